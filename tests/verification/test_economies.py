"""The work that the checker saves never lets a false claim through."""

import itertools
import json
import random

import prover_runs
import pytest

from pincers import certificates
from pincers.certificates.graphs import GraphWriter
from pincers.certificates.unrollings import UnrollingWriter
from pincers.clock import Deadline
from pincers.program.expr import Op
from pincers.target import host_target
from pincers.verification.graphs import if_chains
from pincers.verification.proofs import ProofChecker
from pincers.verification.symbolic.compared import widths_that_suffice
from pincers.verification.symbolic.solver import Solver
from pincers.verification.symbolic.structure import Structure
from pincers.verification.symbolic.terms import Terms

NAMES, VALUES = "abcd", range(3)


def outcome(program, document):
    stored = json.loads(json.dumps(document))
    return ProofChecker(program).examine("", lambda _: stored, Deadline(600)).outcome


def condition(rng, depth):
    if not depth:
        return f"{rng.choice(NAMES)} {rng.choice(('==', '==', '!=', '<'))} {rng.choice(VALUES)}"
    left, right = (condition(rng, rng.randrange(depth)) for _ in range(2))
    return f"(({left}) {rng.choice(('and', 'and', 'and', 'or'))} ({right}))"


@pytest.mark.parametrize("seed", range(3))
def test_an_if_chain_is_skipped_to_the_first_condition_that_holds(seed, tmp_path, monkeypatch):
    rng, skips = random.Random(seed), []
    conditions = [f"{condition(rng, 3)} and {condition(rng, 4)} and d < 2" for _ in range(40)]
    rungs = "\n".join(
        f"else if ({each.replace('and', '&&').replace('or', '||')}) live();" for each in conditions
    )
    skip = if_chains._IfChain.skip
    monkeypatch.setattr(if_chains._IfChain, "skip", lambda *args: skips.append(skip(*args)))
    for values in rng.sample(list(itertools.product(VALUES, VALUES, VALUES)), 3):
        text = "int a = {}, b = {}, c = {}, d;\n".format(*values)
        text += f"int main(void) {{ d = ANY & 3; if (d == 3) return 0;\n{rungs}\n}}"
        trial = prover_runs.prepare(text, tmp_path)
        program = trial.context.program
        marks = [block for _, block in sorted(trial.marks["live"].items(), key=line_number)]
        states = [dict(zip(NAMES, (*values, d), strict=True)) for d in VALUES]
        firsts = ([eval(each, state) for each in conditions] + [True] for state in states)
        live = {block for each in firsts for block in marks[each.index(True) :][:1]}
        dead = set(marks) - live
        assert outcome(program, graph_without_states(program, dead)) == "confirmed"
        for block in live:
            assert outcome(program, graph_without_states(program, dead | {block})) == "rejected"
    assert skips


def line_number(mark):
    return int(mark[0].split(":")[0])


def graph_without_states(program, claimed):
    writer = GraphWriter(0, recursion=1)
    writer.context().add_state(program.proof.functions[program.proof.start].entry, None)
    return writer.finish(certificates.GRAPH, claimed)


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ([(0, 1)], "confirmed"),
        ([(0, 1), (7, 7)], "confirmed"),
        ([(0, 0), (1, 1)], "confirmed"),
        ([(0, 0), (1, 7)], "rejected"),
        ([(0, 0)], "rejected"),
    ],
)
def test_a_node_must_hold_only_if_it_covers_a_run(states, expected, tmp_path):
    text = "int x; int main(void) {\n while (ANY) {\n if (x == 7)\n dead();\n x = ANY & 1; }\n}"
    trial = prover_runs.prepare(text, tmp_path)
    program = trial.context.program
    (head,) = (
        h for h in Structure(program.proof).loops if program.proof.blocks[h].function == "main"
    )
    (x,) = (each for each in program.proof.globals if each.source_name == "x")
    (call,) = (b.id for b in program.proof.blocks if getattr(b.end, "callee", None) == "main")
    writer = GraphWriter(0, recursion=1)
    context = writer.context()
    context.add_state(program.proof.functions[program.proof.start].entry, None)
    for span in states:
        context.add_state(head, writer.state([(x, writer.value(32, [span]))]), [call])
    document = writer.finish(certificates.GRAPH, trial.marks["dead"].values())
    assert outcome(program, document) == expected


@pytest.fixture
def solver(monkeypatch):
    """One for which no query is quick."""
    monkeypatch.setattr(Solver, "is_plainly_impossible", lambda *_: False)
    return Solver(Deadline(600))


@pytest.mark.parametrize("count", [2, 3, 4, 5, 8, 9])
@pytest.mark.parametrize("less", [Op.ULT, Op.SLT])
def test_compared_values_keep_enough_bits_to_differ(count, less, solver):
    terms = Terms(host_target(64), solver.fold, {})
    symbols = [terms.symbol(name, 32) for name in range(count)]
    rising = [terms.apply(less, 1, *pair) for pair in itertools.pairwise(symbols)]
    assert widths_that_suffice(rising).keys() == set(symbols)
    assert solver.is_possible(*rising)
    assert not solver.is_possible(*rising, terms.eq(symbols[0], symbols[-1]))


def test_values_with_any_other_use_keep_their_width(solver):
    terms = Terms(host_target(64), solver.fold, {})
    x, y, z = (terms.symbol(name, 32) for name in "xyz")
    chosen = terms.ite(terms.symbol("c", 1), x, y)
    for other in (
        terms.eq(chosen, terms.const(1000, 32)),
        terms.eq(terms.apply(Op.ADD, 32, x, x), z),
        terms.apply(Op.EXTRACT, 1, chosen, value=20),
        terms.apply(Op.ULT, 1, y, x),
    ):
        conditions = terms.apply(Op.SLT, 1, x, y), other
        assert widths_that_suffice(conditions) == {}
        assert solver.is_possible(*conditions)


def test_a_long_query_gives_the_same_answers(solver, tmp_path):
    text = """
    int main(void) {
      int x = ANY, y = ANY, z = ANY, least = x, other[9];
      if (y < least) least = y;
      if (z < least) least = z;
      if (least < x && least < y) live();
      if (z < least) dead();
      int n = ANY, m = n > 5 ? n - 5 : n < -5 ? n + 5 : 0;
      if (m == -3 && other[x & 7] == 4) live();
      if (m > 0 && n < 6) dead();
      float f = __VERIFIER_nondet_float();
      if (f + 1 == f) live();
    }"""
    trial = prover_runs.prepare(text, tmp_path)
    program, dead = trial.context.program, list(trial.marks["dead"].values())
    for certify in (UnrollingWriter({}).finish, lambda each: graph_without_states(program, each)):
        assert outcome(program, certify(dead)) == "confirmed"
        for block in trial.marks["live"].values():
            assert outcome(program, certify([*dead, block])) == "rejected"


@pytest.mark.parametrize(("mark", "expected"), [("dead", "confirmed"), ("live", "rejected")])
def test_claims_on_one_unrolling_keep_their_own_outcomes(mark, expected, tmp_path):
    text = f"""
    int main(void) {{
      int x = ANY & 3;
      if (x > 3) dead();
      if (x == {2 if mark == "live" else 9}) {mark}();
    }}"""
    trial = prover_runs.prepare(text, tmp_path)
    blocks = [*trial.marks["dead"].values(), *trial.marks["live"].values()]
    documents = {str(block): UnrollingWriter({}).finish([block]) for block in blocks}
    checker = ProofChecker(trial.context.program)
    checker.examine_all(list(documents), documents.get, lambda _: True, Deadline(600))
    assert [check.outcome for check in checker.checks.values()] == ["confirmed", expected]
    assert checker.dead.isdisjoint(trial.marks["live"].values())
