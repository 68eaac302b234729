"""The solver for (7) over convex level sets, when ξ or η has a continuous distribution.

It runs phase one (`slater.py`) and then the hybrid method (`hybrid.py`), and adds notes that explain any result other
than an optimum. `solvers.dispatch.task` calls it, through `convex_minlp.py` if there are integer variables.
"""

from contextlib import suppress
from dataclasses import replace

from ...core.clock import Clock, OutOfTime
from ...core.errors import Undecided
from ...core.numbers import Point, between, brief
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution, allowed_gap, infeasible
from ...programs.exact import solve_exactly
from ..regions import Region
from .convex_level_set import LevelSet
from .dual_values import with_local_dual_values
from .hybrid import Hybrid, Variant
from .slater import find_start, highest_probability

NO_SLATER_POINT = "No Slater point was found: as far as can be decided, p is the highest attainable probability."
"""The note on a solution for which phase one found no probability above p, and did not prove p out of reach either."""


def solve_convex(model: Model, xi: Region, eta: Region, variant: Variant, tol: float, clock: Clock) -> Solution:
    """Solve (7) to the relative tolerance `tol`, and add the points and cuts that are found to the two regions.

    The level set of a discrete distribution is replaced by the convex hull of its points, and integer variables are
    treated as continuous.
    """
    notes: list[str] = []
    search = Hybrid(model, xi, eta, variant, clock)
    try:
        if isinstance(xi, LevelSet):
            start = find_start(model, xi, clock)
            if start.out_of_reach:
                # The result is stored first, so that it survives if the time runs out during its explanation.
                search.best = infeasible(variant.name, xi.evidence)
                if model.integer_columns:
                    # The highest probability is not reported, since it would be that of the continuous relaxation.
                    return search.best.noting(f"p = {brief(model.p)} is out of reach.")
                return _explain_infeasibility(search.best, model, xi, start.supply, clock)
            if not start.has_slater_point and xi.convex:
                notes.append(NO_SLATER_POINT)
        if isinstance(eta, LevelSet):
            # Phase one for the dual adds the points of η that keep the lower bound finite.
            find_start(model.dual(), eta, clock)
        search.run(lambda lower, upper, scale: allowed_gap(lower, upper, tol, scale))
        reason = "The bounds stopped narrowing before the tolerance was met; the accuracy of the cdf may be the limit."
    except (OutOfTime, KeyboardInterrupt) as cause:
        reason = clock.stopped(cause)
    except Undecided as cause:
        reason = f"The search could not go on: {cause}."
    solution = search.solution
    if solution.lower > solution.upper:
        note = (
            "The bounds crossed, so an error bar of the cdf was too small. Solve again with another seed for the "
            "distribution."
        )
        return replace(solution, lower=solution.upper, upper=solution.lower, notes=[note])
    if solution.status != "limit":
        return solution.noting(*notes)

    for name, region in (("ξ", xi), ("η", eta)):
        if not region.convex:
            notes.append(
                f"The distribution of {name} is not known to be logconcave, so no cut is valid and optimality "
                "cannot be proved."
            )
    if (xi.convex and eta.convex) or not clock.remaining:
        notes.append(reason)
    solution = solution.noting(*notes)
    if not isinstance(xi, LevelSet):
        return solution
    # The dual values of an unfinished search need not belong to its solution, so they are recomputed or dropped.
    if clock.remaining:
        with suppress(OutOfTime):
            return with_local_dual_values(solution, model, xi, eta)
    return replace(solution, z=None, u=None)


def _explain_infeasibility(
    solution: Solution, model: Model, xi: LevelSet, supply: Point | None, clock: Clock
) -> Solution:
    """Return the infeasible result with a note: that Ax + By ≥ b has no solution, or how high a probability can be.

    `supply` is Tx + Wy at the best solution of phase one.
    """
    deterministic_lp = Primal(model, [[0] * model.T.width])
    if solve_exactly(deterministic_lp.program()).status == "infeasible":
        return replace(solution, evidence="exact", notes=["Ax + By ≥ b has no solution, whatever the probability."])
    highest = highest_probability(model, xi, supply, clock)
    note = (
        f"p = {brief(model.p)} is out of reach: the highest probability lies "
        f"{between(highest.lower, highest.upper, 6)}."
    )
    return replace(solution, probability=highest, notes=[note])
