"""The steps in which a call is written down.

One description of how to build arguments gives both the harness, which reads its choices from the
inputs, and each unit test, in which the choices are made. A step that yields runs its body for
every alternative in a harness, and for the chosen one in a test.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from pincers.harness.ctext import Names, declaration, is_scalar
from pincers.harness.handles import Handle
from pincers.harness.library import Routine, Slot
from pincers.ir.ctype import CType
from pincers.program.inputs import InputKind

LONGEST_BUFFER = 8192
_INTEGERS = {
    1: (InputKind.U8, InputKind.I8),
    2: (InputKind.U16, InputKind.I16),
    4: (InputKind.U32, InputKind.I32),
    8: (InputKind.U64, InputKind.I64),
}


def kind_of(ctype: CType) -> InputKind:
    if ctype.kind == "bool":
        return InputKind.BOOL
    if ctype.kind == "float":
        return InputKind.F32 if ctype.size <= 4 else InputKind.F64
    return _INTEGERS.get(ctype.size, _INTEGERS[8])[ctype.signed]


@dataclass(frozen=True)
class Call:
    routine: Routine
    statement: str
    result: str | None
    """The variable that takes the result."""
    arguments: tuple[tuple[str, Slot], ...]
    tested: bool


class Writer(ABC):
    def __init__(self, names: Names) -> None:
        self.names = names
        self.lines: list[str] = []
        self._unset: dict[str, tuple[str, str]] = {}

    def line(self, text: str) -> None:
        self.lines.append(text)

    def declare(self, ctype: CType, hint: str) -> str:
        """A new variable, zero until it is assigned."""
        name = self.names.fresh(hint)
        zero = "0" if is_scalar(ctype) else "NULL" if ctype.kind == "pointer" else "{0}"
        self.line(f"{declaration(ctype, name)} = {zero};")
        self._unset[name] = declaration(ctype, name), self.lines[-1]
        return name

    def assign(self, place: str, value: str) -> None:
        self.line(self.assignment(place, value))

    def assignment(self, place: str, value: str) -> str:
        """The statement, which takes the place of the variable's declaration where it can."""
        declared, line = self._unset.pop(place, (place, ""))
        if line not in self.lines:
            return f"{place} = {value};"
        self.lines.remove(line)
        return f"{declared} = {value};"

    def keep(self, variable: str | None) -> None:
        """The variable's declaration must stay where it is."""
        self._unset.pop(variable or "", None)

    def call(self, call: Call) -> None:
        self.line(call.statement)

    def own(self, variable: str, handle: Handle) -> None:  # noqa: B027
        """The variable holds an object that a test should destroy at its end."""

    def disown(self, variable: str) -> None:  # noqa: B027
        """It no longer should."""

    @abstractmethod
    def harness_line(self, text: str) -> None:
        """A line that tests leave out, since they are made only of runs that got past it."""

    @abstractmethod
    def scalar(self, ctype: CType, bits: int | None = None) -> str: ...

    @abstractmethod
    def count(self, limit: int | str) -> str:
        """A number up to the limit, which unlike the other values can be used many times."""

    @abstractmethod
    def occasionally(self) -> str: ...

    @abstractmethod
    def text(self, limit: int) -> str:
        """Characters that must not be changed."""

    @abstractmethod
    def string(self, limit: int, size: int = 0) -> str:
        """A string in a block of its own length, or of `size` bytes."""

    @abstractmethod
    def data(self, length: str) -> str: ...

    @abstractmethod
    def choice(self, labels: Sequence[str]) -> Iterator[int]: ...

    @abstractmethod
    def rarely(self) -> Iterator[bool]: ...

    @abstractmethod
    def nullable(self, place: str) -> Iterator[None]:
        """The body sets the pointer, which rarely is null instead. It reads its inputs anyway."""

    @abstractmethod
    def grow(self, optional: bool) -> Iterator[None]: ...

    @abstractmethod
    def steps(self, limit: int, labels: Sequence[str] = ()) -> Iterator[None]:
        """Any number of turns. The labels are those of a choice with which each begins."""

    @abstractmethod
    def each(self, count: str) -> Iterator[str]: ...

    @abstractmethod
    def made_by(self, label: str, variable: Slot, place: str, make: Callable[[str], None]) -> None:
        """Set a pointer. A harness has one function for each label, so `make` may recur."""

    @abstractmethod
    def shared(self, label: str, body: Callable[[], None]) -> None:
        """Statements that need no variable from outside."""

    @abstractmethod
    def passed_to(self, label: str, variable: Slot, value: str, use: Callable[[str], None]) -> None:
        """Use a pointer. A harness has one function for each label."""
