"""Sets of bit patterns: a few ranges, a stride, known bits, and places in objects.

One form serves every type. A signed range that holds zero is two ranges, a small set is a few
ranges of one number each, and a range of floats is a range of their encodings.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from math import gcd

from pincers.program.memory import MemoryObject

Span = tuple[int, int]
"""Both ends are included."""

MOST_SPANS = 40
"""Enough for the states of a protocol. Each more makes every operation a little slower."""
REMEMBERED = 1 << 14
"""How many results each operation keeps."""


@dataclass(frozen=True, eq=False, slots=True)
class Instance:
    """One block of memory, or with `many`, all that a site makes after its first few."""

    object: MemoryObject
    serial: int
    null_range: int
    """The target's, which is all that is known of the address apart from its alignment."""
    many: bool = False
    frame: str | None = None
    """The function whose stack holds it, if that is known."""

    def __repr__(self) -> str:
        return f"{self.object.name}#{self.serial}"


class Value:
    """The numbers in `spans` that fit `step` and `known`, and the addresses in `targets`.

    A number may also be an address, since addresses are unknown. Equal values are usually the
    same object, which makes caches work; nothing else relies on that.
    """

    __slots__ = (
        "bits", "constant", "count", "empty", "is_any", "known", "spans", "step", "targets",
        "width",
    )  # fmt: skip

    def __init__(
        self,
        width: int,
        spans: tuple[Span, ...],
        step: int,
        known: int,
        bits: int,
        targets: tuple[tuple[Instance, Value], ...],
    ) -> None:
        self.width = width
        self.spans = spans
        self.step = step
        """Any two of the numbers differ by a multiple of this. 0 if there are fewer than two."""
        self.known = known
        self.bits = bits
        """The value of the bits in the mask `known`."""
        self.targets = targets
        """Instances in the order of their serials, each with the offsets from its start."""
        self.count = sum((high - low) // (step or 1) + 1 for low, high in spans)
        """No fewer than the numbers."""
        self.constant = spans[0][0] if self.count == 1 and not targets else None
        self.empty = not spans and not targets
        self.is_any = self.count == 1 << width and not known

    @property
    def low(self) -> int:
        return self.spans[0][0]

    @property
    def high(self) -> int:
        return self.spans[-1][1]

    @property
    def choices(self) -> int:
        """No fewer than the numbers and the offsets together."""
        return self.count + sum(offsets.count for _, offsets in self.targets)

    def numbers(self) -> Iterator[int]:
        for low, high in self.spans:
            yield from range(low, high + 1, self.step or 1)

    def has(self, number: int) -> bool:
        if not self.spans or number & self.known != self.bits:
            return False
        on_step = (number - self.low) % (self.step or 1) == 0
        return on_step and any(low <= number <= high for low, high in self.spans)

    def __repr__(self) -> str:
        parts = [f"{low}..{high}" if low < high else str(low) for low, high in self.spans]
        parts += [f"&{instance}+{offsets}" for instance, offsets in self.targets]
        return "{" + ", ".join(parts) + "}" + (f"/{self.step}" if self.step > 1 else "")


_intern = lru_cache(maxsize=4 * REMEMBERED)(Value)


def mask(width: int) -> int:
    return (1 << width) - 1


@cache
def nothing(width: int) -> Value:
    return _intern(width, (), 0, 0, 0, ())


@cache
def anything(width: int) -> Value:
    return _intern(width, ((0, mask(width)),), 1, 0, 0, ())


def exactly(number: int, width: int) -> Value:
    number &= mask(width)
    return _intern(width, ((number, number),), 0, mask(width), number, ())


FALSE, TRUE, EITHER = exactly(0, 1), exactly(1, 1), anything(1)


def truth(may_hold: bool, may_fail: bool) -> Value:
    return (EITHER if may_fail else TRUE) if may_hold else FALSE if may_fail else nothing(1)


def one_of(width: int, numbers: Iterable[int]) -> Value:
    ordered = sorted(set(numbers))
    if not ordered:
        return nothing(width)
    first, step, varying = ordered[0], 0, 0
    for number in ordered:
        step = gcd(step, number - first)
        varying |= number ^ first
    spans = coarsened(_merged([(number, number) for number in ordered], 1), MOST_SPANS)
    known = mask(width) & ~varying
    return _intern(width, tuple(spans), step, known, first & known, ())


def ranges(
    width: int,
    spans: Iterable[Span],
    step: int = 1,
    residue: int = 0,
    known: int = 0,
    bits: int = 0,
) -> Value:
    """The numbers in the spans that are `residue` modulo `step` and have these bits."""
    known &= mask(width)
    bits &= known
    free = mask(width) & ~known
    low_bits = free & -free or 1 << width
    stride = _common_stride(step or 1 << width, residue, low_bits, bits)
    if stride is None:
        return nothing(width)
    step, residue = stride
    clipped = ((max(low, bits), min(high, bits | free)) for low, high in spans)
    trimmed = (
        (low + (residue - low) % step, high - (high - residue) % step) for low, high in clipped
    )
    kept = _merged(sorted(span for span in trimmed if span[0] <= span[1]), step)
    if sum((high - low) // step + 1 for low, high in kept) <= MOST_SPANS:
        numbers = (each for low, high in kept for each in range(low, high + 1, step))
        return one_of(width, (each for each in numbers if each & known == bits))
    if 1 << free.bit_count() <= MOST_SPANS:
        numbers = (each for each in _patterns(bits, free) if (each - residue) % step == 0)
        return one_of(width, (n for n in numbers if any(low <= n <= high for low, high in kept)))
    kept = coarsened(kept, MOST_SPANS)
    first, varying = kept[0][0], 0
    for low, high in kept:
        varying |= low ^ first | mask((low ^ high).bit_length())
    evident = mask(width) & (~varying | (step & -step) - 1) & ~known
    return _intern(width, tuple(kept), step, known | evident, bits | first & evident, ())


def wrapped(
    width: int,
    spans: Iterable[Span],
    step: int = 1,
    residue: int = 0,
    known: int = 0,
    bits: int = 0,
) -> Value:
    """Like `ranges`, for whole numbers of any size, of which only the low bits are kept."""
    size = 1 << width
    pieces: list[Span] = []
    turns: set[int] = set()
    for low, high in spans:
        turns.update((low >> width, high >> width))
        if high - low >= size:
            pieces.append((0, size - 1))
        elif low >> width == high >> width:
            pieces.append((low % size, high % size))
        else:
            pieces += ((low % size, size - 1), (0, high % size))
    if len(turns) == 1:
        return ranges(width, pieces, step, residue - turns.pop() * size, known, bits)
    return ranges(width, pieces, gcd(step, size), residue, known, bits)


def with_targets(numbers: Value, targets: Iterable[tuple[Instance, Value]]) -> Value:
    """The numbers of a value, and these addresses instead of its own."""
    if numbers.is_any:
        return numbers
    places = sorted((each for each in targets if not each[1].empty), key=lambda t: t[0].serial)
    return _intern(
        numbers.width, numbers.spans, numbers.step, numbers.known, numbers.bits, tuple(places)
    )


def start_of(instance: Instance, width: int) -> Value:
    return with_targets(nothing(width), [(instance, exactly(0, width))])


def numbers_of(value: Value) -> Value:
    return with_targets(value, ()) if value.targets else value


def limited_to(value: Value, spans: Iterable[Span]) -> Value:
    """The numbers of a value that lie in the spans."""
    if not value.spans:
        return nothing(value.width)
    common = [
        (max(low, first), min(high, last))
        for first, last in spans
        for low, high in value.spans
        if low <= last and first <= high
    ]
    return ranges(value.width, common, value.step, value.low, value.known, value.bits)


def signed_spans(value: Value) -> list[Span]:
    """The spans as signed numbers, in order. None holds both negative numbers and others."""
    size, half = 1 << value.width, 1 << value.width - 1
    negative = [(max(low, half) - size, high - size) for low, high in value.spans if high >= half]
    return negative + [(low, min(high, half - 1)) for low, high in value.spans if low < half]


def signed_stride(value: Value) -> tuple[int, int]:
    """The step and the residue of the numbers, read as signed."""
    size, half = 1 << value.width, 1 << value.width - 1
    if value.low >= half:
        return value.step, value.low - size
    return (value.step if value.high < half else gcd(value.step, size)), value.low


def includes(whole: Value, part: Value) -> bool:
    """True only if `whole` has all that `part` has."""
    if whole is part or whole.is_any:
        return True
    if part.targets:
        offsets = dict(whole.targets)
        if not all(at in offsets and includes(offsets[at], own) for at, own in part.targets):
            return False
    if not part.spans or not whole.spans:
        return not part.spans
    if whole.known & ~part.known or part.bits & whole.known != whole.bits:
        return False
    if whole.step and gcd(part.step, part.low - whole.low) % whole.step:
        return False
    return all(
        any(first <= low and high <= last for first, last in whole.spans)
        for low, high in part.spans
    )


@lru_cache(REMEMBERED)
def join(first: Value, second: Value) -> Value:
    """Both sets together: `first` itself if `second` adds nothing."""
    if includes(first, second):
        return first
    if includes(second, first):
        return second
    targets = dict(first.targets)
    for instance, offsets in second.targets:
        targets[instance] = join(targets.get(instance, offsets), offsets)
    if not first.spans or not second.spans:
        return with_targets(first if first.spans else second, targets.items())
    step = gcd(first.step, second.step, first.low - second.low)
    known = first.known & second.known & ~(first.bits ^ second.bits)
    numbers = ranges(first.width, first.spans + second.spans, step, first.low, known, first.bits)
    return with_targets(numbers, targets.items()) if targets else numbers


def join_all(width: int, values: Iterable[Value]) -> Value:
    return reduce(join, values, nothing(width))


@lru_cache(REMEMBERED)
def common_numbers(first: Value, second: Value) -> Value:
    """The numbers that both have."""
    width = first.width
    if not first.spans or not second.spans:
        return nothing(width)
    stride = _common_stride(first.step or 1, first.low, second.step or 1, second.low)
    if stride is None or (first.bits ^ second.bits) & first.known & second.known:
        return nothing(width)
    spans = limited_to(first, second.spans).spans
    return ranges(width, spans, *stride, first.known | second.known, first.bits | second.bits)


def coarsened(spans: Sequence[Span], most: int) -> list[Span]:
    """At most so many spans that cover these ordered ones, with the widest gaps left open."""
    if len(spans) <= most:
        return list(spans)
    by_gap = sorted(range(1, len(spans)), key=lambda at: spans[at - 1][1] - spans[at][0])
    cuts = [0, *sorted(by_gap[: most - 1]), len(spans)]
    return [(spans[cuts[at]][0], spans[cuts[at + 1] - 1][1]) for at in range(most)]


def _merged(ordered: Iterable[Span], step: int) -> list[Span]:
    merged: list[Span] = []
    for low, high in ordered:
        if merged and low <= merged[-1][1] + step:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def _common_stride(step: int, residue: int, other: int, wanted: int) -> tuple[int, int] | None:
    """The numbers that are `residue` modulo `step` and `wanted` modulo `other`, if any."""
    if other == 1:
        return step, residue
    shared = gcd(step, other)
    if (wanted - residue) % shared:
        return None
    factor = other // shared
    steps = (wanted - residue) // shared * pow(step // shared, -1, factor) % factor
    return step * factor, residue + step * steps


def _patterns(bits: int, free: int) -> Iterator[int]:
    subset = free
    while subset:
        yield bits | subset
        subset = (subset - 1) & free
    yield bits
