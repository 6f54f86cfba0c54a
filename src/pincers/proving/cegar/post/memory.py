"""Memory as more variables: a cell for each offset and size at which an instance is accessed."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from pincers.program.expr import Expr, Op, Variable, const, symbol
from pincers.program.memory import MemoryObject
from pincers.proving.cegar.post.constraints import Constraints
from pincers.proving.cegar.post.formulas import Environment, Formulas
from pincers.proving.cegar.post.terms import Base, Terms, Value, as_term, as_value

INITIAL, ZERO = 0, 1
"""What an environment may hold for a `Base`: the contents of the bytes that no cell in it has."""


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Cell(Variable):
    """Some bytes of an instance, as a variable."""

    base: Base
    offset: int
    overlaps: list[Cell]
    """The other cells that share bytes with it. Those in an environment agree on them."""

    @property
    def end(self) -> int:
        return self.offset + self.width // 8


class Memory:
    """Makes cells, and loads and stores them in an environment."""

    def __init__(self, terms: Terms, formulas: Formulas, written: Collection[MemoryObject]) -> None:
        self._terms, self._formulas, self._written = terms, formulas, written
        self._cells: dict[tuple[Base, int, int], Cell] = {}
        self._covering: dict[tuple[Base, int], list[Cell]] = defaultdict(list)
        self._starts: dict[MemoryObject, list[int]] = {}
        self._counters: dict[MemoryObject, Variable] = {}
        self.counted: dict[Variable, MemoryObject] = {}

    def cell(self, base: Base, offset: int, size: int) -> Cell:
        if (found := self._cells.get((base, offset, size))) is None:
            covering = [self._covering[base, byte] for byte in range(offset, offset + size)]
            overlaps = list(dict.fromkeys(other for cells in covering for other in cells))
            name = f"{base.name[1:]}+{offset}:{size}"
            found = self._cells[base, offset, size] = Cell(
                Op.VARIABLE, 8 * size, name=name, base=base, offset=offset, overlaps=overlaps
            )
            for cells in (*covering, *(other.overlaps for other in overlaps)):
                cells.append(found)
        return found

    def counter(self, site: MemoryObject) -> Variable:
        """The variable that holds how many instances the site has made."""
        if site not in self._counters:
            self._counters[site] = symbol(f"#{site.name}", 32)
            self.counted[self._counters[site]] = site
        return self._counters[site]

    def site_of(self, variable: Variable) -> MemoryObject | None:
        """The object that a key of an environment speaks of."""
        if isinstance(variable, Cell):
            return variable.base.site
        return variable.site if isinstance(variable, Base) else self.counted.get(variable)

    def at_start(self) -> Environment:
        known: Environment = {self.counter(site): 0 for site in self._written if not site.single}
        return known | {self._terms.base(site): INITIAL for site in self._written if site.single}

    def is_fixed(self, cell: Cell) -> bool:
        """It holds the same known value on every run, at all times."""
        return cell.base.site not in self._written and self.peek({}, cell) is not None

    def peek(self, known: Environment, cell: Cell) -> Value | None:
        """The cell's value, if all of it is known."""
        if (value := known.get(cell)) is not None:
            return value
        if not any(other in known for other in cell.overlaps):
            if (background := self._background(known, cell.base)) is None:
                return None
            if background == ZERO:
                return 0
            first = cell.base.site.initial.get(cell.offset)
            if first is not None and first.width == cell.width:
                return self._formulas[first].value({})
        parts = [self._byte(known, cell.base, at) for at in range(cell.offset, cell.end)]
        return self._joined([part for part in parts if part]) if all(parts) else None

    def load(self, known: Environment, constraints: Constraints, cell: Cell) -> Value:
        if (value := self.peek(known, cell)) is None:
            parts = [self._byte(known, cell.base, at) for at in range(cell.offset, cell.end)]
            if any(parts):
                value = self._joined([part or constraints.fresh(8) for part in parts])
            else:
                value = constraints.fresh(cell.width)
            known[cell] = value
        return value

    def store(self, known: Environment, cell: Cell, value: Value) -> None:
        kept: Environment = {}
        for other in [other for other in cell.overlaps if other in known]:
            old = known.pop(other)
            for at in (*range(other.offset, cell.offset), *range(cell.end, other.end)):
                part = self._slice(as_term(old, other.width), at - other.offset)
                kept[self.cell(cell.base, at, 1)] = as_value(part)
        known.update(kept)
        known[cell] = value

    def forget(self, known: Environment, objects: Collection[MemoryObject | Base]) -> None:
        """Drop all that is known of the contents of these objects or instances."""
        targets = set(objects)
        for key in list(known):
            base = key.base if isinstance(key, Cell) else key
            if isinstance(base, Base) and (base in targets or base.site in targets):
                del known[key]

    def _background(self, known: Environment, base: Base) -> Value | None:
        return known.get(base) if base.site in self._written else INITIAL

    def _byte(self, known: Environment, base: Base, at: int) -> Expr | None:
        for cell in self._covering.get((base, at), ()):
            if cell in known:
                return self._slice(as_term(known[cell], cell.width), at - cell.offset)
        background, site = self._background(known, base), base.site
        if background != INITIAL:
            return None if background is None else const(0, 8)
        if site not in self._starts:
            self._starts[site] = sorted(site.initial)
        if index := bisect_right(self._starts[site], at):
            start = self._starts[site][index - 1]
            first = site.initial[start]
            if at < start + first.width // 8:
                value = self._formulas[first].value({})
                return self._slice(as_term(value, first.width), at - start)
        return const(0, 8) if site.zeroed else None

    def _slice(self, term: Expr, byte: int) -> Expr:
        return self._terms.apply(Op.EXTRACT, 8, term, value=8 * byte)

    def _joined(self, parts: list[Expr]) -> Value:
        whole = parts[0]
        for part in parts[1:]:
            whole = self._terms.apply(Op.CONCAT, whole.width + 8, part, whole)
        return as_value(whole)
