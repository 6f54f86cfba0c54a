"""Symbolic execution that merges all paths into one formula. `bmc` and `induction` share it."""
