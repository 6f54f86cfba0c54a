"""The world is open unless one rule closes it, and an open world can do all that its rule says."""

import re

import pytest
from support import run, x86_only
from world_support import DEAD, LIVE, assert_marks_hold, program_of

WHOLE, MEMORY = ("whole-program",), ("volatile-is-memory",)
MAIN = "int main(void) { return 0; }"

CLOSED = {
    "the C library and the conventions": """#include <stdio.h>
        void reach_error(void); void __VERIFIER_assume(int);
        int main(void) { __VERIFIER_assume(ANY); if (fputs("a", stderr)) reach_error(); }""",
    "functions and data without a row": """#include <poll.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <unistd.h>
        int main(void) { int n; fscanf(stdin, "%d", &n);
        return poll(0, 0, div(optind, 2).rem); }""",
    "old declarations": """void *malloc(); void *calloc(unsigned, unsigned); int isatty();
        int main(void) { return malloc(sizeof(int)) == calloc(1, 1) && isatty(0); }""",
    "a header's unused function": """void elsewhere(void);
        static inline void unused(void) { STATUS = 1; elsewhere(); }"""
    + MAIN,
    "marks in pointers": "int main(void) { void *p = (void *)-1; return p == (void *)1; }",
    "a harness for standard input": "int getchar(void); int main(void) { return getchar(); }",
}
# Each with the evidence, and whether that only suggests handlers.
OPEN = {
    "function": ("void f(void); int main(void) { f(); }", r"f is not defined \(.*c:4\)", False),
    "function in unused code": ("void f(void); void g(void) { f(); }" + MAIN, "f is", False),
    "number": ("extern int n; int main(void) { return n; }", "n is not", False),
    "namesake": ("void poll(void); int main(void) { poll(); }", "poll is", False),
    "namesake with a row": ("void sleep(int); int main(void) { sleep(1); }", "sleep is", False),
    "namesake without a prototype": ("int main(void) { return poll(); }", "poll is", False),
    "namesake in no header": ("int step(int); int main(void) { step(1); }", "step is", False),
    "data named as a function": ("extern int error; int main(void) { return error; }", "er", False),
    "data of another type": ("extern char optind; int main(void) { return optind; }", "opt", False),
    "loaded code": ('#include <dlfcn.h>\nint main(void) { dlopen("p", 1); }', "dlopen", False),
    "volatile local": ("int main(void) { volatile int v = 0; }", r"volatile.*c:4\)", True),
    "volatile copy": ("volatile struct { int a[9]; } x, y; int main(void) { x = y; }", "vol", True),
    "atomic": ("_Atomic int n; int main(void) { return n; }", "atomic", True),
    "assembly": ('int main(void) { __asm__(""); }', "assembly", True),
    "assembly at the top": ('__asm__("");  __asm__(".text");' + MAIN, "assembly", True),
    "section": ('int n __attribute__((section(".noinit")));' + MAIN, r"section.*c:4\)", True),
    "fixed address": ("int *p = (int *)0x40000000;" + MAIN, "fixed address", True),
}


@pytest.mark.parametrize("case", CLOSED)
def test_what_leaves_the_world_closed(case, tmp_path):
    assert program_of(CLOSED[case], tmp_path).open_world == ()


@pytest.mark.parametrize("case", OPEN)
def test_what_opens_it_and_which_assumption_closes_it_again(case, tmp_path):
    text, evidence, only_handlers = OPEN[case]
    assert re.search(evidence, program_of(text, tmp_path).open_world[0])
    assert bool(program_of(text, tmp_path, assume=MEMORY).open_world) != only_handlers
    assert program_of(text, tmp_path, assume=WHOLE).open_world == ()


def test_one_file_may_mean_its_own_function_where_another_means_the_librarys(tmp_path):
    first = "#include <poll.h>\nint f(void); int main(void) { return f() + poll(0, 0, 0); }"
    texts = {"a.c": first, "b.c": "void poll(void); int f(void) { poll(); return 0; }"}
    assert "poll is not known to be the C library's" in program_of(texts, tmp_path).open_world[0]


def test_a_system_header_is_evidence_and_the_harness_is_not(tmp_path):
    (tmp_path / "sdk").mkdir()
    header = "static volatile int count; static inline int ticks(void) { return count; }"
    texts = {"sdk/ll.h": header, "a.c": "#include <ll.h>\nint entry(void) { return ticks(); }"}
    options = {"functions": ("entry",), "compiler_flags": ("-isystem", str(tmp_path / "sdk"))}
    (evidence,) = program_of(texts, tmp_path, **options).open_world
    assert evidence.endswith("ll.h:1)")
    assert program_of("int entry(char *s) { return *s; }", tmp_path, **options).open_world == ()


def test_another_machines_assembly_in_a_handler_does_not_stop_the_tests(tmp_path):
    text = """void enter(void) { __asm__ volatile("cpsid i" ::: "memory"); }
        int __VERIFIER_nondet_int(void);
        int main(void) { return __VERIFIER_nondet_int() > 3 ? 1 : 0; }"""
    assert [goal.status for goal in run(text, tmp_path).goals] == ["covered", "covered"]


OPENER = "void elsewhere(void); void opener(void) { elsewhere(); }"
DEVICE = "static char rx[4]; static void arm(void) { *(char **)0x40000008 = rx; rx[0] = 0; }"
PROGRAMS = {
    "any export is called with anything": f"""static int mode;
        void on_event(int code, int *frame) {{ if (code == 7 && mode == 2) {LIVE}
        if (mode == 3) {DEAD} }}
        int main(void) {{ on_event(0, 0); mode = 2; while (STATUS); }}""",
    "handler that main also calls": f"""static int divider;
        void tick(void) {{ if (++divider == 10) {LIVE} }}
        int main(void) {{ tick(); while (STATUS); }}""",
    "alias of a function": f"""static int state; static void set(int s) {{ state = s; {LIVE} }}
        void set_state(int) __attribute__((alias("set"))); {OPENER}
        int main(void) {{ state = 0; elsewhere(); if (state) {LIVE} }}""",
    "alias of a variable": f"""static int level, other;
        extern int shared __attribute__((alias("level"))); {OPENER}
        int main(void) {{ level = 0; elsewhere(); if (level) {LIVE} if (other) {DEAD} }}""",
    "before main": f"""int verbose; const int limit = 3; static int own; {OPENER}
        int main(void) {{ const int *p = &limit;
        if (verbose) {LIVE} if (own) {DEAD} if (*p != 3) {DEAD} }}""",
    "between two points": f"""int flag; {OPENER}
        int main(void) {{ flag = 0; if (flag) {DEAD} }}""",
    "waiting for an export without volatile": f"""int flag; {OPENER}
        int main(void) {{ flag = 0; while (!flag); {LIVE} }}""",
    "task that waits without volatile": f"""static int flag; {OPENER}
        void task(void) {{ flag = 0; while (!flag); {LIVE} }}
        int main(void) {{ flag = 1; }}""",
    "device during a delay": f"""{DEVICE} int main(void) {{ arm(); if (rx[0]) {DEAD}
        for (volatile int i = 0; i < 9; i++); if (rx[0]) {LIVE} }}""",
    "device after a volatile write": f"""{DEVICE}
        int main(void) {{ arm(); STATUS = 1; if (rx[0]) {LIVE} }}""",
    "device after an atomic write": f"""{DEVICE} static _Atomic int go;
        int main(void) {{ arm(); go = 1; if (rx[0]) {LIVE} }}""",
    "device after any assembly": f"""{DEVICE}
        int main(void) {{ int r; arm(); __asm__("" : "=r"(r)); if (rx[0]) {LIVE} }}""",
    "address that assembly is given": f"""static char rx[4];
        int main(void) {{ __asm__ volatile("nop" :: "r"(rx)); rx[0] = 0;
        while (STATUS); if (rx[0]) {LIVE} }}""",
    "allocator in a missing file": f"""#include <stdlib.h>
        int blocks; {OPENER}
        int main(void) {{ blocks = 0; abs(ANY); atoi("1"); if (blocks) {DEAD}
        malloc(1); if (blocks) {LIVE} }}""",
    "static function in a section": f"""
        __attribute__((section(".isr"))) static void edge(int pin) {{ if (pin) {LIVE} }}
        int main(void) {{ edge(0); }}""",
}
WITHOUT_INTERRUPTS = {
    "another file's constructor": f"""static int ready; void prepare(void) {{ ready = 1; }}
        {OPENER} int main(void) {{ if (ready) {LIVE} ready = 0; if (STATUS && ready) {DEAD} }}""",
    "another file's constructor after ours": f"""int mode; {OPENER}
        __attribute__((constructor)) static void first(void) {{ mode = 0; }}
        int main(void) {{ if (mode) {LIVE} }}""",
    "another file's destructor": f"""void exit(int), abort(void); static int phase; {OPENER}
        void report(void) {{ if (phase == 1) {LIVE} if (phase == 2) {LIVE} if (phase == 3) {LIVE}
        if (phase == 4) {DEAD} }}
        int main(void) {{ phase = 1; if (ANY) exit(0);
        phase = 2; if (ANY) abort(); phase = 3; }}""",
}
WHOLE_PROGRAMS = {
    "exports": f"""void elsewhere(int *); int mode; void unused(void) {{ {DEAD} }}
        __attribute__((weak)) int hook(void) {{ return 0; }}
        int main(void) {{ int given = 0; elsewhere(&given); while (STATUS);
        if (mode) {DEAD} if (hook()) {DEAD} if (given) {LIVE} }}""",
    "handler that is handed out": f"""void attach(void (*)(void)); static int seen;
        static void edge(void) {{ seen = 1; }}
        int main(void) {{ attach(edge); seen = 0; while (STATUS); if (seen) {LIVE} }}""",
}
C_LIBRARY = {
    "own allocator": f"""#include <stdio.h>
        #include <string.h>
        static int calls; void *malloc(size_t size) {{ calls++; return 0; }}
        int main(void) {{ char *word = "a"; calls = 0; strlen(word); if (calls) {DEAD}
        sscanf("hello", "%ms", &word); if (calls) {LIVE} }}""",
    "allocator under another name": f"""int puts(const char *); static int calls;
        static void *take(__SIZE_TYPE__ size) {{ calls++; return 0; }}
        void *malloc(__SIZE_TYPE__) __attribute__((alias("take")));
        int main(void) {{ calls = 0; puts("a"); if (calls) {LIVE} }}""",
    "allocator in a failed assertion": f"""#include <assert.h>
        static int phase; void *malloc(__SIZE_TYPE__ size) {{ if (phase == 1) {LIVE} return 0; }}
        int main(void) {{ phase = 1; assert(ANY); phase = 2; }}""",
    "own heap": f"""#include <stdlib.h>
        static int grown; void *_sbrk(long size) {{ grown = 1; return 0; }}
        int main(void) {{ grown = 0; malloc(1); if (grown) {LIVE} }}""",
    "own output": f"""#include <stdio.h>
        static int sent; int _write(int f, const void *p, size_t n) {{ return sent = 1; }}
        int main(void) {{ sent = 0; fwrite("a", 1, 1, stdout); if (sent) {LIVE} }}""",
    "own conversion": f"""#include <printf.h>
        static int seen; static int show(FILE *, const struct printf_info *, const void *const *)
        {{ return seen = 1; }}
        int main(void) {{ char text[9]; register_printf_specifier('W', show, 0);
        seen = 0; snprintf(text, 9, "%W"); if (seen) {LIVE} }}""",
    "state of the generator": f"""#include <stdlib.h>
        static char state[64], other[64];
        int main(void) {{ initstate(1, state, 64); state[4] = 0; random();
        if (state[4]) {LIVE} if (other[4]) {DEAD} }}""",
    "thread of a function without a row": f"""#include <aio.h>
        static int done; static void finish(union sigval) {{ done = 1; }}
        int main(void) {{ static struct aiocb request;
        request.aio_sigevent.sigev_notify_function = finish; aio_write(&request);
        done = 0; if (done) {LIVE} }}""",
    "function without a row that is given none": f"""#include <stdlib.h>
        #include <locale.h>
        static int n; static int order(const void *a, const void *b) {{ return n++; }}
        int main(void) {{ int a[2]; setlocale(0, ""); qsort(a, 2, 4, order);
        n = 0; if (n) {DEAD} }}""",
}
LIBRARIES = {
    "thread that another function starts": f"""#include <pthread.h>
        static int status; static void *work(void *p) {{ status = 1; return p; }}
        void start(void) {{ pthread_t t; pthread_create(&t, 0, work, 0); }}
        void entry(void) {{ status = 0; if (status) {LIVE} }}""",
    "thread of a function without a row": f"""#include <aio.h>
        static int done; static void finish(union sigval) {{ done = 1; }}
        void start(struct aiocb *r) {{ r->aio_sigevent.sigev_notify_function = finish;
        aio_write(r); }}
        void entry(void) {{ done = 0; if (done) {LIVE} }}""",
    "thread of the caller": f"""#include <pthread.h>
        static pthread_mutex_t lock; static pthread_cond_t change; static int done;
        void finish(void) {{ done = 1; }}
        void entry(void) {{ done = 0; if (done) {DEAD}
        pthread_cond_wait(&change, &lock); if (done) {LIVE}
        done = 0; pthread_mutex_lock(&lock); if (done) {LIVE} }}""",
    "buffer that another function installs": f"""#include <stdio.h>
        static char buffer[9]; void start(void) {{ setvbuf(stdout, buffer, 0, 9); }}
        void entry(void) {{ buffer[0] = 0; puts("a"); if (buffer[0]) {LIVE} }}""",
    "main while the entry waits": f"""void take(void); static int command;
        void entry(void) {{ command = 0; take(); if (command) {LIVE} }}
        int main(void) {{ command = 7; }}""",
    "waiting without volatile": f"""static int flag; void handler(void) {{ flag = STATUS; }}
        void entry(void) {{ flag = 0; while (!flag); {LIVE} }}""",
    "helper of a closed library": f"""static void helper(int n) {{ if (n) {DEAD} }}
        void entry(void) {{ helper(0); }} void other(void) {{ helper(1); }}""",
    "helper of an open library": f"""static void helper(int n) {{ if (n) {LIVE} }} {OPENER}
        void entry(void) {{ helper(0); }} void other(void) {{ helper(1); }}""",
}


@pytest.mark.parametrize("case", PROGRAMS)
def test_in_an_open_program(case, tmp_path):
    assert_marks_hold(PROGRAMS[case], tmp_path)


@pytest.mark.parametrize("case", WITHOUT_INTERRUPTS)
def test_if_volatile_is_memory(case, tmp_path):
    assert_marks_hold(WITHOUT_INTERRUPTS[case], tmp_path, assume=MEMORY)


@pytest.mark.parametrize("case", WHOLE_PROGRAMS)
def test_in_a_whole_program(case, tmp_path):
    assert_marks_hold(WHOLE_PROGRAMS[case], tmp_path, assume=WHOLE)


@x86_only
def test_the_hardware_calls_a_marked_handler_even_in_a_whole_program(tmp_path):
    text = f"""static int seen;
        __attribute__((interrupt, target("general-regs-only"))) void edge(void *) {{ seen = 1; }}
        int main(void) {{ seen = 0; while (STATUS); if (seen) {LIVE} }}"""
    assert_marks_hold(text, tmp_path, assume=WHOLE)


@x86_only
def test_a_processors_own_fence_is_one(tmp_path):
    text = f"{DEVICE} int main(void) {{ arm(); __builtin_ia32_mfence(); if (rx[0]) {LIVE} }}"
    assert_marks_hold(text, tmp_path)


@pytest.mark.parametrize("case", C_LIBRARY)
def test_with_the_c_library(case, tmp_path):
    assert_marks_hold(C_LIBRARY[case], tmp_path, assume=WHOLE)


@pytest.mark.parametrize("case", LIBRARIES)
def test_in_a_library(case, tmp_path):
    assert_marks_hold(LIBRARIES[case], tmp_path, functions=("entry",))


def test_in_a_whole_library_only_its_callbacks_are_called(tmp_path):
    text = f"""static int stopped, rested; void cancel(void) {{ stopped = 1; }}
        static void rest(void) {{ rested = 1; }} void *hook(void) {{ return rest; }}
        void entry(void (*visit)(void)) {{ stopped = rested = 0; visit();
        if (stopped) {DEAD} if (rested) {LIVE} }}"""
    assert_marks_hold(text, tmp_path, functions=("entry",), assume=WHOLE)


def test_the_real_code_of_a_stub_may_write_a_static(tmp_path):
    text = f"""static int ready; static void prepare(void) {{ ready = 1; }}
        void entry(void) {{ ready = 0; prepare(); if (ready) {LIVE} }}"""
    assert_marks_hold(text, tmp_path, functions=("entry",), stubs=("prepare",))


def test_a_precondition_binds_outside_callers_and_not_the_programs_own(tmp_path):
    text = f"""void entry(int n) {{ if (n) {DEAD} {LIVE} }} {OPENER}
        void other(void) {{ entry(0); }}"""
    assert_marks_hold(text, tmp_path, functions=("entry",), preconditions=("entry: 0",))


def test_each_files_copy_of_a_function_in_a_header_is_an_entry(tmp_path):
    header = f"""static inline void check(unsigned char c) {{ if (c >= COUNT) {LIVE}
        if (c > 255) {DEAD} }}"""
    texts = {"shared.h": header}
    for name, count in (("few", 4), ("many", 512)):
        texts[f"{name}.c"] = f"""#define COUNT {count}
            #include "shared.h"
            void {name}(void) {{ check(0); }}"""
    assert_marks_hold(texts, tmp_path, functions=("check",))
