"""(7) over convex sets when a law is continuous: phase one, the hybrid method, and an account of the result."""

from dataclasses import replace

from ...core.clock import Clock, OutOfTime
from ...core.errors import Undecided
from ...core.numbers import Point, between, brief
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution, allowed_gap, infeasible
from ...programs.exact import solve_exactly
from .convex_level_set import LevelSet
from .dual_values import with_local_prices
from .hybrid import Hybrid, Variant
from .regions import Region
from .slater import find_start, highest_probability

NO_SLATER_POINT = "No Slater point was found: p is the highest probability within reach, as far as can be told."


def solve_convex(model: Model, xi: Region, eta: Region, variant: Variant, tol: float, clock: Clock) -> Solution:
    """A discrete side counts as the hull of its points, and whole variables as continuous ones."""
    notes: list[str] = []
    search = Hybrid(model, xi, eta, variant, clock)
    try:
        if isinstance(xi, LevelSet):
            start = find_start(model, xi, clock)
            if start.out_of_reach:
                search.best = infeasible(variant.name, xi.evidence)
                if model.whole:  # the highest probability would be that of the relaxation
                    return search.best.noting(f"p = {brief(model.p)} is out of reach.")
                return _out_of_reach(search.best, model, xi, start.supply, clock)
            if not start.interior and xi.convex:
                notes.append(NO_SLATER_POINT)
        if isinstance(eta, LevelSet):
            find_start(model.dual(), eta, clock)  # its points keep the lower bound finite
        search.run(lambda lower, upper, scale: allowed_gap(lower, upper, tol, scale))
        reason = "The bounds stopped narrowing before the tolerance was met; the accuracy of the cdf may be the limit."
    except (OutOfTime, KeyboardInterrupt) as cause:
        reason = clock.stopped(cause)
    except Undecided as cause:
        reason = f"The search could not go on: {cause}."
    solution = search.solution
    if solution.lower > solution.upper:
        note = (
            "The bounds crossed, so an error bar of the cdf was too small. Solve again with another seed for the law."
        )
        return replace(solution, lower=solution.upper, upper=solution.lower, notes=[note])
    if solution.status == "limit":
        for name, region in (("ξ", xi), ("η", eta)):
            if not region.convex:
                notes.append(
                    f"The law of {name} is not known to be logconcave, so no cut is valid and optimality "
                    "cannot be proved."
                )
        if (xi.convex and eta.convex) or not clock.remaining:
            notes.append(reason)
        if isinstance(xi, LevelSet) and not clock.remaining:
            solution = replace(solution, z=None, u=None)
        elif isinstance(xi, LevelSet):
            try:
                return with_local_prices(solution.noting(*notes), model, xi, eta)
            except OutOfTime:
                solution = replace(solution, z=None, u=None)
    return solution.noting(*notes)


def _out_of_reach(solution: Solution, model: Model, xi: LevelSet, supply: Point | None, clock: Clock) -> Solution:
    lp = Primal(model, [[0] * model.T.width])
    if solve_exactly(lp.program()).status == "infeasible":
        return replace(solution, evidence="exact", notes=["Ax + By ≥ b has no solution, whatever the probability."])
    highest = highest_probability(model, xi, supply, clock)
    note = (
        f"p = {brief(model.p)} is out of reach: the highest probability lies "
        f"{between(highest.lower, highest.upper, 6)}."
    )
    return replace(solution, probability=highest, notes=[note])
