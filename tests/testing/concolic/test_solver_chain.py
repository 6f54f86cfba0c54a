"""What each of the solver's layers does to the queries of a real trace, in solver calls."""

import logging

from search_support import HEADER
from support import WorkClock, ints, load

from pincers.logic.solver import Answer
from pincers.meter import Meter
from pincers.native.tracing.tracer import Bounds, Tracer
from pincers.options import Options, execution_settings
from pincers.testing.concolic.solver import Query, build_solver_chain, with_values


class Traced:
    """One run of a `main` with this body, and a solver chain for its flips."""

    def __init__(self, body, inputs, folder):
        program = load(f"{HEADER} int main(void) {{ {body} }}", folder)
        with Tracer(program, execution_settings(Options()), folder) as tracer:
            self.run = tracer.run(inputs, Bounds())
        meter = Meter(WorkClock())
        self.counts, self.solver = meter.counts, build_solver_chain(0, meter)

    def flip(self, position, **details):
        """The inputs that flip a record, or the answer if there are none."""
        trace, inputs = self.run.trace, self.run.inputs
        solution = self.solver.solve(Query(trace, position, inputs, **details))
        if solution.answer is not Answer.SAT:
            return solution.answer
        return with_values(trace, inputs, solution.values)


def test_a_refuted_query_is_asked_once(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.testing.concolic.solver")
    traced = Traced("int x = IN; if (x > 5) { if (x < 3) return 1; }", ints(9), tmp_path)
    assert [traced.flip(1), traced.flip(1)] == [Answer.UNSAT] * 2
    assert traced.counts.solver_calls == 1
    assert traced.solver.is_refuted(traced.run.trace.records).tolist() == [False, True]
    [line] = caplog.messages
    assert line.startswith("cache hit") and line.endswith("is UNSAT")


def test_the_value_for_one_input_serves_the_next(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.testing.concolic.solver")
    traced = Traced("if (IN == 42) return 1; if (IN == 42) return 2;", ints(1, 2), tmp_path)
    assert [traced.flip(0), traced.flip(1)] == [ints(42, 2), ints(1, 42)]
    assert traced.counts.solver_calls == 1
    [line] = caplog.messages
    assert line.startswith("cache hit") and line.endswith("is SAT with 0x2a")


def test_conditions_on_other_inputs_are_left_out(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.logic.solver")
    body = "int a = IN, b = IN, c = IN; if (a > 5 && b == 7 && c < 99 && b + c == 10) return 1;"
    traced = Traced(body, ints(123456, 7, 0), tmp_path)
    assert traced.flip(3) == ints(123456, 7, 3)
    assert "with 3 assumptions" in caplog.messages[0]


def test_small_values_are_preferred(tmp_path):
    traced = Traced("int x = IN; if ((x > 62) & (x != 64)) return 1;", ints(0), tmp_path)
    assert traced.flip(0) == ints(63)


def test_an_optimistic_query_drops_only_the_branch_in_its_way(tmp_path):
    body = "int x = IN; if (x > 5 && x < 20) { if ((x == 21) | (x == -21)) return 1; }"
    traced = Traced(body, ints(9), tmp_path)
    assert traced.flip(2) is Answer.UNSAT
    assert traced.flip(2, is_optimistic=True) == ints(21)
