"""Results to read, and the command line to run, for the tests of what users see."""

import os
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

from support import ints

from pincers.options import Options
from pincers.results import (
    Finding,
    GoalResult,
    LineResult,
    Obstacle,
    Proof,
    Result,
    SourceFile,
)
from pincers.store import Store
from pincers.store.reader import StoredRun

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "pincers"]
MARKUP = "</script><img src=x onerror=alert(1)>&amp;[red]{0}[a](b)|`*x*`\x1b[2J\u202e\"'\\"

SOURCE = """\
int main(void) {
  int x = __VERIFIER_nondet_int(); /* größe 😀 */ if (x > 3)
    return 1 / (x - 4);
  if (x > 9)
    return 2;
  if (hash(x) == 7)
    return 3;
  return 0;
}
"""


def pincers(*arguments, cwd, status=0, **environment):
    finished = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert finished.returncode == status, finished.stdout + finished.stderr
    assert "Traceback" not in finished.stderr
    return finished


def result_of(**fields):
    empty = {"sources": (), "goals": (), "lines": (), "tests": ()}
    terms = {"assumptions": ("no-memory-errors",), "entry_points": ("main",)}
    return Result(**{"criterion": "branch", "bits": 64} | empty | terms | fields)


def write(folder, result, tests=None, sources=None):
    with Store.open(folder) as store:
        store.remember(Options())
        store.write(result, tests or {}, sources or {})
    return StoredRun.read(folder)


def sample(directory, file="sample.c", extra=""):
    """Six goals: four covered, one unreachable, one open. `extra` goes into every free text."""
    text = SOURCE + f"/* {extra} */\n" * bool(extra)
    (directory / file).write_text(text)

    def goal(line, condition, outcome, status, **details):
        column = text.split("\n")[line - 1].index(condition) + 1
        place = file, line, column, line, column + len(condition), "main" + extra
        return GoalResult(
            f"{line}:{outcome}", *place, condition + extra, outcome, status, **details
        )

    def covered(line, condition, outcome, test):
        return goal(line, condition, outcome, "covered", test=test, engine="fuzz", seconds=0.5)

    proof = Proof("intervals", "value ranges" + extra, "x <= 3" + extra)
    goals = (
        covered(2, "x > 3", "true", "test-1.xml"),
        covered(2, "x > 3", "false", "test-2.xml"),
        goal(4, "x > 9", "true", "unreachable", proof=proof, engine="intervals", seconds=0.2),
        covered(4, "x > 9", "false", "test-2.xml"),
        goal(6, "hash(x) == 7", "true", "open", obstacle=Obstacle("untraced-call", "hash" + extra)),
        covered(6, "hash(x) == 7", "false", "test-2.xml"),
    )
    statuses = dict.fromkeys(range(1, 9), "covered") | {5: "unreachable", 7: "open"}
    result = result_of(
        sources=(SourceFile(file, str(directory / file), sha256(text.encode()).hexdigest(), ()),),
        goals=goals,
        lines=tuple(LineResult(file, *row) for row in statuses.items()),
        tests=("test-1.xml", "test-2.xml"),
        findings=(Finding("division-by-zero", file, 3, "test-1.xml", extra),),
        stubs=("hash" + extra,),
        warnings=("a warning" + extra,),
        seconds=1.0,
    )
    tests = {"test-1.xml": ints(4), "test-2.xml": ints(-17, 5)}
    return write(directory / "out", result, tests, {file: text})


def huge(directory, count=35_000):
    """Two goals a line, a function every 20 lines, a thousand tests, and the last goal open."""
    rows = [f"  if (state == {line}) output += table[{line}];" for line in range(count // 2)]
    tests = {f"test-{number}.xml": ints(*range(number % 90)) for number in range(1000)}
    goals = []
    for index in range(count):
        line, condition = index // 2 + 1, f"state == {index // 2}"
        place = "huge.c", line, 7, line, 7 + len(condition), f"step{line // 20}", condition
        status, details = "covered", {"test": f"test-{index % 1000}.xml"}
        if index == count - 1:
            status, details = "open", {}
        elif index % 3 == 0:
            status, details = "unreachable", {"proof": Proof("cegar", "graph", f"state < {line}")}
        outcome = ("true", "false")[index % 2]
        goals.append(
            GoalResult(str(index), *place, outcome, status, seconds=index / 999, **details)
        )
    lines = tuple(LineResult("huge.c", line + 1, "covered") for line in range(len(rows)))
    result = result_of(goals=tuple(goals), lines=lines, tests=tuple(tests))
    return write(directory / "out", result, tests, {"huge.c": "\n".join(rows)})
