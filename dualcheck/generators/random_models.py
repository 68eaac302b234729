"""Strategies for chance-constrained models, which claims and the fuzzer draw from.

A model minimises the largest cᵀx over its cost vectors, plus qᵀy, subject to Ax + By ≥ b, P(Tx + Wy ≥ ξ) ≥ p and
x, y ≥ 0. It has r random constraints, m deterministic ones, n variables x and k variables y. What a strategy promises
about its models holds by construction, not by filtering.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from ..certificates.rationals import dot
from ..laws import Law
from ..problems.model import Model
from .basics import among, random_matrices, random_vectors, ratios, scaled_by_size, weighted
from .patterns import unequal_scales
from .random_continuous_laws import logconcave_laws
from .random_discrete_laws import independent_discrete_laws, scenario_laws
from .random_numbers import levels
from .random_pairs import draw_technology_matrix
from .themes import THEME, Theme

_MODERATE_LEVELS = levels() | ratios(8, 15, 20)
_HIGH_LEVELS = among(Fraction(9, 10), Fraction(19, 20), Fraction(99, 100))
_SMALL_DISCRETE = st.one_of(scenario_laws(2, max_size=12), scenario_laws(max_size=10), independent_discrete_laws())
_LARGE_DISCRETE = st.one_of(scenario_laws(), scenario_laws(), independent_discrete_laws())


@st.composite
def discrete_models(draw: st.DrawFn, xi: st.SearchStrategy[Law] | None = None, *, basic: bool = False) -> Model:
    """Draw a model with a discrete ξ, whose random constraints share variables. Most have a finite optimum.

    Some models are structured: T is the identity or follows a pattern, the costs are symmetric, and there are no
    deterministic constraints and at most one y.

    Parameters
    ----------
    xi
        A strategy for the distribution of ξ. By default it mixes tables of scenarios and independent components.
    basic
        If true, the model has one cost vector and no y, as in (3).

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.discrete_models(generators.scenario_laws(2)), lambda case: True)
    >>> case.xi.dimension
    2
    """
    theme = draw(THEME)
    if xi is None:
        xi = _SMALL_DISCRETE if theme.style == "small" else _LARGE_DISCRETE
    law = draw(xi)
    if theme.wants_structure(draw, law.dimension):
        return _structured_model(draw, theme, law, basic=basic)
    return _random_model(draw, law, basic=basic)


def _random_model(draw: st.DrawFn, law: Law, *, basic: bool) -> Model:
    """Draw a model with small random entries for this distribution of ξ. If `basic`, it has one cost and no y."""
    r = law.dimension
    # A well-behaved model has T ≥ 0, positive costs and b ≤ 0, so it cannot be unbounded, and 0 satisfies Ax + By ≥ b.
    well_behaved = draw(among(True, True, True, False))
    n = draw(among(r, max(r - 1, 1), r + 1))
    k = 0 if basic else draw(st.integers(0, 1))
    m = draw(st.integers(0, 2))
    T = draw(random_matrices(r, n, 0 if well_behaved else -1, 1))
    for i in range(r):
        T[i][i % n] += 2
    cost_count = 1 if basic else draw(among(1, n, n, 3))
    costs = draw(random_matrices(cost_count, n, 1 if well_behaved else -2, 3))
    if cost_count > 1:
        # If each cost vector makes one variable expensive, a balanced solution pays, which opens a gap between the
        # model and its convex relaxation.
        for i, cost in enumerate(costs):
            cost[i % n] += 6
    return Model(
        p=draw(_MODERATE_LEVELS),
        xi=law,
        c=costs,
        q=draw(random_vectors(k, 5 if well_behaved else -1, 15)),
        A=draw(random_matrices(m, n, -2, 2)),
        B=draw(random_matrices(m, k, -1, 1)),
        b=draw(random_vectors(m, -6, 0 if well_behaved else 3)),
        T=T,
        W=draw(random_matrices(r, k, 0, 2)),
    )


def _structured_model(draw: st.DrawFn, theme: Theme, law: Law, *, basic: bool) -> Model:
    """Draw a model with structured costs and T for this distribution of ξ. If `basic`, it has one cost and no y."""
    r = law.dimension
    p = draw(levels() | _HIGH_LEVELS)
    cost_kind = draw(weighted(ones=3, one_vector=0 if theme.is_classic else 3, pattern=0 if basic else 3))
    if cost_kind == "pattern":
        costs = theme.pattern(draw, r, "antichain")
    elif cost_kind == "ones":
        costs = [[1] * r]
    else:
        costs = [draw(unequal_scales(r))]
    y_blocks: dict[str, Any] = {}
    if not (basic or theme.is_classic) and draw(among(False, False, False, True)):
        # A single variable y adds to every random constraint.
        y_blocks = {"q": [draw(st.integers(1, r))], "W": [[1]] * r}
    patterned = draw(among(False, False, True, True, True))
    T = draw_technology_matrix(draw, theme, r, patterned=patterned)
    return Model(p=p, xi=law, c=costs, T=T, **y_blocks)


@st.composite
def coupled_models(
    draw: st.DrawFn, xi: st.SearchStrategy[Law] | None = None, eta: st.SearchStrategy[Law] | None = None
) -> Model:
    """Draw a model whose random constraints are coupled by a general T, one y that adds to all of them, and a budget.

    The budget is an upper bound on Σⱼ xⱼ. Raising y gives the primal problem a Slater point, and raising the dual value
    of the budget gives the dual problem one.

    Parameters
    ----------
    xi, eta
        Strategies for the distributions of ξ and η. By default each has two independent logconcave components.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.coupled_models(), lambda case: True)
    >>> len(case.q)
    1
    """
    xi_law = draw(xi if xi is not None else logconcave_laws(2, shift=6))
    eta_law = draw(eta if eta is not None else logconcave_laws(2, shift=-9))
    r, n = xi_law.dimension, eta_law.dimension
    T = [[Fraction(entry, 4) for entry in row] for row in draw(random_matrices(r, n, -1, 2))]
    for i in range(r):
        T[i][i % n] += 1
    y_cost = draw(st.integers(6, 14)) * n
    budget = draw(st.integers(2, 12)) * n
    p = draw(levels())
    p_eta = draw(levels())
    return Model(p=p, xi=xi_law, eta=eta_law, p_eta=p_eta, q=[y_cost], A=[[-1] * n], b=[-budget], T=T, W=[[1]] * r)


@st.composite
def solved_models(draw: st.DrawFn, dimension: int | None = None, *, rational: bool = False) -> dict[str, Any]:
    """Draw a continuous model with a known optimal value, as a dict with the keys `model` and `optimum`.

    The solution is chosen first, and the data are then fitted to the KKT conditions, with SciPy's own formulas for the
    cdf F. A point z is drawn, and p is set to F(z). The model has variables x and one more, w, with the random
    constraints Tx + ew ≥ ξ and the bound w ≥ w₀. The diagonal of T is chosen so that Tx + ew₀ = z. The costs are
    Tᵀ∇log F(z) for x and eᵀ∇log F(z) + u for w, where u ≥ 0 is the dual value of the bound.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 4.
    rational
        If true, the components are uniform and the optimum is exact. Otherwise it is accurate to about 1e-12.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.solved_models(2), lambda case: True)
    >>> sorted(case)
    ['model', 'optimum']
    """
    r = dimension or draw(THEME).dimension(draw, st.integers(2, scaled_by_size(3)), limit=4)
    law = draw(logconcave_laws(r, shift=12, families=["uniform"]) if rational else logconcave_laws(r, shift=12))
    z, cdfs, gradient = [], [], []
    for marginal in law.spec()["marginals"]:
        level = draw(ratios(12, 19, 20))
        quantile, cdf, log_slope = _uniform_quantile(marginal, level) if rational else _scipy_quantile(marginal, level)
        z.append(quantile)
        cdfs.append(cdf)
        gradient.append(log_slope)

    off_diagonal = 1 - np.eye(r, dtype=int)
    T = np.array(draw(random_matrices(r, r, 0, 1)), dtype=object) * Fraction(1, 8) * off_diagonal
    e = draw(random_vectors(r, 0, 2))
    w0 = draw(st.integers(0, 2))
    u = draw(st.integers(0, 2))
    x = [Fraction(draw(st.integers(4, 8))) for _ in range(r)]
    for i in range(r):
        T[i, i] = (z[i] - dot(T[i], x) - e[i] * w0) / x[i]
    c = [dot(column, gradient) for column in T.T] + [dot(e, gradient) + u]
    model = Model(
        p=math.prod(cdfs),
        xi=law,
        c=c,
        A=[[0] * r + [1]],
        b=[w0],
        T=[[*row, entry] for row, entry in zip(T, e, strict=True)],
    )
    return {"model": model, "optimum": dot(c, [*x, w0])}


def _uniform_quantile(marginal: dict[str, Any], level: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    """Return the quantile z of a uniform distribution at this level, its cdf F(z), and (log F)′(z), all exactly."""
    z = marginal["loc"] + marginal["scale"] * level
    return z, level, 1 / (marginal["scale"] * level)


def _scipy_quantile(marginal: dict[str, Any], level: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    """Return the quantile z at this level, rounded to a multiple of 1/1024, with SciPy's F(z) and (log F)′(z)."""
    from scipy import stats

    parameters = {key: float(value) for key, value in marginal.items() if key != "name"}
    frozen = getattr(stats, marginal["name"])(**parameters)
    z = Fraction(round(float(frozen.ppf(float(level))) * 1024), 1024)
    cdf = Fraction(frozen.cdf(float(z)))
    return z, cdf, Fraction(frozen.pdf(float(z))) / cdf
