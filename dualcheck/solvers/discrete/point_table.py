"""Many exact points, kept so that floats can choose among them and integers decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector, scaled
from ...core.floats import Floats, floats

_DOUBT = 1e-12  # of a float sum's terms: thousands of times its rounding error


@dataclass(frozen=True)
class PointTable:
    exact: Sequence[Vector]
    whole: NDArray[np.object_]
    """The points times `scale`."""
    scale: int
    rough: Floats

    @staticmethod
    def of(points: Sequence[Vector]) -> "PointTable":
        whole, scale = scaled(v for point in points for v in point)
        rough = floats(v for point in points for v in point).reshape(len(points), -1)
        return PointTable(points, np.array(whole, dtype=object).reshape(rough.shape), scale, rough)

    def __len__(self) -> int:
        return len(self.exact)

    def __neg__(self) -> "PointTable":
        return PointTable([tuple(-v for v in point) for point in self.exact], -self.whole, self.scale, -self.rough)

    def first(self, count: int) -> "PointTable":
        return PointTable(self.exact[:count], self.whole[:count], self.scale, self.rough[:count])

    def highest(self, x: Vector, count: int) -> tuple[Fraction, list[int]]:
        """The largest product with x, exactly; and a point that has it, followed by some of the next best."""
        with np.errstate(all="ignore"):
            products = self.rough @ floats(x)
            doubt = _DOUBT * (np.abs(self.rough) @ np.abs(floats(x))).max()
            is_sound = 1e-200 < doubt < 1e200  # otherwise a float may have underflowed or overflowed
            near = np.flatnonzero(products >= products.max() - doubt) if is_sound else np.arange(len(self))
        whole, scale = scaled(x)
        exact = self.whole[near].dot(np.array(whole, dtype=object))
        best = int(exact.argmax())
        runners_up = np.argpartition(-products, count)[:count].tolist() if is_sound and count < len(self) else []
        return Fraction(exact[best], scale * self.scale), [*dict.fromkeys([int(near[best]), *runners_up])]
