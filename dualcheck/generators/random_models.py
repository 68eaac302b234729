"""Strategies for pairs and models. What they promise holds by construction, not by filtering."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from hypothesis import strategies as st

from ..certificates.rationals import Rational, dot, magnitude
from ..laws import Law
from ..problems.model import Model
from ..problems.pair import Pair
from .basics import among, grown, levels, matrices, ratios, vectors
from .random_antichains import antichains
from .random_laws import independent_discrete_laws, logconcave_laws, scenario_laws

Kind = Literal["feasible", "degenerate", "infeasible", "unbounded", "both-infeasible", "arbitrary"]
_KINDS: list[Kind] = [
    "feasible",
    "feasible",
    "feasible",
    "degenerate",
    "arbitrary",
    "arbitrary",
    "infeasible",
    "unbounded",
    "both-infeasible",
]
_MIDDLING = levels() | ratios(8, 15, 20)
_DISCRETE = st.one_of(scenario_laws(2, max_size=12), scenario_laws(max_size=10), independent_discrete_laws())


def _columns(rows: list[list[Any]], width: int) -> list[list[Any]]:
    return [[row[j] for row in rows] for j in range(width)]


@st.composite
def pairs(draw: st.DrawFn, kind: Kind | None = None, *, basic: bool = False) -> Pair:
    """Pairs (13)/(14) with small whole data.

    Parameters
    ----------
    kind
        "feasible": both sides have finite optima. "degenerate": the same, with tight and repeated rows and with
        duplicate, nearly duplicate and dominated points. "infeasible" and "unbounded" describe (13), and "both-
        infeasible" (13) and (14). "arbitrary" promises nothing. None mixes them all.
    basic
        One cost vector and no y, as in (3).

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.pairs("feasible", basic=True), lambda case: True)
    >>> len(case.C), case.q
    (1, ())
    """
    kind = kind or draw(among(*_KINDS))
    r, n = (draw(among(2, 3, 1, *range(2, grown(3) + 1))) for _ in range(2))
    m, k = draw(st.integers(0, grown(2))), 0 if basic else draw(st.integers(0, grown(2)))
    S = [list(s) for s in draw(antichains(r))]
    C = [list(c) for c in draw(antichains(n, max_size=4))][: 1 if basic else None]
    T, W, A, B = (
        draw(matrices(r, n, -1, 2)),
        draw(matrices(r, k, -1, 2)),
        draw(matrices(m, n, -2, 2)),
        draw(matrices(m, k, -2, 2)),
    )
    if kind != "arbitrary" and draw(st.booleans()):
        # Close to a matrix game, where gaps are common.
        T, S = [[max(v, 0) // 2 for v in row] for row in T], [[v + 3 for v in s] for s in S]
    for i in range(r):
        T[i][i % n] += 1
    b: list[Rational] = [*draw(vectors(m))]
    q: list[Rational] = [*draw(vectors(k, -1, 5))]
    if kind != "arbitrary":
        # Plant a solution on each side. Moving all the points together keeps them an antichain.
        x, y, z, u = (draw(vectors(length, 0, 2)) for length in (n, k, r, m))
        x, z = [2 * v + 2 for v in x], [v + 1 for v in z]
        room = 0 if kind == "degenerate" else 3
        b = [dot(A[i], x) + dot(B[i], y) - room * magnitude(b[i]) for i in range(m)]
        q = [
            dot(w, z) + dot(column, u) + room * magnitude(v)
            for w, column, v in zip(_columns(W, k), _columns(B, k), q, strict=True)
        ]
        excess = [max(0, S[0][i] - dot(T[i], x) - dot(W[i], y)) for i in range(r)]
        S = [[v - e for v, e in zip(s, excess, strict=True)] for s in S]
        short = [
            max(0, dot(t, z) + dot(a, u) - c) for t, a, c in zip(_columns(T, n), _columns(A, n), C[0], strict=True)
        ]
        C = [[v + e for v, e in zip(c, short, strict=True)] for c in C]
    if kind == "degenerate":
        # The last of these beats a point by less than a float solver can see.
        S += [S[0], [v + 1 for v in S[-1]], [v - Fraction(1, 2**45) for v in S[draw(st.integers(0, 9)) % len(S)]]]
        C += [] if basic else [C[-1], [v - 1 for v in C[0]]]
        A, B, b = A + A[:1], B + B[:1], b + b[:1]
    if kind in ("infeasible", "both-infeasible"):
        A, B, b = [*A, [-v for v in T[0]]], [*B, [-v for v in W[0]]], [*b, 1 - min(s[0] for s in S)]
    if kind in ("unbounded", "both-infeasible"):
        T, A, C = [[*row, int(i > 0)] for i, row in enumerate(T)], [[*row, 0] for row in A], [[*c, -1] for c in C]
    return Pair(C, S, q=q, A=A, B=B, b=b, T=T, W=W)


@st.composite
def discrete_models(draw: st.DrawFn, xi: st.SearchStrategy[Law] | None = None, *, basic: bool = False) -> Model:
    """A table of scenarios or independent discrete components, with coupled rows. Most have a finite optimum.

    Parameters
    ----------
    xi
        A strategy for the law. By default tables and independent laws are mixed.
    basic
        One cost vector and no y, as in (3).

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.discrete_models(generators.scenario_laws(2)), lambda case: True)
    >>> case.xi.dimension
    2
    """
    law = draw(xi if xi is not None else _DISCRETE)
    r, tame = law.dimension, draw(among(True, True, True, False))
    n, k, m = draw(among(r, max(r - 1, 1), r + 1)), 0 if basic else draw(st.integers(0, 1)), draw(st.integers(0, 2))
    T = draw(matrices(r, n, 0 if tame else -1, 1))
    for i in range(r):
        T[i][i % n] += 2
    # Costs that each load one variable make a balanced solution pay, and so open a gap to the relaxation.
    costs = draw(matrices(1 if basic else draw(among(1, n, n, 3)), n, 1 if tame else -2, 3))
    return Model(
        p=draw(_MIDDLING),
        xi=law,
        c=[[v + 6 if len(costs) > 1 and j == i % n else v for j, v in enumerate(row)] for i, row in enumerate(costs)],
        q=draw(vectors(k, 5 if tame else -1, 15)),
        A=draw(matrices(m, n, -2, 2)),
        B=draw(matrices(m, k, -1, 1)),
        b=draw(vectors(m, -6, 0 if tame else 3)),
        T=T,
        W=draw(matrices(r, k, 0, 2)),
    )


@st.composite
def coupled_models(
    draw: st.DrawFn, xi: st.SearchStrategy[Law] | None = None, eta: st.SearchStrategy[Law] | None = None
) -> Model:
    """Models whose rows are tied by a general T, one y that adds to every row, and a budget Σx ≤ cap.

    Raising y gives the primal a Slater point, and raising the budget's price gives the dual one. By default both laws
    are independent and logconcave in two dimensions.

    Parameters
    ----------
    xi, eta
        Strategies for the two laws.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.coupled_models(), lambda case: True)
    >>> len(case.q)
    1
    """
    demand = draw(xi if xi is not None else logconcave_laws(2, shift=6))
    costs = draw(eta if eta is not None else logconcave_laws(2, shift=-9))
    r, n = demand.dimension, costs.dimension
    T = [
        [Fraction(v, 4) + (i % n == j) for j, v in enumerate(row)] for i, row in enumerate(draw(matrices(r, n, -1, 2)))
    ]
    blocks: dict[str, Any] = {
        "q": [draw(st.integers(6, 14)) * n],
        "A": [[-1] * n],
        "b": [-draw(st.integers(2, 12)) * n],
        "T": T,
        "W": [[1]] * r,
    }
    return Model(p=draw(levels()), xi=demand, eta=costs, p_eta=draw(levels()), **blocks)


@st.composite
def solved_models(draw: st.DrawFn, dimension: int | None = None, *, rational: bool = False) -> dict[str, Any]:
    """A continuous `model` and its `optimum`, planted through the optimality conditions with SciPy's own formulas.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    rational
        Use uniform components, for which the optimum is exact. Otherwise it is right to about 1e-12.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.solved_models(2), lambda case: True)
    >>> sorted(case)
    ['model', 'optimum']
    """
    from scipy import stats

    r = dimension or draw(st.integers(2, grown(3)))
    law = draw(logconcave_laws(r, shift=12, families=["uniform"]) if rational else logconcave_laws(r, shift=12))
    z, slopes, cdfs = [], [], []
    for spec in law.spec()["marginals"]:
        level = draw(ratios(12, 19, 20))
        frozen = getattr(stats, spec["name"])(**{key: float(value) for key, value in spec.items() if key != "name"})
        z.append(
            spec["loc"] + spec["scale"] * level
            if rational
            else Fraction(round(float(frozen.ppf(float(level))) * 1024), 1024)
        )
        cdfs.append(level if rational else Fraction(frozen.cdf(float(z[-1]))))
        slopes.append(1 / (spec["scale"] * level) if rational else Fraction(frozen.pdf(float(z[-1]))) / cdfs[-1])
    # At x the costs are Tᵀ∇log F, plus a price on the row that holds the last variable up.
    T = np.array(draw(matrices(r, r, 0, 1)), dtype=object) * Fraction(1, 8) * (1 - np.eye(r, dtype=int))
    extra, held, price = draw(vectors(r, 0, 2)), draw(st.integers(0, 2)), draw(st.integers(0, 2))
    x = [Fraction(draw(st.integers(4, 8))) for _ in range(r)]
    for i in range(r):
        T[i, i] = (z[i] - dot(T[i], x) - extra[i] * held) / x[i]
    c = [dot(column, slopes) for column in T.T] + [dot(extra, slopes) + price]
    model = Model(
        p=math.prod(cdfs),
        xi=law,
        c=c,
        A=[[0] * r + [1]],
        b=[held],
        T=[[*row, e] for row, e in zip(T, extra, strict=True)],
    )
    return {"model": model, "optimum": dot(c, [*x, held])}
