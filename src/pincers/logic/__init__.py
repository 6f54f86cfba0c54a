"""The meaning of each operator, written once: on numbers, on expressions and in the solver."""
