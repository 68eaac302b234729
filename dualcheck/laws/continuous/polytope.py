"""Logconcave distributions on a convex polytope: uniform, or with a concave piecewise linear log-density."""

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
from ...probability.ball_arithmetic import Ball, ball, ends, precision, sharp
from ...probability.enclosure import Enclosure
from ...probability.profile import Profile
from ...programs.systems import from_flint
from ..base import Law
from .continuous_law import ContinuousLaw, power_of_two
from .simplices import Cell, Vertex, clipped, facets_at, triangulation

MAX_DIMENSION, MAX_VERTICES, MAX_PIECES, MAX_CELLS = 4, 64, 8, 1000
_STEEPEST = 10_000
_NO_MARGINALS = (
    "a distribution on a polytope takes one joint level p, below 1; its marginal distributions are not available"
)


class Polytope(ContinuousLaw):
    """The density is proportional to exp(minₖ (slopesₖ·w + interceptsₖ)) on the convex hull of the vertices.

    The hull is split into simplices, on each of which the log-density is affine. F(z) is the mass of the parts of them
    below z, and ∂F/∂zᵢ is the mass of the facets of those parts in the hyperplane wᵢ = zᵢ. The geometry is exact. With
    no slopes a mass is a rational volume, and otherwise it is enclosed by ball arithmetic.
    """

    evidence = "enclosed"

    def __init__(self, vertices: Sequence[Point], slopes: Sequence[Point], intercepts: Point) -> None:
        self.vertices, self.slopes, self.intercepts = tuple(vertices), tuple(slopes), intercepts
        self.dimension = len(vertices[0])
        for what, size, limit in (
            ("vertices: the dimension", self.dimension, MAX_DIMENSION),
            ("vertices: their number", len(vertices), MAX_VERTICES),
            ("slopes: their number", len(slopes), MAX_PIECES),
        ):
            if size > limit:
                raise SizeLimit(f"{what} is {size:,}, past the limit of {limit}")
        columns = list(zip(*vertices, strict=True))
        self.centre, self._top_corner = tuple(map(min, columns)), tuple(map(max, columns))
        self.ceiling = self._top_corner
        if any(not 1e-100 <= max(column) - min(column) <= 1e100 for column in columns if len(set(column)) > 1):
            raise InputError("vertices: their range in each coordinate must lie between 1e-100 and 1e100; rescale them")
        heights = [height for cell in self._cells for *_, height in cell.vertices]
        if not heights:
            raise InputError(
                f"vertices: they lie in a hyperplane, so their hull has no volume; read a row each, they are "
                f"{plural(len(vertices), 'point')} in {plural(self.dimension, 'dimension')}"
            )
        if max(heights) - min(heights) > _STEEPEST:
            raise InputError(f"slopes: the log-density varies by more than {_STEEPEST:,} over the support")
        self.spread = tuple(power_of_two(float(max(column) - min(column)) / 4) for column in columns)
        self._floors: dict[Fraction, Point] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's balls cannot be pickled, so a copy is built afresh."""
        return Polytope, (self.vertices, self.slopes, self.intercepts), {"names": self.names}

    @cached_property
    def _cells(self) -> list[Cell]:
        """Simplices on which the log-density is affine. The last entry of each vertex is the log-density there."""
        whole = triangulation([_to_fmpq(vertex) for vertex in self.vertices])
        pieces = dict.fromkeys(_to_fmpq((*a, b)) for a, b in zip(self.slopes, self.intercepts, strict=True))
        cells: list[Cell] = []
        for piece in pieces or [(fmpq(0),) * (self.dimension + 1)]:
            part = [Cell(tuple((*v, _affine(piece, v)) for v in vertices), volume) for vertices, volume in whole]
            for other in (other for other in pieces if other != piece):
                part = clipped(part, lambda v, other=other: v[-1] - _affine(other, v[:-1]))  # type: ignore[misc]
                if len(cells) + len(part) > MAX_CELLS:
                    raise SizeLimit(f"slopes: their pieces cut the support into more than {MAX_CELLS:,} simplices")
            cells += part
        return cells

    @cached_property
    def _total(self) -> Ball:
        return _mass(self._cells)

    @property
    def shape(self) -> str:
        """Name the kind of support, for the report of a claim."""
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
        part = self._cells
        for i, level in enumerate(_to_fmpq(z)):
            part = clipped(part, lambda vertex, i=i, level=level: vertex[i] - level)  # type: ignore[misc]
        return part

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        return self._cdf_at(self._point(z))

    def _cdf_at(self, z: Vector) -> Enclosure:
        part = self._below(z)
        share = Fraction(from_flint(sum(cell.volume for cell in part) / sum(cell.volume for cell in self._cells)))
        if not self.slopes or share in (0, 1):
            return Enclosure.exactly(share)
        with precision(96):
            low, high = ends(_mass(part) / self._total)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), "enclosed")

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        at_top = zip(self.original(t), self._top_corner, t == self.top, strict=True)
        return self.profile_at(tuple(top if there else z for z, top, there in at_top), effort)

    def profile_at(self, z: Point, effort: int) -> Profile:
        """Return log F and its gradient at z. At a kink that is the gradient from below, which is a supergradient."""
        if not (part := self._below(z)):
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
            return Fraction(self.centre[i] + Fraction(share) * (top[i] - self.centre[i]))

        def marginal_cdf(share: float) -> Enclosure:
            return self._cdf_at((*top[:i], position(share), *top[i + 1 :]))

        share = scipy.optimize.brentq(lambda share: marginal_cdf(share).value - float(p), 0, 1, xtol=1e-15, disp=False)
        step = 2.0**-50
        while marginal_cdf(share).upper >= p:
            share, step = max(share - step, 0.0), 4 * step
        return position(share)

    def sample(self, count: int, seed: int = 0) -> Floats:
        rng = np.random.default_rng(seed)
        weights = np.array([float(_mass([cell]) / self._total) for cell in self._cells])
        counts = rng.multinomial(count, weights / weights.sum())
        draws = np.vstack([_sample(cell, size, rng) for cell, size in zip(self._cells, counts, strict=True)])
        return rng.permutation(draws)


def _to_fmpq(values: Vector) -> Vertex:
    return tuple(fmpq(value.numerator, value.denominator) for value in values)


def _affine(piece: Vertex, point: Vertex) -> Any:
    return sum((a * w for a, w in zip(piece[:-1], point, strict=True)), piece[-1])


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

    return sharp(total, 70) if simplices else arb(0)


def _divided_difference_of_exp(nodes: Sequence[Any]) -> Ball:
    """Return exp[h₀, …, hₖ] for nodes in increasing order. If all are h, it is the limit exp(h) / k!."""
    values = differences = [arb(node).exp() for node in nodes]
    for k in range(1, len(nodes)):
        differences = [
            values[i] / math.factorial(k)
            if nodes[i] == nodes[i + k]
            else (differences[i + 1] - differences[i]) / arb(nodes[i + k] - nodes[i])
            for i in range(len(nodes) - k)
        ]
    return differences[0]


def _sample(cell: Cell, count: int, rng: np.random.Generator) -> Floats:
    """Draw from the density on one simplex, by rejection.

    Leave out the vertex with the highest density. The barycentric weights of the other d vertices are then independent
    exponential variables, conditioned on a sum of at most 1. They are proposed truncated to [0, 1], so at least 1 in d!
    is accepted.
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
