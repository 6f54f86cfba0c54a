"""Each MC/DC decision with the vectors that tests took and the pairs that they make."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from pincers.campaign.ledger.goal_table import Mask
from pincers.program import Program
from pincers.program.goals import Vector
from pincers.results import ConditionResult, DecisionResult, Status, VectorResult


def truth_tables(
    program: Program, test_of: Sequence[str | None], dead: Mask
) -> Iterator[DecisionResult]:
    """`test_of` names, for each block, a test that enters it."""
    ids: defaultdict[object, deque[str]] = defaultdict(deque)
    for goal in program.goals if program.decisions else ():
        ids[goal.position, goal.end, goal.condition].append(goal.id)
    for decision in program.decisions:
        vectors = tuple(_row(vector, test_of, dead) for vector in decision.vectors)
        conditions = []
        for index, condition in enumerate(decision.conditions):
            pairs = decision.independence_pairs(index)
            shown = next((pair for pair in pairs if all(vectors[at].test for at in pair)), ())
            named = None if condition.constant else ids[condition[:3]]
            conditions.append(
                ConditionResult(condition.text, named.popleft() if named else None, shown)
            )
        if any(condition.goal for condition in conditions):
            yield DecisionResult(*decision.position, decision.text, tuple(conditions), vectors)


def _row(vector: Vector, test_of: Sequence[str | None], dead: Mask) -> VectorResult:
    test = next(filter(None, (test_of[block] for block in vector.blocks)), None)
    status: Status = "unreachable" if dead[list(vector.blocks)].all() else "open"
    return VectorResult(vector.letters, vector.outcome, "covered" if test else status, test)
