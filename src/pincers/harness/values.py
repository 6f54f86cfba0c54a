"""Building a value of any type from what the code does with it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from pincers.harness import ctext
from pincers.harness import usage as nodes
from pincers.harness.ctext import element_of, is_byte, is_record, is_scalar, member_of, pointee
from pincers.harness.extents import extents_of, words
from pincers.harness.handles import Handle
from pincers.harness.library import Slot
from pincers.harness.plan import Plan
from pincers.harness.usage import Use
from pincers.harness.writer import LONGEST_BUFFER, Writer
from pincers.ir.ctype import CType, Member

ROOM = 256
"""Bytes or elements in a buffer whose length nothing tells."""
_MOST_SCALARS = 64
_MOST_AGGREGATES = 4
_DEEPEST_NESTING = 6
_BACK_LINKS = frozenset(("prev", "previous", "parent", "up"))
_MISSING_FILE = '"/nonexistent/file"'


class Values(ABC):
    def __init__(self, plan: Plan, writer: Writer) -> None:
        self.plan, self.writer = plan, writer
        self._usage = plan.library.usage

    @abstractmethod
    def object(self, place: str, slot: Slot, handle: Handle, depth: int) -> None:
        """Have the library make the object."""

    def group(
        self,
        slots: Sequence[Slot],
        places: Mapping[int, str],
        depth: int,
        members: bool = False,
        special: Callable[[int], bool] = lambda index: False,
    ) -> None:
        """Set siblings, those of a fixed number of inputs first. `special` may set one instead."""
        writer, extents = self.writer, extents_of(slots, members)
        counts: dict[int, str] = {}
        order = sorted(places, key=lambda index: _bulk(slots[index]))
        for index in order:
            slot, place = slots[index], places[index]
            if index in (*extents.lengths.values(), *extents.cursors, *extents.ends):
                continue
            if index in extents.lengths:
                length = extents.lengths[index]
                if length not in counts:
                    counts[length] = writer.count(_most(slot.ctype, slots[length].ctype))
                self._pointer(place, slot, depth, counts[length])
            elif index in extents.ends.values():
                count = writer.count(_most(slot.ctype, ctext.INT))
                self._pointer(
                    place, replace(slot, nullable=False, use=slot.use | Use.READ), depth, count
                )
                if index + 1 in places:
                    writer.assign(places[index + 1], f"{place} + {count}")
            elif not special(index):
                self.value(place, slot, depth)
        for index in order:
            if index in extents.lengths.values():
                self._length(places[index], slots[index], counts.get(index, "0"))
            elif index in extents.cursors:
                writer.assign(places[index], writer.count(counts.get(extents.cursors[index], "0")))

    def _length(self, place: str, slot: Slot, count: str) -> None:
        if slot.ctype.kind == "pointer":
            self.writer.assign(place, f"pincers_block(sizeof *{place})")
            self.writer.assign(f"*{place}", count)
        elif slot.use & Use.SIGN_TESTED and slot.ctype.signed:
            for rare in self.writer.rarely():
                self.writer.assign(place, "-1" if rare else count)
        else:
            self.writer.assign(place, count)

    def value(self, place: str, slot: Slot, depth: int = 0, zeroed: bool = True) -> None:
        ctype = slot.ctype
        if is_scalar(ctype):
            value = self.writer.scalar(ctype, slot.bits)
            if place.isidentifier() or not zeroed or value not in ("0", "0.0", "0.0f"):
                self.writer.assign(place, value)
        elif depth > _DEEPEST_NESTING:
            return
        elif ctype.kind == "pointer":
            self._pointer(place, slot, depth)
        elif ctype.kind == "array" and ctype.length and not pointee(ctype).const:
            self._array(place, slot, depth, zeroed)
        elif ctype.kind == "union":
            members = [each for each in self._members(ctype, whole=True) if not each.ctype.const]
            for index in self.writer.choice([m.name for m in members]) if members else ():
                self.value(member_of(place, members[index].name), members[index], depth + 1, zeroed)
        elif ctype.kind == "struct":
            self._struct(place, slot, depth, zeroed)

    def _array(self, place: str, slot: Slot, depth: int, zeroed: bool) -> None:
        element, length = pointee(slot.ctype), slot.ctype.length or 0
        if ctext.is_character(element) and not element.volatile:
            text = self.writer.text(min(length - 1, LONGEST_BUFFER))
            if text != '""' or not zeroed:
                self.writer.line(f"pincers_copy({place}, {text});")
            return
        most = _MOST_SCALARS if is_scalar(element) and depth < 3 else _MOST_AGGREGATES
        for index in self.writer.each(str(min(length, most))):
            self.value(element_of(place, index), Slot(slot.name, element), depth + 1, zeroed)

    def _members(self, ctype: CType, whole: bool) -> list[Slot]:
        """A member that the code never reads has no use at all."""

        struct = self._usage.struct_for(ctype)
        whole = whole or struct is None

        def slot(member: Member) -> Slot:
            where = struct or "", member.bit_offset // 8
            node = nodes.member_value(*where)
            accessed = self._usage.of(nodes.member_address(*where))
            if member.ctype.kind == "pointer":
                use = self._usage.of_pointer(node, member.ctype) | Use.READ
            else:
                use = accessed | Use.READ | (Use.WHOLE if whole else Use.NONE)
            if not (whole or member.bit_size or accessed & Use.READ or member not in ctype.members):
                use = Use.NONE
            nullable = bool(use & Use.NULL_TESTED)
            return Slot(member.name, member.ctype, use, nullable, node, member.bit_size)

        return [slot(member) for member in ctext.named_members(ctype)]

    def _struct(self, place: str, slot: Slot, depth: int, zeroed: bool = True) -> None:
        members = self._members(slot.ctype, bool(slot.use & Use.WHOLE))
        places = {
            index: member_of(place, member.name)
            for index, member in enumerate(members)
            if member.use and not member.ctype.const
        }

        def special(index: int) -> bool:
            member, target = members[index], pointee(members[index].ctype)
            if member.ctype.kind != "pointer":
                self.value(places[index], member, depth + 1, zeroed)
            elif (
                target.members
                and not ctext.is_file(target)
                and not self.plan.handles.of(member.ctype)
            ):
                self._link(place, slot.ctype, member)
            else:
                return False
            return True

        self.group(members, places, depth + 1, members=True, special=special)

    def _link(self, owner: str, owner_type: CType, member: Slot) -> None:
        """A pointer from one struct to another, which may be of the same type."""
        writer, place, target = self.writer, member_of(owner, member.name), pointee(member.ctype)
        key = self.plan.handles.key
        variable = replace(member, ctype=ctext.fillable(member.ctype))
        if not ctext.is_spellable(variable.ctype):
            return
        address = owner[1:] if owner.startswith("*") else f"&{owner}"
        recurs = key(target) == key(owner_type)
        if recurs and not member.nullable:
            writer.assign(place, address)
        if recurs and words(member.name) & _BACK_LINKS:
            return

        def make(made: str) -> None:
            writer.assign(made, f"pincers_block(sizeof *{made})")
            self.value(
                f"*{made}", Slot(member.name, pointee(variable.ctype), member.use & Use.WHOLE)
            )

        for _ in writer.grow(optional=recurs or member.nullable):
            writer.made_by(f"new {target.name} {member.name}", variable, place, make)
            for back in ctext.named_members(target) if not target.const else ():
                if words(back.name) & _BACK_LINKS and key(pointee(back.ctype)) == key(owner_type):
                    writer.assign(member_of(f"*{place}", back.name), address)

    def _pointer(self, place: str, slot: Slot, depth: int, count: str | None = None) -> None:
        handle = self.plan.handles.of(slot.ctype)
        if handle and count is None and not slot.use & Use.INDEXED:
            for rare in self.writer.rarely() if slot.nullable else [False]:
                if not rare:
                    self.object(place, slot, handle, depth + 1)
            return
        for _ in self.writer.nullable(place) if slot.nullable else [None]:
            self._target(place, slot, depth, count)

    def _target(self, place: str, slot: Slot, depth: int, count: str | None) -> None:
        writer, target = self.writer, pointee(slot.ctype)
        if target.kind == "function":
            self._callback(place, slot.ctype.name or slot.name, target)
        elif ctext.is_file(target):
            writer.assign(place, f"pincers_file({writer.text(LONGEST_BUFFER)})")
        elif target.kind == "void" and slot.use & Use.CALLED:
            self._data_or_function(place, slot)
        elif not target.size or is_byte(target):
            self._bytes(place, slot, count)
        elif not target.const:
            self._elements(place, slot, depth, count)
        elif ctext.is_spellable(target):
            variable = replace(slot, ctype=ctext.fillable(slot.ctype))
            temporary = writer.declare(variable.ctype, slot.name or "value")
            self._elements(temporary, variable, depth, count)
            writer.assign(place, temporary)

    def _callback(self, place: str, hint: str, ctype: CType) -> None:
        if stub := self.plan.callback(hint, ctype):
            self.writer.assign(place, f"pincers_{stub.name}")
            stub.script(self.writer)

    def _data_or_function(self, place: str, slot: Slot) -> None:
        """A `void *` that the code sometimes calls, with arguments that the callback ignores."""
        results = [
            ctext.RESULTS.get(each, ctext.LONG_LONG) for each in self._usage.call_results(slot.node)
        ]
        for index in self.writer.choice(["data", *(f"{each.name} function" for each in results)]):
            if index == 0:
                self._bytes(place, slot, None)
            elif stub := self.plan.callback(
                f"{results[index - 1].name} function", CType("function", target=results[index - 1])
            ):
                self.writer.assign(place, f"(void *)pincers_{stub.name}")
                stub.script(self.writer)

    def _bytes(self, place: str, slot: Slot, count: str | None) -> None:
        writer, target, use = self.writer, pointee(slot.ctype), slot.use
        is_text = ctext.is_character(target) or use & Use.STRING
        is_input = use & Use.READ or (is_text and not use & Use.WRITTEN)
        if not is_input:
            writer.assign(place, f"pincers_block({count or ROOM})")
        elif count is not None:
            size = f"{count} + 1" if use & Use.STRING else count
            writer.assign(place, f"pincers_buffer({writer.data(count)}, {count}, {size})")
        elif use & Use.PATH:
            for rare in writer.rarely():
                path = f"pincers_string({_MISSING_FILE})" if rare else ""
                writer.assign(place, path or f"pincers_path({writer.text(LONGEST_BUFFER)})")
        elif is_text:
            writer.assign(place, writer.string(LONGEST_BUFFER))
        elif target.kind != "void" and not use & Use.INDEXED:
            self._elements(place, slot, 0, None) if not target.const else self._padded(place)
        else:
            self._padded(place)

    def _padded(self, place: str) -> None:
        count = self.writer.count(ROOM - 1)
        data = self.writer.data(count)
        empty = f"pincers_block({ROOM})" if data == '""' else ""
        self.writer.assign(place, empty or f"pincers_buffer({data}, {count}, {ROOM})")

    def _elements(self, place: str, slot: Slot, depth: int, count: str | None) -> None:
        writer, target = self.writer, pointee(slot.ctype)
        element = Slot(slot.name, target, slot.use & Use.WHOLE | Use.READ)
        filled = slot.use & Use.READ
        if count is None and not slot.use & Use.INDEXED:
            writer.assign(place, f"pincers_block(sizeof *{place})")
            if filled:
                self.value(f"*{place}", element, depth + 1)
            return
        writer.assign(place, f"pincers_block({count or ROOM} * sizeof *{place})")
        if filled:
            for index in writer.each(count or writer.count(_most(slot.ctype, ctext.INT))):
                self.value(element_of(place, index), element, depth + 1)


def _most(buffer: CType, length: CType) -> int:
    """The most elements that the buffer gets, which its length must be able to count."""
    element = pointee(buffer)
    if element.size <= 1:
        length = pointee(length) if length.kind == "pointer" else length
        return min(LONGEST_BUFFER, (1 << (8 * length.size - length.signed)) - 1)
    return _MOST_SCALARS if is_scalar(element) else _MOST_AGGREGATES


def _bulk(slot: Slot) -> int:
    """Higher for values whose number of inputs varies more."""
    target = pointee(slot.ctype)
    if slot.ctype.kind != "pointer":
        return 0 if is_scalar(slot.ctype) else 1
    if is_byte(target) or ctext.is_file(target):
        return 4
    return 3 if target.kind in ("function", "void") or is_record(target) else 2
