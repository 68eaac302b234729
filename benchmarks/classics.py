"""Benchmark the classic reservoir, lot-sizing and flood models, at their usual size and at ten times that.

    python -m benchmarks.classics [WORD …]

Only the cases whose names contain all the words are run. Each is compared with a peer where there is one: a plain
script that computes the optimum with no bounds.
"""

import sys
from itertools import product

import numpy as np
from scipy import optimize, special, stats

import dualcheck
from dualcheck import Model, laws

from .common import apart
from .normal import random_correlation

LIMIT = 120
"""The time limit in seconds, for dualcheck and for the peers."""
PRICES = [3, 3, 2, 2, 3, 4, 5, 6, 6, 5, 4, 3]
"""The revenue from a unit of released water, in a cycle of twelve hours."""
FLOOD = [[1, 1, 1], [0, 1, 1], [1, 0, 1], [0, 0, 1]]
"""The sets of sources whose total inflow the basins must hold, for the flood model with three sources."""
INFLOWS = [stats.gamma(9), stats.gamma(4, scale=2), stats.gamma(3, scale=2), stats.gamma(5), stats.gamma(2.5, scale=2)]
"""The distribution of the inflow from each source of the flood model."""


def solved(**model):
    """Solve the model at p = 0.9. Return its lower and upper bound, and its status and evidence as text."""
    found = dualcheck.solve(Model(p=0.9, **model), time_limit=LIMIT)
    return float(found.lower), float(found.upper), f"{found.status}, {found.evidence}"


def by_slsqp(costs, chance, start, bounds):
    """Return the minimum of costs·x subject to chance(x) ≥ 0.9 and the bounds, as SciPy's SLSQP finds it."""
    constraint = {"type": "ineq", "fun": lambda x: 100 * (np.log(chance(x) + 1e-300) - np.log(0.9))}
    options = {"ftol": 1e-6, "maxiter": 500}
    return optimize.minimize(
        costs.dot, start, jac=lambda x: costs, bounds=bounds, constraints=constraint, method="SLSQP", options=options
    ).fun


def reservoir(hours, inflows="independent"):
    """Solve for the hourly releases that earn most while the reservoir's level stays within its limits.

    The inflows are normal, and `inflows` names their correlation. The limits are 2.65 standard deviations of the last
    hour's level, which is ±130 for 24 independent inflows.
    """
    correlation = {
        "independent": np.eye(hours),
        "persistent": 0.5 ** np.abs(np.subtract.outer(range(hours), range(hours))),
        "random": random_correlation(hours, np.random.default_rng(0)),
    }[inflows]
    cov = (100 * correlation).round(2).cumsum(axis=0).cumsum(axis=1).round(2)
    width = round(130 * np.sqrt(cov[-1, -1] / 2400))
    law = laws.normal(50 * np.arange(1, hours + 1), cov)
    turbine = {"A": -np.eye(hours), "b": [-90] * hours}
    return solved(xi=law, c=-np.resize(PRICES, hours), T=-np.tri(hours), lower=-width, upper=width, **turbine)


def reservoir_peer(hours):
    """Return the reservoir's optimum for independent inflows, by SLSQP on recursive Gauss–Legendre quadrature."""
    width = round(130 * np.sqrt(hours / 24))
    x, w = (width * part for part in special.roots_legendre(width // 2))
    steps = x - x[:, None]

    def chance(release):
        density = np.exp(-0.5 * ((x - 50 + release[0]) / 10) ** 2)
        for amount in release[1:]:
            density = density * w @ np.exp(-0.5 * ((steps - 50 + amount) / 10) ** 2) / (10 * np.sqrt(2 * np.pi))
        return density @ w / (10 * np.sqrt(2 * np.pi))

    return by_slsqp(-np.resize(PRICES, hours).astype(float), chance, np.full(hours, 50.0), [(0, 90)] * hours)


def lot_sizing(weeks, mean):
    """Solve for the cheapest weekly production whose running totals cover those of a Poisson demand."""
    return solved(
        xi=laws.linear(np.tri(weeks), [stats.poisson(mean)] * weeks), c=np.arange(weeks, 0, -1), T=np.tri(weeks)
    )


def lot_sizing_peer(weeks, mean):
    """Return the lot-sizing optimum by enumerating the cumulative production levels of all weeks but the last.

    Levels are tried up to a tail probability of 1e-5. Each combination gets the least last level that is feasible.
    """
    pmf = stats.poisson.pmf(np.arange(stats.poisson.isf(1e-14, mean)), mean)
    best = np.inf
    ranges = [range(*stats.poisson.isf([0.1, 1e-5], k * mean).astype(int)) for k in range(1, weeks)]
    for levels in product(*ranges):
        state = pmf
        for level in levels:
            state = np.convolve(state[: level + 1], pmf)
        cdf = np.cumsum(state)
        if cdf[-1] >= 0.9:
            best = min(best, sum(levels) + np.searchsorted(cdf, 0.9))
    return best


def flood(sources, valleys=1):
    """Solve for the cheapest capacities of flood basins, in one or more independent valleys with gamma inflows.

    For each set of sources that is a row of D, the capacity of their basins must hold their total inflow.
    """
    D = FLOOD
    if sources > 3:
        D = [[*upstream, *[1] * (sources - 3)] for upstream in product((1, 0), repeat=3)]
        D += [[0, 0, 0, 0, 1]] if sources == 5 else []
    D = np.kron(np.eye(valleys, dtype=int), D)
    return solved(xi=laws.linear(D, INFLOWS[:sources] * valleys), c=[2, 3, 5, 6, 7][:sources] * valleys, T=D)


def flood_peer(sources):
    """Return the optimum of the flood model with three sources, by SLSQP on two-dimensional quadrature."""
    x, w = special.roots_legendre(120)
    x, w = (x + 1) / 2, w / 2

    def chance(capacity):
        z = FLOOD @ capacity
        third = z[3] * x[:, None]
        second = (z[1] - third) * x
        inner = INFLOWS[1].pdf(second) * INFLOWS[0].cdf(np.minimum(z[2], z[0] - second) - third) * (z[1] - third)
        return z[3] * w @ (INFLOWS[2].pdf(third) * inner) @ w

    return by_slsqp(np.array([2.0, 3, 5]), chance, [12, 12, 15], [(0, None)] * sources)


CASES = [
    ("reservoir, 24 hours", reservoir, reservoir_peer, (24,)),
    ("reservoir, 240 hours", reservoir, reservoir_peer, (240,)),
    ("reservoir, 24 hours, persistent inflows", reservoir, None, (24, "persistent")),
    ("reservoir, 24 hours, random correlations", reservoir, None, (24, "random")),
    ("reservoir, 240 hours, random correlations", reservoir, None, (240, "random")),
    ("lot sizing, 4 weeks of Poisson(20)", lot_sizing, lot_sizing_peer, (4, 20)),
    ("lot sizing, 4 weeks of Poisson(200)", lot_sizing, lot_sizing_peer, (4, 200)),
    ("lot sizing, 12 weeks of Poisson(20)", lot_sizing, None, (12, 20)),
    ("lot sizing, 12 weeks of Poisson(200)", lot_sizing, None, (12, 200)),
    ("lot sizing, 40 weeks of Poisson(20)", lot_sizing, None, (40, 20)),
    ("flood, 3 sources", flood, flood_peer, (3,)),
    ("flood, 10 valleys of 3 sources", flood, None, (3, 10)),
    ("flood, 4 sources", flood, None, (4,)),
    ("flood, 5 sources", flood, None, (5,)),
]
"""The cases, each with its name, dualcheck's function, the peer's function or None, and the arguments of both."""

if __name__ == "__main__":
    dualcheck.solve(Model(p=0.9, xi=laws.normal([0, 0], [[2, 1], [1, 2]]), c=[1, 1]))  # This loads the libraries.
    for name, ours, peer, arguments in CASES:
        if all(word in name for word in sys.argv[1:]):
            seconds, megabytes, (lower, upper, status) = apart(ours, *arguments)
            line = f"{name}: [{lower:.4f}, {upper:.4f}] ({status}) in {seconds:.2f} s and {megabytes:.0f} MB"
            if peer and (run := apart(peer, *arguments, limit=LIMIT)):
                assert lower - 1e-5 * abs(lower) <= run.result <= upper + 1e-5 * abs(upper), run.result
                line += f"; the peer {run.result:.4f} in {run.seconds / seconds:.1f} times as long"
            elif peer:
                line += f"; the peer does not end in {LIMIT} s"
            print(line, flush=True)
