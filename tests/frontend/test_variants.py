"""A variant has the same blocks as the program, and every run that it is meant to have."""

import pytest
from world_support import DEAD, LIVE, assert_marks, live_blocks, program_of

from pincers.program import Variant
from pincers.results import Premise

FOR_ANY_CALLER = {
    "arguments and state": f"""static int mode;
        static void f(unsigned char n) {{ if (n) {LIVE} if (mode) {LIVE} if (n > 255) {DEAD} }}
        int main(void) {{ f(0); }}""",
    "pointer to a global that only pruned code takes": f"""static int g;
        int *place(void) {{ return &g; }}
        static void f(int *p) {{ g = 0; *p = 1; if (g) {LIVE} }}
        int main(void) {{ int x; f(&x); }}""",
    "callback that calls a pruned function": f"""static int stop;
        void cancel(void) {{ stop = 1; }} static void idle(void) {{}}
        static void f(void (*visit)(void)) {{ stop = 0; visit(); if (stop) {LIVE} }}
        int main(void) {{ f(idle); }}""",
    "thread that a pruned function starts": f"""#include <pthread.h>
        static int status; static void *work(void *p) {{ status = 1; return p; }}
        void start(void) {{ pthread_t t; pthread_create(&t, 0, work, 0); }}
        static void f(void) {{ status = 0; if (status) {LIVE} }}
        int main(void) {{ f(); }}""",
    "weak definition": f"""__attribute__((weak)) int hook(void) {{ return 0; }}
        static void f(void) {{ if (hook()) {LIVE} }} int main(void) {{ f(); }}""",
    "handler of the program": f"""static int flag; void tick(void) {{ flag = STATUS; }}
        static void f(void) {{ flag = 0; while (!flag); {LIVE} }} int main(void) {{ f(); }}""",
    "task that waits for main": f"""void start(void (*)(void)), take(void); static int command;
        static void f(void) {{ command = 0; take(); if (command) {LIVE} }}
        int main(void) {{ start(f); command = 7; }}""",
    "handler that the program installs": f"""static int g; static void tick(void) {{ g = 1; }}
        static void f(void) {{ g = 0; if (g) {LIVE} }}
        int main(int count, char **table) {{ *table = (char *)tick; f(); }}""",
    "output": f"""int puts(const char *); int shown;
        static void f(void) {{ shown = 0; puts("a"); if (shown) {LIVE} }}
        int main(void) {{ f(); }}""",
    "loop in a program that is alone": f"""static int held;
        static void f(int n) {{ held = 1; while (n--); if (!held) {DEAD} held = 0; }}
        int main(void) {{ f(3); }}""",
}


@pytest.mark.parametrize("assume", [(), ("whole-program",)])
@pytest.mark.parametrize("case", FOR_ANY_CALLER)
def test_its_entries_have_every_call(case, assume, tmp_path):
    text = FOR_ANY_CALLER[case]
    if assume and case in ("weak definition", "output"):
        text = text.replace(LIVE, DEAD)
    if assume and case == "handler of the program":
        text = text.replace("void tick", '__attribute__((section(".isr"))) void tick')
    program = program_of(text, tmp_path, assume=assume)
    assert program.proof.freely_called == set()
    assert program.variant(Variant(("f",))).freely_called == {"f"}
    assert_marks(program, tmp_path, Variant(("f",)))


def test_a_whole_program_has_fewer_runs(tmp_path):
    text = f"""int mode; void unused(void) {{ {DEAD} }}
        int main(void) {{ if (STATUS && mode) {DEAD} }}"""
    program = program_of(text, tmp_path)
    assert live_blocks(program, tmp_path)[: program.search.block_count].all()
    assert_marks(program, tmp_path, Variant(whole_program=True))


def test_only_the_listed_preconditions_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = f"""void f(void) {{ {DEAD} }}
        void g(void) {{ {LIVE} }} void h(void) {{}}"""
    program = program_of(text, tmp_path, functions=("?",), preconditions=("[fg]: 0",))
    variant = Variant(premises=(Premise("precondition", "program.c", 4, "0"),))
    assert program.proof.freely_called == {"h"}
    assert program.variant(variant).freely_called == {"g", "h"}
    assert_marks(program, tmp_path, variant)


def outline(proof):
    return [
        (block.function, [type(each) for each in block.statements], block.successors)
        for block in proof.blocks
    ], [each.name for each in (*proof.globals, *proof.objects)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("int getchar(void); int main(void) { for (;;) { int x; if (getchar()) return x; } }", {}),
        ("int next(void), *p; int f(void) { return next() ? *p : 1; }", {"functions": ("f",)}),
    ],
    ids=["streams", "stubs"],
)
def test_what_the_harness_rewires_does_not_show(text, options, tmp_path):
    program = program_of(text, tmp_path, **options)
    assert outline(program.variant(Variant())) == outline(program.proof)


def test_the_lines_of_every_copy_that_is_left_out_are_known(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "both.h": "static inline int used(int n) {\n  return n;\n}",
        "main.c": """#include "both.h"
            __attribute__((weak)) int hook(void) { return 0; }
            int unused(void) { return 0; }
            int main(void) { return used(hook()); }""",
        "other.c": '#include "both.h"\nint hook(void) { return 1; }',
    }
    header = {("both.h", line) for line in (1, 2, 3)}
    assert program_of(texts, tmp_path).pruned_lines == {("main.c", 5), ("main.c", 6), *header}
