"""The graphs cover all that code outside the program may do, and no more than need be."""

import pytest
from support import marked_lines, run, x86_only

PROVERS = ("intervals", "cegar", "bmc", "induction")
HEADERS = "".join(
    f"#include <{name}.h>\n"
    for name in ("stdio", "stdlib", "string", "setjmp", "signal", "pthread", "unistd", "fenv")
)
HEADERS += "int __VERIFIER_nondet_int(void); void elsewhere(); int *given(void);\n"

POSSIBLE = {
    "exported global": ("int g;", "g = 0; elsewhere();", "g"),
    "aliased export": ("int g;", "int *p = given(); g = 0; *p = 1;", "g"),
    "callback by name": ("static int g; void on_event(void) { g = 1; }", "elsewhere();", "g"),
    "kept pointer": ("", "int x; elsewhere(&x); x = 0; elsewhere();", "x"),
    "pointer in an integer": ("", "int x = 0; long n = (long)&x; *(int *)(n ^ 0) = 1;", "x"),
    "printf's %n": ("", 'int x = 0; printf("a%n", &x);', "x"),
    "stream buffer": (
        "static char b[9];",
        'setvbuf(stdout, b, 0, 9); b[0] = 0; puts("a");',
        "b[0]",
    ),
    "library through a pointer": ("", 'char b[2] = {0}; char *(*f)() = strcpy; f(b, "a");', "*b"),
    "varargs": (
        "static void set(int n, ...) { __builtin_va_list v; __builtin_va_start(v, n);"
        " *__builtin_va_arg(v, int *) = 1; }",
        "int x = 0; set(0, &x);",
        "x",
    ),
    "thread": (
        "static int g; static void *work(void *p) { g = 1; return p; }",
        "pthread_t t; pthread_create(&t, 0, work, 0); g = 0;",
        "g",
    ),
    "interrupt handler": (
        "static int g; __attribute__((used)) static void isr(void) { g = 1; }",
        "g = 0;",
        "g",
    ),
    "forked child": ("", "int child = !fork();", "child"),
    "declared again": (
        "",
        "int r = 0; for (int i = 0; i < 2; i++) { int x; if (i) r = x != 5; x = 5; }",
        "r",
    ),
    "wide shift": (
        "",
        "int n = __VERIFIER_nondet_int(); if (n < 32 || n > 40) return 0;",
        "1 << n",
    ),
    "weak symbol": ("extern int w __attribute__((weak)); int *volatile p;", "int *q = &w;", "!q"),
    "realloc in place": (
        "",
        "char *p = malloc(8); if (!p) return 0; char *q = realloc(p, 9);",
        "p == q",
    ),
    "resumed context": (
        "#include <ucontext.h>",
        "ucontext_t c; int again = 0, seen; getcontext(&c); seen = again++;"
        " if (!seen) setcontext(&c);",
        "seen",
    ),
    "rounding mode": ("", "float one = 1, tiny = 1e-20f; fesetround(FE_UPWARD);", "one + tiny > 1"),
}
IMPOSSIBLE = {
    "static global": ("static int g;", "elsewhere();", "g"),
    "unshared local": ("", "int x = 0, y; int *p = &x; elsewhere(&y);", "*p"),
    "plain printf": ("", 'char b[2] = {0}; printf("%s", b); puts(b);', "b[0]"),
    "struct by value": (
        "struct big { long a[9]; }; static void change(struct big b) { b.a[0] = 1; }",
        "struct big b = {{0}}; change(b);",
        "b.a[0]",
    ),
}


def status(before, body, condition, tmp_path, time=2):
    text = f"{HEADERS}{before}\nint main(void) {{ {body}\nif ({condition})\nreturn 1; // it\n}}"
    # Each prover would go on to the end of a longer run; a wrong claim comes at once.
    result = run(text, tmp_path, engines=PROVERS, time=time)
    assert not result.contradictions
    return marked_lines(text, result)["it"]


@pytest.mark.parametrize("case", POSSIBLE)
def test_what_can_happen_is_not_proved_impossible(case, tmp_path):
    assert status(*POSSIBLE[case], tmp_path) in ("covered", "open")


@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_what_no_outside_code_can_touch_is_still_known(case, tmp_path):
    assert status(*IMPOSSIBLE[case], tmp_path, time=20) == "unreachable"


def test_a_function_that_a_runtime_calls_by_name_is_not_dead(tmp_path):
    text = "int pthread_mutex_lock(int *m) {\nreturn *m ? 1 : *m; // it\n}\nint main(void) {}"
    assert marked_lines(text, run(text, tmp_path, time=2))["it"] == "open"


@x86_only
def test_assembly_may_name_a_global(tmp_path):
    body = '__asm__ volatile("movl $1, g(%rip)");'
    assert status("int g;", body, "g", tmp_path) in ("covered", "open")


@x86_only
def test_assembly_may_call_a_function_that_nobody_defines(tmp_path):
    body = 'int r; __asm__ volatile("call nowhere" : "=a"(r));'
    assert status("", body, "r", tmp_path) == "open"
