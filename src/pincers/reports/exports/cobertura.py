"""Cobertura's XML, which GitLab, Jenkins and Azure Pipelines read."""

from __future__ import annotations

import os
import re
import time
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from pincers import __version__
from pincers.reports import terms
from pincers.reports.exports.counted import CountedFile, counted_files
from pincers.reports.wording import printable
from pincers.store.reader import StoredRun


def render_cobertura(run: StoredRun, keep_unreachable: bool = False) -> str:
    files = list(counted_files(run.result, keep_unreachable))
    lines = [hit for file in files for hit in file.line_hits]
    branches = [hit for file in files for hit in file.branch_hits]
    counts = {
        "lines-covered": sum(lines),
        "lines-valid": len(lines),
        "branches-covered": sum(branches),
        "branches-valid": len(branches),
        "timestamp": int(time.time()),
    }
    root = Element("coverage", _rates(lines, branches), version=f"Pincers {__version__}")
    root.attrib |= {name: str(count) for name, count in counts.items()}
    for note in (*terms.notices(run), *terms.small_print(run.result)):
        # XML forbids two hyphens in a row inside a comment.
        root.append(Comment(f" {re.sub('-(?=-)', '- ', printable(note))} "))
    SubElement(SubElement(root, "sources"), "source").text = printable(os.getcwd())
    package = SubElement(SubElement(root, "packages"), "package", _rates(lines, branches), name=".")
    SubElement(package, "classes").extend([_class(file) for file in files])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _class(file: CountedFile) -> Element:
    rates = _rates(file.line_hits, file.branch_hits)
    filename = printable(os.path.relpath(file.path))
    entry = Element("class", rates, name=printable(file.name), filename=filename)
    SubElement(entry, "methods")
    lines = SubElement(entry, "lines")
    for number, line in file.lines.items():
        row = SubElement(lines, "line", number=str(number), hits=str(int(line.hit)), branch="false")
        if line.branches:
            taken, total = sum(line.branches), len(line.branches)
            row.set("branch", "true")
            row.set("condition-coverage", f"{100 * taken // total}% ({taken}/{total})")
    return entry


def _rates(lines: list[bool], branches: list[bool]) -> dict[str, str]:
    def rate(hits: list[bool]) -> str:
        return f"{sum(hits) / len(hits) if hits else 1:.6g}"

    return {"line-rate": rate(lines), "branch-rate": rate(branches), "complexity": "0"}
