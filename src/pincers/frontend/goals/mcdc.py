"""The decisions of a program, and the MC/DC goal of each of their conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pincers.frontend.goals.decisions import Diagram
from pincers.frontend.goals.functions import UserFunction
from pincers.program.goals import Condition, Decision, DecisionEnd, Goal, Vector


def decisions_of(functions: Sequence[UserFunction]) -> tuple[Decision, ...]:
    """A header's decision has one copy in each unit, and a pair may take a run from each."""
    merged: dict[tuple[object, ...], Decision] = {}
    for function in functions:
        repeats: Counter[tuple[object, ...]] = Counter()
        for diagram in function.diagrams:
            decision = _decision(function, diagram)
            table = tuple((vector.values, vector.outcome) for vector in decision.vectors)
            place = decision.position, decision.function, decision.conditions, table, decision.limit
            repeats[place] += 1
            if twin := merged.get(key := (*place, repeats[place])):
                both = zip(twin.vectors, decision.vectors, strict=True)
                vectors = tuple(replace(a, blocks=a.blocks + b.blocks) for a, b in both)
                decision = replace(decision, vectors=vectors, ends=twin.ends + decision.ends)
            merged[key] = decision
    return tuple(sorted(merged.values(), key=lambda decision: decision.position))


def independence_goals(decision: Decision, number: int) -> Iterator[Goal]:
    """Like llvm-cov, it leaves out constant conditions."""
    vectors = decision.vectors
    for index, (position, end, text, constant) in enumerate(decision.conditions):
        pairs = tuple(
            (first, second)
            for one, other in decision.independence_pairs(index)
            for first in vectors[one].blocks
            for second in vectors[other].blocks
        )
        if not constant:
            place = position, end, decision.function, text, "independent"
            yield Goal("", *place, (), pairs, decision.limit, (number, index))


def _decision(function: UserFunction, diagram: Diagram) -> Decision:
    places = function.places
    conditions = tuple(
        Condition(*places.extent(span), places.text_of(span), is_constant)
        for span, is_constant in diagram.conditions
    )
    vectors = tuple(Vector(way.values, way.outcome, tuple(way.blocks)) for way in diagram.ways)
    position, text = places.extent(diagram.span)[0], places.text_of(diagram.span)
    ends = tuple(DecisionEnd(block, end.outcome) for end in diagram.ends for block in end.blocks)
    return Decision(position, function.name, text, conditions, vectors, ends, diagram.limit)
