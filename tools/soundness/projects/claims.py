"""Holds a result against what the oracle saw."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pincers
from tools.soundness.projects.model import Project
from tools.soundness.projects.oracle import Witness
from tools.soundness.projects.rendering import Mark

Place = tuple[Path, int, bool | None]
"""A file, a line, and an outcome of its condition or None for the whole line."""

_OUTCOMES = {"true": True, "false": False}
_BUILDS = {None: "", "assert": " with -DNDEBUG", "overflow": " in an optimised build"}


@dataclass(frozen=True)
class Fault:
    """Something wrong in a result, or a failure to give one."""

    kind: str
    what: str


@dataclass(frozen=True)
class Claim:
    """That a place is unreachable."""

    holds_for_any_caller: bool
    rests_on: frozenset[str]

    def is_refuted_by(self, witness: Witness) -> bool:
        if witness.breaks in self.rests_on:
            return False
        if witness.is_direct:
            return self.holds_for_any_caller and "precondition" not in self.rests_on
        return True


class Claims:
    """What a result says about the project in a folder. It may lack keys, as in release 0.1."""

    def __init__(self, result: pincers.Result, folder: Path) -> None:
        self._result = result
        self._folder = folder
        omissions = getattr(result, "omissions", ())
        self.admits_missing_goals = any(omission.hides_goals for omission in omissions)
        self._paths = {source.file: source.path for source in result.sources}
        self._goals: dict[Place, list[pincers.GoalResult]] = defaultdict(list)
        for goal in result.goals:
            if goal.outcome in _OUTCOMES:
                self._goals[self._path(goal.file), goal.line, _OUTCOMES[goal.outcome]].append(goal)
        # Copies of a header's function share their marks, so only a claim on all can be refuted.
        self.unreachable = {
            place: Claim(all(_is_for_any_caller(goal.proof) for goal in goals), _premises(goals))
            for place, goals in self._goals.items()
            if all(goal.status == "unreachable" for goal in goals)
        }
        for line in result.lines:
            if line.status == "unreachable":
                place = self._path(line.file), line.line, None
                self.unreachable[place] = Claim(
                    _is_for_any_caller(line),
                    frozenset(p.kind for p in getattr(line, "rests_on", None) or ()),
                )

    def _path(self, name: str) -> Path:
        return self._folder / self._paths.get(name, name)

    def attacked(self, marks: Sequence[Mark]) -> dict[Place, Claim]:
        """The claims on lines that the oracle watches."""
        watched = {place for mark in marks for place in self._places(mark, True, False)}
        return {place: claim for place, claim in self.unreachable.items() if place in watched}

    def _places(self, mark: Mark, *outcomes: bool) -> list[Place]:
        """Its line, and those outcomes if it is a condition."""
        parts = (*outcomes, None) if mark.is_condition else (None,)
        return [(self._folder / mark.file, mark.line, part) for part in parts]

    def never_taken(self, marks: Sequence[Mark], witnesses: Sequence[Witness]) -> int:
        """The most that could be proved: the watched goals that no run within the promise took."""
        allowed = (each for each in witnesses if not each.is_direct and not each.breaks)
        taken = {(each.mark, each.outcome) for each in allowed}
        return sum(
            (self._folder / mark.file, mark.line, outcome) in self._goals
            for mark in marks
            for outcome in (False, True)
            if mark.is_condition and (mark, outcome) not in taken
        )

    def refuted(self, witnesses: Sequence[Witness]) -> Iterator[Fault]:
        """Each wrong claim once, with its first witness."""
        standing = dict(self.unreachable)
        for witness in witnesses:
            for place in self._places(witness.mark, witness.outcome):
                if place in standing and standing[place].is_refuted_by(witness):
                    del standing[place]
                    yield _wrong_proof(witness, place[2])
        for each in self._result.contradictions:
            what = f"{each.file}:{each.line}: a test of Pincers refuted {each.engine}"
            yield Fault("contradiction", what)

    def dropped(self, project: Project, marks: Sequence[Mark]) -> Iterator[Fault]:
        """Conditions that lack a goal, where the result does not say that goals are missing."""
        if self.admits_missing_goals:
            return
        functions = project.functions_with_goals()
        for mark in marks:
            places = ((self._folder / mark.file, mark.line, outcome) for outcome in (True, False))
            is_missing = not all(place in self._goals for place in places)
            if mark.is_condition and mark.function in functions and is_missing:
                what = f"{mark.file}:{mark.line} in {mark.function.name} lacks a goal"
                yield Fault("dropped goals", what)


def _is_for_any_caller(proof_or_line: object) -> bool:
    return getattr(proof_or_line, "scope", None) == "function"


def _premises(goals: Sequence[pincers.GoalResult]) -> frozenset[str]:
    return frozenset(each.kind for goal in goals for each in getattr(goal.proof, "rests_on", ()))


def _wrong_proof(witness: Witness, outcome: bool | None) -> Fault:
    mark = witness.mark
    event = "ran" if outcome is None else f"was {str(outcome).lower()}"
    how = _BUILDS[witness.breaks] + (" in a direct call" if witness.is_direct else "")
    detail = f" ({mark.origin.detail})" if mark.origin.detail else ""
    kind = mark.origin.kind
    if witness.breaks:
        kind = f"unstated {witness.breaks}"
    elif witness.is_direct:
        kind = "scope too wide"
    return Fault(kind, f"{mark.file}:{mark.line} {event}{how}{detail}")
