"""A reservoir whose level must stay between two limits all day, with probability 0.9. The data are made up.

Each hour brings a normal inflow. Water is released through a turbine, and sold at that hour's price. The level is a
cumulative sum, and so a Markov chain, which dualcheck sees by itself.

    python examples/reservoir.py [FOLDER]
"""

import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
from scipy import stats

import dualcheck

HOURS = np.arange(1, 25)
PRICES = np.array([31, 29, 28, 28, 30, 38, 52, 64, 61, 50, 44, 40, 37, 36, 38, 44, 55, 70, 76, 68, 56, 46, 39, 33])
INFLOWS, DEVIATION = 40 + 10 * np.sin(HOURS * np.pi / 12).round(1), 7
START, LOWEST, HIGHEST, TURBINE = 250, 120, 400, 75


def main(out: str):
    release = cp.Variable(24, name="release", bounds=[0, TURBINE])
    inflow_to_date = dualcheck.laws.linear(np.tri(24), stats.norm(INFLOWS, DEVIATION))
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
    inside = ((levels >= LOWEST) & (levels <= HIGHEST)).all(axis=1)
    page = dualcheck.Page()
    page.heading("The reservoir's plan", 1)
    caption = (
        f"The level on {len(levels)} simulated days, and the plan. On {(~inside).sum()} it passes a limit (orange)."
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
