"""A test before its results are known: the calls, and the variables worth looking at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pincers import libc
from pincers.harness import ctext
from pincers.harness.cases import CaseWriter, Cut, Recorded
from pincers.harness.library import Routine
from pincers.harness.plan import Plan
from pincers.harness.scenario import Scenario
from pincers.harness.usage import Use
from pincers.harness.writer import Call
from pincers.ir.ctype import CType
from pincers.libc.hints import Hint
from pincers.program.inputs import Inputs

_DEPTH = 3
_PRINTING = frozenset((*libc.hinted(Hint.PRINTS), "stdout"))


@dataclass(frozen=True)
class Root:
    place: str
    ctype: CType
    depth: int = _DEPTH
    is_result: bool = False
    is_output: bool = False
    """Nothing but the call gives it a value, so that even an unchanged part is worth a check."""
    is_array: bool = False


@dataclass(frozen=True)
class Draft:
    source_test: str
    """The file in test-suite/ that it comes from."""
    plan: Plan
    tested: tuple[Routine, ...]
    """The functions under test that it calls, in order."""
    setup: list[str]
    action: list[str]
    """The last call."""
    roots: list[Root]
    releases: list[tuple[str, str]]
    """Objects, each with the statement that would destroy it."""
    prints: bool
    cuts: list[Cut]

    @property
    def routine(self) -> Routine:
        return self.tested[-1]

    @property
    def bulk(self) -> int:
        return sum(map(len, (*self.setup, *self.action)))


def draft_of(name: str, inputs: Inputs, plans: Sequence[Plan]) -> Draft | None:
    """None if the run called no function under test."""
    choices = Recorded(inputs)
    plan = plans[choices.choose([""] * len(plans)) if len(plans) > 1 else 0]
    writer = CaseWriter(choices, plan.taken_names)
    Scenario(plan, writer).write()
    tested = tuple(call.routine for call in writer.calls if call.tested)
    if not tested:
        return None
    last, lines = writer.calls[-1], writer.lines
    split = len(lines) - 1 - lines[::-1].index(last.statement)
    split -= split > 0 and lines[split - 1].startswith("pincers_fail_allocation(")
    prints = any(plan.library.reach(call.routine.key) & _PRINTING for call in writer.calls)
    releases = [
        (variable, f"{handle.destructors[0].name}({variable});")
        for variable, handle in writer.objects
        if handle.destructors and handle.destructors[0].result.kind != "struct"
    ]
    roots = list({root.place: root for root in _roots(plan, writer.calls)}.values())
    setup = ["pincers_capture_output();"] * prints + lines[:split]
    return Draft(name, plan, tested, setup, lines[split:], roots, releases, prints, writer.cuts)


def _roots(plan: Plan, calls: Sequence[Call]) -> Iterator[Root]:
    last = calls[-1]
    for call in calls:
        if call.result:
            depth = _DEPTH if call is last else 0
            yield Root(call.result, call.routine.result, depth, is_result=True)
    for place, slot in last.arguments:
        if slot.ctype.kind != "pointer" or not slot.use & (Use.WRITTEN | Use.FREED):
            continue
        target = ctext.pointee(slot.ctype)
        if place.startswith("&"):
            yield Root(place[1:], target, is_result=True)
        elif place.isidentifier() and place != "NULL" and not ctext.is_file(target):
            is_array = bool(slot.use & Use.INDEXED) or target.kind == "void" or slot.name == "extra"
            is_output = not slot.use & Use.READ or ctext.is_scalar(target)
            yield Root(place, slot.ctype, is_output=is_output, is_array=is_array)
    for variable in plan.library.variables_used(last.routine, Use.WRITTEN):
        if plan.sees(variable) and variable.ctype.size:
            yield Root(variable.name, variable.ctype, is_output=ctext.is_scalar(variable.ctype))
