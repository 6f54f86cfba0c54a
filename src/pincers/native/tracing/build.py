"""Compiles the tracing build. The tracer and the models of the library are cached."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pincers.ir.layout import Layout
from pincers.ir.parse import parse_module
from pincers.native.build import link, runtime
from pincers.native.build.environment import module_text, stub_kind
from pincers.native.tracing.calls import MODEL_PREFIX
from pincers.native.tracing.dependence import Dependence
from pincers.native.tracing.emitter import Unit
from pincers.native.tracing.instrument import instrumented, object_tables, support
from pincers.program import Program
from pincers.program.inputs import InputKind
from pincers.target import Target

_MODEL_NAME = re.compile(rf"^(?:define [^@\n]*)?@{MODEL_PREFIX}(\w+)", re.MULTILINE)


@dataclass(frozen=True)
class TracingBuild:
    executable: Path
    untraced: tuple[str, ...]
    """The functions that are called and not traced, by their numbers less one."""
    state_parts: Mapping[str, int]
    """The numbers of the globals that the tracer can look at, by their names."""


def is_warm(target: Target) -> bool:
    models = runtime.models_path(_instrument_models, target)
    return models.exists() and runtime.is_compiled((runtime.SERVER, *_components(models)), target)


def warm_up(target: Target, scratch: Path) -> None:
    components = runtime.SERVER, *_components(_models(target, scratch))
    runtime.compile_runtime(components, target, scratch)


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
    components = _components(_models(program.search.target, scratch))
    executable = link.build_executable(text, program, scratch / "tracing", scratch, components)
    return TracingBuild(executable, tuple(unit.untraced), unit.state_parts)


def _input_functions(program: Program) -> dict[str, InputKind]:
    """With the stubs that return an input."""
    stubs = {
        name: stub_kind(program.search.module.functions[name]) for name in program.search.undefined
    }
    return {name: kind for name, kind in stubs.items() if kind is not None} | dict(
        program.search.inputs
    )


def _components(models: Path) -> tuple[runtime.Component, ...]:
    return runtime.TRACER, runtime.Component((models,))


def _models(target: Target, scratch: Path) -> Path:
    return runtime.instrumented_models(_instrument_models, target, scratch)


def _instrument_models(text: str, target: Target) -> str:
    module = parse_module(text)
    exported = [name for name in module.functions if name.startswith(MODEL_PREFIX)]
    unit = Unit(module, Layout(module, target), Dependence(module, exported), is_library=True)
    lines = [*module.preamble(), *(variable.text for variable in module.globals.values())]
    for function in module.functions.values():
        lines += instrumented(unit, function) if function.blocks else [function.header]
    return "\n".join([*lines, *support(unit), ""])
