"""A reservoir whose level must stay between two limits all day, with probability 0.9. The data are made up.

Each hour brings a normal inflow. Water is released through a turbine, and sold at that hour's price. The level is a
cumulative sum, and so a Markov chain, which dualcheck detects automatically.

    python examples/reservoir.py [FOLDER]
"""

import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
from scipy import stats

import dualcheck

HOURS = np.arange(1, 25)
# These are the prices of one unit of released water in each hour.
PRICES = np.array([31, 29, 28, 28, 30, 38, 52, 64, 61, 50, 44, 40, 37, 36, 38, 44, 55, 70, 76, 68, 56, 46, 39, 33])
# These are the mean inflow in each hour, and the standard deviation of every hour's inflow.
INFLOWS = 40 + 10 * np.sin(HOURS * np.pi / 12).round(1)
DEVIATION = 7
# These are the level at the start of the day, and the limits on the level.
START = 250
LOWEST = 120
HIGHEST = 400
# This is the most water that the turbine can release in an hour.
TURBINE_CAPACITY = 75


def main(out: str):
    """Solve the problem, write its report and a plot to the folder `out`, and return the result and the releases."""
    release = cp.Variable(24, name="release", bounds=[0, TURBINE_CAPACITY])
    inflow_to_date = dualcheck.laws.linear(np.tri(24), stats.norm(INFLOWS, DEVIATION))
    # The chance constraint is LOWEST ≤ level + inflow_to_date ≤ HIGHEST, so `level` leaves out the random inflow.
    level = cp.Variable(24, name="level less inflow")
    problem = cp.Problem(cp.Maximize(PRICES @ release), [level == START - np.tri(24) @ release])
    model = dualcheck.from_cvxpy(problem, level, inflow_to_date, 0.9, "Reservoir", lower=LOWEST, upper=HIGHEST)
    result = dualcheck.solve(model, out=out)
    plot(level.value + inflow_to_date.sample(200), release.value, Path(out, "plan.md"))
    print(
        f"The day earns {float(result.value):.0f}, and stays within the limits with probability {result.probability}."
    )
    return result, release.value


def plot(levels, release, path):
    """Save a page that plots the levels and the hourly releases. Each row of `levels` is one simulated day."""
    inside = ((levels >= LOWEST) & (levels <= HIGHEST)).all(axis=1)
    page = dualcheck.Page()
    page.heading("The reservoir's plan", 1)
    caption = (
        f"The level on {len(levels)} simulated days (left), and the planned releases (right). On {(~inside).sum()} of "
        "the days the level crosses a limit (orange)."
    )
    with page.figure("plan", caption, panels=2) as (left, right):
        left.plot(HOURS, levels[inside].T, color="C0", alpha=0.15, linewidth=0.7)
        left.plot(HOURS, levels[~inside].T, color="C1", alpha=0.7, linewidth=0.7)
        left.hlines([LOWEST, HIGHEST], 1, 24, color="black", linestyle="--", linewidth=1)
        left.set(xlabel="hour", ylabel="level")
        right.bar(HOURS, release, label="release")
        right.plot(HOURS, PRICES, "o-", color="C1", markersize=3, label="price")
        right.set(xlabel="hour", ylim=(0, 90))
        right.legend(ncols=2, loc="upper left")
    page.save(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "reservoir")
