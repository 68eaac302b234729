import ast
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Pair, certificates, laws
from dualcheck import generators as gen
from dualcheck.certificates import Malformed, Rejected
from dualcheck.certificates.scenario_table import ScenarioTable, check_points

GAP = Pair([[1, 0], [0, 1]], [[1, 0], [0, 1]])


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def changed(text, path, value):
    document = owner = json.loads(text)
    for key in path[:-1]:
        owner = owner[key]
    owner[path[-1]] = value
    return json.dumps(document)


@given(gen.pairs())
def test_all_four_problems_have_certificates_that_survive_saving(pair):
    for name, found in dualcheck.duality(pair).items():
        saved = certificates.loads(certificates.dumps(found.certificate))
        certificates.check(saved)
        assert (saved.problem, saved.status, saved.value) == (name, found.status, found.value)


@given(gen.pairs(), st.sampled_from(["primal", "relaxed_primal", "relaxed_dual", "dual"]), st.data())
def test_no_tampering_makes_a_false_statement_pass(pair, name, data):
    """A change may be harmless. If the checker still accepts, what the file now says must be true."""
    text = certificates.dumps(getattr(dualcheck.duality(pair), name).certificate)
    spots = [path for path, _ in leaves(json.loads(text)) if path[0] not in ("about", "format", "kind")]
    values = [0, 1, -1, 2, "1/2", None, "optimal", "infeasible", "unbounded", "primal", "dual", "relaxed_dual"]
    for _ in range(15):
        try:
            forged = certificates.loads(
                changed(text, data.draw(st.sampled_from(spots)), data.draw(st.sampled_from(values)))
            )
            certificates.check(forged)
        except (Rejected, Malformed):
            continue
        d, n, k = forged.data, len(forged.data.C[0]), len(forged.data.q)
        blocks = {
            key: [[row.get(j, 0) for j in range(n if key in "AT" else k)] for row in getattr(d, key)] for key in "ABTW"
        }
        truth = getattr(dualcheck.duality(Pair(d.C, d.S, q=d.q, b=d.b, **blocks)), forged.problem)
        assert (truth.status, truth.value) == (forged.status, forged.value)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"value": Fraction(1, 2)}, "stated value"),
        ({"cover": [0]}, "every disjunct"),
        ({"cover": [0, 0]}, "not ruled out"),
        ({"cover": [0, -1]}, "not there"),
        ({"point": (0, 0)}, "falls short"),
        ({"weights": {0: Fraction(1, 2), 1: Fraction(1, 2)}}, "single point"),
        ({"problem": "relaxed_primal"}, "one set of dual values"),
        ({"status": "infeasible", "value": None}, "must vanish"),
        ({"status": "unbounded", "value": None, "ray": (1, 1)}, "does not improve"),
    ],
)
def test_each_condition_is_checked(change, reason):
    with pytest.raises(Rejected, match=reason):
        certificates.check(replace(dualcheck.solve(GAP).certificate, **change))


@given(gen.linear_programs(5), st.data())
def test_no_tampering_with_a_linear_certificate_passes_falsely(lp, data):
    text = certificates.dumps(dualcheck.solve_lp(lp).certificate)
    spots = [path for path, _ in leaves(json.loads(text))]
    for _ in range(15):
        value = data.draw(st.sampled_from([0, 1, -1, "1/3", None, True, [], "optimal", "infeasible", "unbounded"]))
        try:
            forged = certificates.loads(changed(text, data.draw(st.sampled_from(spots)), value))
            certificates.check(forged)
        except (Rejected, Malformed):
            continue
        truth = dualcheck.solve_lp(forged.program)
        assert (truth.status, truth.value) == (forged.status, forged.value)


@given(gen.scenario_laws(max_size=10), gen.levels(), st.data())
def test_a_list_of_points_must_be_sound_and_complete(law, p, data):
    table, points = (
        ScenarioTable(law.spec()["values"], law.spec()["probabilities"], p),
        list(dualcheck.efficient_points(law, p)),
    )
    check_points(table, points)
    k = data.draw(st.integers(0, len(points) - 1))
    for shift, reason in ((Fraction(1, 2), "leaves out"), (Fraction(-1, 2), "has probability below p")):
        with pytest.raises(Rejected, match=reason):
            check_points(table, [*points[:k], (*points[k][:-1], points[k][-1] + shift), *points[k + 1 :]])


def test_the_scenarios_travel_with_the_certificate():
    found = dualcheck.duality(Model(p="1/2", xi=laws.scenarios([[0, 3], [1, 1], [3, 0], [2, 2]]), c=[1, 1]))
    for _, solution in found.items():
        assert any("4 scenarios" in line for line in dualcheck.check(solution.certificate))
        with pytest.raises(Rejected):
            certificates.check(replace(solution.certificate, xi=replace(solution.certificate.xi, p=Fraction(1, 4))))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "{}",
        '{"kind": "pair", "format": 2}',
        '{"kind": "pair", "kind": "linear"}',
        "[" * 100_000,
        b"\xff\xfe\x00",
        '{"kind": []}',
    ],
    ids=range(8),
)
def test_what_is_no_certificate(text):
    with pytest.raises(Malformed):
        certificates.loads(text)


@pytest.mark.parametrize("number", ["1e999999999", "1/0", "9" * 200_000, "nan", "__import__('os')"], ids=range(5))
def test_hostile_numbers(number):
    with pytest.raises(Malformed, match=r"certificate\.value"):
        certificates.loads(changed(certificates.dumps(dualcheck.solve(GAP).certificate), ("value",), number))


def test_numbers_longer_than_pythons_own_limit():
    lp = dualcheck.LinearProgram([1], [dualcheck.Row({0: 7**6000}, 1)], [0], [None])
    assert certificates.loads(certificates.dumps(dualcheck.solve_lp(lp).certificate)).value == Fraction(1, 7**6000)


def test_the_checker_imports_only_the_standard_library():
    for path in Path(certificates.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= sys.stdlib_module_names
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.partition(".")[0] in sys.stdlib_module_names


@pytest.mark.parametrize("words", [["--help"], ["check", "proof.json"]])
def test_help_and_check_start_without_the_numerical_stack(words):
    dualcheck.solve(GAP, certificate="proof.json")
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "dualcheck", *words], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}
    assert run.returncode == 0
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "flint", "highspy", "hypothesis", "sympy", "cvxpy", "matplotlib"}


def test_a_weight_of_no_point_is_rejected_also_where_the_hull_is_infeasible():
    document = json.loads((Path(__file__).parents[1] / "formats/1/cone.certificate.json").read_text("utf-8"))
    document["hull"]["data"] |= {"A": [{}], "B": [{}], "b": [1]}
    farkas_ray = {"z": [0, 0], "u": [1], "mu": {}}
    document["hull"] |= {"status": "infeasible", "value": None, "weights": {"9": 1}, "prices": [farkas_ray]}
    with pytest.raises(certificates.Rejected, match="belongs to no point"):
        certificates.check(certificates.loads(json.dumps(document)))
