"""Invariants about all elements of an array, and near misses that they must not prove."""

import pytest
from prover_runs import prepare

from pincers.proving.induction import Induction, engine
from pincers.proving.induction.engine import Effort

ARRAYS = {
    "filled": """
        int a[9000];
        for (int i = 1; i < 8999; i++) a[i] = i;
        int at = ANY;
        if (at < 0 || at > 8999) return 0;
        if (a[at] != at) {
          if (at == 0) live();
          else if (at == 8999) live();
          else dead();
        }""",
    "downwards": """
        static struct { short id; int level; } a[9000];
        for (int i = 8999; i > 5; i--) a[i].level = 3;
        for (int i = 5; i < 9000; i++)
          if (a[i].level != 3) {
            if (i == 5) live();
            else dead();
          }""",
    "largest": """
        int a[9000], most = 0;
        for (int i = 0; i < 9000; i++)
          if (a[i] > most) most = a[i];
        for (int i = 0; i < 9000; i++) {
          if (a[i] > most) dead();
          if (i == 7000 && a[i] == most) live();
        }""",
    "selected": """
        int kept[9000], count = 0;
        for (int i = 0; i < 9000; i++) {
          int value = ANY;
          if (value >= 10) kept[count++] = value;
        }
        for (int i = 0; i < count; i++) {
          if (kept[i] < 10) dead();
          if (i == 7000 && kept[i] == 10) live();
        }""",
    "overwritten later": """
        int a[9000], b[9000];
        for (int i = 0; i < 9000; i++) {
          a[i] = b[i] = 1;
          if (i == 6000) a[17] = 2;
        }
        for (int i = 0; i < 9000; i++) {
          if (b[i] != 1) dead();
          if (a[i] != 1) live();
        }""",
}


def attempt(body, tmp_path, monkeypatch):
    efforts = Effort(0, 0, 30), Effort(0, 600, 30, 3000, elements=True)
    monkeypatch.setattr(engine, "EFFORTS", efforts)
    return prepare(f"int main(void) {{{body}\n}}", tmp_path).advance(Induction)


@pytest.mark.parametrize("name", ARRAYS)
def test_proves_what_holds_of_every_element_and_no_more(name, tmp_path, monkeypatch):
    trial = attempt(ARRAYS[name], tmp_path, monkeypatch)
    assert trial.unproved() == trial.claimed("live") == set()


def test_the_reason_names_the_element(tmp_path, monkeypatch):
    (claim,) = attempt(ARRAYS["downwards"], tmp_path, monkeypatch).claims
    assert "a[K].level" in "".join(claim.invariants.values())
