"""Optima for laws with very large parameters, against a search on SciPy's distributions."""

import numpy as np
from scipy import optimize, stats

from dualcheck import Model, laws, solve


def test_a_gamma_of_large_shape():
    gamma = stats.gamma(100_000)
    # The uniform's level is its own cdf, and fixes the gamma's level.
    inside = optimize.minimize_scalar(lambda u: u + gamma.ppf(0.01 / u), bounds=(0.011, 1), method="bounded").fun
    best = min(inside, 1 + gamma.ppf(0.01))
    found = solve(Model(xi=laws.independent([gamma, stats.uniform()]), p=0.01, c=[1, 1]))
    assert found.status == "optimal" and found.upper - found.lower < 1e-3
    assert found.lower - 1e-6 <= best <= found.upper + 1e-6


def test_a_hypergeometric_of_a_large_population():
    draws, arrivals = stats.hypergeom(100_000, 30_000, 5000), stats.poisson(5)
    first, second = np.arange(1500, 1600), np.arange(40)
    reached = np.outer(draws.cdf(first), arrivals.cdf(second)) >= 0.9
    found = solve(Model(xi=laws.independent([draws, arrivals]), p=0.9, c=[3, 2]))
    assert found.exact == np.add.outer(3 * first, 2 * second)[reached].min() == 4645
