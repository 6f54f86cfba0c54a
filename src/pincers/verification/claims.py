"""Holds each claim of a result against the replayed tests and the checked certificates."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_

from pincers.frontend.standing import Standing
from pincers.program import Program
from pincers.program.goals import Goal
from pincers.results import DecisionResult, GoalResult, LineResult, Result, Status, VectorResult
from pincers.store.verification import CONFIRMED, Check
from pincers.verification.decisions import Outcomes
from pincers.verification.proofs import ProofChecker
from pincers.verification.replay import Replay
from pincers.verification.reproofs import StandingChecker

Ways = Sequence[Collection[int]]
"""Sets of blocks. Tests cover a claim's subject by entering all blocks of one."""

_NO_PROOF = Check("rejected", "no certificate rules it out")
_NO_TEST = Check("rejected", "no test covers it")
_UNCHECKED = Check("unchecked", "it rests on a certificate that is unchecked")


def ways_of(goal: Goal) -> Ways:
    return goal.pairs or _each_alone(goal.blocks)


def is_ruled_out(ways: Ways, dead: set[int]) -> bool:
    return not any(map(dead.isdisjoint, ways))


def line_name(line: LineResult) -> str:
    return f"line {line.file}:{line.line}"


def vector_name(table: DecisionResult, row: VectorResult) -> str:
    return f"vector {row.values} at {table.file}:{table.line}:{table.column}"


class Claims:
    """Judges a result's claims by the evidence that has been checked."""

    def __init__(
        self,
        program: Program,
        proofs: ProofChecker,
        standings: StandingChecker,
        replays: Mapping[str, Replay],
    ) -> None:
        self._program, self._proofs, self._replays = program, proofs, replays
        self._standings = standings
        self._goals = {goal.id: goal for goal in program.goals}
        self._outcomes = Outcomes(program, replays.values())
        self._doubtful = proofs.doubtful()
        self._covered = _blocks_of(replays.values())
        self._entered = _blocks_of(each for each in replays.values() if not each.has_memory_error)
        troubles = (each.trouble for each in replays.values() if each.trouble)
        self._untested = next((each for each in troubles if each.outcome == "unchecked"), _NO_TEST)

    def of_goal(self, claim: GoalResult) -> Check:
        goal = self._goals.get(claim.id)
        described = (claim.file, claim.line, claim.column), claim.condition, claim.outcome
        if goal is None or described != (goal.position, goal.condition, goal.outcome):
            return Check("rejected", "the program has no such goal")
        if claim.status == "covered":
            ways = self._outcomes.observed_pairs(goal) if goal.in_table else ways_of(goal)
            return self._by_test(ways, claim.test)
        if goal.limit:
            return Check("rejected", f"it cannot be decided: {goal.limit}")
        if not (claim.proof and claim.proof.certificate):
            return Check("rejected", "it points to no certificate")
        if goal.in_table and (fault := self._outcomes.fault_in_rows(goal)):
            return fault
        ways = self._outcomes.possible_pairs(goal) if goal.in_table else ways_of(goal)
        stated = Standing(claim.proof.scope, claim.proof.rests_on)
        check = self._by_proof(ways, goal.position[:2], stated)
        named = self._proofs.checks[claim.proof.certificate]
        is_spare = named.outcome == "unchecked" and check == CONFIRMED
        return check if named == CONFIRMED or is_spare else named

    def others(self, result: Result) -> Iterator[tuple[str, Check]]:
        """The claims about lines and truth tables, and any goal that the result leaves out."""
        for name in sorted(self._goals.keys() - {goal.id for goal in result.goals}):
            yield name, Check("rejected", "the result leaves this goal out")
        for line in result.lines:
            blocks = self._program.lines.get((line.file, line.line))
            stated = Standing(line.scope or "callers", line.rests_on or ())
            yield line_name(line), self._of(line.status, blocks, (line.file, line.line), stated)
        decisions = iter(self._program.decisions)
        for table in result.decisions:
            shape = (table.file, table.line, table.column), table.text, len(table.vectors)
            found = next(
                (d for d in decisions if (d.position, d.text, len(d.vectors)) == shape), None
            )
            for index, row in enumerate(table.vectors):
                own = found.vectors[index] if found else None
                is_same = own and (own.letters, own.outcome) == (row.values, row.outcome)
                blocks = own.blocks if own and is_same else None
                fault = found and own and self._outcomes.fault_in_outcome(found, own, row.outcome)
                stated = Standing(row.scope or "callers", row.rests_on or ())
                place = table.file, table.line
                yield vector_name(table, row), fault or self._of(row.status, blocks, place, stated)

    def _of(
        self, status: Status, blocks: Sequence[int] | None, line: tuple[str, int], stated: Standing
    ) -> Check:
        if status == "open":
            return CONFIRMED
        if blocks is None:
            return Check("rejected", "the program has no such code")
        if status == "unreachable":
            return self._by_proof(_each_alone(blocks), line, stated)
        return self._untested if self._covered.isdisjoint(blocks) else CONFIRMED

    def _by_test(self, ways: Ways, test: str | None) -> Check:
        if test is None:
            return Check("rejected", "it names no test")
        own = self._replays[test]
        shown = [way for way in ways if any(map(own.entered, way))]
        if not shown:
            return own.trouble or Check("rejected", f"{test} does not cover it")
        return CONFIRMED if any(map(self._covered.issuperset, shown)) else self._untested

    def _by_proof(self, ways: Ways, line: tuple[str, int], stated: Standing) -> Check:
        if any(map(self._entered.issuperset, ways)):
            return Check("rejected", "a test covers it")
        if omission := self._program.withheld.get(line):
            return Check("rejected", f"no proof can stand there: {omission.reason}")
        if is_ruled_out(ways, self._proofs.dead):
            return self._standings.of(stated, line, ways)
        return _UNCHECKED if is_ruled_out(ways, self._doubtful) else _NO_PROOF


def _each_alone(blocks: Sequence[int]) -> Ways:
    return [(block,) for block in blocks]


def _blocks_of(replays: Iterable[Replay]) -> set[int]:
    bits = reduce(or_, (each.blocks for each in replays), 0)
    return {block for block, bit in enumerate(reversed(f"{bits:b}")) if bit == "1"}
