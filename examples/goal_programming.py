"""Section 7: goal programming with uncertain weights. The data are made up.

A clinic sets its hours of nurses and of doctors. It has a goal for each kind of hours and one for its wage bill, and it
pays a weight for each unit by which it overshoots one. The weights are uncertain: η, minus the weights, has eight
equally likely values, and the plan guards against every 0.25-efficient one. The hours must cover two kinds of random
workload with probability 0.9.

    python examples/goal_programming.py [FOLDER]
"""

import sys

import dualcheck
from dualcheck import Model, laws

WEIGHTS = [(3, 8, 1), (5, 6, 2), (6, 4, 1), (4, 9, 2), (7, 5, 3), (2, 7, 3), (6, 8, 1), (8, 3, 2)]
GOALS = [30, 12, 60]
MEASURES = [[1, 0], [0, 1], [1, 3]]  # nurses' hours, doctors' hours, wages


def build() -> Model:
    """x holds the three overshoots, and y the two kinds of hours."""
    return Model(
        name="Goal programming with uncertain weights",
        p="0.9",
        xi=laws.linear([[1, 1, 0], [1, 0, 1]], [{"name": "binom", "n": n, "p": "1/2"} for n in (16, 60, 12)]),
        eta=laws.scenarios([[-w for w in weights] for weights in WEIGHTS]),
        p_eta="0.25",
        q=[0, 0],
        A=[[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        B=[[-a for a in row] for row in MEASURES],
        b=[-goal for goal in GOALS],
        T=[[0, 0, 0], [0, 0, 0]],
        W=[[1, "1/2"], [0, 1]],
    )


def main(out: str) -> dualcheck.Duality:
    result = dualcheck.duality(build(), out=out)
    print(f"The weighted overshoot is {result.primal.exact}.", *result.explanation, sep="\n")
    return result


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "goal-programming")
