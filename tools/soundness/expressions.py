"""Random C expressions without side effects or undefined behaviour."""

from __future__ import annotations

import random
from dataclasses import dataclass, field

INTEGER_TYPES = (
    "int", "int", "int", "unsigned", "unsigned", "signed char", "unsigned char", "short",
    "unsigned short", "long long", "unsigned long long", "_Bool",
)  # fmt: skip
FLOAT_TYPES = ("float", "double")
_EDGES = (
    "127", "128", "255", "256", "-128", "32767", "65535", "2147483647", "(-2147483647 - 1)",
    "4294967295u", "2147483648u", "4294967296LL",
)  # fmt: skip
_REALS = ("0.0f", "-0.0", "0.1", "0.1f", "0.5f", "1.0", "-2.5f", "3.0f", "16777216.0f", "1e38f")
_ORDERS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass
class Scope:
    """What can be named at some point of a program. Every pointer is valid at all times."""

    integers: list[str] = field(default_factory=list)
    reals: list[str] = field(default_factory=list)
    counters: list[str] = field(default_factory=list)
    """Integers that may only be read."""
    ints: list[str] = field(default_factory=list)
    """Places of type `int`, whose address can be taken."""
    arrays: list[tuple[str, int]] = field(default_factory=list)
    """Arrays of `int`, with their lengths."""
    records: list[str] = field(default_factory=list)
    pointers: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    """Pointers to records."""

    def inner(self) -> Scope:
        return Scope(**{name: list(names) for name, names in vars(self).items()})


class Expressions:
    def __init__(self, rng: random.Random, features: set[str]) -> None:
        self._rng = rng
        self._features = features
        self._recent = [0, 1]
        """Tests reuse the constants of assignments, and so lie at the edge of what is possible."""

    def constant(self) -> str:
        rng = self._rng
        if rng.random() < 0.08:
            return rng.choice(_EDGES)
        if rng.random() < 0.6:
            number = rng.choice(self._recent[-8:]) + rng.choice((0, 0, 0, 1, -1))
        else:
            number = rng.randint(-3, rng.choice((4, 12, 100)))
        self._recent.append(number)
        return str(number) if number >= 0 else f"({number})"

    def index(self, scope: Scope, length: int) -> str:
        if self._rng.random() < 0.5:
            return str(self._rng.randrange(length))
        return f"(unsigned){self._rng.choice(scope.integers + scope.counters)} % {length}"

    def record(self, scope: Scope) -> str:
        rng = self._rng
        return rng.choice([
            *scope.records,
            *(f"(*{link})" for link in scope.links),
            *(f"(*{link}->next)" for link in scope.links[:1]),
            f"records[{self.index(scope, 3)}]",
        ])  # fmt: skip

    def int_place(self, scope: Scope) -> str:
        rng = self._rng
        places = [*scope.ints, *(f"(*{pointer})" for pointer in scope.pointers)]
        places += [f"{name}[{self.index(scope, length)}]" for name, length in scope.arrays]
        if "records" in self._features:
            places += [
                f"{self.record(scope)}.{name}" for name in ("a", f"v[{self.index(scope, 2)}]")
            ]
        return rng.choice(places)

    def place(self, scope: Scope) -> str:
        """An integer that can be assigned."""
        rng, kinds = self._rng, ["variable"] * 3 + sorted(self._features)
        kind = rng.choice(kinds)
        if kind in ("pointers", "arrays", "heap"):
            return self.int_place(scope)
        if kind == "records":
            return f"{self.record(scope)}.{rng.choice(('a', 'b', 'c', 'low', 'high'))}"
        if kind == "punning":
            return rng.choice((
                "pun.word", f"pun.halves[{self.index(scope, 2)}]",
                f"pun.bytes[{self.index(scope, 4)}]",
                f"((unsigned char *)&{self.int_place(scope)})[{self.index(scope, 4)}]",
            ))  # fmt: skip
        return rng.choice(scope.integers)

    def integer(self, scope: Scope, depth: int = 2) -> str:
        rng = self._rng
        if depth == 0 or rng.random() < 0.3:
            leaves = [self.place(scope), self.place(scope), *scope.counters[-1:]]
            leaves += [self.constant()] if rng.random() < 0.4 else []
            return rng.choice(leaves)
        left, right = (self.integer(scope, rng.randrange(depth)) for _ in range(2))
        shapes = [
            f"({left} {rng.choice('+-')} {self.constant()})",
            f"({left} {rng.choice('+-+-*&|^')} {right})",
            f"({left} {rng.choice('*&|')} {self.constant()})",
            f"({left} {rng.choice('/%%')} {rng.choice((2, 3, 4, 5, 7, 10, 16, -3))})",
            f"({left} {rng.choice('/%')} (({right} & 7) + 1))",
            f"({left} {rng.choice(('<<', '>>'))} {rng.choice((1, 2, 7, 31, f'({right} & 7)'))})",
            f"({rng.choice('-~!')} {left})",
            f"(({rng.choice(INTEGER_TYPES)}){left})",
            f"({self.condition(scope, depth - 1)} ? {left} : {right})",
            self.condition(scope, depth - 1),
            f"table[{self.index(scope, 6)}]",
        ]
        if "floats" in self._features:
            shapes.append(f"whole({self.real(scope, depth - 1)})")
        if "library" in self._features:
            shapes += [f"abs((short){left})", "(int)strlen(text)"]
        return rng.choice(shapes)

    def real(self, scope: Scope, depth: int = 2) -> str:
        rng = self._rng
        if depth == 0 or rng.random() < 0.3:
            punned = ["pun.real"] if "punning" in self._features else []
            return rng.choice([*scope.reals, *scope.reals, rng.choice(_REALS), *punned])
        left, right = (self.real(scope, rng.randrange(depth)) for _ in range(2))
        return rng.choice((
            f"({left} {rng.choice('+-*/')} {right})",
            f"({left} {rng.choice('+*')} {rng.choice(_REALS)})",
            f"(({rng.choice(FLOAT_TYPES)}){rng.choice((left, self.integer(scope, 0)))})",
            f"{rng.choice(('-', '__builtin_fabs'))}({left})",
        ))  # fmt: skip

    def condition(self, scope: Scope, depth: int = 2) -> str:
        rng, draw = self._rng, self._rng.random()
        if depth and draw < 0.25:
            left, right = (self.condition(scope, depth - 1) for _ in range(2))
            return f"{rng.choice(('', '', '!'))}({left} {rng.choice(('&&', '||'))} {right})"
        if draw > 0.8 and "floats" in self._features:
            return (
                f"({self.real(scope, min(depth, 1))} {rng.choice(_ORDERS)} {self.real(scope, 0)})"
            )
        if 0.7 < draw < 0.8 and scope.pointers:
            other = rng.choice((f"&{self.int_place(scope)}", rng.choice(scope.pointers)))
            return f"({rng.choice(scope.pointers)} {rng.choice(('==', '!='))} {other})"
        left = self.integer(scope, rng.randint(0, depth))
        right = self.constant() if rng.random() < 0.7 else self.integer(scope, 0)
        return f"({left} {rng.choice(_ORDERS)} {right})"
