"""Asking HiGHS for a starting basis for the exact simplex method.

Nothing that HiGHS says is trusted. `exact.solve_exactly` takes only the basis from `propose`, and a wrong basis costs
it more pivots but cannot make its answer wrong.
"""

import math
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from ..certificates.linear import LinearProgram
from ..core.clock import Clock
from ..core.floats import floats
from .highs_runner import LARGE, run_briefly, run_highs
from .simplex import Basis

_STATUS = highspy.HighsBasisStatus
_spare_solvers: list[Any] = []
"""The HiGHS objects that are free for the next run, in any thread. Making one costs as much as a small solve."""


def quiet_highs() -> Any:
    """Return a new HiGHS solver object that prints nothing."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def load(highs: Any, lp: LinearProgram) -> bool:
    """Pass the LP to HiGHS, unscaled, as a minimisation with no constant term. Return whether HiGHS accepted it."""
    n = len(lp.cost)
    terms = [row.terms for row in lp.rows]
    # The matrix is passed in compressed sparse row (CSR) form.
    starts = np.array([0, *accumulate(map(len, terms))], dtype=np.int32)
    status = highs.passModel(
        n,
        len(terms),
        int(starts[-1]),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        floats(lp.minimised_cost),
        floats(lp.lower, -math.inf),
        floats(lp.upper, math.inf),
        floats([row.lower for row in lp.rows], -math.inf),
        floats([row.upper for row in lp.rows], math.inf),
        starts,
        np.array(list(chain.from_iterable(terms)), dtype=np.int32),
        floats([a for row in terms for a in row.values()]),
        np.zeros(n, dtype=np.int32),  # No variable is an integer.
    )
    return bool(status != highspy.HighsStatus.kError)


def propose(lp: LinearProgram, warm: Basis | None, clock: Clock) -> Basis | None:
    """Run HiGHS on the LP, and return the basis at which it stops, whatever status it reports.

    HiGHS starts from the basis `warm`, unless that belongs to a larger LP. Return None if the LP has no variables or no
    constraints, if HiGHS refuses it, or if HiGHS ends without a basis.
    """
    n, m = len(lp.cost), len(lp.rows)
    try:
        highs = _spare_solvers.pop()
    except IndexError:
        highs = quiet_highs()
        highs.setOptionValue("presolve", "off")  # Presolve can end with a status and no basis.
        highs.setOptionValue("simplex_iteration_limit", 1_000_000)
    if not (n and m and load(highs, lp)):
        _spare_solvers.append(highs)
        return None
    if warm and warm.shape[0] <= m and warm.shape[1] <= n:
        highs.setBasis(_extended_basis(warm, m, n))
    # HiGHS compares its limit with the time of all the object's runs, not of this run alone.
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
    if highs.getNumNz() < LARGE:
        run_briefly(highs, highs.run)
    else:
        # If this raises, the abandoned run still holds the object, which therefore does not return to the spare ones.
        run_highs(highs, clock)
    basis = basis_of(highs, m, n)
    _spare_solvers.append(highs)
    return basis


def basis_of(highs: Any, m: int, n: int) -> Basis | None:
    """Return the current basis of HiGHS for an LP with m constraints and n variables, or None if it is incomplete."""
    basis = highs.getBasis()
    codes = [*map(int, basis.col_status), *map(int, basis.row_status)]
    basic_code, upper_code = int(_STATUS.kBasic), int(_STATUS.kUpper)
    basic = frozenset([k for k, code in enumerate(codes) if code == basic_code])
    if len(codes) != n + m or len(basic) != m:
        return None
    at_upper = frozenset([k for k, code in enumerate(codes) if code == upper_code])
    return Basis(basic, at_upper, (m, n))


def _extended_basis(warm: Basis, m: int, n: int) -> Any:
    """Return the basis of a smaller LP as a HiGHS basis for m constraints and n variables.

    The slack of each added constraint is basic, and each added variable is nonbasic.
    """
    old_m, old_n = warm.shape
    statuses = [_STATUS.kLower] * (old_n + old_m)
    for indices, status in ((warm.at_upper, _STATUS.kUpper), (warm.basic, _STATUS.kBasic)):
        for k in indices:
            statuses[k] = status
    basis = highspy.HighsBasis()
    basis.col_status = statuses[:old_n] + [_STATUS.kLower] * (n - old_n)
    basis.row_status = statuses[old_n:] + [_STATUS.kBasic] * (m - old_m)
    basis.valid = True
    return basis
