"""A compiler's command line as a list of options, each in one spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pincers.errors import UsageError
from pincers.frontend.project import flag_table as table

INPUT = ""
"""The name of an option that is a file to compile or link."""
LINKER = "-Wl,"
"""The name of an option whose value is one option of the linker."""

_JOINED = re.compile("|".join(table.VALUE_JOINED_OR_NEXT))
_MAX_RESPONSE_FILES = 100
_RESPONSE_WORD = re.compile(
    r"""(?:\\.|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^\s"'\\])+""", re.DOTALL
)
_QUOTED = re.compile(r"""\\(.)|"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'""", re.DOTALL)


class Option(NamedTuple):
    """A flag with its value, if it takes one."""

    name: str
    value: str | None
    directory: Path
    """Where its paths start."""

    @property
    def key(self) -> str:
        """What the tables match."""
        return self.name if self.value is None else f"{self.name}={self.value}"

    @property
    def path(self) -> Path:
        return self.directory / (self.value or "")

    def __str__(self) -> str:
        if self.value is None or self.name in (INPUT, LINKER):
            return self.name + (self.value or "")
        has_equals = self.name in ("-std", "-specs") or self.name.startswith("--")
        return self.key if has_equals else f"{self.name} {self.value}"


def options_of(parts: Sequence[tuple[Sequence[str], Path]], is_clang: bool) -> list[Option]:
    """The options of a command line, whose parts each have their own directory.

    They come in the order in which the compiler proper gets them: the driver's own first, then
    those for the preprocessor, then those of -Xclang.
    """
    own: list[Option] = []
    late: dict[str, list[Option]] = {"-Xpreprocessor": [], "-Xclang": [], "-Xlinker": []}
    for arguments, directory in parts:
        handed: dict[str, list[str]] = {name: [] for name in late}
        for option in _parsed(arguments, directory):
            if option.name in handed:
                handed[option.name].append(option.value or "")
            elif option.name.startswith("-Wp,"):
                words = option.name.split(",")[1:]
                # clang drops the rest of such a list, which cannot be what the build means.
                if is_clang and words[0] in ("-MD", "-MMD") and words[2:]:
                    own.append(option)
                else:
                    handed["-Xpreprocessor"] += words
            elif option.name.startswith(LINKER):
                handed["-Xlinker"] += option.name.split(",")[1:]
            else:
                own.append(option)
        late["-Xpreprocessor"] += _parsed(handed["-Xpreprocessor"], directory, ("-MD", "-MMD"))
        late["-Xclang"] += _parsed(handed["-Xclang"], directory)
        late["-Xlinker"] += _linker_options(handed["-Xlinker"], directory)
    return [*own, *(option for options in late.values() for option in options)]


def _parsed(
    arguments: Sequence[str], directory: Path, taking_a_file: Sequence[str] = ()
) -> Iterator[Option]:
    """The preprocessor's own -MD takes a file, and the driver's does not."""
    words = _expanded(arguments, directory)
    for word in words:
        name, equals, value = word.partition("=")
        name = table.LONG_FORMS.get(name, name)
        joined = found[0] if (found := _JOINED.match(word)) else ""
        is_long = word.startswith("--")
        if word == "--":
            yield from (Option(INPUT, each, directory) for each in words)
        elif not word.startswith("-"):
            yield Option(INPUT, word, directory)
        elif word in taking_a_file:
            yield Option("-MF", _value(word, words), directory)
        elif name in table.VALUE_AFTER_EQUALS_OR_NEXT or (
            is_long and name in table.VALUE_JOINED_OR_NEXT
        ):
            yield Option(name, value if equals else _value(word, words), directory)
        elif joined:
            yield Option(joined, word[len(joined) :] or _value(word, words), directory)
        elif is_long and not name.startswith("--"):
            yield Option(name + value, None, directory)
        else:
            yield Option(word, None, directory)


def _linker_options(arguments: Sequence[str], directory: Path) -> Iterator[Option]:
    words = iter(arguments)
    for word in words:
        takes_value = table.LINKER_OPTION_WITH_VALUE.fullmatch(word)
        yield Option(LINKER, f"{word}={next(words, '')}" if takes_value else word, directory)


def _value(flag: str, words: Iterator[str]) -> str:
    value = next(words, None)
    if value is None:
        raise UsageError(f"the compiler flag {flag} needs a value after it.")
    return value


def _expanded(arguments: Sequence[str], directory: Path) -> Iterator[str]:
    """The arguments, with response files spelled out."""
    stack, files = list(reversed(arguments)), 0
    while stack:
        word = stack.pop()
        if not word.startswith("@"):
            yield word
        elif (files := files + 1) > _MAX_RESPONSE_FILES:
            raise UsageError(f"the response file {word[1:]} includes itself.")
        else:
            stack += reversed(_response_words(directory / word[1:]))


def _response_words(path: Path) -> list[str]:
    """Unlike a shell, the drivers let a backslash escape any character, in any quotes."""

    def unquoted(found: re.Match[str]) -> str:
        return found[1] or re.sub(r"(?s)\\(.)", r"\1", found[2] or found[3] or "")

    try:
        text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise UsageError(
            f"cannot read the response file {path}: {error.strerror}. Build the project first."
        ) from None
    if "\0" in text or _RESPONSE_WORD.sub("", text).strip():
        raise UsageError(
            f"cannot split the response file {path}: a quote is open, or it is binary."
        )
    return [_QUOTED.sub(unquoted, word) for word in _RESPONSE_WORD.findall(text)]
