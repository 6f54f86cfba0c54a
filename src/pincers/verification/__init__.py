"""Checks a stored result again: proofs with Z3 and no prover's code, and tests by running them."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pincers.clock import Deadline
from pincers.recompile import Recompiled, SourceChanged, recompiled
from pincers.store import layout
from pincers.store.reader import StoredRun
from pincers.store.verification import CONFIRMED, Check, Verification
from pincers.verification.batches import verify_batch
from pincers.verification.claims import Claims, is_ruled_out, ways_of
from pincers.verification.proofs import ProofChecker
from pincers.verification.replay import replay_tests
from pincers.verification.reproofs import StandingChecker

_LEAST_SECONDS = 60.0
_SECONDS_PER_GOAL = 6e-5
"""Kept back for reading the result and writing the outcome."""

# The last collection of a process would visit the whole program, which takes seconds.
atexit.register(gc.freeze)


def verify(run: StoredRun, seconds: float | None = None) -> Verification:
    """`seconds` is for each program: by default as long as its run had, and at least a minute."""
    if run.result.jobs:
        jobs = dict(zip(run.result.jobs, run.parts(), strict=True))
        checked = {name: (job.result, _verify_one(job, seconds)) for name, job in jobs.items()}
        return verify_batch(run, checked)
    return _verify_one(run, seconds)


def _verify_one(run: StoredRun, seconds: float | None) -> Verification:
    seconds = seconds or max(_LEAST_SECONDS, run.request().options.time)
    deadline = Deadline(seconds - _SECONDS_PER_GOAL * len(run.result.goals))
    try:
        with _rare_collections(), recompiled(run) as compiled:
            return _verify_compiled(compiled, deadline)
    except SourceChanged as error:
        return _all_rejected(run, Check("rejected", str(error)), error.file)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A check makes millions of objects that stay alive, and looking for cycles would dominate."""
    usual = gc.get_threshold()
    gc.set_threshold(2_000_000, 2, 10)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _all_rejected(run: StoredRun, check: Check, cause: str) -> Verification:
    goals = {goal.id: check for goal in run.result.goals if goal.status != "open"}
    return Verification(goals, {cause: check})


def _verify_compiled(compiled: Recompiled, deadline: Deadline) -> Verification:
    result = compiled.run.result
    if difference := _difference_in_terms(compiled):
        check = Check("rejected", f"the result's {difference} differ from those of its run")
        return _all_rejected(compiled.run, check, layout.RESULT)
    named = (goal.test for goal in result.goals if goal.test and goal.status == "covered")
    replays = replay_tests(compiled, [*named, *result.tests], deadline)
    proofs = _checked_proofs(compiled, deadline)
    standings = StandingChecker(compiled.program, proofs.dead, result.reproofs is not None)
    reproofs = {
        name: standings.examine(partial(compiled.run.certificate, name), deadline)
        for name in result.reproofs or ()
    }
    claims = Claims(compiled.program, proofs, standings, replays)
    goals: dict[str, Check] = {}
    for goal in result.goals:
        if goal.status != "open" and goals.get(goal.id, CONFIRMED) == CONFIRMED:
            goals[goal.id] = claims.of_goal(goal)
    checks = (*reproofs.items(), *claims.others(result))
    others = {what: check for what, check in checks if check != CONFIRMED}
    return Verification(goals, others)


def _difference_in_terms(compiled: Recompiled) -> str | None:
    """Proofs are checked under the stored options, so the result must not promise more."""
    result, settings, program = compiled.run.result, compiled.settings.frontend, compiled.program
    pairs = {
        "assumptions": (set(result.assumptions), set(settings.assumptions)),
        "bits": (result.bits, program.search.target.pointer_bits),
        "entry points": (result.entry_points, compiled.entry_points),
        "sources": ({s.sha256 for s in result.sources}, {s.sha256 for s in program.files}),
    }
    return next((name for name, (stated, actual) in pairs.items() if stated != actual), None)


def _checked_proofs(compiled: Recompiled, deadline: Deadline) -> ProofChecker:
    """A certificate that no goal names is examined only while some claim lacks support."""
    result, program = compiled.run.result, compiled.program
    proved = {goal.id: goal.proof for goal in result.goals if goal.status == "unreachable"}
    named = {proof.certificate: None for proof in proved.values() if proof and proof.certificate}
    ways = [way for goal in program.goals if goal.id in proved for way in ways_of(goal)]
    for line in result.lines:
        if line.status == "unreachable":
            ways += [(block,) for block in program.lines.get((line.file, line.line), ())]
    checker = ProofChecker(program)

    def is_needed(name: str) -> bool:
        is_new = name in named and name not in checker.checks
        return is_new or bool(result.decisions) or not is_ruled_out(ways, checker.dead)

    names = list(dict.fromkeys([*result.certificates, *named]))
    checker.examine_all(names, compiled.run.certificate, is_needed, deadline)
    return checker
