"""The four optima of a model, each from a solve of its own."""

from dataclasses import dataclass, field, replace

from ...certificates.chance import ChanceCertificate, ConeCertificate
from ...certificates.pair_certificate import PairCertificate, Problem, check_pair
from ...core.numbers import negated
from ...laws.continuous.continuous_law import ContinuousLaw
from ...problems.model import Model
from ...problems.pair import Pair
from ...problems.solution import Solution
from ...recheck.exit_check import Statement, check_falling, check_solution
from ..dispatch.dispatcher import Dispatcher
from ..steps.dual_attainment import attainment_notes
from ..steps.individual_constraints import bracketed


@dataclass(frozen=True)
class Optima:
    """(13), (9), (11) and (14), or (19) and (20) where a law is continuous. For the last two, x and y are z and u."""

    primal: Solution
    relaxed_primal: Solution
    relaxed_dual: Solution
    dual: Solution
    continuous_primal: Solution | None = field(default=None, kw_only=True)
    """For a model with whole variables: the primal without that condition, which the other three lack as well."""

    def items(self) -> list[tuple[Problem, Solution]]:
        return [
            ("primal", self.primal),
            ("relaxed_primal", self.relaxed_primal),
            ("relaxed_dual", self.relaxed_dual),
            ("dual", self.dual),
        ]


def four_optima(model: Model, dispatcher: Dispatcher) -> Optima:
    """Return the four optima in the minimised sense. They have passed the exit check, and obey weak duality."""
    optima = _solved(model, dispatcher)
    solutions = [found for _, found in optima.items()]
    # An estimate or a solver's word can be wrong without any bug, and is labelled so.
    if all(found.evidence in ("exact", "enclosed") for found in solutions):
        check_falling([name for name, _ in optima.items()], [(found.lower, found.upper) for found in solutions])
    return optima


def _solved(model: Model, dispatcher: Dispatcher) -> Optima:
    def side(problem: Model) -> tuple[Solution, Solution]:
        true = dispatcher.solve(problem)
        # A continuous law has nothing to convexify.
        return true, true if isinstance(problem.xi, ContinuousLaw) else dispatcher.solve(problem, "relaxation")

    if model.whole:
        rest = four_optima(model.relaxed(), dispatcher)
        return replace(rest, primal=dispatcher.solve(model), continuous_primal=rest.primal)
    if model.row_levels:
        return _row_by_row(model, dispatcher)
    flipped = model.dual()
    (primal, relaxed_primal), (dual, relaxed_dual) = side(model), side(flipped)
    of_dual = attainment_notes(model, relaxed_primal, dispatcher)
    of_primal = attainment_notes(flipped, relaxed_dual, dispatcher)
    primal, dual = _noted(primal, relaxed_primal, of_primal), _noted(dual, relaxed_dual, of_dual)
    relaxed_primal, relaxed_dual = relaxed_primal.noting(*of_primal), relaxed_dual.noting(*of_dual)
    # The duals were solved through `Model.dual`, so they are checked once more against the model's own matrices.
    stated = Statement.of_dual(model, dispatcher.lists.known(model.xi, model.p))
    for found in (relaxed_dual, dual):
        check_solution(stated, found)
    dual = dispatcher.checked(stated, dual, 0) if dual.x is not None else dual
    return Optima(primal, relaxed_primal, _as_dual(relaxed_dual, model, "relaxed_dual"), _as_dual(dual, model, "dual"))


def _row_by_row(model: Model, dispatcher: Dispatcher) -> Optima:
    corner, tol = model.corner, dispatcher.corner_tol
    high = four_optima(model.above(corner.high), dispatcher)
    low = high if corner.low == corner.high else four_optima(model.above(corner.low), dispatcher)
    pairs = zip(low.items()[1:], high.items()[1:], strict=True)
    rest = (
        bracketed(model, below, above, tol, solution_from_low="dual" in name) for (name, below), (_, above) in pairs
    )
    return Optima(dispatcher.solve(model), *rest)


def _noted(true: Solution, relaxed: Solution, notes: list[str]) -> Solution:
    """What is known of a relaxation holds of the problem only if they are the same."""
    return true.noting(*notes) if true is relaxed else true


def _as_dual(solution: Solution, model: Model, problem: Problem) -> Solution:
    """Undo the negation, and restate the certificate on the model's own data, where the checker repeats the map."""
    solution, found = replace(solution.negated(), z=solution.x, u=solution.y), solution.certificate
    if isinstance(found, ChanceCertificate | ConeCertificate):
        return replace(solution, certificate=replace(found, dual=True))
    if not isinstance(found, PairCertificate):
        return solution
    data = Pair([*map(negated, found.data.S)], [*map(negated, found.data.C)], **model.blocks()).data()
    certificate = replace(found, data=data, problem=problem, value=solution.value)
    check_pair(replace(certificate, xi=None, eta=None))
    return replace(solution, certificate=replace(certificate, xi=found.eta, eta=found.xi))
