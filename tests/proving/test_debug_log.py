"""Each prover says what it tried and why it gave up, and counts its work."""

import logging
from dataclasses import replace

import pytest
from prover_runs import prepare

from pincers.engine import EngineStatus
from pincers.proving.bmc import Bmc, unrolling
from pincers.proving.cegar import Cegar, budget
from pincers.proving.induction import Induction, engine
from pincers.proving.induction.engine import Effort
from pincers.proving.intervals import Intervals

DIVERGING = """int main(void) {
  int mode = 1, total = 0;
  while (ANY) { total += 3; mode = 3 - mode; }
  if (total == 3000000) live();
  if (mode == 0) dead();
}"""
LIVE, DEAD = "program.c:6", "program.c:7"


@pytest.fixture
def run(tmp_path, caplog):
    """The trial, and the lines that the prover's own package has logged."""

    def run_prover(prover, text=DIVERGING, seconds=None):
        trial = prepare(text, tmp_path)
        if seconds is not None:
            settings = replace(trial.context.settings, seconds=seconds)
            trial.context = replace(trial.context, settings=settings)
        with caplog.at_level(logging.DEBUG, prover.__module__.removesuffix(".engine")):
            trial.advance(prover)
        return trial, [line.replace(f"{tmp_path}/", "") for line in caplog.messages]

    return run_prover


def test_cegar_names_its_refinements_and_the_goal_that_it_gives_up(run, monkeypatch):
    stages = [stage._replace(refinements=2) for stage in budget.STAGES[:2]]
    monkeypatch.setattr(budget, "STAGES", stages)
    trial, lines = run(Cegar)
    assert "tracks the ranges of total" in lines
    assert any(line.startswith(f"proves {DEAD} by a closed") for line in lines)
    assert any(line.startswith("publishes a monitor") for line in lines)
    assert {f"gives up {LIVE}: {detail}" for _, detail in trial.obstacles} <= set(lines)
    assert trial.obstacles
    assert lines[-1] == "has finished, with 1 goals given up"
    refinements = [line for line in lines if line.startswith("that was refinement")]
    assert trial.context.meter.counts.refinements == len(refinements) > 0


def test_cegar_gives_its_predicates_in_the_sources_terms(run):
    text = """int main(void) {
      unsigned x = 1;
      while (ANY) x += 2 * (unsigned)ANY;
      if (x % 2 == 0) dead();
    }"""
    trial, lines = run(Cegar, text)
    assert "adds the predicates x % 2 == 0" in lines
    assert trial.context.meter.counts.solver_calls > 0


def test_bmc_names_its_depths_and_a_formula_that_is_too_large(run, monkeypatch):
    monkeypatch.setattr(unrolling, "MOST_WORK", 2000)
    trial, lines = run(Bmc)
    depths = [line for line in lines if line.startswith("unrolls to depth")]
    assert trial.context.meter.counts.refinements == len(depths) - 1 > 0
    assert lines[-2].startswith("leaves program.c:6, 7 open: the formula is too large")


def test_induction_names_its_attempts_and_what_it_waits_for(run, monkeypatch):
    monkeypatch.setattr(engine, "EFFORTS", (Effort(0, 0, 30), Effort(0, 600, 30, 12_000)))
    trial, lines = run(Induction)
    assert trial.state is EngineStatus.WAITING
    assert f"proves {DEAD} by induction with guessed invariants" in lines
    assert lines[-1] == f"waits for new facts: no induction proves {LIVE}"
    counts = trial.context.meter.counts
    assert counts.refinements == 1
    assert counts.solver_calls > 0


def test_intervals_names_the_pass_that_runs_out_of_time(run):
    loops = "".join(f"for (int i{n} = 0; i{n} < 9; i{n}++) " for n in range(3))
    text = f"int main(void) {{ int sum = 0; {loops} sum += ANY & 1;\n if (sum == 500) live(); }}"
    trial, lines = run(Intervals, text, seconds=0)
    assert lines[0].startswith("pass 1 for 1 goals")
    assert lines[-1] == "gives up pass 2: it has had 20% of the time"
    assert trial.context.meter.counts.refinements == 1
