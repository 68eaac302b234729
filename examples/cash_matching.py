"""Section 7: financial planning by cash matching, written in CVXPY. The data are made up.

A trust must pay for a building over six years, and each year's bill is normal. It buys bonds today and keeps some
cash, so that with probability 0.95 it is not short in any year. The bonds' prices will be fixed under one of two
quotes, and the trust plans for whichever makes its purchase more expensive.

    python examples/cash_matching.py [FOLDER]
"""

import sys

import cvxpy as cp
import numpy as np
from scipy import stats

import dualcheck

# These are the mean and the standard deviation of each year's bill.
BILLS = np.array([120, 180, 260, 240, 150, 90])
DEVIATIONS = np.array([10, 20, 35, 35, 25, 15])
# Each row is one quote, with a price for each of the three bonds.
QUOTES = np.array([[99, 100, 103], [101, 98, 99]])
# After the transposition, entry (k, j) is what one unit of bond j pays in year k.
PAYOUTS = np.array([[4, 104, 0, 0, 0, 0], [5, 5, 5, 105, 0, 0], [6, 6, 6, 6, 6, 106]]).T


def main(out: str):
    """Solve the problem, write its report to the folder `out`, and return the result, the bonds and the cash."""
    bonds = cp.Variable(3, name="bonds", nonneg=True)
    cash = cp.Variable(name="cash", nonneg=True)
    # By year k the income so far must cover the bills so far, which are running sums and so are correlated.
    # The covariance of two running sums is the variance of the earlier one.
    variances = np.cumsum(DEVIATIONS**2)
    bills_to_date = stats.multivariate_normal(np.cumsum(BILLS), np.minimum.outer(variances, variances))
    income = cp.Variable(6, name="income to date")
    constraints = [cash <= 400, income == np.cumsum(PAYOUTS, axis=0) @ bonds + cash]
    problem = cp.Problem(cp.Minimize(cp.max(QUOTES @ bonds) + cash), constraints)
    model = dualcheck.from_cvxpy(problem, income, bills_to_date, 0.95, name="Cash matching")
    result = dualcheck.solve(model, curve=[0.8, 0.9, 0.95, 0.99], out=out)
    print(f"Set aside {float(result.value):.2f}: bonds {bonds.value.round(3)} and cash {cash.value:.2f}.")
    return result, bonds.value, cash.value


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "cash-matching")
