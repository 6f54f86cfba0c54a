"""The abstract post operator, and the symbolic execution of paths that it rests on."""
