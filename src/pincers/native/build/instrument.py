"""The fast build's instrumentation, in forms that the quick instruction selector takes whole.

Each block sets its byte in the channel. Each instruction that may fail first stores its place
there. Each comparison calls a function of fuzzer/feedback.c.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from pincers import libc
from pincers.ir.model import BasicBlock, Function, Instruction, Operand
from pincers.libc.hints import Hint
from pincers.native.build import environment
from pincers.native.build.library import Effects
from pincers.native.build.probes import NO_BLOCK, Probes
from pincers.native.execution.channel import ENTERED_ADDRESS, PLACE_ADDRESS
from pincers.native.execution.endings import Ending
from pincers.program import Program
from pincers.program.inputs import ASSUMING_BY_ABORT

_HOOKS = (
    *(
        f"declare void @pincers_{relation}{bits}(i32, i{bits}, i{bits})"
        for relation in ("eq", "slt", "ult")
        for bits in (32, 64)
    ),
    "declare void @pincers_real(i32, i32, double, double)",
    "declare void @pincers_bytes(i32, ptr, ptr, ptr, i32)",
    "declare void @pincers_reserve(ptr)",
    "declare void @pincers_need_own_process()",
    "declare void @pincers_step(i32)",
    "declare void @pincers_switch(i32, i64, ptr, i32)",
    "declare void @pincers_divisor(i32, i64)",
    "declare void @pincers_index(i32, i64, i64)",
)
# Each predicate as a hook, whether to swap the operands, and whether to negate the result.
_RELATIONS = {
    "eq": ("eq", False, False),
    "ne": ("eq", False, True),
    **{f"{sign}lt": (f"{sign}lt", False, False) for sign in "su"},
    **{f"{sign}gt": (f"{sign}lt", True, False) for sign in "su"},
    **{f"{sign}ge": (f"{sign}lt", False, True) for sign in "su"},
    **{f"{sign}le": (f"{sign}lt", True, True) for sign in "su"},
}
_WIDTHS = {f"i{width}": width for width in range(2, 65)}
_TO_DOUBLE = {"float": "fpext", "double": "", "x86_fp80": "fptrunc", "fp128": "fptrunc"}
_DIVISIONS = frozenset(("sdiv", "udiv", "srem", "urem"))
_ADDRESS_OPERAND = {"load": 0, "store": 1, "atomicrmw": 0, "cmpxchg": 0}
_FAILING_INTRINSICS = ("@llvm.mem", "@llvm.trap", "@llvm.debugtrap")
_BYTE_COMPARISONS = frozenset(f"@{name}" for name in libc.hinted(Hint.COMPARES_BYTES))
_ACCESS_REACH = 8  # instructions from an element's address to its use
_ARRAY = re.compile(r"\[(\d+) x ")


def instrument(program: Program) -> tuple[str, Probes]:
    writer = _Writer(program)
    return environment.module_text(program, writer.define, writer.additions()), writer.probes


def _number(label: str) -> int:
    return int(label[1:])


class _Writer:
    def __init__(self, program: Program) -> None:
        self.probes = Probes()
        self._program = program
        self._effects = Effects(program)
        self._tables: list[str] = []
        self._lines: list[str] = []
        self._temporaries = 0
        self._locals: set[str | None] = set()
        self._stored: tuple[str, int, int] | None = None

    def additions(self) -> Iterator[str]:
        yield from _HOOKS
        yield from self._tables
        yield f"@pincers_edge_count = constant i32 {len(self.probes.edge_blocks)}"

    def define(self, function: Function) -> list[str]:
        self._lines = [f"{function.header} {{"]
        entry = function.blocks[0]
        self._locals = {each.result for each in entry.instructions if each.opcode == "alloca"}
        endless = _endless_cycles(function)
        for block in function.blocks:
            body = self._open(block)
            if block.label in endless:
                self._enter_endless_cycle(endless[block.label])
            elif block is entry and _number(block.label) in self._program.search.steps:
                self._step(_number(block.label), body[0])
            if function.name in ASSUMING_BY_ABORT and any(i.detail == "@abort" for i in body):
                self._end(Ending.ASSUMPTION_FAILED)
            self._write(body)
        self._lines.append("}")
        return self._lines

    def _open(self, block: BasicBlock) -> list[Instruction]:
        """Write the label, the phis and the mark, and return the other instructions."""
        self._lines.append(f"{block.label}:")
        self._stored = None
        phis = 0
        while block.instructions[phis].opcode == "phi":
            self._lines.append(block.instructions[phis].text)
            phis += 1
        self._store("i8 1", ENTERED_ADDRESS + _number(block.label))
        return block.instructions[phis:]

    def _write(self, body: list[Instruction]) -> None:
        last = body[-1]
        condition = last.operands[0].value if last.opcode == "br" and last.operands else None
        observed = False
        for at, instruction in enumerate(body):
            opcode = instruction.opcode
            if opcode in ("icmp", "fcmp"):
                decides = instruction.result == condition
                observed |= self._compare(instruction, last.labels if decides else ()) and decides
                continue
            if opcode in _ADDRESS_OPERAND:
                address = instruction.operands[_ADDRESS_OPERAND[opcode]].value
                if address not in self._locals and address[0] != "@":
                    self._mark_place(instruction)
            elif opcode == "br":
                if condition is not None and not observed:
                    self._test_flag(instruction)
            else:
                self._precede(instruction, body[at : at + _ACCESS_REACH])
            self._lines.append(instruction.text)

    def _precede(self, instruction: Instruction, following: list[Instruction]) -> None:
        opcode = instruction.opcode
        if opcode == "call":
            callee = instruction.detail
            if not callee.startswith("@llvm.") or callee.startswith(_FAILING_INTRINSICS):
                self._mark_place(instruction)
                self._stored = None
            if self._effects.includes(instruction):
                self._lines.append("call void @pincers_need_own_process()")
            if callee in _BYTE_COMPARISONS:
                self._compare_bytes(instruction)
        elif opcode == "getelementptr":
            self._check_index(instruction, following)
        elif opcode in _DIVISIONS:
            self._check_divisor(instruction)
        elif opcode == "alloca" and instruction.operands:
            self._check_length(instruction)
        elif opcode == "switch":
            self._switch(instruction)
        elif opcode == "unreachable":
            # Or the run would go on into whichever block lies next in memory.
            self._mark_place(instruction)
            self._end(Ending.ILLEGAL_INSTRUCTION)

    def _store(self, value: str, address: int) -> None:
        self._lines.append(f"store {value}, ptr inttoptr (i32 {address} to ptr)")

    def _end(self, ending: Ending) -> None:
        self._lines.append(f"call void @pincers_end(i32 {ending.value})")

    def _new_place(self, instruction: Instruction) -> int:
        self.probes.places.append(instruction.position)
        return len(self.probes.places) - 1

    def _mark_place(self, instruction: Instruction) -> None:
        """Code outside the user's files keeps its caller's place, unless it reads an input."""
        reads = instruction.detail[1:] in self._program.search.inputs
        if reads or instruction.position not in (None, self._stored):
            self._store(f"i32 {self._new_place(instruction)}", PLACE_ADDRESS)
            self._stored = instruction.position

    def _edges(self, instruction: Instruction, blocks: Sequence[int]) -> int:
        """The first of new edges to these blocks. It is even."""
        probes = self.probes
        first = len(probes.edge_blocks)
        padded = [*blocks, NO_BLOCK] if len(blocks) % 2 else blocks
        probes.edge_blocks += padded
        probes.edge_places += [self._new_place(instruction)] * len(padded)
        return first

    def _convert(self, conversion: str, operand: Operand, type_: str) -> str:
        if operand.type == type_:
            return f"{type_} {operand.value}"
        name = self._temporary(f"{conversion} {operand.type} {operand.value} to {type_}")
        return f"{type_} {name}"

    def _temporary(self, computation: str) -> str:
        self._temporaries += 1
        name = f"%probe.{self._temporaries}"
        self._lines.append(f"{name} = {computation}")
        return name

    def _compare(self, comparison: Instruction, targets: tuple[str, ...]) -> bool:
        """Write it, with a hook if its type has one. `targets` are those of its branch, if any."""
        left, right = comparison.operands
        blocks = [_number(label) for label in reversed(targets)] or [NO_BLOCK, NO_BLOCK]
        width = (
            self._program.search.target.pointer_bits
            if left.type == "ptr"
            else _WIDTHS.get(left.type)
        )
        if width is not None:
            relation, swap, negate = _RELATIONS[comparison.detail]
            bits = 32 if width <= 32 else 64
            conversion = (
                "ptrtoint" if left.type == "ptr" else "zext" if relation == "ult" else "sext"
            )
            first, second = (
                self._convert(conversion, operand, f"i{bits}")
                for operand in ((right, left) if swap else (left, right))
            )
            edge = self._edges(comparison, blocks[::-1] if negate else blocks)
            self._lines.append(
                f"call void @pincers_{relation}{bits}(i32 {edge}, {first}, {second})"
            )
        self._lines.append(comparison.text)
        if left.type in _TO_DOUBLE:
            holds = self._convert("zext", Operand("i1", str(comparison.result)), "i32")
            first, second = (
                self._convert(_TO_DOUBLE[left.type], operand, "double") for operand in (left, right)
            )
            edge = self._edges(comparison, blocks)
            self._lines.append(f"call void @pincers_real(i32 {edge}, {holds}, {first}, {second})")
        return width is not None or left.type in _TO_DOUBLE

    def _compare_bytes(self, call: Instruction) -> None:
        callee = self._program.search.module.functions.get(call.detail[1:])
        types = [operand.type for operand in call.operands]
        if callee is None or callee.blocks or types[:2] != ["ptr", "ptr"]:
            return
        # A pointer is the one type that is as wide as size_t on every target.
        length = "ptr inttoptr (i64 -1 to ptr)"
        if len(types) > 2 and types[2] in _WIDTHS:
            length = self._convert("inttoptr", call.operands[2], "ptr")
        first, second = (f"ptr {operand.value}" for operand in call.operands[:2])
        arguments = f"{first}, {second}, {length}, i32 {int(call.detail.startswith('@str'))}"
        edge = self._edges(call, [NO_BLOCK, NO_BLOCK])
        self._lines.append(f"call void @pincers_bytes(i32 {edge}, {arguments})")

    def _test_flag(self, branch: Instruction) -> None:
        flag = self._convert("zext", branch.operands[0], "i32")
        edge = self._edges(branch, [_number(label) for label in branch.labels])
        self._lines.append(f"call void @pincers_eq32(i32 {edge}, {flag}, i32 0)")

    def _switch(self, switch: Instruction) -> None:
        subject, *cases = switch.operands
        value = self._convert("trunc" if subject.type == "i128" else "sext", subject, "i64")
        edge = self._edges(switch, [_number(label) for label in switch.labels])
        numbers = ({"true": -1, "false": 0}.get(case.value, case.value) for case in cases)
        table = ", ".join(f"i64 {int(number) % 2**64}" for number in numbers)
        name = f"@pincers_cases.{edge}"
        self._tables.append(f"{name} = private constant [{len(cases)} x i64] [{table}]")
        arguments = f"i32 {edge}, {value}, ptr {name}, i32 {len(cases)}"
        self._lines.append(f"call void @pincers_switch({arguments})")

    def _step(self, block: int, instruction: Instruction) -> None:
        self._lines.append(f"call void @pincers_step(i32 {self._edges(instruction, [block])})")

    def _enter_endless_cycle(self, cycle: list[BasicBlock]) -> None:
        """A loop without a condition burns no fuel by itself, and an empty one need not be run."""
        instructions = [instruction for block in cycle for instruction in block.instructions]
        numbers = [_number(block.label) for block in cycle]
        lines = [self._first_lines[number] for number in numbers if number in self._first_lines]
        placed = replace(instructions[0], position=(*min(lines), 1) if lines else None)
        if len(instructions) > len(cycle):
            self._step(NO_BLOCK, placed)
            return
        for number in numbers:
            self._store("i8 1", ENTERED_ADDRESS + number)
        self._mark_place(placed)
        self._end(Ending.HANG)

    @cached_property
    def _first_lines(self) -> dict[int, tuple[str, int]]:
        """For each block. A plain jump has no position of its own."""
        lines = sorted(self._program.lines.items(), reverse=True)
        return {block: line for line, blocks in lines for block in blocks}

    def _check_divisor(self, division: Instruction) -> None:
        divisor = division.operands[1]
        if divisor.value.isdigit() and divisor.value != "0":
            return
        self._mark_place(division)
        if divisor.type in _WIDTHS:
            value = self._convert("sext", divisor, "i64")
            edge = self._edges(division, [NO_BLOCK, NO_BLOCK])
            self._lines.append(f"call void @pincers_divisor(i32 {edge}, {value})")

    def _check_length(self, array: Instruction) -> None:
        """A variable-length array can move the stack pointer past any guard."""
        count = array.operands[0]
        if count.value.isdigit():
            return
        self._mark_place(array)
        size = self._temporary(
            f"getelementptr {array.detail}, ptr null, {count.type} {count.value}"
        )
        self._lines.append(f"call void @pincers_reserve(ptr {size})")

    def _check_index(self, element: Instruction, following: list[Instruction]) -> None:
        """Only for `a[i]` read or written at once, where `a` is a variable of known length."""
        array = _ARRAY.match(element.detail)
        if array is None or len(element.operands) != 3 or element.position is None:
            return
        base, zero, index = element.operands
        variable = (
            self._program.search.module.globals.get(base.value[1:])
            if base.value[0] == "@"
            else None
        )
        is_whole = variable.type == element.detail if variable else base.value in self._locals
        if (
            is_whole
            and zero.value == "0"
            and index.type in _WIDTHS
            and int(array[1]) > 0
            and not (index.value.isdigit() and int(index.value) < int(array[1]))
            and _is_accessed(element, following)
        ):
            self._mark_place(element)
            value = self._convert("sext", index, "i64")
            edge = self._edges(element, [NO_BLOCK, NO_BLOCK])
            self._lines.append(f"call void @pincers_index(i32 {edge}, {value}, i64 {array[1]})")


def _is_accessed(element: Instruction, following: list[Instruction]) -> bool:
    return any(
        later.opcode in _ADDRESS_OPERAND
        and later.operands[_ADDRESS_OPERAND[later.opcode]].value == element.result
        for later in following
    )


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
