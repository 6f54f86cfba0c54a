"""Every file, server and process that these programs reach for is made by the test itself."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from native_support import running
from support import both_widths, ints

from pincers.native.execution.endings import Ending
from pincers.native.execution.kernel import describe_gaps, sandbox_warning

HEADERS = """
#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>"""
needs_sandbox = pytest.mark.skipif(sandbox_warning() is not None, reason="the kernel lacks it")
with_and_without = pytest.mark.parametrize(
    "sandbox", [pytest.param(True, marks=needs_sandbox), False]
)


@both_widths
@with_and_without
def test_files_outside_its_folder_cannot_be_changed(tmp_path, bits, sandbox):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "kept").write_text("precious")
    text = f"""{HEADERS}
#define KEPT "{outside}/kept"
int main(void) {{
  switch (next()) {{
  case 0: return open(KEPT, O_WRONLY) >= 0;
  case 1: return open("{outside}/new", O_CREAT | O_WRONLY, 0600) >= 0;
  case 2: return !chmod(KEPT, 0600);
  case 3: return !truncate(KEPT, 0);
  default: return !unlink(KEPT);
  }}
}}"""
    with running(text, tmp_path, bits=bits, sandbox=sandbox) as (runner, _):
        assert [runner.run(ints(way)).status for way in range(5)] == [not sandbox] * 5
    left = {path.name: path.read_text() for path in outside.iterdir()}
    assert left == ({"kept": "precious"} if sandbox else {"new": ""})


def test_its_own_folder_is_writable_and_empty_for_each_run(tmp_path):
    text = f"""{HEADERS}
int main(void) {{
  if (open("file", O_CREAT | O_EXCL | O_WRONLY, 0600) < 0) return 1;
  if (mkdir("folder", 0700) || rename("file", "folder/file")) return 2;
  for (int depth = 0; depth < 1100; depth++)
    if (chdir("folder") || mkdir("folder", 0700)) return 3;
  return fopen("/dev/null", "w") ? 0 : 4;
}}"""
    with running(text, tmp_path) as (runner, _):
        assert [runner.run(ints()).status for _ in range(2)] == [0, 0]
    assert not list(tmp_path.glob("run-*"))


@both_widths
@with_and_without
def test_it_cannot_connect(tmp_path, bits, sandbox):
    text = f"""{HEADERS}
int main(void) {{
  struct sockaddr_in server = {{AF_INET, htons(next()), {{htonl(INADDR_LOOPBACK)}}}};
  return !connect(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr *)&server, sizeof server);
}}"""
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        running(text, tmp_path, bits=bits, sandbox=sandbox) as (runner, _),
    ):
        assert runner.run(ints(server.getsockname()[1])).status == (not sandbox)


@with_and_without
def test_it_signals_only_itself(tmp_path, sandbox):
    text = f"""{HEADERS}
volatile int caught;
void note(int number) {{ caught = 4; }}
int main(void) {{
  signal(SIGUSR1, note);
  raise(SIGUSR1);
  return caught + 2 * !kill(getppid(), 0) + !kill(next(), SIGTERM);
}}"""
    waiting = [sys.executable, "-S", "-c", "import sys; sys.stdin.read()"]
    with (
        subprocess.Popen(waiting, stdin=subprocess.PIPE) as bystander,
        running(text, tmp_path, sandbox=sandbox) as (runner, _),
    ):
        assert runner.run(ints(bystander.pid)).status == (4 if sandbox else 7)
    assert bystander.returncode == (0 if sandbox else -15)


def processes_of(executable):
    found = []
    for link in Path("/proc").glob("[0-9]*/exe"):
        try:
            found += [link.parent.name] if link.readlink() == executable else []
        except OSError:
            continue
    return found


def test_forks_are_bounded_and_none_outlives_its_run(tmp_path):
    text = f"""{HEADERS}
int main(void) {{
  for (int children = 0; children < 100; children++) {{
    int child = fork();
    if (child < 0) return children;
    if (!child) {{ prctl(PR_SET_PDEATHSIG, 0); pause(); }}
  }}
  return 100;
}}"""
    with running(text, tmp_path) as (runner, _):
        assert runner.run(ints()).status == 64
        assert len(processes_of(tmp_path / "fast")) == 1, "only the server"
    assert processes_of(tmp_path / "fast") == []


def test_a_run_goes_on_after_its_server_was_killed(tmp_path):
    with running("int main(void) { return next(); }", tmp_path) as (runner, _):
        runner.run(ints(1))
        (server,) = processes_of(tmp_path / "fast")
        os.kill(int(server), signal.SIGKILL)
        run = runner.run(ints(2))
    assert (run.ending, run.status) == (Ending.EXITED, 2)


def test_memory_files_and_output_are_bounded(tmp_path):
    text = f"""{HEADERS}
char megabyte[1 << 20];
int main(void) {{
  int wanted = next(), written = 0, file = open("big", O_CREAT | O_WRONLY, 0600);
  if (wanted) return !malloc((size_t)wanted << 20);
  for (int i = 0; i < 100; i++) fwrite(megabyte, 1, sizeof megabyte, i % 2 ? stdout : stderr);
  while (written < 40 && write(file, megabyte, sizeof megabyte) > 0) written++;
  return written;
}}"""
    with running(text, tmp_path, memory=400) as (runner, _):
        assert runner.run(ints(0)).status == 16
        assert runner.run(ints(90)).ending is Ending.EXITED
        assert runner.run(ints(110)).ending is Ending.OUT_OF_MEMORY
        assert runner.run(ints(-1)).status == 1, "no machine has that much, so malloc fails"


def test_the_warning_names_what_the_kernel_lacks():
    assert describe_gaps(3, has_seccomp=True) is None
    assert "Landlock" in describe_gaps(-1, has_seccomp=True)
    assert "Landlock 3" in describe_gaps(2, has_seccomp=True)
    assert "seccomp" in describe_gaps(6, has_seccomp=False)
