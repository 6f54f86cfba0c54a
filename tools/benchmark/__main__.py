"""`python -m tools.benchmark FOLDER EXPERIMENT...`"""

from __future__ import annotations

import argparse
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.benchmark import __doc__ as description
from tools.benchmark.contenders import Trial
from tools.benchmark.experiments import EXPERIMENTS
from tools.benchmark.output import plot, table


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=description)
    parser.add_argument("folder", type=Path, help="holds .c and .i programs")
    parser.add_argument("experiments", nargs="+", choices=EXPERIMENTS)
    parser.add_argument("--only", default="", help="a regular expression on the programs' names")
    parser.add_argument("--time", type=float, default=30, help="seconds for each run")
    parser.add_argument("--bits", type=int, choices=(32, 64), default=64)
    parser.add_argument("--flags", default="", help="for Pincers, as --flags='--assume NAME'")
    parser.add_argument("--parallel", type=int, default=1, help="runs at a time")
    parser.add_argument("--plot", type=Path, default=Path("test-share.svg"), help="for `share`")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    programs = [
        path.resolve()
        for path in sorted(arguments.folder.glob("*.[ci]"))
        if re.search(arguments.only, path.name)
    ]
    if not programs:
        sys.exit(f"no program in {arguments.folder} matches.")
    flags = tuple(shlex.split(arguments.flags))
    trials = [Trial(program, arguments.time, arguments.bits, flags) for program in programs]
    names = [program.stem for program in programs]
    for experiment in arguments.experiments:
        with ThreadPoolExecutor(arguments.parallel) as pool:
            pending = {each.label: pool.map(each.score, trials) for each in EXPERIMENTS[experiment]}
            try:
                scores = {label: list(row) for label, row in pending.items()}
            except (OSError, subprocess.CalledProcessError) as error:
                pool.shutdown(cancel_futures=True)
                sys.exit(f"{experiment}: {error}")
        print(f"## {experiment}\n\n{table(names, scores)}\n", flush=True)
        if experiment == "share":
            plot(names, scores, arguments.plot)


if __name__ == "__main__":
    main()
