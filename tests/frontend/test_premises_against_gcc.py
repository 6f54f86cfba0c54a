"""A dead line stays dead in gcc's build without a premise, unless its proof names one."""

import random
import subprocess

import pytest
from premise_support import dead_among, marked, named
from support import needs
from world_support import program_of

FUNCTIONS = 10
NUMBERS = ("1", "2", "3", "8", "100", "65536", "1073741824", "2147483647")
BUILDS = {
    frozenset({"overflow"}): ["-O2"],
    frozenset({"assert"}): ["-O0", "-fwrapv", "-DNDEBUG"],
    frozenset({"overflow", "assert"}): ["-O2", "-DNDEBUG"],
}
DRIVER = r"""#include <limits.h>
#include <setjmp.h>
#include <stdio.h>
int subject(void);
static jmp_buf again;
static int inputs[3], taken, run;
static char seen[4096];
int __VERIFIER_nondet_int(void) { return inputs[taken++]; }
void hit(int line) { if (!seen[line]++) printf("%d\n", line); seen[line] = 1; }
void __assert_fail(const char *a, const char *b, unsigned c, const char *d) { longjmp(again, 1); }
static const int values[] = {0, 1, -1, 2, 3, 7, 8, 9, 100, 101, -100, 32768, 65536, 1 << 30,
  (1 << 30) + 1, -(1 << 30) - 1, INT_MAX - 99, INT_MAX - 1, INT_MAX, INT_MIN + 1, INT_MIN};
enum { COUNT = sizeof values / sizeof *values };
int main(void) {
  for (run = 0; run < FUNCTIONS * COUNT * COUNT; run++) {
    inputs[0] = run / COUNT / COUNT;
    inputs[1] = values[run / COUNT % COUNT];
    inputs[2] = values[run % COUNT];
    taken = 0;
    if (!setjmp(again)) subject();
  }
}
"""


def value(rng):
    name, number = rng.choice("xyz"), rng.choice(NUMBERS)
    return rng.choice(
        [name, name, f"{name} + {number}", f"{name} - {number}", f"-{name}", f"{name} * 2 / 2",
         f"({name} & 7) + 1", f"{name} * 2"]
    )  # fmt: skip


def condition(rng):
    other = rng.choice([rng.choice("xyz"), rng.choice(NUMBERS), "0"])
    return f"{value(rng)} {rng.choice(['<', '>', '<=', '>='])} {other}"


def statement(rng):
    """Most end in a test that contradicts what went before, at least where overflow wraps."""
    name, number, test = rng.choice("xyz"), rng.choice(NUMBERS), condition(rng)
    hit = "\nhit(__LINE__); // hit\n"
    return rng.choice(
        [
            f"z = {value(rng)};",
            f"assert({test});",
            f"if ({test}) {{ z = {value(rng)}; }}",
            f"if ({test}) return;",
            f"if ({test} && {condition(rng)}) {hit}",
            f"assert({name} < {number});\nif ({name} >= {number} && {test}) {hit}",
            f"assert(set(&z));\nif (z != 5) {hit}",
            f"if ({test}) {{ assert(0); z = 7; }}\nif (z == 7 && {condition(rng)}) {hit}",
            f"if ({name} == 3) {{ assert(0); return; }}\nif ({name} == 3) {hit}",
            f"if ({name} + {number} > {name} && {name} > 2147483647 - {number}) {hit}",
            f"z = x * 2;\nif (z / 2 > 1073741824) {hit}",
            f"if (({name} & 7) > 7) {hit}",
            f"if ({name} > {number} && {name} < 0) {hit}",
        ]
    )


def source(rng):
    bodies = ("\n".join(statement(rng) for _ in range(3)) for _ in range(FUNCTIONS))
    functions = [
        f"static void f{n}(int x, int y) {{ int z = y;\n{b}}}" for n, b in enumerate(bodies)
    ]
    cases = "".join(f"case {n}: f{n}(x, y); break;\n" for n in range(FUNCTIONS))
    return "\n".join(
        [
            "#include <assert.h>\n#ifndef NATIVE\n#define hit(line) sink = line\n#else",
            "void hit(int);\n#define main subject\n#endif",
            "static int set(int *to) { return *to = 5; }",
            *functions,
            "int main(void) { int n = ANY, x = ANY, y = ANY;",
            f"switch (n) {{\n{cases}}} return 0; }}",
        ]
    )


def lines_hit(flags, tmp_path):
    (tmp_path / "driver.c").write_text(DRIVER)
    command = ["gcc", "-w", "-DNATIVE", f"-DFUNCTIONS={FUNCTIONS}", *flags, "program.c", "driver.c"]
    subprocess.run([*command, "-o", "native"], cwd=tmp_path, check=True)
    ran = subprocess.run([tmp_path / "native"], capture_output=True, check=True, timeout=60)
    return set(map(int, ran.stdout.split()))


def claims(program, tmp_path, kept):
    """The kinds of premise that each dead line is said to rest on."""
    lines = {line: program.lines.get(line) for line in marked(program, "hit")}
    blocks = {block for each in lines.values() for block in each or ()}
    proof, dead = dead_among(blocks, program, tmp_path, kept)
    return {
        line[1]: {premise.kind for premise in named(proof, line, own)}
        for line, own in lines.items()
        if own is not None and dead.issuperset(own)
    }


@needs("gcc")
@pytest.mark.parametrize("seed", range(3))
def test_a_line_without_a_premise_stays_dead(seed, tmp_path):
    program = program_of(source(random.Random(seed)), tmp_path)
    first, again = (claims(program, tmp_path, kept) for kept in (None, ()))
    revived = set()
    for dropped, flags in BUILDS.items():
        hit = lines_hit(flags, tmp_path)
        for claimed in (first, again):
            assert not {line for line in hit & claimed.keys() if not claimed[line] & dropped}, flags
        revived |= hit & first.keys()
    assert revived, "gcc's builds reach some lines that are dead in ours"
    assert set() in again.values(), "and some proofs rest on nothing"
