"""What the statements of a block do to a state."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Set as AbstractSet

from pincers.program.expr import Expr, Variable
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Clobber,
    Copy,
    Fill,
    Havoc,
    Input,
    Load,
    Statement,
    Store,
)
from pincers.program.memory import Objects
from pincers.proving.intervals.domain.values import TRUE, Value, anything
from pincers.proving.intervals.expressions import Expressions
from pincers.proving.intervals.memory import CellAddress, Key, Memory
from pincers.proving.intervals.states import State

_MOST_LINKS = 16


class Draft:
    """A copy of a state that is being changed."""

    __slots__ = ("_expressions", "_memory", "links", "values")

    def __init__(self, state: State, memory: Memory, expressions: Expressions) -> None:
        self.values = state.values.copy()
        self.links = state.links.copy()
        self._memory = memory
        self._expressions = expressions

    def value(self, expr: Expr) -> Value:
        return self._expressions.value(self.values, expr)

    def refine(self, expr: Expr, bound: Value) -> bool:
        return self._expressions.refine(self.values, self.links, expr, bound)

    def execute(self, statement: Statement) -> bool:
        """Whether a run can get past the statement."""
        match statement:
            case Assign(target, value):
                self.assign(target, self.value(value), value)
            case Load(target, address, objects):
                pointer = self.value(address)
                loaded = self._memory.load(self.values, pointer, target.width, objects)
                self.assign(target, loaded, self._place(pointer, target.width, objects))
            case Store():
                self._store(statement)
            case Havoc(target) | Input(target):
                self.assign(target, anything(target.width))
            case Assume(condition):
                return self.refine(condition, TRUE)
            case Allocate(target, site, size):
                self.assign(target, self._memory.allocate(self.values, site, self.value(size)))
            case _:
                self._write_many(statement)
        return True

    def assign(
        self, target: Variable, value: Value, source: Expr | CellAddress | None = None
    ) -> None:
        if value.is_any:
            self.values.pop(target, None)
        else:
            self.values[target] = value
        if self.links:
            self.unlink({target})
        if source is not None and target not in self._expressions.sources(source):
            self._link(target, value, source)

    def _link(self, target: Variable, value: Value, source: Expr | CellAddress) -> None:
        # A constant cannot be narrowed, but the place that it came from gives it a name.
        if value.choices > 1 or (isinstance(source, CellAddress) and not target.source_name):
            self.links[target] = source
            if len(self.links) > _MOST_LINKS:
                del self.links[next(iter(self.links))]

    def unlink(self, written: AbstractSet[Key]) -> None:
        sources = self._expressions.sources
        self.links = {
            variable: link
            for variable, link in self.links.items()
            if variable not in written and written.isdisjoint(sources(link))
        }

    def _place(self, pointer: Value, width: int, objects: Objects) -> CellAddress | None:
        """The one place of an access, if a second access there would see the same."""
        place = self._memory.place(pointer, objects)
        held = place and self._memory.held(self.values, place.instance)
        return place if place and held and place.offset + width // 8 <= held.least_size else None

    def _store(self, store: Store) -> None:
        pointer, value = self.value(store.address), self.value(store.value)
        self._memory.store(self.values, pointer, value, store.objects)
        place = self._place(pointer, value.width, store.objects)
        if place is None:
            self._unlink_objects(store.objects)
            return
        for variable, link in list(self.links.items()):
            if isinstance(link, CellAddress) and place.overlaps(value.width, link, variable.width):
                del self.links[variable]
        if isinstance(store.value, Variable) and store.value not in self.links:
            self._link(store.value, value, place)

    def _write_many(self, statement: Copy | Fill | Clobber) -> None:
        memory, values, objects = self._memory, self.values, statement.objects
        if isinstance(statement, Clobber):
            memory.clobber(values, objects)
        else:
            pointer, size = self.value(statement.address), self.value(statement.size)
            if isinstance(statement, Fill):
                memory.fill(values, pointer, self.value(statement.byte), size, objects)
            else:
                source = self.value(statement.source)
                memory.copy(values, pointer, source, size, objects, statement.sources)
        self._unlink_objects(objects)

    def _unlink_objects(self, objects: Objects) -> None:
        places = (link for link in self.links.values() if isinstance(link, CellAddress))
        self.unlink({place.instance for place in places if place.instance.object in objects})

    def prune(self, locals_: frozenset[Variable], live: AbstractSet[Variable]) -> None:
        """Forget the locals that are dead, unless a link leads through them to something alive."""
        needed = self._prune_links(locals_, live) if self.links else ()
        for variable in locals_.intersection(self.values).difference(live, needed):
            del self.values[variable]

    def _prune_links(
        self, locals_: frozenset[Variable], live: AbstractSet[Variable]
    ) -> Iterable[Key]:
        sources = self._expressions.sources
        useful: dict[Variable, Expr | CellAddress] = {}
        for variable, link in self.links.items():
            if any(key not in locals_ or key in live or key in useful for key in sources(link)):
                useful[variable] = link
        needed: set[Key] = set()
        for variable, link in reversed(list(useful.items())):
            if variable in live or variable in needed or variable not in locals_:
                needed.update(sources(link))
            else:
                del useful[variable]
        self.links = useful
        return needed
