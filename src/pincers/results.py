"""What a run found out: the contents of result.json."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

Status = Literal["covered", "unreachable", "open"]
Scope = Literal["function", "callers"]
"""A proof holds for every call of the goal's function, or only for the calls that can come from
the result's entry points."""
COMPILE_TIMEOUT = "unread"
"""The outcome of the one goal of a run whose time ended before the program was compiled."""

OBSTACLES = (
    "not-approached",  # no test gets to the condition
    "not-solved",  # tests get there, but no input for this outcome was found
    "solver-timeout",
    "refinement-diverged",
    "limit",  # a stated limit cut the search; the detail names it
    "untraced-call",  # the detail names the function
    "uninitialised",
    "volatile-read",
    "allocation-failure",
    "concurrency",
    "open-world",  # it is proved unreachable if nothing outside the sources uses them
    "omission",  # a proof is withheld; the detail names what was skipped, dropped or chosen
    "withdrawn-proof",
)
"""From the least to the most telling. An open goal shows the most telling one that applies."""


@dataclass(frozen=True, slots=True, order=True)
class Premise:
    """Something that a proof may rest on, and that another build or caller need not keep."""

    kind: str
    """`precondition`, `assert`, `overflow` or `evaluation-order`."""
    file: str
    line: int
    """For a precondition, that of its function."""
    text: str = ""
    """The precondition as it was stated, or the code in question."""


@dataclass(frozen=True, slots=True)
class Proof:
    """Why a goal is unreachable, how far that holds, and what it rests on."""

    engine: str
    method: str
    invariant: str | None = None
    certificate: str | None = None
    """The evidence's file, relative to the result's folder."""
    scope: Scope = "callers"
    rests_on: tuple[Premise, ...] = ()


@dataclass(frozen=True, slots=True)
class Omission:
    """Something that Pincers skipped, dropped or chose. It withholds what it could break.

    | `kind` | `subject` | Consequence |
    |---|---|---|
    | `file` | A file that may be in the build | It may use exports, and replace weak symbols. |
    | `flag` | A flag that is not understood | Nothing is known of the code of `file`. |
    | `build` | Another entry of the database for `file` | The same. |
    | `definition` | A symbol that is defined twice | Any definition may stand in its place. |
    | `function` | A function of `file` whose goals may be incomplete | It hides goals. |
    | `job` | A job of a batch that gave no result | It hides goals. |
    """

    kind: str
    subject: str
    reason: str
    """A phrase for the user."""
    file: str | None = None
    """The source that it concerns, by the name that goals use."""
    hides_goals: bool = False
    """Code that the user asked about was not judged, so no gate on coverage passes."""


@dataclass(frozen=True, slots=True)
class Obstacle:
    """What keeps a goal open."""

    kind: str
    detail: str = ""


Hindrance = Obstacle
"""Its name in release 0.1."""


@dataclass(frozen=True, slots=True)
class GoalResult:
    id: str
    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    function: str
    condition: str
    outcome: str
    status: Status
    test: str | None = None
    """A file name in test-suite/."""
    proof: Proof | None = None
    obstacle: Obstacle | None = None
    engine: str | None = None
    seconds: float | None = None
    """When it was decided, from the start of the run."""


@dataclass(frozen=True, slots=True)
class LineResult:
    file: str
    line: int
    status: Status
    scope: Scope | None = None
    """If it is unreachable."""
    rests_on: tuple[Premise, ...] | None = None
    """If it is unreachable, and its proof rests on something."""


@dataclass(frozen=True, slots=True)
class VectorResult:
    values: str
    """For each condition `T`, `F`, or `-` where it is not evaluated."""
    outcome: bool
    status: Status
    test: str | None = None
    scope: Scope | None = None
    rests_on: tuple[Premise, ...] | None = None
    """Both as for a line."""


@dataclass(frozen=True, slots=True)
class ConditionResult:
    text: str
    goal: str | None = None
    """The goal's id. A constant condition has none."""
    pair: tuple[int, ...] = ()
    """The two covered vectors, by index, that show its effect; empty if there are none."""


@dataclass(frozen=True, slots=True)
class DecisionResult:
    """A decision's truth table, for MC/DC."""

    file: str
    line: int
    column: int
    text: str
    conditions: tuple[ConditionResult, ...]
    vectors: tuple[VectorResult, ...]


@dataclass(frozen=True, slots=True)
class Finding:
    kind: str
    file: str
    line: int
    test: str
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Contradiction:
    """A run did what a prover had ruled out, so all claims until then were withdrawn."""

    engine: str
    file: str
    line: int
    test: str


@dataclass(frozen=True, slots=True, kw_only=True)
class EngineStatistics:
    """The work of one engine in one run."""

    seconds: float = 0.0
    """Its turns on the cores, added up."""
    runs: int = 0
    solver_calls: int = 0
    refinements: int = 0
    monitor_cuts: int = 0
    goals_decided: int = 0


@dataclass(frozen=True, slots=True)
class Summary:
    goals: int = 0
    covered: int = 0
    unreachable: int = 0
    open: int = 0

    @property
    def coverage(self) -> float:
        """Percent of the goals not proved unreachable that are covered."""
        possible = self.goals - self.unreachable
        return 100 * self.covered / possible if possible else 100.0

    @property
    def plain_coverage(self) -> float:
        return 100 * self.covered / self.goals if self.goals else 100.0

    @property
    def decided(self) -> float:
        return 100 * (self.goals - self.open) / self.goals if self.goals else 100.0


@dataclass(frozen=True, slots=True)
class Progress:
    """A run's state, for a progress callback."""

    seconds: float
    summary: Summary
    tests: int
    activity: str
    """The engines at work, or a stage such as `compiling`."""
    notice: str | None = None
    """Something to tell the user once, such as a warning."""


@dataclass(frozen=True, slots=True)
class SourceFile:
    file: str
    """The name that goals and lines use."""
    path: str
    sha256: str
    flags: tuple[str, ...] | None = None
    """What it was compiled with; None for a header."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    criterion: str
    bits: int
    assumptions: tuple[str, ...]
    entry_points: tuple[str, ...]
    sources: tuple[SourceFile, ...]
    goals: tuple[GoalResult, ...]
    lines: tuple[LineResult, ...]
    tests: tuple[str, ...]
    error_tests: tuple[str, ...] = ()
    """The tests that call `reach_error`."""
    decisions: tuple[DecisionResult, ...] = ()
    certificates: tuple[str, ...] = ()
    """The files of all evidence, in the order found. Later ones may rest on earlier ones."""
    reproofs: tuple[str, ...] | None = None
    """The files of the evidence for the proofs' `scope`, and for what they do not rest on.

    None in a result of release 0.1, whose proofs do not say what they rest on.
    """
    findings: tuple[Finding, ...] = ()
    contradictions: tuple[Contradiction, ...] = ()
    stubs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    jobs: tuple[str, ...] = ()
    """Of a batch: the result folders, inside jobs/, from which this result is merged."""
    seconds: float = 0.0
    interrupted: bool = False
    statistics: Mapping[str, EngineStatistics] = field(default_factory=dict, hash=False)
    """By the engine's name."""
    preconditions: tuple[str, ...] = ()
    """As the user stated them."""
    filters: tuple[str, ...] = ()
    """The options that narrow the goals, such as `--goal gear.c:37`."""
    omissions: tuple[Omission, ...] = ()
    open_world: tuple[str, ...] = ()
    """Why code outside the sources is taken to use them, in phrases. Empty if it is not."""

    @property
    def summary(self) -> Summary:
        """Each omission that hides goals counts as one open goal, so no figure reaches 100%."""
        statuses: list[str] = [goal.status for goal in self.goals]
        statuses += ("open" for omission in self.omissions if omission.hides_goals)
        counts = map(statuses.count, ("covered", "unreachable", "open"))
        return Summary(len(statuses), *counts)


def is_compile_timeout(result: Result) -> bool:
    return any(goal.outcome == COMPILE_TIMEOUT for goal in result.goals[:1])


def described_goals(result: Result) -> Iterator[tuple[Hashable, GoalResult]]:
    """Each with what it shares with the same goal in another job of a batch.

    The id is not that: it numbers the conditions of a macro, which jobs may define differently.
    """
    repeats: Counter[Hashable] = Counter()
    for goal in result.goals:
        key = goal.file, goal.line, goal.column, goal.condition, goal.outcome
        repeats[key] += 1
        yield (key, repeats[key]), goal
