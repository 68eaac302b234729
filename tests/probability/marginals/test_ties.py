"""Rational laws settle their ties with p exactly."""

from fractions import Fraction

import pytest
from scipy import stats

import dualcheck
from dualcheck import Model, laws

RATIONAL = [
    stats.binom(9, 0.25),
    stats.nbinom(0.5, 0.25),
    stats.hypergeom(20, 14, 12),
    stats.nhypergeom(20, 7, 4),
    stats.nchypergeom_fisher(20, 14, 12, 1.5),
    stats.nchypergeom_wallenius(20, 14, 12, 1.5),
    stats.betabinom(8, 0.5, 2.5),
    stats.betanbinom(3, 4.5, 1.5),
    stats.yulesimon(1.5),
    stats.zipfian(2, 9),
]


@pytest.mark.filterwarnings("ignore:A tie with p")
@pytest.mark.parametrize("frozen", RATIONAL, ids=lambda frozen: frozen.dist.name)
def test_every_rational_law_settles_its_ties(frozen):
    law, first = laws.independent([frozen]), int(frozen.support()[0])
    for k in range(first, first + 5):
        chance = law.cdf([k])
        assert (chance.evidence, chance.value) == ("exact", pytest.approx(frozen.cdf(k), rel=1e-6))
        assert list(dualcheck.efficient_points(law, chance.lower)) == [(k,)]
        assert list(dualcheck.efficient_points(law, chance.lower + Fraction(1, 10**60))) == [(k + 1,)]
    assert law.cdf([400]).value == pytest.approx(frozen.pmf(range(401)).sum())


@pytest.mark.parametrize(
    ("law", "p", "point"),
    [
        (laws.independent([stats.randint(200_000, 200_010)]), 0.9, 200_008),
        (laws.independent([stats.randint(10**17 + 1, 10**17 + 11)]), 0.9, 10**17 + 9),
        (laws.independent([stats.binom(400_001, 0.5)]), 0.5, 200_000),
        (laws.linear([[-1]], [stats.binom(301, 0.5)]), 0.5, -151),
        (laws.linear([[1, 1]], [stats.randint(200_000, 200_002)] * 2), 0.75, 400_001),
    ],
)
def test_ties_far_from_zero(law, p, point):
    assert dualcheck.solve(Model(p=p, xi=law, c=[1, -1], T=[[1, -1]])).exact == point


@pytest.mark.parametrize(
    ("frozen", "points"),
    [
        (stats.gamma(100_000), [96_000, 98_200, 99_264.5, 100_500.5]),
        (stats.poisson(100_000), [97_000, 99_900, 102_500]),
        (stats.beta(70_000, 30_000), [0.69, 0.7, 0.705]),
        (stats.hypergeom(100_000, 30_000, 5_000), [1_200, 1_499, 1_500, 1_501, 1_600]),
        (stats.hypergeom(1_000, 990, 400), [390, 391, 396, 399]),
    ],
)
def test_large_shapes(frozen, points):
    for z in points:
        chance = laws.independent([frozen]).cdf([z])
        assert chance.value == pytest.approx(frozen.cdf(z), rel=1e-8, abs=0) and chance.error < 1e-14
