"""Which search orders run, and how each takes its turns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from random import Random

from pincers.meter import Meter
from pincers.native.tracing.layout import CONTEXTS
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.moves import Backtrack, Move, SuffixPolicy
from pincers.testing.concolic.search.activity import Activity
from pincers.testing.concolic.search.depth_first import DepthFirst
from pincers.testing.concolic.search.nearest import NearestFirst
from pincers.testing.concolic.search.novelty import NoveltySearch, abstract_states, contexts
from pincers.testing.concolic.search.random_walks import RandomBranch, UniformRandom
from pincers.testing.concolic.search.searcher import Searcher
from pincers.testing.concolic.search.starts import Restarts

_SEARCHERS: dict[str, Callable[[Random, Guide], Searcher]] = {
    "cfg": NearestFirst,
    "dfs": lambda random, guide: DepthFirst(),
    "random-branch": lambda random, guide: RandomBranch(random),
    "uniform-random": lambda random, guide: UniformRandom(random),
}
# Without `--search` these and the situations share what one chosen order would have alone.
_MIX = {"cfg": 0.35, "dfs": 0.05, "random-branch": 0.1, "uniform-random": 0.05}
_SITUATION_SHARE = 0.15
_ABSTRACT_STATE_SHARE = 0.5  # large, since it has work only when a monitor says what matters


def make_searchers(
    search: str | None, random: Random, guide: Guide
) -> list[tuple[str, Searcher, float]]:
    """The name, the searcher and the share of the time for each order that is to run."""
    shares = {search: 1.0} if search else _MIX
    searchers = [(name, _SEARCHERS[name](random, guide), share) for name, share in shares.items()]
    for column in range(0 if search else CONTEXTS):
        searcher = NoveltySearch(random, partial(contexts, column))
        searchers.append((f"new situations {column + 1}", searcher, _SITUATION_SHARE))
    searcher = NoveltySearch(random, abstract_states)
    return [*searchers, ("new abstract states", searcher, _ABSTRACT_STATE_SHARE)]


class SearchOrder(Activity):
    """Tries the flips that one searcher selects."""

    def __init__(
        self,
        name: str,
        searcher: Searcher,
        restarts: Restarts,
        suffix: Callable[[], SuffixPolicy],
        meter: Meter,
    ) -> None:
        self.name = name
        self.searcher = searcher
        self._restarts = restarts
        self._suffix = suffix
        self._meter = meter
        self._selected_at: float | None = None

    def choose(self) -> Move | None:
        searcher = self.searcher
        while flip := searcher.select():
            if not (searcher.takes_all_paths and flip.key in flip.path.tried):
                self._selected_at = self._meter.now()
                return Backtrack(flip, self._suffix())
            searcher.charge(0, 0)
        self._selected_at = None
        return self._restarts.choose() if searcher.restarts else None

    def end_turn(self, gained: int) -> None:
        if self._selected_at is not None:
            self.searcher.charge(self._meter.now() - self._selected_at, gained)
