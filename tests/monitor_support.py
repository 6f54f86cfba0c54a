"""Making and stepping monitors, for tests."""

import sys
from collections import Counter

from support import WorkClock

from pincers.meter import Meter
from pincers.monitor import FORBIDDEN
from pincers.proving.cegar.arg.graph import Arg
from pincers.proving.cegar.arg.monitors import monitor_of
from pincers.proving.cegar.arg.thresholds import Thresholds
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.operator import AbstractPost
from pincers.proving.cegar.precision import Precision


def monitor_knowing(program, name, exact=False, effort=sys.maxsize):
    """The monitor of an abstraction that tracks one global or local of `main`, and no more."""
    variables = (*program.proof.globals, *program.proof.functions["main"].locals)
    known = [each for each in variables if each.source_name == name]
    machine = Machine(program.proof, Meter(WorkClock()))
    precision = Precision(machine)
    precision.tracked.update(dict.fromkeys(known))
    precision.exact.update(known if exact else ())
    everywhere = set(range(len(program.proof.blocks)))
    arg = Arg(
        AbstractPost(machine, precision), Thresholds(program.proof), everywhere, 256, Counter()
    )
    while not arg.is_complete:
        arg.expand()
    return monitor_of(arg, program.search.steps, effort)


def step(monitor, state, block):
    """What the tracing build does in C."""
    if state < 0:
        return state
    row = slice(*monitor.offsets[state : state + 2])
    return dict(zip(monitor.blocks[row], monitor.targets[row], strict=True)).get(block, FORBIDDEN)
