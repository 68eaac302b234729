"""Lot sizing for twelve weeks of Poisson demand, so that with probability 0.95 no week has a shortage.

The data are made up. A week's output is limited, so stock for the peak must be built up in advance, and each unit in
stock has a weekly holding cost. The cumulative demand takes far too many values to list, yet the optimum is exact.

    python examples/lot_sizing.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import Model, laws

WEEKS = np.arange(1, 13)
# These are the mean demands of the weeks.
MEANS = np.array([14, 16, 15, 19, 24, 33, 41, 38, 27, 20, 16, 15])
CAPACITY = 34  # This is the largest output in a week, in units.
PRODUCTION_COST = 8  # This is the cost of making one unit.
HOLDING_COST = 1  # This is the cost of keeping one unit in stock for a week.


def main(out: str):
    """Solve the problem, write its report and a plot to the folder `out`, and return the result."""
    # Multiplying by this lower triangular matrix of ones turns weekly amounts into totals to date.
    to_date = np.tri(12, dtype=int)
    demand = laws.linear(to_date, stats.poisson(MEANS))
    # A unit is charged as stock in every week from the one in which it is made. Demand lowers the stock, but that
    # saving does not depend on the plan, so it is left out.
    costs = PRODUCTION_COST + HOLDING_COST * WEEKS[::-1]
    capacity_constraints = {"A": -np.eye(12), "b": [-CAPACITY] * 12}
    model = Model(p=0.95, xi=demand, c=costs, T=to_date, integer="all", name="Lot sizing", **capacity_constraints)
    result = dualcheck.solve(model, out=out)
    plot(result, demand.sample(200), Path(out, "plan.md"))
    print(f"Make {', '.join(map(str, result.x))}. No week runs short with probability {result.probability}.")
    return result


def plot(result, demands, path):
    """Save a page that plots the plan, and the safety stock under the joint, individual and Bonferroni constraints.

    Each row of `demands` is one simulated path of the cumulative demand.
    """
    expected = np.cumsum(MEANS)
    page = dualcheck.Page()
    page.heading("The production plan", 1)
    caption = (
        "Output and mean demand (left), and the safety stock under each form of the chance constraint (right). The "
        "grey lines are simulated demand to date, minus its mean."
    )
    with page.figure("plan", caption, panels=2) as (left, right):
        left.bar(WEEKS, np.array(result.x, float), label="output")
        left.plot(WEEKS, MEANS, "o-", color="C1", markersize=3, label="mean demand")
        left.set(xlabel="week", ylabel="units", ylim=(0, 48))
        left.legend(ncols=2, loc="upper left")
        right.plot(WEEKS, (demands - expected).T, color="grey", alpha=0.15, linewidth=0.7)
        for name, found, _ in result.comparison[:3]:
            label = f"{name}: cost {found.value}, probability {found.probability.value:.3f}"
            safety_stock = np.cumsum(np.array(found.x, float)) - expected
            right.plot(WEEKS, safety_stock, "o-", markersize=3, label=label)
        right.set(xlabel="week", ylabel="to date, above the mean demand")
        right.legend(loc="lower left")
    page.save(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "lot-sizing")
