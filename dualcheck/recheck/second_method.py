"""P(ξ ≤ z) once more, by a method that shares no code with the distribution's own `cdf`.

A table is counted, independent components are multiplied with SciPy's cdfs, and sums of discrete terms are convolved.
Where that is too much work, and for dependent continuous distributions, a seeded sample gives bounds.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificates.linear import Bound
from ..core.clock import checkpoint
from ..core.numbers import approximate
from ..laws.base import Law
from ..laws.continuous.normal.multivariate_normal import Normal
from ..laws.continuous.sums.linear_combination import ContinuousLinear
from ..laws.discrete.convolution import DiscreteLinear
from ..laws.discrete.scenarios import Scenarios
from ..laws.product import Product
from ..probability.marginals.continuous_marginals import ContinuousMarginal
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.marginal import Marginal
from .discrete_sums import DiscreteSum
from .term_tables import SCIPY_ERROR, TooLarge, float_cdf, float_table, is_ordinary

_LEAST_WORK, _WORK_PER_SECOND = 20_000, 10**7  # numbers that a convolution may touch
_FIRST_DRAWS, _LARGEST_BATCH, _MOST_DRAWS = 1_000, 32_000, 2_000_000
_LOG_RISK = 25.0  # bounds from a sample fail with a probability of at most 3·exp(−25), which is 4e-11
_ROUNDING = 1e-12  # of the size of the numbers in a draw

Corner = Sequence[Bound]
"""A point z, with None where a component has no bound."""


class Opinion(NamedTuple):
    """Bounds on a probability, and how they were found."""

    lower: Fraction | float
    upper: Fraction | float
    method: str


def second_opinion(law: Law, z: Corner, seconds: float) -> Opinion:
    """Return bounds on P(ξ ≤ z). Beyond a small fixed effort, they take about `seconds` at most."""
    if isinstance(law, Scenarios):
        return _counted(law, z)
    if isinstance(law, Product):
        return _multiplied(law.marginals, z)
    if isinstance(law, DiscreteLinear | ContinuousLinear) and not all(map(is_ordinary, law.marginals)):
        return Opinion(0.0, 1.0, "nothing")
    if isinstance(law, DiscreteLinear):
        with suppress(TooLarge):
            return _convolved(law, z, _LEAST_WORK + _WORK_PER_SECOND * seconds)
    if isinstance(law, DiscreteLinear | ContinuousLinear):
        return _sampled_sum(law, z, seconds)
    if isinstance(law, Normal):
        return _normal(law, z, seconds)

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        draws = np.asarray(law.sample(count, seed), float).reshape(count, law.dimension)
        return draws, np.abs(draws)

    return _sampled(draw, _floats(z), seconds)


def _floats(z: Corner, origin: Sequence[Bound] | None = None) -> np.ndarray:
    """Return z − origin in floats. The subtraction is exact, so that a large shift loses no digits."""
    starts = origin or [0] * len(z)
    return np.array([math.inf if v is None else approximate(v - (o or 0)) for v, o in zip(z, starts, strict=True)])


def _counted(law: Scenarios, z: Corner) -> Opinion:
    table = law.atoms
    covered = np.ones(len(table.weights), bool)
    for column, bound in zip(table.values.whole.T, z, strict=True):
        if bound is not None:
            limit = bound * table.values.scale
            covered &= column <= (limit if column.dtype == object else math.floor(limit))
    weight = table.total - sum(table.weights[k] for k in np.flatnonzero(~covered).tolist())
    return Opinion(Fraction(weight, table.total), Fraction(weight, table.total), "counting the scenarios")


def _multiplied(marginals: Sequence[Marginal], z: Corner) -> Opinion:
    lower = upper = 1.0
    for marginal, bound in zip(marginals, z, strict=True):
        if bound is None:
            continue
        if isinstance(marginal, DiscreteMarginal):
            below = above = float_cdf(marginal, bound)
        elif marginal.evidence == "estimated" or not is_ordinary(marginal):
            below = above = math.nan  # SciPy's cdf is the first method already, or is too rough to be a second
        else:
            assert isinstance(marginal, ContinuousMarginal)
            x = approximate(Fraction(bound - marginal.loc) / marginal.scale)
            below, above = marginal.call("cdf", np.nextafter(x, [-math.inf, math.inf])).tolist()
        lower *= 0.0 if math.isnan(below) else max(below - SCIPY_ERROR, 0.0)
        upper *= 1.0 if math.isnan(above) else min(above + SCIPY_ERROR, 1.0)
    return Opinion(lower, upper, "the product of the marginal cdfs")


def _convolved(law: DiscreteLinear, z: Corner, most_work: float) -> Opinion:
    tables = {marginal: float_table(marginal) for marginal in set(law.marginals)}
    total = DiscreteSum(law.D, law.shift, [tables[marginal] for marginal in law.marginals], most_work)
    mass, error = float(total.mass_within(total.limits(z))), SCIPY_ERROR * len(law.marginals)
    return Opinion(mass - error, mass + abs(total.missing) + error, "convolution")


def _normal(law: Normal, z: Corner, seconds: float) -> Opinion:
    """Multiply if the components are independent. Otherwise sample, within 1 − Σ(1 − Fᵢ) ≤ F ≤ min Fᵢ (Fréchet)."""
    cov, limits = np.array(law.cov, float), _floats(z, law.centre)
    deviations = np.sqrt(cov.diagonal())
    marginals = [
        math.erfc(-limit / deviation / math.sqrt(2)) / 2 if deviation else float(limit >= 0)
        for limit, deviation in zip(limits.tolist(), deviations.tolist(), strict=True)
    ]
    if not np.triu(cov, 1).any():
        product = math.prod(marginals)
        return Opinion(product - SCIPY_ERROR, product + SCIPY_ERROR, "the product of the marginal cdfs")
    units = np.where(deviations > 0, deviations, 1.0)
    variances, axes = np.linalg.eigh(cov / units / units[:, None])
    root = axes * np.sqrt(variances.clip(0)) * deviations[:, None]

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        return np.random.default_rng(seed).standard_normal((count, len(root))) @ root.T, deviations

    sampled = _sampled(draw, limits, seconds)
    lower, upper = 1 - sum(1 - each for each in marginals) - SCIPY_ERROR, min(marginals) + SCIPY_ERROR
    return Opinion(max(sampled.lower, lower), min(sampled.upper, upper), sampled.method + " and Fréchet's bounds")


def _sampled_sum(law: DiscreteLinear | ContinuousLinear, z: Corner, seconds: float) -> Opinion:
    """Sample shift + Dη, with each term measured from a point near it."""
    starts, draws = zip(*map(_centred, law.marginals), strict=True)
    origin = [
        offset + sum(d * start for d, start in zip(row, starts, strict=True))
        for offset, row in zip(law.shift, law.D, strict=True)
    ]
    D = np.array(law.D, float).T

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(seed)
        terms = np.column_stack([each(count, rng) for each in draws]).astype(float)
        return terms @ D, np.abs(terms) @ np.abs(D)

    return _sampled(draw, _floats(z, origin), seconds)


def _centred(marginal: Marginal) -> tuple[Fraction, Callable[[int, np.random.Generator], np.ndarray]]:
    """Return an exact number, and a sampler of the marginal less that number."""
    given = marginal.parameters
    if marginal.name == "finite":
        rises = [approximate(value - given["values"][0]) for value in given["values"]]
        return given["values"][0], lambda count, rng: rng.choice(
            rises, count, p=np.array(given["probabilities"], float)
        )
    if marginal.name == "randint":
        width = float(given["high"] - given["low"])
        return marginal.loc + given["low"], lambda count, rng: np.floor(width * rng.random(count))
    scale = float(given.get("scale", 1))
    return Fraction(marginal.loc), lambda count, rng: scale * marginal.call("rvs", size=count, random_state=rng)


def _sampled(draw: Callable[[int, int], tuple[np.ndarray, np.ndarray]], z: np.ndarray, seconds: float) -> Opinion:
    """Bound P(ξ ≤ z) by the share of draws below z. `draw` also gives the sizes that their rounding is relative to."""
    end = time.monotonic() + seconds
    drawn = surely = perhaps = 0
    while not drawn or (time.monotonic() < end and drawn < _MOST_DRAWS):
        checkpoint()
        count = min(max(drawn // 2, _FIRST_DRAWS), _LARGEST_BATCH)
        draws, sizes = draw(count, drawn)
        surely += int((draws + _ROUNDING * sizes <= z).all(axis=1).sum())
        perhaps += int((draws - _ROUNDING * sizes <= z).all(axis=1).sum())
        drawn += count
    lower, upper = surely / drawn, perhaps / drawn
    return Opinion(lower - _margin(lower, drawn), upper + _margin(upper, drawn), f"a sample of {drawn:,}")


def _margin(share: float, count: int) -> float:
    """Return √(2·s(1 − s)·L/n) + 3L/n, the empirical Bernstein bound of Audibert, Munos and Szepesvári."""
    return math.sqrt(2 * share * (1 - share) * _LOG_RISK / count) + 3 * _LOG_RISK / count
