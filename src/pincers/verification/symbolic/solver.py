"""Asks Z3 whether conditions can hold together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from pincers.clock import Deadline
from pincers.verification.failures import Undecided
from pincers.verification.symbolic.compared import widths_that_suffice
from pincers.verification.symbolic.terms import Term
from pincers.verification.symbolic.translation import Translation, as_bits

_QUICK_MILLISECONDS = 100
_LONGEST_SECONDS = 1e6
_MOST_MEGABYTES = 1500


class Solver:
    """Z3 within a deadline, with its answers remembered."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.translation = Translation(deadline)
        self._answers: dict[tuple[Term, ...], bool | None] = {}
        self._incremental = z3.SimpleSolver()
        self._incremental.set(timeout=_QUICK_MILLISECONDS)

    def fold(self, term: Term) -> int | None:
        simple = z3.simplify(as_bits(self.translation.of(term)))
        return int(simple.as_long()) if z3.is_bv_value(simple) else None

    def is_plainly_impossible(self, *conditions: Term) -> bool:
        """Whether a short query shows that they cannot all hold."""
        if conditions not in self._answers:
            self._incremental.push()
            self._answers[conditions] = _ask(self._incremental, self.translation, conditions)
            self._incremental.pop()
        return self._answers[conditions] is False

    def is_possible(self, *conditions: Term) -> bool:
        """The conditions include the whole guard of each path that their terms come from."""
        self.is_plainly_impossible(*conditions)
        if (answer := self._answers.get(conditions)) is None:
            solver = _race()
            seconds = min(self._deadline.remaining(), _LONGEST_SECONDS)
            solver.set(timeout=int(1000 * seconds) + 1, max_memory=_MOST_MEGABYTES)
            plain = Translation(self._deadline, widths_that_suffice(conditions))
            answer = self._answers[conditions] = _ask(solver, plain, conditions)
        if answer is None:
            raise Undecided("time ran out" if self._deadline.passed() else "Z3 gave no answer")
        return answer


def _race() -> Any:
    """Each way is many times faster than the other on some formulas, so both run at once."""
    to_bits = z3.Then("simplify", "fpa2bv", "simplify", "ackermannize_bv", "bit-blast")
    decide = z3.Cond(z3.Probe("is-propositional"), z3.Then("aig", "sat"), z3.Tactic("smt"))
    return z3.ParOr(z3.Then(to_bits, decide), z3.Tactic("smt")).solver()


def _ask(solver: Any, translation: Translation, conditions: Sequence[Term]) -> bool | None:
    solver.add(*map(translation.of, conditions))
    try:
        answer = solver.check()
    except z3.Z3Exception:
        return None
    if answer == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt
    return None if answer == z3.unknown else bool(answer == z3.sat)
