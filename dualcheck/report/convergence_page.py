"""The page of `converge`, which shows how the sampled problems approach the continuous ones.

(19) and (20) are the paper's primal and dual problems for continuous distributions. (23) and (24) are the same problems
on N points of the level surface of ξ and M points of that of η. `solvers.analyses.refinement` computes their values.
"""

import math
from typing import Any

import numpy as np

from ..core.numbers import approximate, brief
from ..problems.solution import optimum_text
from ..solvers.analyses.refinement import Refinement, fit
from .page import COLOURS, Page

# For each series of `Refinement.errors`, its name as the subject of a sentence, and its label in a plot.
_ERROR_SUBJECTS = {"disjunctive": "The gap between (23) and (24)", "convexified": "The error of the convexified value"}
_ERROR_LABELS = {"disjunctive": "(23) to (24)", "convexified": "convexified error"}


def describe_refinement(page: Page, refinement: Refinement) -> None:
    """Add a table of the four values at each number of points, and sentences on their limits and rates."""
    rows = []
    for step in refinement.steps:
        values = (step.primal, step.relaxed_primal, step.relaxed_dual, step.dual)
        gap = refinement.gaps[step.N, step.M]
        rows.append([step.N, step.M, *(brief(value, 8) for value in values), brief(gap, 3)])
    page.table(["N", "M", "(23)", "(23) convexified", "(24) convexified", "(24)", "Gap"], rows)
    limit = refinement.limit
    lines = [
        f"Without sampling, the optimum of (19) is {optimum_text(limit.primal)}, and that of (20) is "
        f"{optimum_text(limit.dual)}.",
        *_about_rates(refinement),
    ]
    if len({step.N for step in refinement.steps}) == 1 or len({step.M for step in refinement.steps}) == 1:
        lines.append(
            "One distribution is discrete, so all its points are used from the start, and its part of the gap does not "
            "shrink."
        )
    if refinement.maximize:
        lines.append("The model maximises, so (24) bounds it from above.")
    page.bullets([*lines, *dict.fromkeys((*limit.primal.notes, *limit.dual.notes))])


def _about_rates(refinement: Refinement) -> list[str]:
    """Return sentences on the power laws that were fitted to the gap and to the error of the convexified value."""
    fits = refinement.fits()
    lines = []
    for name, subject in _ERROR_SUBJECTS.items():
        rate = fits[name]
        if rate is None:
            lines.append(f"{subject} has too few positive finite values to fit a rate.")
            continue
        sizes = f"from {rate.first} to {rate.last} points"
        if rate.falls:
            lines.append(f"{subject} decreases like the number of points to the power {rate}, {sizes}.")
        else:
            lines.append(f"{subject} does not decrease steadily {sizes}; the fitted exponent is {rate}.")
    if any(fits.values()):
        lines.append(
            "The ranges in brackets are 95% confidence intervals from a regression. They are rough, because the values "
            "come from a single sequence of points and change in steps."
        )
    return lines


def plot_refinement(page: Page, refinement: Refinement, name: str = "") -> None:
    """Add plots of the values and the gaps against the number of points. `name` prefixes the figures' names."""
    _plot_values(page, refinement, f"{name}values")
    _plot_gap_map(page, refinement.gaps, f"{name}map")


def _plot_values(page: Page, refinement: Refinement, name: str) -> None:
    """Add a figure with the optima in its left panel and the errors in its right, as N and M grow together."""
    steps = refinement.steps
    errors = refinement.errors()
    sizes = [size for size, _ in errors["disjunctive"]]
    optima = {
        "(23)": [approximate(step.primal) for step in steps],
        "convexified": [approximate(step.relaxed_primal) for step in steps],
        "(24)": [approximate(step.dual) for step in steps],
    }
    limit = refinement.limit.relaxed_primal.value
    caption = (
        "The left panel shows the optima of the sampled problems as they approach the continuous optimum. The right "
        "panel shows the gap and the error of the convexified value, with fitted power laws."
    )
    with page.figure(name, caption, panels=2) as (left, right):
        for label, values in optima.items():
            left.semilogx(sizes, [v if math.isfinite(v) else math.nan for v in values], "o-", label=label, markersize=4)
        if limit is not None:
            left.axhline(approximate(limit), color="grey", linewidth=1, label="limit, solved directly")
        left.set(xlabel="points on each surface", ylabel="optimum")
        left.legend()
        _label_sizes(left, sizes)
        for (series, points), colour in zip(errors.items(), COLOURS, strict=False):
            _plot_errors(right, points, _ERROR_LABELS[series], colour)
        right.set(xlabel="points on each surface", ylabel="gap")


def _plot_gap_map(page: Page, gaps: dict[tuple[int, int], float], name: str) -> None:
    """Add a figure of the gap as N and M vary separately, if `gaps`, by (N, M), has a grid with some positive value."""
    Ns = sorted({N for N, M in gaps if N != M})
    Ms = sorted({M for N, M in gaps if N != M})
    if len(Ns) < 2 or len(Ms) < 2:
        return
    table = np.array([[gaps.get((N, M), math.nan) for N in Ns] for M in Ms])
    usable = np.isfinite(table) & (table > 0)
    if not usable.any():
        return
    caption = (
        "The plots show the gap between (23) and (24). In the left panel one of N and M varies, and the other is at "
        "its largest. In the right panel both vary."
    )
    with page.figure(name, caption, panels=2) as (left, right):
        _plot_errors(left, list(zip(Ns, table[-1], strict=True)), f"against N, M = {Ms[-1]}", COLOURS[0])
        _plot_errors(left, list(zip(Ms, table[:, -1], strict=True)), f"against M, N = {Ns[-1]}", COLOURS[1])
        left.set(xlabel="N or M", ylabel="gap")
        right.imshow(np.log10(np.where(usable, table, np.nan)), origin="lower", cmap="Blues", alpha=0.6, aspect="auto")
        for (i, j), gap in np.ndenumerate(table):
            right.text(j, i, brief(float(gap), 2), ha="center", va="center", fontsize=8)
        right.set_xticks(range(len(Ns)), map(str, Ns))
        right.set_yticks(range(len(Ms)), map(str, Ms))
        right.set(xlabel="N", ylabel="M")


def _plot_errors(axes: Any, errors: list[tuple[int, float]], label: str, colour: str) -> None:
    """Plot the positive finite ones of the (size, error) pairs on log-log axes, with the fitted power law dashed."""
    usable = [(size, error) for size, error in errors if 0 < error < math.inf]
    if not usable:
        return
    if line := fit(errors):
        ends = np.array([line.first, line.last])
        axes.loglog(ends, np.exp(line.intercept) * ends.astype(float) ** line.slope, "--", color=colour, linewidth=1)
        label += f", rate {line}" if line.falls else ", no steady decrease"
    axes.loglog(*zip(*usable, strict=True), "o", color=colour, label=label, markersize=4)
    axes.legend()
    _label_sizes(axes, [size for size, _ in errors])


def _label_sizes(axes: Any, sizes: list[int]) -> None:
    """Put the ticks of the x-axis at the sizes. If there are many, every second one is used, from the largest down."""
    sizes = sizes[::-2] if len(sizes) > 9 else sizes
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
