"""Each prover's certificates are confirmed, and none still is once it has been tampered with."""

import copy
import json
import random

import prover_runs
import pytest

from pincers import certificates
from pincers.certificates.graphs import GraphWriter
from pincers.certificates.subjects import Cell, Count, Instance
from pincers.certificates.unrollings import UnrollingWriter
from pincers.clock import Deadline
from pincers.program.expr import Op, const, node, symbol
from pincers.proving.bmc import Bmc
from pincers.proving.cegar import Cegar
from pincers.proving.induction import Induction
from pincers.proving.intervals import Intervals
from pincers.verification.proofs import ProofChecker
from pincers.verification.symbolic.structure import Structure

PROVERS = [Intervals, Cegar, Bmc, Induction]

COUNTER = """
int level;
int main(void) {
  while (ANY) {
    level = level == 0 ? 1 : level == 1 ? 2 : 0;
    if (level == 2)
      live();
    if (level > 2)
      dead();
  }
}
"""
BOUNDED = """
int main(void) {
  int sum = 0;
  for (int i = 0; i < 3; i++)
    sum += ANY & 1;
  if (sum == 3)
    live();
  if (sum > 3)
    dead();
}
"""
MEMORY = """
struct box { int count; int *target; char name[6]; } boxes[2];
static const int table[4] = {1, 2, 4, 8};
int one, other;
static void put(int *to, int value) { *to = value; }
int main(void) {
  int local = 5, *cell = malloc(sizeof *cell);
  if (!cell) return 0;
  boxes[0].target = ANY ? &one : &other;
  boxes[1] = boxes[0];
  put(boxes[1].target, 7);
  put(cell, table[ANY & 3]);
  put(&local, 6);
  if (one == 7)
    live();
  if (other == 7)
    live();
  if (*cell == 8)
    live();
  if (boxes[0].name[5] == 0)
    live();
  if (local != 6)
    dead();
}
"""
HEAP = """
struct link { struct link *next; int value; };
int main(void) {
  struct link *list = 0;
  int length = 0, mark = 1;
  while (ANY && length < 30) {
    struct link *link = calloc(1, sizeof *link);
    if (!link) return 0;
    link->next = list, list = link, length++;
    if (length == 25) link->value = 9;
  }
  if (list) if (list->next) if (list->next->value == 9)
    live();
  if (list) if (list->value == 0) if (length > 26)
    live();
  if (mark + length < 0)
    dead();
}
"""
RECURSIVE = """
int calls, limit = 3;
static int down(int n) { calls++; return n <= 0 ? 0 : down(n - 1); }
int main(void) {
  int result = down(ANY);
  if (calls == 50)
    live();
  if (result != 0 || limit != 3)
    dead();
}
"""
ARRAYS = """
int from[50000], to[50000];
int main(void) {
  int n = ANY, i;
  if (n > 49999) return 0;
  for (i = 0; i < 50000; i++) from[i] = ANY;
  for (i = 0; i < n; i++) to[i] = from[i];
  for (i = 0; i < n; i++) to[i] += 77;
  for (i = 0; i <= n; i++)
    if (to[i] != from[i] + 77) {
      if (i < n)
        dead();
      else if (i == 30000)
        live();
    }
}
"""
FIRST_ELEMENT = """
int main(void) {
  int n = ANY, a[5000], i;
  if (n < 1 || n > 5000) return 0;
  for (i = 0; i < n; i++) a[i] = 1;
  for (i = 0; i < n; i++) {
    if (a[i] != 1)
      dead();
    if (i == 4000)
      live();
    a[i] += 5;
  }
}
"""
ONE_FIELD = """
struct { int key, rounds; } s;
int main(void) {
  int key = ANY;
  s.key = key * 3;
  while (ANY) s.rounds++;
  if (s.key != key * 3)
    dead();
  if (s.rounds == 9)
    live();
}
"""
OVERWRITTEN_BY_A_CALL = """
static int wait(void) { while (ANY); return 2; }
int main(void) {
  int mode = 1;
  while (ANY) {
    if (mode > 2)
      dead();
    if (mode == 1) mode = 7;
    mode = wait();
  }
}
"""
PROOFS = [
    (Cegar, OVERWRITTEN_BY_A_CALL),
    *((prover, COUNTER) for prover in (Intervals, Cegar, Induction)),
    *((prover, BOUNDED) for prover in (Intervals, Cegar, Bmc)),
    *((prover, MEMORY) for prover in PROVERS),
    *((Intervals, HEAP), (Intervals, RECURSIVE), (Induction, RECURSIVE)),
    *((Induction, ARRAYS), (Induction, FIRST_ELEMENT), (Induction, ONE_FIELD)),
]


def prove(prover, text, tmp_path):
    """The trial, and its certificates as they are when stored and read again."""
    trial = prover_runs.prepare(text, tmp_path)
    engine = prover(trial.context)
    while trial.unproved() and engine.advance(trial.context.meter.deadline(0.01)).has_work:
        pass
    assert not trial.unproved()
    return trial, [json.loads(json.dumps(claim.certificate)) for claim in trial.claims]


def last_check(trial, documents, seconds=600):
    checker = ProofChecker(trial.context.program)
    checks = [
        checker.examine(str(index), lambda name: documents[int(name)], Deadline(seconds))
        for index in range(len(documents))
    ]
    assert all(check.outcome == "confirmed" for check in checks[:-1])
    return checks[-1]


@pytest.mark.parametrize(("prover", "text"), PROOFS, ids=lambda each: getattr(each, "__name__", ""))
def test_a_proof_is_confirmed_but_does_not_stretch_to_live_code(prover, text, tmp_path):
    trial, documents = prove(prover, text, tmp_path)
    assert last_check(trial, documents).outcome == "confirmed"
    *earlier, last = documents
    for line, block in trial.marks["live"].items():
        stretched = last | {"blocks": [*last["blocks"], block]}
        assert last_check(trial, [*earlier, stretched]).outcome == "rejected", line


def test_a_weakened_invariant_is_rejected(tmp_path):
    trial, documents = prove(Intervals, COUNTER, tmp_path)
    for value in documents[-1]["values"]:
        value[1:5] = [[0, 2 ** value[0] - 1]], 1, 0, 0
    assert last_check(trial, documents).outcome == "rejected"


def test_a_strengthened_invariant_is_rejected(tmp_path):
    trial, documents = prove(Intervals, COUNTER, tmp_path)
    for value in documents[-1]["values"]:
        value[1:5] = [[0, 0]], 1, 0, 0
    assert "a state that the certificate lacks" in last_check(trial, documents).detail


def test_an_induction_without_its_conditions_is_rejected(tmp_path):
    text = COUNTER.replace("level == 0 ? 1 : level == 1 ? 2 : 0", "level == 2 ? 0 : level + 1")
    trial, documents = prove(Induction, text, tmp_path)
    assert any(loop["holds"] for loop in documents[-1]["loops"])
    for loop in documents[-1]["loops"]:
        loop["holds"] = []
    assert "enters a block that is claimed" in last_check(trial, documents).detail


@pytest.mark.parametrize("stretches", [[], [[4, 3]], [[5, 300]]])
def test_a_footprint_that_lacks_a_written_byte_is_rejected(stretches, tmp_path):
    trial, documents = prove(Induction, ONE_FIELD, tmp_path)
    (loop,) = documents[-1]["loops"]
    assert loop["footprint"] == {"s": [[4, 4]]}
    loop["footprint"]["s"] = stretches
    assert "outside a loop's footprint" in last_check(trial, documents).detail


def stretch_the_ranges(document):
    index = document["leaves"].index(["index"])
    uses = [at for at, row in enumerate(document["terms"]) if row == ["LEAF", 64, index]]
    for row in document["terms"]:
        if row[0] == "SLT" and row[3] in uses and document["terms"][row[4]][0] != "CONST":
            row[0] = "SLE"


def swap_the_arrays(document):
    first, second = {row[1] for row in document["leaves"] if row[0] == "element"}
    for row in document["leaves"]:
        if row[0] == "element":
            row[1] = second if row[1] == first else first


def forget_that_elements_are_old(document):
    for row in document["leaves"]:
        if row[:2] == ["old", "element"]:
            del row[0]


def test_a_changed_condition_on_elements_is_rejected(tmp_path):
    trial, documents = prove(Induction, ARRAYS, tmp_path)
    for change in (stretch_the_ranges, swap_the_arrays, forget_that_elements_are_old):
        changed = copy.deepcopy(documents)
        change(changed[-1])
        assert changed != documents
        assert last_check(trial, changed).outcome == "rejected", change.__name__


def test_a_graph_without_an_edge_is_rejected(tmp_path):
    trial, documents = prove(Cegar, COUNTER, tmp_path)
    nodes = documents[-1]["contexts"][0]["nodes"]
    heads = Structure(trial.context.program.proof).loops
    edges = [(each[4], to) for each in nodes for to in each[4] if nodes[to][0] in heads]
    assert len(edges) > 1
    for following, target in edges:
        following.remove(target)
        assert last_check(trial, documents).outcome == "rejected"
        following.append(target)
    assert last_check(trial, documents).outcome == "confirmed"


def test_a_shortened_unrolling_is_rejected(tmp_path):
    trial, documents = prove(Bmc, BOUNDED, tmp_path)
    ((head, _),) = documents[-1]["rounds"]
    documents[-1]["rounds"] = [[head, 3]]
    assert "goes on beyond the unrolling" in last_check(trial, documents).detail
    documents[-1]["rounds"] = [[head, 4]]
    assert last_check(trial, documents).outcome == "confirmed"


def test_induction_needs_its_conditions_in_the_rounds_before_it(tmp_path):
    text = "int i; int main(void) {\n for (; ANY && i < 9; i++)\n if (i == 1)\n live();\n}"
    trial = prover_runs.prepare(text, tmp_path)
    program = trial.context.program
    (head,) = (
        h for h in Structure(program.proof).loops if program.proof.blocks[h].function == "main"
    )
    (counter,) = (each for each in program.proof.globals if each.source_name == "i")
    (call,) = (b for b in program.proof.blocks if getattr(b.end, "callee", None) == "main")
    writer = UnrollingWriter({}, k=1)
    positive = writer.term(node(Op.SLT, 1, const(0, 32), counter))
    writer.add_loop(head, [call.end.next], [1], [positive])
    document = json.loads(json.dumps(writer.finish(trial.marks["live"].values())))
    assert "breaks an invariant" in last_check(trial, [document]).detail


def test_a_lemma_says_nothing_of_a_block_that_it_does_not_tell_apart(tmp_path):
    text = """
    static int *make(void) { return malloc(4); }
    int main(void) {
      int *first = make(), *second = make();
      *second = 5;
      while (ANY);
      if (*second == 5)
        live();
    }"""
    trial = prover_runs.prepare(text, tmp_path, assume=("malloc-succeeds",))
    program = trial.context.program
    (head,) = (
        h for h in Structure(program.proof).loops if program.proof.blocks[h].function == "main"
    )
    (site,) = (each for each in program.proof.objects if each.kind == "heap")
    (call,) = (b for b in program.proof.blocks if getattr(b.end, "callee", None) == "main")
    lemma = GraphWriter(0, recursion=1)
    context = lemma.context()
    context.add_state(program.proof.functions[program.proof.start].entry, None)
    context.add_state(head, lemma.state([(Count(site), lemma.value(32, [(1, 1)]))]), [call.id])
    writer, cell = UnrollingWriter({}), symbol("cell", 32)
    meanings = {cell: Cell(Instance(site, 1), 0, 32)}
    is_zero = writer.term(node(Op.EQ, 1, cell, const(0, 32)), meanings.get)
    writer.add_loop(head, [call.end.next], [0], [])
    writer.add_lemma(lemma.finish(certificates.INVARIANT, []), {head: [is_zero]})
    document = json.loads(json.dumps(writer.finish(trial.marks["live"].values())))
    assert "is not told apart" in last_check(trial, [document]).detail


@pytest.mark.parametrize(
    ("declaration", "expected"), [("extern int", "rejected"), ("int", "confirmed")]
)
def test_an_undefined_global_may_lie_at_another_ones_address(declaration, expected, tmp_path):
    text = f"{declaration} a; int b; int main(void) {{ int *p = &a;\n if (p == &b)\n live();\n}}"
    trial = prover_runs.prepare(text, tmp_path)
    document = UnrollingWriter({}).finish(trial.marks["live"].values())
    assert last_check(trial, [document]).outcome == expected


def test_certificates_cannot_support_each_other(tmp_path):
    text = "int main(void) {\n if (ANY) {\n live();\n live();\n }\n}"
    trial = prover_runs.prepare(text, tmp_path)
    first, second = trial.marks["live"].values()
    documents = {
        "a": UnrollingWriter({}).finish([first], rests_on=[second]),
        "b": UnrollingWriter({}).finish([second], rests_on=[first]),
    }
    checker = ProofChecker(trial.context.program)
    checker.examine_all(["b", "a"], documents.get, lambda _: True, Deadline(600))
    assert [check.outcome for check in checker.checks.values()] == ["rejected", "rejected"]
    assert checker.dead.isdisjoint({first, second})


def test_control_flow_and_an_empty_graph_prove_nothing_live(tmp_path):
    trial = prover_runs.prepare(BOUNDED, tmp_path)
    program, blocks = trial.context.program, trial.marks["live"].values()
    writer = GraphWriter(0)
    writer.context().add_state(
        program.proof.functions[program.proof.start].entry, None, following=[]
    )
    graph = writer.finish(certificates.GRAPH, blocks)
    for document in (certificates.heading(certificates.CONTROL_FLOW, blocks), graph):
        assert last_check(trial, [document]).outcome == "rejected"


def test_a_check_without_time_is_unchecked(tmp_path):
    trial, documents = prove(Bmc, BOUNDED, tmp_path)
    assert last_check(trial, documents[-1:], seconds=0).outcome == "unchecked"


def damage(document, rng):
    holder, key = document, rng.choice([key for key in document if key != "blocks"])
    while isinstance(holder[key], list | dict) and holder[key] and rng.random() < 0.9:
        holder = holder[key]
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = rng.choice((None, -1, 0, 1, 2, 7, 2**70, 1.5, True, "x", [], [[]], {}))


@pytest.mark.parametrize(
    ("prover", "text"),
    [(Intervals, MEMORY), (Cegar, COUNTER), (Induction, RECURSIVE)],
    ids=["invariant", "graph", "induction"],
)
def test_no_damage_crashes_the_checker_or_makes_it_accept_live_code(prover, text, tmp_path):
    trial, documents = prove(prover, text, tmp_path)
    documents[-1]["blocks"] += list(trial.marks["live"].values())[-1:]
    rng, details = random.Random(0), set()
    for _ in range(120):
        damaged = copy.deepcopy(documents[-1])
        damage(damaged, rng)
        check = last_check(trial, [damaged])
        assert check.outcome == "rejected"
        details.add(check.detail)
    assert any(detail.startswith("its certificate is damaged: ") for detail in details)
