"""The functions that build distributions from a user's input, and that list points of their level sets.

They check the input, match labelled rows and columns by name, and choose the class that implements the distribution.
Each builder that `dualcheck.laws` exports has the name and the parameters of a `kind` in model files.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Sized
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

from ..certificates.rationals import dot
from ..core import numbers
from ..core.clock import Clock
from ..core.errors import InputError, at
from ..core.grid import Grid
from ..core.input_types import FrozenLaw, HasArray, MarginalLike, MatrixLike, NumberLike, VectorLike, VectorsLike
from ..core.labels import Axis, Names, align, is_numbering, take
from ..core.notes import note
from ..core.numbers import Point
from ..core.probabilities import intended_weights, probability
from ..probability.marginals import marginal_specs
from ..probability.marginals.continuous_marginals import ContinuousMarginal
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.marginal import Marginal
from ..probability.weights import aligned
from ..tables.frames import is_pandas
from ..tables.inputs import is_array_of_rows, labelled_rows, labelled_vector, labelled_vectors, rows_without_totals
from ..tables.table import Table, TableOptions, read_table
from .base import Law
from .continuous.continuous_law import ContinuousLaw
from .continuous.dirichlet import Dirichlet
from .continuous.independent_continuous import ContinuousProduct
from .continuous.normal.deviations import normal_from_deviations
from .continuous.normal.multivariate_normal import Normal
from .continuous.polytope import Polytope
from .continuous.sums.linear_combination import ContinuousLinear
from .continuous.surface import Surface
from .discrete.discrete_law import MAX_POINTS, DiscreteLaw
from .discrete.independent_discrete import DiscreteProduct
from .discrete.listed_points import Points
from .discrete.running_sums import discrete_linear
from .discrete.scenarios import Scenarios
from .mixed import MixedProduct

LawLike: TypeAlias = Law | FrozenLaw | Sequence[MarginalLike | NumberLike | VectorLike] | HasArray
"""What is accepted as a distribution: a `Law`, frozen scipy.stats distributions, or a table of scenarios."""
SomeLaw = TypeVar("SomeLaw", bound=Law)


def points(points: MatrixLike) -> DiscreteLaw:
    """Return a distribution that is known only by its p-efficient points, which are the same whatever p is.

    Parameters
    ----------
    points
        A matrix with a row for each point. Duplicate and dominated points do no harm.

    Examples
    --------
    >>> from dualcheck import Model, laws, solve
    >>> solve(Model(p=0.5, xi=laws.points([[1, 4], [3, 1]]), c=[1, 1])).variables
    {'x1': 3, 'x2': 1}
    """
    with at("points"):
        table = labelled_rows(points)
    return Points(rows_without_totals(table), _names(table.columns))


def scenarios(
    values: VectorsLike,
    probabilities: VectorLike | str | int | None = None,
    *,
    columns: Sequence[str | int] | None = None,
    drop_missing: bool = False,
    keep_totals: bool = False,
) -> DiscreteLaw:
    """Return the finite distribution that is given by a table of scenarios and their probabilities.

    Parameters
    ----------
    values
        A matrix with a row for each scenario, or a flat list if there is one component. A data frame is read like a
        table in a file.
    probabilities
        A probability for each scenario, or the name or position of the data frame's column that holds them. By default
        they are equal.
    columns
        The data frame's columns to use, by name or by position counted from 1.
    drop_missing
        If true, leave out the rows of a data frame that have a missing cell.
    keep_totals
        If true, keep a row of a data frame that holds the totals of the other rows.

    Examples
    --------
    >>> from dualcheck import laws
    >>> print(laws.scenarios([[1, 4], [3, 1]], [0.25, 0.75]).cdf([3, 2]))
    3/4 (exact)
    """
    options = TableOptions(columns, drop_missing, keep_totals)
    column = None
    if isinstance(probabilities, str | int):
        column = probabilities
        probabilities = None
    if is_pandas(values):
        with at("values"):
            table = read_table(values, options, observations=True, probabilities=column)
        return from_table(table, probabilities)
    if options != TableOptions() or column is not None:
        raise InputError("values: columns, drop_missing, keep_totals and a column of probabilities need a data frame")
    with at("values"):
        listed: Any = values if is_array_of_rows(values) else numbers.items(values, "a list of rows")
        has_rows = len(listed) > 0 and numbers.is_list(listed[0])
        rows = labelled_rows(listed if has_rows else [[value] for value in listed])
    return Scenarios(rows.data, aligned(rows.rows, probabilities), _names(rows.columns))


def from_table(table: Table, probabilities: Any = None) -> DiscreteLaw:
    """Return the distribution whose scenarios are the rows of a table that has been read.

    `probabilities`, if given, take the place of the table's own column of probabilities. If that column is used and
    rows were dropped from the table, the probabilities of the remaining rows are scaled up to sum to 1.
    """
    weights = table.probabilities if probabilities is None else aligned(table.rows, probabilities)
    if probabilities is None and weights is not None and table.dropped:
        meant = intended_weights(weights)
        total = sum(meant)
        if 0 < total < 1:
            note("the probabilities of the remaining rows were scaled to sum to 1")
            weights = [Fraction(weight) / total for weight in meant]
    return Scenarios(table.data, weights, table.names)


def independent(marginals: Sequence[MarginalLike] | FrozenLaw | HasArray) -> Law:
    """Return the distribution with independent components, which may be discrete, continuous, or some of each.

    Parameters
    ----------
    marginals
        For each component, a frozen scipy.stats distribution or a dict such as `{"name": "poisson", "mu": 5}`. The
        index of a pandas Series names the components. One frozen distribution with arrays of parameters stands for
        several components.

    Examples
    --------
    >>> from dualcheck import laws
    >>> from scipy import stats
    >>> print(laws.independent([stats.binom(2, 0.5), {"name": "bernoulli", "p": "1/3"}]).cdf([1, 0]))
    1/2 (exact)
    """
    found = marginal_specs.marginals(marginals)
    discrete, continuous = _split(found)
    law: Law
    if discrete and continuous:
        law = MixedProduct(found)
    elif discrete:
        law = DiscreteProduct(discrete)
    else:
        law = ContinuousProduct(continuous)
    return _named(law, _names(_index_of(marginals, law.dimension)))


def normal(
    mean: VectorLike,
    cov: MatrixLike | None = None,
    seed: int = 0,
    std: VectorLike | None = None,
    corr: MatrixLike | None = None,
) -> ContinuousLaw:
    """Return the multivariate normal distribution with this mean, and either a covariance matrix or deviations.

    Parameters
    ----------
    mean
        The mean of each component.
    cov
        The covariance matrix, which may be singular.
    seed
        The seed of the quasi-random points that are used where the cdf is estimated.
    std
        In place of `cov`, the standard deviation of each component.
    corr
        With `std`, the correlation matrix. By default the components are independent.

    Examples
    --------
    >>> from dualcheck import laws
    >>> round(laws.normal([0, 0], [[1, 0.5], [0.5, 1]]).cdf([0, 0]).value, 6)
    0.333333
    >>> laws.normal([0, 0], std=[3, 2], corr=[[1, 0.5], [0.5, 1]]) == laws.normal([0, 0], [[9, 3], [3, 4]])
    True
    """
    _check_seed(seed)
    if cov is not None and (std is not None or corr is not None):
        raise InputError(f"{'corr' if std is None else 'std'}: cannot be given with cov; give cov, or std and corr")
    if cov is None and std is None:
        raise InputError("cov: is missing; give cov, or std" if corr is None else "std: is missing; corr needs it")
    with at("mean"):
        centre = labelled_vector(mean)
    if std is not None:
        return _named(*normal_from_deviations(centre, std, corr, seed))
    with at("cov"):
        matrix = labelled_rows(cov)
    names, orders = align({"mean": centre.rows, "the rows of cov": matrix.rows, "the columns of cov": matrix.columns})
    rows = [take(row, orders["the columns of cov"]) for row in take(matrix.data, orders["the rows of cov"])]
    return _named(Normal(take(centre.data, orders["mean"]), rows, seed), names)


def linear(
    D: MatrixLike,
    marginals: Sequence[MarginalLike] | FrozenLaw | HasArray,
    seed: int = 0,
    shift: VectorLike | None = None,
) -> Law:
    """Return the distribution of ξ = shift + Dη, where η has independent components.

    Parameters
    ----------
    D
        A matrix with a row for each component of ξ, and a column for each component of η.
    marginals
        The marginals of η, given as for `independent`. They must be all discrete or all continuous.
    seed
        The seed of the quasi-random points that are used where the cdf is estimated.
    shift
        A constant for each component of ξ; by default 0.

    Examples
    --------
    >>> from dualcheck import laws
    >>> coin = {"name": "bernoulli", "p": 0.5}
    >>> print(laws.linear([[1, 0], [1, 1]], [coin, coin]).cdf([1, 1]))
    3/4 (exact)
    """
    _check_seed(seed)
    discrete, continuous = _split(marginal_specs.marginals(marginals))
    if discrete and continuous:
        raise InputError(
            "marginals: mixes discrete and continuous distributions, which only the kind 'independent' allows"
        )
    width = len(discrete or continuous)
    with at("D"):
        matrix = labelled_rows(D)
        if matrix.columns.size != width:
            raise InputError(f"needs a column for each of the {width} marginals, but has {matrix.columns.size}")
    order = align({"marginals": _index_of(marginals, width), "D": matrix.columns}).orders["D"]
    rows = [take(row, order) for row in matrix.data]
    names = _names(matrix.rows)
    with at("shift"):
        given = labelled_vector([0] * len(rows) if shift is None else shift)
        if len(given.data) != len(rows):
            raise InputError(f"needs an entry for each of the {len(rows)} rows of D, but has {len(given.data)}")
    offsets = take(given.data, align({"D": matrix.rows, "shift": given.rows}).orders["shift"])
    if discrete:
        return _named(discrete_linear(rows, discrete, offsets), names)
    if all(marginal.name == "norm" for marginal in continuous):
        return _named(_normal_sums(rows, continuous, offsets, seed), names)
    return _named(ContinuousLinear(rows, continuous, offsets, seed), names)


def _normal_sums(D: Sequence[Point], marginals: Sequence[ContinuousMarginal], shift: Point, seed: int) -> Normal:
    """Return the distribution of shift + Dη for independent normal ηⱼ with means μⱼ and standard deviations σⱼ.

    It is normal with the mean shift + Dμ and the covariance matrix LLᵀ, where L = D·diag(σ). Both are computed exactly.
    """
    factor = Grid.of_rows([[d * marginal.scale for d, marginal in zip(row, marginals, strict=True)] for row in D])
    # An entry of LLᵀ sums one product for each column, so the integer type must have room for that growth.
    numerators = factor.with_room(math.ceil(abs(factor.numerators).max()) * factor.width)
    locs = [marginal.loc for marginal in marginals]
    mean = [offset + dot(row, locs) for offset, row in zip(shift, D, strict=True)]
    return Normal(mean, Grid(numerators @ numerators.T, factor.scale**2), seed)


def dirichlet(
    alpha: VectorLike, loc: VectorLike | NumberLike = 0, scale: VectorLike | NumberLike = 1, seed: int = 0
) -> ContinuousLaw:
    """Return the distribution of loc + scale·X, where X is a Dirichlet(alpha) vector without its last entry.

    Parameters
    ----------
    alpha
        The positive concentration parameters. There is one more of them than the distribution has components.
    loc, scale
        A number for all components, or one for each.
    seed
        The seed of the quasi-random points that are used where the cdf is estimated.

    Examples
    --------
    >>> from dualcheck import laws
    >>> round(laws.dirichlet([1, 1, 1]).cdf([0.5, 0.5]).value, 3)
    0.5
    """
    _check_seed(seed)
    given: dict[str, Any] = {"alpha": alpha, "loc": loc, "scale": scale}
    vectors = {}
    for key, value in given.items():
        if key == "alpha" or numbers.is_list(value):
            with at(key):
                vectors[key] = labelled_vector(value)
    axes = {key: Axis(vector.rows.size, vector.rows.labels) for key, vector in vectors.items()}
    # The last entry of alpha belongs to no component, so it takes no part in matching the labels.
    axes["alpha"] = Axis(axes["alpha"].size - 1, [names[:-1] for names in axes["alpha"].labels])
    names, orders = align(axes)
    given |= {key: take(vector.data, orders[key]) for key, vector in vectors.items()}
    return _named(Dirichlet(**given, seed=seed), names)


def polytope(
    vertices: MatrixLike, slopes: VectorsLike | None = None, intercepts: VectorLike | None = None
) -> ContinuousLaw:
    """Return a logconcave distribution on the convex hull of some points, in up to four dimensions.

    Without slopes the distribution is uniform, and its cdf is an exact rational volume. With slopes aₖ and intercepts
    bₖ, the density at w is proportional to exp(minₖ (aₖᵀw + bₖ)), and the cdf is rigorously enclosed.

    Parameters
    ----------
    vertices
        A matrix with a row for each point. Points inside the hull of the others do no harm.
    slopes
        A matrix with a row for each affine piece of the log-density, or one vector for a single piece.
    intercepts
        The constant term of each piece; by default 0.

    Examples
    --------
    >>> from dualcheck import laws
    >>> print(laws.polytope([[0, 0], [1, 0], [0, 1]]).cdf(["1/4", "3/4"]))
    3/8 (exact)
    """
    with at("vertices"):
        corners = labelled_rows(vertices)
        if not corners.columns.size:
            raise InputError("is empty")
    if slopes is None:
        if intercepts is not None:
            raise InputError("intercepts: needs slopes, a row for each piece of the log-density")
        return _named(Polytope(corners.data, (), ()), _names(corners.columns))
    with at("slopes"):
        pieces = labelled_vectors(slopes)
        if pieces.columns.size != corners.columns.size:
            raise InputError(f"has {pieces.columns.size} columns, but the vertices have {corners.columns.size}")
    with at("intercepts"):
        constants = labelled_vector([0] * len(pieces.data) if intercepts is None else intercepts)
        if len(constants.data) != len(pieces.data):
            raise InputError(f"needs an entry for each of the {len(pieces.data)} slopes, but has {len(constants.data)}")
    names, orders = align({"vertices": corners.columns, "slopes": pieces.columns})
    piece_orders = align({"slopes": pieces.rows, "intercepts": constants.rows}).orders
    law = Polytope(
        [take(row, orders["vertices"]) for row in corners.data],
        [take(row, orders["slopes"]) for row in take(pieces.data, piece_orders["slopes"])],
        take(constants.data, piece_orders["intercepts"]),
    )
    return _named(law, names)


def as_law(law: Any) -> Law:
    """Convert anything that a model accepts as a distribution to a `Law`, or raise `InputError`.

    The input may be a `Law`, a frozen multivariate normal, a frozen univariate scipy.stats distribution, a list of
    independent marginals, or a table with a row for each scenario.
    """
    if isinstance(law, Law):
        law.check_complete()
        return law
    if type(law).__name__ == "multivariate_normal_frozen":
        return normal(law.mean, law.cov)
    # SciPy's frozen distributions have `dist`, and those made by rv_discrete(values=...) have `xk`.
    if not is_pandas(law) and (hasattr(law, "dist") or hasattr(law, "xk")):
        return independent(marginal_specs.unpacked(law))
    if not numbers.is_list(law):
        raise InputError(
            "expected a distribution from dualcheck.laws, frozen scipy.stats distributions or a table of scenarios, "
            f"found {numbers.describe(law)}"
        )
    law = law if isinstance(law, Sized) else list(law)
    first = next(iter(law), None)
    holds_marginals = isinstance(first, dict) or hasattr(first, "cdf")
    return independent(law) if holds_marginals else scenarios(law)


def _check_seed(seed: object) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError("seed: expected an integer, 0 or more")


def _index_of(marginals: Any, size: int) -> Axis:
    """Return the axis of a list of `size` marginals, labelled by its index if the list is a pandas object."""
    return Axis.of(size, [*map(str, marginals.index)] if is_pandas(marginals) else ())


def _names(axis: Axis) -> Names:
    """Return the first of an axis's sets of labels that is not a mere numbering, or an empty tuple if there is none."""
    return next((names for names in axis.labels if not is_numbering(names)), ())


def _named(law: SomeLaw, names: Names) -> SomeLaw:
    """Set the names of a distribution's components, and return the distribution."""
    law.names = names
    return law


def efficient_points(law: Law, p: NumberLike, max_points: int = MAX_POINTS) -> Iterator[Point]:
    """Return the p-efficient points of a discrete distribution, the minimal z with F(z) ≥ p, as they are found.

    Raise `SizeLimit` if there are too many to list within `max_points`.
    """
    if not isinstance(law, DiscreteLaw):
        raise InputError(
            "a continuous distribution has a surface of p-efficient points; only discrete ones can be listed"
        )
    with at("p"):
        level = probability(p)
    return law.efficient(level, max_points, Clock())


def surface_points(law: Law, p: NumberLike, count: int, seed: int = 0) -> tuple[Point, ...]:
    """Return the first points of a sequence that is dense in the level surface {F = p} of a distribution's cdf F.

    Each point is rounded so that it has probability at least p.

    Parameters
    ----------
    law
        A continuous distribution.
    p
        The probability level.
    count
        The number of points. The points for a larger count start with those for a smaller one.
    seed
        The seed that selects the sequence.

    Examples
    --------
    >>> from dualcheck import laws
    >>> law = laws.normal([0, 0], [[1, 0], [0, 1]])
    >>> [round(law.cdf(point).value, 6) for point in laws.surface_points(law, 0.9, 2)]
    [0.9, 0.9]
    """
    if not isinstance(law, ContinuousLaw):
        raise InputError("a discrete distribution has no level surface; list its p-efficient points instead")
    with at("p"):
        level = probability(p)
    return tuple(islice(Surface(law, level).sequence(seed), count))


def _split(found: Sequence[Marginal]) -> tuple[list[DiscreteMarginal], list[ContinuousMarginal]]:
    """Return the discrete marginals and the continuous marginals as two lists."""
    discrete = [marginal for marginal in found if isinstance(marginal, DiscreteMarginal)]
    continuous = [marginal for marginal in found if isinstance(marginal, ContinuousMarginal)]
    return discrete, continuous
