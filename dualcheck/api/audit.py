"""Auditing a solution that another solver gave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..certificates import IntegerProgram, LinearProgram
from ..certificates.rationals import Rational, Terms, Vector, activity, dot, magnitude, spell
from ..core.clock import Clock, Progress, silent
from ..core.errors import InputError, SizeLimit, at, unknown
from ..core.input_types import NumberLike, VectorLike
from ..core.notes import note
from ..core.numbers import approximate, brief, check_tolerance, exact, plural, rounded
from ..core.writing import write_all
from ..files.mps import NamedProgram
from ..files.solution_files import GivenSolution, from_mapping, from_table, read_solution
from ..probability.enclosure import Enclosure
from ..problems.audit_findings import Findings
from ..problems.model import Model
from ..problems.solution import Solution, finite
from ..problems.violations import Requirements, Violation
from ..report.audit_page import describe_audit
from ..report.common import document, made_with
from ..report.page import Page
from ..solvers.analyses import point_evaluation
from ..solvers.discrete.proof_budget import Proving
from ..solvers.dispatch.dispatcher import Dispatcher
from .solving import (
    REPORT_ROWS,
    SCREEN_ROWS,
    ModelLike,
    clock_for,
    in_users_terms,
    is_program,
    model_of,
    named_program,
    reserve,
    solve_program,
)

SolutionLike = str | Path | Mapping[str, NumberLike | VectorLike] | VectorLike
_STATED_DIGITS = Fraction(1, 10**5)  # files round their objective, some to six digits
_NAMED_LEAKS = 3


@dataclass(frozen=True)
class Audit(Findings):
    """How feasible, and how good, a solution is."""

    def to_json(self) -> dict[str, Any]:
        chance, lenient, cost = self.probability, self.probability_within_tolerance, self.cost
        shown = approximate(self.bound) if self.reference.exact is not None else rounded(self.bound, up=self.maximize)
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
            "probability": chance and chance.value,
            "gap": finite(self.gap),
            "absolute_gap": finite(self.absolute_gap),
            "bound": finite(shown),
            "bound_evidence": self.bound_evidence,
            "model_status": self.reference.status,
            "exactly_feasible": self.exactly_feasible,
            "tol": self.tol,
            "violations": violations,
            "value_exact": None if self.value_exact is None else spell(self.value_exact),
            "value_error": cost and cost.error,
            "value_evidence": cost and cost.evidence,
            "probability_error": chance and chance.error,
            "probability_evidence": chance and chance.evidence,
            "probability_within_tolerance": lenient and lenient.value,
            "probability_within_tolerance_error": lenient and lenient.error,
            "probability_within_tolerance_evidence": lenient and lenient.evidence,
            "notes": list(self.notes),
        }

    def page(self, most: int = SCREEN_ROWS) -> Page:
        page = Page()
        describe_audit(page, self, most)
        return page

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
    """Find exactly what a solution breaks, the probability that it reaches, and its gap to a proved bound.

    Parameters
    ----------
    model
        Anything that `solve` takes.
    solution
        The path of a solver's .sol file, a table or JSON; or a value for each name; or the values in order.
    tol
        A violation up to this, relative to the size of its row, is put down to rounding.
    time_limit
        Seconds for finding the bound.
    out
        A folder for a report. Nothing is written without it.
    progress
        Called with a label, the steps done, and their total where it is known.

    Returns
    -------
    An `Audit`.

    Examples
    --------
    >>> from dualcheck import Model, audit
    >>> model = Model(p=0.75, xi=[[1, 4], [2, 3], [3, 2], [4, 1]], c=[1, 1])
    >>> found = audit(model, {"x1": 4, "x2": 4})
    >>> found.feasible, found.value, found.bound, found.gap
    (True, Fraction(8, 1), Fraction(7, 1), Fraction(1, 8))
    """
    reserve(out, "audit.json")
    check_tolerance(tol)
    clock = clock_for(time_limit, progress)
    subject = named_program(model) if is_program(model) else model_of(model)  # type: ignore[arg-type]
    given = _given(solution, subject.naming.variables if isinstance(subject, Model) else subject.variables)
    with at(solution if isinstance(solution, str | Path) else "solution"):
        point = _model_point(subject, given) if isinstance(subject, Model) else _values(given, subject.variables)
    if isinstance(subject, Model):
        found = _audit_model(subject, point, tol, clock)
    else:
        found = _audit_program(subject, point, tol, clock)
    found = replace(found, notes=[*found.notes, *_remarks(found, given.objective)])
    if out is not None:
        page = Page()
        page.heading("Audit" + (f": {subject.name}" if subject.name else ""), 1)
        page.extend(found.page(REPORT_ROWS))
        made_with(page)
        write_all(Path(out), {"audit.json": document(**found.to_json()), "README.md": page.document()})
    return found


def _given(solution: SolutionLike, variables: Iterable[str]) -> GivenSolution:
    if isinstance(solution, str | Path):
        return read_solution(Path(solution), variables)
    with at("solution"):
        return from_mapping(solution) if isinstance(solution, Mapping) else from_table(solution)


def _values(given: GivenSolution, names: Sequence[str]) -> list[Rational]:
    """In the order of the names."""
    if given.x is not None:
        if (count := len(given.x) + len(given.y)) != len(names):
            raise InputError(f"has {plural(count, 'value')}, but the model has {plural(len(names), 'variable')}")
        return [*given.x, *given.y]
    if strangers := given.named.keys() - set(names):
        raise unknown("variable", min(strangers), names)
    if missing := [name for name in names if name not in given.named]:
        lack = f"has no value for {plural(len(missing), 'variable')}, the first being {missing[0]!r}"
        if given.complete or (given.complete is None and not given.named):
            raise InputError(lack)
        if given.complete is None:
            note(f"the solution {lack}; 0 is taken")
    return [given.named.get(name, 0) for name in names]


def _model_point(model: Model, given: GivenSolution) -> list[Rational]:
    """x followed by y, in the form (7)."""
    variables, width = model.naming.variables, model.T.width + len(model.q)
    if given.x is not None and given.y and len(given.y) != len(model.q):
        raise InputError(f"y: has {plural(len(given.y), 'value')}, but the model has {len(model.q)}")
    if given.x is not None and len(given.x) + len(given.y) == width:  # as dualcheck writes it
        values = list(model.naming.values((*given.x, *given.y)).values())
    else:
        values = _values(given, list(variables))
    point: list[Rational] = [1] * width  # a column that states no variable carries the constants
    for terms, value in zip(variables.values(), values, strict=True):
        for j, sign in terms.items():
            point[j] = value if len(terms) == 1 else max(sign * value, 0)
    return list(model.naming.settled(point))


def _audit_program(named: NamedProgram, x: Vector, tol: float, clock: Clock) -> Audit:
    lp = named.program
    required = Requirements.of_program(lp, named.variables, named.rows, named.integer)
    violations = required.violations(x, Fraction(exact(tol)))
    feasible = not any(violation.real for violation in violations)
    cost, reference = Enclosure.exactly(dot(lp.cost, x) + lp.offset), solve_program(named, None, clock)
    notes = _integer_notes(required, violations, x, tol)
    return Audit(feasible, not violations, tol, violations, cost, reference, lp.maximize, notes=notes)


def _audit_model(model: Model, point: Vector, tol: float, clock: Clock) -> Audit:
    required, margin = Requirements.of_model(model), Fraction(exact(tol))
    violations = required.violations(point, margin)
    meant = required.rounded(point, margin)
    strict = point_evaluation.reach(model, point, required.fixed, Fraction(0))
    lenient = point_evaluation.reach(model, meant, required.fixed, margin)
    reaches = lenient.enough if list(meant) != list(point) else strict.enough or lenient.enough
    feasible = False if any(violation.real for violation in violations) else reaches
    cost = point_evaluation.cost(model, point, Dispatcher(None, clock, None))
    notes = _integer_notes(required, violations, point, tol)
    if reaches is False:
        rows = zip(model.naming.random_rows, point_evaluation.random_rows(model), strict=True)
        losses = ((name, terms, activity(terms, point) - activity(terms, meant)) for name, terms in rows)
        notes += [
            f"{cause}, {name} is lower by {brief(loss, 6)}."
            for name, terms, loss in losses
            if loss > 0 and (cause := _integer_cause(required, terms, point, tol))
        ][:_NAMED_LEAKS]
    notes += _level_notes(model, point) if model.levels else []
    if cost is None:
        notes.append("The worst cost is not known: under a law of costs it needs x ≥ 0 exactly, and time to be found.")
    return Audit(
        feasible,
        False if violations else strict.enough,
        tol,
        violations,
        cost * -1 if cost and model.naming.maximize else cost,
        in_users_terms(model, _reference(model, clock)),
        model.naming.maximize,
        None if model.levels else model.p,
        strict.probability,
        lenient.probability,
        reaches,
        notes,
    )


def _level_notes(model: Model, point: Vector) -> list[str]:
    supply = model.supply(point[: model.T.width], point[model.T.width :])
    rows = zip(model.naming.random_rows, supply, model.levels or (), strict=True)
    chances = ((name, model.xi.component(i).cdf([value]), p) for i, (name, value, p) in enumerate(rows))
    return [
        f"{name} has the probability {chance}, where {brief(p)} is needed."
        for name, chance, p in chances
        if chance.upper < p
    ]


def _reference(model: Model, clock: Clock) -> Solution:
    """Only a proved bound is of use. Insisting on one may need a list of points, which may be too long."""
    if getattr(model.xi, "solved_by_cuts", False):
        return Dispatcher(None, clock, None).solve(model)
    try:
        return Dispatcher(None, clock, None, Proving.ALWAYS).solve(model)
    except SizeLimit:
        return Dispatcher(None, clock, None).solve(model)


def _integer_notes(required: Requirements, violations: Sequence[Violation], x: Vector, tol: float) -> list[str]:
    """Name the integer variable that weighs most in each broken constraint, which is where a big M leaks."""
    broken = [violation for violation in violations if violation.real and violation.kind == "row"][:_NAMED_LEAKS]
    terms = {name: row.terms for name, row in required.rows}
    causes = ((violation, _integer_cause(required, terms[violation.name], x, tol)) for violation in broken)
    return [f"{cause}, {v.name} is broken by {brief(v.amount, 6)}." for v, cause in causes if cause]


def _integer_cause(required: Requirements, terms: Terms, x: Vector, tol: float) -> str | None:
    variable = required.heaviest_integer(terms, x)
    if variable is None:
        return None
    value = activity(required.whole[variable], x)
    if 0 < magnitude(value - round(value)) <= exact(tol):
        return f"Once {variable} = {brief(value, 15)} is rounded"
    return f"With {variable} = {brief(value)}"


def _remarks(found: Audit, stated: Rational | None) -> list[str]:
    remarks, value = [], found.value
    if stated is not None and value is not None and magnitude(stated - value) > _STATED_DIGITS * magnitude(value):
        remarks.append(f"The file states the value {brief(stated)}, which is not that of its solution in this model.")
    if found.exactly_feasible is False and found.gap is not None and found.gap < -found.tol:
        remarks.append("The value is better than any feasible solution's: it owes that to its violations.")
    if found.feasible and found.reference.status == "infeasible" and not found.reference.on_solvers_word:
        remarks.append("The model has no solution that is exactly feasible.")
    return remarks
