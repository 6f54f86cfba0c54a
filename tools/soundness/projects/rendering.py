"""Writes a project twice: as Pincers gets it, and in full with a mark on each statement."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tools.soundness.projects.model import VOLATILE, File, Function, Origin, Project

DATABASE = "compile_commands.json"

_CONDITION = re.compile(r"( *)if \((.*)\) \{")


@dataclass(frozen=True)
class Mark:
    """A line that the oracle watches: a statement, or an `if` with its two outcomes."""

    file: str
    line: int
    function: Function
    origin: Origin
    is_condition: bool


def write_project(project: Project, shown: Path, full: Path) -> list[Mark]:
    """The marks, by the numbers that the full copy gives them. Both copies have the same lines."""
    marks: list[Mark] = []
    for file in (*project.headers, *project.files):
        plain, marked = _both_texts(file, marks)
        if file.is_present:
            _write(shown / file.name, plain)
        if file in project.files:
            marked += _registrations(project, file, marks)
        _write(full / file.name, marked)
    for name, text in project.texts.items():
        for folder in (shown, full):
            _write(folder / name, text.splitlines())
    if project.database:
        _write(shown / DATABASE, [json.dumps(list(_entries(project, shown)), indent=1)])
    return marks


def _write(path: Path, lines: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _both_texts(file: File, marks: list[Mark]) -> tuple[list[str], list[str]]:
    plain = file.opening()
    marked = plain.copy()
    for function in file.functions:
        plain.append(f"{function.head} {{")
        marked.append(plain[-1])
        for text, origin in function.lines():
            plain.append(text)
            number, condition = len(marks), _CONDITION.fullmatch(text)
            if condition:
                text = f"{condition[1]}if (oracle_mark({number}, !!({condition[2]}))) {{"
            elif text.endswith(VOLATILE):
                text = f"oracle_mark({number}, 0); board_interrupt(); {text}"
            elif text.endswith(";"):
                text = f"oracle_mark({number}, 0); {text}"
            if text != plain[-1]:
                marks.append(Mark(file.name, len(plain), function, origin, bool(condition)))
            marked.append(text)
        plain.append("}")
        marked.append("}")
    return [*plain, file.ending], [*marked, file.ending]


def _registrations(project: Project, file: File, marks: list[Mark]) -> Iterator[str]:
    """C that lets the oracle call each function of the file, static or not."""
    functions = (function for each in (file, *file.headers) for function in each.functions)
    for function in functions:
        if function.parameters is None:
            continue
        own = [number for number, mark in enumerate(marks) if mark.function is function]
        values = "".join(f"int {name} = board_value(); " for name in function.parameters)
        call = f"{function.name}({', '.join(function.parameters)});"
        allowed = f"!keep_precondition || ({function.precondition or 1})"
        yield f"static void oracle_call{own[0]}(int keep_precondition) {{"
        yield f"  {values}if ({allowed}) {call}\n}}"
        yield f"__attribute__((constructor)) static void oracle_add{own[0]}(void) {{"
        role = _role(project, function)
        yield f"  oracle_add(oracle_call{own[0]}, {own[0]}, {own[-1]}, {role});\n}}"


def _role(project: Project, function: Function) -> str:
    if function.is_entry:
        return "ORACLE_ENTRY"
    if function.prepares:
        return "ORACLE_PREPARES"
    is_private = function.is_static or project.world == "assumed"
    return "ORACLE_PRIVATE" if is_private else "ORACLE_PUBLIC"


def _entries(project: Project, folder: Path) -> Iterator[dict[str, object]]:
    for number, file in enumerate(project.files):
        for build in range(2 if file.other_flags else int(file.is_listed)):
            command = [*file.command(build), "-o", f"{'other/' * build}{number}.o"]
            text = shlex.join(command) if project.database == "command" else command
            yield {"directory": str(folder), "file": file.name, str(project.database): text}
