"""What abstract states remember. It grows by refinement, and shrinks where it costs too much."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from pincers.program.expr import Expr, Variable
from pincers.proving.cegar.post.cutpoints import Location
from pincers.proving.cegar.post.machine import Machine


@dataclass(frozen=True, slots=True, eq=False)
class View:
    """The part of the precision that matters at one location. It lasts until that part changes."""

    location: Location
    variables: tuple[Variable, ...]
    predicates: tuple[Expr, ...]


class Precision:
    """The paper's set of predicates, along with the variables whose values are tracked."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.tracked: dict[Variable, None] = {}
        """The variables and cells of which states know a value or a range, the oldest first."""
        self.exact: set[Variable] = set()
        """States with different values of these stay apart. Others only tell classes apart."""
        self.predicates: dict[str, dict[Expr, int]] = defaultdict(dict)
        """For each function, with the goal that each was found for."""
        self.checked: set[int] = set()
        """The blocks in which the solver is asked about what ranges leave open."""
        self.unrolling = 1
        """How many calls of a recursive function may be on the stack."""
        self.never_exact: set[Variable] = set()
        self.merged: set[Variable] = set()
        """These keep no states apart: a state holds all values that come to it."""
        self._current: dict[Location, View] = {}
        self._earlier: dict[Location, View] = {}

    def view(self, location: Location) -> View:
        """It stays as it is until `renew`."""
        if (view := self._current.get(location)) is None:
            machine = self._machine
            variables = tuple(each for each in self.tracked if machine.is_live(each, location))
            predicates = tuple(
                each
                for each in self.predicates[machine.program.blocks[location.block].function]
                if all(machine.is_live(v, location) for v in machine.formulas[each].variables)
            )
            view = self._earlier.get(location)
            if view is None or (view.variables, view.predicates) != (variables, predicates):
                view = View(location, variables, predicates)
            self._current[location] = self._earlier[location] = view
        return view

    def renew(self) -> None:
        self._current.clear()

    def forget(self) -> None:
        """Free the views. No remembered edge may need them."""
        self._earlier.clear()

    def coarsen(self, variables: Iterable[Variable]) -> None:
        """Take each variable one level down, and keep it from coming back."""
        for variable in variables:
            if variable in self.exact:
                self.exact.remove(variable)
                self.never_exact.add(variable)
            else:
                self.merged.add(variable)

    def goals_behind(self, view: View) -> set[int]:
        """Those for which the view's predicates were found."""
        known = self.predicates[self._machine.program.blocks[view.location.block].function]
        return {known[each] for each in view.predicates if each in known}

    def drop_predicates(self, goals: Collection[int]) -> None:
        for function, predicates in self.predicates.items():
            self.predicates[function] = {p: by for p, by in predicates.items() if by not in goals}
