"""`pincers replay`: the tests on a build by the user's compiler, which knows nothing of ours."""

from __future__ import annotations

from pincers.errors import UsageError
from pincers.recompile import Recompiled
from pincers.replay.request import Replay, Request
from pincers.replay.suite import replay_suite
from pincers.replay.unit_tests import replay_unit_tests
from pincers.store import layout


class NothingToReplay(UsageError):
    """Only a build with Pincers' harness could run the tests."""


def replay(compiled: Recompiled, request: Request) -> Replay:
    outcome = _replay(compiled, request)
    if compiled.run.result.lines and not outcome.counts.executed:
        raise UsageError(
            f"{request.gcov[0]} counted no line of the sources, so nothing was checked. "
            "Name the compiler's own coverage reader with --gcov."
        )
    return outcome


def _replay(compiled: Recompiled, request: Request) -> Replay:
    if compiled.replays_test_suite:
        return replay_suite(compiled, request)
    if (compiled.run.folder / layout.UNIT_TESTS).is_dir():
        return replay_unit_tests(compiled, request)
    raise NothingToReplay(
        "this result's tests are inputs of a harness, and there are no unit tests to build. "
        "Use `pincers verify`."
    )
