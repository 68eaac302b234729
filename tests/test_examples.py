"""The applications of Section 7, and the classic models."""

import importlib
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats


@pytest.fixture
def example(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples)
    yield importlib.import_module
    assert "Out-of-sample check" in Path("out/README.md").read_text("utf-8")


def test_penalty_costs(example):
    module = example("penalty_costs")
    costs = np.array(module.PRICES) + module.TARIFFS
    feasible = [z for z in product(range(25), repeat=2) if stats.poisson.cdf(z, module.MEANS).prod() >= 0.95]

    def cost(z):
        rows = [[*c, 0, -1] for c in costs] + [[-1, 0, -1, 0], [0, -1, -1, 0]]
        return optimize.linprog([0, 0, module.UNIVERSAL_PRICE, 1], rows, [0, 0, 0, -z[0], -z[1]]).fun

    assert module.main("out").primal.exact == pytest.approx(min(map(cost, feasible)))


def test_benders_cuts_match_the_extensive_form(example):
    by_cuts, at_once = example("two_stage").main("out")
    assert by_cuts.exact == at_once.exact is not None
    assert len(by_cuts.certificate.data.C) > 2


def test_cash_matching(example):
    module = example("cash_matching")
    result, bonds, cash = module.main("out")
    bills = np.random.default_rng(0).normal(module.BILLS, module.DEVIATIONS, (200_000, 6))
    solvent = (cash + np.cumsum(module.PAYOUTS @ bonds - bills, axis=1) >= 0).all(axis=1)
    assert solvent.mean() == pytest.approx(0.95, abs=0.002)
    assert float(result.value) == pytest.approx((module.QUOTES @ bonds).max() + cash)


def test_goal_programming(example):
    from dualcheck import equations

    module = example("goal_programming")
    result, pair = module.main("out"), module.build().pair()
    assert len(pair.C) > 1
    assert (result.primal.exact, result.dual.exact) == (
        equations.value(equations.eq13(pair)),
        equations.value(equations.eq14(pair)),
    )


def test_reservoir(example):
    module = example("reservoir")
    result, release = module.main("out")
    inflows = np.random.default_rng(0).normal(module.INFLOWS, module.DEVIATION, (200_000, 24))
    levels = module.START + np.cumsum(inflows - release, axis=1)
    assert ((levels >= module.LOWEST) & (levels <= module.HIGHEST)).all(axis=1).mean() == pytest.approx(0.9, abs=0.003)
    assert (result.status, float(result.value)) == ("optimal", pytest.approx(module.PRICES @ release))


def test_lot_sizing(example):
    module = example("lot_sizing")
    result = module.main("out")
    demands = np.random.default_rng(0).poisson(module.MEANS, (200_000, 12))
    assert (np.cumsum(np.array(result.x, int) - demands, axis=1) >= 0).all(axis=1).mean() == pytest.approx(
        0.95, abs=0.002
    )
    individual, bonferroni = (each.solution.exact for each in result.comparison[1:3])
    assert individual < result.exact < bonferroni


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
def test_the_call_centre_by_three_roads(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples)
    demand = np.loadtxt(examples / "call_centre.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    cheapest = min(
        160 * early + 170 * late + 90 * midday
        for early, late, midday in product(range(15), range(15), range(4))
        if (demand <= [early, early + late + midday, late]).all(axis=1).sum() >= 72
    )
    audit = importlib.import_module("from_pulp").main("audit")
    assert (audit.feasible, audit.value, audit.bound) == (True, cheapest, cheapest)
    assert str(audit).startswith("Verdict ") and len(repr(audit)) < 100
    assert importlib.import_module("from_pyomo").main("plan").exact == cheapest


def test_the_index_links_every_example(examples):
    links = re.findall(r"\]\(([^)]+)\)", (examples / "README.md").read_text("utf-8"))
    assert [link for link in links if not (examples / link).exists()] == []
    assert {path.name for path in examples.glob("*.*")} - {"README.md"} <= set(links)
