"""The manual says what the product does."""

import os
import re
import shutil
import subprocess
import sys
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
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target in re.findall(r"\]\(([\w./-]+\.(?:md|png|svg))[#)]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
