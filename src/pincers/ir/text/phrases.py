"""Reading the parts that all lines share: types, values and attributes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pincers.ir import types, values
from pincers.ir.attributes import NO_ATTRIBUTES, AttributeGroup, Attributes
from pincers.ir.text.syntax import local_name, read_float, unescape, unquote
from pincers.ir.types import Type
from pincers.ir.values import Local, Value

_TOKEN = re.compile(r'[%@!$c]?"[^"]*"|[%@!#]?[-\w$.+]+|<\{|\}>|\S')
_NAMED_TYPES = {
    each._ir: each for each in (types.VOID, types.METADATA, types.TOKEN, types.PTR, *types.FLOATS)
}
_TYPE_START = re.compile(rf"i\d+|[\[{{<]|<\{{|%.*|{'|'.join(_NAMED_TYPES)}")
_CLOSING = {"[": "]", "{": "}", "<": ">", "<{": "}>"}
_EXPRESSIONS = values.CASTS | {
    *("getelementptr", "add", "sub", "xor", "splat", "ptrauth"),
    *("extractelement", "insertelement", "shufflevector"),
}
_VALUE_WORDS = _EXPRESSIONS | {
    *("null", "true", "false", "undef", "poison", "zeroinitializer", "blockaddress", "asm"),
    *values.FUNCTION_WRAPPERS,
}
_TYPED_ATTRIBUTES = ("byval", "byref", "sret", "elementtype", "inalloca", "preallocated")
_CONVENTION = re.compile(r"\w*cc\d*|\w+_pcs")
_GROUPS_PER_UNIT = 1000
"""Far more attribute groups than clang makes for one file."""
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Renaming:
    """How a module's names change as it is read, which is quicker than to rewrite it."""

    symbols: Mapping[str, str] = field(default_factory=dict)
    unit: int | None = None
    """Its place among several that are linked. It keeps their structs and attributes apart."""

    def suffixed(self, name: str) -> str:
        return name if self.unit is None else f"{name}.u{self.unit}"


class PhraseReader:
    """Reads a line of a module from left to right. It raises `ValueError` or `LookupError`."""

    def __init__(self, renaming: Renaming, metadata: Mapping[str, str]) -> None:
        self._renaming = renaming
        self._metadata = metadata
        self._rest = [""]
        """The tokens that are left, last first. An empty one stands for the end."""
        self._types = dict(_NAMED_TYPES)
        self._atoms: dict[Type, dict[str, Value]] = defaultdict(dict)
        self._groups: dict[str, AttributeGroup] = {}

    def start(self, text: str) -> None:
        self._rest = ["", *reversed(_TOKEN.findall(text))]

    @property
    def next(self) -> str:
        return self._rest[-1]

    def take(self) -> str:
        return self._rest.pop()

    def accept(self, *tokens: str) -> str | None:
        """Take the next token if it is one of these."""
        return self._rest.pop() if self._rest[-1] in tokens else None

    def expect(self, *tokens: str) -> None:
        """Take each of these in turn."""
        for token in tokens:
            if self._rest.pop() != token:
                raise ValueError(f"{token or 'the end of the line'} is missing")

    def listed(self, item: Callable[[], _Item], closing: str) -> list[_Item]:
        """Items with commas between them, and the token after them."""
        items: list[_Item] = []
        while not self.accept(closing):
            if items:
                self.expect(",")
            items.append(item())
        return items

    def argument_of(self, word: str) -> str | None:
        """The `x` of `word(x)`, if that is next."""
        if not self.accept(word):
            return None
        self.expect("(")
        argument = unquote(self.take())
        self.expect(")")
        return argument

    def word(self) -> str:
        """The text of a word with any arguments, such as `captures(address, provenance)`."""
        text, depth = self.take(), 0
        if text == "align":
            return f"align {self.take()}"
        if text[0] == '"' and self.accept("="):
            return f"{text}={self.take()}"
        while depth or (self.next == "(" and text[-1] != ")"):
            token = self.take()
            depth += (token == "(") - (token == ")")
            joined = token in ",):" or text[-1] == "(" or (token == "(" and depth == 1)
            text += token if joined else f" {token}"
        return text

    def flags(self) -> str:
        """The words before the next type, each followed by a space."""
        text = ""
        while not self.at_type():
            text += f"{self.word()} "
        return text

    def at_type(self) -> bool:
        return self.next in self._types or bool(_TYPE_START.fullmatch(self.next))

    def type(self) -> Type:
        token = self.take()
        if token == "ptr" and (space := self.argument_of("addrspace")):
            kind: Type = types.PointerType(int(space))
        elif token in ("{", "<{"):
            kind = types.StructType(tuple(self.listed(self.type, _CLOSING[token])), token == "<{")
        elif token in _CLOSING:
            length = int(self.take())
            self.expect("x")
            kind = (types.ArrayType if token == "[" else types.VectorType)(length, self.type())
            self.expect(_CLOSING[token])
        else:
            kind = self.word_type(token)
        if not self.accept("("):
            return kind
        listed = self.listed(lambda: None if self.accept("...") else self.type(), ")")
        return types.FunctionType(kind, tuple(filter(None, listed)), None in listed)

    def word_type(self, token: str) -> Type:
        """A type of one token."""
        if token not in self._types:
            if token[0] == "%":
                self._types[token] = types.NamedType(self._renaming.suffixed(unquote(token[1:])))
            elif token[0] == "i":
                self._types[token] = types.IntType(int(token[1:]))
            else:
                raise ValueError(f"{token} is no type")
        return self._types[token]

    def typed_value(self) -> Value:
        return self.value(self.type())

    def value(self, kind: Type) -> Value:
        token = self.take()
        if kind is types.METADATA:
            if token == "!" and self.accept("{"):
                token = f"!{{{', '.join(self.listed(self.take, '}'))}}}"
            # Metadata is not printed, so a node that a call needs is written out in the call.
            return values.Opaque(kind, self._metadata.get(token, token))
        if token in _CLOSING:
            elements = self.listed(self.typed_value, _CLOSING[token])
            return values.Aggregate(kind, elements, packed=token == "<{")
        if token in _EXPRESSIONS:
            return self._expression(kind, token)
        if token in values.FUNCTION_WRAPPERS:
            return values.Expression(kind, token, (self.value(kind),))
        if token == "blockaddress":
            self.expect("(")
            function = self.value(kind)
            self.expect(",")
            address = values.BlockAddress(kind, function, local_name(self.take()[1:]))
            self.expect(")")
            return address
        if token == "asm":
            return self._assembly()
        if token.startswith('c"'):
            return values.Bytes(unescape(token[2:-1].encode(errors="surrogateescape")))
        return self.atom(kind, token)

    def atom(self, kind: Type, token: str) -> Value:
        """A value of one token. The same type and token always give the same object."""
        known = self._atoms[kind]
        if (value := known.get(token)) is None:
            is_local = token[0] == "%"
            value = Local(kind, local_name(token[1:])) if is_local else self._constant(kind, token)
            known[token] = value
        return value

    def local(self, kind: Type, token: str) -> Local:
        value = self.atom(kind, token)
        if not isinstance(value, Local):
            raise ValueError(f"{token} is no local")
        return value

    def symbol(self, token: str) -> tuple[str, str]:
        """The name that a function or a global gets, and that which it has in the text."""
        if token[0] != "@":
            raise ValueError(f"{token} is no symbol")
        name = unquote(token[1:])
        return self._renaming.symbols.get(name, name), name

    def label(self) -> str:
        self.expect("label")
        return local_name(self.take()[1:])

    def attributes(self, ends: Callable[[], bool]) -> Attributes:
        names, byval, text = set(), None, ""
        while not ends():
            name = self.next
            names.add(name)
            if self.accept(*_TYPED_ATTRIBUTES):
                self.expect("(")
                kind = self.type()
                self.expect(")")
                byval = kind if name == "byval" else byval
                text += f"{name}({kind._ir}) "
            else:
                text += f"{self.word()} "
        return Attributes(frozenset(names), byval, text) if text else NO_ATTRIBUTES

    def value_attributes(self) -> Attributes:
        """Those between the type and the value, if any, of a parameter or an argument."""
        return self.attributes(self._at_value)

    def argument(self) -> tuple[Value, Attributes]:
        kind, attributes = self.type(), self.value_attributes()
        return self.value(kind), attributes

    def convention(self) -> str | None:
        return self.take() if _CONVENTION.fullmatch(self.next) else None

    def group(self, token: str) -> AttributeGroup:
        """Groups are listed at the end of a module, so it is empty until then."""
        if token not in self._groups:
            shift = _GROUPS_PER_UNIT * (self._renaming.unit or 0)
            self._groups[token] = AttributeGroup(int(token[1:]) + shift)
        return self._groups[token]

    def optional_group(self) -> AttributeGroup | None:
        return self.group(self.take()) if self.next[:1] == "#" else None

    def _at_value(self) -> bool:
        token = self.next
        if token[0] == '"':
            return False
        return token in _VALUE_WORDS or not token[0].isalpha() or token.startswith('c"')

    def _constant(self, kind: Type, token: str) -> Value:
        if token[0] == "@":
            return values.GlobalAddress(self.symbol(token)[0], kind)
        if token in ("undef", "poison"):
            return values.Undefined(kind, token == "poison")
        if token == "null":
            return values.Null(kind)
        if token == "zeroinitializer":
            return values.Zero(kind)
        if token in ("true", "false"):
            return values.TRUE if token == "true" else values.FALSE
        if isinstance(kind, types.FloatType):
            return values.Float(kind, read_float(kind.name, token))
        return values.Integer(kind, int(token))

    def _expression(self, kind: Type, opcode: str) -> Value:
        flags, source_type = "", None
        while not self.accept("("):
            flags += f"{self.word() if self.next == 'inrange' else self.take()} "
        if opcode in values.CASTS:
            operand = self.typed_value()
            self.expect("to")
            kind = self.type()
            self.expect(")")
            return values.Expression(kind, opcode, (operand,))
        if opcode == "getelementptr":
            source_type = self.type()
            self.expect(",")
        operands = tuple(self.listed(self.typed_value, ")"))
        return values.Expression(kind, opcode, operands, source_type, flags.replace("nsw ", ""))

    def _assembly(self) -> Value:
        has_side_effects, flags = bool(self.accept("sideeffect")), ""
        while self.next[0] != '"':
            flags += f"{self.take()} "
        template = unquote(self.take())
        self.expect(",")
        constraints = tuple(unquote(self.take()).split(","))
        return values.InlineAssembly(template, constraints, has_side_effects, flags)
