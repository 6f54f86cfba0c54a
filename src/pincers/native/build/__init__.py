"""From a program's IR to an executable."""
