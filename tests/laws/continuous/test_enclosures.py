"""Enclosures hold where an exact input becomes a float."""

import math
from fractions import Fraction

import mpmath
from scipy import stats

from dualcheck import laws


def holds(enclosure, truth):
    return (
        mpmath.mpf(enclosure.lower.numerator) / enclosure.lower.denominator
        <= truth
        <= (mpmath.mpf(enclosure.upper.numerator) / enclosure.upper.denominator)
    )


def test_enclosures_hold_at_points_that_no_float_holds():
    with mpmath.workdps(40):
        rho, h, k = map(mpmath.mpf, ("-0.999999", "-2.1", "2.097"))
        pieces = [h - mpmath.mpf(j) / 1000 for j in (100, 30, 10, 5, 2, 1, 0)]
        truth = mpmath.quad(lambda x: mpmath.npdf(x) * mpmath.ncdf((k - rho * x) / mpmath.sqrt(1 - rho**2)), pieces)
        assert holds(laws.normal([0, 0], [[1, -0.999999], [-0.999999, 1]]).cdf([-2.1, 2.097]), truth)
        assert holds(laws.normal([0], [[1]]).cdf(["-30.1"]), mpmath.ncdf(mpmath.mpf("-30.1")))
    low, high = laws.independent([stats.expon()]).log_cdf([1e-30])
    assert low <= math.log(1e-30) <= high < low + 1e-9
    assert laws.normal([0], [[1]]).log_cdf([-1e150])[0] <= -5e299
    assert laws.independent([stats.pareto(2)]).cdf(["1.00000000000000000001"]).upper >= Fraction(19, 10**21)
    edge = laws.independent([{"name": "truncnorm", "a": 0, "b": "1/3"}]).cdf(["0.33333333333333332"])
    assert edge.lower < 1


def test_a_nearly_singular_normal_law_is_not_taken_for_singular():
    chance = laws.normal([0, 0], [[1, "0.99999999999999"], ["0.99999999999999", 1]]).cdf([0, 0])
    assert chance.lower <= 0.5 - math.sqrt(2e-14) / (2 * math.pi) <= chance.upper


def test_a_printed_enclosure_still_holds_the_number():
    chance = laws.normal([0], [[1]]).cdf([1])
    centre, _, error, *_ = str(chance).split()
    for middle, radius in ((Fraction(centre), Fraction(error)), (Fraction(chance.value), Fraction(chance.error))):
        assert middle - radius <= chance.lower <= chance.upper <= middle + radius


def test_a_sum_with_mass_within_rounding_of_an_end():
    law = laws.linear([[1, -1], [0, -1]], [{"name": "uniform"}, {"name": "beta", "a": 0.02, "b": 0.02}])
    assert law.cdf([1, 0], 1e-2).upper == 1
