"""What the pattern of a matrix says of a law: which components are independent, and which are running sums."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational, Terms, Vector
from ..core.matrix import sparse


def components(uses: Sequence[Iterable[int]]) -> list[list[int]]:
    """The rows in groups, such that two that use the same thing are in one group."""
    groups: list[tuple[set[int], list[int]]] = []
    for row, used in enumerate(uses):
        things, rows, apart = set(used), [row], []
        for group in groups:
            if things.isdisjoint(group[0]):
                apart.append(group)
            else:
                things |= group[0]
                rows += group[1]
        groups = [*apart, (things, rows)]
    return sorted(sorted(rows) for _, rows in groups)


class Period(NamedTuple):
    """What is added to a running sum, and the rows that are multiples of the sum then, each with its factor."""

    terms: Terms
    rows: dict[int, Rational]


def running_sums(D: Sequence[Vector]) -> list[Period] | None:
    """The periods, if each row of D is a multiple of the first terms of one sum, in some order of the columns."""
    periods: list[Period] = []
    total: dict[int, Rational] = {}
    for i, row in sorted(enumerate(map(sparse, D)), key=lambda item: len(item[1])):
        factor = next((Fraction(row.get(j, 0)) / a for j, a in total.items()), Fraction(1))
        if not (row and factor) or any(row.get(j, 0) != factor * a for j, a in total.items()):
            return None
        if new := {j: a / factor for j, a in row.items() if j not in total}:
            total |= new
            periods.append(Period(new, {}))
        periods[-1].rows[i] = factor
    return periods
