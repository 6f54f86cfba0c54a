"""One project: Pincers on the part that it may see, then the oracle on the whole."""

from __future__ import annotations

import os
import shlex
import signal
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pincers
from tools.soundness.projects.claims import Claims, Fault
from tools.soundness.projects.generator import random_project
from tools.soundness.projects.model import Project
from tools.soundness.projects.oracle import OracleError, observe
from tools.soundness.projects.rendering import DATABASE, write_project

Subject = Callable[[pincers.Options], pincers.Result]
"""What is under test: `pincers.run`, or a version of it with a planted fault."""

_SECOND_PROVERS = ((), ("cegar",), (), ("bmc",), (), ("induction",))
"""They join `intervals` by turns. Each may use all the time, so half the runs have none."""
_TIME_FOR_INTERVALS_ALONE = 3
"""Times the usual. It stops by itself, and so need not lose proofs on a busy machine."""
_TIME_WITHOUT_MAIN = 2
"""Times the usual, since Pincers first builds a harness."""
_SPARE_SECONDS = 120
"""Beyond its time, even on a busy machine, a run that is still going will never end."""
_WHOLE_PROGRAM = "whole-program"


@dataclass
class Verdict:
    """How Pincers did on one project."""

    counts: Counter[str] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)
    """The first of each kind."""
    no_result: str | None = None
    """Why there was nothing to attack. To refuse a project is not to give a wrong verdict."""
    command: str = ""


@dataclass(frozen=True)
class Trial:
    """The settings that all projects of a batch share."""

    runtime: Path
    seconds: float
    subject: Subject = pincers.run

    def __call__(self, seed: int, scratch: Path) -> Verdict:
        """Changes the working directory, so it needs a process of its own."""
        project, shown, full = random_project(seed), scratch / "shown", scratch / "full"
        marks = write_project(project, shown, full)
        options = _options(project, seed, self.seconds, scratch / "result")
        verdict = Verdict(command=_command(options))
        os.chdir(shown)
        signal.alarm(int(options.time) + _SPARE_SECONDS)
        try:
            witnesses = observe(project, marks, full, self.runtime)
            result = self._result(options)
        except OracleError as error:
            return replace(verdict, faults=[Fault("broken project", str(error))])
        except pincers.UsageError as error:
            return replace(verdict, no_result=f"refused: {error}")
        except Exception:
            return replace(verdict, faults=[Fault("crash", traceback.format_exc())])
        if any(goal.outcome == "unread" for goal in result.goals):
            return replace(verdict, no_result="the time ran out while compiling")

        claims = Claims(result, shown.resolve())
        for fault in (*claims.refuted(witnesses), *claims.dropped(project, marks)):
            if all(fault.kind != other.kind for other in verdict.faults):
                verdict.faults.append(fault)
        attacked = claims.attacked(marks)
        verdict.counts.update(goals=len(result.goals), results=1, claiming=int(bool(attacked)))
        verdict.counts["incomplete"] += claims.admits_missing_goals
        verdict.counts["never taken"] = claims.never_taken(marks, witnesses)
        for (_, _, outcome), claim in attacked.items():
            if outcome is None:
                verdict.counts["dead lines"] += 1
            else:
                verdict.counts.update(("proofs", project.world, *claim.rests_on))
                verdict.counts["with main" if project.has_main else "with --function"] += 1
                verdict.counts["any caller"] += claim.holds_for_any_caller
        return verdict

    def _result(self, options: pincers.Options) -> pincers.Result:
        try:
            return self.subject(options)
        except pincers.UsageError as error:
            if _WHOLE_PROGRAM not in str(error):
                raise
        # Release 0.1 lacks the assumption. What it claims without it must hold all the more.
        return self.subject(replace(options, assume=()))


def _options(project: Project, seed: int, seconds: float, out: Path) -> pincers.Options:
    sources, flags = project.visible, project.visible[0].flags
    if project.database:
        flags = []
        sources = [file for file in sources for each in file.functions if each.name == "main"]
    second_prover = _SECOND_PROVERS[seed % len(_SECOND_PROVERS)]
    if not second_prover:
        seconds *= _TIME_FOR_INTERVALS_ALONE
    elif not project.has_main:
        seconds *= _TIME_WITHOUT_MAIN
    return pincers.Options(
        sources=tuple(Path(file.name) for file in sources),
        compiler_flags=tuple(flags),
        compile_commands=Path(DATABASE) if project.database else None,
        functions=tuple(dict.fromkeys(entry.name for entry in project.entries)),
        preconditions=tuple(
            f"{entry.name}: {entry.precondition}" for entry in project.entries if entry.precondition
        ),
        assume=(_WHOLE_PROGRAM,) if project.world == "assumed" else (),
        engines=("intervals", *second_prover),
        time=seconds,
        jobs=1,
        out=out,
    )


def _command(options: pincers.Options) -> str:
    """The same run, for a person to repeat."""
    words = ["pincers", "run", *map(str, options.sources), "--engines", ",".join(options.engines)]
    if options.compile_commands:
        words += ["--compile-commands", str(options.compile_commands)]
    words += (f"--function={name}" for name in options.functions)
    words += (f"--precondition={text}" for text in options.preconditions)
    words += (f"--assume={name}" for name in options.assume)
    return shlex.join([*words, "--", *options.compiler_flags]).removesuffix(" --")
