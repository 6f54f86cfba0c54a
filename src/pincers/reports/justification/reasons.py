"""The reasons that a user gives for open goals, in the table `[reasons]` of pincers.toml."""

from __future__ import annotations

import os
from pathlib import Path

from pincers.errors import DamagedData, UsageError
from pincers.results import GoalResult
from pincers.settings import CONFIG_FILE
from pincers.store.reader import StoredRun
from pincers.store.typed import convert, read_toml


def read_reasons(run: StoredRun, file: Path | None) -> dict[str, str]:
    """Without a file named, from the one in the present directory or else in the run's."""
    if file is None:
        usual = CONFIG_FILE, run.directory / CONFIG_FILE
        if (file := next(filter(os.path.isfile, usual), None)) is None:
            return {}
    try:
        return dict(convert(dict[str, str], read_toml(file).get("reasons", {})))
    except DamagedData as error:
        example = '"gear.c:20" = "why it is not covered"'
        raise UsageError(f"{file}: reasons: {error}. Write each as {example}.") from None


def keys_of(goal: GoalResult) -> tuple[str, ...]:
    """The keys that name a goal, the most exact first."""
    return goal.id, f"{goal.file}:{goal.line}:{goal.column}", f"{goal.file}:{goal.line}"
