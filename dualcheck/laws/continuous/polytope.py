"""Logconcave distributions on a convex polytope: uniform, or with a concave piecewise linear log-density.

`laws.polytope` builds them. The cdf is rigorous, since `simplices` cuts the polytope in exact arithmetic, and the
integral over each simplex has a closed form.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from flint import arb, fmpq

from ...certificates.rationals import Vector
from ...core.errors import InputError, SizeLimit
from ...core.floats import Floats
from ...core.input_types import VectorLike
from ...core.numbers import Point, plural
from ...probability.ball_arithmetic import Ball, ball, ends, evaluate_accurately, precision
from ...probability.enclosure import Enclosure
from ...probability.profile import Profile
from ...programs.systems import from_flint
from ..base import Law
from .continuous_law import ContinuousLaw, power_of_two
from .simplices import Cell, Vertex, clipped, facets_at, triangulation

MAX_DIMENSION = 4
"""The largest number of components."""
MAX_VERTICES = 64
"""The largest number of points whose convex hull is the support."""
MAX_PIECES = 8
"""The largest number of affine pieces of the log-density."""
MAX_CELLS = 1000
"""The largest number of simplices into which those pieces may cut the support."""
# The largest and the smallest value of the log-density on the support may differ by at most this much.
_MAX_LOG_DENSITY_RANGE = 10_000
_NO_MARGINALS = (
    "a distribution on a polytope takes one joint level p, below 1; its marginal distributions are not available"
)


class Polytope(ContinuousLaw):
    """The distribution on the vertices' convex hull whose density is proportional to exp(minₖ (aₖ·w + bₖ)) at w.

    Each affine piece k has its aₖ in `slopes` and its bₖ in `intercepts`. With no slopes, the distribution is uniform.

    The hull is split into simplices, on each of which the log-density is affine. F(z) is the mass of the parts of them
    below z, and ∂F/∂zᵢ is the mass of the facets of those parts in the hyperplane wᵢ = zᵢ. The geometry is exact. With
    no slopes a mass is a rational volume, and otherwise it is enclosed by ball arithmetic.
    """

    evidence = "enclosed"

    def __init__(self, vertices: Sequence[Point], slopes: Sequence[Point], intercepts: Point) -> None:
        self.vertices = tuple(vertices)
        self.slopes = tuple(slopes)
        self.intercepts = intercepts
        self.dimension = len(vertices[0])
        for what, size, limit in (
            ("vertices: the dimension", self.dimension, MAX_DIMENSION),
            ("vertices: the number of vertices", len(vertices), MAX_VERTICES),
            ("slopes: the number of pieces", len(slopes), MAX_PIECES),
        ):
            if size > limit:
                raise SizeLimit(f"{what} is {size:,}, past the limit of {limit}")
        columns = list(zip(*vertices, strict=True))
        # The standard coordinates are measured from the lowest corner of the bounding box.
        self.centre = tuple(map(min, columns))
        self._top_corner = tuple(map(max, columns))
        self.ceiling = self._top_corner
        widths = [max(column) - min(column) for column in columns]
        if any(width and not 1e-100 <= width <= 1e100 for width in widths):
            raise InputError("vertices: their range in each coordinate must lie between 1e-100 and 1e100; rescale them")
        log_densities = [vertex[-1] for cell in self._cells for vertex in cell.vertices]
        if not log_densities:
            raise InputError(
                f"vertices: they lie in a hyperplane, so their hull has no volume; with one vertex in each row, "
                f"they are {plural(len(vertices), 'point')} in {plural(self.dimension, 'dimension')}"
            )
        if max(log_densities) - min(log_densities) > _MAX_LOG_DENSITY_RANGE:
            raise InputError(f"slopes: the log-density varies by more than {_MAX_LOG_DENSITY_RANGE:,} over the support")
        self.spread = tuple(power_of_two(float(width) / 4) for width in widths)
        self._floors: dict[Fraction, Point] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the constructor's arguments and the names, since FLINT's balls cannot be pickled."""
        return Polytope, (self.vertices, self.slopes, self.intercepts), {"names": self.names}

    @cached_property
    def _cells(self) -> list[Cell]:
        """The simplices that fill the support, on each of which the log-density is affine.

        The last entry of each vertex is the log-density there, before normalisation. Each affine piece contributes the
        part of the hull on which no other piece is smaller.
        """
        hull = triangulation([_to_fmpq(vertex) for vertex in self.vertices])
        # A repeated piece is dropped, since its part of the hull would be counted twice.
        pieces = dict.fromkeys(_to_fmpq((*a, b)) for a, b in zip(self.slopes, self.intercepts, strict=True))
        cells: list[Cell] = []
        zero_piece = (fmpq(0),) * (self.dimension + 1)
        for piece in pieces or [zero_piece]:
            part = [_with_heights(cell, piece) for cell in hull]
            for other in pieces:
                if other == piece:
                    continue
                part = clipped(part, lambda v, other=other: v[-1] - _affine(other, v[:-1]))  # type: ignore[misc]
                if len(cells) + len(part) > MAX_CELLS:
                    raise SizeLimit(f"slopes: their pieces cut the support into more than {MAX_CELLS:,} simplices")
            cells += part
        return cells

    @cached_property
    def _total(self) -> Ball:
        """The normalising constant, which is the integral of the unnormalised density over the support."""
        return _mass(self._cells)

    @property
    def shape(self) -> str:
        """The kind of support in words, such as "a box", for the report of a claim."""
        volume = from_flint(sum(cell.volume for cell in self._cells))
        if volume == math.prod(top - low for low, top in zip(self.centre, self._top_corner, strict=True)):
            return "a box"
        if len(self.vertices) == self.dimension + 1:
            return "a triangle" if self.dimension == 2 else "a simplex"
        return "another polygon" if self.dimension == 2 else "another polytope"

    def spec(self) -> dict[str, Any]:
        density = {"slopes": list(self.slopes), "intercepts": self.intercepts} if self.slopes else {}
        return {"kind": "polytope", "vertices": list(self.vertices), **density}

    def logconcave(self, p: Fraction) -> bool:
        return True

    def beyond(self, tail: float) -> Floats:
        return self.top

    def decoupled(self) -> Law:
        raise InputError(_NO_MARGINALS)

    def component(self, i: int) -> Law:
        raise InputError(_NO_MARGINALS)

    def _below(self, z: Vector) -> list[Cell]:
        """Return simplices that fill the part of the support where w ≤ z."""
        part = self._cells
        for i, level in enumerate(_to_fmpq(z)):
            part = clipped(part, lambda vertex, i=i, level=level: vertex[i] - level)  # type: ignore[misc]
        return part

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        return self._cdf_at(self._point(z))

    def _cdf_at(self, z: Vector) -> Enclosure:
        """Return bounds on F(z). They are exact if the density is uniform, or if F(z) is 0 or 1."""
        part = self._below(z)
        volume_below = sum(cell.volume for cell in part)
        total_volume = sum(cell.volume for cell in self._cells)
        volume_share = Fraction(from_flint(volume_below / total_volume))
        if not self.slopes or volume_share in (0, 1):
            return Enclosure.exactly(volume_share)
        with precision(96):
            low, high = ends(_mass(part) / self._total)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), "enclosed")

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        # `top` is rounded up, so it can lie past the support, where the derivative is 0. The exact end is used instead.
        coordinates = zip(self.original(t), self._top_corner, t == self.top, strict=True)
        z = tuple(end if is_at_top else value for value, end, is_at_top in coordinates)
        return self.profile_at(z, effort)

    def profile_at(self, z: Point, effort: int) -> Profile:
        """Return log F and its gradient at z. At a kink that is the gradient from below, which is a supergradient."""
        part = self._below(z)
        if not part:
            return Profile.impossible(self.dimension)
        mass = _mass(part)
        faces = [_mass(facets_at(part, i, level)) for i, level in enumerate(_to_fmpq(z))]
        with precision(96):
            slopes = [face * ball(spread) / mass for face, spread in zip(faces, self.spread, strict=True)]
            return Profile.of_balls((mass / self._total).log(), slopes)

    def floor(self, p: Fraction) -> Point:
        if p not in self._floors:
            self._floors[p] = tuple(self._below_quantile(i, p) for i in range(self.dimension))
        return self._floors[p]

    def _below_quantile(self, i: int, p: Fraction) -> Fraction:
        """Return a number just below the p-quantile of component i, found by Brent's method and then checked."""
        top = self._top_corner

        def position(share: float) -> Fraction:
            """Return the value that lies this fraction of the way from the lowest to the highest of component i."""
            return Fraction(self.centre[i] + Fraction(share) * (top[i] - self.centre[i]))

        def marginal_cdf(share: float) -> Enclosure:
            return self._cdf_at((*top[:i], position(share), *top[i + 1 :]))

        share = scipy.optimize.brentq(lambda share: marginal_cdf(share).value - float(p), 0, 1, xtol=1e-15, disp=False)
        step = 2.0**-50
        while marginal_cdf(share).upper >= p:
            share = max(share - step, 0.0)
            step *= 4
        return position(share)

    def sample(self, count: int, seed: int = 0) -> Floats:
        """Return `count` independent draws as rows. Each picks a simplex by its mass, and then a point inside it."""
        rng = np.random.default_rng(seed)
        weights = np.array([float(_mass([cell]) / self._total) for cell in self._cells])
        counts = rng.multinomial(count, weights / weights.sum())
        draws = np.vstack([_sample(cell, size, rng) for cell, size in zip(self._cells, counts, strict=True)])
        return rng.permutation(draws)


def _to_fmpq(values: Vector) -> Vertex:
    return tuple(fmpq(value.numerator, value.denominator) for value in values)


def _affine(piece: Vertex, point: Vertex) -> Any:
    """Return a·w + b at the point w, where `piece` holds the slopes a followed by the intercept b."""
    return sum((a * w for a, w in zip(piece[:-1], point, strict=True)), piece[-1])


def _with_heights(cell: Cell, piece: Vertex) -> Cell:
    """Return the simplex with the value of an affine piece appended to each of its vertices."""
    return Cell(tuple((*vertex, _affine(piece, vertex)) for vertex in cell.vertices), cell.volume)


def _mass(simplices: Sequence[Cell]) -> Ball:
    """Return the integral of exp(h) over simplices, where h is affine on each and is the last entry of each vertex.

    By the Hermite–Genocchi formula, the integral over a k-simplex with the volume V is k!·V·exp[h₀, …, hₖ], the divided
    difference of exp at the values of h at its vertices.
    """

    def total() -> Ball:
        result = arb(0)
        for vertices, volume in simplices:
            heights = sorted(vertex[-1] for vertex in vertices)
            result += arb(volume * math.factorial(len(heights) - 1)) * _divided_difference_of_exp(heights)
        return result

    return evaluate_accurately(total, 70) if simplices else arb(0)


def _divided_difference_of_exp(nodes: Sequence[Any]) -> Ball:
    """Return the divided difference exp[h₀, …, hₖ] for nodes in increasing order, by Newton's recurrence.

    That is exp[h₀, …, hₖ] = (exp[h₁, …, hₖ] − exp[h₀, …, hₖ₋₁]) / (hₖ − h₀), starting from exp[h] = exp(h). If all
    k + 1 nodes equal h, it is the limit exp(h) / k!.
    """
    values = differences = [arb(node).exp() for node in nodes]
    for k in range(1, len(nodes)):
        next_order = []
        for i in range(len(nodes) - k):
            if nodes[i] == nodes[i + k]:
                next_order.append(values[i] / math.factorial(k))
            else:
                next_order.append((differences[i + 1] - differences[i]) / arb(nodes[i + k] - nodes[i]))
        differences = next_order
    return differences[0]


def _sample(cell: Cell, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` draws from the density on one simplex, as rows, by rejection sampling.

    Leave out the vertex with the highest density. The barycentric weights of the other d vertices are then independent
    exponential variables, conditioned on a sum of at most 1. They are proposed truncated to [0, 1], so at least 1 in d!
    is accepted. The rate r of each is the fall of the log-density towards its vertex, and inversion draws it from a
    uniform u as −log(1 + u·(exp(−r) − 1)) / r.
    """
    rows = np.array([[float(from_flint(entry)) for entry in vertex] for vertex in cell.vertices])
    peak, *others = rows[np.argsort(-rows[:, -1], kind="stable")]
    edges = np.array(others) - peak
    rates = np.maximum(-edges[:, -1], 1e-12)
    accepted = np.empty((0, len(rates)))
    while len(accepted) < count:
        weights = -np.log1p(rng.random((2 * count + 16, len(rates))) * np.expm1(-rates)) / rates
        accepted = np.vstack([accepted, weights[weights.sum(axis=1) <= 1]])
    draws: Floats = (peak + accepted[:count] @ edges)[:, :-1]
    return draws
