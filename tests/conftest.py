"""Settings that all tests share."""

import platform
import tempfile
from pathlib import Path

from hypothesis import settings

from pincers.native.build import fast
from pincers.native.tracing import build as tracing
from pincers.target import host_target

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Prepare the toolchain first, so that no test spends its own time on that."""
    if hasattr(session.config, "workerinput"):
        return
    with tempfile.TemporaryDirectory() as scratch:
        for bits in (64, 32) if platform.machine() == "x86_64" else (64,):
            fast.warm_up(host_target(bits), Path(scratch))
            tracing.warm_up(host_target(bits), Path(scratch))
