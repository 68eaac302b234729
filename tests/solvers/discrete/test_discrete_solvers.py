import gc
import json
import math
import signal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import dualcheck
from dualcheck import Model, laws
from dualcheck import generators as gen


def transport(customers, scenarios, p, weighted=False):
    rng = np.random.default_rng(1)
    demand = rng.integers(50, 150, (scenarios, customers))
    weights = rng.integers(1, 9, scenarios)
    return Model(
        p=p,
        xi=laws.scenarios(demand, [Fraction(int(w), int(weights.sum())) for w in weights] if weighted else None),
        c=rng.integers(1, 30, 3 * customers),
        A=-sparse.kron(sparse.eye(3), np.ones((1, customers))),
        b=[-60 * customers] * 3,
        T=sparse.kron(np.ones((1, 3)), sparse.eye(customers)),
    )


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("customers", "scenarios", "p"), [(4, 300, 0.85), (24, 100, 0.97)])
def test_the_mip_matches_enumeration(customers, scenarios, p, weighted):
    model = transport(customers, scenarios, p, weighted)
    listed, found = dualcheck.solve(model, method="enumerate"), dualcheck.solve(model, method="mip")
    assert found.exact == listed.exact
    unproved = dualcheck.solve(model, method="mip", prove=False)
    assert (listed.evidence, found.evidence, unproved.evidence) == ("exact", "exact", "solver")
    assert unproved.certified < unproved.value == found.exact
    assert found.probability.lower >= model.p


def test_a_mip_stopped_early_has_the_optimum_between_its_bounds():
    model = transport(4, 300, 0.85)
    early = dualcheck.solve(model, method="mip", tol=0.5)
    assert early.lower < dualcheck.solve(model, method="enumerate").exact <= early.upper


def test_short_ladders_grow_when_one_row_takes_all_the_risk():
    demand = np.random.default_rng(0).integers(0, 1000, (300, 40))
    found = dualcheck.solve(Model(p=0.8, xi=laws.scenarios(demand), c=[1] + [0] * 39))
    assert found.exact == np.sort(demand[:, 0])[239]


@settings(max_examples=40)
@given(gen.discrete_models(), st.integers(-12, 12), st.integers(-12, 12))
def test_the_mip_in_any_units(model, money, size):
    money, size, spec = Fraction(10) ** money, Fraction(10) ** size, model.spec()
    scaled = {key: np.array(getattr(model, key).dense(), object) * size for key in "ABTW" if key in spec}
    model = model.replace(c=np.array(spec["c"], object) * money, q=[v * money for v in model.q], **scaled)
    assert dualcheck.solve(model, method="mip").optimum == dualcheck.solve(model, method="enumerate").optimum


def test_a_mip_solution_that_misses_p_by_a_hair_is_not_accepted():
    coins = laws.independent([stats.bernoulli(0.1), stats.bernoulli(0.3)])
    model = Model(p=Fraction(63, 100) + Fraction(1, 10**20), xi=coins, c=[2, 3])
    assert [dualcheck.solve(model, method=method).exact for method in ("mip", "cone")] == [2, 2]


def test_many_poisson_demands_need_no_list():
    model = Model(
        p=0.9, xi=laws.independent([stats.poisson(3 + k % 4) for k in range(16)]), c=[1 + k % 5 for k in range(16)]
    )
    found = dualcheck.duality(model)
    assert (found.primal.method, found.relaxed_primal.method) == ("mip", "cone")
    # With T = I and one linear cost, nothing is gained by mixing: the MIP and the knapsack must agree.
    assert len({solution.exact for _, solution in found.items()}) == 1


@settings(max_examples=30)
@given(gen.discrete_models())
def test_duality_without_lists(model):
    listed, priced = dualcheck.duality(model), dualcheck.duality(model, max_points=0)
    assert [found.optimum for _, found in priced.items()] == [found.optimum for _, found in listed.items()]


@settings(max_examples=30)
@given(gen.coupled_models(gen.independent_discrete_laws(2), gen.scenario_laws(2)))
def test_both_sides_priced(model):
    listed, priced = dualcheck.duality(model), dualcheck.duality(model, max_points=0)
    assert [found.optimum for _, found in priced.items()] == [found.optimum for _, found in listed.items()]


@given(gen.pairs())
def test_pvb_with_lazy_costs(pair):
    found = dualcheck.solve(pair, method="pvb")
    assert found.optimum == dualcheck.equations.value(dualcheck.equations.eq9(pair))
    assert found.problem == "relaxed"


def test_most_disjuncts_are_never_solved():
    model = Model(p=0.9, xi=laws.independent([stats.poisson(5)] * 6), c=np.eye(6, dtype=int) + 1)
    certificate = dualcheck.solve(model).certificate
    assert len(certificate.cover) == 1442
    assert len(certificate.prices) < 100


def hard(write):
    rng = np.random.default_rng(0)
    values = (100 * (rng.normal(size=(3000, 1)) + rng.normal(size=(3000, 12)))).astype(int) + 1000
    return write(
        "hard.json",
        json.dumps(
            {"p": 0.7, "c": (np.eye(12) * 5 + 1).tolist(), "xi": {"kind": "scenarios", "values": values.tolist()}}
        ),
    )


def test_a_time_limit_gives_bounds_and_a_feasible_solution(write, cli):
    run = cli("solve", hard(write), "--method", "mip", "--time-limit", "1", "--json")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["status"], found["exact"]) == (3, "limit", None)
    assert (found["certified_bound"] or 0) <= found["lower"] < found["upper"] == found["value"]
    assert found["probability"] >= 0.7


def test_ctrl_c_gives_the_best_so_far(write):
    model = dualcheck.read_model(hard(write))

    def progress(label, done, total):
        signal.setitimer(signal.ITIMER_REAL, 0.5)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    gc.disable()  # Python drops an interrupt that lands in a collector's callback, and Hypothesis installs one
    try:
        found = dualcheck.solve(model, method="mip", progress=progress)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
        gc.enable()
    assert (found.status, list(found.notes)) == ("limit", ["Interrupted."])
    assert -math.inf < found.lower < found.upper == found.value


@pytest.mark.parametrize("method", ["enumerate", "mip", "pvb", "cone", "relaxation"])
def test_no_time_at_all_never_gives_a_false_answer(method):
    model = transport(3, 60, 0.8)
    found = dualcheck.solve(model, method=method, time_limit=0)
    assert found.lower <= dualcheck.solve(model, method=method).exact <= found.upper


def test_the_product_bound_says_when_it_is_unsafe():
    opposed = laws.scenarios([[0, 1], [1, 0]])
    found = dualcheck.solve(Model(p=0.25, xi=opposed, c=[1, 1]), method="product")
    assert (found.problem, found.value, found.probability.upper) == ("product", 0, 0)
    assert "no safe bound" in found.notes[0]


def test_the_product_bound_for_poisson_sums():
    summed = laws.linear([[1, 1, 0], [1, 0, 1]], [stats.poisson(2)] * 3)
    apart = laws.independent([stats.poisson(4)] * 2)
    assert (
        dualcheck.solve(Model(p=0.9, xi=summed, c=[2, 3]), method="product").value
        == dualcheck.solve(Model(p=0.9, xi=apart, c=[2, 3])).value
    )
