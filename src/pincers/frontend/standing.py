"""How far a proof reaches and what it rests on, which follows from the program that it is about."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from pincers.frontend.premises import premises_of, premises_of_line
from pincers.program import Program, ProofProgram
from pincers.results import Premise, Scope


@dataclass(frozen=True)
class Standing:
    """The scope and the premises of a proof."""

    scope: Scope = "function"
    rests_on: tuple[Premise, ...] = ()

    @property
    def strength(self) -> tuple[bool, int]:
        """For choosing between two proofs. Scope comes first, since it lets code be deleted."""
        return self.scope == "function", -len(self.rests_on)

    def supports(self, stated: Standing) -> bool:
        """It says at least as much as the other."""
        reaches = self.scope == "function" or stated.scope == "callers"
        return reaches and set(self.rests_on) <= set(stated.rests_on)


def together(standings: Iterable[Standing]) -> Standing:
    """That of a proof which needs all of these."""
    distinct = dict.fromkeys(standings)
    is_general = all(each.scope == "function" for each in distinct)
    premises = dict.fromkeys(premise for each in distinct for premise in each.rests_on)
    return Standing("function" if is_general else "callers", tuple(premises))


def standings_in(program: ProofProgram, blocks: Collection[int]) -> dict[int, Standing]:
    """For blocks that are proved unreachable in this program."""
    premises = premises_of(program, blocks) if blocks else {}
    return {
        block: Standing(
            "function" if program.blocks[block].function in program.freely_called else "callers",
            premises.get(block, ()),
        )
        for block in blocks
    }


def standing_of_line(program: Program, line: tuple[str, int]) -> Standing:
    """What must be said of any proof on this line, because of code that has no block."""
    scope: Scope = "callers" if line in program.pruned_lines else "function"
    return Standing(scope, premises_of_line(program.proof, line))
