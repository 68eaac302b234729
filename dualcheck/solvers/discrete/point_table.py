"""A list of exact points that is also stored as arrays, so that inner products with all of them are fast.

Floats narrow a search down to a few candidates, and integer arithmetic then decides among those exactly.
`disjunctive.py` and `long_lists.py` keep their points and cost vectors in this form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector, scaled
from ...core.floats import Floats, floats

_ERROR_MARGIN = 1e-12
"""The error allowed for in a float inner product, relative to Σ|sⱼxⱼ|. It is thousands of times the rounding error."""


@dataclass(frozen=True)
class PointTable:
    """Points in three forms: as exact vectors, as integers over a common denominator, and as floats."""

    exact: Sequence[Vector]
    numerators: NDArray[np.object_]
    """The points times `scale`, as Python integers, with a row for each point."""
    scale: int
    """The common denominator of all the coordinates."""
    approximations: Floats
    """The points as floats, with a row for each point."""

    @staticmethod
    def of(points: Sequence[Vector]) -> "PointTable":
        coordinates = [value for point in points for value in point]
        numerators, scale = scaled(coordinates)
        approximations = floats(coordinates).reshape(len(points), -1)
        numerator_rows = np.array(numerators, dtype=object).reshape(approximations.shape)
        return PointTable(points, numerator_rows, scale, approximations)

    def __len__(self) -> int:
        return len(self.exact)

    def __neg__(self) -> "PointTable":
        negated_points = [tuple(-value for value in point) for point in self.exact]
        return PointTable(negated_points, -self.numerators, self.scale, -self.approximations)

    def first(self, count: int) -> "PointTable":
        """Return the table of the first `count` points."""
        return PointTable(self.exact[:count], self.numerators[:count], self.scale, self.approximations[:count])

    def highest(self, x: Vector, count: int) -> tuple[Fraction, list[int]]:
        """Return the exact maximum of sᵀx over the points s, and the indices of some points with the largest products.

        The first index is that of an exact maximiser. The others are those of the `count` points that are best in
        floats, in no order. They are left out if floats are unreliable here, or if there are at most `count` points.
        """
        with np.errstate(all="ignore"):
            products = self.approximations @ floats(x)
            margin = _ERROR_MARGIN * (np.abs(self.approximations) @ np.abs(floats(x))).max()
            # Outside this range, a float may have underflowed or overflowed.
            floats_are_reliable = 1e-200 < margin < 1e200
            if floats_are_reliable:
                candidates = np.flatnonzero(products >= products.max() - margin)
            else:
                candidates = np.arange(len(self))
        x_numerators, x_scale = scaled(x)
        exact_products = self.numerators[candidates].dot(np.array(x_numerators, dtype=object))
        best = int(exact_products.argmax())
        indices = [int(candidates[best])]
        if floats_are_reliable and count < len(self):
            indices += np.argpartition(-products, count)[:count].tolist()
        return Fraction(exact_products[best], x_scale * self.scale), list(dict.fromkeys(indices))
