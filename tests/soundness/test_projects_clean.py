"""Pincers is right about a small batch of random projects."""

from collections import Counter

from support import needs

from tools.soundness.projects.batch import try_projects

SECONDS = 4
"""Even seeds run `intervals` alone, whose first passes need a fraction of this."""


@needs("gcc", "g++")
def test_no_full_build_refutes_a_result(tmp_path):
    verdicts = dict(try_projects(range(2, 50, 2), SECONDS, 1, tmp_path))
    assert {seed: each.faults for seed, each in verdicts.items() if each.faults} == {}
    totals = sum((each.counts for each in verdicts.values()), Counter())
    assert totals["results"] >= 20
    kinds = ("closed", "open", "assumed", "with main", "with --function", "any caller")
    assert [kind for kind in kinds if not totals[kind]] == []
    assert totals["proofs"] > totals["never taken"] / 4
