"""The true problem (7) by outer approximation, for distributions that supply cuts: running sums and mixed ones.

The distribution gives an `OuterProgram`, a MILP relaxation of its level set {F ≥ p}. The master problem is (7) with
Tx + Wy above a point of that relaxation. HiGHS solves it, first as an LP and then as a MILP, and each solution with
probability below p brings more cuts. Exact branch and bound then proves the lower bound, and may add a few more cuts.
`Task` and `pricing.py` use this in place of `mip.py` where `takes_cuts` says so. Its results have the method "cuts".
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from ...certificates.rationals import Vector, combine, dot, scaled
from ...certificates.tree import IntegerProgram, Poll, check_bound
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError, Undecided
from ...core.matrix import Matrix, sparse
from ...laws.discrete.discrete_law import DiscreteLaw
from ...level_sets.cuts.outer_program import OuterProgram, PointSet
from ...problems.pair import Pair
from ...problems.primal import PaperVariables, Primal
from ...problems.solution import Solution, closed
from ...programs.builder import part
from ...programs.exact import solve_exactly
from ...programs.float_mip import FloatMip
from ...programs.integer.branch_and_bound import Proof, prove, solve_integer, strongest_checked
from ...programs.integer.completion import completed
from ...programs.integer.search import Incumbent, Refused
from .proof_budget import AGREEMENT_TOL, Proving, proof_clock
from .propose_and_prove import ProposeAndProve

_LP_ROUNDS = 400
"""The most rounds of cuts on the master's LP relaxation."""
_MILP_ROUNDS = 1000
"""The most rounds of cuts on the master as a MILP."""
_MAX_ADDED_VARIABLES = 1500
"""The number of variables that cuts may add before the search with HiGHS ends. Each round is slower than the last."""
_EXPENSIVE_STEP_PERIOD = 20
"""The number of rounds between the steps that are too expensive to take in every round."""
_HIGHS_TIME_SHARE = 0.8
"""The share of the remaining time that HiGHS gets."""
_MAX_ROUNDING_COEFFICIENT = 1000
"""The largest absolute value of a coefficient in a cut of `_round_up`."""
_NODE_LIMIT = 100_000
"""The node limit for HiGHS, which may never end on integer variables with no bounds."""
_HIGHS_OPTIONS: dict[str, Any] = {
    "mip_allow_restart": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}
"""The options that turn off restarts and heuristics, which cost more than they save on these many small MILPs.

A release of HiGHS that lacks one of the options ignores it.
"""
_NO_CUT = "No cut could be found: a distribution is not known to be logconcave, or a probability is too close to p."


def takes_cuts(law: DiscreteLaw, proving: Proving) -> bool:
    """Return whether to solve by outer approximation, instead of by the distribution's MILP encoding.

    The checker cannot verify the cuts, so they are avoided if a certificate is required. A mixed distribution is the
    exception, because it can have no certificate in any case.
    """
    return law.solved_by_cuts and (law.mixed or proving is not Proving.ALWAYS)


def solve_by_cuts(
    pair: Pair, integer: Sequence[int], law: DiscreteLaw, p: Fraction, tol: float, clock: Clock, proving: Proving
) -> Solution:
    """Solve (7) by outer approximation, to the relative gap `tol`.

    `pair` holds the cost vectors and the matrices, with `law.floor(p)` as its only point. `integer` holds the positions
    of the integer variables in x followed by y.
    """
    search = _CutSearch(pair, integer, law, p, tol, proving, clock)
    try:
        if search.at_quantiles.status != "infeasible":
            search.search()
    except Undecided as cause:
        search.note = f"Cannot decide: {cause}."
    return search.solution()


def _check_proof(program: IntegerProgram, proof: Proof, poll: Poll) -> None:
    """Have the checker verify the proof of the MILP's lower bound or infeasibility, if the proof claims either."""
    if proof.bound > -math.inf:
        bound = None if proof.bound == math.inf else Fraction(proof.bound)
        check_bound(program, proof.lemmas, proof.tree, bound, poll)


class _CutSearch(ProposeAndProve):
    """The searches on the distribution's outer approximation, which both of them refine by cuts."""

    method = "cuts"

    def __init__(
        self,
        pair: Pair,
        integer: Sequence[int],
        law: DiscreteLaw,
        p: Fraction,
        tol: float,
        proving: Proving,
        clock: Clock,
    ) -> None:
        super().__init__(pair, pair.S[0], law.evidence, tol, proving, clock)
        self.integer = list(integer)
        self.law = law
        self.p = p
        self.note = _NO_CUT

    @cached_property
    def outer(self) -> OuterProgram:
        """The relaxation of the level set {F ≥ p}, with all the cuts so far."""
        return self.law.outer_program(self.p)

    def _program_above(self, points: PointSet) -> tuple[range, IntegerProgram]:
        """Build (7) with Tx + Wy above a point of the set, and return the columns of the set's variables and the MILP.

        The points of the set are origin + steps·v, for the vectors v that satisfy the set's own constraints.
        """
        lp = Primal(self.pair, self.pair.C)
        columns = lp.variables(points.cost, points.lower, points.upper)
        lp.supply(points.origin, (-Matrix(tuple(points.steps), len(columns)), columns))
        for terms, low, high in points.rows:
            lp.row({columns.start + j: a for j, a in terms.items()}, low, high)
        integer = [*self.integer, *(columns[j] for j in points.integer)]
        return columns, IntegerProgram(self.with_search_costs(lp.program()), integer)

    def _search_nearby(self, values: Vector, outer_columns: range, clock: Clock) -> None:
        """Look for a better incumbent near `values`, a solution of the master that may have probability below p.

        `outer_columns` are the columns of the outer approximation's variables in the master.
        """
        for points in self.outer.nearby(part(values, outer_columns)):
            columns, program = self._program_above(points)
            x = self._solve_nearby(program, points, values, clock)
            if x and self.cost_of(x) < self.best.upper:
                point = points.point(part(x, columns))
                if self.law.reaches(point, self.p):
                    self.keep_if_better(x, point)

    def _solve_nearby(self, program: IntegerProgram, points: PointSet, values: Vector, clock: Clock) -> Vector | None:
        """Return a good solution of `program`, the MILP above `points`. If none is found, the result is None or empty.

        If only the model's own variables are integers, their values in `values` are tried first. Branch and bound is
        the last resort, and gets one second.
        """
        if not program.integer:
            found = solve_exactly(program.relaxation, clock=clock)
            return found.x if found.status == "optimal" else None
        if not points.integer:
            x = completed(program, [values[j] for j in self.integer], clock)
            if x:
                return x
        return solve_integer(program, self.tol, clock.at_most(1.0)).certificate.x

    def _dual_values_at(self, point: Vector, clock: Clock) -> PaperVariables:
        """Return the dual values of the LP with Tx + Wy ≥ point, which ignores integrality."""
        lp = Primal(self.pair, self.pair.C)
        found = solve_exactly(self.with_search_costs(lp.above(point)), clock=clock)
        return lp.read((), found.multipliers)

    def _round_up(self, dual_values: Vector, clock: Clock) -> None:
        """Add a Chvátal–Gomory cut to the outer approximation, in the direction of the dual values z.

        At the point origin + steps·v, the dual values give zᵀorigin plus a multiple of wᵀv, where w is stepsᵀz scaled
        to coprime integers. If w involves only integer variables, then wᵀv is an integer. So wᵀv ≥ ⌈m⌉ is valid, where
        m is the minimum of wᵀv over the LP relaxation.

        This is a special-case route for lot sizing with large means and small integer costs, where branching on single
        variables would take long to close that last fraction of the gap. If w involves a continuous variable or has a
        large entry, no cut is added, and the ordinary cuts and branching do the work.
        """
        outer = self.outer
        w, _ = scaled(combine(outer.steps, dual_values, len(outer.cost)))
        support = {j for j, a in enumerate(w) if a}
        if not support or not support <= set(outer.integer):
            return
        divisor = math.gcd(*w)
        w = [a // divisor for a in w]
        if max(map(abs, w)) > _MAX_ROUNDING_COEFFICIENT:
            return
        minimum = solve_exactly(replace(outer.program(), cost=w), clock=clock).value
        if minimum is not None and minimum.denominator > 1:
            outer.row(sparse(w), math.ceil(minimum))

    def propose(self) -> None:
        """Search with HiGHS, and leave part of the time for the proof."""
        # HiGHS raises `InputError` if it refuses the data, but the exact search can still work on them.
        with suppress(InputError):
            self._run_highs(self.clock.at_most(_HIGHS_TIME_SHARE * self.clock.remaining))

    def _run_highs(self, clock: Clock) -> None:
        """Alternate between solving the master with HiGHS and cutting off its solution: as an LP, then as a MILP.

        Each phase ends when no cut is found. The search ends early if the gap closes, or time or space runs out.
        """
        max_variables = len(self.outer.cost) + _MAX_ADDED_VARIABLES
        for as_milp, rounds in ((False, _LP_ROUNDS), (True, _MILP_ROUNDS)):
            for round_number in range(rounds):
                if not clock.remaining or len(self.outer.cost) > max_variables:
                    return
                clock.progress("cuts", len(self.outer.rows), None)
                outer_columns, program = self._program_above(self.outer)
                mip = FloatMip(program.relaxation, program.integer)
                # With no gap, HiGHS solves the LP relaxation.
                gap = self.tol / 8 if as_milp else None
                answer = mip.solve(clock, gap=gap, mip_max_nodes=_NODE_LIMIT, **_HIGHS_OPTIONS)
                self.record_solver_bound(answer.bound)
                if answer.x is None:
                    return
                lower = min(self.solver_bound, self.best.upper)
                if closed(lower, self.best.upper, self.tol / 4 + AGREEMENT_TOL):
                    return

                values = [*map(Fraction, answer.x.tolist())]
                point = self.outer.point(part(values, outer_columns))
                was_cut_off = self.outer.refine(part(values, outer_columns), integral=as_milp)
                is_periodic_round = round_number % _EXPENSIVE_STEP_PERIOD == 0
                if as_milp or not was_cut_off or is_periodic_round:
                    self._search_nearby(values, outer_columns, clock.finishing())
                if not was_cut_off or (as_milp and is_periodic_round):
                    self._round_up(self._dual_values_at(point, clock.finishing()).z, clock.finishing())
                if not was_cut_off:
                    break

    def prove(self, started: float) -> None:
        """Prove a lower bound by exact branch and bound on the master, which restarts after each new cut."""
        if self.proving is Proving.NEVER:
            return
        clock = proof_clock(self.proving, self.clock, started)
        while not self.meets_incumbent(self.proved_bound, self.tol):
            outer_columns, program = self._program_above(self.outer)
            incumbent = None if self.best.value is None else Incumbent(self.best.value)
            try:
                # The master is only a relaxation, so the search admits none of its solutions. Each better one raises
                # `Refused`, and is then cut off or used to improve the incumbent.
                proof = prove(program, incumbent, self.tol / 2, clock, propose=False, admits=lambda x: False)
            except Refused as refused:
                upper_before = self.best.upper
                was_cut_off = self.outer.refine(part(refused.x, outer_columns), integral=True)
                self._search_nearby(refused.x, outer_columns, clock.finishing())
                if was_cut_off or self.best.upper < upper_before:
                    continue
                # Neither worked, so the master's own optimum is the best bound that can be proved.
                value = dot(program.relaxation.cost, refused.x)
                proof = prove(program, Incumbent(Fraction(value)), self.tol / 2, clock, propose=False)
            proof, _ = strongest_checked(proof, partial(_check_proof, program), clock)
            self.proved_bound = max(self.proved_bound, proof.bound)
            self.note = proof.stopped or self.note
            return

    def solution(self) -> Solution:
        """Return the result, with dual values if the model has no integer variables and there is time for them."""
        found = self.result()
        if found.point and found.status != "unbounded" and not self.integer:
            with suppress(OutOfTime):
                at = self._dual_values_at(found.point, self.clock.finishing())
                found = replace(found, z=at.z, u=at.u)
        return found
