"""What the linker, other files, devices and a library's callers can do is never ruled out."""

import pytest
from support import marked_lines, run

PROVERS = ("intervals", "cegar", "bmc", "induction")
CHECK = "\nreturn 1; // it\nreturn 0; }"

PROGRAMS = {
    "exported table": """void serve(void);
        static int probe(void) {
          return 1; // it
        }
        int (*const driver[])(void) = {probe};
        int main(void) { serve(); }""",
    "undefined hook": """extern void (*hook)(void); static int g; void cancel(void) { g = 1; }
        int main(void) { if (hook) hook(); if (g)"""
    + CHECK,
    "undefined pointer": """extern int *p; int g;
        int main(void) { if (p) *p = 1; if (g)"""
    + CHECK,
    "plug-in": """#include <dlfcn.h>
        int g; int main(void) { dlopen("./plugin.so", RTLD_NOW); if (g)"""
    + CHECK,
    "installed handler": """static int g; static void handler(void) { g = 1; }
        int main(void) { ((void (**)(void))0x20000000)[4] = handler; if (g)"""
    + CHECK,
    "code in memory": """static char code[8] = {0xc3};
        int main(void) { int g = 0; ((void (*)(int *))code)(&g); if (g)"""
    + CHECK,
    "call of a number": """int main(void) { union { long n; void (*f)(void); } u = {0x8000000};
        u.f();"""
    + CHECK,
    "handler beside an unset hook": """static int g; static void handler(void) { g = 1; }
        static void (*hook)(void);
        int main(void) { *(void (**)(void))0x20000010 = handler; if (hook) hook(); if (g)"""
    + CHECK,
    "empty range": """extern char _sdata[], _edata[];
        int main(void) { char *p = _sdata; if (p == _edata)"""
    + CHECK,
    "write through a section's start": """extern int __start_counts[];
        static int count __attribute__((used, section("counts"))) = 1;
        int main(void) { __start_counts[0]++; if (count == 2)"""
    + CHECK,
    "memory that survives a reset": """static int magic __attribute__((section(".noinit")));
        int main(void) { if (magic == 77)"""
    + CHECK,
    "copy of a volatile buffer": """static volatile char received[4];
        int main(void) { char b[4]; __builtin_memcpy(b, (char *)received, 4); if (b[0])"""
    + CHECK,
    "the C library's variable": """int getopt(int, char **, const char *); int optind = 1;
        int main(void) { char *v[] = {"p", "-a", 0}; getopt(2, v, "a"); if (optind == 2)"""
    + CHECK,
    "the environment": "char **environ; int main(void) { if (environ)" + CHECK,
    "own allocator": """void *fopen(const char *, const char *);
        void *malloc(__SIZE_TYPE__ size) {
          return 0; // it
        }
        int main(void) { fopen("missing", "r"); }""",
    "own floor": """double floor(double x) {
          return (long)x; // it
        }
        int main(void) { double x = -0.5; return floor(x); }""",
    "result of own floor": """double floor(double x) { return (long)x; }
        int main(void) { double x = -0.5; if (floor(x) == 0)"""
    + CHECK,
}
LIBRARIES = {
    "stub calls an export": """void wait_a_bit(void); static int g; void cancel(void) { g = 1; }
        int entry(void) { g = 0; wait_a_bit(); if (g)""",
    "callback calls an export": """static int g; void cancel(void) { g = 1; }
        int entry(void (*visit)(void)) { g = 0; visit(); if (g)""",
    "handler that another function set": """static int g; static void (*state)(void);
        static void idle(void) { g = 1; } void start(void) { state = idle; }
        int entry(void) { g = 0; if (state) state(); if (g)""",
    "address that another function gave": """static int g; int *place(void) { return &g; }
        int entry(int *p) { g = 0; *p = 1; if (g)""",
}


def status(text, tmp_path, **options):
    result = run(text, tmp_path, engines=PROVERS, **{"time": 2} | options)
    assert not result.contradictions
    return marked_lines(text, result)["it"]


@pytest.mark.parametrize("case", PROGRAMS)
def test_in_a_program(case, tmp_path):
    assert status(PROGRAMS[case], tmp_path) in ("covered", "open")


@pytest.mark.parametrize("case", LIBRARIES)
def test_in_a_library(case, tmp_path):
    found = status(LIBRARIES[case] + CHECK, tmp_path, functions=("entry",), time=4)
    assert found in ("covered", "open")


def test_no_run_gets_past_a_call_of_null(tmp_path):
    text = "int main(int argc) { void (*f)(void) = 0; f(); if (argc)" + CHECK
    assert status(text, tmp_path, time=20) == "unreachable"


@pytest.mark.parametrize("order", [1, -1])
def test_a_definition_replaces_a_weak_alias(order, tmp_path):
    other = tmp_path / "startup.c"
    other.write_text(
        'void fallback(void) {} void tick(void) __attribute__((weak, alias("fallback")));'
    )
    text = "static int g; void tick(void) { g = 1; } int main(void) { tick(); if (g)" + CHECK
    sources = (tmp_path / "program.c", other)[::order]
    assert status(text, tmp_path, sources=sources, time=20) == "covered"
