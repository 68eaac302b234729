"""Strategies for discrete distributions: tables of scenarios, and independent components.

Claims draw from them directly, and `random_models.py` builds models on them. Each distribution is recorded in the theme
of the case, so that a level p that is drawn later can equal a value of its cdf. Throughout, r is the dimension.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from .. import laws
from .basics import among, random_matrices, random_vectors, ratios, scaled_by_size, weighted
from .patterns import MAX_ROWS, Rows, unequal_scales
from .random_numbers import levels
from .themes import THEME, Theme

_MAX_GRID_POINTS = 1100
"""The limit on the number of points in the product of the marginal supports, beyond three dimensions at `--size 1`."""


def _values_per_axis(dimension: int) -> int:
    """Return how many values a component may take, so that a claim can still visit every point of their grid."""
    return max(int(scaled_by_size(_MAX_GRID_POINTS) ** (1 / dimension)), 2)


def _normalised(weights: list[int]) -> list[Fraction]:
    """Return probabilities in proportion to the weights."""
    total = sum(weights)
    return [Fraction(weight, total) for weight in weights]


@st.composite
def scenario_laws(draw: st.DrawFn, dimension: int | None = None, *, max_size: int | None = None) -> laws.Law:
    """Draw a table of scenarios, with equal or unequal probabilities. Values and entire scenarios may repeat.

    Some tables are structured: the vertices of a simplex, all subsets of one size, a circulant, or components that are
    only pairwise independent. These often have one more scenario at the origin, which takes most of the probability.
    Beyond three dimensions each component takes few values, so that their grid has about a thousand points at most.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 1 to 6.
    max_size
        The largest number of scenarios in a run with `size=1`; a larger `size` raises it. By default it is 8, and 32
        for a structured table.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.scenario_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    theme = draw(THEME)
    r = dimension or theme.dimension(draw, among(2, 1, *range(2, scaled_by_size(3) + 1)))
    if theme.wants_structure(draw, r):
        scenarios, weights = _structured_table(draw, theme, r, scaled_by_size(max_size or MAX_ROWS))
    else:
        scenarios, weights = _random_table(draw, r, scaled_by_size(max_size or 8))
    if r > 3:
        scenarios = _coarsened(scenarios, _values_per_axis(r))
    theme.discrete_law = laws.scenarios(scenarios, _normalised(weights))
    return theme.discrete_law


def _random_table(draw: st.DrawFn, r: int, max_scenarios: int) -> tuple[Rows, list[int]]:
    """Draw scenarios with random entries. Return them with their weights, to which probabilities are proportional."""
    count = draw(among(*range(1, max_scenarios + 1), *range(4, max_scenarios + 1)))
    scenarios = draw(random_matrices(count, r, -2, scaled_by_size(5)))
    if r > 1 and draw(st.booleans()):
        # Making the last component fall as the first one rises gives many more p-efficient points.
        scenarios = [[*row[:-1], row[-1] // 3 - row[0] + 4] for row in scenarios]
    weights = draw(random_vectors(count, 1, 4)) if draw(st.booleans()) else [1] * count
    return scenarios, weights


def _structured_table(draw: st.DrawFn, theme: Theme, r: int, max_scenarios: int) -> tuple[Rows, list[int]]:
    """Draw scenarios from a pattern. Return them with their weights, to which probabilities are proportional."""
    scenarios = theme.points(draw, r, "scenarios")[:max_scenarios]
    count = len(scenarios)
    if theme.is_classic:
        kind = draw(weighted(equal=2, origin=1))
    else:
        kind = draw(weighted(equal=6, origin=4, top=1, random=1, halving=1))
    if kind == "random":
        return scenarios, draw(random_vectors(count, 1, 4))
    if kind == "halving":
        return scenarios, [2 ** max(6 - k, 0) for k in range(count)]
    if kind == "equal" or count == max_scenarios:
        return scenarios, [1] * count
    # One more scenario, at the origin or at the componentwise maximum, takes up to 99% of the probability.
    extra = [0 if kind == "origin" else max(column) for column in zip(*scenarios, strict=True)]
    extra_weight = draw(among(1, count, 3 * count, 9 * count, 19 * count, 99 * count))
    return [*scenarios, extra], [1] * count + [extra_weight]


def _coarsened(scenarios: Rows, max_values: int) -> Rows:
    """Split each column's values into at most `max_values` groups of neighbours, and give each group its lowest one."""
    columns = []
    for column in zip(*scenarios, strict=True):
        distinct = sorted(set(column))
        groups = [k * max_values // len(distinct) for k in range(len(distinct))]
        lowest_of_group = {value: distinct[groups.index(group)] for value, group in zip(distinct, groups, strict=True)}
        columns.append([lowest_of_group[value] for value in column])
    return [list(row) for row in zip(*columns, strict=True)]


@st.composite
def discrete_marginals(draw: st.DrawFn, *, infinite: bool = True) -> dict[str, Any]:
    """Draw a univariate discrete distribution, as a dict of its name and parameters.

    It is binomial, or a finite list of values that need not be logconcave, or with `infinite` Poisson or geometric.

    Parameters
    ----------
    infinite
        Whether the support may be infinite.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.discrete_marginals(infinite=False), lambda case: True)
    >>> case["name"]
    'binom'
    """
    families = ["binom", "finite", "poisson", "geom"] if infinite else ["binom", "finite"]
    name = draw(st.sampled_from(families))
    if name == "poisson":
        return {"name": name, "mu": draw(ratios(1, 8, 2))}
    if name == "geom":
        return {"name": name, "p": draw(ratios(1, 3, 4))}
    return _finite_marginal(draw, name, max_values=5)


def _finite_marginal(draw: st.DrawFn, name: str, max_values: int) -> dict[str, Any]:
    """Draw a univariate distribution of the family "binom" or "finite", with at most `max_values` values."""
    is_structured = draw(THEME).is_structured
    if name == "binom":
        if is_structured:
            trials = draw(among(1, *range(1, max_values)))
            success_probability = 1 - draw(levels())
        else:
            trials = draw(st.integers(1, max_values - 1))
            success_probability = draw(ratios(1, 3, 4))
        return {"name": name, "p": success_probability, "n": trials}
    count = min(draw(among(2, 1, 3, 4, 4)), max_values)
    if is_structured and draw(st.booleans()):
        return {"name": name, "values": list(range(count)), "probabilities": [Fraction(1, count)] * count}
    weights = [k * k for k in draw(random_vectors(count, 1, 4))]
    values = draw(random_vectors(count, -2, 6))
    return {"name": name, "values": values, "probabilities": _normalised(weights)}


@st.composite
def independent_discrete_laws(draw: st.DrawFn, dimension: int | None = None, *, infinite: bool = True) -> laws.Law:
    """Draw a distribution with independent components from `discrete_marginals`.

    The components are often identically distributed, or are Bernoulli variables with unequal probabilities.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 1 to 6; beyond three, each component then takes only a
        few values, so that their grid has about a thousand points at most.
    infinite
        Whether supports may be infinite.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.independent_discrete_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    theme = draw(THEME)
    r = dimension or theme.dimension(draw, among(2, 1, 2, 3))

    def draw_marginal() -> dict[str, Any]:
        if dimension or r <= 3:
            return draw(discrete_marginals(infinite=infinite))
        return _finite_marginal(draw, draw(among("binom", "finite")), _values_per_axis(r))

    kind = "random"
    if theme.wants_structure(draw, r):
        kind = draw(weighted(random=1, identical=4, two_kinds=2, rare_events=3))
    if kind == "identical":
        marginals = [draw_marginal()] * r
    elif kind == "two_kinds":
        first_count = draw(among(1, r // 2))
        marginals = [draw_marginal()] * first_count + [draw_marginal()] * (r - first_count)
    elif kind == "rare_events":
        # The components are Bernoulli, with probabilities in proportion to the scales and at most 1/rarity.
        scales = draw(unequal_scales(r))
        rarity = draw(among(2, 4, 20))
        marginals = [{"name": "binom", "p": Fraction(scale, rarity * max(scales)), "n": 1} for scale in scales]
    else:
        marginals = [draw_marginal() for _ in range(r)]
    theme.discrete_law = laws.independent(marginals)
    return theme.discrete_law
