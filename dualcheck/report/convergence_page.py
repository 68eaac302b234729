"""The page of `converge`."""

import math
from typing import Any

import numpy as np

from ..core.numbers import Extended, approximate, brief
from ..solvers.analyses.refinement import Refinement, fit
from .page import COLOURS, Page
from .solution_pages import figure_of


def describe_refinement(page: Page, refinement: Refinement) -> None:
    def number(value: Extended) -> str:
        return brief(value, 8)

    rows = ([s.N, s.M, *map(number, s[2:]), brief(refinement.gaps[s.N, s.M], 3)] for s in refinement.steps)
    page.table(["N", "M", "(23)", "(23) convexified", "(24) convexified", "(24)", "Gap"], rows)
    limit, rates = refinement.limit, refinement.fits()
    lines = [f"With no sampling, (19) is {figure_of(limit.primal)}, and (20) is {figure_of(limit.dual)}."]
    for name, what in (
        ("disjunctive", "The gap between (23) and (24)"),
        ("convexified", "The error of the convexified value"),
    ):
        if (rate := rates[name]) is None:
            lines.append(f"{what} has too few positive finite values to fit a rate.")
        elif rate.falls:
            lines.append(f"{what} goes like the size to the power {rate}, from {rate.first} to {rate.last} points.")
        else:
            lines.append(f"{what} shows no steady fall from {rate.first} to {rate.last} points; a fit gives {rate}.")
    if any(rates.values()):
        lines.append("The intervals are those of a regression, at 95%. One sequence moves in steps, so they are rough.")
    if len({step.N for step in refinement.steps}) == 1 or len({step.M for step in refinement.steps}) == 1:
        lines.append("One law is discrete, so its points are all there from the start, and its part of the gap stays.")
    if refinement.maximize:
        lines.append("The model maximises, so (24) bounds it from above.")
    page.bullets([*lines, *dict.fromkeys((*limit.primal.notes, *limit.dual.notes))])


def plot_errors(axes: Any, errors: list[tuple[int, float]], label: str, colour: str) -> None:
    """On log axes, with the fitted power law dashed."""
    usable = [(size, error) for size, error in errors if 0 < error < math.inf]
    if not usable:
        return
    if line := fit(errors):
        ends = np.array([line.first, line.last])
        axes.loglog(ends, np.exp(line.intercept) * ends.astype(float) ** line.slope, "--", color=colour, linewidth=1)
        label += f", rate {line}" if line.falls else ", no steady fall"
    axes.loglog(*zip(*usable, strict=True), "o", color=colour, label=label, markersize=4)
    axes.legend()
    _label_sizes(axes, [size for size, _ in errors])


def _label_sizes(axes: Any, sizes: list[int]) -> None:
    sizes = sizes[::-2] if len(sizes) > 9 else sizes
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)


def plot_refinement(page: Page, refinement: Refinement, name: str = "") -> None:
    steps, gaps, limit = refinement.steps, refinement.gaps, refinement.limit
    sizes = [size for size, _ in refinement.errors()["disjunctive"]]
    caption = (
        "Left: the sampled problems close in on the continuous optimum. Right: the gap and the convexified "
        "error, with fitted power laws."
    )
    with page.figure(f"{name}values", caption, panels=2) as (left, right):
        for label, column in (("(23)", 2), ("convexified", 3), ("(24)", 5)):
            values = [approximate(step[column]) for step in steps]
            left.semilogx(sizes, [v if math.isfinite(v) else math.nan for v in values], "o-", label=label, markersize=4)
        if limit.relaxed_primal.value is not None:
            left.axhline(
                approximate(limit.relaxed_primal.value), color="grey", linewidth=1, label="limit, solved directly"
            )
        left.set(xlabel="points on each surface", ylabel="optimum")
        left.legend()
        _label_sizes(left, sizes)
        for (label, errors), colour in zip(refinement.errors().items(), COLOURS, strict=False):
            plot_errors(
                right, errors, {"disjunctive": "(23) to (24)", "convexified": "convexified error"}[label], colour
            )
        right.set(xlabel="points on each surface", ylabel="gap")
    Ns, Ms = (sorted({key[axis] for key in gaps if key[0] != key[1]}) for axis in (0, 1))
    table = np.array([[gaps.get((N, M), math.nan) for N in Ns] for M in Ms])
    if min(len(Ns), len(Ms)) < 2 or not (usable := np.isfinite(table) & (table > 0)).any():
        return
    caption = "The gap between (23) and (24) against N and against M, the other at its largest, and over both."
    with page.figure(f"{name}map", caption, panels=2) as (left, right):
        plot_errors(left, list(zip(Ns, table[-1], strict=True)), f"against N, M = {Ms[-1]}", COLOURS[0])
        plot_errors(left, list(zip(Ms, table[:, -1], strict=True)), f"against M, N = {Ns[-1]}", COLOURS[1])
        left.set(xlabel="N or M", ylabel="gap")
        right.imshow(np.log10(np.where(usable, table, np.nan)), origin="lower", cmap="Blues", alpha=0.6, aspect="auto")
        for (i, j), gap in np.ndenumerate(table):
            right.text(j, i, brief(float(gap), 2), ha="center", va="center", fontsize=8)
        right.set_xticks(range(len(Ns)), map(str, Ns))
        right.set_yticks(range(len(Ms)), map(str, Ms))
        right.set(xlabel="N", ylabel="M")
