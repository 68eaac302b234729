"""The true problem (7) for a discrete law, with no list of points.

HiGHS proposes a point, and the best solution above it is settled exactly. Exact branch and bound then proves that no
other does better, or finds one that does. Only if that proof is given up is the bound HiGHS's word.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...certificates.chance import ChanceCertificate, Formulation, check_chance, formulate
from ...certificates.integer import Ending
from ...certificates.pair_certificate import PairData
from ...certificates.rationals import Vector
from ...certificates.tree import IntegerProgram, Poll, check_bound
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError
from ...core.floats import Floats
from ...core.numbers import Point
from ...laws.discrete.discrete_law import DiscreteLaw
from ...level_sets.encoding import Encoding
from ...problems.pair import Pair
from ...problems.solution import Solution
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import Proof, prove, strongest_checked
from ...programs.integer.completion import completed
from ...programs.integer.search import Incumbent, Refused
from .mip_proposal import Proposer, depths_of
from .proof_budget import Proving, proof_clock
from .propose_and_prove import ProposeAndProve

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
    """Solve (7) through the MILP encoding of its distribution, to the relative gap `tol`."""
    search = _EncodingSearch(problem, tol, proving, clock)
    search.search()
    return search.solution()


class _EncodingSearch(ProposeAndProve):
    """The searches on the MILP that the checker writes from the encoding, so that the proof becomes a certificate."""

    method = "mip"

    def __init__(self, problem: ChanceProblem, tol: float, proving: Proving, clock: Clock) -> None:
        super().__init__(problem.pair, problem.encoding.ladders.floor, problem.law.evidence, tol, proving, clock)
        self.problem, self.encoding = problem, problem.encoding
        self.quantile_bound = self.proved_bound
        self.excluded: list[list[int]] = []
        self.proof: Proof | None = None
        self.proved_on: tuple[list[int], list[list[int]]] = ([], [])
        """The steps and the exclusions of the program that the proof is about."""

    @property
    def at_floor(self) -> bool:
        """Whether the bound from the marginal quantiles already proves the incumbent optimal."""
        return self.quantile_bound == self.best.upper

    def _formulation(self, steps: Sequence[int], excluded: Sequence[Sequence[int]]) -> Formulation:
        found = formulate(self.problem.data, self.problem.integer, self.encoding.ladders, steps, excluded)
        relaxation = self.with_search_costs(found.program.relaxation)
        return found._replace(program=replace(found.program, relaxation=relaxation))

    def _offer(self, point: Point, values: Floats | Vector | None) -> bool:
        """Keep the best solution above the point, with any whole variables as in `values`. Say whether it reaches p."""
        if not self.problem.law.reaches(point, self.problem.p):
            return False
        lp, integer = self.with_search_costs(self.lp.above(point)), self.problem.integer
        if not integer:
            found = solve_exactly(lp, self.at_quantiles, self.clock.finishing())
            if found.status == "optimal":
                self.keep_if_better(found.x, point, found.multipliers)
        elif values is not None and (
            x := completed(IntegerProgram(lp, integer), [values[j] for j in integer], self.clock.finishing())
        ):
            self.keep_if_better(x, point)
        return True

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

    def propose(self) -> None:
        insisted = self.proving is Proving.ALWAYS
        self.note = self._run_highs(self.clock.at_most(_FLOAT_SHARE * self.clock.remaining) if insisted else self.clock)

    def _run_highs(self, clock: Clock) -> str:
        """Let HiGHS search. Return why its bound may not meet the best solution."""
        self._offer(tuple(ladder[0] for ladder in self.encoding.ladders.values(self.encoding.steps)), None)
        try:
            for turn in range(_ROUNDS):
                if self.solver_bound >= self.best.upper:
                    break
                clock.check()
                clock.progress("mixed-integer rounds", turn, None)
                again, finished = self._round(clock)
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

    def _round(self, clock: Clock) -> tuple[bool, bool]:
        """Return whether the program has changed, and whether HiGHS finished."""
        formulation = self._formulation(self.encoding.steps, self.excluded)
        proposer = Proposer(formulation, self.problem.integer)
        answer = proposer.relax(clock)
        if answer.x is not None:
            self.record_solver_bound(answer.bound)
            if self.encoding.deepen(depths_of(formulation, answer.x)):
                self.excluded.clear()
                return True, True
            answer = proposer.solve(answer, self.tol, clock)
        self.record_solver_bound(answer.bound)
        if answer.x is None:
            return False, answer.finished
        depths = depths_of(formulation, answer.x.round())
        return not self._offer(_point(formulation, depths), answer.x) and self._refine(depths), answer.finished

    def _supply(self, values: Vector) -> Point:
        at = self.lp.read(values)
        return self.problem.pair.supply(at.x, at.y)

    def prove(self, started: float) -> None:
        if self.proving is Proving.ALWAYS or self.at_floor:
            self.note = self._branch_and_bound(self.clock) or self.note
        elif self.proving is Proving.WITHIN_BUDGET and self.clock.remaining:
            self._branch_and_bound(proof_clock(self.proving, self.clock, started))

    def _branch_and_bound(self, clock: Clock) -> str:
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
                    self.tol,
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

    def solution(self) -> Solution:
        """Return the result, with as much of the proof as the checker has time to accept."""
        if not self.proof:
            return self.result()
        proof, certificate = strongest_checked(self.proof, self._certificate, self.clock)
        self.proved_bound = max(self.proved_bound, proof.bound)
        if proof.stopped and not self.clock.remaining:
            self.note = proof.stopped
        return self.result(certificate)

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
        elif self.feasibility_only:
            status, value, bound = "limit" if best.x is None else "unbounded", None, None
            ray = tuple(self.at_quantiles.ray[: self.lp.y.stop])
        point = (*(best.x or ()), *(best.y or ()))
        problem = self.problem.data, tuple(self.problem.integer), self.encoding.law
        certificate = ChanceCertificate(
            *problem, status, value, bound, point, ray, steps, excluded, proof.lemmas, proof.tree
        )
        check_chance(certificate, poll)
        return certificate


def _point(formulation: Formulation, depths: Sequence[int]) -> Point:
    return tuple(ladder[depth] for ladder, depth in zip(formulation.ladders, depths, strict=True))
