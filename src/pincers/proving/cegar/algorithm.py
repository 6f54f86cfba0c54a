"""The paper's Algorithm 2, `AbstractMC`: CEGAR that goes on until every goal is decided.

The numbers are the paper's lines. Its predicates are the `Precision`, which the analysis reads and
the refiner grows. Two things differ. The way back to line 1 is put off a little, so that one new
ARG serves many refinements. And an ARG that outgrows its budget is begun again with less precision.
"""

from __future__ import annotations

from collections.abc import Iterator

from pincers.proving.cegar.arg.analysis import ReachabilityAnalysis
from pincers.proving.cegar.arg.graph import Arg
from pincers.proving.cegar.budget import Budget
from pincers.proving.cegar.goals import Goals
from pincers.proving.cegar.publisher import Publisher
from pincers.proving.cegar.refinement.counterexample import Counterexamples, Feasible
from pincers.proving.cegar.refinement.refiner import Refiner


def abstract_mc(
    analysis: ReachabilityAnalysis,
    refiner: Refiner,
    goals: Goals,
    budget: Budget,
    results: Publisher,
) -> Iterator[Arg]:
    """Yields the ARG so far wherever the work can be interrupted."""
    while True:
        arg = analysis.new_arg(goals.open, budget.limits)  # 1
        yield from _explore(arg, refiner, goals, budget, results)
        if arg.is_complete or not goals.open:
            goals.open -= results.conclude(arg)  # 20: what the ARG does not enter is unreachable
            budget.review(arg)
            if not goals.open and not budget.next_stage():
                return
        elif not budget.has_refined:
            results.offer(arg)
            budget.coarsen(arg)
        results.send_tests()


def _explore(
    arg: Arg, refiner: Refiner, goals: Goals, budget: Budget, results: Publisher
) -> Iterator[Arg]:
    """Grow one ARG, and make a test or a refinement of each of its paths to a goal."""
    counterexamples = Counterexamples(arg.post.machine)
    refiner.renew()
    budget.renew()
    yield arg
    while not arg.is_complete and goals.open and budget.allows(arg):  # 2
        node = arg.expand()  # 3-12: choose a state, apply the abstract post, subsume
        for edge in node.edges or ():
            for path in counterexamples.through(node, edge, goals.open):  # 13-14
                if isinstance(path, Feasible):
                    goals.cover(path)  # 15
                    results.add_test(path)  # 16
                elif refiner.refine(path, budget.limits):  # 19
                    budget.charge_refinement(path.goals[0])  # 18, and when to go back to 1
        yield arg
