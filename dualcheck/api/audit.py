"""The function `audit`, which measures the feasibility and the optimality gap of another solver's solution.

`audited_point` reads the solution, `problems.violations` finds what it violates, and `point_evaluation` computes
its probability and its cost. The bound for the gap comes from dualcheck's own solve. See docs/auditing.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..certificates import IntegerProgram, LinearProgram
from ..certificates.rationals import Rational, Terms, Vector, activity, dot, magnitude, spell
from ..core.clock import Clock, Progress, silent
from ..core.errors import SizeLimit
from ..core.numbers import approximate, brief, check_tolerance, exact, rounded
from ..core.writing import write_all
from ..files.named_program import NamedProgram
from ..probability.enclosure import Enclosure
from ..problems.audit_findings import Findings
from ..problems.model import Model
from ..problems.solution import Solution, finite
from ..problems.violations import Requirements, Violation
from ..report.audit_page import describe_audit
from ..report.common import add_versions, document
from ..report.page import Page
from ..report.screen import screen_text
from ..solvers.analyses import point_evaluation
from ..solvers.discrete.proof_budget import Proving
from ..solvers.dispatch.dispatcher import Dispatcher
from .audited_point import STATED_VALUE_TOL, SolutionLike, given_point
from .solve_result import SCREEN_ROWS
from .solving import (
    REPORT_ROWS,
    ModelLike,
    check_report_folder,
    clock_for,
    in_users_sense,
    is_program,
    load_model,
    load_program,
    solve_program,
)

# The largest number of notes of one kind that trace a violation to an integer variable.
_MAX_INTEGER_NOTES = 3


@dataclass(frozen=True, repr=False)
class Audit(Findings):
    """The result of `audit`: what a solution violates, the probability that it achieves, and its optimality gap."""

    def to_json(self) -> dict[str, Any]:
        """Return the result as the plain data that `dualcheck audit --json` prints; see docs/auditing.md."""
        strict = self.probability
        lenient = self.probability_within_tolerance
        cost = self.cost
        # An exact optimum is shown as the nearest float. Any other bound is rounded outward, so that it stays valid.
        bound = approximate(self.bound) if self.reference.exact is not None else rounded(self.bound, up=self.maximize)
        violations = [
            {
                "kind": v.kind,
                "name": v.name,
                "level": finite(v.level),
                "limit": finite(v.limit),
                "amount": finite(v.amount),
                "amount_exact": spell(v.amount),
                "real": v.real,
            }
            for v in self.violations
        ]
        return {
            "feasible": self.feasible,
            "value": finite(self.value),
            "probability": strict and strict.value,
            "gap": finite(self.gap),
            "absolute_gap": finite(self.absolute_gap),
            "bound": finite(bound),
            "bound_evidence": self.bound_evidence,
            "model_status": self.reference.status,
            "exactly_feasible": self.exactly_feasible,
            "tol": self.tol,
            "violations": violations,
            "value_exact": None if self.value_exact is None else spell(self.value_exact),
            "value_error": cost and cost.error,
            "value_evidence": cost and cost.evidence,
            "probability_error": strict and strict.error,
            "probability_evidence": strict and strict.evidence,
            "probability_within_tolerance": lenient and lenient.value,
            "probability_within_tolerance_error": lenient and lenient.error,
            "probability_within_tolerance_evidence": lenient and lenient.evidence,
            "notes": list(self.notes),
        }

    def page(self, most: int = SCREEN_ROWS) -> Page:
        """Return a page that describes the audit, and lists up to `most` violations."""
        page = Page()
        describe_audit(page, self, most)
        return page

    def __str__(self) -> str:
        return screen_text(self.page())

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def audit(
    model: ModelLike | LinearProgram | IntegerProgram,
    solution: SolutionLike,
    *,
    tol: float = 1e-6,
    time_limit: float | None = 60.0,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Audit:
    """Check another solver's solution for feasibility and optimality.

    The audit computes exactly which constraints, bounds and integrality conditions the solution violates. It also gives
    the probability that the solution achieves, and its gap to a proved bound from dualcheck's own solve.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, a `LinearProgram`, an `IntegerProgram`, or the path of a model file or an MPS or LP file.
    solution
        The path of a solution file from HiGHS, Gurobi, SCIP, CBC, GLPK, Pyomo or PuLP, of a table of names and values,
        or of a JSON file. It may also be a mapping from the variables' names to their values, or a list of the values
        in the order of the variables. Variables that the model lacks, such as the binaries of a big-M formulation, are
        ignored with a note if every variable of the model is given.
    tol
        The feasibility tolerance. A violation up to this, relative to the size of its constraint, counts as rounding
        error. Use 0 to ask for exact feasibility.
    time_limit
        The seconds allowed for computing the bound on the optimum, or None for no limit.
    out
        The folder to write a report into. By default no report is written.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    An `Audit`, with the `violations`, the `probability`, the objective `value`, the `bound` and the relative `gap`. Its
    `feasible` is True or False within the tolerance, or None if the probability is too close to p to decide.

    Examples
    --------
    >>> from dualcheck import Model, audit
    >>> model = Model(p=0.75, xi=[[1, 4], [2, 3], [3, 2], [4, 1]], c=[1, 1])
    >>> found = audit(model, {"x1": 4, "x2": 4})
    >>> found.feasible, found.value, found.bound, found.gap
    (True, Fraction(8, 1), Fraction(7, 1), Fraction(1, 8))
    """
    check_report_folder(out, "audit.json")
    check_tolerance(tol)
    clock = clock_for(time_limit, progress)
    problem = load_program(model) if is_program(model) else load_model(model)  # type: ignore[arg-type]
    given = given_point(problem, solution)
    if isinstance(problem, Model):
        result = _audit_model(problem, given.required, given.point, tol, clock)
    else:
        result = _audit_program(problem, given.required, given.point, tol, clock)
    result = replace(result, notes=[*result.notes, *_discrepancy_notes(result, given.objective)])
    if out is not None:
        page = Page()
        page.heading("Audit" + (f": {problem.name}" if problem.name else ""), 1)
        page.extend(result.page(REPORT_ROWS))
        add_versions(page)
        write_all(Path(out), {"audit.json": document(**result.to_json()), "README.md": page.document()})
    return result


def _audit_program(named: NamedProgram, required: Requirements, x: Vector, tol: float, clock: Clock) -> Audit:
    """Audit the point x of an LP or a MILP."""
    lp = named.program
    violations = required.violations(x, Fraction(exact(tol)))
    return Audit(
        feasible=not any(violation.real for violation in violations),
        exactly_feasible=not violations,
        tol=tol,
        violations=violations,
        cost=Enclosure.exactly(dot(lp.cost, x) + lp.offset),
        reference=solve_program(named, None, clock),
        maximize=lp.maximize,
        notes=_violated_constraint_notes(required, violations, x, tol),
    )


def _audit_model(model: Model, required: Requirements, point: Vector, tol: float, clock: Clock) -> Audit:
    """Audit a point of a chance-constrained model, given as x followed by y in the standard form (7)."""
    exact_tol = Fraction(exact(tol))
    violations = required.violations(point, exact_tol)
    # The probability is evaluated twice: at the point as it is, and with its nearly integer variables rounded and each
    # random constraint relaxed by the tolerance. If rounding moves the point, only the second evaluation counts.
    rounded_point = required.rounded(point, exact_tol)
    strict = point_evaluation.check_chance_constraint(model, point, required.fixed, Fraction(0))
    lenient = point_evaluation.check_chance_constraint(model, rounded_point, required.fixed, exact_tol)
    was_rounded = list(rounded_point) != list(point)
    reaches_p = lenient.enough if was_rounded else (strict.enough or lenient.enough)
    feasible = False if any(violation.real for violation in violations) else reaches_p
    cost = point_evaluation.cost(model, point, Dispatcher(None, clock, None))
    notes = _violated_constraint_notes(required, violations, point, tol)
    if reaches_p is False:
        notes += _rounding_loss_notes(model, required, point, rounded_point, tol)
    if model.levels:
        notes += _missed_level_notes(model, point)
    if cost is None:
        notes.append(
            "The worst cost is not known: with random costs it needs x ≥ 0 to hold exactly, and time to compute it."
        )
    return Audit(
        feasible=feasible,
        exactly_feasible=False if violations else strict.enough,
        tol=tol,
        violations=violations,
        cost=cost * -1 if cost and model.naming.maximize else cost,
        reference=in_users_sense(model, _reference_solution(model, clock)),
        maximize=model.naming.maximize,
        p=None if model.levels else model.p,
        probability=strict.probability,
        probability_within_tolerance=lenient.probability,
        reaches_p=reaches_p,
        notes=notes,
    )


def _rounding_loss_notes(
    model: Model, required: Requirements, point: Vector, rounded_point: Vector, tol: float
) -> list[str]:
    """Return notes on the first few random constraints whose left-hand side falls when the integers are rounded."""
    notes = []
    for name, terms in zip(model.naming.random_rows, point_evaluation.random_rows(model), strict=True):
        loss = activity(terms, point) - activity(terms, rounded_point)
        if loss > 0 and (cause := _integer_cause(required, terms, point, tol)):
            notes.append(f"{cause}, {name} is lower by {brief(loss, 6)}.")
    return notes[:_MAX_INTEGER_NOTES]


def _missed_level_notes(model: Model, point: Vector) -> list[str]:
    """Return a note for each random constraint whose probability is certainly below its own individual level."""
    supply = model.supply(point[: model.T.width], point[model.T.width :])
    constraints = zip(model.naming.random_rows, supply, model.levels or (), strict=True)
    notes = []
    for i, (name, left_side, level) in enumerate(constraints):
        probability = model.xi.component(i).cdf([left_side])
        if probability.upper < level:
            notes.append(f"{name} has the probability {probability}, where {brief(level)} is needed.")
    return notes


def _reference_solution(model: Model, clock: Clock) -> Solution:
    """Solve the model, to get the bound that the audited solution is compared with.

    Only a proved bound is of use, so a proof is insisted on. That may need the list of all p-efficient points. Where
    the list is too long, or the distribution is solved by cuts, the proof gets only its usual time budget.
    """
    if getattr(model.xi, "solved_by_cuts", False):
        return Dispatcher(None, clock, None).solve(model)
    try:
        return Dispatcher(None, clock, None, Proving.ALWAYS).solve(model)
    except SizeLimit:
        return Dispatcher(None, clock, None).solve(model)


def _violated_constraint_notes(
    required: Requirements, violations: Sequence[Violation], x: Vector, tol: float
) -> list[str]:
    """Return notes that name the most influential integer variable in each of the worst violated constraints.

    This exposes a big-M constraint that holds only because an integer variable is slightly off its integer value.
    """
    beyond_tolerance = [violation for violation in violations if violation.real and violation.kind == "row"]
    terms_by_name = {name: row.terms for name, row in required.rows}
    notes = []
    for violation in beyond_tolerance[:_MAX_INTEGER_NOTES]:
        if cause := _integer_cause(required, terms_by_name[violation.name], x, tol):
            notes.append(f"{cause}, {violation.name} is violated by {brief(violation.amount, 6)}.")
    return notes


def _integer_cause(required: Requirements, terms: Terms, x: Vector, tol: float) -> str | None:
    """Return the start of a sentence that names the most influential integer variable in a constraint's terms.

    An example is "Once open = 8e-08 is rounded". Return None if the terms have no integer variable.
    """
    variable = required.heaviest_integer(terms, x)
    if variable is None:
        return None
    value = activity(required.integer[variable], x)
    if 0 < magnitude(value - round(value)) <= exact(tol):
        return f"Once {variable} = {brief(value, 15)} is rounded"
    return f"With {variable} = {brief(value)}"


def _discrepancy_notes(result: Audit, stated: Rational | None) -> list[str]:
    """Return notes on where the audit disagrees with the reference solve, or with the value `stated` in the file."""
    notes = []
    value = result.value
    if stated is not None and value is not None and magnitude(stated - value) > STATED_VALUE_TOL * magnitude(value):
        notes.append(f"The file states the value {brief(stated)}, which is not that of its solution in this model.")
    if result.exactly_feasible is False and result.gap is not None and result.gap < -result.tol:
        notes.append("The value is better than any feasible solution's, which is possible only through its violations.")
    if result.feasible and result.reference.status == "infeasible" and not result.reference.on_solvers_word:
        notes.append("The model has no solution that is exactly feasible.")
    return notes
