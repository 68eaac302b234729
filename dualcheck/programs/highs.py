"""HiGHS as a source of proposals. Nothing here is trusted."""

import math
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from ..certificates.linear import LinearProgram
from ..core.clock import Clock
from ..core.floats import floats
from .highs_runner import LARGE, briefly, run_highs
from .simplex import Basis

_STATUS = highspy.HighsBasisStatus
_spare: list[Any] = []
"""Solver objects that are free for the next run, in any thread: making one costs as much as a small solve."""


def quiet_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def load(highs: Any, lp: LinearProgram) -> bool:
    """Pass the program as a minimisation with no offset, and say whether HiGHS took it."""
    n, terms = len(lp.cost), [row.terms for row in lp.rows]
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
        np.zeros(n, dtype=np.int32),
    )
    return bool(status != highspy.HighsStatus.kError)


def propose(lp: LinearProgram, warm: Basis | None, clock: Clock) -> Basis | None:
    """The basis at which HiGHS stops, whatever status it reports."""
    n, m = len(lp.cost), len(lp.rows)
    try:
        highs = _spare.pop()
    except IndexError:
        highs = quiet_highs()
        highs.setOptionValue("presolve", "off")  # presolve can end with a status and no basis
        highs.setOptionValue("simplex_iteration_limit", 1_000_000)
    if not (n and m and load(highs, lp)):
        _spare.append(highs)
        return None
    if warm and warm.shape[0] <= m and warm.shape[1] <= n:
        highs.setBasis(_extended(warm, m, n))
    # HiGHS counts its limit from the creation of the object, not from this run.
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
    if highs.getNumNz() < LARGE:
        briefly(highs, highs.run)
    else:
        run_highs(highs, clock)  # a run that is abandoned keeps its object
    basis = basis_of(highs, m, n)
    _spare.append(highs)
    return basis


def basis_of(highs: Any, m: int, n: int) -> Basis | None:
    basis = highs.getBasis()
    codes = [*map(int, basis.col_status), *map(int, basis.row_status)]
    is_basic, is_upper = int(_STATUS.kBasic), int(_STATUS.kUpper)
    basic = frozenset([k for k, code in enumerate(codes) if code == is_basic])
    if len(codes) != n + m or len(basic) != m:
        return None
    return Basis(basic, frozenset([k for k, code in enumerate(codes) if code == is_upper]), (m, n))


def _extended(warm: Basis, m: int, n: int) -> Any:
    """Rows added since are slack, and columns added since rest on a bound."""
    height, width = warm.shape
    old = [_STATUS.kLower] * (width + height)
    for indices, status in ((warm.at_upper, _STATUS.kUpper), (warm.basic, _STATUS.kBasic)):
        for k in indices:
            old[k] = status
    basis = highspy.HighsBasis()
    basis.col_status = old[:width] + [_STATUS.kLower] * (n - width)
    basis.row_status = old[width:] + [_STATUS.kBasic] * (m - height)
    basis.valid = True
    return basis
