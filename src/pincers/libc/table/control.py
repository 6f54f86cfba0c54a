"""Ending a run, and jumps between functions."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "stdlib.h",
        Row("void exit(int status)", Facts(Fact.EXITS), Hints(Hint.STATELESS | Hint.INTERCEPTED)),
        Row("void _Exit(int status)", Facts(Fact.CONFINED | Fact.LEAF | Fact.ENDS_RUN)),
        Row(
            "void abort(void)",
            Facts(Fact.CONFINED | Fact.ENDS_RUN | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS | Hint.INTERCEPTED),
        ),
        Row("int atexit(void (*handler)(void))", Facts(Fact.HOOKS_EXIT)),
        Row("int on_exit(void (*handler)(int, void *), void *context)", Facts(Fact.HOOKS_EXIT)),
    ),
    *declared_in(
        "unistd.h",
        Row(
            "void _exit(int status)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.ENDS_RUN | Fact.CALLED_BY_RUNTIME),
        ),
    ),
    *declared_in(
        "assert.h",
        Row(
            "void __assert_fail(const char *text, const char *file, unsigned line, "
            "const char *function)",
            Facts(Fact.CONFINED | Fact.ENDS_RUN | Fact.REPORTS_ASSERTION),
            Hints(Hint.STATELESS | Hint.INTERCEPTED),
        ),
        Row(
            "void __assert_perror_fail(int error, const char *file, unsigned line, "
            "const char *function)",
            Facts(Fact.CONFINED | Fact.ENDS_RUN | Fact.REPORTS_ASSERTION),
        ),
        Row(
            "void __assert(const char *text, const char *file, int line)",
            Facts(Fact.CONFINED | Fact.ENDS_RUN | Fact.REPORTS_ASSERTION),
        ),
    ),
    *declared_in(
        "setjmp.h",
        Row(
            "int setjmp(jmp_buf place)",
            Facts(Fact.CONFINED | Fact.RETURNS_TWICE),
            Hints(Hint.STATELESS | Hint.NO_OBSTACLE),
        ),
        Row(
            "int _setjmp(jmp_buf place)",
            Facts(Fact.CONFINED | Fact.RETURNS_TWICE),
            Hints(Hint.STATELESS | Hint.NO_OBSTACLE),
        ),
        Row(
            "int __sigsetjmp(sigjmp_buf place, int save_mask)",
            Facts(Fact.CONFINED | Fact.RETURNS_TWICE),
            Hints(Hint.NO_OBSTACLE),
            aliases=("sigsetjmp",),
        ),
        Row(
            "void longjmp(jmp_buf place, int value)",
            Facts(Fact.CONFINED | Fact.JUMPS),
            Hints(Hint.STATELESS),
        ),
        Row(
            "void _longjmp(jmp_buf place, int value)",
            Facts(Fact.CONFINED | Fact.JUMPS),
            Hints(Hint.STATELESS),
        ),
        Row(
            "void siglongjmp(sigjmp_buf place, int value)",
            Facts(Fact.CONFINED | Fact.JUMPS),
            aliases=("__longjmp_chk",),
        ),
    ),
    *declared_in(
        "ucontext.h",
        Row(
            "int getcontext(ucontext_t *context)",
            Facts(Fact.CONFINED | Fact.RETURNS_TWICE | Fact.CONCURRENT),
        ),
        Row("int setcontext(const ucontext_t *context)", Facts(Fact.CONCURRENT)),
        Row(
            "void makecontext(ucontext_t *context, void (*function)(void), int count, ...)",
            Facts(Fact.CONCURRENT),
        ),
        Row(
            "int swapcontext(ucontext_t *saved, const ucontext_t *context)",
            Facts(Fact.SWITCHES_CONTEXT | Fact.CONCURRENT),
        ),
    ),
]
