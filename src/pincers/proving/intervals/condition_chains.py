"""Blocks that only compute the condition of a later branch are taken in one step.

This keeps apart the paths of `a && b` used as a value, and makes no new states on the way.
"""

from __future__ import annotations

from dataclasses import dataclass

from pincers.analysis.structure import Structure
from pincers.logic.build import substitute
from pincers.program import ProofProgram
from pincers.program.expr import Expr
from pincers.program.flow import Assign, Block, Branch, Jump

_LONGEST = 24


@dataclass(frozen=True, slots=True)
class ConditionChain:
    """Blocks that follow each other, set only temporaries, and end in a branch."""

    passed: tuple[int, ...]
    branch: Block
    """The last of them, without statements, and with its condition in terms of the first."""


def condition_chain_from(
    first: Block, program: ProofProgram, structure: Structure
) -> ConditionChain | None:
    heads = structure.loops.order(first.function).loop_ends
    meanings: dict[Expr, Expr] = {}
    passed: list[int] = []
    block = first
    while len(passed) < _LONGEST:
        passed.append(block.id)
        for step in block.statements:
            if not isinstance(step, Assign) or not step.target.function or step.target.source_name:
                return None
            meanings[step.target] = substitute(step.value, meanings)
        end = block.end
        if isinstance(end, Branch):
            # A value from before the chain would outlast its skipped assignment, and so make
            # the states, which the certificate lists, untrue.
            around = first.id, *block.successors
            if not all(structure.live_locals.at(each).isdisjoint(meanings) for each in around):
                return None
            branch = Branch(substitute(end.condition, meanings), end.then, end.otherwise)
            return ConditionChain(tuple(passed), Block(block.id, block.function, (), branch))
        if not isinstance(end, Jump) or end.target in heads:
            return None
        block = program.blocks[end.target]
    return None
