"""The module's globals and functions as variables and objects, and its constants as expressions."""

from __future__ import annotations

from collections.abc import Mapping

from pincers.analysis.graphs import reachable
from pincers.frontend.compile.linking import Origin
from pincers.frontend.lowering import operators
from pincers.frontend.lowering.pointers import OUTSIDE, PointsTo
from pincers.frontend.lowering.survey import Survey
from pincers.frontend.world import World
from pincers.ir.ctype import CType
from pincers.ir.layout import Layout
from pincers.ir.model import Global, Module
from pincers.ir.names import is_intrinsic, stored_name
from pincers.ir.values import Expression, GlobalAddress, Undefined, Value, bits_in
from pincers.libc.variables import SHARED_VARIABLES
from pincers.program.expr import Address, Expr, Op, Variable, const, node, variables_of
from pincers.program.memory import MemoryObject

_ARITHMETIC = {"add": Op.ADD, "sub": Op.SUB, "xor": Op.XOR}
_RESIZES = ("inttoptr", "ptrtoint", "ptrtoaddr", "trunc", "bitcast", "addrspacecast")


def is_volatile(ctype: CType | None) -> bool:
    while ctype and ctype.kind == "array" and not ctype.volatile:
        ctype = ctype.target
    return bool(ctype and ctype.volatile)


def has_volatile_part(ctype: CType | None) -> bool:
    def parts(whole: CType) -> list[CType]:
        elements = [whole.target] if whole.kind == "array" and whole.target else []
        return [*elements, *(member.ctype for member in whole.members)]

    return any(part.volatile for part in reachable(filter(None, [ctype]), parts))


def _is_set_before_start(variable: Global) -> bool:
    """A named section may survive a reset, or be written after the build, as calibration is."""
    belongs_to_library = variable.name in SHARED_VARIABLES and not variable.is_local
    return belongs_to_library or (variable.section is not None and not variable.symbols)


class Symbols:
    def __init__(
        self,
        module: Module,
        origins: Mapping[str, Origin],
        layout: Layout,
        world: World,
        survey: Survey,
        pointers: PointsTo,
    ) -> None:
        self._world = world
        self._module = module
        self._layout = layout
        self._pointers = pointers
        self._constants: dict[Value, Expr | None] = {}
        self._starts: dict[MemoryObject, Address] = {}
        self._addresses: dict[str, Expr] = {}
        self._placed: dict[str, MemoryObject] = {}
        self.variables: dict[str, Variable] = {}
        """The globals that are not kept in memory."""
        self.initial: dict[Variable, Expr | None] = {}
        self.objects: list[MemoryObject] = []
        for name, function in module.functions.items():
            made = MemoryObject(
                stored_name(name), "function", 1, single=True, constant=True, source_name=name
            )
            self._place(name, made, function.linkage, name in world.pinned)
        data = [each for name, each in module.globals.items() if not is_intrinsic(name)]
        has_sections = any(each.section is not None for each in data)
        for variable in data:
            is_known = variable.name in world.shared or variable.name in world.pinned
            exposed = is_known or variable.initializer is None
            taken = variable.name in survey.addressed
            in_memory = exposed or taken or world.concurrent
            origin = origins.get(variable.name)
            self._declare(variable, origin, in_memory, exposed or (world.any_state and taken))
            numbered = variable.name in survey.used_as_numbers
            if variable.initializer is None and taken and (has_sections or numbered):
                # The linker may define it as a size, or as the start of another global's section.
                self._unknown_address(variable.name)
        for variable in data:
            if variable.kind == "alias" and variable.name in world.replaceable:
                self._replaceable_alias(variable)
        for alias in (each for each in data if each.kind == "alias" and each.name in world.pinned):
            if (address := self.constant(GlobalAddress(alias.name))) is not None:
                pointers.escape(address)
        for variable in data:
            if variable.initializer and variable.kind in ("global", "constant"):
                replaced = variable.name in world.replaceable or _is_set_before_start(variable)
                self._initialise(
                    variable, replaced or (world.any_state and variable.kind == "global")
                )

    def address_of(self, target: MemoryObject) -> Address:
        if target not in self._starts:
            self._starts[target] = Address(Op.ADDRESS, self._layout.pointer_bits, target=target)
        return self._starts[target]

    def object_of(self, name: str) -> MemoryObject | None:
        """None for a global that is a variable, and for a symbol that has no object of its own."""
        return self._placed.get(name)

    def function_address(self, name: str) -> Expr:
        return self._addresses[name]

    def constant(self, value: Value) -> Expr | None:
        """None if it is undefined or not understood."""
        if value not in self._constants:
            self._constants[value] = self._evaluate(value)
        return self._constants[value]

    def string(self, value: Value) -> bytes | None:
        """The contents, if the operand is a string literal."""
        variable = self._module.globals.get(value.symbol or "")
        return variable.literal if variable else None

    def _place(self, name: str, target: MemoryObject, linkage: str, escapes: bool) -> None:
        self.objects.append(target)
        self._placed[name] = target
        if escapes:
            self._pointers.add(OUTSIDE, target)
        if linkage != "extern_weak":
            self._addresses[name] = self.address_of(target)
        else:
            self._unknown_address(name)

    def _unknown_address(self, name: str) -> None:
        """A weak symbol's address may be null, so it is not that of an object."""
        address = Variable(Op.VARIABLE, self._layout.pointer_bits, name=f"&{stored_name(name)}")
        self._addresses[name], self.initial[address] = address, None
        self._pointers.add(address, OUTSIDE)

    def _replaceable_alias(self, alias: Global) -> None:
        default = self._evaluate(GlobalAddress(alias.name))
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
        elif in_memory or not kind.is_scalar:
            # Another definition may be larger, and need not be constant.
            is_final = name not in self._world.replaceable
            size = self._layout.size_of(kind) if variable.initializer and is_final else None
            constant = variable.kind == "constant" and is_final and not is_volatile(ctype)
            made = MemoryObject(
                stored_name(name), "global", size, True, variable.align or 1, constant
            )
            made.source_name, made.ctype = source_name, ctype
            self._place(name, made, variable.linkage, escapes)
        else:
            width = self._layout.bits_of(kind)
            self.variables[name] = Variable(
                Op.VARIABLE, width, name=stored_name(name), source_name=source_name, ctype=ctype
            )

    def _initialise(self, variable: Global, arbitrary: bool) -> None:
        assert variable.initializer
        address = self._addresses.get(variable.name)
        place = address.target if isinstance(address, Address) else self.variables[variable.name]
        cells, understood = {}, True
        for offset, part in self._layout.scalars(variable.initializer):
            value = self.constant(part)
            if value is not None:
                self._pointers.flow(value, place)
            if value is not None and (value.op is Op.CONST or not variables_of(value)):
                cells[offset] = value
            elif not isinstance(part, Undefined):
                understood = False
        if arbitrary or not understood or variable.initializer.has_fixed_address:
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

    def _evaluate(self, value: Value) -> Expr | None:
        width = self._layout.bits_of(value.type)
        if (number := bits_in(value)) is not None:
            return const(number, width)
        if value.symbol is not None:
            alias = self._module.globals.get(value.symbol)
            if (
                alias
                and alias.initializer
                and alias.name not in self._addresses
                and alias.kind == "alias"
            ):
                return self.constant(alias.initializer)
            return self._addresses.get(value.symbol)
        if not value.type.is_scalar or not isinstance(value, Expression):
            return None
        first = self.constant(value.operands[0])
        if first is None:
            return None
        if value.opcode in _RESIZES:
            return operators.resize(first, width)
        if value.source_type:
            distance, scaled = self._layout.gep(value.source_type, value.operands[1:])
            return None if scaled else operators.offset(first, const(distance, width))
        if value.opcode in _ARITHMETIC and (second := self.constant(value.operands[1])):
            return node(_ARITHMETIC[value.opcode], width, first, second)
        return None
