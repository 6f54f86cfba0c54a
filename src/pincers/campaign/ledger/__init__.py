"""What has been decided. Only native runs cover, and a run overrules any proof."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pincers.analysis.control_flow import ControlFlow
from pincers.campaign.ledger.coverage import Coverage, Test
from pincers.campaign.ledger.goal_table import GoalTable, Mask, shared_mask
from pincers.campaign.ledger.standings import Standings
from pincers.certificates import CONTROL_FLOW, heading
from pincers.engine import Claim, ObstacleReport
from pincers.native.execution.runner import Run
from pincers.program import Program
from pincers.results import OBSTACLES, Contradiction, Obstacle, Proof, Summary
from pincers.store import Store

_log = logging.getLogger(__name__)

_GOALS_LOGGED = 5
_NO_PATH = "no path in the control-flow graph leads here"


@dataclass(frozen=True)
class Entry:
    """A claim that stands, with its maker and the file of its evidence."""

    engine: str
    claim: Claim
    certificate: str | None


class Ledger:
    """The paper's G (`wanted`), U (`dead`) and suite (`coverage`)."""

    def __init__(self, program: Program, store: Store, started: float) -> None:
        self._program = program
        self._store = store
        self._started = started
        self._table = GoalTable(program.goals)
        self._flow = ControlFlow(program.proof)
        size = len(program.proof.blocks)
        self.wanted, self.reached, self.dead = (shared_mask(size) for _ in range(3))
        self._provable = np.zeros(size, np.bool_)
        self._provable[: program.search.block_count] = [
            each is not None for each in program.positions
        ]
        self._entries: list[Entry] = []
        self._unclosed: list[int] = []
        self._next_settling = 0.0
        self._reasons: dict[int, tuple[Entry, int]] = {}
        """For a dead block, the claim that it follows from and the claimed block."""
        self._decided = np.zeros(len(program.goals), np.bool_)
        self.coverage = Coverage(size, program.search.needs_clean_exit)
        self.standings = Standings(program, self.dead)
        self.decisions: dict[int, tuple[str, float]] = {}
        """For each decided goal, by whom and when."""
        self.obstacles: dict[int, Obstacle] = {}
        self.contradictions: list[tuple[Contradiction, Test]] = []
        self.on_withdrawal: Callable[[str], None] = lambda _: None
        self._start_proving()

    @property
    def has_open_goals(self) -> bool:
        return bool(self.wanted.any())

    def summary(self) -> Summary:
        covered, unreachable = (int(mask.sum()) for mask in self.goal_statuses())
        total = len(self._program.goals)
        return Summary(total, covered, unreachable, total - covered - unreachable)

    def goal_statuses(self) -> tuple[Mask, Mask]:
        """The covered goals and the unreachable ones."""
        return self._table.covered(self.coverage.covered), self._table.unreachable(self.dead)

    @property
    def certificates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (entry.certificate for entry in self._entries))))

    @property
    def provers(self) -> set[str]:
        """The engines whose claims some block's proof follows from."""
        return {entry.engine for entry, _ in self._reasons.values()}

    def proof_of(self, block: int | None) -> Proof:
        """For a dead block, or for code that has no block at all."""
        entry, claimed = self._reasons.get(-1 if block is None else block, (self._entries[0], -1))
        invariant = entry.claim.invariants.get(claimed)
        return Proof(entry.engine, entry.claim.method, invariant, entry.certificate)

    def add_run(self, run: Run, engine: str) -> bool:
        """Whether it showed something new."""
        counts = run.covers(self._program.search.needs_clean_exit)
        refuted = [int(block) for block in run.blocks[self.dead[run.blocks]]] if counts else []
        test = self.coverage.add(run)
        if test is None:
            return False
        self._store.add_test(test.inputs)
        self.reached[:] = self.coverage.settled
        # Proofs exclude memory errors, but what a test has run is never called unreachable.
        if refuted and not run.has_memory_error:
            culprits = {self.proof_of(block).engine: block for block in reversed(refuted)}
            for culprit, block in culprits.items():
                self.withdraw(culprit, block, test)
        self.dead &= ~self.coverage.covered
        self._update(engine)
        return True

    def add_claim(self, engine: str, claim: Claim) -> None:
        """What lies behind the claimed blocks follows at the next `settle`."""
        blocks = [block for block in claim.blocks if self._provable[block]]
        for block in blocks:
            witnesses = (test for test in self.coverage.tests if test.blocks >> block & 1)
            if self.coverage.covered[block] and (
                test := next((each for each in witnesses if not each.has_memory_error), None)
            ):
                self.withdraw(engine, block, test)
                return
        # Also one that proves nothing new is kept, since later certificates may rest on it.
        entry = Entry(engine, claim, self._store.add_claim(engine, claim))
        self._entries.append(entry)
        known = self.dead | self.coverage.covered
        if fresh := [block for block in blocks if not known[block]]:
            self._enter(entry, fresh)
            self._update(engine)

    def add_obstacle(self, obstacle: ObstacleReport) -> None:
        found, rank = Obstacle(obstacle.kind, obstacle.detail), OBSTACLES.index
        for block in obstacle.blocks:
            if block not in self.obstacles or rank(self.obstacles[block].kind) <= rank(
                obstacle.kind
            ):
                self.obstacles[block] = found

    def settle_when_due(self) -> None:
        """Settle, but spend no more than a twentieth of the time on it."""
        now = time.monotonic()
        if self._unclosed and now >= self._next_settling:
            self.settle()
            self._next_settling = now + 20 * (time.monotonic() - now)

    def settle(self) -> None:
        if self._unclosed:
            self._close(self._reasons[self._unclosed[0]][0].engine)

    def withdraw(self, engine: str, block: int, test: Test) -> None:
        """Drop all claims, since any may rest on that engine's. The other provers start again."""
        position = self._program.positions[block]
        file, line = position[:2] if position else ("", 0)
        _log.debug("%s contradicts %s at %s: all claims are withdrawn", test.name, engine, position)
        self.contradictions.append((Contradiction(engine, file, line, test.name), test))
        for each in {engine, *(entry.engine for entry in self._entries)}:
            self._store.withdraw(each)
        own = [block for block, (entry, _) in self._reasons.items() if entry.engine == engine]
        self.add_obstacle(ObstacleReport(tuple(own), "withdrawn-proof", engine))
        if engine == CONTROL_FLOW:
            # The graphs themselves miss a run, so no prover can be trusted on this program.
            self._provable[:] = False
        self.dead[:] = False
        self._unclosed, self._reasons = [], {}
        self._start_proving()
        self.on_withdrawal(engine)

    def _start_proving(self) -> None:
        self._close(CONTROL_FLOW)
        blocks = tuple(np.flatnonzero(self.dead).tolist())
        claim = Claim(blocks, _NO_PATH, certificate=heading(CONTROL_FLOW, blocks))
        self._entries = [Entry(CONTROL_FLOW, claim, self._store.add_claim(CONTROL_FLOW, claim))]

    def _enter(self, entry: Entry, blocks: list[int]) -> None:
        self.dead[blocks] = True
        self._reasons |= {block: (entry, block) for block in blocks}
        self._unclosed += blocks

    def _close(self, engine: str) -> None:
        entered = self._flow.entered_avoiding(self.dead)
        found = ~entered & self._provable & ~self.dead & ~self.coverage.covered
        self.dead |= found
        if self._unclosed:
            unexplained = set(np.flatnonzero(found).tolist())
            for block, cause in self._flow.behind(self._unclosed, unexplained):
                self._reasons[block] = self._reasons[cause]
            # What is left comes after calls that can no longer return.
            self._reasons |= dict.fromkeys(unexplained, (self._reasons[self._unclosed[0]][0], -1))
            self._unclosed = []
        self._update(engine)

    def _update(self, engine: str) -> None:
        self.wanted[:] = self._table.wanted(self.reached, self.dead)
        decided = np.logical_or(*self.goal_statuses())
        moment = engine, time.monotonic() - self._started
        fresh = np.flatnonzero(decided & ~self._decided).tolist()
        self.decisions |= dict.fromkeys(fresh, moment)
        if fresh and _log.isEnabledFor(logging.DEBUG):
            named = ", ".join(self._program.goals[index].id for index in fresh[:_GOALS_LOGGED])
            more = f" and {len(fresh) - _GOALS_LOGGED} more" * (len(fresh) > _GOALS_LOGGED)
            _log.debug("%s decides %s%s", engine, named, more)
        self._decided = decided
