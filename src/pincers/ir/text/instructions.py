"""Reading any one instruction."""

from __future__ import annotations

import re
from collections.abc import Callable

from pincers.ir.instructions import (
    BINARY,
    Access,
    AggregatePart,
    Alloca,
    Atomic,
    Bundle,
    Call,
    Comparison,
    DebugReference,
    ElementAddress,
    Fence,
    Instruction,
)
from pincers.ir.model import Module
from pincers.ir.text.phrases import PhraseReader
from pincers.ir.text.syntax import NAME, local_name, unquote
from pincers.ir.types import (
    I1,
    VOID,
    FunctionType,
    PointerType,
    SequenceType,
    StructType,
    Type,
    VectorType,
)
from pincers.ir.values import CASTS, Local, Value

_RESULT = re.compile(rf"(%{NAME}) = ")
_ATTACHMENTS = re.compile(r"(?:, ![\w.]+ !\d+)+$")
_DEBUG = re.compile(r"!dbg (!\d+)")
_ORDERINGS = ("unordered", "monotonic", "acquire", "release", "acq_rel", "seq_cst")
_FAST_MATH = ("fast", "reassoc", "nnan", "ninf", "nsz", "arcp", "contract", "afn")
_OPERANDS_ONLY = ("select", "fneg", "freeze", "extractelement", "insertelement", "shufflevector")

_Form = tuple[Type, Callable[[Local | None], Instruction]]
"""The type of an instruction's result, and how to make it once the result has a name."""


class InstructionReader:
    """Remembers what it read, since unoptimised code repeats the same few right-hand sides."""

    def __init__(self, phrases: PhraseReader, module: Module) -> None:
        self._in = phrases
        self._module = module
        self._known: dict[str, _Form] = {}
        self._readers: dict[str, Callable[[str], _Form]] = {
            **dict.fromkeys((*BINARY, "icmp", "fcmp"), self._pair),
            **dict.fromkeys((*CASTS, "va_arg"), self._cast),
            **dict.fromkeys(_OPERANDS_ONLY, self._operands_only),
            **dict.fromkeys(("load", "store", "atomicrmw", "cmpxchg"), self._access),
            **dict.fromkeys(("call", "callbr", "tail", "musttail", "notail"), self._call),
            **dict.fromkeys(("br", "switch", "indirectbr", "ret", "unreachable"), self._terminator),
            **dict.fromkeys(("extractvalue", "insertvalue"), self._aggregate_part),
            "alloca": self._alloca,
            "getelementptr": self._element_address,
            "fence": self._fence,
            "phi": self._phi,
        }

    def read(self, line: str) -> Instruction:
        attached = _ATTACHMENTS.search(line, line.find(", !")) if ", !" in line else None
        named = _RESULT.match(line)
        body = line[named.end() if named else 0 : attached.start() if attached else None]
        if body not in self._known:
            self._in.start(body)
            opcode = self._in.take()
            self._known[body] = self._readers[opcode](opcode)
            self._in.expect("")
        kind, make = self._known[body]
        instruction = make(self._in.local(kind, named[1]) if named else None)
        if attached and (location := _DEBUG.search(attached[0])):
            instruction.debug = DebugReference(location[1])
        return instruction

    def _operands(self) -> tuple[Value, ...]:
        """As many as follow with commas between them, and any comma after the last."""
        operands = [self._in.typed_value()]
        while self._in.accept(",") and self._in.at_type():
            operands.append(self._in.typed_value())
        return tuple(operands)

    def _align(self) -> int | None:
        self._in.accept(",")
        return int(self._in.take()) if self._in.accept("align") else None

    def _pair(self, opcode: str) -> _Form:
        flags = self._in.flags()
        left = self._in.typed_value()
        self._in.expect(",")
        both = left, self._in.value(left.type)
        if opcode in BINARY:
            signed, others = "nsw " in flags, flags.replace("nsw ", "")
            return left.type, lambda result: Instruction(
                opcode, result, both, flags=others, is_signed=signed
            )
        predicate = flags.split()[-1]
        flags = flags.removesuffix(f"{predicate} ")
        kind = _in_lanes_of(I1, left)
        return kind, lambda result: Comparison(opcode, result, both, predicate, flags=flags)

    def _cast(self, opcode: str) -> _Form:
        flags, source = self._in.flags(), (self._in.typed_value(),)
        self._in.expect("," if opcode == "va_arg" else "to")
        return self._in.type(), lambda result: Instruction(opcode, result, source, flags=flags)

    def _operands_only(self, opcode: str) -> _Form:
        flags, operands = self._in.flags(), self._operands()
        kind = operands[opcode == "select"].type
        if opcode in ("extractelement", "shufflevector"):
            kind = self._element(kind, 0)
        if opcode == "shufflevector":
            kind = _in_lanes_of(kind, operands[2])
        return kind, lambda result: Instruction(opcode, result, operands, flags=flags)

    def _alloca(self, opcode: str) -> _Form:
        allocated = self._in.type()
        count = self._operands() if self._in.accept(",") and self._in.at_type() else ()
        align = self._align()
        self._in.accept(",")
        kind = PointerType(int(self._in.argument_of("addrspace") or 0))
        return kind, lambda result: Alloca(opcode, result, count, allocated, align)

    def _access(self, opcode: str) -> _Form:
        self._in.accept("atomic")
        weak, volatile = bool(self._in.accept("weak")), bool(self._in.accept("volatile"))
        operation = self._in.take() if opcode == "atomicrmw" else None
        kind = VOID
        if opcode == "load":
            kind = self._in.type()
            self._in.expect(",")
        operands = self._operands()
        if opcode == "atomicrmw":
            kind = operands[1].type
        elif opcode == "cmpxchg":
            kind = StructType((operands[1].type, I1))
        atomic = self._atomic() if self._in.next in ("syncscope", *_ORDERINGS) else None
        align = self._align()
        return kind, lambda result: Access(
            opcode, result, operands, align, volatile, atomic, operation, weak
        )

    def _atomic(self) -> Atomic:
        scope = self._in.argument_of("syncscope")
        return Atomic(self._in.take(), self._in.accept(*_ORDERINGS), scope)

    def _fence(self, opcode: str) -> _Form:
        atomic = self._atomic()
        return VOID, lambda result: Fence(opcode, result, (), atomic)

    def _element_address(self, opcode: str) -> _Form:
        flags, source_type = self._in.flags(), self._in.type()
        self._in.expect(",")
        operands = self._operands()
        kind = operands[0].type
        for index in operands[1:]:
            kind = kind if kind.is_vector else _in_lanes_of(kind, index)
        return kind, lambda result: ElementAddress(
            opcode, result, operands, source_type, flags=flags
        )

    def _aggregate_part(self, opcode: str) -> _Form:
        operands, indices = self._operands(), [int(self._in.take())]
        while self._in.accept(","):
            indices.append(int(self._in.take()))
        kind = operands[0].type
        for index in indices if opcode == "extractvalue" else ():
            kind = self._element(kind, index)
        return kind, lambda result: AggregatePart(opcode, result, operands, tuple(indices))

    def _element(self, kind: Type, index: int) -> Type:
        if isinstance(kind, SequenceType):
            return kind.element
        return self._module.struct(kind).fields[index]

    def _phi(self, opcode: str) -> _Form:
        flags, kind = self._in.flags(), self._in.type()
        incoming, labels = [], []
        while self._in.accept("["):
            incoming.append(self._in.value(kind))
            self._in.expect(",")
            labels.append(local_name(self._in.take()[1:]))
            self._in.expect("]")
            self._in.accept(",")
        return kind, lambda result: Instruction(
            opcode, result, tuple(incoming), labels=tuple(labels), flags=flags
        )

    def _terminator(self, opcode: str) -> _Form:
        operands, labels = [], []
        while self._in.next:
            if self._in.next == "label":
                labels.append(self._in.label())
            elif not self._in.accept(",", "void", *("[]" if opcode != "ret" else ())):
                operands.append(self._in.typed_value())
        expected = {"br": len(operands) + 1, "switch": max(1, len(operands))}.get(opcode)
        if expected not in (None, len(labels)):
            raise ValueError("the labels do not fit the operands")
        return VOID, lambda result: Instruction(
            opcode, result, tuple(operands), labels=tuple(labels)
        )

    def _call(self, word: str) -> _Form:
        source = self._in
        tail, opcode = (None, word) if word.startswith("call") else (word, source.take())
        flags = ""
        while flag := source.accept(*_FAST_MATH):
            flags += f"{flag} "
        convention = source.convention()
        returned = source.attributes(lambda: source.at_type() or source.next == "addrspace")
        space = source.argument_of("addrspace")
        stated = source.type()
        signature = stated if isinstance(stated, FunctionType) else None
        callee = source.value(PointerType(int(space or 0)))
        source.expect("(")
        arguments = source.listed(source.argument, ")")
        operands, passed = tuple(each[0] for each in arguments), tuple(a[1] for a in arguments)
        group = source.optional_group()
        bundles = tuple(source.listed(self._bundle, "]")) if source.accept("[") else ()
        labels: tuple[str, ...] = ()
        if source.accept("to"):
            onward = source.label()
            source.expect("[")
            labels = onward, *source.listed(source.label, "]")
        return signature.result if signature else stated, lambda result: Call(
            opcode,
            result,
            operands,
            callee,
            passed,
            attributes=group,
            result_attributes=returned,
            signature=signature,
            convention=convention,
            tail=tail,
            states_address_space=space is not None,
            bundles=bundles,
            labels=labels,
            flags=flags,
        )

    def _bundle(self) -> Bundle:
        tag = unquote(self._in.take())
        self._in.expect("(")
        return Bundle(tag, tuple(self._in.listed(self._in.typed_value, ")")))


def _in_lanes_of(scalar: Type, model: Value) -> Type:
    """The scalar, or a vector of it if the model is a vector."""
    return VectorType(model.type.length, scalar) if isinstance(model.type, VectorType) else scalar
