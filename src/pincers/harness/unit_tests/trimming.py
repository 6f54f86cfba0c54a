"""Making inputs short and plain while their runs still do what they are kept for."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from pincers.clock import Deadline
from pincers.harness.cases import LONG_COUNT, Cut
from pincers.native.execution.runner import Run, Runner
from pincers.program.inputs import InputKind, Inputs

Values = list[tuple[InputKind, int]]

_PADDING: Values = [(InputKind.U8, 0)] * 32
"""A shorter test may take a path that reads a little more. Zeros are the plainest choices."""
_RUN_SECONDS = 0.05


class Trimmer:
    def __init__(
        self,
        runner: Runner,
        inputs: Inputs,
        is_alike: Callable[[Run], bool],
        cuts: Callable[[Inputs], list[Cut]],
    ) -> None:
        self.inputs = inputs
        self._values = inputs.values()
        self._runner, self._is_alike, self._cuts = runner, is_alike, cuts

    def attempts(self) -> Iterator[None]:
        """Yields after each run. The changes that gain most come first."""
        length = len(self._values) + 1
        while len(self._values) < length:
            length = len(self._values)
            yield from self._cut()
            yield from self._in_chunks(_without_text, smallest=2)
            yield from self._in_chunks(_plain, smallest=1)
            yield from self._in_chunks(lambda values: [], smallest=1, largest=2)
        for index in range(len(self._values)):
            yield from self._lower(index)

    def _cut(self) -> Iterator[None]:
        """From the last part to the first, so that a success leaves the others where they are."""
        limit = len(self._values)
        for cut in sorted(self._cuts(self.inputs), key=lambda cut: (-cut.end, cut.start)):
            if cut.end > limit:
                continue
            values = [*self._values[: cut.start], *self._values[cut.end :]]
            if cut.counter is not None:
                at = min(len(values) - 1, cut.counter + (values[cut.counter][1] == LONG_COUNT))
                values[at] = values[at][0], values[at][1] - cut.counted
            if self._try(values):
                limit = cut.start
            yield

    def _in_chunks(
        self, change: Callable[[Values], Values], smallest: int, largest: int = 1 << 20
    ) -> Iterator[None]:
        size = min(largest, max(1, len(self._values) // 2))
        while size >= smallest:
            for end in range(len(self._values), 0, -size):
                start, values = max(0, end - size), self._values
                changed = change(values[start:end])
                if changed != values[start:end]:
                    self._try([*values[:start], *changed, *values[end:]])
                    yield
            size //= 2

    def _lower(self, index: int) -> Iterator[None]:
        for small in (1, 2, 10, -1) if index < len(self._values) else ():
            kind, value = self._values[index]
            if kind.width < 16 or kind.is_float or value <= 10:
                return
            succeeded = self._try(
                [*self._values[:index], (kind, small), *self._values[index + 1 :]]
            )
            yield
            if succeeded:
                return

    def _try(self, values: Values) -> bool:
        run = self._runner.run(Inputs.of([*values, *_PADDING]), seconds=_RUN_SECONDS)
        if len(run.inputs) > len(self.inputs) or not self._is_alike(run):
            return False
        self.inputs, self._values = run.inputs, run.inputs.values()
        return True


def _without_text(values: Values) -> Values:
    return [(kind, value) for kind, value in values if kind is not InputKind.I8 or not value]


def _plain(values: Values) -> Values:
    """Zeros, except that characters stay characters."""
    return [(kind, ord("a") if kind is InputKind.I8 and value else 0) for kind, value in values]


def trim(trimmers: Iterable[Trimmer], deadline: Deadline) -> None:
    """In turns, so that all gain if the time does not suffice."""
    turns = deque(trimmer.attempts() for trimmer in trimmers)
    while turns and not deadline.passed():
        attempts = turns.popleft()
        if next(attempts, False) is None:
            turns.append(attempts)
