import pytest

from pincers.engine import Claim, EngineStatus
from pincers.native.build.fast import warm_up
from pincers.proving.intervals import Intervals
from pincers.proving.intervals.domain import integers
from pincers.proving.intervals.domain.inverse import operands_for
from pincers.proving.intervals.domain.operators import apply
from pincers.target import host_target
from tools.soundness import csmith
from tools.soundness.__main__ import main
from tools.soundness.batch import Batch
from tools.soundness.generator import random_program
from tools.soundness.trial import PROVERS


@pytest.fixture(autouse=True)
def _warm(tmp_path):
    warm_up(host_target(64), tmp_path)


def verdicts(provers, seeds, keep, **options):
    return [verdict for _, verdict in Batch(provers, 0.1, keep, **options).run(seeds, jobs=1)]


def test_no_run_refutes_a_prover(tmp_path):
    found = verdicts(PROVERS, range(1, 9), tmp_path / "faults")
    assert [fault for verdict in found for fault in verdict.faults] == []
    assert sum(verdict.covered for verdict in found) > 100
    assert all(sum(verdict.proved[name] for verdict in found) > 0 for name in PROVERS)


@pytest.mark.skipif(csmith.include_folder() is None, reason="csmith is not installed")
def test_csmith_programs_read_inputs_and_refute_nothing(tmp_path):
    assert "= __VERIFIER_nondet_int();" in csmith.csmith_program(2, tmp_path)
    (verdict,) = verdicts({"intervals": Intervals}, [2], tmp_path / "faults", csmith_every=1)
    assert verdict.covered > 0
    assert verdict.faults == []


def intervals_that_reads_signed_as_unsigned(setting):
    """Runs in the trial's own process, so the damage stays there."""
    integers.bounds = lambda value, signed: (value.low, value.high)
    apply.cache_clear()
    operands_for.cache_clear()
    return Intervals(setting)


def test_a_subtly_broken_prover_is_caught_and_its_programs_are_kept(tmp_path):
    keep = tmp_path / "faults"
    found = verdicts({"broken": intervals_that_reads_signed_as_unsigned}, range(1, 9), keep)
    assert {fault.engine for verdict in found for fault in verdict.faults} == {"broken"}
    kept = min(keep.glob("*.c"))
    assert kept.read_text() == random_program(int(kept.stem))
    assert "is not dead by value ranges" in kept.with_suffix(".txt").read_text()


class Boaster:
    def __init__(self, setting):
        self.board = setting.board

    def advance(self, deadline):
        self.board.report(Claim(tuple(self.board.wanted_blocks()), "boasting"))
        return EngineStatus.FINISHED


def test_the_command_fails_on_a_wrong_claim_and_on_a_crash(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(PROVERS, "boaster", Boaster)
    monkeypatch.setitem(PROVERS, "crasher", lambda setting: 1 / 0)
    common = ["--count", "1", "--csmith", "0", "--keep", str(tmp_path), "--engines"]
    assert main([*common, "intervals"]) == 0
    assert main([*common, "boaster,crasher"]) == 1
    printed = capsys.readouterr().out
    assert "1.c: boaster: line" in printed
    assert "1.c: crasher: ZeroDivisionError" in printed


@pytest.mark.parametrize("arguments", [["--engines", "fuzz"], ["--jobs", "0"], ["--seed", "-1"]])
def test_bad_options_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
