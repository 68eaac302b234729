"""Rectangle probabilities and sums of continuous laws, against SciPy and plain quadrature."""

import math
import pickle

import cloudpickle
import numpy as np
import pytest
from scipy import integrate, special, stats

from dualcheck import Model, laws, solve
from dualcheck.laws.continuous.normal.genz import Rectangles
from dualcheck.laws.continuous.normal.markov_chain import NormalChain


def stacked(cov, seed=0):
    return laws.normal([0] * (2 * len(cov)), np.block([[cov, -cov], [-cov, cov]]), seed)


def holds(chance, truth, slack=1e-12):
    return chance.lower - slack <= truth <= chance.upper + slack


def slopes_hold(law, z, truth, step=1e-4, slack=1e-7):
    found, error = law.gradient(z)
    wanted = [(truth(z + move) - truth(z - move)) / (2 * step) for move in step * np.eye(len(z))]
    return (np.abs(found - wanted) <= error + slack).all() and error.max() < 1e-2


def one_factor(loadings):
    x, w = special.roots_hermitenorm(150)

    def chance(z):
        upper, lower = (
            np.subtract.outer(ends, 0 * x) - np.outer(loadings, x) for ends in (z[: len(loadings)], -z[len(loadings) :])
        )
        own = np.sqrt(1 - loadings**2)[:, None]
        return (special.ndtr(upper / own) - special.ndtr(lower / own)).prod(axis=0) @ w / w.sum()

    return np.where(np.eye(len(loadings)), 1, np.outer(loadings, loadings)), chance


@pytest.mark.parametrize(("size", "width"), [(1, 1), (2, 0.3), (3, 1.5), (5, 2), (9, 2.5), (7, 1), (5, 0.15)])
def test_a_normal_rectangle(size, width):
    rng = np.random.default_rng(size)
    cov, truth = one_factor(rng.uniform(-0.85, 0.85, size))
    law, z = stacked(cov), width * rng.uniform(0.7, 1.3, 2 * size)
    assert law.evidence == ("enclosed" if size <= 3 else "estimated")
    assert holds(law.cdf(z), truth(z)) and law.cdf(z).error <= 1e-5
    assert slopes_hold(law, z, truth)
    assert law.cdf([-1] * (2 * size)).upper == 0


def test_the_tighter_of_two_rows_on_one_side_counts():
    law = laws.normal([0, 1, 0], [[1, 2, -3], [2, 4, -6], [-3, -6, 9]])
    assert holds(law.cdf([2, 3, 6]), special.ndtr(1) - special.ndtr(-2))
    assert law.gradient([2, 3, 6])[0] == pytest.approx([0, stats.norm.pdf(1) / 2, stats.norm.pdf(2) / 3])


def test_a_random_walk_stays_below_zero_as_sparre_andersen_says():
    order = np.random.default_rng(0).permutation(30) + 1
    chance = laws.normal([0] * 30, np.minimum.outer(order, order)).cdf([0] * 30)
    assert holds(chance, math.comb(60, 30) / 4**30, 0) and chance.error < 1e-8
    for marginal in (stats.laplace(), stats.uniform(-1, 2), stats.logistic()):
        for size in (3, 8):
            chance = laws.linear(np.tri(size), [marginal] * size).cdf([0] * size)
            assert holds(chance, math.comb(2 * size, size) / 4**size, 0) and chance.error <= 1e-5


@pytest.mark.parametrize("link", [0.95, -0.7])
def test_the_recursion_agrees_with_the_lattice_rule(link):
    cov = link ** np.abs(np.subtract.outer(range(6), range(6)))
    chain, sides = NormalChain.found_in(cov), np.random.default_rng(1).uniform(1, 2.5, 12)
    found, other = chain.profile(sides), Rectangles(cov, 0, 0).profile(sides, sides, 5, slopes=True)
    assert other.lower <= found.value <= other.upper < other.lower + 1e-4
    assert (np.abs(found.gradient - other.gradient) <= other.gradient_error).all()
    changes = [
        chain.profile(sides + move).gradient - chain.profile(sides - move).gradient for move in 1e-5 * np.eye(12)
    ]
    assert chain.hessian(sides) == pytest.approx(np.array(changes) / 2e-5, abs=1e-6)
    cov[0, 5] = cov[5, 0] = cov[0, 5] + 1e-9
    assert NormalChain.found_in(cov) is None


FLOOD = [[1, 1, 1], [0, 1, 1], [1, 0, 1], [0, 0, 1]]
INFLOWS = [stats.gamma(9), stats.gamma(4, scale=2), stats.gamma(3, scale=2)]


def flood(z):
    x, w = special.roots_legendre(40)

    def given_third(t):
        total, second, first = z[0] - t, z[1] - t, z[2] - t
        cuts = np.clip([0, total - first, min(second, total)], 0, min(second, total))
        s = cuts[:-1, None] + np.diff(cuts)[:, None] * (x + 1) / 2
        return np.diff(cuts) / 2 @ (INFLOWS[1].pdf(s) * INFLOWS[0].cdf(np.minimum(first, total - s))) @ w

    return integrate.quad(lambda t: INFLOWS[2].pdf(t) * given_third(t), 0, min(z), epsabs=1e-12)[0]


@pytest.mark.parametrize("z", [[33, 23, 24, 14], [25, 30, 15, 20], [60, 12, 14, 5]])
def test_sums_of_three_gammas(z):
    law = laws.linear(FLOOD, INFLOWS)
    assert holds(law.cdf(z, 1e-9), flood(z)) and law.cdf(z, 1e-9).error <= 1e-9
    assert slopes_hold(law, np.array(z, float), flood)


def test_the_cheapest_flood_basins():
    found = solve(Model(xi=laws.linear(FLOOD, INFLOWS), p=0.9, c=[2, 3, 5], T=FLOOD))
    assert found.status == "optimal" and found.lower <= 117.33295 <= found.upper < found.lower + 1e-3
    assert flood(np.array(FLOOD) @ np.array(found.x, float)) == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_any_small_sum_against_the_normal_law(seed):
    """A skew normal with no skew is normal, but is integrated like any other law."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3 if seed < 9 else seed - 4
    D = rng.integers(-2, 3, (3, size)) + 5 * np.eye(3, size) if seed < 9 else np.tri(size)[-3:] * [[1], [-2], [0.5]]
    scales = rng.choice([0.3, 1, 4], size)
    law = laws.linear(D, [stats.skewnorm(0, 1, scale) for scale in scales], shift=[1, 2, 3])
    normal = laws.linear(D, [stats.norm(1, scale) for scale in scales], shift=[1, 2, 3])
    z = np.array(normal.centre, float) + np.linalg.norm(D * scales, axis=1) * rng.uniform(0.3, 2, 3)
    for tol in (1e-2, 1e-6):
        truth = normal.cdf(z, 1e-7)
        assert holds(law.cdf(z, tol), truth.value, truth.error) and law.cdf(z, tol).error <= tol
        (found, error), (wanted, doubt) = law.gradient(z, tol), normal.gradient(z, 1e-7)
        assert (np.abs(found - wanted) <= error + doubt).all()


def test_independent_intervals_are_rigorous():
    law = laws.linear([[1, 0], [-1, 0], [0, -2]], [stats.gamma(3), stats.uniform(0, 4)])
    chance = law.cdf([5, -1, -2])
    assert chance.evidence == "enclosed" and holds(
        chance, (stats.gamma.cdf(5, 3) - stats.gamma.cdf(1, 3)) * 0.75, 1e-15
    )


@pytest.mark.parametrize("z", [[4, 3, 3, 2, 1.5, 3, 8, 2], [2, 5, 1, 3, 2.5, 1, 4, 3]])
def test_sums_of_five_against_the_normal_law(z):
    D = [[1, 1, 1, 1, 1], [0, 1, 1, 1, 1], [1, 0, 1, 1, 1], [0, 0, 1, -1, 1], [0, 0, 0, 0, 1], [1, 1, 0, 0, 0]]
    D += [[2] * 5, [0, 0, 0, 0, -1]]
    law, normal = laws.linear(D, [stats.skewnorm(0)] * 5), laws.linear(D, [stats.norm()] * 5)
    truth = normal.cdf(z, 2e-5)
    assert holds(law.cdf(z, 1e-4), truth.value, truth.error)
    (found, error), (wanted, doubt) = law.gradient(z, 1e-4), normal.gradient(z, 2e-5)
    # The first and the seventh row are parallel, and equally tight, so only their joint slope is defined.
    merge = np.eye(8)[:-1] + np.outer(np.eye(7)[0], 2 * np.eye(8)[6])
    merge[6] = np.eye(8)[7]
    assert (np.abs(merge @ (found - wanted)) <= merge @ (error + doubt)).all() and error.max() < 1e-3


def test_a_law_that_has_been_used_can_be_pickled():
    cov = np.cov(np.random.default_rng(0).normal(size=(5, 12)))
    sums = (laws.linear(np.tri(5), [marginal] * 5) for marginal in (stats.gamma(2), stats.poisson(20)))
    for law in (laws.normal([0] * 5, cov), *sums):
        z = law.sample(50).max(axis=0)
        assert law.cdf(z) == pickle.loads(cloudpickle.dumps(law)).cdf(z)
