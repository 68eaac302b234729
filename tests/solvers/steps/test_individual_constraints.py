"""A level for each row, p = 1, and the joint optimum beside its approximations."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dualcheck
from dualcheck import InputError, Model, laws

TABLE = [[1, 40], [2, 30], [3, 20], [4, 10]]


def test_a_table(write, cli):
    path = write("levels.toml", f'p = [0.75, 0.5]\nc = [1, 1]\nxi = {{ kind = "scenarios", values = {TABLE} }}')
    found = json.loads(cli("solve", path, "--json", "--certificate", "proof.json", "--out", "out", "--curve").stdout)
    assert (found["exact"], found["probability"]) == ("23", 0.25)
    assert [row["probability"] for row in found["rows"]] == [0.75, 0.5]
    assert found["curve"][0].items() >= {"p": 0.5, "status": "optimal", "value": 22, "evidence": "exact"}.items()
    assert [row["probability_evidence"] for row in found["rows"]] == ["exact", "exact"]
    assert cli("check", "proof.json", "--model", path).exit_code == 0
    with pytest.raises(dualcheck.certificates.Rejected):
        dualcheck.check("proof.json", dualcheck.read_model(path).replace(p=[0.75, 0.75]))
    assert cli("points", path).stdout.split() == ["3,20"]
    assert [solution.exact for _, solution in dualcheck.duality(path).items()] == [23] * 4
    assert dualcheck.audit(path, [3, 20]).feasible
    assert "ξ1 has the probability 1/2 (exact), where 0.75" in dualcheck.audit(path, [2, 40]).notes[0]
    assert "the quantile of ξ1 is 2" in dualcheck.solve(Model(p=[0.6667], xi=[1, 2, 3], c=[1])).notes[0]


def test_levels_follow_their_labels():
    with pytest.warns(dualcheck.InputNote, match="order"):
        model = Model(
            p=pd.Series({"b": 0.5, "a": 0.75}),
            xi=pd.DataFrame([[1, 40], [7, 30], [3, 20], [4, 10]], columns=["a", "b"]),
            c=[1, 1],
        )
    assert dualcheck.solve(model.replace(c=[2, 1])).exact == 28


@pytest.mark.parametrize(
    ("law", "marginals", "evidence"),
    [
        (laws.normal([9, 20], [[4, 3], [3, 9]]), [stats.norm(9, 2), stats.norm(20, 3)], "enclosed"),
        (laws.independent([stats.uniform(0, 10)] * 2), [stats.uniform(0, 10)] * 2, "exact"),
        (laws.independent([stats.poisson(4), stats.gamma(2)]), [stats.poisson(4), stats.gamma(2)], "enclosed"),
        (laws.linear(np.tri(2), [stats.gamma(2), stats.gamma(3)]), [stats.gamma(2), stats.gamma(5)], "estimated"),
        (laws.linear(np.tri(2), [stats.poisson(900)] * 2), [stats.poisson(900), stats.poisson(1800)], "exact"),
        (laws.dirichlet([2, 3, 4]), [stats.beta(2, 7), stats.beta(3, 6)], "enclosed"),
    ],
)
def test_any_law_with_marginals(law, marginals, evidence):
    model = Model(p=[0.9, 0.95], xi=law, c=[2, 3])
    truth = 2 * marginals[0].ppf(0.9) + 3 * marginals[1].ppf(0.95)
    for found in (dualcheck.solve(model), dualcheck.duality(model).dual):
        assert (found.status, found.evidence) == ("optimal", evidence)
        assert found.lower - 1e-12 <= truth <= found.upper + 1e-12 and found.upper - found.lower < 1e-5


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (laws.scenarios(TABLE), 44),
        (laws.scenarios(TABLE, [0, 0.5, 0.5, 0]), 33),
        (laws.independent([stats.binom(7, 0.1), stats.randint(2, 6)]), 12),
        (laws.linear([[1, 0], [1, -1]], [stats.binom(700, 0.5), stats.randint(2, 600)]), 1398),
        (laws.independent([stats.uniform(1, 2)] * 2), 6),
    ],
)
def test_certainty(law, value):
    found = dualcheck.solve(Model(p=1, xi=law, c=[1, 1]), out="out")
    assert (found.exact, found.probability.lower) == (value, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"p": 1, "xi": [stats.binom(3, 0.5), stats.poisson(2)]}, "p: 1 needs a bounded distribution, but component 2"),
        ({"p": [0.5, 0.5, 0.5]}, "has 3 levels"),
        ({"p": [0.5, 95]}, "entry 2: .* write 0.95"),
        ({"p": [0.5, 0.5], "xi": laws.points(TABLE)}, "no marginals"),
        ({"T": [[1, 0], [0, stats.norm()]]}, "T: is random, and random matrices are out of scope"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Model(**{"p": 0.5, "xi": TABLE, "c": [1, 1], **changes})


@pytest.mark.parametrize(
    ("line", "message"),
    [("Q = [[1]]", "quadratic costs are out"), ('T = { kind = "normal" }', "random matrices are out")],
)
def test_out_of_scope_in_a_file(line, message, write):
    with pytest.raises(InputError, match=message):
        dualcheck.read_model(write("m.toml", f'p = 0.5\nc = [1]\n{line}\nxi = {{ kind = "scenarios", values = [1] }}'))


def test_the_comparison():
    cov = [[1, 0.6], [0.6, 1]]
    found = dualcheck.solve(Model(p=0.9, xi=laws.normal([5, 5], cov), c=[1, 1]), out="out")
    compared = found.to_json()["comparison"]

    def joint(z):
        return stats.multivariate_normal.cdf([z, z], cov=cov)

    levels = {
        "joint": optimize.brentq(lambda z: joint(z) - 0.9, 1, 2),
        "individual": stats.norm.ppf(0.9),
        "bonferroni": stats.norm.ppf(0.95),
        "product": stats.norm.ppf(0.9**0.5),
    }
    for name, z in levels.items():
        assert compared[name]["value"] == pytest.approx(10 + 2 * z, rel=2e-4)
        assert compared[name]["probability"] == pytest.approx(joint(z), abs=1e-3)
        assert compared[name]["reaches_p"] == (name != "individual")
    assert "| Bonferroni | optimal |" in Path("out/README.md").read_text("utf-8")


def test_the_product_can_miss_p():
    found = dualcheck.solve(Model(p="9/16", xi=TABLE, c=[10, 1]), compare=True)
    assert [(each.solution.exact, each.reaches_p) for each in found.comparison] == [
        (70, True),
        (60, False),
        (80, True),
        (60, False),
    ]
    assert found.comparison[3].solution.probability.lower == Fraction(1, 2)


def test_levels_are_never_taken_for_a_joint_one():
    model = Model(p=[0.9, 0.95], xi=[stats.norm()] * 2, c=[1, 1])
    for call in (
        model.dual,
        model.pair,
        lambda: dualcheck.converge(model),
        lambda: dualcheck.equations.eq23(model, 2, 1),
    ):
        with pytest.raises(InputError):
            call()
