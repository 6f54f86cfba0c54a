"""The choice of the next flip: search orders, and the activities that share the time with them."""

from pincers.testing.concolic.search.portfolio import Portfolio

__all__ = ["Portfolio"]
