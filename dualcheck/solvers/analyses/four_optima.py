"""The optima of a model's primal problem, its dual, and their two convex relaxations, each from a solve of its own.

By weak duality, val(13) ≥ val(9) ≥ val(11) ≥ val(14). The dual problems are solved through `Model.dual`, which negates
their objective to give them the form (7). `api.duality` and `api.converge` report the results.
"""

from dataclasses import dataclass, field, replace

from ...certificates.chance import ChanceCertificate, ConeCertificate
from ...certificates.pair_certificate import PairCertificate, Problem, check_pair
from ...core.numbers import negated
from ...laws.continuous.continuous_law import ContinuousLaw
from ...problems.model import Model
from ...problems.pair import Pair
from ...problems.solution import Solution
from ...recheck.exit_check import Statement, check_nonincreasing, check_solution
from ..dispatch.dispatcher import Dispatcher
from ..steps.dual_attainment import attainment_notes
from ..steps.individual_constraints import combine_corner_results


@dataclass(frozen=True)
class Optima:
    """The results for the primal (13), its relaxation (9), the dual's relaxation (11), and the dual (14).

    Where a distribution is continuous, the primal and the dual are (19) and (20). In the two dual results, `x` and `y`
    hold the dual variables z and u.
    """

    primal: Solution
    relaxed_primal: Solution
    relaxed_dual: Solution
    dual: Solution
    continuous_primal: Solution | None = field(default=None, kw_only=True)
    """For a model with integer variables, the primal without integrality, which the other three problems lack too."""

    def items(self) -> list[tuple[Problem, Solution]]:
        """Return the name and the result of each of the four problems, from the primal to the dual."""
        return [
            ("primal", self.primal),
            ("relaxed_primal", self.relaxed_primal),
            ("relaxed_dual", self.relaxed_dual),
            ("dual", self.dual),
        ]


def four_optima(model: Model, dispatcher: Dispatcher) -> Optima:
    """Return the four optima in the minimised sense.

    Each has passed the exit check. If all four are rigorous, they are also checked against weak duality.
    """
    optima = _solve_all(model, dispatcher)
    solutions = [found for _, found in optima.items()]
    # An estimate or an unverified solver result can be wrong without any bug, and its label says so.
    if all(found.evidence in ("exact", "enclosed") for found in solutions):
        check_nonincreasing([name for name, _ in optima.items()], [(found.lower, found.upper) for found in solutions])
    return optima


def _solve_all(model: Model, dispatcher: Dispatcher) -> Optima:
    """Solve the four problems, without comparing their optima."""
    if model.integer_columns:
        continuous = four_optima(model.relaxed(), dispatcher)
        return replace(continuous, primal=dispatcher.solve(model), continuous_primal=continuous.primal)
    if model.row_levels:
        return _solve_with_individual_levels(model, dispatcher)
    dual_model = model.dual()
    primal, relaxed_primal = _solve_with_relaxation(model, dispatcher)
    dual, relaxed_dual = _solve_with_relaxation(dual_model, dispatcher)

    # Whether a problem's optimum is attained is read from the solution of the other problem of the pair.
    dual_notes = attainment_notes(model, relaxed_primal, dispatcher)
    primal_notes = attainment_notes(dual_model, relaxed_dual, dispatcher)
    # The notes are about the relaxations, so they hold for a problem itself only if it is its own relaxation.
    if primal is relaxed_primal:
        primal = primal.noting(*primal_notes)
    if dual is relaxed_dual:
        dual = dual.noting(*dual_notes)
    relaxed_primal = relaxed_primal.noting(*primal_notes)
    relaxed_dual = relaxed_dual.noting(*dual_notes)

    # The duals were solved through `Model.dual`, so they are checked once more against the model's own matrices.
    stated = Statement.of_dual(model, dispatcher.lists.known(model.xi, model.p))
    for found in (relaxed_dual, dual):
        check_solution(stated, found)
    if dual.x is not None:
        dual = dispatcher.checked(stated, dual, 0)
    return Optima(primal, relaxed_primal, _as_dual(relaxed_dual, model, "relaxed_dual"), _as_dual(dual, model, "dual"))


def _solve_with_relaxation(model: Model, dispatcher: Dispatcher) -> tuple[Solution, Solution]:
    """Return the results for a model and for its convex relaxation.

    A continuous distribution has nothing to convexify, so both results are then the same object.
    """
    solution = dispatcher.solve(model)
    if isinstance(model.xi, ContinuousLaw):
        return solution, solution
    return solution, dispatcher.solve(model, "relaxation")


def _solve_with_individual_levels(model: Model, dispatcher: Dispatcher) -> Optima:
    """Solve the four problems of a model in which each random constraint has a probability level of its own.

    Tx + Wy must then lie above the vector of quantiles, which may be known only to lie between two vectors. Every
    optimum rises with that vector, so the solves at the two ends bracket it. The solution that is reported must be
    feasible for the true quantiles: a primal one comes from the upper end, and a dual one from the lower end.
    """
    quantiles = model.quantile_bounds
    at_high = four_optima(model.above(quantiles.high), dispatcher)
    at_low = at_high if quantiles.low == quantiles.high else four_optima(model.above(quantiles.low), dispatcher)
    tol = dispatcher.corner_tol
    return Optima(
        dispatcher.solve(model),
        combine_corner_results(model, at_low.relaxed_primal, at_high.relaxed_primal, tol),
        combine_corner_results(model, at_low.relaxed_dual, at_high.relaxed_dual, tol, solution_from_low=True),
        combine_corner_results(model, at_low.dual, at_high.dual, tol, solution_from_low=True),
    )


def _as_dual(solution: Solution, model: Model, problem: Problem) -> Solution:
    """Convert a result for `model.dual()` to one for the dual problem as the paper states it, which is a maximum.

    The objective's negation is undone. The certificate is restated on the model's own data, so that the checker
    derives the dual problem itself.
    """
    certificate = solution.certificate
    solution = replace(solution.negated(), z=solution.x, u=solution.y)
    if isinstance(certificate, ChanceCertificate | ConeCertificate):
        return replace(solution, certificate=replace(certificate, dual=True))
    if not isinstance(certificate, PairCertificate):
        return solution
    # The dual model's points are minus the model's cost vectors, and its cost vectors are minus the model's points.
    cost_vectors = [*map(negated, certificate.data.S)]
    points = [*map(negated, certificate.data.C)]
    data = Pair(cost_vectors, points, **model.blocks()).data()
    restated = replace(certificate, data=data, problem=problem, value=solution.value)
    check_pair(replace(restated, xi=None, eta=None))
    return replace(solution, certificate=replace(restated, xi=certificate.eta, eta=certificate.xi))
