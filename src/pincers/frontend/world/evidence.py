"""The reasons to think that a program is not alone. With none, its world is closed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pincers import libc
from pincers.frontend.compile.linking import Linked
from pincers.frontend.compile.units import Unit
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.project.sources import absolute, display_name
from pincers.frontend.world.omitted import linked_binaries, omissions_of
from pincers.frontend.world.uses import Sign, Uses
from pincers.ir.instructions import Instruction
from pincers.ir.names import symbol_name
from pincers.libc import Fact
from pincers.settings import VOLATILE_IS_MEMORY, WHOLE_PROGRAM

_MOST_NAMED = 3
"""Of the undefined symbols. A driver has hundreds, and the first few show what is missing."""


class Suggests(Enum):
    """What a piece of evidence points to, which decides the assumptions that overrule it."""

    HANDLERS = auto()
    OTHER_FILES = auto()
    OTHER_CODE = auto()
    """In place of code that was given, so even a whole program may have it."""


class Evidence(NamedTuple):
    """One reason, in a phrase for the user."""

    suggests: Suggests
    phrase: str

    def counts_under(self, assumptions: Collection[str]) -> bool:
        if self.suggests is Suggests.OTHER_CODE:
            return True
        if self.suggests is Suggests.HANDLERS and VOLATILE_IS_MEMORY in assumptions:
            return False
        return WHOLE_PROGRAM not in assumptions


def in_project(units: Sequence[Unit]) -> Iterator[Evidence]:
    for omission in omissions_of(units):
        if omission.kind == "file":
            yield Evidence(Suggests.OTHER_FILES, f"Pincers left out {omission.subject}")
        elif omission.kind == "definition":
            yield Evidence(Suggests.OTHER_CODE, f"{omission.subject} has another definition")
        elif omission.kind == "flag":
            yield Evidence(Suggests.OTHER_CODE, f"Pincers cannot follow {omission.subject}")
        elif omission.kind == "build":
            yield Evidence(Suggests.OTHER_CODE, f"{omission.file} has another build")
    for binary in linked_binaries(units)[:1]:
        yield Evidence(Suggests.OTHER_FILES, f"{binary} is linked in")
    for unit in [each for each in units if not each.source.hosted][:1]:
        name = display_name(unit.source.path)
        yield Evidence(Suggests.OTHER_FILES, f"{name} is not built for a hosted system")


class CodeEvidence:
    """Finds the evidence in functions and globals, and says where the first of each kind is."""

    def __init__(self, linked: Linked, uses: Mapping[str, Uses], stubs: Collection[str]) -> None:
        self._stubs = stubs
        self._linked = linked
        self._uses = uses

    def in_program(self, code: Sequence[str], undefined: Collection[str]) -> Iterator[Evidence]:
        """`code` is all that a linker could keep, and `undefined` what only others can supply."""
        missing: dict[str, str] = {}
        for user in code:
            for name in filter(undefined.__contains__, self._uses[user].named):
                missing.setdefault(name, user)
        for name, user in list(missing.items())[:_MOST_NAMED]:
            place = self._place(user, self._uses[user].named[name])
            yield Evidence(Suggests.OTHER_FILES, f"{self._why_unknown(name)} ({place})")
        for sign in Sign:
            leaves = sign is Sign.CALL_IN_ASSEMBLY
            if sign is not Sign.CALLBACK:
                yield from self._first(
                    sign, code, Suggests.OTHER_FILES if leaves else Suggests.HANDLERS
                )
        if self._linked.module.assembly:
            yield Evidence(Suggests.HANDLERS, "assembly outside any function")

    def in_library(self, running: Sequence[str], weak: Collection[str]) -> Iterator[Evidence]:
        """A library's callers are outside by its nature. These let their code run in mid-call."""
        yield from self._first(Sign.CALLBACK, running, Suggests.OTHER_FILES)
        data = self._linked.module.globals
        hooks = [
            name
            for name in running
            if name in weak and (name not in data or data[name].kind == "alias")
        ]
        for name in hooks[:1]:
            yield Evidence(Suggests.OTHER_FILES, f"{name} is weak ({self._place(name, None)})")

    def _why_unknown(self, name: str) -> str:
        symbol = symbol_name(name)
        if Fact.LOADS_CODE in libc.facts_of(symbol):
            return f"{symbol} brings in other code"
        if name in self._stubs:
            return f"{symbol} is a stub"
        if in_c_library(name):
            return f"{symbol} is not known to be the C library's"
        return f"{symbol} is not defined"

    def _first(self, sign: Sign, code: Sequence[str], suggests: Suggests) -> Iterator[Evidence]:
        for name in [each for each in code if sign in self._uses[each].signs][:1]:
            place = self._place(name, self._uses[name].signs[sign])
            yield Evidence(suggests, f"{sign.value} ({place})")

    def _place(self, name: str, instruction: Instruction | None) -> str:
        """The instruction's file and line, or else those of the definition that it is in."""
        module, origin = self._linked.module, self._linked.origins[name]
        symbol = module.functions.get(name) or module.globals[name]
        if instruction and instruction.position:
            return f"{instruction.position[0]}:{instruction.position[1]}"
        if instruction and instruction.debug:
            file, line, _ = origin.debug.location(instruction.debug)
        elif symbol.debug:
            file, line = origin.debug.definition(symbol.debug)
        else:
            return display_name(origin.unit.source.path)
        return f"{display_name(absolute(file, origin.unit.source.directory))}:{line}"
