"""Strategies for logconcave distributions, and for points on their level surfaces {z : F(z) = p}.

Claims about the continuous case draw from them directly, and `random_models.py` builds models on them. The
distributions come from the public constructors in `laws`. Throughout, r is the number of components.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from flint import fmpz_mat
from hypothesis import strategies as st

from .. import laws
from ..certificates.rationals import dot
from ..laws.continuous.polytope import MAX_DIMENSION
from .basics import among, random_matrices, random_vectors, ratios, scaled_by_size, weighted
from .patterns import Rows, identity
from .random_numbers import levels, vectors
from .themes import THEME, Theme

_SHAPE_PARAMETERS = {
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
"""The scipy.stats families that can be drawn, each with the names of its shape parameters."""


@st.composite
def logconcave_marginals(
    draw: st.DrawFn, families: Sequence[str] = tuple(_SHAPE_PARAMETERS), shift: int = 0
) -> dict[str, Any]:
    """Draw a univariate distribution with a logconcave density, as a dict of its scipy.stats name and parameters.

    Every shape parameter is at least 1, which makes the density logconcave.

    Parameters
    ----------
    families
        The scipy.stats names to draw from: some of norm, logistic, uniform, expon, gamma, beta, laplace, gumbel_r and
        weibull_min.
    shift
        The location of the distribution, give or take a few units.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.logconcave_marginals(["gamma"]), lambda case: True)
    >>> case["name"], case["a"] >= 1
    ('gamma', True)
    """
    name = draw(among(*families))
    shapes = {key: draw(ratios(2, 8, 2)) for key in _SHAPE_PARAMETERS[name]}
    return {
        "name": name,
        **shapes,
        "loc": shift + draw(st.integers(-2, 2)),
        "scale": draw(among(1, 2, Fraction(1, 2), 3)),
    }


@st.composite
def logconcave_laws(
    draw: st.DrawFn, dimension: int | None = None, *, families: Sequence[str] = tuple(_SHAPE_PARAMETERS), shift: int = 0
) -> laws.Law:
    """Draw a distribution with independent logconcave components, which are often identically distributed.

    Each component is normal, logistic, uniform, exponential, gamma, beta, Laplace, Gumbel or Weibull. For dependent
    components see `polytope_laws` and `normal_laws`.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 6.
    families
        The scipy.stats names to draw from: some of norm, logistic, uniform, expon, gamma, beta, laplace, gumbel_r and
        weibull_min.
    shift
        The location of each component, give or take a few units.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.logconcave_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    theme = draw(THEME)
    marginals = logconcave_marginals(families, shift)
    r = dimension or theme.dimension(draw, st.integers(2, 4))
    if theme.wants_structure(draw, r):
        return laws.independent([draw(marginals)] * r)
    return laws.independent([draw(marginals) for _ in range(r)])


@st.composite
def normal_laws(
    draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0, regular: bool = True, negative: bool = True
) -> laws.Law:
    """Draw a multivariate normal distribution with correlated components.

    Some covariance matrices are structured: equicorrelated, up to both extremes of the correlation; autoregressive;
    nearly singular; or built from a factor that is a circulant or another pattern.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 6.
    shift
        The mean of each component, give or take a few units.
    regular
        If false, some covariance matrices are singular, and some have variances many orders of magnitude apart.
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
    theme = draw(THEME)
    r = dimension or theme.dimension(draw, st.integers(2, 3))
    if r > 1 and theme.wants_structure(draw, r):
        return laws.normal([shift] * r, _structured_covariance(draw, theme, r, regular=regular, negative=negative))
    cov = _random_covariance(draw, r, regular=regular, negative=negative)
    return laws.normal([shift + mean for mean in draw(random_vectors(r, -2, 2))], cov)


def _random_covariance(draw: st.DrawFn, r: int, *, regular: bool, negative: bool) -> list[list[Any]]:
    """Draw the r by r covariance matrix S(LLᵀ + D)S of a factor model.

    L holds the factor loadings, the diagonal matrix D the specific variances, and the diagonal matrix S the scales of
    the components. If `regular`, then D is positive and S is the identity. If not `negative`, then L ≥ 0.
    """
    factor_count = draw(st.integers(1, r))
    loadings = draw(random_matrices(r, factor_count, -2 if negative else 0, 2))
    specific_variances = draw(random_vectors(r, 1 if regular else 0, 3))
    scales = [1] * r if regular else [Fraction(10) ** (2 * k) for k in draw(random_vectors(r, -2, 2))]

    def covariance(i: int, j: int) -> Any:
        specific = specific_variances[i] if i == j else 0
        return (dot(loadings[i], loadings[j]) + specific) * scales[i] * scales[j]

    return [[covariance(i, j) for j in range(r)] for i in range(r)]


def _structured_covariance(draw: st.DrawFn, theme: Theme, r: int, *, regular: bool, negative: bool) -> list[list[Any]]:
    """Draw a structured r by r covariance matrix, whose dependence has a strength s between 0 and 1.

    The matrix is equicorrelated; or autoregressive, with the entries (±s)^|i − j|; or s·LLᵀ + (1 − s)·I for a matrix L
    of factor loadings. The strength 1, which can make it singular, is drawn only if not `regular`. Negative
    correlations are drawn only if `negative`.
    """
    kind = draw(weighted(equicorrelated=3, autoregressive=1, cycle=1, pattern=2, low_rank=1))
    strong = [Fraction(9, 10), Fraction(99, 100)]
    strengths: list[Any] = [Fraction(1, 2), 0, *strong, *strong]
    if not regular:
        strengths.append(1)
    strength = draw(among(*strengths))
    sign = draw(among(1, -1)) if negative else 1
    if kind == "equicorrelated":
        # The smallest possible common correlation is −1/(r − 1).
        correlation = strength if sign > 0 else -Fraction(strength, r - 1)
        return [[1 if i == j else correlation for j in range(r)] for i in range(r)]
    if kind == "autoregressive":
        return [[(sign * strength) ** abs(i - j) for j in range(r)] for i in range(r)]
    if kind == "cycle":
        # Neighbours on a cycle are correlated: the first pair with the drawn sign, and all the others positively.
        loadings = identity(r)
        for i in range(r):
            loadings[i][(i + 1) % r] += sign if i == 0 else 1
    elif kind == "low_rank":
        factor_count = draw(among(2, 1, 3))
        loadings = draw(random_matrices(r, factor_count, -2 if negative else 0, 2))
    else:
        columns = zip(*theme.pattern(draw, r, "matrix"), strict=True)
        loadings = [[entry if sign > 0 else 2 * entry - 1 for entry in column] for column in columns]
    return [[strength * dot(loadings[i], loadings[j]) + (1 - strength) * (i == j) for j in range(r)] for i in range(r)]


@st.composite
def linear_laws(draw: st.DrawFn, dimension: int | None = None, *, families: Sequence[str] = ("gamma",)) -> laws.Law:
    """Draw a distribution in which each component is a logconcave variable of its own plus a multiple of a shared one.

    That is, ξᵢ = dᵢη₀ + ηᵢ for independent η₀, …, ηᵣ, where dᵢ is 1 or 2. By default it is a multigamma distribution.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 6.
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
    r = dimension or draw(THEME).dimension(draw, st.integers(2, 3))
    multiples = draw(vectors(r, 1, 2))
    D = [[multiple, *unit_row] for multiple, unit_row in zip(multiples, identity(r), strict=True)]
    return laws.linear(D, [draw(logconcave_marginals(families)) for _ in range(r + 1)])


@st.composite
def dirichlet_laws(draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0) -> laws.Law:
    """Draw a logconcave Dirichlet distribution. Its components are dependent, and its support is compact.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 6.
    shift
        The lower end of the support of each component.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.dirichlet_laws(2), lambda case: True)
    >>> case.dimension
    2
    """
    r = dimension or draw(THEME).dimension(draw, st.integers(2, 3))
    concentrations = draw(vectors(r + 1, 1, 4))
    scale = draw(st.integers(1, 3))
    return laws.dirichlet(concentrations, shift, scale)


@st.composite
def polytope_laws(
    draw: st.DrawFn, dimension: int | None = None, *, shift: int = 0, uniform: bool | None = None
) -> laws.Law:
    """Draw a uniform or log-piecewise-linear density on a convex polygon or a simplex with integer vertices.

    Every logconcave density is a limit of such densities on polytopes. The support is random, or is a box, the
    standard simplex or a reflection of it.

    Parameters
    ----------
    dimension
        The number of components, at most 4. By default it is drawn, from 2 to 4.
    shift
        The number that is added to every coordinate of the vertices, which otherwise lie between 0 and 7.
    uniform
        True for uniform densities only, whose cdf is exact; False for none of them. By default both kinds are drawn.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.polytope_laws(2), lambda case: True)
    >>> case.spec()["vertices"]
    [(0, 0), (1, 0), (0, 1)]
    """
    theme = draw(THEME)
    r = dimension or min(theme.dimension(draw, among(2, 2, 3)), MAX_DIMENSION)
    vertices = _structured_polytope(draw, r) if theme.wants_structure(draw, r) else _random_polytope(draw, r)
    vertices = [[shift + entry for entry in vertex] for vertex in vertices]
    if uniform is None:
        uniform = not draw(st.booleans())
    if uniform:
        return laws.polytope(vertices)
    piece_count = draw(st.integers(1, 3))
    slopes = [[Fraction(entry, 2) for entry in row] for row in draw(random_matrices(piece_count, r, -4, 4))]
    # The log-density is the minimum of affine pieces. Every piece is near 0 at the mean of the vertices, so that most
    # of them attain the minimum somewhere on the support.
    centre = [Fraction(sum(column), len(vertices)) for column in zip(*vertices, strict=True)]
    intercepts = [-round(dot(slope, centre)) for slope in slopes]
    return laws.polytope(vertices, slopes, intercepts)


def _random_polytope(draw: st.DrawFn, r: int) -> Rows:
    """Draw integer points whose convex hull is full-dimensional: a polygon if r = 2, and else usually a simplex."""
    extra_count = draw(among(0, 0, 1, 2, 4, 6)) if r == 2 else 0
    drawn = draw(random_matrices(r + 1 + extra_count, r, 0, 6))
    points = [list(point) for point in dict.fromkeys(map(tuple, drawn))]
    # A hull that lies in a hyperplane has no density, so neighbours of the first point are added until it has a volume.
    for step in identity(r):
        neighbour = [a + b for a, b in zip(points[0], step, strict=True)]
        if _affine_rank([*points, neighbour]) > _affine_rank(points):
            points.append(neighbour)
    return points


def _affine_rank(points: Rows) -> int:
    """Return the largest number of affinely independent points among these."""
    return int(fmpz_mat([[1, *point] for point in points]).rank())


def _structured_polytope(draw: st.DrawFn, r: int) -> Rows:
    """Draw the vertices of a cube, the standard simplex or the order simplex, possibly reflected and enlarged."""
    kind = draw(weighted(simplex=3, ordered=1, box=1 if r <= 3 else 0))
    if kind == "box":
        corners = [list(corner) for corner in product((0, 1), repeat=r)]
    elif kind == "ordered":  # The order simplex is 0 ≤ w₁ ≤ … ≤ wᵣ ≤ 1.
        corners = [[int(j >= i) for j in range(r)] for i in range(r + 1)]
    else:
        corners = [[0] * r, *identity(r)]
    # A flip of 1 reflects that coordinate, from w to 1 − w.
    flips = draw(random_vectors(r, 0, 1)) if draw(st.booleans()) else [0] * r
    scale = draw(among(1, 2, 4))
    return [[scale * abs(entry - flip) for entry, flip in zip(corner, flips, strict=True)] for corner in corners]


@st.composite
def surface_sequences(draw: st.DrawFn, dimension: int | None = None, *, length: int = 8) -> dict[str, Any]:
    """Draw a logconcave distribution, a level p, and the start of a sequence that is dense in the surface F(z) = p.

    F is the cdf. The case is a dict with the keys `law`, `p` and `points`.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 2 to 6.
    length
        The largest number of points in a run with `size=1`. There are at least 3.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.surface_sequences(2), lambda case: True)
    >>> case["law"].cdf(case["points"][0]).lower >= case["p"]
    True
    """
    law = draw(logconcave_laws(dimension))
    p = draw(levels())
    count = draw(st.integers(3, scaled_by_size(length)))
    seed = draw(st.integers(0, 9))
    return {"law": law, "p": p, "points": list(laws.surface_points(law, p, count, seed))}
