"""The true problem (7) for a law that supplies cuts, by outer approximation.

HiGHS solves the program on the cuts so far, first as a linear one, and each solution that misses p brings more. Exact
branch and bound then proves the bound, and may ask for a few cuts more.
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
from .proof_budget import AGREEMENT, Proving, proof_clock
from .propose_and_prove import ProposeAndProve

_LINEAR_ROUNDS, _WHOLE_ROUNDS = 400, 1000
_MOST_EXCLUSIONS = 1500  # variables that the program may grow by; each round is slower than the last
_PAUSE = 20  # rounds between the steps that are too costly for every one
_FLOAT_SHARE = 0.8  # of the time that is left
_SIMPLE_PRICE = 1000
_NODES = 100_000  # HiGHS may never end on whole variables with no bounds
_PLAIN_SEARCH: dict[str, Any] = {
    "mip_allow_restart": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}
"""The programs are small and many, and these cost more than they save. A release that lacks one ignores it."""
_NO_CUT = "No cut could be found: a law is not known to be logconcave, or a probability is too close to p."


def takes_cuts(law: DiscreteLaw, proving: Proving) -> bool:
    """The checker cannot follow the cuts, so where a certificate is insisted on and can be had, they are not used."""
    return law.solved_by_cuts and (law.mixed or proving is not Proving.ALWAYS)


def solve_by_cuts(
    pair: Pair, integer: Sequence[int], law: DiscreteLaw, p: Fraction, tol: float, clock: Clock, proving: Proving
) -> Solution:
    """`pair` has the costs and the linear data, and the law's floor as its one point."""
    search = _CutSearch(pair, integer, law, p, tol, proving, clock)
    try:
        if search.at_quantiles.status != "infeasible":
            search.search()
    except Undecided as cause:
        search.note = f"Cannot tell: {cause}."
    return search.solution()


def _check(program: IntegerProgram, proof: Proof, poll: Poll) -> None:
    if proof.bound > -math.inf:
        check_bound(program, proof.lemmas, proof.tree, None if proof.bound == math.inf else Fraction(proof.bound), poll)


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
        self.integer, self.law, self.p = list(integer), law, p
        self.note = _NO_CUT

    @cached_property
    def outer(self) -> OuterProgram:
        return self.law.outer_program(self.p)

    def _program(self, points: PointSet) -> tuple[range, IntegerProgram]:
        """(7) with Tx + Wy above a point of the set, and the set's own variables."""
        lp = Primal(self.pair, self.pair.C)
        own = lp.variables(points.cost, points.lower, points.upper)
        lp.supply(points.origin, (-Matrix(tuple(points.steps), len(own)), own))
        for terms, low, high in points.rows:
            lp.row({own.start + j: a for j, a in terms.items()}, low, high)
        return own, IntegerProgram(
            self.with_search_costs(lp.program()), [*self.integer, *(own[j] for j in points.integer)]
        )

    def _offer(self, values: Vector, own: range, clock: Clock) -> None:
        """Look for solutions near this one of the outer program."""
        for points in self.outer.nearby(part(values, own)):
            inner, program = self._program(points)
            if not program.integer:
                found = solve_exactly(program.relaxation, clock=clock)
                x = found.x if found.status == "optimal" else None
            elif points.integer or not (x := completed(program, [values[j] for j in self.integer], clock)):
                x = solve_integer(program, self.tol, clock.at_most(1.0)).certificate.x
            if x and self.cost_of(x) < self.best.upper:
                point = points.point(part(x, inner))
                if self.law.reaches(point, self.p):
                    self.keep_if_better(x, point)

    def _prices(self, point: Vector, clock: Clock) -> PaperVariables:
        lp = Primal(self.pair, self.pair.C)
        return lp.read((), solve_exactly(self.with_search_costs(lp.above(point)), clock=clock).multipliers)

    def _round_up(self, prices: Vector, clock: Clock) -> None:
        """At simple prices the worth of a point is a multiple of some unit, so its least value can be rounded up.

        Branching on single levels would take long to see that.
        """
        outer = self.outer
        worth, _ = scaled(combine(outer.steps, prices, len(outer.cost)))
        if not any(worth) or not {j for j, a in enumerate(worth) if a} <= set(outer.integer):
            return
        unit = math.gcd(*worth)
        worth = [a // unit for a in worth]
        if max(map(abs, worth)) > _SIMPLE_PRICE:
            return
        least = solve_exactly(replace(outer.program(), cost=worth), clock=clock).value
        if least is not None and least.denominator > 1:
            outer.row(sparse(worth), math.ceil(least))

    def propose(self) -> None:
        with suppress(InputError):  # The data are beyond HiGHS, but not beyond the exact search.
            self._run_highs(self.clock.at_most(_FLOAT_SHARE * self.clock.remaining))

    def _run_highs(self, clock: Clock) -> None:
        size = len(self.outer.cost)
        for whole, rounds in ((False, _LINEAR_ROUNDS), (True, _WHOLE_ROUNDS)):
            for turn in range(rounds):
                if not clock.remaining or len(self.outer.cost) > size + _MOST_EXCLUSIONS:
                    return
                clock.progress("cuts", len(self.outer.rows), None)
                own, program = self._program(self.outer)
                mip = FloatMip(program.relaxation, program.integer)
                answer = mip.solve(clock, gap=self.tol / 8 if whole else None, mip_max_nodes=_NODES, **_PLAIN_SEARCH)
                self.record_solver_bound(answer.bound)
                if answer.x is None or closed(
                    min(self.solver_bound, self.best.upper), self.best.upper, self.tol / 4 + AGREEMENT
                ):
                    return
                values = [*map(Fraction, answer.x.tolist())]
                point, refined = self.outer.point(part(values, own)), self.outer.refine(part(values, own), whole=whole)
                if whole or not refined or turn % _PAUSE == 0:
                    self._offer(values, own, clock.finishing())
                    if not refined or (whole and turn % _PAUSE == 0):
                        self._round_up(self._prices(point, clock.finishing()).z, clock.finishing())
                if not refined:
                    break

    def prove(self, started: float) -> None:
        if self.proving is Proving.NEVER:
            return
        clock = proof_clock(self.proving, self.clock, started)
        while not self.meets_incumbent(self.proved_bound, self.tol):
            own, program = self._program(self.outer)
            best = None if self.best.value is None else Incumbent(self.best.value)
            try:
                # No solution is admitted: each one that is found is tried here, or cut off.
                proof = prove(program, best, self.tol / 2, clock, propose=False, admits=lambda x: False)
            except Refused as better:
                before, refined = self.best.upper, self.outer.refine(part(better.x, own), whole=True)
                self._offer(better.x, own, clock.finishing())
                if refined or self.best.upper < before:
                    continue
                value = dot(program.relaxation.cost, better.x)
                proof = prove(program, Incumbent(Fraction(value)), self.tol / 2, clock, propose=False)
            proof, _ = strongest_checked(proof, partial(_check, program), clock)
            self.proved_bound = max(self.proved_bound, proof.bound)
            self.note = proof.stopped or self.note
            return

    def solution(self) -> Solution:
        """Return the result, with dual values if the model has no integer variables and there is time for them."""
        found = self.result()
        if found.point and found.status != "unbounded" and not self.integer:
            with suppress(OutOfTime):
                at = self._prices(found.point, self.clock.finishing())
                found = replace(found, z=at.z, u=at.u)
        return found
