"""The instructions that compute a value from their operands."""

from __future__ import annotations

from pincers.frontend.lowering import operators
from pincers.frontend.lowering.builder import Emitter
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.values import Values
from pincers.ir.instructions import BINARY, AggregatePart, Comparison, ElementAddress, Instruction
from pincers.ir.types import DOUBLE, FLOAT, IntType
from pincers.program.expr import Expr, Op, const, node

MODELLED_FLOATS = (FLOAT, DOUBLE)
_FLOAT_CASTS = {
    "fpext": Op.FCONVERT,
    "fptrunc": Op.FCONVERT,
    "sitofp": Op.SINT_TO_FLOAT,
    "uitofp": Op.UINT_TO_FLOAT,
}
_RESIZES = ("zext", "sext", "trunc", "ptrtoint", "ptrtoaddr", "inttoptr", "addrspacecast")


class Arithmetic:
    def __init__(self, context: Context, out: Emitter, values: Values) -> None:
        self._context = context
        self._layout = context.layout
        self._out = out
        self._values = values

    def value_of(self, instruction: Instruction) -> Expr:
        if isinstance(instruction, ElementAddress):
            return self._element_address(instruction)
        operands = [self._values.of(operand) for operand in instruction.operands]
        width = self._layout.bits_of(instruction.type)
        if instruction.opcode == "bitcast":
            return operands[0]
        vectors = instruction.type.is_vector or instruction.operands[0].type.is_vector
        value = None if vectors else self._scalar(instruction, operands, width)
        if value is None:
            value = self._out.havoc(width, "unmodelled")
            for operand in operands:
                self._context.pointers.flow(operand, value)
        return value

    def undefined(self, width: int) -> Expr:
        return self._out.havoc(width, "undefined")

    def _scalar(self, instruction: Instruction, operands: list[Expr], width: int) -> Expr | None:
        opcode, first = instruction.opcode, operands[0]
        if isinstance(instruction, Comparison) and opcode == "icmp":
            return operators.compare(instruction.predicate, first, operands[1])
        if opcode in BINARY and opcode[0] != "f":
            return operators.integer_binary(opcode, first, operands[1], self.undefined)
        if opcode in _RESIZES:
            value = operators.resize(first, width, signed=opcode == "sext")
            if opcode == "ptrtoint" and not self._only_measures(instruction):
                self._context.pointers.escape(first)
            return self._values.forged(value) if opcode == "inttoptr" else value
        if opcode == "select":
            return operators.choose(*operands)
        if isinstance(instruction, AggregatePart):
            low, kind = 0, instruction.operands[0].type
            for index in instruction.indices:
                step, kind = self._layout.element(kind, index)
                low += 8 * step
            if opcode == "insertvalue":
                return operators.replace_bits(first, low, operands[1])
            return operators.bits(first, low, width) if width else None
        return self._float(instruction, operands, width)

    def _float(self, instruction: Instruction, operands: list[Expr], width: int) -> Expr | None:
        opcode, first = instruction.opcode, operands[0]
        kinds = (instruction.type, instruction.operands[0].type)
        if any(not isinstance(kind, IntType) and kind not in MODELLED_FLOATS for kind in kinds):
            return None
        if isinstance(instruction, Comparison):
            return operators.float_compare(instruction.predicate, first, operands[1])
        if opcode == "fneg":
            return node(Op.FNEG, width, first)
        if opcode in ("fptosi", "fptoui"):
            return operators.float_to_integer(first, width, opcode == "fptosi", self.undefined)
        op = (operators.FLOAT_BINARY | _FLOAT_CASTS).get(opcode)
        return node(op, width, *operands) if op and not self._context.world.any_rounding else None

    def _only_measures(self, cast: Instruction) -> bool:
        """The number goes only into a comparison or a difference, so no pointer is hidden in it."""
        name = cast.result
        assert name
        user = self._values.users.get(name)
        return not user or (self._values.used_once(name) and user.opcode in ("icmp", "sub"))

    def _element_address(self, instruction: ElementAddress) -> Expr:
        width = self._layout.pointer_bits
        base, *indices = instruction.operands
        address = self._values.of(base)
        distance, scaled = self._layout.gep(instruction.source_type, indices)
        address = operators.offset(address, const(distance, width))
        for index, stride in scaled:
            step = operators.resize(self._values.of(index), width, signed=True)
            if stride != 1:
                step = node(Op.MUL, width, step, const(stride, width))
            address = operators.offset(address, step)
        return address
