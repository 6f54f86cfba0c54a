"""What a run leaves when its time ends before the engines can start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from pincers.campaign.timing import OutOfTime
from pincers.errors import DamagedData, UsageError
from pincers.frontend.compile.text import read_source
from pincers.frontend.project.sources import display_name, sources_of
from pincers.results import (
    COMPILE_TIMEOUT,
    GoalResult,
    Obstacle,
    Result,
    SourceFile,
    is_compile_timeout,
)
from pincers.settings import FrontendSettings
from pincers.store import Store
from pincers.store.reader import read_result


def leave_timeout_result(
    settings: FrontendSettings, store: Store, cause: OutOfTime, seconds: float
) -> Result:
    """One open goal stands for all, since a result without goals would pass for a complete one."""
    if cause.earlier:
        note = f"{cause} The earlier result stands."
        return replace(cause.earlier, warnings=(*cause.earlier.warnings, note), seconds=seconds)
    if _has_goals(store):
        raise UsageError(f"{cause} The result in {store.folder} is that of an earlier run.")
    source = sources_of(settings)[0]
    name, text = display_name(source.path), read_source(source.path)
    goal = GoalResult(
        *(
            f"{name}:1:1:{COMPILE_TIMEOUT}",
            name,
            1,
            1,
            1,
            1,
            "",
            "the whole program",
            COMPILE_TIMEOUT,
            "open",
        ),
        obstacle=Obstacle("limit", "--time, which ran out before the goals were known"),
    )
    result = Result(
        criterion=settings.criterion,
        bits=settings.target.pointer_bits,
        assumptions=settings.assumptions,
        entry_points=settings.functions or ("main",),
        sources=(SourceFile(name, str(source.path), text.sha256, source.flags),),
        goals=(goal,),
        lines=(),
        tests=(),
        warnings=(str(cause),),
        seconds=seconds,
        filters=settings.filters,
    )
    store.write(result, {}, {name: text.text})
    return result


def _has_goals(store: Store) -> bool:
    with suppress(DamagedData):
        return store.has_result and not is_compile_timeout(read_result(store.folder))
    return False
