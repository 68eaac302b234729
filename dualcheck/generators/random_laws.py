"""Strategies for laws, and for points on their level surfaces."""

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
    """A marginal with a logconcave density, placed near `shift`: every shape is at least 1."""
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
) -> Any:
    """Independent normal, logistic, uniform, exponential, gamma, beta, Laplace, Gumbel or Weibull components."""
    r = dimension or draw(st.integers(2, 4))
    return laws.independent([draw(logconcave_marginals(families, shift)) for _ in range(r)])


@st.composite
def normal_laws(
    draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0, regular: bool = True, negative: bool = True
) -> Any:
    """Correlated normal laws. Unless `regular`, some are singular and some have variances many orders apart."""
    r = dimension or draw(st.integers(2, 3))
    factor = draw(matrices(r, draw(st.integers(1, r)), -2 if negative else 0, 2))
    own = draw(vectors(r, int(regular), 3))
    units = [1] * r if regular else [Fraction(10) ** (2 * k) for k in draw(vectors(r, -2, 2))]
    cov = [[(dot(factor[i], factor[j]) + own[i] * (i == j)) * units[i] * units[j] for j in range(r)] for i in range(r)]
    return laws.normal([shift + mean for mean in draw(vectors(r, -2, 2))], cov)


@st.composite
def linear_laws(draw: st.DrawFn, dimension: int | None = None, *, families: Sequence[str] = ("gamma",)) -> Any:
    """Each component is its own logconcave variable plus a multiple of a shared one. By default a multigamma law."""
    r = dimension or draw(st.integers(2, 3))
    shared = draw(vectors(r, 1, 2))
    D = [[shared[i], *(int(i == j) for j in range(r))] for i in range(r)]
    return laws.linear(D, [draw(logconcave_marginals(families)) for _ in range(r + 1)])


@st.composite
def dirichlet_laws(draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0) -> Any:
    """Dependent and logconcave, with a compact support."""
    r = dimension or draw(st.integers(2, 3))
    return laws.dirichlet(draw(vectors(r + 1, 1, 4)), shift, draw(st.integers(1, 3)))


@st.composite
def scenario_laws(draw: st.DrawFn, dimension: int | None = None, *, max_size: int = 8) -> Any:
    """Small tables with repeated values and rows, equally likely or not."""
    r = dimension or draw(among(2, 1, *range(2, grown(3) + 1)))
    size = draw(among(*range(1, grown(max_size) + 1), *range(4, grown(max_size) + 1)))
    values = draw(matrices(size, r, -2, grown(5)))
    if r > 1 and draw(st.booleans()):  # opposed components give many more p-efficient points
        values = [[*row[:-1], row[-1] // 3 - row[0] + 4] for row in values]
    weights = draw(vectors(size, 1, 4)) if draw(st.booleans()) else [1] * size
    return laws.scenarios(values, [Fraction(weight, sum(weights)) for weight in weights])


@st.composite
def discrete_marginals(draw: st.DrawFn, *, infinite: bool = True) -> dict[str, Any]:
    """Binomial, finite and not logconcave, and with `infinite` also Poisson and geometric."""
    name = draw(st.sampled_from(["binom", "finite", "poisson", "geom"][: 4 if infinite else 2]))
    if name == "finite":
        weights = [k * k for k in draw(vectors(draw(among(2, 1, 3, 4, 4)), 1, 4))]
        values = draw(vectors(len(weights), -2, 6))
        return {"name": name, "values": values, "probabilities": [Fraction(w, sum(weights)) for w in weights]}
    if name == "poisson":
        return {"name": name, "mu": draw(ratios(1, 8, 2))}
    return {"name": name, "p": draw(ratios(1, 3, 4)), **({"n": draw(st.integers(1, 4))} if name == "binom" else {})}


@st.composite
def independent_discrete_laws(draw: st.DrawFn, dimension: int | None = None, *, infinite: bool = True) -> Any:
    r = dimension or draw(among(2, 1, 2, 3))
    return laws.independent([draw(discrete_marginals(infinite=infinite)) for _ in range(r)])


@st.composite
def surface_sequences(draw: st.DrawFn, dimension: int | None = None, *, length: int = 8) -> dict[str, Any]:
    """A logconcave `law`, a level `p`, and the first `points` of a sequence that is dense in the surface F = p."""
    law, p = draw(logconcave_laws(dimension)), draw(levels())
    count = draw(st.integers(3, grown(length)))
    return {"law": law, "p": p, "points": list(laws.surface_points(law, p, count, draw(st.integers(0, 9))))}
