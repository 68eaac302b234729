"""Making ahead for twelve weeks of Poisson demand, with no shortage in any week, with probability 0.95.

The data are made up. A week's output is limited, so the peak must be built up in advance, and each unit in stock costs
something each week. Demand to date takes far too many values to list, and the optimum is still exact.

    python examples/lot_sizing.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import Model, laws

WEEKS = np.arange(1, 13)
MEANS = np.array([14, 16, 15, 19, 24, 33, 41, 38, 27, 20, 16, 15])
CAPACITY, MAKING, HOLDING = 34, 8, 1


def main(out: str):
    to_date = np.tri(12, dtype=int)
    demand = laws.linear(to_date, stats.poisson(MEANS))
    # A unit made in week k counts as stock in each later week; what demand takes off that is a constant.
    costs = MAKING + HOLDING * WEEKS[::-1]
    limits = {"A": -np.eye(12), "b": [-CAPACITY] * 12}
    model = Model(p=0.95, xi=demand, c=costs, T=to_date, integer="all", name="Lot sizing", **limits)
    result = dualcheck.solve(model, out=out)
    plot(result, demand.sample(200), Path(out, "plan.md"))
    print(f"Make {', '.join(map(str, result.x))}. No week runs short with probability {result.probability}.")
    return result


def plot(result, demands, path):
    expected = np.cumsum(MEANS)
    page = dualcheck.Page()
    page.heading("The production plan", 1)
    caption = (
        "Output and mean demand, and the safety stock of each rule. Grey lines are simulated demand less its mean."
    )
    with page.figure("plan", caption, panels=2) as (left, right):
        left.bar(WEEKS, np.array(result.x, float), label="output")
        left.plot(WEEKS, MEANS, "o-", color="C1", markersize=3, label="mean demand")
        left.set(xlabel="week", ylabel="units", ylim=(0, 48))
        left.legend(ncols=2, loc="upper left")
        right.plot(WEEKS, (demands - expected).T, color="grey", alpha=0.15, linewidth=0.7)
        for name, found, _ in result.comparison[:3]:
            label = f"{name}: cost {found.value}, reaches {found.probability.value:.3f}"
            right.plot(WEEKS, np.cumsum(np.array(found.x, float)) - expected, "o-", markersize=3, label=label)
        right.set(xlabel="week", ylabel="to date, above the mean demand")
        right.legend(loc="lower left")
    page.save(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "lot-sizing")
