"""Conditions that hold for every index. They are assumed anew for each element that a run loads."""

from __future__ import annotations

from collections.abc import Callable, Set
from typing import NamedTuple

from pincers.certificates.subjects import Element
from pincers.program.expr import Op
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.terms import Term


class _Universal(NamedTuple):
    """One assumed condition, as a function of the index."""

    guard: Term
    """Of the runs that have assumed it."""
    elements: Set[Element]
    at: Callable[[Term], Term]


class Universals:
    """The conditions on all elements that have been assumed so far."""

    def __init__(self, machine: Machine) -> None:
        self._terms, self._paths = machine.terms, machine.paths
        self._assumed: list[_Universal] = []

    def add(self, path: Path, elements: Set[Element], at: Callable[[Term], Term]) -> None:
        self._assumed.append(_Universal(self._terms.all(path.guard), elements, at))

    def before_load(self, path: Path, pointer: Term) -> bool:
        """False means that no run is left."""
        terms, indices = self._terms, dict[Term, None]()
        for base, (_, offset) in terms.places(pointer).items() if self._assumed else ():
            site = base and base.block and base.block.site
            elements = (element for each in self._assumed for element in each.elements)
            for stride in sorted({e.stride for e in elements if e.instance.site is site}):
                indices[self._index(offset, stride)] = None
        instances = [
            terms.any((terms.not_(each.guard), each.at(index)))
            for index in indices
            for each in self._assumed
        ]
        return not instances or self._paths.assume(path, terms.all(instances))

    def _index(self, offset: Term, stride: int) -> Term:
        """Any term is sound. The program's own index spares the solver a division."""
        product = offset
        if offset.op is Op.ADD and (rest := offset.args[1].number) is not None and rest < stride:
            product = offset.args[0]
        if product.op is Op.MUL and product.args[1].number == stride:
            return product.args[0]
        width = self._terms.pointer_bits
        return self._terms.apply(Op.UDIV, width, offset, self._terms.const(stride, width))
