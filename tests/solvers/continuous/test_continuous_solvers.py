import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, optimize, special, stats

import dualcheck
from dualcheck import InputError, Model, laws
from dualcheck import generators as gen
from dualcheck.solvers.continuous import accuracy


def normals(r):
    return laws.independent([stats.norm()] * r)


def encloses(found, truth, error=1e-9):
    return found.status == "optimal" and found.lower - error <= truth <= found.upper + error


@pytest.mark.parametrize("method", ["auto", "hybrid", "hyperplane", "separable"])
def test_two_normals(method):
    found = dualcheck.solve(Model(p=0.9, xi=normals(2), c=[1, 1], A=[[1, -1]], b=[0.5]), method=method)
    low = optimize.brentq(lambda x: special.ndtr(x) * special.ndtr(x + 0.5) - 0.9, 0, 3, xtol=1e-13)
    assert encloses(found, 2 * low + 0.5)
    assert found.evidence == "enclosed"
    assert found.probability.lower >= Fraction(9, 10)


def test_uniform_laws_give_root_two_less_one_on_both_sides(examples):
    for _, found in dualcheck.duality(examples / "uniform.toml").items():
        assert (found.lower + 1) ** 2 <= 2 <= (found.upper + 1) ** 2
        assert found.status == "optimal"


def test_ten_correlated_normals():
    model = Model(p=0.9, xi=laws.normal([0] * 10, np.where(np.eye(10), 1, 0.5)), c=range(1, 11))
    assert encloses(dualcheck.solve(model), 114.96743, 1e-5)
    assert encloses(dualcheck.solve(model.dual()), -114.96743, 1e-5)


def test_sharpened_cuts_are_used_and_hold(monkeypatch):
    """Three independent groups have a quadrature answer, which the library is kept from seeing."""
    group = np.arange(12) % 3
    cov = np.where(np.eye(12), 1, 0.5 * (group == group[:, None]))
    monkeypatch.setattr("dualcheck.laws.continuous.normal.normal_group.one_factor_loadings", lambda correlation: None)

    def cdf(z):
        return integrate.quad(lambda u: stats.norm.pdf(u) * special.ndtr(z * 2**0.5 - u) ** 4, -9, 9)[0] ** 3

    results, sharpen = [], accuracy.sharpen
    monkeypatch.setattr(accuracy, "sharpen", lambda *arguments: results.append(sharpen(*arguments)) or results[-1])
    found = dualcheck.solve(Model(p=0.9, xi=laws.normal([0] * 12, cov), c=[1] * 12), tol=1e-5)
    assert encloses(found, 12 * optimize.brentq(lambda z: cdf(z) - 0.9, 1, 4))
    assert any(results)


def test_prices_are_the_derivatives_of_the_optimum():
    def solve(mean, floor):
        xi = laws.normal([mean, 0], [[1, 0.3], [0.3, 2]])
        return dualcheck.solve(Model(p=0.9, xi=xi, c=[3, 1], A=[[1, -1]], b=[floor]), tol=1e-9)

    base, step = solve(0, 0.5), 1e-4
    assert float(base.rows[0].price) == pytest.approx((solve(step, 0.5).value - base.value) / step, rel=1e-2)
    assert float(base.rows[2].price) == pytest.approx((solve(0, 0.5 + step).value - base.value) / step, rel=1e-2)


def test_a_free_row_does_not_void_the_cuts():
    assert encloses(dualcheck.solve(Model(p=0.9, xi=normals(4), c=[1, 0, 1, 0])), 2 * special.ndtri(0.9**0.5))


def test_an_optimum_of_zero():
    assert encloses(dualcheck.solve(Model(p=0.5, xi=laws.normal([-9, -9], np.eye(2)), c=[1, 1])), 0)
    assert encloses(
        dualcheck.solve(Model(p=0.25, xi=normals(2), c=[1, 1], q=[-2], W=[[-1], [-1]], B=[[-1]], b=[-5])), 0
    )


def test_an_unreachable_p_reports_the_highest_probability():
    found = dualcheck.solve(Model(p=0.9, xi=normals(2), c=[1, 2], A=[[-1, -1]], b=[-2]))
    assert found.status == "infeasible"
    assert (
        found.probability.lower - 1e-12
        <= special.ndtr(1) ** 2
        <= found.probability.upper
        < found.probability.lower + 1e-3
    )
    assert "out of reach" in found.notes[0]


def test_impossible_rows_and_a_probability_of_zero():
    assert "no solution" in dualcheck.solve(Model(p=0.9, xi=normals(1), c=[1], A=[[-1]], b=[1])).notes[0]
    found = dualcheck.solve(Model(p=0.9, xi=laws.independent([stats.uniform(5)] * 2), c=[1, 1], A=[[-1, 0]], b=[-2]))
    assert (found.status, found.probability.lower) == ("infeasible", 0)
    assert found.probability.upper < 1e-8


def test_no_slater_point():
    model = Model(p=0.25, xi=laws.independent([stats.uniform()] * 2), c=[1, 2], A=-np.eye(2), b=[-0.5, -0.5])
    found = dualcheck.solve(model)
    assert found.lower <= 1.5 <= found.upper
    assert "No Slater point" in found.notes[0]


def test_a_probability_that_is_approached_but_never_reached():
    found = dualcheck.solve(Model(p=0.5, xi=normals(2), c=[1, 1], A=[[-1, 0]], b=[0]))
    assert found.status in ("limit", "infeasible")
    assert found.x is None


def test_unbounded_models():
    assert dualcheck.solve(Model(p=0.9, xi=normals(2), c=[1, -1])).status == "unbounded"
    gains = Model(p=0.9, xi=normals(2), eta=laws.independent([stats.norm(-0.5)] * 2), p_eta=0.9)
    assert (dualcheck.solve(gains).status, dualcheck.solve(gains.dual()).status) == ("unbounded", "infeasible")


def test_a_law_that_is_not_logconcave_is_never_called_optimal_falsely():
    frozen = stats.dweibull(3, loc=3)
    found = dualcheck.solve(Model(p=0.4, xi=laws.independent([frozen] * 2), c=[1, 1]))
    first = np.linspace(frozen.ppf(0.4001), 6, 20_000)
    assert found.lower <= (first + frozen.ppf(0.4 / frozen.cdf(first))).min() <= found.upper + 1e-3
    assert found.status == "limit"
    assert "not known to be logconcave" in found.notes[0]
    assert found.probability.lower >= Fraction(2, 5)


def test_a_heavy_tail_above_its_median_is_convex():
    found = dualcheck.solve(Model(p=0.9, xi=laws.independent([stats.t(3)] * 2), c=[1, 1]))
    assert encloses(found, 2 * stats.t.ppf(0.9**0.5, 3))


def test_singular_and_constant_components():
    law = laws.normal([0, 1, 0.1], [[1, 1, 0], [1, 1, 0], [0, 0, 0]])
    assert encloses(dualcheck.solve(Model(p=0.9, xi=law, c=[1, 2, 10])), 3 * special.ndtri(0.9) + 3)


@pytest.mark.parametrize("p", [1e-6, 1 - 1e-9])
def test_extreme_levels(p):
    found = dualcheck.solve(Model(p=p, xi=laws.independent([stats.logistic(50)] * 2), c=[1, 1]))
    assert encloses(found, 100 + 2 * special.logit(math.sqrt(p)), 1e-5)


def test_numbers_beyond_floats_are_refused():
    with pytest.raises(dualcheck.SizeLimit, match="rescale"):
        dualcheck.solve(Model(p=0.9, xi=normals(2), c=["1e300", "1e350"]))


def test_a_tolerance_beyond_the_cdf_ends_as_a_limit():
    found = dualcheck.solve(Model(p=0.9, xi=normals(2), c=[1, 2]), tol=0)
    assert found.status == "limit"
    assert 0 < found.upper - found.lower < 1e-8


@settings(max_examples=12)
@given(
    gen.coupled_models(
        gen.linear_laws(2) | gen.normal_laws(4, regular=False, shift=3) | gen.scenario_laws(2),
        gen.logconcave_laws(2, shift=-9),
    )
)
def test_any_two_laws_obey_the_sandwich(model):
    found = dualcheck.duality(model, tol=1e-2)
    assert found.dual.lower <= found.relaxed_dual.upper and found.relaxed_primal.lower <= found.primal.upper
    assert (
        found.relaxed_dual.lower <= found.relaxed_primal.upper
        and found.relaxed_primal.lower <= found.relaxed_dual.upper
    )
    assert found.primal.probability.upper >= model.p


def test_a_priced_discrete_law_beside_a_continuous_one():
    model = Model(
        p=0.8, xi=laws.independent([stats.poisson(4)] * 3), eta=laws.independent([stats.norm(-5)] * 3), p_eta=0.7
    )
    for (_, listed), (_, priced) in zip(
        dualcheck.duality(model).items(), dualcheck.duality(model, max_points=0).items(), strict=True
    ):
        assert encloses(priced, listed.value, 1e-4 * listed.value)


def test_the_product_bound_for_the_multigamma():
    joint = laws.linear([[1, 1, 0], [1, 0, 1]], [stats.gamma(2)] * 3)
    bound = dualcheck.solve(Model(p=0.9, xi=joint, c=[1, 1]), method="product")
    assert encloses(bound, 2 * stats.gamma.ppf(0.9**0.5, 4))
    assert dualcheck.solve(Model(p=0.9, xi=joint, c=[1, 1])).upper < bound.lower


def test_converge_approaches_the_limit_from_the_sampled_problems(examples):
    result = dualcheck.converge(examples / "uniform.toml", size=64, grid=False)
    assert [step.N for step in result.steps] == [1, 2, 4, 8, 16, 32, 64]
    assert all(step.dual <= step.relaxed_dual == step.relaxed_primal <= step.primal for step in result.steps)
    assert [float(value) for value in result.steps[-1][2:]] == pytest.approx([2**0.5 - 1] * 4, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "message"),
    [("mip", "needs a discrete distribution"), ("separable", "needs independent"), ("hybird", "did you mean 'hybrid'")],
)
def test_a_method_that_does_not_fit(method, message):
    with pytest.raises(InputError, match=message):
        dualcheck.solve(Model(p=0.9, xi=laws.normal([0, 0], [[2, 1], [1, 2]]), c=[1, 1]), method=method)
