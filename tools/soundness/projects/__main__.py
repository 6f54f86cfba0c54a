"""The command line: `python -m tools.soundness.projects --help`."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from tools.soundness.projects.batch import try_projects

_SUMMARY = """\
{projects} projects, {results} with a result, {claiming} with something unreachable
{goals} goals, of which the full builds never took {never taken}; \
{incomplete} results say that goals are missing
attacked: {proofs} proofs and {dead lines} unreachable lines
  by world: {closed} closed, {open} open, {assumed} with --assume whole-program
  by start: {with main} with main, {with --function} with --function
  {any caller} hold for any caller; {assert} rest on an assert, {overflow} on an overflow, \
{precondition} on a precondition
{faulty} projects with faults"""


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m tools.soundness.projects",
        description="Show Pincers parts of random projects, and attack its claims with the whole.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--count", type=int, default=100, help="projects to try")
    add("--seed", type=int, default=1, help="that of the first project; the others count on")
    add("--seconds", type=float, default=1.0, help="the --time of a run with two provers")
    add("--jobs", type=int, default=1, help="projects at a time")
    add("--keep", type=Path, default=Path("soundness-faults"), help="for the projects that fail")
    chosen = parser.parse_args(arguments)
    if min(chosen.count, chosen.jobs, chosen.seconds) <= 0 or chosen.seed < 0:
        parser.error("--count, --jobs and --seconds must be positive, and --seed not negative")
    if not (shutil.which("gcc") and shutil.which("g++")):
        parser.error("the projects are built with gcc and g++. Install both.")
    return chosen


def main(arguments: Sequence[str] | None = None) -> int:
    chosen = _parse(arguments)
    seeds = range(chosen.seed, chosen.seed + chosen.count)
    totals: Counter[str] = Counter()
    kinds: dict[str, list[int]] = defaultdict(list)
    for seed, verdict in try_projects(seeds, chosen.seconds, chosen.jobs, chosen.keep):
        totals.update(verdict.counts, projects=1, faulty=int(bool(verdict.faults)))
        if verdict.no_result:
            print(f"{seed}: no result: {verdict.no_result.splitlines()[0][:160]}", flush=True)
        for fault in verdict.faults:
            kinds[fault.kind].append(seed)
            print(f"{seed}: {fault.kind}: {fault.what.strip().splitlines()[-1][:200]}", flush=True)
    print(_SUMMARY.format_map(totals))
    for kind, found in sorted(kinds.items(), key=lambda item: (-len(item[1]), item[0])):
        print(f"{len(found):5} {kind}: seeds {', '.join(map(str, sorted(found)))}")
    return 1 if kinds else 0


if __name__ == "__main__":
    sys.exit(main())
