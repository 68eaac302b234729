"""The strategy for pairs (13)/(14), the paper's primal and dual disjunctive problems, which the duality claims draw.

Problem (13) minimises the largest cᵀx over the rows c of C, plus qᵀy, subject to Ax + By ≥ b, Tx + Wy ≥ s for some row
s of S, and x, y ≥ 0. It has r random constraints, m deterministic ones, n variables x and k variables y. The variables
of (14) are z for the random constraints and u for the others. A promised status holds by construction, not by
filtering.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from hypothesis import strategies as st

from ..certificates.rationals import dot, magnitude
from ..problems.pair import Pair
from .basics import among, random_matrices, random_vectors, scaled_by_size, weighted
from .patterns import Rows, identity
from .random_antichains import random_antichain, structured_antichain
from .themes import THEME, Theme

Kind = Literal["feasible", "degenerate", "infeasible", "unbounded", "both-infeasible", "arbitrary"]
_KINDS = weighted(feasible=3, degenerate=1, arbitrary=2, infeasible=1, unbounded=1, **{"both-infeasible": 1})
_Table = list[list[Any]]


@dataclass
class _PairLists:
    """The data of a pair, as lists that can still be changed. The fields are named as in `Pair`."""

    C: _Table
    S: _Table
    T: _Table
    W: _Table
    A: _Table
    B: _Table
    b: list[Any]
    q: list[Any]


@st.composite
def pairs(draw: st.DrawFn, kind: Kind | None = None, *, basic: bool = False) -> Pair:
    """Draw a pair (13)/(14) with small integer data, in 1 to 6 dimensions.

    Some pairs are structured: the costs and the points come from the identity, all ones minus the identity, a circulant
    or another pattern, and T is the identity or a pattern too. Such a pair has at most one addition: a budget, an upper
    bound on each variable, or one y.

    Parameters
    ----------
    kind
        With "feasible", both problems have finite optima. With "degenerate" they do too, but constraints are tight and
        repeated, and there are duplicate, nearly duplicate and dominated points. "infeasible" and "unbounded" describe
        (13), and "both-infeasible" describes (13) and (14). "arbitrary" promises nothing. None mixes all the kinds.
    basic
        If true, the pair has one cost vector and no y, as in (3).

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.pairs("feasible", basic=True), lambda case: True)
    >>> len(case.C), case.q
    (1, ())
    """
    theme = draw(THEME)
    status: str = draw(_KINDS) if kind is None else kind
    if theme.is_classic:
        data = _classic_pair(draw, theme, basic=basic)
    elif theme.is_structured:
        data = _structured_pair(draw, theme, basic=basic)
    else:
        data = _random_pair(draw, theme, status, basic=basic)
    if status == "degenerate":
        _add_degeneracy(draw, data, basic=basic)
    if status in ("infeasible", "both-infeasible"):
        _make_primal_infeasible(data)
    if status in ("unbounded", "both-infeasible"):
        _add_improving_ray(data)
    return Pair(data.C, data.S, q=data.q, A=data.A, B=data.B, b=data.b, T=data.T, W=data.W)


def _add_degeneracy(draw: st.DrawFn, data: _PairLists, *, basic: bool) -> None:
    """Add a duplicate, a dominated and a nearly duplicate point, and repeat the first deterministic constraint.

    Unless the pair is `basic`, add a duplicate and a dominated cost vector too.
    """
    point = data.S[draw(st.integers(0, 9)) % len(data.S)]
    # The near duplicate is better than its original by less than a floating-point solver can detect.
    near_duplicate = [entry - Fraction(1, 2**45) for entry in point]
    dominated_point = [entry + 1 for entry in data.S[-1]]
    data.S += [data.S[0], dominated_point, near_duplicate]
    if not basic:
        dominated_cost = [entry - 1 for entry in data.C[0]]
        data.C += [data.C[-1], dominated_cost]
    data.A = data.A + data.A[:1]
    data.B = data.B + data.B[:1]
    data.b = data.b + data.b[:1]


def _make_primal_infeasible(data: _PairLists) -> None:
    """Add a constraint that keeps the first component of Tx + Wy below that of every point, so (13) is infeasible."""
    data.A = [*data.A, [-entry for entry in data.T[0]]]
    data.B = [*data.B, [-entry for entry in data.W[0]]]
    data.b = [*data.b, 1 - min(point[0] for point in data.S)]


def _add_improving_ray(data: _PairLists) -> None:
    """Add a variable x with cost −1 whose growth violates no constraint, so (13) is unbounded if it is feasible."""
    # The first random constraint does not get the variable, as `_make_primal_infeasible` may have bounded that one.
    data.T = [[*row, 0 if i == 0 else 1] for i, row in enumerate(data.T)]
    data.A = [[*row, 0] for row in data.A]
    data.C = [[*cost, -1] for cost in data.C]


def _random_pair(draw: st.DrawFn, theme: Theme, status: str, *, basic: bool) -> _PairLists:
    """Draw a pair with small random entries. Both of its problems are feasible, unless the status is "arbitrary"."""
    small_dimensions = among(2, 3, 1, *range(2, scaled_by_size(3) + 1))
    r = theme.dimension(draw, small_dimensions)
    n = theme.dimension(draw, small_dimensions)
    if theme.style == "large":
        n += draw(among(0, 0, -1))
    m = draw(st.integers(0, scaled_by_size(2)))
    k = 0 if basic else draw(st.integers(0, scaled_by_size(2)))
    S = [list(point) for point in random_antichain(draw, r, scaled_by_size(max(5, r + 1)))]
    C = [list(cost) for cost in random_antichain(draw, n, scaled_by_size(max(4, n)))]
    if basic:
        C = C[:1]
    T = draw(random_matrices(r, n, -1, 2))
    W = draw(random_matrices(r, k, -1, 2))
    A = draw(random_matrices(m, n, -2, 2))
    B = draw(random_matrices(m, k, -2, 2))
    if status != "arbitrary" and draw(st.booleans()):
        # A sparse T and nonnegative points bring the pair close to a matrix game, where duality gaps are common.
        T = [[max(entry, 0) // 2 for entry in row] for row in T]
        S = [[entry + 3 for entry in point] for point in S]
    for i in range(r):
        T[i][i % n] += 1
    b = draw(random_vectors(m))
    q = draw(random_vectors(k, -1, 5))
    data = _PairLists(C, S, T, W, A, B, b, q)
    if status != "arbitrary":
        _plant_solutions(draw, data, slack_factor=0 if status == "degenerate" else 3)
    return data


def _plant_solutions(draw: st.DrawFn, data: _PairLists, slack_factor: int) -> None:
    """Change the data so that a random (x, y) is feasible in (13), and a random (z, u) in (14).

    The vectors b and q are replaced so that Ax + By ≥ b and Wᵀz + Bᵀu ≤ q. The slack of each of these constraints is
    `slack_factor` times the magnitude of the entry that is replaced. The points are then lowered until Tx + Wy ≥ S[0],
    and the costs are raised until Tᵀz + Aᵀu ≤ C[0]. Moving all the points together, or all the costs, keeps them an
    antichain.
    """
    r, n, m, k = len(data.T), len(data.C[0]), len(data.b), len(data.q)
    x = [2 * entry + 2 for entry in draw(random_vectors(n, 0, 2))]
    y = draw(random_vectors(k, 0, 2))
    z = [entry + 1 for entry in draw(random_vectors(r, 0, 2))]
    u = draw(random_vectors(m, 0, 2))

    def dual_activity(random_block: _Table, deterministic_block: _Table, j: int) -> Any:
        """Return entry j of Tᵀz + Aᵀu for the blocks T and A, or of Wᵀz + Bᵀu for the blocks W and B."""
        return dot([row[j] for row in random_block], z) + dot([row[j] for row in deterministic_block], u)

    data.b = [dot(data.A[i], x) + dot(data.B[i], y) - slack_factor * magnitude(data.b[i]) for i in range(m)]
    data.q = [dual_activity(data.W, data.B, j) + slack_factor * magnitude(data.q[j]) for j in range(k)]
    point_shifts = [max(0, data.S[0][i] - dot(data.T[i], x) - dot(data.W[i], y)) for i in range(r)]
    data.S = [[entry - shift for entry, shift in zip(point, point_shifts, strict=True)] for point in data.S]
    cost_shifts = [max(0, dual_activity(data.T, data.A, j) - data.C[0][j]) for j in range(n)]
    data.C = [[entry + shift for entry, shift in zip(cost, cost_shifts, strict=True)] for cost in data.C]


def _classic_pair(draw: st.DrawFn, theme: Theme, *, basic: bool) -> _PairLists:
    """Draw a matrix game, with T = I; or a covering problem, with unit costs and a demand of 1 for each row of T."""
    r = theme.common_dimension
    if draw(weighted(game=3, covering=1)) == "covering":
        T = draw_technology_matrix(draw, theme, r, patterned=True)
        return _PairLists(C=[[1] * r], S=[[1] * r], T=T, W=[[]] * r, A=[], B=[], b=[], q=[])
    S = [list(point) for point in structured_antichain(draw, theme, r)]
    C = [list(cost) for cost in structured_antichain(draw, theme, r)]
    if basic:
        C = [[1] * r]
    return _PairLists(C=C, S=S, T=identity(r), W=[[]] * r, A=[], B=[], b=[], q=[])


def _structured_pair(draw: st.DrawFn, theme: Theme, *, basic: bool) -> _PairLists:
    """Draw a pair from patterns, with at most one addition: a budget, upper bounds on x, or a single y.

    Both optima are finite. The budget and the bounds are chosen to admit an x that covers the first point, so (13) is
    feasible. No cost is negative, so z = u = 0 is feasible in (14).
    """
    r = theme.common_dimension

    def draw_antichain() -> _Table:
        if theme.wants_structure(draw, r):
            return [list(point) for point in structured_antichain(draw, theme, r)]
        return [list(point) for point in random_antichain(draw, r, r + 1, negative=False)]

    S = draw_antichain()
    C = draw_antichain()
    if basic or draw(among(*[False] * 7, True)):
        single_cost = draw(weighted(ones=2, random=2, first=1))
        if single_cost == "ones":
            C = [[1] * r]
        elif single_cost == "random":
            C = [draw(random_vectors(r, 1, 4))]
        else:
            C = [C[0]]
    addition = draw(weighted(none=8, budget=1, upper_bounds=1, single_y=0 if basic else 1))
    patterned = draw(among(False, False, True) if basic else among(False, False, False, True))
    T = draw_technology_matrix(draw, theme, r, patterned=patterned)

    feasible_x = S[0] if identity(r) == T else [max(S[0])] * r
    A: _Table = []
    b: list[Any] = []
    q: list[Any] = []
    if addition == "budget":
        A = [[-1] * r]
        b = [-sum(feasible_x)]
    elif addition == "upper_bounds":
        A = [[-entry for entry in row] for row in identity(r)]
        b = [-max(feasible_x)] * r
    elif addition == "single_y":
        q = [draw(st.integers(1, r))]
    return _PairLists(C=C, S=S, T=T, W=[[1] * len(q)] * r, A=A, B=[[] for _ in A], b=b, q=q)


def draw_technology_matrix(draw: st.DrawFn, theme: Theme, r: int, *, patterned: bool) -> Rows:
    """Draw a nonnegative r by r matrix T with no zero row: the identity, or if `patterned` a structured matrix."""
    if not patterned:
        return identity(r)
    pattern = theme.pattern(draw, r, "matrix")
    rows = [pattern[i % len(pattern)] for i in range(r)]
    return [row if any(row) else unit_row for row, unit_row in zip(rows, identity(r), strict=True)]
