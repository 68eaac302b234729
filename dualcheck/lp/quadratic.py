"""A linear program with a convex quadratic term, in floats. Its answers only ever propose points."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain

import clarabel
import numpy as np
from scipy import sparse

from ..certificates.linear import LinearProgram
from .highs import Floats, floats


def solve_quadratic(
    lp: LinearProgram, blocks: Sequence[tuple[range, Floats]], origin: Floats, units: Floats, size: float
) -> tuple[Floats, Floats] | None:
    """Minimise the cost plus ½dᵀHd for each block, where d = x − origin. Return x and the row multipliers.

    `units` is a typical change in each variable, and `size` one in the objective.
    """
    n, terms = len(lp.cost), [row.terms for row in lp.rows]
    entries = floats(chain.from_iterable(row.values() for row in terms))
    matrix = sparse.csr_array((entries, list(chain.from_iterable(terms)), [0, *accumulate(map(len, terms))]), (len(terms), n))
    matrix = sparse.vstack([sparse.eye_array(n), matrix], format="csr")
    start, matrix = matrix @ origin, matrix @ sparse.diags_array(units)
    lengths = abs(matrix).max(axis=1).toarray().ravel()
    lengths[lengths == 0] = 1
    matrix = sparse.diags_array(1 / lengths) @ matrix
    low = (floats([low for low, _ in lp.ranges], -math.inf) - start) / lengths
    high = (floats([high for _, high in lp.ranges], math.inf) - start) / lengths
    equal = np.flatnonzero(low == high)
    above, below = (np.flatnonzero((np.abs(bound) < 1e12) & (low != high)) for bound in (low, high))

    P = sparse.lil_array((n, n))
    P.setdiag(1e-11)
    for variables, hessian in blocks:
        span = slice(variables.start, variables.stop)
        P[span, span] = np.triu(hessian * np.outer(units[span], units[span]) / size)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    found = clarabel.DefaultSolver(
        sparse.csc_matrix(P),
        floats(lp.cost) * units / size,
        sparse.csc_matrix(sparse.vstack([-matrix[equal], -matrix[above], matrix[below]])),
        np.concatenate([-low[equal], -low[above], high[below]]),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(above) + len(below))],
        settings,
    ).solve()
    if "Infeasible" in str(found.status) or not np.isfinite([*found.x, *found.z]).all():
        return None
    multipliers = np.zeros(len(lengths))
    np.add.at(multipliers, np.concatenate([equal, above, below]), np.array(found.z) * np.repeat([1, -1], [len(equal) + len(above), len(below)]))
    return origin + units * np.array(found.x), (multipliers * size / lengths)[n:]
