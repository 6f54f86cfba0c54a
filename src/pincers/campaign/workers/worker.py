"""An engine in a process of its own, which the campaign can pause and kill at any moment."""

from __future__ import annotations

import gc
import logging
import mmap
import os
import signal
import struct
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

from pincers.clock import EngineClock
from pincers.engine import Engine, EngineContext, EngineStatus, Invariants, Report
from pincers.monitor import Monitor
from pincers.native.execution.kernel import die_with
from pincers.program.inputs import Inputs

_log = logging.getLogger(__name__)

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Far above Python's default: engines make many small objects, and keep most of them."""
_SECONDS = struct.Struct("d")


@dataclass(frozen=True)
class Slice:
    """Permission to work for a while, with what is new since the last one."""

    seconds: float
    tests: list[Inputs]
    invariants: list[Invariants]
    monitors: list[Monitor] | None


@dataclass(frozen=True)
class Failure:
    """An engine has raised an error, or died."""

    reason: str


Message = Report | EngineStatus | Failure


class Worker:
    """The campaign's end of one engine's process."""

    def __init__(self, make: Callable[[EngineContext], Engine], context: EngineContext) -> None:
        self._paused_seconds = mmap.mmap(-1, _SECONDS.size)
        self._paused_at: float | None = None
        self.connection, theirs = Pipe()
        parent = os.getpid()
        gc.freeze()
        self.pid = os.fork()
        if self.pid == 0:
            self.connection.close()
            _detach(parent)
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            clock = EngineClock(lambda: _SECONDS.unpack_from(self._paused_seconds)[0])
            _serve(make, replace(context, meter=replace(context.meter, clock=clock)), theirs)
        with suppress(OSError):
            os.setpgid(self.pid, self.pid)
        theirs.close()

    def send(self, work: Slice) -> None:
        with suppress(OSError):  # the next `receive` tells of its death
            self.connection.send(work)

    def receive(self) -> Message:
        """Only while it runs: a paused process may have sent half a message."""
        try:
            message: Message = self.connection.recv()
        except (EOFError, OSError):
            return Failure("its process ended unexpectedly")
        return message

    def pause(self) -> None:
        if self._paused_at is None:
            self._signal(signal.SIGSTOP)
            self._paused_at = time.monotonic()

    def resume(self) -> None:
        if self._paused_at is not None:
            (before,) = _SECONDS.unpack_from(self._paused_seconds)
            _SECONDS.pack_into(self._paused_seconds, 0, before + time.monotonic() - self._paused_at)
            self._paused_at = None
            self._signal(signal.SIGCONT)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)
        self.connection.close()

    def reap(self) -> None:
        with suppress(ChildProcessError):
            os.waitpid(self.pid, 0)

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)


def _detach(parent: int) -> None:
    """Leave the terminal's signals to the campaign, and never outlive it."""
    os.setpgid(0, 0)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    die_with(parent)


def _serve(
    make: Callable[[EngineContext], Engine], context: EngineContext, campaign: Connection
) -> NoReturn:
    try:
        board = replace(context.board, report=campaign.send, tests=[], monitors=[], invariants=[])
        engine = None
        while True:
            work: Slice = campaign.recv()
            board.tests += work.tests
            board.invariants += work.invariants
            if work.monitors is not None:
                board.monitors = work.monitors
            engine = engine or make(replace(context, board=board))
            campaign.send(engine.advance(context.meter.deadline(work.seconds)))
    except (EOFError, ConnectionError):
        pass
    except BaseException as error:
        _log.debug("an engine failed", exc_info=True)
        if os.environ.get("PINCERS_TRACEBACK"):
            traceback.print_exc()
        with suppress(OSError):
            campaign.send(Failure(f"{type(error).__name__}: {error}"[:300]))
    finally:
        os._exit(0)
