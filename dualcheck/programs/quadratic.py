"""A linear program with a convex quadratic term, in floats. Its answers only ever propose points."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain

import clarabel
import numpy as np
import scipy

from ..certificates.linear import LinearProgram
from ..core.floats import Floats, floats


def solve_quadratic(
    lp: LinearProgram, blocks: Sequence[tuple[range, Floats]], origin: Floats, units: Floats, size: float
) -> tuple[Floats, Floats] | None:
    """Minimise the cost plus ½dᵀHd for each block, where d = x − origin. Return x and the row multipliers.

    `units` is a typical change in each variable, and `size` one in the objective.
    """
    n, terms = len(lp.cost), [{j: 1} for j in range(len(lp.cost))] + [row.terms for row in lp.rows]
    # Plain coordinate arrays: on small programs SciPy's sparse operations would cost more than the solve.
    rows = np.repeat(np.arange(len(terms)), [*map(len, terms)])
    columns = np.array(list(chain.from_iterable(terms)))
    entries = floats(chain.from_iterable(row.values() for row in terms))
    start, entries = np.bincount(rows, entries * origin[columns], len(terms)), entries * units[columns]
    lengths = np.zeros(len(terms))
    np.maximum.at(lengths, rows, np.abs(entries))
    lengths[lengths == 0] = 1
    ranges = lp.ranges
    low = (floats([low for low, _ in ranges], -math.inf) - start) / lengths
    high = (floats([high for _, high in ranges], math.inf) - start) / lengths
    equal = np.flatnonzero(low == high)
    above, below = (np.flatnonzero((np.abs(bound) < 1e12) & (low != high)) for bound in (low, high))
    chosen = np.concatenate([equal, above, below])
    signs = np.repeat([-1.0, 1.0], [len(equal) + len(above), len(below)])
    starts = [0, *accumulate(map(len, terms))]
    matrix = scipy.sparse.csr_matrix((entries / lengths[rows], columns, starts), (len(terms), n))[chosen]
    matrix.data *= np.repeat(signs, np.diff(matrix.indptr))

    quadratic = [(np.full(n, 1e-11), np.arange(n), np.arange(n))]
    for variables, hessian in blocks:
        i, j = np.nonzero(np.triu(hessian))
        quadratic.append(
            (hessian[i, j] * units[variables][i] * units[variables][j] / size, i + variables.start, j + variables.start)
        )
    values, i, j = map(np.concatenate, zip(*quadratic, strict=True))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    found = clarabel.DefaultSolver(
        scipy.sparse.csc_matrix((values, (i, j)), (n, n)),
        floats(lp.cost) * units / size,
        matrix.tocsc(),
        np.concatenate([-low[equal], -low[above], high[below]]),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(above) + len(below))],
        settings,
    ).solve()
    if "Infeasible" in str(found.status) or not np.isfinite([*found.x, *found.z]).all():
        return None
    multipliers = np.bincount(chosen, -signs * np.array(found.z), len(terms))
    with np.errstate(over="ignore"):  # where an optimum is only approached, the steps grow without end
        x, y = origin + units * np.array(found.x), (multipliers * size / lengths)[n:]
    return (x, y) if np.isfinite([*x, *y]).all() else None
