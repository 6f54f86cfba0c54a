"""Contained runs of an executable. The runtime that every build links is in c/."""
