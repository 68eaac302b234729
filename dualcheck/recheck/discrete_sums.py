"""The distribution of ξ = shift + Dη for independent discrete η, by adding one term at a time.

After j terms the state holds the partial sum of each row. A row whose last term has been added is compared with its
bound and dropped, and rows whose coefficients agree so far share one partial sum. So running sums need a state of
one number, while a general D gets a table of all its values.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..certificates.linear import Bound
from ..certificates.rationals import Vector
from ..core.clock import checkpoint
from .term_tables import TermTable, TooLarge

_MACHINE = 2**62  # integers below this fit NumPy's own type; larger ones are kept as Python's


class DiscreteSum:
    """The masses that it returns are out of `total`, and leave `missing` of it unaccounted for."""

    def __init__(self, D: Sequence[Vector], shift: Vector, terms: Sequence[TermTable], most_work: float) -> None:
        """One evaluation raises `TooLarge` rather than touch more than `most_work` numbers."""
        used = [j for j in range(len(terms)) if any(row[j] for row in D)]
        used.sort(key=lambda j: -sum(bool(row[j]) for row in D))  # the first terms of a running sum come first
        self.D, self.terms, self.most_work = [[row[j] for j in used] for row in D], [terms[j] for j in used], most_work
        self.total = math.prod(term.total for term in self.terms)
        self.missing = self.total - math.prod(term.masses.sum() for term in self.terms)
        # Each row is measured from its value at the first value of every term, in steps of 1/scale.
        self.origin = [
            offset + sum(d * term.values[0] for d, term in zip(row, self.terms, strict=True))
            for offset, row in zip(shift, self.D, strict=True)
        ]
        rises = [[value - term.values[0] for value in term.values] for term in self.terms]
        value_scale = math.lcm(*(rise.denominator for term in rises for rise in term))
        entry_scale = math.lcm(*(d.denominator for row in self.D for d in row))
        self.scale = value_scale * entry_scale
        self._entries = [[int(d * entry_scale) for d in row] for row in self.D]
        whole_rises = [[int(rise * value_scale) for rise in term] for term in rises]
        self._reach = max(
            sum(abs(d) * term[-1] for d, term in zip(row, whole_rises, strict=True)) for row in self._entries
        )
        largest = max([self._reach, *(abs(d) for row in self._entries for d in row), *(r[-1] for r in whole_rises)])
        self._kind = np.int64 if largest < _MACHINE else object
        self._rises = [np.array(term, self._kind) for term in whole_rises]

    def limits(self, z: Sequence[Bound], *, strict: bool = False) -> Any:
        """Return the most steps that each row may take if ξ ≤ z, or if ξ < z. None is no bound."""
        limits = []
        for value, origin in zip(z, self.origin, strict=True):
            steps = self._reach + 1 if value is None else (value - origin) * self.scale
            limit = math.ceil(steps) - 1 if strict else math.floor(steps)
            limits.append(min(max(limit, -self._reach - 1), self._reach))
        return np.array(limits, self._kind)

    def mass_within(self, limits: Any) -> Any:
        """Return the mass of the outcomes in which no row passes its limit."""
        return self._added(limits)[1].sum()

    def table(self) -> tuple[Any, Any]:
        """Return all values of ξ, in steps and with a row for each, and their masses."""
        return self._added(None)

    def value(self, steps: Sequence[int]) -> Vector:
        return tuple(origin + Fraction(step, self.scale) for origin, step in zip(self.origin, steps, strict=True))

    def _added(self, limits: Any | None) -> tuple[Any, Any]:
        last_term = [max((j for j, d in enumerate(row) if d), default=-1) for row in self._entries]
        sums = np.zeros((1, 1), self._kind)
        masses = np.ones(1, self.terms[0].masses.dtype if self.terms else object)
        column_of = dict.fromkeys(range(len(self.D)), 0)
        """For each row that is still open, the column of `sums` that holds its partial sum."""
        work = 0
        for j in range(-1, len(self.terms)):
            checkpoint()
            if j >= 0:
                columns = list(dict.fromkeys((column, self._entries[i][j]) for i, column in column_of.items()))
                column_of = {i: columns.index((column, self._entries[i][j])) for i, column in column_of.items()}
                work += len(sums) * len(self._rises[j]) * len(columns)
                if work > self.most_work:
                    raise TooLarge
                steps = np.outer(self._rises[j], np.array([entry for _, entry in columns], self._kind))
                sums = (sums[:, None, [column for column, _ in columns]] + steps).reshape(-1, len(columns))
                masses = np.outer(masses, self.terms[j].masses).ravel()
            if limits is not None:
                kept = np.ones(len(sums), bool)
                for i in [i for i in column_of if last_term[i] == j]:
                    kept &= sums[:, column_of.pop(i)] <= limits[i]
                sums, masses = sums[kept], masses[kept]
                if not (column_of and len(sums)):
                    return sums, masses
            sums, masses = _merged(sums, masses, sorted(set(column_of.values())))
        return sums[:, list(column_of.values())], masses


def _merged(sums: Any, masses: Any, columns: list[int]) -> tuple[Any, Any]:
    """Return one state for each set of states that agree in these columns, with the sum of their masses."""
    order = np.lexsort(sums[:, columns].T)
    sums, masses = sums[order], masses[order]
    differs = (sums[1:, columns] != sums[:-1, columns]).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], differs]))
    return sums[starts], np.add.reduceat(masses, starts)
