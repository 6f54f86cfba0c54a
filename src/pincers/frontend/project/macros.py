"""The macros that a build's flags define, for a compiler that is not given those flags.

Pincers compiles at -O0 and without hardening, whatever the build does. The code must still see
`__OPTIMIZE__` and the like. Values are gcc's where the two compilers differ, unless clang builds.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

Macros = Mapping[str, str | None]
"""Each name with its value, or with None if it is undefined."""

DEFINES_MACROS = re.compile(
    r"-O(\d*|[sgz]|fast)|-f(no-)?(pic|PIC|pie|PIE|inline|exceptions|sanitize=.*|fast-math)"
    r"|-f(no-)?(stack-protector(-all|-strong|-explicit)?|finite-math-only|math-errno)"
    r"|-f(no-)?(unsafe-math-optimizations|trapping-math|signed-zeros|openmp(=\w+)?)"
    r"|-fcf-protection(=(full|branch|return|none))?"
)
_STACK_PROTECTORS = {
    "-fstack-protector": ("__SSP__", "1", "1"),
    "-fstack-protector-all": ("__SSP_ALL__", "2", "3"),
    "-fstack-protector-strong": ("__SSP_STRONG__", "3", "2"),
    "-fstack-protector-explicit": ("__SSP_EXPLICIT__", "4", "4"),
}
"""The macro, with gcc's value and clang's."""
_CONTROL_FLOW = {"": "3", "full": "3", "branch": "1", "return": "2"}
_SANITIZERS = {
    "address": "__SANITIZE_ADDRESS__",
    "kernel-address": "__SANITIZE_ADDRESS__",
    "hwaddress": "__SANITIZE_HWADDRESS__",
    "thread": "__SANITIZE_THREAD__",
}
_UNSAFE_MATH = ("unsafe-math-optimizations", "no-trapping-math", "no-signed-zeros")
_FAST_MATH = (*_UNSAFE_MATH, "finite-math-only", "no-math-errno")


def implied_macros(flags: Sequence[str], is_clang: bool) -> Macros:
    """What differs from a build without these flags."""
    macros = {**_optimisation(flags), **_position(flags), **_fast_math(flags)}
    if protector := _STACK_PROTECTORS.get(last_of(flags, r"-f(no-)?stack-protector.*")):
        macros[protector[0]] = protector[2 if is_clang else 1]
    if protection := last_of(flags, r"-fcf-protection.*"):
        macros["__CET__"] = _CONTROL_FLOW.get(protection.partition("=")[2])
    if last_of(flags, r"-f(no-)?exceptions") == "-fexceptions":
        macros["__EXCEPTIONS"] = "1"
    if last_of(flags, r"-f(no-)?openmp(=.*)?").startswith("-fopenmp"):
        macros |= {"_OPENMP": "202011"} if is_clang else {"_OPENMP": "201511", "_REENTRANT": "1"}
    return macros | {_SANITIZERS[name]: "1" for name in _sanitizers(flags) if name in _SANITIZERS}


def as_flags(macros: Macros) -> Iterator[str]:
    for name, value in macros.items():
        yield f"-U{name}"
        if value is not None:
            yield f"-D{name}={value}"


def last_of(flags: Sequence[str], pattern: str) -> str:
    """The one that wins among flags that override each other, or an empty string."""
    return next((flag for flag in reversed(flags) if re.fullmatch(pattern, flag)), "")


def _optimisation(flags: Sequence[str]) -> Macros:
    level = last_of(flags, r"-O.*")
    if re.fullmatch(r"|-O0+", level):
        return {}
    macros: dict[str, str | None] = {"__OPTIMIZE__": "1"}
    if level in ("-Os", "-Oz"):
        macros["__OPTIMIZE_SIZE__"] = "1"
    if last_of(flags, r"-f(no-)?inline") != "-fno-inline":
        macros["__NO_INLINE__"] = None
    return macros


def _position(flags: Sequence[str]) -> Macros:
    chosen = last_of(flags, r"-f(no-)?(pic|PIC|pie|PIE)")
    if chosen in ("", "-fPIE"):
        return {}
    level = None if "no-" in chosen else "1" if chosen.islower() else "2"
    executable = level if chosen == "-fpie" else None
    return {"__PIC__": level, "__pic__": level, "__PIE__": executable, "__pie__": executable}


def _fast_math(flags: Sequence[str]) -> Macros:
    liberties = set(_FAST_MATH if last_of(flags, r"-O.*") == "-Ofast" else ())
    groups = {"fast-math": _FAST_MATH, "unsafe-math-optimizations": _UNSAFE_MATH}
    for name in (flag[2:] for flag in flags if flag.startswith("-f")):
        opposite = name.removeprefix("no-") if name.startswith("no-") else f"no-{name}"
        liberties.update(groups.get(name, (name,)))
        liberties.difference_update(groups.get(opposite, (opposite,)))
    defined = {
        "__FAST_MATH__": liberties.issuperset(_FAST_MATH),
        "__FINITE_MATH_ONLY__": "finite-math-only" in liberties,
        "__NO_MATH_ERRNO__": "no-math-errno" in liberties,
        "__NO_TRAPPING_MATH__": "no-trapping-math" in liberties,
        "__NO_SIGNED_ZEROS__": "no-signed-zeros" in liberties,
    }
    return {name: "1" for name, is_defined in defined.items() if is_defined}


def _sanitizers(flags: Sequence[str]) -> list[str]:
    active: list[str] = []
    for flag, _, value in (each.partition("=") for each in flags):
        names = value.split(",")
        if flag == "-fsanitize":
            active += names
        elif flag == "-fno-sanitize":
            active = [name for name in active if name not in names and "all" not in names]
    return active
