"""Each format, as the tools that consume it read it."""

import json
import re
import subprocess
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt
from outputs import MARKUP, sample
from pycobertura import Cobertura
from sarif_pydantic import Sarif
from support import needs

from pincers.reports.formats import FORMATS, render
from pincers.reports.wording import printable

ODD_NAME = "a <b>&é|`#%\n.c"


@pytest.fixture(autouse=True)
def in_the_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@needs("genhtml")
@pytest.mark.parametrize(
    ("keep", "lines", "branches"), [(False, "6 of 7", "4 of 5"), (True, "6 of 8", "4 of 6")]
)
def test_genhtml_reads_lcov(tmp_path, keep, lines, branches):
    (tmp_path / "a.info").write_text(render(sample(tmp_path), "lcov", keep))
    command = ["genhtml", "--branch-coverage", "a.info", "-o", "html"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"({lines} lines)" in printed and f"({branches} branches)" in printed


def test_a_file_name_cannot_add_lcov_records(tmp_path):
    rows = render(sample(tmp_path, "a\nDA:99,1\n.c"), "lcov").split("\n")
    assert "DA:99,1" not in rows and "DA:8,1" in rows


@pytest.mark.parametrize("name", ["sample.c", ODD_NAME])
def test_pycobertura_reads_cobertura(tmp_path, name):
    (tmp_path / "a.xml").write_text(render(sample(tmp_path, name, MARKUP), "cobertura"))
    report = Cobertura(str(tmp_path / "a.xml"))
    assert report.files() == [printable(name)]
    assert report.branch_rate() == 0.8
    statuses = dict(report.line_statuses(printable(name)))
    assert statuses == dict.fromkeys([1, 2, 3, 4, 8], "hit") | {6: "partial", 7: "miss"}


def test_a_sarif_library_reads_sarif(tmp_path):
    text = render(sample(tmp_path, ODD_NAME, MARKUP), "sarif")
    (run,) = Sarif.model_validate(json.loads(text)).runs
    places = {result.rule_id: result.locations[0].physical_location for result in run.results}
    assert {rule: place.region.start_line for rule, place in places.items()} == {
        "finding/division-by-zero": 3,
        "unreachable-goal": 4,
        "unreachable-code": 5,
    }
    assert {rule.id for rule in run.tool.driver.rules} == set(places)
    goal = places["unreachable-goal"]
    assert (goal.region.start_column, goal.region.end_column) == (7, 12)
    uri = goal.artifact_location.uri
    assert unquote(uri) == ODD_NAME and re.fullmatch(r"[\w%.]+", uri, re.ASCII)
    message = run.results[1].message.text
    assert "{{0}}" in message and "](" not in message and "no run has a memory error" in message


def test_markdown_keeps_markup_as_text(tmp_path):
    text = render(sample(tmp_path, ODD_NAME, MARKUP), "markdown")
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(text)
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "code_inline"}
    contents = [child.content for child in inline]
    assert contents[0] == "Pincers: 80.0% branch coverage"
    for shown in (f"{ODD_NAME}:4:7", f"x > 9{MARKUP} is true", f"a warning{MARKUP}"):
        assert printable(shown) in contents


@pytest.mark.parametrize("name", FORMATS)
def test_no_format_passes_on_controls_or_undecodable_names(tmp_path, name):
    data = render(sample(tmp_path, "\udcff\x1b.c", MARKUP), name).encode()
    assert b"\x1b" not in data and "\u202e".encode() not in data
