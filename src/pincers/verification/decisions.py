"""The outcomes of MC/DC vectors, worked out from the compiled code and not from any truth table.

After a vector's block the code only hands on truth values, until the decision ends. So executing
those few instructions tells what a run that entered the block got.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product

from pincers.ir.instructions import Instruction
from pincers.ir.names import label_number
from pincers.ir.types import I1
from pincers.ir.values import Value
from pincers.program import Program
from pincers.program.goals import Decision, Goal, Vector
from pincers.store.verification import Check
from pincers.verification.replay import Replay

_Truths = dict[Value, bool]
"""The value of each local that is known, and of each variable by its address."""
_Ends = Mapping[int, Sequence[bool | str]]

_INCOMPLETE = Check("rejected", "the truth table does not have each way through the decision once")


class Outcomes:
    """What each vector gives, and so which pairs show that a condition matters."""

    def __init__(self, program: Program, replays: Collection[Replay]) -> None:
        self._program, self._replays = program, replays
        self._possible: dict[int, dict[int, bool | None]] = {}
        self._observed: dict[int, dict[int, bool | None]] = {}

    def observed_pairs(self, goal: Goal) -> list[tuple[int, int]]:
        """The pairs of blocks after which replayed tests got different outcomes."""
        assert goal.in_table
        decision = self._program.decisions[goal.in_table[0]]
        outcomes = self._outcomes(decision, self._observed, self._in_a_run)
        pairs = _candidate_pairs(decision, goal.in_table[1])
        return [pair for pair in pairs if {outcomes[block] for block in pair} == {False, True}]

    def possible_pairs(self, goal: Goal) -> list[tuple[int, int]]:
        """All pairs of blocks but those after which the code certainly has the same outcome."""
        assert goal.in_table
        decision = self._program.decisions[goal.in_table[0]]
        outcomes = self._outcomes(decision, self._possible, self._in_any_run)
        return [
            (one, other)
            for one, other in _candidate_pairs(decision, goal.in_table[1])
            if outcomes[one] is None or outcomes[one] != outcomes[other]
        ]

    def fault_in_rows(self, goal: Goal) -> Check | None:
        """A proof that no pair exists needs every vector."""
        assert goal.in_table
        vectors = self._program.decisions[goal.in_table[0]].vectors
        return None if not vectors or _is_complete(vectors) else _INCOMPLETE

    def fault_in_outcome(self, decision: Decision, vector: Vector, stated: bool) -> Check | None:
        outcomes = self._outcomes(decision, self._possible, self._in_any_run)
        found = {outcomes[block] for block in vector.blocks}
        if (not stated) in found:
            return Check("rejected", f"the code gives the outcome {str(not stated).lower()}")
        return Check("unchecked", "its outcome cannot be worked out") if None in found else None

    def _outcomes(
        self,
        decision: Decision,
        known: dict[int, dict[int, bool | None]],
        find: Callable[[int, _Ends], bool | None],
    ) -> dict[int, bool | None]:
        """After each block of its vectors."""
        if id(decision) not in known:
            ends = defaultdict(list)
            for block, outcome in decision.ends:
                ends[block].append(outcome)
            blocks = (block for vector in decision.vectors for block in vector.blocks)
            known[id(decision)] = {block: find(block, ends) for block in blocks}
        return known[id(decision)]

    def _in_any_run(self, block: int, ends: _Ends) -> bool | None:
        return self._execute(block, ends, lambda _: True)

    def _in_a_run(self, block: int, ends: _Ends) -> bool | None:
        for replay in self._replays:
            if replay.entered(block):
                outcome = self._execute(block, ends, replay.entered)
                if outcome is not None:
                    return outcome
        return None

    def _execute(self, start: int, ends: _Ends, may_enter: Callable[[int], bool]) -> bool | None:
        """From the block to the decision's end. None if that gives no single outcome."""
        work, seen = [(start, self._truths_on_entry(start))], set()
        outcomes: set[bool | None] = set()
        while work:
            block, truths = work.pop()
            state = block, frozenset(truths.items())
            if state in seen or not may_enter(block):
                continue
            seen.add(state)
            *body, last = self._code[block]
            is_ended, outcome = _run_block(body, truths, ends.get(block, ()))
            labels = () if is_ended else _successors(last, truths)
            if not labels:
                outcomes.add(outcome)
            work += [(label_number(label), dict(truths)) for label in labels]
        return outcomes.pop() if len(outcomes) == 1 else None

    def _truths_on_entry(self, block: int) -> _Truths:
        """What the branch that leads to the block tells of its condition."""
        while len(self._sources[block]) == 1:
            (source,) = self._sources[block]
            last = self._code[source][-1]
            if last.opcode == "br" and last.operands:
                return {last.operands[0]: label_number(last.labels[0]) == block}
            block = source
        return {}

    @cached_property
    def _code(self) -> dict[int, list[Instruction]]:
        functions = self._program.search.module.functions.values()
        blocks = (block for function in functions for block in function.blocks)
        return {label_number(block.label): block.instructions for block in blocks}

    @cached_property
    def _sources(self) -> defaultdict[int, set[int]]:
        sources = defaultdict(set)
        for block, instructions in self._code.items():
            for label in instructions[-1].labels:
                sources[label_number(label)].add(block)
        return sources


def _run_block(
    body: Sequence[Instruction], truths: _Truths, ends: Sequence[bool | str]
) -> tuple[bool, bool | None]:
    """Whether the decision ends in the block, and with which outcome."""
    for end in ends:
        if isinstance(end, bool):
            return True, end
    for instruction in body:
        operands, result = instruction.operands, instruction.result
        if instruction.opcode == "store" and operands[0].type is I1:
            _set(truths, operands[1], _truth(operands[0], truths))
        elif instruction.opcode == "load" and result and result.type is I1:
            _set(truths, result, truths.get(operands[0]))
            if result.name in ends:
                return True, truths.get(result)
        elif instruction.opcode == "xor" and result and result.type is I1:
            one, other = (_truth(each, truths) for each in operands)
            _set(truths, result, None if None in (one, other) else one != other)
    return False, None


def _truth(value: Value, truths: _Truths) -> bool | None:
    return truths.get(value) if value.integer is None else bool(value.integer)


def _set(truths: _Truths, key: Value, truth: bool | None) -> None:
    if truth is None:
        truths.pop(key, None)
    else:
        truths[key] = truth


def _successors(last: Instruction, truths: _Truths) -> Sequence[str]:
    """A switch on the way tells apart the vectors of an enclosing decision, so any arm will do."""
    if last.opcode != "br" or not last.operands:
        return last.labels
    truth = _truth(last.operands[0], truths)
    return () if truth is None else [last.labels[not truth]]


def _candidate_pairs(decision: Decision, condition: int) -> Iterator[tuple[int, int]]:
    """The blocks of vectors that differ in the condition, and in no other that both evaluate."""
    sides: dict[bool | None, list[tuple[int, int, Vector]]] = defaultdict(list)
    for vector in (each for each in decision.vectors if each.blocks):
        others = [(1 << at, each) for at, each in enumerate(vector.values) if at != condition]
        evaluated = sum(bit for bit, each in others if each is not None)
        true = sum(bit for bit, each in others if each)
        sides[vector.values[condition]].append((evaluated, true, vector))
    for one, other in product(sides[False], sides[True]):
        if not (one[1] ^ other[1]) & one[0] & other[0]:
            yield from product(one[2].blocks, other[2].blocks)


def _is_complete(vectors: Sequence[Vector]) -> bool:
    """They are the leaves of a binary tree, each of whose other nodes has both children."""
    paths = [
        tuple((at, value) for at, value in enumerate(vector.values) if value is not None)
        for vector in vectors
    ]
    inner = {path[:length] for path in paths for length in range(len(path))}
    nodes = inner | set(paths)
    has_siblings = all(
        (*path[:-1], (path[-1][0], not path[-1][1])) in nodes for path in nodes if path
    )
    return has_siblings and len(nodes) == len(inner) + len(paths) == 2 * len(paths) - 1
