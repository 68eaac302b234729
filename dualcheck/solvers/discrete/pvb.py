"""The cutting plane method of Prékopa, Vizvári and Badics for the relaxation (25), with the lazy costs of Section 5.1.

Two repairs are made to the printed method. Problem (28) is a minimum, the gauge of the hull about its centre s̄. And a
cut passes through the facet that the gauge finds, not through s̄. An unbounded master is cut along its ray.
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
    """(28): min Σλᵢ with Σλᵢ(sᵢ − s̄) = β and λ ≥ 0. The value is at most 1 exactly when s̄ + β lies in the hull."""

    def __init__(self, S: tuple[Vector, ...]) -> None:
        self.count = len(S)
        totals = [sum(column) for column in zip(*S, strict=True)]
        self.centre = [Fraction(total, self.count) for total in totals]
        # N(sᵢ − s̄) is whole where the points are.
        self.offsets = [[self.count * v - total for v, total in zip(s, totals, strict=True)] for s in S]
        self.rows = stacked(self.offsets).T.rows
        self.last: LinearSolution | None = None

    def normals(self) -> list[list[int]]:
        """The wₗ of (27): a basis of the directions orthogonal to the flat that holds the points."""
        offsets = fmpz_mat([scaled(offset)[0] for offset in self.offsets])
        basis, count = (offsets.transpose() * offsets).nullspace()
        return [[int(v) for v in column] for column in basis.transpose().tolist()[:count]]

    def solve(self, beta: Vector, clock: Clock) -> LinearSolution:
        rows = [Row(terms, self.count * v, self.count * v) for terms, v in zip(self.rows, beta, strict=True)]
        program = LinearProgram([1] * self.count, rows, [0] * self.count, [None] * self.count)
        self.last = solve_exactly(program, self.last, clock)
        return self.last


def solve_pvb(pair: Pair, clock: Clock) -> Solution:
    gauge, r = _Gauge(pair.S), len(pair.S[0])
    # (30), with β = Tx + Wy − u − s̄ as a variable and u as the slack of its rows.
    lp = Primal(pair, [[0] * pair.T.width])
    t, beta = lp.variables([1], lower=None)[0], lp.variables([0] * r, lower=None)
    lp.supply(gauge.centre, (-Matrix.identity(r), beta))
    for w in gauge.normals():
        lp.row(sparse(w, beta.start), 0, 0)
    cost_rows: dict[int, int] = {}

    def cut_cost(j: int) -> None:
        cost_rows[j] = lp.row({t: 1, **sparse(-c for c in pair.C[j])}, 0)

    def cut(values: Vector, inside: int) -> dict[int, Rational] | None:
        """Cut off a point (gauge above 1) or a ray (above 0). If no cut is needed, return the gauge's weights."""
        before, x = len(lp.rows), part(values, lp.x)
        worst = max(range(len(pair.C)), key=lambda j: dot(pair.C[j], x))
        if dot(pair.C[worst], x) > values[t]:
            cut_cost(worst)
        measured = gauge.solve(part(values, beta), clock)
        assert measured.value is not None, "β has left the flat of the points"
        if measured.value > inside:
            lp.row(sparse((gauge.count * v for v in measured.multipliers), beta.start), None, 1)
        return sparse(measured.x) if len(lp.rows) == before else None

    cut_cost(0)
    history: list[Step] = []
    master: LinearSolution | None = None
    weights: dict[int, Rational] | None = None
    try:
        while weights is None:
            clock.check()
            clock.progress("cuts", len(history), None)
            master = solve_exactly(lp.program(), master, clock)
            history.append(Step(master.optimum, math.inf))
            if master.status == "infeasible":
                weights = {}
            elif master.status == "optimal" or cut(master.ray, 0) is not None:
                weights = cut(master.x, 1)
    except (OutOfTime, KeyboardInterrupt) as cause:
        lower = history[-1].lower if history else -math.inf
        return Solution(
            "limit", "pvb", "exact", lower, math.inf, problem="relaxed", history=history, notes=[clock.stopped(cause)]
        )
    assert master is not None
    feasible = None if master.status == "infeasible" else master
    if feasible and (spare := Fraction(1 - sum(weights.values()), gauge.count)):
        weights = {i: weights.get(i, 0) + spare for i in range(gauge.count)}  # the rest of the weight is on s̄
    prices: list[Prices] = []
    if master.status != "unbounded":
        at = lp.read((), master.multipliers)
        prices = [Prices(at.z, at.u, {j: master.multipliers[i] for j, i in cost_rows.items() if master.multipliers[i]})]
    solution = certified(pair, "relaxed_primal", "pvb", lp, feasible, weights, prices, [0] * gauge.count * len(prices))
    return replace(solution, history=[*history[:-1], Step(solution.lower, solution.upper)])
