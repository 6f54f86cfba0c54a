"""The abstract post operator: all ways from a state to the next locations at which states are kept.

Those are loop heads, the first join after a fork, and cuts in very long paths. In between nothing
is lost.
"""

from __future__ import annotations

from dataclasses import dataclass

from pincers.program.expr import Expr, Op
from pincers.program.flow import Branch, Call, Jump, Load, Return, Statement, Store, Switch
from pincers.proving.cegar.post import ranges
from pincers.proving.cegar.post.arithmetic import FEW
from pincers.proving.cegar.post.edges import Edge, Splits, weight_of
from pincers.proving.cegar.post.machine import Machine, exit_for, exits, tested
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.states import State, abstract, concretise
from pincers.proving.cegar.precision import Precision

_LONG_TRAIL = 50_000
_SPLITS_AN_EDGE = 2
_MOST_EXITS = 24
"""A branch of which one side ends the run is no fork, but copies the path. So many end an edge."""
_WORK_AN_EDGE = 300


@dataclass(slots=True)
class _Walk:
    """A path that is on its way to becoming an edge."""

    path: Path
    forked: bool = False
    splits: Splits = ()
    exits_passed: int = 0


class AbstractPost:
    """Remembers each state's edges for as long as refinement leaves their targets' views alone."""

    def __init__(self, machine: Machine, precision: Precision) -> None:
        self.machine, self.precision = machine, precision
        self._edges: dict[State | None, list[Edge]] = {}
        self._checked = frozenset(precision.checked)
        self.unrolling = precision.unrolling
        self._pending: list[_Walk] = []
        self._found: list[Edge] = []
        self.weight = 0
        """About how many machine words the remembered edges take."""

    def renew(self) -> None:
        """Take up the changes to the precision."""
        precision = self.precision
        precision.renew()
        if precision.unrolling != self.unrolling:
            self.forget()
        if news := precision.checked - self._checked:
            self._edges = {
                state: edges
                for state, edges in self._edges.items()
                if all(news.isdisjoint(edge.trail) for edge in edges)
            }
        self._checked, self.unrolling = frozenset(precision.checked), precision.unrolling

    def forget(self) -> None:
        self._edges.clear()
        self.precision.forget()
        self.weight = 0

    def edges(self, state: State | None) -> list[Edge]:
        """Those from a state, or from the start of the program."""
        edges, view = self._edges.get(state), self.precision.view
        if edges is None or any(
            edge.target and edge.target.view is not view(edge.target.view.location)
            for edge in edges
        ):
            edges = self._edges[state] = self._explore(state)
            self.weight += (weight := sum(map(weight_of, edges)))
            self.machine.work += weight + _WORK_AN_EDGE * len(edges)
        return edges

    def _explore(self, state: State | None) -> list[Edge]:
        machine = self.machine
        path = concretise(machine, state) if state else Path.at_start(machine)
        self._pending, self._found = [_Walk(path)] if path else [], []
        while self._pending:
            self._follow(self._pending.pop())
        return self._found

    def _follow(self, walk: _Walk) -> None:
        machine, path = self.machine, walk.path
        cutpoints, trail = machine.cutpoints, path.trail
        if walk.exits_passed > _MOST_EXITS and not cutpoints.is_final(trail[-1]):
            return self._arrive(walk)
        while True:
            if walk.splits and walk.splits[-1][0] == len(trail) - 1:
                first = walk.splits[-1][1] + 1
            else:
                first = 0
                eager = walk.forked or len(trail) > _LONG_TRAIL
                (machine.to_join if eager else machine.to_loop_head).fast_forward(path.known, trail)
                if len(trail) > 1 and trail[-1] in (
                    cutpoints.joins if eager else cutpoints.loop_heads
                ):
                    return self._arrive(walk)
            block = machine.program.blocks[trail[-1]]
            for index in range(first, len(block.statements)):
                if not self._execute(walk, block.statements[index], index):
                    return None
            if not self._leave(walk):
                return None

    def _execute(self, walk: _Walk, statement: Statement, index: int) -> bool:
        path = walk.path
        if isinstance(statement, Load | Store) and (offset := self._few_offsets(walk, statement)):
            choices = []
            for value in ranges.members(path.constraints.ranges(offset)):
                other = path.fork()
                if other.constraints.assume(offset, ranges.only(value)):
                    other.execute(statement, value)
                    split = len(path.trail) - 1, index, value
                    choices.append(_Walk(other, True, (*walk.splits, split)))
            self._go_on(walk, choices)
            return False
        residual = path.constraints.residual
        if path.execute(statement) and not self._refuted(path, residual):
            return True
        self._end(walk)
        return False

    def _few_offsets(self, walk: _Walk, access: Load | Store) -> Expr | None:
        parts = walk.path.pointer(access.address)
        if parts is None or parts[1].op is Op.CONST or len(walk.splits) >= _SPLITS_AN_EDGE:
            return None
        return parts[1] if 1 < ranges.size(walk.path.constraints.ranges(parts[1])) <= FEW else None

    def _refuted(self, path: Path, before: tuple[Expr, ...]) -> bool:
        """Whether the solver, where the precision calls for it, rules out the last assumption."""
        constraints = path.constraints
        if path.trail[-1] not in self._checked or not constraints.residual:
            return False
        suspects = constraints.residual[len(before) :] or constraints.residual
        return any(self.machine.oracle.refutes(constraints, each) for each in suspects)

    def _leave(self, walk: _Walk) -> bool:
        """Take the block's last step. False means that this walk is over."""
        path = walk.path
        end = self.machine.program.blocks[path.trail[-1]].end
        if isinstance(end, Jump):
            path.trail.append(end.target)
        elif isinstance(end, Branch | Switch):
            value = path.constraints.settled(path.value(tested(end)))
            if not isinstance(value, int):
                self._branch(walk, value, end)
                return False
            path.trail.append(exit_for(end, value))
        elif isinstance(end, Call):
            if self.machine.depth(end.callee, (*path.stack, path.trail[-1])) >= self.unrolling:
                self._recurse(walk, end)
                return False
            path.call(end)
            if len(path.trail) > _LONG_TRAIL:
                self._arrive(walk)
                return False
        elif isinstance(end, Return) and path.stack:
            path.leave(end)
        else:
            self._end(walk)
            return False
        return True

    def _branch(self, walk: _Walk, value: Expr, end: Branch | Switch) -> None:
        feasible, residual = [], walk.path.constraints.residual
        for block, values in exits(end).items():
            path = walk.path.fork()
            if path.constraints.assume(value, values) and not self._refuted(path, residual):
                path.trail.append(block)
                feasible.append(path)
        is_final = self.machine.cutpoints.is_final
        lasting = sum(not is_final(path.trail[-1]) for path in feasible)
        exits_passed = walk.exits_passed + len(feasible) - lasting
        forked = walk.forked or lasting > 1
        self._go_on(walk, [_Walk(path, forked, walk.splits, exits_passed) for path in feasible])

    def _go_on(self, walk: _Walk, continuations: list[_Walk]) -> None:
        """Without any, an `Assume` has ended the run, but the blocks before it still count."""
        self._pending += continuations
        if not continuations:
            self._end(walk)

    def _recurse(self, walk: _Walk, call: Call) -> None:
        """Too deep a call is entered never to return, and also passed over."""
        inside, path = walk.path.fork(), walk.path
        inside.call(call)
        inside.stack = ()
        self._arrive(_Walk(inside, splits=walk.splits))
        memory, effects = self.machine.memory, self.machine.structure.calls.effects(call.callee)
        memory.forget(path.known, effects.stores)
        for variable in list(path.known):
            allocates = memory.counted.get(variable) in effects.stores
            if allocates or variable in effects.writes or variable is call.result:
                del path.known[variable]
        path.trail.append(call.next)
        self._arrive(walk, skips_call=True)

    def _arrive(self, walk: _Walk, skips_call: bool = False) -> None:
        self._end(walk, abstract(walk.path, self.precision.view(walk.path.location)), skips_call)

    def _end(self, walk: _Walk, target: State | None = None, skips_call: bool = False) -> None:
        path = walk.path
        inevitable = not (path.constraints.narrowed or skips_call)
        self._found.append(Edge(tuple(path.trail), walk.splits, target, inevitable, skips_call))
