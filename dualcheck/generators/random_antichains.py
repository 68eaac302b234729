"""The strategy for antichains, and the distribution of Theorem 1, whose p-efficient points are a given antichain.

An antichain is a set of points of which none is componentwise below another. Claims draw antichains directly, and
`random_pairs.py` uses them as the points and the cost vectors of a pair.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import le
from typing import Literal

from hypothesis import strategies as st

from .. import laws
from ..core.input_types import MatrixLike, NumberLike
from ..core.numbers import Point, negated, points
from ..core.probabilities import probability
from .basics import among, random_matrices, random_vectors, scaled_by_size
from .patterns import MAX_ROWS
from .themes import THEME, Theme

Shape = Literal["any", "convex", "nonconvex", "flat"]


@cache
@st.composite
def antichains(
    draw: st.DrawFn,
    dimension: int | None = None,
    *,
    max_size: int | None = None,
    shape: Shape | None = None,
    negative: bool = True,
) -> list[Point]:
    """Draw integer points of which none lies below another. In three or more dimensions they often share a coordinate.

    Points with the same coordinate sum form an antichain, and still do when each axis is stretched by an increasing
    map. That map gives the shape: "convex" (all are vertices of the lower hull), "nonconvex" (they bulge away from it),
    "flat" (they lie in a hyperplane or a smaller affine subspace) or "any". Unless a shape is asked for, some
    antichains are structured instead: the unit vectors, their complements, the rows of a circulant, all subsets of one
    size, and others.

    Parameters
    ----------
    dimension
        The number of components. By default it is drawn, from 1 to 6.
    max_size
        The largest number of points in a run with `size=1`; a larger `size` raises it. By default it is the larger of 5
        and the dimension plus one, and 32 for a structured antichain.
    shape
        One of the four shapes above. By default it is drawn.
    negative
        Whether entries may be negative.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.antichains(3, negative=False), lambda case: True)
    >>> len(case[0])
    3
    """
    theme = draw(THEME)
    r = dimension or theme.dimension(draw, st.integers(1, scaled_by_size(4)))
    if shape is None and theme.wants_structure(draw, r):
        antichain = structured_antichain(draw, theme, r)[: scaled_by_size(max_size or MAX_ROWS)]
        if negative and draw(among(*[False] * 7, True)):
            return [negated(point) for point in antichain]
        return antichain
    max_points = scaled_by_size(max_size or max(5, r + 1))
    return random_antichain(draw, r, max_points, shape, negative=negative)


def structured_antichain(draw: st.DrawFn, theme: Theme, r: int) -> list[Point]:
    """Draw a structured nonnegative matrix with r columns, and return its distinct, componentwise minimal rows."""
    rows = list(dict.fromkeys(map(tuple, theme.points(draw, r, "antichain"))))

    def is_minimal(row: Point) -> bool:
        return not any(other != row and all(map(le, other, row)) for other in rows)

    return [row for row in rows if is_minimal(row)]


def random_antichain(
    draw: st.DrawFn, r: int, max_points: int, shape: Shape | None = None, *, negative: bool = True
) -> list[Point]:
    """Draw an antichain of up to `max_points` points in r dimensions.

    The points start in the hyperplane Σᵢ zᵢ = 0, where none can lie below another. Each axis is then stretched to give
    the shape, and all the points are translated by one random vector.
    """
    largest_entry = max(2, max_points + 2 - r)
    count = draw(among(*range(1, max_points + 1), *range(3, max_points + 1))) if r > 1 else 1
    # Only the first r − 1 coordinates are drawn, since the last one makes the sum 0. The dict drops duplicates.
    prefixes = dict.fromkeys(map(tuple, draw(random_matrices(count, r - 1, 0, largest_entry))))
    shape = shape or draw(among("any", "convex", "nonconvex", "flat"))
    if shape == "flat" and r > 2 and draw(st.booleans()):
        # Two equal coordinates put the points in a subspace that is smaller than a hyperplane.
        prefixes = dict.fromkeys((*prefix[:-1], prefix[0]) for prefix in prefixes)
    in_hyperplane = [(*prefix, -sum(prefix)) for prefix in prefixes]
    columns = [_stretch_axis(draw, column, shape) for column in zip(*in_hyperplane, strict=True)]
    shift = draw(random_vectors(r, -3 if negative else 0, 3))
    return [
        tuple(value + offset for value, offset in zip(point, shift, strict=True))
        for point in zip(*columns, strict=True)
    ]


def _stretch_axis(draw: st.DrawFn, column: Sequence[int], shape: Shape) -> list[int]:
    """Apply a strictly increasing map to one coordinate of all the points, so that its smallest value becomes 0.

    The map has random steps for the shape "any". It is linear for "flat", convex for "convex", and else concave.
    """
    smallest = min(column)
    offsets = [value - smallest for value in column]
    if shape == "any":
        distinct = sorted(set(offsets))
        steps = draw(random_vectors(len(distinct) - 1, 1, 4))
        images = [0, *accumulate(steps)]
        return [images[distinct.index(offset)] for offset in offsets]
    if shape == "flat":
        return offsets
    if shape == "convex":
        return [k * (k + 1) // 2 for k in offsets]  # The steps are 1, 2, 3, ….
    largest = max(offsets)
    return [k * (2 * largest + 1 - k) // 2 for k in offsets]  # The steps are largest, largest − 1, …, 1.


def antichain_law(antichain: MatrixLike, p: NumberLike) -> laws.DiscreteLaw:
    """Return a distribution whose p-efficient points are the given antichain (Theorem 1).

    The support is the M points of the antichain and one more point d, which takes the remaining probability. If
    p ≤ 1/M, each point has probability p, and d lies above them all. Otherwise each has probability (1 − p)/(M − 1),
    and d lies below them all, so that d and any one point together have probability exactly p.

    Parameters
    ----------
    antichain
        The points, of which none may lie below another.
    p
        The probability level.

    Examples
    --------
    >>> from dualcheck import efficient_points, generators
    >>> sorted(efficient_points(generators.antichain_law([[1, 4], [3, 1]], 0.9), 0.9))
    [(1, 4), (3, 1)]
    """
    listed = points(antichain)
    level = probability(p)
    count = len(listed)
    if level * count <= 1:
        d = [max(column) + 1 for column in zip(*listed, strict=True)]
        point_probability = level
    else:
        d = [min(column) - 1 for column in zip(*listed, strict=True)]
        point_probability = Fraction(1 - level, count - 1)
    return laws.scenarios([*listed, d], [point_probability] * count + [1 - count * point_probability])
