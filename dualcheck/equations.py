"""The paper's numbered problems as linear programs, each written as it is printed.

A disjunctive problem is a list of programs, and its value is the best of theirs. Variables come in the order given in
each docstring. Problems (3) to (6) are for pairs with one cost vector and no y.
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


def value(problem: LinearProgram | Sequence[LinearProgram]) -> Extended:
    """The certified optimum, with ±inf for an infeasible or unbounded problem. Every disjunct is solved.

    Parameters
    ----------
    problem
        A linear program, or the list of them that a disjunctive problem is.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> equations.value(equations.eq13(Pair(C=[-1], S=[0])))
    -inf
    """
    programs = [problem] if isinstance(problem, LinearProgram) else problem
    return (max if programs[0].maximize else min)(solve_lp(program).optimum for program in programs)


def eq3(pair: Pair) -> list[LinearProgram]:
    """(3): min cᵀx, Ax ≥ b, Tx ≥ sᵢ for some i, x ≥ 0. Variables: x.

    Parameters
    ----------
    pair
        One cost vector and no y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq3(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq13(_basic(pair))


def eq4(pair: Pair) -> LinearProgram:
    """(4): min cᵀx, Ax ≥ b, Tx − Σλᵢsᵢ ≥ 0, Σλᵢ = 1, x, λ ≥ 0. Variables: x, λ.

    Parameters
    ----------
    pair
        One cost vector and no y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq4(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq9(_basic(pair))


def eq5(pair: Pair) -> LinearProgram:
    """(5): max v + bᵀu, v − sᵢᵀz ≤ 0, Aᵀu + Tᵀz ≤ c, u, z ≥ 0. Variables: z, u, v.

    Parameters
    ----------
    pair
        One cost vector and no y.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq5(Pair(C=[2, 3], S=[[1, 4], [3, 1]]))))
    9
    """
    return eq14(_basic(pair))[0]


def eq6(pair: Pair) -> list[LinearProgram]:
    """(6): max minᵢ sᵢᵀz + bᵀu, Aᵀu + Tᵀz ≤ c, u, z ≥ 0. Variables: z, u.

    There is no v: program i covers the cone of z on which sᵢ gives the minimum.

    Parameters
    ----------
    pair
        One cost vector and no y.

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
        lp.at_least([(stacked([[a - b for a, b in zip(other, s, strict=True)] for other in pair.S]), z)])
        lp.at_most([(pair.A.T, u), (pair.T.T, z)], pair.C[0])
        programs.append(lp.program(maximize=True))
    return programs


def eq9(pair: Pair) -> LinearProgram:
    """(9): min t + qᵀy, t ≥ cᵢᵀx, Ax + By ≥ b, Tx + Wy − Σλᵢsᵢ ≥ 0, Σλᵢ = 1. Variables: x, y, t (if M > 1), λ.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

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
    """(10) as printed, which is (9) without Σλᵢ = 1.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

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
    """(11): max v + bᵀu, v ≤ sᵢᵀz, Bᵀu + Wᵀz ≤ q, Aᵀu + Tᵀz − Σμᵢcᵢ ≤ 0, Σμᵢ = 1. Variables: z, u, v, μ.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq11(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1/2
    """
    lp, z, u = _dual(pair)
    mu = lp.variables([0] * len(pair.C))
    lp.at_most([(pair.A.T, u), (pair.T.T, z), (-stacked(pair.C).T, mu)])
    lp.sum_to_one(mu)
    return lp.program(maximize=True)


def eq12(pair: Pair) -> list[LinearProgram]:
    """(12), which is (14) word for word.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq12(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    return eq14(pair)


def eq13(pair: Pair) -> list[LinearProgram]:
    """(13): min t + qᵀy, t ≥ cⱼᵀx, Ax + By ≥ b, Tx + Wy ≥ sᵢ for some i. Variables: x, y, t (if M > 1).

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq13(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    lp = Primal(pair, pair.C)
    return [lp.above(s) for s in pair.S]


def eq14(pair: Pair) -> list[LinearProgram]:
    """(14): max v + bᵀu, v ≤ sᵢᵀz, Wᵀz + Bᵀu ≤ q, −Tᵀz − Aᵀu ≥ −cⱼ for some j. Variables: z, u, v.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq14(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    programs = []
    for c in pair.C:
        lp, z, u = _dual(pair)
        lp.at_least([(-pair.T.T, z), (-pair.A.T, u)], negated(c))
        programs.append(lp.program(maximize=True))
    return programs


def eq15(pair: Pair) -> list[LinearProgram]:
    """(15): (13) with A, B, W, b and q left out.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq15(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    return eq13(Pair(pair.C, pair.S, T=pair.T))


def eq16(pair: Pair) -> list[LinearProgram]:
    """(16): (14) with A, B, W, b and q left out.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.eq16(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    0
    """
    return eq14(Pair(pair.C, pair.S, T=pair.T))


def sampled_pair(model: Model, N: int, M: int, seed: int = 0) -> Pair:
    """The data of (23) and (24): the first N and M points of nested dense sequences.

    A discrete law gives all its points.

    Parameters
    ----------
    model
        A model, usually with a continuous law.
    N, M
        How many points to take from the surfaces of ξ and of η.
    seed
        Picks the dense sequences.

    Examples
    --------
    >>> from dualcheck import Model, equations
    >>> from scipy import stats
    >>> model = Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1])
    >>> len(equations.sampled_pair(model, 8, 8).S)
    8
    """

    def first(law: Law, p: Any, count: int, stream: int) -> Sequence[Any]:
        return listed(law, p, 100_000) if isinstance(law, DiscreteLaw) else surface_points(law, p, count, stream)

    if model.row_levels:
        raise InputError("(23) and (24) need one level p for all rows together, below 1")
    return model.pair_on(first(model.xi, model.p, N, 2 * seed), first(model.eta, model.p_eta, M, 2 * seed + 1))


def eq23(model: Model, N: int, M: int, seed: int = 0) -> list[LinearProgram]:
    """(23): (13) on N points of the surface F = p₀, with M costs from the surface G = p₁.

    Parameters
    ----------
    model
        A model, usually with a continuous law.
    N, M
        How many points to take from the surfaces of ξ and of η.
    seed
        Picks the dense sequences.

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
    """(24), with sᵢᵀz in the objective where cᵢᵀz is printed: (14) on the same points.

    Parameters
    ----------
    model
        A model, usually with a continuous law.
    N, M
        How many points to take from the surfaces of ξ and of η.
    seed
        Picks the dense sequences.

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
    """Balas's lifted hull of (13): a copy of x, y and t for each point, with every right-hand side scaled by its λ.

    Parameters
    ----------
    pair
        The costs, the points and the linear data.

    Examples
    --------
    >>> from dualcheck import Pair, equations
    >>> print(equations.value(equations.balas_hull(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))))
    1
    """
    lp = Builder()
    weights = lp.variables([0] * len(pair.S))
    for i, s in zip(weights, pair.S, strict=True):
        x, y, t = lp.variables([0] * pair.T.width), lp.variables(pair.q), lp.variables([1], lower=None)
        weight = range(i, i + 1)
        lp.at_least([(ones(len(pair.C)), t), (-stacked(pair.C), x)])
        lp.at_least([(pair.A, x), (pair.B, y), (-_column(pair.b), weight)])
        lp.at_least([(pair.T, x), (pair.W, y), (-_column(s), weight)])
    lp.sum_to_one(weights)
    return lp.program()


def _dual(pair: Pair) -> tuple[Builder, range, range]:
    """What (11) and (14) share: max v + bᵀu, with v − sᵢᵀz ≤ 0 and Bᵀu + Wᵀz ≤ q."""
    lp = Builder()
    z, u, v = lp.variables([0] * len(pair.S[0])), lp.variables(pair.b), lp.variables([1], lower=None)
    lp.at_most([(ones(len(pair.S)), v), (-stacked(pair.S), z)])
    lp.at_most([(pair.B.T, u), (pair.W.T, z)], pair.q)
    return lp, z, u


def _column(values: Vector) -> Matrix:
    return stacked([values]).T


def _basic(pair: Pair) -> Pair:
    if len(pair.C) > 1 or pair.q:
        raise InputError("problems (3) to (6) have one cost vector and no y; use (13), (9) and (11) for this pair")
    return pair
