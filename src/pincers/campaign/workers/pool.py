"""The engines' processes: which run, which wait, and what happens when one fails."""

from __future__ import annotations

import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from multiprocessing.connection import wait

from pincers.campaign.statistics import Statistics
from pincers.campaign.workers import memory
from pincers.campaign.workers.engines import EngineSpec
from pincers.campaign.workers.exchange import Cursor, Exchange
from pincers.campaign.workers.schedule import Schedule
from pincers.campaign.workers.worker import Failure, Worker
from pincers.engine import EngineContext, EngineStatus, Report
from pincers.meter import Meter
from pincers.settings import ScheduleSettings

_log = logging.getLogger(__name__)

_RESTARTS = 2
"""An engine that fails for a third time, each with another seed, will go on failing."""
_MEMORY_CHECK_SECONDS = 0.1
_ENGINES_SHARE_OF_MEMORY = 0.7
"""The rest is for a run of the program under test, which may take a quarter."""


@dataclass(eq=False)
class EngineSlot:
    """An engine's place in the pool, which outlasts any one of its processes."""

    spec: EngineSpec
    worker: Worker | None = None
    cursor: Cursor = field(default_factory=Cursor)
    status: EngineStatus = EngineStatus.WORKING
    is_between_slices: bool = True
    turn: tuple[float, float] | None = None
    """When its turn on a core began and when it ends."""
    decided: int = 0
    """Goals decided in this turn."""
    open_blocks: int = 0
    """As many as there were when it began to wait."""
    starts: int = 0
    failures: int = 0


class WorkerPool:
    """Gives the engines turns on the cores, and restarts those that fail."""

    def __init__(
        self,
        specs: Sequence[EngineSpec],
        schedule: ScheduleSettings,
        context: EngineContext,
        exchange: Exchange,
        statistics: Statistics,
        warn: Callable[[str], None],
    ) -> None:
        self._context = context
        self._exchange = exchange
        self._statistics = statistics
        self._warn = warn
        self._cores = schedule.cores
        self._schedule = Schedule(specs, schedule.test_share, context.settings.seconds)
        self._slots = {
            spec.key: EngineSlot(spec) for spec in specs if self._schedule.gives_time_to(spec.key)
        }
        self._killed: list[Worker] = []
        self._next_memory_check = 0.0

    @property
    def running(self) -> list[EngineSlot]:
        return [slot for slot in self._slots.values() if slot.turn]

    def hand_out(self, seconds: float) -> bool:
        """End the turns that are over and fill the cores. False if nobody has work left."""
        now = time.monotonic()
        over = [slot for slot in self.running if slot.turn and slot.turn[1] <= now]
        for slot in over:
            self._end_turn(slot)
        self._check_memory(now)
        while len(self.running) < self._cores and (ready := self._ready()):
            self._begin_turn(self._slots[self._schedule.choose(ready)], now, seconds)
        for slot in over:
            if slot.worker and not slot.turn and not slot.is_between_slices:
                slot.worker.pause()
        return bool(self.running)

    def reports(self, timeout: float) -> Iterator[tuple[EngineSlot, Report]]:
        """What the running engines say within the time."""
        by_connection = {each.worker.connection: each for each in self.running if each.worker}
        ends = [slot.turn[1] - time.monotonic() for slot in self.running if slot.turn]
        arrived = wait(by_connection, max(0.0, min([timeout, *ends])))
        for slot in (each for connection, each in by_connection.items() if connection in arrived):
            message = slot.worker.receive() if slot.worker else None
            if isinstance(message, Failure):
                self._fail(slot, message.reason)
            elif isinstance(message, EngineStatus):
                self._finish_slice(slot, message)
            elif message is not None:
                yield slot, message

    def dismiss(self, culprit: str) -> None:
        """Retire a prover, and start the others afresh, since they may have built on its word."""
        for slot in self._slots.values():
            if slot.spec.proves:
                self._stop(slot)
                slot.status = EngineStatus.WORKING
        self._slots.pop(culprit, None)

    def close(self) -> None:
        for slot in self._slots.values():
            self._stop(slot)
        for worker in self._killed:
            worker.reap()

    def _ready(self) -> list[str]:
        open_blocks = int(self._context.board.wanted.sum())
        return [
            name
            for name, slot in self._slots.items()
            if not slot.turn
            and slot.status is not EngineStatus.FINISHED
            and (
                slot.status.has_work
                or slot.open_blocks != open_blocks
                or self._exchange.has_news(slot.cursor)
            )
        ]

    def _begin_turn(self, slot: EngineSlot, now: float, seconds: float) -> None:
        slot.worker = slot.worker or self._start(slot)
        slot.turn = now, now + seconds
        slot.status = slot.status if slot.status.has_work else EngineStatus.WORKING
        slot.worker.resume()
        if slot.is_between_slices:
            self._send_slice(slot, seconds)

    def _start(self, slot: EngineSlot) -> Worker:
        scratch = self._context.scratch / slot.spec.key
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        settings = slot.spec.settings(self._context.settings, slot.starts)
        slot.starts += 1
        _log.debug("%s starts, with seed %d", slot.spec.key, settings.seed)
        meter = Meter(counts=self._statistics.shared_counts(slot.spec.name))
        context = replace(self._context, scratch=scratch, settings=settings, meter=meter)
        return Worker(slot.spec.make, context)

    def _send_slice(self, slot: EngineSlot, seconds: float) -> None:
        assert slot.worker
        guided = self._context.settings.monitor and not slot.spec.proves
        slot.is_between_slices = False
        slot.open_blocks = int(self._context.board.wanted.sum())
        slot.worker.send(self._exchange.slice_for(slot.cursor, seconds, guided))

    def _finish_slice(self, slot: EngineSlot, status: EngineStatus) -> None:
        if status is not slot.status:
            _log.debug("%s is %s", slot.spec.key, status.name.lower().replace("_", " "))
        slot.status, slot.is_between_slices = status, True
        if status is EngineStatus.FINISHED:
            self._stop(slot)
        else:
            self._end_turn(slot)

    def _end_turn(self, slot: EngineSlot) -> None:
        if slot.turn:
            seconds = time.monotonic() - slot.turn[0]
            self._statistics.charge(slot.spec.name, seconds)
            closing_in = slot.status is EngineStatus.CLOSING_IN
            self._schedule.charge(slot.spec.key, seconds, slot.decided, closing_in)
        slot.turn, slot.decided = None, 0

    def _stop(self, slot: EngineSlot) -> None:
        self._end_turn(slot)
        if slot.worker:
            slot.worker.kill()
            self._killed.append(slot.worker)
        slot.worker, slot.cursor = None, Cursor()
        slot.is_between_slices = True

    def _fail(self, slot: EngineSlot, reason: str) -> None:
        self._stop(slot)
        slot.failures += 1
        self._warn(f"the {slot.spec.name} engine stopped: {reason}")
        slot.status = EngineStatus.WORKING if slot.failures <= _RESTARTS else EngineStatus.FINISHED

    def _check_memory(self, now: float) -> None:
        if now < self._next_memory_check:
            return
        megabytes = self._context.settings.execution.memory
        allowed = _ENGINES_SHARE_OF_MEMORY * (megabytes << 20)
        slots = {each.worker.pid: each for each in self._slots.values() if each.worker}
        if slots and sum(map(memory.resident, (os.getpid(), *slots))) > allowed:
            used = {pid: memory.proportional(pid) for pid in slots}
            if sum(used.values()) + memory.proportional(os.getpid()) > allowed:
                largest = slots[max(used, key=used.__getitem__)]
                self._fail(largest, f"it needed more than --memory {megabytes} leaves it")
        self._next_memory_check = now + _MEMORY_CHECK_SECONDS + 20 * (time.monotonic() - now)
