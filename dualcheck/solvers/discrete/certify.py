"""The last step of the solvers that work on listed points: from an LP's solution to a certified `Solution`.

`disjunctive.py`, `hull.py` and `pvb.py` end here. The certificate is passed to the checker before any result is
returned, so an error in one of those solvers raises an exception instead of giving a wrong answer.
"""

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


def dual_values_of(lp: Primal, found: LinearSolution) -> Prices:
    """Return the multipliers (z, u, μ) of a solved LP. If the LP is infeasible, they are a Farkas ray, with μ = 0."""
    at = lp.read((), found.multipliers, farkas=found.status == "infeasible")
    return Prices(at.z, at.u, at.mu)


def certified(
    pair: Pair,
    problem: Problem,
    method: str,
    lp: Primal,
    found: LinearSolution | None,
    weights: Terms,
    dual_values: Sequence[Prices],
    cover: Sequence[int],
) -> Solution:
    """Build the certificate of a result for (13) or (9), have it checked, and return the result as a `Solution`.

    `found` is the optimal or unbounded solution of `lp`, or None if the problem is infeasible. Its Tx + Wy lies above
    the convex combination of `pair.S` with these `weights`. For each point of `pair.S`, `cover` holds the index in
    `dual_values` of the multipliers that rule out a better solution above that point.
    """
    status: Status = found.status if found else "infeasible"
    at: PaperVariables = lp.read(found.x, found.multipliers) if found else lp.read(())
    ray = lp.read(found.ray if found else ())
    value = found.value if found else None
    certificate = PairCertificate(
        pair.data(), problem, status, value, (*at.x, *at.y), weights, (*ray.x, *ray.y), dual_values, cover
    )
    check_pair(certificate)
    if status == "infeasible":
        solution = infeasible(method, "exact")
    elif value is None:
        solution = unbounded(method, "exact", x=at.x, y=at.y, point=mix(pair.S, weights))
    else:
        point = mix(pair.S, weights)
        solution = Solution(
            status, method, "exact", value, value, Fraction(value), x=at.x, y=at.y, z=at.z, u=at.u, point=point
        )
    return replace(solution, certificate=certificate, problem="true" if problem == "primal" else "relaxed")
