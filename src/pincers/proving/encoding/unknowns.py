"""The values that no test can choose."""

from __future__ import annotations

from pincers.logic.build import eq, is_false, is_true
from pincers.program.expr import Expr, const, symbol

STRAY_ACCESS = "stray access"
SHARED_ADDRESS = "shared address"


class Unknowns:
    """Makes symbols, and notes what a native run is likely to do where the formula is free."""

    def __init__(self) -> None:
        self.expectations: dict[str, list[tuple[Expr, Expr]]] = {}
        """By cause: an expression, and a condition to expect if a query involves it."""

    def fresh(self, width: int, cause: str | None = None) -> Expr:
        made = symbol(cause or "unknown", width)
        if cause:
            self.expect(cause, made, eq(made, const(0, width)))
        return made

    def expect(self, cause: str, subject: Expr, condition: Expr) -> None:
        if not (is_true(condition) or is_false(condition)):
            self.expectations.setdefault(cause, []).append((subject, condition))
