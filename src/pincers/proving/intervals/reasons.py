"""Why a branch is never taken, in the source's terms, and the facts for the other provers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from pincers.logic.build import and_, not_, or_
from pincers.program.expr import Expr, Op, Variable, const, node, symbol
from pincers.program.flow import Block, Branch, Switch
from pincers.proving.facts import Cell, Fact
from pincers.proving.intervals.domain import floats
from pincers.proving.intervals.domain.integers import bounds
from pincers.proving.intervals.domain.pointers import as_numbers
from pincers.proving.intervals.domain.values import Instance, Value, join, mask
from pincers.proving.intervals.memory import CellAddress
from pincers.proving.intervals.states import State, States
from pincers.proving.intervals.trace import Trace
from pincers.proving.intervals.transfer import Transfer
from pincers.proving.source_terms import cell_name, conjunction_text, source_text

Subject = Variable | tuple[CellAddress, int]
"""A variable, or a place and a width."""

_FEW_STATES = 2
_ALLOWANCE = 10_000
"""After so many states, only branches with few are given their values as the reason."""
_MOST_LISTED = 8
_MOST_CELLS = 48


class Reasons:
    """Collects the values on which the branches that were never taken depend."""

    def __init__(self, transfer: Transfer) -> None:
        self.taken: dict[int, None] = {}
        """Targets of branches for which the values are not collected, or no longer."""
        self._transfer = transfer
        self._allowance = _ALLOWANCE
        self._refused: dict[int, dict[Subject, Value]] = {}

    def refuse(self, block: Block, target: int, states: States) -> None:
        if len(states) > max(_FEW_STATES, self._allowance):
            self.taken[target] = None
            return
        self._allowance -= len(states)
        for state in states:
            values = dict(self._named_values(state, _tested(block)))
            known = self._refused.get(target, values)
            self._refused[target] = {
                subject: join(value, values[subject])
                for subject, value in known.items()
                if subject in values
            }

    def reconsider(self, function: str, since: int) -> None:
        """Narrowing has dropped the function's rounds since `taken` had this length."""
        preanalysis = self._transfer.preanalysis
        if function not in preanalysis.structure.calls.recursive:
            for target in list(islice(reversed(self.taken), len(self.taken) - since)):
                if preanalysis.program.blocks[target].function == function:
                    del self.taken[target]

    def _named_values(self, state: State, tested: Expr) -> Iterator[tuple[Subject, Value]]:
        expressions = self._transfer.expressions
        pending = list(expressions.variables(tested))
        for variable in pending:
            link, value = state.links.get(variable), expressions.value(state.values, variable)
            if variable.source_name:
                yield variable, value
            elif isinstance(link, CellAddress):
                yield (link, variable.width), value
            elif link is not None:
                pending += [each for each in expressions.variables(link) if each not in pending]

    def text(self, block: Block, target: int) -> str | None:
        """What holds whenever the block's branch is decided, and keeps it from the target."""
        values = {} if target in self.taken else self._refused.get(target, {})
        conditions: list[Expr] = []
        cells = {}
        for subject, value in values.items():
            if isinstance(subject, Variable):
                variable, ctype = subject, subject.ctype
            else:
                place, width = subject
                variable = symbol("cell", width)
                cells[variable] = place.instance.object, place.offset
                _, ctype = cell_name(*cells[variable], width) or (None, None)
            if ctype and ctype.kind == "float":
                conditions += _float_bounds(variable, as_numbers(value))
            elif ctype and ctype.kind == "pointer":
                conditions += _pointer_bounds(variable, as_numbers(value))
            elif ctype:
                fact = fact_on("", as_numbers(value), ctype.signed, 3)
                conditions += fact.on(variable, ctype.signed)
        return conjunction_text(conditions, cells) or source_text(_avoiding(block, target))


def _tested(block: Block) -> Expr:
    end = block.end
    assert isinstance(end, Branch | Switch)
    return end.condition if isinstance(end, Branch) else end.value


def _avoiding(block: Block, target: int) -> Expr:
    """The condition under which the block's branch does not go to the target."""
    end = block.end
    if isinstance(end, Branch):
        return not_(end.condition) if target == end.then else end.condition
    assert isinstance(end, Switch)
    matches = [(node(Op.EQ, 1, end.value, const(n, end.value.width)), to) for n, to in end.cases]
    if target == end.default:
        return or_(*(match for match, to in matches if to != target))
    return and_(*(not_(match) for match, to in matches if to == target))


def _pointer_bounds(variable: Variable, value: Value) -> list[Expr]:
    null = const(0, variable.width)
    if value.constant == 0:
        return [node(Op.EQ, 1, variable, null)]
    return [] if value.has(0) else [node(Op.NE, 1, variable, null)]


def _float_bounds(variable: Variable, value: Value) -> list[Expr]:
    encoding = floats.ENCODINGS.get(variable.width)
    if encoding is None or encoding.may_be_nan(value):
        return []
    ranks = encoding.ranks(value)
    ends = ranks[0][0], max(high for _, high in ranks)
    low, high = (const(end if end >= 0 else encoding.sign - end, variable.width) for end in ends)
    if low is high:
        return [node(Op.FEQ, 1, variable, low)]
    return [node(Op.FLE, 1, low, variable), node(Op.FLE, 1, variable, high)]


def fact_on(subject: str | Cell, value: Value, signed: bool | None, most_listed: int) -> Fact:
    """Bounds on a set of numbers. Without a known sign it is the one with the tighter bounds."""
    width = value.width
    if signed is None:
        low, high = min((bounds(value, each) for each in (False, True)), key=lambda s: s[1] - s[0])
    else:
        low, high = bounds(value, signed)
    if value.count <= most_listed and (value.count == 1 or value.count <= high - low):
        return Fact(subject, width, low, high, values=tuple(value.numbers()))
    implied = mask(width) & ~mask(((low ^ high) & mask(width)).bit_length())
    known = value.known & ~implied
    return Fact(subject, width, low, high, known, value.bits & known)


def facts_of(transfer: Transfer, trace: Trace) -> dict[int, tuple[Fact, ...]]:
    """What holds at the entries of functions and the heads of loops."""
    seen: dict[int, States] = {}
    for part in trace.with_callees():
        for block, states in part.heads:
            seen.setdefault(block, set()).update(states)
    return {
        block: tuple(_facts_in(transfer, block, _joined(transfer, states)))
        for block, states in sorted(seen.items())
        if states
    }


def _joined(transfer: Transfer, states: States) -> State:
    return transfer.lattice.join_all(sorted(states))


def _facts_in(transfer: Transfer, block: int, state: State) -> Iterator[Fact]:
    preanalysis = transfer.preanalysis
    live = preanalysis.structure.live_locals.at(block)
    for key, held in state.values.items():
        if not isinstance(key, Instance):
            if (key in live or key in preanalysis.program.globals) and not held.targets:
                yield fact_on(key.name, held, None, _MOST_LISTED)
        elif key.object.single and len(held.cells) <= _MOST_CELLS:
            for offset, cell in held.cells.items():
                if not cell.targets and not cell.is_any:
                    yield fact_on(Cell(key.object.name, offset), cell, None, _MOST_LISTED)
