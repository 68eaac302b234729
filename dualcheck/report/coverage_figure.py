"""The figure of a solution against the outcomes of ξ, with the covered and the missed ones told apart.

Its form depends on the number of random constraints: a histogram for one, a scatter plot for two, a strip of dots for
each of a few, and a line for each outcome if there are many.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.floats import Floats
from ..core.numbers import plural
from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.analyses.outcomes import Outcomes, RandomConstraint
from .plotting import (
    BLUE,
    FONT_SIZE,
    ORANGE,
    VERMILION,
    Picture,
    add_legend,
    can_be_plotted,
    new_figure,
    percent,
    shown_name,
)

# The most constraints that get a strip each, and the most names along the axis of a figure with more.
_MOST_STRIPS = 8
_MOST_NAMES = 24
# With more constraints than this, the lines of missed outcomes would hide all else, so only their failures are marked.
_MOST_FOR_MISSED_LINES = 48
# The most outcomes that are shown in a scatter plot, in strips, and as lines.
_MOST_DOTS = 1500
_MOST_STRIP_DOTS = 400
_MOST_LINES = 100
# A selection of the outcomes shows at least this many missed ones, if there are so many.
_FEWEST_MISSED = 3
# A discrete quantity with at most this many values gets a bar for each. Any other gets a histogram with `_BINS` bins.
_MOST_BARS = 80
_BINS = 60
# The share of the random draws at each end that may fall outside the view, so that a heavy tail cannot flatten it.
_TAIL = 0.002
# Constraints share one axis in the user's units if the whole view is at most this many times as tall as their median.
_COMMON_SCALE_RATIO = 12


def coverage_picture(model: Model, solution: Solution, outcomes: Outcomes) -> Picture | None:
    """Return the figure of the solution against the outcomes, or None if their numbers are beyond a plot's range."""
    for constraint, column, fails in zip(outcomes.constraints, outcomes.values.T, outcomes.fails.T, strict=True):
        limits = _finite_limits(constraint)
        floats_hide_differences = column.min() == column.max() and fails.any() and not fails.all()
        if not limits or floats_hide_differences or not can_be_plotted(np.append(column, limits)):
            return None
    count = len(outcomes.constraints)
    title = _title(solution, outcomes)
    if count == 1:
        figure, axes = new_figure(title)
        explanation = _draw_distribution(axes, model, outcomes)
    elif count == 2:
        figure, axes = new_figure(title, height=5.2)
        explanation = _draw_scatter(axes, model, outcomes)
    elif count <= _MOST_STRIPS:
        figure, axes = new_figure(title, height=1.7 + 0.7 * count)
        explanation = _draw_strips(axes, model, outcomes)
    else:
        figure, axes = new_figure(title, height=5.0)
        explanation = _draw_lines(axes, model, outcomes)
    add_legend(figure, columns=2 if 2 < count <= _MOST_STRIPS else 3)
    source = "the scenarios" if outcomes.is_table else "random draws from the distribution"
    caption = f"The solution against {source}. An outcome is covered if every random constraint holds in it."
    return Picture(figure, f"{caption} {explanation}")


def _title(solution: Solution, outcomes: Outcomes) -> str:
    """Return a title that says how much the solution covers."""
    covered = ~outcomes.missed
    share = percent(float(outcomes.weights[covered].sum()) if outcomes.missed.any() else 1.0)
    if outcomes.is_table:
        scenarios = plural(len(covered), "scenario")
        return f"The solution covers {covered.sum():,} of {scenarios}, with probability {share}"
    if solution.probability:
        return f"The solution covers {percent(solution.probability.value)} of the outcomes"
    return f"The solution covers {share} of {len(covered):,} random draws"


def _finite_limits(constraint: RandomConstraint) -> list[float]:
    return [limit for limit in (constraint.lower, constraint.upper) if math.isfinite(limit)]


def _quantity(model: Model) -> str:
    """Return what the plotted random numbers are."""
    return "value that must stay within the limits" if model.band else "random right-hand side"


def _limit_label(model: Model) -> str:
    """Return the legend's entry for the limits of the random numbers."""
    return "limits" if model.band else "the solution's left-hand side"


def _condition(constraint: RandomConstraint) -> str:
    """Return the values at which a constraint holds, such as "covered if at most 12"."""
    if constraint.lower == -math.inf:
        return f"covered if at most {constraint.upper:.6g}"
    if constraint.upper == math.inf:
        return f"covered if at least {constraint.lower:.6g}"
    return f"covered from {constraint.lower:.6g} to {constraint.upper:.6g}"


def _axis_label(model: Model, outcomes: Outcomes, i: int) -> str:
    constraint = outcomes.constraints[i]
    return f"{shown_name(constraint.name, i)}: {_quantity(model)}\n({_condition(constraint)})"


def _view(outcomes: Outcomes, i: int) -> tuple[float, float]:
    """Return the range to show for constraint i: its limits and its outcomes, except the most extreme draws."""
    tail = 0 if outcomes.is_table else _TAIL
    ends = [*np.quantile(outcomes.values[:, i], [tail, 1 - tail]), *_finite_limits(outcomes.constraints[i])]
    low, high = float(min(ends)), float(max(ends))
    # The second term keeps the ends apart where the values are equal, or are equal as floats.
    margin = max(0.06 * (high - low), 1e-9 * abs(high)) if high > low else 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def _selection(outcomes: Outcomes, most: int) -> tuple[NDArray[np.intp], NDArray[np.intp], str]:
    """Return about `most` outcomes to show, as the indices of covered and of missed ones, and a sentence about them.

    The two kinds keep their proportion, except that a few missed outcomes are always shown.
    """
    covered, missed = np.flatnonzero(~outcomes.missed), np.flatnonzero(outcomes.missed)
    total = len(outcomes.weights)
    if total <= most:
        return covered, missed, ""
    random = np.random.default_rng(0)
    missed = random.permutation(missed)[: max(round(most * len(missed) / total), _FEWEST_MISSED)]
    covered = random.permutation(covered)[: max(most - len(missed), 1)]
    noun = "scenarios" if outcomes.is_table else "draws"
    shown = f"{len(covered):,} covered and {len(missed):,} missed"
    return covered, missed, f" Of the {total:,} {noun}, {shown} ones were picked at random to be shown."


def _draw_distribution(axes: Any, model: Model, outcomes: Outcomes) -> str:
    """Draw the distribution of the one random quantity, split at its limits, and return the explanation."""
    column, missed = outcomes.values[:, 0], outcomes.missed
    low, high = _view(outcomes, 0)
    limits = _finite_limits(outcomes.constraints[0])
    distinct = np.unique(column)
    has_bars = model.xi.fully_discrete and len(distinct) <= _MOST_BARS
    for kind, label, colour, hatch in ((~missed, "covered", BLUE, None), (missed, "missed", VERMILION, "////")):
        if not kind.any():
            continue
        style = {"label": label, "facecolor": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
        if has_bars:
            values, index = np.unique(column[kind], return_inverse=True)
            spacing = np.diff(distinct).min(initial=(high - low) / 12)
            width = max(0.8 * spacing, (high - low) / 200)
            axes.bar(values, np.bincount(index, outcomes.weights[kind]), width, **style)
        else:
            edges = _bin_edges(low, high, limits)
            masses, _ = np.histogram(column[kind], edges, weights=outcomes.weights[kind])
            axes.stairs(masses / np.diff(edges), edges, fill=True, **style)
    axes.vlines(limits, 0, 1, transform=axes.get_xaxis_transform(), color="black", label=_limit_label(model))
    height = "probability" if has_bars else "probability density"
    axes.set(xlim=(low, high), xlabel=_axis_label(model, outcomes, 0), ylabel=height)
    estimate = "" if outcomes.is_table else f", estimated from {len(column):,} draws"
    return f"The height is the {height}{estimate}."


def _bin_edges(low: float, high: float, limits: list[float]) -> Floats:
    """Return the edges of bins of nearly equal width from `low` to `high`, with an edge at each limit."""
    corners = sorted({low, high, *limits})
    pieces = [
        np.linspace(start, end, max(round(_BINS * (end - start) / (high - low)), 1) + 1)
        for start, end in pairwise(corners)
    ]
    return np.unique(np.concatenate(pieces))


def _draw_scatter(axes: Any, model: Model, outcomes: Outcomes) -> str:
    """Draw the outcomes of two constraints as points, over the region that is covered, and return the explanation."""
    points, index = np.unique(outcomes.values, axis=0, return_inverse=True)
    # Equal outcomes would hide each other, so a discrete distribution gets one marker for each, sized by probability.
    if model.xi.fully_discrete and len(points) <= _MOST_DOTS:
        weights = np.bincount(index.ravel(), outcomes.weights)
        is_missed = np.bincount(index.ravel(), outcomes.missed) > 0
        covered, missed = np.flatnonzero(~is_missed), np.flatnonzero(is_missed)
        varies = weights.max() > 1.01 * weights.min()
        sizes = 6 + 70 * weights / weights.max() if varies else np.full(len(points), 24 if len(points) < 300 else 10)
        remark = " A larger marker is a more likely outcome." if varies else ""
    else:
        points, sizes = outcomes.values, np.full(len(outcomes.values), 10)
        covered, missed, remark = _selection(outcomes, _MOST_DOTS)
    axes.scatter(*points[covered].T, sizes[covered], color=BLUE, alpha=0.6, linewidths=0, label="covered")
    if len(missed):
        axes.scatter(*points[missed].T, sizes[missed], color=VERMILION, marker="x", linewidths=1.2, label="missed")

    views = [_view(outcomes, i) for i in range(2)]
    # A side without a limit is put beyond the view, so that no edge is drawn there.
    (left, right), (bottom, top) = (
        np.clip([constraint.lower, constraint.upper], 2 * low - high, 2 * high - low)
        for constraint, (low, high) in zip(outcomes.constraints, views, strict=True)
    )
    label = "region within the limits" if model.band else "region that the solution covers"
    corners = [left, right, right, left], [bottom, bottom, top, top]
    axes.fill(*corners, facecolor=(BLUE, 0.08), edgecolor="black", linewidth=1.3, zorder=0, label=label)
    axes.set(xlim=views[0], ylim=views[1])
    axes.set(xlabel=_axis_label(model, outcomes, 0), ylabel=_axis_label(model, outcomes, 1))
    return f"Each marker is one outcome.{remark}"


def _draw_strips(axes: Any, model: Model, outcomes: Outcomes) -> str:
    """Draw a strip of dots for each constraint, each on a scale of its own, and return the explanation."""
    covered, missed, remark = _selection(outcomes, _MOST_STRIP_DOTS)
    count = len(outcomes.constraints)
    lows, highs = np.array([_view(outcomes, i) for i in range(count)]).T
    shown = np.concatenate([covered, missed])
    x = (outcomes.values[shown] - lows) / (highs - lows)
    y = np.arange(count) + np.random.default_rng(0).uniform(-0.2, 0.2, (len(shown), 1))
    fails = outcomes.fails[shown]
    is_missed = np.broadcast_to(outcomes.missed[shown, None], fails.shape)
    kinds: list[tuple[NDArray[np.bool_], str, dict[str, Any]]] = [
        (~is_missed, "covered", {"color": BLUE, "alpha": 0.5, "linewidths": 0}),
        (fails, "missed: this constraint fails", {"color": VERMILION, "marker": "x"}),
        (is_missed & ~fails, "missed: another constraint fails", {"ec": ORANGE, "fc": "none", "linewidths": 0.7}),
    ]
    for kind, label, style in kinds:
        if kind.any():
            axes.scatter(x[kind], y[kind], 20, label=label, **style)

    marks = []
    for i, constraint in enumerate(outcomes.constraints):
        for limit in _finite_limits(constraint):
            marks.append(((limit - lows[i]) / (highs[i] - lows[i]), i))
        visible = outcomes.values[shown, i][(x[:, i] >= 0) & (x[:, i] <= 1)]
        for value in {visible.min(), visible.max()} if len(visible) else ():
            position = (value - lows[i]) / (highs[i] - lows[i])
            axes.text(position, i + 0.3, f"{value:.4g}", ha="center", va="top", fontsize=FONT_SIZE - 1, color="grey")
    positions, rows = np.array(marks).T
    axes.vlines(positions, rows - 0.28, rows + 0.28, color="black", linewidth=2, label=_limit_label(model))
    labels = [f"{shown_name(each.name, i)}\n{_condition(each)}" for i, each in enumerate(outcomes.constraints)]
    axes.set_yticks(range(count), labels)
    axes.set(xlim=(0, 1), ylim=(count - 0.4, -0.5), xticks=[], xlabel=f"{_quantity(model)} (a scale for each row)")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.tick_params(length=0)
    return f"Each outcome has one marker in every row, and the grey numbers are the extremes that are shown.{remark}"


def _draw_lines(axes: Any, model: Model, outcomes: Outcomes) -> str:
    """Draw each outcome as a line across the constraints, with their limits, and return the explanation."""
    from matplotlib.collections import LineCollection

    covered, missed, remark = _selection(outcomes, _MOST_LINES)
    count = len(outcomes.constraints)
    lows, highs = np.array([_view(outcomes, i) for i in range(count)]).T
    origin, unit, ylabel = np.zeros(count), np.ones(count), _quantity(model)
    if highs.max() - lows.min() > _COMMON_SCALE_RATIO * np.median(highs - lows):
        origin = outcomes.weights @ outcomes.values
        deviation = np.sqrt(outcomes.weights @ (outcomes.values - origin) ** 2)
        unit = np.where(np.ptp(outcomes.values, axis=0) > 0, deviation, 0)
        unit = np.where(unit > 0, unit, highs - lows)
        ylabel += "\n(standard deviations from its mean)"
    positions = np.arange(count)
    is_crowded = count > _MOST_FOR_MISSED_LINES
    missed_lines = missed[:0] if is_crowded else missed
    for chosen, label, colour, alpha in ((covered, "covered", BLUE, 0.3), (missed_lines, "missed", VERMILION, 0.7)):
        if len(chosen):
            lines = [np.column_stack([positions, row]) for row in (outcomes.values[chosen] - origin) / unit]
            axes.add_collection(LineCollection(lines, colors=colour, alpha=alpha, linewidths=0.7, label=label))

    limits = (np.array([(each.lower, each.upper) for each in outcomes.constraints]).T - origin) / unit
    # The arrowhead on a limit points to the side on which the constraint holds.
    for side, marker, label in zip(limits, "^v", ("covered above", "covered below"), strict=True):
        if np.isfinite(side).any():
            name = "limit" if model.band else "solution"
            size = 2 if is_crowded else 5
            finite = np.where(np.isfinite(side), side, np.nan)
            axes.plot(finite, color="black", marker=marker, markersize=size, linewidth=1, label=f"{name} ({label})")
    rows, columns = np.nonzero(outcomes.fails[missed])
    failures = (outcomes.values[missed[rows], columns] - origin[columns]) / unit[columns]
    if len(rows):
        axes.scatter(columns, failures, 26, color=VERMILION, marker="x", zorder=3, label="where a constraint fails")
    named = range(0, count, math.ceil(count / _MOST_NAMES))
    names = [shown_name(outcomes.constraints[i].name, i) for i in named]
    axes.set_xticks(named, names, rotation=45, ha="right", rotation_mode="anchor")
    axes.set(xlabel="random constraint", ylabel=ylabel)
    if is_crowded:
        return f"Each thin line is a covered outcome, and the crosses are where the missed ones fail.{remark}"
    return f"Each thin line is one outcome.{remark}"
