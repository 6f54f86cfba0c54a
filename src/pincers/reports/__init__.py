"""A stored result as people and other tools read it."""
