"""What all features share while they add to a project: names, files, functions and branches."""

from __future__ import annotations

import platform
import random
from collections.abc import Sequence
from itertools import count

from tools.soundness.projects.model import File, Function, Origin, Project

IS_X86 = platform.machine() == "x86_64"
"""Assembly files and the interrupt attribute are written for this processor only."""

_FILE_STEMS = ("unit", "gear", "drivers/adc", "test/mock")
_ODD_FILE_STEMS = ("my gear", "a+b", "réglage", "io$port", "old code/unit")
_FUNCTION_STEMS = ("step", "on_event", "USART_IRQHandler", "update", "isr", "test_it", "Task")
_HIDDEN_C = ("unlisted C", "unlisted C", "C that clang refuses", "C that is not there yet")
_HIDDEN_CPP = ("C++", "C built as C++")


class Builder:
    """A project in the making. Each of its needed files has a host: a function of `x` and `y`
    that `main` or an entry point calls, and to which features add their branches."""

    def __init__(self, rng: random.Random, project: Project) -> None:
        self.rng = rng
        self.project = project
        self.hosts: dict[File, Function] = {}
        self.has_odd_names = rng.random() < 0.3
        self.has_evidence = False
        """The visible code shows that it is not the whole program."""
        self._numbers = count(1)
        self._shared_flags: list[str] = []
        self._taken: set[object] = set()

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def first_time(self, *key: object) -> bool:
        """For what a project or a file can have only once."""
        is_new = key not in self._taken
        self._taken.add(key)
        return is_new

    def key(self) -> int:
        """A value that no variable starts with, and that the oracle often tries."""
        return self.rng.randint(1, 4)

    def name(self, stem: str) -> str:
        return f"{stem}{next(self._numbers)}"

    def function_name(self) -> str:
        odd = self.rng.choice(("", "$", "_é")) if self.has_odd_names else ""
        return self.name(self.rng.choice(_FUNCTION_STEMS) + odd)

    def file_name(self, suffix: str) -> str:
        is_odd = self.has_odd_names and self.chance(0.7)
        return self.name(self.rng.choice(_ODD_FILE_STEMS if is_odd else _FILE_STEMS)) + suffix

    def host(self) -> tuple[File, Function]:
        return self.rng.choice(list(self.hosts.items()))

    def visible_file(self, *, is_needed: bool) -> File:
        flags = [] if self.project.database else self._shared_flags
        file = File(self.file_name(".c"), flags, is_needed=is_needed)
        self.project.files.append(file)
        return file

    def another_visible_file(self, file: File) -> File:
        """One with a host, or a new one that only the link command would bring in."""
        others = [each for each in self.hosts if each is not file]
        if others and self.chance(0.6):
            return self.rng.choice(others)
        return self.visible_file(is_needed=False)

    def hidden_file(self, *, may_be_assembly: bool = False) -> tuple[File, str]:
        """A file that Pincers cannot use, and the reason in words."""
        kinds = [*_HIDDEN_C, *_HIDDEN_CPP] if self.project.database else ["unlisted C"]
        if may_be_assembly and IS_X86:
            kinds += ["assembly"] * (2 if self.project.database else 1)
        kind = self.rng.choice(kinds)
        suffix = {"C++": ".cpp", "assembly": self.rng.choice((".s", ".S"))}.get(kind, ".c")
        file = File(self.file_name(suffix), is_hidden=True, is_needed=False)
        file.is_listed = bool(self.project.database) and kind != "unlisted C"
        file.is_present = file.is_listed and kind != "C that is not there yet"
        if kind in _HIDDEN_CPP:
            file.compiler, file.flags = self.rng.choice((("g++", []), ("gcc", ["-x", "c++"])))
            file.declare('extern "C" {')
            file.ending = "}"
        elif kind == "C that clang refuses":
            nested = "int inner(void) { return a; } return inner();"
            file.declare(f"int {self.name('outer')}(int a) {{ {nested} }}")
        if kind == "assembly":
            file.ending = '.section .note.GNU-stack,"",@progbits'
        else:
            file.declare("int board_value(void);", "void board_interrupt(void);")
        self.project.files.append(file)
        return file, kind

    def hidden_c_file(self) -> File:
        """Any in which C can be written. Using one again saves a run of the compiler."""
        files = self.project.files
        usable = [file for file in files if file.is_hidden and not is_assembly(file)]
        return self.rng.choice(usable) if usable else self.hidden_file()[0]

    def function(
        self,
        file: File,
        origin: Origin,
        types: Sequence[str] = ("int",),
        *,
        returns: str = "int",
        prefix: str = "",
        name: str | None = None,
    ) -> Function:
        """A function of up to two integers, `x` and `y`."""
        name = name or self.function_name()
        parameters = ("x", "y")[: len(types)]
        listed = ", ".join(map(" ".join, zip(types, parameters, strict=True))) or "void"
        function = Function(name, f"{prefix}{returns} {name}({listed})", origin, parameters)
        function.result = None if returns == "void" else "sum & 7"
        return self.define(file, function)

    def define(self, file: File, function: Function) -> Function:
        file.declare(f"{function.head};")
        file.functions.append(function)
        return function

    def branch(self, condition: str) -> list[str]:
        return [f"if ({condition}) {{", f"sum += {self.rng.randint(1, 99)};", "}"]

    def is_key(self, value: str, key: int) -> list[str]:
        """A branch that `value` takes one way if it is 0, and the other if it is `key`."""
        forms = (f"{value} == {key}", f"{value} != 0", f"{value} >= {key}", f"{value} < {key}")
        return self.branch(self.rng.choice(forms))

    def narrow(self) -> str:
        """An argument that leaves some of the callee's branches dead."""
        return self.rng.choice(("0", "x & 1", "y & 1", "(x & 1) + 5"))

    def call(self, caller: Function, callee: Function, origin: Origin, argument: str) -> None:
        arguments = ", ".join([argument] * len(callee.parameters or ()))
        caller.add(origin, f"{'sum += ' if callee.result else ''}{callee.name}({arguments});")
        caller.callees.append(callee)


def is_assembly(file: File) -> bool:
    return file.name.endswith((".s", ".S"))
