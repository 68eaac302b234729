"""Saying so when an answer hangs on the last digits of p, or of probabilities that look rounded."""

from fractions import Fraction

from ...core.clock import Clock
from ...core.errors import SizeLimit, Undecided
from ...core.numbers import Point, bound, display
from ...core.probabilities import last_digit
from ...laws.base import Law
from ...laws.discrete.discrete_law import DiscreteLaw
from ...laws.discrete.listed_points import Points
from ...laws.discrete.scenarios import Scenarios
from ...laws.quantiles import corner_of
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher


def nearby_levels(law: Law, p: Fraction) -> list[Fraction]:
    """The levels a rounding error below and above p, where the law's p-efficient points could differ."""
    if not isinstance(law, DiscreteLaw) or isinstance(law, Points):
        return []
    doubt = last_digit(p) + law.rounding
    levels = [level for level in (p - doubt, p + doubt) if doubt and 0 < level < 1]
    if isinstance(law, Scenarios):
        return [level for level in levels if law.atoms.budget(level) != law.atoms.budget(p)]
    return levels


def _tie(key: str, p: Fraction, level: Fraction, effect: str) -> str:
    return (
        f"A tie with {key} hangs on the last digits: with {key} {'lower' if level < p else 'higher'} by "
        f"{bound(abs(level - p), 2, up=True)}, {effect}. If {key} or the probabilities were rounded, write them as "
        'fractions, such as "2/3".'
    )


def tie_notes(model: Model, solution: Solution, dispatcher: Dispatcher, method: str) -> list[str]:
    """Solve again at the nearby levels. `solution` is in the minimised sense."""
    notes = []
    for key, law, p in (("p", model.xi, model.p), ("p_eta", model.eta, model.p_eta)):
        if key == "p" and model.row_levels:
            notes += _row_ties(model) if law.discrete and solution.status != "limit" else []
            continue
        for level in nearby_levels(law, p) if solution.status != "limit" else ():
            reached = solution.probability.lower if solution.probability and solution.problem == "true" else 0
            if key == "p" and p < level <= reached:
                continue
            other = dispatcher.solve(model.replace(**{key: level}), method)
            if other.lower > solution.upper or other.upper < solution.lower:
                value = (other.negated() if model.naming.maximize else other).value
                effect = f"the model is {other.status}" if value is None else f"the value is {display(value)}"
                notes.append(_tie(key, p, level, effect))
    return notes


def _row_ties(model: Model) -> list[str]:
    notes = []
    for i, p in enumerate(model.row_levels or ()):
        law = model.xi.component(i)
        for level in nearby_levels(law, p) if p < 1 else ():
            if (other := corner_of(law, [level]).high[0]) != model.corner.high[i]:
                notes.append(_tie("p", p, level, f"the quantile of {model.naming.random_rows[i]} is {display(other)}"))
    return notes


def listing_notes(law: Law, p: Fraction, points: set[Point], limit: int) -> list[str]:
    """The same for a list of p-efficient points."""
    notes = []
    for level in nearby_levels(law, p):
        assert isinstance(law, DiscreteLaw)
        try:
            differs = set(law.efficient(level, limit, Clock())) != points
        except (SizeLimit, Undecided):
            differs = True
        if differs:
            notes.append(_tie("p", p, level, "the points are not the same"))
    return notes
