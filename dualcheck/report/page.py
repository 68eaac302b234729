"""A page as a list of blocks, written out as markdown or shown on a terminal.

Text stays text unless it is `Markdown`.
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

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


class Markdown(str):
    """Text that the product wrote as markdown, and that is not to be escaped."""


def printable(text: str) -> str:
    """On one line, with nothing that a terminal would obey or that turns the reading direction."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+", " ", text)


def escape(text: object) -> str:
    if isinstance(text, Markdown):
        return text
    plain = printable(str(text)).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", plain)


def unescape(text: str) -> str:
    return html.unescape(re.sub(r"\\(.)", r"\1", text))


def link(text: str, target: str) -> Markdown:
    return Markdown(f"[{escape(text)}]({target})")


class Page:
    """A report page: what an exhibit draws on. Text is written as text, never as markdown.

    Parameters
    ----------
    name
        Starts the file names of its figures.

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
        self.files: dict[str, bytes] = {}
        self.answers: list[tuple[str, str]] = []

    def heading(self, text: str, level: int = 2) -> None:
        """Level 1 is the page's title."""
        self.blocks.append(("heading", (level, text)))

    def text(self, text: str) -> None:
        """A paragraph."""
        self.blocks.append(("text", text))

    def bullets(self, items: Iterable[str]) -> None:
        """A list; nothing if it is empty."""
        if listed := list(items):
            self.blocks.append(("bullets", listed))

    def code(self, text: str) -> None:
        """A block shown as it is."""
        self.blocks.append(("code", text))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Nothing if there are no rows."""
        if listed := [[cell if isinstance(cell, str) else str(cell) for cell in row] for row in rows]:
            self.blocks.append(("table", (list(header), listed)))

    def answer(self, question: str, answer: str) -> None:
        """Put a question and its computed answer at the top of the report's index."""
        self.answers.append((question, answer))

    @contextmanager
    def figure(self, name: str, caption: str, panels: int = 1, height: float = 3.8) -> Iterator[Any]:
        """Gives Matplotlib axes, or a row of them, and saves the figure when the block ends."""
        import matplotlib
        from matplotlib.figure import Figure

        if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise InputError(f"the figure name {name!r} must be letters, digits, '-' or '_'")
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
            figure = Figure(
                figsize=(6.4 if panels == 1 else min(4.6 * panels, 11.5), height), dpi=110, layout="constrained"
            )
            yield figure.subplots(1, panels)
            picture = io.BytesIO()
            figure.savefig(picture, format="png", metadata={"Software": MARK})
        path = f"figures/{'-'.join(filter(None, (self._name, name)))}.png"
        self.files[path] = picture.getvalue()
        self.blocks.append(("figure", (path, caption)))

    def extend(self, other: "Page") -> None:
        """Add all that another page holds."""
        self.blocks += other.blocks
        self.files |= other.files
        self.answers += other.answers

    def save(self, path: str | Path) -> None:
        """Write the page as markdown, with its figures in a folder beside it."""
        write_all(Path(path).parent, {**self.files, Path(path).name: self.document()})

    def markdown(self) -> str:
        return "\n\n".join(_render(kind, content) for kind, content in self.blocks)

    def plain(self) -> str:
        """The text and the tables, for `print`."""
        return "\n".join(line for kind, content in self.blocks for line in _plain_lines(kind, content))

    def document(self) -> str:
        return f"<!-- {MARK}; it is overwritten by the next run -->\n\n{self.markdown()}\n"


def _plain_lines(kind: str, content: Any) -> list[str]:
    if kind == "table":
        rows = [[*map(printable, row)] for row in (content[0], *content[1])]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [*map(printable, {"text": [content], "bullets": content, "code": [content]}.get(kind, []))]


def _paragraph(text: str) -> str:
    """A leading dash or number would start a list."""
    return text if isinstance(text, Markdown) else re.sub(r"^([0-9]*)([-+=.)])(?=[\s=-]|$)", r"\1\\\2", escape(text))


def _render(kind: str, content: Any) -> str:
    if kind == "heading":
        return f"{'#' * content[0]} {escape(content[1])}"
    if kind == "bullets":
        return "\n".join(f"- {_paragraph(item)}" for item in content)
    if kind == "code":
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
        return f"{fence}\n{content}\n{fence}"
    if kind == "figure":
        return f"![{escape(content[1].partition('. ')[0])}]({content[0]})\n\n{_paragraph(content[1])}"
    if kind == "table":
        header, rows = content
        lines = [[*map(escape, header)], ["---"] * len(header), *([*map(escape, row)] for row in rows)]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return _paragraph(content)
