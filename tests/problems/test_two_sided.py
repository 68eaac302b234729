"""Two-sided rows."""

import json
from fractions import Fraction
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dualcheck
from dualcheck import InputError, Model, laws

PRICES = np.resize([3, 3, 2, 2, 3, 4, 5, 6, 6, 5, 4, 3], 24)


def test_the_reservoir_stated_in_three_ways(write):
    L, inflow = np.tri(24, dtype=int), laws.linear(np.tri(24), [stats.norm(50, 10)] * 24)
    blocks = {"p": 0.9, "c": -PRICES, "A": -np.eye(24), "b": [-90] * 24}
    direct = Model(xi=inflow, T=-L, lower=-130, upper=130, **blocks)
    mean, cov = 50 * np.arange(1, 25), 100 * L @ L.T
    law = laws.normal([*(-130 - mean), *(mean - 130)], np.block([[cov, -cov], [-cov, cov]]))
    assert direct == Model(xi=law, T=np.vstack([-L, L]), **blocks)
    release = cp.Variable(24, bounds=[0, 90])
    bridged = dualcheck.from_cvxpy(
        cp.Problem(cp.Maximize(PRICES @ release)), -cp.cumsum(release), inflow, 0.9, lower=-130, upper=130
    )
    found, other = dualcheck.solve(direct), dualcheck.solve(bridged)
    # The value is that of benchmarks/classics.py's own quadrature under SLSQP.
    assert found.status == other.status == "optimal"
    assert (
        found.lower - 1e-4 <= -5535.3094 <= found.upper + 1e-4 and other.lower - 1e-4 <= 5535.3094 <= other.upper + 1e-4
    )
    level = np.cumsum(np.random.default_rng(0).normal(50, 10, (400_000, 24)) - release.value, axis=1)
    assert (np.abs(level) <= 130).all(axis=1).mean() == pytest.approx(0.9, abs=0.002)
    assert [row.name for row in found.rows[23:25]] == ["ξ24 lower", "ξ1 upper"]


@pytest.mark.parametrize("seed", range(8))
def test_scenarios_against_every_subset(seed):
    rng = np.random.default_rng(seed)
    values, T, c = rng.integers(-6, 7, (7, 3)) / 2, rng.integers(-1, 3, (3, 4)), rng.integers(1, 5, 4)
    lower, upper = np.array([2, -np.inf, 0.5]), np.array([7, 9, np.inf])

    def best(kept):
        sides = optimize.LinearConstraint(T, lower - values[kept, :].min(axis=0), upper - values[kept, :].max(axis=0))
        found = optimize.milp(c, constraints=sides)
        return found.fun if found.success else np.inf

    model = Model(p="5/7", xi=values, c=c, T=T, lower=lower, upper=[7, 9, None])
    found = dualcheck.solve(model, certificate="proof.json")
    assert float(found.optimum) == pytest.approx(min(map(best, combinations(range(7), 5))))
    assert "That is the problem" in " ".join(dualcheck.check("proof.json", model))


@pytest.mark.parametrize("law", [stats.gamma(4), stats.norm(4, 2), stats.logistic(4)])
def test_one_interval_and_its_prices(law):
    model = Model(p=0.8, xi=[law], c=[2], lower=10, upper=17)
    x = optimize.brentq(lambda x: law.cdf(17 - x) - law.cdf(10 - x) - 0.8, 5, 9.5)
    found = dualcheck.solve(model, tol=1e-8)
    assert found.evidence == "enclosed" and found.lower - 1e-9 <= 2 * x <= found.upper + 1e-9
    moved = dualcheck.solve(model.replace(upper=17.001), tol=1e-8)
    assert float(found.rows[1].price) == pytest.approx(float(moved.value - found.value) / 0.001, rel=0.02)
    assert dualcheck.solve(model.replace(p=0.99)).status == "infeasible"


def test_a_store_with_poisson_demand():
    law = laws.linear(-np.tri(3), [stats.poisson(30)] * 3)
    found = dualcheck.solve(Model(p=0.8, xi=law, c=[3, 2, 1], T=np.tri(3), lower=0, upper=29))
    pmf = stats.poisson.pmf(np.arange(90), 30)

    def chance(made):
        state = np.ones(1)
        for total in made:
            state = np.convolve(state, pmf)[: total + 1]
            state[: max(total - 29, 0)] = 0
        return state.sum()

    grid = ((a, b, c) for a in range(33, 50) for b in range(65, 80) for c in range(96, 112))
    assert found.exact == min(sum(made) for made in grid if chance(made) >= 0.8)


def test_files_labels_and_variants(write, cli):
    text = "p = 0.75\nc = [1, 1]\nlower = [5, -inf]\nupper = 8\n"
    text += 'xi = { kind = "scenarios", values = [[1, 2], [2, 3], [3, 1], [9, 1]] }'
    model = dualcheck.read_model(write("m.toml", text))
    assert dualcheck.solve(model).exact == 4
    assert cli("points", "m.toml").stdout.split() == ["3,-1,5", "4,-1,6", "4,5,5"]
    spec = {
        "p": 0.75,
        "c": [1, 1],
        "lower": [5, None],
        "upper": [8, "inf"],
        "xi": {"kind": "scenarios", "values": [[1, 2]]},
    }
    assert dualcheck.solve(write("m.json", json.dumps(spec))).exact == 4
    assert dualcheck.solve(model.replace(xi=[[0, 0]])).exact == 5
    assert dualcheck.solve(model.replace(c=[2, 1]).replace(lower=[6, 3])).exact == 12
    frame = pd.DataFrame({"a": [1, 2, 7], "b": [5, 3, 8]})
    with pytest.warns(dualcheck.InputNote, match="order"):
        named = Model(p="2/3", xi=frame, c=[1, 1], lower=pd.Series({"b": 10, "a": 4}))
    found = dualcheck.solve(named, out="out")
    assert (found.exact, found.rows[0].name) == (Fraction(8), "a lower")
    assert dualcheck.audit(model, [4, 0]).feasible and not dualcheck.audit(model, [6, 0]).feasible


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower": [1, 9], "upper": 5}, "entry 2 is 9, above"),
        ({"lower": [1, 2, 3]}, "lower: has 3 entries"),
        ({"lower": [np.inf, 0]}, "lower: entry 1: inf"),
        ({"upper": np.inf}, "no random constraint has a finite limit"),
        ({"lower": 0, "p": [0.5, 0.5]}, "cannot go with lower"),
        (
            {"lower": 0, "xi": laws.dirichlet([1, 1, 1])},
            "two-sided constraint cannot take a distribution of kind dirichlet",
        ),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Model(**{"p": 0.5, "xi": [[1, 2]], "c": [1, 1], **changes})
