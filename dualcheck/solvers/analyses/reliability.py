"""The out-of-sample reliability of a solution that was fitted to a table of observations.

A solution "covers" an observation of ξ if Tx + Wy ≥ ξ holds for it. It tends to cover fewer new observations than
fitted ones. This module gives an estimate by k-fold cross-validation, and a distribution-free lower confidence bound.
`api.solving` calls it, and `report.reliability_page` presents the figures.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...certificates.rationals import Vector
from ...core.grid import Grid
from ...laws.discrete.scenarios import Scenarios
from ...problems.model import Model
from ..dispatch.dispatcher import Dispatcher

FOLDS = 10
"""The number of folds of the cross-validation, unless there are fewer observations."""
CONFIDENCE = Fraction(95, 100)
"""The confidence level of the lower bound."""


@dataclass(frozen=True)
class Reliability:
    """The out-of-sample figures of one solution. The cross-validated estimate is held_out_covered / held_out."""

    rows: int
    """The number of observations, which are the rows of the table."""
    covered: int
    """The number of observations that the solution covers."""
    folds: int
    """The number of folds into which the observations were split."""
    held_out: int
    """The number of observations in the folds without which the model was solved to optimality."""
    held_out_covered: int
    """The number of those observations that were covered by the solution that was found without them."""
    deciding: int
    """The size of a set of covered observations that attains the highest covered value in every column."""
    lower_bound: float
    """A lower bound on the probability of covering a new observation, at the confidence level `CONFIDENCE`."""


def reliability(model: Model, supply: Vector, dispatcher: Dispatcher, method: str, seed: int) -> Reliability | None:
    """Return the out-of-sample figures for the solution with Tx + Wy = `supply`.

    The model is solved again by `method` once for each fold, for as long as there is time, and `seed` shuffles the
    observations into the folds. Return None unless the chance constraint is a joint one and ξ is a table of two or more
    equally likely scenarios, which can be taken for observations.
    """
    law = model.xi
    if model.levels or not isinstance(law, Scenarios) or len(set(law.atoms.weights)) > 1 or len(law.atoms.values) < 2:
        return None
    rows = law.atoms.values
    folds = min(FOLDS, len(rows))
    shuffled = np.random.default_rng(seed).permutation(len(rows)).tolist()
    held_out = held_out_covered = 0
    for fold in range(folds):
        if not dispatcher.clock.remaining:
            break
        dispatcher.clock.progress("cross-validation", fold, folds)
        test_indices = shuffled[fold::folds]
        training_indices = np.delete(np.arange(len(rows)), test_indices)
        training_law = Scenarios(rows.taken(training_indices), names=law.names)
        found = dispatcher.solve(model.one_sided().replace(xi=training_law), method)
        if found.status == "optimal" and found.x is not None and found.y is not None:
            held_out += len(test_indices)
            held_out_covered += len(_covered_rows(model.supply(found.x, found.y), rows.taken(test_indices)))
    covered = _covered_rows(supply, rows)
    deciding = _count_deciding_rows(covered)
    bound = compression_bound(len(rows), len(covered), deciding, law.dimension)
    return Reliability(len(rows), len(covered), folds, held_out, held_out_covered, deciding, bound)


def _covered_rows(supply: Vector, rows: Grid) -> Grid:
    """Return the rows that are at most `supply` in every column."""
    return rows.taken(rows.at_most(supply).all(axis=1))


def _count_deciding_rows(covered: Grid) -> int:
    """Return the size of a small set of rows that between them attain the maximum of every column.

    This is the greedy algorithm for set cover. Any such set gives a valid bound, and a smaller set a better one.
    """
    if not covered:
        return 0
    # This array has a column for each maximum that no chosen row attains yet.
    attains_maximum = covered.numerators == covered.numerators.max(axis=0)
    count = 0
    while attains_maximum.size:
        best_row = attains_maximum.sum(axis=1).argmax()
        attains_maximum = attains_maximum[:, ~attains_maximum[best_row]]
        count += 1
    return count


def compression_bound(rows: int, covered: int, deciding: int, dimension: int) -> float:
    """Return a lower confidence bound on P(ξ ≤ Tx + Wy), for observations that are independent draws of ξ.

    This is a sample compression bound, and holds for any distribution. The solution covers m = `covered` of n = `rows`
    observations, and Tx + Wy lies above the componentwise maximum of k = `deciding` of them. Had those k been named in
    advance, the other n − k would be fresh trials of that maximum, and the Clopper–Pearson bound would hold. So a union
    bound divides the risk 1 − `CONFIDENCE` among all sizes k up to the dimension r, and all sets of each size:

        α = (1 − CONFIDENCE) / (min(r, n)·C(n, k)).

    The result is the probability q with P(Binomial(n − k, q) ≥ m − k) = α, found by bisection and rounded down.
    """
    from scipy import special

    trials, successes = rows - deciding, covered - deciding
    # The work is done in logarithms, because α can underflow.
    log_alpha = math.log(1 - CONFIDENCE) - math.log(min(dimension, rows) * math.comb(rows, deciding))
    counts = np.arange(successes, trials + 1)
    log_binomials = special.gammaln(trials + 1) - special.gammaln(counts + 1) - special.gammaln(trials - counts + 1)
    low, high = 0.0, 1.0
    for _ in range(20):
        middle = (low + high) / 2
        log_masses = log_binomials + counts * math.log(middle) + (trials - counts) * math.log1p(-middle)
        # The margin covers rounding errors, so that `low` is always a valid bound.
        if special.logsumexp(log_masses) < log_alpha - 1e-6:
            low = middle
        else:
            high = middle
    return low
