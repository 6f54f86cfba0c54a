"""What the lines of a marked program rest on, by the analysis alone and after proving again."""

from dataclasses import replace

import numpy as np
from support import engine_context

from pincers.analysis.control_flow import ControlFlow
from pincers.engine import Claim
from pincers.frontend.premises import premises_of, premises_of_line
from pincers.program import Variant
from pincers.proving.bmc.engine import Bmc
from pincers.proving.intervals import Intervals

MOST_STEPS = 30


def dead_among(blocks, program, tmp_path, kept=None):
    """The proof program that relies only on the kept premises, and which blocks are dead in it."""
    proof = program.proof if kept is None else program.variant(Variant(premises=tuple(kept)))
    context, reports = engine_context(replace(program, proof=proof), tmp_path)
    wanted, dead = context.board.wanted, np.zeros(len(proof.blocks), np.bool_)
    wanted[:] = False
    wanted[list(blocks)] = True
    for prover in (Intervals(context), Bmc(context)):
        for _ in range(MOST_STEPS):
            if not wanted.any() or not prover.advance(context.meter.deadline(0)).has_work:
                break
        dead[[block for each in reports if isinstance(each, Claim) for block in each.blocks]] = True
        dead = ~ControlFlow(proof).entered_avoiding(dead)
        wanted &= ~dead
    return proof, {block for block in blocks if dead[block]}


def marked(program, mark):
    """The lines that end in this comment."""
    return [
        (name, number)
        for name, text in program.sources.items()
        for number, line in enumerate(text.split("\n"), 1)
        if line.endswith(f"// {mark}")
    ]


def named(proof, line, blocks):
    found = premises_of(proof, blocks).values()
    return {*premises_of_line(proof, line), *(premise for each in found for premise in each)}


def candidates_and_needs(program, line, tmp_path):
    """What the analysis names for a dead line, and what is left after a proof without any."""
    blocks = program.lines[line]
    assert dead_among(blocks, program, tmp_path)[1] == set(blocks), "the line is proved"
    candidates = named(program.proof, line, blocks)
    bare, dead = dead_among(blocks, program, tmp_path, kept=())
    return candidates, named(bare, line, blocks) if dead == set(blocks) else candidates
