"""Many projects, and a copy of each that shows a fault."""

from __future__ import annotations

import importlib
import pkgutil
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import pincers
from tools.soundness.processes import in_processes
from tools.soundness.projects.claims import Fault
from tools.soundness.projects.oracle import build_runtime
from tools.soundness.projects.trial import Subject, Trial, Verdict


def try_projects(
    seeds: Iterable[int], seconds: float, jobs: int, keep: Path, subject: Subject = pincers.run
) -> Iterator[tuple[int, Verdict]]:
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(build_runtime(Path(scratch)), seconds, subject)
        _warm_up(Path(scratch))
        for ending in in_processes(trial, seeds, jobs):
            died = Fault("crash", f"the process ended with status {ending.status}")
            verdict = ending.value or Verdict(faults=[died])
            if verdict.faults or verdict.no_result:
                _keep(ending.scratch, keep.resolve() / str(ending.seed), verdict)
            yield ending.seed, verdict


def _warm_up(folder: Path) -> None:
    """Loads the modules that a run needs, so that no fork has to."""
    # A run loads each prover only in that prover's own process.
    provers = importlib.import_module("pincers.proving")
    for module in pkgutil.walk_packages(provers.__path__, "pincers.proving."):
        importlib.import_module(module.name)
    source = folder / "warm.c"
    source.write_text("int sign(int x) { return x < 0 ? -1 : 1; }\n")
    options = pincers.Options(
        sources=(source,), functions=("sign",), engines=("cegar",), jobs=1, out=folder / "result"
    )
    pincers.run(options)


def _keep(scratch: Path, folder: Path, verdict: Verdict) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(scratch, folder, ignore=shutil.ignore_patterns("*.o", "pincers-state"))
    for database in folder.glob("shown/compile_commands.json"):
        database.write_text(database.read_text().replace(str(scratch), str(folder)))
    notes = [f"{fault.kind}: {fault.what}" for fault in verdict.faults] or [str(verdict.no_result)]
    text = "\n".join([f"In shown/: {verdict.command}", *notes, ""])
    (folder / "faults.txt").write_text(text, encoding="utf-8")
