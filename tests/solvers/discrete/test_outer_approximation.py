"""Running sums and mixed laws, against brute force."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import dualcheck
from dualcheck import InputError, Model, laws
from dualcheck.laws.discrete import running_sums

MARGINALS = [
    stats.binom(4, 0.5),
    stats.binom(5, 0.3, loc=-1),
    stats.randint(0, 4),
    stats.hypergeom(9, 4, 4),
    {"name": "finite", "values": [0, 1, 4], "probabilities": [0.5, 0.1, 0.4]},
    {"name": "finite", "values": [0.5, 2.5]},
]


@st.composite
def sums(draw):
    size = draw(st.integers(1, 4))
    weights = [draw(st.sampled_from([1, 1, 1, -1, 2])) for _ in range(size)]
    split = draw(st.integers(0, size - 1))
    D = []
    for _ in range(draw(st.integers(1, 4))):
        end, factor = draw(st.integers(1, size)), draw(st.sampled_from([1, 1, -1, Fraction(1, 2)]))
        D.append([factor * w * ((split if end > split else 0) <= j < end) for j, w in enumerate(weights)])
    most = draw(st.sampled_from([3, 5]))
    return D, [MARGINALS[draw(st.integers(0, most))] for _ in range(size)]


def both_ways(D, marginals):
    table = laws.linear(D, marginals)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running_sums, "_FEW_VALUES", 0)
        patch.setattr(running_sums, "MAX_ATOMS", 0)
        running = laws.linear(D, marginals)
    assert running.solved_by_cuts and not table.solved_by_cuts
    return table, running


@settings(max_examples=120)
@given(sums(), st.sampled_from(["1/16", "1/2", "3/4", "15/16", "0.9"]), st.data())
def test_cuts_agree_with_the_table_of_all_values(law, p, data):
    table, running = both_ways(*law)
    r = table.dimension
    points = sorted(dualcheck.efficient_points(table, p))
    assert sorted(dualcheck.efficient_points(running, p)) == points
    assert all(running.cdf(point) == table.cdf(point) for point in points)
    numbers = st.lists(st.integers(0, 9), min_size=r, max_size=r)
    costs = data.draw(numbers)
    blocks = {
        "c": [*costs, *(data.draw(st.sampled_from([0, 0, 0, 1])) - cost for cost in costs)],
        "T": np.hstack([np.eye(r), -np.eye(r)]),
        "A": [[*(-a for a in data.draw(numbers)), *[0] * r]],
        "b": [-data.draw(st.integers(0, 150))],
        "integer": data.draw(st.sampled_from([None, [1]])),
    }
    for method, reference in (("mip", "auto"), ("cone", "relaxation")):
        found = dualcheck.solve(Model(p=p, xi=running, **blocks), method=method)
        wanted = dualcheck.solve(Model(p=p, xi=table, **blocks), method=reference)
        assert (found.status, found.evidence, found.optimum) == (wanted.status, "exact", wanted.optimum)


def test_lot_sizing(write):
    D = np.tri(4, dtype=int)
    model = Model(p=0.9, c=[4, 3, 2, 1], T=D, xi=laws.linear(D, [stats.poisson(20)] * 4))
    found = dualcheck.solve(model)
    demand = np.indices([60] * 4, sparse=True)
    covered = np.ones([60] * 4, bool)
    for k, level in enumerate(found.point):
        covered &= sum(demand[: k + 1]) <= level
    chance = np.einsum("ijkl,i,j,k,l", covered, *[stats.poisson.pmf(range(60), 20)] * 4, optimize=True)
    assert (found.exact, found.method, found.probability.evidence) == (246, "cuts", "enclosed")
    assert found.probability.value == pytest.approx(chance, abs=1e-11) and chance >= 0.9
    assert dualcheck.solve(model, certificate="proof.json").exact == 246
    assert "That is the problem" in " ".join(dualcheck.check("proof.json", model))
    assert (29, 51, 72, 94) in set(dualcheck.efficient_points(model))


def test_twelve_periods_have_no_better_neighbour():
    D, costs = np.tri(12, dtype=int), np.arange(12, 0, -1)
    law = laws.linear(D, [stats.binom(12, 0.4)] * 12)
    found = dualcheck.solve(Model(p=0.9, c=costs, T=D, xi=law))
    assert (found.status, found.evidence, found.probability.evidence) == ("optimal", "exact", "exact")
    assert (law.sample(200_000) <= np.array(found.point, float)).all(axis=1).mean() == pytest.approx(0.9, abs=0.004)
    unit = np.eye(12, dtype=int)
    cheaper = [found.point - unit[i] - unit[j] + unit[k] for i, j, k in product(range(12), repeat=3) if i <= j]
    assert not any(law.reaches(z.tolist(), Fraction(9, 10)) for z in cheaper)


@pytest.mark.parametrize("seed", range(10))
def test_a_mixed_law(seed):
    rng = np.random.default_rng(seed)
    steps = [stats.poisson(rng.integers(1, 6)), stats.rv_discrete(values=([0, 3, 4, 9], [0.5, 0.25, 0.2, 0.05]))]
    smooth = [[stats.norm(8, 2), stats.gamma(2.5)], [stats.uniform(1, 4), stats.lognorm(0.5)]][seed % 2]
    c, p = rng.integers(1, 9, 4), [0.9, 0.6, 0.97][seed % 3]
    cap = smooth[0].ppf(1 - (1 - p) * 0.7) if seed > 5 else 50

    def best_with(levels):
        if (left := p / (steps[0].cdf(levels[0]) * steps[1].cdf(levels[1]))) >= smooth[0].cdf(cap):
            return np.inf

        def cost(z):
            return c[:2] @ levels + c[2] * z + c[3] * smooth[1].ppf(left / smooth[0].cdf(z))

        ends = smooth[0].ppf(left), min(cap, smooth[0].ppf(1 - 1e-12))
        return min(cost(ends[1]), optimize.minimize_scalar(cost, bounds=ends, options={"xatol": 1e-9}).fun)

    truth = min(map(best_with, product(range(22), [0, 3, 4, 9])))
    model = Model(p=p, xi=[*steps, *smooth], c=c, A=[[0, 0, -1, 0]], b=[-cap])
    found = dualcheck.solve(model)
    assert (found.status, found.evidence) == ("optimal", "enclosed")
    assert found.lower - 1e-6 <= truth <= found.upper + 1e-6 and found.upper - found.lower <= 1e-4 * found.upper
    assert np.prod([law.cdf(float(x)) for law, x in zip([*steps, *smooth], found.x, strict=True)]) >= p - 1e-12
    if seed < 2:
        optima = dualcheck.duality(model)
        assert optima.relaxed_primal.lower <= truth and optima.dual.status == "optimal"
        assert float(optima.relaxed_dual.value) == pytest.approx(float(optima.relaxed_primal.value), rel=3e-4)


def test_what_a_mixed_law_cannot_do():
    model = Model(p=0.9, xi=[stats.poisson(3), stats.norm()], c=[1, 1])
    for call, message in (
        (lambda: dualcheck.solve(model, certificate="c.json"), "a continuous distribution gets bounds"),
        (lambda: list(dualcheck.efficient_points(model)), "cannot be listed"),
        (lambda: laws.linear([[1, 1]], [stats.poisson(3), stats.norm()]), "only the kind 'independent'"),
    ):
        with pytest.raises(InputError, match=message):
            call()
    assert dualcheck.solve(model.replace(A=[[-1, -1]], b=[-6.5])).status == "infeasible"
    assert dualcheck.solve(model.replace(c=[1, -1])).status == "unbounded"
    wavy = dualcheck.solve(model.replace(xi=[stats.poisson(3), stats.dweibull(3)]))
    assert wavy.status == "limit" and wavy.lower < wavy.upper and wavy.probability.upper >= 0.9


@given(st.lists(st.integers(-2, 14), min_size=12, max_size=12))
def test_the_midpoint_inequality_that_the_cuts_rest_on(bounds):
    D = np.vstack([np.tri(3), -np.tri(3)])
    law = laws.linear(D, [MARGINALS[0], MARGINALS[2], MARGINALS[3]])
    u, v = np.reshape(bounds, (2, 6)) - [0, 0, 0, 8, 8, 8]
    chances = [
        law.cdf(np.sum(D, axis=1).clip(-1, 1) * limits).lower for limits in (u, v, (u + v) // 2, (u + v + 1) // 2)
    ]
    assert chances[0] * chances[1] <= chances[2] * chances[3]
