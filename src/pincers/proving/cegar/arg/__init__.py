"""The abstract reachability graph (ARG): how it grows, and what can be read from it."""
