"""The dependence structure that can be read off a matrix: independent groups of rows, and running sums.

The distributions of ξ = Dη, where η has independent components, use both to choose how to compute their cdf. The normal
distribution uses the groups to split its covariance matrix into blocks.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational, Terms, Vector
from ..core.matrix import sparse


def components(uses: Sequence[Iterable[int]]) -> list[list[int]]:
    """Group the rows into connected components, where two rows are connected if they use a common column.

    `uses[i]` holds the columns that row i uses. The groups are returned as sorted lists of row indices, in sorted
    order.
    """
    groups: list[tuple[set[int], list[int]]] = []
    for row, used in enumerate(uses):
        columns = set(used)
        rows = [row]
        unconnected = []
        for group_columns, group_rows in groups:
            if columns.isdisjoint(group_columns):
                unconnected.append((group_columns, group_rows))
            else:
                columns |= group_columns
                rows += group_rows
        groups = [*unconnected, (columns, rows)]
    return sorted(sorted(rows) for _, rows in groups)


class Period(NamedTuple):
    """One period of a running sum, such as the demand to date."""

    terms: Terms
    """The terms aⱼηⱼ that this period adds to the sum, as a map from j to aⱼ."""
    rows: dict[int, Rational]
    """The rows that are multiples of the sum at the end of this period, as a map from the row's index to its factor."""


def running_sums(D: Sequence[Vector]) -> list[Period] | None:
    """Return the periods of a running sum that D describes, or None if D has a zero row or does not have that form.

    D has that form if, in some order of its columns, each row is a multiple of the first few terms of one sum Σⱼ aⱼηⱼ.
    The rows are visited from the sparsest to the densest. Each must be a multiple of the sum so far on that sum's
    columns, and any further entries start a new period.
    """
    periods: list[Period] = []
    sum_so_far: dict[int, Rational] = {}
    sparsest_first = sorted(enumerate(map(sparse, D)), key=lambda item: len(item[1]))
    for i, row in sparsest_first:
        # Any one column of the sum determines the factor. The first row defines the sum, so its factor is 1.
        factor = next((Fraction(row.get(j, 0)) / a for j, a in sum_so_far.items()), Fraction(1))
        if not row or not factor:
            return None
        if any(row.get(j, 0) != factor * a for j, a in sum_so_far.items()):
            return None
        new_terms = {j: a / factor for j, a in row.items() if j not in sum_so_far}
        if new_terms:
            sum_so_far |= new_terms
            periods.append(Period(new_terms, {}))
        periods[-1].rows[i] = factor
    return periods
