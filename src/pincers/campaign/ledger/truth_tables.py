"""Each MC/DC decision with the vectors that tests took and the pairs that they make."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from pincers.campaign.ledger import Ledger
from pincers.program import Program
from pincers.program.goals import Vector
from pincers.results import ConditionResult, DecisionResult, VectorResult


def truth_tables(
    program: Program, test_of: Sequence[str | None], ledger: Ledger
) -> Iterator[DecisionResult]:
    """`test_of` names, for each block, a test that enters it."""
    ids: defaultdict[object, deque[str]] = defaultdict(deque)
    for goal in program.goals if program.decisions else ():
        ids[goal.position, goal.end, goal.condition].append(goal.id)
    for decision in program.decisions:
        line = decision.position[:2]
        vectors = tuple(_row(each, line, program, test_of, ledger) for each in decision.vectors)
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


def _row(
    vector: Vector,
    line: tuple[str, int],
    program: Program,
    test_of: Sequence[str | None],
    ledger: Ledger,
) -> VectorResult:
    if test := next(filter(None, (test_of[block] for block in vector.blocks)), None):
        return VectorResult(vector.letters, vector.outcome, "covered", test)
    if line in program.withheld or not ledger.dead[list(vector.blocks)].all():
        return VectorResult(vector.letters, vector.outcome, "open")
    standing = ledger.standings.of(line, zip(vector.blocks))
    return VectorResult(
        vector.letters,
        vector.outcome,
        "unreachable",
        None,
        standing.scope,
        standing.rests_on or None,
    )
