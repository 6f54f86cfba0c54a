"""Text for a terminal, in which nothing from the user's files is taken for markup or a control."""

from __future__ import annotations

from rich.console import Console
from rich.text import Text

from pincers.reports.wording import printable

STYLES = {"covered": "green", "unreachable": "cyan", "open": "yellow"}
Part = str | tuple[str, str]
"""Text, or text and its style."""


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, soft_wrap=True, markup=False, highlight=False, emoji=False)


def line(*parts: Part) -> Text:
    styled = ((part, "") if isinstance(part, str) else part for part in parts)
    return Text.assemble(*((printable(text), style) for text, style in styled))


def lines(text: str) -> list[Text]:
    return [line(row) for row in text.split("\n")]
