"""Certificates for the four problems that the paper states on finite lists of p-efficient points.

The primal (13) is disjunctive: Tx + Wy must lie above one of the points, and each point gives one "disjunct". In its
relaxation (9), Tx + Wy must lie above a convex combination of the points. (11) is the LP dual of (9), and (14) is the
paper's disjunctive dual. Those two are checked as the (9) and (13) of `PairData.negated_dual`. Every check uses the
model's own data and weak duality, so no solver's LP appears here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from .linear import Status
from .rationals import Rational, Terms, Vector, activity, combine, dot, require, scaled
from .scenario_table import ScenarioTable, check_points

Problem = Literal["primal", "relaxed_primal", "relaxed_dual", "dual"]
EQUATION: dict[Problem, str] = {"primal": "(13)", "relaxed_primal": "(9)", "relaxed_dual": "(11)", "dual": "(14)"}
"""The number of each problem in the paper."""


@dataclass(frozen=True)
class PairData:
    """The data of problem (13), in the paper's letters.

    The problem is to minimise maxⱼ cⱼᵀx + qᵀy, where the cⱼ are the rows of C, subject to Ax + By ≥ b, x, y ≥ 0, and
    Tx + Wy ≥ s for at least one row s of S. The rows of C and S are dense, and those of A, B, T and W are sparse.
    """

    C: Sequence[Vector]
    S: Sequence[Vector]
    A: Sequence[Terms]
    B: Sequence[Terms]
    b: Vector
    T: Sequence[Terms]
    W: Sequence[Terms]
    q: Vector

    def negated_dual(self) -> "PairData":
        """Return the data for which (13) and (9) are this problem's (14) and (11), with the objective negated.

        Problem (14) maximises minᵢ sᵢᵀz + bᵀu subject to Wᵀz + Bᵀu ≤ q, z, u ≥ 0, and Tᵀz + Aᵀu ≤ cⱼ for some j.
        Negating its objective and its constraints gives the form of (13), with z and u in the roles of x and y.
        """
        n, k = len(self.C[0]), len(self.q)
        return PairData(
            C=[[-v for v in s] for s in self.S],
            S=[[-v for v in c] for c in self.C],
            A=_negated_transpose(self.W, k),
            B=_negated_transpose(self.B, k),
            b=[-v for v in self.q],
            T=_negated_transpose(self.T, n),
            W=_negated_transpose(self.A, n),
            q=[-v for v in self.b],
        )


class Prices(NamedTuple):
    """A set of dual values. With Σμ = 1 they give a lower bound on the objective, and with μ = 0 a Farkas ray."""

    z: Vector
    """The multipliers of the constraints Tx + Wy ≥ s."""
    u: Vector
    """The multipliers of the constraints Ax + By ≥ b."""
    mu: Terms
    """The weights μ of the cost vectors, by their index in C."""


@dataclass(frozen=True)
class PairCertificate:
    """The evidence for the status and value of one of the problems (13), (9), (11) and (14).

    For (11) and (14), the solution, the ray and the dual values refer to `data.negated_dual()`.
    """

    data: PairData
    problem: Problem
    status: Status
    value: Fraction | None
    point: Vector
    """The solution: x followed by y."""
    weights: Terms
    """The convex combination of the points that Tx + Wy lies above, by index in S. (13) allows only one point."""
    ray: Vector
    """For an unbounded problem, a feasible direction in (x, y) that lowers the objective."""
    prices: Sequence[Prices]
    """The sets of dual values that prove the lower bound, or infeasibility."""
    cover: Sequence[int]
    """For each disjunct, the index in `prices` of the dual values that rule out a better solution in it."""
    xi: ScenarioTable | None = None
    """A table of scenarios whose p-efficient points must be the rows of S."""
    eta: ScenarioTable | None = None
    """A table of scenarios whose p-efficient points must be the rows of −C."""


def check_pair(certificate: PairCertificate) -> None:
    """Raise `Rejected` unless the certificate proves its status and value.

    A feasible solution shows that the optimum is at most the value, and with an improving ray that the problem is
    unbounded. Dual values for every disjunct show that the optimum is at least the value, or that there is no solution.
    """
    data, value = certificate.data, certificate.value
    check_shapes(data)
    require((value is not None) == (certificate.status == "optimal"), "the status and the value disagree")
    if certificate.xi:
        check_points(certificate.xi, data.S)
    if certificate.eta:
        check_points(certificate.eta, [[-v for v in c] for c in data.C])
    if certificate.problem in ("dual", "relaxed_dual"):
        data = data.negated_dual()
        value = None if value is None else -value
    convex = certificate.problem.startswith("relaxed")

    if certificate.status != "infeasible":
        require(convex or len(certificate.weights) == 1, "the solution must lie above a single point")
        require(sum(certificate.weights.values()) == 1, "the weights of the points must sum to 1")
        combination = _weighted_sum(data.S, certificate.weights)
        objective_value = objective(data, certificate.point, data.b, combination, "the solution")
        require(value is None or value == objective_value, "the stated value is not the value of the solution")
    if certificate.status == "unbounded":
        slope = objective(data, certificate.ray, [0] * len(data.b), [0] * len(data.T), "the ray")
        require(slope < 0, "the ray does not improve the objective")
        return

    # An inequality that is linear in s and holds at every point also holds on their convex hull. That argument needs
    # the same inequality at every point, and so a single set of dual values.
    require(not convex or len(certificate.prices) == 1, "the convexified problem needs exactly one set of dual values")
    require(len(certificate.cover) == len(data.S), "every disjunct must be covered")
    conditions = [_condition_on_points(data, prices, value) for prices in certificate.prices]
    for number, (s, index) in enumerate(zip(data.S, certificate.cover, strict=True), 1):
        require(0 <= index < len(conditions), f"disjunct {number} refers to dual values that are not there")
        z, threshold, strict = conditions[index]
        product = dot(s, z)
        require(product > threshold if strict else product >= threshold, f"disjunct {number} is not ruled out")


def objective(data: PairData, vector: Vector, b: Vector, s: Vector, what: str) -> Fraction:
    """Return maxⱼ cⱼᵀx + qᵀy, but raise `Rejected` unless x, y ≥ 0, Ax + By ≥ b and Tx + Wy ≥ s.

    `vector` is x followed by y, and `what` names it in messages. With b and s zero this checks a ray. An empty s leaves
    Tx + Wy unchecked.
    """
    n = len(data.C[0])
    require(len(vector) == n + len(data.q), f"{what} must have one entry for each variable")
    numerators, scale = scaled(vector)
    require(min(numerators) >= 0, f"{what} has a negative entry")
    x, y = numerators[:n], numerators[n:]
    for name, on_x, on_y, right_hand_side in (("Ax + By", data.A, data.B, b), ("Tx + Wy", data.T, data.W, s)):
        for i, bound in enumerate(right_hand_side):
            satisfied = activity(on_x[i], x) + activity(on_y[i], y) >= bound * scale
            require(satisfied, f"{what} falls short in row {i + 1} of {name}")
    return Fraction(max(dot(c, x) for c in data.C) + dot(data.q, y), scale)


def _condition_on_points(data: PairData, prices: Prices, value: Fraction | None) -> tuple[Vector, Rational, bool]:
    """Check that the dual values are dual feasible, and return the condition under which they rule out a disjunct.

    Let m = Σμⱼ, which must be 0 or 1. Dual feasibility means z, u, μ ≥ 0, Tᵀz + Aᵀu ≤ Σμⱼcⱼ and Wᵀz + Bᵀu ≤ m·q. By
    weak duality, every solution with Tx + Wy ≥ s then has m·objective ≥ s·z + b·u. With m = 1, no such solution is
    better than `value` if s·z ≥ value − b·u. With m = 0, there is no such solution if s·z > −b·u.

    The result is (z, threshold, strict), for the condition s·z ≥ threshold, or s·z > threshold if strict. Both z and
    the threshold are multiplied by one positive number that makes them integers.
    """
    require(len(prices.z) == len(data.T) and len(prices.u) == len(data.b), "the dual values have the wrong length")
    multipliers = [*prices.z, *prices.u]
    require(min(multipliers) >= 0, "a dual value is negative")
    mass = sum(prices.mu.values())
    require(mass == 0 or (mass == 1 and value is not None), "μ must vanish, or sum to 1 if there is an optimum")
    on_x = combine([*data.T, *data.A], multipliers, len(data.C[0]))
    on_y = combine([*data.W, *data.B], multipliers, len(data.q))
    cost_of_x = _weighted_sum(data.C, prices.mu)
    require(all(a <= c for a, c in zip(on_x, cost_of_x, strict=True)), "the dual values exceed the cost of x")
    require(all(a <= mass * q for a, q in zip(on_y, data.q, strict=True)), "the dual values exceed the cost of y")
    threshold = mass * (value or 0) - dot(data.b, prices.u)
    integers, _ = scaled([*prices.z, threshold])
    return integers[:-1], integers[-1], mass == 0


def _weighted_sum(points: Sequence[Vector], weights: Terms) -> list[Rational]:
    """Return Σ weights[i]·points[i], but raise `Rejected` if a weight is negative or belongs to no point."""
    require(
        all(0 <= i < len(points) and weight >= 0 for i, weight in weights.items()),
        "a weight is negative, or its index is out of range",
    )
    return [sum(weight * points[i][j] for i, weight in weights.items()) for j in range(len(points[0]))]


def _negated_transpose(rows: Sequence[Terms], width: int) -> list[dict[int, Rational]]:
    """Return the sparse rows of −Mᵀ, where the matrix M has these sparse rows and `width` columns."""
    columns: list[dict[int, Rational]] = [{} for _ in range(width)]
    for i, terms in enumerate(rows):
        for j, a in terms.items():
            columns[j][i] = -a
    return columns


def check_shapes(data: PairData) -> None:
    """Raise `Rejected` unless C and S are not empty and the sizes of all the matrices and vectors agree."""
    require(bool(data.C and data.S and data.C[0] and data.S[0]), "C and S must not be empty")
    x_size, y_size, dimension = len(data.C[0]), len(data.q), len(data.S[0])
    require(
        all(len(c) == x_size for c in data.C) and all(len(s) == dimension for s in data.S),
        "the rows of C, or those of S, differ in length",
    )
    require(
        len(data.A) == len(data.B) == len(data.b) and len(data.T) == len(data.W) == dimension,
        "the blocks differ in their numbers of rows",
    )
    for rows, width in ((data.A, x_size), (data.T, x_size), (data.B, y_size), (data.W, y_size)):
        require(all(0 <= j < width for terms in rows for j in terms), "a block has a column out of range")
