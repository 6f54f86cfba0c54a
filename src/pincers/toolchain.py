"""The bundled compiler: where it is, what it targets and where it keeps its cache."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import platform
import resource
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from pincers.errors import UsageError
from pincers.target import Target

_NEWEST_GLIBC_MINOR = 41
_KEPT_ZIG_CACHES = 6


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


def zig_cache() -> Path:
    """One for each copy of zig. Copies that share one rebuild its C library under each other."""
    name = hashlib.sha256(os.fsencode(zig_path().resolve())).hexdigest()[:12]
    folder = cache_folder() / f"zig-{name}"
    if not folder.exists():
        with suppress(OSError):
            others = sorted(folder.parent.glob("zig-*"), key=lambda each: -each.stat().st_mtime)
            for old in others[_KEPT_ZIG_CACHES - 1 :]:
                shutil.rmtree(old, ignore_errors=True)
    return folder


def zig_triple(target: Target) -> str:
    """zig's name for the target, which includes the version of glibc."""
    version = f".2.{_glibc_minor()}" if target.environment == "gnu" else ""
    architecture = "x86" if target.architecture == "i386" else target.architecture
    return f"{architecture}-linux-{target.environment}{version}"


@cache
def _glibc_minor() -> int:
    """The host's version, so that what links also loads, as far as zig knows it."""
    name, version = platform.libc_ver()
    if name != "glibc":
        raise UsageError("unsupported platform: Linux without glibc. Use Debian or the like.")
    return min(int(version.split(".")[1]), _NEWEST_GLIBC_MINOR)


def clang_flags(target: Target) -> list[str]:
    """What `zig clang`, which has no cache and no opinions, needs to compile for the target."""
    cpu, library = target.architecture, target.environment
    family = "aarch64" if cpu == "aarch64" else "x86"
    headers = zig_path().parent / "lib"
    generic = "generic-glibc" if library == "gnu" else "generic-musl"
    folders = (f"{family}-linux-{library}", generic, f"{family}-linux-any", "any-linux-any")
    bundled = [headers / "include", *(headers / "libc" / "include" / name for name in folders)]
    host = ("/usr/local/include", f"/usr/include/{cpu}-linux-gnu", "/usr/include")
    return [
        f"--target={target.triple}",
        *(["-march=pentium4", "-mfpmath=sse"] if cpu == "i386" else []),
        *([f"-D__GLIBC_MINOR__={_glibc_minor()}"] if library == "gnu" else []),
        "-nostdinc",
        *(f"-idirafter{folder}" for folder in (*bundled, *host)),
    ]


def target_flags(target: Target) -> list[str]:
    floats = ["-msse2", "-mfpmath=sse"] if target.architecture == "i386" else []
    # zig does not take "all" to include "undefined", and would build that sanitizer's runtime.
    plain = ["-fno-sanitize=all", "-fno-sanitize=undefined", "-fno-stack-protector"]
    return ["-target", zig_triple(target), *floats, *plain]


def zig(
    arguments: Sequence[str],
    scratch: Path,
    directory: Path | None = None,
    megabytes: int | None = None,
) -> subprocess.CompletedProcess[str]:
    """Run zig, with all that belongs to this one compilation kept in `scratch`."""
    environment = os.environ | {
        "ZIG_GLOBAL_CACHE_DIR": str(zig_cache()),
        "ZIG_LOCAL_CACHE_DIR": str(scratch / "zig"),
        "TMPDIR": str(scratch),
    }
    command = [str(zig_path()), *arguments]
    with subprocess.Popen(
        command,
        cwd=directory or scratch,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    ) as process:
        try:
            if megabytes:
                with suppress(OSError):
                    resource.prlimit(process.pid, resource.RLIMIT_DATA, (megabytes << 20,) * 2)
            output, errors = process.communicate()
        except BaseException:
            process.kill()
            raise
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def library_folders(target: Target) -> list[Path]:
    """Where the host keeps libraries for the target."""
    cpu, bits = target.architecture, target.pointer_bits
    names = ("/usr/local/lib", f"/usr/lib/{cpu}-linux-gnu", f"/usr/lib{bits}", "/usr/lib")
    return [folder for folder in map(Path, names) if folder.is_dir()]
