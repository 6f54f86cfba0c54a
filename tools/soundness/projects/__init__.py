"""Shows Pincers a part of a random project, and attacks its claims with the whole, built by gcc.

Pincers is driven only through its public names, so any release can be put to the test.
"""
