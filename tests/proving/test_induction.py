import json

import pytest
from prover_runs import prepare

from pincers.engine import EngineStatus, Invariants
from pincers.logic.solver import Answer
from pincers.program.inputs import InputKind, Inputs
from pincers.proving.encoding.queries import Sweep, Verdict
from pincers.proving.facts import Fact, Facts
from pincers.proving.induction import Induction, engine
from pincers.proving.induction.engine import Effort

PLAIN = Effort(0, 0, 30)
GUESSING = Effort(0, 600, 30, 12_000)


@pytest.fixture
def prove(tmp_path, monkeypatch):
    def run(text, *efforts, inform=lambda context: None):
        monkeypatch.setattr(engine, "EFFORTS", efforts)
        trial = prepare(text, tmp_path, assume=("malloc-succeeds",))
        inform(trial.context)
        trial.advance(Induction)
        assert trial.claimed("live") == set()
        return trial

    return run


def reasons(trial):
    return [text for claim in trial.claims for text in claim.invariants.values()]


NEED_INVARIANTS = {
    "linear": """
        int main(void) {
          unsigned stock = ANY & 255, left = stock, sold = 0;
          while (left >= 2 && ANY) left -= 2, sold++;
          if (left + 2 * sold != stock) dead();
          if (sold == 120) live();
        }""",
    "congruence": """
        int main(void) {
          unsigned at = 3;
          while (ANY) at += ANY > 2 ? 8 : 20;
          if (at % 4 != 3) dead();
          if (at == 7) live();
        }""",
    "ring in a struct": """
        struct queue { unsigned in, out, used; };
        static void put(struct queue *q) { if (q->used < 5) q->in = (q->in + 1) % 5, q->used++; }
        static void get(struct queue *q) { if (q->used) q->out = (q->out + 1) % 5, q->used--; }
        int main(void) {
          struct queue *q = calloc(1, sizeof *q);
          for (int what; (what = ANY);) what & 1 ? put(q) : get(q);
          if (q->used == 5 && q->in != q->out) dead();
          if (q->used == 4 && q->out == 4) live();
        }""",
    "modes": """
        int mode, armed;
        int main(void) {
          for (;;) {
            int key = ANY;
            if (mode == 0 && key == 3) mode = 10, armed = 1;
            else if (mode == 10 && key == 5) mode = 20;
            else if (key == 9) mode = armed = 0;
            if (mode == 20 && !armed) dead();
            if (mode == 20) live();
          }
        }""",
    "recursion": """
        static int calls;
        static int halve(int n) {
          if (n < 0) dead();
          calls++;
          return n < 2 ? 0 : 1 + halve(n - 2);
        }
        int main(void) {
          int n = ANY;
          if (n < 0) return 0;
          if (halve(n) > n) dead();
          if (calls == 5000) live();
        }""",
    "irreducible": """
        int main(void) {
          unsigned x = 0;
          if (ANY) { x = 1; goto odd; }
          even: if (x & 1) dead();
          x++;
          odd: x += 3;
          if (x == 4000) live();
          if (ANY) goto even;
        }""",
}


@pytest.mark.parametrize("name", NEED_INVARIANTS)
def test_guesses_the_invariant_that_a_proof_needs(name, prove):
    assert prove(NEED_INVARIANTS[name], PLAIN).unproved()
    assert prove(NEED_INVARIANTS[name], GUESSING).unproved() == set()


def test_guesses_polynomials(prove):
    text = """
        int main(void) {
          int side = 0, area = 0;
          while (side < 60 && ANY) area += 2 * side + 1, side++;
          if (area > 3600) dead();
        }"""
    assert prove(text, GUESSING._replace(polynomials=True)).unproved() == set()


def test_learns_from_the_shared_tests(prove):
    text = """
        int main(void) {
          if ((ANY ^ 0x1234567) * 77 != 77 * 1000) return 0;
          int up = 0, down = 0;
          while (ANY) up += 3, down -= 7;
          if (up == 300 && down != -700) dead();
        }"""
    test = Inputs.of((InputKind.I32, value) for value in (0x1234567 ^ 1000, 1, 1, 1, 1, 1, 0))
    assert prove(text, GUESSING).unproved()
    shared = prove(text, GUESSING, inform=lambda context: context.board.tests.append(test))
    assert shared.unproved() == set()


def test_gives_the_invariant_in_the_terms_of_the_source(prove):
    text = """
        int main(void) {
          int limit = ANY, done = 0;
          if (limit < 0) return 0;
          while (done < limit) done++;
          if (done > limit) dead();
        }"""
    trial = prove(text, GUESSING)
    assert reasons(trial) == ["done <= limit"]
    assert json.loads(json.dumps(trial.claims[0].certificate))["loops"][0]["holds"]


def test_a_loop_forgets_only_what_it_writes(prove):
    text = """
        struct device { int ticks, *port; };
        int main(void) {
          int value = 4, other = 0;
          struct device d = {0, &value};
          while (ANY) {
            d.ticks++;
            if (d.ticks == 1000) other = 1;
          }
          if (*d.port != 4) dead();
          if (*&other) live();
        }"""
    assert prove(text, PLAIN).unproved() == set()


def test_a_deeper_induction_needs_no_invariant(prove):
    text = """
        int main(void) {
          int a = 1, b = 2, c = 3;
          while (ANY) {
            if (a == b) dead();
            int first = a;
            a = b, b = c, c = first;
          }
        }"""
    assert prove(text, PLAIN, Effort(2, 0, 30)).unproved()
    assert prove(text, Effort(3, 0, 30)).claims[0].method == "3-induction"


@pytest.mark.parametrize("k", [0, 1, 2, 3])
def test_the_first_rounds_of_a_loop_are_not_lost(k, prove):
    text = """
        struct { int ready, count; } s, *p = &s;
        int main(void) {
          for (int i = 0; ANY; i++) {
            if (i == 1) live();
            if (i == 2) live();
            if (i == 3) live();
            if (i > 50) break;
          }
          int was = 0, before = 0;
          while (ANY) {
            if (before) live();
            before = was, was = !p->ready;
            if (!p->ready) p->ready = 1;
          }
        }"""
    assert prove(text, GUESSING._replace(k=k)).claims == []


def test_blocks_that_a_recursive_function_allocates_do_not_constrain_its_callers(prove):
    text = """
        static int build(int n) {
          int *cell = calloc(1, sizeof *cell);
          *cell = 5;
          return n > 0 ? build(n - 1) + *cell : *cell;
        }
        int main(void) {
          if (build(ANY) == 15) live();
        }"""
    assert prove(text, GUESSING).claims == []


def test_uses_facts_from_the_board_and_waits_for_more(prove):
    text = """
        int level;
        int main(void) {
          while (ANY) level = level < 9 ? level + 1 : 0;
          if (level > 9) dead();
        }"""

    def inform(context):
        (level,) = (each for each in context.program.proof.globals if each.source_name == "level")
        facts = dict.fromkeys(
            range(len(context.program.proof.blocks)), (Fact(level.name, 32, 0, 9),)
        )
        context.board.invariants.append(Invariants(Facts(facts)))

    assert prove(text, PLAIN).state is EngineStatus.WAITING
    assert prove(text, PLAIN, inform=inform).unproved() == set()


def test_goals_that_time_out_together_are_proved_a_few_at_a_time(prove, monkeypatch):
    settle = Sweep._settle

    def slow_for_many(sweep, group):
        return Verdict(Answer.UNKNOWN, group) if len(group) > 4 else settle(sweep, group)

    monkeypatch.setattr(Sweep, "_settle", slow_for_many)
    tests = "".join(f"if (x > {n} && x + y < {n}) dead();\n" for n in range(30))
    text = f"int main(void) {{ int x = ANY & 255, y = ANY & 255;\n{tests} if (x > y) live(); }}"
    assert prove(text, PLAIN).unproved() == set()


def test_summarises_functions_that_are_too_large_to_inline(prove):
    levels = "".join(
        f"static void f{n}(int x) {{ f{n - 1}(x); f{n - 1}(x + 1); }}\n" for n in range(1, 40)
    )
    text = f"""
        static void f0(int x) {{
          if (x > 3 && x < 2) dead();
          if (x == 39) live();
        }}
        {levels}
        int main(void) {{ f39(0); }}"""
    assert prove(text, PLAIN).unproved() == set()
