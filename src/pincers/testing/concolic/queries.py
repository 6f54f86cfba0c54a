"""Finds inputs that flip a record: sliced, cached and incremental queries."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers import clock
from pincers.errors import DamagedData
from pincers.logic.solver import Answer, TermSolver
from pincers.logic.terms import Term, Terms
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.trace import Table, Trace
from pincers.program.expr import Op
from pincers.program.inputs import InputKind, Inputs
from pincers.testing.concolic.factors import factors_for
from pincers.testing.concolic.paths import Exclusion

QUICK_SECONDS = 0.15
"""The time for a first attempt."""

_MAX_TERMS = 100_000
_MAX_ANSWERS = 100_000
_REFUTED_SLOTS = 1 << 18
_QUERIES_A_SOLVER = 24  # what it has learnt helps along a path, and slows it on the next ones
_LONG_SLICE = 200
_RELAXATIONS = 5
_SMALL = 64


class Solution(NamedTuple):
    answer: Answer
    values: Sequence[tuple[int, int]] = ()
    """Pairs of an input's label and its new bits."""


class FlipSolver:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._refuted = np.zeros(_REFUTED_SLOTS, np.uint64)
        self._single_values: dict[int, int] = {}
        self._terms = Terms()
        self._known: dict[int, Term] = {}
        self._negations: dict[Term, Term] = {}
        self._solver: TermSolver | None = None
        self._solvers = self._uses_left = 0

    def is_refuted(self, queries: NDArray[np.uint64]) -> NDArray[np.bool_]:
        refuted: NDArray[np.bool_] = self._refuted[queries % _REFUTED_SLOTS] == queries
        return refuted

    def solve(
        self,
        trace: Trace,
        index: int,
        inputs: Inputs,
        seconds: float = QUICK_SECONDS,
        excluded: Sequence[Exclusion] = (),
    ) -> Solution:
        """Values under which the run gets to the record as before, and decides the other way."""
        record = trace.records[index]
        query = int(record["query"])
        if self._refuted[query % _REFUTED_SLOTS] == query:
            return Solution(Answer.UNSAT)
        is_single = record["alone"] and not excluded
        if is_single and query in self._single_values:
            return Solution(Answer.SAT, [(int(record["group"]), self._single_values[query])])
        solution = self._ask(trace, index, _slice(trace, index), inputs, seconds, excluded)
        if solution.answer is Answer.UNSAT and not excluded:
            self._refuted[query % _REFUTED_SLOTS] = query
        elif solution.values and is_single:
            if len(self._single_values) > _MAX_ANSWERS:
                self._single_values.clear()
            self._single_values[query] = solution.values[0][1]
        return solution

    def solve_optimistically(self, trace: Trace, index: int, inputs: Inputs) -> Solution:
        """Values that flip the condition, and leave the path at the latest branches in the way.

        So range checks at a program's start stay, and a loop may run another number of times.
        """
        earlier = _slice(trace, index)
        for _ in range(_RELAXATIONS):
            solution = self._ask(trace, index, earlier, inputs)
            if solution.answer is Answer.SAT or not len(earlier):
                return solution
            if solution.answer is Answer.UNKNOWN or self._solver is None:
                break
            blocking = [at for at in self._solver.core() if at < len(earlier)]
            if not blocking:
                return solution
            branches = _branches_of(trace.records[earlier])
            earlier = earlier[branches != branches[max(blocking)]]
        return self._ask(trace, index, earlier[:0], inputs)

    def _ask(
        self,
        trace: Trace,
        index: int,
        earlier: NDArray[np.intp],
        inputs: Inputs,
        seconds: float = QUICK_SECONDS,
        excluded: Sequence[Exclusion] = (),
    ) -> Solution:
        literals = self._literals(trace, index, earlier, excluded)
        started = clock.now()
        if seconds > QUICK_SECONDS:
            # Asserted, and not assumed, the conditions get all of the solver's preprocessing.
            solver = self._new_solver(abstraction=self._solvers % 3 == 0)
            while literals:
                solver.add(literals.pop())
        else:
            solver = self._shared_solver()
        answer = solver.check(*literals, seconds=seconds)
        was_quick = clock.now() - started < QUICK_SECONDS / 8
        if answer is Answer.UNKNOWN and (guesses := self._factorings(trace, index, earlier)):
            guessed = solver.check(*literals, *guesses, seconds=max(seconds, 4 * QUICK_SECONDS))
            answer = guessed if guessed is Answer.SAT else answer
        if not was_quick:
            self._uses_left = 0
        if answer is not Answer.SAT:
            return Solution(answer)
        labels = trace.inputs_of(index) if len(earlier) else _inputs_below(trace, index)
        unknowns = self._unknowns(trace, labels, inputs)
        values = [(label, solver.value(term)) for label, term, _ in unknowns]
        bounds = self._smallness(unknowns, values) if was_quick else []
        if bounds and solver.check(*literals, *bounds, seconds=QUICK_SECONDS / 8) is Answer.SAT:
            values = [(label, solver.value(term)) for label, term, _ in unknowns]
        return Solution(Answer.SAT, values)

    def _literals(
        self, trace: Trace, index: int, earlier: NDArray[np.intp], excluded: Sequence[Exclusion]
    ) -> list[Term]:
        if len(self._known) > _MAX_TERMS:
            self._terms, self._known, self._negations, self._solver = Terms(), {}, {}, None
        kept = trace.records[np.append(earlier, index)]
        truths = kept["holds"].tolist()
        truths[-1] = not truths[-1]
        conditions = self._translate(trace, kept["condition"])
        literals = [self._literal(*pair) for pair in zip(conditions, truths, strict=True)]
        for digest, holds in excluded:
            if digest in self._known:
                literals.append(self._literal(self._known[digest], not holds))
        return literals

    def _factorings(self, trace: Trace, index: int, earlier: NDArray[np.intp]) -> list[Term]:
        """For each product that must equal a constant: its operands are some pair of factors."""
        records, terms, guesses = trace.records, self._terms, []
        holding = [at for at in earlier[-_LONG_SLICE:].tolist() if records["holds"][at]]
        for at in holding if records["holds"][index] else [*holding, index]:
            if factors := factors_for(trace, int(records["condition"][at])):
                p, q = self._translate(trace, np.array(factors.labels, np.uint32))
                both, width = terms.apply(Op.CONCAT, 2 * p.width, p, q), p.width
                values = [a % 2**width << width | b % 2**width for a, b in factors.pairs]
                options = [
                    terms.apply(Op.EQ, 1, both, terms.constant(v, 2 * width)) for v in values
                ]
                guesses.append(reduce(partial(terms.apply, Op.OR, 1), options))
        return guesses

    def _new_solver(self, abstraction: bool) -> TermSolver:
        """Abstracting wide products mostly slows a query that has a solution, but not always."""
        self._solvers += 1
        seed = self._seed + self._solvers
        return TermSolver(self._terms, seed=seed, cores=True, abstraction=abstraction)

    def _shared_solver(self) -> TermSolver:
        if self._solver is None or self._uses_left <= 0:
            self._solver = self._new_solver(abstraction=False)
            self._uses_left = _QUERIES_A_SOLVER
        self._uses_left -= 1
        return self._solver

    def _unknowns(
        self, trace: Trace, labels: NDArray[np.intp], inputs: Inputs
    ) -> list[tuple[int, Term, InputKind]]:
        nodes = trace.nodes[labels]
        if (nodes["op"] != Op.VARIABLE).any() or (nodes["value"] >= len(inputs)).any():
            raise DamagedData("a trace names an input that the run did not read")
        found = zip(labels.tolist(), nodes["hash"].tolist(), nodes["value"].tolist(), strict=True)
        return [
            (label, self._known[digest], InputKind(inputs.kinds[slot]))
            for label, digest, slot in found
            if digest in self._known
        ]

    def _smallness(
        self, unknowns: list[tuple[int, Term, InputKind]], values: list[tuple[int, int]]
    ) -> list[Term]:
        """Bounds on the integers that came out large: those make loops long and tests obscure."""
        terms, bounds = self._terms, []
        for (_, term, kind), (_, value) in zip(unknowns, values, strict=True):
            width, low = term.width, _SMALL if kind.signed else 0
            if width > 8 and not kind.is_float and (value + low) % (1 << width) > 2 * _SMALL:
                shifted = terms.apply(Op.ADD, width, term, terms.constant(low, width))
                bounds.append(terms.apply(Op.ULT, 1, shifted, terms.constant(2 * _SMALL, width)))
        return bounds

    def _literal(self, condition: Term, holds: bool) -> Term:
        if condition.width != 1:
            raise DamagedData("a condition in a trace is no truth value")
        if holds:
            return condition
        if condition not in self._negations:
            self._negations[condition] = self._terms.apply(Op.NOT, 1, condition)
        return self._negations[condition]

    def _translate(self, trace: Trace, labels: NDArray[np.uint32]) -> list[Term]:
        """Nodes are known by their hashes, so what earlier runs shared costs nothing."""
        known, hashes = self._known, trace.nodes["hash"]
        roots = hashes[labels].tolist()
        pending = [int(labels[at]) for at, digest in enumerate(roots) if digest not in known]
        parts: dict[int, tuple[Op, int, tuple[int, ...], int]] = {}
        while pending:
            label = pending[-1]
            digest = int(hashes[label])
            if digest in known:
                pending.pop()
            elif label not in parts:
                parts[label] = trace.node(label)
                pending += parts[label][2]
            else:
                known[digest] = self._term(trace, *parts[label])
        return [known[digest] for digest in roots]

    def _term(self, trace: Trace, op: Op, width: int, args: tuple[int, ...], value: int) -> Term:
        if op is Op.CONST:
            return self._terms.constant(value, width)
        if op is Op.VARIABLE:
            return self._terms.symbol(width)
        nodes = trace.nodes
        operands = [self._known[int(nodes["hash"][arg])] for arg in args]
        if any(term.width != nodes["width"][arg] for term, arg in zip(operands, args, strict=True)):
            raise DamagedData("two different nodes of traces have one hash")
        return self._terms.apply(op, width, *operands, value=value)


def _slice(trace: Trace, index: int) -> NDArray[np.intp]:
    earlier = trace.slice_of(index)
    if trace.records["alone"][index] and len(earlier) > _LONG_SLICE:
        # A loop's later tests of its bound mostly imply the earlier ones.
        return np.concatenate((earlier[: _LONG_SLICE // 4], earlier[-_LONG_SLICE // 4 :]))
    return earlier


def _branches_of(records: Table) -> NDArray[np.int64]:
    """A number that is the same for both sides of a branch."""
    sides = np.maximum(records["block"], records["other"]).astype(np.int64) << 32
    return np.where(records["kind"] == Kind.BRANCH, sides, records["site"])


def _inputs_below(trace: Trace, index: int) -> NDArray[np.intp]:
    if trace.records["alone"][index]:
        return trace.inputs_of(index)
    seen = np.zeros(len(trace.nodes), np.bool_)
    level = trace.records["condition"][index : index + 1]
    while len(level):
        seen[level] = True
        below = np.unique(trace.nodes["args"][level])
        level = below[below < len(seen)]
        level = level[~seen[level]]
    return np.flatnonzero(seen & (trace.nodes["op"] == Op.VARIABLE))


def with_values(trace: Trace, inputs: Inputs, values: Sequence[tuple[int, int]]) -> Inputs:
    data = bytearray(inputs.data)
    for label, value in values:
        slot = int(trace.nodes["value"][label])
        if slot >= len(inputs) or value >> 64:
            raise DamagedData("a trace names an input that the run did not read")
        data[8 * slot : 8 * slot + 8] = value.to_bytes(8, "little")
    return Inputs(bytes(data), inputs.kinds)
