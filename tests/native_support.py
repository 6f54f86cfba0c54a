"""Fast builds of small programs, for tests."""

from contextlib import contextmanager

from support import load

from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Runner
from pincers.options import Options, execution_settings

# All on one line, so that line 1 of a test's program is the one on which its text begins.
PRELUDE = (
    "int __VERIFIER_nondet_int(void); char __VERIFIER_nondet_char(void); "
    "double __VERIFIER_nondet_double(void); void __VERIFIER_assume(int); void reach_error(void); "
    "static int next(void) { return __VERIFIER_nondet_int(); } "
)


def build(text, tmp_path, **options):
    program = load(PRELUDE + text, tmp_path, **options)
    return program, build_fast(program, tmp_path)


@contextmanager
def running(text, tmp_path, **options):
    program, executable = build(text, tmp_path, **options)
    with Runner(executable, program, execution_settings(Options(**options)), tmp_path) as runner:
        yield runner, program


def line_of(text, mark):
    return text[: text.index(mark)].count("\n") + 1


def blocks_on(program, text, mark):
    """The blocks with code on the line that holds the mark."""
    line = line_of(text, mark)
    (blocks,) = (blocks for (_, number), blocks in program.lines.items() if number == line)
    return set(blocks)
