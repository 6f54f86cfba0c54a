"""The ledger as a result: each goal and line with its test, proof or obstacle."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pincers.campaign.ledger import Ledger
from pincers.campaign.ledger.coverage import Test, as_mask
from pincers.campaign.ledger.goal_table import ways_of
from pincers.campaign.ledger.obstacles import Obstacles
from pincers.campaign.ledger.truth_tables import truth_tables
from pincers.certificates import CONTROL_FLOW
from pincers.harness import Subject
from pincers.ir.names import label_number
from pincers.program import Program
from pincers.program.goals import Goal
from pincers.program.inputs import ERROR_CALLS
from pincers.results import Finding, GoalResult, LineResult, Obstacle, Proof, Result, Status
from pincers.settings import HarnessSettings


class Verdicts:
    """Reads the ledger, which knows blocks, in terms of goals and lines."""

    def __init__(self, subject: Subject, settings: HarnessSettings, ledger: Ledger) -> None:
        self._subject = subject
        self._program = subject.program
        self._settings = settings
        self._ledger = ledger
        self._obstacles = Obstacles(subject.program, ledger)

    def result(self, warnings: Sequence[str]) -> tuple[Result, list[Test]]:
        """The result so far, and the tests that it names."""
        ledger, program, frontend = self._ledger, self._program, self._settings.frontend
        ledger.standings.current()
        suite = ledger.coverage.minimal_suite()
        evidence = [*ledger.coverage.findings.values(), *(t for _, t in ledger.contradictions)]
        tests = sorted({*suite, *evidence}, key=lambda test: (len(test.name), test.name))
        test_of = _first_tests(suite, len(program.proof.blocks))
        errors = _error_blocks(program)
        result = Result(
            criterion=frontend.criterion,
            bits=program.search.target.pointer_bits,
            assumptions=frontend.assumptions,
            entry_points=self._subject.entry_points,
            sources=program.files,
            goals=tuple(self._goals(test_of)),
            decisions=tuple(truth_tables(program, test_of, ledger)),
            lines=tuple(self._lines()),
            tests=tuple(test.name for test in tests),
            error_tests=tuple(test.name for test in tests if test.blocks & errors),
            findings=tuple(
                Finding(*key, test.name) for key, test in sorted(ledger.coverage.findings.items())
            ),
            contradictions=tuple(contradiction for contradiction, _ in ledger.contradictions),
            certificates=ledger.certificates,
            reproofs=tuple(ledger.standings.reproofs),
            stubs=program.search.undefined,
            warnings=tuple(warnings),
            preconditions=self._settings.preconditions,
            filters=frontend.filters,
            omissions=program.omissions,
            open_world=program.open_world,
        )
        return result, tests

    def _goals(self, test_of: list[str | None]) -> Iterator[GoalResult]:
        ledger = self._ledger
        covered, unreachable = (mask.tolist() for mask in ledger.goal_statuses())
        for index, goal in enumerate(self._program.goals):
            status: Status = "open"
            test = proof = obstacle = None
            engine, seconds = ledger.decisions.get(index, (None, None))
            if covered[index]:
                status = "covered"
                test = next(test_of[a] for a, b in ways_of(goal) if test_of[a] and test_of[b])
            elif unreachable[index] and (omission := self._program.withheld.get(goal.position[:2])):
                obstacle = Obstacle("omission", f"{omission.subject}: {omission.reason}")
                engine = seconds = None
            elif unreachable[index]:
                status, proof = "unreachable", self._proof(goal)
                engine = proof.engine
            else:
                blocks = {block for way in ways_of(goal) for block in way}
                obstacle = self._obstacles.of(block for block in blocks if ledger.wanted[block])
                obstacle = Obstacle("limit", goal.limit) if goal.limit else obstacle
                engine = seconds = None
            yield GoalResult(
                goal.id,
                *goal.position,
                *goal.end,
                goal.function,
                goal.condition,
                goal.outcome,
                status,
                test,
                proof,
                obstacle,
                engine,
                seconds and round(seconds, 2),
            )

    def _proof(self, goal: Goal) -> Proof:
        ledger = self._ledger
        dead = (block for way in ways_of(goal) for block in way if ledger.dead[block])
        shown = next((each for each in dead if ledger.proof_of(each).engine != CONTROL_FLOW), None)
        proof, standing = (
            ledger.proof_of(shown),
            ledger.standings.of(goal.position[:2], ways_of(goal)),
        )
        if shown is not None and shown in ledger.standings.invariants:
            # The first proof's reason may hold only for the callers and premises that it had.
            proof = replace(proof, invariant=ledger.standings.invariants[shown])
        return replace(proof, scope=standing.scope, rests_on=standing.rests_on)

    def _lines(self) -> Iterator[LineResult]:
        covered, dead = self._ledger.coverage.covered.tolist(), self._ledger.dead.tolist()
        for (file, line), blocks in self._program.lines.items():
            if any(covered[block] for block in blocks):
                yield LineResult(file, line, "covered")
            elif (
                all(dead[block] for block in blocks) and (file, line) not in self._program.withheld
            ):
                standing = self._ledger.standings.of((file, line), zip(blocks))
                yield LineResult(
                    file, line, "unreachable", standing.scope, standing.rests_on or None
                )
            else:
                yield LineResult(file, line, "open")


def _first_tests(suite: list[Test], blocks: int) -> list[str | None]:
    owners = np.full(blocks, -1)
    for index in reversed(range(len(suite))):
        owners[as_mask(suite[index].blocks, blocks)] = index
    return [suite[owner].name if owner >= 0 else None for owner in owners.tolist()]


def _error_blocks(program: Program) -> int:
    """A bit for each block that calls the error function."""
    return sum(
        1 << label_number(block.label)
        for function in program.search.module.functions.values()
        for block in function.blocks
        if len(block.instructions) > 1 and block.instructions[-2].called in ERROR_CALLS
    )
