"""The true problem (7) for a discrete ξ as a MILP, with no list of points. This is the method `mip`.

In the MILP, each component of a point is chosen from a "ladder" of decreasing values, with a binary for each step down.
The "depth" on a ladder is the number of steps taken (see `certificates/stated_laws.py`). The ladders start short, which
relaxes (7), and are lengthened where a solution needs it.

HiGHS proposes a point, and the best solution above it is computed exactly. Exact branch and bound then proves that no
other is better, or finds one that is. Only if that proof is given up is the lower bound an unverified solver result.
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

_MAX_ROUNDS = 200
"""The most times that HiGHS is run, with the MILP tightened in between."""
_HIGHS_TIME_SHARE = 0.5
"""The share of the remaining time that HiGHS gets if a proof is required."""


@dataclass(frozen=True)
class ChanceProblem:
    """An instance of (7) with a discrete ξ, together with the MILP encoding of its chance constraint."""

    pair: Pair
    """The cost vectors and the matrices. The pair's points are ignored."""
    integer: Sequence[int]
    """The positions of the integer variables in x followed by y."""
    law: DiscreteLaw
    p: Fraction
    encoding: Encoding

    @property
    def data(self) -> PairData:
        """The cost vectors and the matrices in the form that a certificate stores, with no points."""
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
        self.problem = problem
        self.encoding = problem.encoding
        self.quantile_bound = self.proved_bound
        """The lower bound from the LP in which Tx + Wy need only lie above the marginal quantiles."""
        self.excluded: list[list[int]] = []
        """The points with probability below p that no-good cuts remove, each given by its depth on every ladder."""
        self.proof: Proof | None = None
        self.proved_on: tuple[list[int], list[list[int]]] = ([], [])
        """The numbers of steps and the excluded points of the MILP that `proof` is about."""

    @property
    def quantile_bound_is_tight(self) -> bool:
        """Whether the bound from the marginal quantiles already proves the incumbent optimal."""
        return self.quantile_bound == self.best.upper

    def _formulation(self, steps: Sequence[int], excluded: Sequence[Sequence[int]]) -> Formulation:
        """Return the MILP with at most `steps[i]` steps on ladder i, and a no-good cut for each excluded point."""
        formulation = formulate(self.problem.data, self.problem.integer, self.encoding.ladders, steps, excluded)
        relaxation = self.with_search_costs(formulation.program.relaxation)
        return formulation._replace(program=replace(formulation.program, relaxation=relaxation))

    def _try_point(self, point: Point, values: Floats | Vector | None) -> bool:
        """Return whether F(point) ≥ p. If so, keep the best solution with Tx + Wy ≥ point if it beats the incumbent.

        Any integer variables are fixed as in `values`, a solution of the MILP. If there are some and `values` is None,
        no solution is sought.
        """
        if not self.problem.law.reaches(point, self.problem.p):
            return False
        lp = self.with_search_costs(self.lp.above(point))
        integer = self.problem.integer
        if not integer:
            found = solve_exactly(lp, self.at_quantiles, self.clock.finishing())
            if found.status == "optimal":
                self.keep_if_better(found.x, point, found.multipliers)
        elif values is not None:
            x = completed(IntegerProgram(lp, integer), [values[j] for j in integer], self.clock.finishing())
            if x:
                self.keep_if_better(x, point)
        return True

    def _cut_off(self, depths: list[int]) -> bool:
        """Tighten the MILP against the point at these depths, whose probability is below p. Return whether that worked.

        Longer ladders are tried first, and then a no-good cut, which the checker must be able to justify.
        """
        encoding = self.encoding
        if encoding.extend_ladders(depths):
            # The excluded points were given by their depths on the shorter ladders.
            self.excluded.clear()
            return True
        if depths in self.excluded or not encoding.ladders.fails(depths, encoding.steps):
            return False
        self.excluded.append(depths)
        return True

    def propose(self) -> None:
        """Search with HiGHS. If a proof is required, leave part of the time for it."""
        clock = self.clock
        if self.proving is Proving.ALWAYS:
            clock = clock.at_most(_HIGHS_TIME_SHARE * clock.remaining)
        self.note = self._run_highs(clock)

    def _run_highs(self, clock: Clock) -> str:
        """Run HiGHS until its bound meets the incumbent or the MILP stops changing.

        Return the reason to report if a gap remains.
        """
        # The point at the top of every ladder is the likeliest to give a first incumbent.
        ladders = self.encoding.ladders.values(self.encoding.steps)
        self._try_point(tuple(ladder[0] for ladder in ladders), None)
        try:
            for round_number in range(_MAX_ROUNDS):
                if self.solver_bound >= self.best.upper:
                    break
                clock.check()
                clock.progress("mixed-integer rounds", round_number, None)
                tightened, finished = self._highs_round(clock)
                if not finished:
                    clock.check()
                    return "The MIP solver stopped without an answer."
                if not tightened:
                    break
        except OutOfTime as cause:
            return clock.stopped(cause)
        except InputError as cause:
            # HiGHS refuses these data, but the exact search can still work on them.
            return f"{cause}."
        return "The MIP solver's tolerances are too coarse to close the gap for this model."

    def _highs_round(self, clock: Clock) -> tuple[bool, bool]:
        """Run HiGHS on the present MILP. Return whether the MILP was then tightened, and whether HiGHS finished."""
        formulation = self._formulation(self.encoding.steps, self.excluded)
        proposer = Proposer(formulation, self.problem.integer)
        answer = proposer.solve_relaxation(clock)
        if answer.x is not None:
            self.record_solver_bound(answer.bound)
            # If even the LP relaxation needs longer ladders, solving this MILP would be wasted.
            if self.encoding.extend_ladders(depths_of(formulation, answer.x)):
                self.excluded.clear()
                return True, True
            answer = proposer.solve(answer, self.tol, clock)
        self.record_solver_bound(answer.bound)
        if answer.x is None:
            return False, answer.finished
        depths = depths_of(formulation, answer.x.round())
        if self._try_point(_point_at(formulation, depths), answer.x):
            return False, answer.finished
        return self._cut_off(depths), answer.finished

    def _supply(self, values: Vector) -> Point:
        """Return Tx + Wy at a solution of the MILP."""
        at = self.lp.read(values)
        return self.problem.pair.supply(at.x, at.y)

    def prove(self, started: float) -> None:
        """Run exact branch and bound: in full if a proof is required or trivial, or else within any budget for it."""
        if self.proving is Proving.ALWAYS or self.quantile_bound_is_tight:
            self.note = self._branch_and_bound(self.clock) or self.note
        elif self.proving is Proving.WITHIN_BUDGET and self.clock.remaining:
            self._branch_and_bound(proof_clock(self.proving, self.clock, started))

    def _branch_and_bound(self, clock: Clock) -> str:
        """Search the MILP exactly, and store the proof. Return why the search ended early, or "" if it did not.

        If the MILP has a better solution whose probability is below p, that is cut off and the search starts again.
        """
        law, p = self.problem.law, self.problem.p
        while True:
            if self.quantile_bound_is_tight or not clock.remaining:
                # With no steps, the MILP only requires Tx + Wy to lie above the quantiles, and is quick to search.
                steps = [0] * law.dimension
                excluded = []
            else:
                steps = list(self.encoding.steps)
                excluded = list(self.excluded)
            formulation = self._formulation(steps, excluded)
            incumbent = None if self.best.value is None else Incumbent(self.best.value)
            try:
                proof = prove(
                    formulation.program,
                    incumbent,
                    self.tol,
                    # A proof from the quantiles alone is so short that it needs no deadline.
                    Clock() if self.quantile_bound_is_tight else clock,
                    propose=False,
                    admits=lambda x: law.reaches(self._supply(x), p),
                )
            except Refused as refused:
                if self._cut_off(depths_of(formulation, refused.x)):
                    continue
                return "A probability is too close to p for the proof to decide which is larger."
            if proof.best and proof.best.x:
                x = proof.best.x
                # The point on the ladders may have probability below p, though Tx + Wy itself has passed that test.
                self._try_point(_point_at(formulation, depths_of(formulation, x)), x)
                self._try_point(self._supply(x), x)
            self.proof = proof
            self.proved_on = steps, excluded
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
        """Have the checker verify the proof, and return it as a certificate.

        If the encoding only relaxes the true distribution, the bound is still verified, but None is returned.
        """
        best = self.best
        steps, excluded = self.proved_on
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
            # The search had zero costs, so its value and bound say nothing about (7).
            status = "limit" if best.x is None else "unbounded"
            value = bound = None
            ray = tuple(self.at_quantiles.ray[: self.lp.y.stop])
        certificate = ChanceCertificate(
            data=self.problem.data,
            integer=tuple(self.problem.integer),
            xi=self.encoding.law,
            status=status,
            value=value,
            bound=bound,
            point=(*(best.x or ()), *(best.y or ())),
            ray=ray,
            steps=steps,
            excluded=excluded,
            lemmas=proof.lemmas,
            tree=proof.tree,
        )
        check_chance(certificate, poll)
        return certificate


def _point_at(formulation: Formulation, depths: Sequence[int]) -> Point:
    """Return the point whose i-th component is `depths[i]` steps down ladder i."""
    return tuple(ladder[depth] for ladder, depth in zip(formulation.ladders, depths, strict=True))
