"""One program: each prover alone, then native runs against all that they said."""

from __future__ import annotations

import random
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pincers.clock import Deadline
from pincers.engine import Blackboard, Candidate, Claim, Engine, EngineContext, Report
from pincers.frontend import load_program
from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Run, Runner
from pincers.options import Options, engine_settings, execution_settings, frontend_settings
from pincers.program import Program
from pincers.program.inputs import InputKind, Inputs
from pincers.proving.bmc import Bmc
from pincers.proving.cegar import Cegar
from pincers.proving.induction import Induction
from pincers.proving.intervals import Intervals

Provers = Mapping[str, Callable[[EngineContext], Engine]]
PROVERS: Provers = {"intervals": Intervals, "cegar": Cegar, "bmc": Bmc, "induction": Induction}

_RANDOM_RUNS = 120
_MOST_VALUES = 64
_RUN_SECONDS = 0.05
_SLICE_SECONDS = 0.05


@dataclass(frozen=True)
class Fault:
    engine: str
    what: str


@dataclass
class Verdict:
    goals: int = 0
    covered: int = 0
    runs: int = 0
    proved: dict[str, int] = field(default_factory=dict)
    """For each prover, the goals that it called unreachable."""
    faults: list[Fault] = field(default_factory=list)


def try_program(options: Options, scratch: Path, provers: Provers, seconds: float) -> Verdict:
    """Each prover gets about so many seconds of CPU time, and no tests."""
    program = load_program(frontend_settings(options), scratch)
    executable = build_fast(program, scratch)
    verdict = Verdict(goals=len(program.goals))
    reports: dict[str, list[Report]] = {name: [] for name in provers}
    for name, prover in provers.items():
        (scratch / name).mkdir()
        board = _blank_board(program, reports[name].append)
        try:
            _give_time(
                prover(
                    EngineContext(
                        program, engine_settings(options), board, scratch / name, executable
                    )
                ),
                seconds,
            )
        except Exception:
            verdict.faults.append(Fault(name, f"crashed: {traceback.format_exc()}"))
    found = (report for each in reports.values() for report in each)
    candidates = [report.inputs for report in found if isinstance(report, Candidate)]
    witnesses: dict[int, Inputs] = {}
    with Runner(executable, program, execution_settings(options), scratch) as runner:
        for run in _attack(runner, candidates, random.Random(options.seed)):
            verdict.runs += 1
            for block in () if run.has_memory_error else run.blocks.tolist():
                witnesses.setdefault(block, run.inputs)
    verdict.covered = sum(
        any(block in witnesses for block in goal.blocks) for goal in program.goals
    )
    for name in provers:
        claims = [report for report in reports[name] if isinstance(report, Claim)]
        dead = {block for claim in claims for block in claim.blocks}
        verdict.proved[name] = sum(dead.issuperset(goal.blocks) for goal in program.goals)
        verdict.faults += [Fault(name, what) for what in _refuted(program, claims, witnesses)]
    return verdict


def _blank_board(program: Program, keep: Callable[[Report], None]) -> Blackboard:
    """Every native block of a goal is wanted, and none is ever known to be reached."""
    wanted, reached, dead = (np.zeros(len(program.proof.blocks), np.bool_) for _ in range(3))
    wanted[[block for goal in program.goals for block in goal.blocks]] = True

    def report(found: Report) -> None:
        keep(found)
        if isinstance(found, Claim):
            dead[list(found.blocks)], wanted[list(found.blocks)] = True, False

    return Blackboard(wanted, reached, dead, report)


def _give_time(engine: Engine, seconds: float) -> None:
    end = time.process_time() + seconds
    while engine.advance(Deadline(min(seconds, _SLICE_SECONDS))).has_work:
        if time.process_time() > end:
            return


def _attack(runner: Runner, candidates: list[Inputs], rng: random.Random) -> Iterator[Run]:
    """The provers' own candidates, then small changes to the runs that entered something new."""
    seen: set[int] = set()
    corpus: list[Inputs] = []
    given = [Inputs(), *dict.fromkeys(candidates)]
    for number in range(len(given) + _RANDOM_RUNS):
        inputs = given[number] if number < len(given) else _changed(rng.choice(corpus), rng)
        run = runner.run(inputs, extend=True, seconds=_RUN_SECONDS)
        yield run
        if not corpus or not seen.issuperset(run.blocks.tolist()):
            seen.update(run.blocks.tolist())
            corpus.append(run.inputs)
        if run.seconds >= _RUN_SECONDS:
            return


def _changed(inputs: Inputs, rng: random.Random) -> Inputs:
    values = inputs.values()[:_MOST_VALUES]
    for _ in range(rng.choice((1, 2, 8)) if values else 0):
        at = rng.randrange(min(len(values), rng.choice((4, _MOST_VALUES))))
        kind, old = values[at]
        values[at] = kind, _another_value(kind, old, rng)
    return Inputs.of(values)


def _another_value(kind: InputKind, old: int, rng: random.Random) -> int:
    sign = 1 << kind.width - 1
    edges = (0, sign, sign - 1, -1, 0x7F800000, 0x3F800000)
    choices = (rng.randint(-3, 12), old + rng.choice((1, -1)), rng.getrandbits(kind.width))
    return rng.choice((*choices, rng.choice(edges)))


def _refuted(program: Program, claims: list[Claim], witnesses: dict[int, Inputs]) -> Iterator[str]:
    """Says, for each wrong claim, which run shows that."""
    for claim in claims:
        for block in claim.blocks:
            if block in witnesses and (position := program.positions[block]):
                values = [value for _, value in witnesses[block].values()][:_MOST_VALUES]
                yield f"line {position.line} is not dead by {claim.method}: inputs {values}"
                break
