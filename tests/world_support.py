"""Marked programs, judged by what the proof program allows.

All provers read the same graphs, so the quickest one stands for them here. A line that ends in
`// live` must not be proved, and one that ends in `// dead` must be.
"""

from dataclasses import replace

import numpy as np
from support import engine_context

from pincers.analysis.control_flow import ControlFlow
from pincers.clock import Deadline
from pincers.engine import Claim
from pincers.harness import prepare
from pincers.options import Options, harness_settings
from pincers.proving.intervals import Intervals

PRELUDE = """int __VERIFIER_nondet_int(void); static int sink;
#define STATUS (*(volatile int *)0x40000000)
#define ANY __VERIFIER_nondet_int()
"""
LIVE, DEAD = "\nsink = 1; // live\n", "\nsink = 2; // dead\n"


def written(texts, tmp_path):
    """The paths of the files, from one text or from several by their names."""
    named = {"program.c": texts} if isinstance(texts, str) else texts
    for name, text in named.items():
        (tmp_path / name).write_text(PRELUDE + text if name.endswith(".c") else text)
    (tmp_path / "scratch").mkdir(exist_ok=True)
    return tuple(tmp_path / name for name in named if name.endswith(".c"))


def program_of(texts, tmp_path, **options):
    options = Options(sources=written(texts, tmp_path), **options)
    return prepare(harness_settings(options), tmp_path / "scratch").program


def live_blocks(program, tmp_path):
    chosen, reports = engine_context(program, tmp_path, time=60)
    engine = Intervals(chosen)
    while engine.advance(Deadline(1)).has_work:
        pass
    dead = np.zeros(len(program.proof.blocks), np.bool_)
    dead[[block for each in reports if isinstance(each, Claim) for block in each.blocks]] = True
    return ControlFlow(program.proof).entered_avoiding(dead)


def assert_marks(program, tmp_path, variant=None):
    judged = replace(program, proof=program.variant(variant)) if variant else program
    live = live_blocks(judged, tmp_path)
    marks = {
        (file, number): line[-4:]
        for file, text in program.sources.items()
        for number, line in enumerate(text.split("\n"), 1)
        if "// " in line
    }
    found = {at: "live" if live[list(program.lines[at])].any() else "dead" for at in marks}
    assert marks and found == marks, {at: found[at] for at in marks if found[at] != marks[at]}


def assert_marks_hold(texts, tmp_path, **options):
    assert_marks(program_of(texts, tmp_path, **options), tmp_path)
