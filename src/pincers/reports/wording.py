"""The words that every report uses for a result, so that all say the same."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import chain

from pincers.results import Contradiction, Finding, GoalResult, Obstacle, Proof, Result

MARKS = {"covered": "●", "unreachable": "■", "open": "▲"}

MEMORY_ERROR_NOTE = (
    "A test ran into a memory error. The proofs hold only for runs without one, "
    "so fix it before you delete any code."
)


@dataclass(frozen=True)
class Explanation:
    cause: str
    advice: str


OBSTACLES = {
    "not-approached": Explanation(
        "no test gets to this condition",
        "Look at the open goals on the way here first: this one waits for them.",
    ),
    "not-solved": Explanation(
        "tests get here, but none with this outcome",
        "Run again to continue, with more --time or with --goal on this line.",
    ),
    "solver-timeout": Explanation(
        "the solver ran out of time",
        "Give more --time with --goal on this line, or --stub the hash or checksum before it.",
    ),
    "refinement-diverged": Explanation(
        "no invariant was found that rules it out",
        "Give more --time with --goal on this line, or bound the inputs with __VERIFIER_assume.",
    ),
    "limit": Explanation(
        "a limit cut the search short",
        "Raise --time or --memory, or test the function on its own with --function.",
    ),
    "untraced-call": Explanation(
        "it depends on a function that Pincers cannot see into",
        "Add that function's source to the run, or make its result an input with --stub.",
    ),
    "uninitialised": Explanation(
        "it depends on uninitialised memory, which no test can set",
        "Initialise the variable, or read it from an input.",
    ),
    "volatile-read": Explanation(
        "it depends on a volatile read, which may give any value",
        "If no device or interrupt handler writes there, use --assume volatile-is-memory.",
    ),
    "allocation-failure": Explanation(
        "it needs an allocation to fail",
        "Test the failure with --function, or rule it out with --assume malloc-succeeds.",
    ),
    "concurrency": Explanation(
        "an interrupt handler, a device, or another thread or process could change its condition",
        "Test the sequential part on its own with --function.",
    ),
    "open-world": Explanation(
        "only code outside the sources could reach it",
        "If nothing else calls these sources or writes their memory, use --assume whole-program.",
    ),
    "omission": Explanation(
        "something that was left out could reach it",
        "Mend or remove what is named, so that Pincers sees all of the build, and run again.",
    ),
    "withdrawn-proof": Explanation(
        "its proof was withdrawn, because a run contradicted the same prover",
        "Fix any memory error among the findings. If there is none, report a bug in Pincers.",
    ),
}
NO_OBSTACLE = Obstacle("not-solved")

_MEMORY_ERROR = re.compile("null-pointer|segfault|bounds|free|overlapping|memory-error", re.I)
# Controls, the marks that reorder text, and the surrogates that stand for undecodable bytes.
_UNPRINTABLE = re.compile(
    "[\0-\x08\n-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """One line that a terminal shows and does not obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, width: int = 100) -> str:
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 1] + "…"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(value: float) -> str:
    """Never 100.0% while something is missing."""
    return f"{min(value, 99.9) if value < 100 else value:.1f}%"


def criterion_name(result: Result) -> str:
    return {"mcdc": "MC/DC", "error": "error call"}.get(result.criterion, result.criterion)


def place(goal: GoalResult) -> str:
    return f"{goal.file}:{goal.line}:{goal.column}"


def goal_text(goal: GoalResult) -> str:
    condition = shortened(goal.condition)
    if goal.outcome in ("true", "false"):
        return f"{condition} is {goal.outcome}"
    if goal.outcome == "independent":
        return f"{condition} alone changes its decision"
    if goal.outcome == "reached" or condition.startswith(goal.outcome):
        return condition or goal.outcome
    return f"{condition} ({goal.outcome})"


def obstacle(reported: Obstacle | None) -> Explanation:
    reported = reported or NO_OBSTACLE
    known = OBSTACLES.get(reported.kind, Explanation(reported.kind, ""))
    detail = f" ({reported.detail})" if reported.detail else ""
    return Explanation(known.cause + detail, known.advice)


def proof_text(proof: Proof | None) -> str:
    if proof is None:
        return "no proof is recorded"
    reach = "proved for any caller; " if proof.scope == "function" else ""
    invariant = f": {proof.invariant}" if proof.invariant else ""
    return f"{reach}{proof.method} ({proof.engine}){invariant}"


def finding_text(finding: Finding) -> str:
    return finding.kind + (f" ({finding.detail})" if finding.detail else "")


def contradiction_text(contradiction: Contradiction) -> str:
    return (
        f"{contradiction.test} reached {contradiction.file}:{contradiction.line}, which "
        f"{contradiction.engine} had ruled out. All proofs until then are withdrawn. "
        "Unless that test has a memory error, this is a bug in Pincers: please report it."
    )


def memory_error_note(result: Result) -> str | None:
    """The caveat that belongs beside the proofs, if it applies."""
    found = any(_MEMORY_ERROR.search(finding.kind) for finding in result.findings)
    statuses = chain((goal.status for goal in result.goals), (row.status for row in result.lines))
    return MEMORY_ERROR_NOTE if found and "unreachable" in statuses else None
