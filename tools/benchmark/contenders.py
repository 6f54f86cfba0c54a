"""The tools and settings that are compared."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pincers.store.reader import StoredRun
from tools.benchmark.gcov import FEEDER, LENIENT, taken_percent

_AFL_SETTINGS = (
    "QUIET",
    "NO_UI",
    "SKIP_CPUFREQ",
    "NO_AFFINITY",
    "I_DONT_CARE_ABOUT_MISSING_CRASHES",
)


@dataclass(frozen=True)
class Trial:
    program: Path
    seconds: float
    bits: int
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Score:
    taken: float
    """Percent of gcov's branches."""
    decided: float | None = None
    runs_per_second: float | None = None


@dataclass(frozen=True)
class Pincers:
    label: str
    flags: str = ""
    time_share: float = 1.0

    def score(self, trial: Trial) -> Score:
        with tempfile.TemporaryDirectory() as name:
            out = Path(name, "out")
            command = [sys.executable, "-m", "pincers", "run", str(trial.program), "--quiet"]
            command += ["--out", str(out), "--jobs", "1", "--bits", str(trial.bits)]
            command += ["--time", str(trial.seconds * self.time_share)]
            subprocess.run([*command, *trial.flags, *self.flags.split()], check=True)
            run = StoredRun.read(out)
            inputs = ("\n".join(run.values(test)).encode() for test in run.result.tests)
            taken = taken_percent(trial.program, trial.bits, inputs, False, Path(name))
            return Score(taken, run.result.summary.decided)


@dataclass(frozen=True)
class Afl:
    """AFL++ with CmpLog, on a 64-bit build. Its inputs are judged at the trial's width."""

    label: str = "AFL++"

    def score(self, trial: Trial) -> Score:
        with tempfile.TemporaryDirectory() as name:
            work = Path(name)
            environment = os.environ | {f"AFL_{setting}": "1" for setting in _AFL_SETTINGS}
            for binary, extra in (("plain", {}), ("logging", {"AFL_LLVM_CMPLOG": "1"})):
                build = ["afl-clang-fast", "-O0", *LENIENT, "-DRAW_INPUT", str(FEEDER), "-x", "c"]
                build += [str(trial.program), "-lm", "-o", binary]
                subprocess.run(build, cwd=work, env=environment | extra, check=True)
            (work / "seeds").mkdir()
            # A seed that ends at once is the one that no program crashes or hangs on.
            for index, seed in enumerate((b"\0", bytes(256), b"\1" * 256)):
                (work / "seeds" / str(index)).write_bytes(seed)
            fuzz = [
                "afl-fuzz",
                "-i",
                "seeds",
                "-o",
                "out",
                "-s",
                "1",
                "-t",
                "200+",
                "-c",
                "./logging",
            ]
            fuzz += ["-V", str(round(trial.seconds)), "--", "./plain"]
            subprocess.run(fuzz, cwd=work, env=environment, capture_output=True, check=False)
            inputs = (path.read_bytes() for path in work.glob("out/default/*/id:*"))
            taken = taken_percent(trial.program, trial.bits, inputs, True, work)
            statistics = "".join(path.read_text() for path in work.glob("out/*/fuzzer_stats"))
            speed = re.search(r"execs_per_sec *: ([\d.]+)", statistics)
            return Score(taken, runs_per_second=float(speed[1]) if speed else None)


Contender = Pincers | Afl
