"""How much a pass keeps apart."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pincers.analysis.structure import Structure
from pincers.program import ProofProgram


@dataclass(frozen=True, slots=True)
class Precision:
    """The limits of one pass."""

    method: str
    """What the user is told of a proof."""
    paths: int
    """States that are kept apart where paths meet."""
    head_states: int
    """States that are kept apart at the head of a loop."""
    constants: int
    """Different constants of one variable that keep states apart, which unrolls short loops."""
    contexts: int
    """Entry states for which a function is analysed separately. Small functions get more."""
    instances: int
    """Blocks from one allocation site that are told apart."""
    threshold_steps: int
    """How often a bound may grow to a constant of the program before it is given up."""
    delay: int = 2
    """How often a bound at the head of a loop grows before it is widened."""


_BY_CALLER = "value ranges for each caller"
_BY_STATE = "value ranges for each state"
PASSES = (
    Precision("value ranges", 1, 1, 0, contexts=2, instances=1, threshold_steps=7),
    Precision(_BY_CALLER, 4, 20, 18, contexts=48, instances=4, threshold_steps=48),
    Precision(_BY_STATE, 32, 96, 70, contexts=600, instances=8, threshold_steps=48),
    Precision(_BY_STATE, 400, 600, 140, contexts=6000, instances=12, threshold_steps=64),
    Precision(
        _BY_STATE, 12000, 6000, 300, contexts=40000, instances=16, threshold_steps=64, delay=0
    ),
)
_LARGE = 5000
_BLOCKS_PER_GLOBAL = 100
_ALWAYS_WORTHWHILE = 32


def passes_for(program: ProofProgram) -> list[tuple[Precision, float]]:
    """Each pass, and the share of the whole run's time after which it is given up."""
    data = len(program.globals) + sum(each.kind != "function" for each in program.objects)
    # Where very many branches test few variables, merging states costs more than keeping them.
    narrow = len(program.blocks) > max(_LARGE, _BLOCKS_PER_GLOBAL * data)
    first, second, *later = PASSES
    rest = [(PASSES[-1], 0.4)] if narrow else [(second, 0.2), *((each, 0.08) for each in later)]
    return [(first, math.inf), *rest]


def apportioned(
    precision: Precision, program: ProofProgram, structure: Structure, wanted: Iterable[int]
) -> dict[str, Precision]:
    """A function with a small share of the wanted blocks in and below it keeps fewer states."""
    own = Counter(program.blocks[block].function for block in wanted)
    below: dict[str, set[str]] = {}
    for group in structure.calls.groups:
        callees = (callee for name in group for callee in structure.calls.callees[name])
        reached = {name for name in group if own[name]}
        below |= dict.fromkeys(group, reached.union(*(below.get(each, ()) for each in callees)))
    chosen = dict.fromkeys(below, precision)
    for name, functions in below.items():
        stake = sum(own[function] for function in functions)
        if own.total() > _LARGE // 4 and 8 * stake < own.total():
            most = min(precision.paths, max(_ALWAYS_WORTHWHILE, stake // 4))
            chosen[name] = replace(
                precision, paths=most, head_states=min(precision.head_states, most)
            )
    return chosen
