"""A table's column joined into one text, so that its plain numbers can be found and parsed together.

A "plain" number is an ordinary decimal that `core.bulk_parsing` can read in bulk. Any other cell, such as a label, an
empty cell or a number with a currency sign, is called "irregular", and is left to be read on its own.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

from ..core.bulk_parsing import PLAIN, of_lines
from ..core.clock import polled
from ..core.grid import Grid
from .cells import Line, Stored

_BLOCK = 500
"""The number of rows that are joined at a time. They fit in the processor's cache, which an entire column does not."""
_PLAIN_RUN = {mark: re.compile(rf"((?:{form}\n)*+)(.*\n|\Z)") for mark, form in PLAIN.items()}
"""For each decimal mark, the pattern of a run of lines with plain numbers, and of the irregular line that ends it."""
_CERTAIN_DECIMAL_MARK = re.compile(
    r"[.,](?:"
    r"(?![0-9]{3}[eE\n])"  # The mark is not followed by exactly three digits,
    r"|(?<=[0-9]{4}.)"  # or it follows four or more digits,
    r"|(?<=[^0-9]0.)|(?<=[^0-9]0[0-9].)|(?<=0[0-9]{2}.)"  # or it follows digits that start with a zero.
    r")"
)
"""The pattern of a point or a comma in a plain number that cannot be a thousands mark."""


class TextColumn(Sequence[str]):
    """The cells in column j of a table's body. `text` holds the same cells, each on a line of its own.

    In the methods, `mark` is the decimal mark, and a row is identified by its index in the body.
    """

    def __init__(self, body: Sequence[Line], j: int, text: str) -> None:
        self._body = body
        self._j = j
        self.text = text
        self._separated: dict[str, tuple[set[int], str]] = {}
        self._numbers: dict[str, Grid] = {}

    def __len__(self) -> int:
        return len(self._body)

    def __getitem__(self, k: int) -> str:  # type: ignore[override]
        return self._body[k].cells[self._j]

    def __iter__(self) -> Iterator[str]:
        return (line.cells[self._j] for line in self._body)

    def irregular(self, mark: str) -> set[int]:
        """Return the rows whose cells are not plain numbers."""
        return self._separate(mark)[0]

    def numbers(self, mark: str) -> Grid:
        """Return the column's plain numbers as a grid of one column, with 0 in place of each irregular cell."""
        if mark not in self._numbers:
            _, plain_text = self._separate(mark)
            self._numbers[mark] = of_lines(plain_text.replace(mark, "."))
        return self._numbers[mark]

    def _separate(self, mark: str) -> tuple[set[int], str]:
        """Return the rows of the irregular cells, and the column's text with 0 in place of each of those cells."""
        if mark not in self._separated:
            irregular = set()
            pieces = []
            row = 0
            for plain_lines, irregular_line in _PLAIN_RUN[mark].findall(self.text):
                row += plain_lines.count("\n")
                pieces.append(plain_lines)
                if irregular_line:
                    irregular.add(row)
                    pieces.append("0\n")
                    row += 1
            self._separated[mark] = irregular, "".join(pieces)
        return self._separated[mark]

    @cached_property
    def _stored(self) -> list[bool]:
        """A flag for each cell, which is true if the source stores the cell as a number."""
        return [isinstance(cell, Stored) for cell in self]

    def decimal_mark_evidence(self, *, typed: bool) -> Iterable[int]:
        """Return enough rows to show all that this column reveals about the decimal mark.

        `typed` says that the source is a workbook or a data frame, whose stored numbers reveal nothing.
        """
        marks = [mark for mark in ".," if mark in self.text]
        if not marks:
            return ()
        if typed or len(marks) == 2:
            return [k for k, stored in enumerate(self._stored) if not stored]
        # Among the plain numbers two are enough: the first with a mark, and the first whose mark must be decimal.
        irregular, plain_text = self._separate(marks[0])
        rows = set(irregular)
        searched = "\n" + plain_text  # The pattern looks behind a number's first digit, even on the first line.
        for match in (re.search("[.,]", searched), _CERTAIN_DECIMAL_MARK.search(searched)):
            if match:
                rows.add(plain_text.count("\n", 0, match.start()))
        return rows


def columns_of(body: Sequence[Line], width: int) -> list[TextColumn]:
    """Return the columns of a table's body, each of whose lines must have exactly `width` cells."""
    pieces: list[list[str]] = [[] for _ in range(width)]
    for start in polled(range(0, len(body), _BLOCK)):
        cells = [*chain.from_iterable(line.cells for line in body[start : start + _BLOCK])]
        for j, column in enumerate(pieces):
            part = cells[j::width]
            text = "\n".join(part)
            if text.count("\n") >= len(part):
                # Some cell contains a line break of its own, which would shift the rows after it.
                text = "\n".join(cell.replace("\n", " ") for cell in part)
            column.append(text + "\n")
    return [TextColumn(body, j, "".join(column)) for j, column in enumerate(pieces)]
