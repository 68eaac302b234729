"""Section 7: financial planning by cash matching, written in CVXPY. The data are made up.

A trust must pay for a building over six years, and each year's bill is normal. It buys bonds now and keeps some cash,
so that it is never short in any year, with probability 0.95. The bonds' prices will be fixed under one of two quotes,
and it plans for the dearer.

    python examples/cash_matching.py [FOLDER]
"""

import sys

import cvxpy as cp
import numpy as np
from scipy import stats

import dualcheck

BILLS = np.array([120, 180, 260, 240, 150, 90])
DEVIATIONS = np.array([10, 20, 35, 35, 25, 15])
QUOTES = np.array([[99, 100, 103], [101, 98, 99]])
PAYOUTS = np.array([[4, 104, 0, 0, 0, 0], [5, 5, 5, 105, 0, 0], [6, 6, 6, 6, 6, 106]]).T


def main(out: str):
    bonds, cash = cp.Variable(3, name="bonds", nonneg=True), cp.Variable(name="cash", nonneg=True)
    # By year k the income so far must cover the bills so far, which are sums and so are correlated.
    variances = np.cumsum(DEVIATIONS**2)
    bills = stats.multivariate_normal(np.cumsum(BILLS), np.minimum.outer(variances, variances))
    income = cp.Variable(6, name="income to date")
    rows = [cash <= 400, income == np.cumsum(PAYOUTS, axis=0) @ bonds + cash]
    problem = cp.Problem(cp.Minimize(cp.max(QUOTES @ bonds) + cash), rows)
    model = dualcheck.from_cvxpy(problem, income, bills, 0.95, name="Cash matching")
    result = dualcheck.solve(model, curve=[0.8, 0.9, 0.95, 0.99], out=out)
    print(f"Set aside {float(result.value):.2f}: bonds {bonds.value.round(3)} and cash {cash.value:.2f}.")
    return result, bonds.value, cash.value


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "cash-matching")
