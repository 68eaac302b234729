"""Certificates for (13), (9), (11) and (14), checked against the model's own data. No solver's LP appears here."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from .linear import Status
from .rationals import Rational, Terms, Vector, activity, combine, dot, require, scaled
from .scenario_table import ScenarioTable, check_points

Problem = Literal["primal", "relaxed_primal", "relaxed_dual", "dual"]
EQUATION: dict[Problem, str] = {"primal": "(13)", "relaxed_primal": "(9)", "relaxed_dual": "(11)", "dual": "(14)"}


@dataclass(frozen=True)
class PairData:
    """min max cᵀx + qᵀy over the rows c of C, with Ax + By ≥ b, Tx + Wy above a row of S, and x, y ≥ 0."""

    C: Sequence[Vector]
    S: Sequence[Vector]
    A: Sequence[Terms]
    B: Sequence[Terms]
    b: Vector
    T: Sequence[Terms]
    W: Sequence[Terms]
    q: Vector

    def negated_dual(self) -> "PairData":
        """(14) and (11) with the objective negated: they have the form of (13) and (9), in the variables z, u."""
        n, k = len(self.C[0]), len(self.q)
        return PairData(
            C=[[-v for v in s] for s in self.S],
            S=[[-v for v in c] for c in self.C],
            A=_flipped(self.W, k),
            B=_flipped(self.B, k),
            b=[-v for v in self.q],
            T=_flipped(self.T, n),
            W=_flipped(self.A, n),
            q=[-v for v in self.b],
        )


class Prices(NamedTuple):
    """Multipliers z on Tx + Wy, u on Ax + By, and μ on the costs. Σμ = 1 gives a bound, μ = 0 a Farkas ray."""

    z: Vector
    u: Vector
    mu: Terms


@dataclass(frozen=True)
class PairCertificate:
    """Evidence for one problem of the pair. For (11) and (14) it refers to `PairData.negated_dual`.

    `point` is x then y, and lies above the mix `weights` of the points. Disjunct i is settled by `prices[cover[i]]`.
    `xi` and `eta`, where present, are tables whose p-efficient points must be S and −C.
    """

    data: PairData
    problem: Problem
    status: Status
    value: Fraction | None
    point: Vector
    weights: Terms
    ray: Vector
    prices: Sequence[Prices]
    cover: Sequence[int]
    xi: ScenarioTable | None = None
    eta: ScenarioTable | None = None


def check_pair(certificate: PairCertificate) -> None:
    """Raise `Rejected` unless the certificate proves its status and value."""
    data, value = certificate.data, certificate.value
    check_shapes(data)
    require((value is not None) == (certificate.status == "optimal"), "the status and the value disagree")
    if certificate.xi:
        check_points(certificate.xi, data.S)
    if certificate.eta:
        check_points(certificate.eta, [[-v for v in c] for c in data.C])
    if certificate.problem in ("dual", "relaxed_dual"):
        data, value = data.negated_dual(), None if value is None else -value
    convex = certificate.problem.startswith("relaxed")

    if certificate.status != "infeasible":
        require(convex or len(certificate.weights) == 1, "the solution must lie above a single point")
        require(sum(certificate.weights.values()) == 1, "the weights of the points must sum to 1")
        reached = objective(data, certificate.point, data.b, _mix(data.S, certificate.weights), "the solution")
        require(value is None or value == reached, "the stated value is not the value of the solution")
    if certificate.status == "unbounded":
        slope = objective(data, certificate.ray, [0] * len(data.b), [0] * len(data.T), "the ray")
        require(slope < 0, "the ray does not improve the objective")
        return

    # A bound that is linear in s and holds at every point also holds on their hull, if it is the same bound.
    require(not convex or len(certificate.prices) == 1, "the convexified problem needs one set of prices")
    require(len(certificate.cover) == len(data.S), "every disjunct must be covered")
    bounds = [_bound(data, prices, value) for prices in certificate.prices]
    for number, (s, index) in enumerate(zip(data.S, certificate.cover, strict=True), 1):
        require(0 <= index < len(bounds), f"disjunct {number} refers to prices that are not there")
        z, threshold, strict = bounds[index]
        worth = dot(s, z)
        require(worth > threshold if strict else worth >= threshold, f"disjunct {number} is not ruled out")


def objective(data: PairData, vector: Vector, b: Vector, s: Vector, what: str) -> Fraction:
    """The objective at (x, y), which must satisfy x, y ≥ 0, Ax + By ≥ b and Tx + Wy ≥ s."""
    n = len(data.C[0])
    require(len(vector) == n + len(data.q), f"{what} must have one entry for each variable")
    whole, scale = scaled(vector)
    require(min(whole) >= 0, f"{what} has a negative entry")
    x, y = whole[:n], whole[n:]
    for name, left, right, floor in (("Ax + By", data.A, data.B, b), ("Tx + Wy", data.T, data.W, s)):
        for i, bound in enumerate(floor):
            met = activity(left[i], x) + activity(right[i], y) >= bound * scale
            require(met, f"{what} falls short in row {i + 1} of {name}")
    return Fraction(max(dot(c, x) for c in data.C) + dot(data.q, y), scale)


def _bound(data: PairData, prices: Prices, value: Fraction | None) -> tuple[Vector, Rational, bool]:
    """What s·z must reach (strictly, for a ray) for these prices to settle the disjunct of s.

    Where Tx + Wy ≥ s, the conditions below give Σμ·(objective) ≥ s·z + b·u.
    """
    require(len(prices.z) == len(data.T) and len(prices.u) == len(data.b), "prices have the wrong length")
    require(min([*prices.z, *prices.u]) >= 0, "a price is negative")
    mass = sum(prices.mu.values())
    require(mass == 0 or (mass == 1 and value is not None), "μ must vanish, or sum to 1 beside an optimum")
    both = [*prices.z, *prices.u]
    on_x = combine([*data.T, *data.A], both, len(data.C[0]))
    on_y = combine([*data.W, *data.B], both, len(data.q))
    require(all(a <= c for a, c in zip(on_x, _mix(data.C, prices.mu), strict=True)), "prices exceed the cost of x")
    require(all(a <= mass * q for a, q in zip(on_y, data.q, strict=True)), "prices exceed the cost of y")
    (*z, threshold), _ = scaled([*prices.z, mass * (value or 0) - dot(data.b, prices.u)])
    return z, threshold, mass == 0


def _mix(points: Sequence[Vector], weights: Terms) -> list[Rational]:
    require(all(0 <= i < len(points) and w >= 0 for i, w in weights.items()), "a weight is negative or misplaced")
    return [sum(w * points[i][j] for i, w in weights.items()) for j in range(len(points[0]))]


def _flipped(rows: Sequence[Terms], width: int) -> list[dict[int, Rational]]:
    """Minus the transpose."""
    columns: list[dict[int, Rational]] = [{} for _ in range(width)]
    for i, terms in enumerate(rows):
        for j, a in terms.items():
            columns[j][i] = -a
    return columns


def check_shapes(data: PairData) -> None:
    require(bool(data.C and data.S and data.C[0] and data.S[0]), "C and S must not be empty")
    n, r, k = len(data.C[0]), len(data.S[0]), len(data.q)
    require(all(len(c) == n for c in data.C) and all(len(s) == r for s in data.S), "C or S is ragged")
    require(
        len(data.A) == len(data.B) == len(data.b) and len(data.T) == len(data.W) == r, "the blocks differ in height"
    )
    for rows, width in ((data.A, n), (data.T, n), (data.B, k), (data.W, k)):
        require(all(0 <= j < width for terms in rows for j in terms), "a block has a column out of range")
