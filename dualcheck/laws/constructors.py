"""Building laws. Each public function has the name and the arguments of a `kind` in model files."""

from collections.abc import Iterator, Sequence, Sized
from fractions import Fraction
from itertools import islice
from typing import Any, TypeVar

from ..certificates.rationals import dot
from ..core import numbers
from ..core.clock import Clock
from ..core.errors import InputError, at
from ..core.labels import Axis, Names, align, is_numbering, take
from ..core.notes import note
from ..core.numbers import Point
from ..core.probabilities import intended_weights, probability
from ..tables.frames import is_pandas
from ..tables.inputs import labelled_rows, labelled_vector, rows_without_totals
from ..tables.table import Table, TableOptions, read_table
from .base import Law
from .continuous.continuous_law import ContinuousLaw
from .continuous.dirichlet import Dirichlet
from .continuous.independent_continuous import ContinuousProduct
from .continuous.linear_combination import ContinuousLinear
from .continuous.normal import Normal
from .continuous.surface import Surface
from .discrete.convolution import DiscreteLinear
from .discrete.discrete_law import MAX_POINTS, DiscreteLaw
from .discrete.independent_discrete import DiscreteProduct
from .discrete.listed_points import Points
from .discrete.scenarios import Scenarios
from .marginals import marginal_specs
from .marginals.continuous_marginals import ContinuousMarginal
from .marginals.discrete_marginals import DiscreteMarginal
from .weights import aligned

SomeLaw = TypeVar("SomeLaw", bound=Law)


def points(points: Any) -> DiscreteLaw:
    """Any law whose p-efficient points are these."""
    with at("points"):
        table = labelled_rows(points)
    return Points(rows_without_totals(table), _names(table.columns))


def scenarios(
    values: Any,
    probabilities: Any = None,
    *,
    columns: Sequence[str | int] | None = None,
    drop_missing: bool = False,
    keep_totals: bool = False,
) -> DiscreteLaw:
    """A row for each scenario, from lists, an array or a data frame. They are equally likely by default."""
    options, column = TableOptions(columns, drop_missing, keep_totals), None
    if isinstance(probabilities, str | int):
        column, probabilities = probabilities, None
    if is_pandas(values):
        with at("values"):
            table = read_table(values, options, observations=True, probabilities=column)
        return from_table(table, probabilities)
    if options != TableOptions() or column is not None:
        raise InputError("values: columns, drop_missing, keep_totals and a column of probabilities need a data frame")
    with at("values"):
        listed = numbers.items(values, "a list of rows")
        rows = labelled_rows(listed if listed and numbers.is_list(listed[0]) else [[value] for value in listed])
    return Scenarios(rows.data, aligned(rows.rows, probabilities), _names(rows.columns))


def from_table(table: Table, probabilities: Any = None) -> DiscreteLaw:
    """The law of a table of observations. Probabilities given here stand in for any column of them."""
    weights = table.probabilities if probabilities is None else aligned(table.rows, probabilities)
    if probabilities is None and weights is not None and table.dropped:
        meant = intended_weights(weights)
        if 0 < (total := sum(meant)) < 1:
            note("the probabilities of the remaining rows were scaled to sum to 1")
            weights = [Fraction(weight) / total for weight in meant]
    return Scenarios(table.data, weights, table.names)


def independent(marginals: Sequence[Any]) -> Law:
    """Independent components, each a frozen scipy.stats law or a dict such as `{"name": "poisson", "mu": 5}`."""
    discrete, continuous = _split(marginals)
    law = DiscreteProduct(discrete) if discrete else ContinuousProduct(continuous)
    return _named(law, _names(_index_of(marginals, law.dimension)))


def normal(mean: Any, cov: Any, seed: int = 0) -> ContinuousLaw:
    """The covariance may be singular. The seed fixes the quasi-random points of an estimated cdf."""
    with at("mean"):
        centre = labelled_vector(mean)
    with at("cov"):
        matrix = labelled_rows(cov)
    names, orders = align({"mean": centre.rows, "the rows of cov": matrix.rows, "the columns of cov": matrix.columns})
    rows = [take(row, orders["the columns of cov"]) for row in take(matrix.data, orders["the rows of cov"])]
    return _named(Normal(take(centre.data, orders["mean"]), rows, seed), names)


def linear(D: Any, marginals: Sequence[Any], seed: int = 0) -> Law:
    """ξ = Dη, where η has these independent components."""
    discrete, continuous = _split(marginals)
    width = len(discrete or continuous)
    with at("D"):
        matrix = labelled_rows(D)
        if matrix.columns.size != width:
            raise InputError(f"needs a column for each of the {width} marginals, but has {matrix.columns.size}")
    order = align({"marginals": _index_of(marginals, width), "D": matrix.columns}).orders["D"]
    rows, names = [take(row, order) for row in matrix.data], _names(matrix.rows)
    if discrete:
        return _named(DiscreteLinear(rows, discrete), names)
    if all(marginal.name == "norm" for marginal in continuous):
        factor = [[d * marginal.scale for d, marginal in zip(row, continuous, strict=True)] for row in rows]
        mean = [dot(row, [marginal.loc for marginal in continuous]) for row in rows]
        return _named(Normal(mean, [[dot(left, right) for right in factor] for left in factor], seed), names)
    return _named(ContinuousLinear(rows, continuous, seed), names)


def dirichlet(alpha: Any, loc: Any = 0, scale: Any = 1, seed: int = 0) -> ContinuousLaw:
    """loc + scale·X, where X is a Dirichlet(alpha) vector without its last share."""
    given = {"alpha": alpha, "loc": loc, "scale": scale}
    vectors = {}
    for key, value in given.items():
        if key == "alpha" or numbers.is_list(value):
            with at(key):
                vectors[key] = labelled_vector(value)
    axes = {key: Axis(vector.rows.size, vector.rows.labels) for key, vector in vectors.items()}
    axes["alpha"] = Axis(axes["alpha"].size - 1, [names[:-1] for names in axes["alpha"].labels])
    names, orders = align(axes)
    given |= {key: take(vector.data, orders[key]) for key, vector in vectors.items()}
    return _named(Dirichlet(**given, seed=seed), names)


def as_law(law: Any) -> Law:
    """From a law, frozen scipy.stats laws, a frozen multivariate normal, or a table of scenarios."""
    if isinstance(law, Law):
        return law
    if type(law).__name__ == "multivariate_normal_frozen":
        return normal(law.mean, law.cov)
    if not is_pandas(law) and (hasattr(law, "dist") or hasattr(law, "xk")):
        return independent(marginal_specs.unpacked(law))
    if not numbers.is_list(law):
        raise InputError(
            "expected a law from dualcheck.laws, frozen scipy.stats laws or a table of scenarios, "
            f"found {numbers.describe(law)}"
        )
    law = law if isinstance(law, Sized) else list(law)
    first = next(iter(law), None)
    return independent(law) if isinstance(first, dict) or hasattr(first, "cdf") else scenarios(law)


def _index_of(marginals: Any, size: int) -> Axis:
    return Axis.of(size, [*map(str, marginals.index)] if is_pandas(marginals) else ())


def _names(axis: Axis) -> Names:
    return next((names for names in axis.labels if not is_numbering(names)), ())


def _named(law: SomeLaw, names: Names) -> SomeLaw:
    law.names = names
    return law


def efficient_points(law: Law, p: Any, max_points: int = MAX_POINTS) -> Iterator[Point]:
    """The minimal z with F(z) ≥ p, as they are found. Raises `SizeLimit` when there are too many to list."""
    if not isinstance(law, DiscreteLaw):
        raise InputError("a continuous law has a whole surface of p-efficient points; only discrete ones can be listed")
    with at("p"):
        level = probability(p)
    return law.efficient(level, max_points, Clock())


def surface_points(law: Law, p: Any, count: int, seed: int = 0) -> tuple[Point, ...]:
    """The start of a sequence that is dense in the surface F = p. Each point is rounded into {F ≥ p}."""
    if not isinstance(law, ContinuousLaw):
        raise InputError("a discrete law has no level surface; list its p-efficient points instead")
    with at("p"):
        level = probability(p)
    return tuple(islice(Surface(law, level).sequence(seed), count))


def _split(marginals: Sequence[Any]) -> tuple[list[DiscreteMarginal], list[ContinuousMarginal]]:
    found = marginal_specs.marginals(marginals)
    return [m for m in found if isinstance(m, DiscreteMarginal)], [
        m for m in found if isinstance(m, ContinuousMarginal)
    ]
