"""What dualcheck knows about the continuous families of scipy.stats, and the look-up of any family by its name.

The tables give cdfs and densities in ball arithmetic, the shapes for which a family is logconcave, and the families for
which SciPy's own cdf needs extra care. `ContinuousMarginal` and its base class `Marginal` read them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb

from ...core.errors import InputError, unknown
from ..ball_arithmetic import Ball, beta_below, gamma_below, normal_cdf, normal_density
from .discrete_families import DISCRETE


class ContinuousFamily(NamedTuple):
    """The cdf and the density of a family, in ball arithmetic, at loc 0 and scale 1.

    Each function takes a point inside the support and then the shape parameters in SciPy's order, all as balls.
    """

    cdf: Callable[..., Ball]
    density: Callable[..., Ball]


def _power(x: Ball, exponent: Ball) -> Ball:
    """Return x to the power `exponent`, where x may be 0. Then 0⁰ is 1, and a positive power of 0 is 0."""
    if exponent.is_zero():
        return arb(1)
    return arb(0) if x.is_zero() and exponent > 0 else x**exponent


def _gamma_density(x: Ball, a: Ball) -> Ball:
    """Return the gamma density, x^(a − 1)·exp(−x) / Γ(a)."""
    return _power(x, a - 1) * (-x - a.lgamma()).exp()


def _beta_density(x: Ball, a: Ball, b: Ball) -> Ball:
    """Return the beta density, x^(a − 1)·(1 − x)^(b − 1)·Γ(a + b) / (Γ(a)·Γ(b))."""
    return _power(x, a - 1) * _power(1 - x, b - 1) * ((a + b).lgamma() - a.lgamma() - b.lgamma()).exp()


def _laplace_cdf(x: Ball) -> Ball:
    """Return the Laplace cdf, which is exp(x)/2 for x ≤ 0 and 1 − exp(−x)/2 for x > 0."""
    half_tail = (-abs(x)).exp() / 2
    if x <= 0:
        return half_tail
    if x > 0:
        return 1 - half_tail
    # The ball contains 0, so the result must cover both formulas.
    return half_tail.union(1 - half_tail)


_GAMMA = ContinuousFamily(gamma_below, _gamma_density)
CONTINUOUS: dict[str, ContinuousFamily] = {
    "norm": ContinuousFamily(normal_cdf, normal_density),
    "logistic": ContinuousFamily(lambda x: 1 / (1 + (-x).exp()), lambda x: 1 / (2 + 2 * x.cosh())),
    "uniform": ContinuousFamily(lambda x: x, lambda x: arb(1)),
    "expon": ContinuousFamily(lambda x: -(-x).expm1(), lambda x: (-x).exp()),
    "gamma": _GAMMA,
    "erlang": _GAMMA,
    "chi2": ContinuousFamily(lambda x, df: _GAMMA.cdf(x / 2, df / 2), lambda x, df: _gamma_density(x / 2, df / 2) / 2),
    "beta": ContinuousFamily(beta_below, _beta_density),
    "laplace": ContinuousFamily(_laplace_cdf, lambda x: (-abs(x)).exp() / 2),
    "gumbel_r": ContinuousFamily(lambda x: (-(-x).exp()).exp(), lambda x: (-x - (-x).exp()).exp()),
    "gumbel_l": ContinuousFamily(lambda x: -(-x.exp()).expm1(), lambda x: (x - x.exp()).exp()),
    "weibull_min": ContinuousFamily(lambda x, c: -(-(x**c)).expm1(), lambda x, c: c * x ** (c - 1) * (-(x**c)).exp()),
    "rayleigh": ContinuousFamily(lambda x: -(-x * x / 2).expm1(), lambda x: x * (-x * x / 2).exp()),
    "halfnorm": ContinuousFamily(lambda x: (x / arb(2).sqrt()).erf(), lambda x: 2 * normal_density(x)),
    "lognorm": ContinuousFamily(
        lambda x, s: normal_cdf(x.log() / s), lambda x, s: normal_density(x.log() / s) / (s * x)
    ),
}
"""The families with a rigorous cdf and density, by their names in scipy.stats."""

LOGCONCAVE_DENSITY: dict[str, dict[str, int]] = {
    **{name: {} for name in ("norm", "logistic", "uniform", "expon", "laplace", "gumbel_r", "gumbel_l", "rayleigh")},
    **{name: {} for name in ("halfnorm", "triang", "trapezoid", "truncnorm", "truncexpon", "maxwell", "skewnorm")},
    "gamma": {"a": 1},
    "erlang": {"a": 1},
    "chi2": {"df": 2},
    "beta": {"a": 1, "b": 1},
    "weibull_min": {"c": 1},
}
"""The families with a logconcave density, each with the least values of its shape parameters for which that holds."""

LOGCONCAVE_CDF: dict[str, dict[str, int]] = {
    **LOGCONCAVE_DENSITY,
    # Where these densities are not logconcave they are decreasing, which makes the cdf concave. The exception is the
    # lognormal, whose log cdf is an increasing concave function of log x.
    **{name: {} for name in ("gamma", "erlang", "chi2", "weibull_min", "pareto", "lomax", "lognorm")},
    "beta": {"b": 1},
}
"""The families with a logconcave cdf, each with the least values of its shape parameters for which that holds."""

BY_QUADRATURE = ("gausshyper", "genhyperbolic", "geninvgauss", "levy_stable", "norminvgauss", "studentized_range")
"""The families whose cdf SciPy finds by numerical integration."""
WRONG_NEAR_ZERO = {"levy_stable": 0.01}
"""For each of these families, the distance from 0 within which SciPy wrongly returns the cdf at 0."""
# These families are refused, each with the reason that the error message gives.
_NOT_ON_THE_LINE = {"vonmises": "is a distribution on the circle; for angles from −π to π, use vonmises_line"}

KINKED_DENSITY = ("laplace", "triang", "trapezoid")
"""The families whose logconcave density has a kink inside its support."""
CONCAVE_ABOVE_MEDIAN = ("t", "cauchy")
"""The families whose cdf is not logconcave everywhere, but is concave from the median `loc` upward."""

# These common names are not accepted, but the error message suggests SciPy's name.
_ALIASES = {
    "normal": "norm",
    "gaussian": "norm",
    "gumbel": "gumbel_r",
    "weibull": "weibull_min",
    "binomial": "binom",
    "exponential": "expon",
}


def scipy_family(name: str) -> Any:
    """Return the scipy.stats family with this name, whether continuous or discrete.

    Raise `InputError` if the name is unknown, or if the family is not a distribution on the real line.
    """
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    family = vars(stats).get(name)
    if not isinstance(family, kinds):
        if meant := _ALIASES.get(name.lower()):
            raise InputError(f"unknown distribution {name!r}; scipy.stats calls it {meant!r}")
        others = (key for key, value in vars(stats).items() if isinstance(value, kinds))
        raise unknown("distribution", name, dict.fromkeys([*DISCRETE, "finite", *CONTINUOUS, *others]))
    if name in _NOT_ON_THE_LINE:
        raise InputError(f"{name} {_NOT_ON_THE_LINE[name]}")
    return family
