"""What users pass from Python without a second thought."""

import math
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, LinearProgram, Model, Row, laws
from dualcheck.core.notes import collecting


def test_ordinary_python_inputs():
    assert dualcheck.solve(Model(p=0.5, xi=laws.scenarios([3, 1, 2]), c=[1])).exact == 2
    assert dualcheck.solve(Model(p=0.9, xi=stats.poisson(5), c=[1])).exact == 8
    lp = LinearProgram(np.array([0.1, 1]), [Row({0: 0.3, np.int64(1): 1}, 1.0, math.inf)], [0, 0.0], [np.inf, None])
    assert dualcheck.solve_lp(lp).value == dualcheck.solve(lp).exact == dualcheck.equations.value(lp) == Fraction(1, 3)
    with pytest.raises(InputError, match="constraint 1: the column 2"):
        dualcheck.solve_lp(LinearProgram([1], [Row({2: 1}, 0)], [0], [None]))
    with pytest.raises(InputError, match=r"T: row 1: .*a matrix for each scenario is not supported"):
        Model(p=0.5, xi=[[1, 2]], c=[1, 1], T=np.ones((3, 2, 2)))


def test_cvxpy_infinite_bounds_thirds_and_complex_atoms():
    x = cp.Variable(2)

    def solve(expression, *rows):
        with collecting():
            problem = cp.Problem(cp.Minimize(cp.sum(x)), list(rows))
            return dualcheck.solve(dualcheck.from_cvxpy(problem, expression, [[1, 20]], 0.5))

    assert solve(x, x <= np.array([10, np.inf]), x >= np.array([-np.inf, 0])).exact == 21
    assert solve(x / 3, x[0] <= 3).exact == 63
    with pytest.raises(InputError, match="no value can meet"):
        solve(x, x >= np.array([np.inf, 0]))
    with pytest.raises(InputError, match="the atom 'real' is not supported"):
        solve(2 * cp.real(x))
