"""A solution in the user's own names and sense."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational, activity, magnitude
from ..core.numbers import Point
from ..laws.continuous.continuous_law import ContinuousLaw
from ..probability.enclosure import Enclosure
from .model import Model
from .solution import Solution

_NEAR = Fraction(1, 10**6)


class RowReport(NamedTuple):
    """`price` is the change in the optimum for a unit rise in the row's bound, or in its component of ξ."""

    name: str
    slack: Rational | None
    """None for a row of a continuous law, which has no one level to meet. It binds if its price matters."""
    binding: bool
    price: Rational | None
    level: Rational | None = None
    """For a random row, the value of its left side."""
    probability: Enclosure | None = None
    """For a row with a level of its own, the probability that it holds."""


def variables_of(model: Model, solution: Solution) -> dict[str, Rational]:
    return {} if solution.x is None else model.naming.values((*solution.x, *(solution.y or ())))


def rows_of(model: Model, solution: Solution) -> list[RowReport]:
    """The random rows, then the others. Prices hold with the p-efficient point kept fixed, if ξ is discrete."""
    if solution.x is None or solution.y is None:
        return []
    naming = model.naming
    sign, supply, slack = (
        -1 if naming.maximize else 1,
        model.supply(solution.x, solution.y),
        model.slack(solution.x, solution.y),
    )
    continuous = isinstance(model.xi, ContinuousLaw) and not model.row_levels
    weights: list[Rational | float] = []
    if isinstance(model.xi, ContinuousLaw) and continuous:
        slopes = _slopes(model.xi, supply, solution) if solution.z is None else solution.z
        weights = [*map(mul, slopes, model.xi.spread)]
    reports = []
    for i, (name, level) in enumerate(zip(naming.random_rows, supply, strict=True)):
        price = None if solution.z is None else sign * naming.signs.get(i, 1) * solution.z[i]
        room = None if continuous else level - (solution.point or supply)[i]
        binding = room == 0 if room is not None else bool(weights) and 10**4 * weights[i] > max(weights)
        chance = model.xi.component(i).cdf([level]) if model.levels else None
        reports.append(RowReport(name, room, binding, price, naming.signs.get(i, 1) * level, chance))
    for name, stated in naming.rows.items():
        room = min(slack[i] for i in stated)
        price = None if solution.u is None else sign * activity(stated, solution.u)
        # Under a continuous law the solution is only near the optimum, and so only near the rows that bind there.
        near = continuous and bool(price) and room <= _NEAR * max(magnitude(model.b[i]) for i in stated)
        reports.append(RowReport(name, room, room == 0 or near, price))
    return reports


def _slopes(law: ContinuousLaw, supply: Point, solution: Solution) -> list[float]:
    """Of F, unless there was not even time for F itself."""
    slopes: list[float] = law.gradient(supply, 1e-2)[0].tolist() if solution.probability else [0.0] * len(supply)
    return slopes


def linear_rows(lp: LinearProgram, names: Sequence[str], found: Solution) -> list[RowReport]:
    """`found.u` holds a multiplier for each row, unless there are whole variables."""
    reports = []
    for i, (name, (terms, low, high)) in enumerate(zip(names, lp.rows[: len(names)], strict=True)):
        level = activity(terms, found.x or ())
        price = None if found.u is None else found.u[i]
        if rooms := [magnitude(level - bound) for bound in (low, high) if bound is not None]:
            reports.append(RowReport(name, min(rooms), min(rooms) == 0, -price if price and lp.maximize else price))
    return reports
