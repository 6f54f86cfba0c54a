"""Coverage-guided fuzzing. The loop is in C; between its batches, this trades with the board."""

from __future__ import annotations

from pincers.clock import Deadline
from pincers.engine import Candidate, EngineContext, EngineStatus
from pincers.native.execution.runner import Runner
from pincers.native.fuzzing.fuzzer import Fuzzer
from pincers.program.inputs import Inputs
from pincers.testing.shrink import shrink

# Short batches report the first, easy finds at once. Long ones cost fewer forks and page faults.
_FIRST_BATCH_SECONDS = 0.005
_LONGEST_BATCH_SECONDS = 0.1
_SHRINK_SECONDS = 0.02
_FIRST_DOUBT = 32  # batches until the fuzzer's coverage is first set back to the board's


class Fuzz:
    def __init__(self, context: EngineContext) -> None:
        self._board = context.board
        build = context.executable, context.program, context.settings.execution, context.scratch
        self._fuzzer = Fuzzer(*build)
        self._runner = Runner(*build)
        self._crashes: list[Inputs] = []
        self._tests_read = 0
        self._reported: set[int] = set()
        self._batches = 0
        self._next_doubt = _FIRST_DOUBT

    @property
    def runs(self) -> int:
        return self._fuzzer.runs

    def close(self) -> None:
        self._fuzzer.close()
        self._runner.close()

    def advance(self, deadline: Deadline) -> EngineStatus:
        while True:
            self._learn(Deadline(deadline.remaining() / 2))
            self._run_batch(deadline)
            self._shrink_a_crash()
            if not self._fuzzer.has_inputs and self._batches >= _FIRST_DOUBT:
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
                if deadline.passed():
                    return

    def _run_batch(self, deadline: Deadline) -> None:
        self._batches += 1
        if self._batches == self._next_doubt:
            self._next_doubt *= 2
            self._fuzzer.doubt(self._board.reached)
        self._fuzzer.aim(self._board.wanted, self._board.dead)
        seconds = min(_FIRST_BATCH_SECONDS * self._batches, _LONGEST_BATCH_SECONDS)
        resets = self._fuzzer.resets
        for find in self._fuzzer.fuzz(min(seconds, deadline.remaining())):
            self._report(find.inputs)
            if find.crashes:
                self._crashes.append(find.inputs)
        if self._fuzzer.resets != resets:
            self._tests_read = 0
            self._reported.clear()

    def _shrink_a_crash(self) -> None:
        """One a batch, so that a program with many findings is still fuzzed."""
        if not self._crashes:
            return
        inputs = self._crashes.pop()
        if len(inputs) > 1 and (run := self._runner.run(inputs, seconds=_SHRINK_SECONDS)).findings:
            small = shrink(self._runner, run, Deadline(_SHRINK_SECONDS)).inputs
            if len(small) < len(inputs):
                self._report(small)

    def _report(self, inputs: Inputs) -> None:
        if hash(inputs) not in self._reported:
            self._reported.add(hash(inputs))
            self._board.report(Candidate(inputs, complete=True))
