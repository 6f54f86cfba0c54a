"""The tests worth keeping, and the few of them that cover as much as all."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from pincers.campaign.ledger.goal_table import Mask
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import Run
from pincers.program.goals import Position
from pincers.program.inputs import Inputs

FindingKey = tuple[str, str, int]


@dataclass(frozen=True, eq=False)
class Test:
    name: str
    inputs: Inputs
    blocks: int
    """A bit for each block that it covers."""
    replays_well: bool
    """It does not crash or hang, so that any coverage tool counts it."""
    has_memory_error: bool


def as_bits(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def as_mask(bits: int, size: int) -> Mask:
    packed = np.frombuffer(bits.to_bytes(-(-size // 8), "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").astype(np.bool_)


class Coverage:
    def __init__(self, blocks: int, needs_clean_exit: bool) -> None:
        self._needs_clean_exit = needs_clean_exit
        self.tests: list[Test] = []
        self.findings: dict[FindingKey, Test] = {}
        self.covered = np.zeros(blocks, np.bool_)
        self._covered_well = np.zeros(blocks, np.bool_)

    @property
    def settled(self) -> Mask:
        """The blocks that no engine needs to look for any more."""
        return self._covered_well if self._needs_clean_exit else self.covered

    def add(self, run: Run, always: bool = False) -> Test | None:
        """The test, if the run shows something new."""
        entered = np.zeros_like(self.covered)
        entered[run.blocks] = run.covers(self._needs_clean_exit)
        well = self._replays_well(run)
        known = self._covered_well if well else self.covered
        keys = [_key(kind, position) for kind, position in run.findings]
        shown = [
            key
            for key in keys
            if key not in self.findings or len(run.inputs) < len(self.findings[key].inputs) / 2
        ]
        if not (always or shown or (entered & ~known).any()):
            return None
        name = f"test-{len(self.tests) + 1:04}.xml"
        test = Test(name, run.inputs, as_bits(entered), well, run.has_memory_error)
        self.tests.append(test)
        self.findings |= dict.fromkeys(shown, test)
        self.covered |= entered
        self._covered_well |= entered & well
        return test

    def minimal_suite(self) -> list[Test]:
        """A greedy set cover, from tests that replay well where there is a choice."""
        missing = as_bits(self.covered)
        queue = [
            (not test.replays_well, -test.blocks.bit_count(), len(test.inputs), index)
            for index, test in enumerate(self.tests)
        ]
        heapq.heapify(queue)
        suite = []
        while queue and missing:
            rank, promised, length, index = heapq.heappop(queue)
            gain = (self.tests[index].blocks & missing).bit_count()
            if gain == -promised:
                suite.append(self.tests[index])
                missing &= ~suite[-1].blocks
            elif gain:
                heapq.heappush(queue, (rank, -gain, length, index))
        return _without_redundant(suite)

    def _replays_well(self, run: Run) -> bool:
        if self._needs_clean_exit:
            return run.ending is Ending.EXITED and run.status == 0
        return run.ending <= Ending.FAILED_ASSERTION and not run.has_memory_error


def _key(kind: str, position: Position | None) -> FindingKey:
    return (kind, position.file, position.line) if position else (kind, "", 0)


def _without_redundant(suite: list[Test]) -> list[Test]:
    """An early choice can be made needless by later ones."""
    later = [0]
    for test in reversed(suite):
        later.append(later[-1] | (test.blocks if test.replays_well else 0))
    kept, before = [], 0
    for test, after in zip(suite, reversed(later[:-1]), strict=True):
        if test.blocks & ~(before | after):
            kept.append(test)
            before |= test.blocks
    return kept
