"""Finding out what the drafts do, in two builds that differ in all that must not matter."""

from __future__ import annotations

import signal
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pincers import libc
from pincers.harness.building import build_executable, compile_object, run_contained, support_object
from pincers.harness.project import Project
from pincers.harness.toolkit import NO_BUILTINS, RUNTIME
from pincers.harness.unit_tests.drafts import Draft
from pincers.harness.unit_tests.files import main_file, unit_file
from pincers.harness.unit_tests.observing import Snapshot
from pincers.libc.hints import Hint

_CHECKED_FUNCTIONS = libc.hinted(Hint.BOUNDS_CHECKED)
_CHECKED = (
    *("-Xclang", "-fsanitize=address,array-bounds", "-Xclang", "-fsanitize-trap=array-bounds"),
    *("-Xclang", "-fsanitize-address-use-after-return=never"),
    *("-mllvm", "-asan-instrumentation-with-call-threshold=0"),
    *("-mllvm", "-asan-instrument-dynamic-allocas=0"),
    *(f"-fno-builtin-{name}" for name in _CHECKED_FUNCTIONS),
    "-ftrivial-auto-var-init=pattern",
)
# The second flag changes even the bytes of code, which a test might read through a `void *`.
_PLAIN = ("-ftrivial-auto-var-init=zero", "-fpatchable-function-entry=8")
_DECLARATIONS = """\
void pincers_record_value(const volatile void *, pincers_size);
void pincers_record_memory(void), pincers_record_effects(void);
int pincers_record_release(const void *, pincers_size);
"""
_SIGNALS = {
    signal.SIGSEGV: "segfault",
    signal.SIGBUS: "segfault",
    signal.SIGILL: "out-of-bounds",
    signal.SIGTRAP: "out-of-bounds",
}


@dataclass
class Recording:
    snapshots: list[Snapshot] = field(default_factory=lambda: [Snapshot()])
    """Before the last call and after it."""
    calls: bytes = b""
    output: bytes = b""
    finished: bool = False
    releases: list[int] = field(default_factory=list)
    released: bool = False
    fault: str | None = None


def record(
    project: Project, drafts: Sequence[Draft], scratch: Path, seconds: float
) -> list[tuple[Recording, Recording]]:
    files = ("pincers_support.c", "pincers_effects.c", "shadow.c", "recorder.c")
    support = support_object(files, main_file(project), project.settings, scratch)
    bodies = {
        f"test_{index}": (draft.plan.unit, _body(draft)) for index, draft in enumerate(drafts)
    }
    checked = [name for name in _CHECKED_FUNCTIONS if not project.library.matching(name)]
    pragmas = (f"#pragma redefine_extname {name} pincers_checked_{name}\n" for name in checked)
    (scratch / "checked.h").write_text("".join(pragmas))
    builds = []
    for flags in ((*_CHECKED, "-include", str(scratch / "checked.h")), _PLAIN):
        objects = [
            _compile(project, unit, bodies, flags, scratch) for unit in range(len(project.stems))
        ]
        sources = [unit.source for unit in project.library.units]
        executable = build_executable(
            [support, *objects], sources, project.settings.frontend.target, scratch
        )
        builds.append(_read(run_contained(executable, seconds / 2)))
    return [(builds[0].get(n, Recording()), builds[1].get(n, Recording())) for n in bodies]


def _body(draft: Draft) -> list[str]:
    def values(results: bool) -> list[str]:
        roots = [root for root in draft.roots if results or not root.is_result]
        lines = [f"pincers_record_value(&({r.place}), sizeof({r.place}));" for r in roots]
        return [*lines, "pincers_record_memory();"]

    releases = [
        f"if (pincers_record_release({variable}, {number})) {statement}"
        for number, (variable, statement) in enumerate(draft.releases)
    ]
    return [
        *draft.setup,
        *values(False),
        *draft.action,
        *values(True),
        "pincers_record_effects();",
        *releases,
    ]


def _compile(
    project: Project,
    unit: int,
    bodies: Mapping[str, tuple[int, list[str]]],
    flags: Sequence[str],
    scratch: Path,
) -> Path:
    source = project.library.units[unit].source
    tests = [(name, "", body) for name, (owner, body) in bodies.items() if owner == unit]
    path, link = scratch / f"test_{unit}.c", scratch / f"source_{unit}.c"
    if not link.exists():
        link.symlink_to(source.path)
    path.write_text(unit_file(project, unit, link.name, tests, _DECLARATIONS))
    includes = ["-iquote", str(source.path.parent), f"-idirafter{RUNTIME}"]
    compile_object(
        source,
        path,
        [*includes, *NO_BUILTINS, *flags],
        path.with_suffix(".o"),
        project.settings.frontend.target,
    )
    return path.with_suffix(".o")


def _read(text: str) -> dict[str, Recording]:
    recordings: dict[str, Recording] = {}
    current = Recording()
    for line in text.split("\n"):
        what, _, rest = line.partition(" ")
        if what == "test":
            current = recordings[rest] = Recording()
        elif what == "fault":
            current.fault = rest
        elif what == "signal" and rest.isdigit():
            current.fault = next((k for s, k in _SIGNALS.items() if s == int(rest)), None)
        elif what:
            address, _, digits = rest.partition(" ")
            try:
                _add(current, what, int(address, 16), bytes.fromhex(digits))
            except ValueError:
                continue  # The run was cut off in mid-line, so it will not count as finished.
    return recordings


def _add(recording: Recording, what: str, address: int, data: bytes) -> None:
    snapshot = recording.snapshots[-1]
    if what == "value":
        snapshot.values.append(data)
    elif what in ("block", "static"):
        (snapshot.blocks if what == "block" else snapshot.statics)[address] = data
    elif what == "freed":
        snapshot.freed.add(address)
    elif what == "snapshot":
        recording.snapshots.append(Snapshot())
    elif what in ("calls", "output"):
        setattr(recording, what, data)
    elif what == "release":
        recording.releases.append(address)
    elif what in ("finished", "released"):
        setattr(recording, what, True)
