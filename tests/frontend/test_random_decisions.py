"""Whole runs on random decisions, against evaluating each on all inputs."""

from collections import Counter, defaultdict

import pytest
from decision_oracle import program
from support import run

from pincers.store.reader import StoredRun
from pincers.verification import verify

SEEDS = range(2)
FUNCTIONS = 30


def branch_mismatches(functions, result):
    found = defaultdict(Counter)
    for true, false in zip(result.goals[::2], result.goals[1::2], strict=True):
        assert (true.outcome, false.outcome) == ("true", "false")
        found[true.function][true.status, false.status] += 1
    return [each.source for each in functions if found[each.name] != each.branch_goals()]


def mcdc_mismatches(functions, result):
    goals = {goal.id: goal for goal in result.goals}
    found = defaultdict(Counter)
    for table in result.decisions:
        own = [goals.pop(each.goal) for each in table.conditions if each.goal]
        rows = {(row.values, row.outcome): row.status for row in table.vectors}
        found[own[0].function][tuple(goal.status for goal in own)] += 1
        found[own[0].function].update(rows.items())
    assert not goals
    # A macro's argument can hide whether the condition of a `?:` is negated.
    limited = {goal.function for goal in result.goals if is_limited(goal)}
    judged = (each for each in functions if not (each.has_macros and each.name in limited))
    return [each.source for each in judged if not agrees(found[each.name], each)]


def is_limited(goal):
    return goal.status == "open" and "outcome cannot be told" in goal.obstacle.detail


def agrees(found, function):
    """A test need not take each vector, so the rows are compared as far as they are decided."""
    statuses, possible = Counter(), Counter()
    for (own, rows), count in function.decisions().items():
        statuses[own] += count
        possible.update(list(rows) * count)
    stated = Counter({key: count for key, count in found.items() if isinstance(key[0], str)})
    rows = {status: Counter() for status in ("covered", "open", "unreachable")}
    for (row, status), count in (found - stated).items():
        rows[status][row] += count
    return stated == statuses and rows["covered"] <= possible <= rows["covered"] + rows["open"]


@pytest.mark.parametrize("seed", SEEDS)
def test_branch_goals(seed, tmp_path):
    functions, text = program(seed, FUNCTIONS)
    result = run(text, tmp_path, time=120)
    assert branch_mismatches(functions, result) == []
    assert (result.warnings, result.omissions) == ((), ())


@pytest.mark.parametrize("seed", SEEDS)
def test_mcdc_goals(seed, tmp_path):
    functions, text = program(seed, FUNCTIONS)
    result = run(text, tmp_path, time=120, criterion="mcdc")
    assert mcdc_mismatches(functions, result) == []
    assert (result.warnings, result.omissions) == ((), ())
    assert verify(StoredRun.read(tmp_path / "out")).passed
