"""What a run leaves when its time ends before the engines can start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from pincers.campaign.timing import OutOfTime
from pincers.errors import DamagedData, UsageError
from pincers.frontend.sources import display_name, sources_of
from pincers.frontend.text import read_source
from pincers.options import Options, assumptions_of
from pincers.results import UNREAD, GoalResult, Hindrance, Result, SourceFile, is_unread
from pincers.store import Store
from pincers.store.reader import read_result


def leave_unread(options: Options, store: Store, cause: OutOfTime, seconds: float) -> Result:
    """One open goal stands for all, since a result without goals would pass for a complete one."""
    if cause.earlier:
        note = f"{cause} The earlier result stands."
        return replace(cause.earlier, warnings=(*cause.earlier.warnings, note), seconds=seconds)
    if _has_goals(store):
        raise UsageError(f"{cause} The result in {options.out} is that of an earlier run.")
    source = sources_of(options)[0]
    name, text = display_name(source.path), read_source(source.path)
    goal = GoalResult(
        *(f"{name}:1:1:{UNREAD}", name, 1, 1, 1, 1, "", "the whole program", UNREAD, "open"),
        obstacle=Hindrance("limit", "--time, which ran out before the goals were known"),
    )
    result = Result(
        criterion=options.criterion,
        bits=options.bits,
        assumptions=assumptions_of(options),
        entry_points=options.functions or ("main",),
        sources=(SourceFile(name, str(source.path), text.sha256, source.flags),),
        goals=(goal,),
        lines=(),
        tests=(),
        warnings=(str(cause),),
        seconds=seconds,
    )
    store.write(result, {}, {name: text.text})
    return result


def _has_goals(store: Store) -> bool:
    with suppress(DamagedData):
        return store.has_result and not is_unread(read_result(store.folder))
    return False
