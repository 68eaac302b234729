"""Certificates for problems (7) and (9) that need no list of p-efficient points.

Problem (7) minimises maxⱼ cⱼᵀx + qᵀy subject to Ax + By ≥ b, F(Tx + Wy) ≥ p and x, y ≥ 0, where F is the cdf of the
random vector ξ. Problem (9) replaces the set {z : F(z) ≥ p} by its convex hull. A solution is tested against the
distribution itself. A lower bound is a branch-and-bound proof (`tree.py`) about a MILP relaxation of (7), which the
checker builds itself in `formulate`, from the "ladders" that `stated_laws.py` defines.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from .integer import Ending, check_integrality, check_status
from .linear import LinearProgram, Row
from .pair_certificate import PairCertificate, PairData, check_pair, check_shapes, objective
from .rationals import Vector, activity, dot, joined, require
from .scenario_table import ScenarioTable, check_points
from .stated_laws import Draft, Ladders, StatedLaw, ladders_of
from .tree import Branch, IntegerProgram, Leaf, Lemma, Poll, check_bound, never_stop


@dataclass(frozen=True)
class ChanceCertificate:
    """The evidence for the status of problem (7), and for bounds on its optimum.

    `point` is feasible and has the objective `value`. `lemmas` and `tree` prove that the MILP from `formulate` has no
    solution below `bound` or, with the status "infeasible", no solution at all. An unbounded problem has `point` and an
    improving `ray`. `steps` and `excluded` only choose among MILPs that are all relaxations of (7).
    """

    data: PairData
    """The problem's matrices. `data.S` is empty, because `xi` takes the place of the list of points."""
    integer: Sequence[int]
    """The indices in `point` of the integer variables."""
    xi: StatedLaw
    status: Ending
    value: Fraction | None
    bound: Fraction | None
    point: Vector
    """The solution: x followed by y."""
    ray: Vector
    steps: Sequence[int]
    """The largest number of steps in the ladder of each coordinate of ξ."""
    excluded: Sequence[Sequence[int]]
    """The points with probability below p that the MILP cuts off, each given by its depth on every ladder."""
    lemmas: Sequence[Lemma]
    tree: Sequence[Branch | Leaf]
    eta: ScenarioTable | None = None
    """A table of scenarios whose p-efficient points must be the rows of −C."""
    dual: bool = False
    """True if the data are those of a model's dual, with its objective negated."""


@dataclass(frozen=True)
class ConeCertificate:
    """The evidence for problem (9) from column generation: a solved restricted master, and a bound on its pricing."""

    hull: PairCertificate
    """The certificate of (9) on the points that were generated."""
    pricing: ChanceCertificate
    """The proof that no other point with probability at least p is cheaper at the dual values of `hull`."""
    dual: bool = False
    """True if the data are those of a model's dual, with its objective negated."""

    @property
    def status(self) -> Ending:
        return self.hull.status

    @property
    def value(self) -> Fraction | None:
        return self.hull.value


class Formulation(NamedTuple):
    """A MILP relaxation of problem (7), with what is needed to interpret its binary variables."""

    program: IntegerProgram
    """The MILP. Its variables are x, y, an epigraph variable t if there are several cost vectors, then binaries."""
    ladders: list[Vector]
    """The values that each coordinate of z may take, from the highest down."""
    steps: list[range]
    """The indices of the binaries of each ladder, one for each step down."""


def formulate(
    data: PairData, integer: Sequence[int], law: Ladders, counts: Sequence[int], excluded: Sequence[Sequence[int]]
) -> Formulation:
    """Return a MILP relaxation of (7): for each solution of (7), the MILP has a solution of the same cost.

    Random constraint i becomes (Tx + Wy)ᵢ + Σₖ (hₖ₋₁ − hₖ)·wₖ ≥ h₀, where h₀ > h₁ > … is its ladder of values, with at
    most `counts[i]` steps, and the binaries w₁ ≥ w₂ ≥ … say which steps down are taken. `law` adds the constraints
    that limit the probability lost by these steps. `integer` holds the indices of the integer variables in (x, y).

    Each entry of `excluded` gives a depth on every ladder, and adds a no-good cut against going at least that deep on
    all of them. `Rejected` is raised unless going that deep certainly leaves a probability below p.
    """
    n = len(data.C[0])
    draft = _deterministic_part(data)
    first_binary = len(draft.cost)
    ladders = law.values(counts)
    steps = [draft.binaries(len(ladder) - 1) for ladder in ladders]
    for on_x, on_y, ladder, variables in zip(data.T, data.W, ladders, steps, strict=True):
        drops = {step: high - low for step, (high, low) in zip(variables, pairwise(ladder), strict=True)}
        draft.rows.append(Row({**joined(on_x, n, on_y), **drops}, ladder[0]))
    for variables in steps:
        draft.rows += [Row({upper: 1, lower: -1}, 0) for upper, lower in pairwise(variables)]
    law.constrain(draft, steps)
    for depths in excluded:
        draft.rows.append(_no_good_cut(law, steps, depths))
    lp = LinearProgram(draft.cost, draft.rows, draft.lower, draft.upper)
    return Formulation(IntegerProgram(lp, [*integer, *range(first_binary, len(draft.cost))]), ladders, steps)


def _deterministic_part(data: PairData) -> Draft:
    """Return problem (7) without its chance constraint: the objective, Ax + By ≥ b and x, y ≥ 0.

    With several cost vectors cⱼ, the objective is t + qᵀy, for a free epigraph variable t with t ≥ cⱼᵀx for every j.
    """
    n = len(data.C[0])
    size = n + len(data.q)
    cost_of_x = data.C[0] if len(data.C) == 1 else [0] * n
    draft = Draft([*cost_of_x, *data.q], [0] * size, [None] * size)
    if len(data.C) > 1:
        t = size
        draft = Draft([*draft.cost, 1], [*draft.lower, None], [*draft.upper, None])
        for c in data.C:
            minus_c = {j: -a for j, a in enumerate(c) if a}
            draft.rows.append(Row({t: 1, **minus_c}, 0))
    draft.rows += [Row(joined(on_x, n, on_y), b) for on_x, on_y, b in zip(data.A, data.B, data.b, strict=True)]
    return draft


def _no_good_cut(law: Ladders, steps: Sequence[range], depths: Sequence[int]) -> Row:
    """Return the constraint that forbids taking at least `depths[i]` steps down every ladder i at once.

    `steps` holds the binaries of each ladder. The cut says that the last steps to these depths are not all taken. It is
    valid only if going that deep certainly leaves a probability below p, so `Rejected` is raised otherwise.
    """
    lengths = [len(variables) for variables in steps]
    in_range = len(depths) == len(steps) and all(
        0 <= depth <= length for depth, length in zip(depths, lengths, strict=True)
    )
    require(in_range and law.fails(depths, lengths), "an excluded point is not shown to have probability below p")
    last_steps = [variables[depth - 1] for variables, depth in zip(steps, depths, strict=True) if depth]
    return Row(dict.fromkeys(last_steps, 1), None, len(last_steps) - 1)


def supply_of(data: PairData, point: Vector) -> Vector:
    """Return Tx + Wy, the left-hand side of the random constraints, where `point` is x followed by y."""
    n = len(data.C[0])
    x, y = point[:n], point[n:]
    return [activity(on_x, x) + activity(on_y, y) for on_x, on_y in zip(data.T, data.W, strict=True)]


def check_chance(certificate: ChanceCertificate, poll: Poll = never_stop) -> Ladders:
    """Raise `Rejected` unless the certificate proves its status, value and bound. Return the ladders of its ξ.

    The solution must satisfy the deterministic constraints and F(Tx + Wy) ≥ p. A ray must not lower Ax + By or Tx + Wy,
    so it keeps the solution feasible because F is nondecreasing. A lower bound or infeasibility is proved for the MILP
    from `formulate`, and carries over to (7) because that MILP is a relaxation.
    """
    data, status = certificate.data, certificate.status
    law = ladders_of(certificate.xi, poll)
    # There is no list of points, so a dummy point supplies the dimension that T and W must have.
    check_shapes(replace(data, S=[[0] * law.dimension]))
    size = len(data.C[0]) + len(data.q)
    require(all(0 <= j < size for j in certificate.integer), "the index of an integer variable is out of range")
    check_status(status, certificate.value, certificate.bound)
    if certificate.eta:
        check_points(certificate.eta, [[-v for v in c] for c in data.C])
    if certificate.value is not None or status == "unbounded":
        objective_value = objective(data, certificate.point, data.b, (), "the solution")
        require(certificate.value in (None, objective_value), "the stated value is not the value of the solution")
        check_integrality(certificate.point, certificate.integer)
        supply = supply_of(data, certificate.point)
        require(law.reaches(supply), "the solution is not shown to have probability at least p")
    if status == "unbounded":
        slope = objective(data, certificate.ray, [0] * len(data.b), [0] * len(data.T), "the ray")
        require(slope < 0, "the ray does not improve the objective")
    elif certificate.bound is not None or status == "infeasible":
        counts = certificate.steps
        require(
            len(counts) == law.dimension and min(counts) >= 0,
            "there must be a nonnegative number of steps for each random constraint",
        )
        program = formulate(data, certificate.integer, law, counts, certificate.excluded).program
        check_bound(program, certificate.lemmas, certificate.tree, certificate.bound, poll)
    return law


def pricing_data(prices: Vector, floor: Vector) -> PairData:
    """Return the pricing problem, min prices·s subject to F(s) ≥ p, as the data of a problem of the form (7).

    Every s with F(s) ≥ p must lie above `floor`. The variables of (7) are nonnegative, so s is written as
    x + floor·y, with one variable y that two constraints hold at 1.
    """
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


def _as_lists(data: PairData) -> list[object]:
    """Return all the data but S as lists, so that a comparison does not tell lists from tuples."""
    costs = [list(c) for c in data.C]
    blocks = [list(block) for block in (data.A, data.B, data.b, data.T, data.W, data.q)]
    return [costs, *blocks]


def check_cone(certificate: ConeCertificate) -> None:
    """Raise `Rejected` unless the certificate proves its status and value for (9) over all p-efficient points.

    The solution of `hull` is feasible for the full problem if every point that it mixes has probability at least p.
    Its multipliers (z, u, μ) bound the objective above any point s by s·z + b·u (see `pair_certificate.py`), and
    `pricing` proves s·z ≥ β for every s with F(s) ≥ p. So β + b·u ≥ value proves optimality. With μ = 0 the multipliers
    are a Farkas ray, and β + b·u > 0 shows that no point leaves a feasible solution.
    """
    hull, pricing = certificate.hull, certificate.pricing
    require(hull.problem == "relaxed_primal" and hull.xi is None, '"hull" must be about (9) on a list of points')
    check_pair(hull)
    law = check_chance(pricing)
    require(law.dimension == len(hull.data.T), "the distribution and the points differ in dimension")
    require(all(0 <= i < len(hull.data.S) for i in hull.weights), "a weight belongs to no point")
    require(
        all(law.reaches(hull.data.S[i]) for i in hull.weights),
        "a point is not shown to have probability at least p",
    )
    if hull.status == "unbounded":
        return
    z, u, mu = hull.prices[0]
    is_pricing_problem = _as_lists(pricing.data) == _as_lists(pricing_data(z, law.floor)) and not pricing.integer
    require(
        is_pricing_problem and pricing.bound is not None,
        '"pricing" is not a bound on the pricing problem at the dual values of "hull"',
    )
    dual_value = (pricing.bound or 0) + dot(hull.data.b, u)
    if hull.value is not None and any(mu.values()):
        require(dual_value >= hull.value, "a point that is not listed may be cheaper")
    else:
        require(dual_value > 0, "a point that is not listed may be cheaper")
