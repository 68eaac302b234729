"""Every family of scipy.stats either behaves like a distribution on the line, or is refused by name."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import dualcheck
from dualcheck import InputError, Model, laws
from dualcheck.probability.marginals.discrete_families import SUMMED

SHAPES = {name: shapes for name, shapes in reversed([*distcont, *distdiscrete]) if isinstance(name, str)}
FAMILIES = sorted(
    name for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous | stats.rv_discrete)
)
REFUSED = {"vonmises"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [name for name in FAMILIES if name != "trapz"])  # an alias in older releases
def test_family(name):
    frozen = getattr(stats, name)(*SHAPES[name], loc=3)
    if name in REFUSED:
        with pytest.raises(InputError, match=name):
            laws.independent([frozen])
        return
    law, levels = laws.independent([frozen]), (0.05, 0.5, 0.95)
    quantiles = [float(frozen.ppf(level)) for level in levels]
    far = [10.0**k for k in (3, 5, 12)]
    chances = [law.cdf([z]) for z in sorted([*quantiles, *far, *(-z for z in far)])]
    assert all(0 <= chance.lower <= chance.upper <= 1 for chance in chances)
    assert all(left.lower <= right.upper for left, right in pairwise(chances))
    assert min(chance.upper for chance in chances) < 0.01 and chances[-1].lower > 0.99
    for level, quantile in zip(levels, quantiles, strict=True):
        if law.discrete:
            assert law.cdf([quantile - 1]).lower < level <= law.cdf([quantile]).upper + 1e-12
        else:
            chance = law.cdf([quantile])
            assert chance.lower - 1e-7 < level < chance.upper + 1e-7 and chance.error < 1e-6
    if name != "studentized_range":  # each of whose draws takes a tenth of a second
        assert 0.3 < (law.sample(200) <= quantiles[1]).mean() / law.cdf([quantiles[1]]).value / 2 < 0.7
    if (hook := getattr(type(frozen.dist), "_cdf", None)) is stats.rv_discrete._cdf:
        assert name in SUMMED, hook


def test_a_setting_on_a_frozen_law_is_refused():
    for frozen in (stats.levy_stable(1.5, 0.8), stats.levy_stable([1.5, 1.6], 0.8)):
        frozen.parameterization = "S0"
        with pytest.raises(InputError, match=r"levy_stable.*parameterization"):
            Model(p=0.9, c=[1] * np.size(frozen.args[0]), xi=frozen)


def test_levy_stable_where_scipy_rounds_its_argument():
    frozen = stats.levy_stable(1.5, 0.8)
    between = (frozen.cdf(-0.02) * 0.35 + frozen.cdf(0.02) * 0.65).item()  # the cdf is nearly straight there
    chance = laws.independent([frozen]).cdf([0.006])
    assert chance.lower < between < chance.upper


def test_poisson_binom(write):
    assert dualcheck.solve(Model(p=0.9, c=[1], xi=stats.poisson_binom([0.3, 0.5, 0.6]))).exact == 2
    law = '{ kind = "independent", marginals = [{ name = "poisson_binom", p = [0.3, 0.5, 0.6], loc = 1 }] }'
    found = dualcheck.solve(write("m.toml", f"p = 0.91\nc = [1]\nxi = {law}"))
    assert (found.exact, str(found.probability)) == (3, "0.91 (exact)")
    with pytest.raises(InputError, match="between 0 and 1"):
        laws.independent([{"name": "poisson_binom", "p": [0.5, 2]}])
