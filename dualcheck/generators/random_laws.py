"""Strategies for laws, and for points on their level surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from .. import laws
from ..certificates.rationals import dot
from .basics import among, grown, levels, matrices, ratios, vectors

_SHAPES = {
    "norm": (),
    "logistic": (),
    "uniform": (),
    "expon": (),
    "gamma": ("a",),
    "beta": ("a", "b"),
    "laplace": (),
    "gumbel_r": (),
    "weibull_min": ("c",),
}


@st.composite
def logconcave_marginals(draw: st.DrawFn, families: Sequence[str] = tuple(_SHAPES), shift: int = 0) -> dict[str, Any]:
    """A marginal with a logconcave density, placed near `shift`: every shape is at least 1.

    Parameters
    ----------
    families
        The scipy.stats names to draw from: some of norm, logistic, uniform, expon, gamma, beta, laplace, gumbel_r and
        weibull_min.
    shift
        Where the law is placed, give or take a few units.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.logconcave_marginals(["gamma"]), lambda case: True)
    >>> case["name"], case["a"] >= 1
    ('gamma', True)
    """
    name = draw(among(*families))
    shapes = {key: draw(ratios(2, 8, 2)) for key in _SHAPES[name]}
    return {
        "name": name,
        **shapes,
        "loc": shift + draw(st.integers(-2, 2)),
        "scale": draw(among(1, 2, Fraction(1, 2), 3)),
    }


@st.composite
def logconcave_laws(
    draw: st.DrawFn, dimension: int | None = None, *, families: Sequence[str] = tuple(_SHAPES), shift: int = 0
) -> laws.Law:
    """Independent normal, logistic, uniform, exponential, gamma, beta, Laplace, Gumbel or Weibull components.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    families
        The scipy.stats names to draw from: some of norm, logistic, uniform, expon, gamma, beta, laplace, gumbel_r and
        weibull_min.
    shift
        Where the law is placed, give or take a few units.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.logconcave_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(st.integers(2, 4))
    return laws.independent([draw(logconcave_marginals(families, shift)) for _ in range(r)])


@st.composite
def normal_laws(
    draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0, regular: bool = True, negative: bool = True
) -> laws.Law:
    """Correlated normal laws.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    shift
        Where the law is placed, give or take a few units.
    regular
        If false, some are singular, and some have variances many orders apart.
    negative
        Whether correlations may be negative.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.normal_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(st.integers(2, 3))
    factor = draw(matrices(r, draw(st.integers(1, r)), -2 if negative else 0, 2))
    own = draw(vectors(r, int(regular), 3))
    units = [1] * r if regular else [Fraction(10) ** (2 * k) for k in draw(vectors(r, -2, 2))]
    cov = [
        [(dot(factor[i], factor[j]) + (own[i] if i == j else 0)) * units[i] * units[j] for j in range(r)]
        for i in range(r)
    ]
    return laws.normal([shift + mean for mean in draw(vectors(r, -2, 2))], cov)


@st.composite
def linear_laws(draw: st.DrawFn, dimension: int | None = None, *, families: Sequence[str] = ("gamma",)) -> laws.Law:
    """Each component is its own logconcave variable plus a multiple of a shared one. By default a multigamma law.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    families
        The scipy.stats names to draw from: some of norm, logistic, uniform, expon, gamma, beta, laplace, gumbel_r and
        weibull_min.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.linear_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(st.integers(2, 3))
    shared = draw(vectors(r, 1, 2))
    D = [[shared[i], *(int(i == j) for j in range(r))] for i in range(r)]
    return laws.linear(D, [draw(logconcave_marginals(families)) for _ in range(r + 1)])


@st.composite
def dirichlet_laws(draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0) -> laws.Law:
    """Dependent and logconcave, with a compact support.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    shift
        The lower end of each component.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.dirichlet_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(st.integers(2, 3))
    return laws.dirichlet(draw(vectors(r + 1, 1, 4)), shift, draw(st.integers(1, 3)))


@st.composite
def scenario_laws(draw: st.DrawFn, dimension: int | None = None, *, max_size: int = 8) -> laws.Law:
    """Small tables with repeated values and rows, equally likely or not.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    max_size
        The most scenarios at size 1; a run's `size` raises it.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.scenario_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(among(2, 1, *range(2, grown(3) + 1)))
    size = draw(among(*range(1, grown(max_size) + 1), *range(4, grown(max_size) + 1)))
    values = draw(matrices(size, r, -2, grown(5)))
    if r > 1 and draw(st.booleans()):  # opposed components give many more p-efficient points
        values = [[*row[:-1], row[-1] // 3 - row[0] + 4] for row in values]
    weights = draw(vectors(size, 1, 4)) if draw(st.booleans()) else [1] * size
    return laws.scenarios(values, [Fraction(weight, sum(weights)) for weight in weights])


@st.composite
def discrete_marginals(draw: st.DrawFn, *, infinite: bool = True) -> dict[str, Any]:
    """Binomial, finite and not logconcave, and with `infinite` also Poisson and geometric.

    Parameters
    ----------
    infinite
        Whether supports may be infinite.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.discrete_marginals(infinite=False), lambda case: True)
    >>> case["name"]
    'binom'
    """
    name = draw(st.sampled_from(["binom", "finite", "poisson", "geom"][: 4 if infinite else 2]))
    if name == "finite":
        weights = [k * k for k in draw(vectors(draw(among(2, 1, 3, 4, 4)), 1, 4))]
        values = draw(vectors(len(weights), -2, 6))
        return {"name": name, "values": values, "probabilities": [Fraction(w, sum(weights)) for w in weights]}
    if name == "poisson":
        return {"name": name, "mu": draw(ratios(1, 8, 2))}
    return {"name": name, "p": draw(ratios(1, 3, 4)), **({"n": draw(st.integers(1, 4))} if name == "binom" else {})}


@st.composite
def independent_discrete_laws(draw: st.DrawFn, dimension: int | None = None, *, infinite: bool = True) -> laws.Law:
    """Independent components from `discrete_marginals`.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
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
    r = dimension or draw(among(2, 1, 2, 3))
    return laws.independent([draw(discrete_marginals(infinite=infinite)) for _ in range(r)])


@st.composite
def surface_sequences(draw: st.DrawFn, dimension: int | None = None, *, length: int = 8) -> dict[str, Any]:
    """A logconcave `law`, a level `p`, and the first `points` of a sequence that is dense in the surface F = p.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, and is small.
    length
        The most points at size 1; there are at least 3.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.surface_sequences(2), lambda case: True)
    >>> case["law"].cdf(case["points"][0]).lower >= case["p"]
    True
    """
    law, p = draw(logconcave_laws(dimension)), draw(levels())
    count = draw(st.integers(3, grown(length)))
    return {"law": law, "p": p, "points": list(laws.surface_points(law, p, count, draw(st.integers(0, 9))))}
