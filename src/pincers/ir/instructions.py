"""Reading one instruction."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from pincers.ir.layout import element_of, is_vector, sequence_of
from pincers.ir.model import Instruction, Operand
from pincers.ir.syntax import NAME, bracket_end, operand, split_commas, take_type

BINARY = frozenset(
    ("add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor",
     "fadd", "fsub", "fmul", "fdiv", "frem")
)  # fmt: skip
CASTS = frozenset(
    ("trunc", "zext", "sext", "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp",
     "ptrtoint", "ptrtoaddr", "inttoptr", "bitcast", "addrspacecast")
)  # fmt: skip
_ATTACHMENTS = re.compile(r"(?:, ![\w.]+ !\d+)+$")
_DEBUG = re.compile(r"!dbg (!\d+)")
_LABEL = re.compile(rf"label %({NAME})")
_PLAIN_VALUE = r"[-%@\w.]+"
_PLAIN_JUMP = re.compile(r"br (?:i1 (%\w+), label %(\w+), )?label %(\w+)")
_PLAIN_PAIR = re.compile(
    rf"(icmp (\w+)|store|{'|'.join(BINARY)}) (i\d+) ({_PLAIN_VALUE}), (ptr )?({_PLAIN_VALUE})"
    r"(?:, align \d+)?"
)
_PLAIN_CALL = re.compile(r'call (void|i\d+) (@[\w.]+)\(([^"(\[{<]+)\)')
_CALLEE = re.compile(rf'[@%]{NAME}|asm (?:\w+ )*"[^"]*", "[^"]*"|null|undef|poison')
_ORDERING = re.compile(
    r'(?: syncscope\("[^"]*"\))?(?: (?:unordered|monotonic|acq\w+|release|seq_cst))+$'
)
_PREDICATE = re.compile(r"(\w+) (?=<|ptr|i\d|half|bfloat|float|double|x86_fp80|fp128)")


class _Parts(NamedTuple):
    type: str = "void"
    operands: tuple[Operand, ...] = ()
    detail: str = ""
    labels: tuple[str, ...] = ()


_Fields = tuple[str, str, tuple[Operand, ...], str, tuple[str, ...], bool]
"""The opcode, the parts, and whether it is volatile."""


class InstructionReader:
    """Remembers what it read, since unoptimised code repeats the same few right-hand sides."""

    def __init__(self, types: Mapping[str, str]) -> None:
        self._types = types
        self._known: dict[str, _Fields] = {}

    def read(self, line: str) -> Instruction:
        debug = None
        text, _, attached = line.partition(", !")
        if attached[:5] == "dbg !" and attached[5:].isdigit():
            line, debug = text, attached[4:]
        elif attached and (found := _ATTACHMENTS.search(line, len(text))):
            location = _DEBUG.search(line, len(text))
            line, debug = line[: found.start()], location[1] if location else None
        result, body = line.split(" = ", 1) if line[0] == "%" else (None, line)
        known = self._known.get(body) or _plain(body)
        if known is None:
            known = self._known[body] = self._read_in_full(body)
        opcode, kind, operands, detail, labels, volatile = known
        return Instruction(line, opcode, result, kind, operands, detail, labels, volatile, debug)

    def _read_in_full(self, body: str) -> _Fields:
        opcode, _, rest = body.removeprefix("tail ").partition(" ")
        if opcode in ("musttail", "notail"):
            opcode, _, rest = rest.partition(" ")
        volatile = rest.startswith(("volatile ", "atomic volatile ", "weak volatile "))
        return opcode, *self._parts(opcode, rest), volatile

    def _parts(self, opcode: str, rest: str) -> _Parts:
        if opcode == "br":
            condition = () if rest.startswith("label") else (operand(split_commas(rest)[0]),)
            return _Parts(operands=condition, labels=tuple(_LABEL.findall(rest)))
        if opcode in ("call", "callbr"):
            return _call(rest)
        if opcode in CASTS:
            source, _, kind = rest.rpartition(" to ")
            return _Parts(kind, (operand(source),))
        if opcode in ("switch", "indirectbr"):
            values = [split_commas(rest)[0], *re.findall(r"i\d+ (?:-?\d+|true|false)(?=, label)",
                                                         rest[rest.rindex("[") :])]  # fmt: skip
            return _Parts("void", tuple(map(operand, values)), "", tuple(_LABEL.findall(rest)))
        if opcode == "phi":
            kind, rest = take_type(rest)
            pairs = [split_commas(pair[1:-1]) for pair in split_commas(rest)]
            incoming = tuple(Operand(kind, value) for value, _ in pairs)
            return _Parts(kind, incoming, "", tuple(label[1:] for _, label in pairs))
        if opcode in ("unreachable", "fence") or rest == "void":
            return _Parts()
        fields = [part for part in split_commas(rest) if not part.startswith("align ")]
        return self._listed(opcode, fields)

    def _listed(self, opcode: str, fields: list[str]) -> _Parts:
        if opcode in BINARY or opcode in ("icmp", "fcmp"):
            left = operand(fields[0])
            both = left, Operand(left.type, fields[1])
            if opcode in BINARY:
                return _Parts(left.type, both)
            lanes = sequence_of(left.type)
            kind = f"<{lanes[0]} x i1>" if lanes else "i1"
            return _Parts(kind, both, _PREDICATE.findall(fields[0])[0])
        if opcode in ("alloca", "getelementptr"):
            operands = tuple(map(operand, fields[1:]))
            return _Parts("ptr", operands, take_type(fields[0])[0])
        if opcode in ("extractvalue", "insertvalue"):
            count = 1 if opcode == "extractvalue" else 2
            operands = tuple(map(operand, fields[:count]))
            kind = operands[0].type
            for index in fields[1:] if opcode == "extractvalue" else ():
                kind = element_of(kind, int(index), self._types)
            return _Parts(kind, operands, ",".join(fields[count:]))
        if opcode == "va_arg":
            return _Parts(fields[1], (operand(fields[0]),))
        fields[-1] = _ORDERING.sub("", fields[-1])
        if opcode == "load":
            return _Parts(take_type(fields[0])[0], (operand(fields[1]),))
        operands = tuple(map(operand, fields))
        operation = fields[0].removeprefix("volatile ").split()[0] if opcode == "atomicrmw" else ""
        return _Parts(self._result_type(opcode, operands), operands, operation)

    def _result_type(self, opcode: str, operands: tuple[Operand, ...]) -> str:
        if opcode in ("store", "ret"):
            return "void"
        if opcode in ("select", "atomicrmw"):
            return operands[1].type
        if opcode == "cmpxchg":
            return f"{{ {operands[1].type}, i1 }}"
        if opcode == "extractelement":
            return element_of(operands[0].type, 0, self._types)
        if opcode == "shufflevector" and is_vector(operands[2].type):
            element = element_of(operands[0].type, 0, self._types)
            return f"{operands[2].type.split()[0]} x {element}>"
        return operands[0].type


def _plain(body: str) -> _Fields | None:
    """A quick way for the simplest forms, which make up most of a large program."""
    if found := _PLAIN_JUMP.fullmatch(body):
        truth, first, last = found.groups()
        if truth:
            return "br", "void", (Operand("i1", truth),), "", (first, last), False
        return "br", "void", (), "", (last,), False
    if found := _PLAIN_CALL.fullmatch(body):
        kind, callee, arguments = found.groups()
        return "call", kind, tuple(map(operand, arguments.split(", "))), callee, (), False
    if found := _PLAIN_PAIR.fullmatch(body):
        opcode, predicate, kind, left, is_store, right = found.groups()
        operands = Operand(kind, left), Operand("ptr" if is_store else kind, right)
        if predicate:
            return "icmp", "i1", operands, predicate, (), False
        return opcode, "void" if is_store else kind, operands, "", (), False
    return None


def _call(rest: str) -> _Parts:
    kind, rest = take_type(rest)
    if rest.startswith("("):
        rest = rest[bracket_end(rest, 0) :].lstrip()
    named = _CALLEE.match(rest)
    start = named.end() if named else bracket_end(rest, rest.index("("))
    callee = "asm" if rest.startswith("asm ") else rest[:start]
    end = bracket_end(rest, start)
    arguments = tuple(map(operand, split_commas(rest[start + 1 : end - 1])))
    return _Parts(kind, arguments, callee, tuple(_LABEL.findall(rest, end)))
