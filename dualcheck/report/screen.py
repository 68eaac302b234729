"""Laying out a report page as text, for the commands' output and for printing a result in Python.

`rich` is imported only where it is used, which keeps the start of a command quick.
"""

import io
from typing import TYPE_CHECKING

from .page import Page, printable

if TYPE_CHECKING:
    from rich.console import Console

# The width of text that does not go to a terminal. It is wide, so that table cells are rarely folded.
FILE_WIDTH = 200


def show(page: Page, console: "Console") -> None:
    """Write the headings, text and tables of a page to a console. Figures are left out."""
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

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
            title = content[1]
            console.print(Text(printable(title), style="bold"))
        elif kind in ("text", "code", "bullets"):
            lines = content if kind == "bullets" else [content]
            for line in lines:
                console.print(Text(printable(line)), soft_wrap=True)


def screen_text(page: Page) -> str:
    """Return the text that a command prints for a page, with no styles and no trailing white space."""
    from rich.console import Console

    text = io.StringIO()
    # Left to itself, rich would display the page at once in a notebook, and would obey FORCE_COLOR.
    show(page, Console(file=text, width=FILE_WIDTH, force_jupyter=False, force_terminal=False, legacy_windows=False))
    return "\n".join(line.rstrip() for line in text.getvalue().rstrip().splitlines())
