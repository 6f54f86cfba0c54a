"""Monitors: abstract reachability graphs as tables that a run can step through."""

from pincers.monitor.automaton import ANYWHERE, FORBIDDEN, Monitor
from pincers.monitor.distance import FAR, distances
from pincers.monitor.drawing import to_dot

__all__ = ["ANYWHERE", "FAR", "FORBIDDEN", "Monitor", "distances", "to_dot"]
