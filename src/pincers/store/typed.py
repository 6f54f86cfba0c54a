"""Plain data, as JSON or TOML gives it, checked against a type and converted to it."""

from __future__ import annotations

import dataclasses
import json
import math
import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from pincers.errors import DamagedData, UsageError

Converter = Callable[[Any], Any]
_WORDS = {
    str: "a string",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def parse_json(data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise DamagedData(f"not JSON ({error})") from None
    return dict(_exactly(dict)(document))


def read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except OSError as error:
        raise UsageError(f"cannot read {file}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{file} is not valid TOML in UTF-8: {error}") from None


def convert(kind: Any, value: object) -> Any:
    """Raises DamagedData on a mismatch. Keys that a dataclass does not have are ignored."""
    return _converter(kind)(value)


@cache
def _converter(kind: Any) -> Converter:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (present,) = (_converter(argument) for argument in arguments if argument is not NoneType)
        return lambda value: None if value is None else present(value)
    if origin is Literal:
        return _one_of(arguments)
    if origin is tuple:
        return _sequence(arguments)
    if origin in (Mapping, dict):
        table, entry = _exactly(dict), _converter(arguments[1])
        return lambda value: {key: entry(item) for key, item in table(value).items()}
    if dataclasses.is_dataclass(kind):
        return _record(kind)
    if kind is Path:
        return lambda value: Path(_exactly(str)(value))
    return _number if kind is float else _exactly(kind)


def _mismatch(expected: str, value: object) -> DamagedData:
    return DamagedData(f"expected {expected}, found {value!r:.40}")


def _exactly(kind: type) -> Converter:
    def check(value: object) -> object:
        if type(value) is not kind:
            raise _mismatch(_WORDS[kind], value)
        return value

    return check


def _number(value: Any) -> float:
    if type(value) not in (int, float) or abs(value) > 1e300 or math.isnan(value):
        raise _mismatch("a number", value)
    return float(value)


def _one_of(choices: tuple[object, ...]) -> Converter:
    def check(value: object) -> object:
        if value not in choices:
            raise _mismatch(" or ".join(map(repr, choices)), value)
        return value

    return check


def _sequence(arguments: tuple[Any, ...]) -> Converter:
    items = _exactly(list)
    if arguments[-1] is Ellipsis:
        item = _converter(arguments[0])
        return lambda value: tuple(map(item, items(value)))

    def fixed(value: Any) -> tuple[object, ...]:
        if len(items(value)) != len(arguments):
            raise _mismatch(f"a list of {len(arguments)}", value)
        return tuple(map(convert, arguments, value))

    return fixed


def _record(kind: Any) -> Converter:
    table = _exactly(dict)
    fields = {name: _converter(hint) for name, hint in get_type_hints(kind).items()}
    required = {
        field.name
        for field in dataclasses.fields(kind)
        if field.default is field.default_factory is dataclasses.MISSING
    }

    def build(value: Any) -> object:
        if missing := required - table(value).keys():
            raise DamagedData(f"{min(missing)} is missing")
        values = {}
        for name, item in value.items():
            if name in fields:
                try:
                    values[name] = fields[name](item)
                except DamagedData as error:
                    raise DamagedData(f"{name}: {error}") from None
        return kind(**values)

    return build
