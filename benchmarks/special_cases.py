"""What each special-case route is worth: a model that it is for, solved with the route and with it switched off.

    python -m benchmarks.special_cases [WORD …]

With words, only the routes whose name holds one of them are run. A route is kept only if some realistic model is at
least twice as slow without it, loses its evidence, or stops solving.
"""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import Model, laws
from dualcheck.core.routes import forcing

from . import classics, transport
from .common import apart, outside
from .large_inputs import covering_lp
from .normal import random_correlation

LIMIT = 40  # seconds for each solve


class SpecialCase(NamedTuple):
    route: str
    switched_off: Callable[[], AbstractContextManager]
    model: str
    run: Callable[[], object]


def avoided(route):
    """Return a switch for a route that is chosen through `routes.use_route`."""
    return partial(forcing, {route: False})


def replaced(name, value):
    """Return a switch that puts a value or a function in place of the one with this dotted name in dualcheck."""
    return partial(patch, f"dualcheck.{name}", value)


def nothing(*arguments):
    return None


def solved(model, **options):
    found = dualcheck.solve(model, time_limit=LIMIT, **options)
    return f"{found.status}, {found.evidence}"


def stocking(xi, p=0.9):
    """Solve min Σ j·xⱼ subject to P(x ≥ ξ) ≥ p."""
    return solved(Model(p=p, xi=xi, c=range(1, xi.dimension + 1)))


def normal(correlation, p=0.9):
    return stocking(laws.normal([5] * len(correlation), correlation), p)


def correlated(r):
    return random_correlation(r, np.random.default_rng(0))


def low_rank(r, rank):
    loadings = np.random.default_rng(0).integers(-3, 4, (r, rank))
    return loadings @ loadings.T


def running_sums(periods, marginal):
    return laws.linear(np.tri(periods), [marginal] * periods)


def transport_model(instance, **options):
    if path := outside(f"transport/indtrans40-100-2000{instance}.gz"):
        capacity, costs, demand, ships, receives = transport.read(path)
        return solved(Model(p=0.9, xi=demand, c=costs, A=-ships, b=-capacity, T=receives), **options)
    return "skipped"


def miplib(name):
    path = outside(f"miplib/{name}.mps")
    return solved(path) if path else "skipped"


def peak_capacity(days=500, sites=3, hours=8):
    """Give each site one capacity, which must cover its demand in every hour."""
    rng = np.random.default_rng(0)
    demand = (rng.gamma(9, 10, (days, sites * hours)) + rng.gamma(4, 5, (days, 1))).round()
    return solved(Model(p=0.9, xi=demand, c=range(1, sites + 1), T=np.kron(np.eye(sites), np.ones((hours, 1)))))


def random_costs():
    T = np.random.default_rng(0).integers(0, 4, (2, 8))
    return solved(Model(p=0.9, xi=[stats.poisson(5)] * 2, eta=[stats.poisson(5, loc=-30)] * 8, p_eta=0.9, T=T))


def cone_generation(r=10, n=15):
    costs, T = np.random.default_rng(0).integers(1, 9, n), np.random.default_rng(0).integers(0, 3, (r, n))
    return solved(Model(p=0.9, xi=[stats.poisson(5 + i) for i in range(r)], c=costs, T=T), method="cone")


def probability_evidence(xi):
    return dualcheck.solve(Model(p=0.9, xi=xi, c=[1] * xi.dimension)).probability.evidence


def far_tail():
    lower, upper = laws.normal([0] * 8, correlated(8)).log_cdf([-8] * 8)
    return f"log F between {lower:.3f} and {upper:.3f}"


_NORMAL = "laws.continuous.normal"
CASES = [
    SpecialCase(
        "running sums with no table",
        avoided("running sums"),
        "lot sizing, 4 weeks of Poisson(200)",
        lambda: classics.lot_sizing(4, 200),
    ),
    SpecialCase(
        "skipping the list of points",
        avoided("no list of points"),
        "lot sizing, 8 weeks of Poisson(20)",
        lambda: classics.lot_sizing(8, 20),
    ),
    SpecialCase(
        "rounding cut",
        replaced("solvers.discrete.outer_approximation._CutSearch._round_up", nothing),
        "lot sizing, 8 weeks of Poisson(200)",
        lambda: classics.lot_sizing(8, 200),
    ),
    SpecialCase(
        "listing running sums from a table",
        avoided("listing sums from a table"),
        "the points of 16 periods of Bernoulli demand",
        lambda: len(list(dualcheck.efficient_points(running_sums(16, stats.bernoulli(0.3)), 0.9))),
    ),
    SpecialCase(
        "exact cdf of running sums",
        avoided("exact cdf of sums"),
        "6 periods of binomial demand",
        lambda: probability_evidence(running_sums(6, stats.binom(40, 0.3))),
    ),
    SpecialCase(
        "short ladders",
        replaced("level_sets.encoding._MIN_TABLE_STEPS", 10**9),
        "transport a",
        lambda: transport_model("a"),
    ),
    SpecialCase(
        "reduced-cost fixing",
        avoided("fixing binaries"),
        "transport b, with no proof",
        lambda: transport_model("b", prove=False),
    ),
    SpecialCase(
        "merging parallel constraints",
        replaced("solvers.discrete.parallel_rows.MergedConstraints.of", nothing),
        "3 capacities against 8 hours each, 500 days",
        peak_capacity,
    ),
    SpecialCase(
        "lazy costs",
        replaced("solvers.dispatch.point_lists.AUTO_POINTS", 10**6),
        "8 Poisson costs",
        random_costs,
    ),
    SpecialCase(
        "knapsack pricing",
        replaced("laws.discrete.independent_discrete.DiscreteProduct.priced_by_mip", True),
        "cone generation, 10 Poisson components",
        cone_generation,
    ),
    SpecialCase(
        "root cuts",
        replaced("programs.integer.branch_and_bound._UNCUT_NODES", math.inf),
        "MIPLIB p0548",
        lambda: miplib("p0548"),
    ),
    SpecialCase(
        "sparse basis solve",
        avoided("sparse basis solve"),
        "a sparse LP with 1,500 constraints",
        lambda: solved(covering_lp(1500)[0]),
    ),
    SpecialCase(
        "iterative refinement of the basis",
        replaced("programs.systems.solve_by_lifting", nothing),
        "a sparse LP with 3,000 constraints",
        lambda: solved(covering_lp(3000)[0]),
    ),
    SpecialCase("Plackett's identity", avoided("enclosed normal"), "3 normals", lambda: normal(correlated(3))),
    SpecialCase("Markov chain", avoided("normal chain"), "reservoir, 24 hours", lambda: classics.reservoir(24)),
    SpecialCase(
        "exact Hessian of a Markov chain",
        replaced(f"{_NORMAL}.markov_chain.NormalChain.hessian", nothing),
        "reservoir, 24 hours",
        lambda: classics.reservoir(24),
    ),
    SpecialCase(
        "lattice rules for rectangles",
        avoided("normal rectangles"),
        "reservoir, 12 hours, random correlations",
        lambda: classics.reservoir(12, "random"),
    ),
    SpecialCase(
        "one common factor",
        replaced(f"{_NORMAL}.normal_group.one_factor_loadings", nothing),
        "30 normals with correlation 0.5",
        lambda: normal((np.eye(30) + 1) / 2),
    ),
    SpecialCase(
        "first exceedances of a singular normal",
        replaced(f"{_NORMAL}.general_normal._LEAST_LOG_CDF_FOR_EXCEEDANCES", 1),
        "8 normals of rank 5, p = 0.99",
        lambda: normal(low_rank(8, 5), 0.99),
    ),
    SpecialCase(
        "exponential tilting",
        replaced(f"{_NORMAL}.general_normal._HIGHEST_BOUND_FOR_TILTING", -math.inf),
        "the cdf of 8 normals at −8",
        far_tail,
    ),
    SpecialCase(
        "second-order cut",
        replaced("solvers.continuous.accuracy.sharpen", nothing),
        "15 normals with random correlations",
        lambda: normal(correlated(15)),
    ),
    SpecialCase("nested quadrature", avoided("nested quadrature"), "flood, 3 sources", lambda: classics.flood(3)),
    SpecialCase(
        "convolution on a grid",
        avoided("grid convolution"),
        "6 running sums of gamma terms",
        lambda: stocking(running_sums(6, stats.gamma(3))),
    ),
    SpecialCase(
        "first exceedances of a Dirichlet",
        avoided("Dirichlet by exceedance"),
        "5 shares, p = 0.99",
        lambda: stocking(laws.dirichlet([2, 3, 4, 2, 3, 5]), 0.99),
    ),
]


def outcome(run, switch):
    """Return what a run gives under a switch, or the name of the error with which dualcheck refuses it."""
    with switch():
        try:
            return run()
        except dualcheck.InputError as error:
            return type(error).__name__


def main(words):
    normal(correlated(4))  # This loads the libraries.
    for case in CASES:
        if words and not any(word in case.route for word in words):
            continue
        on, off = (apart(outcome, case.run, switch, limit=LIMIT + 5) for switch in (nullcontext, case.switched_off))
        without = f"{off.seconds / on.seconds:.1f} times as long, {off.result}" if off else f"over {LIMIT} s"
        print(f"{case.route}; {case.model}: {on.seconds:.2f} s, {on.result}; without it {without}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
