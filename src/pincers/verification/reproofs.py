"""Checks what a result says of its proofs' scope, and of what they rest on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from pincers import certificates
from pincers.clock import Deadline
from pincers.errors import DamagedData
from pincers.frontend.standing import Standing, standing_of_line, standings_in
from pincers.program import Program, ProofProgram, Variant
from pincers.store.typed import convert
from pincers.store.verification import CONFIRMED, Check
from pincers.verification.proofs import ProofChecker
from pincers.verification.tables import Document, reading

_OVERSTATED = Check("rejected", "no certificate supports the scope or premises of its proof")


class StandingChecker:
    """Knows, for each dead block, every standing that a confirmed certificate gives it."""

    def __init__(self, program: Program, dead: Collection[int], states_premises: bool) -> None:
        self._program = program
        self._states_premises = states_premises
        self._dead = [block for block in dead if block < program.search.block_count]
        self._shown: defaultdict[int, list[Standing]] = defaultdict(list)
        self._failure = _OVERSTATED
        self._add(program.proof, self._dead)

    def examine(self, document: Callable[[], Document], deadline: Deadline) -> Check:
        """A reproof, whose certificates are about a variant of the program."""
        try:
            variant, parts = self._read(document())
        except DamagedData as error:
            return Check("rejected", f"it is damaged: {error}")
        program = replace(self._program, proof=self._program.variant(variant))
        checker = ProofChecker(program)
        checker.examine_all(list(parts), parts.__getitem__, lambda _: True, deadline)
        self._add(program.proof, [block for block in self._dead if block in checker.dead])
        checks = sorted(checker.checks.values(), key=lambda check: check.outcome != "rejected")
        worst = next((check for check in checks if check != CONFIRMED), CONFIRMED)
        if worst.outcome == "unchecked":
            self._failure = Check("unchecked", "its scope rests on a certificate that is unchecked")
        return worst if worst.outcome == "rejected" else CONFIRMED

    def of(self, stated: Standing, line: tuple[str, int], ways: Sequence[Collection[int]]) -> Check:
        if not self._checked(standing_of_line(self._program, line)).supports(stated):
            return _OVERSTATED
        holds = all(
            any(shown.supports(stated) for block in way for shown in self._shown[block])
            for way in ways
        )
        return CONFIRMED if holds else self._failure

    def _add(self, program: ProofProgram, dead: Collection[int]) -> None:
        for block, standing in standings_in(program, dead).items():
            self._shown[block].append(self._checked(standing))

    def _checked(self, standing: Standing) -> Standing:
        return standing if self._states_premises else Standing(standing.scope)

    def _read(self, document: Document) -> tuple[Variant, dict[str, Document]]:
        with reading("variant"):
            variant: Variant = convert(Variant, document["variant"])
            listed = enumerate(document["certificates"])
            parts: dict[str, Document] = {str(index): dict(part) for index, part in listed}
        is_known = self._program.proof.functions.keys() >= set(variant.entries)
        if document.get("kind") != certificates.REPROOF or variant.whole_program or not is_known:
            raise DamagedData("it is about no variant that has all runs of the program")
        return variant, parts
