"""Replaying test-suite/ on a program that reads its own inputs."""

from __future__ import annotations

from pincers.recompile import Recompiled
from pincers.replay import claims
from pincers.replay.build import build
from pincers.replay.gcov import Counts, read_counts
from pincers.replay.launch import Launcher
from pincers.replay.request import Replay, Request

SECONDS_A_TEST = 3


def replay_suite(compiled: Recompiled, request: Request) -> Replay:
    run, scratch, work = compiled.run, compiled.scratch, compiled.scratch / "work"
    made = build(compiled, request.compiler, scratch / "measured", SECONDS_A_TEST)
    if request.binary:
        request.leave(build(compiled, request.compiler, scratch / "plain", None).executable)
    launcher = Launcher(compiled, request.compiler, SECONDS_A_TEST)
    work.mkdir()
    tests = [request.test] if request.test else run.result.tests
    replay = Replay(len(tests), Counts.of(run.result))
    for name in tests:
        run.values(name, 0)  # so that a missing file is named as the cause
        if ending := launcher.run(made.executable, work, PINCERS_TEST=str(run.test_path(name))):
            replay.endings[name] = ending
    replay.output = launcher.output() if request.test else ""
    exact = not replay.endings and not (work / "cut-off").exists()
    read_counts(request.gcov, made, work / "whole", replay.counts)
    replay.mismatches += claims.refuted(run.result, replay.counts)
    read_counts(request.gcov, made, work / "cut-off", replay.counts)
    unseen = replay.mismatches if exact else replay.unchecked
    unseen += claims.unconfirmed(run.result, replay.counts, request.test)
    return replay
