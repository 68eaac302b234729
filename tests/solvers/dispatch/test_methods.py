"""The table of methods, and laws that users write."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import dualcheck
from dualcheck import InputError, Model, SizeLimit, equations, laws
from dualcheck import generators as gen
from dualcheck.solvers.dispatch.methods import METHODS


class Wrapped(laws.DiscreteLaw):
    """Has the abstract methods and no more."""

    def __init__(self, base):
        self.base, self.dimension = base, base.dimension

    def spec(self):
        return {"kind": "wrapped", "base": self.base.spec()}

    def cdf(self, z, tol=1e-5):
        return self.base.cdf(z)

    def sample(self, count, seed=0):
        return self.base.sample(count, seed)

    def floor(self, p):
        return self.base.floor(p)

    def reaches(self, z, p):
        return self.base.reaches(z, p)

    def efficient(self, p, limit, clock):
        return self.base.efficient(p, limit, clock)


@given(gen.discrete_models())
def test_a_users_law_works_under_every_discrete_method(model):
    own, pair = model.replace(xi=Wrapped(model.xi)), model.pair()
    for names, build in (("auto enumerate mip", equations.eq13), ("relaxation pvb cone", equations.eq9)):
        assert {dualcheck.solve(own, method=name).optimum for name in names.split()} == {equations.value(build(pair))}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("product", r"lacks the method decoupled\(\)"),
        ("separable", "needs independent"),
        ("newton", "a continuous distribution"),
    ],
)
def test_or_is_told_what_it_lacks(method, message):
    with pytest.raises(InputError, match=message):
        dualcheck.solve(Model(p=0.5, xi=Wrapped(laws.scenarios([1, 2])), c=[1]), method=method)


def test_a_law_that_cannot_be_listed_can_price_itself():
    class Endless(Wrapped):
        def efficient(self, p, limit, clock):
            raise SizeLimit("too many")

    class Pricing(Endless):
        def cheapest(self, prices, p, clock):
            return self.base.cheapest(prices, p, clock)

    base = laws.scenarios([[2, 0], [0, 2]])
    for method, missing in (("mip", "encoding"), ("cone", "cheapest")):
        with pytest.raises(SizeLimit, match=f"Endless .* lacks the method {missing}"):
            dualcheck.solve(Model(p=0.5, xi=Endless(base), c=[1, 1]), method=method)
    assert dualcheck.solve(Model(p=0.5, xi=Pricing(base), c=[[1, 0], [0, 1]]), method="cone").exact == Fraction(1)


def test_a_missing_attribute_is_named():
    law = Wrapped(laws.scenarios([1]))
    del law.dimension
    with pytest.raises(InputError, match="xi: the distribution Wrapped lacks the attributes dimension"):
        Model(p=0.5, xi=law, c=[1])


def test_the_help_and_the_manual_name_every_method(cli, examples):
    manual, usage = (examples.parent / "docs/solving.md").read_text("utf-8"), cli("solve", "--help").stdout
    assert [name for name in METHODS if f"| `{name}` |" not in manual or name not in usage] == []


@pytest.mark.parametrize("integer", [None, "all"])
def test_one_variable_below_many_columns_is_a_sort(integer):
    rng = np.random.default_rng(0)
    values, factors = rng.integers(0, 10**5, (300, 60)), rng.integers(1, 4, 60)
    needed = sorted(max(map(Fraction, row.tolist(), factors.tolist())) for row in values)[269]
    found = dualcheck.solve(Model(p=0.9, xi=values, c=[2], T=factors[:, None], integer=integer))
    assert (found.exact, found.evidence) == (2 * (math.ceil(needed) if integer else needed), "exact")
    assert (
        integer
        or sum(row.price * factor for row, factor in zip(found.rows, factors.tolist(), strict=True) if row.binding) == 2
    )


def test_auto_does_not_start_a_list_that_it_would_give_up(monkeypatch):
    rng = np.random.default_rng(0)
    long, short = (laws.scenarios(rng.integers(0, 1000, (300, width))) for width in (30, 4))
    assert long.too_many_to_list(Fraction(19, 20), 30_000) and not short.too_many_to_list(Fraction(19, 20), 30_000)
    with pytest.raises(dualcheck.SizeLimit):
        list(dualcheck.efficient_points(long, 0.95, max_points=30_000))
    monkeypatch.delattr("dualcheck.laws.discrete.scenarios.minimal_points")
    assert dualcheck.solve(Model(p=0.95, xi=long, c=[1] * 30), prove=False).method == "mip"
