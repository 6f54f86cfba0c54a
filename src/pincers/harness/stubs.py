"""Functions whose results and out-parameters come from a script: stubs and callbacks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from pincers import libc
from pincers.harness import ctext
from pincers.harness.ctext import is_byte, is_character, is_file, is_scalar, member_of, pointee
from pincers.harness.writer import LONGEST_BUFFER, Writer
from pincers.ir.ctype import CType
from pincers.libc.hints import Hint
from pincers.program.inputs import ASSUME

MOST_REPLIES = 64
_MOST_PARTS = 16
_OPAQUE_SIZE = 64
_BOOL = CType("bool", "_Bool", 1)


class Content(Enum):
    TEXT = auto()
    BYTES = auto()


@dataclass(frozen=True)
class Reply:
    """One value that each call takes from the script."""

    key: str
    what: CType | Content


@dataclass(eq=False)
class Stub:
    name: str
    ctype: CType
    unit: int
    """The unit that defines it, where its types have names."""
    may_return_null: bool = True
    returns: bool = True
    parameter_names: tuple[str, ...] = ()
    replies: list[Reply] = field(default_factory=list)
    _body: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        count = len(self.ctype.parameters)
        self.parameter_names = self.parameter_names or tuple(f"p{i + 1}" for i in range(count))
        self._result = ctext.Names(self.parameter_names).fresh("result")
        self._body.append(f'pincers_note_call("{self.name}");')
        self._body += map(self._note, range(count))
        if self.name == ASSUME and count:
            self._body.append(f"PINCERS_REQUIRE({self.parameter_names[0]});")
        if not self.returns:
            self._body.append("pincers_stop();")
            return
        buffers = [position for position in range(count) if self._write(position)]
        self._return(buffers[0] if buffers else None)

    def header(self, symbol: str) -> str:
        parameters = ctext.parameter_list(self.ctype, self.parameter_names)
        return ctext.declaration(pointee(self.ctype), f"{symbol}({parameters})")

    def definition(self, symbol: str) -> str:
        return "\n".join([self.header(symbol), "{", *(f"    {line}" for line in self._body), "}"])

    def script(self, writer: Writer) -> None:
        for _ in writer.steps(MOST_REPLIES) if self.replies else ():
            for reply in self.replies:
                key = f'"{reply.key}"'
                if reply.what is Content.TEXT:
                    writer.line(f"pincers_reply_string({key}, {writer.text(LONGEST_BUFFER)});")
                elif reply.what is Content.BYTES:
                    count = writer.count(LONGEST_BUFFER)
                    writer.line(f"pincers_reply_bytes({key}, {writer.data(count)}, {count});")
                else:
                    value = writer.scalar(self._plain(reply.what))
                    writer.line(f"pincers_reply_{_sort(reply.what)}({key}, {value});")

    @staticmethod
    def _plain(ctype: CType) -> CType:
        """A script may stand in a unit that knows no enumerators."""
        return CType("int", "", ctype.size, ctype.signed) if ctype.kind == "enum" else ctype

    def _length_of(self, position: int) -> str | None:
        """The parameter that says how many bytes this one points to."""
        pointer, *rest = self.ctype.parameters[position:]
        target = pointee(pointer)
        if pointer.kind != "pointer" or not rest or rest[0].kind != "int":
            return None
        is_size = not rest[0].signed or "size" in rest[0].name
        if is_byte(target) or (target.kind == "void" and is_size):
            text_to_read = target.const and is_character(target) and not is_size
            return None if text_to_read else self.parameter_names[position + 1]
        return None

    def _note(self, position: int) -> str:
        ctype, name = self.ctype.parameters[position], self.parameter_names[position]
        target = pointee(ctype)
        if is_scalar(ctype):
            return f"pincers_note_{_sort(ctype)}({name});"
        if ctype.kind == "pointer" and target.const and not target.volatile:
            if length := self._length_of(position):
                return f"pincers_note_bytes({name}, {length});"
            if is_character(target):
                return f"pincers_note_string({name});"
        return f"pincers_note_other(), (void){name};"

    def _next(self, label: str, what: CType | Content) -> str:
        """The key of a new reply, as a literal."""
        self.replies.append(Reply(f"{self.name}: {label}", what))
        return f'"{self.name}: {label}"'

    def _value(self, label: str, ctype: CType) -> str:
        return f"pincers_next_{_sort(ctype)}({self._next(label, ctype)})"

    def _fill(self, place: str, ctype: CType) -> list[str]:
        parts = zip(range(_MOST_PARTS), _scalars(place, ctype), strict=False)
        return [f"{part} = {self._value(part, scalar)};" for _, (part, scalar) in parts]

    def _write(self, position: int) -> bool:
        """Write to the parameter if it is for output. True if it is a buffer."""
        ctype, name = self.ctype.parameters[position], self.parameter_names[position]
        target = pointee(ctype)
        if ctype.kind != "pointer" or target.const or target.volatile:
            return False
        if length := self._length_of(position):
            is_line = is_character(target) and pointee(self.ctype).kind == "pointer"
            key = self._next(name, Content.TEXT if is_line else Content.BYTES)
            self._body.append(
                f"pincers_next_{'line' if is_line else 'bytes'}({key}, {name}, {length});"
            )
            return True
        if target.kind == "pointer":
            lines = self._object(f"*{name}", target, may_be_null=False)
        elif is_character(target) or ctext.holds_pointers(target):
            lines = []
        else:
            lines = self._fill(f"*{name}", target)
        self._body += _guarded(f"!pincers_is_null({name})", lines)
        return False

    def _object(self, place: str, pointer: CType, may_be_null: bool) -> list[str]:
        target = pointee(pointer)
        if target.kind == "function":
            return [f"{place} = NULL;"]
        present = self._value(f"{place} != NULL", _BOOL) if may_be_null else ""
        sizes = self.ctype.parameters
        if is_character(target):
            lines = [f"{place} = pincers_next_string({self._next(place, Content.TEXT)});"]
        elif is_file(target):
            lines = [
                f"{place} = pincers_file(pincers_next_string({self._next(place, Content.TEXT)}));"
            ]
        elif target.size and not is_byte(target):
            lines = [f"{place} = pincers_block(sizeof *{place});"]
            writable = not target.const and not place.startswith("*")
            lines += self._fill(f"*{place}", target) if writable else []
        elif sizes and sizes[-1].kind == "int" and not sizes[-1].signed:
            lines = [f"{place} = pincers_block({self.parameter_names[-1]});"]
        else:
            lines = [f"{place} = pincers_block({_OPAQUE_SIZE});"]
        return _guarded(present, lines) if present else lines

    def _return(self, buffer: int | None) -> None:
        ctype, result = ctext.fillable(pointee(self.ctype)), self._result
        if ctype.kind == "void":
            return
        zero = "0" if is_scalar(ctype) or ctype.kind == "pointer" else "{0}"
        self._body.insert(0, f"{ctext.declaration(ctype, result)} = {zero};")
        if ctype.kind != "pointer":
            self._body += self._fill(result, ctype)
        elif buffer is None or not is_byte(pointee(ctype)):
            self._body += self._object(result, ctype, self.may_return_null)
        else:
            line = f"{result} = (void *){self.parameter_names[buffer]};"
            self._body += _guarded(self._value(f"{result} != NULL", _BOOL), [line])
        if buffer is not None and ctype.kind == "int":
            # Such a result usually counts the bytes written.
            length = self._length_of(buffer)
            self._body.append(
                f"if ({result} > 0 && (pincers_size){result} > (pincers_size){length})"
            )
            self._body.append(f"    {result} = {length};")
        if Hint.NEVER_NEGATIVE in libc.hints_of(self.name):
            self._body.append(f"{result} &= 0x7fffffff;")
        self._body.append(f"return {result};")


def _sort(ctype: CType) -> str:
    return "real" if ctype.kind == "float" else "integer"


def _guarded(condition: str, lines: list[str]) -> list[str]:
    return [f"if ({condition}) {{", *(f"    {line}" for line in lines), "}"] if lines else []


def _scalars(place: str, ctype: CType) -> Iterator[tuple[str, CType]]:
    pending = [(place, ctype)]
    while pending:
        place, ctype = pending.pop()
        if ctype.const:
            continue
        if is_scalar(ctype):
            yield place, ctype
        elif ctype.kind == "array":
            indices = range(min(ctype.length or 0, _MOST_PARTS))
            pending += [(ctext.element_of(place, i), pointee(ctype)) for i in reversed(indices)]
        else:
            members = list(ctext.named_members(ctype))[: 1 if ctype.kind == "union" else None]
            pending += [(member_of(place, each.name), each.ctype) for each in reversed(members)]
