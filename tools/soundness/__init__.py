"""Gives random programs to each prover alone, and attacks its claims with native runs."""
