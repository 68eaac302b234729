"""Section 7: goal programming with uncertain weights. The data are made up.

A clinic sets its hours of nurses and of doctors. It has a goal for each kind of hours and one for its wage bill, and it
pays a penalty, the goal's weight, for each unit by which it overshoots a goal. The weights are uncertain. The random
vector η, which is the negative of the weights, has eight equally likely values, and the plan minimises the worst
penalty over the p-efficient points of η at the level 0.25. The hours must cover two kinds of random workload with
probability 0.9.

    python examples/goal_programming.py [FOLDER]
"""

import sys

import dualcheck
from dualcheck import Model, laws

# Each tuple is one scenario, with a weight for each of the three goals.
WEIGHTS = [(3, 8, 1), (5, 6, 2), (6, 4, 1), (4, 9, 2), (7, 5, 3), (2, 7, 3), (6, 8, 1), (8, 3, 2)]
# These are the goals for nurses' hours, doctors' hours and wages.
GOALS = [30, 12, 60]
# Each row gives what one hour of a nurse and one hour of a doctor count towards a goal.
MEASURES = [[1, 0], [0, 1], [1, 3]]


def build() -> Model:
    """Return the model, in which x holds the three overshoots, and y the hours of nurses and of doctors."""
    return Model(
        name="Goal programming with uncertain weights",
        p="0.9",
        # Each workload is a shared binomial term plus one of its own.
        xi=laws.linear([[1, 1, 0], [1, 0, 1]], [{"name": "binom", "n": n, "p": "1/2"} for n in (16, 60, 12)]),
        eta=laws.scenarios([[-w for w in weights] for weights in WEIGHTS]),
        p_eta="0.25",
        q=[0, 0],
        # Ax + By ≥ b says that each overshoot is at least its measure minus its goal.
        A=[[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        B=[[-a for a in row] for row in MEASURES],
        b=[-goal for goal in GOALS],
        # Nurses and, at half the rate, doctors cover the first workload. Only doctors cover the second.
        T=[[0, 0, 0], [0, 0, 0]],
        W=[[1, "1/2"], [0, 1]],
    )


def main(out: str) -> dualcheck.Duality:
    """Solve the model and its dual, write the report to the folder `out`, and return the result."""
    result = dualcheck.duality(build(), out=out)
    print(f"The weighted overshoot is {result.primal.exact}.", *result.explanation, sep="\n")
    return result


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "goal-programming")
