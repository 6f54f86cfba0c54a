"""What one unit's harness can call and set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pincers.harness import ctext
from pincers.harness import usage as nodes
from pincers.harness.ctext import Names, is_record, pointee
from pincers.harness.handles import Handle, Handles
from pincers.harness.library import ALLOCATORS, Library, Routine, Slot, Variable
from pincers.harness.prototypes import Prototypes
from pincers.harness.stubs import Stub
from pincers.harness.usage import Use
from pincers.ir.ctype import CType

_MOST_SETTERS = 6


def precondition_name(routine: Routine) -> str:
    return f"pincers_precondition_{routine.unit}_{routine.name}"


def obstacle_to_calling(routine: Routine) -> str | None:
    """Why no arguments can be built, if so."""
    if not ctext.is_spellable(routine.ctype):
        return "its signature has a type without a name"
    for slot in routine.parameters:
        if "va_list" in slot.ctype.name + pointee(slot.ctype).name:
            return f"{slot.name} is a va_list"
    return None


class Plan:
    def __init__(
        self,
        library: Library,
        unit: int,
        selected: Sequence[Routine],
        prototypes: Prototypes,
        stubs: Mapping[str, Stub],
        preconditions: Mapping[str, str],
        may_fail: bool,
    ) -> None:
        self.library, self.unit, self.selected = library, unit, selected
        self.preconditions = preconditions
        self.callbacks: dict[str, Stub] = {}
        self._stubs, self._may_fail, self._prototypes = stubs, may_fail, prototypes
        self._callback_names = Names()
        self._setters: dict[Routine, list[Routine]] = {}
        self._variables: dict[Routine, list[Slot]] = {}
        self.helpers = [each for each in library.routines.values() if self._is_helper(each)]
        self.handles = Handles(library, self.helpers, unit)
        self.helpers = [each for each in self.helpers if self._knows_types_of(each)]
        self.handles = Handles(library, self.helpers, unit)
        self.consumers: dict[Handle, list[Routine]] = {}
        """The functions under test that take an object of the library's making."""
        for routine in selected:
            if subject := self.handles.subject_of(routine):
                self.consumers.setdefault(subject[1], []).append(routine)
        self._written = {
            key
            for each in library.routines.values()
            for key in library.state_used(each, Use.WRITTEN)
        }
        self.taken_names = {
            *(each.name for each in (*selected, *self.helpers)),
            *(each.name for each in library.variables.values()),
            *library.units[unit].debug.type_names(),
        }

    def _is_helper(self, routine: Routine) -> bool:
        visible = routine.unit == self.unit or self._prototypes.mentions(routine.name)
        usable = routine.public and routine.name != "main" and not obstacle_to_calling(routine)
        return visible and usable and routine.key not in self.library.stubbed

    def _knows_types_of(self, routine: Routine) -> bool:
        """Another unit's function may take a struct whose members are hidden from this one."""
        return routine.unit == self.unit or not any(
            is_record(pointee(slot.ctype))
            and not (self.handles.of(slot.ctype) or ctext.is_file(pointee(slot.ctype)))
            for slot in routine.parameters
        )

    def may_run_out(self, routine: Routine) -> bool:
        return self._may_fail and bool(self.library.reach(routine.key) & ALLOCATORS)

    def stubs_of(self, routine: Routine) -> list[Stub]:
        return [
            self._stubs[key] for key in sorted(self.library.reach(routine.key) & self._stubs.keys())
        ]

    def callback(self, hint: str, ctype: CType) -> Stub | None:
        if not ctext.is_spellable(ctype):
            return None
        signature = f"{hint} {ctext.declaration(ctype)}"
        if signature not in self.callbacks:
            name = self._callback_names.fresh(f"{ctext.identifier(hint)}_callback")
            names = self._prototypes.parameter_names(hint, ctype)
            self.callbacks[signature] = Stub(name, ctype, self.unit, parameter_names=names)
        return self.callbacks[signature]

    def sees(self, variable: Variable) -> bool:
        return self.library.keys[self.unit].get(variable.name) == variable.key or (
            variable.key == variable.name
            and self._prototypes.mentions(variable.name)
            and variable.name not in self.library.keys[self.unit]
        )

    def variables_read(self, routine: Routine) -> list[Slot]:
        if routine not in self._variables:
            usage = self.library.usage
            self._variables[routine] = [
                Slot(each.name, each.ctype, use | Use.READ, bool(use & Use.NULL_TESTED), node)
                for each in self.library.variables_used(routine, Use.READ)
                if self._is_input(each)
                for node in [nodes.global_value(each.key)]
                for use in [
                    usage.of_pointer(node, each.ctype)
                    if each.ctype.kind == "pointer"
                    else Use.WHOLE
                ]
            ]
        return self._variables[routine]

    def _is_input(self, variable: Variable) -> bool:
        """Tables and preset pointers stay as they are: they are data, not state."""
        element = variable.ctype
        while element.kind == "array":
            element = pointee(element)
        if not self.sees(variable) or element.const:
            return False
        if ctext.holds_pointers(variable.ctype) and self.library.references.get(variable.key):
            return False
        outside_may_set = variable.key == variable.name and variable.ctype.kind != "array"
        return variable.key in self._written or outside_may_set or element.volatile

    def setters(self, routine: Routine) -> list[Routine]:
        """Functions that change state which the routine reads, and which no test can assign."""
        if routine not in self._setters:
            library = self.library
            read = library.variables_used(routine, Use.READ)
            hidden = library.state_used(routine, Use.READ) - {
                v.key for v in read if self._is_input(v)
            }
            self._setters[routine] = [
                each
                for each in dict.fromkeys(
                    [routine, *self.helpers] if hidden & self._written else []
                )
                if not self.handles.subject_of(each)
                and hidden & library.state_used(each, Use.WRITTEN)
            ][:_MOST_SETTERS]
        return self._setters[routine]
