"""The decisions of a program, and the MC/DC goal of each of their conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pincers.frontend.goals.decisions import MAX_VECTORS, Diagram
from pincers.frontend.goals.functions import UserFunction
from pincers.program.goals import Condition, Decision, Goal, Vector


def decisions_of(functions: Sequence[UserFunction]) -> tuple[Decision, ...]:
    """A header's decision has one copy in each unit, and a pair may take a run from each."""
    merged: dict[tuple[object, ...], Decision] = {}
    for function in functions:
        repeats: Counter[tuple[object, ...]] = Counter()
        for diagram in function.diagrams:
            decision = _decision(function, diagram)
            place = decision.position, decision.function, decision.conditions, len(diagram.ways)
            repeats[place] += 1
            if twin := merged.get(key := (*place, repeats[place])):
                both = zip(twin.vectors, decision.vectors, strict=True)
                vectors = tuple(replace(a, blocks=a.blocks + b.blocks) for a, b in both)
                decision = replace(decision, vectors=vectors)
            merged[key] = decision
    return tuple(sorted(merged.values(), key=lambda decision: decision.position))


def independence_goals(decision: Decision) -> Iterator[Goal]:
    """Like llvm-cov, it leaves out constant conditions."""
    vectors = decision.vectors
    limit = None if vectors else f"the decision has more than {MAX_VECTORS} condition vectors"
    for index, (position, end, text, constant) in enumerate(decision.conditions):
        pairs = tuple(
            (first, second)
            for one, other in decision.independence_pairs(index)
            for first in vectors[one].blocks
            for second in vectors[other].blocks
        )
        if not constant:
            yield Goal("", position, end, decision.function, text, "independent", (), pairs, limit)


def _decision(function: UserFunction, diagram: Diagram) -> Decision:
    places = function.places
    conditions = tuple(
        Condition(
            *places.extent(false.span),
            places.text_of(false.span),
            bool(false.condition and false.condition.constant),
        )
        for false, _ in diagram.conditions
    )
    vectors = tuple(Vector(way.values, way.outcome, tuple(way.blocks)) for way in diagram.ways)
    position, text = places.extent(diagram.span)[0], places.text_of(diagram.span)
    return Decision(position, function.name, text, conditions, vectors)
