"""The Python side of the fork server, for any build."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import socket
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pincers.errors import PincersError, UsageError
from pincers.native.build.library import is_harmless
from pincers.native.execution import folder
from pincers.native.execution.channel import Channel, SharedFile
from pincers.native.execution.endings import Ending
from pincers.program import Program
from pincers.program.inputs import Inputs
from pincers.settings import ExecutionSettings

STACK_SIZE = 8 << 20
RUN_SECONDS = 1.0
"""The CPU time after which a run counts as a hang."""

_IDLE_FACTOR = 2  # a run may sleep for this many times its CPU limit
_MEMORY_SHARE = 4  # a run gets this fraction of --memory
_REQUEST = struct.Struct("<3I")
_VERDICT = struct.Struct("<4I")
_UNCAUGHT: dict[int, Ending] = {
    signal.SIGABRT: Ending.ABORTED,
    signal.SIGSEGV: Ending.SEGFAULT,
    signal.SIGBUS: Ending.SEGFAULT,
    signal.SIGFPE: Ending.DIVISION_BY_ZERO,
    signal.SIGILL: Ending.ILLEGAL_INSTRUCTION,
}


@dataclass(frozen=True, slots=True)
class Outcome:
    inputs: Inputs
    """Exactly what the run read."""
    ending: Ending
    seconds: float
    place: int
    """As the build numbers places, and not checked. So is `overrun`."""
    overrun: int
    timed_out: bool
    busy: bool
    """It used most of its CPU time, so if it timed out it was not asleep."""
    status: int
    """The exit status, if it exited."""


class Server:
    """Runs one executable again and again, each time in a fresh, contained process."""

    def __init__(
        self,
        executable: Path,
        program: Program,
        settings: ExecutionSettings,
        scratch: Path,
        region_size: int = 0,
        stack_size: int = STACK_SIZE,
        memory_factor: float = 1,
    ) -> None:
        self._executable = executable.absolute()
        self._harmless = is_harmless(program)
        self._channel = Channel(program.search.block_count)
        self._region = SharedFile(region_size)
        self.region = self._region.memory
        self.memory = int(memory_factor * (settings.memory << 20) / _MEMORY_SHARE)
        """The bytes that a run may allocate."""
        self._settings = (
            stack_size,
            self.memory,
            settings.sandbox,
            self._harmless,
        )
        self._folder = Path(tempfile.mkdtemp(prefix="run-", dir=scratch.absolute()))
        self._connection: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stop()
        self._channel.close()
        self._region.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def run(
        self,
        inputs: Inputs,
        extension: int = 0,
        seconds: float = RUN_SECONDS,
        seed: int = 0,
        mode: int = 0,
    ) -> Outcome:
        """Run once, with up to `extension` generated values after the given ones."""
        # A server that dies once has likely met a signal meant for Pincers, such as Ctrl-C.
        for _ in range(2):
            limit = self._channel.prepare(inputs, extension, seed)
            if verdict := self._request(mode, int(seconds * 1e6)):
                break
        killer, timed_out, microseconds, status = verdict or (signal.SIGKILL, False, 0, 0)
        if not self._harmless:
            self._empty_folder()
        header = self._channel.header()
        if timed_out:
            ending = Ending.HANG
        elif killer:
            ending = _UNCAUGHT.get(killer, Ending.KILLED)
        else:
            ending = Ending(header.ending) if header.ending < len(Ending) else Ending.SEGFAULT
        read = self._channel.inputs(min(header.read, limit))
        used = microseconds / 1e6
        busy = used > seconds / 2
        return Outcome(
            read, ending, used, header.place, header.overrun, bool(timed_out), busy, status
        )

    def entered(self) -> NDArray[np.intp]:
        """The blocks that the latest run marked."""
        return self._channel.entered()

    def _request(self, mode: int, microseconds: int) -> tuple[int, ...] | None:
        """The verdict, or None if the server died."""
        if self._connection is None or self._connection[0].poll() is not None:
            self._stop()
            self._connection = self._start()
        connection = self._connection[1]
        try:
            request = _REQUEST.pack(mode, microseconds, _IDLE_FACTOR * microseconds)
            connection.send(request, socket.MSG_NOSIGNAL)
            return _VERDICT.unpack(connection.recv(_VERDICT.size))
        except (ConnectionError, struct.error):
            self._stop()
            return None
        except BaseException:
            self._stop()  # or the verdict would be taken for that of the next run
            raise

    def _start(self) -> tuple[subprocess.Popen[bytes], socket.socket]:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        files = (theirs.fileno(), self._channel.descriptor, self._region.descriptor)
        environment = {
            # Of one length, so that the first stack has the same layout in every server.
            "PINCERS_SETTINGS": " ".join(f"{number:016x}" for number in (*files, *self._settings)),
            "TMPDIR": ".",
        }
        if "LD_LIBRARY_PATH" in os.environ:
            environment["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH"]
        self._folder.mkdir(exist_ok=True)
        with theirs:
            try:
                process = subprocess.Popen(
                    [self._executable],
                    cwd=self._folder,
                    env=environment,
                    pass_fds=files,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                )
            except OSError as error:
                ours.close()
                remedy = (
                    "This machine may not run 32-bit programs: use --bits 64."
                    if error.errno == errno.ENOEXEC
                    else "Choose an --out folder on a file system that allows programs to run."
                )
                message = f"cannot run the compiled program: {error.strerror}. {remedy}"
                raise UsageError(message) from None
        if not ours.recv(_VERDICT.size):
            ours.close()
            complaint = process.communicate()[1].decode(errors="replace").strip()
            cause = complaint or f"status {process.returncode}"
            raise PincersError(f"the compiled program did not start: {cause}")
        return process, ours

    def _stop(self) -> None:
        if self._connection is not None:
            process, connection = self._connection
            self._connection = None
            with process, connection:
                process.kill()

    def _empty_folder(self) -> None:
        """So that no run sees the files of another, and none pile up."""
        try:
            folder.empty(self._folder)
        except FileNotFoundError:  # without the sandbox, a run can remove the folder itself
            self._stop()
