"""The engines' processes, their turns on the cores, and what passes between them."""
