"""Notes that warn when a result depends on the last digits of p, or of probabilities that look rounded.

The cdf of a discrete distribution can tie with p, so p = 0.6667 and p = 2/3 may have different optima. This module
repeats a computation at the levels one rounding error below and above p, and reports any difference. The `api` package
calls it for `solve`, `duality` and `points`.
"""

from fractions import Fraction

from ...core.clock import Clock
from ...core.errors import SizeLimit, Undecided
from ...core.numbers import Point, bound, display
from ...core.probabilities import rounding_uncertainty
from ...laws.base import Law
from ...laws.discrete.discrete_law import DiscreteLaw
from ...laws.discrete.listed_points import Points
from ...laws.discrete.scenarios import Scenarios
from ...laws.quantiles import corner_of
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher


def nearby_levels(law: Law, p: Fraction) -> list[Fraction]:
    """Return those of the two levels a rounding error from p at which the p-efficient points could be different.

    There are none if neither p nor the probabilities look rounded, or if the distribution is continuous or is given by
    its points.
    """
    if not isinstance(law, DiscreteLaw) or isinstance(law, Points):
        return []
    error = rounding_uncertainty(p) + law.rounding
    if not error:
        return []
    levels = [level for level in (p - error, p + error) if 0 < level < 1]
    if isinstance(law, Scenarios):
        # A table's points depend on the level only through the integer weight of scenarios that may be left uncovered.
        return [level for level in levels if law.atoms.budget(level) != law.atoms.budget(p)]
    return levels


def _tie_note(key: str, p: Fraction, level: Fraction, effect: str) -> str:
    """Return the note that changing `key`, which is "p" or "p_eta", from p to `level` has this effect."""
    direction = "lower" if level < p else "higher"
    change = bound(abs(level - p), 2, up=True)
    return (
        f"A tie with {key} makes the result depend on the last digits: with {key} {direction} by {change}, {effect}. "
        f'If {key} or the probabilities were rounded, write them as fractions, such as "2/3".'
    )


def tie_notes(model: Model, solution: Solution, dispatcher: Dispatcher, method: str) -> list[str]:
    """Solve the model again at the levels near p and p_eta, and return a note for each that changes the optimum.

    `solution` is the result of the named method at the model's own levels, in the minimised sense.
    """
    if solution.status == "limit":
        return []
    attained = solution.probability.lower if solution.probability and solution.problem == "true" else 0
    notes = []
    for key, law, p in (("p", model.xi, model.p), ("p_eta", model.eta, model.p_eta)):
        if key == "p" and model.row_levels:
            if law.discrete:
                notes += _quantile_tie_notes(model)
            continue
        for level in nearby_levels(law, p):
            if key == "p" and p < level <= attained:
                # The solution is still feasible at this higher level, and so is still optimal.
                continue
            other = dispatcher.solve(model.replace(**{key: level}), method)
            if other.lower > solution.upper or other.upper < solution.lower:
                value = (other.negated() if model.naming.maximize else other).value
                effect = f"the model is {other.status}" if value is None else f"the value is {display(value)}"
                notes.append(_tie_note(key, p, level, effect))
    return notes


def _quantile_tie_notes(model: Model) -> list[str]:
    """Return a note for each individual chance constraint whose quantile is different at a nearby level."""
    notes = []
    for i, p in enumerate(model.row_levels or ()):
        marginal = model.xi.component(i)
        if p == 1:
            continue
        for level in nearby_levels(marginal, p):
            quantile = corner_of(marginal, [level]).high[0]
            if quantile != model.quantile_bounds.high[i]:
                effect = f"the quantile of {model.naming.random_rows[i]} is {display(quantile)}"
                notes.append(_tie_note("p", p, level, effect))
    return notes


def listing_notes(law: Law, p: Fraction, points: set[Point], limit: int) -> list[str]:
    """Return a note for each level near p at which the p-efficient points differ from `points`, which are those at p.

    The points count as different if there are more than `limit`, or if they cannot be decided.
    """
    notes = []
    for level in nearby_levels(law, p):
        assert isinstance(law, DiscreteLaw)
        try:
            differs = set(law.efficient(level, limit, Clock())) != points
        except (SizeLimit, Undecided):
            differs = True
        if differs:
            notes.append(_tie_note("p", p, level, "the p-efficient points are different"))
    return notes
