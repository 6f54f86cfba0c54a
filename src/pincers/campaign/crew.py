"""The engines' processes: which run, which wait, and what happens when one fails."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from multiprocessing.connection import wait

from pincers.campaign import memory
from pincers.campaign.engines import Role
from pincers.campaign.exchange import Cursor, Exchange
from pincers.campaign.schedule import Schedule
from pincers.campaign.worker import Failure, Worker
from pincers.engine import Report, Setting, State
from pincers.options import cores_of

_RESTARTS = 2
_MEMORY_CHECK_SECONDS = 0.1
_ENGINES_SHARE_OF_MEMORY = 0.7
"""The rest is for a run of the program under test, which may take a quarter."""


@dataclass(eq=False)
class Member:
    role: Role
    worker: Worker | None = None
    cursor: Cursor = field(default_factory=Cursor)
    state: State = State.WORKING
    is_between_slices: bool = True
    turn: tuple[float, float] | None = None
    """When its turn on a core began and when it ends."""
    decided: int = 0
    """Goals decided in this turn."""
    open_blocks: int = 0
    """As many as there were when it began to wait."""
    starts: int = 0
    failures: int = 0


class Crew:
    def __init__(
        self,
        roles: Sequence[Role],
        setting: Setting,
        exchange: Exchange,
        warn: Callable[[str], None],
    ) -> None:
        self._setting = setting
        self._exchange = exchange
        self._warn = warn
        options = setting.options
        self._cores = cores_of(options)
        self._schedule = Schedule(roles, options.test_share, options.time)
        self._members = {
            role.key: Member(role) for role in roles if self._schedule.gives_time_to(role.key)
        }
        self._killed: list[Worker] = []
        self._next_memory_check = 0.0

    @property
    def running(self) -> list[Member]:
        return [member for member in self._members.values() if member.turn]

    def hand_out(self, seconds: float) -> bool:
        """End the turns that are over and fill the cores. False if nobody has work left."""
        now = time.monotonic()
        over = [member for member in self.running if member.turn and member.turn[1] <= now]
        for member in over:
            self._end_turn(member)
        self._check_memory(now)
        while len(self.running) < self._cores and (ready := self._ready()):
            self._begin_turn(self._members[self._schedule.choose(ready)], now, seconds)
        for member in over:
            if member.worker and not member.turn and not member.is_between_slices:
                member.worker.pause()
        return bool(self.running)

    def reports(self, timeout: float) -> Iterator[tuple[Member, Report]]:
        """What the running engines say within the time."""
        by_connection = {each.worker.connection: each for each in self.running if each.worker}
        ends = [member.turn[1] - time.monotonic() for member in self.running if member.turn]
        arrived = wait(by_connection, max(0.0, min([timeout, *ends])))
        for member in (each for connection, each in by_connection.items() if connection in arrived):
            message = member.worker.receive() if member.worker else None
            if isinstance(message, Failure):
                self._fail(member, message.reason)
            elif isinstance(message, State):
                self._finish_slice(member, message)
            elif message is not None:
                yield member, message

    def dismiss(self, culprit: str) -> None:
        """Retire a prover, and start the others afresh, since they may have built on its word."""
        for member in self._members.values():
            if member.role.proves:
                self._stop(member)
                member.state = State.WORKING
        self._members.pop(culprit, None)

    def close(self) -> None:
        for member in self._members.values():
            self._stop(member)
        for worker in self._killed:
            worker.reap()

    def _ready(self) -> list[str]:
        open_blocks = int(self._setting.board.wanted.sum())
        return [
            name
            for name, member in self._members.items()
            if not member.turn
            and member.state is not State.FINISHED
            and (
                member.state.has_work
                or member.open_blocks != open_blocks
                or self._exchange.has_news(member.cursor)
            )
        ]

    def _begin_turn(self, member: Member, now: float, seconds: float) -> None:
        member.worker = member.worker or self._start(member)
        member.turn = now, now + seconds
        member.state = member.state if member.state.has_work else State.WORKING
        member.worker.resume()
        if member.is_between_slices:
            self._send_slice(member, seconds)

    def _start(self, member: Member) -> Worker:
        scratch = self._setting.scratch / member.role.key
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        options = member.role.options(self._setting.options, member.starts)
        member.starts += 1
        return Worker(member.role.make, replace(self._setting, scratch=scratch, options=options))

    def _send_slice(self, member: Member, seconds: float) -> None:
        assert member.worker
        guided = self._setting.options.monitor and not member.role.proves
        member.is_between_slices = False
        member.open_blocks = int(self._setting.board.wanted.sum())
        member.worker.send(self._exchange.slice_for(member.cursor, seconds, guided))

    def _finish_slice(self, member: Member, state: State) -> None:
        member.state, member.is_between_slices = state, True
        if state is State.FINISHED:
            self._stop(member)
        else:
            self._end_turn(member)

    def _end_turn(self, member: Member) -> None:
        if member.turn:
            seconds = time.monotonic() - member.turn[0]
            closing_in = member.state is State.CLOSING_IN
            self._schedule.charge(member.role.key, seconds, member.decided, closing_in)
        member.turn, member.decided = None, 0

    def _stop(self, member: Member) -> None:
        self._end_turn(member)
        if member.worker:
            member.worker.kill()
            self._killed.append(member.worker)
        member.worker, member.cursor = None, Cursor()
        member.is_between_slices = True

    def _fail(self, member: Member, reason: str) -> None:
        self._stop(member)
        member.failures += 1
        self._warn(f"the {member.role.name} engine stopped: {reason}")
        member.state = State.WORKING if member.failures <= _RESTARTS else State.FINISHED

    def _check_memory(self, now: float) -> None:
        if now < self._next_memory_check:
            return
        megabytes = self._setting.options.memory
        allowed = _ENGINES_SHARE_OF_MEMORY * (megabytes << 20)
        members = {each.worker.pid: each for each in self._members.values() if each.worker}
        if members and sum(map(memory.resident, (os.getpid(), *members))) > allowed:
            used = {pid: memory.proportional(pid) for pid in members}
            if sum(used.values()) + memory.proportional(os.getpid()) > allowed:
                largest = members[max(used, key=used.__getitem__)]
                self._fail(largest, f"it needed more than --memory {megabytes} leaves it")
        self._next_memory_check = now + _MEMORY_CHECK_SECONDS + 20 * (time.monotonic() - now)
