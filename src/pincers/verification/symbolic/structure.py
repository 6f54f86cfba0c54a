"""The shape of the program: its loops, what its parts may change, and what leads where."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from pincers.program import ProofProgram
from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Block,
    Call,
    Clobber,
    Copy,
    Fill,
    Return,
    Store,
)
from pincers.program.goals import Position
from pincers.program.memory import MemoryObject
from pincers.verification.symbolic.digraphs import components, reachable


@dataclass
class Changes:
    """What a call or a loop may write."""

    variables: dict[Variable, None] = field(default_factory=dict)
    objects: dict[MemoryObject, None] = field(default_factory=dict)
    sites: dict[MemoryObject, None] = field(default_factory=dict)
    """Those that allocate, which are among the objects."""
    callees: dict[str, None] = field(default_factory=dict)


class Structure:
    """The checker's own analysis of control flow, which shares nothing with `analysis/`."""

    def __init__(self, program: ProofProgram, positions: Sequence[Position | None] = ()) -> None:
        self.program = program
        self._positions = positions
        self.position: dict[int, int] = {}
        """Within its function. Only an edge back to the head of a loop goes to a lesser one."""
        self.around: dict[int, tuple[int, ...]] = {}
        """The heads of the loops that a block is in, the outermost first."""
        self.loops: dict[int, list[int]] = {}
        self._successors = [block.successors for block in program.blocks]
        self._before: defaultdict[int, list[int]] = defaultdict(list)
        for block in program.blocks:
            for following in self._following(block.id):
                self._before[following].append(block.id)
        self.own = {name: self._own(each.blocks) for name, each in program.functions.items()}
        """What each function changes by itself."""
        self._by_call: dict[str, Changes] = {}
        for function in program.functions.values():
            self._order(function.entry)
        self.joins = {block for block in self._before if self._is_join(block)}
        stored = (site for each in self.own.values() for site in each.objects)
        self.written = {site for site in stored if not site.constant}
        self.owners = {
            site: name
            for name, function in program.functions.items()
            for step in program.blocks[function.entry].statements
            if isinstance(step, Clobber) and step.cause == "uninitialised"
            for site in step.objects
            if site.single and site.kind == "stack"
        }
        """The function of each object on the stack, whose entry makes it arbitrary."""

    @cached_property
    def temporaries(self) -> set[Variable]:
        """The variables without a name in the source that only one expression reads."""
        readers: Counter[Variable] = Counter()
        uses = Counter(each for block in self.program.blocks for each in _evaluated(block))
        for expr, times in uses.items():
            for variable in variables_of(expr):
                readers[variable] += times
        return {each for each, times in readers.items() if times == 1 and not each.source_name}

    def where(self, block: int) -> str:
        positions = self._positions
        position = positions[block] if block < len(positions) else None
        return f"in {self.program.blocks[block].function}" + (f" at {position}" if position else "")

    def changed_by_call(self, function: str) -> Changes:
        if function not in self._by_call:
            self._by_call[function] = self._with_callees(Changes(callees={function: None}))
        return self._by_call[function]

    def changed_by_loop(self, head: int) -> Changes:
        return self._with_callees(self._own(self.loops[head]))

    def leading_to(self, blocks: Iterable[int]) -> set[int]:
        """The blocks from which a run may enter one of these before their function returns."""
        return reachable(blocks, self._before.__getitem__)

    def entered_avoiding(self, dead: set[int]) -> set[int]:
        """The blocks on paths from the start. A call goes on only if its function can return."""
        functions = self.program.functions
        found, pending = set(dead), [functions[self.program.start].entry]
        waiting: defaultdict[str, list[int]] = defaultdict(list)
        returning: set[str] = set()
        while pending:
            block = self.program.blocks[pending.pop()]
            if block.id in found:
                continue
            found.add(block.id)
            if isinstance(end := block.end, Call):
                pending.append(functions[end.callee].entry)
                (pending if end.callee in returning else waiting[end.callee]).append(end.next)
            elif isinstance(end, Return):
                returning.add(block.function)
                pending += waiting.pop(block.function, ())
            else:
                pending += block.successors
        return found - dead

    def _following(self, block: int) -> tuple[int, ...]:
        end = self.program.blocks[block].end
        called = (self.program.functions[end.callee].entry,) if isinstance(end, Call) else ()
        return self._successors[block] + called

    def _is_join(self, block: int) -> bool:
        """Paths that bring a truth value with them, as from `a && b`, stay apart to test it."""
        before = [self.program.blocks[each].statements[-1:] for each in self._before[block]]
        truths = (isinstance(s, Assign) and s.target.width == 1 for last in before for s in last)
        return block in self.loops or (len(before) > 1 and not any(truths))

    def _among(self, body: set[int], block: int) -> list[int]:
        return [each for each in self._successors[block] if each in body]

    def _order(self, entry: int) -> None:
        outermost = components([entry], self._successors.__getitem__)
        parts: list[tuple[list[int], tuple[int, ...]]] = [(part, ()) for part in outermost]
        while parts:
            (*body, head), around = parts.pop()
            if body or head in self._successors[head]:
                around, self.loops[head] = (*around, head), [head, *body]
                inside = partial(self._among, set(body))
                parts += ((part, around) for part in components(inside(head), inside))
            self.position[head], self.around[head] = len(self.position), around

    def _own(self, blocks: Iterable[int]) -> Changes:
        changes = Changes()
        for block in map(self.program.blocks.__getitem__, blocks):
            for step in block.statements:
                if isinstance(step, Store | Copy | Fill | Clobber):
                    changes.objects.update(dict.fromkeys(step.objects))
                elif not isinstance(step, Assume):
                    changes.variables[step.target] = None
                if isinstance(step, Allocate):
                    changes.objects[step.site] = changes.sites[step.site] = None
            if isinstance(block.end, Call):
                changes.callees[block.end.callee] = None
                changes.variables.update({block.end.result: None} if block.end.result else {})
        return changes

    def _with_callees(self, changes: Changes) -> Changes:
        for name in sorted(reachable(changes.callees, lambda each: self.own[each].callees)):
            own = self.own[name]
            changes.variables.update((each, None) for each in own.variables if not each.function)
            changes.objects.update(own.objects)
            changes.sites.update(own.sites)
        return changes


def _evaluated(block: Block) -> Iterator[Expr]:
    for step in (*block.statements, block.end):
        for name in step.__match_args__:
            if name not in ("target", "result") and isinstance(part := getattr(step, name), Expr):
                yield part
    if isinstance(block.end, Call):
        yield from block.end.arguments
