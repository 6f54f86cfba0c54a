"""How the code uses its pointers: the clues from which arguments are built.

This is a quick guess that ignores control flow. A wrong clue costs coverage, never soundness.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from enum import IntFlag, auto

from pincers import libc
from pincers.ir.ctype import CType
from pincers.ir.instructions import Call, Comparison, ElementAddress, Instruction
from pincers.ir.layout import Layout
from pincers.ir.model import Function
from pincers.ir.names import is_intrinsic
from pincers.ir.types import PTR, NamedType, Type
from pincers.ir.values import NULL, Local, Value
from pincers.libc.hints import Clue


class Use(IntFlag):
    NONE = 0
    READ = auto()
    WRITTEN = auto()
    WHOLE = auto()  # read otherwise than member by member
    INDEXED = auto()
    STRIDED = auto()  # indexed as an array of structs
    STRING = auto()  # given to a function that expects a terminator
    FORMAT = auto()
    PATH = auto()
    NULL_TESTED = auto()
    COMPARED = auto()  # with another pointer
    FREED = auto()
    CALLED = auto()
    SIGN_TESTED = auto()
    OPAQUE = auto()  # a typedef of a pointer whose values the library makes


_ALL = ~Use.NONE
_THROUGH_MEMBER = Use.READ | Use.WRITTEN
_THROUGH_INDEX = _THROUGH_MEMBER | Use.WHOLE | Use.STRING | Use.INDEXED | Use.STRIDED
_THROUGH_STORAGE = _ALL & ~(Use.FREED | Use.COMPARED)
_SOURCE = Use.READ | Use.WHOLE | Use.INDEXED
_TEXT = _SOURCE | Use.STRING
_UNKNOWN = Use.READ | Use.WRITTEN | Use.WHOLE
_USES = {
    Clue.NONE: Use.NONE,
    Clue.TEXT: _TEXT,
    Clue.EDITED_TEXT: _TEXT | Use.WRITTEN,
    Clue.PATH: _TEXT | Use.PATH,
    Clue.FORMAT: _TEXT | Use.FORMAT,
    Clue.SOURCE: _SOURCE,
    Clue.TARGET: Use.WRITTEN | Use.INDEXED,
    Clue.EDITED_ARRAY: _SOURCE | Use.WRITTEN,
    Clue.RESULT: Use.WRITTEN,
    Clue.STREAM: Use.READ,
    Clue.FREED: Use.FREED,
}

Node = Hashable
"""A value or a place that holds one: a local, a global, a member of all structs of one type."""


def parameter_node(function: str, position: int) -> Node:
    return "parameter", function, position


def local_node(function: str, variable: Value) -> Node:
    return "local", function, variable


def result_node(function: str) -> Node:
    return "result", function


def global_node(function: str, variable: str) -> Node:
    """The address of a global, as one function uses it."""
    return "symbol", function, variable


def member_address(struct: str, offset: int) -> Node:
    return "address", struct, offset


def member_value(struct: str, offset: int) -> Node:
    return "member", struct, offset


def global_value(variable: str) -> Node:
    return "global", variable


class Usage:
    """A graph in which each node lists, in the code's order, its uses and where it flows."""

    def __init__(self) -> None:
        self.events: dict[Node, list[tuple[Use, Node | None]]] = defaultdict(list)
        """A use and None, or the uses that carry over from another node."""
        self.called_as: dict[Node, Type] = {}
        """The IR type that a call through this pointer returns."""
        self.structs: dict[str, tuple[int, set[int]]] = {}
        """The size and the members' offsets of each struct, by its name in the IR."""
        self._uses: dict[Node, int] = {}

    def solve(self) -> None:
        sources: dict[Node, list[tuple[int, Node]]] = defaultdict(list)
        uses: dict[Node, int] = defaultdict(int)
        for node, events in self.events.items():
            for use, target in events:
                if target is None:
                    uses[node] |= use.value
                else:
                    sources[target].append((use.value, node))
        pending = list(uses)
        while pending:
            target = pending.pop()
            for mask, node in sources[target]:
                if uses[target] & mask & ~uses[node]:
                    uses[node] |= uses[target] & mask
                    pending.append(node)
        self._uses = uses

    def of(self, node: Node) -> Use:
        return Use(self._uses.get(node, 0))

    def of_pointer(self, node: Node, pointer: CType) -> Use:
        """The uses, less those that the type rules out."""
        use, target = self.of(node), pointer.target
        if pointer.kind != "pointer" or target is None:
            return use
        if target.members and not use & Use.STRIDED:
            use &= ~Use.INDEXED
        return use & ~Use.WRITTEN if target.const else use

    def struct_for(self, ctype: CType) -> str | None:
        """The IR has a struct's tag where debug information may give a typedef's name."""
        offsets = {member.bit_offset // 8 for member in ctype.members}
        sized = {name: at for name, (size, at) in self.structs.items() if size == ctype.size}
        if (name := ctype.name.rpartition(" ")[2]) in sized:
            return name
        alike = [name for name, at in sized.items() if at == offsets]
        return alike[0] if len(alike) == 1 else None

    def checked_first(self, node: Node) -> bool:
        """Whether the code tests the pointer for null before it first follows it."""
        for use, target in self._in_order(node, lambda mask, to: mask == _ALL):
            if use == _ALL:
                continue
            found = use if target is None else use & self.of(target)
            if found & Use.NULL_TESTED:
                return True
            if use != _THROUGH_STORAGE and found & (Use.READ | Use.WRITTEN | Use.CALLED):
                return False
        return False

    def call_results(self, node: Node) -> list[Type]:
        """The IR types that calls through the pointer return."""
        flows = self._in_order(node, lambda mask, to: bool(mask & self.of(to) & Use.CALLED))
        return sorted({self.called_as[to] for _, to in flows if to in self.called_as}, key=repr)

    def _in_order(
        self, start: Node, follow: Callable[[Use, Node], bool]
    ) -> Iterator[tuple[Use, Node | None]]:
        seen = {start}
        stack = [iter(self.events.get(start, ()))]
        while stack:
            event = next(stack[-1], None)
            if event is None:
                stack.pop()
                continue
            yield event
            use, target = event
            if target is not None and target not in seen and follow(use, target):
                seen.add(target)
                stack.append(iter(self.events.get(target, ())))


class FunctionReader:
    """Adds one function's instructions to the graph."""

    def __init__(
        self, usage: Usage, key: str, keys: Mapping[str, str], defined: Mapping[str, Function]
    ) -> None:
        """`keys` gives the program-wide key of each symbol, and `defined` the functions by key."""
        self._usage, self._key, self._keys, self._defined = usage, key, keys, defined
        self._cells: dict[Value | None, Node] = {}

    def read(self, layout: Layout) -> None:
        function = self._defined[self._key]
        for position, parameter in enumerate(function.parameters):
            self._flow(parameter_node(self._key, position), _ALL, self._node(parameter))
        for block in function.blocks:
            for instruction in block.instructions:
                self._read(instruction, layout)

    def _node(self, operand: Value) -> Node:
        if operand.symbols:
            return global_node(self._key, self._keys.get(operand.symbols[0], operand.symbols[0]))
        return self._key, operand

    def _flow(self, source: Node, mask: Use, target: Node) -> None:
        self._usage.events[source].append((mask, target))

    def _note(self, operand: Value, use: Use) -> None:
        self._usage.events[self._node(operand)].append((use, None))

    def _cell(self, address: Value) -> Node | None:
        if address.symbol is not None:
            return global_value(self._keys.get(address.symbol, ""))
        return self._cells.get(address)

    def _read(self, instruction: Instruction, layout: Layout) -> None:
        opcode, operands = instruction.opcode, instruction.operands
        result = self._key, instruction.result
        if opcode == "alloca" and instruction.result:
            self._cells[instruction.result] = local_node(self._key, instruction.result)
        elif opcode == "load":
            self._load(instruction)
        elif opcode == "store":
            self._store(*operands)
        elif isinstance(instruction, ElementAddress):
            self._offset(instruction, layout)
        elif isinstance(instruction, Comparison) and opcode == "icmp":
            self._compare(instruction)
        elif isinstance(instruction, Call) and opcode == "call":
            self._call(instruction)
        elif opcode == "ret" and operands:
            self._flow(self._node(operands[0]), _THROUGH_INDEX, result_node(self._key))
        elif opcode in ("phi", "select", "sext"):
            for operand in operands:
                self._flow(self._node(operand), _ALL, result)

    def _load(self, load: Instruction) -> None:
        (address,) = load.operands
        self._note(address, Use.READ | Use.WHOLE)
        if (cell := self._cell(address)) is not None:
            self._flow(cell, _ALL, (self._key, load.result))

    def _store(self, value: Value, address: Value) -> None:
        self._note(address, Use.WRITTEN)
        cell = self._cell(address)
        if isinstance(cell, tuple):
            self._flow(self._node(value), _ALL if cell[0] == "local" else _THROUGH_STORAGE, cell)

    def _offset(self, gep: ElementAddress, layout: Layout) -> None:
        base, *indices = gep.operands
        result = self._key, gep.result
        kind = gep.source_type
        steps = indices[0].integer != 0 if indices else False
        if steps:
            self._note(
                base, Use.INDEXED | Use.STRIDED if isinstance(kind, NamedType) else Use.INDEXED
            )
        if len(indices) == 2 and isinstance(kind, NamedType):
            name = kind.tag
            if name not in self._usage.structs:
                fields = range(layout.element_count(kind))
                offsets = {layout.element(kind, index)[0] for index in fields}
                self._usage.structs[name] = layout.size_of(kind), offsets
            place = name, layout.element(kind, indices[1].integer or 0)[0]
            self._cells[gep.result] = member_value(*place)
            self._flow(member_address(*place), _ALL, result)
            self._flow(self._node(base), _THROUGH_MEMBER, result)
        else:
            self._flow(self._node(base), _THROUGH_INDEX, result)

    def _compare(self, compare: Comparison) -> None:
        left, right = compare.operands
        if left.type is not PTR:
            if right.integer == 0 and compare.predicate in ("slt", "sge"):
                self._note(left, Use.SIGN_TESTED)
            return
        use = Use.NULL_TESTED if NULL in (left, right) else Use.COMPARED
        self._note(left, use)
        self._note(right, use)

    def _call(self, call: Call) -> None:
        result = self._key, call.result
        if isinstance(call.callee, Local):
            self._call_pointer(call)
            return
        name = call.called or ""
        if name.startswith(("llvm.instrprof", "llvm.lifetime")):
            return
        key = self._keys.get(name, name)
        self._flow(result_node(key), _ALL, result)
        callee = self._defined.get(key)
        clues = libc.hints_of(name.split(".")[1] if is_intrinsic(name) else name).clues
        for position, argument in enumerate(call.operands):
            if callee and position < len(callee.parameters):
                self._flow(self._node(argument), _ALL, parameter_node(key, position))
            elif argument.type is not PTR:
                continue
            elif not clues:
                self._note(argument, Use.WRITTEN if callee else _UNKNOWN)
            elif position < len(clues):
                self._note(argument, _USES[clues[position]])
            else:
                self._note(argument, Use.READ if clues[-1] is Clue.FORMAT else Use.WRITTEN)

    def _call_pointer(self, call: Call) -> None:
        pointer = call.callee
        self._note(pointer, Use.CALLED)
        self._usage.called_as[self._node(pointer)] = call.type
        for argument in call.operands:
            if argument.type is PTR:
                self._note(argument, Use.READ | Use.WHOLE)
