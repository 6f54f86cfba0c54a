"""The paper's Algorithm 2: explore, test what is feasible, refine by what is not, and go on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from pincers import clock
from pincers.clock import Deadline
from pincers.engine import Candidate, EngineContext, EngineStatus, ObstacleReport
from pincers.logic.solver import Answer
from pincers.program.inputs import Inputs
from pincers.proving.cegar.post.operator import Analysis, Edge
from pincers.proving.cegar.arg.graph import Graph, Node
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.precision import Limits, Precision
from pincers.proving.cegar.publisher import Publisher
from pincers.proving.cegar.refinement.refiner import Refiner
from pincers.proving.cegar.arg.thresholds import Thresholds
from pincers.proving.cegar.refinement.counterexample import Test, Witnesses, follow

_STAGES = (
    Limits(values=64, states=10_000, refinements=20, unrolling=2, predicates=False),
    Limits(values=64, states=10_000, refinements=10, unrolling=4, predicates=True),
    Limits(values=1024, states=50_000, refinements=10, unrolling=12, predicates=False),
    Limits(values=16_384, states=150_000, refinements=30, unrolling=32, predicates=True),
)
"""Goals that are given up under one stage's limits are taken up again under the next."""
_HEAVIEST = 22_000_000
"""Machine words for a graph. Edges remembered from earlier ones may take half as many."""
_MOST_TERMS = 600_000
_MANY_GOALS = 24
"""For fewer, another prover is as likely to succeed, so this one claims no extra time."""
_ATTEMPTS = 3
"""How many paths to a goal are tried in one graph, and how many uncertain tests are made."""


class Cegar:
    def __init__(self, context: EngineContext) -> None:
        self._board = context.board
        self._machine = Machine(context.program.proof, context.settings.seed)
        self._thresholds = Thresholds(context.program.proof)
        self._precision = Precision(self._machine)
        self._analysis = Analysis(self._machine, self._precision)
        self._refiner = Refiner(self._machine, self._precision)
        self._publisher = Publisher(context)
        self._stage = 0
        self._goals = set(self._board.wanted_blocks())
        """The wanted blocks that have no test on its way, and are not given up."""
        self._lost: set[int] = set()
        self._refinements: Counter[int] = Counter()
        self._guesses: Counter[int] = Counter()
        self._tests: dict[tuple[Node, Edge], Inputs] = {}
        self._efforts: Counter[int] = Counter()
        self._born = clock.now()
        self._last_patience = 0.0
        self._restart()

    @property
    def _limits(self) -> Limits:
        return _STAGES[self._stage]

    def advance(self, deadline: Deadline) -> EngineStatus:
        self._goals.intersection_update(self._board.wanted_blocks())
        state = EngineStatus.WORKING
        while state is EngineStatus.WORKING and not deadline.passed():
            if self._graph.exhausted or not self._goals:
                state = self._conclude()
            elif self._patience and (self._patience.passed() or self._is_too_large()):
                self._restart()
            elif self._is_too_large():
                self._coarsen()
            elif node := self._graph.expand():
                for edge in node.edges or ():
                    self._examine(node, edge)
        self._send_tests()
        self._publisher.offer(self._graph)
        stake = len(self._goals)
        converging = self._stage == 0 and stake >= max(_MANY_GOALS, 4 * len(self._lost))
        return EngineStatus.CLOSING_IN if state is EngineStatus.WORKING and converging else state

    def _restart(self) -> None:
        """Begin a graph under the present precision. The analysis remembers what still holds."""
        machine = self._machine
        self._send_tests()
        if self._analysis.weight > _HEAVIEST // 2 or len(machine.terms) > _MOST_TERMS // 2:
            self._analysis.forget()
            machine.forget()
        self._analysis.renew()
        self._refiner.renew()
        self._graph = Graph(
            self._analysis, self._thresholds, self._goals, self._limits.values, self._efforts
        )
        self._witnesses = Witnesses(machine)
        self._attempts: Counter[int] = Counter()
        self._explained: set[Node] = set()
        self._patience: Deadline | None = None
        """Set by a refinement: for how long this graph goes on nevertheless."""

    def _examine(self, node: Node, edge: Edge) -> None:
        """Find a test for the goals on an edge, or else refine."""
        trail, attempts = edge.trail, self._attempts
        goals = [goal for goal in self._goals.intersection(trail) if attempts[goal] < _ATTEMPTS]
        if not goals:
            return
        path = self._witnesses.to(node)
        if isinstance(path, Node):
            if path.parent and path not in self._explained:
                self._explained.add(path)
                self._refine(*path.parent, len(path.parent[1].trail), goals)
        elif edge.inevitable and isinstance(test := self._witnesses.test(path), Test):
            self._accept(node, edge, test, goals)
        else:
            self._approach(path, node, edge, goals)

    def _approach(self, path: Path, node: Node, edge: Edge, goals: list[int]) -> None:
        """Try for the last of the goals, and after each failure for those that come earlier."""
        first = dict(zip(reversed(edge.trail), reversed(range(len(edge.trail))), strict=True))
        goals.sort(key=first.__getitem__)
        while goals:
            length, attempt = first[goals[-1]] + 1, path.fork()
            entered = follow(attempt, edge, length)
            test = self._witnesses.test(attempt) if entered == length else Answer.UNSAT
            if isinstance(test, Test):
                return self._accept(node, edge, test, goals)
            beyond = [goal for goal in goals if first[goal] >= min(entered, length - 1)]
            del goals[-len(beyond) :]
            if test is Answer.UNSAT:
                self._refine(node, edge, first[beyond[0]] + 1, beyond)
            else:
                self._attempts.update(beyond)

    def _accept(self, node: Node, edge: Edge, test: Test, goals: list[int]) -> None:
        self._guesses.update(goals)
        self._goals.difference_update(
            goal for goal in goals if test.certain or self._guesses[goal] >= _ATTEMPTS
        )
        way = node.parent
        while way and test.certain:
            self._tests.pop(way, None)  # this test enters all that an earlier one on its way does
            way = way[0].parent
        self._tests[node, edge] = test.inputs

    def _refine(self, node: Node, edge: Edge, length: int, goals: list[int]) -> None:
        goal = goals[0]
        self._attempts.update(goals)
        if not self._refiner.refine(node, edge, length, goal, self._limits):
            return
        self._refinements[goal] += 1
        if self._refinements[goal] > self._limits.refinements:
            self._give_up([goal], f"{self._limits.refinements} refinements did not settle it")
        if self._patience is None:
            self._patience = Deadline(self._seconds_to_go_on())

    def _seconds_to_go_on(self) -> float:
        """Refinements come in batches, and now and then a graph gets the time to close."""
        age = clock.now() - self._born
        if age > 2 * self._last_patience:
            self._last_patience = age
            return age / 4
        return (clock.now() - self._graph.begun) / 2

    def _is_too_large(self) -> bool:
        graph = self._graph
        full = graph.weight > _HEAVIEST or len(self._machine.terms) > _MOST_TERMS
        return full or len(graph.nodes) > self._limits.states

    def _coarsen(self) -> None:
        """Forget what makes the most crowded place so, or give up if nothing is left to forget."""
        graph, precision = self._graph, self._precision
        self._publisher.offer(graph)
        if (view := graph.crowd[1]) and view.predicates:
            self._give_up(precision.goals_behind(view), "its predicates made too many states")
        elif view and (varied := graph.varied(view)):
            precision.coarsen(varied[: 1 + len(varied) // 2])
        else:
            self._give_up(self._goals, "the program has too many paths or calling contexts")
        self._restart()

    def _conclude(self) -> EngineStatus:
        """Draw the conclusions from a graph that has nothing left to expand."""
        graph, precision = self._graph, self._precision
        self._goals.difference_update(self._publisher.conclude(graph))
        crowded = precision.exact.intersection(graph.overflowed())
        precision.coarsen(crowded)
        if self._patience is None and not crowded:
            self._give_up(self._goals, "no refinement rules out the infeasible paths to it")
        if not self._goals:
            self._goals, self._lost = self._lost.intersection(self._board.wanted_blocks()), set()
            if not self._goals or self._stage + 1 == len(_STAGES):
                self._goals.clear()
                return EngineStatus.FINISHED
            self._stage += 1
            self._refinements.clear()
            if self._limits.states > _STAGES[self._stage - 1].states:
                precision.never_exact.clear()
                precision.merged.clear()
        self._restart()
        return EngineStatus.WORKING

    def _give_up(self, goals: Collection[int], reason: str) -> None:
        self._precision.drop_predicates(goals)
        if blocks := tuple(sorted(self._goals.intersection(goals))):
            self._board.report(ObstacleReport(blocks, "refinement-diverged", reason))
            self._lost.update(blocks)
            self._goals.difference_update(blocks)

    def _send_tests(self) -> None:
        for inputs in dict.fromkeys(self._tests.values()):
            self._board.report(Candidate(inputs))
        self._tests.clear()
