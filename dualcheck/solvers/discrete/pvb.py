"""The cutting plane method of Prékopa, Vizvári and Badics for the relaxation (25), which is the method `pvb`.

Let s̄ be the mean of the points sᵢ. The master problem (30) requires Tx + Wy ≥ s̄ + β, and cuts on β are added until
s̄ + β lies in the convex hull of the points. The cost vectors are added as cuts too, as in Section 5.1.

Two errors of the printed method are fixed. Problem (28) is a minimum, which is the gauge of the hull about s̄. And a
cut passes through the facet that the gauge finds, not through s̄. In addition, an unbounded master is cut along its ray.
"""

import math
from dataclasses import replace
from fractions import Fraction

from flint import fmpz_mat

from ...certificates.linear import LinearProgram, Row
from ...certificates.pair_certificate import Prices
from ...certificates.rationals import Rational, Vector, dot, scaled
from ...core.clock import Clock, OutOfTime
from ...core.matrix import Matrix, sparse
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution, Step
from ...programs.builder import part, stacked
from ...programs.exact import LinearSolution, solve_exactly
from .certify import certified


class _Gauge:
    """Problem (28), min Σλᵢ subject to Σλᵢ(sᵢ − s̄) = β and λ ≥ 0, for N points sᵢ with the mean s̄.

    Its optimum is the gauge (Minkowski functional) at β of the points' convex hull, centred at s̄. It is at most 1
    exactly when s̄ + β lies in the hull.
    """

    def __init__(self, S: tuple[Vector, ...]) -> None:
        self.count = len(S)
        totals = [sum(column) for column in zip(*S, strict=True)]
        self.centre = [Fraction(total, self.count) for total in totals]
        self.offsets = [[self.count * v - total for v, total in zip(s, totals, strict=True)] for s in S]
        """The vectors N(sᵢ − s̄). The factor N makes them integers if the points are."""
        self.rows = stacked(self.offsets).T.rows
        """The left-hand sides of the equations of (28), multiplied by N."""
        self.last: LinearSolution | None = None
        """The latest solution, which warm-starts the next solve."""

    def normals(self) -> list[list[int]]:
        """Return the wₗ of (27): a basis of the directions that are orthogonal to the affine hull of the points."""
        offsets = fmpz_mat([scaled(offset)[0] for offset in self.offsets])
        # DᵀD has the same null space as the matrix D of the offsets, and its size does not grow with N.
        basis, count = (offsets.transpose() * offsets).nullspace()
        return [[int(v) for v in column] for column in basis.transpose().tolist()[:count]]

    def solve(self, beta: Vector, clock: Clock) -> LinearSolution:
        """Solve (28) for this β. The multipliers are those of its equations multiplied by N."""
        rows = [Row(terms, self.count * v, self.count * v) for terms, v in zip(self.rows, beta, strict=True)]
        program = LinearProgram([1] * self.count, rows, [0] * self.count, [None] * self.count)
        self.last = solve_exactly(program, self.last, clock)
        return self.last


class _PvbMaster:
    """The master problem (30), with the cuts so far.

    It minimises t + qᵀy subject to Ax + By ≥ b, Tx + Wy ≥ s̄ + β, wₗᵀβ = 0, the cuts vᵀβ ≤ 1 and t ≥ cⱼᵀx, and
    x, y ≥ 0. The paper's Tx + Wy − u − s̄ is the variable β here, and its u is the slack of the random constraints.
    """

    def __init__(self, pair: Pair, gauge: _Gauge) -> None:
        self.pair = pair
        self.gauge = gauge
        dimension = len(pair.S[0])
        # The cost of x enters only through the cuts on t.
        self.lp = Primal(pair, [[0] * pair.T.width])
        self.t = self.lp.variables([1], lower=None)[0]
        self.beta = self.lp.variables([0] * dimension, lower=None)
        self.lp.supply(gauge.centre, (-Matrix.identity(dimension), self.beta))
        for w in gauge.normals():
            self.lp.row(sparse(w, self.beta.start), 0, 0)
        self.cost_rows: dict[int, int] = {}
        """The LP's row of the cut t ≥ cⱼᵀx, for each index j of a cost vector that has been added."""
        self._add_cost_cut(0)

    def _add_cost_cut(self, j: int) -> None:
        """Add the constraint t ≥ cⱼᵀx."""
        self.cost_rows[j] = self.lp.row({self.t: 1, **sparse(-c for c in self.pair.C[j])}, 0)

    def separate(self, values: Vector, clock: Clock, *, max_gauge: int) -> dict[int, Rational] | None:
        """Add the cuts that a solution or a ray of the master violates, and return None if there were any.

        Otherwise return the optimal λ of (28). `max_gauge` is the largest gauge that needs no cut: 1 for a solution,
        and 0 for a ray, since the hull is bounded.
        """
        lp, C = self.lp, self.pair.C
        rows_before = len(lp.rows)
        x = part(values, lp.x)
        worst = max(range(len(C)), key=lambda j: dot(C[j], x))
        if dot(C[worst], x) > values[self.t]:
            self._add_cost_cut(worst)
        measured = self.gauge.solve(part(values, self.beta), clock)
        assert measured.value is not None, "s̄ + β has left the affine hull of the points"
        if measured.value > max_gauge:
            # The dual solution v of (28) has vᵀ(sᵢ − s̄) ≤ 1 at every point, while vᵀβ equals the gauge.
            v = (self.gauge.count * multiplier for multiplier in measured.multipliers)
            lp.row(sparse(v, self.beta.start), None, 1)
        return sparse(measured.x) if len(lp.rows) == rows_before else None

    def dual_values(self, found: LinearSolution) -> Prices:
        """Return the multipliers (z, u, μ) of a solved master, where μ holds those of the cuts t ≥ cⱼᵀx."""
        at = self.lp.read((), found.multipliers)
        mu = {j: found.multipliers[row] for j, row in self.cost_rows.items() if found.multipliers[row]}
        return Prices(at.z, at.u, mu)


def solve_pvb(pair: Pair, clock: Clock) -> Solution:
    """Solve (9) by cutting planes, with a certificate. After a timeout or Ctrl-C, return only a lower bound."""
    gauge = _Gauge(pair.S)
    master = _PvbMaster(pair, gauge)
    history: list[Step] = []
    found: LinearSolution | None = None
    weights: dict[int, Rational] | None = None
    try:
        while weights is None:
            clock.check()
            clock.progress("cuts", len(history), None)
            found = solve_exactly(master.lp.program(), found, clock)
            history.append(Step(found.optimum, math.inf))
            if found.status == "infeasible":
                weights = {}
                break
            if found.status == "unbounded" and master.separate(found.ray, clock, max_gauge=0) is None:
                # The ray has been cut off, so the master may be bounded in the next round.
                continue
            weights = master.separate(found.x, clock, max_gauge=1)
    except (OutOfTime, KeyboardInterrupt) as cause:
        lower = history[-1].lower if history else -math.inf
        return Solution(
            "limit", "pvb", "exact", lower, math.inf, problem="relaxed", history=history, notes=[clock.stopped(cause)]
        )
    assert found is not None
    feasible = None if found.status == "infeasible" else found
    if feasible:
        weights = _as_convex_combination(weights, gauge.count)
    dual_values = []
    cover = []
    if found.status != "unbounded":
        dual_values = [master.dual_values(found)]
        cover = [0] * gauge.count
    solution = certified(pair, "relaxed_primal", "pvb", master.lp, feasible, weights, dual_values, cover)
    return replace(solution, history=[*history[:-1], Step(solution.lower, solution.upper)])


def _as_convex_combination(weights: dict[int, Rational], count: int) -> dict[int, Rational]:
    """Turn a solution λ of (28) with Σλᵢ ≤ 1 into the weights of s̄ + β as a convex combination of `count` points.

    The rest of the weight, 1 − Σλᵢ, belongs to the mean s̄, and so is shared equally among the points.
    """
    share = Fraction(1 - sum(weights.values()), count)
    if not share:
        return weights
    return {i: weights.get(i, 0) + share for i in range(count)}
