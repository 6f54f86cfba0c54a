"""The user's own macros and lines that depend on `NDEBUG`, going by the text."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pincers.analysis.graphs import reachable
from pincers.frontend.compile.text import SourceText

_SWITCH = "NDEBUG"
_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*(\w+)((?:\\\n|[^\n])*)", re.MULTILINE)
_COMMENT = re.compile(r"//.*|/\*.*?\*/")
_WORD = re.compile(r"[\w$]+")


class _Conditional(NamedTuple):
    """From an `#if` to its `#endif`."""

    first_line: int
    words: list[str]
    """Those in its conditions."""


class DebugCode:
    """What may hold a check that a release build lacks."""

    def __init__(self, texts: Mapping[str, SourceText]) -> None:
        self._dependents = defaultdict[str, set[str]](set)
        """The macros whose definition depends on each word."""
        is_tested = any(_SWITCH in each.text for each in texts.values())
        ended = {file: list(self._read(each.text)) for file, each in texts.items() if is_tested}
        switches = reachable([_SWITCH], self._dependents.__getitem__)
        self.macros = switches - {_SWITCH}
        """Those defined under a test of `NDEBUG` or of such a macro, and those that use one."""
        self.regions = [
            (file, each.first_line, last_line)
            for file, conditionals in ended.items()
            for each, last_line in conditionals
            if not switches.isdisjoint(each.words)
        ]
        """The file, and the first and last line, of each such test."""

    def _read(self, text: str) -> Iterator[tuple[_Conditional, int]]:
        """Note the definitions, and yield each conditional with its last line."""
        around: list[_Conditional] = []
        line, offset = 1, 0
        for found in _DIRECTIVE.finditer(text):
            line, offset = line + text.count("\n", offset, found.start()), found.start()
            directive, words = found[1], _WORD.findall(_COMMENT.sub(" ", found[2]))
            if directive.startswith("if"):
                around.append(_Conditional(line, words))
            elif directive.startswith("elif") and around:
                around[-1].words.extend(words)
            elif directive == "endif" and around:
                yield around.pop(), line
            elif directive == "define" and words:
                for word in (*words[1:], *(word for each in around for word in each.words)):
                    self._dependents[word].add(words[0])
