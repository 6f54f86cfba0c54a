"""What a proof by induction rests on, for the user and for a checker."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pincers.certificates import Certificate, subjects
from pincers.certificates.subjects import Leaf
from pincers.certificates.unrollings import UnrollingWriter
from pincers.engine import Invariants
from pincers.logic.build import substitute
from pincers.program.expr import Expr, Op, Variable, variables_of
from pincers.proving.encoding.memory import Cell
from pincers.proving.facts import FactReader, Facts
from pincers.proving.induction.abstraction import Abstraction
from pincers.proving.induction.houdini import CandidateInvariant
from pincers.proving.induction.relations import Element, Quantity, Relation
from pincers.proving.source_terms import conjunction_text

_MOST_SHOWN = 6


def in_source_terms(candidates: Sequence[CandidateInvariant]) -> str | None:
    conditions, cells = [], {}
    for candidate in candidates:
        condition, quantities = candidate.invariant
        renamed: dict[Expr, Expr] = {}
        for name in filter(quantities.__contains__, variables_of(condition)):
            subject, width, old = quantities[name]
            if isinstance(subject, Cell) and not old:
                cells[name] = subject.instance, subject.offset
            elif subject is None:
                renamed[name] = Variable(Op.VARIABLE, width, name="result", source_name="result")
            elif isinstance(subject, Variable) and candidate.relation.cutpoint.kind == "exit":
                renamed[name] = subject if subject.function else name
        conditions.append(substitute(condition, renamed))
    return conjunction_text(list(dict.fromkeys(conditions))[:_MOST_SHOWN], cells)


def certificate(
    abstraction: Abstraction,
    candidates: Iterable[CandidateInvariant],
    blocks: Iterable[int],
    invariants: Iterable[Invariants],
) -> Certificate:
    writer = UnrollingWriter(abstraction.rounds, k=abstraction.k)
    terms: dict[Relation, list[int]] = {relation: [] for relation in abstraction.relations}
    for candidate in candidates:
        condition, quantities = candidate.invariant
        leaves: dict[Expr, Leaf] = {
            name: _leaf(quantities[name], abstraction)
            for name in variables_of(condition)
            if name is not abstraction.index
        }
        leaves[abstraction.index] = subjects.Index(abstraction.index.width)
        terms[candidate.relation].append(writer.term(condition, leaves.get))
    for relation, holds in terms.items():
        if relation.cutpoint.kind == "loop":
            _, head, calls = relation.cutpoint
            writer.add_loop(head, calls, relation.rounds, holds, relation.footprint)
    for function, (before, after) in abstraction.summaries.items():
        writer.add_summary(function, terms[before], terms[after])
    for each in invariants:
        if isinstance(each.facts, Facts) and each.facts.certificate:
            reader = FactReader(abstraction.program, [each])
            assumed = sorted(reader.blocks() & abstraction.informed)
            if facts := {block: _fact_terms(reader, block, writer) for block in assumed}:
                writer.add_lemma(dict(each.facts.certificate), facts)
    return writer.finish(blocks, rests_on=abstraction.dead)


def _fact_terms(reader: FactReader, block: int, writer: UnrollingWriter) -> list[int]:
    terms = [writer.term(condition) for condition in reader.conditions(block)]
    for owner, offset, value, condition in reader.cells(block):
        cell = subjects.Cell(subjects.Instance(owner), offset, value.width)
        leaves: dict[Expr, Leaf] = {value: cell}
        terms.append(writer.term(condition, leaves.get))
    return terms


def _leaf(quantity: Quantity, abstraction: Abstraction) -> Leaf:
    subject, width, old = quantity
    if subject is None:
        return subjects.Returned(width)
    if isinstance(subject, Variable):
        return subjects.Old(subject) if old else subject
    instance = abstraction.machine.memory.origin(subject.instance)
    cell: subjects.Cell | subjects.Element = subjects.Cell(instance, subject.offset, width)
    if isinstance(subject, Element):
        cell = subjects.Element(instance, subject.stride, subject.offset, width)
    return subjects.Old(cell) if old else cell
