"""Why a closed graph never takes a branch, in the source's terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from pincers.logic import build
from pincers.program.expr import Address, Expr, Op, Variable, const, variables_of
from pincers.program.flow import Assign, Block, Branch, Load, Switch
from pincers.program.memory import MemoryObject
from pincers.proving.cegar.arg.graph import Arg, Node
from pincers.proving.cegar.post.edges import Edge, follow
from pincers.proving.cegar.post.machine import Machine, exits, tested
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.ranges import Ranges, everything, united
from pincers.proving.cegar.post.states import concretise
from pincers.proving.cegar.post.terms import as_term, membership
from pincers.proving.source_terms import source_text

_EFFORT = 60_000
"""How many blocks are walked again to see which values come to the branches."""
_PIECES = 4

_Visit = tuple[Node, Edge, int]


def reasons(arg: Arg, dead: Iterable[int]) -> dict[int, str]:
    """The ranges of a condition's variables where they explain it, else the condition's truth."""
    machine = arg.post.machine
    predecessors = machine.structure.flow.predecessors
    forks = {
        block: machine.program.blocks[before]
        for block in dead
        for before in predecessors[block]
        if before in arg.entered and len(predecessors[block]) == 1
    }
    visits = _visits(arg, {fork.id for fork in forks.values()})
    found = {}
    for block, fork in forks.items():
        if isinstance(fork.end, Branch | Switch):
            value, cells = _in_source_terms(machine, fork, tested(fork.end))
            never = exits(fork.end)[block]
            bounds = _bounds(machine, fork, value, visits.get(fork.id, []))
            conditions = [build.not_(membership(value, never))]
            if bounds and _excludes(machine, bounds, value, never):
                conditions.insert(0, build.and_(*(_readable(*each) for each in bounds.items())))
            texts = (source_text(each, cells) for each in conditions if each.op is not Op.CONST)
            if text := next(filter(None, texts), None):
                found[block] = text
    return found


def _visits(arg: Arg, blocks: set[int]) -> dict[int, list[_Visit]]:
    """All the ways into each of the blocks; none if they are too many to follow."""
    visits: dict[int, list[_Visit]] = defaultdict(list)
    effort = _EFFORT
    for node in arg.nodes:
        for edge in node.edges or ():
            if not blocks.isdisjoint(edge.trail):
                for length, block in enumerate(edge.trail[:-1], 1):
                    if block in blocks:
                        visits[block].append((node, edge, length))
                        effort -= 20 + length
            if effort < 0:
                return {}
    return visits


def _in_source_terms(
    machine: Machine, block: Block, value: Expr
) -> tuple[Expr, dict[Variable, tuple[MemoryObject, int]]]:
    """Look through the temporaries that the block sets last, and name the cells that it loads."""
    cells = {}
    for statement in reversed(block.statements):
        if not isinstance(statement, Assign | Load) or statement.target.source_name:
            break
        if isinstance(statement, Assign):
            value = build.substitute(value, {statement.target: statement.value})
            continue
        base, offset = statement.address, const(0, machine.program.target.pointer_bits)
        if base.op is Op.OFFSET:
            base, offset = base.args
        if isinstance(base, Address) and offset.op is Op.CONST:
            cells[statement.target] = base.target, offset.value
    return value, cells


def _bounds(
    machine: Machine, fork: Block, value: Expr, visits: list[_Visit]
) -> dict[Variable, Ranges]:
    """What the value's variables can be at the end of the block, where that is not anything."""
    bounds: dict[Variable, Ranges] = dict.fromkeys(variables_of(value), ())
    for node, edge, length in visits:
        path = concretise(machine, node.state) if node.state else Path.at_start(machine)
        if (
            path
            and follow(path, edge, length) == length
            and all(map(path.execute, fork.statements))
        ):
            for each in bounds:
                now = path.constraints.ranges(as_term(path.value(each), each.width))
                bounds[each] = united(bounds[each] + now)
    return {v: r for v, r in bounds.items() if 0 < len(r) <= _PIECES and r != everything(v.width)}


def _excludes(machine: Machine, bounds: dict[Variable, Ranges], value: Expr, never: Ranges) -> bool:
    path = Path(machine, machine.start, {})
    path.known.update((v, path.constraints.fresh(v.width, r)) for v, r in bounds.items())
    return not path.assume(value, never)


def _readable(variable: Variable, ranges: Ranges) -> Expr:
    return membership(variable, ranges, with_sign=variable.ctype is None or variable.ctype.signed)
