"""Follows all runs at once, with the loops and calls unrolled as far as the certificate says.

A loop with an induction runs as it is up to some round, and its conditions must hold at the last
`k + 1` visits of its head. Then all that it changes is forgotten. It runs `k` more rounds, in which
it is assumed neither to end nor to enter a claimed block, and a last one. The conditions are
assumed at those visits of the head, and must hold again at the next.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from collections.abc import Set as AbstractSet
from functools import partial

from pincers.certificates.subjects import (
    Cell,
    Element,
    Index,
    Instance,
    Leaf,
    Old,
    Returned,
    width_of,
)
from pincers.program.expr import Expr, Op, Variable
from pincers.program.flow import Call
from pincers.verification.failures import Refuted
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.memory import Heap
from pincers.verification.symbolic.paths import Path, Stay
from pincers.verification.symbolic.terms import Term
from pincers.verification.symbolic.walker import Walker
from pincers.verification.unrollings.elements import Universals
from pincers.verification.unrollings.footprints import Footprints
from pincers.verification.unrollings.model import Conditions, Induction, Unrolling, Where

_CUT = "goes on beyond the unrolling"
_BATCH = 64


class UnrollingWalker(Walker):
    """Checks one unrolling, with its inductions and summaries."""

    def __init__(
        self,
        unrolling: Unrolling,
        machine: Machine,
        claimed: AbstractSet[int],
        dead: AbstractSet[int],
        facts: Mapping[int, Conditions],
    ) -> None:
        super().__init__(machine, claimed, dead)
        self._unrolling, self._facts = unrolling, facts
        self._running = self.program.start
        self._faults: dict[Term, tuple[str, int]] = {}
        """Conditions that no run may meet, each with what it would mean and where."""
        self._index = machine.memory.fresh(machine.terms.pointer_bits)
        """Nothing confines it, so what is shown of it is shown of every index."""
        self._beginnings: dict[Hashable, Path] = {}
        self._footprints = Footprints(machine)
        self._visits: dict[Where, tuple[Term, Heap]] = {}
        """The guard, and the objects with a footprint, at the last visit of a loop's head."""
        self._universals = Universals(machine)
        machine.before_load = self._universals.before_load

    def check(self) -> None:
        self.send(self.machine.first_path())
        self.finish()
        self.all_matters = True
        for name, summary in self._unrolling.summaries.items():
            self._running, path = name, Path(self.program.functions[name].entry)
            self._remember_olds(path, None, summary.after)
            conditions = summary.before + self._facts.get(path.block, [])
            if self._assume(path, conditions, partial(self._now, path)):
                self.send(path)
                self.finish()
        self._rule_out_faults()

    def arrive(self, path: Path) -> bool:
        block, around = path.block, self.structure.around[path.block]
        while path.stays and path.stays[-1].head not in around:
            if self._is_sealed(path, len(path.frames), len(path.stays)):
                return False
            path.stays = path.stays[:-1]
        if path.stays and path.stays[-1].head == block:
            path.stays = (*path.stays[:-1], Stay(block, path.stays[-1].round + 1))
        for head in around[len(path.stays) :]:
            path.stays += (Stay(head, 0),)
            induction = self._unrolling.inductions.get(self._where(path))
            if head != block and induction and induction.round == self._unrolling.k:
                return self._forbid(path, self.terms.true, "enters a loop past its induction")
        if block not in self.claimed:
            return True
        frames = enumerate(_all_stays(path))
        stays = ((depth, n + 1) for depth, each in frames for n in range(len(each)))
        if not any(self._is_sealed(path, *each) for each in stays):
            self._forbid(path, self.terms.true, "enters a block that is claimed unreachable")
        return False

    def after_merge(self, path: Path) -> bool:
        if path.block not in self.structure.loops:
            return True
        where, now = self._where(path), path.stays[-1].round
        if induction := self._unrolling.inductions.get(where):
            return self._induce(path, where, induction, now)
        if now >= self._unrolling.rounds.get(path.block, 0):
            return self._forbid(path, self.terms.true, _CUT)
        return True

    def at_call(self, path: Path, call: Call) -> bool:
        summary = self._unrolling.summaries.get(call.callee)
        if summary is None:
            caller = self.program.blocks[path.block].function
            if self.depth(path, call.callee) + (caller == call.callee) >= self._unrolling.recursion:
                return self._forbid(path, self.terms.true, _CUT)
            self.enter(path, call)
            return True
        function, held = self.program.functions[call.callee], self.machine.held
        for variable in self.program.globals:
            held(path, variable, variable.width)
        before = self.entered_copy(path, call)
        self._demand(before, summary.before, partial(self._now, before), "a precondition")
        self.machine.forget(path, self.structure.changed_by_call(call.callee))
        result = self.machine.memory.fresh(function.result_width or 1)

        def afterwards(leaf: Leaf) -> Term:
            if isinstance(leaf, Old):
                return self._now(before, leaf.subject)
            if isinstance(leaf, Variable) and leaf.function:
                return self.machine.memory.fresh(leaf.width)
            return result if leaf == Returned(function.result_width) else self._now(path, leaf)

        goes_on = self._assume(path, summary.after, afterwards)
        self.resume(path, call, self.paths.refined(path, result) if function.result_width else None)
        return goes_on

    def at_exit(self, path: Path, result: Term | None) -> None:
        if self.all_matters:
            if result:
                path.values[Returned(result.width)] = result
            conditions = self._unrolling.summaries[self._running].after
            self._demand(path, conditions, self._with_olds(path, None), "a postcondition")

    def _induce(self, path: Path, where: Where, induction: Induction, now: int) -> bool:
        k, holds = self._unrolling.k, induction.holds
        if now == 0:
            self._remember_olds(path, where, holds)
            self._beginnings.setdefault(where, path.fork())
        since, leaf = now - induction.round, self._with_olds(path, where)
        if -k <= since <= 0 or since > k:
            if not self._load_cells(path, holds):
                return False
            self._demand(path, holds, leaf, "an invariant")
        if since >= -k:
            self._forget_within_footprint(path, where, induction, since)
        facts = self._facts.get(path.block, [])
        if not 0 <= since <= k or not self._assume(path, facts + holds, leaf):
            return since < 0
        self._generalise(path, where, holds)
        return self._load_cells(path, facts + holds)

    def _forget_within_footprint(
        self, path: Path, where: Where, induction: Induction, since: int
    ) -> None:
        """From `k` rounds before it is forgotten, no round may change a byte outside it."""
        terms, footprints, footprint = self.terms, self._footprints, induction.footprint
        if visit := self._visits.get(where):
            guard, before = visit
            for change in footprints.changes(before, path.heap, footprint):
                self._forbid(path, terms.all((guard, change)), "writes outside a loop's footprint")
        if since == 0:
            kept = footprints.blurred(path.heap, footprint)
            self.machine.forget(path, self.structure.changed_by_loop(path.block))
            path.heap.update(kept)
        self._visits[where] = terms.all(path.guard), footprints.contents(path.heap, footprint)

    def _load_cells(self, path: Path, conditions: Conditions) -> bool:
        """What holds of all elements is also assumed of those that the conditions name."""
        leaves = dict.fromkeys(leaf for parts in conditions for leaf in self._subjects(parts))
        pointers = (self._address(path, leaf) for leaf in leaves if isinstance(leaf, Cell))
        return all(self._universals.before_load(path, pointer) for pointer in pointers)

    def _generalise(self, path: Path, where: Where, holds: Conditions) -> None:
        """What was assumed of the arbitrary index is kept, to be assumed of others."""
        if universal := [parts for parts in holds if self._elements(parts)]:
            then = path.fork()

            def at(index: Term) -> Term:
                leaf = self._with_olds(then, where, index)
                return self.terms.all(self._truths(then, universal, leaf))

            self._universals.add(path, set().union(*map(self._elements, universal)), at)

    def _elements(self, parts: list[Expr]) -> set[Element]:
        return {each for each in self._subjects(parts) if isinstance(each, Element)}

    def _subjects(self, parts: list[Expr]) -> list[Leaf]:
        meanings = self._unrolling.tables.meanings
        leaves = (meanings[part] for part in parts if isinstance(part, Variable))
        return [leaf.subject if isinstance(leaf, Old) else leaf for leaf in leaves]

    def _address(self, path: Path, cell: Cell) -> Term:
        return self.terms.plus(self._now(path, cell.instance), cell.offset)

    def _where(self, path: Path, depth: int | None = None, loops: int | None = None) -> Where:
        """The last of the first so many stays in the function at this depth of calls."""
        frames = path.frames[:depth]
        stays = _all_stays(path)[len(frames)][:loops]
        outer = [stay.round for each in (*(f.stays for f in frames), stays[:-1]) for stay in each]
        calls = tuple(self.program.blocks[frame.block].successors[0] for frame in frames)
        return Where(stays[-1].head, calls, tuple(outer))

    def _is_sealed(self, path: Path, depth: int, loops: int) -> bool:
        if not self._unrolling.k:
            return False
        induction = self._unrolling.inductions.get(self._where(path, depth, loops))
        now = _all_stays(path)[depth][loops - 1].round
        return induction is not None and 0 <= now - induction.round < self._unrolling.k

    def _now(self, path: Path, leaf: Leaf, index: Term | None = None) -> Term:
        if isinstance(leaf, Index):
            return index or self._index
        if isinstance(leaf, Element):
            terms, width = self.terms, self.terms.pointer_bits
            start = terms.apply(
                Op.MUL, width, index or self._index, terms.const(leaf.stride, width)
            )
            base = self._now(path, leaf.instance)
            pointer = terms.apply(Op.OFFSET, width, base, terms.plus(start, leaf.offset))
            return self.machine.memory.load(path.heap, pointer, leaf.width, (leaf.instance.site,))
        if isinstance(leaf, Instance):
            if leaf.site.single:
                return self.terms.address(leaf)
            return self.machine.held(path, leaf, self.terms.pointer_bits)
        if isinstance(leaf, Cell):
            pointer = self._address(path, leaf)
            return self.machine.memory.load(path.heap, pointer, leaf.width, (leaf.instance.site,))
        if isinstance(leaf, Old):
            return self._now(path, leaf.subject)
        return self.machine.held(path, leaf, width_of(leaf))

    def _remember_olds(self, path: Path, owner: Hashable, conditions: Conditions) -> None:
        for part in (part for parts in conditions for part in parts if isinstance(part, Variable)):
            if isinstance(leaf := self._unrolling.tables.meanings[part], Old):
                path.values[owner, leaf] = self._now(path, leaf.subject)

    def _with_olds(
        self, path: Path, owner: Hashable, index: Term | None = None
    ) -> Callable[[Leaf], Term]:
        first = self._beginnings.get(owner)

        def value(leaf: Leaf) -> Term:
            if not isinstance(leaf, Old):
                return self._now(path, leaf, index)
            if not isinstance(leaf.subject, Element):
                return self.machine.held(path, (owner, leaf), width_of(leaf))
            if first is None:
                raise Refuted("a condition speaks of old elements where no loop has begun")
            # A run that entered the loop past its head has other values than that path.
            old = self._now(first, leaf.subject, index)
            return self.terms.ite(self.terms.all(first.guard), old, self.terms.const(0, old.width))

        return value

    def _truths(
        self, path: Path, conditions: Conditions, leaf: Callable[[Leaf], Term]
    ) -> list[Term]:
        meanings = self._unrolling.tables.meanings
        return [
            self.machine.computed(path, each, lambda n: leaf(meanings[n])) for each in conditions
        ]

    def _assume(self, path: Path, conditions: Conditions, leaf: Callable[[Leaf], Term]) -> bool:
        return self.paths.assume(path, self.terms.all(self._truths(path, conditions, leaf)))

    def _demand(
        self, path: Path, conditions: Conditions, leaf: Callable[[Leaf], Term], name: str
    ) -> None:
        for truth in self._truths(path, conditions, leaf):
            self._forbid(path, self.terms.not_(truth), f"breaks {name}")

    def _forbid(self, path: Path, condition: Term, fault: str) -> bool:
        """Gives False, for a path that ends here."""
        if condition is not self.terms.false:
            self._faults[self.terms.all((*path.guard, condition))] = fault, path.block
        return False

    def _rule_out_faults(self) -> None:
        solver, faults = self.machine.solver, list(self._faults)
        for start in range(0, len(faults), _BATCH):
            batch = faults[start : start + _BATCH]
            if solver.is_possible(self.terms.any(batch)):
                fault, block = self._faults[next(filter(solver.is_possible, batch))]
                raise Refuted(f"a run {fault} {self.structure.where(block)}")


def _all_stays(path: Path) -> list[tuple[Stay, ...]]:
    return [*(frame.stays for frame in path.frames), path.stays]
