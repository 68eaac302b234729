"""Bounds on P(ξ ≤ z) by a second method, which shares no code with the distribution's own `cdf`.

`exit_check` compares them with the probability that a solver reports. Scenarios are counted, the cdfs of independent
components are taken from SciPy and multiplied, and sums of discrete terms are convolved. Where that is too much work,
and for dependent continuous distributions, a seeded Monte Carlo sample gives confidence bounds.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificates.linear import Bound
from ..certificates.rationals import Rational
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
from .term_tables import SCIPY_ERROR, TooLarge, float_cdf, float_table, has_moderate_shapes

# A convolution may compute this many numbers however short the time is, and this many more for each second.
_BASE_WORK = 20_000
_WORK_PER_SECOND = 10**7
# These are numbers of draws: the smallest and the largest batch, and the total at which sampling stops.
_MIN_BATCH = 1_000
_MAX_BATCH = 32_000
_MAX_DRAWS = 2_000_000
# This is the L of `_bernstein_margin`. Bounds from a sample fail with a probability of at most 3·exp(−L) = 4e-11.
_LOG_RISK = 25.0
# This is the rounding error that is allowed for in a draw, relative to the size of the numbers it is computed from.
_DRAW_ERROR = 1e-12

UpperLimits = Sequence[Bound]
"""The point z in P(ξ ≤ z), with None where a component has no bound."""

_Sampler = Callable[[int, int], tuple[np.ndarray, np.ndarray]]
"""A function of a count and a seed. It returns that many draws as rows, and the sizes that their rounding errors are
relative to."""


class Opinion(NamedTuple):
    """Bounds on a probability, with the name of the method that found them for use in messages."""

    lower: Fraction | float
    upper: Fraction | float
    method: str


def second_opinion(law: Law, z: UpperLimits, seconds: float) -> Opinion:
    """Return bounds on P(ξ ≤ z), where ξ has this distribution. Beyond a small fixed effort, spend about `seconds`."""
    if isinstance(law, Scenarios):
        return _count_scenarios(law, z)
    if isinstance(law, Product):
        return _multiply_marginals(law.marginals, z)
    if isinstance(law, DiscreteLinear | ContinuousLinear) and not all(map(has_moderate_shapes, law.marginals)):
        return Opinion(0.0, 1.0, "the trivial bound")
    if isinstance(law, DiscreteLinear):
        with suppress(TooLarge):
            return _convolve(law, z, _BASE_WORK + _WORK_PER_SECOND * seconds)
    if isinstance(law, DiscreteLinear | ContinuousLinear):
        return _sample_sum(law, z, seconds)
    if isinstance(law, Normal):
        return _bound_normal(law, z, seconds)

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        draws = np.asarray(law.sample(count, seed), float).reshape(count, law.dimension)
        return draws, np.abs(draws)

    return _monte_carlo(draw, _float_limits(z), seconds)


def _float_limits(z: UpperLimits, origin: Sequence[Rational] | None = None) -> np.ndarray:
    """Return z − origin in floats, with inf for None. The subtraction is exact, so a large shift loses no digits."""
    pairs = zip(z, origin or [0] * len(z), strict=True)
    return np.array([math.inf if limit is None else approximate(limit - start) for limit, start in pairs])


def _count_scenarios(law: Scenarios, z: UpperLimits) -> Opinion:
    """Return P(ξ ≤ z) exactly, as the share of the total weight that the scenarios at or below z have."""
    table = law.atoms
    covered = np.ones(len(table.weights), bool)
    # The values are stored as integer numerators over the common denominator `scale`.
    for column, bound in zip(table.values.numerators.T, z, strict=True):
        if bound is not None:
            limit = bound * table.values.scale
            covered &= column <= (limit if column.dtype == object else math.floor(limit))
    uncovered_weight = sum(table.weights[k] for k in np.flatnonzero(~covered).tolist())
    probability = Fraction(table.total - uncovered_weight, table.total)
    return Opinion(probability, probability, "counting the scenarios")


def _multiply_marginals(marginals: Sequence[Marginal], z: UpperLimits) -> Opinion:
    """Return bounds on ∏Fᵢ(zᵢ), where Fᵢ is the cdf of the independent component i, allowing for SciPy's error."""
    lower = upper = 1.0
    for marginal, bound in zip(marginals, z, strict=True):
        if bound is None:
            continue
        # A cdf of NaN is unknown, and counts as anything from 0 to 1.
        if isinstance(marginal, DiscreteMarginal):
            low_cdf = high_cdf = float_cdf(marginal, bound)
        elif marginal.evidence == "estimated" or not has_moderate_shapes(marginal):
            # SciPy's cdf is the first method already, or is too inexact to be a second.
            low_cdf = high_cdf = math.nan
        else:
            assert isinstance(marginal, ContinuousMarginal)
            standardised = approximate(Fraction(bound - marginal.loc) / marginal.scale)
            # The two neighbouring floats enclose the exact argument.
            neighbours = np.nextafter(standardised, [-math.inf, math.inf])
            low_cdf, high_cdf = marginal.call("cdf", neighbours).tolist()
        lower *= 0.0 if math.isnan(low_cdf) else max(low_cdf - SCIPY_ERROR, 0.0)
        upper *= 1.0 if math.isnan(high_cdf) else min(high_cdf + SCIPY_ERROR, 1.0)
    return Opinion(lower, upper, "the product of the marginal cdfs")


def _convolve(law: DiscreteLinear, z: UpperLimits, max_work: float) -> Opinion:
    """Return bounds on P(shift + Dη ≤ z) by convolution in floats. Raise `TooLarge` beyond `max_work` numbers."""
    tables = {marginal: float_table(marginal) for marginal in set(law.marginals)}
    xi = DiscreteSum(law.D, law.shift, [tables[marginal] for marginal in law.marginals], max_work)
    mass = float(xi.mass_within(xi.limits(z)))
    error = SCIPY_ERROR * len(law.marginals)
    return Opinion(mass - error, mass + abs(xi.missing) + error, "convolution")


def _bound_normal(law: Normal, z: UpperLimits, seconds: float) -> Opinion:
    """Return bounds on the cdf F(z) of a multivariate normal distribution, whose marginal cdfs at z are Fᵢ.

    If the components are independent, F = ∏Fᵢ. Otherwise the bounds from a sample are intersected with the Fréchet
    bounds 1 − Σ(1 − Fᵢ) ≤ F ≤ min Fᵢ.
    """
    cov = np.array(law.cov, float)
    limits = _float_limits(z, law.centre)
    deviations = np.sqrt(cov.diagonal())
    # The standard normal cdf is Φ(t) = erfc(−t/√2)/2. A component with no variance is a constant.
    marginal_cdfs = [
        math.erfc(-limit / deviation / math.sqrt(2)) / 2 if deviation else float(limit >= 0)
        for limit, deviation in zip(limits.tolist(), deviations.tolist(), strict=True)
    ]
    if not np.triu(cov, 1).any():
        product = math.prod(marginal_cdfs)
        return Opinion(product - SCIPY_ERROR, product + SCIPY_ERROR, "the product of the marginal cdfs")

    # An eigendecomposition of the correlation matrix gives root·rootᵀ = cov, even if cov is singular or badly scaled.
    units = np.where(deviations > 0, deviations, 1.0)
    eigenvalues, eigenvectors = np.linalg.eigh(cov / units / units[:, None])
    root = eigenvectors * np.sqrt(eigenvalues.clip(0)) * deviations[:, None]

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        return np.random.default_rng(seed).standard_normal((count, len(root))) @ root.T, deviations

    sampled = _monte_carlo(draw, limits, seconds)
    frechet_lower = 1 - sum(1 - cdf for cdf in marginal_cdfs) - SCIPY_ERROR
    frechet_upper = min(marginal_cdfs) + SCIPY_ERROR
    method = f"{sampled.method} and Fréchet's bounds"
    return Opinion(max(sampled.lower, frechet_lower), min(sampled.upper, frechet_upper), method)


def _sample_sum(law: DiscreteLinear | ContinuousLinear, z: UpperLimits, seconds: float) -> Opinion:
    """Return bounds on P(shift + Dη ≤ z) from a sample of η.

    Each term is drawn relative to an exact offset, so that a large location parameter costs the floats no digits.
    """
    offsets, samplers = zip(*map(_offset_and_sampler, law.marginals), strict=True)
    origin = [
        shift + sum(d * offset for d, offset in zip(row, offsets, strict=True))
        for shift, row in zip(law.shift, law.D, strict=True)
    ]
    D_transposed = np.array(law.D, float).T

    def draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(seed)
        terms = np.column_stack([sampler(count, rng) for sampler in samplers]).astype(float)
        return terms @ D_transposed, np.abs(terms) @ np.abs(D_transposed)

    return _monte_carlo(draw, _float_limits(z, origin), seconds)


def _offset_and_sampler(marginal: Marginal) -> tuple[Fraction, Callable[[int, np.random.Generator], np.ndarray]]:
    """Return an exact offset, and a function of a count and a generator that draws the marginal minus that offset."""
    parameters = marginal.parameters
    if marginal.name == "finite":
        lowest = parameters["values"][0]
        rises = [approximate(value - lowest) for value in parameters["values"]]
        probabilities = np.array(parameters["probabilities"], float)
        return lowest, lambda count, rng: rng.choice(rises, count, p=probabilities)
    if marginal.name == "randint":
        width = float(parameters["high"] - parameters["low"])
        return marginal.loc + parameters["low"], lambda count, rng: np.floor(width * rng.random(count))
    scale = float(parameters.get("scale", 1))
    return Fraction(marginal.loc), lambda count, rng: scale * marginal.call("rvs", size=count, random_state=rng)


def _monte_carlo(draw: _Sampler, z: np.ndarray, seconds: float) -> Opinion:
    """Return confidence bounds on P(ξ ≤ z) from the share of draws at or below z, sampling for about `seconds`.

    At least one batch is drawn. A draw that is within its rounding error of z counts only towards the upper bound.
    """
    deadline = time.monotonic() + seconds
    drawn = surely_below = possibly_below = 0
    while not drawn or (time.monotonic() < deadline and drawn < _MAX_DRAWS):
        checkpoint()
        count = min(max(drawn // 2, _MIN_BATCH), _MAX_BATCH)
        # The number of draws so far serves as the seed, so that each batch has its own.
        draws, sizes = draw(count, drawn)
        surely_below += int((draws + _DRAW_ERROR * sizes <= z).all(axis=1).sum())
        possibly_below += int((draws - _DRAW_ERROR * sizes <= z).all(axis=1).sum())
        drawn += count
    low_share = surely_below / drawn
    high_share = possibly_below / drawn
    lower = low_share - _bernstein_margin(low_share, drawn)
    upper = high_share + _bernstein_margin(high_share, drawn)
    return Opinion(lower, upper, f"a sample of {drawn:,}")


def _bernstein_margin(share: float, count: int) -> float:
    """Return the half-width of a confidence interval for a probability, of which `count` draws gave this `share`.

    It is the empirical Bernstein bound of Audibert, Munos and Szepesvári, √(2·s(1 − s)·L/n) + 3L/n, where s is the
    share, n the count and L = `_LOG_RISK`. It fails with a probability of at most 3·exp(−L).
    """
    return math.sqrt(2 * share * (1 - share) * _LOG_RISK / count) + 3 * _LOG_RISK / count
