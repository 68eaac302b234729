"""What a discrete law offers: its p-efficient points, and ways for solvers to do without a list of them."""

import struct
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Rational, Vector
from ...core.clock import Clock
from ...core.errors import SizeLimit
from ...core.numbers import Point
from ..base import Law
from ..enclosure import Evidence

MAX_POINTS = 100_000


def too_many(limit: int) -> SizeLimit:
    return SizeLimit(
        f"there are too many p-efficient points to list within the limit of {limit:,} (raise it with --max-points); "
        "`solve --method mip` and `solve --method cone` need no list"
    )


def as_points(values: Sequence[Vector], indices: NDArray[np.signedinteger[Any]]) -> Iterable[Point]:
    """The points whose coordinate i is values[i][indices[i]]. Making the tuples is much of the cost of a listing."""
    if all(type(v) is int and abs(v) < 2**31 for axis in values for v in axis):
        packed = np.empty(indices.shape[::-1], np.int32)
        for i, axis in enumerate(values):
            packed[:, i] = np.array(axis, np.int32).take(indices[i])
        return struct.iter_unpack(f"={len(values)}i", packed.data)
    return zip(
        *(np.array(axis, object).take(row).tolist() for axis, row in zip(values, indices, strict=True)), strict=True
    )


class DiscreteLaw(Law):
    evidence: Evidence = "exact"
    rounding: Rational = 0
    """How far F may be from what was meant, if the probabilities that were given look rounded."""

    @abstractmethod
    def reaches(self, z: Vector, p: Fraction) -> bool:
        """Whether F(z) ≥ p, ties included. Raises `Undecided` rather than guess."""

    @abstractmethod
    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """The p-efficient points as they are found. Raises `SizeLimit` past the limit."""
