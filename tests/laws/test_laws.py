"""Continuous laws."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, special, stats

from dualcheck import InputError, laws
from dualcheck import generators as gen


def holds(enclosure, truth, error=1e-12):
    return enclosure.lower - error <= truth <= enclosure.upper + error


def equicorrelated(r, rho):
    return laws.normal([0] * r, np.where(np.eye(r), 1, rho))


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(1, 2),
        stats.logistic(),
        stats.uniform(-1, 3),
        stats.expon(scale=2),
        stats.gamma(2.5),
        stats.beta(2, 1.5),
        stats.laplace(),
        stats.gumbel_r(),
        stats.gumbel_l(),
        stats.weibull_min(1.5),
        stats.chi2(3),
        stats.rayleigh(),
        stats.halfnorm(),
        stats.lognorm(0.5),
        stats.t(4),
        stats.triang(0.3),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_families_match_scipy(frozen):
    law = laws.independent([frozen])
    for z in frozen.ppf([0.01, 0.4, 0.97]):
        assert holds(law.cdf([z]), frozen.cdf(z))
        assert law.gradient([z])[0][0] == pytest.approx(frozen.pdf(z), rel=1e-9)
    assert frozen.ppf(0.9) - 1e-6 < law.floor(Fraction(9, 10))[0] <= frozen.ppf(0.9) + 1e-15


@pytest.mark.parametrize("r", [2, 3, 4, 12, 30])
def test_the_orthant_of_correlation_one_half(r):
    found = equicorrelated(r, 0.5).cdf([0] * r)
    assert holds(found, 1 / (r + 1))
    assert found.evidence == ("enclosed" if r <= 3 else "estimated")


def test_the_trivariate_orthant_with_negative_correlations():
    found = laws.normal([0] * 3, [[1, -0.6, 0.3], [-0.6, 1, -0.7], [0.3, -0.7, 1]]).cdf([0] * 3)
    assert holds(found, 1 / 8 + sum(map(math.asin, (-0.6, 0.3, -0.7))) / (4 * math.pi), 1e-15)
    assert found.error < 1e-14


@pytest.mark.parametrize("steps", [5, 15])
def test_a_random_walk_stays_below_zero(steps):
    """Sparre Andersen's formula."""
    times = np.arange(1, steps + 1)
    assert holds(
        laws.normal([0] * steps, np.minimum.outer(times, times)).cdf([0] * steps, 1e-4),
        math.comb(2 * steps, steps) / 4**steps,
    )


def test_singular_covariances():
    assert holds(laws.normal([0, 0, 0], np.ones((3, 3))).cdf([1, 2, 0.5]), special.ndtr(0.5))
    assert holds(laws.normal([0, 0], [[1, -1], [-1, 1]]).cdf([1, 2]), special.ndtr(1) - special.ndtr(-2))
    assert laws.normal([0, 0], [[1, -1], [-1, 1]]).cdf([-1, -1]).lower == 0
    fixed = laws.normal([0, 0.1], [[1, 0], [0, 0]])
    assert (fixed.cdf([0, 0.1]).value, fixed.cdf([0, 0.0999]).upper) == (pytest.approx(0.5), 0)


def test_nearly_singular_gradients_are_not_missed():
    law = equicorrelated(5, 1 - 1e-9)
    gradient, error = law.gradient([1, 1.5, 2, 0.5, 3])
    assert (np.abs(gradient - [0, 0, 0, stats.norm.pdf(0.5), 0]) <= error + 1e-6).all()
    assert error.max() < 1e-2


def test_variances_far_apart():
    sd = np.array([1e-8, 1, 1e9, 1e3])
    assert holds(laws.normal([0] * 4, np.where(np.eye(4), 1, 0.5) * np.outer(sd, sd)).cdf([0] * 4), 1 / 5)


@pytest.mark.parametrize("r", [1, 2, 3, 5])
def test_the_far_tail_in_logs(r):
    def log_integrand(u):
        return -u * u / 2 + r * special.log_ndtr(-40 * 2**0.5 - u)

    peak = max(np.linspace(-70, 0, 701), key=log_integrand)
    mass = integrate.quad(lambda u: math.exp(log_integrand(u) - log_integrand(peak)), peak - 9, peak + 9)[0]
    low, high = equicorrelated(r, 0.5).log_cdf([-40] * r)
    assert low - 1e-6 <= log_integrand(peak) + math.log(mass / math.sqrt(2 * math.pi)) <= high + 1e-6
    assert high - low < 0.01


def test_the_gradient_in_the_tail():
    cov = 0.6 ** np.abs(np.arange(5) - np.arange(5)[:, None])
    law, z, step = laws.normal([0] * 5, cov), np.array([-6, -5, -7, -3, -6.5]), np.array([1e-2, 0, 2e-2, 0, 1e-2])
    change = (np.mean(law.log_cdf(z + step)) - np.mean(law.log_cdf(z - step))) / 2
    assert law.gradient(z)[0] @ step / law.cdf(z).value == pytest.approx(change, rel=1e-2)


@settings(max_examples=40)
@given(
    gen.normal_laws(5, regular=False) | gen.linear_laws(families=("gamma", "uniform", "laplace")) | gen.dirichlet_laws()
)
def test_the_cdf_agrees_with_the_sampler_and_its_own_gradient(law):
    draws = law.sample(20_000, 1)
    z = draws[:6].max(axis=0)
    assert abs((draws <= z).all(axis=1).mean() - law.cdf(z, 1e-3).value) < 0.02
    step = 0.02 * np.array(law.spread, float) * np.arange(1, law.dimension + 1) / law.dimension
    change = (law.cdf(z + step, 1e-4).value - law.cdf(z - step, 1e-4).value) / 2
    gradient, error = law.gradient(z, 1e-4)
    assert abs(gradient @ step - change) < error @ step + 1.5e-3


def test_an_estimate_is_fixed_by_its_seed():
    cov = 0.6 ** np.abs(np.arange(6) - np.arange(6)[:, None]) + np.eye(6) / 5
    first, again, other = (laws.normal([0] * 6, cov, seed).cdf([1] * 6) for seed in (0, 0, 1))
    assert first == again != other
    assert abs(first.value - other.value) <= first.error + other.error


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: laws.normal([0, 0], [[1, 2], [2, 1]]), "not positive semidefinite"),
        (lambda: laws.normal([0] * 3, np.where(np.eye(3), 1, -0.9)), "eigenvalue -0.8"),
        (lambda: laws.normal([0, 0], [[1, 0.5], [0.4, 1]]), "not symmetric"),
        (lambda: laws.normal([0, math.nan], np.eye(2)), "mean: entry 2: nan"),
        (lambda: laws.independent([{"name": "poison", "mu": 1}]), "did you mean 'poisson'"),
        (lambda: laws.independent([{"name": "poisson", "lam": 1}]), "it takes mu, loc"),
        (lambda: laws.independent([{"name": "binom", "n": 2.5, "p": 0.5}]), "not defined for"),
        (lambda: laws.independent([{"name": "norm", "scale": 0}]), "must be positive"),
        (lambda: laws.linear([[1, 1]], [stats.norm(), stats.poisson(1)]), "mixes discrete and continuous"),
        (lambda: laws.linear([[1, 1]], [stats.cauchy(), stats.norm()]), "finite variance"),
        (lambda: laws.scenarios([[1], [2]], [0.5, 0.6]), "sum to 1.1"),
    ],
)
def test_bad_laws(build, message):
    with pytest.raises(InputError, match=message):
        build()
