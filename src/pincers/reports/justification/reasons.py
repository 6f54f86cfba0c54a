"""The reasons that a user gives for open goals, in the table `[reasons]` of pincers.toml."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path

from pincers.errors import DamagedData, UsageError
from pincers.results import GoalResult
from pincers.store.reader import StoredRun
from pincers.store.typed import convert

_FILE = "pincers.toml"


def read_reasons(run: StoredRun, file: Path | None) -> dict[str, str]:
    """Without a file named, from the one in the present directory or else in the run's."""
    if file is None:
        usual = Path(_FILE), run.request().directory / _FILE
        if (file := next(filter(os.path.isfile, usual), None)) is None:
            return {}
    try:
        table = tomllib.loads(file.read_text("utf-8-sig"))
        return dict(convert(dict[str, str], table.get("reasons", {})))
    except OSError as error:
        raise UsageError(f"cannot read {file}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{file} is not valid TOML in UTF-8: {error}") from None
    except DamagedData as error:
        example = '"gear.c:20" = "why it is not covered"'
        raise UsageError(f"{file}: reasons: {error}. Write each as {example}.") from None


def keys_of(goal: GoalResult) -> tuple[str, ...]:
    """The keys that name a goal, the most exact first."""
    return goal.id, f"{goal.file}:{goal.line}:{goal.column}", f"{goal.file}:{goal.line}"
