"""Shows Pincers a part of a random project, and attacks its claims with the whole, built by gcc.

Only the public names of `pincers` are used here, so any release can be put to the test.
"""
