"""Incremental solving, on terms and on expressions."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from enum import Enum, auto

from bitwuzla import Bitwuzla, Option, Options, Result

from pincers.logic.evaluate import meaning_of
from pincers.logic.floats import FORMATS
from pincers.logic.terms import Form, Term, Terms
from pincers.meter import Meter
from pincers.program.expr import Address, Expr, Op

_log = logging.getLogger(__name__)


class Answer(Enum):
    """What a check found. It is no truth value, so that UNKNOWN cannot pass for UNSAT."""

    SAT = auto()
    UNSAT = auto()
    UNKNOWN = auto()

    def __bool__(self) -> bool:
        raise TypeError("an Answer has three values: compare it with one")


_ANSWERS = {Result.SAT: Answer.SAT, Result.UNSAT: Answer.UNSAT, Result.UNKNOWN: Answer.UNKNOWN}


class _Limit:
    """The time limit of a check.

    The solver asks all the time, so the cheap wall clock, which is never behind, goes first.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self.start(0)

    def start(self, seconds: float) -> None:
        self._earliest = time.monotonic() + seconds
        self._deadline = self._meter.deadline(seconds)

    def passed(self) -> bool:
        return time.monotonic() >= self._earliest and self._deadline.passed()


class TermSolver:
    """One incremental instance of Bitwuzla.

    `value` holds after SAT and `core` after UNSAT, both until the next change or check.
    """

    def __init__(
        self,
        terms: Terms,
        meter: Meter,
        *,
        seed: int = 0,
        cores: bool = False,
        abstraction: bool = True,
    ) -> None:
        """`abstraction` lets Bitwuzla refine wide products and quotients lazily."""
        self.terms = terms
        options = Options()
        options.set(Option.PRODUCE_MODELS, True)
        options.set(Option.PRODUCE_UNSAT_ASSUMPTIONS, cores)
        options.set(Option.ABSTRACTION, abstraction)
        options.set(Option.SEED, seed % (1 << 31))
        self._native = Bitwuzla(terms.manager, options)
        self._meter = meter
        self._limit = _Limit(self._meter)
        self._native.configure_terminator(self._limit.passed)
        self._defined = 0
        self._assumed: list[Term] = []

    def add(self, condition: Term) -> None:
        self._define(condition.needs)
        self._native.assert_formula(self.terms.truth(condition).native)

    def check(self, *assumptions: Term, seconds: float) -> Answer:
        self._assumed = [self.terms.truth(assumption) for assumption in assumptions]
        for assumption in assumptions:
            self._define(assumption.needs)
        self._meter.counts.solver_calls += 1
        started = self._meter.now() if _log.isEnabledFor(logging.DEBUG) else None
        self._limit.start(seconds)
        result = self._native.check_sat(*[assumption.native for assumption in self._assumed])
        answer = _ANSWERS[result]
        if started is not None:
            _log.debug(
                "query %d, with %d assumptions: %s after %.4f s, limit %.3g s",
                self._meter.counts.solver_calls,
                len(assumptions),
                answer.name,
                self._meter.now() - started,
                seconds,
            )
        return answer

    def knows(self, term: Term) -> bool:
        """Whether the model respects the definitions that the term needs."""
        return not term.needs & ~self._defined

    def value(self, term: Term) -> int:
        if term.form is Form.FLOAT and term.converted and self.knows(term.converted):
            term = term.converted
        found = self._native.get_value(term.native)
        if term.form is Form.TRUTH:
            return int(found.is_true())
        if term.form is Form.BITS:
            return int(found.value(16), 16)
        sign, exponent, fraction = (int(field, 2) for field in found.value(2, True))
        return FORMATS[term.width].pack(bool(sign), exponent, fraction)

    def core(self) -> list[int]:
        """The positions of assumptions that suffice for UNSAT. Needs `cores=True`."""
        failed = {native.id() for native in self._native.get_unsat_assumptions()}
        return [at for at, term in enumerate(self._assumed) if term.native.id() in failed]

    def _define(self, needs: int) -> None:
        missing = needs & ~self._defined
        self._defined |= missing
        while missing:
            index = missing.bit_length() - 1
            self._native.assert_formula(self.terms.definitions[index])
            missing ^= 1 << index


class Translation:
    """The term of each expression."""

    def __init__(self) -> None:
        self.terms = Terms()
        self.known: dict[Expr, Term] = {}

    def term(self, root: Expr) -> Term:
        known, terms = self.known, self.terms
        pending = [root]
        while pending:
            expr = pending[-1]
            if expr in known:
                pending.pop()
            elif missing := [arg for arg in expr.args if arg not in known]:
                pending += missing
            elif expr.args:
                operands = [known[arg] for arg in expr.args]
                known[expr] = terms.apply(expr.op, expr.width, *operands, value=expr.value)
            elif isinstance(expr, Address):
                known[expr] = terms.address(expr.target, expr.width)
            elif expr.op is Op.CONST:
                known[expr] = terms.constant(expr.value, expr.width)
            else:
                known[expr] = terms.symbol(expr.width)
        return known[root]


class Solver:
    """A `TermSolver` for expressions, in which each variable is an unknown."""

    def __init__(self, meter: Meter, *, seed: int = 0, cores: bool = True) -> None:
        self._translation = Translation()
        self._solver = TermSolver(self._translation.terms, meter, seed=seed, cores=cores)
        self._assumed: Sequence[Expr] = ()
        self._model: dict[Expr, int] = {}

    def add(self, *conditions: Expr) -> None:
        for condition in conditions:
            self._solver.add(self._translation.term(condition))

    def check(self, *assumptions: Expr, seconds: float) -> Answer:
        self._assumed, self._model = assumptions, {}
        return self._solver.check(*map(self._translation.term, assumptions), seconds=seconds)

    def value(self, root: Expr) -> int:
        """The value in the model of any expression, also of one that the solver has not seen."""
        model, known = self._model, self._translation.known
        pending = [root]
        while pending:
            expr = pending[-1]
            if expr in model:
                pending.pop()
            elif expr.op is Op.CONST:
                model[expr] = expr.value
            elif expr in known and self._solver.knows(known[expr]):
                model[expr] = self._solver.value(known[expr])
            elif not expr.args:
                model[expr] = expr.target.align if isinstance(expr, Address) else 0
            elif missing := [arg for arg in expr.args if arg not in model]:
                pending += missing
            else:
                model[expr] = meaning_of(expr)(*[model[arg] for arg in expr.args])
        return model[root]

    def core(self) -> list[Expr]:
        """Assumptions of the last check that suffice for UNSAT."""
        return [self._assumed[at] for at in self._solver.core()]
