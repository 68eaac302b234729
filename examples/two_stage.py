"""Section 7: two-stage programming with a probability of solvability. The data are made up.

The first stage chooses the capacities x_A and x_B of two plants. Plant A makes both products, and plant B only the
second. The second stage observes the demand d, and chooses the production.

The second stage is solvable without shortage exactly when x_A ≥ d₁ and x_A + x_B ≥ d₁ + d₂, and that must hold with
probability 0.8. The expected recourse cost is a maximum of linear functions of x, which Benders' method generates one
at a time. The extensive form, with a copy of the second stage for each scenario, must give the same optimum.

    python examples/two_stage.py [FOLDER]
"""

import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import dualcheck
from dualcheck import LinearProgram, Model, Page, Row, laws

# These are the costs of one unit of capacity at plant A and at plant B.
BUILDING_COSTS = [5, 3]
# The second stage has five variables: the output of product 1 at A, of product 2 at A and of product 2 at B, and the
# shortages of products 1 and 2. These are their unit costs.
RECOURSE_COSTS = [2, 4, 1, 9, 8]
# Each row gives the capacity that those variables use at one plant.
CAPACITY_ROWS = [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0]]
# Each row gives what those variables count towards the demand for one product.
DEMAND_ROWS = [[1, 0, 0, 1, 0], [0, 1, 1, 0, 1]]
# These are the equally likely scenarios of the demand (d₁, d₂).
DEMANDS = [(12, 20), (18, 14), (9, 31), (22, 11), (15, 25), (27, 9), (11, 16), (19, 28), (14, 19), (24, 22)]
SCENARIO_PROBABILITY = Fraction(1, len(DEMANDS))
# Both formulations share this level and this random vector ξ = (d₁, d₁ + d₂) of the chance constraint.
SOLVABILITY = {"p": "0.8", "xi": laws.scenarios([(first, first + second) for first, second in DEMANDS])}


class BendersStep(NamedTuple):
    """One step of Benders' method: the master problem's optimum and solution, and that solution's true cost."""

    lower_bound: Fraction
    capacities: tuple
    cost: Fraction


def recourse_cut(x):
    """Return the Benders cut at the capacities x, as [coefficient of x_A, coefficient of x_B, constant].

    The cut is an affine function that equals the expected second-stage cost at x, and nowhere exceeds it. It is the
    mean, over the scenarios, of the second-stage LP's dual objective at the optimal dual values.
    """
    cut = [0, 0, 0]
    for demand in DEMANDS:
        rows = [Row(dict(enumerate(row)), upper=capacity) for row, capacity in zip(CAPACITY_ROWS, x, strict=True)]
        rows += [Row(dict(enumerate(row)), lower=amount) for row, amount in zip(DEMAND_ROWS, demand, strict=True)]
        second_stage = dualcheck.solve_lp(LinearProgram(RECOURSE_COSTS, rows, [0] * 5, [None] * 5))
        dual_a, dual_b, dual_1, dual_2 = second_stage.multipliers
        terms = (dual_a, dual_b, dual_1 * demand[0] + dual_2 * demand[1])
        cut = [total + SCENARIO_PROBABILITY * term for total, term in zip(cut, terms, strict=True)]
    return cut


def master(cuts) -> Model:
    """Return the master problem, which minimises the building cost plus the largest of the cuts.

    Its variables are x_A, x_B and a third one, which is fixed at 1 so that its costs can be the cuts' constants.
    """
    return Model(
        name="Two stages, by Benders' cuts",
        c=[[BUILDING_COSTS[0] + a, BUILDING_COSTS[1] + b, constant] for a, b, constant in cuts],
        A=[[0, 0, 1], [0, 0, -1]],
        b=[1, -1],
        T=[[1, 0, 0], [1, 1, 0]],
        **SOLVABILITY,
    )


def benders():
    """Add cuts until the master problem's optimum is the true cost of its solution. Return the cuts and the steps."""
    cuts = [[0, 0, 0]]  # The second-stage cost is never negative, so the zero function is a valid first cut.
    steps = []
    while not steps or steps[-1].lower_bound < steps[-1].cost:
        found = dualcheck.solve(master(cuts))
        x = found.x[:2]
        a, b, constant = recourse_cut(x)
        cuts.append([a, b, constant])
        cost = (BUILDING_COSTS[0] + a) * x[0] + (BUILDING_COSTS[1] + b) * x[1] + constant
        steps.append(BendersStep(found.exact, x, cost))
    return cuts, steps


def extensive_form() -> Model:
    """Return both stages as one model: x holds the capacities, and y the five second-stage variables per scenario."""
    # Each scenario has four constraints: capacity − use ≥ 0 for each plant, and output + shortage ≥ d for each product.
    second_stage_rows = [[-v for v in row] for row in CAPACITY_ROWS] + DEMAND_ROWS
    A, B, b = [], [], []
    for k, demand in enumerate(DEMANDS):
        zeros_before = [0] * 5 * k
        zeros_after = [0] * 5 * (len(DEMANDS) - k - 1)
        A += [[1, 0], [0, 1], [0, 0], [0, 0]]
        B += [[*zeros_before, *row, *zeros_after] for row in second_stage_rows]
        b += [0, 0, *demand]
    q = [SCENARIO_PROBABILITY * cost for cost in RECOURSE_COSTS] * len(DEMANDS)
    return Model(c=BUILDING_COSTS, q=q, A=A, B=B, b=b, T=[[1, 0], [1, 1]], **SOLVABILITY)


def main(out: str):
    """Solve the problem by Benders' method and in extensive form, write reports to `out`, and return both results."""
    cuts, steps = benders()
    by_cuts = dualcheck.solve(master(cuts), out=out)
    at_once = dualcheck.solve(extensive_form())
    agreement = "They agree exactly." if by_cuts.exact == at_once.exact else "THEY DIFFER."
    summary = f"Benders' method gives {by_cuts.exact}, and the extensive form {at_once.exact}. {agreement}"
    page = Page()
    page.heading("Benders' method against the extensive form", 1)
    page.text(summary)
    rows = []
    for number, step in enumerate(steps, 1):
        x_a, x_b = step.capacities
        rows.append([number, f"{x_a}, {x_b}", step.lower_bound, step.cost])
    page.table(["Step", "Capacities", "Lower bound", "Cost of these capacities"], rows)
    page.save(Path(out, "benders.md"))
    print(summary)
    return by_cuts, at_once


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "two-stage")
