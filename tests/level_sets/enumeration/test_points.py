from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from dualcheck.properties._oracles import efficient_points_by_scan, minimal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dualcheck
from dualcheck import SizeLimit, Undecided, laws
from dualcheck import generators as gen
from dualcheck.core.clock import Clock
from dualcheck.solvers.regions import PricedRegion


def points(law, p, **options):
    return sorted(dualcheck.efficient_points(law, p, **options))


@pytest.mark.parametrize(("r", "count"), [(5, 245), (6, 1442), (7, 7785), (8, 60236)])
def test_poisson_counts(r, count):
    assert len(set(points(laws.independent([stats.poisson(5)] * r), 0.9))) == count


@pytest.mark.parametrize("weighted", [False, True])
def test_a_table_wider_than_one_word(weighted):
    rng = np.random.default_rng(0)
    values, weights = (
        rng.integers(0, 12, (300, 3)),
        rng.integers(1, 10**18, 300).astype(object) ** 2 if weighted else np.ones(300, object),
    )
    law = laws.scenarios(values, [Fraction(w, weights.sum()) for w in weights])
    assert points(law, "3/5") == sorted(efficient_points_by_scan(law, Fraction(3, 5)))


def test_ties_are_decided_exactly():
    tiny = Fraction(1, 10**30)
    table = laws.scenarios([[1], [2], [3]], [Fraction(1, 3) + tiny, Fraction(1, 3) - tiny, Fraction(1, 3)])
    assert [points(table, Fraction(2, 3) + shift) for shift in (0, tiny)] == [[(2,)], [(3,)]]
    coins = laws.independent([stats.bernoulli(0.1), stats.bernoulli(0.3)])
    assert points(coins, Fraction(63, 100)) == [(0, 0)]
    assert points(coins, Fraction(63, 100) + tiny) == [(0, 1), (1, 0)]


def test_a_tie_that_an_infinite_support_can_never_complete():
    law = laws.independent([stats.bernoulli(0.1), stats.poisson(2)])
    assert points(law, 0.9) == [(1, 4)]
    assert PricedRegion(law, Fraction(9, 10)).cheapest([1, 0], Clock()) == 1


def test_more_steps_than_a_byte_holds():
    found, frozen = points(laws.independent([stats.geom(0.01)] * 2), 0.9), stats.geom(0.01)
    lowest = {a: int(frozen.ppf(0.9 / frozen.cdf(a))) for a in range(230, 1500)}
    assert found == [(a, b) for a, b in lowest.items() if b < lowest.get(a - 1, 10**9)]


def test_a_point_far_out_in_a_tail():
    p = Fraction(9, 10) - Fraction(1, 10**40)
    law = laws.independent([stats.bernoulli(0.1), stats.poisson(2)])
    far, near = points(law, p)
    assert near == (1, 4)
    assert stats.poisson.sf(far[1], 2) * 0.9 < 1e-40 < stats.poisson.sf(far[1] - 1, 2) * 0.9


def test_linear_with_infinite_support():
    summed = laws.linear([[1, 1, 0], [0, 0, 1]], [stats.poisson(2), stats.poisson(3), stats.geom(0.4)])
    assert points(summed, 0.9) == points(laws.independent([stats.poisson(5), stats.geom(0.4)]), 0.9)
    difference = laws.linear([[1, -1]], [stats.poisson(3), stats.poisson(4)])
    assert (
        points(difference, 0.8)
        == [(stats.skellam.ppf(0.8, 3, 4),)]
        == points(laws.independent([stats.skellam(3, 4)]), 0.8)
    )


def test_a_tie_that_cannot_be_told_is_not_guessed():
    with pytest.raises(Undecided):
        points(laws.linear([[1, 0], [0, 1]], [stats.bernoulli(0.1), stats.poisson(2)]), 0.9)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.binom(1000, 0.3),
        stats.binom(4, 1),
        stats.binom(4, 0),
        stats.nbinom(3, 0.4),
        stats.nbinom(2.5, 0.4),
        stats.poisson(0),
        stats.poisson(1e5, loc=-3),
        stats.randint(-2, 9),
        stats.hypergeom(30, 12, 20),
        stats.geom(1),
        stats.betabinom(9, 2, 3),
        stats.rv_discrete(values=([1, 5, 9], [0.25, 0.5, 0.25])),
    ],
)
def test_discrete_families_match_scipy(frozen):
    law = laws.independent([frozen])
    ((z,),) = points(law, 0.77)
    assert frozen.cdf(z - 1) < 0.77 <= frozen.cdf(z)
    assert law.cdf([z]).value == pytest.approx(frozen.cdf(z), abs=1e-9)


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1))
def test_a_given_list_loses_duplicates_and_dominated_points(listed):
    assert points(laws.points(listed), 0.5) == minimal(listed)


@pytest.mark.parametrize(
    "law",
    [laws.independent([stats.poisson(5)] * 30), laws.scenarios(np.random.default_rng(0).integers(0, 99, (400, 40)))],
    ids=repr,
)
def test_too_many_points_are_refused_with_a_way_out(law):
    with pytest.raises(SizeLimit, match="--method mip"):
        points(law, 0.9, max_points=1000)


def test_points_stream():
    law = laws.scenarios(np.random.default_rng(0).integers(0, 99, (400, 9)))
    first = list(islice(dualcheck.efficient_points(law, 0.9, max_points=10**12), 5))
    assert [law.cdf(point).lower >= Fraction(9, 10) for point in first] == [True] * 5


@given(gen.independent_discrete_laws() | gen.scenario_laws(), gen.levels(), gen.vectors(4, 0, 5), st.integers(0, 9))
def test_pricing_finds_the_cheapest_point(law, p, prices, skew):
    prices = [
        prices[0] * Fraction(1, 10**skew) if law.spec()["kind"] == "independent" else prices[0],
        *prices[1 : law.dimension],
    ]
    region, listed = PricedRegion(law, p), points(law, p)
    assert region.cheapest(prices, Clock()) == min(np.dot(prices, np.array(point, object)) for point in listed)
    assert set(region.points) <= set(listed)
