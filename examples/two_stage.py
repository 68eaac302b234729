"""Section 7: two-stage programming with a probability of solvability. The data are made up.

First build the capacity of two plants: A makes both products, B only the second. Then see the demand d, and produce.
The second stage is solvable without shortage exactly when x_A ≥ d₁ and x_A + x_B ≥ d₁ + d₂, and that must hold with
probability 0.8. The expected recourse cost is a maximum of linear functions of x, which Benders' method generates one
at a time. The extensive form, with a copy of the second stage for each scenario, must give the same optimum.

    python examples/two_stage.py [FOLDER]
"""

import sys
from fractions import Fraction
from pathlib import Path

import dualcheck
from dualcheck import LinearProgram, Model, Page, Row, laws

BUILDING = [5, 3]
RUNNING = [2, 4, 1, 9, 8]  # A makes 1, A makes 2, B makes 2, shortage of 1, shortage of 2
USES = [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0]]
SUPPLIES = [[1, 0, 0, 1, 0], [0, 1, 1, 0, 1]]
DEMANDS = [(12, 20), (18, 14), (9, 31), (22, 11), (15, 25), (27, 9), (11, 16), (19, 28), (14, 19), (24, 22)]
SHARE = Fraction(1, len(DEMANDS))
SOLVABILITY = {"p": "0.8", "xi": laws.scenarios([(first, first + second) for first, second in DEMANDS])}


def recourse_cut(x):
    """The expected second-stage cost at x, as (slope by x_A, slope by x_B, constant) of a plane that supports it."""
    cut = [0, 0, 0]
    for demand in DEMANDS:
        rows = [Row(dict(enumerate(use)), None, capacity) for use, capacity in zip(USES, x, strict=True)]
        rows += [Row(dict(enumerate(supply)), wanted) for supply, wanted in zip(SUPPLIES, demand, strict=True)]
        on_a, on_b, first, second = dualcheck.solve_lp(LinearProgram(RUNNING, rows, [0] * 5, [None] * 5)).multipliers
        terms = (on_a, on_b, first * demand[0] + second * demand[1])
        cut = [total + SHARE * term for total, term in zip(cut, terms, strict=True)]
    return cut


def master(cuts) -> Model:
    """The third variable is held at 1, and carries the constants of the cuts."""
    return Model(
        name="Two stages, by Benders' cuts",
        c=[[BUILDING[0] + a, BUILDING[1] + b, constant] for a, b, constant in cuts],
        A=[[0, 0, 1], [0, 0, -1]],
        b=[1, -1],
        T=[[1, 0, 0], [1, 1, 0]],
        **SOLVABILITY,
    )


def benders():
    """The cuts, and the lower and upper bound at each step."""
    cuts, steps = [[0, 0, 0]], []
    while not steps or steps[-1][0] < steps[-1][1]:
        found = dualcheck.solve(master(cuts))
        x = found.x[:2]
        a, b, constant = recourse_cut(x)
        cuts.append([a, b, constant])
        steps.append((found.exact, (BUILDING[0] + a) * x[0] + (BUILDING[1] + b) * x[1] + constant, x))
    return cuts, steps


def extensive_form() -> Model:
    A, B, b = [], [], []
    for k, demand in enumerate(DEMANDS):
        before, after = [0] * 5 * k, [0] * 5 * (len(DEMANDS) - k - 1)
        A += [[1, 0], [0, 1], [0, 0], [0, 0]]
        B += [[*before, *row, *after] for row in [*([-v for v in use] for use in USES), *SUPPLIES]]
        b += [0, 0, *demand]
    q = [SHARE * cost for cost in RUNNING] * len(DEMANDS)
    return Model(c=BUILDING, q=q, A=A, B=B, b=b, T=[[1, 0], [1, 1]], **SOLVABILITY)


def main(out: str):
    cuts, steps = benders()
    by_cuts, at_once = dualcheck.solve(master(cuts), out=out), dualcheck.solve(extensive_form())
    agreement = "They agree exactly." if by_cuts.exact == at_once.exact else "THEY DIFFER."
    summary = f"Benders' method gives {by_cuts.exact}, and the extensive form {at_once.exact}. {agreement}"
    page = Page()
    page.heading("Benders' method against the extensive form", 1)
    page.text(summary)
    rows = ([k, f"{x[0]}, {x[1]}", lower, upper] for k, (lower, upper, x) in enumerate(steps, 1))
    page.table(["Step", "Capacities", "Lower bound", "Cost of these capacities"], rows)
    page.save(Path(out, "benders.md"))
    print(summary)
    return by_cuts, at_once


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "two-stage")
