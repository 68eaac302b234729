"""Gathering what the figures of a result show, within a small budget of time, and putting them into a report.

`solve` calls this module for its report, and `figures` to hand the figures to the user. Nothing here changes a result.
"""

import time
from collections.abc import Iterator
from contextlib import suppress

from ..core.clock import Clock, OutOfTime
from ..core.errors import InputError, SizeLimit
from ..core.numbers import approximate
from ..problems.model import Model
from ..report.coverage_figure import coverage_picture
from ..report.curve_figure import curve_picture
from ..report.page import Page
from ..report.plotting import Picture, add_picture, can_be_plotted
from ..report.risk_figure import risk_picture
from ..solvers.analyses.approximations import why_not_comparable
from ..solvers.analyses.curve_sketch import Curve, sketch_curve
from ..solvers.analyses.outcomes import outcomes_of, risks_of
from ..solvers.dispatch.dispatcher import Dispatcher
from .solve_result import Result

FIGURE_FILES = ("figures/coverage.png", "figures/risks.png", "figures/curve.png")
"""The figures that a report may have, by their paths in its folder."""
# The further levels of the cost curve get this share of the time spent so far, but within these bounds in seconds.
_SKETCH_SHARE = 0.25
_LEAST_SKETCH_SECONDS = 2.0
_MOST_SKETCH_SECONDS = 10.0
# The most seconds for the marginal probabilities, after which random draws stand in for them, and the seconds that they
# get even if the time limit has passed.
_MARGINAL_SECONDS = 2.0
_LATE_MARGINAL_SECONDS = 0.1
# The grace period of those two steps, in seconds.
_GRACE = 0.1
# A figure is not started later than this many seconds after the user's time limit.
_LATEST_START = 0.25


def sketch_seconds(seconds_spent: float) -> float:
    """Return the seconds that a report may spend on its cost curve, if the rest of it took `seconds_spent`."""
    return min(max(_SKETCH_SHARE * seconds_spent, _LEAST_SKETCH_SECONDS), _MOST_SKETCH_SECONDS)


def curve_to_draw(model: Model, result: Result, dispatcher: Dispatcher, seconds: float) -> Curve:
    """Return the levels of the cost curve with their results, in the user's sense.

    They are those that the user asked for, or else a sketch that takes at most about these `seconds`, and stays within
    the dispatcher's time limit. A model with a joint chance constraint always has its own level among them.
    """
    joint = result.comparison[0].solution if result.comparison else result
    if why_not_comparable(model):
        return result.curve
    if result.curve and result.problem == "true":
        return [*{model.p: joint, **dict(result.curve)}.items()]
    if joint.status == "unbounded" or not can_be_plotted(approximate(joint.value or 0)):
        return result.curve
    # Half of the time that a limit leaves is kept for drawing, which is slower for a large model.
    clock = dispatcher.clock.at_most(min(seconds, dispatcher.clock.remaining / 2), grace=_GRACE)
    sketcher = Dispatcher(dispatcher.tol, clock, dispatcher.lists.max_points, dispatcher.proving)
    reached = [each.solution.probability.lower for each in result.comparison if each.solution.probability]
    # The solvers minimise, so the values of a model that maximises are negated on the way in and on the way out.
    maximize = model.naming.maximize
    sketch = sketch_curve(model, joint.negated() if maximize else joint, reached, sketcher)
    if joint.status == "optimal":
        # Beside an optimum, the rough bounds of a solve that the budget cut short would only stretch the axes.
        sketch = [(p, solution) for p, solution in sketch if solution.status != "limit"]
    return [*((p, solution.negated() if maximize else solution) for p, solution in sketch), *result.curve]


def pictures(model: Model, result: Result, curve: Curve, seed: int, clock: Clock) -> Iterator[tuple[str, Picture]]:
    """Yield the name and the picture of each figure that applies. Raise `OutOfTime` if it is too late to go on."""
    is_solved = result.x is not None and result.status in ("optimal", "limit")
    if is_solved and model.xi.given_points is None:
        _check_time(clock)
        supply = model.supply(result.x or (), result.y or ())
        # A distribution whose numbers are beyond the range of floats cannot be sampled, and gets no such figures.
        with suppress(OverflowError, InputError, SizeLimit):
            outcomes = outcomes_of(model, supply, seed)
            if coverage := coverage_picture(model, result, outcomes):
                yield "coverage", coverage
            _check_time(clock)
            seconds = min(max(clock.remaining / 2, _LATE_MARGINAL_SECONDS), _MARGINAL_SECONDS)
            risks = risks_of(model, supply, outcomes, Clock(seconds, grace=_GRACE))
            yield "risks", risk_picture(model, result, outcomes, risks)
    if any(solution.value is not None for _, solution in curve):
        _check_time(clock)
        if picture := curve_picture(model, curve, result.comparison):
            yield "curve", picture


def _check_time(clock: Clock) -> None:
    """Raise `OutOfTime` if it is too late to start a figure. The clock holds the user's entire time limit."""
    if time.monotonic() > clock.deadline + _LATEST_START:
        raise OutOfTime


def figures_section(model: Model, result: Result, curve: Curve, seed: int, clock: Clock) -> Page:
    """Return the section "Figures" of a report. It says so if the clock left no time for some of them."""
    body = Page()
    try:
        for name, picture in pictures(model, result, curve, seed, clock):
            add_picture(body, name, picture)
    except OutOfTime:
        body.text("There was no time left to draw all the figures.")
    section = Page()
    if body.blocks:
        section.heading("Figures")
        section.extend(body)
    return section
