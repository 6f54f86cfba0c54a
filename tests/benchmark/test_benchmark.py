import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x == 123456) return 1;
  if (x == 123456) return 2;
}
"""


@pytest.mark.skipif(not shutil.which("gcov"), reason="needs gcc")
def test_the_table_and_the_plot(tmp_path):
    (tmp_path / "one.c").write_text(PROGRAM)
    picture = tmp_path / "share.svg"
    command = [sys.executable, "-m", "tools.benchmark", tmp_path, "share", "--plot", picture]
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([*command, "--time", "8"], cwd=root, text=True)
    assert "| 0.8 | 75.0 / 100.0 | 75.0 / 100.0 |" in printed
    assert "<svg" in picture.read_text()
