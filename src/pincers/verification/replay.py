"""Runs the stored tests on a new build, from the text of their values."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import starmap, zip_longest
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pincers.clock import Deadline
from pincers.errors import DamagedData
from pincers.native.build.fast import build_fast
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import Run, Runner
from pincers.program.inputs import InputKind, Inputs
from pincers.recompile import Recompiled
from pincers.store.verification import Check

_NAN = re.compile(r"(-?)nan(?:\((0x[0-9a-f]+)\))?")
_INTEGER = re.compile(r"-?\d{1,40}")


class Replay(NamedTuple):
    """What one stored test did when it was run again."""

    blocks: int = 0
    """A bit for each that the test covers."""
    trouble: Check | None = None
    """Why it may not have entered all that it would."""
    has_memory_error: bool = False

    def entered(self, block: int) -> bool:
        return bool(self.blocks >> block & 1)


_TOO_LATE = Replay(trouble=Check("unchecked", "time ran out"))


def replay_tests(
    compiled: Recompiled, tests: Iterable[str], deadline: Deadline
) -> dict[str, Replay]:
    program, scratch = compiled.program, compiled.scratch
    execution = compiled.settings.engine.execution
    if deadline.passed():
        return dict.fromkeys(tests, _TOO_LATE)
    replays = {}
    with Runner(build_fast(program, scratch), program, execution, scratch) as runner:
        for test in dict.fromkeys(tests):
            try:
                texts = () if deadline.passed() else compiled.run.values(test)
                run = _run(runner, texts, deadline)
            except DamagedData as error:
                replays[test] = Replay(trouble=Check("rejected", str(error)))
            else:
                replays[test] = _replay(run, test, program.search.needs_clean_exit)
    return replays


def _replay(run: Run | None, test: str, needs_clean_exit: bool) -> Replay:
    if run is None:
        return _TOO_LATE
    if not run.covers(needs_clean_exit):
        return Replay(trouble=Check("rejected", f"{test} does not run to a clean end"))
    trouble = Check("unchecked", f"{test} ran out of time") if run.ending is Ending.HANG else None
    bits = np.packbits(np.bincount(run.blocks), bitorder="little")
    return Replay(int.from_bytes(bits.tobytes(), "little"), trouble, run.has_memory_error)


def _run(runner: Runner, texts: Sequence[str], deadline: Deadline) -> Run | None:
    """Only a run tells the types of the values, so it is repeated until all were read as meant."""
    inputs = _encoded(texts, b"")
    while not deadline.passed():
        run = runner.run(inputs)
        meant = _encoded(texts, run.inputs.kinds.replace(bytes([InputKind.HIGH]), b""))
        if meant.data in (inputs.data, run.inputs.data):
            return run
        inputs = meant
    return None


def _encoded(texts: Sequence[str], kinds: bytes) -> Inputs:
    values = list(starmap(_value, zip_longest(texts, kinds[: len(texts)])))
    return Inputs(*(b"".join(map(attrgetter(part), values)) for part in ("data", "kinds")))


@lru_cache(1 << 14)
def _value(text: str, read_as: int | None) -> Inputs:
    is_integer = _INTEGER.fullmatch(text)
    guess = InputKind.I64 if is_integer else InputKind.F64
    kind = guess if read_as is None else InputKind(read_as)
    return Inputs.of(
        [(kind, int(text) if is_integer and not kind.is_float else _float(text, kind))]
    )


def _float(text: str, kind: InputKind) -> int:
    code, quiet = ("<f", 0x1FF << 22) if kind is InputKind.F32 else ("<d", 0xFFF << 51)
    if nan := _NAN.fullmatch(text):
        return len(nan[1]) << kind.width - 1 | quiet | int(nan[2] or "0", 16)
    try:
        return int.from_bytes(struct.pack(code, float(text)), "little")
    except OverflowError:
        return _float("-inf" if text.startswith("-") else "inf", kind)
    except ValueError:
        raise DamagedData(f"a test holds {text!r:.40}, which is no number") from None
