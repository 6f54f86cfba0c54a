"""Programs and engine settings for tests."""

import numpy as np

from pincers.engine import Board, Setting
from pincers.frontend import load_program
from pincers.options import Options


def load(c_text, tmp_path, **options):
    source = tmp_path / "program.c"
    source.write_text(c_text)
    scratch = tmp_path / "scratch"
    scratch.mkdir(exist_ok=True)
    return load_program(Options(sources=(source,), **options), scratch)


def setting(program, tmp_path, executable=None, **options):
    """A setting in which every goal is wanted, and the list that collects what is reported."""
    reports = []
    wanted, reached, dead = (np.zeros(len(program.blocks), np.bool_) for _ in range(3))
    wanted[[block for goal in program.goals for block in goal.blocks]] = True
    scratch = tmp_path / "engine"
    scratch.mkdir(exist_ok=True)
    board = Board(wanted, reached, dead, reports.append)
    chosen = Options(bits=program.bits, **options)
    return Setting(program, chosen, board, scratch, executable or tmp_path / "fast"), reports
