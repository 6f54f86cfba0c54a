"""The fuzzer as an engine."""

from __future__ import annotations

import logging

from pincers.clock import Deadline
from pincers.engine import Candidate, EngineContext, EngineStatus
from pincers.native.execution.runner import Runner
from pincers.native.fuzzing.fuzzer import Fuzzer
from pincers.program.inputs import Inputs
from pincers.testing.describe import describe_inputs
from pincers.testing.fuzz.shrink import shrink

_log = logging.getLogger(__name__)

# Short batches report the first, easy finds at once. Long ones cost fewer forks and page faults.
_FIRST_BATCH_SECONDS = 0.005
_LONGEST_BATCH_SECONDS = 0.1
_SHRINK_SECONDS = 0.02  # for each finding: a fifth of a long batch
_FIRST_RECHECK = 32  # batches until the fuzzer's coverage is first set back to the board's


class Fuzz:
    """The `fuzz` engine. Its loop is in C; between the batches, this trades with the board."""

    def __init__(self, context: EngineContext) -> None:
        self._board = context.board
        self._meter = context.meter
        build = context.executable, context.program, context.settings.execution, context.scratch
        self._fuzzer = Fuzzer(*build)
        self._runner = Runner(*build)
        self._crashes: list[Inputs] = []
        self._tests_read = 0
        self._reported: set[int] = set()
        self._batches = self._runs_counted = 0
        self._next_recheck = _FIRST_RECHECK

    def close(self) -> None:
        self._fuzzer.close()
        self._runner.close()

    def advance(self, deadline: Deadline) -> EngineStatus:
        while True:
            self._learn(self._meter.deadline(deadline.remaining() / 2))
            self._run_batch(deadline)
            self._shrink_a_crash()
            if not self._fuzzer.has_inputs and self._batches >= _FIRST_RECHECK:
                _log.debug("finished: no run in %d batches has read an input", self._batches)
                return EngineStatus.FINISHED
            if deadline.passed() or not self._board.wanted.any():
                return EngineStatus.WORKING

    def _learn(self, deadline: Deadline) -> None:
        tests = self._board.tests
        while self._tests_read < len(tests):
            test = tests[self._tests_read]
            self._tests_read += 1
            if hash(test) not in self._reported:
                self._fuzzer.learn(test)
                self._count_runs()
                _log_inputs("imported another engine's test", test)
                if deadline.passed():
                    return

    def _run_batch(self, deadline: Deadline) -> None:
        self._batches += 1
        if self._batches == self._next_recheck:
            self._next_recheck *= 2
            self._fuzzer.recheck_unconfirmed(self._board.reached)
        self._fuzzer.aim(self._board.wanted, self._board.dead)
        seconds = min(_FIRST_BATCH_SECONDS * self._batches, _LONGEST_BATCH_SECONDS)
        resets = self._fuzzer.resets
        finds = self._fuzzer.fuzz(min(seconds, deadline.remaining()))
        runs = self._count_runs()
        _log.debug("batch %d: %d runs, %d of them with news", self._batches, runs, len(finds))
        for find in finds:
            _log_inputs("new finding" if find.crashes else "new coverage", find.inputs)
            self._report(find.inputs)
            if find.crashes:
                self._crashes.append(find.inputs)
        if self._fuzzer.resets != resets:
            _log.debug("starting afresh: several batches in a row have died")
            self._tests_read = 0
            self._reported.clear()

    def _count_runs(self) -> int:
        """Add the fuzzer's runs since the last call to the meter, and return their number."""
        runs, self._runs_counted = self._fuzzer.runs - self._runs_counted, self._fuzzer.runs
        self._meter.counts.runs += runs
        return runs

    def _shrink_a_crash(self) -> None:
        """One a batch, so that a program with many findings is still fuzzed."""
        if not self._crashes:
            return
        inputs = self._crashes.pop()
        if len(inputs) <= 1:
            return
        self._meter.counts.runs += 1
        run = self._runner.run(inputs, seconds=_SHRINK_SECONDS)
        if not run.findings:
            _log_inputs("gave up shrinking a finding that did not repeat", inputs)
            return
        small = shrink(self._runner, run, self._meter, _SHRINK_SECONDS).inputs
        if len(small) < len(inputs):
            _log_inputs("shrunk a finding", small)
            self._report(small)

    def _report(self, inputs: Inputs) -> None:
        if hash(inputs) not in self._reported:
            self._reported.add(hash(inputs))
            self._board.report(Candidate(inputs, complete=True))


def _log_inputs(event: str, inputs: Inputs) -> None:
    if _log.isEnabledFor(logging.DEBUG):
        _log.debug("%s: %s", event, describe_inputs(inputs))
