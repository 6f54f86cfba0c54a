"""Watching the engines: `--debug` and `statistics`."""

import json
import logging
import re

import pytest
from support import run

import pincers
from pincers.debug import debug_log

GUARDED = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x * 7 + 3 == 703) return x == 100 ? 1 : 2;
  return 0;
}
"""


def writers(log):
    return {line.split()[1].rstrip(":") for line in log.read_text().splitlines()}


def test_statistics_count_the_work_of_a_prover(tmp_path):
    result = run(GUARDED, tmp_path, engines=("bmc",))
    (engine, work), *others = result.statistics.items()
    assert (engine, others, work.goals_decided, work.runs) == ("bmc", [], 4, 0)
    assert work.solver_calls > 0
    assert 0 < work.seconds <= result.seconds
    stored = json.loads((tmp_path / "out" / "result.json").read_text())["statistics"]
    assert stored["bmc"]["solver_calls"] == work.solver_calls
    assert pincers.load(tmp_path / "out") in {result}
    assert not (tmp_path / "out" / "debug.log").exists()


def test_statistics_count_the_work_of_a_search(tmp_path):
    text = GUARDED.replace("x == 100 ? 1 : 2", "1")
    work = run(text, tmp_path, engines=("concolic",)).statistics["concolic"]
    assert (work.goals_decided, work.refinements) == (2, 0)
    assert work.runs >= 2 and work.solver_calls >= 1


def test_a_batch_adds_up_its_jobs(tmp_path):
    sources = tuple(tmp_path / name for name in ("one.c", "two.c"))
    for source in sources:
        source.write_text(GUARDED)
    out = tmp_path / "out"
    given = {"engines": ("bmc",), "jobs": 1, "debug": ("solver",)}
    result = pincers.run(pincers.Options(sources=sources, out=out, **given))
    jobs = [out / "jobs" / job for job in result.jobs]
    calls = [pincers.load(job).statistics["bmc"].solver_calls for job in jobs]
    assert len(calls) == 2
    assert result.statistics["bmc"].solver_calls == sum(calls) > 0
    assert result.statistics["bmc"].goals_decided == 8
    assert writers(out / "debug.log") == {"batch"}
    assert all("logic.solver" in writers(job / "debug.log") for job in jobs)


@pytest.mark.parametrize(
    ("engine", "topic", "package"),
    [
        ("concolic", "concolic", "testing.concolic"),
        ("bmc", "engines", "proving.bmc"),
        ("bmc", "solver", "logic.solver"),
    ],
)
def test_only_the_topic_logs_from_the_engines_process(engine, topic, package, tmp_path):
    run(GUARDED.replace("x == 100 ? 1 : 2", "1"), tmp_path, engines=(engine,), debug=(topic,))
    log = tmp_path / "out" / "debug.log"
    assert any(name.startswith(package) for name in writers(log))
    assert any(name.startswith("proving") for name in writers(log)) == (topic == "engines")
    assert any("solver" in name for name in writers(log)) == (topic == "solver")
    assert f"{engine} decides" in log.read_text()


def test_logging_is_left_as_it_was_found(tmp_path):
    logger = logging.getLogger("pincers.proving.cegar.engine")
    with debug_log(tmp_path / "log", ["engines"], 0):
        logger.debug("within")
    logger.debug("afterwards")
    assert (tmp_path / "log").read_text().endswith(" proving.cegar.engine: within\n")
    assert not logger.isEnabledFor(logging.DEBUG)


def test_an_unknown_topic_is_refused_with_the_choices(tmp_path):
    with pytest.raises(pincers.UsageError, match=r"--debug does not take 'cegr'.* cegar"):
        run(GUARDED, tmp_path, debug=("cegr",))


def test_the_harness_says_what_it_stubs_and_which_runs_it_keeps(tmp_path):
    text = "int sensor(void); int hot(int limit) { return sensor() > limit ? 1 : 0; }"
    run(text, tmp_path, functions=("hot",), engines=("fuzz",), debug=("harness",))
    log = (tmp_path / "out" / "debug.log").read_text()
    assert "stubs sensor" in log
    assert len(re.findall(r"is kept; it calls .*hot\(", log)) == 2
