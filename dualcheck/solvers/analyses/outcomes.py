"""How a solution fares on the outcomes of ξ: which outcomes it covers, and how likely each constraint is to fail.

Everything here is in the user's names and signs, and a two-sided constraint counts as one constraint. The outcomes are
the scenarios if ξ is a table, and random draws otherwise. The figures of `report` show these data.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector
from ...core.clock import Clock, OutOfTime, polled
from ...core.errors import InputError, Undecided
from ...core.floats import Floats
from ...core.numbers import approximate
from ...core.time_limits import enforced
from ...laws.continuous.continuous_law import ContinuousLaw
from ...laws.discrete.scenarios import Scenarios
from ...problems.model import Model

# At most this many outcomes are drawn, and fewer if they would have more than `_MOST_CELLS` entries in all.
_MOST_DRAWS = 50_000
_MOST_CELLS = 500_000
_FEWEST_DRAWS = 1_000
# The relative error by which a draw that is summed in floats can exceed a value that it equals exactly.
_OVERSHOOT = 1e-13
# The absolute tolerance of the marginal cdfs, unless a thousandth of 1 − p is less.
_CDF_TOL = 1e-5


class RandomConstraint(NamedTuple):
    """One of the user's random constraints, which holds if a random quantity lies between `lower` and `upper`.

    For a one-sided constraint that quantity is its right-hand side, and the one finite limit is the solution's
    left-hand side. For a two-sided constraint it is Tx + Wy + ξ, and the limits are those of the model.
    """

    name: str
    lower: float
    upper: float
    rows: tuple[int, ...]
    """The random rows of the standard form (7) that state the constraint."""
    sign: int
    offset: float
    """The quantity is offset + sign·ξₖ, where k is the first of `rows`."""


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of ξ, with the constraints that a solution violates in each of them."""

    constraints: list[RandomConstraint]
    values: Floats
    """The random quantity of each constraint (in columns) in each outcome (in rows)."""
    fails: NDArray[np.bool_]
    """Whether each constraint fails in each outcome. For a table this is decided exactly."""
    weights: Floats
    """The probability of each outcome."""
    is_table: bool
    """True if the outcomes are the entire distribution, and False if they are random draws from it."""

    @property
    def missed(self) -> NDArray[np.bool_]:
        """Whether at least one constraint fails, for each outcome."""
        return np.asarray(self.fails.any(axis=1))


class Risks(NamedTuple):
    """The probability that each of the user's random constraints fails."""

    chances: Floats
    draws: int | None
    """The number of draws from which the chances were estimated, or None if they come from the distribution itself."""


def float_limits(model: Model, supply: Vector) -> Floats:
    """Return `supply` as floats to compare draws of ξ with, so that a discrete draw that equals it is covered."""
    limits = np.array([*map(approximate, supply)])
    return limits if isinstance(model.xi, ContinuousLaw) else limits + _OVERSHOOT * np.abs(limits)


def outcomes_of(model: Model, supply: Vector, seed: int) -> Outcomes:
    """Return the outcomes of ξ for the solution with Tx + Wy = `supply`. Numbers too large for floats become ±inf."""
    law = model.xi
    if isinstance(law, Scenarios):
        table = law.atoms.values
        fits_floats = table.numerators.dtype != object and math.isfinite(approximate(table.scale))
        xi = table.numerators / float(table.scale) if fits_floats else table.floats()
        row_fails = ~table.at_most(supply)
        weights = np.array([weight / law.atoms.total for weight in law.atoms.weights])
    else:
        count = max(_FEWEST_DRAWS, min(_MOST_DRAWS, _MOST_CELLS // law.dimension))
        xi = np.asarray(law.sample(count, seed), dtype=float)
        row_fails = xi > float_limits(model, supply)
        weights = np.full(count, 1 / count)
    constraints = _two_sided_constraints(model, supply) if model.band else _one_sided_constraints(model, supply)
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.column_stack([each.offset + each.sign * xi[:, each.rows[0]] for each in constraints])
    fails = np.column_stack([row_fails[:, each.rows].any(axis=1) for each in constraints])
    return Outcomes(constraints, values, fails, weights, isinstance(law, Scenarios))


def _one_sided_constraints(model: Model, supply: Vector) -> list[RandomConstraint]:
    """Return the random constraints of a model that has no two-sided ones. A constraint ≤ gets its own sign back."""
    naming = model.naming
    constraints = []
    for row, (name, left_side) in enumerate(zip(naming.random_rows, naming.stated(supply), strict=True)):
        sign = naming.signs.get(row, 1)
        limits = (-math.inf, approximate(left_side)) if sign > 0 else (approximate(left_side), math.inf)
        constraints.append(RandomConstraint(name, *limits, (row,), sign, 0.0))
    return constraints


def _two_sided_constraints(model: Model, supply: Vector) -> list[RandomConstraint]:
    """Return the constraints lower ≤ Tx + Wy + ξ ≤ upper, by joining the rows into which each was split."""
    band = model.band
    assert band is not None
    sides = band.right_hand_sides
    names = model.naming.random_rows
    rows_of: dict[int, list[int]] = {}
    for row, side in enumerate(sides):
        rows_of.setdefault(side.component, []).append(row)
    constraints = []
    for component, rows in sorted(rows_of.items()):
        first = rows[0]
        lower, upper = band.lower[component], band.upper[component]
        # The slack of a row, supply − ξₖ, is the distance from Tx + Wy + ξ to the limit that the row states.
        if lower is not None:
            name, offset = names[first].removesuffix(" lower"), lower + supply[first]
        else:
            assert upper is not None
            name, offset = names[first].removesuffix(" upper"), upper - supply[first]
        limits = -math.inf if lower is None else approximate(lower), math.inf if upper is None else approximate(upper)
        constraints.append(RandomConstraint(name, *limits, tuple(rows), sides[first].sign, approximate(offset)))
    return constraints


def risks_of(model: Model, supply: Vector, outcomes: Outcomes, clock: Clock) -> Risks:
    """Return each constraint's probability of failing, from the table of scenarios or from the marginal cdfs.

    If the distribution has no marginals, or the clock runs out on them, the shares of the random draws are returned.
    """
    shares = outcomes.weights @ outcomes.fails
    if outcomes.is_table:
        return Risks(shares, None)
    tol = min(_CDF_TOL, float(1 - model.p) / 1000) or _CDF_TOL

    def chance_of_failing(row: int) -> Fraction:
        holds = model.xi.component(row).cdf([supply[row]], tol)
        return 1 - (holds.lower + holds.upper) / 2

    def from_marginals() -> Floats:
        # The two limits of a constraint cannot be violated together, so their probabilities add up.
        return np.array([float(sum(map(chance_of_failing, each.rows))) for each in polled(outcomes.constraints)])

    with suppress(InputError, Undecided, OutOfTime):
        return Risks(enforced(clock, from_marginals), None)
    return Risks(shares, len(outcomes.weights))
