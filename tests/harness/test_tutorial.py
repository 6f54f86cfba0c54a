"""The tutorial's commands do what its text says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from harness_support import needs_make
from support import needs

ROOT = Path(__file__).parents[2]
SAID = (
    ("1 unreachable, 0 open", "0 failed"),
    ("target > HIGHEST", "unreachable"),
    ("history.c:40: division-by-zero", "history_average(history)"),
    ("0 open",),
    ("0 open", "thermostat_step"),
    ("0 failed",),
    ("FAILED test_thermostat_step_",),
)


@needs_make
@needs("git")
def test_the_tutorial(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "thermostat")
    steps = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GIT_CONFIG_GLOBAL": os.devnull,
        **{f"GIT_{role}_NAME": "Reader" for role in ("AUTHOR", "COMMITTER")},
        **{f"GIT_{role}_EMAIL": "reader@example.org" for role in ("AUTHOR", "COMMITTER")},
    }
    printed = []
    for step, phrases in zip(steps, SAID, strict=True):
        finished = subprocess.run(
            ["sh", "-ec", step], cwd=folder, env=environment, capture_output=True, text=True
        )
        printed.append(finished.stdout + finished.stderr)
        assert finished.returncode == 0, printed[-1]
        assert all(phrase in printed[-1] for phrase in phrases), printed[-1]
    assert "division-by-zero" not in printed[3] + printed[4]
    committed = subprocess.check_output(["git", "ls-files"], cwd=folder, text=True).split()
    assert "tests/unit/test_thermostat.c" in committed
    assert not [name for name in committed if name.endswith((".o", "/tests"))]
