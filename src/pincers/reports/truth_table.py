"""An MC/DC decision as rows of text."""

from __future__ import annotations

from pincers.results import DecisionResult

Rows = tuple[tuple[str, ...], ...]


def condition_name(index: int) -> str:
    return f"C{index + 1}"


def legend(decision: DecisionResult) -> str:
    return "\n".join(
        f"{condition_name(index)}  {condition.text}"
        for index, condition in enumerate(decision.conditions)
    )


def truth_table(decision: DecisionResult) -> Rows:
    """A header, and a row for each vector. The first cell of a row is its status."""
    names = [condition_name(index) for index in range(len(decision.conditions))]
    pairs = [condition.pair for condition in decision.conditions]
    rows = (
        (
            vector.status,
            str(number + 1),
            *vector.values,
            "T" if vector.outcome else "F",
            " ".join(name for name, pair in zip(names, pairs, strict=True) if number in pair),
            (vector.test or vector.status).removesuffix(".xml"),
        )
        for number, vector in enumerate(decision.vectors)
    )
    return ("", "", *names, "=", "Pair", "Test"), *rows
