"""`python -m edge` is the `cellpace` command."""

from edge.cli import main

main()
