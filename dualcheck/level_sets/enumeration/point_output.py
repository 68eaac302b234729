"""What the enumeration algorithms share: building the points that they output, and the error for too many."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector
from ...core.errors import SizeLimit
from ...core.numbers import Point


def too_many(limit: int) -> SizeLimit:
    """Return the error to raise when listing the p-efficient points takes more points or work than `limit` allows."""
    return SizeLimit(
        f"there are too many p-efficient points to list within the limit of {limit:,} (raise it with --max-points); "
        "`solve --method mip` and `solve --method cone` need no list"
    )


def as_points(values: Sequence[Vector], indices: NDArray[np.signedinteger[Any]]) -> Iterable[Point]:
    """Return a point for each column k of `indices`, whose coordinate i is values[i][indices[i, k]].

    Building the tuples is much of the cost of an enumeration, so 32-bit integers take a fast path through `struct`.
    """
    if all(type(v) is int and abs(v) < 2**31 for axis in values for v in axis):
        packed = np.empty(indices.shape[::-1], np.int32)
        for i, axis in enumerate(values):
            packed[:, i] = np.array(axis, np.int32).take(indices[i])
        return struct.iter_unpack(f"={len(values)}i", packed.data)
    coordinates = [np.array(axis, object).take(row).tolist() for axis, row in zip(values, indices, strict=True)]
    return zip(*coordinates, strict=True)
