"""The function `solve`, for chance-constrained models, LPs and MILPs.

The algorithms are in `solvers`. This module reads the input, chooses how much to prove, restates the solution with the
user's names and objective sense, and writes the report. The other API functions reuse its helpers for those steps.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

from ..certificates import IntegerProgram, dumps
from ..certificates.linear import LinearProgram
from ..core.clock import Clock, OutOfTime, Progress, silent
from ..core.errors import InputError, at
from ..core.input_types import NumberLike
from ..core.probabilities import probability
from ..core.time_limits import enforced
from ..core.writing import ensure_writable, write_all
from ..files.model_files import read_model
from ..files.named_program import NamedProgram
from ..files.program_files import is_program_file, read_program
from ..laws.discrete.listed_points import Points
from ..problems.model import Model
from ..problems.named_results import constraint_reports, lp_constraint_reports, variables_of
from ..problems.pair import Pair
from ..problems.solution import Solution, unfinished
from ..programs.exact_input import exact_integer_program
from ..recheck.exit_check import check_program
from ..report import solution_pages
from ..report.common import add_versions, document
from ..report.curve_figure import curve_picture
from ..report.page import Page
from ..report.plotting import add_picture
from ..report.reliability_page import describe_reliability
from ..solvers.analyses.approximations import Alternative, alternatives, why_not_comparable
from ..solvers.analyses.cost_curve import CostCurve
from ..solvers.analyses.reliability import Reliability, reliability
from ..solvers.discrete.proof_budget import Proving
from ..solvers.dispatch.dispatcher import Dispatcher
from ..solvers.dispatch.lp_and_milp import solve_linear, solve_milp
from ..solvers.steps.rounding_sensitivity import tie_notes
from .certifying import certifying_method, write_certificate
from .illustrating import FIGURE_FILES, curve_to_draw, figures_section, sketch_seconds
from .solve_result import Result, as_result

if TYPE_CHECKING:
    import cvxpy

ModelLike = Model | Pair | str | Path

# The probability levels that `curve=True` solves at, besides the model's own.
CURVE_LEVELS = ("0.5", "0.6", "0.7", "0.8", "0.85", "0.9", "0.925", "0.95", "0.975", "0.99")
# The largest number of rows that a table shows in a written report.
REPORT_ROWS = 300
# The seconds of a time limit that are kept back for drawing and writing a report.
_REPORT_SECONDS = 1.5
_ROUNDED_DATA = (
    "CVXPY holds its data as floats, and some here look rounded. The result is exact for the decimals that they print "
    "as. To use an exact fraction, multiply the constraint by its denominator, or build a LinearProgram."
)


def load_model(model: ModelLike) -> Model:
    """Return a `Model`, given one, a `Pair`, or the path of a model file. Raise `InputError` for anything else."""
    if isinstance(model, str | Path):
        if is_program_file(Path(model)):
            raise InputError(
                f"{model}: is a plain linear program with no chance constraint; to add one, name this file and its "
                "random_rows in a model file"
            )
        return read_model(model)
    if not isinstance(model, Model | Pair):
        raise InputError(f"expected a Model, a Pair or the path of a model file, found a {type(model).__name__}")
    return Model.of(model) if isinstance(model, Pair) else model


def _read_in_time(source: Any, clock: Clock) -> Model | NamedProgram | None:
    """Read any input of `solve` under the time limit, and return None if the time runs out.

    Reading may also use the grace period after the deadline, since there is nothing to report without the problem.
    """

    def read() -> Model | NamedProgram:
        if _is_cvxpy_problem(source):
            from ..files.cvxpy_models.plain_problem import program_from_cvxpy

            return program_from_cvxpy(source)
        return load_program(source) if is_program(source) else load_model(source)

    try:
        return enforced(clock, read, grace=True)
    except OutOfTime:
        return None


def why_reading_stopped(clock: Clock) -> str:
    """Return a message that says whether Ctrl-C or the time limit stopped the reading of a model."""
    cause = "it was interrupted" if clock.interrupted else "the time limit was reached"
    return f"{cause} while the model was being read"


def in_users_sense(model: Model, solution: Solution) -> Solution:
    """Return a solution in the user's objective sense. The solvers always minimise, so a maximum is negated back."""
    return solution.negated() if model.naming.maximize else solution


def named_result(model: Model, solution: Solution, **result_fields: Any) -> Result:
    """Return a solver's solution as a `Result`, with the user's names and objective sense.

    If the model came from CVXPY, this also sets the values of the user's CVXPY variables, or clears them if there is no
    solution or the problem is unbounded, and sets the status and the value of the CVXPY problem.
    """
    variables = variables_of(model, solution)
    restated = in_users_sense(model, solution)
    if model.naming.fill:
        has_values = solution.x is not None and solution.status != "unbounded"
        model.naming.fill(variables if has_values else None, None if model.naming.altered else restated)
    return as_result(restated, variables=variables, rows=constraint_reports(model, solution), **result_fields)


def clock_for(time_limit: float | None, progress: Progress, *, reporting: bool = False) -> Clock:
    """Validate a time limit and start a clock for it. With `reporting`, keep back some time to write a report."""
    if time_limit is not None and not time_limit >= 0:  # Written so, the test also refuses NaN.
        raise InputError(f"time limit: must be 0 or more seconds, found {time_limit}")
    if time_limit and reporting:
        time_limit -= min(_REPORT_SECONDS, time_limit / 3)
    return Clock(time_limit, progress)


def check_report_folder(out: str | Path | None, *names: str) -> None:
    """Raise `InputError` unless README.md and the named files may be written into the folder `out`, if one is given.

    Call this first, so that an unusable folder is refused before a long computation and not after it.
    """
    if out is None:
        return
    for name in ("README.md", *names):
        ensure_writable(Path(out, name))


def start_curve(
    model: Model, curve: bool | Sequence[NumberLike], dispatcher: Dispatcher, method: str = "auto"
) -> CostCurve:
    """Set up the curve of cost against p that `curve` asks for, which has no levels if `curve` is False.

    Under a time limit this computes quick bounds at each level, before the main solve can use up the time.
    """
    if isinstance(curve, bool):
        curve = sorted({model.p, *map(Fraction, CURVE_LEVELS)}) if curve else []
    if len(curve) and isinstance(model.xi, Points):
        raise InputError(
            "curve: a list of p-efficient points belongs to one p, so there is no curve; give a distribution"
        )
    with at("curve"):
        cost_curve = CostCurve(model, [probability(p, certain=True) for p in curve], dispatcher, method)
    cost_curve.bound_quickly()
    return cost_curve


def finish_curve(curve: CostCurve, main: Solution) -> list[tuple[Fraction, Solution]]:
    """Return each level of the curve with its solution in the user's sense. `main` is the solution at the model's p."""
    return [(p, in_users_sense(curve.model, solution)) for p, solution in curve.solutions(main)]


def solve_approximations(model: Model, solution: Solution, dispatcher: Dispatcher) -> list[Alternative]:
    """Return the joint solution and its individual, Bonferroni and product approximations, in the user's sense.

    If `solution` belongs to a relaxation or an approximation, the model itself is solved first.
    """
    joint = solution if solution.problem == "true" else dispatcher.solve(model)
    return [
        alternative._replace(solution=in_users_sense(model, alternative.solution))
        for alternative in alternatives(model, joint, dispatcher)
    ]


def reliability_of(model: Model, result: Result, dispatcher: Dispatcher, method: str, seed: int) -> Reliability | None:
    """Estimate how a solution does on new data. Return None without a solution, or if ξ is not a sample."""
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
    out_of_sample: Reliability | None,
    figures: Page | None = None,
    clock: Clock | None = None,
) -> None:
    """Write the report of `solve` or `duality` into the folder `out`: README.md, its figures, and `files`.

    The page describes the model, continues with `body`, and ends with `figures` and the out-of-sample check of
    `result`, which is cut short once the `clock` has run out. Without `figures`, only the result's cost curve is drawn.
    For an LP or a MILP, `model` is None and those parts are left out. `files` maps names to contents.
    """
    page = Page()
    page.heading(title + (f": {model.name}" if model and model.name else ""), 1)
    if model:
        solution_pages.describe_model(page, model)
    page.extend(body)
    if model:
        if figures is not None:
            page.extend(figures)
        elif picture := curve_picture(model, result.curve, result.comparison):
            add_picture(page, "curve", picture)
        describe_reliability(page, model, result, out_of_sample, seed, clock or Clock())
    page.heading("This run")
    page.text(f"Files in this folder: {', '.join(files)}.")
    add_versions(page)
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
    """Solve a chance-constrained model, an LP or a MILP.

    A chance-constrained model is the paper's problem (7): minimise maxⱼ cⱼᵀx + qᵀy subject to Ax + By ≥ b,
    P(Tx + Wy ≥ ξ) ≥ p and x, y ≥ 0. An LP or a MILP is solved in exact arithmetic, and takes none of `method`,
    `prove`, `curve` and `compare`.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, a `LinearProgram`, an `IntegerProgram`, or the path of a model file or an MPS or LP file.
        It may also be a linear or mixed-integer `cvxpy.Problem`, whose variables are then set to the solution.
    method
        The algorithm; see docs/solving.md. The methods "auto", "enumerate", "mip", "newton", "hybrid", "hyperplane"
        and "separable" solve the model itself, and "relaxation", "pvb" and "cone" its convex relaxation. The method
        "product" replaces the joint probability by the product of the marginal ones. The result's `problem` says which
        of the three problems was solved.
    tol
        The relative gap between the lower and upper bounds at which to stop. The default is 0 for discrete
        distributions and 1e-4 for continuous ones.
    time_limit
        The seconds allowed, including the time to read the model. After that the best solution and bounds so far are
        returned. By default there is no limit.
    max_points
        The largest number of p-efficient points to enumerate. The default is 100,000, or 30,000 where the solver can do
        without the list.
    certificate
        A file to write the proof to, for `check`. The result is then proved even if that is slow. The format is JSON,
        or VIPR if the name ends in .vipr. Models with a continuous distribution have no certificate.
    prove
        If false, do not try to prove the bound that the floating-point MIP solver finds for a chance-constrained model.
        That is faster, but leaves the bound unverified.
    curve
        Further probability levels p to solve at, to show the cost against p. True selects levels from 0.5 to 0.99.
    compare
        If true, also solve three approximations: each random constraint on its own at level p, the Bonferroni
        approximation, and the product of the marginal probabilities. A report includes them wherever they apply.
    out
        The folder to write a report into, with the pictures of `figures`. By default no report is written.
    seed
        The random seed for the out-of-sample check and the figures in the report.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    A `Result`. Its `status` is "optimal", "infeasible", "unbounded" or "limit". It holds the `value` and `variables` of
    the best solution, and `lower` and `upper` bounds on the optimum, whose `evidence` says how far they can be trusted.

    Examples
    --------
    >>> from dualcheck import Model, solve
    >>> from scipy import stats
    >>> result = solve(Model(p=0.9, xi=[stats.poisson(5), stats.poisson(2)], c=[3, 2]))
    >>> result.status, result.evidence, result.exact, result.variables
    ('optimal', 'exact', Fraction(34, 1), {'x1': 8, 'x2': 5})
    """
    started = time.monotonic()
    check_report_folder(out, "solution.json", "certificate.json", *FIGURE_FILES)
    if certificate is not None:
        ensure_writable(Path(certificate))
    if certificate is not None and not prove:
        raise InputError("a certificate is a proof, so it cannot be written with prove turned off")
    usual_proving = Proving.WITHIN_BUDGET if prove else Proving.NEVER
    clock = clock_for(time_limit, progress, reporting=out is not None)
    report_clock = Clock(time_limit)
    dispatcher = Dispatcher(tol, clock, max_points, usual_proving if certificate is None else Proving.ALWAYS)
    is_lp_or_milp = is_program(model) or _is_cvxpy_problem(model)
    if is_lp_or_milp and (method != "auto" or curve is not False or compare or not prove):
        raise InputError(
            "a linear or mixed-integer program is solved exactly, so it takes no method, curve, compare or no-prove"
        )

    problem = _read_in_time(model, dispatcher.clock)
    chance_model = None
    if problem is None:
        result = as_result(unfinished(method, f"{why_reading_stopped(clock).capitalize()}."))
    elif isinstance(problem, NamedProgram):
        result = solve_program(problem, tol, dispatcher.clock)
    else:
        chance_model = problem
        not_comparable = why_not_comparable(chance_model)
        if compare and not_comparable:
            raise InputError(f"compare: {not_comparable}")
        if certificate is not None:
            method = certifying_method(chance_model, method, Path(certificate))
        cost_curve = start_curve(chance_model, curve, dispatcher, method)
        solution = dispatcher.solve(chance_model, method)
        # Only the main solve's certificate is written, so the solves below need not insist on a proof.
        dispatcher.proving = usual_proving
        solution = solution.noting(*tie_notes(chance_model, solution, dispatcher, method))
        wants_comparison = (compare or out is not None) and not not_comparable
        comparison = solve_approximations(chance_model, solution, dispatcher) if wants_comparison else ()
        result = named_result(chance_model, solution, curve=finish_curve(cost_curve, solution), comparison=comparison)

    if certificate is not None:
        result = result.noting(*write_certificate(Path(certificate), result, list(result.variables)))
    if out is not None:
        proof_files = {"certificate.json": dumps(result.certificate)} if result.certificate else {}
        out_of_sample = reliability_of(chance_model, result, dispatcher, method, seed) if chance_model else None
        solution_json = document(**result.to_json(), reliability=out_of_sample and asdict(out_of_sample))
        files = {"solution.json": solution_json, **proof_files}
        figures = None
        if chance_model:
            # The figures come last, so that their solves take no time from anything that the result holds.
            seconds = sketch_seconds(time.monotonic() - started)
            drawn_curve = curve_to_draw(chance_model, result, dispatcher, seconds)
            figures = figures_section(chance_model, result, drawn_curve, seed, report_clock)
        body = result.page(REPORT_ROWS)
        write_report(out, "Solution", chance_model, body, result, seed, files, out_of_sample, figures, clock)
    return result


def load_program(source: LinearProgram | IntegerProgram | str | Path) -> NamedProgram:
    """Return an LP or a MILP with exact data and with names: those of its file, or else x1, … and row 1, …."""
    if isinstance(source, str | Path):
        return read_program(source)
    program = exact_integer_program(IntegerProgram(source, ()) if isinstance(source, LinearProgram) else source)
    lp = program.relaxation
    variable_names = tuple(f"x{j + 1}" for j in range(len(lp.cost)))
    row_names = tuple(f"row {i + 1}" for i in range(len(lp.rows)))
    return NamedProgram(lp, variable_names, row_names, integer=tuple(program.integer))


def is_program(source: object) -> TypeGuard[LinearProgram | IntegerProgram | str | Path]:
    """Return whether the input is a `LinearProgram`, an `IntegerProgram` or the path of an MPS or LP file."""
    return isinstance(source, LinearProgram | IntegerProgram) or (
        isinstance(source, str | Path) and is_program_file(Path(source))
    )


def _is_cvxpy_problem(source: object) -> bool:
    """Return whether the input is a `cvxpy.Problem`, without importing CVXPY.

    The import is slow, and whoever has built such a problem has done it already.
    """
    return "cvxpy" in sys.modules and isinstance(source, sys.modules["cvxpy"].Problem)


def solve_program(named: NamedProgram, tol: float | None, clock: Clock) -> Result:
    """Solve an LP or a MILP exactly, check the solution independently, and return it under the problem's own names.

    `tol` is the relative gap at which a MILP stops. A problem that came from CVXPY gets its variables and status set.
    """
    if named.integer:
        solution = solve_milp(IntegerProgram(named.program, named.integer), tol or 0.0, clock)
    else:
        solution = solve_linear(named.program, clock)
    check_program(named.program, named.integer, solution)
    rows = lp_constraint_reports(named.program, named.rows, solution) if solution.value is not None else ()
    # The zip leaves out auxiliary variables, which come last and have no names.
    variables = dict(zip(named.variables, solution.x or (), strict=False))
    if named.fill:
        named.fill(variables if solution.value is not None else None, solution)
    if named.rounded_data:
        solution = replace(solution, rounded_data=True).noting(_ROUNDED_DATA)
    return as_result(replace(solution, u=None), variables=variables, rows=rows)
