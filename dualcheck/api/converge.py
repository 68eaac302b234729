"""(23) and (24) as N and M grow."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.clock import Clock, Progress, passing_interrupts, silent
from ..core.errors import InputError, SizeLimit
from ..core.writing import write_all
from ..equations import sampled_pair
from ..laws.continuous.continuous_law import ContinuousLaw
from ..problems.solution import finite
from ..report import convergence_page, solution_pages
from ..report.common import document, made_with
from ..report.page import Page
from ..solvers.analyses.four_optima import four_optima
from ..solvers.analyses.refinement import Refinement, refine
from ..solvers.dispatch.dispatcher import Dispatcher
from .solving import ModelLike, model_of, reserve

MAX_SIZE = 8192


@dataclass(frozen=True)
class Convergence(Refinement):
    """The sampled values, their limit and the fitted rates. A maximum stays a maximum."""

    def to_json(self) -> dict[str, Any]:
        return {
            "steps": [
                {
                    "N": s.N,
                    "M": s.M,
                    **dict(zip(s._fields[2:], map(finite, s[2:]), strict=True)),
                    "gap": finite(self.gaps[s.N, s.M]),
                }
                for s in self.steps
            ],
            "gaps": [{"N": N, "M": M, "gap": finite(gap)} for (N, M), gap in sorted(self.gaps.items())],
            "rates": self.rates(),
            "rate_intervals": {name: line and [line.low, line.high] for name, line in self.fits().items()},
            "limit": {name: found.to_json() for name, found in self.limit.items()},
        }

    def plot(self, page: Page, prefix: str = "") -> None:
        """Draw the values and the gaps on an exhibit's page."""
        convergence_page.plot_refinement(page, self, prefix)

    def page(self) -> Page:
        page = Page()
        convergence_page.describe_refinement(page, self)
        return page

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
    """Solve (23) and (24) exactly on ever more points of the level surfaces, beside their limit.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, or the path of a model file. One law at least must be continuous.
    size
        The largest N and M. They double from 1.
    seed
        Picks the dense sequences.
    grid
        Also solve for unequal N and M.
    tol
        For the limit, which is solved directly: by default 1e-7 where the cdfs are rigorous, and 1e-4 otherwise.
    out
        A folder for a report. Nothing is written without it.
    progress
        Called with a label, the steps done, and their total where it is known.

    Examples
    --------
    >>> from dualcheck import Model, converge
    >>> from scipy import stats
    >>> found = converge(Model(p=0.25, xi=[stats.uniform(), stats.uniform()], c=[1, 1]), size=8)
    >>> [step.N for step in found.steps], round(float(found.limit.primal.value), 4)
    ([1, 2, 4, 8], 1.0)
    """
    reserve(out, "convergence.json")
    model = model_of(model)
    if model.whole:
        raise InputError("(23) and (24) have no whole variables; leave out integer to follow the relaxation")
    if model.row_levels or model.xi.mixed or model.eta.mixed:
        raise InputError(
            "(23) and (24) need a joint level below 1, and laws that are wholly discrete or wholly continuous"
        )
    grows = isinstance(model.xi, ContinuousLaw), isinstance(model.eta, ContinuousLaw)
    if not any(grows):
        raise InputError("both laws are discrete, so N and M cannot grow; `duality` gives this model's four optima")
    if not 1 <= size <= MAX_SIZE:
        raise SizeLimit(f"size: must lie between 1 and {MAX_SIZE:,}")
    if tol is None and not any(getattr(law, "max_effort", 0) for law in (model.xi, model.eta)):
        tol = 1e-7
    clock = Clock(progress=progress)
    with passing_interrupts():
        limit = four_optima(model, Dispatcher(tol, clock, None))
        found = refine(sampled_pair(model, size, size, seed), grows, limit, clock, grid=grid)
    if model.naming.maximize:
        found = found.as_maximum()
    result = Convergence(found.limit, found.steps, found.gaps, found.maximize)
    if out is not None:
        page = Page()
        page.heading(f"Convergence: {model.name}" if model.name else "Convergence", 1)
        solution_pages.describe_model(page, model)
        page.extend(result.page())
        result.plot(page)
        page.text(f"Seed {seed}. The points are rounded into the level sets, and the values on them are exact.")
        made_with(page)
        write_all(
            Path(out), {"convergence.json": document(**result.to_json()), **page.files, "README.md": page.document()}
        )
    return result
