"""Monitors: abstract reachability graphs as tables that a run can step through."""

from pincers.monitor.automaton import ANYWHERE, FORBIDDEN, Monitor, Tracked
from pincers.monitor.distance import FAR, Distances
from pincers.monitor.drawing import to_dot

__all__ = ["ANYWHERE", "FAR", "FORBIDDEN", "Distances", "Monitor", "Tracked", "to_dot"]
