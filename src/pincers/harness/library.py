"""The user's code as a harness sees it: functions, globals, and what each function can reach."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from pincers import libc
from pincers.frontend.compile.units import Unit
from pincers.frontend.project.sources import absolute
from pincers.harness import usage as nodes
from pincers.harness.ctext import is_named_pointer, pointee
from pincers.harness.usage import FunctionReader, Node, Usage, Use
from pincers.ir.ctype import CType
from pincers.ir.layout import Layout
from pincers.ir.model import Function, Global
from pincers.libc.hints import Hint

ALLOCATORS = frozenset(libc.hinted(Hint.MAY_RUN_OUT))
_PLAIN_NAME = re.compile(r"[\w$]+")
_VA_ARG = re.compile(r"\bva_arg\s*\([^,;]+,([^;()]+)")


@dataclass(frozen=True)
class Slot:
    """A parameter, a member or a global: something that needs a value."""

    name: str
    ctype: CType
    use: Use = Use.READ | Use.WHOLE
    nullable: bool = False
    node: Node = None
    bits: int | None = None
    """Of a bit-field."""


@dataclass(frozen=True, eq=False)
class Routine:
    key: str
    """Unique in the program; the name itself unless the function is static."""
    name: str
    unit: int
    ctype: CType
    parameters: tuple[Slot, ...]
    public: bool
    path: Path
    line: int

    @property
    def result(self) -> CType:
        return pointee(self.ctype)


@dataclass(frozen=True, eq=False)
class Variable:
    key: str
    name: str
    unit: int
    ctype: CType


class Library:
    def __init__(self, units: Sequence[Unit]) -> None:
        self.units = units
        self.usage = Usage()
        self.keys = [_keys_of(unit, index) for index, unit in enumerate(units)]
        """For each unit, the key of each of its symbols."""
        self.definitions: dict[str, Function] = {}
        self.routines: dict[str, Routine] = {}
        self.variables: dict[str, Variable] = {}
        """The globals that can change, and that C has a name for at file scope."""
        self.references: dict[str, list[str]] = {}
        """What each defined function and global mentions."""
        self._state: set[str] = set()
        self._literals: dict[str, bytes] = {}
        self._reach: dict[str, frozenset[str]] = {}
        self.stubbed: frozenset[str] = frozenset()
        owners = self._find_definitions()
        for key, index in owners.items():
            layout = Layout(units[index].module)
            FunctionReader(self.usage, key, self.keys[index], self.definitions).read(layout)
        self.usage.solve()
        for key, index in owners.items():
            self._add_routine(key, index)
        self._mark_opaque_pointers()

    def matching(self, pattern: str) -> list[Routine]:
        return [each for each in self.routines.values() if fnmatchcase(each.name, pattern)]

    def replace_by_stubs(self, keys: Iterable[str]) -> None:
        self.stubbed = frozenset(keys)
        self._reach.clear()

    def reach(self, key: str) -> frozenset[str]:
        """The symbols that a call may get to, the function's own among them."""
        if key not in self._reach:
            found, pending = {key}, [key]
            while pending:
                current = pending.pop()
                if current not in self.stubbed:
                    new = set(self.references.get(current, ())) - found
                    found |= new
                    pending += new
            self._reach[key] = frozenset(found)
        return self._reach[key]

    def variables_used(self, routine: Routine, use: Use) -> list[Variable]:
        used = {
            key
            for function in self.reach(routine.key) - self.stubbed
            for key in self.references.get(function, ())
            if key in self.variables and self.usage.of(nodes.global_node(function, key)) & use
        }
        return [self.variables[key] for key in sorted(used)]

    def state_used(self, routine: Routine, use: Use) -> set[str]:
        """Like `variables_used`, but as keys, and with the statics inside functions."""
        return {
            key
            for function in self.reach(routine.key) & self.definitions.keys()
            for key in self.references[function]
            if key in self._state and self.usage.of(nodes.global_node(function, key)) & use
        }

    def literals(self, key: str) -> list[bytes]:
        return sorted({self._literals[each] for each in self.reach(key) & self._literals.keys()})

    def variadic_types(self, routine: Routine) -> set[str]:
        """The types that `va_arg` names, in the function and in those that it hands its list to."""
        reached = self.reach(routine.key) & self.routines.keys()
        readers = [
            each
            for each in map(self.routines.__getitem__, reached)
            if each is routine
            or any("va_list" in repr(p.ctype) + repr(pointee(p.ctype)) for p in each.parameters)
        ]
        return {kind.strip() for each in readers for kind in _VA_ARG.findall(self._text_of(each))}

    def last_line(self, routine: Routine) -> int:
        debug, blocks = self.units[routine.unit].debug, self.definitions[routine.key].blocks
        ends = (block.instructions[-1].debug for block in blocks)
        return max((debug.location(each)[1] for each in ends if each), default=routine.line)

    def _text_of(self, routine: Routine) -> str:
        text = self.units[routine.unit].texts[routine.path]
        return "\n".join(text.code_lines[routine.line - 1 : self.last_line(routine)])

    def makes_opaque(self, routine: Routine) -> bool:
        """It returns a typedef of a pointer, whose values callers are not meant to make up."""
        result = routine.result
        if not routine.public or result.kind != "pointer" or not result.name:
            return False
        if is_named_pointer(result):
            return bool(self.reach(routine.key) & ALLOCATORS)
        return pointee(result).kind == "struct"

    def _mark_opaque_pointers(self) -> None:
        """A type such as `typedef char *string` may hide a header before its characters."""
        made = {each.result.name for each in self.routines.values() if self.makes_opaque(each)}
        for key, routine in self.routines.items():
            slots = tuple(
                replace(slot, use=slot.use & ~Use.INDEXED | Use.OPAQUE)
                if slot.ctype.name in made
                else slot
                for slot in routine.parameters
            )
            self.routines[key] = replace(routine, parameters=slots)

    def _find_definitions(self) -> dict[str, int]:
        owners: dict[str, int] = {}
        for index, unit in enumerate(self.units):
            keys = self.keys[index]
            for function in unit.module.functions.values():
                if function.blocks and keys[function.name] not in owners:
                    key = keys[function.name]
                    owners[key], self.definitions[key] = index, function
                    self._add_references(key, index, function.symbols())
            for variable in unit.module.globals.values():
                if variable.initializer is not None:
                    self._add_global(variable, index)
        return owners

    def _add_references(self, key: str, index: int, names: Iterable[str]) -> None:
        self.references[key] = [self.keys[index].get(name, name) for name in dict.fromkeys(names)]

    def _add_global(self, variable: Global, index: int) -> None:
        key = self.keys[index][variable.name]
        self._add_references(key, index, variable.symbols)
        if variable.kind == "global":
            self._state.add(key)
        if variable.literal and variable.literal.endswith(b"\0"):
            self._literals[key] = variable.literal.split(b"\0")[0]
        elif variable.kind == "global" and _PLAIN_NAME.fullmatch(variable.name):
            declared = self.units[index].debug.variable(variable)
            if declared and not declared.ctype.const:
                self.variables[key] = Variable(key, variable.name, index, declared.ctype)

    def _add_routine(self, key: str, index: int) -> None:
        unit, function = self.units[index], self.definitions[key]
        signature = unit.debug.signature(function)
        if signature is None or function.linkage == "available_externally":
            return
        _, file, line, _ = unit.debug.header(function)
        path = absolute(file, unit.source.directory)
        if path not in unit.texts:
            return
        cells = dict(self._parameter_cells(key, unit, function))
        pairs = zip(signature.parameter_names, signature.ctype.parameters, strict=True)
        slots = tuple(
            self._slot(name or f"argument_{position + 1}", ctype, cells.get(name))
            for position, (name, ctype) in enumerate(pairs)
        )
        public = function.linkage != "internal"
        self.routines[key] = Routine(
            key, signature.name, index, signature.ctype, slots, public, path, line
        )

    def _parameter_cells(
        self, key: str, unit: Unit, function: Function
    ) -> Iterator[tuple[str, Node]]:
        for local in function.declared:
            declared = unit.debug.local(function, local)
            if declared and declared.is_parameter:
                yield declared.name, nodes.local_node(key, local)

    def _slot(self, name: str, ctype: CType, node: Node) -> Slot:
        use = self.usage.of_pointer(node, ctype)
        return Slot(name, ctype, use, self.usage.checked_first(node), node)


def _keys_of(unit: Unit, index: int) -> dict[str, str]:
    symbols: list[Function | Global] = [*unit.module.functions.values()]
    symbols += unit.module.globals.values()
    return {s.name: f"{index}:{s.name}" if s.is_local else s.name for s in symbols}
