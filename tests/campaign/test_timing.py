import os
import signal
import time
from dataclasses import replace

import pytest
from outputs import pincers as command

import pincers
from pincers.campaign.run import run_campaign
from pincers.campaign.timing import OVERTIME_SECONDS, OutOfTime, compiling_until
from pincers.options import Options, campaign_settings
from pincers.store import Store

PROGRAM = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x > 5)
    return x < 3 ? 1 : 2;
}
"""
LATE = OVERTIME_SECONDS + 60


@pytest.fixture
def options(tmp_path):
    (tmp_path / "program.c").write_text(PROGRAM)
    return Options(sources=(tmp_path / "program.c",), out=tmp_path / "out", jobs=1, time=60)


def test_a_compiler_that_never_ends_is_stopped_and_nothing_passes_for_decided(options, tmp_path):
    os.mkfifo(tmp_path / "never.h")
    options.sources[0].write_text('#include "never.h"\n' + PROGRAM)
    result = pincers.run(replace(options, time=0.1))
    assert result == replace(pincers.load(options.out), seconds=result.seconds)
    assert (result.summary.open, result.summary.decided, result.summary.coverage) == (1, 0, 0)
    assert result.warnings == ("the time ran out before the program was compiled. Raise --time.",)
    assert (options.out / "report.html").exists()
    with pytest.raises(OSError, match="No such device"):  # nobody reads it any more
        os.open(tmp_path / "never.h", os.O_WRONLY | os.O_NONBLOCK)


def test_a_run_that_cannot_compile_in_time_leaves_the_earlier_result(options):
    earlier = pincers.run(options)
    with pytest.raises(pincers.UsageError, match="that of an earlier run"):
        pincers.run(options, started=time.monotonic() - LATE)
    assert pincers.load(options.out) == earlier


def test_the_other_commands_say_that_the_time_ran_out_while_compiling(options, tmp_path):
    for _ in range(2):
        pincers.run(options, started=time.monotonic() - LATE)
    for name, arguments, status in [
        ("explain", ["program.c:5"], 2),
        ("replay", [], 2),
        ("verify", [], 2),
        ("report", [], 0),
    ]:
        finished = command(name, "out", *arguments, cwd=tmp_path, status=status)
        assert "time ran out before the program was compiled" in finished.stderr
        assert bool(finished.stdout) == (name == "report")


def test_overtime_gives_the_goals_when_compiling_has_used_up_the_time(options):
    with Store.open(options.out) as store:
        chosen = replace(options, time=0.001, engines=("fuzz",))
        result = run_campaign(
            campaign_settings(chosen), store, lambda _: None, time.monotonic(), overtime=60
        )
    assert result.lines
    assert result.summary.goals == 4


def interrupt_replay(progress):
    if progress.activity == "replaying":
        os.kill(os.getpid(), signal.SIGINT)


def test_a_part_of_the_saved_tests_does_not_replace_the_result(options):
    earlier = pincers.run(options)
    result = pincers.run(options, interrupt_replay)
    assert result.interrupted
    assert result.goals == earlier.goals
    assert "The earlier result stands" in result.warnings[-1]
    assert pincers.load(options.out) == earlier


def test_the_result_of_a_changed_program_is_replaced_even_so(options):
    pincers.run(options)
    options.sources[0].write_text(PROGRAM.replace("x < 3", "x < 9"))
    pincers.run(options, interrupt_replay)
    assert pincers.load(options.out).summary.unreachable == 0


def test_the_callers_own_alarm_is_put_back():
    handler = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    before = signal.setitimer(signal.ITIMER_REAL, 1000)
    try:
        with pytest.raises(OutOfTime), compiling_until(time.monotonic()):
            time.sleep(60)
        assert signal.getsignal(signal.SIGALRM) is signal.SIG_IGN
        assert 900 < signal.getitimer(signal.ITIMER_REAL)[0] < 1000
    finally:
        signal.setitimer(signal.ITIMER_REAL, *before)
        signal.signal(signal.SIGALRM, handler)
