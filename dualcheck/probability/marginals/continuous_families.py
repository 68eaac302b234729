"""What is known of scipy.stats families beyond floats: rigorous formulas, and where they are logconcave."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb

from ...core.errors import InputError, unknown
from ..ball_arithmetic import Ball, beta_below, gamma_below, normal_cdf, normal_density
from .discrete_families import DISCRETE


class ContinuousFamily(NamedTuple):
    """The cdf and density inside the support, at loc 0 and scale 1, from the point and the shapes as balls."""

    cdf: Callable[..., Ball]
    density: Callable[..., Ball]


def _power(x: Ball, exponent: Ball) -> Ball:
    if exponent.is_zero():
        return arb(1)
    return arb(0) if x.is_zero() and exponent > 0 else x**exponent


def _gamma_density(x: Ball, a: Ball) -> Ball:
    return _power(x, a - 1) * (-x - a.lgamma()).exp()


def _beta_density(x: Ball, a: Ball, b: Ball) -> Ball:
    return _power(x, a - 1) * _power(1 - x, b - 1) * ((a + b).lgamma() - a.lgamma() - b.lgamma()).exp()


def _laplace(x: Ball) -> Ball:
    half_tail = (-abs(x)).exp() / 2
    if x <= 0:
        return half_tail
    return 1 - half_tail if x > 0 else half_tail.union(1 - half_tail)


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
    "laplace": ContinuousFamily(_laplace, lambda x: (-abs(x)).exp() / 2),
    "gumbel_r": ContinuousFamily(lambda x: (-(-x).exp()).exp(), lambda x: (-x - (-x).exp()).exp()),
    "gumbel_l": ContinuousFamily(lambda x: -(-x.exp()).expm1(), lambda x: (x - x.exp()).exp()),
    "weibull_min": ContinuousFamily(lambda x, c: -(-(x**c)).expm1(), lambda x, c: c * x ** (c - 1) * (-(x**c)).exp()),
    "rayleigh": ContinuousFamily(lambda x: -(-x * x / 2).expm1(), lambda x: x * (-x * x / 2).exp()),
    "halfnorm": ContinuousFamily(lambda x: (x / arb(2).sqrt()).erf(), lambda x: 2 * normal_density(x)),
    "lognorm": ContinuousFamily(
        lambda x, s: normal_cdf(x.log() / s), lambda x, s: normal_density(x.log() / s) / (s * x)
    ),
}

LOGCONCAVE_DENSITY: dict[str, dict[str, int]] = {
    **{name: {} for name in ("norm", "logistic", "uniform", "expon", "laplace", "gumbel_r", "gumbel_l", "rayleigh")},
    **{name: {} for name in ("halfnorm", "triang", "trapezoid", "truncnorm", "truncexpon", "maxwell", "skewnorm")},
    "gamma": {"a": 1},
    "erlang": {"a": 1},
    "chi2": {"df": 2},
    "beta": {"a": 1, "b": 1},
    "weibull_min": {"c": 1},
}
"""The least value of each shape at which the density is logconcave."""

LOGCONCAVE_CDF: dict[str, dict[str, int]] = {
    **LOGCONCAVE_DENSITY,
    # A falling density gives a concave cdf. The lognormal's log cdf is a rising concave function of log x.
    **{name: {} for name in ("gamma", "erlang", "chi2", "weibull_min", "pareto", "lomax", "lognorm")},
    "beta": {"b": 1},
}

BY_QUADRATURE = ("gausshyper", "genhyperbolic", "geninvgauss", "levy_stable", "norminvgauss", "studentized_range")
"""The families whose cdf SciPy finds by numerical integration."""
WRONG_NEAR_ZERO = {"levy_stable": 0.01}
"""Within this distance of 0, SciPy gives the family's cdf at 0."""
_NOT_ON_THE_LINE = {"vonmises": "is a distribution on the circle; for angles from −π to π, use vonmises_line"}

CORNERED = ("laplace", "triang", "trapezoid")
CONCAVE_ABOVE_MEDIAN = ("t", "cauchy")


_ALIASES = {"normal": "norm", "gaussian": "norm", "gumbel": "gumbel_r", "weibull": "weibull_min", "binomial": "binom"}


def scipy_family(name: str) -> Any:
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    family = vars(stats).get(name)
    if not isinstance(family, kinds):
        if meant := {**_ALIASES, "exponential": "expon"}.get(name.lower()):
            raise InputError(f"unknown law {name!r}; scipy.stats calls it {meant!r}")
        others = (key for key, value in vars(stats).items() if isinstance(value, kinds))
        raise unknown("law", name, dict.fromkeys([*DISCRETE, "finite", *CONTINUOUS, *others]))
    if name in _NOT_ON_THE_LINE:
        raise InputError(f"{name} {_NOT_ON_THE_LINE[name]}")
    return family
