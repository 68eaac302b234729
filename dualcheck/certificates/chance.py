"""Certificates for (7) and (9) with no list of points. The checker writes the integer program that they refer to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from .integer import Ending, check_status, check_whole
from .linear import LinearProgram, Row
from .pair_certificate import PairCertificate, PairData, check_pair, check_shapes, objective
from .rationals import Vector, activity, dot, joined, require
from .scenario_table import ScenarioTable, check_points
from .stated_laws import Draft, Ladders, StatedLaw, ladders_of
from .tree import Branch, IntegerProgram, Leaf, Lemma, Poll, check_bound, never_stop


@dataclass(frozen=True)
class ChanceCertificate:
    """`point` is x then y. It reaches p and has the `value`. The tree proves the `bound`, or that none does.

    `data.S` is empty, as `xi` stands for it. `steps` and `excluded` choose among the programs that `formulate` writes.
    """

    data: PairData
    integer: Sequence[int]
    xi: StatedLaw
    status: Ending
    value: Fraction | None
    bound: Fraction | None
    point: Vector
    ray: Vector
    steps: Sequence[int]
    excluded: Sequence[Sequence[int]]
    lemmas: Sequence[Lemma]
    tree: Sequence[Branch | Leaf]
    eta: ScenarioTable | None = None
    """A table whose p-efficient points must be −C."""
    dual: bool = False
    """Whether the data are those of a model's dual, with its objective negated."""


@dataclass(frozen=True)
class ConeCertificate:
    """(9) on some of the points, with a proof that no other point is cheaper at its prices."""

    hull: PairCertificate
    pricing: ChanceCertificate
    dual: bool = False

    @property
    def status(self) -> Ending:
        return self.hull.status

    @property
    def value(self) -> Fraction | None:
        return self.hull.value


class Formulation(NamedTuple):
    program: IntegerProgram
    """Its variables are x, y, then t if there are several costs, and then binaries."""
    ladders: list[Vector]
    steps: list[range]


def formulate(
    data: PairData, integer: Sequence[int], law: Ladders, counts: Sequence[int], excluded: Sequence[Sequence[int]]
) -> Formulation:
    """A mixed-integer program that has a solution of the same cost for each solution of (7)."""
    n, k = len(data.C[0]), len(data.q)
    draft = Draft([*(data.C[0] if len(data.C) == 1 else [0] * n), *data.q], [0] * (n + k), [None] * (n + k))
    if len(data.C) > 1:
        draft = Draft([*draft.cost, 1], [*draft.lower, None], [*draft.upper, None])
        draft.rows += [Row({n + k: 1, **{j: -a for j, a in enumerate(c) if a}}, 0) for c in data.C]
    draft.rows += [Row(joined(on_x, n, on_y), b) for on_x, on_y, b in zip(data.A, data.B, data.b, strict=True)]
    first_binary, ladders = len(draft.cost), law.values(counts)
    steps = [draft.binaries(len(ladder) - 1) for ladder in ladders]
    for left, right, ladder, variables in zip(data.T, data.W, ladders, steps, strict=True):
        drops = {step: high - low for step, (high, low) in zip(variables, pairwise(ladder), strict=True)}
        draft.rows.append(Row({**joined(left, n, right), **drops}, ladder[0]))
    draft.rows += [Row({upper: 1, lower: -1}, 0) for variables in steps for upper, lower in pairwise(variables)]
    law.constrain(draft, steps)
    lengths = [*map(len, steps)]
    for depths in excluded:
        fits = len(depths) == len(steps) and all(0 <= d <= most for d, most in zip(depths, lengths, strict=True))
        require(fits and law.fails(depths, lengths), "a point is excluded that is not shown to miss the probability")
        last = [variables[depth - 1] for variables, depth in zip(steps, depths, strict=True) if depth]
        draft.rows.append(Row(dict.fromkeys(last, 1), None, len(last) - 1))
    lp = LinearProgram(draft.cost, draft.rows, draft.lower, draft.upper)
    return Formulation(IntegerProgram(lp, [*integer, *range(first_binary, len(draft.cost))]), ladders, steps)


def supply_of(data: PairData, point: Vector) -> Vector:
    """Tx + Wy."""
    x, y = point[: len(data.C[0])], point[len(data.C[0]) :]
    return [activity(left, x) + activity(right, y) for left, right in zip(data.T, data.W, strict=True)]


def check_chance(certificate: ChanceCertificate, poll: Poll = never_stop) -> Ladders:
    """Raise `Rejected` unless the certificate proves its status, value and bound."""
    data, status, law = certificate.data, certificate.status, ladders_of(certificate.xi, poll)
    check_shapes(replace(data, S=[[0] * law.dimension]))
    size = len(data.C[0]) + len(data.q)
    require(all(0 <= j < size for j in certificate.integer), "a whole variable is out of range")
    check_status(status, certificate.value, certificate.bound)
    if certificate.eta:
        check_points(certificate.eta, [[-v for v in c] for c in data.C])
    if certificate.value is not None or status == "unbounded":
        reached = objective(data, certificate.point, data.b, (), "the solution")
        require(certificate.value in (None, reached), "the stated value is not the value of the solution")
        check_whole(certificate.point, certificate.integer)
        require(law.reaches(supply_of(data, certificate.point)), "the solution is not shown to reach the probability")
    if status == "unbounded":
        slope = objective(data, certificate.ray, [0] * len(data.b), [0] * len(data.T), "the ray")
        require(slope < 0, "the ray does not improve the objective")
    elif certificate.bound is not None or status == "infeasible":
        counts = certificate.steps
        require(len(counts) == law.dimension and min(counts) >= 0, "there must be a number of steps for each ladder")
        program = formulate(data, certificate.integer, law, counts, certificate.excluded).program
        check_bound(program, certificate.lemmas, certificate.tree, certificate.bound, poll)
    return law


def pricing_data(prices: Vector, floor: Vector) -> PairData:
    """min prices·s over F(s) ≥ p, in the form (7): s = x + floor·y, with y held at 1."""
    return PairData(
        C=[list(prices)],
        S=[],
        A=[{}, {}],
        B=[{0: 1}, {0: -1}],
        b=[1, -1],
        T=[{i: 1} for i in range(len(floor))],
        W=[{0: low} for low in floor],
        q=[dot(prices, floor)],
    )


def _plain(data: PairData) -> list[object]:
    """Whether its sequences are lists or tuples makes no difference."""
    return [[*map(list, data.C)], *map(list, (data.A, data.B, data.b, data.T, data.W, data.q))]


def check_cone(certificate: ConeCertificate) -> None:
    hull, pricing = certificate.hull, certificate.pricing
    require(hull.problem == "relaxed_primal" and hull.xi is None, "the first part must be about (9) on listed points")
    check_pair(hull)
    law = check_chance(pricing)
    require(law.dimension == len(hull.data.T), "the law and the points differ in length")
    require(all(law.reaches(hull.data.S[i]) for i in hull.weights), "a point is not shown to reach the probability")
    if hull.status != "unbounded":
        z, u, mu = hull.prices[0]
        is_pricing = _plain(pricing.data) == _plain(pricing_data(z, law.floor)) and not pricing.integer
        require(is_pricing and pricing.bound is not None, "the second part is not a bound on the price of a point")
        worth = (pricing.bound or 0) + dot(hull.data.b, u)
        settled = worth >= hull.value if hull.value is not None and any(mu.values()) else worth > 0
        require(settled, "a point that is not listed may be cheaper")
