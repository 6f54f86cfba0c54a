"""One turn of one job, in a process of its own: a request in on stdin, a reply out on stdout."""

from __future__ import annotations

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pincers.campaign.run import run_campaign
from pincers.errors import PincersError
from pincers.native.execution.kernel import die_with
from pincers.options import Options, campaign_settings
from pincers.program.inputs import Inputs
from pincers.store import Store

_POLL_SECONDS = 0.1
_OVERRUN_SECONDS = 300.0
"""Enough for the toolchain's warm-up on a new worker."""


@dataclass(frozen=True)
class Reply:
    """The result itself is in the job's folder."""

    tests: Mapping[str, Inputs] = field(default_factory=dict)
    error: str | None = None


def run_child(
    options: Options,
    directory: Path,
    stop: threading.Event | None = None,
    overtime: float = math.inf,
) -> Reply:
    """With `stop` set, the job writes what it has and ends. `overtime` is `run_campaign`'s."""
    command = [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"]
    request: bytes | None = pickle.dumps((options, time.monotonic(), overtime, os.getpid()))
    give_up = time.monotonic() + options.time + _OVERRUN_SECONDS
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, cwd=directory, stdin=pipe, stdout=pipe, stderr=pipe, process_group=0
    ) as child:
        while True:
            try:
                output, errors = child.communicate(request, _POLL_SECONDS)
                break
            except subprocess.TimeoutExpired:
                request = None
            if time.monotonic() > give_up:
                child.kill()
            elif stop and stop.is_set():
                child.send_signal(signal.SIGTERM)
                stop = None
    if child.returncode != 0:
        last_words = errors.decode(errors="replace").strip().rpartition("\n")[2]
        return Reply(error=f"its process ended with status {child.returncode}. {last_words}")
    reply: Reply = pickle.loads(output)
    return reply


def serve() -> None:
    options, started, overtime, parent = pickle.load(sys.stdin.buffer)
    die_with(parent)
    try:
        with Store.open(options.out) as store, store.logging(options.debug, started):
            store.remember(options)
            run_campaign(campaign_settings(options), store, lambda _: None, started, overtime)
            reply = Reply(store.suite)
    except PincersError as error:
        reply = Reply(error=str(error))
    pickle.dump(reply, sys.stdout.buffer)
