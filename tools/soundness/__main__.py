"""The command line: `python -m tools.soundness --help`."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pincers.native.build.fast import warm_up
from pincers.target import host_target
from tools.soundness import csmith
from tools.soundness.batch import Batch
from tools.soundness.trial import PROVERS


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m tools.soundness",
        description="Give random programs to each prover alone, and attack its claims with runs.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--count", type=int, default=100, help="programs to try")
    add("--seed", type=int, default=1, help="that of the first program; the others count on")
    add("--seconds", type=float, default=0.1, help="CPU time for each prover on each program")
    add("--jobs", type=int, default=1, help="programs at a time")
    add("--engines", default=",".join(PROVERS), help="the provers, separated by commas")
    add("--bits", type=int, choices=(32, 64), default=64, help="the width of a pointer")
    add("--csmith", type=int, default=10, metavar="N", help="every Nth is by csmith; 0 for none")
    add("--keep", type=Path, default=Path("soundness-faults"), help="for the programs that fail")
    chosen = parser.parse_args(arguments)
    if unknown := set(chosen.engines.split(",")) - PROVERS.keys():
        parser.error(f"no prover is called {min(unknown)!r}; choose from {', '.join(PROVERS)}")
    if min(chosen.count, chosen.jobs, chosen.seconds) <= 0 or min(chosen.csmith, chosen.seed) < 0:
        parser.error("--count, --jobs and --seconds must be positive, and no number negative")
    return chosen


def main(arguments: Sequence[str] | None = None) -> int:
    chosen = _parse(arguments)
    if chosen.csmith and csmith.include_folder() is None:
        print("csmith is not installed, so all programs come from the built-in generator")
        chosen.csmith = 0
    with tempfile.TemporaryDirectory() as scratch:
        warm_up(host_target(chosen.bits), Path(scratch))
    provers = {name: PROVERS[name] for name in chosen.engines.split(",")}
    batch = Batch(provers, chosen.seconds, chosen.keep, chosen.csmith, chosen.bits)
    totals: Counter[str] = Counter()
    for seed, verdict in batch.run(range(chosen.seed, chosen.seed + chosen.count), chosen.jobs):
        if verdict is None:
            totals["overran"] += 1
            continue
        totals.update(verdict.proved, programs=1, goals=verdict.goals, runs=verdict.runs)
        totals.update(covered=verdict.covered, faults=len(verdict.faults))
        for fault in verdict.faults:
            summary = fault.what.strip().splitlines()[-1][:160]
            print(f"{chosen.keep / str(seed)}.c: {fault.engine}: {summary}", flush=True)
    print("{programs} programs, {goals} goals, {covered} covered by {runs} runs".format_map(totals))
    print("proved unreachable:", ", ".join(f"{name} {totals[name]}" for name in provers))
    print("{faults} faults; {overran} programs given up, as a prover overran".format_map(totals))
    return 1 if totals["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
