"""The quick solves on long lists, the fitted rates, and what is said of attainment."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import dualcheck
from dualcheck import Model, equations, generators, laws
from dualcheck.solvers.analyses.refinement import fit
from dualcheck.solvers.discrete import long_lists
from dualcheck.solvers.discrete.point_table import PointTable


@settings(max_examples=150)
@given(generators.pairs())
def test_long_lists_agree_with_solving_everything_at_every_status(pair):
    lists = long_lists.LongLists(pair, PointTable.of(pair.S), PointTable.of(pair.C))
    for M in sorted({1, len(pair.C)}):
        for N in (len(pair.S), 1):
            part = pair.replace(S=pair.S[:N], C=pair.C[:M])
            assert lists.disjunctive(N, M) == equations.value(equations.eq13(part))
            assert lists.convexified(N, M) == equations.value(equations.eq9(part))


def test_converge_agrees_with_the_certified_solver():
    xi, eta = (laws.independent([{"name": "logistic", "loc": loc}] * 3) for loc in (5, -9))
    model = Model(p=0.9, xi=xi, eta=eta, p_eta=0.8, T=[[1, 1, 2], [1, 2, 1], [1, 1, 1]], A=[[-1, -1, -1]], b=[-9])
    found, pair = dualcheck.converge(model, size=200, seed=3), equations.sampled_pair(model, 200, 200, 3)
    assert found.steps[-1][2:] == tuple(solution.optimum for _, solution in dualcheck.duality(pair).items())
    unequal = dualcheck.duality(pair.replace(S=pair.S[:64], C=pair.C[:4]))
    assert found.gaps[64, 4] == float(unequal.primal.optimum - unequal.dual.optimum) > 0
    assert all(0.9 <= xi.cdf(point).lower < 0.9 + 1e-8 for point in pair.S)


@pytest.mark.parametrize("size", [1, 10**200, Fraction(1, 10**400)])
def test_the_highest_product_is_exact_where_floats_tie(size):
    table = PointTable.of([(size, 0), (size + Fraction(size, 10**30), 0), (0, size)])
    highest, (first, *_) = table.highest([size, 0], 1)
    assert (highest, first) == (size * table.exact[1][0], 1)


def test_a_fit_has_an_interval_and_a_flat_end_is_no_rate():
    line = fit([(2**k, 3 * 2.0 ** (-k / 3) * (1.05 if k % 2 else 0.95)) for k in range(13)])
    assert line.falls and line.low < -1 / 3 < line.high < -0.25 and (line.first, line.last) == (128, 4096)
    assert not fit([(4, 0.65), (8, 0.15), (16, 0.033), (32, 0.034), (64, 0.035)]).falls
    assert not fit([(size, 1.0) for size in (4, 8, 16)]).falls


def uniform(*corner):
    return laws.independent([{"name": "uniform", "loc": end, "scale": 1} for end in corner])


@pytest.mark.parametrize(
    ("corner", "budget", "said"),
    [((-2, -5), 1, "is only approached"), ((-4, -4), 1, "may be only approached"), ((-2, -5), 1.1, None)],
)
def test_duality_says_where_an_optimum_is_only_approached(corner, budget, said):
    model = Model(p="1/4", xi=uniform(0, 0), eta=uniform(*corner), p_eta="1/4", A=[[-1, -1]], b=[-budget])
    found, mirrored = dualcheck.duality(model), dualcheck.duality(model.dual())
    for notes in (found.dual.notes, mirrored.primal.notes):
        assert [said in note for note in notes if "approached" in note] == ([True] if said else [])
    if said == "is only approached":
        assert found.primal.lower <= 3 <= found.primal.upper and found.dual.lower <= 3 <= found.dual.upper


def test_an_optimum_that_is_only_approached_gives_bounds_and_no_overflow():
    costs = [{"name": "uniform", "loc": -11, "scale": 2}, {"name": "beta", "a": 2.5, "b": 2.5, "loc": -7, "scale": 0.5}]
    model = Model(
        p="21/32", xi=uniform(0, 0), eta=laws.independent(costs), p_eta="1/4", A=[["-3/4", "-7/8"]], b=["-21/16"]
    )
    found = dualcheck.duality(model)
    assert found.dual.lower == pytest.approx(float(found.primal.lower), rel=1e-2)
