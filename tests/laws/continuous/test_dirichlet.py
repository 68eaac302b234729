"""The error bars of the Dirichlet cdf, against inclusion and exclusion."""

import numpy as np
import pytest
from dualcheck.properties._references import reference_cdf
from scipy import stats

import dualcheck
from dualcheck import Model, laws


def test_a_share_that_passes_its_bound_only_in_a_corner():
    model = Model(p=0.9999, c=[1, 1, 1, 10], xi=laws.dirichlet([2, 2, 2, 40, 1], scale=100))
    found = dualcheck.solve(model)
    assert found.status == "optimal"
    assert found.lower <= 1056.533537 <= found.upper
    audit = dualcheck.audit(model, [24.77, 24.77, 24.77, 97.63])
    assert audit.feasible is False
    assert abs(audit.probability.value - 0.99980036) < 1e-8


def test_the_error_bars_hold_at_every_level():
    rng, misses = np.random.default_rng(0), 0
    for seed in range(150):
        alpha = rng.choice([1, 2, 3, 8, 40], rng.integers(3, 8))
        tails = 10 ** (rng.uniform(-6, 0) - rng.uniform(0.1, 1.5, len(alpha) - 1))
        z = stats.beta.isf(tails, alpha[:-1], alpha.sum() - alpha[:-1]).tolist()
        chance = laws.dirichlet(alpha, seed=seed).cdf(z, 1e-3)
        reference = reference_cdf({"kind": "dirichlet", "alpha": alpha.tolist()}, z)
        misses += abs(chance.value - reference) > chance.error
    assert misses <= 1


def test_mass_within_rounding_of_the_top():
    for alpha, z, right in (([1, 0.02], [5], 1), ([0.1] * 3, [1, 0.9], stats.beta(0.1, 0.2).cdf(0.9))):
        chance = laws.dirichlet(alpha).cdf(z)
        assert chance.lower <= right <= chance.upper


@pytest.mark.parametrize("seed", [1.5, -1, [5]])
def test_a_bad_seed(seed):
    for build in (laws.dirichlet, lambda _, seed: laws.linear([[1]], [stats.uniform()], seed)):
        with pytest.raises(dualcheck.InputError, match="seed"):
            build([1, 1], seed=seed)
