"""The second phase of the `World`: what points-to shows of the functions that leave the program."""

from __future__ import annotations

from pincers.frontend.lowering.builder import EXIT, LIBRARY
from pincers.frontend.lowering.calls import callees_of, function_at
from pincers.frontend.lowering.context import Context


def hands_out_function(context: Context) -> bool:
    """Whether a function goes where it may be started at any time. Pointers must be solved."""
    return _reaches_library(context) or _has_no_caller(context)


def _reaches_library(context: Context) -> bool:
    """It is given to a function without a row, or stored in one of the C library's variables."""
    variables = (
        context.symbols.object_of(name)
        for name, each in context.module.globals.items()
        if each.initializer is None and name not in context.world.undefined
    )
    given = context.pointers.handed_over(context.given_to_unlisted, filter(None, variables))
    return not context.world.concurrent and any(
        function_at(each) in context.survey.defined for each in given
    )


def _has_no_caller(context: Context) -> bool:
    """It is stored outside, as in a vector table, and no call is left that could run it."""
    handed_out = set(map(function_at, context.pointers.escaped())) & context.survey.used_as_values
    if not handed_out:
        return False
    callers = (draft for draft in context.drafts if draft.function != EXIT)
    called = {name for draft in callers for name in callees_of(draft, context)}
    return bool(handed_out - called) and called.isdisjoint((LIBRARY, EXIT))
