"""What a program can do to its process, judged by the library functions that it names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from pincers.ir.model import Instruction
from pincers.ir.syntax import NAME
from pincers.program import Program

_MATH = """acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2
    expm1 fabs fdim floor fma fmax fmin fmod frexp hypot ilogb ldexp lgamma llrint llround log log10
    log1p log2 logb lrint lround modf nan nearbyint nextafter pow remainder remquo rint round
    scalbn sin sinh sqrt tan tanh tgamma trunc __fpclassify __isinf __isnan __finite
    __signbit isinf isnan"""
_OTHERS = """abs labs llabs div ldiv lldiv atof atoi atol atoll strtod strtof strtold strtol strtoll
    strtoul strtoull bsearch qsort memchr memcmp memcpy memmove memset bcmp bzero strcasecmp strcat
    strchr strcmp strcpy strcspn strlen strncasecmp strncat strncmp strncpy strnlen strpbrk strrchr
    strspn strstr strtok_r isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct
    isspace isupper isxdigit tolower toupper __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc
    __errno_location htonl htons ntohl ntohs sprintf snprintf vsprintf vsnprintf sscanf
    swprintf wcslen wcscmp wcscpy stpcpy memrchr ffs strtoimax strtoumax __isoc23_strtol
    __isoc23_strtoll __isoc23_strtoul __isoc23_strtoull __isoc23_sscanf
    __isoc99_sscanf printf vprintf puts putchar fprintf vfprintf fputs fputc putc fwrite fflush
    strdup strtok strerror perror getenv time clock getchar scanf __isoc99_scanf
    timegm gmtime gmtime_r difftime localeconv strsep strcoll strcasestr memmem strchrnul
    setjmp _setjmp longjmp _longjmp malloc calloc realloc free exit abort __assert_fail
    __VERIFIER_assume __VERIFIER_error reach_error pincers_guarded"""
_STATELESS = frozenset(_OTHERS.split()) | {
    name + suffix for name in _MATH.split() for suffix in ("", "f", "l")
}
_SYMBOL = re.compile(rf"@(?:{NAME})")
_ENTERS_KERNEL = re.compile(r"syscall|sysenter|int\s|svc|call|jmp|\.byte|\.inst|\.word")


class Effects:
    """Knows the calls that may do more than change the program's memory and print."""

    def __init__(self, program: Program) -> None:
        ours = {*program.search.inputs, *program.search.undefined}
        self.functions = {
            f"@{name}"
            for name, function in program.search.module.functions.items()
            if not (function.blocks or name in _STATELESS or name in ours or name[:5] == "llvm.")
        }

    def includes(self, call: Instruction) -> bool:
        if call.detail == "asm":
            return bool(_ENTERS_KERNEL.search(call.text.partition('"')[2]))
        return call.detail in self.functions


def is_harmless(program: Program) -> bool:
    """No run changes anything but its own memory, and what it prints."""
    effects = Effects(program)
    return not (
        _has_foreign_code(program)
        or effects.functions
        or any(effects.includes(each) for each in _instructions(program) if each.detail == "asm")
    )


def is_restartable(program: Program) -> bool:
    """`main` can run again in the same process, as long as it makes no call with effects."""
    module = program.search.module
    has_own_heap = any(
        name in module.functions and module.functions[name].blocks
        for name in ("malloc", "calloc", "realloc", "free")
    )
    return not (
        has_own_heap
        or _has_foreign_code(program)
        or any(name in module.globals for name in ("llvm.global_ctors", "llvm.global_dtors"))
        or any("thread_local" in variable.text[:200] for variable in module.globals.values())
        or _hides_effects(program)
    )


def _instructions(program: Program) -> Iterator[Instruction]:
    for function in program.search.module.functions.values():
        for block in function.blocks:
            yield from block.instructions


def _has_foreign_code(program: Program) -> bool:
    lines = program.search.module.other_lines
    return bool(program.search.link_flags) or any(line.startswith("module asm") for line in lines)


def _hides_effects(program: Program) -> bool:
    """A function with effects has its address taken, so any indirect call may be one of it."""
    functions = Effects(program).functions
    values = chain(
        (variable.initializer or "" for variable in program.search.module.globals.values()),
        (operand.value for each in _instructions(program) for operand in each.operands),
    )
    return bool(functions) and any(
        "@" in value and not functions.isdisjoint(_SYMBOL.findall(value)) for value in values
    )
