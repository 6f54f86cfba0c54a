"""First inputs: each way to begin a run, with plausible values."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from random import Random

from pincers.harness.cases import FIRST_OCCASION, LONG_COUNT, RARE, CaseWriter
from pincers.harness.plan import Plan
from pincers.harness.scenario import Scenario
from pincers.harness.writer import kind_of
from pincers.ir.ctype import CType
from pincers.program.inputs import InputKind, Inputs

MOST_SEEDS = 1200
_MOST_ROUNDS = 24
_INPUTS_PER_SEED = 150
"""From this many inputs on, a seed's choices are the plainest, or nested data would be huge."""
_TEXTS = (b"", b"a", b"a", b"b", b"0", b"1", b"-1.5", b"a b\n", b"a" * 300)
_COUNTS = (0, 1, 1, 2, 3, 4, 8, 16, 40)


class Invented:
    """Choices that are made up, and written down as the inputs that would lead to them."""

    def __init__(
        self, random: Random, words: Sequence[bytes], route: Sequence[str] = (), plain: bool = False
    ) -> None:
        """Each label of the route is chosen in turn when it is offered. Plain values are small."""
        self.values: list[tuple[InputKind, int]] = []
        self._random, self._words, self._route = random, words, list(route)
        self._plain_from = 0 if plain else _INPUTS_PER_SEED

    @property
    def _plain(self) -> bool:
        return len(self.values) >= self._plain_from

    @property
    def position(self) -> int:
        return len(self.values)

    def _chance(self, probability: float) -> bool:
        return not self._plain and self._random.random() < probability

    def _note(self, kind: InputKind, value: int) -> int:
        self.values.append((kind, value))
        return value

    def scalar(self, ctype: CType) -> int:
        kind = kind_of(ctype)
        usual = [*ctype.enumerators.values()] or [0, 0, 1, 1, 2, 3, 10, 100, -1]
        value = usual[0] if self._plain else self._random.choice(usual)
        if kind.is_float:
            packed = struct.pack("<f" if kind is InputKind.F32 else "<d", value / 2)
            value = int.from_bytes(packed, "little")
        return self._note(kind, value)

    def choose(self, labels: Sequence[str]) -> int:
        if self._route and self._route[0] in labels:
            index = labels.index(self._route.pop(0))
        else:
            index = 0 if self._plain else self._random.randrange(len(labels))
        return self._note(InputKind.U16 if len(labels) > 256 else InputKind.U8, index)

    def more(self, labels: Sequence[str]) -> bool:
        on_route = bool(self._route) and self._route[0] in labels
        if on_route and len(labels) == 1:
            self._route.pop(0)
        return bool(self._note(InputKind.BOOL, on_route or self._chance(0.2 if labels else 0.5)))

    def rarely(self) -> bool:
        return bool(self._note(InputKind.U8, RARE * self._chance(0.12)))

    def occasionally(self) -> int:
        nth = self._random.choice((1, 1, 2, 3, 4)) if self._chance(0.25) else 0
        self._note(InputKind.U8, nth and nth + FIRST_OCCASION - 1)
        return nth

    def count(self, limit: int) -> int:
        count = min(limit, 1 if self._plain else self._random.choice(_COUNTS))
        if limit > LONG_COUNT and self._chance(0.05):
            count = limit
            self._note(InputKind.U8, LONG_COUNT)
            return self._note(InputKind.U16, count)
        return self._note(InputKind.U8, count)

    def _word(self) -> bytes:
        if self._plain:
            return b"a"
        return self._random.choice(self._words if self._words and self._chance(0.5) else _TEXTS)

    def text(self, limit: int) -> bytes:
        text = self._word()[:limit]
        self.values += [(InputKind.I8, byte) for byte in (text + b"\0")[:limit]]
        return text

    def data(self, length: int) -> bytes:
        data = self._word().ljust(length, b"\0")[:length]
        self.values += [(InputKind.I8, byte) for byte in data]
        return data


def seeds_of(plans: Sequence[Plan], seed: int) -> list[Inputs]:
    random = Random(seed)
    routes = [(plan, route) for plan in plans for route in _routes(plan, random)]
    seeds: dict[Inputs, None] = {}
    for turn in range(max(1, min(_MOST_ROUNDS, MOST_SEEDS // max(1, len(routes))))):
        for plan, (key, route) in routes:
            choices = Invented(random, plan.library.literals(key), route, plain=turn == 0)
            if len(plans) > 1:
                choices.values.append((unit_kind(len(plans)), plans.index(plan)))
            Scenario(plan, CaseWriter(choices)).write()
            seeds[Inputs.of(choices.values)] = None
    return list(seeds)


def unit_kind(count: int) -> InputKind:
    return InputKind.U16 if count > 256 else InputKind.U8


def _routes(plan: Plan, random: Random) -> Iterator[tuple[str, list[str]]]:
    """The function that each route is for, and its labels."""
    for routine in plan.selected:
        subject = plan.handles.subject_of(routine)
        if subject is None:
            yield routine.key, [routine.name]
            continue
        handle = subject[1]
        makers = [each.routine.name for each in handle.constructors]
        others = [f"any {handle.name}"] * handle.is_plain
        others += [f"no {handle.name}"] * routine.parameters[subject[0]].nullable
        for start in (*random.sample(makers, min(3, len(makers))), *others):
            yield routine.key, [start, routine.name]
