"""Provers and checker take from the target which addresses near null hold no object."""

import json
from dataclasses import replace

import pytest
from prover_runs import prepare

from pincers.clock import Deadline
from pincers.proving.bmc import Bmc
from pincers.proving.induction import Induction
from pincers.proving.intervals import Intervals
from pincers.verification.proofs import ProofChecker

LOW_STORE = """int cell[2];
int main(void) {
  int *at = ANY ? &cell[1] : (int *)100;
  *at = 1;
  if (cell[0]) dead();
}"""
"""The store can change `cell[0]` only if an object may lie at address 100."""
NULL_ELEMENT = """int cell[32];
int main(void) {
  int *at = ANY ? cell : 0;
  at[25] = 1;
  if (!at) dead();
}"""
"""A run with a null pointer survives the store only if an object may lie at address 100."""
TEXTS = {Intervals: LOW_STORE, Bmc: NULL_ELEMENT, Induction: NULL_ELEMENT}


def with_null_range(program, null_range):
    target = replace(program.proof.target, null_range=null_range)
    return replace(program, proof=replace(program.proof, target=target))


@pytest.mark.parametrize("null_range", [0, 64])
@pytest.mark.parametrize("prover", TEXTS)
def test_a_low_address_may_be_an_objects_where_the_target_says_so(prover, null_range, tmp_path):
    trial = prepare(TEXTS[prover], tmp_path)
    on_host = trial.context.program
    on_small_chip = with_null_range(on_host, null_range)
    assert not trial.advance(prover).unproved()
    certificate = json.loads(json.dumps(trial.claims[0].certificate))

    def outcome(program):
        check = ProofChecker(program).examine("", lambda _: certificate, Deadline(600))
        return check.outcome

    assert outcome(on_host) == "confirmed"
    assert outcome(on_small_chip) == "rejected"
    trial.reports.clear()
    trial.context = replace(trial.context, program=on_small_chip)
    assert trial.advance(prover).unproved()
