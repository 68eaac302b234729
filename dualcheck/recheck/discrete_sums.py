"""The distribution of ξ = shift + Dη for independent discrete η, by convolution of one term ηⱼ at a time.

`second_method` and `reference_distribution` use it to recompute probabilities. It is a dynamic program: after j terms,
a state holds the partial sum of each row of D, and has a probability mass. A row whose last term has been added is
compared with its bound and dropped, and rows whose coefficients agree so far share one partial sum. So running sums
need states of only one number, while a general D gets a table of all its values.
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

# Integers below this size are safely held as NumPy's int64. Larger ones are kept as Python integers.
_INT64_LIMIT = 2**62


class DiscreteSum:
    """The random vector ξ = shift + Dη, where each independent term ηⱼ is given by a table of values and masses.

    Values of ξ are held as integer numbers of steps: ξᵢ = origin[i] + stepsᵢ/scale, where `origin` is the value of ξ
    when every term has its lowest value. A mass m stands for the probability m/total. Tables with truncated tails leave
    a mass of `missing` unaccounted for.
    """

    def __init__(self, D: Sequence[Vector], shift: Vector, terms: Sequence[TermTable], max_work: float) -> None:
        """Prepare the sum. An evaluation that would compute more than `max_work` numbers raises `TooLarge`."""
        used = [j for j in range(len(terms)) if any(row[j] for row in D)]
        # Terms that enter more rows go first, which puts the terms of running sums into their natural order.
        used.sort(key=lambda j: -sum(bool(row[j]) for row in D))
        self.D = [[row[j] for j in used] for row in D]
        self.terms = [terms[j] for j in used]
        self.max_work = max_work
        self.total = math.prod(term.total for term in self.terms)
        self.missing = self.total - math.prod(term.masses.sum() for term in self.terms)
        self.origin = [
            offset + sum(d * term.values[0] for d, term in zip(row, self.terms, strict=True))
            for offset, row in zip(shift, self.D, strict=True)
        ]

        # A rise is a value of a term less its lowest value. The rises and the entries of D are scaled to integers.
        rises = [[value - term.values[0] for value in term.values] for term in self.terms]
        rise_scale = math.lcm(*(rise.denominator for term in rises for rise in term))
        entry_scale = math.lcm(*(d.denominator for row in self.D for d in row))
        self.scale = rise_scale * entry_scale
        self._entries = [[int(d * entry_scale) for d in row] for row in self.D]
        integer_rises = [[int(rise * rise_scale) for rise in term] for term in rises]

        top_rises = [term[-1] for term in integer_rises]
        self._max_steps = max(sum(abs(d) * top for d, top in zip(row, top_rises, strict=True)) for row in self._entries)
        """A bound on the number of steps by which any component of ξ can differ from its origin."""
        entry_sizes = [abs(d) for row in self._entries for d in row]
        largest = max([self._max_steps, *entry_sizes, *top_rises])
        self._dtype = np.int64 if largest < _INT64_LIMIT else object
        self._rises = [np.array(term, self._dtype) for term in integer_rises]

    def limits(self, z: Sequence[Bound], *, strict: bool = False) -> Any:
        """Return an array with the most steps that each component may have if ξ ≤ z, or with `strict` if ξ < z.

        An entry None in z means no bound.
        """
        limits = []
        for value, origin in zip(z, self.origin, strict=True):
            steps = self._max_steps + 1 if value is None else (value - origin) * self.scale
            limit = math.ceil(steps) - 1 if strict else math.floor(steps)
            # Clipping changes no comparison with a value of ξ, and makes the limit fit the array's type.
            limits.append(min(max(limit, -self._max_steps - 1), self._max_steps))
        return np.array(limits, self._dtype)

    def mass_within(self, limits: Any) -> Any:
        """Return the mass of the outcomes in which no component of ξ exceeds its limit, which is given in steps."""
        _, masses = self._convolve(limits)
        return masses.sum()

    def table(self) -> tuple[Any, Any]:
        """Return a matrix with a row for each value of ξ, in steps, and the array of their masses."""
        return self._convolve(None)

    def value(self, steps: Sequence[int]) -> Vector:
        """Return the value of ξ that these numbers of steps stand for."""
        return tuple(origin + Fraction(step, self.scale) for origin, step in zip(self.origin, steps, strict=True))

    def _convolve(self, limits: Any | None) -> tuple[Any, Any]:
        """Add up the terms one by one. Return the final states, as the rows of a matrix, and their masses.

        Without limits, the states are the values of ξ. With limits, a state is dropped as soon as a finished row of D
        exceeds its limit, and only the sum of the returned masses has a meaning.
        """
        last_term = [max((j for j, d in enumerate(row) if d), default=-1) for row in self._entries]
        # `sums` has a row for each state. Each unfinished row i of D has its partial sum in the column column_of[i].
        sums = np.zeros((1, 1), self._dtype)
        masses = np.ones(1, self.terms[0].masses.dtype if self.terms else object)
        column_of = dict.fromkeys(range(len(self.D)), 0)
        work = 0
        # The round j = −1 adds no term. It tests the rows of D that are all zero.
        for j in range(-1, len(self.terms)):
            checkpoint()
            if j >= 0:
                # Two rows go on sharing a column if they have the same old column and the same entry for term j.
                key_of = {i: (column, self._entries[i][j]) for i, column in column_of.items()}
                new_columns = list(dict.fromkeys(key_of.values()))
                column_of = {i: new_columns.index(key) for i, key in key_of.items()}
                work += len(sums) * len(self._rises[j]) * len(new_columns)
                if work > self.max_work:
                    raise TooLarge
                sums, masses = self._add_term(j, sums, masses, new_columns)
            if limits is not None:
                within_limits = np.ones(len(sums), bool)
                finished_rows = [i for i in column_of if last_term[i] == j]
                for i in finished_rows:
                    within_limits &= sums[:, column_of.pop(i)] <= limits[i]
                sums, masses = sums[within_limits], masses[within_limits]
                if not column_of or len(sums) == 0:
                    return sums, masses
            sums, masses = _merge_states(sums, masses, sorted(set(column_of.values())))
        return sums[:, list(column_of.values())], masses

    def _add_term(self, j: int, sums: Any, masses: Any, new_columns: Sequence[tuple[int, int]]) -> tuple[Any, Any]:
        """Return the states and masses that result from combining each state with each value of term j.

        Each of the `new_columns` is a pair: the column of `sums` that it continues, and its coefficient for the term.
        """
        old_columns = [column for column, _ in new_columns]
        coefficients = np.array([entry for _, entry in new_columns], self._dtype)
        steps = np.outer(self._rises[j], coefficients)
        new_sums = (sums[:, None, old_columns] + steps).reshape(-1, len(new_columns))
        return new_sums, np.outer(masses, self.terms[j].masses).ravel()


def _merge_states(sums: Any, masses: Any, columns: list[int]) -> tuple[Any, Any]:
    """Return one state for each set of states that agree in these columns, with the sum of their masses."""
    order = np.lexsort(sums[:, columns].T)
    sums, masses = sums[order], masses[order]
    differs_from_previous = (sums[1:, columns] != sums[:-1, columns]).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], differs_from_previous]))
    return sums[starts], np.add.reduceat(masses, starts)
