"""Turns the nodes of traces into the solver's terms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.errors import DamagedData
from pincers.logic.terms import Term, Terms
from pincers.native.tracing.trace import Trace
from pincers.program.expr import Op
from pincers.program.inputs import InputKind, Inputs
from pincers.testing.concolic.solver.query import Query

_MAX_TERMS = 100_000  # beyond this all are forgotten, to bound the solver's memory


class Unknown(NamedTuple):
    """An input to which the solver gives a value."""

    label: int
    term: Term
    kind: InputKind


class TraceTranslation:
    """The terms that all layers share.

    Nodes are known by their hashes, so what a run has in common with earlier ones costs nothing.
    """

    def __init__(self) -> None:
        self.terms = Terms()
        self._known: dict[int, Term] = {}
        self._negations: dict[Term, Term] = {}

    def literals(self, query: Query) -> list[Term]:
        """The prefix, the flipped condition and the exclusions. This may replace `terms`."""
        if len(self._known) > _MAX_TERMS:
            self.terms, self._known, self._negations = Terms(), {}, {}
        records = query.trace.records[np.append(query.prefix, query.position)]
        truths = records["holds"].tolist()
        truths[-1] = not truths[-1]
        conditions = self.translate(query.trace, records["condition"])
        literals = [self._literal(*pair) for pair in zip(conditions, truths, strict=True)]
        for digest, holds in query.excluded:
            if digest in self._known:
                literals.append(self._literal(self._known[digest], not holds))
        return literals

    def unknowns(self, trace: Trace, labels: NDArray[np.intp], inputs: Inputs) -> list[Unknown]:
        """Those of these inputs that have a term."""
        nodes = trace.nodes[labels]
        if (nodes["op"] != Op.VARIABLE).any() or (nodes["value"] >= len(inputs)).any():
            raise DamagedData("a trace names an input that the run did not read")
        found = zip(labels.tolist(), nodes["hash"].tolist(), nodes["value"].tolist(), strict=True)
        return [
            Unknown(label, self._known[digest], InputKind(inputs.kinds[slot]))
            for label, digest, slot in found
            if digest in self._known
        ]

    def _literal(self, condition: Term, holds: bool) -> Term:
        if condition.width != 1:
            raise DamagedData("a condition in a trace is no truth value")
        if holds:
            return condition
        if condition not in self._negations:
            self._negations[condition] = self.terms.apply(Op.NOT, 1, condition)
        return self._negations[condition]

    def translate(self, trace: Trace, labels: NDArray[np.uint32]) -> list[Term]:
        """The terms of these nodes."""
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
            return self.terms.constant(value, width)
        if op is Op.VARIABLE:
            return self.terms.symbol(width)
        nodes = trace.nodes
        operands = [self._known[int(nodes["hash"][arg])] for arg in args]
        if any(term.width != nodes["width"][arg] for term, arg in zip(operands, args, strict=True)):
            raise DamagedData("two different nodes of traces have one hash")
        return self.terms.apply(op, width, *operands, value=value)
