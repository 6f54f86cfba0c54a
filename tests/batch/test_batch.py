import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import pincers
from pincers.batch.budget import Budget
from pincers.batch.plan import plan_jobs
from pincers.clock import Deadline
from pincers.errors import UsageError
from pincers.store.reader import StoredRun
from pincers.verification import verify

READ = '#include "shared.h"\nint __VERIFIER_nondet_int(void);\n'
FILES = {
    "include/shared.h": "int sign(int), inside(int, int);\n",
    "shared.c": "int sign(int x) {\nif (x < 0) return -1;\nif (x > 999) return 2;\nreturn 1; }\n"
    "int inside(int a, int b) { return a && b; }\n",
    "up.c": READ + "int main(void) { return sign(__VERIFIER_nondet_int() & 255) + inside(1, 1); }",
    "down.c": READ + "int main(void) { return sign(-1) + inside(1, 0); }",
    "broken.c": "int main(void) { return 1 +; }",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    folder = tmp_path / "project"
    (folder / "include").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    monkeypatch.chdir(folder)
    return folder


def run(*names, **options):
    sources = tuple(Path(f"{name}.c") for name in (*names, "shared"))
    return pincers.run(pincers.Options(sources=sources, compiler_flags=("-Iinclude",), **options))


def left(result):
    return [(g.condition, g.outcome, g.status) for g in result.goals if g.status != "covered"]


SHORT = {"engines": ("intervals", "fuzz"), "time": 15}
"""For a batch with goals that stay open, which takes all its time."""
MERGED = [("x > 999", "true", "unreachable"), ("a", "false", "unreachable")]


def test_a_goal_is_unreachable_only_from_every_entry_point():
    result = run("up", "down")
    assert left(result) == MERGED
    assert result.entry_points == ("up.c:main", "down.c:main")
    assert all(Path("pincers-out/test-suite", test).exists() for test in result.tests)
    assert pincers.load("pincers-out") == result


def test_a_condition_is_one_goal_whatever_else_each_jobs_macro_holds():
    Path("include/check.h").write_text(
        "#ifdef STRICT\n#define CHECK(x) if (x == 5) return 0; if (x < 0) return 1;\n"
        "#else\n#define CHECK(x) if (x < 0) return 1;\n#endif\n"
        "static int check(int x) { CHECK(x) return 2; }\n"
    )
    main = '#include "check.h"\nint main(void) { return check(%d); }'
    Path("up.c").write_text("#define STRICT\n" + main % 1)
    Path("down.c").write_text(main % -1)
    result = run("up", "down")
    assert left(result) == [("x == 5", "true", "unreachable")]
    assert len({goal.id for goal in result.goals}) == len(result.goals) == 4
    assert verify(StoredRun.read(Path("pincers-out"))).passed


def test_an_mcdc_pair_may_come_from_two_programs():
    assert left(run("up", "down", criterion="mcdc")) == [("a", "independent", "unreachable")]


def test_a_failing_job_stops_no_other_and_leaves_shared_code_unproved():
    result = run("broken", "up", **SHORT)
    omitted = [(each.kind, each.file, each.hides_goals) for each in result.omissions]
    assert omitted == [("job", "broken.c", True)]
    assert {goal.status for goal in result.goals} == {"covered", "open"}


def test_a_failing_job_leaves_no_vector_proved():
    (decision,) = run("broken", "up", criterion="mcdc", **SHORT).decisions
    assert [vector.status for vector in decision.vectors] == ["open", "open", "covered"]


def test_a_file_that_does_not_compile_and_is_no_job_is_named(tmp_path):
    Path("shared.c").write_text(FILES["shared.c"] + "int = ;")
    sources = tuple(map(Path, ("up.c", "down.c", "shared.c")))
    jobs = plan_jobs(pincers.Options(sources=sources, compiler_flags=("-Iinclude",)), tmp_path)
    for job in jobs:
        (omission,) = job.sources[0].omissions
        assert (omission.subject, omission.hides_goals) == ("shared.c", True)
        assert omission.reason.startswith("it does not compile: shared.c:6:5: error: ")
    assert len(jobs) == 2


def test_what_another_jobs_constructor_may_reach_is_not_proved():
    Path("shared.c").write_text(
        FILES["shared.c"] + "struct box { int *sign; };\n"
        "struct box *box_new(int x) { static struct box b; static int s;\n"
        "s = sign(x); b.sign = &s; return &b; }\n"
    )
    Path("up.c").write_text(READ + "int up(void) { return sign(1); }\nint main(void) {}")
    Path("down.c").write_text(
        "struct box { int *sign; } *box_new(int);\n"
        "int down(struct box *b) { return *b->sign; }\n"
        "int main(void) { return down(box_new(0)); }"
    )
    result = run("up", "down", functions=("up", "down"), engines=("intervals", "fuzz"))
    assert "box_new" in result.entry_points
    assert pincers.load("pincers-out/jobs/up").summary.unreachable == 2
    assert left(result) == [("x < 0", "true", "open"), ("x > 999", "true", "open")]
    assert "unreachable" not in {line.status for line in result.lines}


def test_time_that_a_job_leaves_goes_to_the_others():
    budget = Budget(["a", "b", "c"], Deadline(300))
    assert budget.next_turn(1) == ("a", pytest.approx(100, abs=5))
    assert budget.next_turn(1) == ("b", pytest.approx(150, abs=5))
    budget.give_back("b", 150)
    assert [budget.next_turn(1)[0], budget.next_turn(1)[0], budget.next_turn(1)] == ["c", "b", None]


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(UsageError, match=f"cannot reach the scheduler at {address}"):
            run("up", scheduler=address)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        described = folder / "scheduler.json"
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.start(
            "scheduler", "scheduler", *loopback, "--port", "0", "--scheduler-file", described
        )
        wait_until(lambda: described.exists() and described.read_text().endswith("}"))
        self.address, self.loopback = json.loads(described.read_text())["address"], loopback

    def start(self, name, *arguments, **environment):
        home = self.folder / name
        home.mkdir()
        with (home / "log").open("w") as log:
            self.processes.append(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *map(str, arguments)],
                    cwd=home,
                    env=os.environ | {"TMPDIR": str(home)} | environment,
                    stderr=log,
                )
            )
        return self.processes[-1], home

    def worker(self, name, **environment):
        arguments = self.address, *self.loopback, "--nthreads", "1", "--no-nanny"
        process, home = self.start(name, "worker", *arguments, **environment)
        wait_until(lambda: "Registered to" in (home / "log").read_text())
        return process, home


def wait_until(condition):
    deadline = Deadline(120)
    while not condition():
        assert not deadline.passed()
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def test_a_lost_workers_job_is_run_again(cluster, project):
    (victim, home), _ = cluster.worker("one"), cluster.worker("two")

    def kill_in_mid_job():
        wait_until(lambda: any(home.glob("pincers-job-*")))
        victim.send_signal(signal.SIGKILL)

    killer = threading.Thread(target=kill_in_mid_job)
    killer.start()
    result = run("up", "down", scheduler=cluster.address)
    killer.join()
    assert victim.wait() == -signal.SIGKILL
    assert (result.jobs, left(result), result.warnings) == (("up", "down"), MERGED, ())
    assert {Path(source.path).parent for source in result.sources} == {project}


def test_the_jobs_that_lose_their_scheduler_are_omissions(cluster):
    cluster.worker("one")

    def lose_it_after_one_job(progress):
        if progress.summary.goals:
            cluster.processes[0].kill()

    Path("third.c").write_text(FILES["down.c"])
    options = pincers.Options(
        sources=("up.c", "down.c", "third.c", "shared.c"),
        compiler_flags=("-Iinclude",),
        scheduler=cluster.address,
    )
    result = pincers.run(options, lose_it_after_one_job)
    assert result.omissions[-1] == pincers.Omission(
        "job", "third", "the scheduler was lost.", "third.c", True
    )
    assert result.summary.unreachable == 0
    assert verify(StoredRun.read(Path("pincers-out"))).passed


def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    described = tmp_path / "other/pincers-0.0.1.dist-info"
    described.mkdir(parents=True)
    (described / "METADATA").write_text("Name: pincers\nVersion: 0.0.1\n")
    cluster.worker("old", PYTHONPATH=str(described.parent))
    with pytest.raises(UsageError, match=r"has version 0\.0\.1 of pincers"):
        run("up", scheduler=cluster.address)


def test_a_chosen_goal_goes_only_to_the_jobs_that_contain_it():
    Path("up.c").write_text(READ + "int main(void) {\nif (__VERIFIER_nondet_int()) return 1; }")
    result = run("up", "down", goals=("up.c:4",))
    assert (result.jobs, result.summary.covered, result.warnings) == (("up",), 2, ())


def test_each_job_gets_its_own_functions_and_their_choices(tmp_path):
    for name in ("up", "down"):
        Path(f"{name}.c").write_text(f"int {name}(void) {{ return 1; }}\n" + FILES[f"{name}.c"])
    options = pincers.Options(
        sources=tuple(map(Path, ("up.c", "down.c", "shared.c"))),
        compiler_flags=("-Iinclude",),
        functions=("*",),
        preconditions=("up: 1",),
        stubs=("sign",),
        harnesses=(Path("down_harness.c"),),
    )
    jobs = plan_jobs(options, tmp_path)
    assert [(job.functions, job.preconditions, job.harnesses) for job in jobs] == [
        (("up",), ("up: 1",), ()),
        (("down",), (), options.harnesses),
        (("inside",), (), ()),
    ]
