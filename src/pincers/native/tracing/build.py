"""Compiles the tracing build. The tracer and the models of the library are cached."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pincers.ir.builder import FunctionBuilder, module_text
from pincers.ir.collector import collector_paused
from pincers.ir.layout import Layout
from pincers.ir.lazy import LazyModule
from pincers.native.build import link, runtime
from pincers.native.build.environment import native_text, stub_kind
from pincers.native.tracing.calls import MODEL_PREFIX
from pincers.native.tracing.dependence import Dependence
from pincers.native.tracing.emitter import Unit
from pincers.native.tracing.instrument import instrumented, object_tables, support
from pincers.program import Program
from pincers.program.inputs import InputKind
from pincers.target import Target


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
    symbols = LazyModule(_models(target, scratch).read_text()).symbols
    defined = (name for name, each in symbols.items() if each.is_defined)
    return frozenset(
        name.removeprefix(MODEL_PREFIX) for name in defined if name.startswith(MODEL_PREFIX)
    )


def build_tracing(program: Program, scratch: Path) -> TracingBuild:
    text, unit = _instrument_program(program, modelled_functions(program.search.target, scratch))
    components = _components(_models(program.search.target, scratch))
    executable = link.build_executable(text, program, scratch / "tracing", scratch, components)
    return TracingBuild(executable, tuple(unit.untraced), unit.state_parts)


@collector_paused()
def _instrument_program(program: Program, modelled: frozenset[str]) -> tuple[str, Unit]:
    module = program.search.module
    unit = Unit(
        module,
        Layout(module),
        Dependence(module),
        is_library=False,
        modelled=modelled,
        inputs=_input_functions(program),
        steps=program.search.steps,
        marked={block for goal in program.goals for block in goal.blocks},
    )
    bodies = _instrumented_bodies(unit)
    return native_text(program, bodies, [*support(unit), *object_tables(unit)]), unit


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


def _instrument_models(text: str) -> str:
    module = LazyModule(text).parse()
    exported = [name for name in module.functions if name.startswith(MODEL_PREFIX)]
    unit = Unit(module, Layout(module), Dependence(module, exported), is_library=True)
    bodies = _instrumented_bodies(unit)
    module.add(*support(unit))
    return module_text(module, bodies)


def _instrumented_bodies(unit: Unit) -> dict[str, FunctionBuilder]:
    functions = unit.module.functions.items()
    return {name: instrumented(unit, function) for name, function in functions if function.blocks}
