"""Walks the graphs with calls inlined, and merges paths wherever they meet."""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from pincers.analysis.loops import Order
from pincers.analysis.structure import Structure
from pincers.logic.build import is_false, is_true, not_, or_
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, const, node, node_count
from pincers.program.flow import Assign, Block, Branch, Call, Jump, Return, Switch
from pincers.proving.encoding.machine import Machine
from pincers.proving.encoding.state import State

_BLOCKS_TO_THE_TEST = 4


@dataclass(slots=True, eq=False)
class Loop:
    """One stay in a loop."""

    head: int
    span: range
    """The positions of its blocks in the function's order."""
    work_before: int
    rounds: int = 0
    """How often paths have come back to the head."""
    left: bool = False
    """Some path has left since the head was last entered."""
    sealed: bool = False
    """Paths that leave are dropped."""
    returning: list[State] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Frame:
    """One inlined call, with the states that wait at its blocks."""

    function: str
    order: Order
    call: Call | None
    callers_locals: dict[Variable, Expr]
    result: Variable | None
    pending: dict[int, list[State]] = field(default_factory=dict)
    """The states that wait at each position."""
    queue: list[int] = field(default_factory=list)
    loops: list[Loop] = field(default_factory=list)
    returned: list[State] = field(default_factory=list)

    def wait(self, position: int, states: list[State]) -> None:
        if position not in self.pending:
            heapq.heappush(self.queue, position)
        self.pending.setdefault(position, []).extend(states)


class Executor(ABC):
    """Subclasses say what becomes of loops and recursion, and so make the walk finite."""

    def __init__(
        self,
        program: ProofProgram,
        structure: Structure,
        goals: Container[int],
        machine: Machine | None = None,
    ) -> None:
        self.program = program
        self.structure = structure
        self.machine = machine or Machine(program)
        self.frames: list[Frame] = []
        self.arrivals: dict[int, list[Expr]] = {}
        """For each goal that the walk met, the guards under which it did."""
        self.conditions: list[Expr] = []
        """The conditions on which paths have parted so far."""
        self.rounds: dict[int, int] = {}
        """For each loop head, the most rounds of one stay that `count_round` was told of."""
        self.goals = goals
        self._steps = 0
        self._nodes_before = node_count()
        self._enclosing: dict[str, list[tuple[int, ...]]] = {}

    @property
    def work(self) -> int:
        """A measure of both the time and the memory used."""
        return self._steps + node_count() - self._nodes_before + self.machine.memory.reader.work

    @abstractmethod
    def at_head(self, loop: Loop, state: State) -> State | None:
        """The state with which to go through the loop once more, if any."""

    @abstractmethod
    def at_call(self, call: Call, state: State) -> None:
        """Deal with a call, by `inline` or otherwise."""

    def at_block(self, block: int, state: State) -> bool:
        """Whether to execute the block."""
        if block in self.goals:
            self.arrivals.setdefault(block, []).append(state.guard.expr)
        return True

    def after_loop(self, loop: Loop) -> None:  # noqa: B027
        """No path is in the loop any more."""

    def at_return(self, frame: Frame, state: State, result: Expr | None) -> None:  # noqa: B027
        """All paths that return from the frame have met in this state."""

    def count_round(self, loop: Loop) -> None:
        self.rounds[loop.head] = max(self.rounds.get(loop.head, 0), loop.rounds + 1)

    def reach(self, block: int) -> Expr:
        return or_(*self.arrivals.get(block, ()))

    def continuations(self) -> tuple[int, ...]:
        """The blocks at which the calls under way go on."""
        return tuple(frame.call.next for frame in self.frames if frame.call)

    def run(self, function: str, state: State) -> tuple[State, Expr | None] | None:
        """Execute a function. Gives the state and the value with which it returns."""
        self._enter(function, None, {}, state)
        while True:
            frame = self.frames[-1]
            if frame.loops and not (frame.queue and frame.queue[0] in frame.loops[-1].span):
                self._repeat(frame)
            elif frame.queue:
                self._visit(frame)
            else:
                outcome = self._leave(frame)
                if frame.call is None:
                    return outcome
                if outcome:
                    outcome[0].locals = frame.callers_locals
                    self.resume(frame.call, *outcome)

    def is_counted(self, loop: Loop, state: State) -> bool:
        """Whether the first test after the head leaves the loop or not by values that are known."""
        number, state, position = loop.head, state.copy(), self.frames[-1].order.position
        for _ in range(_BLOCKS_TO_THE_TEST):
            block = self.program.blocks[number]
            if not all(isinstance(statement, Assign) for statement in block.statements):
                return False
            for statement in block.statements:
                self.machine.execute(statement, state)
            end = block.end
            if isinstance(end, Jump):
                number = end.target
            elif not isinstance(end, Branch):
                return False
            elif end.condition.op is Op.CONST:
                number = end.then if end.condition.value else end.otherwise
            else:
                leaves = any(position[target] not in loop.span for target in block.successors)
                return leaves and self.machine.evaluate(end.condition, state).op is Op.CONST
        return False

    def arguments(self, call: Call, state: State) -> dict[Variable, Expr]:
        values = [self.machine.pass_on(argument, state) for argument in call.arguments]
        return dict(zip(self.program.functions[call.callee].parameters, values, strict=True))

    def inline(self, call: Call, state: State) -> None:
        saved, state.locals = state.locals, self.arguments(call, state)
        self._enter(call.callee, call, saved, state)

    def resume(self, call: Call, state: State, result: Expr | None) -> None:
        if call.result:
            value = result or self.machine.unknowns.fresh(call.result.width, "uninitialised")
            state.scope(call.result)[call.result] = value
        self._go(call.next, state)

    def _enter(
        self, name: str, call: Call | None, saved: dict[Variable, Expr], state: State
    ) -> None:
        width = self.program.functions[name].result_width
        result = Variable(Op.VARIABLE, width, name="result", function=name) if width else None
        self.frames.append(Frame(name, self.structure.loops.order(name), call, saved, result))
        self.frames[-1].wait(0, [state])
        self.machine.running[name] += 1

    def _leave(self, frame: Frame) -> tuple[State, Expr | None] | None:
        self.frames.pop()
        self.machine.running[frame.function] -= 1
        if not frame.returned:
            return None
        state = self.machine.merge(frame.returned, [frame.result] if frame.result else [])
        result = frame.result and self.machine.read(frame.result, state)
        self.at_return(frame, state, result)
        return state, result

    def _repeat(self, frame: Frame) -> None:
        loop = frame.loops[-1]
        if loop.returning:
            loop.rounds += 1
            frame.wait(loop.span.start, loop.returning)
            loop.returning = []
        else:
            self.after_loop(frame.loops.pop())

    def _visit(self, frame: Frame) -> None:
        position = heapq.heappop(frame.queue)
        block = frame.order.blocks[position]
        for head in self._loops_around(frame)[position][len(frame.loops) :]:
            span = range(frame.order.position[head], frame.order.loop_ends[head])
            frame.loops.append(Loop(head, span, self.work))
        state: State | None = self.machine.merge(
            frame.pending.pop(position), self.structure.live_locals.at(block)
        )
        if state and block in frame.order.loop_ends:
            state = self.at_head(frame.loops[-1], state)
            frame.loops[-1].left = False
        if state and self.at_block(block, state):
            self._execute(self.program.blocks[block], state)

    def _loops_around(self, frame: Frame) -> list[tuple[int, ...]]:
        """For each position, the heads of its loops from the outside in."""
        if frame.function not in self._enclosing:
            ends = frame.order.loop_ends
            table = self._enclosing[frame.function] = []
            heads: tuple[int, ...] = ()
            for position, block in enumerate(frame.order.blocks):
                while heads and ends[heads[-1]] <= position:
                    heads = heads[:-1]
                if block in ends:
                    heads += (block,)
                table.append(heads)
        return self._enclosing[frame.function]

    def _execute(self, block: Block, state: State) -> None:
        self._steps += 1 + len(block.statements)
        for statement in block.statements:
            if not self.machine.execute(statement, state):
                return
        end, frame = block.end, self.frames[-1]
        if isinstance(end, Jump):
            self._go(end.target, state)
        elif isinstance(end, Branch | Switch):
            self.branch(end, state)
        elif isinstance(end, Call):
            self.at_call(end, state)
        elif isinstance(end, Return):
            if frame.result and end.value:
                state.locals = {frame.result: self.machine.pass_on(end.value, state)}
            frame.returned.append(state)

    def branch(self, end: Branch | Switch, state: State) -> None:
        for test, target in _tests(end):
            condition = self.machine.evaluate(test, state)
            if is_true(condition):
                return self._go(target, state)
            if not is_false(condition):
                self.conditions.append(condition)
                live = self.structure.live_locals.at(target)
                kept = {each: value for each, value in state.locals.items() if each in live}
                guard = state.guard.under(condition)
                self._go(target, State(guard, kept, state.globals.copy(), state.objects.copy()))
                state.guard = state.guard.under(not_(condition))
        return self._go(end.otherwise if isinstance(end, Branch) else end.default, state)

    def _go(self, block: int, state: State) -> None:
        frame = self.frames[-1]
        position = frame.order.position[block]
        for loop in reversed(frame.loops):
            if block == loop.head:
                return loop.returning.append(state)
            if position in loop.span:
                break
            if loop.sealed:
                return None
            loop.left = True
        return frame.wait(position, [state])


def _tests(end: Branch | Switch) -> Iterator[tuple[Expr, int]]:
    if isinstance(end, Branch):
        yield end.condition, end.then
    else:
        for value, target in end.cases:
            yield node(Op.EQ, 1, end.value, const(value, end.value.width)), target
