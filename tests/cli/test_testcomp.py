"""Test-Comp's own tools on our suites and on our tool-info module."""

import bz2
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from benchexec.tools.template import BaseTool2
from outputs import pincers
from support import needs

from pincers.benchexec import Tool

TOOLS = Path(sys.executable).parent
PROGRAM = """\
extern int __VERIFIER_nondet_int(void);
extern double __VERIFIER_nondet_double(void);
extern void exit(int);
void reach_error(void) { exit(42); }
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x == -1234) {
    double y = __VERIFIER_nondet_double();
    if (y == 0.1) {
      reach_error();
    }
  }
  return 0;
}
"""
BENCHMARK = """\
<benchmark tool="pincers.benchexec">
  <option name="--engines">bmc</option>
  <rundefinition><tasks>
    <include>task.yml</include><propertyfile>branches.prp</propertyfile>
  </tasks></rundefinition>
  <columns><column title="covered">covered</column></columns>
</benchmark>
"""


@pytest.fixture
def task(tmp_path):
    for name, edges in (("branches", "@DECISIONEDGE"), ("error", "@CALL(reach_error)")):
        (tmp_path / f"{name}.prp").write_text(f"COVER( init(main()), FQL(COVER EDGES({edges})) )\n")
    (tmp_path / "a.c").write_text(PROGRAM)
    (tmp_path / "task.yml").write_text(
        "format_version: '2.0'\ninput_files: a.c\nproperties: [property_file: branches.prp]\n"
        "options: {language: C, data_model: LP64}\n"
    )
    return tmp_path


def tool(name, *arguments, cwd):
    environment = os.environ | {"PATH": f"{TOOLS}:{os.environ['PATH']}"}
    command = [TOOLS / name, *arguments]
    finished = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def validated(task, goal):
    """What TestCov prints, and the exit status of each test as it runs them."""
    pincers("run", "task.yml", "--property", f"{goal}.prp", "--engines", "bmc", cwd=task)
    flags = "--no-isolation", "--no-runexec", "--use-gcov", "--no-plots", "-64"
    job = "--goal", f"{goal}.prp", "--test-suite", "pincers-out/test-suite.zip", "a.c"
    printed = tool("testcov", *flags, *job, cwd=task)
    runs = json.loads((task / "output/results.json").read_text())
    return printed, sorted(run["Returncode"] for run in runs)


@needs("gcc", "gcov")
def test_testcov_confirms_branch_coverage(task):
    printed, statuses = validated(task, "branches")
    assert "Coverage: 100.0%" in printed and statuses == [0, 0, 42]


@needs("gcc", "gcov")
def test_testcov_runs_into_the_error_call(task):
    assert validated(task, "error")[1] == [42]
    (test,) = (task / "pincers-out/test-suite").glob("test-*.xml")
    assert 'coversError="true"' in test.read_text()


def test_benchexec_runs_a_task_through_the_module(task):
    (task / "benchmark.xml").write_text(BENCHMARK)
    tool("benchexec", "benchmark.xml", "--no-container", cwd=task)
    (results,) = (task / "results").glob("*.xml.bz2")
    run = ElementTree.fromstring(bz2.decompress(results.read_bytes())).find("run")
    columns = {column.get("title"): column.get("value") for column in run.iter("column")}
    assert (columns["status"], columns["covered"]) == ("done", "4")


def test_the_module_stays_within_the_limits():
    task = BaseTool2.Task.with_files(["a.c"], options={"language": "C", "data_model": "ILP32"})
    limits = BaseTool2.ResourceLimits(cputime=900, memory=1000 << 20, cpu_cores=2)
    command = " ".join(Tool().cmdline("pincers", ["-q"], task, limits))
    assert command == "pincers run a.c --fresh --bits 32 --jobs 2 --time 402 --memory 900 -q"
