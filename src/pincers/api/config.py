"""Options from `pincers.toml`, whose keys are the long flags of `pincers run`."""

from __future__ import annotations

from dataclasses import dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_type_hints

from pincers.api.validation import check_range, check_readable
from pincers.errors import DamagedData, UsageError
from pincers.options import Options
from pincers.reports import terms
from pincers.settings import CONFIG_FILE
from pincers.store.reader import StoredRun
from pincers.store.typed import convert, read_toml

_KEYS = {
    "goals": "goal",
    "functions": "function",
    "stubs": "stub",
    "preconditions": "precondition",
    "harnesses": "harness",
    "property_file": "property",
}


@dataclass(frozen=True)
class Checks:
    """What a result must meet for the exit status to be 0."""

    fail_under: float | None = None
    fail_on_finding: bool = False

    def __post_init__(self) -> None:
        check_range("--fail-under", self.fail_under, 0, 100)

    def failures(self, run: StoredRun) -> list[str]:
        result, failures = run.result, []
        if (self.fail_under is not None or self.fail_on_finding) and run.changes.changed:
            failures.append(f"no check can pass: {terms.changed_text(run.changes)}")
        coverage = result.summary.coverage
        if self.fail_under is not None and (hidden := terms.unjudged(result)):
            failures.append(
                "--fail-under is set, and not all code was judged: "
                + terms.some([terms.omission_text(each) for each in hidden], 3, "; ")
            )
        elif self.fail_under is not None and coverage < self.fail_under:
            shown = int(coverage * 100) / 100
            failures.append(f"coverage {shown:g}% is below --fail-under {self.fail_under:g}")
        if self.fail_on_finding and result.findings:
            failures.append("--fail-on-finding is set, and there are findings")
        return failures


def configure(given: dict[str, Any], file: Path | None) -> tuple[Options, Checks]:
    """The file's settings, overridden by those given. Both use the names of the fields."""
    if file is None and CONFIG_FILE.is_file():
        file = CONFIG_FILE
    values = (read_config(file) if file else {}) | given
    checks = {
        field.name: values.pop(field.name) for field in fields(Checks) if field.name in values
    }
    return Options(**values), Checks(**checks)


def read_config(file: Path) -> dict[str, Any]:
    check_readable(file, "Give --config a TOML file.")
    table = read_toml(file)
    table.pop("reasons", None)  # for the justification report
    hints = get_type_hints(Options) | get_type_hints(Checks)
    names = {_KEYS.get(name, name.replace("_", "-")): name for name in hints}
    values = {}
    for key, value in table.items():
        if key not in names:
            close = get_close_matches(key, names, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(names)}."
            raise UsageError(f"{file}: unknown key {key!r}. {remedy}")
        try:
            values[names[key]] = _beside(file, convert(hints[names[key]], value))
        except DamagedData as error:
            raise UsageError(f"{file}: {key}: {error}.") from None
    return values


def _beside(file: Path, value: object) -> object:
    if isinstance(value, tuple):
        return tuple(_beside(file, item) for item in value)
    return file.parent / value if isinstance(value, Path) else value
