"""Output, progress and exit codes."""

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

DONE, UNEXPECTED, BAD_INPUT, LIMIT = range(4)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def running() -> Iterator[Progress]:
    """Show progress and notes on standard error, and turn the errors meant for users into exit codes."""
    failure = None
    with collecting() as notes:
        try:
            with _bars() as progress:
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
            failure = LIMIT, f"Cannot tell: {error}."
        except KeyboardInterrupt:
            failure = LIMIT, "Interrupted."
    for note in notes:
        say(f"note: {note}")
    if failure:
        say(failure[1])
        raise typer.Exit(failure[0])


@contextmanager
def _bars() -> Iterator[Progress]:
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


def emit(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def show(page: Page) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    for kind, content in page.blocks:
        if kind == "table":
            header, rows = content
            table = Table(
                *(Column(title, overflow="fold") for title in header),
                box=box.SIMPLE_HEAD,
                show_edge=False,
                pad_edge=False,
                show_header=all(header),
            )
            for row in rows:
                table.add_row(*(Text(printable(cell)) for cell in row))
            console.print(table)
            console.print()
        elif kind == "heading":
            console.print(Text(printable(content[1]), style="bold"))
        elif kind in ("text", "code", "bullets"):
            for line in content if kind == "bullets" else [content]:
                console.print(Text(printable(line)), soft_wrap=True)
