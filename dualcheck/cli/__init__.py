"""The command line. Each command is one call of the Python API, imported only when it runs."""

import sys

from .commands import app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # ξ must not crash a console with a narrow code page
    app(prog_name="dualcheck")
