"""Writing complete unrollings, and unrollings that induction closes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from pincers.certificates import INDUCTION, UNROLLING, Certificate, heading
from pincers.certificates.tables import TermWriter
from pincers.program.memory import MemoryObject


class UnrollingWriter(TermWriter):
    """Conditions are numbers of terms. A loop's first visit of its head begins round 0."""

    def __init__(self, rounds: Mapping[int, int], recursion: int = 1, k: int = 0) -> None:
        """`rounds` says for each loop head how many rounds of one stay are run at the most.

        Calls are followed while fewer than `recursion` calls of the function are under way.
        """
        super().__init__()
        self._limits = {"rounds": sorted(rounds.items()), "recursion": recursion, "k": k}
        self._loops: list[Certificate] = []
        self._summaries: list[Certificate] = []
        self._lemmas: list[Certificate] = []

    def add_loop(
        self,
        head: int,
        calls: Sequence[int],
        rounds: Sequence[int],
        holds: Iterable[int],
        footprint: Mapping[MemoryObject, Iterable[tuple[int, int]]] | None = None,
    ) -> None:
        """A stay in a loop that forgets what the loop changes, and goes on by k-induction.

        `calls` are the blocks at which the calls under way go on. `rounds` has the round of each
        loop around it, in its callers too, the outermost first, and last the round that forgets.
        Of an object in the `footprint`, only the bytes at these offsets and sizes are forgotten.
        """
        stay = {"head": head, "calls": list(calls), "rounds": list(rounds), "holds": list(holds)}
        written = {site.name: sorted(spans) for site, spans in (footprint or {}).items()}
        self._loops.append(stay | {"footprint": written})

    def add_summary(self, function: str, before: Iterable[int], after: Iterable[int]) -> None:
        """A function whose calls are replaced by a precondition and a postcondition."""
        self._summaries.append({"function": function, "before": [*before], "after": [*after]})

    def add_lemma(self, invariant: Certificate, facts: Mapping[int, Iterable[int]]) -> None:
        """Conditions at loop heads and function entries that follow from an inductive invariant."""
        listed = [(block, list(conditions)) for block, conditions in facts.items()]
        self._lemmas.append({"invariant": invariant, "facts": listed})

    def finish(self, blocks: Iterable[int], rests_on: Iterable[int] = ()) -> Certificate:
        return {
            **heading(INDUCTION if self._loops or self._summaries else UNROLLING, blocks, rests_on),
            **self._limits,
            **self.tables(),
            "loops": self._loops,
            "summaries": self._summaries,
            "lemmas": self._lemmas,
        }
