"""P(Lη ≤ bounds) for independent η, with its gradient, by separation of variables.

The variables are taken one at a time. Each row confines the last variable that it involves to an interval; the
interval's probability is known, and the variable is drawn inside it. A backward sweep over the same sample gives the
derivative with respect to every bound.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ....core.floats import Floats
from . import qmc

_WEAK_PIVOT = 0.1


class Draw(NamedTuple):
    """For one variable held in [low, high]: the log of that probability, a draw, and their derivatives."""

    log_mass: Floats
    value: Floats | float
    mass_by_low: Floats | float
    mass_by_high: Floats | float
    value_by_low: Floats | float
    value_by_high: Floats | float


Kernel = Callable[[Floats | None, Floats | None, Floats | None], Draw]
"""Takes low, high and uniform numbers. None is no bound, or no draw needed."""


class _Stage(NamedTuple):
    rows: NDArray[np.intp]
    pivots: Floats
    earlier: Floats
    ups: int  # the rows with a positive pivot come first


class Separation:
    """The rows of L should have length 1, and the variables a spread near 1."""

    def __init__(self, L: Floats, kernels: Sequence[Kernel]) -> None:
        self.order = order = _order(L)
        self.L, self.kernels = L[:, order], [kernels[k] for k in order]
        last = np.where(self.L != 0, np.arange(len(order)), -1).max(axis=1)
        self.pivots: Floats = self.L[np.arange(len(L)), last]
        self.steps, self.needed = [], []
        for k, column in enumerate(self.L.T):
            rows = np.flatnonzero(last == k)
            if len(rows) > 1:
                rows = rows[np.argsort(-column[rows])]
            self.steps.append(_Stage(rows, column[rows, None], self.L[rows, :k], int((column[rows] > 0).sum())))
            self.needed.append(int(np.count_nonzero(column)) > len(rows))
        self.smooth = all(len(step.rows) <= 1 for step in self.steps)

    def tilt(self, multipliers: Floats) -> Floats:
        """Where to centre each normal variable, so that it heeds the later rows as these multipliers weigh them."""
        centres: Floats = -(multipliers @ self.L)
        for k, step in enumerate(self.steps):
            centres[k] += multipliers[step.rows] @ step.pivots[:, 0]
        return np.where(self.needed, centres, 0.0)

    def integrate(
        self, bounds: Floats, effort: int, seed: int, dimension: int, tilt: Floats | None = None
    ) -> tuple[float, Floats, Floats]:
        """A shift, then replicates of the probability and of its gradient, both divided by exp(shift)."""
        tilt = np.zeros(len(self.steps)) if tilt is None else tilt
        bounds = bounds - self.L @ tilt
        shifts, values, gradients = [], [], []
        with np.errstate(all="ignore"):
            used = sum(self.needed)
            for uniform, log_weights in qmc.chunks(
                used, dimension, effort, seed, lattice=used <= (3 if self.smooth else 1)
            ):
                logs, slopes = self._sweep(bounds, uniform, tilt)
                logs += log_weights
                shifts.append(max(float(logs.max()), -1e300))
                weights = np.exp(logs - shifts[-1])
                slopes *= weights
                if not np.isfinite(slopes.sum()):
                    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
                values.append(qmc.by_replicate(weights))
                gradients.append(qmc.by_replicate(slopes).T)
        shift = max(shifts)
        shares = np.exp(np.array(shifts) - shift) / len(shifts)
        return shift, shares @ np.array(values), np.tensordot(shares, np.array(gradients), 1)

    def unseen_slope(self, effort: int) -> Floats:
        """A small pivot makes the derivative a narrow spike, which a small sample can miss altogether."""
        missed: Floats = np.exp(-np.abs(self.pivots) * qmc.sample_size(effort) / 8)
        return missed

    def sample(self, bounds: Floats, uniform: Floats) -> tuple[Floats, Floats]:
        """The logs of the weights of points within the bounds, and those points, a row for each variable in `order`."""
        with np.errstate(all="ignore"):
            return self._forward(bounds, uniform, [True] * len(self.steps))[:2]

    def _forward(
        self, bounds: Floats, uniform: Floats, needed: list[bool]
    ) -> tuple[Floats, Floats, list[tuple[Floats, Draw]]]:
        count = uniform.shape[1]
        drawn, logs, tape, used = np.zeros((len(self.steps), count)), np.zeros(count), [], 0
        for k, (rows, pivots, earlier, ups) in enumerate(self.steps):
            limits = (bounds[rows, None] - earlier @ drawn[:k] if k else bounds[rows, None]) / pivots
            high = None
            if ups:
                high = limits[0] if ups == 1 else limits[:ups].min(axis=0)  # the usual single row needs no copy
            low = limits[ups:].max(axis=0) if ups < len(rows) else None
            draw = self.kernels[k](low, high, uniform[used] if needed[k] else None)
            used += needed[k]
            logs += draw.log_mass
            drawn[k] = draw.value
            tape.append((limits, draw))
        return logs, drawn, tape

    def _sweep(self, bounds: Floats, uniform: Floats, tilt: Floats) -> tuple[Floats, Floats]:
        count, (logs, drawn, tape) = uniform.shape[1], self._forward(bounds, uniform, self.needed)
        if tilt.any():
            logs -= tilt @ drawn + tilt @ tilt / 2
        slopes = np.zeros((len(bounds), count))
        for k in reversed(range(len(self.steps))):
            (rows, pivots, _, ups), (limits, draw) = self.steps[k], tape[k]
            pull = self.L[:, k] @ slopes + tilt[k] if self.needed[k] else 0.0
            for side, pick, by_mass, by_value in (
                (slice(0, ups), np.argmin, draw.mass_by_high, draw.value_by_high),
                (slice(ups, None), np.argmax, draw.mass_by_low, draw.value_by_low),
            ):
                if size := len(rows[side]):
                    slope = (by_mass - pull * by_value) / pivots[side]
                    if size > 1:
                        slope = np.where(pick(limits[side], axis=0) == np.arange(size)[:, None], slope, 0.0)
                    slopes[rows[side]] = slope
        return logs, slopes


def _order(L: Floats) -> list[int]:
    """The given order, but that a column goes earlier if it would be the small last entry of a row."""
    size = np.abs(L)
    last = np.where(size > 0, np.arange(L.shape[1]), 0).max(axis=1)
    if len(set(last)) == len(L) and size[np.arange(len(L)), last].min() >= _WEAK_PIVOT:
        return list(range(L.shape[1]))
    columns, order = list(range(L.shape[1])), []
    while columns and len(size):
        entries = size[:, columns]
        weakest = np.where(entries > 0, entries, np.inf).min(axis=0)
        weakest[np.isinf(weakest)] = 0
        # Among sound columns take the one that settles the fewest rows: the integrand then has fewer kinks.
        merit = np.where(weakest >= _WEAK_PIVOT, weakest + 2 * (len(L) - np.count_nonzero(entries, axis=0)), weakest)
        order.append(columns.pop(len(columns) - 1 - int(merit[::-1].argmax())))
        size = size[size[:, order[-1]] == 0]
    return [k for k in columns if L[:, k].any()] + order[::-1]


_LOG_ROOT = math.log(2 * math.pi) / 2


def normal_kernel(low: Floats | None, high: Floats | None, u: Floats | None) -> Draw:
    if low is None and high is None and u is not None:
        return Draw(np.zeros(1), scipy.special.ndtri(u), 0.0, 0.0, 0.0, 0.0)
    if low is None and high is not None and high.min() > -30:
        mass, exponent = scipy.special.ndtr(high), -0.5 * high * high
        hazard = np.exp(exponent - _LOG_ROOT) / mass
        if u is None:
            return Draw(np.log(mass), 0.0, 0.0, hazard, 0.0, 0.0)
        value = scipy.special.ndtri(u * mass)
        return Draw(np.log(mass), value, 0.0, hazard, 0.0, u * np.exp(0.5 * value * value + exponent))
    # The general case works in logs, mirrored so that the interval leans to the lower tail.
    a, b = np.full(1, -1e150) if low is None else low, np.full(1, 1e150) if high is None else high
    mirrored = a + b > 0
    log_a, log_b = scipy.special.log_ndtr(np.where(mirrored, -b, a)), scipy.special.log_ndtr(np.where(mirrored, -a, b))
    log_mass = np.where(b > a, log_b + np.log(-np.expm1(log_a - log_b)), -np.inf)
    by_low, by_high = (np.exp(-0.5 * end * end - _LOG_ROOT - log_mass) for end in (a, b))
    if u is None:
        return Draw(log_mass, 0.0, -by_low, by_high, 0.0, 0.0)
    value = scipy.special.ndtri_exp(np.logaddexp(log_a, np.log(np.where(mirrored, 1 - u, u)) + log_mass))
    value = np.nan_to_num(np.where(mirrored, -value, value), posinf=0.0, neginf=0.0)
    ratio_low, ratio_high = (np.exp(0.5 * (value * value - end * end)) for end in (a, b))
    return Draw(log_mass, value, -by_low, by_high, (1 - u) * ratio_low, u * ratio_high)
