"""Telling a row that sums up a table from a scenario that happens to be called "total" or "average"."""

import re
import statistics
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from ..certificates.rationals import Rational, dot, magnitude
from ..core.errors import InputError
from ..core.grid import Grid
from .cells import Stored, UncomputedTotal, Unreadable
from .layout import Layout
from .number_formats import looks_numeric, read_number

Statistic = Callable[[Sequence[Any]], Rational | float]

_SUM = re.compile(r"(?:.* )?(?:(?:sub-?)?totals?|sum|summe|gesamt)(?: .*)?|all")
_SUMMARIES: list[tuple[re.Pattern[str], tuple[Statistic, ...]]] = [
    (_SUM, (sum, statistics.mean)),  # a row of totals often gives the mean of a rate or a price
    (re.compile(r"(?:mean|average|avg|mittelwert|expected)(?: .*)?"), (statistics.mean,)),
    (re.compile(r"median"), (statistics.median,)),
    (re.compile(r"min(?:imum)?"), (min,)),
    (re.compile(r"max(?:imum)?"), (max,)),
    (re.compile(r"std|stdev|sd|standard deviation"), (statistics.stdev, statistics.pstdev)),
    (re.compile(r"count"), (len,)),
]
_NAMED = re.compile("|".join(pattern.pattern for pattern, _ in _SUMMARIES))
_NO_NUMBERS = str.maketrans("", "", "0123456789.,+-eE\n")
_TERM_ROUNDING = Fraction(1, 200)  # the rounding of the terms may explain at most this share of their size
KEEP = "set keep_totals = true (--keep-totals) if it is data"


def summary_labels(layout: Layout) -> dict[int, str]:
    """The rows of the body that are named like a summary, each with that name."""
    found: dict[int, str] = {}
    for column, text in ((layout.index, "".join(layout.index)), *((column, column.text) for column in layout.columns)):
        if text.translate(_NO_NUMBERS):
            for k, cell in enumerate(column):
                if cell[:1].isalpha() and _NAMED.fullmatch(_plain(cell)) and not isinstance(cell, Unreadable):
                    found.setdefault(k, cell)
    return dict(sorted(found.items()))


def _plain(label: str) -> str:
    return label.lower().rstrip(":. ")


def _statistics(label: str) -> tuple[Statistic, ...]:
    return next((functions for pattern, functions in _SUMMARIES if pattern.fullmatch(_plain(label))), ())


class Totals:
    """Tests the rows of one table. `weights` is its column of probabilities, if it has one."""

    def __init__(self, layout: Layout, used: Sequence[int], weights: int | None, mark: str) -> None:
        self.layout, self.used, self.weights, self.mark = layout, used, weights, mark

    def find(self, named: dict[int, str], say: Callable[[str], None], *, observations: bool) -> dict[int, str]:
        """The rows whose numbers sum up others, each with a note that says so."""
        body = self.layout.body
        plain = [k for k in range(len(body)) if k not in named]
        totals = {}
        for k, label in named.items():
            place = f"{self.layout.place(body[k])} ({label[:30]!r})"
            is_sum = bool(_SUM.fullmatch(_plain(label)))
            groups = self._groups(k, named, plain, is_sum=is_sum)
            tests = [self._agreement(k, group, _statistics(label), len(self.used) / 2) for group in groups]
            if any(all(test.values()) for test in tests):
                totals[k] = f"{place} sums up other rows, and was left out; {KEEP}"
            elif observations and is_sum and tests and 2 * sum(tests[0].values()) >= len(tests[0]):
                odd = next(j for j, agrees in tests[0].items() if not agrees)
                raise InputError(
                    f"{place} sums up the other rows, except in {self.layout.title(odd)}; delete it, or {KEEP}"
                )
            else:
                say(f"{place} does not sum up other rows, so it was taken as data")
        if not named:
            totals |= self._unnamed(say, observations=observations)
        return totals

    def _groups(self, k: int, named: dict[int, str], plain: list[int], *, is_sum: bool) -> list[list[int]]:
        """What row k could sum up: all the rows, or for a sum the block above it or below it."""
        if not is_sum:
            return [plain] if len(plain) > 1 and k > plain[-1] else []
        start = max((other for other in named if other < k), default=-1)
        stop = min((other for other in named if other > k), default=len(self.layout.body))
        everything = [other for other in range(len(self.layout.body)) if other != k]
        return [group for group in (plain, list(range(start + 1, k)), list(range(k + 1, stop)), everything) if group]

    def _unnamed(self, say: Callable[[str], None], *, observations: bool) -> dict[int, str]:
        """A last row may be a total with no name."""
        *rest, last = self.layout.body
        if not observations or len(rest) < 2:
            return {}
        unlabelled = any(
            not cell and all(line.cells[j] for line in rest) for j, cell in enumerate(last.cells) if j not in self.used
        )
        if not unlabelled and (len(rest) < 3 or len(self.used) < 2):
            return {}
        test = self._agreement(len(rest), range(len(rest)), (sum,), misses=0)
        if not (test and all(test.values())):
            return {}
        place = self.layout.place(last)
        if unlabelled:
            return {len(rest): f"{place} has no label and is the sum of the other rows, so it was left out; {KEEP}"}
        say(f"{place} is the sum of the other rows, but was taken as data; delete it if it is a total")
        return {}

    def _agreement(
        self, k: int, group: Sequence[int], functions: Sequence[Statistic], misses: float
    ) -> dict[int, bool]:
        """For each column that tells, whether row k holds one of the group's statistics. It stops past the misses."""
        agreement = {}
        for j in self.used:
            cell = self.layout.body[k].cells[j]
            if isinstance(cell, Unreadable):
                agreement[j] = isinstance(cell, UncomputedTotal)
            elif (stated := self._number(k, j)) is not None:
                agreement[j] = self._agrees(stated, self._unit(cell), group, j, functions)
                if not agreement[j] and len(agreement) - sum(agreement.values()) > misses:
                    break
        return agreement

    def _agrees(
        self, stated: Fraction, unit: Fraction, group: Sequence[int], j: int, functions: Sequence[Statistic]
    ) -> bool:
        places, column = self._terms(group, j)
        whole = column.whole.ravel().tolist()
        if not whole:
            return stated == 0
        if len(whole) == 1:
            return sum in functions and stated == column[0][0]
        room = unit / 2 + magnitude(stated) / 10**12
        if sum in functions:
            excess = abs(stated - Fraction(sum(whole), column.scale)) - room
            if excess <= 0 or (
                excess * column.scale <= _TERM_ROUNDING * sum(map(abs, whole)) and excess <= self._rounding(places, j)
            ):
                return True
            if len(self.used) == 1:
                return False
        results = [Fraction(function(whole)) / (1 if function is len else column.scale) for function in functions]
        if self.weights is not None and statistics.mean in functions:
            weights = [self._number(k, self.weights) or 0 for k in places]
            results.append(Fraction(dot(whole, weights)) / column.scale)
        return any(abs(stated - result) <= room for result in results)

    def _terms(self, group: Sequence[int], j: int) -> tuple[Sequence[int], Grid]:
        """The rows of the group that have a number in this column, and those numbers."""
        column = self.layout.columns[j]
        odd = column.odd(self.mark)
        others = {k: (value,) for k in odd.intersection(group) if (value := self._number(k, j)) is not None}
        plain = [k for k in group if k not in odd]
        parts = [Grid.of_rows(list(others.values()))] if others else []
        return [*others, *plain], Grid.stacked([*parts, column.numbers(self.mark).taken(plain)], axis=0)

    def _rounding(self, places: Sequence[int], j: int) -> Fraction:
        """Of their sum, if each number was rounded to the digits that it shows."""
        return Fraction(sum(self._unit(self.layout.columns[j][k]) for k in places), 2)

    def _number(self, k: int, j: int) -> Fraction | None:
        cell = self.layout.body[k].cells[j]
        try:
            return Fraction(read_number(cell, self.mark)) if looks_numeric(cell) else None
        except InputError:  # it is reported with its place when the row is read
            return None

    def _unit(self, cell: str) -> Fraction:
        """The worth of the last digit shown."""
        if re.search("/|[0-9][eE]", cell):
            return Fraction(0)
        decimals = cell.partition("." if isinstance(cell, Stored) else self.mark)[2]
        return Fraction(1, 10 ** sum(map(str.isdecimal, decimals)) * (100 if "%" in cell else 1))
