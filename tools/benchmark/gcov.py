"""The judge of every tool: the branches that its inputs take in a gcc build."""

from __future__ import annotations

import json
import platform
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

FEEDER = Path(__file__).with_name("feeder.c")
LENIENT = ("-w", "-fcommon", "-Wl,--unresolved-symbols=ignore-all")


def taken_percent(
    program: Path, bits: int, inputs: Iterable[bytes], raw: bool, work: Path
) -> float:
    width = [f"-m{bits}", "-msse2", "-mfpmath=sse"] if platform.machine() == "x86_64" else []
    gcc = ["gcc", *width, "-O0", "-fno-pie", "-no-pie", *LENIENT]
    form = ["-DRAW_INPUT"] * raw
    for step in (
        ["--coverage", "-c", "-x", "c", str(program), "-o", "judged.o"],
        ["-DCOUNTING", *form, str(FEEDER), "judged.o", "-lgcov", "-lm", "-o", "judged"],
    ):
        subprocess.run([*gcc, *step], cwd=work, check=True)
    for data in inputs:
        with suppress(subprocess.TimeoutExpired):
            quiet = subprocess.DEVNULL
            subprocess.run("./judged", cwd=work, input=data, stdout=quiet, stderr=quiet, timeout=5)
    report = subprocess.run(
        ["gcov", "-b", "-j", "-t", "judged.gcno"], cwd=work, capture_output=True, check=True
    )
    counts = [
        branch["count"]
        for file in json.loads(report.stdout)["files"]
        for line in file["lines"]
        for branch in line["branches"]
    ]
    return 100 * sum(count > 0 for count in counts) / len(counts) if counts else 100.0
