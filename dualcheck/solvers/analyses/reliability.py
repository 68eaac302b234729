"""How a solution fitted to a table of observations will fare on new ones."""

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
CONFIDENCE = Fraction(95, 100)


@dataclass(frozen=True)
class Reliability:
    rows: int
    covered: int
    """The rows that the solution covers."""
    folds: int
    held_out: int
    """The rows of the folds that were solved."""
    held_out_covered: int
    deciding: int
    """The number of covered rows that it takes to reach their highest value in every column."""
    lower_bound: float


def reliability(model: Model, supply: Vector, dispatcher: Dispatcher, method: str, seed: int) -> Reliability | None:
    """None unless ξ is a table of equally likely rows, which can be taken for observations."""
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
        tested = shuffled[fold::folds]
        rest = Scenarios(rows.taken(np.delete(np.arange(len(rows)), tested)), names=law.names)
        found = dispatcher.solve(model.one_sided().replace(xi=rest), method)
        if found.status == "optimal" and found.x is not None and found.y is not None:
            held_out += len(tested)
            held_out_covered += len(_below(model.supply(found.x, found.y), rows.taken(tested)))
    covered = _below(supply, rows)
    deciding = _deciding(covered)
    bound = compression_bound(len(rows), len(covered), deciding, law.dimension)
    return Reliability(len(rows), len(covered), folds, held_out, held_out_covered, deciding, bound)


def _below(supply: Vector, rows: Grid) -> Grid:
    return rows.taken(rows.at_most(supply).all(axis=1))


def _deciding(covered: Grid) -> int:
    """Chosen greedily: any such set of rows gives a valid bound, and a smaller one a better."""
    if not covered:
        return 0
    attained, count = covered.whole == covered.whole.max(axis=0), 0
    while attained.size:
        attained = attained[:, ~attained[attained.sum(axis=1).argmax()]]
        count += 1
    return count


def compression_bound(rows: int, covered: int, deciding: int, dimension: int) -> float:
    """A lower confidence bound on P(ξ ≤ the solution's supply), for independent rows from any one law.

    The supply lies above the corner spanned by the deciding rows. For a set of rows named in advance, the others would
    be fresh trials of that corner, and Clopper and Pearson's bound would hold. So the risk is shared out among all
    sizes of set up to the dimension, and all sets of each size.
    """
    from scipy import special

    trials, successes = rows - deciding, covered - deciding
    log_risk = math.log(1 - CONFIDENCE) - math.log(min(dimension, rows) * math.comb(rows, deciding))
    counts = np.arange(successes, trials + 1)
    log_ways = special.gammaln(trials + 1) - special.gammaln(counts + 1) - special.gammaln(trials - counts + 1)
    low, high = 0.0, 1.0
    for _ in range(20):  # in logs, as the risk can underflow; the lower end stays a bound
        middle = (low + high) / 2
        log_tail = special.logsumexp(log_ways + counts * math.log(middle) + (trials - counts) * math.log1p(-middle))
        low, high = (middle, high) if log_tail < log_risk - 1e-6 else (low, middle)
    return low
