"""A law given only by its p-efficient points."""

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
    with at(key):
        rows = points(value)
        if not (rows and rows[0]):
            raise InputError("is empty")
    return rows


class Points(DiscreteLaw):
    """Stands for any law with these p-efficient points. Duplicate and dominated points do no harm."""

    def __init__(self, listed: Any, names: Sequence[str] = ()) -> None:
        self.points = self.given_points = checked_rows(listed, "points")
        self.dimension, self.names = len(self.points[0]), tuple(names)

    def spec(self) -> dict[str, Any]:
        return {"kind": "points", "points": list(self.points)}

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        raise InputError("a list of p-efficient points does not determine a distribution function")

    def sample(self, count: int, seed: int = 0) -> Floats:
        raise InputError("a list of p-efficient points cannot be sampled")

    def decoupled(self) -> DiscreteLaw:
        raise InputError("a list of p-efficient points has no marginals, so there is no product bound")

    def component(self, i: int) -> DiscreteLaw:
        raise InputError("a list of p-efficient points has no marginals; give a law")

    def floor(self, p: Fraction) -> Point:
        return tuple(map(min, zip(*self.points, strict=True)))

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return any(all(map(le, point, z)) for point in self.points)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        # Ranks keep the order of exact values, and let NumPy do the comparing.
        distinct = sorted(set(self.points))
        orders = [{v: rank for rank, v in enumerate(sorted(set(column)))} for column in zip(*distinct, strict=True)]
        ranks = np.array([[order[point[j]] for point in distinct] for j, order in enumerate(orders)], dtype=np.int32)
        for index, point in enumerate(distinct):
            if not (ranks[1:, :index] <= ranks[1:, index : index + 1]).all(axis=0).any():
                yield point
