"""The true problem (7) for a law that supplies cuts, by outer approximation.

HiGHS solves the program on the cuts so far, first as a linear one, and each solution that misses p brings more. Exact
branch and bound then proves the bound, and may ask for a few cuts more.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from ...certificates.rationals import Vector, combine, dot, scaled
from ...certificates.tree import IntegerProgram, Poll, check_bound
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError, Undecided
from ...core.matrix import Matrix, sparse
from ...core.numbers import Extended
from ...laws.discrete.discrete_law import DiscreteLaw
from ...level_sets.cuts.outer_program import PointSet
from ...probability.enclosure import weakest
from ...problems.pair import Pair
from ...problems.primal import PaperVariables, Primal
from ...problems.solution import Solution, closed, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import solve_exactly
from ...programs.float_mip import FloatMip
from ...programs.integer.branch_and_bound import Proof, prove, solve_integer, strongest_checked
from ...programs.integer.completion import completed
from ...programs.integer.search import Incumbent, Refused
from .proof_budget import AGREEMENT, Proving, proof_clock

_LINEAR_ROUNDS, _WHOLE_ROUNDS = 400, 1000
_MOST_EXCLUSIONS = 1500  # variables that the program may grow by; each round is slower than the last
_PAUSE = 20  # rounds between the steps that are too costly for every one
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
    floor = solve_exactly(Primal(pair, pair.C).above(pair.S[0]), clock=clock)
    if floor.status == "infeasible":
        return infeasible("cuts", law.evidence)
    if floor.status == "unbounded":  # every point has the same rays, so the model is unbounded if it is feasible
        costless = Pair([[0] * pair.T.width], pair.S, **{**pair.blocks(), "q": [0] * len(pair.q)})
        found = solve_by_cuts(costless, integer, law, p, tol, clock, proving)
        if found.x is not None:
            return unbounded("cuts", law.evidence, x=found.x, y=found.y, point=found.point)
        return found if found.status == "infeasible" else replace(found, lower=-math.inf, certified=None)
    search, started = _CutSearch(pair, integer, law, p, tol, floor.optimum), time.monotonic()
    try:
        with suppress(InputError):  # the data are beyond HiGHS, but not beyond the exact search
            search.propose(clock.at_most(0.8 * clock.remaining))
        if proving is not Proving.NEVER:
            search.prove(proof_clock(proving, clock, started))
    except (OutOfTime, KeyboardInterrupt) as cause:
        search.note = clock.stopped(cause)
    except Undecided as cause:
        search.note = f"Cannot tell: {cause}."
    return search.solution(proving, clock.finishing())


def _check(program: IntegerProgram, proof: Proof, poll: Poll) -> None:
    if proof.bound > -math.inf:
        check_bound(program, proof.lemmas, proof.tree, None if proof.bound == math.inf else Fraction(proof.bound), poll)


class _CutSearch:
    def __init__(
        self, pair: Pair, integer: Sequence[int], law: DiscreteLaw, p: Fraction, tol: float, least: Extended
    ) -> None:
        self.pair, self.integer, self.law, self.p, self.tol = pair, list(integer), law, p, tol
        self.outer = law.outer_program(p)
        self.best = Solution("limit", "cuts", law.evidence, -math.inf, math.inf)
        self.proved, self.said = least, least
        """The bound that is checked, and HiGHS's."""
        self.note = _NO_CUT

    def _program(self, points: PointSet) -> tuple[Primal, range, IntegerProgram]:
        """(7) with Tx + Wy above a point of the set, and the set's own variables."""
        lp = Primal(self.pair, self.pair.C)
        own = lp.variables(points.cost, points.lower, points.upper)
        lp.supply(points.origin, (-Matrix(tuple(points.steps), len(own)), own))
        for terms, low, high in points.rows:
            lp.row({own.start + j: a for j, a in terms.items()}, low, high)
        return lp, own, IntegerProgram(lp.program(), [*self.integer, *(own[j] for j in points.integer)])

    def _offer(self, values: Vector, own: range, prices: Vector, clock: Clock) -> None:
        """Look for solutions near this one of the outer program."""
        for points in self.outer.nearby(part(values, own), prices):
            lp, inner, program = self._program(points)
            if not program.integer:
                found = solve_exactly(program.relaxation, clock=clock)
                x = found.x if found.status == "optimal" else None
            elif points.integer or not (x := completed(program, [values[j] for j in self.integer], clock)):
                x = solve_integer(program, self.tol, clock.at_most(1.0)).certificate.x
            if x and dot(program.relaxation.cost, x) < self.best.upper:
                self._keep(lp, x, points.point(part(x, inner)))

    def _keep(self, lp: Primal, values: Vector, point: Vector) -> None:
        at = lp.read(values)
        value = Fraction(self.pair.cost(at.x, at.y))
        if value < self.best.upper and self.law.reaches(point, self.p):
            self.best = replace(self.best, upper=value, value=value, x=at.x, y=at.y, point=tuple(point))

    def _prices(self, point: Vector, clock: Clock) -> PaperVariables:
        lp = Primal(self.pair, self.pair.C)
        return lp.read((), solve_exactly(lp.above(point), clock=clock).multipliers)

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

    def propose(self, clock: Clock) -> None:
        size = len(self.outer.cost)
        for whole, rounds in ((False, _LINEAR_ROUNDS), (True, _WHOLE_ROUNDS)):
            for turn in range(rounds):
                if not clock.remaining or len(self.outer.cost) > size + _MOST_EXCLUSIONS:
                    return
                clock.progress("cuts", len(self.outer.rows), None)
                _, own, program = self._program(self.outer)
                mip = FloatMip(program.relaxation, program.integer)
                answer = mip.solve(clock, gap=self.tol / 8 if whole else None, mip_max_nodes=_NODES, **_PLAIN_SEARCH)
                self.said = max(self.said, Fraction(answer.bound) if math.isfinite(answer.bound) else answer.bound)
                if answer.x is None or closed(
                    min(self.said, self.best.upper), self.best.upper, self.tol / 4 + AGREEMENT
                ):
                    return
                values = [*map(Fraction, answer.x.tolist())]
                point, refined = self.outer.point(part(values, own)), self.outer.refine(part(values, own), whole=whole)
                if whole or not refined or turn % _PAUSE == 0:
                    prices = self._prices(point, clock.finishing()).z
                    self._offer(values, own, prices, clock.finishing())
                    if not refined or (whole and turn % _PAUSE == 0):
                        self._round_up(prices, clock.finishing())
                if not refined:
                    break

    def prove(self, clock: Clock) -> None:
        while not (self.proved >= self.best.upper or closed(self.proved, self.best.upper, self.tol)):
            _, own, program = self._program(self.outer)
            best = None if self.best.value is None else Incumbent(self.best.value)
            try:
                # No solution is admitted: each one that is found is tried here, or cut off.
                proof = prove(program, best, self.tol / 2, clock, propose=False, admits=lambda x: False)
            except Refused as better:
                prices = self._prices(self.outer.point(part(better.x, own)), clock).z
                before, refined = self.best.upper, self.outer.refine(part(better.x, own), whole=True)
                self._offer(better.x, own, prices, clock.finishing())
                if refined or self.best.upper < before:
                    continue
                value = dot(program.relaxation.cost, better.x)
                proof = prove(program, Incumbent(Fraction(value)), self.tol / 2, clock, propose=False)
            proof, _ = strongest_checked(proof, partial(_check, program), clock)
            self.proved = max(self.proved, proof.bound)
            self.note = proof.stopped or self.note
            return

    def solution(self, proving: Proving, clock: Clock) -> Solution:
        best, proved = self.best, min(self.proved, self.best.upper)
        found, settled = replace(best, lower=proved), proved == best.upper or closed(proved, best.upper, self.tol)
        said = min(self.said, best.upper)
        agrees = self.said == best.upper or closed(said, max(self.said, best.upper), self.tol + AGREEMENT)
        if not settled and proving is not Proving.ALWAYS and (agrees or proved < self.said < best.upper):
            evidence = weakest([best.evidence, "solver"])
            found, settled = replace(best, lower=said, evidence=evidence, certified=proved), agrees
        if found.lower == math.inf:
            return replace(infeasible("cuts", found.evidence), certified=found.certified)
        if found.point and not self.integer:
            with suppress(OutOfTime):
                at = self._prices(found.point, clock)
                found = replace(found, z=at.z, u=at.u)
        return replace(found, status="optimal") if settled else replace(found, notes=[self.note])
