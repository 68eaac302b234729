"""The comparison of a certificate's points with a model's distribution, against a scan of the whole grid."""

from fractions import Fraction

import pytest
from dualcheck.properties._oracles import efficient_points_by_scan
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dualcheck
from dualcheck import Model, laws
from dualcheck import generators as gen
from dualcheck.certificates import Rejected
from dualcheck.recheck.reference_distribution import describes, is_quantile

TERMS = st.builds(lambda n, p: {"name": "binom", "n": n, "p": Fraction(p, 4)}, st.integers(1, 4), st.integers(1, 3))
ROWS = st.lists(st.sampled_from([0, 1, 1, 2, -1, Fraction(1, 3), 10**19]), min_size=3, max_size=3)
SUMS = st.builds(laws.linear, st.lists(ROWS, min_size=1, max_size=3), st.lists(TERMS, min_size=3, max_size=3))
LAWS = st.one_of(SUMS, st.lists(TERMS, min_size=1, max_size=4).map(laws.independent), gen.scenario_laws())


@given(LAWS, st.sampled_from([Fraction(k, 16) for k in (3, 8, 9, 12, 15)]), st.integers(0, 99))
def test_only_the_true_list_is_accepted(law, p, choice):
    points = efficient_points_by_scan(law, p)
    k, i = choice % len(points), choice % law.dimension
    assert describes(points, law, p)
    assert describes([*points, tuple(v + 1 for v in points[k])], law, p)
    assert not describes(points[:k] + points[k + 1 :], law, p)
    for step in (Fraction(1, 1000), Fraction(-1, 1000)):
        moved = tuple(v + step * (j == i) for j, v in enumerate(points[k]))
        assert not describes([*points[:k], moved, *points[k + 1 :]], law, p)
    ((quantile,),) = dualcheck.efficient_points(law.component(i), p)
    assert [is_quantile(quantile + step, law, i, p) for step in (-1, 0, Fraction(1, 1000))] == [False, True, False]


@pytest.mark.parametrize(
    ("law", "p"),
    [
        (laws.independent([stats.poisson(5)] * 5), 0.9),
        (laws.independent([stats.poisson(1), stats.randint(0, 4)]), 0.75),  # a tie that the endless tail never reaches
        (laws.independent([stats.geom(0.5), stats.hypergeom(20, 7, 12), stats.skellam(3, 2)]), 0.8),
        (laws.linear([[1, 0, 0], [1, 1, 0], [1, 1, 1]], [stats.poisson(40)] * 3), 0.9),
        (laws.linear([[1, 1, 0], [0, 1, -1]], [stats.poisson(2), stats.nbinom(3, 0.5), stats.binom(4, 0.5)]), 0.8),
    ],
)
@pytest.mark.parametrize("method", ["enumerate", "mip"])
def test_endless_supports(law, p, method):
    model = Model(p=p, xi=law, c=list(range(1, law.dimension + 1)))
    dualcheck.solve(model, method=method, certificate="proof.json")
    assert any("That is the problem" in line for line in dualcheck.check("proof.json", model))
    with pytest.raises(Rejected, match="another problem"):
        dualcheck.check("proof.json", model.replace(p=0.4))


def test_a_quantile_at_a_tie_beside_an_unbounded_component():
    law = laws.independent([stats.bernoulli(0.5), stats.poisson(2)])
    assert [is_quantile(value, law, 0, Fraction(1, 2)) for value in (0, 1)] == [True, False]
    model = Model(p=[0.5, 0.9], xi=law, c=[1, 1])
    assert dualcheck.solve(model, certificate="proof.json").exact == 4
    assert any("That is the problem" in line for line in dualcheck.check("proof.json", model))
