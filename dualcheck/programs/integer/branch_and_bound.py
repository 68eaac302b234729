"""Solving a mixed-integer linear program exactly: a short search, then a proposal and cuts, then the full search."""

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
from ...core.routes import takes
from ..float_mip import FloatMip
from .cuts import add_cuts
from .search import Incumbent, TreeSearch, UnboundedRelaxation
from .strengthened_program import Knowledge

T = TypeVar("T")
_SHORT_NODES = 100  # HiGHS takes as long to start as this many small nodes do
_UNCUT_NODES = 300  # a search that ends within this many is not worth cuts
_SMALL = 30  # rows: for a larger program the proposal comes first
_CUT_SIZE = 3000  # rows: beyond it, cuts cost more than they save here
_PROPOSAL_SHARE = 0.4  # of the time that is left
_PROPOSAL_NODES = 100_000  # HiGHS may never end on unbounded variables


class Proof(NamedTuple):
    """No point costs less than `bound`, which is +inf if there is none, and −inf if nothing is proved."""

    best: Incumbent | None
    bound: Extended
    lemmas: Sequence[Lemma]
    tree: Sequence[Branch | Leaf]
    nodes: int
    stopped: str
    """Why the search ended early; empty if it did not."""
    earlier: Sequence["Proof"] = ()
    """Short proofs of weaker bounds, from the weakest up, in case there is no time to check this one."""


def prove(
    program: IntegerProgram,
    best: Incumbent | None,
    tol: float,
    clock: Clock,
    *,
    propose: bool = True,
    admits: Callable[[Vector], bool] | None = None,
) -> Proof:
    """Show that nothing beats the best solution by more than `tol`, or find what does.

    The values are of the minimised cost, with no offset.
    """
    known = Knowledge(program)
    known.round_bounds()
    search, stopped, nodes = TreeSearch(known, best, tol, clock, admits), "", 0
    rows, proofs = len(known.rows), list[Proof]()

    def keep_bound() -> None:
        """Keep the tree as it stands, if it proves more than any before it."""
        tree, bound = search.tree()
        if not proofs or bound > proofs[-1].bound:
            proofs.append(Proof(None, bound, tuple(known.lemmas), tree, 0, ""))

    short, uncut = _SHORT_NODES if rows <= _SMALL else 1, _UNCUT_NODES if rows <= _CUT_SIZE else math.inf
    if takes("split cuts", by_default=False):
        short = uncut = 1
    try:
        done = search.run(short)
        if not done:
            keep_bound()
        if not done and propose:
            _propose(search, program, tol, clock)
        if not done and not search.run(uncut):
            keep_bound()
            known.propagate()
            add_cuts(known, approximate(search.best.value) if search.best else math.inf, clock)
            search, nodes = TreeSearch(known, search.best, tol, clock, admits), search.nodes
            if not search.run(1):
                keep_bound()
                search.run()
    except (OutOfTime, KeyboardInterrupt) as cause:
        stopped = clock.stopped(cause)
    try:
        keep_bound()
    except OutOfTime as cause:
        stopped = stopped or clock.stopped(cause)
    *earlier, last = proofs or [Proof(None, -math.inf, (), (), 0, "")]
    return last._replace(best=search.best, nodes=nodes + search.nodes, stopped=stopped, earlier=earlier)


def strongest_checked(proof: Proof, check: Callable[[Proof, Poll], T], clock: Clock) -> tuple[Proof, T]:
    """Return the strongest of a proof and its earlier ones that there is time to check, with what `check` returned.

    The weakest is that of the root, and is checked whatever the time.
    """
    ladder = [proof._replace(bound=each.bound, lemmas=each.lemmas, tree=each.tree) for each in (*proof.earlier, proof)]
    if proof.earlier and not proof.stopped:
        try:
            return proof, check(proof, checkpoint)
        except OutOfTime as cause:
            ladder = [ladder[0]._replace(stopped=clock.stopped(cause))]
    accepted = ladder[0], check(ladder[0], never_stop)
    with suppress(OutOfTime):
        for stronger in ladder[1:]:
            accepted = stronger, check(stronger, checkpoint)
    return accepted


def _propose(search: TreeSearch, program: IntegerProgram, tol: float, clock: Clock) -> None:
    try:
        mip = FloatMip(program.relaxation, program.integer)
    except InputError:  # the data are beyond floats, and the search must do without
        return
    try:
        answer = mip.solve(clock.at_most(_PROPOSAL_SHARE * clock.remaining), gap=tol, mip_max_nodes=_PROPOSAL_NODES)
    except OutOfTime:
        return
    if answer.x is not None:
        search.offer(answer.x[mip.integers])


@dataclass(frozen=True)
class IntegerSolution:
    """An answer that the checker has accepted."""

    certificate: IntegerCertificate
    nodes: int
    stopped: str = ""

    @property
    def bounds(self) -> tuple[Extended, Extended]:
        """On the optimum, with the usual ±inf for an infeasible or unbounded program."""
        proof, maximize = self.certificate, self.certificate.program.relaxation.maximize
        worst = -math.inf if maximize else math.inf
        if proof.status in ("infeasible", "unbounded"):
            return (worst, worst) if proof.status == "infeasible" else (-worst, -worst)
        reached, limit = worst if proof.value is None else proof.value, -worst if proof.bound is None else proof.bound
        return (reached, limit) if maximize else (limit, reached)


def solve_integer(
    program: IntegerProgram, tol: float = 0.0, clock: Clock | None = None, *, propose: bool = True
) -> IntegerSolution:
    """A time limit or Ctrl-C gives the best solution and bound so far, which are certified too."""
    clock, lp = clock or Clock(), program.relaxation
    try:
        proof = prove(program, None, tol, clock.at_most(_searching_time(clock.remaining)), propose=propose)
    except UnboundedRelaxation as found:
        # Then the program is unbounded as soon as it is feasible.
        costless = IntegerProgram(replace(lp, cost=[0] * len(lp.cost)), program.integer)
        proof = prove(costless, None, 0.0, clock, propose=propose)
        if proof.best:
            certificate = IntegerCertificate(program, "unbounded", x=proof.best.x, ray=found.ray)
            check_integer(certificate)
            return IntegerSolution(certificate, proof.nodes, proof.stopped)
        proof = proof._replace(bound=math.inf if proof.bound == math.inf else -math.inf, earlier=())

    def checked(proof: Proof, poll: Poll) -> IntegerCertificate:
        certificate = _certificate(program, proof)
        check_integer(certificate, poll)
        return certificate

    proof, certificate = strongest_checked(proof, checked, clock)
    return IntegerSolution(certificate, proof.nodes, proof.stopped)


def _searching_time(seconds: float) -> float:
    """Checking a tree takes up to a third as long as finding it, which is more than a long limit may be overrun by."""
    return min(seconds, 1 + 0.85 * seconds)


def _certificate(program: IntegerProgram, proof: Proof) -> IntegerCertificate:
    lp = program.relaxation

    def stated(value: Extended) -> Fraction | None:
        return None if isinstance(value, float) else Fraction(-value if lp.maximize else value) + lp.offset

    value, x = (stated(proof.best.value), proof.best.x) if proof.best else (None, ())
    bound = stated(proof.bound)
    status: Ending = "optimal" if value is not None and value == bound else "limit"
    if proof.bound == math.inf:
        status = "infeasible"
    return IntegerCertificate(program, status, value, bound, x, (), proof.lemmas, proof.tree)
