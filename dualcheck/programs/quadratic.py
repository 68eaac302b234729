"""Solving a convex quadratic program (QP) in floating point, with the interior-point solver Clarabel.

The Newton steps of the solver for continuous models are such QPs. Their solutions are unverified, and serve only to
propose points.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import clarabel
import numpy as np
import scipy

from ..certificates.linear import LinearProgram
from ..core.floats import Floats, floats

_FAR = 1e12
"""The distance from the origin, in scaled units, from which a bound is treated as absent."""
_REGULARISATION = 1e-11
"""The amount that is added to the diagonal of the scaled Hessian, to make it positive definite."""
_TOLERANCE = 1e-11
"""Clarabel's tolerance for feasibility and for the duality gap."""


def solve_quadratic(
    lp: LinearProgram, blocks: Sequence[tuple[range, Floats]], origin: Floats, units: Floats, size: float
) -> tuple[Floats, Floats] | None:
    """Minimise cost·x + Σ ½dᵀHd under the LP's constraints. Return x and the constraints' dual values, or None.

    Each of `blocks` is a range of variables with a positive semidefinite matrix H, and d is x − origin on that range.
    None means that Clarabel finds the QP infeasible or unbounded, or that its answer is not finite.

    The QP is solved in scaled variables u, with x = origin + units·u, and with its objective divided by `size`. So
    `units` should be a typical change in each variable, and `size` a typical change in the objective.
    """
    n = len(lp.cost)
    # Clarabel has no variable bounds, so they become the first n constraints, in the order of `lp.ranges`.
    terms = [{j: 1} for j in range(n)] + [row.terms for row in lp.rows]
    # The matrix is kept in plain coordinate arrays, because on a small QP, SciPy's sparse operations would cost more
    # than the solve.
    rows = np.repeat(np.arange(len(terms)), [*map(len, terms)])
    columns = np.array(list(chain.from_iterable(terms)))
    entries = floats(chain.from_iterable(row.values() for row in terms))

    # Write the constraints in terms of u, and divide each by its largest absolute coefficient.
    at_origin = np.bincount(rows, entries * origin[columns], len(terms))
    entries = entries * units[columns]
    row_sizes = np.zeros(len(terms))
    np.maximum.at(row_sizes, rows, np.abs(entries))
    row_sizes[row_sizes == 0] = 1
    ranges = lp.ranges
    low = (floats([low for low, _ in ranges], -math.inf) - at_origin) / row_sizes
    high = (floats([high for _, high in ranges], math.inf) - at_origin) / row_sizes

    # Clarabel takes equations and then inequalities of the form ≤, so each lower bound is negated.
    equations = np.flatnonzero(low == high)
    with_lower = np.flatnonzero((np.abs(low) < _FAR) & (low != high))
    with_upper = np.flatnonzero((np.abs(high) < _FAR) & (low != high))
    chosen = np.concatenate([equations, with_lower, with_upper])
    signs = np.repeat([-1.0, 1.0], [len(equations) + len(with_lower), len(with_upper)])
    starts = [0, *accumulate(map(len, terms))]
    matrix = scipy.sparse.csr_matrix((entries / row_sizes[rows], columns, starts), (len(terms), n))[chosen]
    matrix.data *= np.repeat(signs, np.diff(matrix.indptr))

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    found = clarabel.DefaultSolver(
        _scaled_hessian(n, blocks, units, size),
        floats(lp.cost) * units / size,
        matrix.tocsc(),
        np.concatenate([-low[equations], -low[with_lower], high[with_upper]]),
        [clarabel.ZeroConeT(len(equations)), clarabel.NonnegativeConeT(len(with_lower) + len(with_upper))],
        settings,
    ).solve()
    if "Infeasible" in str(found.status) or not np.isfinite([*found.x, *found.z]).all():
        return None
    scaled_duals = np.bincount(chosen, -signs * np.array(found.z), len(terms))
    # Where an optimum is approached but never attained, the steps grow without limit and can overflow.
    with np.errstate(over="ignore"):
        x = origin + units * np.array(found.x)
        duals = (scaled_duals * size / row_sizes)[n:]
    return (x, duals) if np.isfinite([*x, *duals]).all() else None


def _scaled_hessian(n: int, blocks: Sequence[tuple[range, Floats]], units: Floats, size: float) -> Any:
    """Return the upper triangle of the QP's n × n Hessian in the scaled variables, as a sparse matrix.

    Its entries are Hᵢⱼ·unitsᵢ·unitsⱼ / size for each block H, plus `_REGULARISATION` on the diagonal.
    """
    pieces = [(np.full(n, _REGULARISATION), np.arange(n), np.arange(n))]
    for variables, hessian in blocks:
        i, j = np.nonzero(np.triu(hessian))
        entries = hessian[i, j] * units[variables][i] * units[variables][j] / size
        pieces.append((entries, i + variables.start, j + variables.start))
    values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
    return scipy.sparse.csc_matrix((values, (rows, columns)), (n, n))
