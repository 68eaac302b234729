"""Measure the share of a solve's time that goes to the exit check, on small and large models of each kind.

    python -m benchmarks.exit_check

The exit check is the independent recheck that each result passes before dualcheck returns it.
"""

import time
from pathlib import Path

import numpy as np
from scipy import stats

import dualcheck
from dualcheck import Model, laws
from dualcheck.api import solving
from dualcheck.solvers.dispatch import dispatcher

from . import transport
from .common import outside

EXAMPLES = Path(__file__).parents[1] / "examples"
SECONDS = 2.0
"""The time for which each model is solved again and again."""


def models():
    """Yield pairs of a name and a model or the path of one. Those that need missing outside data are skipped."""

    def model(xi):
        return Model(p=0.9, xi=xi, c=list(range(1, xi.dimension + 1)))

    rng = np.random.default_rng(0)
    yield from ((path.name, dualcheck.read_model(path)) for path in sorted(EXAMPLES.glob("*.toml")))
    yield "4 scenarios", model(laws.scenarios([[50, 2], [60, 3], [70, 4], [90, 9]]))
    yield "500 scenarios of 6", model(laws.scenarios(rng.integers(0, 100, (500, 6))))
    yield "100,000 scenarios of 2", model(laws.scenarios(rng.integers(0, 100, (100_000, 2))))
    yield "2 Poisson", model(laws.independent([stats.poisson(5), stats.poisson(2)]))
    yield "8 Poisson", model(laws.independent([stats.poisson(5)] * 8))
    yield "12 running sums", model(laws.linear(np.tri(12), [stats.poisson(20)] * 12))
    yield "3 gamma", model(laws.independent([stats.gamma(3)] * 3))
    yield "2 normals", model(laws.normal([5, 5], [[2, 1], [1, 2]]))
    yield "10 normals", model(laws.normal([0] * 10, (np.eye(10) + 1) / 2))
    yield "6 sums of gamma", model(laws.linear(np.tri(6), [stats.gamma(3)] * 6))
    if path := outside("transport/indtrans40-100-2000a.gz"):
        capacity, costs, demand, ships, receives = transport.read(path)
        yield "transport", Model(p=0.95, xi=demand, c=costs, A=-ships, b=-capacity, T=receives)
    for name in ("netlib/afiro.mps", "miplib/lseu.mps"):
        if path := outside(name):
            yield name, path


def main():
    spent = [0.0]

    def counted(check):
        """Wrap a check so that it adds its running time to `spent[0]`."""

        def run(*arguments):
            start = time.perf_counter()
            check(*arguments)
            spent[0] += time.perf_counter() - start

        return run

    for module, name in ((dispatcher, "check_solution"), (dispatcher, "check_probability"), (solving, "check_program")):
        setattr(module, name, counted(getattr(module, name)))
    for name, model in models():
        dualcheck.solve(model)  # This loads the libraries.
        spent[0] = 0.0
        count = 0
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < SECONDS:
            dualcheck.solve(model)
            count += 1
        print(f"{name}: {1000 * elapsed / count:.3g} ms, of which the check takes {spent[0] / elapsed:.1%}", flush=True)


if __name__ == "__main__":
    main()
