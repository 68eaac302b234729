"""What a report says of the probability that a solution really reaches."""

from fractions import Fraction

import numpy as np
import scipy

from ..core.numbers import bound
from ..laws.continuous.continuous_law import ContinuousLaw
from ..laws.discrete.listed_points import Points
from ..laws.discrete.scenarios import Scenarios
from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.analyses.reliability import CONFIDENCE, Reliability
from .page import Page

_SAMPLES, _BATCH = 200_000, 10_000
_OVERSHOOT = 1e-13  # a sum of floats can pass a tie by this much


def describe_reliability(page: Page, model: Model, solution: Solution, found: Reliability | None, seed: int) -> None:
    if solution.x is None or solution.y is None or model.levels or isinstance(model.xi, Points):
        return
    if not isinstance(model.xi, Scenarios):
        _fresh_draws(page, model, solution, seed)
        return
    page.heading("Out-of-sample check")
    if solution.probability:
        verdict = "That is below p." if solution.probability.upper < model.p else "That reaches p."
        page.text(
            f"On the table itself the solution has the probability {solution.probability}. {verdict} It is the true "
            "reliability only if the table is the whole law. If the rows are a sample, the solution was fitted to "
            "them, and will tend to do worse on new data."
        )
    if found is None:
        page.text(
            "No estimate for new data is given: that takes several equally likely rows, one for each observation."
        )
        return
    rows = [["Cross-validated estimate", *_cross_validated(found, model.p, seed)], _guarantee(found, model)]
    page.table(["Figure", "Value", "How"], rows)
    page.text(
        "Both figures assume that the rows are independent draws from one law, and that new data come from that law "
        "too. Trends, seasons and runs of similar days void them. The bound assumes nothing else of the law, and is "
        "cautious; more rows raise both figures."
    )


def _interval(hits: int, count: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's."""
    tail = (1 - confidence) / 2
    low = scipy.special.betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    return float(low), float(scipy.special.betaincinv(hits + 1, count - hits, 1 - tail)) if hits < count else 1.0


def _verdict(low: float, high: float, p: Fraction) -> str:
    if high < p:
        return "That is below p."
    return "That is above p." if low >= p else "That agrees with p."


def _cross_validated(found: Reliability, p: Fraction, seed: int) -> list[str]:
    if not found.held_out:
        return ["none", "No fold could be solved to optimality."]
    low, high = _interval(found.held_out_covered, found.held_out, float(CONFIDENCE))
    lines = [
        f"The model was solved {found.folds} times, each without one fold of the rows (seed {seed}), and covered "
        f"{found.held_out_covered:,} of the {found.held_out:,} rows held out.",
        f"The {CONFIDENCE * 100}% interval is {low:.2f} to {high:.2f}; it is rough, as the folds share rows.",
    ]
    if high < p:
        lines.append("That is below p.")
    if found.held_out < found.rows:
        lines.append(f"The folds of the other {found.rows - found.held_out:,} rows ended with no optimum.")
    return [f"{found.held_out_covered / found.held_out:.3f}", " ".join(lines)]


def _guarantee(found: Reliability, model: Model) -> list[str]:
    return [
        "Distribution-free lower bound",
        bound(Fraction(found.lower_bound), 3, up=False),
        f"With {CONFIDENCE * 100}% confidence. The solution covers {found.covered:,} of {found.rows:,} rows, and "
        f"{found.deciding} of those set the highest values in the {model.xi.dimension} columns. This is a binomial "
        "bound from the other rows, which allows for every choice of those.",
    ]


def _fresh_draws(page: Page, model: Model, solution: Solution, seed: int) -> None:
    """Count how often fresh draws of ξ are covered. The solver's cdf plays no part."""
    supply = np.array(model.supply(solution.x or (), solution.y or ()), dtype=float)
    if not isinstance(model.xi, ContinuousLaw):
        supply += _OVERSHOOT * np.abs(supply)
    draws = (model.xi.sample(_BATCH, seed * _SAMPLES + batch) for batch in range(_SAMPLES // _BATCH))
    hits = sum(int((draw <= supply).all(axis=1).sum()) for draw in draws)
    low, high = _interval(hits, _SAMPLES, 0.999)
    page.heading("Out-of-sample check")
    page.text(
        f"The solution covers {hits:,} of {_SAMPLES:,} fresh draws from the law of ξ (seed {seed}), a share of "
        f"{hits / _SAMPLES:.5f}. The 99.9% Clopper–Pearson interval is [{low:.5f}, {high:.5f}]. "
        f"{_verdict(low, high, model.p)}"
    )
    if solution.probability and not (low <= solution.probability.upper and solution.probability.lower <= high):
        page.text(
            "The interval misses the computed probability. That happens by chance once in 1,000 runs; try another seed."
        )
