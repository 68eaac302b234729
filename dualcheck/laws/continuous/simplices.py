"""Exact geometry for distributions on polytopes: triangulating a convex hull, and cutting simplices by halfspaces.

`polytope` computes its cdf with these functions. Coordinates are FLINT rationals. A vertex may carry further entries
after its coordinates, such as the value of an affine function there. A cut interpolates them with the coordinates.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from flint import fmpq_mat

from ...core.clock import checkpoint

Vertex = tuple[Any, ...]


class Cell(NamedTuple):
    """A simplex, with its volume in its own dimension."""

    vertices: tuple[Vertex, ...]
    volume: Any


def triangulation(points: Sequence[Vertex]) -> list[Cell]:
    """Split the convex hull of the points into simplices. Return an empty list if the hull has no interior.

    This is the placing triangulation: start from one simplex, and join each further point to every boundary facet that
    is visible from it. A simplex in d dimensions has the volume |det E| / d!, where the rows of E are its edges from
    one vertex.
    """
    dimension = len(points[0])
    # The first simplex collects points for as long as each is affinely independent of those before it.
    first = [0]
    for k in range(1, len(points)):
        if len(first) <= dimension and _edges([points[i] for i in (*first, k)]).rank() == len(first):
            first.append(k)
    if len(first) <= dimension:
        return []

    def orientation(corners: Iterable[int]) -> Any:
        """Return a determinant whose sign says on which side of the other corners' hyperplane the last corner lies."""
        return _edges([points[i] for i in corners]).det()

    cells = [tuple(first)]
    for k in sorted(set(range(len(points))) - set(first)):
        uses = Counter(facet for cell in cells for facet in combinations(cell, dimension))
        for cell in list(cells):
            for apex in cell:
                facet = tuple(i for i in cell if i != apex)
                # A facet of only one cell is on the boundary. It is visible if it separates point k from the apex.
                if uses[facet] == 1 and orientation((*facet, k)) * orientation((*facet, apex)) < 0:
                    cells.append(tuple(sorted((*facet, k))))
    return [Cell(tuple(points[i] for i in cell), abs(orientation(cell)) / math.factorial(dimension)) for cell in cells]


def _edges(vertices: Sequence[Vertex]) -> Any:
    """Return the matrix whose rows lead from the first vertex to each of the others."""
    return fmpq_mat([[a - b for a, b in zip(vertex, vertices[0], strict=True)] for vertex in vertices[1:]])


def clipped(simplices: Iterable[Cell], excess: Callable[[Vertex], Any]) -> list[Cell]:
    """Return simplices that fill the part of the given ones where the affine function `excess` is at most 0.

    An edge that crosses the hyperplane at the fraction t of its length splits its simplex in two, with the fractions t
    and 1 − t of the volume. That is repeated until no edge crosses.
    """
    checkpoint()
    kept = []
    waiting = [(simplex, [excess(vertex) for vertex in simplex.vertices]) for simplex in simplices]
    while waiting:
        simplex, heights = waiting.pop()
        lowest, highest = min(heights), max(heights)
        if highest <= 0:
            kept.append(simplex)
        elif lowest < 0:
            inside, outside = heights.index(lowest), heights.index(highest)
            t = lowest / (lowest - highest)
            start, end = simplex.vertices[inside], simplex.vertices[outside]
            crossing = tuple(a + t * (b - a) for a, b in zip(start, end, strict=True))
            for replaced, share in ((outside, t), (inside, 1 - t)):
                vertices = (*simplex.vertices[:replaced], crossing, *simplex.vertices[replaced + 1 :])
                new_heights = [*heights[:replaced], 0, *heights[replaced + 1 :]]
                waiting.append((Cell(vertices, share * simplex.volume), new_heights))
    return kept


def facets_at(simplices: Iterable[Cell], axis: int, level: Any) -> list[Cell]:
    """Return the facets of the simplices that lie in the hyperplane where coordinate `axis` equals `level`.

    No simplex may extend above that hyperplane. A simplex in d dimensions has the volume (facet's volume · height) / d,
    which gives the facet's own volume.
    """
    facets = []
    for vertices, volume in simplices:
        on_plane = tuple(vertex for vertex in vertices if vertex[axis] == level)
        if len(on_plane) == len(vertices) - 1:
            height = level - min(vertex[axis] for vertex in vertices)
            facets.append(Cell(on_plane, len(on_plane) * volume / height))
    return facets
