import random

import numpy as np
import pytest
from monitor_support import step

from pincers.monitor import ANYWHERE, FAR, FORBIDDEN, Distances, Monitor, to_dot

BLOCKS = 40


def relaxed(rows, wanted, beyond):
    result = [FAR] * len(rows)

    def cost(block, target):
        if wanted[block]:
            return 1
        return 1 + (beyond[block] if target == ANYWHERE else result[target])

    while True:
        better = [min([FAR, *(cost(*step) for step in row.items())]) for row in rows]
        if better == result:
            return result
        result = better


@pytest.mark.parametrize("seed", range(20))
def test_distances_agree_with_plain_relaxation(seed):
    rng = random.Random(seed)
    states = rng.choice([1, 5, 60, 600])
    rows = [
        {b: rng.randrange(-1, states) for b in rng.sample(range(BLOCKS), rng.randrange(4))}
        for _ in range(states)
    ]
    for state in range(states - 1):
        if rng.random() < seed % 4 * 0.3:
            rows[state] = {rng.randrange(BLOCKS): state + 1}
    wanted = np.arange(BLOCKS) < rng.randrange(3)
    beyond = np.array([0 if w else rng.choice([1, 2, 9, FAR]) for w in wanted], dtype=np.int32)
    assert Distances(Monitor.of(rows)).to(wanted, beyond).tolist() == relaxed(rows, wanted, beyond)


def test_a_step_that_leads_straight_to_a_wanted_block_counts():
    monitor = Monitor.of([{0: 1}, {1: 2}, {}])
    wanted = np.array([False, False, True])
    assert Distances(monitor).to(wanted, np.array([1, 0, 0])).tolist() == [2, 1, FAR]


def test_steps_follow_the_table():
    monitor = Monitor.of([{7: 1, 3: ANYWHERE}, {}])
    assert [step(monitor, 0, block) for block in (3, 5, 7)] == [ANYWHERE, FORBIDDEN, 1]
    assert step(monitor, ANYWHERE, 5) == ANYWHERE


def test_the_drawing_has_each_transition_with_its_label_quoted():
    text = to_dot(Monitor.of([{1: 0, 2: ANYWHERE}]), lambda block: f'"{block}"')
    assert '0 -> 0 [label="\\"1\\""];' in text
    assert '0 -> -1 [label="\\"2\\""];' in text
