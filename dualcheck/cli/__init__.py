"""The command line, a thin layer over the Python API.

`commands` defines the commands and their help, and `terminal` prints results, progress and errors. Each command is one
call of the API, whose modules are imported only when that command runs.
"""

import gc
import os
import sys

from .commands import app


def main() -> None:
    """Run the command in `sys.argv`, and end the process with its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            # A character such as ξ must not crash a console whose code page lacks it.
            reconfigure(errors="backslashreplace")
    # Collect garbage rarely, since a model has many small objects and few reference cycles.
    gc.set_threshold(50_000)
    try:
        app(prog_name="dualcheck")
    except SystemExit as exit_request:
        # Without this, the final garbage collection would visit every object of every library.
        gc.freeze()
        time_limits = sys.modules.get("dualcheck.core.time_limits")
        if time_limits and time_limits.still_running() and isinstance(exit_request.code, int):
            # A thread has overrun a time limit and was abandoned. An orderly exit would wait for it.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_request.code)
        raise
