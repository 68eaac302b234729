"""What is reported about a model is in its author's terms, and is true of it."""

import json
import math
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import mpmath
import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, LinearProgram, Model, Row, laws
from dualcheck.certificates import Rejected
from dualcheck.core.notes import collecting
from dualcheck.solvers.reliability import compression_bound

PLAN = "NAME P\nOBJSENSE\n MAX\nROWS\n N PROFIT\n L CAP\nCOLUMNS\n MAKE PROFIT 3 CAP 1\nRHS\n RHS PROFIT -7\nENDATA\n"
MODEL = 'mps = "plan.mps"\nrandom_rows = ["CAP"]\np = 0.75\nxi = { kind = "scenarios", values = [8, 10, 12, 14] }'


@pytest.fixture
def plan(write):
    write("plan.mps", PLAN)
    return write("m.toml", MODEL)


def test_check_gives_the_models_own_sense_and_constant(plan):
    dualcheck.duality(plan, out="out")
    assert "has the optimum 37." in dualcheck.check("out/primal.certificate.json", plan)[0]
    assert "That is the dual of" in " ".join(dualcheck.check("out/dual.certificate.json", plan))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("0.75", "0.6", "p differs: it is 0.75 in the certificate, and 0.6 in"), ("14]", "15]", "scenarios of ξ")],
)
def test_check_says_what_differs_even_if_the_points_do_not(plan, write, old, new, message):
    dualcheck.solve(plan, certificate="c.json")
    with pytest.raises(Rejected, match=message):
        dualcheck.check("c.json", write("other.toml", MODEL.replace(old, new)))
    assert dualcheck.check("c.json", write("other.toml", MODEL.replace("8, 10", "10, 8")))


def test_points_and_convergence_keep_the_users_signs(plan, write):
    with collecting():
        assert list(dualcheck.efficient_points(plan)) == [(10,)]
    law = 'kind = "normal", mean = [10], cov = [[1]] }'
    found = dualcheck.converge(write("n.toml", MODEL.partition("kind")[0] + law), size=2)
    best = 7 + 3 * stats.norm.ppf(0.25, 10)
    assert [float(found.steps[-1].primal), float(found.limit.primal.value)] == pytest.approx([best] * 2)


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
        (laws.linear([[-1]], [stats.binom(401, 0.5)]), 0.5, -201),
        (laws.linear([[1, 1]], [stats.randint(200_000, 200_002)] * 2), 0.75, 400_001),
    ],
)
def test_ties_far_from_zero(law, p, point):
    assert dualcheck.solve(Model(p=p, xi=law, c=[1, -1], T=[[1, -1]])).exact == point


def test_a_table_is_cross_validated_and_bounded():
    rows = np.random.default_rng(0).normal(10, 1, (50, 8)).round(3)
    found = dualcheck.solve(Model(p=0.9, xi=rows, c=[1] * 8), out="out")
    truth = stats.norm.cdf(np.array(found.x, float), 10).prod()
    saved = json.loads(Path("out/solution.json").read_text("utf-8"))["reliability"]
    assert 0.2 < saved["lower_bound"] < truth < 0.85
    assert saved["held_out_covered"] / saved["held_out"] == pytest.approx(truth, abs=0.15)
    text = Path("out/README.md").read_text("utf-8")
    assert "independent draws" in text and "agrees with p" not in text


def test_the_distribution_free_bound():
    # The largest of n draws covers a share that is below b with probability bⁿ; the bound gives up one row and more.
    assert compression_bound(100, 100, 1, 1) == pytest.approx((0.05 / 100) ** (1 / 99), abs=1e-5)
    assert compression_bound(50, 45, 7, 8) == pytest.approx(
        stats.beta.ppf(0.05 / 8 / math.comb(50, 7), 38, 6), abs=1e-5
    )
    assert 0 < compression_bound(5000, 4500, 400, 400) < 0.9


def test_ordinary_python_inputs():
    assert dualcheck.solve(Model(p=0.5, xi=laws.scenarios([3, 1, 2]), c=[1])).exact == 2
    assert dualcheck.solve(Model(p=0.9, xi=stats.poisson(5), c=[1])).exact == 8
    lp = LinearProgram(np.array([0.1, 1]), [Row({0: 0.3, np.int64(1): 1}, 1.0, math.inf)], [0, 0.0], [np.inf, None])
    assert dualcheck.solve_lp(lp).value == dualcheck.solve(lp).exact == dualcheck.equations.value(lp) == Fraction(1, 3)
    with pytest.raises(InputError, match="row 1: the column 2"):
        dualcheck.solve_lp(LinearProgram([1], [Row({2: 1}, 0)], [0], [None]))
    with pytest.raises(InputError, match=r"T: row 1: .*a matrix for each scenario is not supported"):
        Model(p=0.5, xi=[[1, 2]], c=[1, 1], T=np.ones((3, 2, 2)))


def test_cvxpy_infinite_bounds_thirds_and_complex_atoms():
    x = cp.Variable(2)

    def solve(expression, *rows):
        with collecting():
            problem = cp.Problem(cp.Minimize(cp.sum(x)), list(rows))
            return dualcheck.solve(dualcheck.from_cvxpy(problem, expression, [[1, 20]], 0.5))

    assert solve(x, x <= np.array([10, np.inf]), x >= np.array([-np.inf, 0])).exact == 21
    assert solve(x / 3, x[0] <= 3).exact == 63
    with pytest.raises(InputError, match="no value can meet"):
        solve(x, x >= np.array([np.inf, 0]))
    with pytest.raises(InputError, match="the atom 'real' is not supported"):
        solve(2 * cp.real(x))
