"""Sets of values and of memory contents, and what operators do to them."""
