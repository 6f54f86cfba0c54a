"""A quick way to read the simplest instructions, which make up most of a large program."""

from __future__ import annotations

import re
from collections.abc import Callable

from pincers.ir.attributes import Attributes
from pincers.ir.instructions import (
    BINARY,
    Access,
    Call,
    Comparison,
    DebugReference,
    ElementAddress,
    Instruction,
)
from pincers.ir.text.phrases import PhraseReader
from pincers.ir.text.syntax import local_name
from pincers.ir.types import I1, I32, PTR
from pincers.ir.values import CASTS, FUNCTION_WRAPPERS, Value

_TYPE = r"(i\d+|ptr|float|double)"
_VALUE = r"([-+%@\w.]+)"
_LOAD = re.compile(rf"{_TYPE}, ptr {_VALUE}, align (\d+)")
_STORE = re.compile(rf"{_TYPE} {_VALUE}, ptr {_VALUE}, align (\d+)")
_JUMP = re.compile(rf"(?:i1 {_VALUE}, label %(\w+), )?label %(\w+)")
_PAIR = re.compile(rf"{_TYPE} {_VALUE}, {_VALUE}")
_ARITHMETIC = re.compile(rf"(nsw )?{_PAIR.pattern}")
_COMPARISON = re.compile(rf"(\w+) {_PAIR.pattern}")
_CAST = re.compile(rf"{_TYPE} {_VALUE} to {_TYPE}")
_MEMBER = re.compile(rf"((?:[a-z]+ )*)(%[\w.]+), ptr {_VALUE}, i32 0, i32 (\d+)")
_CALL = re.compile(r'(i\d+|ptr|void) (@[\w.]+)\(([^"(\[{<!]*)\)(?: (#\d+))?')

_Reader = Callable[[str, str, re.Match[str]], Instruction]
"""Takes the opcode, the result's token or an empty one, and the match of all that follows."""


class CommonFormReader:
    """Gives what `InstructionReader` would, or None."""

    def __init__(self, phrases: PhraseReader) -> None:
        self._phrases = phrases
        self._type, self._atom, self._local = phrases.word_type, phrases.atom, phrases.local
        self._arguments: dict[str, tuple[Value, Attributes]] = {}
        self._attributes: dict[str, Attributes] = {}
        self._forms: dict[str, tuple[re.Pattern[str], _Reader]] = {
            **dict.fromkeys(BINARY, (_ARITHMETIC, self._binary)),
            **dict.fromkeys(CASTS, (_CAST, self._cast)),
            **dict.fromkeys(("icmp", "fcmp"), (_COMPARISON, self._comparison)),
            "load": (_LOAD, self._load),
            "store": (_STORE, self._store),
            "br": (_JUMP, self._jump),
            "getelementptr": (_MEMBER, self._member),
            "call": (_CALL, self._call),
        }

    def read(self, line: str) -> Instruction | None:
        text, _, debug = line.partition(", !dbg ")
        opcode, _, rest = text.partition(" ")
        result = ""
        if opcode[0] == "%":
            result = opcode
            opcode, _, rest = rest[2:].partition(" ")
        form = self._forms.get(opcode)
        if form is None or (found := form[0].fullmatch(rest)) is None:
            return None
        instruction = form[1](opcode, result, found)
        if debug:
            instruction.debug = DebugReference(debug.partition(",")[0])
        return instruction

    def _load(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        kind, address, align = found.groups()
        loaded = self._local(self._type(kind), result)
        return Access("load", loaded, (self._atom(PTR, address),), int(align))

    def _store(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        kind, value, address, align = found.groups()
        operands = self._atom(self._type(kind), value), self._atom(PTR, address)
        return Access("store", None, operands, int(align))

    def _jump(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        truth, first, last = found.groups()
        if truth is None:
            return Instruction("br", None, (), labels=(local_name(last),))
        labels = local_name(first), local_name(last)
        return Instruction("br", None, (self._atom(I1, truth),), labels=labels)

    def _binary(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        kind = self._type(found[2])
        operands = self._atom(kind, found[3]), self._atom(kind, found[4])
        return Instruction(opcode, self._local(kind, result), operands, is_signed=bool(found[1]))

    def _comparison(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        kind = self._type(found[2])
        operands = self._atom(kind, found[3]), self._atom(kind, found[4])
        return Comparison(opcode, self._local(I1, result), operands, found[1])

    def _cast(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        source = self._atom(self._type(found[1]), found[2])
        return Instruction(opcode, self._local(self._type(found[3]), result), (source,))

    def _member(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        flags, struct, base, index = found.groups()
        operands = self._atom(PTR, base), self._atom(I32, "0"), self._atom(I32, index)
        address = self._local(PTR, result)
        return ElementAddress(opcode, address, operands, self._type(struct), flags=flags)

    def _call(self, opcode: str, result: str, found: re.Match[str]) -> Instruction:
        kind, callee, listed, group = found.groups()
        known = self._arguments
        pairs = [known.get(each) or self._argument(each) for each in listed.split(", ") if each]
        operands, attributes = zip(*pairs, strict=True) if pairs else ((), ())
        return Call(
            "call",
            self._local(self._type(kind), result) if result else None,
            operands,
            self._atom(PTR, callee),
            attributes,
            self._phrases.group(group) if group else None,
        )

    def _argument(self, text: str) -> tuple[Value, Attributes]:
        kind, *words, token = text.split(" ")
        if words and words[-1] in FUNCTION_WRAPPERS:
            self._phrases.start(text)
            return self._phrases.argument()
        spelled = " ".join(words)
        if spelled not in self._attributes:
            self._phrases.start(f"{spelled} )")
            self._attributes[spelled] = self._phrases.value_attributes()
        made = self._arguments[text] = (
            self._atom(self._type(kind), token),
            self._attributes[spelled],
        )
        return made
