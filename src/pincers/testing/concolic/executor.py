"""Goes from tests to traces and back: runs the tracing build, and makes tests of solutions."""

from __future__ import annotations

from random import Random

import numpy as np

from pincers.errors import DamagedData
from pincers.meter import Counts
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.tracer import TracedRun, Tracer
from pincers.program.inputs import Inputs
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.log import SearchLog
from pincers.testing.concolic.moves import Backtrack, Execute, SuffixPolicy, is_truncated
from pincers.testing.concolic.paths import Exclusion, Path
from pincers.testing.concolic.solver import Query, Solution, with_values
from pincers.testing.concolic.trace_cache import TraceCache

_MAX_CHOICES = 300  # of one address, length or callee: enough for all values of a byte
_HARD_SECONDS = 0.01  # a query that takes longer is beyond what mutation would solve


class Executor:
    """Runs tests, and keeps their traces for as long as there is room."""

    def __init__(
        self, tracer: Tracer, guide: Guide, random: Random, counts: Counts, log: SearchLog
    ) -> None:
        self._tracer = tracer
        self._guide = guide
        self._random = random
        self._counts = counts
        self._log = log
        self._cache = TraceCache()

    def run(self, test: Execute) -> TracedRun:
        """Gives the test's path its trace, and exactly the inputs that it read."""
        self._counts.runs += 1
        path, seed = test.path, self._random.getrandbits(32)
        is_favoured = test.suffix is SuffixPolicy.FAVOURED
        run = self._tracer.run(path.inputs or Inputs(), path.bounds, seed, is_favoured)
        path.inputs, path.trace = run.inputs, run.trace
        path.monitor_epoch = self._guide.monitor_epoch
        return run

    def keep(self, test: Execute, run: TracedRun) -> bool:
        """Keep a run's path for later flips. False if it is a trial that failed."""
        if test.is_trial and not test.path.is_productive and is_truncated(run):
            return False
        self._cache.keep(test.path)
        return True

    def forget(self, path: Path, damage: DamagedData) -> None:
        self._log.gave_up(f"the program has overwritten its trace: {damage}")
        path.inputs = None

    def query_for(self, move: Backtrack) -> Query | None:
        """The query for a flip, on a trace under the present monitors. None if it is lost."""
        flip, path = move.flip, move.flip.path
        inputs = path.inputs
        if inputs is None:
            self._log.gave_up("its path is forgotten")
            return None
        if path.trace is None or path.monitor_epoch != self._guide.monitor_epoch:
            again = Path(inputs, path.bounds._replace(extension=0))
            self.run(Execute(again))
            path.trace, path.monitor_epoch = again.trace, again.monitor_epoch
            self._cache.keep_trace(path)
        if trace := path.trace:
            records = trace.records
            is_flip = (records["moment"] == flip.moment) & (records["site"] == flip.site)
            if len(found := np.flatnonzero(is_flip)):
                position = int(found[0])
                return Query(
                    trace, position, inputs, move.seconds, flip.excluded, move.is_optimistic
                )
        self._log.gave_up("a second run of its test did not get there")
        return None

    def test_from(self, move: Backtrack, query: Query, solution: Solution) -> Execute:
        """The flipped path's inputs, with the solution's values in their places."""
        flip, trace, bounds = move.flip, query.trace, move.flip.path.bounds
        record = trace.records[query.position]
        if record["kind"] != Kind.HAZARD:
            for label, value in solution.values:
                self._tracer.favour(int(trace.nodes["site"][label]), value)
        solved = with_values(trace, query.inputs, solution.values)
        # It may read as far past the flip as its parent could past its own inputs.
        end = int(record["read"]) + (bounds.extension if move.suffix is SuffixPolicy.KEPT else 0)
        inputs = Inputs(solved.data[: 8 * end], solved.kinds[:end])
        child = Path(inputs, bounds, flip.moment)
        if record["kind"] in (Kind.CHOICE, Kind.SIZE) and len(flip.excluded) < _MAX_CHOICES:
            digest = int(trace.nodes["hash"][record["condition"]])
            child.excluded = (*flip.excluded, Exclusion(digest, bool(record["holds"])))
        if solution.seconds <= _HARD_SECONDS:
            return Execute(child, move.suffix)
        if bounds.merge_scans:
            # The formulas of scans have tied the inputs together. Branches keep them apart.
            child = Path(inputs, bounds._replace(merge_scans=False))
        return Execute(child, move.suffix, hard_site=flip.site)
