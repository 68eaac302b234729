"""Choosing the variable to branch on, by reliability branching.

A "gain" is the rise in the LP bound from a node to one of its children. A variable's pseudocost, down or up, is the
mean gain of its past branches in that direction, per unit by which they moved it. While a variable has too few
observations, its gains are measured by solving the LPs of both children (strong branching). `search` is the caller.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.floats import Floats

INTEGRALITY_TOL = 1e-6
"""The integrality tolerance: a float within this distance of an integer counts as that integer."""
_RELIABLE = 2
"""The number of observations in each direction after which a variable's pseudocosts replace strong branching."""
_LOOKAHEAD = 4
"""The number of consecutive candidates with no better score after which the best one so far is taken."""
_LEAST_GAIN = 1e-6
"""The least gain in a score, as a share of the mean pseudocost, so that a gain of 0 does not hide the other one."""
_MOST_GAIN = 1e150
"""The largest gain in a score, so that a product of two gains stays finite even if the children are infeasible."""

Probe = Callable[[int, int, bool], float]
"""A function of (j, at, up) that solves a child's LP and returns its gain: for xⱼ ≥ at + 1 if `up`, else xⱼ ≤ at."""


class PseudoCosts:
    """The pseudocosts of a MILP's integer variables, which are learnt during the search."""

    def __init__(self, integer: Sequence[int]) -> None:
        self.integer = np.array(integer, dtype=np.intp)
        self._position = {j: position for position, j in enumerate(integer)}
        self._rates = np.zeros((2, len(integer)))
        """The pseudocosts, with a column for each integer variable. Row 0 is for branching down, and row 1 for up."""
        self._counts = np.zeros((2, len(integer)))
        """The number of observations behind each pseudocost."""
        self._total_rate = 0.0
        self._total_count = 0

    def observe(self, j: int, up: bool, distance: float, gain: float) -> None:
        """Record that a branch which moved variable j up or down by `distance` raised the LP bound by `gain`.

        Nothing is recorded if j is not an integer variable, the gain is not finite, or the distance is negligible.
        """
        if j in self._position and math.isfinite(gain) and distance > INTEGRALITY_TOL:
            where = (int(up), self._position[j])
            rate = max(gain, 0.0) / distance
            self._counts[where] += 1
            self._rates[where] += (rate - self._rates[where]) / self._counts[where]
            self._total_rate += rate
            self._total_count += 1

    def choose(self, x: Floats, gap: float, probe: Probe | None) -> int | None:
        """Return the integer variable to branch on at the LP solution x, or None if none of them is fractional.

        A variable with the fractional part f and the pseudocosts P⁻ and P⁺ has the estimated gains f·P⁻ and (1 − f)·P⁺,
        and its score is their product. A pseudocost with no observations is taken to be the mean of all observations.
        Without a `probe`, the highest score wins. With one, the candidates are visited from the highest score down, and
        those with unreliable pseudocosts are scored by strong branching. `gap` is the gain that would prune a child.
        """
        fractions = x[self.integer] % 1
        candidates = np.flatnonzero((fractions > INTEGRALITY_TOL) & (fractions < 1 - INTEGRALITY_TOL))
        if len(candidates) <= 1:
            return int(self.integer[candidates[0]]) if len(candidates) else None
        mean_rate = self._total_rate / self._total_count if self._total_rate else 1.0
        least_gain = _LEAST_GAIN * mean_rate
        fractions = fractions[candidates]
        counts = self._counts[:, candidates]
        estimated_gains = np.where(counts, self._rates[:, candidates], mean_rate) * (fractions, 1 - fractions)
        scores = estimated_gains.clip(least_gain, None).prod(axis=0)
        if not probe:
            return int(self.integer[candidates[scores.argmax()]])

        best, best_score = None, -1.0
        since_best = 0
        for k in np.argsort(-scores).tolist():
            j = int(self.integer[candidates[k]])
            score = scores[k]
            if min(counts[:, k]) < _RELIABLE:
                gains = [probe(j, math.floor(x[j]), up) for up in (False, True)]
                for up, distance in ((False, fractions[k]), (True, 1 - fractions[k])):
                    self.observe(j, up, distance, min(gains[up], gap))
                score = math.prod(min(max(gain, least_gain), gap, _MOST_GAIN) for gain in gains)
                if min(gains) >= gap:
                    # Both children will be pruned, so no other variable can do better.
                    return j
            since_best += 1
            if best is None or score > best_score:
                best, best_score = j, score
                since_best = 0
            if since_best == _LOOKAHEAD:
                break
        return best
