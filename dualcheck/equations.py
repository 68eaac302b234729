"""The paper's numbered problems as LPs, each written as it is printed, for claims to compare the solvers with.

A disjunctive problem is a list of LPs, one for each disjunct, and its optimum is the best of theirs. `value` solves
either kind exactly. The data come from a `Pair`: the M cost vectors cⱼ, the N p-efficient points sᵢ, and A, B, b, T, W
and q. Each docstring lists the LP's variables in order. The variables t and v are free, and all others are
nonnegative. Problems (3) to (6) are for pairs with one cost vector c and no variables y.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .certificates.linear import LinearProgram
from .certificates.rationals import Vector
from .core.errors import InputError
from .core.matrix import Matrix
from .core.numbers import Extended, negated
from .laws.base import Law
from .laws.constructors import surface_points
from .laws.discrete.discrete_law import DiscreteLaw
from .problems.blocks import dual_blocks
from .problems.model import Model, listed
from .problems.pair import Pair
from .problems.primal import Primal
from .programs.builder import Builder, ones, stacked
from .programs.exact import solve_lp

__all__ = [
    "balas_hull",
    "dual_blocks",
    "eq3",
    "eq4",
    "eq5",
    "eq6",
    "eq9",
    "eq10_printed",
    "eq11",
    "eq12",
    "eq13",
    "eq14",
    "eq15",
    "eq16",
    "eq23",
    "eq24",
    "sampled_pair",
    "value",
]

_MAX_LISTED_POINTS = 100_000
"""The largest number of p-efficient points that `sampled_pair` lists for a discrete distribution."""


def value(problem: LinearProgram | Sequence[LinearProgram]) -> Extended:
    """Return the certified exact optimum, or ±inf for an infeasible or unbounded problem. Every disjunct is solved.

    Parameters
    ----------
    problem
        An LP, or a disjunctive problem as the list of its disjuncts' LPs.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> equations.value(equations.eq13(Pair(C=[-1], S=[0])))
    -inf
    """
    programs = [problem] if isinstance(problem, LinearProgram) else problem
    return (max if programs[0].maximize else min)(solve_lp(program).optimum for program in programs)


def eq3(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive problem (3), as one LP for each point sᵢ.

    It is min cᵀx subject to Ax ≥ b, x ≥ 0, and Tx ≥ sᵢ for some i. The variables are x.

    Parameters
    ----------
    pair
        The problem's data, which must have one cost vector and no variables y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq3(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq13(_basic(pair))


def eq4(pair: Pair) -> LinearProgram:
    """Return the LP (4), the relaxation of (3) to the convex hull of the points.

    It is min cᵀx subject to Ax ≥ b, Tx − Σλᵢsᵢ ≥ 0, Σλᵢ = 1 and x, λ ≥ 0. The variables are x and λ.

    Parameters
    ----------
    pair
        The problem's data, which must have one cost vector and no variables y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq4(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq9(_basic(pair))


def eq5(pair: Pair) -> LinearProgram:
    """Return the LP (5), the dual of (4).

    It is max v + bᵀu subject to v − sᵢᵀz ≤ 0 for all i, Aᵀu + Tᵀz ≤ c and u, z ≥ 0. The variables are z, u and v.

    Parameters
    ----------
    pair
        The problem's data, which must have one cost vector and no variables y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq5(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq14(_basic(pair))[0]


def eq6(pair: Pair) -> list[LinearProgram]:
    """Return problem (6), which is (5) with v eliminated, as one LP for each point sᵢ.

    It is max minᵢ sᵢᵀz + bᵀu subject to Aᵀu + Tᵀz ≤ c and u, z ≥ 0. The i-th LP covers the cone of those z for which
    sᵢ gives the minimum. The variables are z and u.

    Parameters
    ----------
    pair
        The problem's data, which must have one cost vector and no variables y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq6(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    programs = []
    for s in _basic(pair).S:
        lp = Builder()
        z, u = lp.variables(s), lp.variables(pair.b)
        # The point s gives the minimum where (other − s)ᵀz ≥ 0 for every other point.
        differences = [[a - b for a, b in zip(other, s, strict=True)] for other in pair.S]
        lp.at_least([(stacked(differences), z)])
        lp.at_most([(pair.A.T, u), (pair.T.T, z)], pair.C[0])
        programs.append(lp.program(maximize=True))
    return programs


def eq9(pair: Pair) -> LinearProgram:
    """Return the LP (9), the relaxation of (13) to the convex hull of the points.

    It is min t + qᵀy subject to t ≥ cⱼᵀx for all j, Ax + By ≥ b, Tx + Wy − Σλᵢsᵢ ≥ 0, Σλᵢ = 1 and x, y, λ ≥ 0. The
    variables are x, y, t and λ. With only one cost vector there is no t, and cᵀx is in the objective.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq9(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1/2
    """
    lp = Primal(pair, pair.C)
    lp.above_hull(pair.S)
    return lp.program()


def eq10_printed(pair: Pair) -> LinearProgram:
    """Return the LP (10) as printed, which is (9) without the constraint Σλᵢ = 1. The variables are those of (9).

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq10_printed(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    lp = Primal(pair, pair.C)
    lp.above_hull(pair.S, sum_to_one=False)
    return lp.program()


def eq11(pair: Pair) -> LinearProgram:
    """Return the LP (11), the dual of (9).

    It is max v + bᵀu subject to v ≤ sᵢᵀz for all i, Bᵀu + Wᵀz ≤ q, Aᵀu + Tᵀz − Σμⱼcⱼ ≤ 0, Σμⱼ = 1 and z, u, μ ≥ 0.
    The variables are z, u, v and μ.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq11(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1/2
    """
    lp, z, u = _shared_dual_part(pair)
    mu = lp.variables([0] * len(pair.C))
    lp.at_most([(pair.A.T, u), (pair.T.T, z), (-stacked(pair.C).T, mu)])
    lp.sum_to_one(mu)
    return lp.program(maximize=True)


def eq12(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive problem (12), which is the same problem as (14).

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq12(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    return eq14(pair)


def eq13(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive primal problem (13), as one LP for each point sᵢ.

    It is min t + qᵀy subject to t ≥ cⱼᵀx for all j, Ax + By ≥ b, x, y ≥ 0, and Tx + Wy ≥ sᵢ for some i. The variables
    are x, y and t. With only one cost vector there is no t, and cᵀx is in the objective.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq13(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    lp = Primal(pair, pair.C)
    return [lp.above(s) for s in pair.S]


def eq14(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive dual problem (14), as one LP for each cost vector cⱼ.

    It is max v + bᵀu subject to v ≤ sᵢᵀz for all i, Wᵀz + Bᵀu ≤ q, z, u ≥ 0, and −Tᵀz − Aᵀu ≥ −cⱼ for some j. The
    variables are z, u and v.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq14(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    programs = []
    for c in pair.C:
        lp, z, u = _shared_dual_part(pair)
        lp.at_least([(-pair.T.T, z), (-pair.A.T, u)], negated(c))
        programs.append(lp.program(maximize=True))
    return programs


def eq15(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive problem (15), which is (13) with A, B, W, b and q left out.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq15(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    return eq13(Pair(pair.C, pair.S, T=pair.T))


def eq16(pair: Pair) -> list[LinearProgram]:
    """Return the disjunctive problem (16), which is (14) with A, B, W, b and q left out.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq16(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    return eq14(Pair(pair.C, pair.S, T=pair.T))


def sampled_pair(model: Model, N: int, M: int, seed: int = 0) -> Pair:
    """Return the `Pair` that holds the data of (23) and (24), the finite approximations of a continuous model.

    Its points are the first N of a sequence that is dense in the surface F = p₀, where F is the cdf of ξ and p₀ is
    `model.p`. Its costs are the negatives of the first M points of such a sequence in G = p₁, where G is the cdf of η
    and p₁ is `model.p_eta`. A larger N or M only adds points. A discrete distribution gives all its p-efficient points.

    Parameters
    ----------
    model
        A model, usually with a continuous distribution.
    N, M
        The numbers of points to take from the level surfaces of ξ and of η.
    seed
        The seed that selects the dense sequences.

    Examples
    --------
    >>> from dualcheck import Model, equations
    >>> from scipy import stats
    >>> model = Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1])
    >>> len(equations.sampled_pair(model, 8, 8).S)
    8
    """

    def take_first(law: Law, p: Any, count: int, stream: int) -> Sequence[Any]:
        """Return `count` points of the dense sequence with the seed `stream`, or all points if `law` is discrete."""
        if isinstance(law, DiscreteLaw):
            return listed(law, p, _MAX_LISTED_POINTS)
        return surface_points(law, p, count, stream)

    if model.row_levels:
        raise InputError(
            "problems (23) and (24) need one joint level p for all random constraints, and p must be below 1"
        )
    xi_points = take_first(model.xi, model.p, N, 2 * seed)
    eta_points = take_first(model.eta, model.p_eta, M, 2 * seed + 1)
    return model.pair_on(xi_points, eta_points)


def eq23(model: Model, N: int, M: int, seed: int = 0) -> list[LinearProgram]:
    """Return the disjunctive problem (23), which is (13) on the data of `sampled_pair`.

    Those data are N points of the level surface of ξ, and M cost vectors from the level surface of η.

    Parameters
    ----------
    model
        A model, usually with a continuous distribution.
    N, M
        The numbers of points to take from the level surfaces of ξ and of η.
    seed
        The seed that selects the dense sequences.

    Examples
    --------
    >>> from dualcheck import Model, equations
    >>> from scipy import stats
    >>> model = Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1])
    >>> round(float(equations.value(equations.eq23(model, 64, 1))), 2)
    1.0
    """
    return eq13(sampled_pair(model, N, M, seed))


def eq24(model: Model, N: int, M: int, seed: int = 0) -> list[LinearProgram]:
    """Return the disjunctive problem (24), which is (14) on the data of `sampled_pair`.

    The objective has sᵢᵀz, where the paper misprints cᵢᵀz.

    Parameters
    ----------
    model
        A model, usually with a continuous distribution.
    N, M
        The numbers of points to take from the level surfaces of ξ and of η.
    seed
        The seed that selects the dense sequences.

    Examples
    --------
    >>> from dualcheck import Model, equations
    >>> from scipy import stats
    >>> model = Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1])
    >>> round(float(equations.value(equations.eq24(model, 64, 1))), 2)
    1.0
    """
    return eq14(sampled_pair(model, N, M, seed))


def balas_hull(pair: Pair) -> LinearProgram:
    """Return Balas's extended formulation of the convex hull of the disjuncts of (13), as one LP.

    Each point sᵢ has a weight λᵢ and its own copy xᵢ, yᵢ, tᵢ of the variables, with every right-hand side scaled by λᵢ.
    The LP is min Σ(tᵢ + qᵀyᵢ) subject to Σλᵢ = 1 and, for each i, to tᵢ ≥ cⱼᵀxᵢ for all j, Axᵢ + Byᵢ ≥ λᵢb and
    Txᵢ + Wyᵢ ≥ λᵢsᵢ. The variables are λ, and then xᵢ, yᵢ and tᵢ for each point in turn.

    Parameters
    ----------
    pair
        The problem's data: the cost vectors, the p-efficient points and the constraints.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.balas_hull(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    lp = Builder()
    weights = lp.variables([0] * len(pair.S))
    for i, s in zip(weights, pair.S, strict=True):
        x = lp.variables([0] * pair.T.width)
        y = lp.variables(pair.q)
        t = lp.variables([1], lower=None)
        weight = range(i, i + 1)
        lp.at_least([(ones(len(pair.C)), t), (-stacked(pair.C), x)])
        lp.at_least([(pair.A, x), (pair.B, y), (-_column(pair.b), weight)])
        lp.at_least([(pair.T, x), (pair.W, y), (-_column(s), weight)])
    lp.sum_to_one(weights)
    return lp.program()


def _shared_dual_part(pair: Pair) -> tuple[Builder, range, range]:
    """Build the part that (11) and (14) share, and return the builder and the indices of the variables z and u.

    That part is the objective v + bᵀu, with the constraints v − sᵢᵀz ≤ 0 for all i, and Bᵀu + Wᵀz ≤ q.
    """
    lp = Builder()
    z, u, v = lp.variables([0] * len(pair.S[0])), lp.variables(pair.b), lp.variables([1], lower=None)
    lp.at_most([(ones(len(pair.S)), v), (-stacked(pair.S), z)])
    lp.at_most([(pair.B.T, u), (pair.W.T, z)], pair.q)
    return lp, z, u


def _column(values: Vector) -> Matrix:
    """Return the values as a matrix with one column."""
    return stacked([values]).T


def _basic(pair: Pair) -> Pair:
    """Return the pair unchanged, or raise `InputError` unless it has one cost vector and no y, as (3) to (6) need."""
    if len(pair.C) > 1 or pair.q:
        raise InputError("problems (3) to (6) have one cost vector and no y; use (13), (9) and (11) for this pair")
    return pair
