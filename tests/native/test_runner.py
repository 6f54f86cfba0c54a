import random
import struct

import pytest
from native_support import blocks_on, line_of, running
from support import both_widths, ints

from pincers.errors import UsageError
from pincers.native.execution.channel import ADDRESS, checked_inputs
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import EXTENSION
from pincers.program.inputs import InputKind, Inputs

ENDINGS = """
#include <assert.h>
#include <stdlib.h>
#include <string.h>
int table[4], beyond[64];
int dive(int n) { return dive(n + 1) + 1; } // deep
int main(void) {
  int *volatile nowhere = 0, zero = 0;
  switch (next()) {
  case 0: return 7;
  case 1: return next();
  case 2: __VERIFIER_assume(zero); break;
  case 3: reach_error(); break;
  case 4: abort(); // abort
  case 5: assert(zero); break; // assert
  case 6: zero = 1;
    return nowhere[3]; // null
  case 7: return strlen((char *)nowhere); // library
  case 8: return nowhere[1 << 20]; // wild
  case 9: return 5 / zero; // divide
  case 10: return dive(0);
  case 11: for (;;) {} // spin
  case 12: for (;;) malloc(1 << 26); // hog
  case 13: zero++; __builtin_unreachable(); // impossible
  case 14: { char huge[zero + 2000000000]; return huge[0]; } // array
  case 15: zero = 4;
    return table[zero]; // index
  }
  return 0;
}
"""


@both_widths
def test_each_ending_has_its_kind_and_line(tmp_path, bits):
    expected = [
        (Ending.EXITED, None),
        (Ending.OUT_OF_INPUTS, None),
        (Ending.ASSUMPTION_FAILED, None),
        (Ending.ERROR_CALL, None),
        (Ending.ABORTED, "// abort"),
        (Ending.FAILED_ASSERTION, "// assert"),
        (Ending.NULL_POINTER, "// null"),
        (Ending.NULL_POINTER, "// library"),
        (Ending.SEGFAULT, "// wild"),
        (Ending.DIVISION_BY_ZERO, "// divide"),
        (Ending.STACK_OVERFLOW, "// deep"),
        (Ending.HANG, "// spin"),
        (Ending.OUT_OF_MEMORY, "// hog"),
        (Ending.ILLEGAL_INSTRUCTION, "// impossible"),
        (Ending.STACK_OVERFLOW, "// array"),
    ]
    with running(ENDINGS, tmp_path, bits=bits) as (runner, program):
        for choice, (ending, mark) in enumerate(expected):
            run = runner.run(ints(choice))
            line = run.position and run.position.line
            assert (run.ending, line) == (ending, mark and line_of(ENDINGS, mark))
            assert not mark or blocks_on(program, ENDINGS, mark) & set(run.blocks)
        assert runner.run(ints(0)).status == 7
        overrun = runner.run(ints(15))
    assert overrun.ending is Ending.EXITED
    assert overrun.has_memory_error
    assert [(kind, position.line) for kind, position in overrun.findings] == [
        ("out-of-bounds", line_of(ENDINGS, "// index"))
    ]


def test_a_loop_that_often_hangs_gets_less_time_and_no_further_findings(tmp_path):
    text = "int main(void) { unsigned n = next(); while (n) n += 2; }"
    with running(text, tmp_path) as (runner, _):
        runs = [runner.run(ints(1)) for _ in range(4)]
        assert runner.run(ints(-4)).ending is Ending.EXITED
    assert [len(run.findings) for run in runs] == [1, 1, 1, 0]
    assert runs[-1].cut_short


def test_a_hang_is_placed_in_the_loop_that_does_not_end(tmp_path):
    text = """
#include <unistd.h>
int main(void) {
  unsigned n = next();
  for (int i = 0; i < 1000000; i++) n += 2;
  if (n & 1)
    while (n) n += 2; // busy
  pause(); // asleep
}"""
    with running(text, tmp_path) as (runner, program):
        busy, asleep = runner.run(ints(1)), runner.run(ints(0), seconds=0.1)
    assert [(kind, at.line) for kind, at in busy.findings] == [("hang", line_of(text, "// busy"))]
    assert blocks_on(program, text, "// busy") & set(busy.blocks)
    assert (asleep.ending, asleep.position.line) == (Ending.HANG, line_of(text, "// asleep"))
    assert asleep.findings == [], "it did not have the full time"


def test_inputs_are_what_was_read_in_the_kinds_read(tmp_path):
    text = """
_Bool __VERIFIER_nondet_bool(void); __int128 __VERIFIER_nondet_int128(void);
long __VERIFIER_nondet_short(void);
int main(void) {
  int right = __VERIFIER_nondet_char() == -1;
  right += __VERIFIER_nondet_bool();
  right += __VERIFIER_nondet_double() == 1.5;
  right += __VERIFIER_nondet_int128() == ((__int128)3 << 64) + 2;
  return right + (__VERIFIER_nondet_short() == -2);
}"""
    (real,) = struct.unpack("<Q", struct.pack("<d", 1.5))
    given = Inputs.of((InputKind.U64, bits) for bits in (0x1FF, 1, real, 2, 3, 0xFFFE, 9))
    with running(text, tmp_path) as (runner, _):
        run = runner.run(given)
    assert run.status == 5
    assert run.inputs.values() == [
        (InputKind.I8, 0xFF),
        (InputKind.BOOL, 1),
        (InputKind.F64, real),
        (InputKind.I128, (3 << 64) + 2),
        (InputKind.I16, 0xFFFE),
    ]


def test_extension_is_bounded_and_repeats(tmp_path):
    with running("int main(void) { for (;;) next(); }", tmp_path) as (runner, _):
        run = runner.run(ints(41), extend=True)
        assert runner.run(run.inputs).inputs == run.inputs
    assert (len(run.inputs), run.inputs.values()[0][1]) == (1 + EXTENSION, 41)


@both_widths
def test_undefined_names_get_stubs_and_storage(tmp_path, bits):
    text = """
extern int level, levels[]; unsigned char sensor(int); int *lookup(void); void log_it(char *, ...);
int main(void) {
  log_it("%d", 1);
  int *found = lookup();
  return found ? sensor(3) + found[5] + level + levels[9] : 99;
}"""
    with running(text, tmp_path, bits=bits) as (runner, _):
        assert runner.run(ints(0)).status == 99
        assert runner.run(ints(1, 200)).status == 200


@both_widths
def test_the_program_may_define_what_the_runtime_uses(tmp_path, bits):
    text = """
int calls, send = 1;
char pool[64];
void *malloc(__SIZE_TYPE__ size) { calls++; return pool; }
void *memcpy(void *to, const void *from, __SIZE_TYPE__ size) { calls += 100; return to; }
int read(void) { return calls += 2; }
int open(void) { return calls += 4; }
static int fork(void) { return calls += 8; }
struct big { int cells[500]; } first = {{16}}, second;
int main(void) {
  second = first;
  malloc(1), read(), open(), fork();
  return calls + second.cells[0] + send + next();
}"""
    with running(text, tmp_path, bits=bits) as (runner, _):
        assert runner.run(ints(32)).status == 64


@both_widths
def test_constructors_and_exit_handlers_read_inputs_in_order(tmp_path, bits):
    text = """
#include <stdlib.h>
#include <unistd.h>
int digits;
static void add(int weight) { digits += weight * next(); }
__attribute__((constructor(200))) static void second(void) { add(2); }
__attribute__((constructor(101))) static void first(void) { add(1); }
static void handler(void) { add(4); }
__attribute__((destructor)) static void last(void) {
  _exit(digits); // last
}
int main(void) { atexit(handler); exit(0); }"""
    with running(text, tmp_path, bits=bits) as (runner, program):
        run = runner.run(ints(1, 10, 20))
    assert run.status == 101
    assert blocks_on(program, text, "// last") & set(run.blocks)


def test_addresses_and_stack_contents_repeat_across_servers(tmp_path):
    text = """
#include <stdlib.h>
int main(void) {
  unsigned long junk[64], sum = (unsigned long)junk + (unsigned long)malloc(8);
  for (int i = 0; i < 64; i++) sum = sum * 31 + junk[i];
  return sum % 251;
}"""
    statuses = set()
    for _ in range(3):
        with running(text, tmp_path) as (runner, _):
            statuses |= {runner.run(Inputs()).status for _ in range(3)}
    assert len(statuses) == 1


def test_a_run_that_overwrites_the_channel_costs_one_run(tmp_path):
    text = f"""
int main(void) {{
  int fill = next();
  if (fill) __builtin_memset((void *){ADDRESS}, fill, 8192);
  return 3;
}}"""
    with running(text, tmp_path) as (runner, _):
        for fill in (1, 11, 13, 255):
            assert len(runner.run(ints(fill), extend=True).inputs.values()) <= 1 + EXTENSION
            clean = runner.run(ints(0))
            assert (clean.ending, clean.status, clean.inputs) == (Ending.EXITED, 3, ints(0))


def test_a_build_that_the_kernel_cannot_run_names_the_remedy(tmp_path):
    with running("int main(void) {}", tmp_path) as (runner, _):
        (tmp_path / "fast").write_bytes(b"\x7fELF of another machine")
        with pytest.raises(UsageError, match="use --bits 64"):
            runner.run(ints())


def test_damaged_slots_are_cut_to_a_well_formed_start():
    generator = random.Random(0)
    for _ in range(2000):
        kinds = bytes(generator.choices([0, 5, 11, 12, 13, 13, 14, 255], k=generator.randrange(6)))
        checked = checked_inputs(generator.randbytes(8 * len(kinds)), kinds)
        assert kinds.startswith(checked.kinds)
        assert Inputs.of(checked.values()) == checked
    assert checked_inputs(bytes(32), bytes([5, 11, 13, 12])).kinds == bytes([5, 11, 13])


@pytest.mark.parametrize("name", ["assume_abort_if_not", "__VERIFIER_assume"])
def test_an_assumption_that_aborts_is_no_finding(tmp_path, name):
    text = f"""
void abort(void);
void {name}(int holds) {{ if (!holds) abort(); }}
int main(void) {{ {name}(next()); }}"""
    with running(text, tmp_path) as (runner, _):
        assert runner.run(ints(0)).ending is Ending.ASSUMPTION_FAILED
