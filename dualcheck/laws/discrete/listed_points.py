"""A distribution that is given only by the list of its p-efficient points, as in the paper's finite problems.

The list determines the level set {F ≥ p} and nothing else, so there is no cdf, no marginal and no sampling. A model
also stores its fixed cost vectors in this form, negated, as the points of η.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import le
from typing import Any

import numpy as np

from ...certificates.rationals import Vector
from ...core.clock import Clock
from ...core.errors import InputError, at
from ...core.floats import Floats
from ...core.input_types import VectorLike
from ...core.numbers import Point, points
from ...probability.enclosure import Enclosure
from .discrete_law import DiscreteLaw


def checked_rows(value: Any, key: str) -> tuple[Point, ...]:
    """Convert a user's list of points to exact numbers. Raise an `InputError` that names `key` if invalid or empty."""
    with at(key):
        rows = points(value)
        if not (rows and rows[0]):
            raise InputError("is empty")
    return rows


class Points(DiscreteLaw):
    """A stand-in for any distribution with these p-efficient points. Its methods ignore their argument p.

    Duplicate and dominated points in the list do no harm.
    """

    def __init__(self, listed: Any, names: Sequence[str] = ()) -> None:
        self.points = self.given_points = checked_rows(listed, "points")
        self.dimension = len(self.points[0])
        self.names = tuple(names)

    def spec(self) -> dict[str, Any]:
        return {"kind": "points", "points": list(self.points)}

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        raise InputError("a list of p-efficient points does not determine a distribution function")

    def sample(self, count: int, seed: int = 0) -> Floats:
        raise InputError("a list of p-efficient points cannot be sampled")

    def decoupled(self) -> DiscreteLaw:
        raise InputError("a list of p-efficient points has no marginals, so there is no product bound")

    def component(self, i: int) -> DiscreteLaw:
        raise InputError("a list of p-efficient points has no marginals; give a distribution")

    def floor(self, p: Fraction) -> Point:
        """Return the componentwise minimum of the points."""
        return tuple(map(min, zip(*self.points, strict=True)))

    def reaches(self, z: Vector, p: Fraction) -> bool:
        """Return whether z lies above one of the points."""
        return any(all(map(le, point, z)) for point in self.points)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """Yield the distinct points that lie above no other point, in lexicographic order. `limit` is not applied."""
        distinct = sorted(set(self.points))
        # Each value is replaced by its rank in its coordinate. That keeps the exact order, and lets NumPy compare them.
        ranks_by_coordinate = []
        for column in zip(*distinct, strict=True):
            rank_of = {value: rank for rank, value in enumerate(sorted(set(column)))}
            ranks_by_coordinate.append([rank_of[value] for value in column])
        ranks = np.array(ranks_by_coordinate, dtype=np.int32)
        for index, point in enumerate(distinct):
            # Only an earlier point can lie below this one, and the sorting has compared their first coordinates.
            lies_below = (ranks[1:, :index] <= ranks[1:, index : index + 1]).all(axis=0)
            if not lies_below.any():
                yield point
