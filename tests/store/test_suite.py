"""Tests as text: what C reads back, and what other readers make of the files."""

import ctypes
import io
import struct
import zipfile
from xml.etree import ElementTree

from hypothesis import example, given
from hypothesis import strategies as st
from outputs import MARKUP, result_of, write
from support import ints

from pincers.program.inputs import InputKind, Inputs
from pincers.results import SourceFile
from pincers.store.archive import Member, zip_file
from pincers.store.literals import literal, literals

LIBC = ctypes.CDLL(None)


class Float(ctypes.c_float):
    """As a subclass, a result keeps its bits instead of becoming a Python float."""


class Double(ctypes.c_double):
    pass


LIBC.strtof.restype, LIBC.strtod.restype = Float, Double


def read_back(kind, bits):
    (text,) = literals(Inputs.of([(kind, bits)]))
    parse = LIBC.strtof if kind is InputKind.F32 else LIBC.strtod
    return int.from_bytes(bytes(parse(text.encode(), None)), "little")


def quietened(bits, width, fraction):
    magnitude, infinity = bits % 2 ** (width - 1), 2 ** (width - 1) - 2**fraction
    return bits | 1 << fraction - 1 if magnitude > infinity else bits


@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 0x7F800000]))
@example(0x80000000, 0)
@example(0xFF800000, 0)
@example(0xFFC01234, 0)
@example(1, 0)
def test_floats_read_back_bit_for_bit(bits, exponent):
    assert read_back(InputKind.F32, bits | exponent) == quietened(bits | exponent, 32, 23)


@given(st.integers(0, 2**64 - 1), st.sampled_from([0, 0x7FF << 52]))
@example(1 << 63, 0)
@example(0xFFF8000000000000, 0)
@example(1, 0)
def test_doubles_read_back_bit_for_bit(bits, exponent):
    assert read_back(InputKind.F64, bits | exponent) == quietened(bits | exponent, 64, 52)


def test_a_float_also_survives_strtod_and_a_cast():
    bits = 0x15AE43FD  # its shortest decimal, 7.038531e-26, rounds the other way through a double
    assert struct.pack("<f", float(literal(InputKind.F32, bits))) == bits.to_bytes(4, "little")


def test_integers_are_decimal_and_signed_as_their_type():
    kinds = [kind for kind in InputKind if not kind.is_float and kind.width <= 64][:-1]
    expected = ["1", "-1", "255", "-1", "65535", "-1", str(2**32 - 1), "-1", str(2**64 - 1)]
    assert literals(Inputs.of((kind, -1) for kind in kinds)) == expected
    wide = Inputs.of([(InputKind.I128, -(2**127)), (InputKind.U8, 7), (InputKind.U128, -1)])
    assert literals(wide) == [str(-(2**127)), "7", str(2**128 - 1)]


@given(st.lists(st.tuples(st.sampled_from(list(InputKind)[:11]), st.integers())))
def test_mixed_kinds_keep_their_order(values):
    assert literals(Inputs.of(values)) == [literal(kind, bits) for kind, bits in values]


def test_the_files_have_the_lines_and_fields_that_the_format_asks_for(tmp_path):
    result = result_of(bits=32, sources=(SourceFile(MARKUP, "/src/a.c", "ab", ()),))
    write(tmp_path, result, {"empty.xml": ints()})
    for name, root in (("empty.xml", "testcase"), ("metadata.xml", "test-metadata")):
        first, second, *_ = (tmp_path / "test-suite" / name).read_text().split("\n")
        assert first.startswith("<?xml ") and second.startswith(f"<!DOCTYPE {root} PUBLIC")
    fields = {
        field.tag: field.text
        for field in ElementTree.parse(tmp_path / "test-suite" / "metadata.xml").getroot()
    }
    assert " ".join(fields) == (
        "sourcecodelang producer specification programfile programhash entryfunction "
        "architecture creationtime"
    )
    assert fields["programfile"] == MARKUP.replace("\x1b", "\ufffd")
    assert (fields["programhash"], fields["architecture"]) == ("ab", "32bit")


def test_a_zip_may_have_more_members_than_16_bits_can_count():
    member = Member.of(b"text")
    packed = zip_file({f"{number}.xml": member for number in range(66_000)})
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        assert (len(archive.namelist()), archive.read("65999.xml")) == (66_000, b"text")
