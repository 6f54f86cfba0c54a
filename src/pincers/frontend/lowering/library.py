"""What is known of C library functions. One that is not listed may do anything."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pincers.program import inputs


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _with_precisions(text: str) -> frozenset[str]:
    return frozenset(name + suffix for name in text.split() for suffix in ("", "f", "l"))


ENDING = _names("abort _exit _Exit __assert_fail __assert_perror_fail __assert __stack_chk_fail")
"""End the run at once."""
ERROR_CALLS = inputs.ERROR_CALLS
ASSUMING = frozenset((inputs.ASSUME,))
ALLOCATING = {"malloc": (0,), "calloc": (0, 1), "aligned_alloc": (1,), "memalign": (1,)}
"""The arguments whose product is the size."""
DUPLICATING = _names("realloc reallocarray strdup strndup")

WAITING = _names("sleep usleep")
_ON_NUMBERS = WAITING | _with_precisions(
    "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 exp10 "
    "expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp llrint llround log log10 log1p "
    "log2 logb lrint lround nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt "
    "tan tanh tgamma trunc __isnan __isinf __finite __fpclassify __signbit isnan isinf finite"
) | _names(
    "abs labs llabs isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint "
    "ispunct isspace isupper isxdigit tolower toupper htonl htons ntohl ntohs rand srand random "
    "srandom clock getpid ffs"
)  # fmt: skip
READING = _ON_NUMBERS | _names(
    "nan nanf nanl atoi atol atoll atof bcmp memchr memrchr memcmp strcasecmp strncasecmp strchr "
    "strrchr strcmp strncmp strcoll strcspn strspn strlen strnlen strpbrk strstr strcasestr "
    "__ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc __errno_location free"
)
"""Change nothing that the program owns. A pointer that they return points into an argument."""
STREAMING = _names(
    "puts putchar putc fputc fputs fflush perror getchar getc fgetc feof ferror fclose"
)
"""The same, as long as no stream is tied to the program's own memory or functions."""
STREAM_HOOKS = _names(
    "setbuf setvbuf setbuffer fmemopen open_memstream open_wmemstream fopencookie "
    "register_printf_function register_printf_specifier"
)
PRINTING = {"printf": 0, "fprintf": 1, "dprintf": 1, "sprintf": 1, "snprintf": 2}
"""Where the format is, which may make them write through the arguments after it."""
WRITING = {
    name: written
    for names, written in (
        (
            "strcpy strncpy stpcpy strcat strncat memcpy memmove memset bzero sprintf snprintf "
            "time strftime fgets fread",
            slice(0, 1),
        ),
        (
            "strtol strtoul strtoll strtoull strtod strtof strtold __isoc23_strtol "
            "__isoc23_strtoul __isoc23_strtoll __isoc23_strtoull frexp frexpf modf modff read",
            slice(1, 2),
        ),
        ("scanf __isoc99_scanf __isoc23_scanf", slice(1, None)),
        ("sscanf __isoc99_sscanf __isoc23_sscanf", slice(2, None)),
    )
    for name in names.split()
}
"""The arguments that they write through."""
USING_STREAMS = (
    STREAMING
    | _names("printf fprintf fgets fread scanf __isoc99_scanf __isoc23_scanf")
)  # fmt: skip

REORDERING = _names("htonl htons ntohl ntohs")
"""Their result has the bits of their argument, which may be those of an address."""
RETURNING_TWICE = _names("setjmp _setjmp __sigsetjmp sigsetjmp getcontext llvm.eh.sjlj.setjmp")
JUMPING = _names("longjmp _longjmp siglongjmp __longjmp_chk llvm.eh.sjlj.longjmp")
EXIT_HOOKS = _names("atexit on_exit __cxa_atexit")
ROUNDING_CONTROL = _names("fesetround fesetenv feupdateenv fesetmode llvm.x86.sse.ldmxcsr")
ROUNDING_ASSEMBLY = _names("ldmxcsr vldmxcsr fldcw fldenv fxrstor xrstor fpcr FPCR")
CONCURRENT = _names(
    "pthread_create thrd_create clone fork vfork _Fork forkpty daemon syscall signal sigaction "
    "sigset ssignal bsd_signal sysv_signal __sysv_signal timer_create mq_notify aio_read "
    "lio_listio getcontext makecontext swapcontext setcontext shmat __kmpc_fork_call"
)
"""Let other code change memory between any two steps of the program."""
CALLING_BACK = _names(
    "qsort qsort_r bsearch lfind lsearch tsearch tfind tdelete twalk tdestroy ftw nftw scandir "
    "glob pthread_once call_once pthread_create thrd_create fopencookie"
)
"""Call a function that they are given."""
REPLACEABLE = _names("malloc calloc realloc free")
"""The library calls the program's own definition of these."""
STREAM_DRIVERS = _names("fputc fgetc _read _write __io_putchar __io_getchar")
"""An embedded C library's streams end in the program's definition of these."""
LOCATING_ERRNO = _names("__errno_location __errno __aeabi_errno_addr")
"""A static C library writes `errno` where the program's definition of these points."""
_RUNTIME_NEEDS = _names(
    "memcpy memmove memset memcmp strlen strcmp strcpy strcat strchr abort getenv fopen fclose "
    "fread fwrite fseek ftell fflush _open _close _lseek _fstat _isatty _sbrk _kill _getpid _exit "
    "__stack_chk_fail pthread_mutex_init pthread_mutex_lock pthread_mutex_unlock pthread_once"
)
CALLED_BY_RUNTIMES = STREAM_DRIVERS | LOCATING_ERRNO | _RUNTIME_NEEDS
"""Compiled code, libgcc, libgcov or newlib calls the program's definition, unseen in the source."""
LOADING = _names("dlopen dlmopen dlsym dlvsym")
"""Bring in code that may use the program's exports by name."""
_TIME_ZONE = _names("timezone daylight tzname __timezone __daylight __tzname")
SHARED_DATA = _TIME_ZONE | _names(
    "errno optarg optind opterr optopt environ __environ signgam "
    "getdate_err error_message_count error_print_progname argp_program_version_hook "
    "obstack_alloc_failed_handler program_invocation_name program_invocation_short_name"
)
"""The library uses the program's own definition of these variables."""
_PARAMETER_COUNTS = {
    name: count
    for count, names in enumerate(
        (
            "pause sync",
            "time close",
            "listen link kill",
            "read write __assert",
            "send recv",
            "select",
        )
    )
    for name in names.split()
}
"""Of the functions whose names firmware likes to use for its own."""
_COMPILED_TO_CALLS = re.compile(
    r"llvm\.(floor|ceil|trunc|round|roundeven|rint|nearbyint|fma|minnum|maxnum)\.f(\d+)"
)

HARMLESS = (
    ENDING | ERROR_CALLS | ASSUMING | DUPLICATING | READING | STREAMING | JUMPING | RETURNING_TWICE
).union(ALLOCATING, PRINTING, WRITING)
"""Call no function of the program, unless it has hooked streams or replaced the allocator."""


def is_namesake(name: str, parameter_types: Sequence[str]) -> bool:
    """A function with these parameters is not the C library's, although it has its name."""
    if name in _ON_NUMBERS:
        return "ptr" in parameter_types
    return bool(parameter_types) and len(parameter_types) != _PARAMETER_COUNTS.get(
        name, len(parameter_types)
    )


def shared_data_set_by(name: str) -> list[str]:
    """Of a harmless function. Small C libraries have `errno` as a plain variable."""
    return ["errno", *sorted(_TIME_ZONE if name == "strftime" else ())]


def called_for(intrinsic: str) -> str | None:
    """The math function that compiled code calls in its place, which may be the program's own."""
    found = _COMPILED_TO_CALLS.fullmatch(intrinsic)
    if not found:
        return None
    name = {"minnum": "fmin", "maxnum": "fmax"}.get(found[1], found[1])
    return name + {"32": "f", "64": ""}.get(found[2], "l")
