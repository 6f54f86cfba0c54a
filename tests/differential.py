"""Holds the tracer's formulas against native runs, which use the real C library.

Each case is a C function of input values. It is traced on one input; the formula of its result
must then give what the fast build computes, on that input and on any other that takes the path.
"""

from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from support import load

from pincers.logic.evaluate import meaning
from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Runner
from pincers.native.tracing.tracer import Bounds, Tracer
from pincers.options import Options, execution_settings
from pincers.program.expr import Op
from pincers.program.inputs import InputKind, Inputs

_MAIN = """
int main(void) {
  u64 result = cases[chosen()]();
  if (result == __VERIFIER_nondet_ulonglong())
    return 0;
  return 1;
}
"""
PRELUDE = """
typedef unsigned long long u64;
u64 __VERIFIER_nondet_ulonglong(void);
unsigned char __VERIFIER_nondet_uchar(void);
int __VERIFIER_nondet_int(void);
double ldexp(double, int);
/* The untraced call keeps the choice of a case out of the path. */
static int chosen(void) { return ldexp(__VERIFIER_nondet_int(), 0); }
"""


class Bench(NamedTuple):
    tracer: Tracer
    runner: Runner
    agreed: int

    def compare(self, case, first, others, merge_scans=False):
        """How many of the other inputs took the first one's path, and so were compared."""
        bounds = Bounds(0, visits=1000, merge_scans=merge_scans)
        run = self.tracer.run(_inputs(case, first, 0), bounds)
        *path, last = run.trace.records
        assert self.agreed in (last["block"], last["other"]), (first, run.ending)
        expected_slot = len(run.inputs) - 1
        [result] = [
            label
            for label in run.trace.node(int(last["condition"]))[2]
            if run.trace.node(label)[::3] != (Op.VARIABLE, expected_slot)
        ]
        compared, node = 0, cache(run.trace.node)
        for values in (first, *others):
            value_of = _evaluator(node, [case, *values])
            if all(value_of(r["condition"]) == r["holds"] for r in path if r["binding"]):
                used = values[: expected_slot - 1]
                native = self.runner.run(_inputs(case, used, value_of(result)))
                assert self.agreed in native.blocks, (first, values, hex(value_of(result)))
                compared += 1
        assert compared, "the input does not take its own path"
        return compared - 1


def _inputs(case, values, expected):
    return Inputs.of((InputKind.U64, value) for value in (case, *values, expected))


def _evaluator(node, slots):
    known = {}

    def value_of(root):
        pending = [int(root)]
        while pending:
            op, width, args, value = node(pending[-1])
            if missing := [arg for arg in args if arg not in known]:
                pending += missing
            elif args:
                compute = meaning(op, width, node(args[-1])[1], value)
                known[pending.pop()] = compute(*(known[arg] for arg in args))
            else:
                known[pending.pop()] = value if op is Op.CONST else slots[value] % (1 << width)
        return known[int(root)]

    return value_of


@contextmanager
def bench(header, bodies, bits, folder):
    functions = [f"static u64 case{at}(void) {{ {body} }}" for at, body in enumerate(bodies)]
    table = ", ".join(f"case{at}" for at in range(len(bodies)))
    text = "\n".join([PRELUDE, header, *functions, f"static u64 (*cases[])(void) = {{{table}}};"])
    program = load(text + _MAIN, folder, bits=bits)
    execution = execution_settings(Options())
    [goal] = [g for g in program.goals if g.function == "main" and g.outcome == "true"]
    fast = build_fast(program, folder)
    with (
        Tracer(program, execution, folder) as tracer,
        Runner(fast, program, execution, folder) as runner,
    ):
        yield Bench(tracer, runner, goal.blocks[0])
