"""From the memory that a call left behind to what a test can assert of it."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, NamedTuple

from pincers.harness import ctext
from pincers.harness.ctext import is_byte, is_character, is_scalar, pointee
from pincers.ir.ctype import CType

_MOST_ELEMENTS = 32
_MOST_BYTES = 512
_MOST_VISITS = 600
_TOLERANCES = {32: "1e-5", 64: "1e-12"}

Sort = Literal["int", "uint", "real", "string", "bytes", "null", "set", "freed"]


class Check(NamedTuple):
    sort: Sort
    expected: str | bytes = ""
    tolerance: str = ""


@dataclass
class Snapshot:
    values: list[bytes] = field(default_factory=list)
    blocks: dict[int, bytes] = field(default_factory=dict)
    statics: dict[int, bytes] = field(default_factory=dict)
    freed: set[int] = field(default_factory=set)

    def from_address(self, address: int) -> bytes | None:
        """The bytes from there to the end of what is known."""
        if address in self.blocks or address in self.statics:
            return self.blocks.get(address, self.statics.get(address))
        inside = (d[address - s :] for s, d in self.blocks.items() if s < address < s + len(d))
        return next(inside, None)


class _Part(NamedTuple):
    place: str
    ctype: CType
    data: bytes
    depth: int


def observe(
    place: str, ctype: CType, data: bytes, snapshot: Snapshot, depth: int, is_array: bool = False
) -> dict[str, Check]:
    """Checks by place, nearest first. Up to `depth` pointers are followed, besides strings."""
    checks: dict[str, Check] = {}
    pending, seen = deque([_Part(place, ctype, data, depth)]), set[int]()
    for _ in range(_MOST_VISITS):
        if not pending:
            break
        part = pending.popleft()
        if len(part.data) < part.ctype.size:
            continue
        if part.ctype.kind == "pointer":
            found = _follow(part, snapshot, seen, is_array and part.place == place)
        else:
            found = _open(part)
        for each in found:
            if isinstance(each, _Part):
                pending.append(each)
            else:
                checks[each[0]] = each[1]
    return checks


def _open(part: _Part) -> Iterator[_Part | tuple[str, Check]]:
    place, ctype, data, depth = part
    element = pointee(ctype)
    if is_scalar(ctype) and ctype.size <= 8:
        yield place, _scalar(ctype, int.from_bytes(data[: ctype.size], "little"), 8 * ctype.size)
    elif ctype.kind == "array" and is_byte(element) and ctype.length:
        yield place, _contents(data[: ctype.length], is_character(element))
    elif ctype.kind == "array" and element.size:
        yield from _elements(place, element, data[: ctype.size], depth)
    elif ctype.kind == "struct" or (ctype.kind == "union" and not ctext.holds_pointers(ctype)):
        members = list(ctext.named_members(ctype))
        if ctype.kind == "union":
            members = sorted(members, key=lambda member: -member.ctype.size)[:1]
        for member in members:
            inner = ctext.member_of(place, member.name)
            if member.bit_size:
                bits = int.from_bytes(data[: ctype.size], "little") >> member.bit_offset
                yield inner, _scalar(member.ctype, bits, member.bit_size)
            else:
                yield _Part(inner, member.ctype, data[member.bit_offset // 8 :], depth)


def _elements(place: str, element: CType, data: bytes, depth: int) -> Iterator[_Part]:
    for index in range(min(len(data) // element.size, _MOST_ELEMENTS)):
        yield _Part(ctext.element_of(place, index), element, data[index * element.size :], depth)


def _follow(
    part: _Part, snapshot: Snapshot, seen: set[int], is_array: bool
) -> Iterator[_Part | tuple[str, Check]]:
    place, ctype, data, depth = part
    address, target = int.from_bytes(data[: ctype.size], "little"), pointee(ctype)
    memory = snapshot.from_address(address) if address else None
    is_block = address in snapshot.blocks
    if address == 0:
        yield place, Check("null")
    elif address in snapshot.freed:
        yield place, Check("freed")
    elif memory is not None and is_character(target) and not is_array and b"\0" in memory:
        yield place, Check("string", memory[: memory.index(0)])
    elif memory and is_block and (is_byte(target) or (is_array and target.kind == "void")):
        yield place, _contents(memory, is_character(target))
    else:
        yield place, Check("set")
        if memory and depth and target.size and address not in seen and not ctext.is_file(target):
            seen.add(address)
            many = is_array or (is_block and is_scalar(target))
            if many and len(memory) > target.size:
                yield from _elements(place, target, memory, depth - 1)
            else:
                yield _Part(f"*{place}", target, memory, depth - 1)


def _scalar(ctype: CType, bits: int, width: int) -> Check:
    literal = ctext.number(ctype, bits, width)
    if ctype.kind == "float":
        return Check("real", literal, _TOLERANCES[width]) if width in _TOLERANCES else Check("set")
    return Check(
        "int"
        if ctype.signed or ctype.size < 4 or (ctype.kind == "enum" and ctype.size == 4)
        else "uint",
        literal,
    )


def _contents(data: bytes, is_text: bool) -> Check:
    used = data.rstrip(b"\0")
    if is_text and len(used) < len(data) and 0 not in used:
        return Check("string", used)
    return Check("bytes", data[: min(len(used) + 4, _MOST_BYTES)])


def agreed(first: Mapping[str, Check], second: Mapping[str, Check]) -> dict[str, Check]:
    """What two builds saw alike, which therefore is neither an address nor uninitialised."""
    checks: dict[str, Check] = {}
    for place in (each for each in first if each in second):
        if first[place] == second[place]:
            checks[place] = first[place]
            continue
        pairs = zip(_bytes_of(first[place]), _bytes_of(second[place]), strict=False)
        if start := bytes(one for one, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)):
            checks[place] = Check("bytes", start)
    return checks


def _bytes_of(check: Check) -> bytes:
    if isinstance(check.expected, str):
        return b""
    return check.expected + b"\0" * (check.sort == "string")
