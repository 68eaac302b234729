"""A report page as a list of blocks, which can be written as Markdown or shown on a terminal.

Every report is built on a `Page`. Its text may come from a user's files or from a solver, so it is escaped when it is
written, unless it is of the type `Markdown`.
"""

import html
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.writing import MARK, write_all

# The colours of the plots, in the order in which they are used.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


class Markdown(str):
    """Text that dualcheck itself wrote as Markdown, and that must not be escaped."""


def printable(text: str) -> str:
    """Return the text on one line, without characters that control a terminal or change the reading direction."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+", " ", text)


def escape(text: object) -> str:
    """Return Markdown that shows the text literally, on one line. A `Markdown` string is returned as it is."""
    if isinstance(text, Markdown):
        return text
    plain = printable(str(text)).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", plain)


def unescape(text: str) -> str:
    """Return the text that `escape` turned into this Markdown."""
    return html.unescape(re.sub(r"\\(.)", r"\1", text))


def link(text: str, target: str) -> Markdown:
    """Return a Markdown link. The text is escaped, but the target is not."""
    return Markdown(f"[{escape(text)}]({target})")


class Page:
    """A report page, to which headings, text, tables and figures are added in order.

    A claim's exhibit function is given one to fill. Text is shown literally, and is never interpreted as Markdown.

    Parameters
    ----------
    name
        The prefix of the file names of the page's figures.

    Examples
    --------
    >>> from dualcheck import Page
    >>> page = Page()
    >>> page.heading("Costs")
    >>> page.table(["p", "cost"], [[0.9, 239], [0.95, 267]])
    >>> page.save("costs.md")
    """

    def __init__(self, name: str = "") -> None:
        self._name = name
        self.blocks: list[tuple[str, Any]] = []
        """The kind of each block, such as "text" or "table", and its content."""
        self.files: dict[str, bytes] = {}
        """The PNG data of each figure, by its path relative to the page."""
        self.answers: list[tuple[str, str]] = []
        """The questions and answers for the report's index."""

    def heading(self, text: str, level: int = 2) -> None:
        """Add a heading. Level 1 is the page's title."""
        self.blocks.append(("heading", (level, text)))

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self.blocks.append(("text", text))

    def bullets(self, items: Iterable[str]) -> None:
        """Add a bulleted list, unless there are no items."""
        if listed := list(items):
            self.blocks.append(("bullets", listed))

    def code(self, text: str) -> None:
        """Add a code block, whose text is shown exactly as it is."""
        self.blocks.append(("code", text))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a table, unless there are no rows. A cell that is not a string is converted with `str`."""
        if listed := [[cell if isinstance(cell, str) else str(cell) for cell in row] for row in rows]:
            self.blocks.append(("table", (list(header), listed)))

    def answer(self, question: str, answer: str) -> None:
        """Put a question and its computed answer at the top of the report's index."""
        self.answers.append((question, answer))

    @contextmanager
    def figure(self, name: str, caption: str, panels: int = 1, height: float = 3.8) -> Iterator[Any]:
        """Provide Matplotlib axes to draw on, and add the figure to the page when the `with` block ends.

        With several `panels`, an array of axes side by side is provided. `name` becomes part of the figure's file name,
        and `height` is in inches.
        """
        import matplotlib
        from matplotlib.figure import Figure

        if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise InputError(f"the figure name {name!r} may contain only letters, digits, '-' and '_'")
        style = {
            "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 10,
            "font.size": 9,
            "legend.frameon": False,
            "legend.fontsize": 8,
        }
        with matplotlib.rc_context(style):  # type: ignore[arg-type,unused-ignore]
            width = 6.4 if panels == 1 else min(4.6 * panels, 11.5)
            figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
            yield figure.subplots(1, panels)
            picture = io.BytesIO()
            figure.savefig(picture, format="png", metadata={"Software": MARK})
        path = f"figures/{self._name}-{name}.png" if self._name else f"figures/{name}.png"
        self.files[path] = picture.getvalue()
        self.blocks.append(("figure", (path, caption)))

    def extend(self, other: "Page") -> None:
        """Append the blocks, figures and answers of another page."""
        self.blocks += other.blocks
        self.files |= other.files
        self.answers += other.answers

    def save(self, path: str | Path) -> None:
        """Write the page as Markdown, with its figures in a folder beside it."""
        write_all(Path(path).parent, {**self.files, Path(path).name: self.document()})

    def markdown(self) -> str:
        """Return the page as Markdown."""
        return "\n\n".join(_render(kind, content) for kind, content in self.blocks)

    def plain(self) -> str:
        """Return the page as plain text for a terminal, without its headings and figures."""
        return "\n".join(line for kind, content in self.blocks for line in _plain_lines(kind, content))

    def document(self) -> str:
        """Return the text of the page's file: its Markdown, after the marker that lets a later run overwrite it."""
        return f"<!-- {MARK}; it is overwritten by the next run -->\n\n{self.markdown()}\n"


def _plain_lines(kind: str, content: Any) -> list[str]:
    """Return the lines that show one block on a terminal. Headings and figures have none."""
    if kind == "table":
        header, body = content
        rows = [[*map(printable, row)] for row in (header, *body)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if kind == "bullets":
        return [*map(printable, content)]
    return [printable(content)] if kind in ("text", "code") else []


def _paragraph(text: str) -> str:
    """Escape the text of a paragraph, including a leading dash or number that Markdown would take for a list."""
    if isinstance(text, Markdown):
        return text
    return re.sub(r"^([0-9]*)([-+=.)])(?=[\s=-]|$)", r"\1\\\2", escape(text))


def _render(kind: str, content: Any) -> str:
    """Return one block as Markdown."""
    if kind == "heading":
        level, text = content
        return f"{'#' * level} {escape(text)}"
    if kind == "bullets":
        return "\n".join(f"- {_paragraph(item)}" for item in content)
    if kind == "code":
        # The fence must be longer than any run of backticks in the code.
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
        return f"{fence}\n{content}\n{fence}"
    if kind == "figure":
        path, caption = content
        first_sentence = caption.partition(". ")[0]
        return f"![{escape(first_sentence)}]({path})\n\n{_paragraph(caption)}"
    if kind == "table":
        header, rows = content
        lines = [[*map(escape, header)], ["---"] * len(header)]
        lines += [[*map(escape, row)] for row in rows]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return _paragraph(content)
