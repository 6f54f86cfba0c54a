"""Checks certificates one after another. Each may rest only on those confirmed before it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby

from pincers import certificates
from pincers.clock import Deadline
from pincers.errors import DamagedData
from pincers.program import Program
from pincers.store.verification import CONFIRMED, Check
from pincers.verification.failures import Refuted, Undecided
from pincers.verification.graphs.check import Facts, check_graph
from pincers.verification.graphs.model import Graph
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.structure import Structure
from pincers.verification.tables import Document, number, reading
from pincers.verification.unrollings.check import UnrollingWalker
from pincers.verification.unrollings.model import Conditions, Unrolling

_FIRST_SHARE = 1 / 3
"""Of the time left, so that a hard certificate does not starve those after it."""


class ProofChecker:
    """The outcomes of the certificates so far, and the blocks that they show to be dead."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._structure = Structure(program.proof, program.positions)
        self.checks: dict[str, Check] = {}
        """The outcome for each certificate that was examined."""
        self.dead = self._behind(set())
        """The blocks that confirmed certificates and the control flow rule out."""
        self._unchecked: dict[str, frozenset[int]] = {}

    def doubtful(self) -> set[int]:
        """The blocks that would be dead if all unchecked certificates held."""
        return self._behind(self.dead.union(*self._unchecked.values()))

    def examine_all(
        self,
        names: Sequence[str],
        read: Callable[[str], Document],
        is_needed: Callable[[str], bool],
        deadline: Deadline,
    ) -> None:
        """Those that their first turn leaves unchecked go on by size, the largest claim first."""
        for _, group in groupby(names, partial(_unrolling_in, read)):
            alike = list(group)
            if len(alike) > 1 and any(map(is_needed, alike)):
                self._try_together(alike, read, Deadline(_FIRST_SHARE * deadline.remaining()))
            for name in filter(is_needed, alike):
                share = 1 if name == names[-1] and not self._unchecked else _FIRST_SHARE
                self.examine(name, read, Deadline(share * deadline.remaining()))
        known = None
        while known != self.dead and not deadline.passed():
            known = self.dead
            left = sorted(self._unchecked, key=lambda name: -len(self._unchecked[name] - self.dead))
            for name in filter(is_needed, left):
                self.examine(name, read, deadline)

    def examine(self, name: str, read: Callable[[str], Document], deadline: Deadline) -> Check:
        self._unchecked.pop(name, None)
        claimed = frozenset[int]()
        try:
            document = read(name)
            claimed = self._blocks(document, "blocks")
            shown = self._shown(document, claimed, deadline)
        except DamagedData as error:
            self.checks[name] = Check("rejected", f"its certificate is damaged: {error}")
        except Refuted as error:
            self.checks[name] = Check("rejected", f"by its certificate, {error}")
        except (Undecided, MemoryError) as error:
            self._unchecked[name] = claimed
            self.checks[name] = Check("unchecked", str(error) or "memory ran out")
        else:
            self.dead, self.checks[name] = self._behind(self.dead | shown), CONFIRMED
        return self.checks[name]

    def _try_together(
        self, names: list[str], read: Callable[[str], Document], deadline: Deadline
    ) -> None:
        """One walk serves all claims on an unrolling, and leaves little for their own checks."""
        with suppress(DamagedData, Refuted, Undecided, MemoryError):
            documents = list(map(read, names))
            claimed = frozenset[int]().union(*(self._blocks(each, "blocks") for each in documents))
            self.dead = self._behind(self.dead | self._shown(documents[0], claimed, deadline))

    def _shown(
        self, document: Document, claimed: frozenset[int], deadline: Deadline
    ) -> frozenset[int]:
        """What a certificate rests on, and no other has shown, it must show by itself."""
        lacking = self._blocks(document, "rests_on") - self.dead
        if deadline.passed():
            raise Undecided("time ran out")
        try:
            self._check(document, claimed | lacking, deadline)
        except Refuted:
            if lacking and lacking <= self.doubtful():
                raise Undecided("it rests on a certificate that is unchecked") from None
            raise
        return claimed | lacking

    def _behind(self, dead: set[int]) -> set[int]:
        return set(range(len(self._program.proof.blocks))) - self._structure.entered_avoiding(dead)

    def _blocks(self, document: Document, key: str) -> frozenset[int]:
        with reading(key):
            return frozenset(
                number(each, len(self._program.proof.blocks)) for each in document[key]
            )

    def _check(self, document: Document, claimed: frozenset[int], deadline: Deadline) -> None:
        match document.get("kind"):
            case certificates.CONTROL_FLOW:
                if live := claimed - self.dead:
                    raise Refuted(f"a path leads to a block {self._structure.where(min(live))}")
            case certificates.INVARIANT | certificates.GRAPH:
                graph = Graph(document, self._structure)
                check_graph(graph, self._structure, claimed, self.dead, deadline)
            case certificates.UNROLLING | certificates.INDUCTION:
                unrolling = Unrolling(document, self._structure)
                dead, facts = self._lemmas(unrolling, deadline)
                machine = Machine(self._structure, None, deadline)
                UnrollingWalker(unrolling, machine, claimed, dead, facts).check()
            case kind:
                raise DamagedData(f"{kind!r:.40} is no kind of certificate")

    def _lemmas(
        self, unrolling: Unrolling, deadline: Deadline
    ) -> tuple[set[int], dict[int, Conditions]]:
        dead, facts = self.dead, dict[int, Conditions]()
        for invariant, at in unrolling.lemmas:
            claimed, graph = self._blocks(invariant, "blocks"), Graph(invariant, self._structure)
            wanted = Facts(at, unrolling.tables.meanings)
            check_graph(graph, self._structure, claimed, dead, deadline, wanted)
            dead = dead | claimed
            for block, conditions in at.items():
                facts[block] = facts.get(block, []) + conditions
        return dead, facts


def _unrolling_in(read: Callable[[str], Document], name: str) -> object:
    """Equal only for certificates that make their claims on the same complete unrolling."""
    with suppress(DamagedData):
        if (document := read(name)).get("kind") == certificates.UNROLLING:
            return {**document, "blocks": None}
    return name
