"""The tracing build: the program with a label beside every value and byte that depends on input."""
