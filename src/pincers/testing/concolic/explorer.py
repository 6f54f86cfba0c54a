"""Algorithm 1's two moves: run some inputs, and flip a condition of a path."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from pincers import clock
from pincers.engine import EngineContext
from pincers.errors import DamagedData
from pincers.logic.solver import Answer
from pincers.monitor import FAR
from pincers.native.execution.endings import Ending
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.trace import Trace
from pincers.native.tracing.tracer import Bounds, TracedRun, Tracer
from pincers.program.inputs import Inputs
from pincers.testing.concolic.guide import Guide, callers_of, places_of
from pincers.testing.concolic.paths import Exclusion, Flip, Memory, Offer, Path, keys_of
from pincers.testing.concolic.queries import QUICK_SECONDS, FlipSolver, Solution, with_values
from pincers.testing.concolic.reporter import Reporter

_MAX_CHOICES = 300
_OPTIMISTIC_TRIES = 3  # for each side of a branch
_RUNS_A_NEW_HOPE = 1000
_RETRY_FACTOR = 5
_WORTH_A_HINT = 0.01  # seconds of solving
_QUEUE = 256

_Solve = Callable[[Trace, int, Inputs], Solution]


class Tail(Enum):
    """What a flipped run reads after the flip."""

    KEPT = auto()
    FAVOURED = auto()  # values that solved conditions on earlier reads at the same place


class Retry(NamedTuple):
    flip: Flip
    target: int
    seconds: float


class Step(NamedTuple):
    run: TracedRun
    offer: Offer | None


class Explorer:
    def __init__(
        self, context: EngineContext, random: Random, on_path: Callable[[Offer], None]
    ) -> None:
        program, settings = context.program, context.settings
        self._random = random
        self._on_path = on_path
        self._board = context.board
        self._tracer = Tracer(program, settings.execution, context.scratch)
        self._solver = FlipSolver(settings.seed)
        self._memory = Memory()
        self._optimism: Counter[int] = Counter()
        self._timeouts: Counter[int] = Counter()
        self.reporter = Reporter(program, context.board, self._tracer.untraced)
        self.guide = Guide(program, context.board, self._tracer, settings.monitor)
        self.retries: deque[Retry] = deque(maxlen=_QUEUE)
        self.near_misses: dict[int, tuple[Flip, int]] = {}
        """By site, a flip that its path contradicts, and the wanted block that it would enter."""
        self.runs = 0
        self.gained = 0
        """The wanted blocks that runs were the first to enter."""

    def close(self) -> None:
        self._tracer.close()

    def start(self, inputs: Inputs, bounds: Bounds, tail: Tail = Tail.KEPT) -> Step:
        """Begin a tree of paths."""
        return self.follow(Path(inputs, bounds, None, 0), tail)

    def follow(self, path: Path, tail: Tail = Tail.KEPT, is_trial: bool = False) -> Step:
        """Run a path that has no trace yet. A trial is offered only if it gains or ends."""
        run = self._run(path, tail)
        new = self.reporter.observe(run)
        self.gained += int(np.count_nonzero(self._board.wanted[new]))
        self.guide.cover(new[self.reporter.covered[new]])
        path.inputs, path.productive = run.inputs, len(new) > 0
        if run.trace is None or (is_trial and not path.productive and is_cut(run)):
            return Step(run, None)
        offer = self._offer(path, run.trace)
        self._memory.keep(path)
        self._on_path(offer)
        return Step(run, offer)

    def _run(self, path: Path, tail: Tail) -> TracedRun:
        self.runs += 1
        seed = self._random.getrandbits(32)
        run = self._tracer.run(path.inputs or Inputs(), path.bounds, seed, tail is Tail.FAVOURED)
        path.trace, path.generation = run.trace, self.guide.generation
        return run

    def _offer(self, path: Path, trace: Trace) -> Offer:
        everything = trace.records
        kinds = everything["kind"]
        is_duty = (kinds == Kind.ASSUME) | (kinds == Kind.HAZARD)
        flippable = np.where(is_duty, everything["failed"] != 0, kinds != Kind.UNTRACED)
        records = everything.compress(flippable)
        places = places_of(records)
        by_flow = self.guide.by_flow(places, callers_of(records))
        by_monitors = self.guide.by_monitors(records, places)
        hopeless = (records["kind"] == Kind.IMPLIED) | self._solver.is_refuted(records["query"])
        viable = (np.maximum(by_flow, by_monitors) < FAR) & ~hopeless
        misses = np.flatnonzero(hopeless & (by_flow == 0) & (by_monitors < FAR))
        missed = records.take(misses[np.unique(records["site"][misses], return_index=True)[1]])
        for key, target in zip(keys_of(missed).tolist(), missed["other"].tolist(), strict=True):
            self._note_near_miss(Flip(path, key), target)
        records = records.compress(viable)
        is_own = records["moment"] > path.floor - bool(path.excluded)
        keys = keys_of(records)
        return Offer(path, records, keys, places[viable], by_monitors[viable], is_own, everything)

    def flip(
        self, flip: Flip, tail: Tail = Tail.KEPT, seconds: float = QUICK_SECONDS
    ) -> Step | None:
        """Try a flip. None if no inputs were found for it."""
        if seconds <= QUICK_SECONDS and self._random.getrandbits(self._timeouts[flip.site]):
            return None
        return self._attempt(flip, tail, partial(self._solve, flip, seconds))

    def force(self, tail: Tail) -> Step | None:
        """Try the latest near miss without the branches that are in its way."""
        flip, target = self.near_misses.popitem()[1]
        if not self.guide.is_wanted(target):
            return None
        self._optimism[flip.site] += 1
        return self._attempt(flip, tail, self._solver.solve_optimistically)

    def _attempt(self, flip: Flip, tail: Tail, solve: _Solve) -> Step | None:
        try:
            return self._solve_and_follow(flip, tail, solve)
        except DamagedData:
            flip.path.inputs = None
            return None

    def _solve_and_follow(self, flip: Flip, tail: Tail, solve: _Solve) -> Step | None:
        path = flip.path
        index = self._locate(flip)
        if index is None or path.trace is None or path.inputs is None:
            return None
        trace, inputs = path.trace, path.inputs
        path.tried.add(flip.key)
        started = clock.now()
        solution = solve(trace, index, inputs)
        if not solution.values:
            return None
        was_hard = clock.now() - started > _WORTH_A_HINT
        record = trace.records[index]
        if record["kind"] != Kind.HAZARD:
            for label, value in solution.values:
                self._tracer.favour(int(trace.nodes["site"][label]), value)
        child = _child(path, with_values(trace, inputs, solution.values), int(record["read"]), tail)
        child.floor = flip.moment
        if record["kind"] in (Kind.CHOICE, Kind.SIZE) and len(flip.excluded) < _MAX_CHOICES:
            digest = int(trace.nodes["hash"][record["condition"]])
            child.excluded = (*flip.excluded, Exclusion(digest, bool(record["holds"])))
        if was_hard and child.bounds.merge_scans:
            # The formulas of scans have tied the inputs together. Branches keep them apart.
            child = Path(child.inputs, child.bounds._replace(merge_scans=False), None, 0)
        step = self.follow(child, tail)
        if was_hard:
            self.reporter.hint(step.run, flip.site)
        return step

    def _locate(self, flip: Flip) -> int | None:
        """The record's index in a trace under today's monitors, unless they rule the flip out."""
        path = flip.path
        if path.inputs is None:
            return None
        is_stale = path.generation != self.guide.generation
        if path.trace is None or is_stale:
            again = Path(path.inputs, path.bounds._replace(extension=0), None, 0)
            path.trace, path.generation = self._run(again, Tail.KEPT).trace, again.generation
            self._memory.keep_trace(path)
        if path.trace is None:
            return None
        records = path.trace.records
        found = np.flatnonzero((records["moment"] == flip.moment) & (records["site"] == flip.site))
        if not len(found):
            return None
        record = records[found[:1]]
        is_judged = self.guide.generation and record["kind"][0] != Kind.HAZARD
        if is_judged and self.guide.by_monitors(record, places_of(record))[0] >= FAR:
            return None
        return int(found[0])

    def _solve(
        self, flip: Flip, seconds: float, trace: Trace, index: int, inputs: Inputs
    ) -> Solution:
        target = int(trace.records["other"][index])
        solution = self._solver.solve(trace, index, inputs, seconds, flip.excluded)
        if solution.answer is Answer.UNKNOWN:
            self._timeouts[flip.site] = min(self._timeouts[flip.site] + 1, 16)
            self.reporter.obstacle(target, "solver-timeout")
            self.retries.append(Retry(flip, target, seconds * _RETRY_FACTOR))
            if seconds > QUICK_SECONDS or not len(trace.slice_of(index)):
                return solution
        if solution.answer is not Answer.SAT and self.guide.is_wanted(target):
            self._note_near_miss(flip, target)
        return solution

    def _note_near_miss(self, flip: Flip, target: int) -> None:
        if self._optimism[flip.site] < _OPTIMISTIC_TRIES + self.runs // _RUNS_A_NEW_HOPE:
            self.near_misses[flip.site] = flip, target


def is_cut(run: TracedRun) -> bool:
    """The run met a bound of ours, and not its own end."""
    return run.ending in (Ending.OUT_OF_INPUTS, Ending.LIMIT, Ending.HANG)


def _child(parent: Path, inputs: Inputs, read: int, tail: Tail) -> Path:
    """It may read as far past the flip as its parent could past its own inputs."""
    bounds = parent.bounds
    end = read + (bounds.extension if tail is Tail.KEPT else 0)
    given = Inputs(inputs.data[: 8 * end], inputs.kinds[:end])
    return Path(given, bounds, None, 0)
