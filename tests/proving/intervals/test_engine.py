"""The engine on C programs. A line marked DEAD must be proved, and one marked LIVE must not be."""

import pickle
import random

import pytest
from operator_cases import evaluate
from support import engine_context, load

from pincers.engine import Claim, EngineStatus, Invariants
from pincers.program.expr import variables_of
from pincers.proving.facts import FactReader
from pincers.proving.intervals import Intervals, precision


@pytest.fixture(autouse=True)
def _three_passes(monkeypatch):
    """The later ones stop only when their budget is spent, which would make the tests slow."""
    monkeypatch.setattr(precision, "PASSES", precision.PASSES[:3])


PRELUDE = """\
int __VERIFIER_nondet_int(void); float __VERIFIER_nondet_float(void); void abort(void);
void *malloc(__SIZE_TYPE__), *calloc(__SIZE_TYPE__, __SIZE_TYPE__); int mark;
#define ANY __VERIFIER_nondet_int()
"""


def analyse(text, tmp_path, **options):
    program = load(PRELUDE + text, tmp_path, **options)
    chosen, reports = engine_context(program, tmp_path, time=3600)
    engine = Intervals(chosen)
    while engine.advance(chosen.meter.deadline(60)) is not EngineStatus.FINISHED:
        pass
    return program, reports


def expand(text):
    """`DEAD(c)` and `LIVE(c)` become a test with the marked statement on a line of its own."""
    lines = []
    for line in text.splitlines():
        word, _, condition = line.strip().partition("(")
        marked = word in ("DEAD", "LIVE")
        lines += [f"if ({condition}", f"  mark = 1; // {word}"] if marked else [line]
    return "\n".join(lines) + "\n"


PROGRAMS = {
    "wrapping": """
        int main(void) {
          unsigned char level = 250 + (ANY & 7);
          LIVE(level == 1)
          DEAD(level > 1 && level < 250)
        }""",
    "strides and flags": """
        int main(void) {
          unsigned flags = 0; int third = 0;
          while (ANY) { flags |= ANY ? 1 : 4096; if (third < 3000) third += 3; }
          DEAD(flags & 8)
          DEAD(third % 3)
          LIVE(flags == 4097 && third == 3000)
        }""",
    "remainders": """
        int main(void) {
          int n = ANY;
          if (n % 2 != 0) {
            DEAD(n % 2 == 0 || n == 6)
            LIVE(n == -3)
          }
        }""",
    "floats": """
        int main(void) {
          float x = __VERIFIER_nondet_float();
          if (x < 1 || x > 2) return 0;
          LIVE(x != x)
          DEAD(x * x > 4)
          LIVE(x * x == 4)
          if (x == x) {
            DEAD(x / 2 != x / 2 || (int)x == 0)
          }
        }""",
    "a test narrows the cell and the copies": """
        struct gauge { int low, level; } gauge;
        int main(void) {
          struct gauge *at = &gauge;
          at->level = ANY; at->low = ANY;
          int copy = at->level, small = copy < 10;
          if (small) {
            DEAD(gauge.level > 9)
            LIVE(gauge.low > 9)
          }
        }""",
    "a store ends what a load said": """
        int a, b;
        int main(void) {
          a = ANY;
          int *p = ANY ? &a : &b, old = a;
          *p = 50;
          if (old < 10) {
            LIVE(a == 50)
            DEAD(a == 49)
          }
        }""",
    "helpers that assume": """
        static void need(int holds) { if (!holds) abort(); }
        int shared;
        static void need_and_change(int holds) { shared = 99; need(holds); }
        int main(void) {
          int n = ANY;
          need(n > 0 && n < 5);
          DEAD(n == 5 || n == 0)
          shared = ANY;
          need_and_change(shared < 5);
          LIVE(shared == 99)
        }""",
    "function pointers in tables": """
        static int one(void) { return 1; }
        static int two(void) { return 2; }
        static int unused(void) {
          return 3; // DEAD
        }
        static int (*const table[])(void) = {one, two, unused};
        int main(void) {
          int got = table[ANY & 1]();
          DEAD(got == 3)
          LIVE(got == 2)
        }""",
    "long arrays": """
        struct entry { int key, state; } entries[5000];
        int main(void) {
          for (int i = 0; i < 5000; i++) { entries[i].key = ANY; entries[i].state = ANY ? 2 : 5; }
          int state = entries[(unsigned)ANY % 5000].state;
          DEAD(state == 3)
          LIVE(state == 5 && entries[7].key == 3)
        }""",
    "heap blocks": """
        static int *make(int value) { int *p = malloc(4); if (!p) abort(); *p = value; return p; }
        int main(void) {
          int *first = make(1), *second = make(2), *last = first, *before = second;
          DEAD(*first != 1 || *second != 2)
          for (int n = 0; n < 40; n++) { before = last; last = make(n); }
          *last = 77;
          LIVE(*before == 38)
        }""",
    "a freed block may come back": """
        void free(void *);
        int main(void) {
          void *first = malloc(8);
          __UINTPTR_TYPE__ address = (__UINTPTR_TYPE__)first;
          free(first);
          LIVE(address && (__UINTPTR_TYPE__)malloc(8) == address)
        }""",
    "neighbours in memory": """
        int a[2], b[2];
        int main(void) {
          int *p = a + 1, *q = b;
          DEAD(p == q)
          LIVE(p + 1 == q)
          LIVE(p < q)
          LIVE(p > q)
        }""",
    "code after a fault is not dead": """
        int small[2];
        int main(void) {
          int *null = 0, beyond = 2;
          LIVE(small[beyond] == 7)
          small[beyond] = 1;
          LIVE(*null == 7)
          *null = 1;
          LIVE(ANY)
        }""",
    "callers are told apart": """
        static int same(int x) { return x; }
        int main(void) {
          int a = same(1), b = same(2), c = same(3), d = same(4);
          DEAD(a + b + c + d != 10)
        }""",
    "recursion": """
        int calls;
        static int odd(unsigned n);
        static int even(unsigned n) { calls++; return n ? odd(n - 1) : 1; }
        static int odd(unsigned n) { return n ? even(n - 1) : 0; }
        static int down(int n) { int own[1] = {n}; if (n) down(n - 1); return own[0]; }
        int main(void) {
          DEAD(even(ANY) > 1)
          LIVE(calls == 5000)
          LIVE(down(30) == 30)
        }""",
    "a loop with two entries": """
        int main(void) {
          int x = 0;
          if (ANY) { x = 40; goto inside; }
          while (ANY) {
            if (x < 10) x++;
          inside:
            LIVE(x == 40)
            DEAD(x > 40)
          }
        }""",
    "states of a machine": """
        int phase, armed, heat = 20;
        static void react(int event) {
          if (phase == 0 && event == 1) { phase = 1; armed = 1; heat = heat % 50 + 300; }
          else if (phase == 1 && event == 2) { phase = 2; heat = heat / 2 - 900; }
          else if (event == 3) { phase = armed = 0; heat = heat % 7 + 20; }
          DEAD(phase == 2 && (!armed || heat > 0))
          DEAD(phase == 0 && heat > 100)
          LIVE(phase == 2 && heat < -700)
        }
        int main(void) { for (;;) react(ANY); }""",
    "short loops are unrolled": """
        int main(void) {
          int squares[6], sum = 0;
          for (int i = 0; i < 6; i++) squares[i] = i * i;
          for (int i = 0; i < 6; i++) sum += squares[i];
          DEAD(sum != 55)
        }""",
    "copies of structures": """
        struct pair { char tag; int *to; } first, second;
        int target = 4;
        int main(void) {
          first = (struct pair){ANY ? 'a' : 'b', &target};
          second = first;
          *second.to += 1;
          DEAD(second.tag == 'c' || target != 5)
          LIVE(second.tag == 'b')
        }""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_marked_lines(name, tmp_path):
    text = expand(PROGRAMS[name])
    program, reports = analyse(text, tmp_path)
    dead = {block for claim in reports if isinstance(claim, Claim) for block in claim.blocks}
    proved = {line for (_, line), blocks in program.lines.items() if dead.issuperset(blocks)}
    lines = dict(enumerate((PRELUDE + text).splitlines(), 1))
    marked = {number: line.endswith("DEAD") for number, line in lines.items() if "//" in line}
    assert marked
    assert {number: number in proved for number in marked} == marked


QUEUE = """
    struct queue { char data[8]; int next; } q;
    int main(void) {
      int mode = 1;
      while (ANY) {
        q.data[q.next] = 1;
        q.next = q.next == 7 ? 0 : q.next + 1;
        if (ANY) mode = 9;
        if (q.next > 7) mark = 1;
        if (mode == 4) mark = 2;
      }
    }"""


def test_a_claim_gives_its_invariant_in_the_source_s_names(tmp_path):
    _, reports = analyse(QUEUE, tmp_path)
    texts = {
        text for each in reports if isinstance(each, Claim) for text in each.invariants.values()
    }
    assert texts == {"0 <= q.next && q.next <= 7", "mode == 1 || mode == 9"}


def test_facts_survive_pickling_and_say_exactly_what_holds_at_the_loop(tmp_path):
    program, reports = analyse(QUEUE, tmp_path)
    shared = pickle.loads(pickle.dumps([each for each in reports if isinstance(each, Invariants)]))
    reader = FactReader(program.proof, shared)
    (mode,) = (
        each for each in program.proof.functions["main"].locals if each.source_name == "mode"
    )
    (head,) = (block for block in reader.blocks() if reader.cells(block))
    conditions = [each for each in reader.conditions(head) if variables_of(each) == [mode]]
    allowed = [n for n in range(-3, 12) if all(evaluate(c, {mode: n % 2**32}) for c in conditions)]
    assert allowed == [1, 9]
    cells = [cell for cell in reader.cells(head) if cell.offset == 8]
    allowed = [n for n in range(12) if all(evaluate(c.condition, {c.value: n}) for c in cells)]
    assert allowed == list(range(8))


def test_depth_of_calls_and_loops_costs_no_stack_and_no_exponential_time(tmp_path):
    chain = "".join(f"int f{n}(int x) {{ return f{n - 1}(x); }}\n" for n in range(1, 1200))
    loops = "".join(f"for (int i{n} = 0; i{n} < 9; i{n}++) " for n in range(14))
    main = f"int main(void) {{ {loops} mark = 1; return f1199(2) == 3 ? 5 : 0; }}"
    text = f"int f0(int x) {{ return x; }}\n{chain}{main}"
    program = load(PRELUDE + text, tmp_path)
    chosen, reports = engine_context(program, tmp_path)
    engine = Intervals(chosen)
    while not reports:
        engine.advance(chosen.meter.deadline(0))
    assert [
        goal.outcome for goal in program.goals if set(goal.blocks) <= set(reports[0].blocks)
    ] == ["true"]


def test_a_switch_with_many_scattered_cases_keeps_its_default(tmp_path):
    numbers = random.Random(0).sample(range(0, 4000, 2), 150)
    cases = " ".join(f"case {number}: mark = {number}; break;" for number in numbers)
    program, reports = analyse(f"int main(void) {{ switch (ANY % 4000) {{ {cases} }} }}", tmp_path)
    dead = {block for claim in reports if isinstance(claim, Claim) for block in claim.blocks}
    assert len(program.goals) == 151
    assert not any(dead.issuperset(goal.blocks) for goal in program.goals)
