"""The checker's own symbolic execution, which shares no code with the provers'."""
