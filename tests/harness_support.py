"""Running Pincers on code that needs a harness, and building the tests that it exports."""

import re
import subprocess
from pathlib import Path

from support import needs

import pincers

PROGRAMS = Path(__file__).parent / "harness" / "programs"
STRICT = "-Wall -Wextra -Werror"

needs_make = needs("make", "gcc")


def run(folder, files, **options):
    """`files` maps names to C text; those that end in .c are the sources."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    sources = tuple(folder / name for name in files if name.endswith(".c"))
    given = {"time": 40, "jobs": 1, "engines": ("fuzz", "concolic", "intervals")} | options
    return pincers.run(pincers.Options(sources=sources, out=folder / "out", **given))


def program(name):
    return {name: (PROGRAMS / name).read_text()}


def check(folder, *variables, cc="gcc", flags=STRICT):
    command = ["make", "-s", "-C", folder / "out" / "unit-tests", "check", f"CC={cc}"]
    return subprocess.run([*command, f"CFLAGS={flags}", *variables], capture_output=True, text=True)


def assert_passes(folder, *variables, **choices):
    finished = check(folder, *variables, **choices)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert re.search(r"^[1-9]\d* tests, 0 failed$", finished.stdout, re.MULTILINE)


def exported(folder, stem):
    return (folder / "out" / "unit-tests" / f"test_{stem}.c").read_text()


def bodies_for(text, function):
    """The exported tests that are named after the function."""
    return re.findall(rf"^static void test_{function}_\d+\(void\)\n{{\n(.*?)^}}", text, re.M | re.S)


def undecided(result):
    return [f"{goal.id} {goal.condition}" for goal in result.goals if goal.status == "open"]
