"""What is reported about a model is in its author's terms."""

import pytest
from scipy import stats

import dualcheck
from dualcheck.certificates import Rejected
from dualcheck.core.notes import collecting

PLAN = "NAME P\nOBJSENSE\n MAX\nROWS\n N PROFIT\n L CAP\nCOLUMNS\n MAKE PROFIT 3 CAP 1\nRHS\n RHS PROFIT -7\nENDATA\n"
MODEL = 'mps = "plan.mps"\nrandom_rows = ["CAP"]\np = 0.75\nxi = { kind = "scenarios", values = [8, 10, 12, 14] }'


@pytest.fixture
def plan(write):
    write("plan.mps", PLAN)
    return write("m.toml", MODEL)


def test_check_gives_the_models_own_sense_and_constant(plan):
    dualcheck.duality(plan, out="out")
    assert "has the optimum 37." in dualcheck.check("out/primal.certificate.json", plan)[0]
    assert "That is the dual of" in " ".join(dualcheck.check("out/dual.certificate.json", plan))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("0.75", "0.6", "p differs: it is 0.75 in the certificate, and 0.6 in"), ("14]", "15]", "scenarios of ξ")],
)
def test_check_says_what_differs_even_if_the_points_do_not(plan, write, old, new, message):
    dualcheck.solve(plan, certificate="c.json")
    with pytest.raises(Rejected, match=message):
        dualcheck.check("c.json", write("other.toml", MODEL.replace(old, new)))
    assert dualcheck.check("c.json", write("other.toml", MODEL.replace("8, 10", "10, 8")))


def test_points_and_convergence_keep_the_users_signs(plan, write):
    with collecting():
        assert list(dualcheck.efficient_points(plan)) == [(10,)]
    law = 'kind = "normal", mean = [10], cov = [[1]] }'
    found = dualcheck.converge(write("n.toml", MODEL.partition("kind")[0] + law), size=2)
    best = 7 + 3 * stats.norm.ppf(0.25, 10)
    assert [float(found.steps[-1].primal), float(found.limit.primal.value)] == pytest.approx([best] * 2)
