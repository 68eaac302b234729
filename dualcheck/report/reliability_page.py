"""The out-of-sample check in a solution's report: the probability that the solution will have on new data.

For a table of scenarios it presents the figures of `solvers.analyses.reliability`. For any other distribution it tests
the solution on fresh random draws.
"""

import time
from fractions import Fraction

import scipy

from ..core.clock import Clock
from ..core.numbers import bound
from ..laws.discrete.listed_points import Points
from ..laws.discrete.scenarios import Scenarios
from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.analyses.outcomes import float_limits
from ..solvers.analyses.reliability import CONFIDENCE, Reliability
from .page import Page
from .solution_pages import enclosure_text

# The number of fresh draws of ξ, and how many of them are held in memory at once.
_SAMPLES = 200_000
_BATCH = 10_000
# Once the time limit has passed, the draws stop after this many seconds.
_LATE_SECONDS = 0.2


def describe_reliability(
    page: Page, model: Model, solution: Solution, found: Reliability | None, seed: int, clock: Clock
) -> None:
    """Add the section "Out-of-sample check". `found` holds the figures for a table of scenarios, if there are any.

    Nothing is added if there is no solution, if each random constraint has its own level, or if ξ is given only by its
    p-efficient points. Fewer fresh draws are taken if the `clock` runs out.
    """
    if solution.x is None or solution.y is None or model.levels or isinstance(model.xi, Points):
        return
    if not isinstance(model.xi, Scenarios):
        _check_on_fresh_draws(page, model, solution, seed, clock)
        return
    page.heading("Out-of-sample check")
    if solution.probability:
        verdict = "That is below p." if solution.probability.upper < model.p else "That is at least p."
        page.text(
            "On the table of scenarios itself, the solution has the probability "
            f"{enclosure_text(solution.probability)}. {verdict} It is the true reliability only if the table is the "
            "entire distribution. If the scenarios are a sample, the solution was fitted to them, and will tend to "
            "do worse on new data."
        )
    if found is None:
        page.text(
            "No estimate for new data is given, because that needs several equally likely scenarios, one for each "
            "observation."
        )
        return
    rows = [_cross_validation_row(found, model.p, seed), _lower_bound_row(found, model)]
    page.table(["Figure", "Value", "Method"], rows)
    page.text(
        "Both figures assume that the scenarios are independent draws from one distribution, and that new data come "
        "from that distribution too. Trends, seasonality and serial correlation invalidate them. The lower bound "
        "assumes nothing else about the distribution, and is conservative. More scenarios raise both figures."
    )


def _clopper_pearson(hits: int, count: int, confidence: float) -> tuple[float, float]:
    """Return the two-sided Clopper–Pearson interval for a probability, from k = `hits` in n = `count` trials.

    With α = 1 − confidence, its ends are the α/2 quantile of Beta(k, n − k + 1) and the 1 − α/2 quantile of
    Beta(k + 1, n − k).
    """
    tail = (1 - confidence) / 2
    low = scipy.special.betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    high = scipy.special.betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
    return float(low), float(high)


def _compared_with_p(low: float, high: float, p: Fraction) -> str:
    """Return a sentence that says where a confidence interval lies relative to the required probability."""
    if high < p:
        return "That is below p."
    return "That is above p." if low >= p else "That is consistent with p."


def _cross_validation_row(found: Reliability, p: Fraction, seed: int) -> list[str]:
    """Return the label, the value and the explanation of the cross-validated estimate."""
    label = "Cross-validated estimate"
    if not found.held_out:
        return [label, "none", "No fold could be solved to optimality."]
    low, high = _clopper_pearson(found.held_out_covered, found.held_out, float(CONFIDENCE))
    lines = [
        f"The model was solved {found.folds} times, each time without one fold of the scenarios (seed {seed}). The "
        f"solutions covered {found.held_out_covered:,} of the {found.held_out:,} scenarios that were held out.",
        f"The {CONFIDENCE * 100}% confidence interval is {low:.2f} to {high:.2f}; it is rough, because the solves "
        "share scenarios.",
    ]
    if high < p:
        lines.append("That is below p.")
    if found.held_out < found.rows:
        lines.append(f"No optimum was found for the folds of the other {found.rows - found.held_out:,} scenarios.")
    return [label, f"{found.held_out_covered / found.held_out:.3f}", " ".join(lines)]


def _lower_bound_row(found: Reliability, model: Model) -> list[str]:
    """Return the label, the value and the explanation of the lower confidence bound on the probability."""
    return [
        "Distribution-free lower bound",
        bound(Fraction(found.lower_bound), 3, up=False),
        f"The bound holds with {CONFIDENCE * 100}% confidence. The solution covers {found.covered:,} of "
        f"{found.rows:,} scenarios, and {found.deciding} of those set the highest covered values in the "
        f"{model.xi.dimension} components of ξ. The bound is a binomial one from the other scenarios, corrected for "
        f"every possible choice of the {found.deciding}.",
    ]


def _check_on_fresh_draws(page: Page, model: Model, solution: Solution, seed: int, clock: Clock) -> None:
    """Add a Monte Carlo estimate of P(Tx + Wy ≥ ξ), which does not depend on the distribution function of the solve."""
    supply = float_limits(model, model.supply(solution.x or (), solution.y or ()))
    stop_at = max(clock.deadline, time.monotonic() + _LATE_SECONDS)
    hits = count = 0
    for batch in range(_SAMPLES // _BATCH):
        draws = model.xi.sample(_BATCH, seed * _SAMPLES + batch)
        hits += int((draws <= supply).all(axis=1).sum())
        count += _BATCH
        if time.monotonic() > stop_at:
            break
    low, high = _clopper_pearson(hits, count, 0.999)
    page.heading("Out-of-sample check")
    page.text(
        f"The solution covers {hits:,} of {count:,} fresh draws from the distribution of ξ (seed {seed}), a share "
        f"of {hits / count:.5f}. The 99.9% Clopper–Pearson interval is [{low:.5f}, {high:.5f}]. "
        f"{_compared_with_p(low, high, model.p)}"
    )
    if solution.probability and not (low <= solution.probability.upper and solution.probability.lower <= high):
        page.text(
            "The interval does not contain the computed probability. That happens by chance once in 1,000 runs, so try "
            "another seed."
        )
