"""A sketch of the optimum against the probability level, from as many levels as a short time allows.

`cost_curve` solves at the levels that the user asks for. This module chooses the levels itself, for the figure that a
report shows when the user asked for none. It also says over which range of levels one solve is valid.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ...core.errors import InputError, SizeLimit, Undecided
from ...laws.discrete.scenarios import Scenarios
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher

Curve = Sequence[tuple[Fraction, Solution]]

# The most levels that are solved. Steps need more of them than a smooth line does.
_MOST_DISCRETE_LEVELS = 24
_MOST_OTHER_LEVELS = 8
# The sketch covers the risks from (1 − p)/`_RISK_FACTOR` to (1 − p)·`_RISK_FACTOR`.
_RISK_FACTOR = 4
# At p = 1 there is no risk to multiply, so the sketch starts at this level.
_START_BELOW_CERTAINTY = Fraction(4, 5)
# Levels are rounded to about this fraction of the range of the sketch, which keeps their denominators small.
_RESOLUTION = Fraction(1, 500)
# An unknown stretch of a step function is halved while it is more than this share of the range. A shorter one is
# entered from its left end, which finds the next step whole.
_WIDE_SHARE = Fraction(1, 6)


def levels_served(model: Model, p: Fraction, solution: Solution) -> tuple[Fraction, Fraction]:
    """Return the ends of a range of levels at which a solution that is optimal at the level p is optimal too.

    The feasible set shrinks as the level rises, so the solution stays optimal up to the probability that it reaches. In
    a table whose probabilities are multiples of 1/n, the levels in ((k − 1)/n, k/n] all have the same feasible set, so
    the range then starts just above the multiple below p.
    """
    if not model.xi.discrete or model.levels or solution.problem != "true":
        return p, p
    start = p
    if isinstance(model.xi, Scenarios):
        total = model.xi.atoms.total
        start = Fraction(math.ceil(p * total) - 1, total)
    if solution.value is None or solution.probability is None:
        return start, p
    return start, max(p, solution.probability.lower)


def sketch_curve(model: Model, main: Solution, include: Sequence[Fraction], dispatcher: Dispatcher) -> Curve:
    """Solve the model at levels around its own until the dispatcher's clock runs out, and return them with `main`.

    `main` is the result at the model's own level, and all results are for a minimum. The range of the levels is widened
    towards the probabilities in `include`. Its low end comes first, then a level halfway up from p, then the
    high end, which tends to be the slowest, and then the widest stretches between.
    """
    low, high = _range_of_levels(model, include)
    if main.status == "infeasible":
        # Every higher level is infeasible too, and the question is how far the level must come down.
        low, high = model.p / 2, model.p
    unit = Fraction(1, 10 ** len(str(math.ceil(1 / (_RESOLUTION * (high - low))))))
    # Rounding down keeps a level that is below 1 so, and the lowest level must stay above 0.
    first_levels = [max(math.floor(level / unit), 1) * unit for level in (low, (model.p + high) / 2, high)]
    solved = {model.p: main}
    for _ in range(_MOST_DISCRETE_LEVELS if model.xi.fully_discrete else _MOST_OTHER_LEVELS):
        first_levels = [level for level in first_levels if level not in solved]
        level = first_levels.pop(0) if first_levels else _next_level(model, solved, high - low, unit)
        if level is None or not dispatcher.clock.remaining:
            break
        try:
            solved[level] = dispatcher.solve(model.replace(p=level))
        except (InputError, SizeLimit, Undecided):
            # A distribution may refuse a level that the user never asked for, which must not cost them the report.
            if not first_levels:
                break
    return sorted(solved.items(), key=lambda item: item[0])


def _range_of_levels(model: Model, include: Sequence[Fraction]) -> tuple[Fraction, Fraction]:
    """Return the lowest and the highest level of the sketch.

    The lowest is at least p/2, so that the few solves go to levels of interest. The highest is 1 only for a table of
    scenarios, or if p is 1.
    """
    risk = 1 - model.p
    low = 1 - _RISK_FACTOR * risk if risk else _START_BELOW_CERTAINTY
    high = 1 - risk / _RISK_FACTOR
    inside = [level for level in include if 0 < level < 1]
    if isinstance(model.xi, Scenarios) and 1 in include:
        high = Fraction(1)
    return max(min([low, *inside]), model.p / 2), max([high, *inside])


def _next_level(model: Model, solved: dict[Fraction, Solution], span: Fraction, unit: Fraction) -> Fraction | None:
    """Return a level in the widest stretch on which the optimum is unknown, or None if there is no such stretch.

    `span` is the width of the sketch, and levels are multiples of `unit`.
    """
    stretches = []
    for (left_level, left), (right_level, right) in pairwise(sorted(solved.items(), key=lambda item: item[0])):
        start = levels_served(model, left_level, left)[1]
        end = levels_served(model, right_level, right)[0]
        # The optimum is monotone, so it is constant between two levels at which it is the same.
        is_constant = left.lower == left.upper == right.lower == right.upper
        if end - start > 2 * unit and not is_constant:
            stretches.append((start, end))
    if not stretches:
        return None
    if not model.xi.fully_discrete:
        # A smooth optimum bends most near 1, so a stretch counts for more the less risk is left in it.
        start, end = max(stretches, key=lambda ends: (ends[1] - ends[0]) / (2 - ends[0] - ends[1]))
        return round((start + end) / 2 / unit) * unit
    start, end = max(stretches, key=lambda ends: ends[1] - ends[0])
    if end - start > _WIDE_SHARE * span:
        return round((start + end) / 2 / unit) * unit
    return (math.floor(start / unit) + 1) * unit
