"""Prices are true of the model."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import Model, laws


def shifted(first, shift):
    marginals = [{**first, "loc": shift}, {"name": "invgauss", "mu": 0.5, "scale": 12}]
    return Model(p=0.5, xi=laws.independent(marginals), c=[8, 7], q=[9], W=[[1], [1]])


def test_the_price_under_a_law_that_is_not_logconcave_is_the_slope_of_the_value():
    first, step = {"name": "fisk", "c": 4, "scale": 8}, Fraction(1, 100)
    low, middle, high = (dualcheck.solve(shifted(first, k * step)) for k in (-1, 0, 1))
    assert float(middle.rows[0].price) == pytest.approx(float((high.value - low.value) / (2 * step)), rel=1e-2)
    assert float(middle.rows[0].price) == pytest.approx(6.89, abs=0.01)


def test_the_prices_of_cone_generation_prove_its_bound():
    rng = np.random.default_rng(0)
    for _ in range(15):
        law = laws.independent([stats.poisson(int(mu)) for mu in rng.integers(1, 6, 3)])
        model = Model(p=0.7, xi=law, c=rng.integers(1, 9, (3, 3)))
        found = dualcheck.solve(model, method="cone")
        assert min(np.dot(found.z, s) for s in dualcheck.efficient_points(model)) == found.exact
