import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from support import ints, load

from pincers.errors import DamagedData
from pincers.meter import Meter
from pincers.monitor import Tracked
from pincers.native.execution.endings import Ending
from pincers.native.tracing import layout
from pincers.native.tracing.layout import Compound, Kind, Limit, Passed
from pincers.native.tracing.trace import read_trace
from pincers.native.tracing.tracer import Bounds, Tracer
from pincers.options import Options, execution_settings
from pincers.program.expr import Op
from pincers.testing.concolic.solver import Query, build_solver_chain, with_values


def tracer_of(body, folder, before=""):
    head = (
        "#include <stdio.h>\nint __VERIFIER_nondet_int(void);\n#define IN __VERIFIER_nondet_int()"
    )
    program = load(f"{head}\n{before} int main(void) {{ {body} }}", folder)
    return Tracer(program, execution_settings(Options()), folder), program


def test_c_and_python_agree_on_all_numbers():
    text = (Path(layout.__file__).parent / "c" / "numbers.h").read_text()
    in_c = {}
    for body in re.findall(r"enum \{(.*?)\}", text, re.DOTALL):
        value = -1
        for name, given in re.findall(r"([A-Z]\w*)(?: = (\d+))?", body):
            value = in_c[name] = int(given) if given else value + 1
    enums = {"OP": Op, "COMPOUND": Compound, "RECORD": Kind, "PASSED": Passed, "LIMIT": Limit}
    in_python = {f"{prefix}_{each.name}": each for prefix, enum in enums.items() for each in enum}
    assert in_c == in_python | {name: getattr(layout, name) for name in in_c.keys() - in_python}


def test_a_slice_holds_the_conditions_that_shared_inputs_at_the_time(tmp_path):
    body = """int a = IN, b = IN, c = IN, n = 0;
    if (a > 1) n++; if (b > 2) n++; if (c > 3) n++; if (a > 1) n++; if (a < b) n++; if (b == 9) n++;
    if (c == b) n++; return n;"""
    with tracer_of(body, tmp_path)[0] as tracer:
        trace = tracer.run(ints(5, 6, 7), Bounds()).trace
    slices = [trace.slice_of(index).tolist() for index in range(len(trace.records))]
    assert slices == [[], [], [], [0, 1], [0, 1, 3], [0, 1, 2, 3, 4]]


def test_values_of_one_class_make_one_abstract_state(tmp_path):
    body = "level = IN; t[1] = IN; t[0] = IN; if (IN) return 1;"
    tracked = [Tracked("level", 0, 2, (0, 10, 1 << 15)), Tracked("t", 4, 4, ())]
    with tracer_of(body, tmp_path, "short level; int t[2], large[999];")[0] as tracer:

        def state(*values):
            return int(tracer.run(ints(*values, 0), Bounds()).trace.records["abstract_state"][-1])

        assert state(0, 0, 0) == 0
        tracer.track([Tracked("large", 0, 4, ()), *tracked])
        assert state(0, 0, 0) == state(9, 0, 77)
        assert state(10, 5, 0) == state(32767, 5, 1)
        assert len({0, state(9, 0, 0), state(10, 0, 0), state(-1, 0, 0), state(9, 1, 0)}) == 5


def test_bytes_that_an_untraced_call_changes_lose_their_labels(tmp_path):
    body = """int v[2] = {IN, IN}; sscanf("0x1p4", "%a", (float *)v);
    if (v[0] == 5) return 1; if (v[1] == 5) return 2;"""
    with tracer_of(body, tmp_path)[0] as tracer:
        trace = tracer.run(ints(0x01010101, 3), Bounds()).trace
    [condition] = trace.records["condition"][trace.records["kind"] == Kind.BRANCH]
    assert trace.node(trace.node(int(condition))[2][0]) == (Op.VARIABLE, 32, (), 1)


def test_an_endless_path_is_cut_and_its_records_thin_out(tmp_path):
    with tracer_of("for (int x = IN, i = 0;; i++) if (x == i) return 0;", tmp_path)[0] as tracer:
        run = tracer.run(ints(-1), Bounds(steps=5000, visits=16))
    assert (run.ending, run.trace.limits) == (Ending.LIMIT, Limit.STEPS | Limit.HOT)
    assert 16 < len(run.trace.records) < 32


def test_a_loop_before_the_first_input_computes_what_a_traced_one_would(tmp_path):
    body = """static int t[8]; for (int i = 0; i < 100; i++) t[i & 7] += i;
    int x = IN; for (int i = 0; i < 8; i++) t[i] += x; if (t[3] == 0) return 1;"""
    with tracer_of(body, tmp_path)[0] as tracer:
        run = tracer.run(ints(5), Bounds())
    query = Query(run.trace, 0, run.inputs, seconds=60)
    [(_, value)] = build_solver_chain(0, Meter()).solve(query).values
    assert value == -sum(range(3, 100, 8)) % 2**32


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_trace_raises_only_our_error(seed, tmp_path):
    body = """int a = IN, b = IN, t[4] = {1, b, 3}; float f = a; int n = 0;
    if (t[a & 3] > b / 3) n++; if (f * 2 < 9) n++; if ((char)a == b >> 3) n++; return n;"""
    tracer, program = tracer_of(body, tmp_path)
    with tracer:
        run = tracer.run(ints(1, 2), Bounds())
        region = bytearray(tracer._region[: layout.TABLES_OFFSET])
    parts = (
        (layout.OUTCOME_OFFSET, 20),
        (layout.NODES_OFFSET, run.trace.nodes.nbytes),
        (layout.RECORDS_OFFSET, run.trace.records.nbytes),
    )
    rng, outcomes = random.Random(seed), []
    for _ in range(150):
        places = [
            start + rng.randrange(size) for start, size in rng.choices(parts, (1, 20, 6), k=6)
        ]
        before = {place: region[place] for place in places}
        for place in places:
            region[place] = rng.choice((0, 1, 2, 255, rng.randrange(64)))
        outcomes.append("refused")
        with suppress(DamagedData):
            trace = read_trace(region, program.search.block_count)
            solver = build_solver_chain(0, Meter())
            for index in range(min(len(trace.records), 8)):
                solution = solver.solve(Query(trace, index, run.inputs, 0.001))
                with_values(trace, run.inputs, solution.values)
            outcomes[-1] = "read"
        for place, byte in before.items():
            region[place] = byte
    assert set(outcomes) == {"read", "refused"}
