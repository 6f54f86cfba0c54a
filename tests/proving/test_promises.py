"""What docs/unreachable.md says is arbitrary, no prover takes as known."""

import pytest
from support import engine_context, load

from pincers.engine import Claim
from tools.soundness.trial import PROVERS

SLICES = 4
WORK = {"intervals": 0.1, "cegar": 0.1, "bmc": 0.004, "induction": 0.1}
"""For a slice, on the tests' clock. bmc may double its formula between two readings."""
ASSUMABLE = {
    "volatile-is-memory": [
        "volatile int ready; int main(void) { ready = 0; if (ready) return 1; }",
        "int main(void) { volatile char flags[2] = {0}; if (flags[1]) return 1; }",
    ],
    "malloc-succeeds": [
        "void *malloc(__SIZE_TYPE__); int main(void) { if (!malloc(4)) return 1; }",
        "#include <stdlib.h>\nint main(void) { if (calloc(2, 4) == NULL) return 1; }",
    ],
}
CASES = [(name, text) for name, texts in ASSUMABLE.items() for text in texts]
ARBITRARY = {
    "uninitialised": "int main(void) { int never_set; if (never_set == 5) return 1; }",
    "fresh heap": """#include <stdlib.h>
        int main(void) { int *p = malloc(4); if (p && *p == 5) return 1; }""",
    "undefined function": """int seen; void elsewhere(void);
        int main(void) { seen = 0; elsewhere(); if (seen) return 1; }""",
    "signal handler": """#include <signal.h>
        static int stop; static void on(int s) { stop = s; }
        int main(void) { signal(SIGINT, on); stop = 0; if (stop) return 1; }""",
    "address in network order": """unsigned htonl(unsigned); static int g;
        int main(void) { long a = (long)&g, low = htonl(htonl(a)), high = htonl(htonl(a >> 32));
        *(int *)(high << 32 | low) = 1; if (g) return 1; }""",
    "wide assumption": """void __VERIFIER_assume(long long);
        int main(void) { long long n; __VERIFIER_assume(n); if (n == 1LL << 32) return 1; }""",
    "oversized shift": "int main(void) { int by = 40; if ((1 << by) == 7) return 1; }",
}


def proved(prover, text, tmp_path, assume=()):
    program = load(text, tmp_path, assume=assume)
    chosen, reports = engine_context(program, tmp_path, assume=assume)
    engine = PROVERS[prover](chosen)
    for _ in range(SLICES):
        if not engine.advance(chosen.meter.deadline(WORK[prover])).has_work:
            break
    dead = {block for claim in reports if isinstance(claim, Claim) for block in claim.blocks}
    assert program.goals
    return [goal.outcome for goal in program.goals if dead.issuperset(goal.blocks)]


@pytest.mark.parametrize("prover", PROVERS)
@pytest.mark.parametrize("text", [*(text for _, text in CASES), *ARBITRARY.values()])
def test_nothing_is_proved_of_an_arbitrary_value(prover, text, tmp_path):
    assert proved(prover, text, tmp_path) == []


@pytest.mark.parametrize("prover", ["intervals", "bmc"])
@pytest.mark.parametrize(("assumption", "text"), CASES)
def test_the_assumption_makes_the_branch_unreachable(prover, assumption, text, tmp_path):
    assert proved(prover, text, tmp_path, (assumption,)) == ["true"]
