"""Test-Comp's ways to state a job: property files and task definitions."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pincers.api.validation import check_readable
from pincers.errors import UsageError
from pincers.options import Options
from pincers.settings import ASSUMPTIONS

_CRITERIA = {
    "@DECISIONEDGE": "branch",
    "@CONDITIONEDGE": "branch",
    "@BASICBLOCKENTRY": "line",
    "@CALL(reach_error)": "error",
    "@CALL(__VERIFIER_error)": "error",
}
_PROPERTY = re.compile(r"COVER\(init\(main\(\)\),FQL\(COVEREDGES\((.*)\)\)\)")
_DATA_MODELS = {"ILP32": 32, "LP64": 64}


def apply_property(options: Options) -> tuple[Options, str | None]:
    """The options that the property implies, and its text."""
    path = options.property_file
    if path is None:
        return options, None
    text = _read(path).strip()
    found = _PROPERTY.fullmatch("".join(text.split()))
    criterion = _CRITERIA.get(found[1]) if found else None
    if criterion is None:
        raise UsageError(
            f"{path} is not a coverage property that Pincers knows. It takes "
            f"COVER( init(main()), FQL(COVER EDGES(X)) ) with X one of {', '.join(_CRITERIA)}."
        )
    if options.criterion not in (criterion, Options().criterion):
        raise UsageError(f"{path} asks for --criterion {criterion}. Leave out one of the two.")
    return replace(options, criterion=criterion, assume=ASSUMPTIONS), text


def apply_task(options: Options) -> Options:
    """Replace a task definition among the sources by its files and its data model."""
    if not any(source.suffix in (".yml", ".yaml") for source in options.sources):
        return options
    path, *others = options.sources
    if others:
        raise UsageError("a task definition must be the only source. Run one task at a time.")
    task = _parse_task(path)
    settings = task.get("options") or {}
    if not isinstance(settings, dict) or settings.get("language", "C") != "C":
        raise UsageError(f"{path} is not a task in C. Its options must say `language: C`.")
    model = settings.get("data_model")
    if model is not None and str(model) not in _DATA_MODELS:
        raise UsageError(f"{path} has the data model {model!r}. Use ILP32 or LP64.")
    sources = _input_files(path, task.get("input_files"))
    return replace(options, sources=sources, bits=_DATA_MODELS.get(str(model), options.bits))


def _parse_task(path: Path) -> dict[str, Any]:
    import yaml

    try:
        task = yaml.safe_load(_read(path))
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(task, dict):
        raise UsageError(f"{path} is not a task definition: it has no input_files.")
    return task


def _input_files(path: Path, entry: object) -> tuple[Path, ...]:
    from glob import glob

    patterns: list[Any] = entry if isinstance(entry, list) else [entry]
    if not patterns or not all(isinstance(item, str) and item.isprintable() for item in patterns):
        raise UsageError(f"{path} is not a task definition: input_files must name its C files.")
    return tuple(
        path.parent / name
        for pattern in patterns
        for name in sorted(glob(pattern, root_dir=path.parent)) or [pattern]
    )


def _read(path: Path) -> str:
    check_readable(path, "Name a file.")
    return path.read_text("utf-8-sig", errors="replace")
