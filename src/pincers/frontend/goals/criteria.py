"""The goals of each coverage criterion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import PurePath

from pincers.errors import UsageError
from pincers.frontend.goals.functions import UserFunction
from pincers.frontend.goals.graph import Line
from pincers.frontend.goals.mcdc import independence_goals
from pincers.frontend.goals.places import Places
from pincers.program.goals import Decision, Goal, Position
from pincers.settings import FrontendSettings


def goals_of(
    functions: Sequence[UserFunction],
    lines: Mapping[Line, Sequence[int]],
    places: Places,
    settings: FrontendSettings,
    decisions: Sequence[Decision],
) -> tuple[Goal, ...]:
    found: list[Iterator[Goal]]
    if settings.criterion == "line":
        found = [_line_goals(function, lines, places) for function in functions]
    elif settings.criterion == "error":
        found = [_error_goals(function, places) for function in functions]
    elif settings.criterion == "mcdc":
        found = [chain.from_iterable(map(independence_goals, decisions, count()))]
    else:
        found = [_branch_goals(function) for function in functions]
    goals = _named(_merged(found))
    return tuple(_selected(goals, settings.goals, places) if settings.goals else goals)


def _branch_goals(function: UserFunction) -> Iterator[Goal]:
    last = None
    for outcome in function.outcomes:
        if outcome.span != last:
            last = outcome.span
            (position, end), text = function.places.extent(last), function.places.text_of(last)
        yield Goal("", position, end, function.name, text, outcome.name, tuple(outcome.blocks))


def _line_goals(
    function: UserFunction, lines: Mapping[Line, Sequence[int]], places: Places
) -> Iterator[Goal]:
    for file, line in sorted(filter(places.holds_code, function.lines)):
        code = places.texts[file].code_lines[line - 1].rstrip()
        position = Position(file, line, len(code) - len(code.lstrip()) + 1)
        blocks = tuple(lines.get((file, line), ()))
        end = line, len(code) + 1
        yield Goal("", position, end, function.name, code.strip()[:200], "reached", blocks)


def _error_goals(function: UserFunction, places: Places) -> Iterator[Goal]:
    for position, blocks in function.error_calls.items():
        text = places.text_at(position.file, position[1:], position[1:])
        end = position.line, position.column + len(text)
        yield Goal("", position, end, function.name, text, "reached", tuple(blocks))


def _merged(by_function: Sequence[Iterable[Goal]]) -> list[Goal]:
    """A header's function has one copy in each unit, but one set of goals."""
    merged: dict[tuple[object, ...], Goal] = {}
    for goals in by_function:
        repeats: Counter[tuple[object, ...]] = Counter()
        for goal in goals:
            place = goal.position, goal.end, goal.function, goal.condition, goal.outcome
            repeats[place] += 1
            if twin := merged.get(key := (*place, repeats[place])):
                goal = replace(goal, blocks=tuple(dict.fromkeys(twin.blocks + goal.blocks)))
            merged[key] = goal
    return sorted(merged.values(), key=lambda goal: goal.position)


def _named(goals: list[Goal]) -> list[Goal]:
    uses: Counter[str] = Counter()
    named = []
    for goal in goals:
        name = f"{goal.position}:{goal.outcome}"
        uses[name] += 1
        name += f":{uses[name]}" if uses[name] > 1 else ""
        parts = goal.position, goal.end, goal.function, goal.condition, goal.outcome, goal.blocks
        named.append(Goal(name, *parts, goal.pairs, goal.limit, goal.in_table))
    return named


def _selected(goals: list[Goal], wanted: Sequence[str], places: Places) -> list[Goal]:
    chosen = set()
    for choice in wanted:
        file, _, line = choice.rpartition(":")
        parts = PurePath(file).parts
        files = [name for name, path in places.paths.items() if path.parts[-len(parts) :] == parts]
        here = [
            goal.id
            for goal in goals
            if goal.position.file in (file, *files) and str(goal.position.line) == line
        ]
        if not here:
            raise UsageError(
                f"--goal {choice}: there is no goal on that line. "
                "Name a line with a condition, or add --criterion line."
            )
        chosen.update(here)
    return [goal for goal in goals if goal.id in chosen]
