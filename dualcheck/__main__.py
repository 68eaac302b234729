"""`python -m dualcheck`."""

from .cli import main

main()
