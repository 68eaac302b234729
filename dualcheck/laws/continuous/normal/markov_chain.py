"""P(lower ≤ X ≤ upper) for standard normals that form a Markov chain, as cumulative sums and autoregressions do.

The density is carried from each variable to the next on Gauss–Legendre nodes. A pass back gives the derivatives.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ....core.clock import polled
from ....core.floats import Floats
from ....probability.profile import Profile
from ..integration.gauss_legendre import legendre

_ROOT = math.sqrt(2 * math.pi)
_REACH = 8.6  # standard deviations, beyond which lies less than 1e-17
_COARSE, _FINE = 2.3, 2.9  # nodes for each standard deviation of a step; they leave about 1e-9 and 1e-14
_MOST_NODES = 900
_LEAST_CHANCE = 1e-6  # the error is absolute, and would swamp a smaller probability


class NormalChain:
    """Profiles are over the upper bounds, followed by minus the lower ones."""

    def __init__(self, correlation: Floats, order: list[int], mismatch: float) -> None:
        self.correlation, self.order, self.mismatch = correlation, order, mismatch
        self.links = correlation[order[:-1], order[1:]]
        self.noise = np.sqrt((1 - self.links) * (1 + self.links))
        # The narrowest feature at each variable is the step into it, or the step out of it.
        self.features = np.minimum([1, *self.noise], [*self.noise, 1])

    @staticmethod
    def found_in(correlation: Floats) -> NormalChain | None:
        """In any order of the variables. The ends of a chain are its least correlated pair."""
        strength = np.abs(correlation)
        end = int(strength[int(strength[0].argmin())].argmin())
        for order in (list(range(len(strength))), np.argsort(-strength[end], kind="stable").tolist()):
            given = correlation[np.ix_(order, order)]
            links, implied = given.diagonal(1), np.eye(len(order))
            for i in range(len(links)):
                implied[i, i + 1 :] = np.cumprod(links[i:])
            if (off := np.abs(np.triu(given - implied, 1))).max() < 1e-12 and np.abs(links).max() < 1 - 1e-6:
                # By Plackett's identity F moves by at most this much for a change in one correlation.
                rate = 2 / math.pi / math.sqrt(1 - np.abs(links).max() ** 2)
                return NormalChain(correlation, order, float(rate * (off.sum() + 1e-15 * len(order))))
        return None

    def profile(self, sides: Floats) -> Profile | None:
        """The error is taken from a coarser rule. None if this method cannot serve."""
        fine = self._passes(sides, _FINE)
        coarse = fine and self._passes(sides, _COARSE)
        if fine is None or coarse is None or fine.value < _LEAST_CHANCE:
            return None
        floor = self.mismatch + 1e-14 * len(sides)
        error = 2 * abs(fine.value - coarse.value) + floor
        slope_error = (
            2 * np.abs(fine.gradient - coarse.gradient) + error * fine.gradient + floor / self.noise.min() / 10
        )
        return Profile.of_floats(fine.value, error, fine.gradient, slope_error)

    def hessian(self, sides: Floats) -> Floats | None:
        """That of log F."""
        passes = self._passes(sides, _COARSE)
        if passes is None or passes.value < _LEAST_CHANCE:
            return None
        second, slopes = passes.mixed_derivatives(), passes.gradient
        signed = np.block([[self.correlation, -self.correlation], [-self.correlation, self.correlation]])
        second -= np.diag(sides.clip(-_REACH, _REACH) * slopes + (signed * second).sum(axis=1))
        hessian: Floats = second / passes.value - np.outer(slopes, slopes) / passes.value**2
        return hessian

    def _passes(self, sides: Floats, density: float) -> _Passes | None:
        high, low = np.minimum(sides.reshape(2, -1)[:, self.order], _REACH) * [[1], [-1]]
        counts = 8 * np.ceil(density * ((high - low) / self.features + 3) / 8).astype(int)
        return None if (high <= low).any() or counts.max() > _MOST_NODES else _Passes(self, low, high, counts.tolist())


class _Passes:
    """Each variable's last two nodes are its upper and lower ends, which carry no weight."""

    def __init__(self, chain: NormalChain, low: Floats, high: Floats, counts: list[int]) -> None:
        nodes, self.weights, self.order = [], [], np.array(chain.order)
        for a, b, count in zip(low, high, counts, strict=True):
            x, w = legendre(count)
            nodes.append(np.append(a + (b - a) * x, [b, a]))
            self.weights.append(np.append((b - a) * w, [0, 0]))
        self.steps = [
            np.exp(-0.5 * np.minimum(np.square(after / sd - (link / sd * before)[:, None]), 200)) / (sd * _ROOT)
            for (before, after), link, sd in zip(polled(pairwise(nodes)), chain.links, chain.noise, strict=True)
        ]
        self.ahead = [np.exp(-0.5 * nodes[0] ** 2) / _ROOT]
        """The density of each variable, with the earlier ones inside their intervals."""
        for step, weights in zip(self.steps, self.weights, strict=False):
            self.ahead.append(self.ahead[-1] * weights @ step)
        self.behind = [np.ones(len(nodes[-1]))]
        """Given each variable, the chance that the later ones lie inside."""
        for step, weights in zip(self.steps[::-1], self.weights[::-1], strict=False):
            self.behind.insert(0, step @ (self.behind[0] * weights))
        self.value = float(self.ahead[-1] @ self.weights[-1])
        self.gradient = np.zeros(2 * len(nodes))
        self._places = np.column_stack([self.order, self.order + len(nodes)]).ravel()
        self.gradient[self._places] = np.ravel([a[-2:] * b[-2:] for a, b in zip(self.ahead, self.behind, strict=True)])

    def mixed_derivatives(self) -> Floats:
        """By the ends of two different variables."""
        second, paths = np.zeros((len(self.gradient),) * 2), np.zeros((0, len(self.weights[0])))
        for k, step in enumerate(polled(self.steps)):
            paths = np.vstack([paths * self.weights[k] @ step, self.ahead[k][-2:, None] * step[-2:]])
            second[np.ix_(self._places[: 2 * k + 2], self._places[2 * k + 2 : 2 * k + 4])] = (
                paths[:, -2:] * self.behind[k + 1][-2:]
            )
        return second + second.T
