"""What a program can do to its process, judged by the library functions that it names."""

from __future__ import annotations

import re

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
_ENTERS_KERNEL = re.compile(r"syscall|sysenter|int\s|svc|call|jmp|\.byte|\.inst|\.word")


def is_harmless(program: Program) -> bool:
    """It changes nothing but its own memory, and what it prints."""
    module = program.module
    ours = {*program.inputs, *program.undefined}
    if program.link_flags or any(line.startswith("module asm") for line in module.other_lines):
        return False
    used = [name for name, function in module.functions.items() if not function.blocks]
    return all(
        name in _STATELESS or name in ours or name.startswith("llvm.") for name in used
    ) and not any(
        instruction.detail == "asm" and _ENTERS_KERNEL.search(instruction.text.partition('"')[2])
        for function in module.functions.values()
        for block in function.blocks
        for instruction in block.instructions
    )


def is_restartable(program: Program) -> bool:
    """`main` can run again in the same process, once the program's memory is restored."""
    module = program.module
    has_own_heap = any(
        name in module.functions and module.functions[name].blocks
        for name in ("malloc", "calloc", "realloc", "free")
    )
    return (
        is_harmless(program)
        and not has_own_heap
        and not any(name in module.globals for name in ("llvm.global_ctors", "llvm.global_dtors"))
        and not any("thread_local" in variable.text[:200] for variable in module.globals.values())
    )
