"""What is known of scipy.stats families beyond floats: rigorous formulas, and where they are logconcave."""

from collections.abc import Callable
from fractions import Fraction
from math import comb
from typing import Any, NamedTuple

from flint import arb

from ..core.errors import InputError, unknown
from .balls import Ball, ball, normal_cdf, normal_density


class Continuous(NamedTuple):
    """The cdf and density inside the support, at loc 0 and scale 1, from the point and the shapes as balls."""

    cdf: Callable[..., Ball]
    density: Callable[..., Ball]


def _power(x: Ball, exponent: Ball) -> Ball:
    return arb(1) if exponent.is_zero() else arb(0) if x.is_zero() and exponent > 0 else x**exponent


def _gamma_density(x: Ball, a: Ball) -> Ball:
    return _power(x, a - 1) * (-x - a.lgamma()).exp()


def _beta_density(x: Ball, a: Ball, b: Ball) -> Ball:
    return _power(x, a - 1) * _power(1 - x, b - 1) * ((a + b).lgamma() - a.lgamma() - b.lgamma()).exp()


def _laplace(x: Ball) -> Ball:
    half_tail = (-abs(x)).exp() / 2
    return half_tail if x <= 0 else 1 - half_tail if x > 0 else half_tail.union(1 - half_tail)


_GAMMA = Continuous(lambda x, a: x.gamma_lower(a, regularized=1), _gamma_density)
CONTINUOUS: dict[str, Continuous] = {
    "norm": Continuous(normal_cdf, normal_density),
    "logistic": Continuous(lambda x: 1 / (1 + (-x).exp()), lambda x: 1 / (2 + 2 * x.cosh())),
    "uniform": Continuous(lambda x: x, lambda x: arb(1)),
    "expon": Continuous(lambda x: -(-x).expm1(), lambda x: (-x).exp()),
    "gamma": _GAMMA,
    "erlang": _GAMMA,
    "chi2": Continuous(lambda x, df: _GAMMA.cdf(x / 2, df / 2), lambda x, df: _gamma_density(x / 2, df / 2) / 2),
    "beta": Continuous(lambda x, a, b: x.beta_lower(a, b, regularized=1), _beta_density),
    "laplace": Continuous(_laplace, lambda x: (-abs(x)).exp() / 2),
    "gumbel_r": Continuous(lambda x: (-(-x).exp()).exp(), lambda x: (-x - (-x).exp()).exp()),
    "gumbel_l": Continuous(lambda x: -(-x.exp()).expm1(), lambda x: (x - x.exp()).exp()),
    "weibull_min": Continuous(lambda x, c: -(-(x**c)).expm1(), lambda x, c: c * x ** (c - 1) * (-(x**c)).exp()),
    "rayleigh": Continuous(lambda x: -(-x * x / 2).expm1(), lambda x: x * (-x * x / 2).exp()),
    "halfnorm": Continuous(lambda x: (x / arb(2).sqrt()).erf(), lambda x: 2 * normal_density(x)),
    "lognorm": Continuous(lambda x, s: normal_cdf(x.log() / s), lambda x, s: normal_density(x.log() / s) / (s * x)),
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

CONCAVE_ABOVE_MEDIAN = ("t", "cauchy")


class Discrete(NamedTuple):
    """P(X ≤ k) for k inside the support, from exact shapes: as a ball, and as a fraction where it is one."""

    cdf: Callable[..., Ball] | None
    exact: Callable[..., Fraction | None]


def _binomial(k: int, n: Any, p: Any) -> Fraction:
    up, down = p.numerator, p.denominator - p.numerator
    term = total = down**n
    for j in range(k):
        term = term * (n - j) * up // ((j + 1) * down) if down else 0
        total += term
    return Fraction(total, p.denominator**n)


def _hypergeometric(k: int, size: Any, marked: Any, drawn: Any) -> Fraction:
    return Fraction(sum(comb(marked, j) * comb(size - marked, drawn - j) for j in range(k + 1)), comb(size, drawn))


def _beta(x: Any, a: Any, b: Any) -> Ball:
    return ball(x).beta_lower(ball(a), ball(b), regularized=1)


DISCRETE: dict[str, Discrete] = {
    "poisson": Discrete(lambda k, mu: ball(mu).gamma_upper(k + 1, regularized=1), lambda k, mu: None),
    "bernoulli": Discrete(None, lambda k, p: 1 - Fraction(p)),
    "binom": Discrete(lambda k, n, p: _beta(1 - p, n - k, k + 1), _binomial),
    "geom": Discrete(lambda k, p: 1 - ball(1 - p) ** k, lambda k, p: 1 - (1 - Fraction(p)) ** k),
    "nbinom": Discrete(
        lambda k, n, p: _beta(p, n, k + 1),
        lambda k, n, p: _binomial(k, n + k, 1 - p) if isinstance(n, int) else None,
    ),
    "randint": Discrete(None, lambda k, low, high: Fraction(k - low + 1, high - low)),
    "hypergeom": Discrete(None, _hypergeometric),
}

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
    return family
