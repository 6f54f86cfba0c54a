"""Signed overflow as an optimiser sees it: the result spoils all that is computed from it.

To let the operation give any number would not be enough. gcc folds `x * 2 / 2` to `x` and
`x + 1 > x` to true, which no number in place of the product or the sum explains. So each value
that an overflow can reach gets a flag, as LLVM has `poison`, and a branch on a value whose flag
is set goes either way. All memory shares one flag.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from pincers.analysis.graphs import reachable
from pincers.analysis.steps import assigned, operands
from pincers.frontend.lowering import operators
from pincers.frontend.premises.dependence import Dependence
from pincers.frontend.premises.editing import Editor
from pincers.frontend.premises.overflows import overflows, unguarded
from pincers.frontend.premises.paths import Paths
from pincers.program import ProofProgram, flow
from pincers.program.expr import Expr, Op, Variable, const, variables_of, walk
from pincers.program.memory import Objects
from pincers.program.premises import Overflow


def with_poison(program: ProofProgram, dropped: Sequence[Overflow]) -> ProofProgram:
    paths = Paths(program)
    dependence = Dependence(program, paths)
    spoilt: set[object] = set()
    sites: list[Overflow] = []

    def is_unspoilt(test: Expr) -> bool:
        """Only such a test keeps a counter in range."""
        return spoilt.isdisjoint(variables_of(test))

    while len(more := unguarded(dropped, paths, is_unspoilt)) > len(sites):
        sites = more
        results = (result for _, result in dependence.results_of(sites))
        spoilt |= reachable(results, dependence.computed_from)
    return _Flags(program, paths, sites, spoilt).program() if sites else program


class _Flags:
    """Adds the flags to a program, and the steps that keep them."""

    def __init__(
        self, program: ProofProgram, paths: Paths, sites: list[Overflow], spoilt: set[object]
    ) -> None:
        """`spoilt` has the nodes of the dependence graph that an overflow's value can reach."""
        self._program = program
        self._editor = Editor(program)
        self._spoilt = spoilt
        self._clear = const(0, 1)
        self._operations: defaultdict[int, set[Expr]] = defaultdict(set)
        for site in sites:
            for block in paths.parts(site.block):
                self._operations[block.id].add(site.operation)
        self._exposed = paths.following((1, at, paths.after(at)) for at in self._operations)
        self._flags = {
            variable: self._editor.variable(name, 1)
            for name, function in program.functions.items()
            for variable in function.locals
            if variable in spoilt
        }
        self._shared = {each: _flag(each.name) for each in program.globals if each in spoilt}
        self._flags |= self._shared
        self._memory, self._returned = _flag("pincers.memory"), _flag("pincers.returned")

    def program(self) -> ProofProgram:
        for block in self._program.blocks:
            steps = [*self._first_steps(block)]
            for statement in block.statements:
                steps += self._flagged(statement, block)
            end = self._end(block, steps)
            self._editor.blocks[block.id] = replace(block, statements=tuple(steps), end=end)
        program = self._editor.finish()
        functions = {
            name: replace(each, parameters=(*each.parameters, *self._flags_of(each.parameters)))
            for name, each in program.functions.items()
        }
        shared = dict.fromkeys((*self._shared.values(), self._memory, self._returned), self._clear)
        return replace(program, functions=functions, globals={**program.globals, **shared})

    def _flags_of(self, variables: Iterable[Variable]) -> list[Variable]:
        return [self._flags[each] for each in variables if each in self._flags]

    def _first_steps(self, block: flow.Block) -> Iterator[flow.Statement]:
        function = self._program.functions[block.function]
        if block.id == function.entry:
            own = (each for each in function.locals if each not in function.parameters)
            yield from (flow.Assign(flag, self._clear) for flag in self._flags_of(own))

    def _poison(self, values: Iterable[Expr], block: flow.Block, read: Objects = ()) -> Expr:
        """Whether any of the values, or of the objects that are read, is spoilt."""
        operations = self._operations.get(block.id, ())
        if not operations and block.id not in self._exposed:
            return self._clear
        causes: list[Expr] = [] if self._spoilt.isdisjoint(read) else [self._memory]
        for part in walk(*values):
            if isinstance(part, Variable) and part in self._flags:
                causes.append(self._flags[part])
            elif part in operations:
                causes.append(overflows(part))
        return reduce(operators.either, causes) if causes else self._clear

    def _flagged(self, step: flow.Statement, block: flow.Block) -> Iterator[flow.Statement]:
        target = assigned(step)
        if target in self._flags:
            read = step.objects if isinstance(step, flow.Load) else ()
            yield flow.Assign(self._flags[target], self._poison(operands(step), block, read))
        elif isinstance(step, flow.Store | flow.Copy | flow.Fill):
            read = step.sources if isinstance(step, flow.Copy) else ()
            if (poison := self._poison(operands(step), block, read)) is not self._clear:
                yield flow.Assign(self._memory, operators.either(self._memory, poison))
        elif isinstance(step, flow.Assume):
            poison = self._poison(operands(step), block)
            if poison is not self._clear:
                step = flow.Assume(operators.either(poison, step.condition))
        yield step

    def _end(self, block: flow.Block, steps: list[flow.Statement]) -> flow.Terminator:
        end, function = block.end, block.function
        if isinstance(end, flow.Call):
            return self._call(end, block)
        poison = self._poison(operands(end), block)
        if isinstance(end, flow.Return) and ("result", function) in self._spoilt:
            steps.append(flow.Assign(self._returned, poison))
        if poison is self._clear or not isinstance(end, flow.Branch | flow.Switch):
            return end
        choice = self._editor.variable(function, operands(end)[0].width)
        free = (
            replace(end, condition=choice)
            if isinstance(end, flow.Branch)
            else replace(end, value=choice)
        )
        any_way = self._editor.add(function, [flow.Havoc(choice, "undefined")], free)
        return flow.Branch(poison, any_way, self._editor.add(function, (), end))

    def _call(self, call: flow.Call, block: flow.Block) -> flow.Call:
        pairs = zip(call.arguments, self._program.functions[call.callee].parameters, strict=True)
        flags = [self._poison([value], block) for value, taker in pairs if taker in self._flags]
        after = call.next
        if call.result in self._flags:
            returned = self._returned if ("result", call.callee) in self._spoilt else self._clear
            copy = flow.Assign(self._flags[call.result], returned)
            after = self._editor.add(block.function, [copy], flow.Jump(after))
        return replace(call, arguments=(*call.arguments, *flags), next=after)


def _flag(name: str) -> Variable:
    return Variable(Op.VARIABLE, 1, name=f"{name}.poison")
