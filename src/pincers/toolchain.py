"""The bundled compiler: where it is, what it targets and where it keeps its cache."""

from __future__ import annotations

import importlib.util
import os
import platform
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import platformdirs

from pincers.errors import UsageError

_MACHINES = ("x86_64", "aarch64")


def cache_folder() -> Path:
    folder = Path(os.environ.get("PINCERS_CACHE") or platformdirs.user_cache_dir("pincers"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot create the cache {folder}: {error.strerror}. Set PINCERS_CACHE."
        raise UsageError(message) from None
    return folder


@cache
def zig_path() -> Path:
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise UsageError("the ziglang package is missing. Install Pincers again with pip.")
    return Path(spec.origin).with_name("zig")


def target(bits: int) -> str:
    """zig's name for the platform that programs are compiled for."""
    machine = platform.machine()
    if sys.platform != "linux" or machine not in _MACHINES:
        raise UsageError(
            f"unsupported platform {sys.platform} on {machine}. "
            "Use Linux on x86-64 or aarch64, in a container or virtual machine if need be."
        )
    if bits == 64:
        return f"{machine}-linux-gnu"
    if machine != "x86_64":
        raise UsageError(f"this {machine} host cannot run 32-bit programs. Use x86-64 or --bits 64.")
    return "x86-linux-gnu" if Path("/lib/ld-linux.so.2").exists() else "x86-linux-musl"


def target_flags(bits: int) -> list[str]:
    floats = ["-msse2", "-mfpmath=sse"] if bits == 32 else []
    return ["-target", target(bits), *floats, "-fno-sanitize=all", "-fno-stack-protector"]


def zig(
    arguments: Sequence[str], scratch: Path, directory: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Run zig, with all that belongs to this one compilation kept in `scratch`."""
    environment = os.environ | {
        "ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig"),
        "ZIG_LOCAL_CACHE_DIR": str(scratch / "zig"),
        "TMPDIR": str(scratch),
    }
    return subprocess.run(
        [zig_path(), *arguments],
        cwd=directory or scratch,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
