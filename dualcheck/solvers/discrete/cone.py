"""Cone generation (Dentcheva, Prékopa and Ruszczyński): column generation for the convexified problem (9).

The restricted master problem is (9) on the points of ξ and the cost vectors that have been found so far. Its dual
values z and u give the lower bound min sᵀz + bᵀu over the p-efficient points s, and the minimising point is a new
column. Its solution x, y gives the upper bound max cᵀx + qᵀy over all cost vectors c, and the maximising vector is a
new constraint. `Task.convex` calls this when ξ and η are both discrete. Their `Region`s solve the two pricing problems.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ...certificates.chance import ChanceCertificate, ConeCertificate, check_cone
from ...certificates.pair_certificate import PairCertificate, Prices
from ...certificates.rationals import dot
from ...core.clock import Clock, OutOfTime
from ...core.errors import SizeLimit
from ...core.matrix import sparse
from ...core.numbers import Extended, mix, negated
from ...probability.enclosure import Evidence, weakest
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution, Step, closed, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import solve_exactly
from ..regions import PricedRegion, Region
from .certify import dual_values_of
from .hull import solve_hull
from .outer_approximation import takes_cuts
from .pricing import price_by_mip
from .proof_budget import AGREEMENT_TOL, Proving


def solve_cone(model: Model, xi: Region, eta: Region, tol: float, clock: Clock) -> Solution:
    """Solve (9) to the relative gap `tol`. The points that are generated are added to the regions `xi` and `eta`."""
    search = _ConeGeneration(model, xi, eta, clock)
    note = "The pricing problem was not solved accurately enough to close the gap."
    try:
        search.run(tol)
    except (OutOfTime, KeyboardInterrupt) as cause:
        note = clock.stopped(cause)
    found = replace(
        search.best,
        lower=search.lower,
        evidence=search.evidence,
        problem="relaxed",
        history=search.history,
        notes=[note] if search.best.status == "limit" else [],
    )
    if isinstance(xi, PricedRegion) and eta.complete and found.lower == found.upper and found.evidence != "solver":
        # A distribution may solve its own pricing problem and yet have no MILP encoding, which raises `SizeLimit`.
        with suppress(OutOfTime, SizeLimit):
            return replace(found, certificate=_certificate(model, xi, eta, search.dual_values, clock))
    return found


class _ConeGeneration:
    """The state of one run of cone generation. Its bounds are valid whenever the run is stopped."""

    def __init__(self, model: Model, xi: Region, eta: Region, clock: Clock) -> None:
        self.model, self.xi, self.eta, self.clock = model, xi, eta, clock
        self.best = Solution("limit", "cone", self.evidence, -math.inf, math.inf)
        """The incumbent, with the status so far and the upper bound."""
        self.lower: Extended = -math.inf
        self.dual_values: Prices | None = None
        """The multipliers of the master problem that prove `lower`, or that prove infeasibility."""
        self.history: list[Step] = []

    @property
    def evidence(self) -> Evidence:
        """The label of the bounds. It weakens during the run if a pricing problem ends with an unverified bound."""
        return weakest([self.xi.evidence, self.eta.evidence])

    def run(self, tol: float) -> None:
        """Iterate until the status is known, or until an iteration generates no new point."""
        xi, eta, clock = self.xi, self.eta, self.clock
        xi.start(clock)
        eta.start(clock)
        while True:
            clock.check()
            clock.progress("points", len(xi.points) + len(eta.points), None)
            counts_before = len(xi.points), len(eta.points)
            self._iterate()
            self.lower = min(self.lower, self.best.upper)
            self.history.append(Step(self.lower, self.best.upper))
            solver_error = AGREEMENT_TOL if "solver" in (xi.evidence, eta.evidence) else 0
            if closed(self.lower, self.best.upper, tol + solver_error):
                self.best = replace(self.best, status="optimal")
            if self.best.status != "limit" or counts_before == (len(xi.points), len(eta.points)):
                return

    def _iterate(self) -> None:
        """Solve the master problem and the pricing problems, and update the bounds.

        Each call of a region's `cheapest` also adds the point that it finds to that region.
        """
        model, xi, eta, clock = self.model, self.xi, self.eta, self.clock
        lp = Primal(model, [*map(negated, eta.points)])
        weight_columns = lp.above_hull(xi.points)
        master = solve_exactly(lp.program(), clock=clock)
        at = lp.read(master.x, master.multipliers)
        if master.status == "infeasible":
            # The master's Farkas ray proves (9) infeasible if sᵀz + bᵀu > 0 holds for every p-efficient point s.
            if xi.cheapest(at.z, clock) + dot(model.b, at.u) > 0:
                self.dual_values = dual_values_of(lp, master)
                self.best = infeasible("cone", self.evidence)
                self.lower = math.inf
            return

        point = mix(xi.points, sparse(part(master.x, weight_columns)))
        # The points of η are the negated cost vectors, so the cheapest of them at x gives the largest cost of x.
        upper = Fraction(dot(model.q, at.y) - eta.cheapest(at.x, clock))
        if upper <= self.best.upper:
            self.best = replace(self.best, upper=upper, value=upper, x=at.x, y=at.y, point=point)
        if master.status == "optimal":
            lower = xi.cheapest(at.z, clock) + dot(model.b, at.u)
            if lower >= self.lower:
                self.dual_values = dual_values_of(lp, master)
                self.best = replace(self.best, z=at.z, u=at.u)
                self.lower = lower
        else:
            # The master is unbounded. So is (9), if the ray lowers the objective for every cost vector.
            ray = lp.read(master.ray)
            if dot(model.q, ray.y) < eta.cheapest(ray.x, clock):
                self.best = unbounded("cone", self.evidence, x=at.x, y=at.y, point=point)


def _certificate(
    model: Model, xi: PricedRegion, eta: Region, dual_values: Prices | None, clock: Clock
) -> ConeCertificate | None:
    """Return a checked certificate of (9), or None if none is wanted or the pricing problem cannot be certified.

    It consists of a certificate of (9) on the generated points, with the `dual_values` that gave the lower bound, and a
    proof of the optimum of the pricing problem at those dual values.
    """
    if xi.proving is Proving.NEVER or takes_cuts(xi.law, xi.proving) or not xi.law.encoding(xi.p, clock).faithful:
        return None
    hull = solve_hull(model.pair_on(xi.points, eta.points), clock).certificate
    assert isinstance(hull, PairCertificate)
    z = dual_values.z if dual_values else (0,) * model.xi.dimension
    pricing = price_by_mip(xi.law, xi.p, z, clock, xi.proving).certificate
    if not isinstance(pricing, ChanceCertificate) or pricing.status != "optimal":
        return None
    if dual_values:
        hull = replace(hull, prices=[dual_values])
    certificate = ConeCertificate(hull, pricing)
    check_cone(certificate)
    return certificate
