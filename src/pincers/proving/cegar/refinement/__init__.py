"""Checking counterexamples, and refining the precision by the spurious ones."""
