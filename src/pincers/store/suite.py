"""Test suites in the Test-Comp exchange format 1.1."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from html import escape
from pathlib import Path

from pincers import __version__
from pincers.errors import DamagedData
from pincers.program.inputs import Inputs
from pincers.results import Result
from pincers.store import layout
from pincers.store.archive import Member, zip_file
from pincers.store.literals import literals

METADATA = "metadata.xml"
_TARGETS = {"line": "@BASICBLOCKENTRY", "error": "@CALL(reach_error)", "mcdc": "@CONDITIONEDGE"}
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_INPUT = re.compile(r"<input(?:\s[^<>]*)?>\s*([^<]*?)\s*</input>")


class SuiteWriter:
    """Writes one suite after another, and renders only the tests that are new."""

    def __init__(self, specification: str | None) -> None:
        self._specification = specification
        self._created = datetime.now(UTC).isoformat(timespec="seconds")
        self._rendered: dict[tuple[Inputs, bool], tuple[str, Member]] = {}

    def write(
        self, target: Path, previous: Path, result: Result, tests: Mapping[str, Inputs]
    ) -> None:
        """Put the folder and its zip into `target`. `previous` has the last ones written."""
        known, self._rendered = self._rendered, {}
        folder, old_folder = target / layout.SUITE, previous / layout.SUITE
        folder.mkdir()
        metadata = self._metadata(result)
        (folder / METADATA).write_bytes(metadata)
        members = {METADATA: Member.of(metadata)}
        error_tests = set(result.error_tests)
        rendered = {}
        for name, inputs in tests.items():
            key = inputs, name in error_tests
            if key in known:
                old_name, member = known[key]
                _link(f"{old_folder}/{old_name}", f"{folder}/{name}", member)
            else:
                data = test_case(*key)
                (folder / name).write_bytes(data)
                member = Member.of(data)
            members[name] = member
            rendered[key] = name, member
        (target / layout.SUITE_ZIP).write_bytes(zip_file(members))
        self._rendered = rendered

    def forget(self) -> None:
        """The last suite written did not reach its place."""
        self._rendered = {}

    def _metadata(self, result: Result) -> bytes:
        program = next((source for source in result.sources if source.flags is not None), None)
        entry = next(iter(result.entry_points), "main")
        edges = _TARGETS.get(result.criterion, "@DECISIONEDGE")
        specification = f"COVER( init({entry}()), FQL(COVER EDGES({edges})) )"
        fields = {
            "sourcecodelang": "C",
            "producer": f"Pincers {__version__}",
            "specification": self._specification or specification,
            "programfile": program.file if program else "",
            "programhash": program.sha256 if program else "",
            "entryfunction": entry,
            "architecture": f"{result.bits}bit",
            "creationtime": self._created,
        }
        body = "".join(f"  <{tag}>{_text(text)}</{tag}>\n" for tag, text in fields.items())
        return _document("test-metadata", "", body)


def test_case(inputs: Inputs, covers_error: bool) -> bytes:
    values = "</input>\n  <input>".join(literals(inputs))
    body = f"  <input>{values}</input>\n" if values else ""
    return _document("testcase", ' coversError="true"' if covers_error else "", body)


def read_values(path: Path, limit: int | None = None) -> list[str]:
    """A test's values as they are written; with a limit, no more than its first ones."""
    with path.open("rb") as file:
        text = file.read(-1 if limit is None else 400 + 70 * limit).decode(errors="replace")
    if "<testcase" not in text or (limit is None and not text.rstrip().endswith("</testcase>")):
        raise DamagedData("not a complete test case")
    return _INPUT.findall(text)[:limit]


def _link(old: str, new: str, member: Member) -> None:
    try:
        os.link(old, new)
    except OSError:
        Path(new).write_bytes(member.unpacked())


def _text(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text), quote=False)


def _document(root: str, attributes: str, body: str) -> bytes:
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n'
        f'<!DOCTYPE {root} PUBLIC "+//IDN sosy-lab.org//DTD test-format {root} 1.1//EN" '
        f'"https://sosy-lab.org/test-format/{root}-1.1.dtd">\n'
        f"<{root}{attributes}>\n{body}</{root}>\n"
    ).encode()
