"""Scores as a Markdown table or a plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean

from tools.benchmark.contenders import Score

Scores = Mapping[str, Sequence[Score]]
"""For each contender, its score on each program."""


def table(programs: Sequence[str], scores: Scores) -> str:
    """Each cell is the percentage of branches taken, then that of goals decided."""
    rows = [["Taken / decided, %", *programs, "Mean"], ["---"] * (len(programs) + 2)]
    for label, row in scores.items():
        decided = [score.decided for score in row if score.decided is not None]
        average = Score(mean(score.taken for score in row), mean(decided) if decided else None)
        rows.append([label, *map(_cell, (*row, average))])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(programs: Sequence[str], scores: Scores, path: Path) -> None:
    """Coverage against the share of time for testing, which the labels give."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.5), layout="constrained")
    axes = figure.subplots()
    for index, name in enumerate(programs):
        taken = [row[index].taken for row in scores.values()]
        axes.plot([float(label) for label in scores], taken, marker="o", label=name)
    axes.set(xlabel="--test-share", ylabel="branches taken, %")
    axes.legend()
    figure.savefig(path)


def _cell(score: Score) -> str:
    decided = "" if score.decided is None else f" / {score.decided:.1f}"
    speed = "" if score.runs_per_second is None else f" ({score.runs_per_second:.0f} runs/s)"
    return f"{score.taken:.1f}{decided}{speed}"
