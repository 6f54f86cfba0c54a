import random

from support import load

from pincers.analysis.graphs import reachable
from pincers.proving.callgraph import CallGraph, weak_topological_order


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
    graph = CallGraph(load(text, tmp_path))
    effects = graph.effects("walk")
    assert graph.recursive == {"walk"}
    assert [each.source_name for each in effects.reads] == ["limit"]
    assert [each.source_name for each in effects.writes] == ["seen"]
    assert [each.source_name for each in effects.stores] == ["cells"]
    (head,) = graph.loop_heads("main")
    assert {each.source_name for each in graph.live(head)} == {"kept", "i"}
