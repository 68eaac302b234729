"""The terminal output of the commands: results, progress bars, notes, errors and exit codes.

Results go to standard output and everything else to standard error, so that the output of `--json` can be piped.
`rich` is imported only where it is used, which keeps the start of a command quick.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from ..certificates import Rejected
from ..core.clock import Progress, silent
from ..core.errors import InputError, InternalError, Undecided
from ..core.notes import collecting
from ..report.page import Page, printable
from ..report.screen import FILE_WIDTH, show

# These exit codes mean the same for every command.
DONE = 0
# An unexpected verdict, a solver fault, a rejected certificate, an infeasible audited solution or an internal error.
UNEXPECTED = 1
# Bad input, an error in a claim's code, or a size limit.
BAD_INPUT = 2
# A time or accuracy limit, or an interruption.
LIMIT = 3


def print_message(text: str) -> None:
    """Print a message on standard error, with its control characters made harmless."""
    print(printable(text), file=sys.stderr)


@contextmanager
def running() -> Iterator[Progress]:
    """Wrap a command's call of the API, and yield the progress callback to pass to it.

    Progress and notes on the input are shown on standard error. An exception that is meant for users becomes a message
    and an exit code.
    """
    failure = None
    with collecting() as notes:
        try:
            with _progress_bar() as progress:
                yield progress
        except InputError as error:
            failure = BAD_INPUT, f"error: {error}"
        except OverflowError:
            failure = BAD_INPUT, "error: a number is too large for floating point; rescale the data"
        except InternalError as error:
            failure = UNEXPECTED, f"internal error: {error}."
        except Rejected as error:
            failure = UNEXPECTED, f"Rejected: {error}."
        except Undecided as error:
            failure = LIMIT, f"Cannot decide: {error}."
        except KeyboardInterrupt:
            failure = LIMIT, "Interrupted."
    for note in notes:
        print_message(f"note: {note}")
    if failure:
        exit_code, message = failure
        print_message(message)
        raise typer.Exit(exit_code)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws a bar for the latest label, or nothing if stderr is not a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        shown: dict[str, progress.TaskID] = {}

        def update(label: str, done: int, total: int | None) -> None:
            if label not in shown:
                for other in list(shown):
                    bars.remove_task(shown.pop(other))
                shown[label] = bars.add_task(printable(label), total=total)
            bars.update(shown[label], completed=done, total=total)

        yield update


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def print_page(page: Page) -> None:
    """Print the headings, text and tables of a report page on standard output. Figures are left out."""
    from rich.console import Console

    show(page, Console(highlight=False, width=None if sys.stdout.isatty() else FILE_WIDTH))
