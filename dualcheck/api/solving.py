"""Solving a model or a linear program."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

from ..certificates import IntegerProgram, dumps
from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational
from ..core.clock import Clock, OutOfTime, Progress, silent
from ..core.errors import InputError, at
from ..core.input_types import NumberLike
from ..core.probabilities import probability
from ..core.time_limits import enforced
from ..core.writing import ensure_writable, write_all
from ..files.model_files import read_model
from ..files.mps import NamedProgram, is_mps, read_mps
from ..laws.discrete.listed_points import Points
from ..probability.enclosure import Enclosure
from ..problems.model import Model
from ..problems.named_results import RowReport, linear_rows, rows_of, variables_of
from ..problems.pair import Pair
from ..problems.solution import Solution, finite, unfinished
from ..programs.exact_input import exact_integer_program
from ..recheck.exit_check import check_program
from ..report import solution_pages
from ..report.common import document, made_with
from ..report.comparison_page import list_comparison
from ..report.page import Page
from ..report.reliability_page import describe_reliability
from ..solvers.analyses.approximations import Alternative, alternatives, why_not_comparable
from ..solvers.analyses.cost_curve import CostCurve
from ..solvers.analyses.reliability import Reliability, reliability
from ..solvers.discrete.proof_budget import Proving
from ..solvers.dispatch.dispatcher import Dispatcher
from ..solvers.dispatch.lp_and_milp import solve_linear, solve_milp
from ..solvers.steps.rounding_sensitivity import tie_notes
from .certifying import certifying_method, write_certificate

if TYPE_CHECKING:
    import cvxpy

ModelLike = Model | Pair | str | Path
CURVE_LEVELS = ("0.5", "0.6", "0.7", "0.8", "0.85", "0.9", "0.925", "0.95", "0.975", "0.99")
SCREEN_ROWS, REPORT_ROWS = 20, 300
_ON_CURVE = ("status", "value", "lower", "upper", "evidence", "unverified_bound")
_COMPARED = (*_ON_CURVE, "exact", "x", "y", "probability", "probability_error", "probability_evidence")
_REPORTING = 0.7  # seconds that are kept back for drawing and writing a report
_ROUNDED_DATA = (
    "CVXPY holds its data as floats, and some here look rounded. The result is exact for the decimals that they print "
    "as. For other fractions, multiply the constraint by their denominator, or build a LinearProgram."
)


@dataclass(frozen=True)
class Result(Solution):
    """A solution with the user's names. Its value and bounds are in the user's sense: a maximum stays a maximum."""

    variables: dict[str, Rational] = field(default_factory=dict, repr=False)
    rows: Sequence[RowReport] = field(default=(), repr=False)
    curve: Sequence[tuple[Fraction, Solution]] = field(default=(), repr=False)
    """The solution at each level p, if that was asked for."""
    comparison: Sequence[Alternative] = field(default=(), repr=False)
    """The joint solution, and the individual, Bonferroni and product ones, if that was asked for."""

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"name": r.name, "slack": finite(r.slack), "binding": r.binding, "price": finite(r.price)}
            | (_probability_fields(r.probability) if r.probability else {})
            for r in self.rows
        ]
        curve = [{"p": float(p), **_some_fields(found, _ON_CURVE)} for p, found in self.curve]
        named = {"variables": {name: finite(value) for name, value in self.variables.items()}, "rows": rows}
        comparison = {
            name: _some_fields(found, _COMPARED) | {"reaches_p": reaches} for name, found, reaches in self.comparison
        }
        asked = {key: value for key, value in (("curve", curve), ("comparison", comparison)) if value}
        return {**super().to_json(), **named, **asked}

    def page(self, most: int = SCREEN_ROWS) -> Page:
        page = Page()
        solution_pages.describe_solution(page, self)
        solution_pages.list_solution(page, self.variables, self.rows, most)
        if self.comparison:
            list_comparison(page, self.comparison)
        if self.curve:
            solution_pages.list_curve(page, self.curve)
        return page

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def _some_fields(solution: Solution, keys: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in solution.to_json().items() if key in keys}


def _probability_fields(chance: Enclosure) -> dict[str, Any]:
    return {"probability": chance.value, "probability_error": chance.error, "probability_evidence": chance.evidence}


def result_of(solution: Solution, **named: Any) -> Result:
    return Result(**{item.name: getattr(solution, item.name) for item in fields(Solution)}, **named)


def model_of(model: ModelLike) -> Model:
    if isinstance(model, str | Path):
        if is_mps(Path(model)):
            raise InputError(f"{model}: is a plain linear program; name it and its random rows in a model file")
        return read_model(model)
    if not isinstance(model, Model | Pair):
        raise InputError(f"expected a Model, a Pair or the path of a model file, found a {type(model).__name__}")
    return Model.of(model) if isinstance(model, Pair) else model


def read_in_time(source: Any, clock: Clock) -> Model | NamedProgram | None:
    """None if the time ran out. Reading may use the time to finish up, as there is nothing to show without it."""

    def read() -> Model | NamedProgram:
        if is_cvxpy_problem(source):
            from ..files.cvxpy_models.plain_problem import program_from_cvxpy

            return program_from_cvxpy(source)
        return named_program(source) if is_program(source) else model_of(source)

    try:
        return enforced(clock, read, grace=True)
    except OutOfTime:
        return None


def why_unread(clock: Clock) -> str:
    cause = "it was interrupted" if clock.interrupted else "the time limit was reached"
    return f"{cause} while the model was being read"


def in_users_terms(model: Model, solution: Solution) -> Solution:
    return solution.negated() if model.naming.maximize else solution


def named_result(model: Model, solution: Solution, **more: Any) -> Result:
    """Also hands the values to the user's CVXPY variables, if the model came from them."""
    variables = variables_of(model, solution)
    if fill := model.naming.fill:
        fill(variables if solution.x is not None and solution.status != "unbounded" else None)
    return result_of(in_users_terms(model, solution), variables=variables, rows=rows_of(model, solution), **more)


def clock_for(time_limit: float | None, progress: Progress, *, reporting: bool = False) -> Clock:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time limit: must be 0 or more seconds, found {time_limit}")
    if time_limit and reporting:
        time_limit -= min(_REPORTING, time_limit / 3)
    return Clock(time_limit, progress)


def reserve(out: str | Path | None, *names: str) -> None:
    """Refuse a folder now, rather than after a long solve."""
    for name in ("README.md", *names) if out is not None else ():
        ensure_writable(Path(out or "", name))


def started_curve(
    model: Model, curve: bool | Sequence[NumberLike], dispatcher: Dispatcher, method: str = "auto"
) -> CostCurve:
    """Return the curve that was asked for, with quick bounds at each level if there is a time limit."""
    if isinstance(curve, bool):
        curve = sorted({model.p, *map(Fraction, CURVE_LEVELS)}) if curve else []
    if len(curve) and isinstance(model.xi, Points):
        raise InputError("curve: a list of p-efficient points belongs to one p, so there is no curve; give a law")
    with at("curve"):
        started = CostCurve(model, [probability(p, certain=True) for p in curve], dispatcher, method)
    started.bound_quickly()
    return started


def finished_curve(curve: CostCurve, main: Solution) -> list[tuple[Fraction, Solution]]:
    return [(p, in_users_terms(curve.model, found)) for p, found in curve.solutions(main)]


def compared(model: Model, solution: Solution, dispatcher: Dispatcher) -> list[Alternative]:
    joint = solution if solution.problem == "true" else dispatcher.solve(model)
    return [
        each._replace(solution=in_users_terms(model, each.solution)) for each in alternatives(model, joint, dispatcher)
    ]


def reliability_of(model: Model, result: Result, dispatcher: Dispatcher, method: str, seed: int) -> Reliability | None:
    if result.x is None or result.y is None:
        return None
    return reliability(model, model.supply(result.x, result.y), dispatcher, method, seed)


def write_report(
    out: str | Path,
    title: str,
    model: Model | None,
    body: Page,
    result: Result,
    seed: int,
    files: dict[str, str],
    trust: Reliability | None,
) -> None:
    page = Page()
    page.heading(title + (f": {model.name}" if model and model.name else ""), 1)
    if model:
        solution_pages.describe_model(page, model)
    page.extend(body)
    if model:
        solution_pages.plot_curve(page, model, result.curve)
        describe_reliability(page, model, result, trust, seed)
    page.heading("This run")
    page.text(f"Beside this page: {', '.join(files)}.")
    made_with(page)
    write_all(Path(out), {**files, **page.files, "README.md": page.document()})


def solve(
    model: ModelLike | LinearProgram | IntegerProgram | cvxpy.Problem,
    *,
    method: str = "auto",
    tol: float | None = None,
    time_limit: float | None = None,
    max_points: int | None = None,
    certificate: str | Path | None = None,
    prove: bool = True,
    curve: bool | Sequence[NumberLike] = False,
    compare: bool = False,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Result:
    """Solve the true problem (7), or a linear or mixed-integer program.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, a `LinearProgram`, an `IntegerProgram`, or the path of a model file or an MPS file. Or a
        linear or mixed-integer `cvxpy.Problem`, whose variables then get their values.
    method
        One of those in docs/solving.md. Some solve a relaxation or a bound, which the result then says.
    tol
        The relative gap at which to stop: by default 0 for discrete laws, and 1e-4 for continuous ones.
    time_limit
        Seconds, reading included, after which the best solution and bounds so far are returned.
    max_points
        The most p-efficient points to list.
    certificate
        A file for the proof, which is then insisted on. A name that ends in .vipr asks for that format.
    prove
        If false, a bound that a MIP solver gives for a model is left as its word, which is quicker.
    curve
        Also solve at other levels p: these, or with True a standard set.
    compare
        Also solve with each row on its own at p, with Bonferroni's levels, and with the product of the marginals. A
        report always does.
    out
        A folder for a report. Nothing is written without it.
    seed
        For the report's out-of-sample check.
    progress
        Called with a label, the steps done, and their total where it is known.

    Returns
    -------
    A `Result`, whose `evidence` says how far its bounds can be trusted.

    Examples
    --------
    >>> from dualcheck import Model, solve
    >>> from scipy import stats
    >>> result = solve(Model(p=0.9, xi=[stats.poisson(5), stats.poisson(2)], c=[3, 2]))
    >>> result.status, result.evidence, result.exact, result.variables
    ('optimal', 'exact', Fraction(34, 1), {'x1': 8, 'x2': 5})
    """
    reserve(out, "solution.json", "certificate.json")
    if certificate is not None:
        ensure_writable(Path(certificate))
    if certificate is not None and not prove:
        raise InputError("a certificate is a proof, so it cannot be had with prove turned off")
    proving = Proving.WITHIN_BUDGET if prove else Proving.NEVER
    if certificate is not None:
        proving = Proving.ALWAYS
    clock = clock_for(time_limit, progress, reporting=out is not None)
    dispatcher, chance_model = Dispatcher(tol, clock, max_points, proving), None
    is_plain = is_program(model) or is_cvxpy_problem(model)
    if is_plain and (method != "auto" or curve is not False or compare or not prove):
        raise InputError("a linear or mixed-integer program takes no method and has no curve: it is solved exactly")
    subject = read_in_time(model, dispatcher.clock)
    if subject is None:
        result = result_of(unfinished(method, f"{why_unread(clock).capitalize()}."))
    elif isinstance(subject, NamedProgram):
        result = solve_program(subject, tol, dispatcher.clock)
    else:
        chance_model = subject
        obstacle = why_not_comparable(subject)
        if compare and obstacle:
            raise InputError(f"compare: {obstacle}")
        if certificate is not None:
            method = certifying_method(chance_model, method, Path(certificate))
        levels = started_curve(chance_model, curve, dispatcher, method)
        solution = dispatcher.solve(chance_model, method)
        dispatcher.proving = Proving.WITHIN_BUDGET if prove else Proving.NEVER  # the further solves are not saved
        solution = solution.noting(*tie_notes(chance_model, solution, dispatcher, method))
        wanted = (compare or out is not None) and not obstacle
        comparison = compared(chance_model, solution, dispatcher) if wanted else ()
        result = named_result(chance_model, solution, curve=finished_curve(levels, solution), comparison=comparison)
    if certificate is not None:
        result = result.noting(*write_certificate(Path(certificate), result, list(result.variables)))
    if out is not None:
        proof = {"certificate.json": dumps(result.certificate)} if result.certificate else {}
        trust = reliability_of(chance_model, result, dispatcher, method, seed) if chance_model else None
        saved = document(**result.to_json(), reliability=trust and asdict(trust))
        write_report(
            out,
            "Solution",
            chance_model,
            result.page(REPORT_ROWS),
            result,
            seed,
            {"solution.json": saved, **proof},
            trust,
        )
    return result


def named_program(source: LinearProgram | IntegerProgram | str | Path) -> NamedProgram:
    if isinstance(source, str | Path):
        return read_mps(source)
    program = exact_integer_program(IntegerProgram(source, ()) if isinstance(source, LinearProgram) else source)
    lp = program.relaxation
    variables, rows = (f"x{j + 1}" for j in range(len(lp.cost))), (f"row {i + 1}" for i in range(len(lp.rows)))
    return NamedProgram(lp, tuple(variables), tuple(rows), integer=tuple(program.integer))


def is_program(source: object) -> TypeGuard[LinearProgram | IntegerProgram | str | Path]:
    return isinstance(source, LinearProgram | IntegerProgram) or (
        isinstance(source, str | Path) and is_mps(Path(source))
    )


def is_cvxpy_problem(source: object) -> bool:
    """CVXPY is slow to import, and whoever has built one of its problems has imported it already."""
    return "cvxpy" in sys.modules and isinstance(source, sys.modules["cvxpy"].Problem)


def solve_program(named: NamedProgram, tol: float | None, clock: Clock) -> Result:
    found = (
        solve_milp(IntegerProgram(named.program, named.integer), tol or 0.0, clock)
        if named.integer
        else solve_linear(named.program, clock)
    )
    check_program(named.program, named.integer, found)
    rows = linear_rows(named.program, named.rows, found) if found.value is not None else ()
    variables = dict(zip(named.variables, found.x or (), strict=False))
    if named.fill:
        named.fill(variables if found.value is not None else None)
    if named.rounded_data:
        found = replace(found, rounded_data=True).noting(_ROUNDED_DATA)
    return result_of(replace(found, u=None), variables=variables, rows=rows)
