"""Which runs become unit tests: short ones first, and only those that add something."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from pincers.clock import Deadline
from pincers.harness.cases import Cut
from pincers.harness.library import Routine
from pincers.harness.plan import Plan
from pincers.harness.unit_tests.drafts import Draft, draft_of
from pincers.harness.unit_tests.purposes import purposes_of
from pincers.harness.unit_tests.trimming import Trimmer, trim
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import Run, Runner
from pincers.program import Program
from pincers.program.inputs import Inputs

Feat = int | Routine
"""Entering a block of the user's code, or calling a function under test directly."""


@dataclass(frozen=True, eq=False)
class Case:
    draft: Draft
    inputs: Inputs
    feats: frozenset[Feat]


class Chooser:
    def __init__(self, runner: Runner, program: Program, plans: Sequence[Plan]) -> None:
        self._runner, self._plans = runner, plans
        self._wanted = {
            *purposes_of(program),
            *(block for blocks in program.lines.values() for block in blocks),
        }

    def cases(
        self, tests: Mapping[str, Inputs], faulty: Mapping[str, bool], deadline: Deadline
    ) -> tuple[list[Case], dict[str, Draft]]:
        """The passing runs, among them trimmed copies of the needed ones, and the faulty calls.

        `faulty` says of each test with a finding whether it ends quickly enough to be trimmed.
        """
        cases = [self._case(name, tests[name]) for name in tests if name not in faulty]
        originals = [case for case in cases if case]
        trimmers = {
            case: Trimmer(self._runner, case.inputs, partial(self._does, feats), self._cuts)
            for case, feats in cover(originals).items()
        }
        failing = {name: self._trimmer_of_fault(tests[name]) for name in faulty if faulty[name]}
        trim([*trimmers.values(), *failing.values()], deadline)
        trimmed = [
            self._case(case.draft.source_test, trimmer.inputs)
            for case, trimmer in trimmers.items()
            if trimmer.inputs != case.inputs
        ]
        shown = {name: failing[name].inputs if name in failing else tests[name] for name in faulty}
        drafts = {name: draft_of(name, inputs, self._plans) for name, inputs in shown.items()}
        return [*filter(None, trimmed), *originals], {n: d for n, d in drafts.items() if d}

    def _case(self, name: str, inputs: Inputs) -> Case | None:
        run = self._runner.run(inputs)
        draft = draft_of(name, inputs, self._plans) if _is_clean(run) else None
        if draft is None:
            return None
        blocks = self._wanted.intersection(run.blocks.tolist())
        return Case(draft, inputs, frozenset([*blocks, *draft.tested]))

    def _cuts(self, inputs: Inputs) -> list[Cut]:
        draft = draft_of("", inputs, self._plans)
        return draft.cuts if draft else []

    def _does(self, feats: Collection[Feat], run: Run) -> bool:
        blocks = {feat for feat in feats if isinstance(feat, int)}
        if not (_is_clean(run) and blocks.issubset(run.blocks.tolist())):
            return False
        draft = draft_of("", run.inputs, self._plans)
        return draft is not None and set(feats) <= {*blocks, *draft.tested}

    def _trimmer_of_fault(self, inputs: Inputs) -> Trimmer:
        findings = self._runner.run(inputs).findings
        return Trimmer(self._runner, inputs, lambda run: run.findings == findings, self._cuts)


def _is_clean(run: Run) -> bool:
    return run.ending is Ending.EXITED and run.status == 0 and not run.has_memory_error


def cover(cases: Iterable[Case]) -> dict[Case, frozenset[Feat]]:
    """Cases that together do all that any does, each with what it is there for."""
    done: set[Feat] = set()
    useful = []
    for case in sorted(cases, key=lambda case: case.draft.bulk):
        if not case.feats <= done:
            useful.append(case)
            done |= case.feats
    takers = Counter(feat for case in useful for feat in case.feats)
    for case in useful[::-1]:
        if all(takers[feat] > 1 for feat in case.feats):
            useful.remove(case)
            takers.subtract(case.feats)
    purposes, done = {}, set()
    for case in useful:
        purposes[case] = case.feats - done
        done |= case.feats
    return purposes
