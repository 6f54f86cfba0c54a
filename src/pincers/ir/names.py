"""What can be read from a name of the model, or made of one."""

from __future__ import annotations

import re

from pincers.ir.text.syntax import spell_name

_VERBATIM = "\1"
"""Before a name, it tells LLVM to add no prefix of the target's to the symbol."""
_PLAIN_WORD = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_WIDE_WORD = re.compile(r"[\w$\x80-\U0010ffff]+")


def symbol_name(name: str) -> str:
    """What the system's linker calls a function or a global of the module."""
    return name.removeprefix(_VERBATIM)


def is_intrinsic(name: str | None) -> bool:
    """Whether a function or a global is LLVM's own, and no symbol of the program."""
    return name is not None and name.startswith("llvm.")


def stored_name(name: str) -> str:
    """The form in which certificates hold a name: ASCII, and in quotes unless it is plain."""
    return spell_name(name)


def block_label(number: int) -> str:
    return f"b{number}"


def label_number(label: str) -> int:
    """The number in a label from `block_label`, or in that of a block which clang left unnamed."""
    return int(label[1:])


def names_in_assembly(text: str) -> set[str]:
    """The words in assembly, and all else that it could mean as a symbol's name."""
    words = set(_PLAIN_WORD.findall(text))
    # A `$` is part of a name or marks an immediate, and inline assembly doubles it.
    for word in _WIDE_WORD.findall(text):
        for spelling in (word, word.replace("$$", "$")):
            words.update((spelling, spelling.removeprefix("$")))
    return words | {_VERBATIM + word for word in words}
