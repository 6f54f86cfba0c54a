"""Inductive invariants and closed graphs: sets of states that no run can leave."""
