"""The module's globals and functions as variables and objects, and its constants as expressions."""

from __future__ import annotations

from collections.abc import Mapping

from pincers.analysis.graphs import reachable
from pincers.frontend.link import Origin, symbols_in
from pincers.frontend.lowering import operators
from pincers.frontend.lowering.pointers import OUTSIDE, PointsTo
from pincers.frontend.lowering.survey import Survey
from pincers.ir import constants
from pincers.ir.layout import Layout, is_aggregate, is_vector
from pincers.ir.model import Global, Module, Operand
from pincers.ir.syntax import operand, split_commas, unescape
from pincers.libc.variables import SHARED_VARIABLES
from pincers.program.ctype import CType
from pincers.program.expr import Address, Expr, Op, Variable, const, node, variables_of
from pincers.program.memory import MemoryObject

_ARITHMETIC = {"add": Op.ADD, "sub": Op.SUB, "xor": Op.XOR}
_CASTS = ("inttoptr", "ptrtoint", "ptrtoaddr", "trunc", "bitcast", "addrspacecast")


def is_scalar(kind: str) -> bool:
    return not is_aggregate(kind) and not is_vector(kind)


def is_volatile(ctype: CType | None) -> bool:
    while ctype and ctype.kind == "array" and not ctype.volatile:
        ctype = ctype.target
    return bool(ctype and ctype.volatile)


def has_volatile_part(ctype: CType | None) -> bool:
    def parts(whole: CType) -> list[CType]:
        elements = [whole.target] if whole.kind == "array" and whole.target else []
        return [*elements, *(member.ctype for member in whole.members)]

    return any(part.volatile for part in reachable(filter(None, [ctype]), parts))


def _in_section(variable: Global) -> bool:
    return ', section "' in variable.text


def _belongs_to_library(variable: Global) -> bool:
    return variable.name in SHARED_VARIABLES and variable.linkage != "internal"


def _is_set_before_start(variable: Global) -> bool:
    """A named section may survive a reset, or be written after the build, as calibration is."""
    is_plain = not symbols_in(variable.initializer or "")
    return _belongs_to_library(variable) or (is_plain and _in_section(variable))


class Symbols:
    def __init__(
        self,
        module: Module,
        origins: Mapping[str, Origin],
        layout: Layout,
        survey: Survey,
        pointers: PointsTo,
        any_state: bool,
    ) -> None:
        """With `any_state`, runs begin with anything in the mutable globals."""
        self._module = module
        self._layout = layout
        self._pointers = pointers
        self._constants: dict[Operand, Expr | None] = {}
        self._starts: dict[MemoryObject, Address] = {}
        self._addresses: dict[str, Expr] = {}
        self.variables: dict[str, Variable] = {}
        """The globals that are not kept in memory, by their `@name`."""
        self.initial: dict[Variable, Expr | None] = {}
        self.objects: list[MemoryObject] = []
        for name, function in module.functions.items():
            made = MemoryObject(name, "function", 1, single=True, constant=True, source_name=name)
            self._place(name, made, function.linkage, name in survey.pinned)
        data = [each for name, each in module.globals.items() if not name.startswith("llvm.")]
        has_sections = any(map(_in_section, data))
        for variable in data:
            exported = variable.linkage not in ("internal", "private")
            used_by_name = any_state or survey.exports_used or _belongs_to_library(variable)
            shared = exported and used_by_name
            exposed = shared or variable.name in survey.pinned or variable.initializer is None
            taken = variable.name in survey.addressed
            in_memory = exposed or taken or survey.concurrent
            origin = origins.get(variable.name)
            self._declare(variable, origin, in_memory, exposed or (any_state and taken))
            numbered = variable.name in survey.used_as_numbers
            if variable.initializer is None and taken and (has_sections or numbered):
                # The linker may define it as a size, or as the start of another global's section.
                self._unknown_address(variable.name)
        for variable in data:
            if variable.kind == "alias" and variable.name in survey.replaceable:
                self._replaceable_alias(variable)
        for variable in data:
            if variable.initializer and variable.kind in ("global", "constant"):
                replaced = variable.name in survey.replaceable or _is_set_before_start(variable)
                self._initialise(variable, replaced or (any_state and variable.kind == "global"))

    def address_of(self, target: MemoryObject) -> Address:
        if target not in self._starts:
            self._starts[target] = Address(Op.ADDRESS, self._layout.bits, target=target)
        return self._starts[target]

    def function_address(self, name: str) -> Expr:
        return self._addresses[name]

    def constant(self, value: Operand) -> Expr | None:
        """None if it is undefined or not understood."""
        if value not in self._constants:
            self._constants[value] = self._evaluate(value)
        return self._constants[value]

    def string(self, value: Operand) -> bytes | None:
        """The contents, if the operand is a string literal."""
        literal = self._module.globals.get(value.value[1:]) if value.value[0] == "@" else None
        text = literal.initializer if literal and literal.kind == "constant" else None
        return unescape(text[2:-1]) if text and text.startswith('c"') else None

    def _place(self, name: str, target: MemoryObject, linkage: str, escapes: bool) -> None:
        self.objects.append(target)
        if escapes:
            self._pointers.add(OUTSIDE, target)
        if linkage != "extern_weak":
            self._addresses[name] = self.address_of(target)
        else:
            self._unknown_address(name)

    def _unknown_address(self, name: str) -> None:
        """A weak symbol's address may be null, so it is not that of an object."""
        address = Variable(Op.VARIABLE, self._layout.bits, name=f"&{name}")
        self._addresses[name], self.initial[address] = address, None
        self._pointers.add(address, OUTSIDE)

    def _replaceable_alias(self, alias: Global) -> None:
        default = self._evaluate(Operand("ptr", f"@{alias.name}"))
        self._unknown_address(alias.name)
        if default is not None:
            self._pointers.flow(default, self._addresses[alias.name])

    def _declare(
        self, variable: Global, origin: Origin | None, in_memory: bool, escapes: bool
    ) -> None:
        name, kind = variable.name, variable.type
        declared = origin.debug.variable(variable) if origin else None
        source_name, ctype = (declared.name, declared.ctype) if declared else (None, None)
        if variable.kind == "ifunc":
            self._unknown_address(name)
        elif variable.kind == "alias":
            return
        elif in_memory or not is_scalar(kind):
            size = self._layout.size_of(kind) if variable.initializer else None
            constant = variable.kind == "constant" and not is_volatile(ctype)
            made = MemoryObject(name, "global", size, True, variable.align, constant)
            made.source_name, made.ctype = source_name, ctype
            self._place(name, made, variable.linkage, escapes)
        else:
            width = self._layout.bits_of(kind)
            self.variables[f"@{name}"] = Variable(
                Op.VARIABLE, width, name=name, source_name=source_name, ctype=ctype
            )

    def _initialise(self, variable: Global, arbitrary: bool) -> None:
        assert variable.initializer
        whole = Operand(variable.type, variable.initializer)
        address = self._addresses.get(variable.name)
        place = (
            address.target if isinstance(address, Address) else self.variables[f"@{variable.name}"]
        )
        cells, understood = {}, True
        for offset, part in constants.scalars(whole, self._layout):
            value = self.constant(part)
            if value is not None:
                self._pointers.flow(value, place)
            if value is not None and (value.op is Op.CONST or not variables_of(value)):
                cells[offset] = value
            elif part.value not in ("undef", "poison"):
                understood = False
        if arbitrary or not understood or "inttoptr" in whole.value:
            self._pointers.add(place, OUTSIDE)
        if arbitrary:
            self._pointers.connect(place, OUTSIDE)
        if isinstance(place, Variable):
            known = understood and not arbitrary
            self.initial[place] = cells.get(0, const(0, place.width)) if known else None
        elif not arbitrary:
            place.zeroed = understood
            place.initial = {
                offset: operators.resize(value, -(-value.width // 8) * 8)
                for offset, value in cells.items()
            }

    def _evaluate(self, value: Operand) -> Expr | None:
        width, text = self._layout.bits_of(value.type), value.value
        if (number := constants.number(value)) is not None:
            return const(number, width)
        if text[0] == "@":
            alias = self._module.globals.get(text[1:])
            if (
                alias
                and alias.initializer
                and alias.name not in self._addresses
                and alias.kind == "alias"
            ):
                return self.constant(Operand("ptr", alias.initializer))
            return self._addresses.get(text[1:])
        if not is_scalar(value.type) or " (" not in text:
            return None
        keywords, inner = text[:-1].split(" (", 1)
        opcode = keywords.split()[0]
        if opcode in _CASTS:
            source = self.constant(operand(inner.rpartition(" to ")[0]))
            return operators.resize(source, width) if source else None
        parts = split_commas(inner)
        if opcode == "getelementptr":
            base = self.constant(operand(parts[1]))
            distance, scaled = self._layout.gep(parts[0], list(map(operand, parts[2:])))
            return operators.offset(base, const(distance, width)) if base and not scaled else None
        if opcode in _ARITHMETIC:
            left, right = (self.constant(operand(part)) for part in parts)
            return node(_ARITHMETIC[opcode], width, left, right) if left and right else None
        return None
