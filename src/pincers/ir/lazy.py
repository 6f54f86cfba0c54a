"""A compiled file whose functions are read only if they are needed."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from pincers.ir.collector import collector_paused
from pincers.ir.model import Module
from pincers.ir.text.parser import LINKAGES, parse_module
from pincers.ir.text.phrases import Renaming
from pincers.ir.text.syntax import NAME, unquote

_GLOBAL = re.compile(rf"\n@({NAME}) = (\w+)")
_FUNCTION = re.compile(rf"\n(define|declare) (?:![\w.]+ !\d+ )*(\w*)[^@\n]*@({NAME})\((.)")
_PLACED_BY_HAND = re.compile(
    r'^(?:module asm|(?:@|define ).*(?: section "(?!__llvm|llvm\.)| ifunc ))', re.MULTILINE
)
_FLOATING_POINT = re.compile(r"^  .*\b(?:half|bfloat|float|double|x86_fp80|fp128)\b", re.MULTILINE)
_NOT_MEANING = re.compile(
    r"^(?:[!;$]|source_filename|@__covrec_|@__llvm_coverage_|@llvm\.(?:compiler\.)?used).*\n"
    r'|("[^"\n]*")|!\d+| (?:dso_local|hidden|protected)\b',
    re.MULTILINE,
)
_ATTRIBUTE_GROUP = re.compile(r"^attributes (#\d+) = \{(.*) \}\n", re.MULTILINE)
_GROUP_USE = re.compile(r'("[^"\n]*")| (#\d+)')
_HINT = re.compile(
    r'^ +#dbg_.*\n| "(?:alloc-family|dontcall-\w+)"="[^"\n]*"|("[^"\n]*")|,? !(?:dbg|srcloc) !\d+'
    r"| (?:noinline|alwaysinline|inlinehint|cold|hot|optsize|minsize|optnone|nounwind|nocallback"
    r"|nomerge|willreturn|nonnull|noalias)\b(?!:)| (?:allocsize|memory)\([^)\n]*\)",
    re.MULTILINE,
)
"""Debug records, and attributes that only advise the optimiser or make it a promise."""
_BODY = re.compile(r"^define .*?^\}$", re.MULTILINE | re.DOTALL)
_LOCAL = re.compile(r'"[^"\n]*"|; preds = .*|(?:%|^(?=\d+:))(\d+)\b', re.MULTILINE)
_VARIABLE = re.compile(r"^  %(\d+) = alloca ", re.MULTILINE)
_PLAIN_LOAD = re.compile(r"^  %(\d+) = load \w+, ptr %(\d+), align \d+\n", re.MULTILINE)


class SymbolEntry(NamedTuple):
    """A row of a symbol table."""

    linkage: str
    is_defined: bool
    is_function: bool
    has_parameters: bool = False


class LazyModule:
    """Holds a module's text, and answers some questions without parsing it."""

    def __init__(self, text: str, names: Mapping[str, str] | None = None) -> None:
        self._text = text
        self._names = names or {}

    @cached_property
    def symbols(self) -> dict[str, SymbolEntry]:
        """Its globals, and then its functions."""
        text, entries = f"\n{self._text}", {}
        for name, word in _GLOBAL.findall(text):
            is_defined = word not in ("external", "extern_weak")
            entries[unquote(name)] = SymbolEntry(_linkage(word), is_defined, is_function=False)
        for keyword, word, name, after in _FUNCTION.findall(text):
            entry = SymbolEntry(_linkage(word), keyword == "define", True, after != ")")
            entries[unquote(name)] = entry
        return {self._names.get(name, name): entry for name, entry in entries.items()}

    @property
    def defined_functions(self) -> list[str]:
        return [name for name, each in self.symbols.items() if each.is_function and each.is_defined]

    @property
    def has_label_address(self) -> bool:
        """Whether it takes the address of a label. A string literal may make it seem so."""
        return "blockaddress(" in self._text

    @property
    def has_assembly_or_section(self) -> bool:
        """Whether it has top-level assembly, an indirect function or a named section."""
        return bool(_PLACED_BY_HAND.search(self._text))

    @property
    def has_floating_point(self) -> bool:
        """Whether an instruction has a floating-point type."""
        return bool(_FLOATING_POINT.search(self._text))

    @cached_property
    def meaning(self) -> bytes:
        """A digest of its code and data, without debug information, coverage and visibility."""
        text = _NOT_MEANING.sub(r"\1", self._text)
        return hashlib.sha256(text.encode(errors="surrogateescape")).digest()

    @cached_property
    def behaviour(self) -> bytes:
        """Like `meaning`, and without attributes and loads that leave a valid run as it is."""
        groups = dict(_ATTRIBUTE_GROUP.findall(self._text))
        text = _ATTRIBUTE_GROUP.sub("", self._text)
        text = _GROUP_USE.sub(lambda found: found[1] or groups.get(found[2], found[0]), text)
        text = _BODY.sub(lambda found: _without_unused_loads(found[0]), _HINT.sub(r"\1", text))
        return LazyModule(text).meaning

    def without_function(self, name: str) -> LazyModule:
        """Nothing may refer to it, and its name must need no quotes."""
        body = rf"^define [^\n]*@{name}\(.*?^\}}\n"
        return LazyModule(re.sub(body, "", self._text, flags=re.MULTILINE | re.DOTALL), self._names)

    def renamed(self, names: Mapping[str, str]) -> LazyModule:
        return LazyModule(self._text, self._followed_by(names))

    @collector_paused()
    def parse(self, unit: int | None = None) -> Module:
        """A new copy. `unit` is its place among several that are to be linked."""
        return parse_module(self._text, Renaming(self._names, unit))

    def _followed_by(self, names: Mapping[str, str]) -> dict[str, str]:
        return {**names, **{old: names.get(new, new) for old, new in self._names.items()}}


def _without_unused_loads(function: str) -> str:
    """`(void)x` leaves one, of a local variable. The other values are numbered afresh."""
    mentions, variables = Counter(_LOCAL.findall(function)), set(_VARIABLE.findall(function))
    numbers: dict[str, int] = {}

    def if_used(load: re.Match[str]) -> str:
        return "" if mentions[load[1]] == 1 and load[2] in variables else load[0]

    def renumbered(found: re.Match[str]) -> str:
        if found[1]:
            return f"%{numbers.setdefault(found[1], len(numbers))}"
        return found[0] if found[0].startswith('"') else ""

    lines = _LOCAL.sub(renumbered, _PLAIN_LOAD.sub(if_used, function)).split("\n")
    return "\n".join(map(str.rstrip, lines))


def _linkage(word: str) -> str:
    return word if word in LINKAGES else "external"
