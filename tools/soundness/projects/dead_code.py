"""Branches that are dead: for every caller, for the present callers, or under a premise."""

from __future__ import annotations

from tools.soundness.projects.builder import Builder
from tools.soundness.projects.model import PLAIN, Function, Origin

_OVERFLOWS = (
    ("x == 2147483647", "x + 1 > x"),
    ("x == 2147483647", "x * 2 / 2 == x"),
    ("x == -2147483647 - 1", "x - 1 < x"),
    ("x > 2147483600", "x + 100 > 100"),
)
"""Where the first holds, the second is false if integers wrap. gcc makes it true if they do not."""


def add_dead_branch(builder: Builder) -> None:
    file, host = builder.host()
    key, kind = builder.key(), builder.rng.choice(("range", "constant", "argument", "unused"))
    if kind == "range":
        host.add(PLAIN, f"if (y > {key}) {{", *builder.branch(f"y < {key}"), "}")
    elif kind == "constant":
        file.declare(f"static int {(name := builder.name('unchanged'))};")
        host.add(PLAIN, *builder.is_key(name, key))
    else:
        origin = Origin(
            "plain code", "narrow argument" if kind == "argument" else "unused function"
        )
        helper = builder.function(file, origin, prefix=builder.rng.choice(("static ", "")))
        helper.add(origin, *builder.is_key("x", key), *builder.branch("(x & 3) > 3"))
        if kind == "argument":
            builder.call(host, helper, origin, builder.narrow())


def add_assertion(builder: Builder) -> None:
    """The check behind it is dead until NDEBUG removes it. The oracle's inputs seldom fail it."""
    file, host = builder.host()
    holds, fails = builder.rng.choice((("x != 100", "x == 100"), ("x < 100", "x >= 100")))
    origin = Origin("check behind an assert")
    file.include("assert.h")
    checker = builder.function(file, origin, prefix="static ")
    asserts, checks = builder.rng.choice(((checker, checker), (host, checker), (checker, host)))
    asserts.add(origin, f"assert({holds});")
    builder.call(host, checker, origin, "x")
    checks.add(origin, *builder.branch(fails))
    builder.project.premises.add("assert")


def add_overflow(builder: Builder) -> None:
    _, host = builder.host()
    guard, condition = builder.rng.choice(_OVERFLOWS)
    origin = Origin("signed overflow", condition)
    host.add(origin, f"if ({guard}) {{", *builder.branch(condition), "}")
    builder.project.premises.add("overflow")


def add_precondition(builder: Builder, entry: Function) -> None:
    """For an entry point that no other function calls."""
    entry.precondition, fails = builder.rng.choice((("y >= 0", "y < 0"), ("y < 100", "y > 150")))
    entry.add(Origin("precondition"), *builder.branch(fails))
