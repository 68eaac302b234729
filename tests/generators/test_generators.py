import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import Pair, laws
from dualcheck import equations as eq
from dualcheck import generators as gen


def above_hull_of_others(points, k):
    """The least t for which points[k] + t lies above a mix of the others is at most 0."""
    pair = Pair(
        [0] * len(points[k]),
        points[:k] + points[k + 1 :],
        q=[1],
        W=[[1]] * len(points[k]),
        T=np.zeros((len(points[k]),) * 2),
    )
    return eq.value(eq.eq9(pair.replace(S=[[a - b for a, b in zip(s, points[k], strict=True)] for s in pair.S]))) == 0


@given(gen.antichains())
def test_no_point_lies_below_another(points):
    assert not any(all(a <= b for a, b in zip(*two, strict=True)) for two in permutations(points, 2))


@given(gen.antichains(shape="convex"))
def test_convex_position(points):
    assert len(points) == 1 or not any(above_hull_of_others(points, k) for k in range(len(points)))


@given(gen.antichains(2, shape="nonconvex"))
def test_nonconvex_position(points):
    points = sorted(points)
    assert all(above_hull_of_others(points, k) for k in range(1, len(points) - 1))


@given(gen.antichains(shape="flat"))
def test_flat_position(points):
    assert np.linalg.matrix_rank(np.array(points) - points[0]) < len(points[0])


@pytest.mark.parametrize(
    ("kind", "primal", "dual"),
    [
        ("feasible", "optimal", "optimal"),
        ("degenerate", "optimal", "optimal"),
        ("infeasible", "infeasible", "unbounded"),
        ("unbounded", "unbounded", "infeasible"),
        ("both-infeasible", "infeasible", "infeasible"),
    ],
)
@given(data=st.data())
def test_pairs_keep_their_promise(kind, primal, dual, data):
    found = dualcheck.duality(data.draw(gen.pairs(kind)))
    assert [solution.status for _, solution in found.items()] == [primal, primal, dual, dual]


@given(gen.logconcave_laws(), gen.levels())
def test_surface_sequences_are_nested_and_on_the_surface(law, p):
    points = laws.surface_points(law, p, 20)
    assert points[:3] == laws.surface_points(law, p, 3)
    assert all(p <= law.cdf(point).lower < p + Fraction(1, 10**9) for point in points)
    assert all(marginal.logconcave_density for marginal in law.marginals)


@pytest.mark.parametrize(
    "law",
    [laws.independent([{"name": "uniform"}] * 3), laws.normal([0, 0], [[2, 1], [1, 1]]), laws.dirichlet([2, 1, 3])],
    ids=repr,
)
def test_surface_sequences_fill_the_surface(law):
    targets, points = (
        np.array(laws.surface_points(law, 0.5, count, seed), float) for count, seed in ((12, 9), (128, 0))
    )
    distances = np.linalg.norm(targets[:, None] - points, axis=2)
    assert np.median(distances.min(axis=1)) < np.median(distances[:, :4].min(axis=1)) / 3
    assert all(law.cdf(point).upper >= 0.5 for point in points[:8])


def test_a_gap_shrinks_to_a_small_pair():
    pair = find(
        gen.pairs("feasible"),
        lambda pair: eq.value(eq.eq13(pair)) > eq.value(eq.eq9(pair)),
        settings=settings(max_examples=500),
    )
    assert len(pair.S) == 2
    assert len(pair.C) <= 2


@settings(max_examples=25)
@given(gen.solved_models(rational=True))
def test_planted_optima(case):
    found = dualcheck.solve(case["model"], tol=1e-7)
    assert found.lower <= case["optimum"] <= found.upper < math.inf


@given(gen.linear_programs())
def test_programs_are_exact_in_floats(lp):
    numbers = [
        *lp.cost,
        *(a for row in lp.rows for a in row.terms.values()),
        *(v for ends in lp.ranges for v in ends if v),
    ]
    assert all(float(v) == v for v in numbers)
