"""Each row's facts and hints agree with its signature, and with the code that they name."""

import re
from collections import Counter
from pathlib import Path

import pytest

import pincers
from pincers import libc
from pincers.libc import Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.signature import Kind
from pincers.native.tracing.operations import OPERATIONS

POINTERS = (Kind.POINTER, Kind.FUNCTION_POINTER)
INTEGERS = (Kind.SHORT, Kind.INT, Kind.LONG, Kind.LONG_LONG, Kind.SIZE)


def kinds(row):
    named = {each.name: each.kind for each in row.signature.parameters}
    return named | ({"...": Kind.POINTER} if row.signature.variadic else {})


def writable(row):
    """The parameters through which the prototype lets it write, other than streams."""
    pointers = {name for name, kind in kinds(row).items() if kind is Kind.POINTER}
    return pointers - set(re.findall(r"(?:const [\w ]+|FILE )\*(\w+)", row.prototype))


def rows_with(facts):
    rows = [row for row in libc.ROWS if row.facts.flags & facts]
    assert rows
    return rows


def test_no_symbol_has_two_rows():
    counts = Counter(symbol for row in libc.ROWS for symbol in row.symbols)
    assert [symbol for symbol, count in counts.items() if count > 1] == []


def test_each_prototype_names_its_function_and_parameters():
    for row in libc.ROWS:
        names = [each.name for each in row.signature.parameters]
        assert row.signature.name == row.name
        assert len(set(names)) == len(names), row.name


def test_nothing_is_known_of_a_function_without_a_row():
    for name in ("frobnicate", "reach_error", "__VERIFIER_assume", "llvm.trap"):
        assert libc.lookup(name) is None
        assert (libc.facts_of(name), libc.hints_of(name)) == (Facts(), Hints())
    assert Fact.CONFINED not in Facts()


def test_an_alias_has_the_row_of_its_function():
    assert libc.lookup("__isoc99_sscanf").name == "sscanf"
    assert "__isoc99_sscanf" in libc.names_with(Fact.CONFINED)
    assert "__isoc99_scanf" in libc.hinted(Hint.SCANS_STDIN)


def test_only_a_confined_function_says_what_it_writes_or_allocates():
    for row in libc.ROWS:
        facts = row.facts
        if facts.writes or facts.format or facts.allocation:
            assert Fact.CONFINED in facts, row.name


def test_a_confined_function_accounts_for_just_the_pointers_it_can_write_through():
    # A second return forgets all memory, and a jump's buffer is only read.
    for row in rows_with(Fact.CONFINED):
        facts = row.facts
        if facts.flags & (Fact.RETURNS_TWICE | Fact.JUMPS):
            continue
        expected = writable(row) - ({"..."} if facts.format else set())
        if Clue.FREED in row.hints.clues or (facts.allocation and facts.allocation.resizes):
            expected -= {"block"}
        assert set(facts.writes) == expected, row.name


def test_a_confined_function_runs_no_other_code_but_through_a_stream():
    others = Fact.CALLS_BACK | Fact.HOOKS_EXIT | Fact.HOOKS_STREAM | Fact.LOADS_CODE | Fact.EXITS
    others |= Fact.HOOKS_LIBRARY
    for row in rows_with(Fact.CONFINED):
        assert not row.facts.flags & others, row.name
        assert Kind.FUNCTION_POINTER not in kinds(row).values(), row.name
        assert "FILE" not in row.prototype or Fact.USES_STREAM in row.facts, row.name


def test_a_function_that_is_given_a_function_says_when_it_calls_it():
    calling = Fact.CALLS_BACK | Fact.HOOKS_EXIT | Fact.HOOKS_STREAM | Fact.CONCURRENT
    calling |= Fact.HOOKS_LIBRARY
    for row in libc.ROWS:
        if Kind.FUNCTION_POINTER in kinds(row).values():
            assert row.facts.flags & calling, row.name


def test_a_format_is_the_last_parameter_before_the_further_arguments():
    for row in libc.ROWS:
        if name := row.facts.format:
            assert row.prototype.endswith(f"const char *{name}, ...)")


def test_an_allocation_has_a_size_or_an_original():
    for row in libc.ROWS:
        if allocation := row.facts.allocation:
            assert row.signature.result is Kind.POINTER, row.name
            assert all(kinds(row)[name] is Kind.SIZE for name in allocation.size), row.name
            if allocation.copies:
                assert kinds(row)[allocation.copies] is Kind.POINTER, row.name
            else:
                assert allocation.size and not allocation.resizes, row.name


def test_a_function_that_does_not_return_has_no_result():
    for row in rows_with(Fact.ENDS_RUN | Fact.EXITS | Fact.JUMPS):
        assert row.signature.result is Kind.VOID, row.name


def test_a_leaf_is_confined_and_needs_neither_a_stream_nor_the_heap():
    for row in rows_with(Fact.LEAF):
        facts = row.facts
        assert Fact.CONFINED in facts and not (facts.allocation or facts.format), row.name
        assert not facts.flags & (Fact.USES_STREAM | Fact.USES_GENERATOR | Fact.WAITS), row.name


def test_a_function_of_one_integer_returns_the_same_type():
    for row in rows_with(Fact.ABSOLUTE_VALUE | Fact.REORDERS_BYTES):
        assert row.signature.result in INTEGERS, row.name
        assert list(kinds(row).values()) == [row.signature.result], row.name


def test_no_row_has_more_clues_than_parameters():
    for row in libc.ROWS:
        assert len(row.hints.clues) <= len(row.signature.parameters), row.name


def test_the_tracer_has_each_operation_that_a_row_names():
    assert {row.hints.traced_as for row in libc.ROWS} - OPERATIONS.keys() == {None}


@pytest.mark.parametrize(
    ("hint", "package", "prefix"),
    [
        (Hint.INTERCEPTED, "native", "pincers_"),
        (Hint.STAND_IN, "harness", "pincers_test_"),
        (Hint.MAY_RUN_OUT, "harness", "pincers_test_"),
        (Hint.BOUNDS_CHECKED, "harness", "pincers_checked_"),
        (Hint.STREAM_WRAPPED, "harness", "pincers_stream_"),
    ],
)
def test_each_function_that_a_hint_sends_calls_to_is_defined(hint, package, prefix):
    files = (Path(pincers.__file__).parent / package).rglob("*.[ch]")
    definition = re.compile(r"^\w[^(\n]*\b(\w+)\([^;{]*\)\s*\{", re.MULTILINE)
    defined = {name for file in files for name in definition.findall(file.read_text())}
    wanted = {prefix + name.lstrip("_") for name in libc.hinted(hint)}
    assert wanted and wanted <= defined
