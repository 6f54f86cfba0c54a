"""The fast build's instrumentation, in forms that the quick instruction selector takes whole.

Each block sets its byte in the channel. Each instruction that may fail first stores its place
there. Each comparison calls a function of fuzzing/c/feedback.c.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pincers import libc
from pincers.ir.builder import FunctionBuilder
from pincers.ir.collector import collector_paused
from pincers.ir.instructions import Access, Alloca, Call, Comparison, ElementAddress, Instruction
from pincers.ir.model import BasicBlock, Function, Global, declaration, definition
from pincers.ir.names import is_intrinsic, label_number
from pincers.ir.types import (
    DOUBLE,
    FLOAT,
    FP128,
    I8,
    I32,
    I64,
    I128,
    PTR,
    VOID,
    X86_FP80,
    ArrayType,
    IntType,
    Type,
)
from pincers.ir.values import NULL, TRUE, Expression, GlobalAddress, Integer, Value, array_of
from pincers.libc.hints import Hint
from pincers.native.build.environment import native_text
from pincers.native.build.library import Effects
from pincers.native.build.probes import NO_BLOCK, Probes
from pincers.native.execution.channel import ENTERED_ADDRESS, PLACE_ADDRESS
from pincers.native.execution.endings import Ending
from pincers.program import Program
from pincers.program.inputs import ASSUMING_BY_ABORT

_HOOKS: dict[str, tuple[Type, ...]] = {
    **{
        f"pincers_{relation}{kind.bits}": (I32, kind, kind)
        for relation in ("eq", "slt", "ult")
        for kind in (I32, I64)
    },
    "pincers_real": (I32, I32, DOUBLE, DOUBLE),
    "pincers_bytes": (I32, PTR, PTR, PTR, I32),
    "pincers_reserve": (PTR,),
    "pincers_need_own_process": (),
    "pincers_step": (I32,),
    "pincers_switch": (I32, I64, PTR, I32),
    "pincers_divisor": (I32, I64),
    "pincers_index": (I32, I64, I64),
}
# Each predicate as a hook, whether to swap the operands, and whether to negate the result.
_RELATIONS = {
    "eq": ("eq", False, False),
    "ne": ("eq", False, True),
    **{f"{sign}lt": (f"{sign}lt", False, False) for sign in "su"},
    **{f"{sign}gt": (f"{sign}lt", True, False) for sign in "su"},
    **{f"{sign}ge": (f"{sign}lt", False, True) for sign in "su"},
    **{f"{sign}le": (f"{sign}lt", True, True) for sign in "su"},
}
_WIDTHS: dict[Type, int] = {IntType(width): width for width in range(2, 65)}
_TO_DOUBLE: dict[Type, str] = {FLOAT: "fpext", DOUBLE: "", X86_FP80: "fptrunc", FP128: "fptrunc"}
_DIVISIONS = frozenset(("sdiv", "udiv", "srem", "urem"))
_FAILING_INTRINSICS = ("llvm.mem", "llvm.trap", "llvm.debugtrap")
_BYTE_COMPARISONS = libc.hinted(Hint.COMPARES_BYTES)
_ACCESS_REACH = 8  # instructions from an element's address to its use
_ENTERED = Integer(I8, 1)
# A pointer is the one type that is as wide as size_t on every target.
_NO_LIMIT = Expression(PTR, "inttoptr", (Integer(I64, -1),))


@collector_paused()
def instrument(program: Program) -> tuple[str, Probes]:
    shared = _Instrumentation(program)
    bodies = {
        name: _Writer(function, shared).write()
        for name, function in program.search.module.functions.items()
        if function.blocks
    }
    hooks = (declaration(name, VOID, parameters) for name, parameters in _HOOKS.items())
    count = definition("pincers_edge_count", Integer(I32, len(shared.probes.edge_blocks)))
    return native_text(program, bodies, [*hooks, *shared.tables, count]), shared.probes


class _Instrumentation:
    """What the writers of all functions share."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.effects = Effects(program)
        self.probes = Probes()
        self.tables: list[Global] = []

    @cached_property
    def first_lines(self) -> dict[int, tuple[str, int]]:
        """For each block. A plain jump has no position of its own."""
        lines = sorted(self.program.lines.items(), reverse=True)
        return {block: line for line, blocks in lines for block in blocks}


class _Writer:
    """Writes one function with its probes."""

    def __init__(self, function: Function, shared: _Instrumentation) -> None:
        self._function = function
        self._shared = shared
        self._search = shared.program.search
        self._probes = shared.probes
        self._out = FunctionBuilder(function)
        entry = function.blocks[0].instructions
        self._locals = {each.result for each in entry if each.opcode == "alloca"}
        self._stored: tuple[str, int, int] | None = None

    def write(self) -> FunctionBuilder:
        function = self._function
        endless = _endless_cycles(function)
        for block in function.blocks:
            body = self._open(block)
            if block.label in endless:
                self._enter_endless_cycle(endless[block.label])
            elif block is function.blocks[0] and label_number(block.label) in self._search.steps:
                self._step(label_number(block.label), body[0])
            if function.name in ASSUMING_BY_ABORT and any(i.called == "abort" for i in body):
                self._end(Ending.ASSUMPTION_FAILED)
            self._write(body)
        return self._out

    def _open(self, block: BasicBlock) -> list[Instruction]:
        """Write the label, the phis and the mark, and return the other instructions."""
        self._out.start_block(block.label)
        self._stored = None
        phis = 0
        while block.instructions[phis].opcode == "phi":
            self._out.add(block.instructions[phis])
            phis += 1
        self._out.store_at(_ENTERED, ENTERED_ADDRESS + label_number(block.label))
        return block.instructions[phis:]

    def _write(self, body: list[Instruction]) -> None:
        last = body[-1]
        condition = last.operands[0] if last.opcode == "br" and last.operands else None
        observed = False
        for at, instruction in enumerate(body):
            if isinstance(instruction, Access):
                address = instruction.address
                if address.symbol is None and address not in self._locals:
                    self._mark_place(instruction)
            elif instruction.opcode == "br":
                if condition is not None and not observed:
                    self._test_flag(instruction)
            elif isinstance(instruction, Comparison):
                decides = instruction.result is condition
                observed |= self._compare(instruction, last.labels if decides else ()) and decides
                continue
            else:
                self._precede(instruction, body[at : at + _ACCESS_REACH])
            self._out.add(instruction)

    def _precede(self, instruction: Instruction, following: list[Instruction]) -> None:
        opcode = instruction.opcode
        if isinstance(instruction, Call) and opcode == "call":
            callee = instruction.called or ""
            if not is_intrinsic(callee) or callee.startswith(_FAILING_INTRINSICS):
                self._mark_place(instruction)
                self._stored = None
            if self._shared.effects.includes(instruction):
                self._out.call("pincers_need_own_process")
            if callee in _BYTE_COMPARISONS:
                self._compare_bytes(instruction, callee)
        elif isinstance(instruction, ElementAddress):
            self._check_index(instruction, following)
        elif opcode in _DIVISIONS:
            self._check_divisor(instruction)
        elif isinstance(instruction, Alloca) and instruction.operands:
            self._check_length(instruction)
        elif opcode == "switch":
            self._switch(instruction)
        elif opcode == "unreachable":
            # Or the run would go on into whichever block lies next in memory.
            self._mark_place(instruction)
            self._end(Ending.ILLEGAL_INSTRUCTION)

    def _end(self, ending: Ending) -> None:
        self._out.call("pincers_end", ending.value)

    def _new_place(self, instruction: Instruction) -> int:
        self._probes.places.append(instruction.position)
        return len(self._probes.places) - 1

    def _mark_place(self, instruction: Instruction) -> None:
        """Code outside the user's files keeps its caller's place, unless it reads an input."""
        reads = instruction.called in self._search.inputs
        if reads or instruction.position not in (None, self._stored):
            self._out.store_at(self._new_place(instruction), PLACE_ADDRESS)
            self._stored = instruction.position

    def _edges(self, instruction: Instruction, blocks: Sequence[int]) -> int:
        """The first of new edges to these blocks. It is even."""
        probes = self._probes
        first = len(probes.edge_blocks)
        padded = [*blocks, NO_BLOCK] if len(blocks) % 2 else blocks
        probes.edge_blocks += padded
        probes.edge_places += [self._new_place(instruction)] * len(padded)
        return first

    def _compare(self, comparison: Comparison, targets: tuple[str, ...]) -> bool:
        """Write it, with a hook if its type has one. `targets` are those of its branch, if any."""
        out, (left, right) = self._out, comparison.operands
        blocks = [label_number(label) for label in reversed(targets)] or [NO_BLOCK, NO_BLOCK]
        width = self._search.target.pointer_bits if left.type is PTR else _WIDTHS.get(left.type)
        if width is not None:
            relation, swap, negate = _RELATIONS[comparison.predicate]
            kind = I32 if width <= 32 else I64
            conversion = "ptrtoint" if left.type is PTR else "zext" if relation == "ult" else "sext"
            first = out.convert(conversion, right if swap else left, kind)
            second = out.convert(conversion, left if swap else right, kind)
            edge = self._edges(comparison, blocks[::-1] if negate else blocks)
            out.call(f"pincers_{relation}{kind.bits}", edge, first, second)
        out.add(comparison)
        if left.type in _TO_DOUBLE and comparison.result:
            holds = out.cast("zext", comparison.result, I32)
            doubles = [out.convert(_TO_DOUBLE[left.type], each, DOUBLE) for each in (left, right)]
            out.call("pincers_real", self._edges(comparison, blocks), holds, *doubles)
        return width is not None or left.type in _TO_DOUBLE

    def _compare_bytes(self, call: Call, name: str) -> None:
        callee = self._search.module.functions.get(name)
        types = [operand.type for operand in call.operands]
        if callee is None or callee.blocks or types[:2] != [PTR, PTR]:
            return
        length: Value = _NO_LIMIT
        if len(types) > 2 and types[2] in _WIDTHS:
            length = self._out.cast("inttoptr", call.operands[2], PTR)
        edge = self._edges(call, [NO_BLOCK, NO_BLOCK])
        self._out.call("pincers_bytes", edge, *call.operands[:2], length, name.startswith("str"))

    def _test_flag(self, branch: Instruction) -> None:
        flag = self._out.cast("zext", branch.operands[0], I32)
        edge = self._edges(branch, [label_number(label) for label in branch.labels])
        self._out.call("pincers_eq32", edge, flag, 0)

    def _switch(self, switch: Instruction) -> None:
        subject, *cases = switch.operands
        value = self._out.convert("trunc" if subject.type is I128 else "sext", subject, I64)
        edge = self._edges(switch, [label_number(label) for label in switch.labels])
        numbers = (-1 if case == TRUE else case.integer or 0 for case in cases)
        table = array_of(I64, (Integer(I64, number % 2**64) for number in numbers))
        name = f"pincers_cases.{edge}"
        self._shared.tables.append(definition(name, table, linkage="private"))
        self._out.call("pincers_switch", edge, value, GlobalAddress(name), len(cases))

    def _step(self, block: int, instruction: Instruction) -> None:
        self._out.call("pincers_step", self._edges(instruction, [block]))

    def _enter_endless_cycle(self, cycle: list[BasicBlock]) -> None:
        """A loop without a condition burns no fuel by itself, and an empty one need not be run."""
        instructions = [instruction for block in cycle for instruction in block.instructions]
        numbers = [label_number(block.label) for block in cycle]
        first_lines = self._shared.first_lines
        lines = [first_lines[number] for number in numbers if number in first_lines]
        placed = replace(instructions[0], position=(*min(lines), 1) if lines else None)
        if len(instructions) > len(cycle):
            self._step(NO_BLOCK, placed)
            return
        for number in numbers:
            self._out.store_at(_ENTERED, ENTERED_ADDRESS + number)
        self._mark_place(placed)
        self._end(Ending.HANG)

    def _check_divisor(self, division: Instruction) -> None:
        divisor = division.operands[1]
        if divisor.integer is not None and divisor.integer > 0:
            return
        self._mark_place(division)
        if divisor.type in _WIDTHS:
            value = self._out.convert("sext", divisor, I64)
            self._out.call("pincers_divisor", self._edges(division, [NO_BLOCK, NO_BLOCK]), value)

    def _check_length(self, array: Alloca) -> None:
        """A variable-length array can move the stack pointer past any guard."""
        count = array.operands[0]
        if count.integer is not None and count.integer >= 0:
            return
        self._mark_place(array)
        self._out.call("pincers_reserve", self._out.element_address(array.allocated, NULL, count))

    def _check_index(self, element: ElementAddress, following: list[Instruction]) -> None:
        """Only for `a[i]` read or written at once, where `a` is a variable of known length."""
        array = element.source_type
        if not isinstance(array, ArrayType) or len(element.operands) != 3 or not element.position:
            return
        base, zero, index = element.operands
        variable = self._search.module.globals.get(base.symbol or "")
        is_whole = variable.type is array if variable else base in self._locals
        if (
            is_whole
            and zero.integer == 0
            and index.type in _WIDTHS
            and array.length > 0
            and not (index.integer is not None and 0 <= index.integer < array.length)
            and any(isinstance(i, Access) and i.address is element.result for i in following)
        ):
            self._mark_place(element)
            value = self._out.convert("sext", index, I64)
            edge = self._edges(element, [NO_BLOCK, NO_BLOCK])
            self._out.call("pincers_index", edge, value, Integer(I64, array.length))


def _endless_cycles(function: Function) -> dict[str, list[BasicBlock]]:
    """Each cycle of unconditional jumps, by the label of one of its blocks."""
    jumping = {
        block.label: block
        for block in function.blocks
        if block.instructions[-1].opcode == "br" and not block.instructions[-1].operands
    }
    cycles = {}
    for label in list(jumping):
        path: dict[str, BasicBlock] = {}
        while label in jumping:
            path[label] = jumping.pop(label)
            label = path[label].instructions[-1].labels[0]
        if label in path:
            cycles[label] = list(path.values())[list(path).index(label) :]
    return cycles
