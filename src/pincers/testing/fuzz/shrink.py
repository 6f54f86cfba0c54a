"""Makes the test of a finding small enough to read."""

from __future__ import annotations

from pincers.meter import Meter
from pincers.native.execution.runner import Run, Runner
from pincers.native.execution.server import RUN_SECONDS
from pincers.program.inputs import InputKind, Inputs


def shrink(runner: Runner, run: Run, meter: Meter, seconds: float) -> Run:
    """A run with all the findings of this one, from fewer inputs and then from smaller ones."""
    shrinker = _Shrinker(runner, run, meter, seconds)
    while True:
        before = shrinker.best
        shrinker.drop_spans()
        shrinker.lower_values()
        if shrinker.best is before:
            return before


def _shown(run: Run) -> set[tuple[object, ...]]:
    return {(kind, *(position or ())[:2]) for kind, position in run.findings}


class _Shrinker:
    """Tries simpler inputs, and keeps the simplest run that still shows the findings."""

    def __init__(self, runner: Runner, run: Run, meter: Meter, seconds: float) -> None:
        self.best = run
        self._runner = runner
        self._findings = _shown(run)
        self._counts = meter.counts
        self._deadline = meter.deadline(seconds)

    def drop_spans(self) -> None:
        """Long spans first. Short ones of every length, since a loop reads a few values a round."""
        span = len(self.best.inputs) // 2
        while span and not self._deadline.passed():
            start = 0
            while start + span <= len(self.best.inputs) and not self._deadline.passed():
                if not self._accepts(self._spliced(start, span, Inputs())):
                    start += span
            span = span // 2 if span > 8 else span - 1

    def lower_values(self) -> None:
        slot = 0
        while slot < len(self.best.inputs) and not self._deadline.passed():
            self._lower(slot)
            slot += 1

    def _lower(self, slot: int) -> None:
        """Bisect between zero and the value, on its own side of zero."""
        inputs = self.best.inputs
        kind = InputKind(inputs.kinds[slot])
        value = int.from_bytes(inputs.data[8 * slot : 8 * slot + 8], "little")
        if not value or self._accepts_value(slot, kind, 0) or kind.is_float:
            return
        width = min(kind.width, 64)
        sign = -1 if kind.signed and value >> width - 1 else 1
        fails, works = 0, sign * value % 2**width
        while works - fails > 1 and not self._deadline.passed():
            middle = (fails + works) // 2
            if self._accepts_value(slot, kind, sign * middle % 2**width):
                works = middle
            else:
                fails = middle

    def _spliced(self, start: int, span: int, replacement: Inputs) -> Inputs:
        inputs, end = self.best.inputs, start + span
        return Inputs(
            inputs.data[: 8 * start] + replacement.data + inputs.data[8 * end :],
            inputs.kinds[:start] + replacement.kinds + inputs.kinds[end:],
        )

    def _accepts_value(self, slot: int, kind: InputKind, bits: int) -> bool:
        value = Inputs(bits.to_bytes(8, "little"), bytes([kind]))
        return self._accepts(self._spliced(slot, 1, value))

    def _accepts(self, inputs: Inputs) -> bool:
        seconds = min(RUN_SECONDS, 4 * self.best.seconds + 0.02)  # a change may well cause a hang
        self._counts.runs += 1
        run = self._runner.run(inputs, seconds=seconds)
        if run.inputs == self.best.inputs or not self._findings <= _shown(run):
            return False
        self.best = run
        return True
