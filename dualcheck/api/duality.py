"""The function `duality`, which solves a model's primal, its dual and their two convex relaxations.

The solves are done by `solvers.analyses.four_optima`. This module restates them in the user's objective sense, and
writes the report.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..certificates import dumps
from ..core.clock import OutOfTime, Progress, silent
from ..core.errors import Undecided
from ..core.input_types import NumberLike
from ..core.time_limits import enforced
from ..problems.model import Model
from ..problems.solution import Solution, one_line
from ..report import solution_pages
from ..report.common import document
from ..report.page import Page
from ..report.screen import screen_text
from ..solvers.analyses.four_optima import Optima, four_optima
from ..solvers.dispatch.dispatcher import Dispatcher
from ..solvers.steps.rounding_sensitivity import tie_notes
from .solve_result import Result
from .solving import (
    REPORT_ROWS,
    ModelLike,
    check_report_folder,
    clock_for,
    finish_curve,
    in_users_sense,
    load_model,
    named_result,
    reliability_of,
    start_curve,
    why_reading_stopped,
    write_report,
)


@dataclass(frozen=True, repr=False)
class Duality(Optima):
    """The result of `duality`: the solutions `primal`, `relaxed_primal`, `relaxed_dual` and `dual` of a model."""

    primal: Result
    model: Model = field(repr=False)

    @property
    def explanation(self) -> list[str]:
        """Sentences that state the gaps between the optima, and the reasons for them."""
        return solution_pages.explain(self.model, self)

    def to_json(self) -> dict[str, Any]:
        """Return the result as the plain data that `dualcheck duality --json` prints; see docs/solving.md."""
        solutions = {name: solution.to_json() for name, solution in self.solutions().items()}
        return {**solutions, "explanation": self.explanation}

    def solutions(self) -> dict[str, Solution]:
        """Return the four solutions by name, and also `continuous_primal` if the model has integer variables."""
        by_name: dict[str, Solution] = {name: solution for name, solution in self.items()}  # noqa: C416
        if self.continuous_primal:
            by_name["continuous_primal"] = self.continuous_primal
        return by_name

    def page(self) -> Page:
        """Return a page with the optima, their explanation, and the cost curve if there is one."""
        page = Page()
        solution_pages.describe_duality(page, self.model, self)
        if self.primal.curve:
            solution_pages.list_curve(page, self.primal.curve)
        return page

    def __repr__(self) -> str:
        return f"<Duality: primal {one_line(self.primal)}; dual {one_line(self.dual)}>"

    def __str__(self) -> str:
        return screen_text(self.page())

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def duality(
    model: ModelLike,
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    max_points: int | None = None,
    curve: bool | Sequence[NumberLike] = False,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Duality:
    """Solve a model's primal, its dual and their convex relaxations, and explain the gaps between the four optima.

    In the paper's numbering these are the primal (13), its relaxation (9), the relaxed dual (11) and the dual (14).
    Each is solved separately. For a minimisation, val(14) ≤ val(11) = val(9) ≤ val(13), unless (9) and (11) are both
    infeasible. For continuous distributions the primal and the dual are (19) and (20), and there is nothing to relax.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, or the path of a model file.
    tol
        The relative gap between the lower and upper bounds at which to stop. The default is 0 for discrete
        distributions and 1e-4 for continuous ones.
    time_limit
        The seconds allowed, after which the best solutions and bounds so far are returned. If the model cannot even be
        read in that time, `Undecided` is raised. By default there is no limit.
    max_points
        The largest number of p-efficient points to enumerate. The default is 100,000, or 30,000 where the solver can do
        without the list.
    curve
        Further probability levels p to solve at, to show the cost against p. True selects levels from 0.5 to 0.99.
    out
        The folder to write a report into. By default no report is written.
    seed
        The random seed for the out-of-sample check in the report.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    A `Duality`, with the solutions `primal`, `relaxed_primal`, `relaxed_dual` and `dual`, and an `explanation`.

    Examples
    --------
    >>> from dualcheck import Pair, duality
    >>> optima = duality(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))
    >>> [str(found.exact) for _, found in optima.items()]
    ['1', '1/2', '1/2', '0']
    >>> optima.explanation[0]
    'The optima of (13) and (14) differ: the gap is 1.'
    """
    check_report_folder(out, "duality.json")
    dispatcher = Dispatcher(tol, clock_for(time_limit, progress, reporting=out is not None), max_points)
    try:
        model = enforced(dispatcher.clock, partial(load_model, model), grace=True)
    except OutOfTime:
        raise Undecided(why_reading_stopped(dispatcher.clock)) from None
    cost_curve = start_curve(model, curve, dispatcher)
    optima = four_optima(model, dispatcher)
    solution = optima.primal.noting(*tie_notes(model, optima.primal, dispatcher, "auto"))
    primal = named_result(model, solution, curve=finish_curve(cost_curve, solution))
    result = Duality(
        primal,
        in_users_sense(model, optima.relaxed_primal),
        in_users_sense(model, optima.relaxed_dual),
        in_users_sense(model, optima.dual),
        model,
        continuous_primal=optima.continuous_primal and in_users_sense(model, optima.continuous_primal),
    )
    if out is not None:
        _write_duality_report(out, result, dispatcher, seed)
    return result


def _write_duality_report(out: str | Path, result: Duality, dispatcher: Dispatcher, seed: int) -> None:
    """Write the report, with an out-of-sample check of the primal solution and a file for each certificate."""
    model, primal = result.model, result.primal
    page = Page()
    solution_pages.describe_duality(page, model, result)
    page.heading("The primal solution")
    page.extend(primal.page(REPORT_ROWS))
    proof_files = {
        f"{name}.certificate.json": dumps(solution.certificate)
        for name, solution in result.solutions().items()
        if solution.certificate
    }
    out_of_sample = reliability_of(model, primal, dispatcher, "auto", seed)
    duality_json = document(**result.to_json(), reliability=out_of_sample and asdict(out_of_sample))
    write_report(
        out, "Duality", model, page, primal, seed, {"duality.json": duality_json, **proof_files}, out_of_sample
    )
