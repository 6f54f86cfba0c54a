"""The fast build: the program with cheap instrumentation, a fork server and the fuzzer's loop."""

from __future__ import annotations

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pincers import toolchain
from pincers.native.build import link
from pincers.native.build.instrument import instrument
from pincers.native.build.runtime import FUZZER, SERVER, compile_runtime, is_compiled
from pincers.program import Program
from pincers.target import Target

FAST_BUILD = "fast"
"""The executable's name in the scratch folder."""


def is_warm(target: Target) -> bool:
    """The one-off work for this target is done, so a build takes no longer than usual."""
    return _linked_once(target).exists() and is_compiled((SERVER, FUZZER), target)


def warm_up(target: Target, scratch: Path) -> None:
    """Compile the runtime, and have zig build its C library, both into the cache."""
    with ThreadPoolExecutor(1) as pool:  # zig's part takes longest, and uses only one core
        compiled = pool.submit(compile_runtime, (SERVER, FUZZER), target, scratch)
        if not _linked_once(target).exists():
            with tempfile.TemporaryDirectory(dir=scratch.absolute()) as name:
                source = Path(name, "empty.c")
                source.write_text("int main(void) { return 0; }\n")
                link.link([source], (), target, source.with_suffix(""), source.parent)
            _linked_once(target).touch()
        compiled.result()


def build_fast(program: Program, scratch: Path) -> Path:
    """The executable, in `scratch`. A file beside it says what its numbers stand for."""
    text, probes = instrument(program)
    executable = link.build_executable(text, program, scratch / FAST_BUILD, scratch, [FUZZER])
    probes.save(executable)
    return executable


def _linked_once(target: Target) -> Path:
    """A mark inside zig's cache, so that it goes when that does."""
    version = toolchain.zig_path().stat().st_size
    return toolchain.zig_cache() / f"linked-{toolchain.zig_triple(target)}-{version}"
