"""Measures Pincers on any folder of programs, and prints the tables for the docs."""
