"""The entry point of `python -m dualcheck`, which runs the same command line as `dualcheck`."""

from .cli import main

main()
