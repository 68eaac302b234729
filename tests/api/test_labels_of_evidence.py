"""No figure is labelled more strongly than the weakest step behind it."""

import math
from dataclasses import replace

import pytest
from scipy import stats

import dualcheck
from dualcheck import IntegerProgram, LinearProgram, Model, Row, laws
from dualcheck.core.routes import forcing

ESTIMATED = [stats.skellam(6, 2), stats.skellam(3, 3)]


def probabilities_without_evidence(document):
    if isinstance(document, list):
        return [key for item in document for key in probabilities_without_evidence(item)]
    if not isinstance(document, dict):
        return []
    own = [key for key in ("probability", "probability_within_tolerance") if document.get(key) is not None]
    bare = [key for key in own if not document.get(f"{key}_evidence") or f"{key}_error" not in document]
    return bare + probabilities_without_evidence(list(document.values()))


def test_every_probability_in_json_has_its_evidence():
    model = Model(p=0.9, xi=ESTIMATED, c=[1, 2])
    results = [dualcheck.solve(model, compare=True, curve=[0.5]), dualcheck.solve(model.replace(p=[0.9, 0.8]))]
    results += [dualcheck.duality(model), dualcheck.audit(model, [9, 9])]
    assert probabilities_without_evidence([result.to_json() for result in results]) == []


def test_an_estimated_optimum_is_not_exact():
    found = dualcheck.solve(Model(p=0.9, xi=ESTIMATED, c=[1, 2]))
    assert (found.status, found.evidence, found.exact, found.to_json()["exact"]) == ("optimal", "estimated", None, None)
    assert found.lower == found.value == found.upper


@pytest.mark.parametrize(
    ("method", "costs"),
    [("cone", {"c": [1, 2]}), ("auto", {"eta": [stats.t(5, -3), stats.norm(-2, 0.5)], "p_eta": 0.8})],
)
def test_an_unverified_bound_does_not_hide_under_an_estimate(method, costs):
    model = Model(p=0.8, xi=laws.linear([[1, 1], [1, -1]], ESTIMATED), **costs)
    with forcing({"no list of points": True}):
        proved, unproved = (dualcheck.solve(model, method=method, prove=prove) for prove in (True, False))
    assert (proved.evidence, proved.on_solvers_word) == ("estimated", False)
    assert (unproved.evidence, unproved.to_json()["unverified_bound"]) == ("estimated", True)
    assert "unverified solver result" in unproved.page().plain()
    assert replace(dualcheck.audit(model.replace(c=[1, 1]), [20, 20]), reference=unproved).bound == -math.inf


@pytest.mark.parametrize(
    ("maximize", "side", "more"), [(False, "below 3", "3 or less"), (True, "above -3", "-3 or more")]
)
def test_one_side_of_a_certificate_proves_no_optimum(maximize, side, more):
    lp = LinearProgram([-1 if maximize else 1], [Row({0: 2}, 5)], [0], [None], maximize)
    proof = replace(dualcheck.solve(IntegerProgram(lp, [0])).certificate, status="limit")
    (bound_only,) = dualcheck.check(replace(proof, value=None, x=()))
    (point_only,) = dualcheck.check(replace(proof, bound=None, lemmas=(), tree=()))
    assert f"has no solution with a value {side}; whether it has any" in bound_only
    assert f"has a solution with a value of {more}; whether it is bounded" in point_only
