"""The function `converge`, which shows how finite approximations of a continuous model approach its optimum.

The approximations are the paper's primal (23) and dual (24), on N points of the level surface of ξ and M points of that
of η. `solvers.analyses.refinement` solves them; this module validates the input and writes the report.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.clock import Clock, Progress, passing_interrupts, silent
from ..core.errors import InputError, SizeLimit
from ..core.numbers import plural
from ..core.writing import write_all
from ..equations import sampled_pair
from ..laws.continuous.continuous_law import ContinuousLaw
from ..problems.model import Model
from ..problems.solution import finite, one_line
from ..report import convergence_page, solution_pages
from ..report.common import add_versions, document
from ..report.page import Page
from ..report.screen import screen_text
from ..solvers.analyses.four_optima import four_optima
from ..solvers.analyses.refinement import Refinement, refine
from ..solvers.dispatch.dispatcher import Dispatcher
from .solving import ModelLike, check_report_folder, load_model

# The largest N and M that may be asked for.
MAX_SIZE = 8192


@dataclass(frozen=True, repr=False)
class Convergence(Refinement):
    """The result of `converge`: the optima of the finite approximations, their limit, and the rates of convergence.

    The values follow the user's objective sense: the optimum of a maximisation is reported as a maximum.
    """

    def to_json(self) -> dict[str, Any]:
        """Return the result as the plain data that `dualcheck converge --json` prints; see docs/solving.md."""
        return {
            "steps": [
                {
                    "N": step.N,
                    "M": step.M,
                    "primal": finite(step.primal),
                    "relaxed_primal": finite(step.relaxed_primal),
                    "relaxed_dual": finite(step.relaxed_dual),
                    "dual": finite(step.dual),
                    "gap": finite(self.gaps[step.N, step.M]),
                }
                for step in self.steps
            ],
            "gaps": [{"N": N, "M": M, "gap": finite(gap)} for (N, M), gap in sorted(self.gaps.items())],
            "rates": self.rates(),
            "rate_intervals": {name: fit and [fit.low, fit.high] for name, fit in self.fits().items()},
            "limit": {name: solution.to_json() for name, solution in self.limit.items()},
        }

    def plot(self, page: Page, prefix: str = "") -> None:
        """Add plots of the optima and the gaps to a page. The names of their files start with `prefix`."""
        convergence_page.plot_refinement(page, self, prefix)

    def page(self) -> Page:
        """Return a page with the optima at each size, their limit and the rates, without figures."""
        page = Page()
        convergence_page.describe_refinement(page, self)
        return page

    def __repr__(self) -> str:
        return f"<Convergence: {plural(len(self.steps), 'size')}; without sampling {one_line(self.limit.primal)}>"

    def __str__(self) -> str:
        return screen_text(self.page())

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def converge(
    model: ModelLike,
    *,
    size: int = 256,
    seed: int = 0,
    grid: bool = True,
    tol: float | None = None,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Convergence:
    """Solve finite approximations of a continuous model exactly, and compare them with the model's own optimum.

    A continuous distribution with distribution function F has a whole surface {F = p} of p-efficient points. The
    paper's primal (23) and dual (24) use only N points of that surface for the right-hand side ξ, and M points for the
    costs η. This function solves both problems, and their convex relaxations, as N and M grow.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, or the path of a model file. At least one of ξ and η must be continuous.
    size
        The largest N and M, at most 8,192. They start at 1 and double.
    seed
        The random seed that selects the sequence of points on each surface.
    grid
        If true, also solve on a grid of unequal N and M.
    tol
        The relative gap to which the continuous model, the limit of the approximations, is solved. The default is 1e-7
        if the distribution functions have rigorous error bounds, and 1e-4 otherwise.
    out
        The folder to write a report into. By default no report is written.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    A `Convergence`, with the optima at each size in `steps`, and those of the continuous model in `limit`.

    Examples
    --------
    >>> from dualcheck import Model, converge
    >>> from scipy import stats
    >>> found = converge(Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1]), size=8)
    >>> [step.N for step in found.steps], round(float(found.limit.primal.value), 4)
    ([1, 2, 4, 8], 1.0)
    """
    check_report_folder(out, "convergence.json")
    model = load_model(model)
    if model.integer_columns:
        raise InputError("(23) and (24) have no integer variables; leave out the key integer to study the relaxation")
    if model.row_levels or model.xi.mixed or model.eta.mixed:
        raise InputError(
            "(23) and (24) need a joint level below 1, and distributions that are wholly discrete or wholly continuous"
        )
    is_continuous = isinstance(model.xi, ContinuousLaw), isinstance(model.eta, ContinuousLaw)
    if not any(is_continuous):
        raise InputError(
            "both distributions are discrete, so N and M cannot grow; `duality` gives this model's four optima"
        )
    if not 1 <= size <= MAX_SIZE:
        raise SizeLimit(f"size: must lie between 1 and {MAX_SIZE:,}")
    # Only a distribution whose cdf is estimated, and not rigorously bounded, has a positive `max_effort`.
    if tol is None and not any(getattr(law, "max_effort", 0) for law in (model.xi, model.eta)):
        tol = 1e-7
    clock = Clock(progress=progress)
    with passing_interrupts():
        limit = four_optima(model, Dispatcher(tol, clock, None))
        refinement = refine(sampled_pair(model, size, size, seed), is_continuous, limit, clock, grid=grid)
    if model.naming.maximize:
        refinement = refinement.as_maximum()
    result = Convergence(refinement.limit, refinement.steps, refinement.gaps, refinement.maximize)
    if out is not None:
        _write_convergence_report(Path(out), model, result, seed)
    return result


def _write_convergence_report(folder: Path, model: Model, result: Convergence, seed: int) -> None:
    page = Page()
    page.heading(f"Convergence: {model.name}" if model.name else "Convergence", 1)
    solution_pages.describe_model(page, model)
    page.extend(result.page())
    result.plot(page)
    page.text(
        f"Seed {seed}. The points are rounded so that they lie in the level sets. The optima on them are computed "
        "exactly, and are rounded in the table."
    )
    add_versions(page)
    write_all(folder, {"convergence.json": document(**result.to_json()), **page.files, "README.md": page.document()})
