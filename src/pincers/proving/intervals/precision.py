"""How much a pass keeps apart."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Precision:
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
    patience: int
    """How often a bound may grow to a constant of the program before it is given up."""


_BY_CALLER = "value ranges for each caller"
_BY_STATE = "value ranges for each state"
PASSES = (
    Precision("value ranges", 1, 1, 0, contexts=2, instances=1, patience=12),
    Precision(_BY_CALLER, 4, 20, 18, contexts=48, instances=4, patience=48),
    Precision(_BY_STATE, 32, 96, 70, contexts=600, instances=8, patience=48),
    Precision(_BY_STATE, 400, 600, 140, contexts=6000, instances=12, patience=64),
    Precision(_BY_STATE, 12000, 6000, 300, contexts=40000, instances=16, patience=64),
)
