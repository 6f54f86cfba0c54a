"""An installed copy works away from the checkout, with no compiler on PATH."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from pincers.toolchain import cache_folder

ROOT = Path(__file__).parents[1]


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "checkout"
    shutil.copytree(
        ROOT / "src", copy / "src", ignore=shutil.ignore_patterns("*.egg-info", "*.pyc")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def from_wheel(checkout):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-n", checkout], check=True)
    return next(checkout.glob("dist/pincers-*-py3-none-any.whl"))


def from_git(checkout):
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run([*git, *step], check=True)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_an_installed_copy_runs_the_main_job(package, checkout, tmp_path):
    home = tmp_path / "environment"
    venv.create(home)
    # The dependencies are borrowed from this environment, to spare their download.
    (libraries,) = home.glob("lib/*/site-packages")
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("platlib"))
    install = ["install", "-q", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([home / "bin/python", "-m", "pip", *install, package(checkout)], check=True)
    shutil.rmtree(checkout)
    assert (libraries / "pincers/__init__.py").exists()

    shutil.copy(ROOT / "examples/gear.c", tmp_path)
    cache = {"PINCERS_CACHE": str(cache_folder()), "PATH": str(home / "bin")}
    subprocess.run(["pincers", "run", "gear.c"], cwd=tmp_path, env=cache, check=True)
    result = json.loads((tmp_path / "pincers-out/result.json").read_text())
    assert (result["summary"]["open"], result["warnings"]) == (0, [])
    assert result["summary"]["unreachable"] > 0
