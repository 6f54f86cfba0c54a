"""Follows all runs from a path through blocks and calls, until a subclass stops them."""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections.abc import Set as AbstractSet

from pincers.certificates.subjects import Saved
from pincers.program.expr import Variable
from pincers.program.flow import Block, Branch, Call, Jump, Return, Switch
from pincers.verification.failures import Undecided
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.paths import Frame, Path
from pincers.verification.symbolic.terms import Term

Time = tuple[int, ...]

_MOST_TERMS = 2_500_000


class Walker(ABC):
    """Paths go their own ways at first. Once no forks are left, they merge where they meet."""

    def __init__(self, machine: Machine, claimed: AbstractSet[int], dead: AbstractSet[int]) -> None:
        self.machine, self.structure, self.program = machine, machine.structure, machine.program
        self.terms, self.paths = machine.terms, machine.paths
        self.claimed, self.dead = claimed, dead
        self.forks_left = 0
        self.all_matters = False
        """Paths are followed even if no claimed block lies ahead of them."""
        self._leading = self.structure.leading_to(claimed - dead)
        self._waiting: dict[Time, list[Path]] = {}
        self._times: list[Time] = []
        self._ready: list[Path] = []
        self._locals = {name: set(each.locals) for name, each in self.program.functions.items()}

    @abstractmethod
    def arrive(self, path: Path) -> bool:
        """Whether the path goes on into its new block, or a later one to which this moves it."""

    @abstractmethod
    def at_call(self, path: Path, call: Call) -> bool:
        """Move the path into the callee or past the call. False if it ends."""

    @abstractmethod
    def at_exit(self, path: Path, result: Term | None) -> None:
        """The function in which the walk began returns."""

    def after_merge(self, path: Path) -> bool:
        return True

    def walk(self, path: Path) -> None:
        """The path is in its block already."""
        self._ready.append(path)
        self.finish()

    def send(self, path: Path) -> None:
        """Have a path that is just about to enter its block followed later."""
        if self._enters(path, False):
            self._ready.append(path)

    def finish(self) -> None:
        while self._ready or self._times:
            if self.machine.deadline.passed():
                raise Undecided("time ran out")
            if len(self.terms.made) > _MOST_TERMS:
                raise Undecided("the formula is too large")
            if self._ready:
                self._follow(self._ready.pop())
            else:
                path = self.paths.merge(self._waiting.pop(heapq.heappop(self._times)))
                if self.after_merge(path):
                    self._follow(path)

    def abandon(self) -> None:
        self._ready, self._waiting, self._times = [], {}, []

    def matters(self, path: Path, block: int) -> bool:
        later = path.frames[-1].matters if path.frames else self.all_matters
        return later or block in self._leading

    def push_frame(self, path: Path, call: Call) -> None:
        path.frames += (Frame(path.block, path.stays, self.matters(path, call.next)),)
        path.block, path.stays = self.program.functions[call.callee].entry, ()

    def depth(self, path: Path, function: str) -> int:
        """How many calls of the function wait for a callee."""
        return sum(self.program.blocks[frame.block].function == function for frame in path.frames)

    def enter(self, path: Path, call: Call) -> None:
        arguments = [self.machine.value(path, each) for each in call.arguments]
        self.push_frame(path, call)
        depth = self.depth(path, call.callee)
        if depth:
            for local in self.program.functions[call.callee].locals:
                _move(path, local, Saved(local, depth))
        self._drop_locals(path, call.callee)
        parameters = self.program.functions[call.callee].parameters
        path.values.update(zip(parameters, arguments, strict=True))

    def entered_copy(self, path: Path, call: Call) -> Path:
        """The path stays before the call, and agrees with the copy on the arguments."""
        for argument in call.arguments:
            self.machine.value(path, argument)
        copy = path.fork()
        self.enter(copy, call)
        return copy

    def resume(self, path: Path, call: Call, result: Term | None) -> None:
        if call.result:
            path.values[call.result] = result or self.machine.memory.fresh(call.result.width)
        path.block = call.next

    def _follow(self, path: Path) -> None:
        blocks, execute = self.program.blocks, self.machine.execute
        while True:
            block = blocks[path.block]
            for statement in block.statements:
                if not execute(path, statement):
                    return
            if isinstance(end := block.end, Branch | Switch):
                goes_on = self._branch(path, end)
            elif isinstance(end, Jump):
                path.block, goes_on = end.target, True
            else:
                goes_on = self._call_or_return(path, block)
            if not (goes_on and self._enters(path, isinstance(end, Return))):
                return

    def _call_or_return(self, path: Path, block: Block) -> bool:
        if self.machine.deadline.passed():
            raise Undecided("time ran out")
        if isinstance(block.end, Call):
            return self.at_call(path, block.end)
        return isinstance(block.end, Return) and self._leave(path, block, block.end)

    def _enters(self, path: Path, has_returned: bool) -> bool:
        """False if the path ends, or waits for others."""
        block = path.block
        if block in self.dead or not self.matters(path, block) or not self.arrive(path):
            return False
        if self.forks_left <= 0 and (has_returned or path.block in self.structure.joins):
            time = self._time(path)
            if time not in self._waiting:
                heapq.heappush(self._times, time)
            self._waiting.setdefault(time, []).append(path)
            return False
        return True

    def _time(self, path: Path) -> Time:
        """Grows along every path, and is the same only for the same place and rounds."""
        position, time = self.structure.position, list[int]()
        for block, stays, _ in (*path.frames, (path.block, path.stays, False)):
            rounds = dict(stays)
            for head in self.structure.around[block]:
                time += position[head], rounds.get(head, 0)
            time.append(position[block])
        return tuple(time)

    def _branch(self, path: Path, end: Branch | Switch) -> bool:
        terms = self.terms
        value = self.machine.value(path, end.condition if isinstance(end, Branch) else end.value)
        if (number := path.known.get(value, value).number) is not None:
            path.block = _exit(end, number)
            return True
        for case, target in [(1, end.then)] if isinstance(end, Branch) else end.cases:
            is_case = value if value.width == case == 1 else None
            is_case = is_case or terms.eq(value, terms.const(case, value.width))
            if is_case is not terms.false:
                self.forks_left -= 1
                taken = path.fork()
                taken.block = target
                if self.paths.assume(taken, is_case):
                    self.send(taken)
                if not self.paths.assume(path, terms.not_(is_case)):
                    return False
        path.block = _exit(end, None)
        return True

    def _leave(self, path: Path, block: Block, end: Return) -> bool:
        result = self.machine.value(path, end.value) if end.value else None
        if not path.frames:
            self.at_exit(path, result)
            return False
        self._drop_locals(path, block.function)
        if depth := self.depth(path, block.function):
            for local in self.program.functions[block.function].locals:
                _move(path, Saved(local, depth), local)
        frame, path.frames = path.frames[-1], path.frames[:-1]
        call = self.program.blocks[frame.block].end
        assert isinstance(call, Call)
        path.stays = frame.stays
        self.resume(path, call, result)
        return True

    def _drop_locals(self, path: Path, function: str) -> None:
        for local in path.values.keys() & self._locals[function]:
            del path.values[local]


def _exit(end: Branch | Switch, number: int | None) -> int:
    if isinstance(end, Branch):
        return end.then if number else end.otherwise
    return next((target for case, target in end.cases if case == number), end.default)


def _move(path: Path, source: Variable | Saved, target: Variable | Saved) -> None:
    if value := path.values.pop(source, None):
        path.values[target] = value
    else:
        path.values.pop(target, None)
