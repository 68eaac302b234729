"""Running sums whose terms lie off the lattice's origin, or far from it. The right values are by counting."""

import numpy as np
import pytest

import dualcheck
from dualcheck import Model, laws


def uniform(low, count):
    return {"name": "randint", "low": low, "high": low + count}


@pytest.mark.parametrize(
    "constant",
    [
        uniform(11, 1),
        {"name": "binom", "n": 11, "p": 1},
        {"name": "finite", "values": [11]},
        {"name": "poisson", "mu": 0, "loc": 11},
    ],
)
def test_a_constant_term(constant):
    model = Model(p=0.93, c=[1], xi=laws.linear([[1, 12, 12, 12, 12]], [constant, *[uniform(0, 13)] * 4]))
    assert dualcheck.solve(model, certificate="proof.json").exact == 431
    assert "has the optimum 431" in dualcheck.check("proof.json", model)[0]


@pytest.mark.parametrize("shift", [0, 10**17, -(10**30)])
@pytest.mark.parametrize("by_loc", [False, True])
def test_levels_that_no_float_can_hold(shift, by_loc):
    first = {**uniform(0, 12), "loc": shift} if by_loc else uniform(shift, 12)
    law = laws.linear(np.tri(5), [first, *[uniform(0, 12)] * 4], shift=[-shift] * 5)
    found = dualcheck.solve(Model(p=0.8, c=[3, 2, 1, 2, 1], xi=law))
    assert (found.method, found.exact) == ("cuts", 189)
