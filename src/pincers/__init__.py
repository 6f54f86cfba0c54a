"""Pincers decides every branch of a C program: it writes a test, or proves that none exists."""

__version__ = "0.1.0"
