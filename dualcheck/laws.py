"""Laws of random vectors. Each function has the name and the arguments of a `kind` in model files."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from .certificates.numbers import dot
from .core import numbers
from .core.clock import Clock
from .core.errors import InputError, at
from .core.numbers import Point
from .distributions import marginal_specs
from .distributions.convolution import DiscreteLinear
from .distributions.dirichlet import Dirichlet
from .distributions.law import MAX_POINTS, ContinuousLaw, DiscreteLaw, Law
from .distributions.linear import ContinuousLinear
from .distributions.marginals import ContinuousMarginal, DiscreteMarginal
from .distributions.normal import Normal
from .distributions.product import ContinuousProduct, DiscreteProduct
from .distributions.surface import Surface
from .distributions.tabular import Points, Scenarios

__all__ = [
    "ContinuousLaw",
    "DiscreteLaw",
    "Law",
    "dirichlet",
    "independent",
    "linear",
    "normal",
    "points",
    "scenarios",
    "surface_points",
]


def points(points: Any) -> DiscreteLaw:
    """Any law whose p-efficient points are these."""
    return Points(points)


def scenarios(values: Any, probabilities: Any = None) -> DiscreteLaw:
    """A row for each scenario, from lists, an array or a data frame. They are equally likely by default."""
    return Scenarios(values, probabilities, [str(name) for name in getattr(values, "columns", ())])


def independent(marginals: Sequence[Any]) -> Law:
    """Independent components, each a frozen scipy.stats law or a dict such as `{"name": "poisson", "mu": 5}`."""
    discrete, continuous = _split(marginals)
    return DiscreteProduct(discrete) if discrete else ContinuousProduct(continuous)


def normal(mean: Any, cov: Any, seed: int = 0) -> ContinuousLaw:
    """The covariance may be singular. The seed fixes the quasi-random points of an estimated cdf."""
    return Normal(mean, cov, seed)


def linear(D: Any, marginals: Sequence[Any], seed: int = 0) -> Law:
    """ξ = Dη, where η has these independent components."""
    discrete, continuous = _split(marginals)
    with at("D"):
        rows, width = numbers.points(D), len(discrete or continuous)
        if not rows or len(rows[0]) != width:
            raise InputError(f"needs a column for each of the {width} marginals, but has {len(rows[0]) if rows else 0}")
    if discrete:
        return DiscreteLinear(rows, discrete)
    if all(marginal.name == "norm" for marginal in continuous):
        factor = [[d * marginal.scale for d, marginal in zip(row, continuous, strict=True)] for row in rows]
        mean = [dot(row, [marginal.loc for marginal in continuous]) for row in rows]
        return Normal(mean, [[dot(left, right) for right in factor] for left in factor], seed)
    return ContinuousLinear(rows, continuous, seed)


def dirichlet(alpha: Any, loc: Any = 0, scale: Any = 1, seed: int = 0) -> ContinuousLaw:
    """loc + scale·X, where X is a Dirichlet(alpha) vector without its last share."""
    return Dirichlet(alpha, loc, scale, seed)


def efficient_points(law: Law, p: Any, max_points: int = MAX_POINTS) -> Iterator[Point]:
    """The minimal z with F(z) ≥ p, as they are found. Raises `SizeLimit` when there are too many to list."""
    if not isinstance(law, DiscreteLaw):
        raise InputError("a continuous law has a whole surface of p-efficient points; only discrete ones can be listed")
    with at("p"):
        level = numbers.probability(p)
    return law.efficient(level, max_points, Clock())


def surface_points(law: Law, p: Any, count: int, seed: int = 0) -> tuple[Point, ...]:
    """The start of a sequence that is dense in the surface F = p. Each point is rounded into {F ≥ p}."""
    if not isinstance(law, ContinuousLaw):
        raise InputError("a discrete law has no level surface; list its p-efficient points instead")
    with at("p"):
        level = numbers.probability(p)
    return tuple(islice(Surface(law, level).sequence(seed), count))


def _split(marginals: Sequence[Any]) -> tuple[list[DiscreteMarginal], list[ContinuousMarginal]]:
    found = marginal_specs.marginals(marginals)
    return [m for m in found if isinstance(m, DiscreteMarginal)], [
        m for m in found if isinstance(m, ContinuousMarginal)
    ]
