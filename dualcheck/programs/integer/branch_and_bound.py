"""Solving a MILP exactly, in stages that each start only if the previous one has left the problem open.

The stages are a short search, a solution proposed by HiGHS, a longer search, and a full search that starts again after
bound propagation and cuts. `solve_integer` returns a checked certificate for a MILP. The solvers for discrete chance
constraints call `prove` and `strongest_checked` themselves, to put the tree into a certificate of their own.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from ...certificates.integer import Ending, IntegerCertificate, check_integer
from ...certificates.rationals import Vector
from ...certificates.tree import Branch, IntegerProgram, Leaf, Lemma, Poll, never_stop
from ...core.clock import Clock, OutOfTime, checkpoint
from ...core.errors import InputError
from ...core.numbers import Extended, approximate
from ...core.routes import use_route
from ..float_mip import FloatMip
from .cuts import add_cuts
from .search import Incumbent, TreeSearch, UnboundedRelaxation
from .strengthened_program import StrengthenedProgram

T = TypeVar("T")

_SHORT_NODES = 100
"""The nodes that a small MILP gets before HiGHS is asked for a solution. HiGHS takes about as long just to start."""
_SMALL_CONSTRAINTS = 30
"""The most constraints in a small MILP. For a larger one, HiGHS is asked for a solution right after the root node."""
_UNCUT_NODES = 300
"""The nodes that are searched before cuts are added. A search that ends within so many is not worth the cuts."""
_MOST_CONSTRAINTS_FOR_CUTS = 3000
"""The most constraints in a MILP that gets cuts. In a larger one they cost more time than they save."""
_PROPOSAL_SHARE = 0.4
"""The share of the remaining time that HiGHS gets to propose a solution."""
_PROPOSAL_NODES = 100_000
"""The node limit of HiGHS, whose search may never end if integer variables are unbounded."""


class Proof(NamedTuple):
    """The outcome of branch and bound: the best solution, and a proof of a lower bound on the minimised cost."""

    best: Incumbent | None
    """The best solution that is known, if any."""
    bound: Extended
    """The proved lower bound. It is +inf if the MILP is infeasible, and −inf if nothing is proved."""
    lemmas: Sequence[Lemma]
    """The cuts and tightened bounds that the tree may use."""
    tree: Sequence[Branch | Leaf]
    nodes: int
    """The number of nodes that were searched."""
    stopped: str
    """The reason why the search ended early, or an empty string if it did not."""
    earlier: Sequence["Proof"] = ()
    """Shorter proofs of weaker bounds, from the weakest up, in case there is no time to check this one."""


def prove(
    program: IntegerProgram,
    best: Incumbent | None,
    tol: float,
    clock: Clock,
    *,
    propose: bool = True,
    admits: Callable[[Vector], bool] | None = None,
) -> Proof:
    """Search for the MILP's optimum, and prove that no solution beats the best one by more than the relative gap `tol`.

    `best` is a solution that is already known, if any. All values are of the minimised cost, without the objective's
    constant. A time limit or Ctrl-C gives a proof of a weaker bound. If `propose` is False, HiGHS is not asked for a
    solution. `admits` is asked about each improving solution, and `Refused` is raised if it returns False.
    `UnboundedRelaxation` is raised if the LP relaxation is unbounded.
    """
    strengthened = StrengthenedProgram(program)
    strengthened.round_bounds()
    search = TreeSearch(strengthened, best, tol, clock, admits)
    proofs: list[Proof] = []
    stopped = ""
    nodes_before_restart = 0

    def keep_proof() -> None:
        """Keep the tree as it stands, if it proves a higher bound than any before it."""
        tree, bound = search.tree()
        if not proofs or bound > proofs[-1].bound:
            proofs.append(Proof(None, bound, tuple(strengthened.lemmas), tree, nodes=0, stopped=""))

    nodes_before_proposal, nodes_before_cuts = _node_limits(len(strengthened.rows))
    try:
        done = search.run(nodes_before_proposal)
        if not done:
            keep_proof()
            if propose:
                _offer_highs_solution(search, program, tol, clock)
            done = search.run(nodes_before_cuts)
        if not done:
            keep_proof()
            strengthened.propagate()
            add_cuts(strengthened, approximate(search.best.value) if search.best else math.inf, clock)
            restarted = TreeSearch(strengthened, search.best, tol, clock, admits)
            nodes_before_restart = search.nodes
            search = restarted
            if not search.run(1):
                keep_proof()
                search.run()
    except (OutOfTime, KeyboardInterrupt) as cause:
        stopped = clock.stopped(cause)
    try:
        keep_proof()
    except OutOfTime as cause:
        stopped = stopped or clock.stopped(cause)
    *earlier, last = proofs or [Proof(None, -math.inf, (), (), nodes=0, stopped="")]
    return last._replace(best=search.best, nodes=nodes_before_restart + search.nodes, stopped=stopped, earlier=earlier)


def _node_limits(constraint_count: int) -> tuple[int, float]:
    """Return the node counts at which the first search pauses: to ask HiGHS for a solution, and then to add cuts."""
    if use_route("split cuts", by_default=False):
        return 1, 1
    before_proposal = _SHORT_NODES if constraint_count <= _SMALL_CONSTRAINTS else 1
    before_cuts = _UNCUT_NODES if constraint_count <= _MOST_CONSTRAINTS_FOR_CUTS else math.inf
    return before_proposal, before_cuts


def strongest_checked(proof: Proof, check: Callable[[Proof, Poll], T], clock: Clock) -> tuple[Proof, T]:
    """Return the strongest of a proof and its earlier ones that there is time to check, with what `check` returned.

    The proof of a finished search is checked first. After a search that was stopped, the proofs are checked from the
    weakest up. The weakest is short, and is checked whatever the time if no other has been accepted.
    """
    weakest_first = [
        proof._replace(bound=each.bound, lemmas=each.lemmas, tree=each.tree) for each in (*proof.earlier, proof)
    ]
    if proof.earlier and not proof.stopped:
        try:
            return proof, check(proof, checkpoint)
        except OutOfTime as cause:
            weakest_first = [weakest_first[0]._replace(stopped=clock.stopped(cause))]
    weakest, *stronger_proofs = weakest_first
    accepted = weakest, check(weakest, never_stop)
    with suppress(OutOfTime):
        for stronger in stronger_proofs:
            accepted = stronger, check(stronger, checkpoint)
    return accepted


def _offer_highs_solution(search: TreeSearch, program: IntegerProgram, tol: float, clock: Clock) -> None:
    """Solve the MILP in floating point with HiGHS, and offer its solution to the search, if it finds one in time."""
    try:
        mip = FloatMip(program.relaxation, program.integer)
    except InputError:
        # The data are beyond floating point, so the search must do without a proposal.
        return
    try:
        answer = mip.solve(clock.at_most(_PROPOSAL_SHARE * clock.remaining), gap=tol, mip_max_nodes=_PROPOSAL_NODES)
    except OutOfTime:
        return
    if answer.x is not None:
        search.offer(answer.x[mip.integers])


@dataclass(frozen=True)
class IntegerSolution:
    """The result of solving a MILP, with a certificate that the checker has accepted."""

    certificate: IntegerCertificate
    nodes: int
    """The number of nodes that were searched."""
    stopped: str = ""
    """The reason why the search ended early, or an empty string if it did not."""

    @property
    def bounds(self) -> tuple[Extended, Extended]:
        """The lower and the upper bound on the optimum, with the usual ±inf for an infeasible or unbounded MILP."""
        certificate = self.certificate
        maximize = certificate.program.relaxation.maximize
        worst = -math.inf if maximize else math.inf
        if certificate.status == "infeasible":
            return worst, worst
        if certificate.status == "unbounded":
            return -worst, -worst
        primal_bound = worst if certificate.value is None else certificate.value
        dual_bound = -worst if certificate.bound is None else certificate.bound
        return (primal_bound, dual_bound) if maximize else (dual_bound, primal_bound)


def solve_integer(
    program: IntegerProgram, tol: float = 0.0, clock: Clock | None = None, *, propose: bool = True
) -> IntegerSolution:
    """Solve a MILP with exact data to the relative gap `tol`, and return the answer with its checked certificate.

    A time limit or Ctrl-C gives the best solution and bound so far, which are certified too. If `propose` is False,
    HiGHS is not asked for a solution of the MILP.
    """
    clock = clock or Clock()
    lp = program.relaxation
    try:
        proof = prove(program, None, tol, clock.at_most(_searching_time(clock.remaining)), propose=propose)
    except UnboundedRelaxation as unbounded:
        # A MILP with rational data and an unbounded relaxation is itself unbounded as soon as it is feasible.
        feasibility_problem = IntegerProgram(replace(lp, cost=[0] * len(lp.cost)), program.integer)
        proof = prove(feasibility_problem, None, 0.0, clock, propose=propose)
        if proof.best:
            certificate = IntegerCertificate(program, "unbounded", x=proof.best.x, ray=unbounded.ray)
            check_integer(certificate)
            return IntegerSolution(certificate, proof.nodes, proof.stopped)
        # A proof of infeasibility holds for the true cost too, but a bound on the zero cost says nothing about it.
        proof = proof._replace(bound=math.inf if proof.bound == math.inf else -math.inf, earlier=())

    def checked(proof: Proof, poll: Poll) -> IntegerCertificate:
        certificate = _certificate(program, proof)
        check_integer(certificate, poll)
        return certificate

    proof, certificate = strongest_checked(proof, checked, clock)
    return IntegerSolution(certificate, proof.nodes, proof.stopped)


def _searching_time(seconds: float) -> float:
    """Return the seconds of a time limit that the search may use, so that some are left for checking its tree.

    Checking a tree takes up to a third as long as finding it. Under a long limit, that is more than the grace period.
    """
    return min(seconds, 1 + 0.85 * seconds)


def _certificate(program: IntegerProgram, proof: Proof) -> IntegerCertificate:
    """Return the proof as a certificate, not yet checked, whose status is "optimal", "infeasible" or "limit"."""
    lp = program.relaxation

    def objective_value(cost: Extended) -> Fraction | None:
        """Convert a minimised cost to the MILP's own sense, with its constant. Return None for ±inf."""
        if isinstance(cost, float):
            return None
        return Fraction(-cost if lp.maximize else cost) + lp.offset

    value = objective_value(proof.best.value) if proof.best else None
    x = proof.best.x if proof.best else ()
    bound = objective_value(proof.bound)
    status: Ending = "optimal" if value is not None and value == bound else "limit"
    if proof.bound == math.inf:
        status = "infeasible"
    return IntegerCertificate(program, status, value, bound, x, (), proof.lemmas, proof.tree)
