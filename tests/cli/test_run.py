"""`pincers run` as a process: what it prints, how it exits, and what signals do to it."""

import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
from outputs import COMMAND, pincers
from support import needs

from pincers import __version__, load

QUICK = ("--engines", "intervals,bmc", "--jobs", "1")
CRASHING = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int(), *p = 0;
  if (x == LIMIT) return *p;
  if (x * 0) return 1;
  return 0;
}
"""
NEVER_DECIDED = """
int __VERIFIER_nondet_int(void);
int main(void) {
  if (__VERIFIER_nondet_int() > 0) return 1;
  if (__VERIFIER_nondet_int() * 0) return 2;
  return 0;
}
"""


@contextmanager
def running(directory):
    """A run that would go on for minutes, once it has covered all that it can."""
    (directory / "a.c").write_text(NEVER_DECIDED)
    command = [*COMMAND, "run", "a.c", "--engines", "fuzz", "--jobs", "1", "--time", "300", "-v"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=directory, start_new_session=True, **pipes) as process:
        try:
            assert any("3 covered" in line for line in process.stderr)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_full_output(tmp_path, number):
    with running(tmp_path) as process:
        os.killpg(process.pid, number)
        printed, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in errors
    assert "Interrupted" in printed and "3 covered, 0 unreachable, 1 open" in printed
    result, folder = load(tmp_path / "pincers-out"), tmp_path / "pincers-out"
    assert result.interrupted and len(result.tests) == 2
    assert all((folder / "test-suite" / test).exists() for test in result.tests)
    assert (folder / "report.html").exists() and (folder / "test-suite.zip").exists()


def test_a_second_run_is_refused_until_the_first_is_dead(tmp_path):
    with running(tmp_path):
        refused = pincers("run", "a.c", "--fresh", cwd=tmp_path, status=2)
    assert "another run is using pincers-out" in refused.stderr
    resumed = pincers("run", "a.c", "--engines", "intervals", cwd=tmp_path)
    assert "3 covered, 1 unreachable, 0 open" in resumed.stdout


@needs("unshare")
def test_a_full_disk_is_a_clear_error_and_the_next_run_continues(tmp_path):
    (tmp_path / "a.c").write_text(NEVER_DECIDED)
    (tmp_path / "disk").mkdir()
    mount = "mount -t tmpfs -o size=64m none disk"
    probe = subprocess.run(["unshare", "-rm", "sh", "-c", mount], cwd=tmp_path, capture_output=True)
    if probe.returncode:
        pytest.skip("cannot mount a small file system")
    run = shlex.join([*COMMAND, "run", "a.c", "--out", "disk/out", "--jobs", "1", "--engines"])
    script = f"""
        {mount}
        {run} fuzz --time 300 -v 2>log & process=$!
        until grep -q '3 covered' log; do kill -0 $process || exit; sleep 0.1; done
        cat /dev/zero >disk/ballast
        kill $process; wait $process; echo "during: $?"; cat log
        cat /dev/zero >>disk/ballast
        {run} intervals 2>&1; echo "before: $?"
        rm disk/ballast
        {run} intervals
    """
    command = ["unshare", "-rm", "sh", "-c", script]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "during: 2" in printed and "before: 2" in printed
    assert printed.count("No space left on device. Free some space") == 2
    assert "3 covered, 1 unreachable, 0 open" in printed


def test_flags_reach_the_compiler_and_checks_set_the_status(tmp_path):
    (tmp_path / "-a b.c").write_text(CRASHING)
    (tmp_path / "pincers.toml").write_text("fail-on-finding = true\n")
    failed = pincers("run", "./-a b.c", *QUICK, "--", "-DLIMIT=41", cwd=tmp_path, status=1)
    assert "-a b.c:5: null-pointer" in failed.stdout
    assert "The proofs hold only for runs without one" in failed.stdout
    assert "check failed: --fail-on-finding" in failed.stderr
    assert "\x1b" not in failed.stdout + failed.stderr
    (finding,) = json.loads((tmp_path / "pincers-out/result.json").read_text())["findings"]
    assert (
        "<input>41</input>" in (tmp_path / "pincers-out/test-suite" / finding["test"]).read_text()
    )
    pincers("report", "pincers-out", "--fail-under", "100", cwd=tmp_path)
    pincers("report", "pincers-out", "--fail-on-finding", cwd=tmp_path, status=1)


def test_quiet_prints_only_the_failed_check(tmp_path):
    (tmp_path / "a.c").write_text(NEVER_DECIDED)
    arguments = "run", "a.c", "-q", "--engines", "intervals", "--fail-under", "100"
    finished = pincers(*arguments, cwd=tmp_path, status=1)
    assert finished.stdout == "" and finished.stderr.count("\n") == 1
    assert "is below --fail-under 100" in finished.stderr


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_live_line_and_colour_unless_refused(tmp_path, no_color):
    (tmp_path / "a.c").write_text(NEVER_DECIDED)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": no_color}
    command, shown = [*COMMAND, "run", "a.c", *QUICK], b""
    with subprocess.Popen(command, cwd=tmp_path, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert shown.count(b"\r\x1b[2K") >= 2
    assert (b"\x1b[32m3 covered" in shown) == (not no_color) and b"3 covered" in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "a.c", "--time", "soon"), "--time"),
        (("run", "a.c", "--engines", "fuzz,,"), "--engines does not take ''"),
        (("run", "a.c"), "expected expression"),
        (("run", "\x1b[2J.c"), "\\x1b[2J.c does not exist"),
        (("verify", ".", "--time", "inf"), "at most a year"),
        (("report", "."), "holds no result"),
        (("report", ".", "--format", "pdf"), "Choose from html"),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(tmp_path, arguments, message):
    (tmp_path / "a.c").write_text("int main(void) { return +; }")
    assert message in pincers(*arguments, cwd=tmp_path, status=2).stderr
    assert os.listdir(tmp_path) == ["a.c"]


def test_a_bug_exits_3_without_a_traceback(tmp_path):
    script = "import pincers.api, pincers.cli; pincers.api.run = None; pincers.cli.main()"
    environment = {name: value for name, value in os.environ.items() if name != "PINCERS_TRACEBACK"}
    command = [sys.executable, "-c", script, "run", "a.c"]
    finished = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert finished.returncode == 3
    assert finished.stderr.startswith("pincers: internal error: TypeError")


def test_help_imports_nothing_heavy(tmp_path):
    finished = pincers("run", "--help", cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported and "Examples:" in finished.stdout
    assert not imported & {"numpy", "rich", "jinja2", "llvmlite", "bitwuzla"}


def test_version_and_completion(tmp_path):
    assert pincers("--version", cwd=tmp_path).stdout == f"pincers {__version__}\n"
    line = {"COMP_WORDS": "pincers run --criterion m", "COMP_CWORD": "3"}
    assert pincers(cwd=tmp_path, _PINCERS_COMPLETE="complete_bash", **line).stdout == "mcdc\n"
