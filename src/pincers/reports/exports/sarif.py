"""Dead code and findings as SARIF 2.1.0, for code scanning services and editors."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from urllib.parse import quote

from pincers import __version__
from pincers.reports import tally, terms, wording
from pincers.results import Premise, Scope
from pincers.store.reader import StoredRun

Json = dict[str, object]

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_LISTED_PREMISES = 20
"""In one result, which a service shows as one annotation."""
_RULES = {
    "unreachable-goal": "It is proved that no run can meet this coverage goal.",
    "unreachable-code": "It is proved that no run executes these lines.",
}


def render_sarif(run: StoredRun) -> str:
    result = run.result
    log = _Log(run)
    rules = _RULES | {
        f"finding/{finding.kind}": f"A test ends in this fault: {finding.kind}."
        for finding in result.findings
    }
    notes = [("warning", text) for text in (*terms.notices(run), *result.warnings)]
    notes += [("note", text) for text in terms.given(result)]
    notes += [("error", wording.contradiction_text(item)) for item in result.contradictions]
    driver = {
        "name": "Pincers",
        "version": __version__,
        "rules": [{"id": rule, "shortDescription": _message(text)} for rule, text in rules.items()],
    }
    invocation = {
        "executionSuccessful": not (result.interrupted or terms.unjudged(result)),
        "toolExecutionNotifications": [
            {"level": level, "message": _message(text)} for level, text in notes
        ],
    }
    entry = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "originalUriBaseIds": {"SRCROOT": {"uri": Path.cwd().as_uri().removesuffix("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "results": [*log.findings(), *log.dead_goals(), *log.dead_code()],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [entry]}, indent=1) + "\n"


class _Log:
    """The results of one run, in SARIF's sense."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self._lines = tally.lines_by_file(run.result)
        self._paths = {source.file: source.path for source in run.result.sources}
        note = wording.memory_error_note(run.result)
        self._terms = terms.assumptions_text(run.result) + (f" {note}" if note else "")

    def findings(self) -> Iterator[Json]:
        for finding in self._run.result.findings:
            text = f"{wording.finding_text(finding)}, shown by {finding.test}."
            region = {"startLine": max(1, finding.line)}
            yield self._result(f"finding/{finding.kind}", "error", text, finding.file, region)

    def dead_goals(self) -> Iterator[Json]:
        """Those within dead code would only repeat it."""
        for goal in self._run.result.goals:
            if goal.status != "unreachable" or self._lines[goal.file].get(goal.line) == goal.status:
                continue
            region = {
                "startLine": goal.line,
                "startColumn": max(1, goal.column),
                "endLine": goal.end_line,
                "endColumn": max(1, goal.end_column),
            }
            proof = goal.proof
            text = f"Unreachable: {wording.goal_text(goal)}. Proof: {wording.proof_text(proof)}."
            scope, premises = (proof.scope, proof.rests_on) if proof else (None, ())
            text += self._standing(scope, premises)
            entry = self._result("unreachable-goal", "warning", text, goal.file, region)
            yield entry | self._details(scope, premises)

    def dead_code(self) -> Iterator[Json]:
        rows = sorted(self._run.result.lines, key=lambda row: (row.file, row.line))
        alike = attrgetter("file", "status", "scope", "rests_on")
        for (file, status, scope, rests_on), group in groupby(rows, alike):
            if status == "unreachable":
                lines = [row.line for row in group]
                region = {"startLine": lines[0], "endLine": lines[-1]}
                premises = rests_on or ()
                text = "No run executes this code." + self._standing(scope, premises)
                entry = self._result("unreachable-code", "warning", text, file, region)
                yield entry | self._details(scope, premises)

    def _standing(self, scope: Scope | None, premises: Sequence[Premise]) -> str:
        listed = terms.some(list(map(terms.premise_text, premises)), _LISTED_PREMISES, "; ")
        rests = f" It rests on {listed}." if premises else ""
        return f" {terms.scope_text(self._run.result, scope, premises)}{rests} {self._terms}"

    def _details(self, scope: Scope | None, premises: Sequence[Premise]) -> Json:
        related = [
            {"id": number, "message": _message(terms.premise_text(premise))}
            | self._location(premise.file, {"startLine": max(1, premise.line)})
            for number, premise in enumerate(premises[:_LISTED_PREMISES])
        ]
        details: Json = {"properties": {"scope": scope or "callers"}}
        return details | ({"relatedLocations": related} if related else {})

    def _result(self, rule: str, level: str, text: str, file: str, region: dict[str, int]) -> Json:
        entry: Json = {"ruleId": rule, "level": level, "message": _message(text)}
        if file:
            entry["locations"] = [self._location(file, region)]
        return entry

    def _location(self, file: str, region: dict[str, int]) -> Json:
        place = {"artifactLocation": _artifact(self._paths.get(file, file)), "region": region}
        return {"physicalLocation": place}


def _artifact(path: str) -> Json:
    relative = os.path.relpath(path)
    if relative.startswith("../"):
        return {"uri": Path(path).absolute().as_uri()}
    return {"uri": quote(os.fsencode(relative)), "uriBaseId": "SRCROOT"}


def _message(text: str) -> Json:
    """In SARIF's plain text, braces are placeholders and `[a](b)` is a link."""
    text = wording.printable(text).replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("](", "] (")}
