"""The manual says what the product does."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from outputs import ROOT, pincers
from support import needs

from pincers.api.config import configure
from pincers.results import OBSTACLES

README = (ROOT / "README.md").read_text()
DOCS = ROOT / "docs"


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@needs("gcc", "gcov", "make")
def test_the_readme_commands_print_what_it_shows(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    _, *steps = re.split(r"^\$ ", "".join(blocks(README, "console")), flags=re.MULTILINE)
    assert len(steps) >= 5
    for command, *shown in (step.splitlines() for step in steps):
        finished = subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert finished.returncode == 0, finished.stdout + finished.stderr
        # Which prover comes first, and so what stands in brackets, depends on timing.
        for line in (line.partition("  [")[0] for line in shown if line != "..."):
            assert line in finished.stdout


def test_the_python_example_runs(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (script,) = blocks((DOCS / "python-api.md").read_text(), "python")
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert "100.0%\nexamples/gear.c 15 rpm < 0 true" in printed


def test_the_example_configuration_is_read(tmp_path):
    (text,) = blocks((DOCS / "command-line.md").read_text(), "toml")
    (tmp_path / "pincers.toml").write_text(text)
    options, checks = configure({}, tmp_path / "pincers.toml")
    assert (options.functions, checks.fail_under) == (("shift", "sensor_*"), 95)


def test_every_option_and_obstacle_is_in_the_manual(tmp_path):
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+)", pincers("run", "-h", cwd=tmp_path).stdout, re.M)
    commands, reports = ((DOCS / name).read_text() for name in ("command-line.md", "reports.md"))
    assert len(flags) > 20 and [flag for flag in flags if flag not in commands] == []
    assert [kind for kind in OBSTACLES if f"`{kind}`" not in reports] == []


def test_the_readme_lists_every_page_and_no_link_is_broken():
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in README] == []
    for page in (*ROOT.glob("*.md"), *DOCS.glob("*.md")):
        for target in re.findall(r"\]\(([\w./-]+\.(?:md|png|svg))[#)]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_code_that_the_contributors_pages_name_exists():
    package = ROOT / "src" / "pincers"
    paths = [str(path) for root in (package, ROOT / "tests") for path in root.rglob("*.py")]
    code = "".join(path.read_text() for path in package.rglob("*.py"))
    for page in (ROOT / "CONTRIBUTING.md", DOCS / "architecture.md"):
        text = page.read_text()
        for name in re.findall(r"`([\w/]+\.py)`", text):
            assert any(path.endswith(f"/{name}") for path in paths), name
        for owner, member in re.findall(r"`([A-Z]\w+[a-z])\.(\w+)`", text):
            body = re.search(rf"^class {owner}\b.*\n((?:    .*\n|\n)*)", code, re.MULTILINE)
            assert body and re.search(rf"(def |self\.){member}\b", body[1]), f"{owner}.{member}"


def test_the_table_of_packages_is_the_layers_that_are_enforced():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = [set(row.split(" | ")) for row in contracts["contracts"][0]["layers"]]
    table = (DOCS / "architecture.md").read_text().partition("| Package |")[2].partition("\n\n")[0]
    rows = [set(re.findall(r"\w+", cell)) for cell in re.findall(r"^\| (`.*?) \|", table, re.M)]
    assert rows == [layer - {"__main__"} for layer in layers]
