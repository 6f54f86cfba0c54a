"""A seed gives a project: a few files with a host each, and a random mix of features."""

from __future__ import annotations

import random
from collections.abc import Callable

from tools.soundness.projects import dead_code, flags, linking
from tools.soundness.projects.builder import Builder
from tools.soundness.projects.evidence import add_evidence
from tools.soundness.projects.interference import add_interference
from tools.soundness.projects.model import PLAIN, Function, Project, World

_FEATURES: dict[Callable[[Builder], None], int] = {
    add_interference: 16,
    linking.add_weak_symbol: 4,
    linking.add_namesakes: 2,
    linking.add_header_copies: 2,
    linking.add_second_build: 2,
    flags.add_macro: 5,
    flags.add_dialect: 4,
    dead_code.add_assertion: 1,
    dead_code.add_overflow: 1,
}
"""With their weights. Interference has by far the most variants."""
_WORLDS: tuple[World, ...] = ("open", "open", "open", "closed", "closed", "assumed")
_SHARE_WITH_MAIN = 0.7
"""A run with `--function` costs about three times as much."""


def random_project(seed: int) -> Project:
    rng = random.Random(seed)
    project = Project(rng.choice(_WORLDS), rng.random() < _SHARE_WITH_MAIN, None)
    if rng.random() < 0.6:
        project.database = "command" if rng.random() < 0.5 else "arguments"
    builder = Builder(rng, project)
    for _ in range(rng.choice((1, 2, 2, 3))):
        file = builder.visible_file(is_needed=True)
        builder.hosts[file] = builder.function(file, PLAIN, ("int", "int"))

    # Few features to a project, since one that withholds proofs would mask a fault in another.
    features = rng.choices(list(_FEATURES), list(_FEATURES.values()), k=rng.randint(2, 4))
    features += [dead_code.add_dead_branch] * 3
    rng.shuffle(features)
    for feature in features:
        feature(builder)
    has_unlisted = any(not file.is_listed for file in project.files)
    if (has_unlisted and not builder.has_evidence) or project.world == "assumed":
        add_evidence(builder)

    (_add_main if project.has_main else _choose_entries)(builder)
    if project.database:
        rng.shuffle(project.files)
    return project


def _add_main(builder: Builder) -> None:
    file = next(iter(builder.hosts))
    file.declare("int __VERIFIER_nondet_int(void);")
    main = builder.define(file, Function("main", "int main(void)", PLAIN, None, result="0"))
    main.add(PLAIN, "int x = __VERIFIER_nondet_int();", "int y = __VERIFIER_nondet_int();")
    hosts = list(builder.hosts.values())
    for host in hosts + hosts[: builder.rng.randint(0, 1)]:
        file.declare(f"{host.head};")
        main.add(PLAIN, f"sum += {host.name}({builder.rng.choice(('x, y', 'y, x', 'x, y & 3'))});")


def _choose_entries(builder: Builder) -> None:
    """The first host is one. Each other is one too, or is called by the first."""
    (file, first), *others = builder.hosts.items()
    first.is_entry = True
    if builder.chance(0.3):
        dead_code.add_precondition(builder, first)
    for _, host in others:
        host.is_entry = builder.chance(0.3)
        file.declare(f"{host.head};")
        builder.call(first, host, PLAIN, builder.rng.choice(("x", "y", "x & 3")))
