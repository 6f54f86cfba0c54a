import pytest
from prover_runs import prepare

from pincers.engine import EngineStatus
from pincers.proving.bmc import Bmc, unrolling
from pincers.proving.encoding import queries

SUCCEEDS = {"assume": ("malloc-succeeds",)}

BOUNDED = {
    "control": """
        static int depth(int n) { return n <= 0 ? 0 : 1 + depth(n - 1); }
        int main(void) {
          int x = ANY, sum = 0, turns = 0;
          switch (x) { case 1: case 2: sum = ANY; break; case 7: sum = 5; default: sum++; }
          if (x == 7 && sum != 6) dead();
          if (x == 2 && sum == 1234 && ANY == 99) live();
          for (int i = 0; i < 50; i++) turns += i;
          if (turns != 1225) dead();
          int n = ANY & 3;
          if (depth(n) == 3) live();
          if (depth(n) > n) dead();
          int a = 0, b = 0;
          if (ANY) goto second;
          first: a++;
          second: b++;
          if (b < 3) goto first;
          if (a == 2) live();
          if (a == 3) live();
          if (a < 2 || b != 3) dead();
        }""",
    "arrays": """
        static const short table[100] = {1, 2, [70] = 9};
        static int big[100000];
        int main(void) {
          unsigned i = ANY, j = ANY;
          if (i >= 100 || j >= 100) return 0;
          if (table[i] == 9) live();
          if (table[i] == 3) dead();
          big[i * 1000] = 5;
          big[j * 1000] = 6;
          if (big[i * 1000] == 6) live();
          if (big[3000] == 5 && i != 3) dead();
          if (big[j + 1] != 0) dead();
          union { unsigned word[2]; unsigned char byte[8]; } u = {{0x04030201, 0}};
          u.byte[i & 7] = 0xff;
          if (u.word[0] == 0x04ff0201) live();
          if (u.word[0] == 0x04030201 && u.word[1] == 0) dead();
          if (u.byte[j & 3] == 0) dead();
        }""",
    "copies": """
        struct pair { int *where; char text[6]; };
        int main(void) {
          int x = 1, y = 2;
          struct pair a = {ANY ? &x : &y, "abcde"}, b = a;
          *b.where = 7;
          if (x == 7 && y == 7) dead();
          if (y == 7) live();
          unsigned n = ANY;
          if (n > 5) return 0;
          __builtin_memmove(b.text + 1, b.text, n);
          if (b.text[3] == 'c' && b.text[4] == 'e') live();
          if (b.text[2] == 'a') dead();
          __builtin_memset(a.text, 'z', n);
          if (a.text[1] == 'z' && a.text[2] == 'c') live();
          if (a.text[1] == 'z' && a.text[0] != 'z') dead();
        }""",
    "heap": """
        struct node { struct node *next; int value; };
        int main(void) {
          struct node *list = 0;
          int length = 0, sum = 0;
          for (int i = 0; i < 3; i++)
            if (ANY) {
              struct node *new = calloc(1, sizeof *new);
              if (new->value) dead();
              new->next = list, new->value = 1 << i, list = new;
            }
          for (struct node *at = list; at; at = at->next) length++, sum += at->value;
          if (sum == 5) live();
          if (sum == 6 && length != 2) dead();
          int x = 0, y = 0, *p = ANY ? &x : &y;
          if (p == &x && p == &y) dead();
        }""",
    "floats": """
        int main(void) {
          float x = __VERIFIER_nondet_float();
          if (x != x) live();
          if (x > 0 && x + 1 == x && x < 1e9f) live();
          if (x >= 0 && x <= 1 && (int)(x + 1) > 2) dead();
          if ((double)x > 2.5 && x < 2.75f) live();
        }""",
}


@pytest.mark.parametrize("name", BOUNDED)
def test_decides_every_goal_of_a_bounded_program(name, tmp_path):
    trial = prepare(BOUNDED[name], tmp_path, **SUCCEEDS).advance(Bmc)
    assert trial.state is EngineStatus.FINISHED
    assert trial.unproved() == trial.claimed("live") == trial.uncovered() == set()


def test_proves_goals_that_no_cut_can_reach_and_only_those(tmp_path):
    text = """
        static int twice(int x) {
          if (x == 200) live();
          return 2 * x;
        }
        int main(void) {
          int x = ANY, i = 0;
          if (x > 5 && x < 3) dead();
          if (x == 77) {
            if (x & 2) dead();
            return 0;
          }
          while (ANY) twice(i++);
          if (i == 150) live();
        }"""
    trial = prepare(text, tmp_path)
    trial.advance(Bmc, until=lambda trial: len(trial.reports) > len(trial.claims) + 1)
    assert trial.unproved() == trial.claimed("live") == set()
    assert "complete unrolling" in trial.claims[0].method


def test_assumes_nothing_about_addresses_or_unknown_pointers(tmp_path):
    text = """
        int a[2], b[2];
        int main(void) {
          if ((unsigned long)a < (unsigned long)b) live();
          if ((unsigned long)a > (unsigned long)b) live();
          if (a + 2 == b) live();
          if ((unsigned long)a & 64) live();
          int *old = malloc(4);
          unsigned long place = (unsigned long)old;
          free(old);
          if ((unsigned long)malloc(4) == place) live();
          *(int *)((unsigned long)a + ((unsigned long)b - (unsigned long)a)) = 1;
          if (b[0] == 1) live();
        }"""
    assert prepare(text, tmp_path, **SUCCEEDS).advance(Bmc).claims == []


@pytest.mark.parametrize(
    ("body", "obstacle"),
    [
        ("int x; if (x == 5) live();", ("uninitialised", "")),
        ("static volatile int port; if (port) live();", ("volatile-read", "")),
        ("if (!malloc(8)) live();", ("allocation-failure", "")),
        ("int rand(void); if (rand() == 5) live();", ("untraced-call", "rand")),
    ],
)
def test_names_what_a_goal_needs_that_no_test_can_choose(body, obstacle, tmp_path):
    trial = prepare(f"int main(void) {{ {body} }}", tmp_path).advance(Bmc)
    assert trial.claims == []
    assert trial.obstacles == {obstacle}


def test_prefers_inputs_to_values_that_no_test_can_choose(tmp_path):
    text = """
        int main(void) {
          static volatile int port;
          int *p = malloc(4);
          if ((p == 0) + port + ANY == 3) live();
        }"""
    trial = prepare(text, tmp_path).advance(Bmc)
    assert trial.obstacles == trial.uncovered() == set()


@pytest.mark.parametrize(("module", "limit"), [(unrolling, "MOST_WORK"), (queries, "_MOST_GATES")])
def test_a_formula_that_outgrows_its_limit_proves_nothing(module, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 2000)
    text = """
        int main(void) {
          int sum = 0;
          for (int i = 0; i < 1000; i++) sum += ANY;
          if (sum == 5) live();
        }"""
    trial = prepare(text, tmp_path).advance(Bmc)
    assert (trial.state, trial.claims) == (EngineStatus.FINISHED, [])
    assert [kind for kind, _ in trial.obstacles] == ["limit"]


def test_copes_with_histories_deeper_than_the_python_stack(tmp_path):
    text = """
        int cells[2];
        int main(void) {
          for (int i = 0; i < 1200; i++) if (ANY) cells[0] = 1;
          if (cells[1]) dead();
        }"""
    assert prepare(text, tmp_path).advance(Bmc).unproved() == set()
