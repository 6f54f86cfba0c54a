"""Engines that cover goals from below, by native runs."""
