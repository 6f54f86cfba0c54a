"""What a proof by induction rests on, for the user and for a checker."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pincers.logic.build import substitute
from pincers.program.expr import Expr, Op, Variable, variables_of
from pincers.proving.encoding.memory import Cell
from pincers.proving.induction.abstraction import Abstraction
from pincers.proving.induction.houdini import Guess
from pincers.proving.induction.relations import Relation
from pincers.proving.source_terms import conjunction_text

_MOST_SHOWN = 6


def in_source_terms(guesses: Sequence[Guess]) -> str | None:
    conditions, cells = [], {}
    for guess in guesses:
        condition, quantities = guess.invariant
        renamed: dict[Expr, Expr] = {}
        for name in variables_of(condition):
            subject, width, old = quantities[name]
            if isinstance(subject, Cell) and not old:
                cells[name] = subject.instance, subject.offset
            elif subject is None:
                renamed[name] = Variable(Op.VARIABLE, width, name="result", source_name="result")
            elif isinstance(subject, Variable) and guess.relation.place.kind == "exit":
                renamed[name] = subject if subject.function else name
        conditions.append(substitute(condition, renamed))
    return conjunction_text(list(dict.fromkeys(conditions))[:_MOST_SHOWN], cells)


def certificate(abstraction: Abstraction, guesses: Iterable[Guess]) -> dict[str, object]:
    by_relation: dict[Relation, list[str]] = {}
    for guess in guesses:
        by_relation.setdefault(guess.relation, []).append(repr(guess.invariant.condition))
    return {
        "kind": "induction",
        "k": abstraction.k,
        "invariants": [
            {**relation.place._asdict(), "conditions": conditions}
            for relation, conditions in by_relation.items()
        ],
        "summarised": sorted(abstraction.summarised),
        "assumes_dead": sorted(abstraction.dead),
        "assumes_interval_facts": bool(abstraction.facts.blocks()),
    }
