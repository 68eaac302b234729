"""The values and probabilities of one discrete marginal, from its name and parameters."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..certificates.rationals import Rational
from ..core.errors import InternalError
from ..core.numbers import approximate
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.marginal import Marginal
from ..probability.truncated_masses import masses_of

SCIPY_ERROR = 1e-8
"""The absolute error that is allowed to a probability from scipy.stats."""
_MOST_VALUES = 2**17
_TAIL = 1e-13
_LARGEST_SHAPE = 10**6


class TooLarge(Exception):
    """The computation would take more than the work that it was allowed."""


class TermTable(NamedTuple):
    """Rising values with their masses, out of `total`. What the masses leave of the total may lie anywhere."""

    values: Sequence[Rational]
    masses: Any
    """An array: of integers in an exact table, and otherwise of floats, with a total of 1."""
    total: int

    def in_floats(self) -> "TermTable":
        return TermTable(self.values, np.array([mass / self.total for mass in self.masses], float), 1)


def is_ordinary(marginal: Marginal) -> bool:
    """Return whether floats can hold the marginal's shapes well enough for SciPy's answers to be compared with ours."""
    if marginal.name in ("finite", "randint"):
        return True
    sizes = [abs(approximate(size)) for size in (*marginal.shapes, 1 - marginal.parameters.get("p", 0))]
    return all(not size or 1 / _LARGEST_SHAPE <= size <= _LARGEST_SHAPE for size in sizes)


def written_out(marginal: DiscreteMarginal) -> TermTable | None:
    """Return the exact table of a marginal that lists its values or is uniform on a range, and otherwise None."""
    given = marginal.parameters
    if marginal.name == "finite":
        total = math.lcm(*(mass.denominator for mass in given["probabilities"]))
        return TermTable(given["values"], np.array([int(m * total) for m in given["probabilities"]], object), total)
    if marginal.name != "randint":
        return None
    count = given["high"] - given["low"]
    if count > _MOST_VALUES:
        raise TooLarge
    return TermTable([marginal.loc + given["low"] + k for k in range(count)], np.ones(count, object), count)


def float_table(marginal: DiscreteMarginal) -> TermTable:
    """Return the table by SciPy's pmf, on a window around the median that grows until it holds nearly all the mass."""
    if table := written_out(marginal):
        return table.in_floats()
    median, reach = float(marginal.call("ppf", 0.5)), 32
    while abs(median) < 2**52 and 2 * reach <= _MOST_VALUES:
        levels = np.arange(int(median) - reach, int(median) + reach + 1)
        masses = np.nan_to_num(marginal.call("pmf", levels))
        if masses.sum() > 1 - SCIPY_ERROR:
            kept = masses > _TAIL / len(masses)
            return TermTable([marginal.loc + level for level in levels[kept].tolist()], masses[kept], 1)
        reach *= 4
    raise TooLarge


def float_cdf(marginal: DiscreteMarginal, z: Rational) -> float:
    """Return P(X ≤ z), by counting or by SciPy, or NaN if SciPy cannot be asked."""
    given = marginal.parameters
    if marginal.name == "finite":
        return float(
            sum(mass for value, mass in zip(given["values"], given["probabilities"], strict=True) if value <= z)
        )
    level = math.floor(z - marginal.loc)
    if marginal.name == "randint":
        count = given["high"] - given["low"]
        return float(Fraction(min(max(level + 1 - given["low"], 0), count), count))
    if not is_ordinary(marginal) or marginal.is_costly_in_scipy(level):
        return math.nan
    return float(marginal.call("cdf", float(min(max(level, -(2**62)), 2**62))))


def rigorous_table(marginal: DiscreteMarginal, bits: int) -> TermTable:
    """Return a table whose integer masses never overstate the probabilities, with tails of about 2^−bits cut off.

    For a SciPy family the masses come from dualcheck's own formula, and are confirmed by SciPy's.
    """
    if table := written_out(marginal):
        return table
    values, masses, total = masses_of(marginal, bits)
    table = TermTable(values, np.array(masses, object), total)
    if not is_ordinary(marginal):
        return table
    by_scipy = marginal.call("pmf", np.array([value - marginal.loc for value in values], float))
    if np.abs(by_scipy - table.in_floats().masses).max() > SCIPY_ERROR:
        raise InternalError(f"two formulas for the probabilities of {marginal.name} disagree")
    return table
