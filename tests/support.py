"""Programs and engine settings for tests."""

import platform
import shutil

import numpy as np
import pytest

import pincers
from pincers.clock import Clock
from pincers.engine import Blackboard, EngineContext
from pincers.frontend import load_program
from pincers.meter import Meter
from pincers.options import Options, engine_settings, frontend_settings
from pincers.program.inputs import InputKind, Inputs


def load(c_text, tmp_path, **options):
    source = tmp_path / "program.c"
    source.write_text(c_text)
    scratch = tmp_path / "scratch"
    scratch.mkdir(exist_ok=True)
    return load_program(frontend_settings(Options(sources=(source,), **options)), scratch)


class WorkClock(Clock):
    """Time passes only when it is read, so a budget allows the same work on any machine."""

    def __init__(self, tick=1e-3):
        self._tick, self._seconds = tick, 0.0

    def now(self):
        self._seconds += self._tick
        return self._seconds


def engine_context(program, tmp_path, executable=None, **options):
    """A context in which every goal is wanted, and the list that collects what is reported."""
    reports = []
    wanted, reached, dead = (np.zeros(len(program.proof.blocks), np.bool_) for _ in range(3))
    wanted[[block for goal in program.goals for block in goal.blocks]] = True
    scratch = tmp_path / "engine"
    scratch.mkdir(exist_ok=True)
    board = Blackboard(wanted, reached, dead, reports.append)
    chosen = engine_settings(Options(**options))
    executable = executable or tmp_path / "fast"
    return EngineContext(program, chosen, board, scratch, executable, Meter(WorkClock())), reports


def run(c_text, tmp_path, name="program.c", **options):
    """The result of a whole run on one core."""
    source = tmp_path / name
    source.write_bytes(c_text if isinstance(c_text, bytes) else c_text.encode())
    defaults = {"sources": (source,), "out": tmp_path / "out", "time": 20, "jobs": 1}
    return pincers.run(Options(**defaults | options))


def marked_lines(c_text, result):
    """The status of each line that ends in a `// word` comment, by that word."""
    statuses = {line.line: line.status for line in result.lines}
    lines = enumerate(c_text.split("\n"), 1)
    return {text.rpartition("// ")[2]: statuses.get(at) for at, text in lines if "// " in text}


def ints(*values):
    return Inputs.of((InputKind.I32, value) for value in values)


def needs(*tools):
    missing = [tool for tool in tools if shutil.which(tool) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


IS_X86 = platform.machine() == "x86_64"
x86_only = pytest.mark.skipif(not IS_X86, reason="needs x86-64")
BITS = [64, pytest.param(32, marks=x86_only)]
both_widths = pytest.mark.parametrize("bits", BITS)
