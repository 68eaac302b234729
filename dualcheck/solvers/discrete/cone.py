"""Cone generation (Dentcheva, Prékopa and Ruszczyński) for the convexified problem (9).

The master is (9) on the points and costs found so far. Its prices z ask for the cheapest point of ξ, and its solution x
for the dearest cost. The first gives a lower bound, the second an upper bound, and each adds a column or a row.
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
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution, Step, closed, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import solve_exactly
from ..continuous.regions import Priced, Region
from .certify import prices_of
from .hull import solve_hull
from .outer_approximation import takes_cuts
from .pricing import price_by_mip
from .proof_budget import AGREEMENT, Proving


def solve_cone(model: Model, xi: Region, eta: Region, tol: float, clock: Clock) -> Solution:
    evidence = weakest([xi.evidence, eta.evidence])  # it may yet weaken, if a price is left to a solver's word
    prices: Prices | None = None
    best = Solution("limit", "cone", evidence, -math.inf, math.inf)
    lower: Extended = -math.inf
    history: list[Step] = []
    note = "Pricing could not settle which point is the cheapest."
    try:
        for region in (xi, eta):
            region.start(clock)
        while True:
            clock.check()
            clock.progress("points", len(xi.points) + len(eta.points), None)
            known = len(xi.points), len(eta.points)
            lp = Primal(model, [*map(negated, eta.points)])
            weights = lp.above_hull(xi.points)
            master = solve_exactly(lp.program(), clock=clock)
            at = lp.read(master.x, master.multipliers)
            if master.status == "infeasible":
                if xi.cheapest(at.z, clock) + dot(model.b, at.u) > 0:
                    best, lower, prices = infeasible("cone", evidence), math.inf, prices_of(lp, master)
            else:
                point = mix(xi.points, sparse(part(master.x, weights)))
                upper = Fraction(dot(model.q, at.y) - eta.cheapest(at.x, clock))
                if upper <= best.upper:
                    best = replace(best, upper=upper, value=upper, x=at.x, y=at.y, point=point)
                if master.status == "optimal":
                    if (priced := xi.cheapest(at.z, clock) + dot(model.b, at.u)) >= lower:
                        # These prices prove the bound.
                        lower, prices, best = priced, prices_of(lp, master), replace(best, z=at.z, u=at.u)
                elif dot(model.q, (ray := lp.read(master.ray)).y) < eta.cheapest(ray.x, clock):
                    best = unbounded("cone", evidence, x=at.x, y=at.y, point=point)
            lower = min(lower, best.upper)
            history.append(Step(lower, best.upper))
            if closed(lower, best.upper, tol + (AGREEMENT if "solver" in (xi.evidence, eta.evidence) else 0)):
                best = replace(best, status="optimal")
            if best.status != "limit" or known == (len(xi.points), len(eta.points)):
                break
    except (OutOfTime, KeyboardInterrupt) as cause:
        note = clock.stopped(cause)
    notes = [note] if best.status == "limit" else []
    evidence = weakest([xi.evidence, eta.evidence])
    best = replace(best, lower=lower, evidence=evidence, problem="relaxed", history=history, notes=notes)
    if isinstance(xi, Priced) and eta.complete and best.lower == best.upper and evidence != "solver":
        with suppress(OutOfTime, SizeLimit):  # a law may price itself, and yet have no encoding
            return replace(best, certificate=_certificate(model, xi, eta, prices, clock))
    return best


def _certificate(model: Model, xi: Priced, eta: Region, prices: Prices | None, clock: Clock) -> ConeCertificate | None:
    """(9) on the points found, with the prices that gave the bound, and a proof of the least price of any point."""
    if xi.proving is Proving.NEVER or takes_cuts(xi.law, xi.proving) or not xi.law.encoding(xi.p, clock).faithful:
        return None
    hull = solve_hull(model.pair_on(xi.points, eta.points), clock).certificate
    assert isinstance(hull, PairCertificate)
    z = prices.z if prices else (0,) * model.xi.dimension
    pricing = price_by_mip(xi.law, xi.p, z, clock, xi.proving).certificate
    if not isinstance(pricing, ChanceCertificate) or pricing.status != "optimal":
        return None
    certificate = ConeCertificate(replace(hull, prices=[prices]) if prices else hull, pricing)
    check_cone(certificate)
    return certificate
