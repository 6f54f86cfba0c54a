"""The words that code looks for in its input, for the fuzzer to write into strings."""

from __future__ import annotations

import string
from collections.abc import Iterator

from pincers.frontend.link import symbols_in
from pincers.ir.model import Function, Global, Module
from pincers.ir.parse import parse_global
from pincers.ir.syntax import unescape
from pincers.program import Program

_LONGEST_WORD = 24
_MOST_LITERALS = 300
_NUMBERS = (
    *("0", "0", "1", "1", "2", "9", "-1", "12", "0.5", "123456", "000000", "99999999999"),
    *("2147483648", "1e400", "0x1f", "a", "a", "b", "A", "F", "f", "d800", "dc00", "00e9", " "),
)
_PAIRS = ("()", "[]", "{}", "<>", '""', "''")


def literal_of(variable: Global | None) -> bytes:
    text = variable.initializer if variable and variable.kind == "constant" else None
    return unescape(text[2:-1]).split(b"\0")[0] if text and text.startswith('c"') else b""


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
    return bool(function.blocks and program.positions[int(function.blocks[0].label[1:])])


def _characters(function: Function) -> Iterator[int]:
    """The constants that a byte is compared with."""
    widened = set()
    for each in (each for block in function.blocks for each in block.instructions):
        if each.opcode in ("sext", "zext") and each.operands[0].type == "i8":
            widened.add(each.result)
        elif each.opcode in ("icmp", "switch") and each.operands[0].value in widened:
            constants = (operand.value for operand in each.operands[1:])
            yield from (
                int(value) for value in constants if value.isdigit() and 0 < int(value) < 256
            )


def _literals(module: Module, functions: list[Function]) -> Iterator[bytes]:
    """Those that the functions mention, directly or through tables."""
    texts = [each.text for f in functions for block in f.blocks for each in block.instructions]
    seen: set[str] = set()
    while texts:
        for name in set(symbols_in(texts.pop())) - seen:
            seen.add(name)
            if variable := module.globals.get(name):
                texts.append(variable.initializer or "")
                word = literal_of(variable)
                yield from [word] if 0 < len(word) <= _LONGEST_WORD else []


def tell_fuzzer(program: Program) -> None:
    """Define the table that native/fuzzer/text.c reads."""
    table = b"".join(word + b"\0" for word in words_of(program))
    spelled = "".join(f"\\{byte:02X}" for byte in table)
    for line in (
        f'@pincers_word_table = constant [{len(table)} x i8] c"{spelled}"',
        "@pincers_words = constant ptr @pincers_word_table",
        f"@pincers_words_size = constant i32 {len(table)}",
    ):
        variable = parse_global(line)
        program.search.module.globals[variable.name] = variable
