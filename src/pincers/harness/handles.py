"""Types that are best made by the library's own functions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from pincers.harness.ctext import holds_pointers, is_file, is_named_pointer, pointee
from pincers.harness.extents import words
from pincers.harness.library import ALLOCATORS, Library, Routine
from pincers.harness.usage import Use
from pincers.ir.ctype import CType

_MAKING = frozenset(("init", "initialize", "initialise", "setup", "create", "new", "make", "open"))
_ENDING = frozenset(
    ("free", "destroy", "delete", "del", "close", "release", "deinit", "dispose", "cleanup", "fini")
)


class Way(Enum):
    """How a constructor hands over its object."""

    RETURNS_POINTER = auto()
    RETURNS_VALUE = auto()
    SETS_POINTER = auto()
    INITIALISES = auto()


@dataclass(frozen=True)
class Constructor:
    routine: Routine
    way: Way
    position: int = 0
    """Of the parameter that receives the object."""


@dataclass(eq=False)
class Handle:
    name: str
    pointer: CType
    """As this unit's functions spell a pointer to it."""
    constructors: list[Constructor] = field(default_factory=list)
    mutators: list[Routine] = field(default_factory=list)
    accessors: list[Routine] = field(default_factory=list)
    """They lead from one such object to another."""
    destructors: list[Routine] = field(default_factory=list)

    @property
    def is_plain(self) -> bool:
        """Values for all its members make a usable object too."""
        target = pointee(self.pointer)
        own_memory = (Way.INITIALISES, Way.RETURNS_VALUE)
        indexes = any(member.ctype.kind == "array" for member in target.members)
        allocated = any(each.way not in own_memory for each in self.constructors)
        return not (allocated or indexes or holds_pointers(target))


class Handles:
    """The handles of one unit, whose harness can call the given routines."""

    def __init__(self, library: Library, callable_routines: Sequence[Routine], unit: int) -> None:
        self._library = library
        self._keys: dict[object, str] = {}
        self._known: dict[CType, str] = {}
        self._handles: dict[str, Handle] = {}
        own = [each for each in library.routines.values() if each.unit == unit]
        for routine in own:
            for ctype in (*routine.ctype.parameters, routine.result):
                self._add(ctype)
                self._add(pointee(ctype))
        for routine in callable_routines:
            self._add_constructor(routine)
        self._handles = {key: each for key, each in self._handles.items() if each.constructors}
        for routine in callable_routines:
            self._add_method(routine)

    def of(self, pointer: CType) -> Handle | None:
        return self._handles.get(self._pointer_key(pointer))

    def _pointer_key(self, pointer: CType) -> str:
        if is_named_pointer(pointer):
            return f"typedef {pointer.name}"
        return self.key(pointee(pointer)) if pointer.kind == "pointer" else ""

    def subject_of(self, routine: Routine) -> tuple[int, Handle] | None:
        """The first parameter that takes an existing object."""
        for position, slot in enumerate(routine.parameters):
            handle = self.of(slot.ctype)
            if handle and not slot.use & Use.INDEXED:
                made = (each for each in handle.constructors if each.routine is routine)
                if not any(e.way is Way.INITIALISES and e.position == position for e in made):
                    return position, handle
        return None

    def key(self, ctype: CType) -> str:
        """The same for a struct's tag and its typedef."""
        if ctype not in self._known:
            self._known[ctype] = self._key(ctype)
        return self._known[ctype]

    def _key(self, ctype: CType) -> str:
        if ctype.kind != "struct" or is_file(ctype):
            return ""
        name = re.sub(r"^struct |_[ts]$|_", "", ctype.name).lower()
        if not ctype.members:
            return name
        layout = tuple((each.name, each.bit_offset, repr(each.ctype)) for each in ctype.members)
        tagged = ctype.name.startswith("struct ")
        if (layout, ctype.name) not in self._keys:
            # Debug information does not say which tag a typedef stands for; equal members do.
            key = self._keys.get((layout, not tagged), name or str(layout))
            self._keys[layout, ctype.name] = key
            self._keys.setdefault((layout, tagged), key)
        return self._keys[layout, ctype.name]

    def _add(self, pointer: CType) -> None:
        key = self._pointer_key(pointer)
        known = self._handles.get(key)
        if key and (known is None or pointee(known.pointer).const):
            name = (pointer.name or pointee(pointer).name).removeprefix("struct ")
            self._handles[key] = Handle(name, pointer)

    def _add_constructor(self, routine: Routine) -> None:
        takes = [self.of(slot.ctype) for slot in routine.parameters]
        makes = bool(words(routine.name) & _MAKING)
        allocates = bool(self._library.reach(routine.key) & ALLOCATORS)
        allocates |= self._library.makes_opaque(routine)

        def offer(handle: Handle | None, way: Way, position: int = -1) -> bool:
            if handle is None or any(t is handle and i != position for i, t in enumerate(takes)):
                return False
            if way is not Way.RETURNS_POINTER and way is not Way.SETS_POINTER:
                fits = bool(pointee(handle.pointer).members) and makes
            else:
                is_opaque = (
                    pointee(handle.pointer).kind == "struct" and not pointee(handle.pointer).size
                )
                fits = allocates or is_opaque or (makes and not is_named_pointer(handle.pointer))
            if fits:
                handle.constructors.append(Constructor(routine, way, position))
            return fits

        if offer(self.of(routine.result), Way.RETURNS_POINTER):
            return
        if offer(self._handles.get(self.key(routine.result)), Way.RETURNS_VALUE):
            return
        for position, slot in enumerate(routine.parameters):
            if slot.use & Use.WRITTEN and (
                (makes and offer(self.of(pointee(slot.ctype)), Way.SETS_POINTER, position))
                or (position == 0 and offer(takes[0], Way.INITIALISES, position))
            ):
                return

    def _add_method(self, routine: Routine) -> None:
        if (subject := self.subject_of(routine)) is None:
            return
        position, handle = subject
        slot = routine.parameters[position]
        if destroys(routine, position):
            if len(routine.parameters) == 1:
                handle.destructors.append(routine)
        elif slot.use & Use.WRITTEN:
            handle.mutators.append(routine)
        elif (
            self.of(routine.result) is handle and not self._library.reach(routine.key) & ALLOCATORS
        ):
            handle.accessors.append(routine)
        handle.destructors.sort(
            key=lambda each: (not each.parameters[0].use & Use.FREED, len(each.name))
        )


def destroys(routine: Routine, position: int) -> bool:
    """Whether the object is of no use after the call."""
    named = len(routine.parameters) == 1 and bool(words(routine.name) & _ENDING)
    return named or bool(routine.parameters[position].use & Use.FREED)
