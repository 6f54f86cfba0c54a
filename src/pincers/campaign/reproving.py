"""Proving again in variants of the program, to learn how far each proof reaches.

A goal is unreachable by its proof in the program itself. What happens here can only add to what
that proof says, so running out of time costs precision and never soundness.
"""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pincers.analysis.control_flow import ControlFlow
from pincers.campaign.ledger import Ledger
from pincers.campaign.ledger.goal_table import Mask, shared_mask
from pincers.campaign.statistics import Statistics
from pincers.campaign.workers.engines import EngineSpec
from pincers.campaign.workers.exchange import Exchange
from pincers.campaign.workers.pool import WorkerPool
from pincers.campaign.workers.schedule import slice_seconds
from pincers.certificates.reproofs import reproof
from pincers.clock import Deadline
from pincers.engine import Blackboard, Candidate, Claim, EngineContext, Invariants, ObstacleReport
from pincers.frontend.standing import Standing, standings_in
from pincers.program import Program, ProofProgram, Variant
from pincers.results import Premise
from pincers.settings import ScheduleSettings
from pincers.store import Store

_log = logging.getLogger(__name__)

_RESERVED_SHARES = (0.05, 0.1)
"""Of the run's time, if the search would use it all: the least, and the most for a short run."""
_RESERVED_SECONDS = 1.0
"""Within those shares. It is enough for several variants of a small program."""
_LEAST_SECONDS = 3.0
"""What a run that decided all at once may add. Provers stop far sooner where they can tell."""
_SECONDS_A_BLOCK = 1e-4
"""To make a variant, which cannot be interrupted, and for a prover's first look at it."""
_SINGLE_PREMISES = 4
"""How many are tried alone. Each costs a variant, and few proofs have more candidates."""
_QUICK_PROVERS = ("intervals", "bmc")
"""They are tried besides those that found the proofs, because both soon come to an end."""
_POLL_SECONDS = 0.05


def _least_seconds(program: Program) -> float:
    return _SECONDS_A_BLOCK * len(program.proof.blocks)


@dataclass(frozen=True)
class _Outcome:
    """What the provers showed of one variant."""

    program: ProofProgram
    dead: Mask
    claims: list[Claim]


class Reprover:
    """Gives the provers one variant after another, and tells the ledger what held there too."""

    def __init__(
        self,
        specs: Sequence[EngineSpec],
        schedule: ScheduleSettings,
        context: EngineContext,
        ledger: Ledger,
        statistics: Statistics,
        store: Store,
        go_on: Callable[[str], bool],
    ) -> None:
        self._specs = [spec for spec in specs if spec.proves]
        # The provers have the cores to themselves, whatever share the searches had.
        self._schedule = replace(schedule, test_share=None)
        self._context = replace(context, settings=replace(context.settings, monitor=False))
        self._program = context.program
        self._ledger = ledger
        self._statistics = statistics
        self._store = store
        self._go_on = go_on
        self._deadline = Deadline(0)

    def is_due(self, seconds_left: float) -> bool:
        """The search should stop. Never, if what it can spare is too little to be of use."""
        least, most = (share * self._context.settings.seconds for share in _RESERVED_SHARES)
        reserved = min(max(least, _RESERVED_SECONDS), most)
        if seconds_left > reserved or reserved < _least_seconds(self._program):
            return False
        return bool(self._program.open_world or self._ledger.dead.any())

    def run(self, seconds_left: float, seconds_used: float) -> None:
        """The second proofs may take half as long as the first, since few goals need one."""
        self._deadline = Deadline(min(seconds_left, max(_LEAST_SECONDS, seconds_used / 2)))
        useful = {*_QUICK_PROVERS, *self._ledger.provers}
        self._specs = [spec for spec in self._specs if spec.name in useful] or self._specs
        self._widen_scopes()
        self._drop_premises()
        self._close_the_world()

    def _widen_scopes(self) -> None:
        narrow = self._blocks(lambda standing: standing.scope == "callers")
        self._strengthen(Variant(self._functions_of(narrow)), narrow)

    def _drop_premises(self) -> None:
        """First all at once, and then all but one, which names the one that matters."""
        self._rely_only_on(())
        standings = self._ledger.standings.current().values()
        rivals = Counter(p for each in standings if len(each.rests_on) > 1 for p in each.rests_on)
        for premise, _ in rivals.most_common(_SINGLE_PREMISES):
            self._rely_only_on((premise,))

    def _rely_only_on(self, kept: tuple[Premise, ...]) -> None:
        blocks = self._blocks(lambda standing: set(kept) < set(standing.rests_on))
        standings, proof = self._ledger.standings.current(), self._program.proof
        widened = [
            block
            for block in blocks
            if standings[block].scope == "function"
            and proof.blocks[block].function not in proof.freely_called
        ]
        self._strengthen(Variant(self._functions_of(widened), kept), widened)
        self._strengthen(Variant((), kept), set(blocks).difference(widened))

    def _close_the_world(self) -> None:
        """Find the open goals that `--assume whole-program` would prove."""
        blocks = np.flatnonzero(self._ledger.wanted).tolist()
        if self._program.open_world and (found := self._prove(Variant(whole_program=True), blocks)):
            proved = tuple(block for block in blocks if found.dead[block])
            self._ledger.add_obstacle(ObstacleReport(proved, "open-world"))

    def _blocks(self, fits: Callable[[Standing], bool]) -> list[int]:
        return [block for block, each in self._ledger.standings.current().items() if fits(each)]

    def _functions_of(self, blocks: Collection[int]) -> tuple[str, ...]:
        return tuple(sorted({self._program.proof.blocks[block].function for block in blocks}))

    def _strengthen(self, variant: Variant, blocks: Collection[int]) -> None:
        found = self._prove(variant, blocks)
        if found is None:
            return
        standings = self._ledger.standings
        held = [block for block in blocks if found.dead[block]]
        if stronger := standings.stronger(standings_in(found.program, held)):
            certificates = (claim.certificate for claim in found.claims if claim.certificate)
            evidence = self._store.add_evidence(reproof(variant, certificates))
            invariants = {b: text for each in found.claims for b, text in each.invariants.items()}
            standings.improve(stronger, invariants, evidence)

    def _prove(self, variant: Variant, blocks: Collection[int]) -> _Outcome | None:
        """Half of the time that is left goes to this variant, since others may follow."""
        seconds = self._deadline.remaining() / 2
        if not blocks or 2 * seconds < _least_seconds(self._program) or not self._go_on("scopes"):
            return None
        deadline = Deadline(seconds)
        program = replace(self._program, proof=self._program.variant(variant))
        size = len(program.proof.blocks)
        board = Blackboard(shared_mask(size), shared_mask(size), shared_mask(size), lambda _: None)
        board.wanted[list(blocks)] = True
        claims = self._work(replace(self._context, program=program, board=board), deadline)
        held = int(board.dead[list(blocks)].sum())
        _log.debug("%d of %d blocks are proved unreachable in %s", held, len(blocks), variant)
        return _Outcome(program.proof, board.dead, claims)

    def _work(self, context: EngineContext, deadline: Deadline) -> list[Claim]:
        board, flow, exchange = context.board, ControlFlow(context.program.proof), Exchange()
        claims: list[Claim] = []

        def settle() -> None:
            board.dead[:] = ~flow.entered_avoiding(board.dead)
            board.wanted[:] &= ~board.dead

        settle()
        for spec in self._specs if board.wanted.any() else ():
            spec.preload()
        pool = WorkerPool(
            self._specs, self._schedule, context, exchange, self._statistics, _log.debug
        )
        began = time.monotonic()
        try:
            while board.wanted.any() and not deadline.passed() and self._go_on("scopes"):
                if not pool.hand_out(slice_seconds(time.monotonic() - began)):
                    break
                for _, report in pool.reports(min(_POLL_SECONDS, deadline.remaining())):
                    if isinstance(report, Claim) and report.certificate:
                        claims.append(report)
                        board.dead[list(report.blocks)] = True
                        settle()
                    elif isinstance(report, Invariants):
                        exchange.add_invariants(report)
                    elif isinstance(report, Candidate):
                        board.wanted[list(report.aims)] = False
        finally:
            pool.close()
        return claims
