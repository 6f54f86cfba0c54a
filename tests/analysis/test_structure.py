import random

import numpy as np
from support import load

from pincers.analysis.graphs import reachable
from pincers.analysis.loops import weak_topological_order
from pincers.analysis.structure import Structure
from pincers.program.flow import Call


def test_every_edge_of_any_graph_goes_forwards_or_to_the_head_of_a_loop_around_it():
    rng = random.Random(0)
    for _ in range(300):
        size = rng.randint(2, 12)
        edges = {block: rng.choices(range(1, size), k=rng.randint(0, 3)) for block in range(size)}
        order = weak_topological_order(0, edges.get)
        assert sorted(order.blocks) == sorted(reachable([0], edges.get))
        for block in order.blocks:
            for target in edges[block]:
                assert order.position[target] > order.position[block] or block in order.loop(target)


def test_effects_recursion_and_liveness(tmp_path):
    text = """
        static int seen, limit = 3, cells[2];
        static void note(void) { seen = limit; cells[1] = 1; }
        static int walk(int n) { note(); return n ? walk(n - 1) : 0; }
        int main(void) {
          int spent = walk(2), kept = spent;
          for (int i = 0; i < 3; i++) note();
          return kept;
        }"""
    structure = Structure(load(text, tmp_path).proof)
    effects = structure.calls.effects("walk")
    assert structure.calls.recursive == {"walk"}
    assert [each.source_name for each in effects.reads] == ["limit"]
    assert [each.source_name for each in effects.writes] == ["seen"]
    assert [each.source_name for each in effects.stores] == ["cells"]
    (head,) = structure.loops.heads("main")
    assert {each.source_name for each in structure.live_locals.at(head)} == {"kept", "i"}


TWO_CALLS = """
    static int early, late;
    static void first(void) { late = early; }
    static int second(void) { return late; }
    int main(void) { early = 1; first(); return second(); }"""


def test_a_call_leads_into_its_callee_and_goes_on_only_if_that_returns(tmp_path):
    program = load(TWO_CALLS, tmp_path).proof
    flow = Structure(program).flow
    main, first, second = (program.functions[name].entry for name in ("main", "first", "second"))
    assert {first, second} <= flow.ahead_of([main])
    assert second not in flow.ahead_of([first])
    assert main in flow.leading_to([second])
    assert first not in flow.leading_to([second])
    nothing, only_first = (np.arange(len(program.blocks)) == block for block in (-1, first))
    assert flow.entered_avoiding(nothing)[[main, first, second]].all()
    assert flow.entered_avoiding(only_first)[[main, first, second]].tolist() == [True, False, False]


def test_a_global_is_live_until_it_is_written_and_for_the_callers_on_the_stack(tmp_path):
    program = load(TWO_CALLS, tmp_path).proof
    live = Structure(program).live_globals
    calls = {block.end.callee: block.end for block in program.blocks if isinstance(block.end, Call)}

    def names(*continuations):
        mask = live.at(continuations)
        return {each.source_name for each in program.globals if mask & live.bit(each)}

    first, after_first = program.functions["first"].entry, calls["first"].next
    assert names(program.functions["main"].entry) == set()
    assert names(first, after_first) == {"early"}
    assert names(calls["second"].next) == set()
    assert names(calls["second"].next, after_first) == {"late"}
