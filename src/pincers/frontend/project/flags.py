"""Sorting a build's compiler flags into those that give the code its meaning and the rest."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pincers.errors import UsageError
from pincers.target import Target

_PATH_FLAGS = ("-I", "-isystem", "-iquote", "-idirafter", "-L")
_JOINED_FLAGS = ("-D", "-U", "-l")
_FILE_FLAGS = ("-include", "-imacros")
_IGNORED_WITH_VALUE = ("-o", "-MF", "-MT", "-MQ", "-MJ", "-x", "--serialize-diagnostics")
_DROPPED_WITH_VALUE = (
    "-target", "--sysroot", "-isysroot", "-arch", "-Xclang", "-Xlinker", "-Xassembler", "-mllvm",
    "-Xpreprocessor", "--param", "-T", "-specs", "--specs", "-include-pch", "-B", "-u", "-z",
)  # fmt: skip
_MEANINGFUL = re.compile(
    r"-std=\w+|-ansi|-trigraphs|-pthread|-m(no-)?ms-bitfields|-fpack-struct(=\d+)?|-f(no-)?("
    r"(un)?signed-char|short-enums|short-wchar|common|gnu89-inline|ms-extensions|declspec|builtin"
    r"|builtin-\w+|asm|dollars-in-identifiers|freestanding|hosted|trigraphs)"
    r"|-fstrict-flex-arrays=\d"
)
_WITHOUT_MEANING = re.compile(
    r"-[cSEPvw]|-pipe|-O\w*|-g[\w=-]*|-W[^l].*|-W|-pedantic.*|-M[MDPG]*|-m(32|64)|--coverage"
    r"|-f(no-)?(pic|PIC|pie|PIE|diagnostics-.*|color-diagnostics|visibility.*|omit-frame-pointer"
    r"|(function|data)-sections|strict-aliasing|wrapv|stack-protector.*|lto.*|message-length.*)"
)
_SOURCE_SUFFIXES = (".c", ".i")
_LIBRARY = re.compile(r"[^-].*\.(a|o|so(\.\d+)*)")
_MAX_RESPONSE_FILES = 100


@dataclass
class Flags:
    compile: list[str] = field(default_factory=list)
    link: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    """Those that might have mattered, which the user should hear of."""


def split_command(command: str, origin: object) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise UsageError(f"cannot split the command in {origin}: {error}.") from None


def sort_flags(arguments: Sequence[str], directory: Path, target: Target) -> Flags:
    """Paths come out absolute, so that the flags hold in any folder."""
    flags = Flags()
    words = _expanded(arguments, directory)
    for word in words:
        prefix = next((each for each in _PATH_FLAGS + _JOINED_FLAGS if word.startswith(each)), "")
        if word in _IGNORED_WITH_VALUE:
            _value(word, words)
        elif word in _DROPPED_WITH_VALUE:
            flags.dropped.append(f"{word} {_value(word, words)}")
        elif word in _FILE_FLAGS:
            name = _value(word, words)
            flags.compile += [word, str(directory / name) if (directory / name).exists() else name]
        elif prefix:
            value = word[len(prefix) :] or _value(word, words)
            value = str(directory / value) if prefix in _PATH_FLAGS else value
            (flags.link if prefix in ("-l", "-L") else flags.compile).append(prefix + value)
        elif _MEANINGFUL.fullmatch(word):
            flags.compile.append(word)
        elif _LIBRARY.fullmatch(word):
            flags.link.append(str(directory / word))
        elif word == ("-m32" if target.pointer_bits == 64 else "-m64"):
            flags.dropped.append(f"{word} (use --bits {word[2:]})")
        elif not (_WITHOUT_MEANING.fullmatch(word) or word.endswith(_SOURCE_SUFFIXES)):
            flags.dropped.append(word)
    return flags


def _value(flag: str, words: Iterator[str]) -> str:
    value = next(words, None)
    if value is None:
        raise UsageError(f"the compiler flag {flag} needs a value after it.")
    return value


def _expanded(arguments: Sequence[str], directory: Path) -> Iterator[str]:
    """The arguments, with response files and preprocessor options spelled out."""
    stack, files = list(reversed(arguments)), 0
    while stack:
        word = stack.pop()
        if word.startswith(("-Wp,-D", "-Wp,-U", "-Wp,-I")):
            stack += reversed(word.split(",")[1:])
        elif not word.startswith("@"):
            yield word
        elif (files := files + 1) > _MAX_RESPONSE_FILES:
            raise UsageError(f"the response file {word[1:]} includes itself.")
        else:
            path = directory / word[1:]
            try:
                text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
            except OSError as error:
                raise UsageError(
                    f"cannot read the response file {path}: {error.strerror}. "
                    "Build the project first."
                ) from None
            stack += reversed(split_command(text, path))
