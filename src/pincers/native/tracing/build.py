"""Compiles the tracing build. The tracer and the models of the library are cached."""

from __future__ import annotations

import hashlib
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pincers import toolchain
from pincers.errors import PincersError
from pincers.ir.layout import Layout
from pincers.ir.parse import parse_module
from pincers.native.build import link
from pincers.native.build.environment import module_text, stub_kind
from pincers.native.tracing.calls import MODEL_PREFIX
from pincers.native.tracing.dependence import Dependence
from pincers.native.tracing.emitter import Unit
from pincers.native.tracing.instrument import instrumented, object_tables, support
from pincers.program import Program
from pincers.program.inputs import InputKind
from pincers.target import Target

_HERE = Path(__file__).parent
_TRACER = _HERE / "c" / "tracer.c"
_MODELS = _HERE / "models" / "models.c"
_MODEL_FLAGS = (
    *("-std=gnu11", "-O0", "-g0", "-S", "-emit-llvm", "-fno-builtin", "-fwrapv"),
    *("-ffp-contract=off", "-Xclang", "-disable-O0-optnone", f"-I{link.RUNTIME}"),
)
_KEPT_VERSIONS = 16
_MODEL_NAME = re.compile(rf"^(?:define [^@\n]*)?@{MODEL_PREFIX}(\w+)", re.MULTILINE)


@dataclass(frozen=True)
class TracingBuild:
    executable: Path
    untraced: tuple[str, ...]
    """The functions that are called and not traced, by their numbers less one."""
    state_parts: Mapping[str, int]
    """The numbers of the globals that the tracer can look at, by their names."""


def is_warm(target: Target) -> bool:
    models = _models_path(target)
    return models.exists() and link.is_compiled((_TRACER, models), target)


def warm_up(target: Target, scratch: Path) -> None:
    link.compile_runtime((_TRACER, _models(target, scratch)), target, scratch)


def modelled_functions(target: Target, scratch: Path) -> frozenset[str]:
    return frozenset(_MODEL_NAME.findall(_models(target, scratch).read_text()))


def build_tracing(program: Program, scratch: Path) -> TracingBuild:
    module = program.search.module
    unit = Unit(
        module,
        Layout(module, program.search.target),
        Dependence(module),
        is_library=False,
        modelled=modelled_functions(program.search.target, scratch),
        inputs=_input_functions(program),
        steps=program.search.steps,
        marked={block for goal in program.goals for block in goal.blocks},
    )
    extra = (line for lines in (support(unit), object_tables(unit)) for line in lines)
    text = module_text(program, lambda function: instrumented(unit, function), extra)
    sources = _TRACER, _models(program.search.target, scratch)
    executable = link.build_executable(text, program, scratch / "tracing", scratch, sources)
    return TracingBuild(executable, tuple(unit.untraced), unit.state_parts)


def _input_functions(program: Program) -> dict[str, InputKind]:
    """With the stubs that return an input."""
    stubs = {
        name: stub_kind(program.search.module.functions[name]) for name in program.search.undefined
    }
    return {name: kind for name, kind in stubs.items() if kind is not None} | dict(
        program.search.inputs
    )


@cache
def _models_version(target: Target) -> str:
    compiler = toolchain.zig_path().stat().st_size
    digest = hashlib.sha256(repr((toolchain.target_flags(target), compiler)).encode())
    for path in (*sorted(_HERE.glob("*.py")), *sorted(_MODELS.parent.glob("*.[ch]"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:24]


def _models_path(target: Target) -> Path:
    return toolchain.cache_folder() / "models" / f"{_models_version(target)}.ll"


def _models(target: Target, scratch: Path) -> Path:
    """The models as instrumented LLVM text."""
    path = _models_path(target)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, path.name)
            partial.write_text(_instrumented_models(target, partial, scratch))
            partial.replace(path)
        with suppress(FileNotFoundError):  # another process is at it too
            versions = sorted(path.parent.glob("*.ll"), key=lambda each: each.stat().st_mtime)
            for old in versions[:-_KEPT_VERSIONS]:
                old.unlink()
    return path


def _instrumented_models(target: Target, output: Path, scratch: Path) -> str:
    flags = [*toolchain.target_flags(target), *_MODEL_FLAGS]
    compiled = toolchain.zig(["cc", *flags, str(_MODELS), "-o", str(output)], scratch.absolute())
    if compiled.returncode:
        raise PincersError(f"cannot compile the models of libc:\n{compiled.stderr.strip()}")
    module = parse_module(output.read_text())
    exported = [name for name in module.functions if name.startswith(MODEL_PREFIX)]
    unit = Unit(module, Layout(module, target), Dependence(module, exported), is_library=True)
    lines = [*module.preamble(), *(variable.text for variable in module.globals.values())]
    for function in module.functions.values():
        lines += instrumented(unit, function) if function.blocks else [function.header]
    return "\n".join([*lines, *support(unit), ""])
