"""The C that harnesses are linked with, and which of its functions a program calls for."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from pincers import libc
from pincers.frontend.compile.units import Unit, compile_unit
from pincers.frontend.project.sources import Source
from pincers.harness.subject import Adapter
from pincers.libc.hints import Hint
from pincers.settings import HarnessSettings

RUNTIME = Path(__file__).with_name("runtime")
REDIRECTED = libc.hinted(Hint.STAND_IN)
"""The C library's functions for which the support code has a `pincers_test_` stand-in."""
NO_BUILTINS = tuple(f"-fno-builtin-{name}" for name in REDIRECTED if "get" not in name)
C_NAME_OF_MAIN = "pincers_users_main"
"""Of the user's `main`, in a build whose adapter has its own."""


def defines(units: Sequence[Unit], name: str) -> bool:
    entries = (unit.ir.symbols.get(name) for unit in units)
    return any(each and each.is_function and each.is_defined for each in entries)


def declares(units: Sequence[Unit], prefix: str) -> bool:
    """Whether some function whose name starts like this is used, and defined by no unit."""
    symbols = (pair for unit in units for pair in unit.ir.symbols.items())
    names = {name for name, each in symbols if each.is_function and name.startswith(prefix)}
    return any(not defines(units, name) for name in names)


def runtime_copy(scratch: Path) -> Path:
    """The runtime's files inside the scratch folder, where code has no goals."""
    folder = scratch.absolute() / "harness-runtime"
    return folder if folder.exists() else Path(shutil.copytree(RUNTIME, folder))


def runtime_unit(files: Sequence[str], text: str, settings: HarnessSettings, scratch: Path) -> Unit:
    folder = runtime_copy(scratch)
    path = folder / "unit.c"
    path.write_text("".join(f'#include "{name}"\n' for name in files) + text)
    return compile_unit(Source(path, (), folder), settings.frontend, scratch)


def search_unit(
    limits: Mapping[str, int], text: str, settings: HarnessSettings, scratch: Path
) -> Unit:
    """What a harness needs during the search, followed by the text."""
    macros = "".join(f"#define {name} {value}\n" for name, value in limits.items())
    return runtime_unit(("pincers_support.c", "search.c"), macros + text, settings, scratch)


def adapter_of(runtime: Unit, has_main: bool = False) -> Adapter:
    flags = (f"-Dmain={C_NAME_OF_MAIN}",) if has_main else ()
    return Adapter(runtime.source.path.read_text(), flags)
