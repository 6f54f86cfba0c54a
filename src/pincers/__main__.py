"""`python -m pincers`."""

from pincers.cli import main

main()
