"""Handlers, devices, weak symbols and assembly never make live code dead, and cost few proofs."""

import pytest
from support import marked_lines, run, x86_only
from world_support import DEAD, LIVE, assert_marks_hold

from pincers.store.reader import StoredRun
from pincers.verification import verify

TASK = "void start(void (*)(void)); static void task(void);"

PROGRAMS = {
    "handler that no given file names": f"""static volatile int ticks; static int mode;
        void tick_handler(void) {{ {LIVE} ticks++; if (mode == 2) {LIVE} if (mode == 3) {DEAD} }}
        static int unused(int x) {{ {DEAD} return x; }}
        int main(void) {{ mode = 2; while (ticks < 5); }}""",
    "static handler in an unused table": f"""static void on_fault(int) {{ {LIVE} }}
        void (*const vectors[])(int) = {{on_fault}}; int main(void) {{ return STATUS; }}""",
    "function in a section": f"""__attribute__((section(".isr"))) void on_edge(int pin) {{ {LIVE} }}
        int main(void) {{}}""",
    "function that start-up code calls": f"""static int hertz = 8; void init(void) {{ hertz = 72; }}
        int main(void) {{ if (hertz == 72) {LIVE} return STATUS; }}""",
    "unused function of an ordinary program": f"""void unused(void) {{ {DEAD} }}
        int main(void) {{ return ANY; }}""",
    "handler that runs after the last call": f"""void init(void); static int armed;
        void on_edge(int pin) {{ if (armed) {LIVE} }}
        int main(void) {{ init(); armed = 1; for (;;); }}""",
    "handler beside a call that is never made": f"""void panic(void);
        static void handler(void) {{ {LIVE} }}
        int main(void) {{ *(void (**)(void))0x20000010 = handler; int bad = 0;
        if (bad) panic(); }}""",
    "handler that interrupts another": f"""static int busy;
        void slow_handler(void) {{ busy = 1; while (STATUS); busy = 0; }}
        void urgent_handler(void) {{ if (busy == 1) {LIVE} if (busy == 2) {DEAD} }}
        int main(void) {{ for (;;); }}""",
    "task that waits for main": f"""{TASK} void take(void), give(void); static int command;
        static void task(void) {{ command = 0; take(); if (command) {LIVE} }}
        int main(void) {{ start(task); command = 7; give(); }}""",
    "task that never returns": f"""{TASK} void take(void); static int reply;
        static void task(void) {{ for (;;) reply = 7; }}
        int main(void) {{ start(task); reply = 0; take(); if (reply) {LIVE}
        if (reply > 7) {DEAD} }}""",
    "atomic flag": f"""{TASK} static _Atomic int flag; static void task(void) {{ flag = 1; }}
        int main(void) {{ start(task); flag = 0; if (flag) {LIVE} }}""",
    "barriers": f"""{TASK} static int flag; static void task(void) {{ flag = 1; }}
        unsigned sleep(unsigned);
        int main(void) {{ start(task);
        flag = 0; __asm__ volatile("" ::: "memory"); if (flag) {LIVE}
        flag = 0; __sync_synchronize(); if (flag) {LIVE}
        flag = 0; sleep(1); if (flag) {LIVE}
        flag = 0; if (STATUS && flag) {LIVE}
        if (flag == 2) {DEAD} }}""",
    "flag that should have been volatile": f"""{TASK} static int flag;
        static void task(void) {{ flag = 1; }}
        int main(void) {{ start(task); flag = 0; while (!flag); {LIVE} }}""",
    "state that only main changes": f"""void init(void); static int state, ticks;
        static void step(void) {{ state = state == 0 ? 1 : 0; if (STATUS && state > 1) {DEAD} }}
        void on_tick(void) {{ ticks++; init(); }}
        int main(void) {{ for (init();;) step(); }}""",
    "direct memory access": f"""static char received[8], other[8];
        int main(void) {{ *(char *volatile *)0x40000008 = received; received[0] = 0;
        while (STATUS); if (received[0]) {LIVE} if (other[0]) {DEAD} }}""",
    "volatile read without its qualifier": f"""extern volatile char port[4]; static volatile int v;
        static struct {{ int size; volatile int head; }} ring;
        int main(void) {{ int copy[2]; char a[4], b[4]; if (ring.size) {DEAD}
        if (*(int *)&v) {LIVE}
        __builtin_memcpy(copy, &ring, 8); if (copy[1]) {LIVE}
        __builtin_memcpy(a, (char *)port, 4); __builtin_memcpy(b, (char *)port, 4);
        if (a[0] != b[0]) {LIVE} }}""",
    "weak definition beside other files": f"""void elsewhere(void);
        __attribute__((weak)) int hook(void) {{ return 0; }}
        int main(void) {{ elsewhere(); if (hook()) {LIVE} }}""",
    "weak definition in a whole program": f"""__attribute__((weak)) int hook(void) {{ return 0; }}
        int main(void) {{ if (hook()) {DEAD} }}""",
    "size from the linker": f"""extern int heap_size;
        int main(void) {{ unsigned long size = (unsigned long)&heap_size;
        if (size == 0) {LIVE} if (size == 513) {LIVE} }}""",
    "calibration and stored settings": f"""static int boots __attribute__((section(".eeprom"))) = 5;
        static const int gains[2] __attribute__((section(".calibration"))) = {{1, 1}};
        int main(void) {{ if (boots != 5) {LIVE} if (gains[ANY & 1] != 1) {LIVE} }}""",
    "errno as a variable": f"""int errno; long strtol(const char *, char **, int);
        int main(void) {{ errno = 0; strtol("1", 0, 99); if (errno) {LIVE} }}""",
    "errno behind the program's own function": f"""long strtol(const char *, char **, int);
        int chdir(const char *); static int code, other;
        int *__errno_location(void) {{ return &code; }}
        int main(void) {{ int *near = &other; code = 0; strtol("1", 0, 99); if (code) {LIVE}
        code = 0; chdir(""); if (code) {LIVE} if (*near) {DEAD} }}""",
    "time zone": f"""#include <time.h>
        int main(void) {{ char text[9]; struct tm now = {{0}}; timezone = daylight = 0; *tzname = 0;
        time(0); if (timezone) {DEAD} strftime(text, 9, "%Z", &now);
        if (timezone) {LIVE} if (daylight) {LIVE} if (*tzname) {LIVE} }}""",
    "stream buffer that another file installs": f"""int puts(const char *); void install(char *);
        static char buffer[9], other[9];
        int main(void) {{ install(buffer); buffer[0] = 0; puts("a");
        if (buffer[0]) {LIVE} if (other[0]) {DEAD} }}""",
    "wide stream in memory": f"""void *open_wmemstream(int **, unsigned long *); int fflush(void *);
        int main(void) {{ int *text; unsigned long size; void *to = open_wmemstream(&text, &size);
        text = 0; fflush(to); if (text) {LIVE} }}""",
    "own assertion": f"void __assert(int); int main(void) {{ __assert(1); {LIVE} }}",
    "depth of the stack": f"""static long top(void) {{ char here; return (long)&here; }}
        static long deeper(void) {{ return top(); }}
        int main(void) {{ if (top() != deeper()) {LIVE} }}""",
    "function copied to RAM": f"""static int done; static char ram[64];
        static void erase(void) {{ {LIVE} done = 1; }}
        int main(void) {{ __builtin_memcpy(ram, erase, 64); ((void (*)(void))ram)();
        if (done) {LIVE} }}""",
    "function or buffer": f"""static char code[4]; static void stay(void) {{ for (;;); }}
        int main(void) {{ (ANY ? stay : (void (*)(void))code)(); {LIVE} }}""",
    "retargeted output": f"""int puts(const char *); static int queued;
        int _write(int file, char *data, int size) {{ return queued = size; }}
        int main(void) {{ puts("a"); if (queued) {LIVE} }}""",
    "namesakes of library functions": f"""int read(int *), random(int *);
        int main(void) {{ int a = 0, b = 0; read(&a); if (a) {LIVE} random(&b); if (b) {LIVE} }}""",
    "own setjmp": f"""__attribute__((returns_twice)) int save(void); void restore(void);
        int main(void) {{ int passes = 0; save(); if (passes++) {LIVE} restore(); }}""",
    "context resumed twice": f"""int swapcontext(void *, void *); static char a[2000], b[2000];
        int main(void) {{ int passes = 0; swapcontext(a, b); if (passes++) {LIVE} }}""",
    "overflow with mixed signs": f"""int main(void) {{ int n = 1 << 17; unsigned product;
        if (__builtin_mul_overflow(n, n, &product)) {LIVE} }}""",
}
ON_X86 = {
    "naked function": f"""__attribute__((naked)) int one(void) {{ __asm__("mov $1, %eax; ret"); }}
        int main(void) {{ if (one()) {LIVE} }}""",
    "rounding mode": f"""int main(void) {{ unsigned up = 0x5f80; float one = 1, tiny = 1e-20f;
        __asm__ volatile("ldmxcsr %0" :: "m"(up)); if (one + tiny > 1) {LIVE} }}""",
}
LIBRARIES = {
    "weak definitions": f"""__attribute__((weak)) int hook(void) {{ return 0; }}
        static int none(void) {{ return 0; }} int other(void) __attribute__((weak, alias("none")));
        __attribute__((weak)) const int limit = 0;
        __attribute__((weak)) void trap(void) {{ for (;;); }}
        void entry(void) {{ if (hook()) {LIVE} if (other()) {LIVE} if (limit) {LIVE}
        trap(); {LIVE} }}""",
    "callback for the C library": f"""#include <stdlib.h>
        static int stop; void cancel(void) {{ stop = 1; }}
        void entry(int *items, int (*order)(const void *, const void *)) {{
        stop = 0; qsort(items, 2, 4, order); if (stop) {LIVE} }}""",
    "own callback for the C library": f"""#include <stdlib.h>
        static int stop; void cancel(void) {{ stop = 1; }}
        static int order(const void *a, const void *b) {{ return a < b; }}
        void entry(int *items) {{ stop = 0; qsort(items, 2, 4, order); if (stop) {DEAD} }}""",
    "handler in the same file": f"""static int count; static volatile int done;
        void handler(void) {{ count++; done = 1; }}
        void entry(void) {{ count = 0; if (count) {DEAD} while (!done); if (count) {LIVE} }}""",
    "callback that main sets": f"""static int idle; static void (*hook)(void);
        static void rest(void) {{ idle = 1; }}
        void entry(void) {{ idle = 0; if (hook) hook(); if (idle) {LIVE} }}
        int main(void) {{ hook = rest; entry(); }}""",
}


@pytest.mark.parametrize("case", PROGRAMS)
def test_in_a_program(case, tmp_path):
    assert_marks_hold(PROGRAMS[case], tmp_path)


@x86_only
@pytest.mark.parametrize("case", ON_X86)
def test_with_assembly(case, tmp_path):
    assert_marks_hold(ON_X86[case], tmp_path)


@pytest.mark.parametrize("case", LIBRARIES)
def test_in_a_library(case, tmp_path):
    assert_marks_hold(LIBRARIES[case], tmp_path, functions=("entry",))


def test_no_handler_is_suspected_if_volatile_is_memory(tmp_path):
    text = f"""static volatile int ticks; void unused(void) {{ {DEAD} }}
        int main(void) {{ if (ticks) {DEAD} }}"""
    assert_marks_hold(text, tmp_path, assume=("volatile-is-memory",))


def test_a_proof_beside_a_handler_passes_the_checker(tmp_path):
    text = f"""static volatile int ticks; static int mode; static int sink;
        void tick_handler(void) {{ mode = 1; }}
        int main(void) {{ for (int i = 0; i < 2; i++) sink = ticks; if (mode == 2) {DEAD} }}"""
    assert marked_lines(text, run(text, tmp_path))["dead"] == "unreachable"
    assert verify(StoredRun.read(tmp_path / "out"), None).passed
