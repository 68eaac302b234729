"""The true problem (7) for a discrete law, with no list of points.

HiGHS proposes a point, and the best solution above it is settled exactly. Exact branch and bound then proves that no
other does better, or finds one that does. Only if that proof is given up is the bound HiGHS's word.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...certificates.chance import ChanceCertificate, Formulation, check_chance, formulate
from ...certificates.integer import Ending
from ...certificates.linear import LinearProgram
from ...certificates.pair_certificate import PairData
from ...certificates.rationals import Vector
from ...certificates.tree import IntegerProgram, Poll, check_bound
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError
from ...core.floats import Floats
from ...core.numbers import Extended, Point
from ...laws.discrete.discrete_law import DiscreteLaw
from ...level_sets.encoding import Encoding
from ...probability.enclosure import weakest
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution, closed, infeasible, unbounded
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import Proof, prove, strongest_checked
from ...programs.integer.completion import completed
from ...programs.integer.search import Incumbent, Refused
from .mip_proposal import Proposer, depths_of
from .proof_budget import AGREEMENT, Proving, proof_clock

_ROUNDS = 200
_FLOAT_SHARE = 0.5  # of the time that is left, where a proof is insisted on


@dataclass(frozen=True)
class ChanceProblem:
    pair: Pair
    """The costs and the linear data. Its points play no part."""
    integer: Sequence[int]
    law: DiscreteLaw
    p: Fraction
    encoding: Encoding

    @property
    def data(self) -> PairData:
        return replace(self.pair.data(), S=())


def solve_mip(problem: ChanceProblem, tol: float, clock: Clock, proving: Proving) -> Solution:
    search = _MipSearch(problem, clock)
    started, note = time.monotonic(), ""
    try:
        share = clock.at_most(_FLOAT_SHARE * clock.remaining) if proving is Proving.ALWAYS else clock
        note = search.propose(tol, share)
        if proving is Proving.ALWAYS or search.at_floor:
            note = search.prove(tol, clock) or note
        elif proving is Proving.WITHIN_BUDGET and clock.remaining:
            search.prove(tol, proof_clock(proving, clock, started))
    except (OutOfTime, KeyboardInterrupt) as cause:
        note = clock.stopped(cause)
    return search.solution(tol, note, proving)


class _MipSearch:
    def __init__(self, problem: ChanceProblem, clock: Clock) -> None:
        self.problem, self.encoding, self.clock = problem, problem.encoding, clock
        self.lp = Primal(problem.pair, problem.pair.C)
        self.floor = solve_exactly(self.lp.above(self.encoding.ladders.floor), clock=clock)
        self.flat = self.floor.status == "unbounded"
        """All disjuncts have the same rays, so the model is then unbounded if it is feasible. Costs are dropped."""
        self.excluded: list[list[int]] = []
        self.best = Solution("limit", "mip", problem.law.evidence, -math.inf, math.inf)
        self.least: Extended = 0 if self.flat else self.floor.optimum
        """The bound from the marginal quantiles."""
        self.said: Extended = self.least
        """HiGHS's bound."""
        self.proof: Proof | None = None
        self.proved_on: tuple[list[int], list[list[int]]] = ([], [])
        """The steps and the exclusions of the program that the proof is about."""

    @property
    def at_floor(self) -> bool:
        return self.least == self.best.upper

    def _costed(self, lp: LinearProgram) -> LinearProgram:
        return replace(lp, cost=[0] * len(lp.cost)) if self.flat else lp

    def _formulation(self, steps: Sequence[int], excluded: Sequence[Sequence[int]]) -> Formulation:
        found = formulate(self.problem.data, self.problem.integer, self.encoding.ladders, steps, excluded)
        return found._replace(program=replace(found.program, relaxation=self._costed(found.program.relaxation)))

    def _offer(self, point: Point, values: Floats | Vector | None) -> bool:
        """Keep the best solution above the point, with any whole variables as in `values`. Say whether it reaches p."""
        if not self.problem.law.reaches(point, self.problem.p):
            return False
        lp, integer = self._costed(self.lp.above(point)), self.problem.integer
        if not integer:
            found = solve_exactly(lp, self.floor, self.clock.finishing())
            if found.status == "optimal":
                self._keep(found.x, point, found.multipliers)
        elif values is not None and (
            x := completed(IntegerProgram(lp, integer), [values[j] for j in integer], self.clock.finishing())
        ):
            self._keep(x, point, None)
        return True

    def _keep(self, values: Vector, point: Point, multipliers: Vector | None) -> None:
        at = self.lp.read(values, multipliers or ())
        value = Fraction(0 if self.flat else self.problem.pair.cost(at.x, at.y))
        if value < self.best.upper:
            z, u = (None, None) if multipliers is None else (at.z, at.u)
            self.best = replace(self.best, upper=value, value=value, x=at.x, y=at.y, z=z, u=u, point=point)

    def _refine(self, depths: list[int]) -> bool:
        """Keep the program from a point that misses p. Return whether that could be done."""
        encoding = self.encoding
        if encoding.deepen(depths):
            self.excluded.clear()  # they counted steps on the old ladders
            return True
        if depths in self.excluded or not encoding.ladders.fails(depths, encoding.steps):
            return False
        self.excluded.append(depths)
        return True

    def propose(self, tol: float, clock: Clock) -> str:
        """Let HiGHS search. Return why its bound may not meet the best solution."""
        self._offer(tuple(ladder[0] for ladder in self.encoding.ladders.values(self.encoding.steps)), None)
        try:
            for turn in range(_ROUNDS):
                if self.said >= self.best.upper:
                    break
                clock.check()
                clock.progress("mixed-integer rounds", turn, None)
                again, finished = self._round(tol, clock)
                if not finished:
                    clock.check()
                    return "The MIP solver stopped without an answer."
                if not again:
                    break
        except OutOfTime as cause:
            return clock.stopped(cause)
        except InputError as cause:  # the data are beyond HiGHS, but not beyond the exact search
            return f"{cause}."
        return "The MIP solver's tolerances are too coarse to settle this model."

    def _round(self, tol: float, clock: Clock) -> tuple[bool, bool]:
        """Return whether the program has changed, and whether HiGHS finished."""
        formulation = self._formulation(self.encoding.steps, self.excluded)
        proposer = Proposer(formulation, self.problem.integer)
        answer = proposer.relax(clock)
        if answer.x is not None:
            self._hear(answer.bound)
            if self.encoding.deepen(depths_of(formulation, answer.x)):
                self.excluded.clear()
                return True, True
            answer = proposer.solve(answer, tol, clock)
        self._hear(answer.bound)
        if answer.x is None:
            return False, answer.finished
        depths = depths_of(formulation, answer.x.round())
        return not self._offer(_point(formulation, depths), answer.x) and self._refine(depths), answer.finished

    def _hear(self, bound: float) -> None:
        self.said = max(self.said, Fraction(bound) if math.isfinite(bound) else bound)

    def _supply(self, values: Vector) -> Point:
        at = self.lp.read(values)
        return self.problem.pair.supply(at.x, at.y)

    def prove(self, tol: float, clock: Clock) -> str:
        """Search exactly. Return why that ended early, if it did."""
        law, p = self.problem.law, self.problem.p
        while True:
            # The program with no steps is that of the quantiles, and is quick where that is enough, or time is up.
            quick = self.at_floor or not clock.remaining
            steps, excluded = ([0] * law.dimension, []) if quick else (list(self.encoding.steps), list(self.excluded))
            formulation = self._formulation(steps, excluded)
            best = None if self.best.value is None else Incumbent(self.best.value)
            try:
                proof = prove(
                    formulation.program,
                    best,
                    tol,
                    Clock() if self.at_floor else clock,
                    propose=False,
                    admits=lambda x: law.reaches(self._supply(x), p),
                )
            except Refused as better:
                if self._refine(depths_of(formulation, better.x)):
                    continue
                return "A probability is too close to p for the proof to tell."
            if proof.best and (x := proof.best.x):
                self._offer(_point(formulation, depths_of(formulation, x)), x)
                self._offer(self._supply(x), x)
            self.proof, self.proved_on = proof, (steps, excluded)
            return proof.stopped

    def solution(self, tol: float, note: str, proving: Proving) -> Solution:
        best, proof, certificate = self.best, self.proof, None
        if proof:
            proof, certificate = strongest_checked(proof, self._certificate, self.clock)
        proved = min(max(self.least, proof.bound if proof else -math.inf), best.upper)
        settled = proved == best.upper or closed(proved, best.upper, tol)
        # HiGHS's bound is of no use once a solution has been found that beats it.
        credible = self.said <= best.upper or closed(best.upper, self.said, AGREEMENT)
        if settled or proving is Proving.ALWAYS or not credible or self.said <= proved:
            found = replace(best, lower=proved, certificate=certificate)
        else:
            lower, evidence = min(self.said, best.upper), weakest([best.evidence, "solver"])
            found = replace(best, lower=lower, evidence=evidence, certified=None if self.flat else proved)
            settled = lower == best.upper or closed(lower, best.upper, tol + AGREEMENT)
        if found.lower == math.inf:
            return replace(infeasible("mip", found.evidence), certificate=found.certificate, certified=found.certified)
        if self.flat and found.x is not None:
            return unbounded("mip", best.evidence, x=best.x, y=best.y, point=best.point, certificate=found.certificate)
        if settled:
            return replace(found, status="optimal")
        if proof and proof.stopped and not self.clock.remaining:
            note = proof.stopped
        return replace(found, lower=-math.inf if self.flat else found.lower, notes=[note])

    def _certificate(self, proof: Proof, poll: Poll) -> ChanceCertificate | None:
        """Have the checker accept the proof. It is handed on only if the encoding's law is the true one."""
        best, (steps, excluded) = self.best, self.proved_on
        bound = None if isinstance(proof.bound, float) else Fraction(min(proof.bound, best.upper))
        if not self.encoding.faithful:
            if proof.tree:
                check_bound(self._formulation(steps, excluded).program, proof.lemmas, proof.tree, bound, poll)
            return None
        status: Ending = "optimal" if bound is not None and bound == best.value else "limit"
        value = best.value
        ray: Vector = ()
        if proof.bound == math.inf:
            status = "infeasible"
        elif self.flat:
            status, value, bound = "limit" if best.x is None else "unbounded", None, None
            ray = tuple(self.floor.ray[: self.lp.y.stop])
        point = (*(best.x or ()), *(best.y or ()))
        problem = self.problem.data, tuple(self.problem.integer), self.encoding.law
        certificate = ChanceCertificate(
            *problem, status, value, bound, point, ray, steps, excluded, proof.lemmas, proof.tree
        )
        check_chance(certificate, poll)
        return certificate


def _point(formulation: Formulation, depths: Sequence[int]) -> Point:
    return tuple(ladder[depth] for ladder, depth in zip(formulation.ladders, depths, strict=True))
