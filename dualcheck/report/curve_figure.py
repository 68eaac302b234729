"""The figure of the optimum against the required probability, beside the usual approximations.

It shows no more than is known. An optimum is drawn only at the levels for which a finished and verified solve holds.
Between those, a step function is only bracketed, by its monotonicity. Any other result is marked as a solution that is
not proved optimal. All results here are in the user's objective sense.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from ..core.numbers import approximate
from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.analyses.approximations import Alternative
from ..solvers.analyses.curve_sketch import Curve, levels_served
from .plotting import (
    BLUE,
    GIVEN_DIGITS,
    GREEN,
    GREY,
    PURPLE,
    VERMILION,
    Picture,
    add_legend,
    can_be_plotted,
    new_figure,
    percent,
    use_percentages,
)

# A solve that stopped at a loose tolerance is no optimum. Its gap may be at most this share of the largest value.
_LARGEST_GAP = Fraction(1, 1000)
# A box that is narrower than this share of all the steps is too thin to see, and gets no entry in the legend.
_THINNEST_BOX = 0.01
# A line through fewer optima than this says little about the levels between them, and is dotted.
_FEWEST_FOR_SOLID_LINE = 4
# The label, marker, marker size and colour of each approximation. The sizes differ so that equal results all show.
_APPROXIMATIONS = {
    "individual": ("individual", "s", 9, VERMILION),
    "bonferroni": ("Bonferroni", "D", 10, GREEN),
    "product": ("product", "o", 15, PURPLE),
}
_OTHER_PROBLEMS = {"relaxed": "the convex relaxation", "product": "the product approximation"}


class Plateau(NamedTuple):
    """A range of levels, which may be a single one, on which the optimum is known and constant."""

    start: float
    end: float
    value: float


def curve_picture(model: Model, curve: Curve, comparison: Sequence[Alternative]) -> Picture | None:
    """Return the figure for the results at the levels of `curve`, or None if there is no value that can be plotted."""
    values = [solution.value for _, solution in curve if solution.value is not None]
    compared = [each.solution.value for each in comparison if each.solution.value is not None]
    floats = [*map(approximate, values + compared)]
    underflows = any(values) and not any(floats)
    if not values or underflows or not can_be_plotted(floats):
        return None
    allowed_gap = _LARGEST_GAP * max(map(abs, values))
    curve = sorted(curve, key=lambda item: item[0])
    own = [(p, solution) for p, solution in curve if solution.problem == "true"]
    optimal = [(p, solution) for p, solution in own if _is_optimum(solution, allowed_gap)]
    unproved = [(p, solution) for p, solution in own if not _is_optimum(solution, allowed_gap)]

    quantity = "Objective value" if model.naming.maximize else "Cost"
    beside = ", beside three approximations" if comparison else ""
    figure, axes = new_figure(f"{quantity} against reliability{beside}", height=4.9)
    sentences = [f"{quantity} against the required probability."]
    if optimal:
        draw = _draw_steps if model.xi.discrete else _draw_line
        sentences.append(draw(axes, model, optimal))
    sentences += _draw_unproved(axes, model, unproved)
    _draw_other_problems(axes, curve)
    sentences += _draw_approximations(axes, comparison)
    if not model.levels or len(set(model.levels)) == 1:
        label = f"required: p = {percent(float(model.p), GIVEN_DIGITS)}"
        axes.axvline(float(model.p), color="black", linestyle="--", linewidth=1, zorder=1, label=label)
    _mark_own_optimum(axes, model, optimal)
    _shade_infeasible(axes, own)

    event = "each random constraint holds" if model.levels else "all random constraints hold"
    axes.set_xlabel(f"probability that {event}")
    axes.set_ylabel("objective value (higher is better)" if model.naming.maximize else "cost (lower is better)")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.locator_params(axis="x", nbins=7)
    # The margins may reach past 0 and 1, where no probability belongs.
    left, right = axes.get_xlim()
    axes.set_xticks([tick for tick in axes.get_xticks() if max(left, 0) <= round(tick, 15) <= min(right, 1)])
    use_percentages(axes.xaxis)
    add_legend(figure)
    return Picture(figure, " ".join(sentences))


def _is_proved(solution: Solution, status: str) -> bool:
    """Return whether a result has this status, and does not rest on an unverified solver result."""
    return solution.status == status and not solution.on_solvers_word


def _is_optimum(solution: Solution, allowed_gap: Fraction) -> bool:
    """Return whether a result is a verified optimum whose bounds are at most `allowed_gap` apart."""
    is_solved = _is_proved(solution, "optimal") and solution.value is not None
    return is_solved and solution.upper - solution.lower <= allowed_gap


def _optimum_label(optimal: Curve) -> str:
    is_estimated = any(solution.evidence == "estimated" for _, solution in optimal)
    return "optimum (estimated)" if is_estimated else "optimum"


def _draw_line(axes: Any, model: Model, optimal: Curve) -> str:
    """Draw the optima of a continuous distribution as dots on a line, and return the explanation."""
    points = [(float(p), approximate(solution.optimum)) for p, solution in optimal]
    style = "o-" if len(points) >= _FEWEST_FOR_SOLID_LINE else "o:"
    axes.plot(*zip(*points, strict=True), style, color=BLUE, markersize=4, label=_optimum_label(optimal))
    return "The dots are the optima at the levels that were solved, and the line only joins them."


def plateaus(model: Model, optimal: Curve) -> list[Plateau]:
    """Return the ranges on which these optima hold, in order. Two with one value are joined, by monotonicity."""
    found: list[Plateau] = []
    for p, solution in optimal:
        start, end = map(float, levels_served(model, p, solution))
        value = approximate(solution.optimum)
        if found and found[-1].value == value:
            found[-1] = found[-1]._replace(end=max(end, found[-1].end))
        else:
            found.append(Plateau(start, end, value))
    return found


def _draw_steps(axes: Any, model: Model, optimal: Curve) -> str:
    """Draw the known steps of the optimum, with boxes where it is unknown, and return the explanation."""
    steps = plateaus(model, optimal)
    levels = [level for step in steps for level in (step.start, step.end, math.nan)]
    values = [value for step in steps for value in (step.value, step.value, math.nan)]
    # The dot marks the right end of a step, which belongs to it.
    style = {"color": BLUE, "linewidth": 2.2, "marker": "o", "markersize": 4, "solid_capstyle": "butt"}
    axes.plot(levels, values, markevery=slice(1, None, 3), label=_optimum_label(optimal), **style)
    gaps = [(left, right) for left, right in pairwise(steps) if left.end < right.start]
    thinnest = _THINNEST_BOX * (steps[-1].end - steps[0].start)
    visible = [left for left, right in gaps if right.start - left.end > thinnest]
    for left, right in gaps:
        label = "not solved: the optimum is in the box" if [left] == visible[:1] else None
        axes.fill_between([left.end, right.start], left.value, right.value, color=BLUE, alpha=0.15, lw=0, label=label)
    for left, right in pairwise(steps):
        if left not in visible:
            axes.plot([left.end, right.start], [left.value, right.value], color=BLUE, linewidth=0.6, linestyle=":")
    if model.levels:
        explanation = "The dots are the optima with every constraint at the same level."
    else:
        explanation = "A solution stays optimal from the level at which it was found up to the probability it reaches."
    if visible:
        explanation += " The optimum is monotone, so between the levels that were solved it lies in the shaded boxes."
    return explanation


def _draw_unproved(axes: Any, model: Model, unproved: Curve) -> list[str]:
    """Mark the solutions that are not proved optimal, with their verified bounds, and return the explanation."""
    found = [(float(p), solution) for p, solution in unproved if solution.value is not None]
    if not found:
        return []
    maximize = model.naming.maximize
    points = [(level, approximate(solution.optimum)) for level, solution in found]
    style = {"color": GREY, "marker": "^" if maximize else "v", "markerfacecolor": "white", "linestyle": "none"}
    axes.plot(*zip(*points, strict=True), label="best solution found, not proved optimal", **style)
    ranges = []
    for level, solution in found:
        reported = solution.upper if maximize else solution.lower
        bound = solution.certified if solution.on_solvers_word else reported
        if bound is not None and can_be_plotted(approximate(bound)):
            ranges.append((level, approximate(bound), approximate(solution.optimum)))
    if ranges:
        axes.vlines(*zip(*ranges, strict=True), color="silver", linewidth=4, zorder=0, label="range of the optimum")
    return ["A triangle is a feasible solution whose solve reached a limit or a loose tolerance, or was not verified."]


def _draw_other_problems(axes: Any, curve: Curve) -> None:
    """Mark the results of a method that solves a relaxation or an approximation, and not the model itself."""
    for problem, name in _OTHER_PROBLEMS.items():
        found = [(p, solution) for p, solution in curve if solution.problem == problem and solution.value is not None]
        if found:
            points = [(float(p), approximate(solution.optimum)) for p, solution in found]
            axes.plot(*zip(*points, strict=True), "+", color="black", label=f"best value found for {name}")


def _draw_approximations(axes: Any, comparison: Sequence[Alternative]) -> list[str]:
    """Mark each approximation's solution at the joint probability that it reaches, and return the explanation."""
    explanation = []
    for name, solution, reaches_p in comparison:
        if name not in _APPROXIMATIONS:
            continue
        label, marker, size, colour = _APPROXIMATIONS[name]
        if solution.value is None or solution.probability is None:
            is_decided = solution.status in ("infeasible", "unbounded") and not solution.on_solvers_word
            axes.plot([], [], " ", label=f"{label}: {solution.status if is_decided else 'no result'}")
            continue
        reached = solution.probability.value
        if not _is_proved(solution, "optimal"):
            label += " (best found)"
        style = {"markersize": size, "color": colour, "markerfacecolor": "none", "markeredgewidth": 1.6}
        label += f": reaches {percent(reached)}" + (", below p" if reaches_p is False else "")
        axes.plot(reached, approximate(solution.value), marker, label=label, **style)
        explanation = [
            "Each approximation is at the joint probability that its solution really reaches, so one to the left of "
            "the dashed line does not meet the requirement."
        ]
    return explanation


def _mark_own_optimum(axes: Any, model: Model, optimal: Curve) -> None:
    """Mark the optimum at the model's own level, if it is among these optima."""
    solution = dict(optimal).get(model.p)
    if solution is not None and not model.levels:
        value = approximate(solution.optimum)
        axes.plot(float(model.p), value, "*", color="black", markersize=9, label=f"optimum at p: {value:.6g}")


def _shade_infeasible(axes: Any, curve: Curve) -> None:
    """Shade the levels from the lowest one at which the model is proved infeasible."""
    levels = [float(p) for p, solution in curve if _is_proved(solution, "infeasible")]
    if levels:
        style = {"facecolor": "none", "edgecolor": "silver", "hatch": "//", "zorder": 0}
        axes.use_sticky_edges = False
        axes.axvspan(min(levels), 1, label="infeasible", **style)
