"""A column of cells as one text, so that its plain numbers are found and read together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

from ..core.bulk_parsing import PLAIN, of_lines
from ..core.clock import polled
from ..core.grid import Grid
from .cells import Line, Stored

_BLOCK = 500  # rows that are joined at a time: they fit in the processor's cache, which a whole column does not
_UP_TO_ODD = {mark: re.compile(rf"((?:{form}\n)*+)(.*\n|\Z)") for mark, form in PLAIN.items()}
_TELLING = re.compile(r"[.,](?:(?![0-9]{3}[eE\n])|(?<=[0-9]{4}.)|(?<=[^0-9]0.)|(?<=[^0-9]0[0-9].)|(?<=0[0-9]{2}.))")
"""In a plain number, a mark that cannot be a thousands mark."""


class TextColumn(Sequence[str]):
    def __init__(self, body: Sequence[Line], j: int, text: str) -> None:
        self._body, self._j, self.text = body, j, text
        self._split: dict[str, tuple[set[int], str]] = {}
        self._numbers: dict[str, Grid] = {}

    def __len__(self) -> int:
        return len(self._body)

    def __getitem__(self, k: int) -> str:  # type: ignore[override]
        return self._body[k].cells[self._j]

    def __iter__(self) -> Iterator[str]:
        return (line.cells[self._j] for line in self._body)

    def odd(self, mark: str) -> set[int]:
        """The places of the cells that are not plain numbers."""
        return self._parts(mark)[0]

    def numbers(self, mark: str) -> Grid:
        """With 0 for each odd cell."""
        if mark not in self._numbers:
            self._numbers[mark] = of_lines(self._parts(mark)[1].replace(mark, "."))
        return self._numbers[mark]

    def _parts(self, mark: str) -> tuple[set[int], str]:
        if mark not in self._split:
            odd, pieces, count = set(), [], 0
            for plain, other in _UP_TO_ODD[mark].findall(self.text):
                count += plain.count("\n")
                pieces.append(plain)
                if other:
                    odd.add(count)
                    pieces.append("0\n")
                    count += 1
            self._split[mark] = odd, "".join(pieces)
        return self._split[mark]

    @cached_property
    def _stored(self) -> list[bool]:
        return [isinstance(cell, Stored) for cell in self]

    def witnesses(self, *, typed: bool) -> Iterable[int]:
        """The places of enough cells to show all that the column shows of the decimal mark.

        In a `typed` table some cells are stored numbers, which show nothing.
        """
        marks = [mark for mark in ".," if mark in self.text]
        if not marks:
            return ()
        if typed or len(marks) == 2:
            return [k for k, stored in enumerate(self._stored) if not stored]
        odd, plain = self._parts(marks[0])
        found = filter(None, (re.search("[.,]", "\n" + plain), _TELLING.search("\n" + plain)))
        return {*odd, *(plain.count("\n", 0, match.start()) for match in found)}


def columns_of(body: Sequence[Line], width: int) -> list[TextColumn]:
    pieces: list[list[str]] = [[] for _ in range(width)]
    for start in polled(range(0, len(body), _BLOCK)):
        cells = [*chain.from_iterable(line.cells for line in body[start : start + _BLOCK])]
        for j, column in enumerate(pieces):
            text = "\n".join(part := cells[j::width])
            if text.count("\n") >= len(part):
                text = "\n".join(cell.replace("\n", " ") for cell in part)
            column.append(text + "\n")
    return [TextColumn(body, j, "".join(column)) for j, column in enumerate(pieces)]
