"""The four optima of a model."""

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
from ..problems.solution import Solution
from ..report import solution_pages
from ..report.common import document
from ..report.page import Page
from ..solvers.analyses.four_optima import Optima, four_optima
from ..solvers.dispatch.dispatcher import Dispatcher
from ..solvers.steps.rounding_sensitivity import tie_notes
from .solving import (
    REPORT_ROWS,
    ModelLike,
    Result,
    clock_for,
    finished_curve,
    in_users_terms,
    model_of,
    named_result,
    reliability_of,
    reserve,
    started_curve,
    why_unread,
    write_report,
)


@dataclass(frozen=True)
class Duality(Optima):
    """The primal, its relaxation, the relaxed dual and the dual, with the reasons for any gap."""

    primal: Result
    model: Model = field(repr=False)

    @property
    def explanation(self) -> list[str]:
        return solution_pages.explain(self.model, self)

    def to_json(self) -> dict[str, Any]:
        return {**{name: found.to_json() for name, found in self.solutions().items()}, "explanation": self.explanation}

    def solutions(self) -> dict[str, Solution]:
        """The four, and `continuous_primal` if the model has whole variables."""
        found: dict[str, Solution] = {name: solution for name, solution in self.items()}  # noqa: C416
        return {**found, "continuous_primal": self.continuous_primal} if self.continuous_primal else found

    def page(self) -> Page:
        page = Page()
        solution_pages.describe_duality(page, self.model, self)
        if self.primal.curve:
            solution_pages.list_curve(page, self.primal.curve)
        return page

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
    """Solve (13), (9), (11) and (14), or (19) and (20), each on its own.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, or the path of a model file.
    tol
        The relative gap at which to stop: by default 0 for discrete laws, and 1e-4 for continuous ones.
    time_limit
        Seconds, after which the best solution and bounds so far are returned.
    max_points
        The most p-efficient points to list.
    curve
        Also solve at other levels p: these, or with True a standard set.
    out
        A folder for a report. Nothing is written without it.
    seed
        For the report's out-of-sample check.
    progress
        Called with a label, the steps done, and their total where it is known.

    Examples
    --------
    >>> from dualcheck import Pair, duality
    >>> optima = duality(Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]]))
    >>> [str(found.exact) for _, found in optima.items()]
    ['1', '1/2', '1/2', '0']
    >>> optima.explanation[0]
    'The optima of (13) and (14) differ: the gap is 1.'
    """
    reserve(out, "duality.json")
    dispatcher = Dispatcher(tol, clock_for(time_limit, progress, reporting=out is not None), max_points)
    try:
        model = enforced(dispatcher.clock, partial(model_of, model), grace=True)
    except OutOfTime:
        raise Undecided(why_unread(dispatcher.clock)) from None
    levels = started_curve(model, curve, dispatcher)
    optima = four_optima(model, dispatcher)
    noted = optima.primal.noting(*tie_notes(model, optima.primal, dispatcher, "auto"))
    primal = named_result(model, noted, curve=finished_curve(levels, noted))
    relaxed_primal, relaxed_dual, dual = (in_users_terms(model, found) for _, found in optima.items()[1:])
    continuous = optima.continuous_primal and in_users_terms(model, optima.continuous_primal)
    result = Duality(primal, relaxed_primal, relaxed_dual, dual, model, continuous_primal=continuous)
    if out is not None:
        page = Page()
        solution_pages.describe_duality(page, model, result)
        page.heading("The primal solution")
        page.extend(primal.page(REPORT_ROWS))
        proofs = {
            f"{name}.certificate.json": dumps(found.certificate)
            for name, found in result.solutions().items()
            if found.certificate
        }
        trust = reliability_of(model, primal, dispatcher, "auto", seed)
        saved = document(**result.to_json(), reliability=trust and asdict(trust))
        write_report(out, "Duality", model, page, primal, seed, {"duality.json": saved, **proofs}, trust)
    return result
