import json
import math
from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dualcheck
from dualcheck import InputError, Model, laws

TABLE = [[1, 7], [3, 5], [5, 3], [7, 1]]
CREWS = Model(p=0.75, xi=TABLE, T=[[2, 0], [0, 2]], c=[1, 1], integer="all")
MPS = """NAME
ROWS
 N cost
 G north
 G south
COLUMNS
 M 'MARKER' 'INTORG'
 a cost 1 north 2
 M 'MARKER' 'INTEND'
 b cost 1 south 2
BOUNDS
 UP B a 9
ENDATA
"""


@pytest.mark.parametrize(("integer", "optimum"), [("all", 7), ([1], 6.5), (["x2"], 6.5), ([], 6), (None, 6)])
def test_the_integer_key(write, integer, optimum):
    model = CREWS.replace(integer=integer)
    assert dualcheck.solve(model).exact == optimum
    stated = {"p": 0.75, "c": [1, 1], "T": [[2, 0], [0, 2]], "xi": {"kind": "scenarios", "values": TABLE}}
    path = write("file.json", json.dumps(stated | ({} if integer is None else {"integer": integer})))
    assert dualcheck.read_model(path) == model


@pytest.mark.parametrize(
    ("integer", "message"),
    [([0], "position from 1 to 2"), ([1, 1], "twice"), (["x9"], "x9"), ([True], "neither"), ("some", "all")],
)
def test_bad_lists(integer, message):
    with pytest.raises(InputError, match=f"integer: .*{message}"):
        CREWS.replace(integer=integer)


def test_markers_in_the_mps_file_of_a_model(write):
    write("m.mps", MPS)
    text = f'p = 0.75\nmps = "m.mps"\nrandom_rows = ["north", "south"]\n[xi]\nkind = "scenarios"\nvalues = {TABLE}\n'
    assert dualcheck.solve(write("m.toml", text)).exact == 6.5


def test_cvxpy_integer_and_boolean():
    crews, shift = cp.Variable(2, integer=True), cp.Variable(boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum(crews) + 0.75 * shift), [crews >= -3])
    found = dualcheck.solve(dualcheck.from_cvxpy(problem, 2 * crews + 9 * shift, law=TABLE, p=0.75))
    assert (found.exact, shift.value, sorted(crews.value)) == (-2.25, 1, [-2, -1])


@pytest.mark.parametrize("method", ["enumerate", "mip", "relaxation", "pvb", "cone"])
def test_no_method_drops_them_in_silence(method):
    try:
        found = dualcheck.solve(CREWS, method=method)
    except InputError as error:
        assert "whole" in str(error)
    else:
        assert found.exact == 7 or (found.problem == "relaxed" and "taken as continuous" in found.notes[-1])


def test_duality_explains_the_integrality_gap():
    found = dualcheck.duality(CREWS)
    assert (found.primal.exact, found.continuous_primal.exact, found.dual.exact) == (7, 6, 6)
    assert "The integrality gap is 1" in found.page().plain()


def test_the_certificate_holds_the_whole_variables():
    dualcheck.solve(CREWS, certificate="proof.json")
    assert "2 integer variables, has the optimum 7" in dualcheck.check("proof.json", CREWS)[0]
    with pytest.raises(dualcheck.certificates.Rejected, match="integer variables differ"):
        dualcheck.check("proof.json", CREWS.replace(integer=None))


@pytest.mark.parametrize("seed", range(6))
def test_a_continuous_law_against_the_grid(seed):
    rng = np.random.default_rng(seed)
    marginals = [stats.norm(int(rng.integers(2, 8)), 1.5), stats.gamma(int(rng.integers(2, 5))), stats.expon(0, 2)]
    T, c = rng.integers(0, 2, (3, 3)) + 2 * np.eye(3, dtype=int), rng.integers(2, 9, 3)
    grid = np.array(list(product(range(13), repeat=3)))
    reached = np.prod([law.cdf(z) for law, z in zip(marginals, T @ grid.T, strict=True)], axis=0)
    found = dualcheck.solve(Model(p=0.9, xi=marginals, T=T, c=c, integer="all"))
    assert (found.status, found.evidence, found.value) == ("optimal", "enclosed", (grid @ c)[reached >= 0.9].min())


def test_a_correlated_normal_with_one_whole_variable():
    mean, cov = [4, 6], [[2, 1], [1, 3]]
    law = stats.multivariate_normal(mean, cov)
    costs = [3 * k + 2 * optimize.brentq(lambda z, k=k: law.cdf([k, z]) - 0.9, 0, 40) for k in range(6, 10)]
    found = dualcheck.solve(Model(p=0.9, xi=laws.normal(mean, cov), c=[3, 2], integer=[1]))
    assert found.status == "optimal"
    assert found.lower - 1e-6 <= min(costs) <= found.upper + 1e-6
    assert found.x[0] == 6 + np.argmin(costs)


@pytest.mark.parametrize("xi", [[stats.norm(0, 1)], [[0], [1.2], [1.3]]])
def test_infeasible_only_for_whole_numbers_and_unbounded(xi):
    narrow = Model(p=0.9, xi=xi, c=[1], A=[[-1]], b=[-1.9])
    assert dualcheck.solve(narrow).status == "optimal"
    assert dualcheck.solve(narrow.replace(integer="all")).lower == math.inf
    assert dualcheck.solve(Model(p=0.9, xi=xi, c=[-1], integer="all")).status == "unbounded"


def test_a_variant_with_more_rows_keeps_its_whole_variables():
    capped = CREWS.replace(A=[[-1, 0]], b=[-9]).replace(A=[[-1, 0], [0, 1]], b=[-9, 4.5])
    assert dualcheck.solve(capped).exact == 8


@pytest.mark.filterwarnings("ignore::dualcheck.InputNote")
def test_labels_with_a_continuous_law():
    T = pd.DataFrame({"vans": [0, 3], "trucks": [5, 0]}, index=["north", "south"])
    xi, c = [stats.norm(11, 1), stats.norm(7, 1)], pd.Series({"trucks": 4, "vans": 1})
    found = dualcheck.solve(Model(p=0.9, xi=xi, c=c, T=T, integer=["trucks", "vans"]))
    assert found.variables == {"trucks": 3, "vans": 3}
