"""Which files make up a program, and with which flags and libraries."""
