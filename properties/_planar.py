"""Plane geometry, and reference cdfs of distributions on polygons.

The claims and `_polygons` use it as an oracle, so it shares no code with the library's distributions on polytopes.
A polygon is convex, and is held as the list of its vertices in counterclockwise order. All arithmetic is exact, except
in the functions with "float" in their names.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ._oracles import Point, array, dot

Polygon = list[Point]

# This is the 20-point Gauss–Legendre rule on [−1, 1].
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_BISECTION_STEPS = 36
"""The number of times that a segment is halved to find where it crosses a level curve."""


def _cross(origin: Point, first: Point, second: Point) -> Any:
    """Return the cross product of first − origin and second − origin. It is positive for a counterclockwise turn."""
    return (first[0] - origin[0]) * (second[1] - origin[1]) - (first[1] - origin[1]) * (second[0] - origin[0])


def _edges(polygon: Polygon) -> Iterable[tuple[Point, Point]]:
    """Return each edge of a polygon as (start, end), including the one from the last vertex back to the first."""
    return zip(polygon, polygon[1:] + polygon[:1], strict=True)


def hull(points: Iterable[Sequence[Any]]) -> Polygon:
    """Return the convex hull, by Andrew's monotone chain."""
    ordered = sorted(set(map(tuple, points)))
    polygon: Polygon = []
    for sweep in (ordered, ordered[::-1]):
        chain: Polygon = []
        for point in sweep:
            while len(chain) > 1 and _cross(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        polygon += chain[:-1]
    return polygon or ordered


def support_of(law: Any) -> Polygon:
    """Return the polygon that is the support of a two-dimensional polytope distribution."""
    return hull(law.spec()["vertices"])


def bounding_box(polygon: Polygon) -> Polygon:
    """Return the corners of a polygon's bounding box: bottom left, bottom right, top right and top left."""
    xs, ys = zip(*polygon, strict=True)
    left, right = min(xs), max(xs)
    bottom, top = min(ys), max(ys)
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def cut(polygon: Polygon, normal: Sequence[Any], bound: Any) -> Polygon:
    """Return the part of a polygon whose points w have normal·w ≤ bound, by the Sutherland–Hodgman method."""
    kept = []
    for start, end in _edges(polygon):
        start_excess = dot(normal, start) - bound
        end_excess = dot(normal, end) - bound
        if start_excess <= 0:
            kept.append(start)
        if start_excess < 0 < end_excess or end_excess < 0 < start_excess:
            share = Fraction(start_excess) / (start_excess - end_excess)
            kept.append(tuple(a + share * (b - a) for a, b in zip(start, end, strict=True)))
    return kept


def intersection(polygon: Polygon, other: Polygon) -> Polygon:
    """Return the intersection of two polygons, by cutting the first along each edge of the second."""
    for start, end in _edges(other):
        outward = (end[1] - start[1], start[0] - end[0])
        polygon = cut(polygon, outward, dot(outward, start))
    return polygon


def area(polygon: Polygon) -> Fraction:
    """Return the area by the shoelace formula."""
    return Fraction(sum(_cross((0, 0), start, end) for start, end in _edges(polygon))) / 2


def uniform_cdf(support: Polygon, z: Sequence[Any]) -> tuple[Fraction, list[Fraction]]:
    """Return F(z) for the uniform distribution on a polygon, and the left-hand partial derivatives of F at z.

    F is the area of the part {w ≤ z} of the support, and ∂F/∂zᵢ is the length of that part's edge on the line wᵢ = zᵢ.
    Both are divided by the area of the support.
    """
    part = cut(cut(support, (1, 0), z[0]), (0, 1), z[1])
    total_area = area(support)
    gradient = []
    for i in (0, 1):
        along_edge = [vertex[1 - i] for vertex in part if vertex[i] == z[i]] or [0]
        gradient.append((max(along_edge) - min(along_edge)) / total_area)
    return area(part) / total_area, gradient


def float_cdf_on_polygon(law: Any) -> Callable[[Any], Any]:
    """Return F as a function of an array of points, for a density proportional to exp(min of affine functions).

    The support is a polygon. It is split into cells, on each of which one affine function is the least. The cells'
    masses below a point are added up, and divided by the total mass.
    """
    cells = _float_cells(law)
    _, _, top_right, _ = bounding_box(support_of(law))
    total_mass = _float_mass_below(cells, array([top_right]))[0]
    return lambda points: _float_mass_below(cells, np.atleast_2d(points)) / total_mass


def _float_cells(law: Any) -> list[tuple[Any, Any]]:
    """Return pairs ((a, b, c), vertices), each a cell of the support on which the density is exp(ax + by + c).

    The density is not normalised, and cells with no area are left out.
    """
    spec = law.spec()
    slopes = spec.get("slopes", [(0, 0)])
    intercepts = spec.get("intercepts", [0])
    pieces = sorted({(*slope, intercept) for slope, intercept in zip(slopes, intercepts, strict=True)})
    cells = []
    for piece in pieces:
        cell = support_of(law)
        for other in pieces:
            cell = cut(cell, (piece[0] - other[0], piece[1] - other[1]), other[2] - piece[2])
        if area(cell):
            cells.append((array(piece), array(cell)))
    return cells


def _float_mass_below(cells: list[tuple[Any, Any]], z: Any) -> Any:
    """Return, for each row (z₁, z₂) of z, the integral of the cells' density over {x ≤ z₁, y ≤ z₂}.

    Let H be an antiderivative in y of a cell's density exp(ax + by + c). By Green's theorem the cell's mass below z is
    −∮ H(x, min(y, z₂)) dx, along the part of its boundary with x ≤ z₁. Each edge is integrated by Gauss–Legendre
    quadrature, in two parts that meet where it crosses y = z₂.
    """
    total = np.zeros(len(z))
    for (a, b, c), cell in cells:
        y_limit = np.maximum(z[:, 1], cell[:, 1].min())[:, None]
        for (x0, y0), (x1, y1) in zip(cell, np.roll(cell, -1, axis=0), strict=True):
            if x0 == x1:
                continue
            slope = (y1 - y0) / (x1 - x0)
            left = min(x0, x1)
            right = np.clip(z[:, :1], left, max(x0, x1))
            crossing = np.clip(x0 + (y_limit - y0) / slope, left, right) if slope else right
            for start, end in ((left, crossing), (crossing, right)):
                x = start + (end - start) * (_NODES + 1) / 2
                y = np.minimum(y0 + slope * (x - x0), y_limit)
                antiderivative = np.exp(a * x + b * y + c) * (1 / b if b else y)
                total -= np.sign(x1 - x0) * ((end - start) / 2 * antiderivative) @ _WEIGHTS
    return total


def float_level_curve(law: Any, p: Fraction, count: int) -> Any:
    """Return `count` points of the curve F = p, in order from the top edge of the bounding box to its right edge.

    They are found by bisection, on rays from the pair of marginal p-quantiles to those two edges.
    """
    cdf = float_cdf_on_polygon(law)
    _, bottom_right, top_right, top_left = array(bounding_box(support_of(law)))

    def crossings(outside: Any, inside: Any) -> Any:
        """Return where each segment from a point outside {F ≥ p} to a point inside it enters that set."""
        for _ in range(_BISECTION_STEPS):
            middle = (outside + inside) / 2
            is_inside = (cdf(middle) >= float(p))[:, None]
            outside = np.where(is_inside, outside, middle)
            inside = np.where(is_inside, middle, inside)
        return inside

    first, last = crossings(np.array([top_left, bottom_right]), np.array([top_right, top_right]))
    quantiles = np.array([first[0], last[1]])
    angles = np.linspace(0, np.pi / 2, count)[1:-1]
    directions = np.column_stack([np.sin(angles), np.cos(angles)])
    ray_ends = quantiles + (top_right - quantiles) * directions / directions.max(axis=1, keepdims=True)
    return np.vstack([first, crossings(np.tile(quantiles, (len(ray_ends), 1)), ray_ends), last])
