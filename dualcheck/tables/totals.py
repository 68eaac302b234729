"""Telling a row that sums up a table from a scenario that happens to be called "total" or "average".

A row with such a label counts as a total only if its numbers equal that statistic of other rows, to the digits shown.
`table.py` finds the candidates with `summary_labels` and tests them with `Totals`. Rows are indices into the body.
"""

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
"""A function that summarises a column of numbers, such as their sum or their mean."""

_SUM = re.compile(r"(?:.* )?(?:(?:sub-?)?totals?|sum|summe|gesamt)(?: .*)?|all")
_SUMMARIES: list[tuple[re.Pattern[str], tuple[Statistic, ...]]] = [
    (_SUM, (sum, statistics.mean)),  # A row of totals often gives the mean of a rate or a price.
    (re.compile(r"(?:mean|average|avg|mittelwert|expected)(?: .*)?"), (statistics.mean,)),
    (re.compile(r"median"), (statistics.median,)),
    (re.compile(r"min(?:imum)?"), (min,)),
    (re.compile(r"max(?:imum)?"), (max,)),
    (re.compile(r"std|stdev|sd|standard deviation"), (statistics.stdev, statistics.pstdev)),
    (re.compile(r"count"), (len,)),
]
"""The patterns of the labels of summary rows, each with the statistics that such a row may hold."""
_NAMED = re.compile("|".join(pattern.pattern for pattern, _ in _SUMMARIES))
"""The pattern of the label of any summary row."""
_NO_NUMBERS = str.maketrans("", "", "0123456789.,+-eE\n")
"""The translation table that deletes every character of a column of plain numbers."""
_TERM_ROUNDING = Fraction(1, 200)
"""The largest error in a sum that rounding of its terms may explain, as a share of the sum of their magnitudes."""
_HOW_TO_KEEP = "set keep_totals = true (--keep-totals) if it is data"


def summary_labels(layout: Layout) -> dict[int, str]:
    """Return the rows of the body that have a label such as "Total" or "mean", in order, each with that label."""
    columns: list[tuple[Sequence[str], str]] = [(layout.index, "".join(layout.index))]
    columns += [(column, column.text) for column in layout.columns]
    found: dict[int, str] = {}
    for column, text in columns:
        # A column of nothing but numbers is skipped without looking at each of its cells.
        if not text.translate(_NO_NUMBERS):
            continue
        for k, cell in enumerate(column):
            if cell[:1].isalpha() and _NAMED.fullmatch(_normalised(cell)) and not isinstance(cell, Unreadable):
                found.setdefault(k, cell)
    return dict(sorted(found.items()))


def _normalised(label: str) -> str:
    """Return a label in lower case, and without the punctuation at its end."""
    return label.lower().rstrip(":. ")


def _statistics(label: str) -> tuple[Statistic, ...]:
    """Return the statistics that a row with this label may hold."""
    for pattern, functions in _SUMMARIES:
        if pattern.fullmatch(_normalised(label)):
            return functions
    return ()


class Totals:
    """The numerical test of which rows of one table sum up others.

    `used` lists the columns that are compared, `weights` is the column of probabilities if there is one, and `mark` is
    the decimal mark.
    """

    def __init__(self, layout: Layout, used: Sequence[int], weights: int | None, mark: str) -> None:
        self.layout = layout
        self.used = used
        self.weights = weights
        self.mark = mark

    def find(self, named: dict[int, str], add_note: Callable[[str], None], *, observations: bool) -> dict[int, str]:
        """Return the rows whose numbers sum up other rows, each with the note to give if it is left out.

        `named` holds the candidates, from `summary_labels`. If there are none, the last row is tested. In a table of
        `observations`, a sum that is right in at least half of the columns, but not in all, raises `InputError`.
        """
        if not named:
            return self._unnamed_total(add_note, observations=observations)
        body = self.layout.body
        ordinary = [k for k in range(len(body)) if k not in named]
        totals = {}
        for k, label in named.items():
            place = f"{self.layout.place(body[k])} ({label[:30]!r})"
            is_sum = bool(_SUM.fullmatch(_normalised(label)))
            groups = self._groups(k, named, ordinary, is_sum=is_sum)
            agreements = [self._agreement(k, group, _statistics(label), len(self.used) / 2) for group in groups]
            if any(all(agreement.values()) for agreement in agreements):
                totals[k] = f"{place} sums up other rows, and was left out; {_HOW_TO_KEEP}"
                continue
            if observations and is_sum and agreements:
                by_column = agreements[0]
                wrong_columns = [j for j, agrees in by_column.items() if not agrees]
                if 2 * len(wrong_columns) <= len(by_column):
                    title = self.layout.title(wrong_columns[0])
                    raise InputError(f"{place} sums up the other rows, except in {title}; delete it, or {_HOW_TO_KEEP}")
            add_note(f"{place} does not sum up other rows, so it was taken as data")
        return totals

    def _groups(self, k: int, named: dict[int, str], ordinary: list[int], *, is_sum: bool) -> list[list[int]]:
        """Return the groups of rows that row k could sum up. The `ordinary` rows are those that are not `named`.

        A sum may cover the ordinary rows, the block just above or just below it (a subtotal), or all the other rows.
        Any other statistic must stand below the ordinary rows and cover them all, and there must be at least two.
        """
        if not is_sum:
            return [ordinary] if len(ordinary) > 1 and k > ordinary[-1] else []
        previous_named = max((other for other in named if other < k), default=-1)
        next_named = min((other for other in named if other > k), default=len(self.layout.body))
        block_above = list(range(previous_named + 1, k))
        block_below = list(range(k + 1, next_named))
        all_others = [other for other in range(len(self.layout.body)) if other != k]
        return [group for group in (ordinary, block_above, block_below, all_others) if group]

    def _unnamed_total(self, add_note: Callable[[str], None], *, observations: bool) -> dict[int, str]:
        """Return the last row of a table of `observations` with its note, if it is a total with no name, or else {}.

        The row must be the sum of the others, and lack a label that all the others have. A sum that does not lack one
        is kept as data, with a note unless the table is so small that this may well be chance.
        """
        *rest, last = self.layout.body
        if not observations or len(rest) < 2:
            return {}
        empty_columns = [j for j, cell in enumerate(last.cells) if j not in self.used and not cell]
        lacks_label = any(all(line.cells[j] for line in rest) for j in empty_columns)
        if not lacks_label and (len(rest) < 3 or len(self.used) < 2):
            return {}
        k = len(rest)
        agreement = self._agreement(k, range(k), (sum,), max_misses=0)
        if not (agreement and all(agreement.values())):
            return {}
        place = self.layout.place(last)
        if lacks_label:
            return {k: f"{place} has no label and is the sum of the other rows, so it was left out; {_HOW_TO_KEEP}"}
        add_note(f"{place} is the sum of the other rows, but was taken as data; delete it if it is a total")
        return {}

    def _agreement(
        self, k: int, group: Sequence[int], functions: Sequence[Statistic], max_misses: float
    ) -> dict[int, bool]:
        """Return, by column, whether row k holds one of the statistics `functions` of the rows in `group`.

        Columns in which row k has no number are left out, except that an unreadable cell agrees if and only if it is a
        formula such as SUM. The comparison stops early once more than `max_misses` columns disagree.
        """
        agreement = {}
        for j in self.used:
            cell = self.layout.body[k].cells[j]
            if isinstance(cell, Unreadable):
                agreement[j] = isinstance(cell, UncomputedTotal)
                continue
            stated = self._number(k, j)
            if stated is None:
                continue
            agreement[j] = self._agrees(stated, self._last_digit_unit(cell), group, j, functions)
            if not agreement[j]:
                misses = len(agreement) - sum(agreement.values())
                if misses > max_misses:
                    break
        return agreement

    def _agrees(
        self, stated: Fraction, unit: Fraction, group: Sequence[int], j: int, functions: Sequence[Statistic]
    ) -> bool:
        """Return whether the stated number is one of the statistics `functions` of column j over the rows in `group`.

        It may be off by half of `unit`, the value of its last digit, plus a relative 10⁻¹² for float arithmetic. A sum
        may also be off by the rounding of its terms, and a mean may be weighted by the column of probabilities.
        """
        rows, column = self._terms(group, j)
        numerators = column.numerators.ravel().tolist()
        if not numerators:
            return stated == 0
        if len(numerators) == 1:
            return sum in functions and stated == column[0][0]
        tolerance = unit / 2 + magnitude(stated) / 10**12
        if sum in functions:
            excess = abs(stated - Fraction(sum(numerators), column.scale)) - tolerance
            if excess <= 0:
                return True
            is_small = excess * column.scale <= _TERM_ROUNDING * sum(map(abs, numerators))
            if is_small and excess <= self._rounding_error_of_sum(rows, j):
                return True
            # A row of totals may hold means beside its sums, but with a single column it must hold the sum.
            if len(self.used) == 1:
                return False
        results = []
        for function in functions:
            # Every statistic but the count scales with the data, so it can be computed on the numerators.
            scale = 1 if function is len else column.scale
            results.append(Fraction(function(numerators)) / scale)
        if self.weights is not None and statistics.mean in functions:
            weights = [self._number(k, self.weights) or 0 for k in rows]
            results.append(Fraction(dot(numerators, weights)) / column.scale)
        return any(abs(stated - result) <= tolerance for result in results)

    def _terms(self, group: Sequence[int], j: int) -> tuple[Sequence[int], Grid]:
        """Return the rows of the group that have a number in column j, and those numbers in the same order."""
        column = self.layout.columns[j]
        irregular = column.irregular(self.mark)
        irregular_values = {}
        for k in irregular.intersection(group):
            value = self._number(k, j)
            if value is not None:
                irregular_values[k] = (value,)
        plain = [k for k in group if k not in irregular]
        parts = [Grid.of_rows(list(irregular_values.values()))] if irregular_values else []
        parts.append(column.numbers(self.mark).taken(plain))
        return [*irregular_values, *plain], Grid.stacked(parts, axis=0)

    def _rounding_error_of_sum(self, rows: Sequence[int], j: int) -> Fraction:
        """Return the largest error in the sum of column j over these rows, if each was rounded to the digits shown."""
        return Fraction(sum(self._last_digit_unit(self.layout.columns[j][k]) for k in rows), 2)

    def _number(self, k: int, j: int) -> Fraction | None:
        """Return the number in row k and column j, or None if the cell cannot be read as one."""
        cell = self.layout.body[k].cells[j]
        try:
            return Fraction(read_number(cell, self.mark)) if looks_numeric(cell) else None
        except InputError:  # The error is reported with its place when the row itself is read.
            return None

    def _last_digit_unit(self, cell: str) -> Fraction:
        """Return the place value of a cell's last digit, such as 1/100 for 1.25, or 0 for a fraction or an exponent."""
        if re.search("/|[0-9][eE]", cell):
            return Fraction(0)
        mark = "." if isinstance(cell, Stored) else self.mark
        _, _, after_mark = cell.partition(mark)
        places = sum(map(str.isdecimal, after_mark))
        if "%" in cell:
            places += 2
        return Fraction(1, 10**places)
