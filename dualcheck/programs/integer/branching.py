"""Choosing the variable to branch on, by what branching on it has gained before."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.floats import Floats

WHOLE = 1e-6
"""A float this near to a whole number is taken for it."""
_RELIABLE = 2  # observations on each side, after which a variable is no longer tried out
_LOOKAHEAD = 4  # trials with no better candidate, after which the best so far is taken
_LEAST_GAIN = 1e-6  # of the mean gain: so that a product of gains still tells where one of them is 0

Probe = Callable[[int, int, bool], float]
"""The gain from holding a variable at most at a value, or if the flag is set, above it."""


class PseudoCosts:
    def __init__(self, integer: Sequence[int]) -> None:
        self.integer = np.array(integer, dtype=np.intp)
        self._place = {j: place for place, j in enumerate(integer)}
        self._rates, self._counts = np.zeros((2, len(integer))), np.zeros((2, len(integer)))
        self._total, self._observed = 0.0, 0

    def observe(self, j: int, up: bool, distance: float, gain: float) -> None:
        if j in self._place and math.isfinite(gain) and distance > WHOLE:
            where, rate = (int(up), self._place[j]), max(gain, 0.0) / distance
            self._counts[where] += 1
            self._rates[where] += (rate - self._rates[where]) / self._counts[where]
            self._total, self._observed = self._total + rate, self._observed + 1

    def choose(self, x: Floats, room: float, probe: Probe | None) -> int | None:
        """A variable that is not whole, if there is one. `room` is the gain that would close the node."""
        down = x[self.integer] % 1
        places = np.flatnonzero((down > WHOLE) & (down < 1 - WHOLE))
        if len(places) <= 1:
            return int(self.integer[places[0]]) if len(places) else None
        mean = self._total / self._observed if self._total else 1.0
        down, counts = down[places], self._counts[:, places]
        gains = np.where(counts, self._rates[:, places], mean) * (down, 1 - down)
        scores = gains.clip(_LEAST_GAIN * mean, None).prod(axis=0)
        best, best_score, idle = None, -1.0, 0
        for k in np.argsort(-scores).tolist() if probe else [int(scores.argmax())]:
            j, score = int(self.integer[places[k]]), scores[k]
            if probe and min(counts[:, k]) < _RELIABLE:
                tried = [probe(j, math.floor(x[j]), up) for up in (False, True)]
                for up, distance in ((False, down[k]), (True, 1 - down[k])):
                    self.observe(j, up, distance, min(tried[up], room))
                score = math.prod(min(max(gain, _LEAST_GAIN * mean), room, 1e150) for gain in tried)
                if min(tried) >= room:
                    return j
            idle += 1
            if best is None or score > best_score:
                best, best_score, idle = j, score, 0
            if idle == _LOOKAHEAD:
                break
        return best
