"""All that paths through one program share."""

from __future__ import annotations

from collections import defaultdict

from pincers.analysis.structure import Structure
from pincers.meter import Meter
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Variable, symbol
from pincers.program.flow import Branch, Switch
from pincers.proving.cegar.post.block_summaries import BlockSummaries
from pincers.proving.cegar.post.cutpoints import Cutpoints, Location
from pincers.proving.cegar.post.formulas import Formulas
from pincers.proving.cegar.post.memory import Memory
from pincers.proving.cegar.post.oracle import Oracle
from pincers.proving.cegar.post.ranges import FALSE, TRUE, Interval, Ranges, complement, united
from pincers.proving.cegar.post.terms import Terms

_WORK_A_QUERY = 5000


class Machine:
    """The program with its cutpoints, terms, memory model and solver, and their caches."""

    def __init__(self, program: ProofProgram, meter: Meter, seed: int = 0) -> None:
        self.program = program
        self.structure = Structure(program)
        self.cutpoints = Cutpoints(self.structure)
        self.terms = Terms(program.target.pointer_bits)
        self.oracle = Oracle(meter, seed)
        effects = self.structure.calls.effects(program.start)
        first = {v: value for v, value in program.globals.items() if value is not None}
        self.formulas = Formulas(self.terms, {v: first[v] for v in first.keys() - effects.writes})
        self.memory = Memory(self.terms, self.formulas, effects.stores)
        self.start = Location(program.functions[program.start].entry, ())
        self.at_start = self.memory.at_start()
        self.at_start.update((v, self.formulas[value].value({})) for v, value in first.items())

        self.work = 0
        """Effort outside the solver, in about the time that it takes to fast-forward one block."""
        self.to_loop_head = BlockSummaries(self.structure, self.formulas, self.cutpoints.loop_heads)
        self.to_join = BlockSummaries(self.structure, self.formulas, self.cutpoints.joins)
        self._saved: dict[tuple[Variable, int], Variable] = {}
        self.origins: dict[Variable, tuple[Variable, int]] = {}
        """For each `saved` variable, the local and the depth that it stands for."""

    @property
    def effort(self) -> int:
        return self.work + _WORK_A_QUERY * self.oracle.queries

    def saved(self, local: Variable, depth: int) -> Variable:
        """Where a local waits while its function runs again, inside `depth` calls of itself."""
        if (local, depth) not in self._saved:
            copy = self._saved[local, depth] = symbol(f"{local.name}@{depth}", local.width)
            self.origins[copy] = local, depth
        return self._saved[local, depth]

    def depth(self, function: str, stack: tuple[int, ...]) -> int:
        """How many calls of the function wait on the stack."""
        if function not in self.structure.calls.recursive:
            return 0
        return sum(self.program.blocks[call].function == function for call in stack)

    def is_live(self, variable: Variable, location: Location) -> bool:
        live = self.cutpoints.live(location)
        if variable.function is not None:
            return variable in live.locals
        if variable in self.origins:
            local, depth = self.origins[variable]
            return local in live.locals and depth <= self.depth(
                local.function or "", location.stack
            )
        shared = self.memory.site_of(variable) or variable
        return bool(live.shared & self.structure.live_globals.bit(shared))

    def forget(self) -> None:
        """Free what was only remembered for speed. No path may be under way."""
        self.formulas.clear()
        self.to_loop_head.forget()
        self.to_join.forget()
        self.cutpoints.forget()
        self.terms.forget()
        self.oracle.forget()


def tested(end: Branch | Switch) -> Expr:
    return end.condition if isinstance(end, Branch) else end.value


def exits(end: Branch | Switch) -> dict[int, Ranges]:
    """For each successor, the tested values that lead to it."""
    if isinstance(end, Branch):
        both = {end.then: united(TRUE + FALSE)}
        return both if end.then == end.otherwise else {end.then: TRUE, end.otherwise: FALSE}
    values: dict[int, list[Interval]] = defaultdict(list)
    for value, block in end.cases:
        values[block].append((value, value))
    values[end.default] += complement(united((v, v) for v, _ in end.cases), end.value.width)
    return {block: united(intervals) for block, intervals in values.items()}


def exit_for(end: Branch | Switch, value: int) -> int:
    if isinstance(end, Branch):
        return end.then if value else end.otherwise
    return next((block for case, block in end.cases if case == value), end.default)
