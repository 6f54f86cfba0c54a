"""The contents of an object, against real bytes."""

import random

import pytest

from pincers.proving.intervals.domain import contents
from pincers.proving.intervals.domain.values import anything, exactly, join, one_of, ranges
from pincers.proving.intervals.domain.widening import NO_LANDMARKS, widen


def offsets_around(rng, offset, last):
    step = rng.choice((1, 2, 4, 4, 8, 12))
    reach = rng.choice((0, 0, 0, 16, last))
    return ranges(32, [(max(0, offset - reach), min(last, offset + reach))], step, offset)


def access(rng, length):
    size = rng.choice((1, 2, 4, 4, 4, 8))
    offset = rng.randrange(rng.choice((24, length)) - size + 1)
    offset -= offset % rng.choice((1, size, size, size))
    return offset, size, offsets_around(rng, offset, length - size)


def after_stores(rng, held, data):
    data = bytearray(data)
    for _ in range(rng.randrange(5)):
        offset, size, offsets = access(rng, len(data))
        number, certain = rng.getrandbits(rng.choice((2, 8 * size))), rng.random() < 0.8
        value = one_of(8 * size, [number, rng.choice((number, 1))])
        held = contents.store(held, offsets, value, certain)
        if certain or rng.random() < 0.5:
            data[offset : offset + size] = number.to_bytes(size, "little")
    return held, data


@pytest.mark.parametrize("length", [24, 600, 6000])
def test_loads_allow_the_real_bytes_after_stores_and_joins(length):
    rng = random.Random(length)
    for _ in range(300 if length < 100 else 40):
        blank = contents.uniform(length, rng.choice((exactly(0, 8), exactly(0, 8), anything(8))))
        before = after_stores(rng, blank, bytes(length))
        (first, one), (second, other) = (after_stores(rng, *before) for _ in range(2))
        how = rng.choice((join, lambda old, new: widen(old, new, NO_LANDMARKS)))
        both = contents.combine(first, second, how)
        for held, data in ((first, one), (both, one), (both, other)):
            for _ in range(6):
                offset, size, offsets = access(rng, length)
                real = int.from_bytes(data[offset : offset + size], "little")
                assert contents.load(held, offsets, size).has(real)


def test_a_summary_keeps_the_fields_of_a_long_array_apart():
    first_fields, second_fields = (ranges(32, [(0, 119_999)], 12, phase) for phase in (0, 4))
    held = contents.store(
        contents.uniform(120_000, exactly(0, 8)), first_fields, exactly(7, 32), True
    )
    assert contents.load(held, first_fields, 4) is one_of(32, [0, 7])
    assert contents.load(held, second_fields, 4) is exactly(0, 32)


def test_a_load_that_may_leave_the_object_gives_anything():
    held = contents.uniform(16, exactly(0, 8))
    assert contents.load(held, ranges(32, [(0, 12)], 4), 4) is exactly(0, 32)
    assert contents.load(held, ranges(32, [(0, 16)], 4), 4).is_any
