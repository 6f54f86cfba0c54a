"""`verify` takes no outcome from a truth table, not even from the front end's."""

import json
from dataclasses import replace

import pytest
from support import run

from pincers import frontend
from pincers.store.reader import StoredRun
from pincers.verification import verify

USES = ["return {};", "if ({}) return 1;", "return {} ? abs(a) : 2;", "return abs({}) && a;"]


def result_of(decision, use, tmp_path):
    text = f"""#include <stdlib.h>
    int __VERIFIER_nondet_int(void);
    int main(void) {{
      int a = __VERIFIER_nondet_int() & 1, b = __VERIFIER_nondet_int() & 31;
      {use.format(decision)}
    }}"""
    return run(text, tmp_path, criterion="mcdc", engines=("intervals", "bmc"))


def plant(change, monkeypatch):
    """The run and `verify` both get the changed vectors."""
    find = frontend.decisions_of

    def changed(functions):
        return tuple(
            replace(each, vectors=change(each.vectors)) if len(each.conditions) == 3 else each
            for each in find(functions)
        )

    monkeypatch.setattr(frontend, "decisions_of", changed)


def as_last_condition(vectors):
    """Right only without a `!` around a group."""
    return tuple(
        replace(each, outcome=[value for value in each.values if value is not None][-1])
        for each in vectors
    )


def outcomes_by_condition(result, tmp_path):
    checks = verify(StoredRun.read(tmp_path / "out")).goals
    return {goal.condition: (goal.status, checks[goal.id].outcome) for goal in result.goals}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(("last", "status"), [("b < 20", "unreachable"), ("b > 20", "covered")])
def test_verdicts_from_a_wrong_table_are_rejected(last, status, use, tmp_path, monkeypatch):
    plant(as_last_condition, monkeypatch)
    result = result_of(f"!(a || b > 8) && {last}", use, tmp_path)
    assert outcomes_by_condition(result, tmp_path)["b > 8"] == (status, "rejected")


def test_a_decision_whose_two_ends_share_a_block_is_confirmed(tmp_path):
    result_of("(a ? 0 : b < 3 || b == 7) && !(!(int)1 && a)", "while ({}) return 1;", tmp_path)
    assert verify(StoredRun.read(tmp_path / "out")).passed


def test_a_proof_from_a_table_that_lacks_a_row_is_rejected(tmp_path, monkeypatch):
    plant(lambda vectors: vectors[:-1], monkeypatch)
    result = result_of("!(a || b > 8) && b < 20", USES[0], tmp_path)
    assert outcomes_by_condition(result, tmp_path)["a"] == ("unreachable", "rejected")


@pytest.mark.parametrize("use", USES[:3])
def test_each_wrong_outcome_in_a_result_is_rejected(use, tmp_path):
    result_of("!(a || b > 8) && b < 20", use, tmp_path)
    assert verify(StoredRun.read(tmp_path / "out")).passed
    path = tmp_path / "out/result.json"
    document = json.loads(path.read_text())
    for row in document["decisions"][0]["vectors"]:
        row.update(outcome=not row["outcome"], status="open")
    path.write_text(json.dumps(document))
    others = verify(StoredRun.read(tmp_path / "out")).others
    assert [check.outcome for check in others.values()] == ["rejected"] * 4
