"""The tool-info module for BenchExec: `<benchmark tool="pincers.benchexec">`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from benchexec import result
from benchexec.tools.sv_benchmarks_util import ILP32, LP64, get_data_model_from_task
from benchexec.tools.template import BaseTool2

from pincers.toolchain import cache_folder

_SHARE_OF_LIMITS = 0.9
_SECONDS_TO_FINISH = 3
_VALUES = {
    "goals": r"^([\d,]+) [\w /]+ goals?: ",
    "covered": r"goals?: ([\d,]+) covered",
    "unreachable": r"covered, ([\d,]+) unreachable",
    "open": r"unreachable, ([\d,]+) open$",
    "coverage": r"^Coverage ([\d.]+)%",
    "decided": r", decided ([\d.]+)%",
    "tests": r"%, ([\d,]+) tests?,",
}


class Tool(BaseTool2):  # type: ignore[misc]
    """Pincers writes its suite to pincers-out/test-suite.

    The columns goals, covered, unreachable, open, coverage, decided and tests are available.
    """

    def name(self) -> str:
        return "Pincers"

    def executable(self, tool_locator: Any) -> str:
        return str(tool_locator.find_executable("pincers", subdir="bin"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="pincers"))

    def environment(self, executable: str) -> dict[str, dict[str, str]]:
        """Each run gets an empty home, where it would have to prepare the toolchain again."""
        return {"newEnv": {"PINCERS_CACHE": str(cache_folder())}}

    def cmdline(self, executable: str, options: list[str], task: Any, rlimits: Any) -> list[str]:
        """The benchmark's own options come last, so they override those derived here."""
        derived = {
            "--property": task.property_file,
            "--bits": get_data_model_from_task(task, {ILP32: 32, LP64: 64}),
            **_limits(rlimits),
        }
        flags = [part for flag, value in derived.items() if value for part in (flag, str(value))]
        return [executable, "run", *task.input_files, "--fresh", *flags, *options]

    def determine_result(self, run: Any) -> str:
        if run.exit_code.value == 0 and self.get_value_from_output(run.output, "coverage"):
            return str(result.RESULT_DONE)
        return str(result.RESULT_ERROR)

    def get_value_from_output(self, output: Sequence[str], identifier: str) -> str | None:
        pattern = _VALUES.get(identifier)
        matches = (re.search(pattern, line) for line in reversed(output)) if pattern else ()
        return next((found[1].replace(",", "") for found in matches if found), None)


def _limits(rlimits: Any) -> dict[str, int | None]:
    """Pincers's time is wall time, and all its cores draw on a limit on CPU time."""
    cores = rlimits.cpu_cores or 1
    seconds = [limit for limit in (rlimits.walltime, (rlimits.cputime or 0) / cores) if limit]
    usable = min(seconds) * _SHARE_OF_LIMITS - _SECONDS_TO_FINISH if seconds else None
    return {
        "--jobs": cores,
        "--time": None if usable is None else max(1, int(usable)),
        "--memory": rlimits.memory and max(256, int(rlimits.memory * _SHARE_OF_LIMITS) >> 20),
    }
