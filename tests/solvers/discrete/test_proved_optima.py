"""Problem (7) with no list of points is proved, whatever HiGHS says."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import dualcheck
from dualcheck import Model, certificates, laws
from dualcheck import generators as gen
from dualcheck.programs.float_mip import FloatMip
from dualcheck.solvers.discrete import proof_budget

TABLE = np.random.default_rng(3).integers(0, 40, (40, 3))
MODELS = {
    "table": Model(p=0.6, xi=TABLE, c=[3, 1, 2]),
    "independent": Model(p=0.8, xi=[stats.poisson(4), stats.binom(9, 0.5), stats.nbinom(3, 0.4)], c=[3, 1, 2]),
}


@settings(max_examples=80)
@given(gen.discrete_models())
def test_the_certificate_is_about_the_model(model):
    found = dualcheck.solve(model, method="mip", certificate="proof.json")
    assert (found.optimum, found.evidence) == (dualcheck.solve(model, method="enumerate").optimum, "exact")
    assert dualcheck.check("proof.json", model)[0].startswith("Problem (13)")


@pytest.mark.parametrize("prove", [True, False])
@settings(max_examples=25)
@given(st.integers(0, 2**32), st.lists(st.integers(-9, 9), min_size=6, max_size=6))
def test_each_row_and_column_in_units_of_its_own(prove, seed, powers):
    rng = np.random.default_rng(seed)
    demand, T, c = rng.integers(0, 30, (25, 3)), rng.integers(1, 4, (3, 3)) + 5 * np.eye(3, dtype=int), [4, 5, 7]
    rows, columns = (np.array([Fraction(10) ** k for k in part], object) for part in (powers[:3], powers[3:]))
    scaled = Model(p=0.7, xi=laws.scenarios(demand * rows), T=rows[:, None] * T * columns, c=c * columns)
    optimum = dualcheck.solve(Model(p=0.7, xi=demand, T=T, c=c), method="enumerate").exact
    found = dualcheck.solve(scaled, method="mip", prove=prove)
    assert found.value == optimum >= found.lower


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("lie", ["worst", "infeasible"])
def test_a_solver_that_lies_is_overruled(monkeypatch, name, lie):
    solve = FloatMip.solve

    def lying(self, *args, **options):
        answer = solve(self, *args, **options)
        x = None if lie == "infeasible" or answer.x is None else np.zeros_like(answer.x)
        return answer._replace(x=x, bound=math.inf, finished=True)

    monkeypatch.setattr(FloatMip, "solve", lying)
    found = dualcheck.solve(MODELS[name], method="mip")
    assert (found.exact, found.evidence) == (dualcheck.solve(MODELS[name], method="enumerate").exact, "exact")


def test_the_solvers_word_says_so_first(monkeypatch):
    monkeypatch.setattr(proof_budget, "PROOF_SECONDS", 0)
    monkeypatch.setattr(proof_budget, "PROOF_FACTOR", 0)
    found = dualcheck.solve(MODELS["table"], method="mip")
    assert (found.evidence, found.exact, found.certificate) == ("solver", None, None)
    assert "unverified solver result" in found.page().plain().splitlines()[1]
    assert found.certified < found.value
    assert "unverified solver result" in dualcheck.duality(MODELS["table"], max_points=0).page().plain().splitlines()[0]
    assert "unverified solver result" in dualcheck.duality(MODELS["table"], max_points=0).page().plain().splitlines()[0]
    assert dualcheck.solve(MODELS["table"], method="mip", certificate="proof.json").evidence == "exact"


def test_the_solvers_bound_is_not_rounded_up(monkeypatch):
    solve = FloatMip.solve

    def shy(self, *args, **options):
        answer = solve(self, *args, **options)
        return answer._replace(bound=answer.bound - 1e-8)

    monkeypatch.setattr(FloatMip, "solve", shy)
    found = dualcheck.solve(MODELS["table"], method="mip", prove=False)
    assert found.lower < found.upper


@pytest.mark.parametrize("name", MODELS)
def test_a_proof_does_not_carry_over_to_an_easier_law(name):
    model = MODELS[name]
    proof = dualcheck.solve(model, method="mip", certificate="proof.json").certificate
    assert dualcheck.solve(model.replace(p=0.5)).exact < proof.value
    with pytest.raises(certificates.Rejected):
        certificates.check(replace(proof, xi=replace(proof.xi, p=Fraction(1, 2))))
    with pytest.raises(certificates.Rejected, match="not shown to have probability"):
        certificates.check(replace(proof, xi=replace(proof.xi, p=Fraction(9, 10))))
    with pytest.raises(certificates.Rejected, match="p differs"):
        dualcheck.check("proof.json", model.replace(p=0.5))


@pytest.mark.parametrize("name", MODELS)
def test_a_point_that_reaches_p_cannot_be_excluded(name):
    proof = dualcheck.solve(MODELS[name], method="mip").certificate
    with pytest.raises(certificates.Rejected, match="exclu"):
        certificates.check(replace(proof, excluded=[[1, 0, 0]]))


@settings(max_examples=40)
@given(gen.discrete_models())
def test_cone_generation_with_no_list_is_certified(model):
    found = dualcheck.solve(model, method="cone", max_points=0, certificate="proof.json")
    assert (found.optimum, found.evidence) == (dualcheck.solve(model, method="relaxation").optimum, "exact")
    assert dualcheck.check("proof.json", model)[0].startswith("Problem (9)")


def test_duality_with_no_list_is_proved():
    found = dualcheck.duality(MODELS["table"], max_points=0)
    assert {solution.evidence for _, solution in found.items()} == {"exact"}
    assert found.primal.exact == dualcheck.solve(MODELS["table"]).exact


def test_a_cone_certificate_needs_its_pricing_proof():
    model = MODELS["table"].replace(c=[[9, 1, 1], [1, 9, 1], [1, 1, 9]])
    proof = dualcheck.solve(model, method="cone", max_points=0).certificate
    weak = replace(proof.pricing, status="limit", bound=proof.pricing.bound - 1)
    certificates.check(weak)
    with pytest.raises(certificates.Rejected, match="may be cheaper"):
        certificates.check(replace(proof, pricing=weak))


def test_from_the_command_line(write, cli):
    model = write(
        "m.json", json.dumps({"p": 0.6, "c": [3, 1, 2], "xi": {"kind": "scenarios", "values": TABLE.tolist()}})
    )
    assert cli("solve", model, "--max-points", "1", "--certificate", "proof.json").exit_code == 0
    assert "with 40 scenarios at p = 0.6" in cli("check", "proof.json", "--model", model).stdout
    assert cli("solve", model, "--no-prove", "--certificate", "proof.json").exit_code == 2


@pytest.mark.parametrize(
    "marginal", [stats.skellam(2, 1), stats.zipf(3), stats.yulesimon(3), stats.hypergeom(12, 5, 4)]
)
def test_families_that_the_checker_cannot_compute(marginal):
    model = Model(p=0.75, xi=[marginal, stats.poisson(2)], c=[[2, 1], [1, 3]])
    found, listed = dualcheck.solve(model, method="mip"), dualcheck.solve(model, method="enumerate")
    assert (found.lower, found.upper, found.evidence) == (listed.value, listed.value, listed.evidence)
    assert (found.certificate is not None) == (marginal.dist.name == "hypergeom")


@pytest.mark.parametrize("seed", range(8))
def test_costs_that_differ_in_the_tenth_digit(seed):
    rng = np.random.default_rng(seed)
    model = Model(p=0.7, xi=rng.integers(0, 9, (30, 4)), c=10**9 + rng.integers(0, 9, 4))
    assert dualcheck.solve(model, method="mip").exact == dualcheck.solve(model, method="enumerate").exact


def test_an_estimated_law_does_not_hide_the_solvers_word():
    model = Model(p=0.75, xi=[stats.skellam(4, 1), stats.skellam(6, 2), stats.poisson(2)], c=[3, 1, 2])
    found = dualcheck.solve(model, method="mip", prove=False, curve=[0.9])
    assert (found.status, found.evidence, found.exact) == ("optimal", "estimated", None)
    assert found.page().plain().count("unverified solver result") == 2
