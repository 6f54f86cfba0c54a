"""The tests of a KLEE harness as .ktest files."""

from __future__ import annotations

import struct
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pincers.clock import Deadline
from pincers.errors import CompileError
from pincers.frontend.project.sources import Source
from pincers.harness import building
from pincers.harness.folders import replacing
from pincers.program.inputs import Inputs
from pincers.results import Result
from pincers.settings import HarnessSettings
from pincers.store.layout import KTESTS

_VERSION = 3
_LEAST_SECONDS = 10.0

Objects = list[tuple[bytes, bytes]]


@dataclass(frozen=True)
class KTests:
    """Inputs have no names and no sizes, so the program runs again to tell them."""

    sources: Sequence[Source]
    settings: HarnessSettings
    scratch: Path

    def __call__(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result:
        names = list(dict.fromkeys([*result.tests, *(each.test for each in result.findings)]))
        try:
            with tempfile.TemporaryDirectory(dir=self.scratch.absolute()) as work:
                runs = self._objects([tests[name] for name in names], Path(work), deadline)
        except CompileError as error:
            return replace(result, warnings=(*result.warnings, f"no .ktest files: {error}"))
        with replacing(folder / KTESTS, self.scratch) as ktests:
            for name, objects in zip(names, runs, strict=False):
                data = ktest(self.sources[0].path.with_suffix(".bc").name, objects)
                (ktests / Path(name).with_suffix(".ktest")).write_bytes(data)
        return result

    def _objects(self, tests: Sequence[Inputs], work: Path, deadline: Deadline) -> list[Objects]:
        bits = self.settings.frontend.target
        objects = [building.support_object(["klee_objects.c"], "", self.settings, work)]
        for index, source in enumerate(self.sources):
            objects.append(work / f"{index}.o")
            building.compile_object(source, source.path, (), objects[-1], bits)
        lines = (" ".join(f"{value:x}" for _, value in each.values()) + "\n" for each in tests)
        (work / "tests").write_text("".join(lines))
        executable = building.build_executable(objects, self.sources, bits, work)
        printed = building.run_contained(executable, max(_LEAST_SECONDS, deadline.remaining()))
        runs: list[Objects] = []
        for words in map(str.split, printed.split("\n")[:-1]):
            if words == ["test"]:
                runs.append([])
            elif len(words) == 3 and len(words[2]) % 2:
                runs[-1].append((bytes.fromhex(words[1][1:]), bytes.fromhex(words[2][1:])))
        return runs


def ktest(program: str, objects: Objects) -> bytes:
    def sized(data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + data

    head = b"KTEST" + struct.pack(">II", _VERSION, 1) + sized(program.encode(errors="replace"))
    symbolic_arguments = struct.pack(">II", 0, 0)
    body = b"".join(sized(name or b"unnamed") + sized(data) for name, data in objects)
    return head + symbolic_arguments + struct.pack(">I", len(objects)) + body
