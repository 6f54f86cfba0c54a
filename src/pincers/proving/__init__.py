"""Engines that bound the reachable code from above."""
