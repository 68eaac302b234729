"""Models on which a float MIP solver goes wrong. Their optima come from brute force."""

from pathlib import Path

import pytest

import dualcheck
from dualcheck import Model, laws

TINY = laws.scenarios(
    [[18, 28, 20], [8, 8, 26], [9, 18, 6], [29, 11, 28], [28, 17, 4]], [0.25, 0.499996999999, 0.25, 1e-12, 3e-6]
)
TINY_TOO = laws.scenarios([[27, 13], [28, 25], [11, 25], [25, 19], [8, 7]], [0.25, 0.499997999995, 0.25, 5e-12, 2e-6])
SHIFTS, DEMAND = [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [[3, 3, 3], [2, 3, 1], [1, 2, 3], [6, 6, 6]]
CASES = {
    "units": (Model(p=0.6, c=[5e-9, 700], xi=[[2e9, 0.18], [26e9, 0.27], [16e9, 0.23]]), 241),
    "units, barely feasible": (
        Model(p=0.6, c=[9e-9, 300], A=[[-9e-9, -300]], b=[-204], xi=[[20e9, 0.29], [14e9, 0.26], [11e9, 0.12]]),
        204,
    ),
    "tiny weights": (Model(p=0.25, c=[7, 5, 9], xi=TINY), 207),
    "tiny weights, barely feasible": (Model(p=0.25, c=[5, 7], A=[[-5, -7]], b=[-226], xi=TINY_TOO), 226),
    "costs": (Model(p=0.6, c=[7e9, 7], xi=[[-2, 5], [4, 13], [4, 24], [-2, 25]]), 28000000168),
    "crews": (Model(p=0.75, c=[1, 1, 1], T=SHIFTS, xi=DEMAND, integer="all"), 5),
}


@pytest.mark.parametrize("name", CASES)
def test_small(name):
    model, optimum = CASES[name]
    proved, unproved = (dualcheck.solve(model, method="mip", prove=prove) for prove in (True, False))
    assert (proved.exact, proved.evidence) == (optimum, "exact")
    assert unproved.lower <= optimum == unproved.value


def test_too_large_to_list():
    demand = dualcheck.read_scenarios(Path(__file__).with_name("awkward_units.csv"))
    found = dualcheck.solve(Model(p=0.9, c=[1e-9, 2e3, 3, 4, 1, 2], xi=demand))
    assert (found.exact, found.evidence, found.method) == (1640, "exact", "mip")
