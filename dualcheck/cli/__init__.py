"""The command line. Each command is one call of the Python API, imported only when it runs."""

import gc
import os
import sys

from .commands import app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # ξ must not crash a console with a narrow code page
    gc.set_threshold(50_000)  # a model has many small objects and few cycles
    try:
        app(prog_name="dualcheck")
    except SystemExit as ending:
        gc.freeze()  # or the last collection would walk through every object of every library
        limits = sys.modules.get("dualcheck.core.time_limits")
        if limits and limits.still_running() and isinstance(ending.code, int):
            # Some work has overrun a time limit and was abandoned. An orderly exit would wait for it.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code)
        raise
