"""Each numbered problem against its own statement in CVXPY."""

import math

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings

import dualcheck
from dualcheck import Pair
from dualcheck import equations as eq
from dualcheck import generators as gen


def arrays(pair):
    """Empty blocks get one row or column of zeros, as CVXPY has no empty ones."""
    n, r, m, k = len(pair.C[0]), len(pair.S[0]), max(len(pair.b), 1), max(len(pair.q), 1)
    padded = []
    for block, shape in ((pair.A, (m, n)), (pair.B, (m, k)), (pair.T, (r, n)), (pair.W, (r, k))):
        padded.append(np.zeros(shape))
        for i, row in enumerate(block.dense()):
            padded[-1][i, : len(row)] = row
    return (
        np.array(pair.C, float),
        np.array(pair.S, float),
        *padded,
        np.array(pair.b or [0], float),
        np.array(pair.q or [0], float),
    )


def optimum(objective, rows):
    # A solver may confuse infeasible with unbounded, so feasibility is asked on its own.
    worst = math.inf if isinstance(objective, cp.Minimize) else -math.inf
    if cp.Problem(cp.Minimize(0), rows).solve(solver="HIGHS") != 0:
        return worst
    return cp.Problem(objective, rows).solve(solver="HIGHS", presolve="off")


def primal(pair, mix=False, sum_to_one=True):
    C, S, A, B, T, W, b, q = arrays(pair)
    x, y, weights = (cp.Variable(size, nonneg=True) for size in (C.shape[1], len(q), len(S)))
    cost, side = cp.Minimize(cp.max(C @ x) + q @ y), A @ x + B @ y >= b
    if mix:
        return optimum(cost, [side, T @ x + W @ y >= S.T @ weights, *[cp.sum(weights) == 1] * sum_to_one])
    return min(optimum(cost, [side, T @ x + W @ y >= s]) for s in S)


def dual(pair, mix=False):
    C, S, A, B, T, W, b, q = arrays(pair)
    z, u, mu = (cp.Variable(size, nonneg=True) for size in (S.shape[1], len(b), len(C)))
    worth, side = cp.Maximize(cp.min(S @ z) + b @ u), W.T @ z + B.T @ u <= q
    if mix:
        return optimum(worth, [side, T.T @ z + A.T @ u <= C.T @ mu, cp.sum(mu) == 1])
    return max(optimum(worth, [side, -T.T @ z - A.T @ u >= -c]) for c in C)


def same(problem, expected):
    assert float(eq.value(problem)) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=30)
@given(gen.pairs(basic=True))
def test_3_to_6(pair):
    same(eq.eq3(pair), primal(pair))
    same(eq.eq4(pair), primal(pair, mix=True))
    same(eq.eq5(pair), dual(pair))
    same(eq.eq6(pair), dual(pair))


@settings(max_examples=30)
@given(gen.pairs())
def test_9_to_16(pair):
    same(eq.eq9(pair), primal(pair, mix=True))
    same(eq.eq10_printed(pair), primal(pair, mix=True, sum_to_one=False))
    same(eq.eq11(pair), dual(pair, mix=True))
    for build, expected in (((eq.eq13, eq.balas_hull), primal(pair)), ((eq.eq12, eq.eq14), dual(pair))):
        same(build[0](pair), expected)
        same(build[1](pair), expected)
    bare = Pair(pair.C, pair.S, T=pair.T)
    same(eq.eq15(pair), primal(bare))
    same(eq.eq16(pair), dual(bare))


@settings(max_examples=8)
@given(gen.coupled_models())
def test_23_and_24(model):
    points = (
        dualcheck.laws.surface_points(model.xi, model.p, 3, 0),
        dualcheck.laws.surface_points(model.eta, model.p_eta, 2, 1),
    )
    pair = Pair([[-v for v in w] for w in points[1]], points[0], **model.blocks())
    same(eq.eq23(model, 3, 2), primal(pair))
    same(eq.eq24(model, 3, 2), dual(pair))


def test_the_basic_problems_refuse_a_general_pair():
    with pytest.raises(dualcheck.InputError, match="one cost vector"):
        eq.eq3(Pair([[1], [2]], [[1]]))
