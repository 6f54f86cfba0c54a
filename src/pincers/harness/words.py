"""The words that code looks for in its input, for the fuzzer to write into strings."""

from __future__ import annotations

import string
from collections.abc import Iterator

from pincers.analysis.graphs import reachable
from pincers.ir.model import Function, Global, Module, definition
from pincers.ir.names import label_number
from pincers.ir.types import I8, I32
from pincers.ir.values import Bytes, GlobalAddress, Integer
from pincers.program import Program

_LONGEST_WORD = 24
_MOST_LITERALS = 300
_NUMBERS = (
    *("0", "0", "1", "1", "2", "9", "-1", "12", "0.5", "123456", "000000", "99999999999"),
    *("2147483648", "1e400", "0x1f", "a", "a", "b", "A", "F", "f", "d800", "dc00", "00e9", " "),
)
_PAIRS = ("()", "[]", "{}", "<>", '""', "''")


def literal_of(variable: Global | None) -> bytes:
    return variable.literal.split(b"\0")[0] if variable and variable.literal else b""


def words_of(program: Program) -> list[bytes]:
    own = [each for each in program.search.module.functions.values() if _is_users(each, program)]
    characters = sorted({character for function in own for character in _characters(function)})
    marks = [chr(each) for each in characters if chr(each) in string.punctuation]
    phrases = [*_NUMBERS, *(f"{mark}1" for mark in marks), *(mark * 12 for mark in marks)]
    for pair in (each for each in _PAIRS if each[0] in marks):
        phrases += [f"{pair[0]}{inner}{pair[1]}" for inner in ("", "1", "a", "1,1")]
    literals = sorted(
        set(_literals(program.search.module, own)), key=lambda word: (len(word), word)
    )
    singles = [bytes([each]) for each in characters]
    return [*singles, *literals[:_MOST_LITERALS], *singles, *(each.encode() for each in phrases)]


def _is_users(function: Function, program: Program) -> bool:
    return bool(function.blocks and program.positions[label_number(function.blocks[0].label)])


def _characters(function: Function) -> Iterator[int]:
    """The constants that a byte is compared with."""
    widened = set()
    for each in function.instructions():
        if each.opcode in ("sext", "zext") and each.operands[0].type is I8:
            widened.add(each.result)
        elif each.opcode in ("icmp", "switch") and each.operands[0] in widened:
            numbers = (operand.integer for operand in each.operands[1:])
            yield from (number for number in numbers if number and 0 < number < 256)


def _literals(module: Module, functions: list[Function]) -> Iterator[bytes]:
    """Those that the functions mention, directly or through tables."""

    def named_by(name: str) -> tuple[str, ...]:
        return module.globals[name].symbols if name in module.globals else ()

    for name in reachable((name for each in functions for name in each.symbols()), named_by):
        if 0 < len(word := literal_of(module.globals.get(name))) <= _LONGEST_WORD:
            yield word


def tell_fuzzer(program: Program) -> None:
    """Define the table that native/fuzzing/c/text.c reads."""
    table = b"".join(word + b"\0" for word in words_of(program))
    program.search.module.add(
        # Stored proofs are tied to a hash of the printed module, and so to this spelling.
        definition("pincers_word_table", Bytes(table, in_hex=True)),
        definition("pincers_words", GlobalAddress("pincers_word_table")),
        definition("pincers_words_size", Integer(I32, len(table))),
    )
