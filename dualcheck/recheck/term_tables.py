"""Tables of the values and probabilities of one discrete marginal, computed from its name and parameters.

They are the terms that `discrete_sums` convolves. `second_method` uses tables in floats from SciPy, and
`reference_distribution` uses rigorous tables in integers.
"""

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
_MAX_VALUES = 2**17
"""The largest number of values in the table of a uniform range, or in a table from SciPy's pmf."""
_NEGLIGIBLE_MASS = 1e-13
"""The total probability of the tiny entries that may be dropped from a table in floats."""
_LARGEST_SHAPE = 10**6
"""SciPy is trusted only for shape parameters whose size is 0, or lies between this and its reciprocal."""


class TooLarge(Exception):
    """The computation would take more than the work that it was allowed."""


class TermTable(NamedTuple):
    """The values of a discrete random variable in increasing order, each with the probability mass/total.

    The masses may sum to less than `total`. The remainder may then belong to any value, listed or not.
    """

    values: Sequence[Rational]
    masses: Any
    """An array of integers if the table is exact or rigorous. Otherwise it holds floats, and `total` is 1."""
    total: int

    def in_floats(self) -> "TermTable":
        """Return the table with its masses as floating-point probabilities."""
        return TermTable(self.values, np.array([mass / self.total for mass in self.masses], float), 1)


def has_moderate_shapes(marginal: Marginal) -> bool:
    """Return whether floats hold the marginal's shape parameters well enough for SciPy's results to serve as a check.

    For a parameter p, the size of 1 − p counts too.
    """
    if marginal.name in ("finite", "randint"):
        return True
    sizes = [abs(approximate(size)) for size in (*marginal.shapes, 1 - marginal.parameters.get("p", 0))]
    return all(not size or 1 / _LARGEST_SHAPE <= size <= _LARGEST_SHAPE for size in sizes)


def _exact_table(marginal: DiscreteMarginal) -> TermTable | None:
    """Return the exact table of a marginal that lists its values or is uniform on a range, and otherwise None."""
    parameters = marginal.parameters
    if marginal.name == "finite":
        probabilities = parameters["probabilities"]
        total = math.lcm(*(probability.denominator for probability in probabilities))
        masses = np.array([int(probability * total) for probability in probabilities], object)
        return TermTable(parameters["values"], masses, total)
    if marginal.name != "randint":
        return None
    count = parameters["high"] - parameters["low"]
    if count > _MAX_VALUES:
        raise TooLarge
    values = [marginal.loc + parameters["low"] + k for k in range(count)]
    return TermTable(values, np.ones(count, object), count)


def float_table(marginal: DiscreteMarginal) -> TermTable:
    """Return the marginal's table in floats, or raise `TooLarge` if it would have too many values.

    SciPy's pmf is evaluated on a window around the median, which grows until it holds nearly all the probability.
    """
    if table := _exact_table(marginal):
        return table.in_floats()
    median = float(marginal.call("ppf", 0.5))
    half_width = 32
    # The window must stay below 2^53, from where on floats cannot tell neighbouring integers apart.
    while abs(median) < 2**52 and 2 * half_width <= _MAX_VALUES:
        window = np.arange(int(median) - half_width, int(median) + half_width + 1)
        masses = np.nan_to_num(marginal.call("pmf", window))
        if masses.sum() > 1 - SCIPY_ERROR:
            kept = masses > _NEGLIGIBLE_MASS / len(masses)
            return TermTable([marginal.loc + k for k in window[kept].tolist()], masses[kept], 1)
        half_width *= 4
    raise TooLarge


def float_cdf(marginal: DiscreteMarginal, z: Rational) -> float:
    """Return the marginal's cdf at z, by direct summation or from SciPy, or NaN if SciPy is too inexact or too slow."""
    parameters = marginal.parameters
    if marginal.name == "finite":
        outcomes = zip(parameters["values"], parameters["probabilities"], strict=True)
        return float(sum(probability for value, probability in outcomes if value <= z))
    level = math.floor(z - marginal.loc)
    if marginal.name == "randint":
        count = parameters["high"] - parameters["low"]
        count_up_to_z = min(max(level + 1 - parameters["low"], 0), count)
        return float(Fraction(count_up_to_z, count))
    if not has_moderate_shapes(marginal) or marginal.is_costly_in_scipy(level):
        return math.nan
    clipped_level = min(max(level, -(2**62)), 2**62)
    return float(marginal.call("cdf", float(clipped_level)))


def rigorous_table(marginal: DiscreteMarginal, bits: int) -> TermTable:
    """Return a table whose integer masses never overstate the probabilities, with tails of about 2^−bits cut off.

    With `bits` = `FULL_SUPPORT`, nothing is cut off or rounded. For a SciPy family the masses come from dualcheck's
    own formula, and `InternalError` is raised if SciPy's pmf disagrees with them.
    """
    if table := _exact_table(marginal):
        return table
    values, masses, total = masses_of(marginal, bits)
    table = TermTable(values, np.array(masses, object), total)
    if not has_moderate_shapes(marginal):
        return table
    by_scipy = marginal.call("pmf", np.array([value - marginal.loc for value in values], float))
    if np.abs(by_scipy - table.in_floats().masses).max() > SCIPY_ERROR:
        raise InternalError(f"two formulas for the probabilities of {marginal.name} disagree")
    return table
