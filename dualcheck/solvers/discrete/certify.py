"""Turning what a finite solver found into a certificate, and into a solution once the checker accepts it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...certificates.linear import Status
from ...certificates.pair_certificate import PairCertificate, Prices, Problem, check_pair
from ...certificates.rationals import Terms
from ...core.numbers import mix
from ...problems.pair import Pair
from ...problems.primal import PaperVariables, Primal
from ...problems.solution import Solution, infeasible, unbounded
from ...programs.exact import LinearSolution


def prices_of(lp: Primal, found: LinearSolution) -> Prices:
    reading = lp.read((), found.multipliers, farkas=found.status == "infeasible")
    return Prices(reading.z, reading.u, reading.mu)


def certified(
    pair: Pair,
    problem: Problem,
    method: str,
    lp: Primal,
    found: LinearSolution | None,
    weights: Terms,
    prices: Sequence[Prices],
    cover: Sequence[int],
) -> Solution:
    """`found` solves the deciding program, above the mix `weights` of the points; None means infeasible."""
    status: Status = found.status if found else "infeasible"
    at: PaperVariables = lp.read(found.x, found.multipliers) if found else lp.read(())
    ray = lp.read(found.ray if found else ())
    value = found.value if found else None
    certificate = PairCertificate(
        pair.data(), problem, status, value, (*at.x, *at.y), weights, (*ray.x, *ray.y), prices, cover
    )
    check_pair(certificate)
    if status == "infeasible":
        solution = infeasible(method, "exact")
    else:
        point = mix(pair.S, weights)
        solution = unbounded(method, "exact", x=at.x, y=at.y, point=point)
        if value is not None:
            solution = Solution(
                status, method, "exact", value, value, Fraction(value), at.x, at.y, None, at.z, at.u, point
            )
    return replace(solution, certificate=certificate, problem="true" if problem == "primal" else "relaxed")
