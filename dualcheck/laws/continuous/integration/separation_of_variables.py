"""The probability P(Lη ≤ bounds) for independent η, and its gradient, by Genz's separation of variables.

The variables are taken one at a time. Given the earlier ones, the constraints whose last variable is ηₖ confine it to
an interval [aₖ, bₖ]. If Fₖ is the cdf of ηₖ and u is uniform on the unit cube, then

    P = E[Πₖ mₖ],  where mₖ = Fₖ(bₖ) − Fₖ(aₖ), and ηₖ = Fₖ⁻¹(Fₖ(aₖ) + uₖ·mₖ) is drawn inside its interval.

The product Πₖ mₖ is the weight of the point u. A backward sweep over the same sample (reverse-mode differentiation)
gives the derivative with respect to every bound. `normal.general_normal` and `sums.sampled_sums` build on this module.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ....core.floats import Floats
from . import qmc

# A pivot below this size, in a row of length 1, makes the integrand close to a step function.
_WEAK_PIVOT = 0.1
_LOG_SQRT_2PI = math.log(2 * math.pi) / 2


class Draw(NamedTuple):
    """The result of confining one variable to an interval [low, high], with one entry for each point of the sample."""

    log_mass: Floats
    """The logarithm of the probability of the interval."""
    value: Floats | float
    """The value drawn inside the interval, or 0 if no draw was asked for."""
    log_mass_by_low: Floats | float
    """The derivative of `log_mass` with respect to low."""
    log_mass_by_high: Floats | float
    """The derivative of `log_mass` with respect to high."""
    value_by_low: Floats | float
    """The derivative of `value` with respect to low."""
    value_by_high: Floats | float
    """The derivative of `value` with respect to high."""


Kernel = Callable[[Floats | None, Floats | None, Floats | None], Draw]
"""A function of (low, high, u) that draws one variable inside [low, high] by inversion, from the uniform numbers u.

An end of None means that there is no bound on that side. If u is None, only the interval's probability is needed.
"""


class _Stage(NamedTuple):
    """The constraints whose last variable is ηₖ, for one k. Those that bound ηₖ from above come first."""

    rows: NDArray[np.intp]
    """The indices of these constraints among the rows of L."""
    pivots: Floats
    """Their coefficients of ηₖ, as a column."""
    earlier: Floats
    """Their coefficients of the variables before ηₖ."""
    upper_count: int
    """The number of positive pivots, which give upper bounds on ηₖ."""


class Separation:
    """The rule that integrates P(Lη ≤ bounds) for one matrix L and any bounds.

    `kernels[j]` draws the variable of column j. The rows of L should have length 1, and the variables should have a
    standard deviation near 1. The pivot of a constraint is the coefficient of its last variable.
    """

    def __init__(self, L: Floats, kernels: Sequence[Kernel]) -> None:
        self.order = _variable_order(L)
        """The columns of the given L, in the order in which their variables are drawn. All else uses this order."""
        self.L = L[:, self.order]
        self.kernels = [kernels[k] for k in self.order]
        last_variable = np.where(self.L != 0, np.arange(len(self.order)), -1).max(axis=1)
        self.pivots: Floats = self.L[np.arange(len(L)), last_variable]
        self.stages: list[_Stage] = []
        self.needs_draw: list[bool] = []
        """For each variable, whether a constraint of a later stage depends on its value."""
        for k, column in enumerate(self.L.T):
            rows = np.flatnonzero(last_variable == k)
            if len(rows) > 1:
                rows = rows[np.argsort(-column[rows])]
            upper_count = int((column[rows] > 0).sum())
            self.stages.append(_Stage(rows, column[rows, None], self.L[rows, :k], upper_count))
            self.needs_draw.append(int(np.count_nonzero(column)) > len(rows))
        self.smooth = all(len(stage.rows) <= 1 for stage in self.stages)
        """True if no stage has two constraints, which could take turns to bind and so put kinks in the integrand."""

    def tilt(self, multipliers: Floats) -> Floats:
        """Return the mean μₖ from which to draw each standard normal variable, for importance sampling.

        If λ holds the Lagrange multipliers of the constraints at the likeliest feasible point, that point is −Lᵀλ. The
        mean is μₖ = −Σᵢ λᵢ·Lᵢₖ over the constraints i of later stages only, since the draw obeys those of its own stage
        anyway.
        """
        means: Floats = -(multipliers @ self.L)
        for k, stage in enumerate(self.stages):
            means[k] += multipliers[stage.rows] @ stage.pivots[:, 0]
        return np.where(self.needs_draw, means, 0.0)

    def integrate(
        self, bounds: Floats, effort: int, seed: int, max_dimension: int, tilt: Floats | None = None
    ) -> tuple[float, Floats, Floats]:
        """Return a number `shift`, and replicates of the probability and of its gradient, both divided by exp(shift).

        The shift is the largest log weight in the sample, so a tiny probability does not underflow. `max_dimension` is
        passed to `qmc.chunks`. `tilt` holds means from the method `tilt`, and is valid for normal variables only.
        """
        tilt = np.zeros(len(self.stages)) if tilt is None else tilt
        bounds = bounds - self.L @ tilt
        dimension = sum(self.needs_draw)
        # A periodised lattice beats Sobol' points only in few dimensions, and in fewer still if there are kinks.
        lattice = dimension <= (3 if self.smooth else 1)
        shifts, values, gradients = [], [], []
        with np.errstate(all="ignore"):
            for uniform, log_rule_weights in qmc.chunks(dimension, max_dimension, effort, seed, lattice=lattice):
                log_weights, slopes = self._log_weights_and_slopes(bounds, uniform, tilt)
                log_weights += log_rule_weights
                shifts.append(max(float(log_weights.max()), -1e300))
                weights = np.exp(log_weights - shifts[-1])
                slopes *= weights
                if not np.isfinite(slopes.sum()):
                    # A point with an empty interval has the weight 0, and the derivatives of its log are undefined.
                    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
                values.append(qmc.by_replicate(weights))
                gradients.append(qmc.by_replicate(slopes).T)
        # Each block has a shift of its own, so the blocks are brought to a common one as they are averaged.
        shift = max(shifts)
        block_factors = np.exp(np.array(shifts) - shift) / len(shifts)
        return shift, block_factors @ np.array(values), np.tensordot(block_factors, np.array(gradients), 1)

    def unseen_slope(self, effort: int) -> Floats:
        """Return, for each constraint, the allowance exp(−|pivot|·N/8) for its derivative from a sample of N points.

        A small pivot makes the integrand of the derivative a narrow spike, which a small sample can miss altogether.
        """
        allowance: Floats = np.exp(-np.abs(self.pivots) * qmc.sample_size(effort) / 8)
        return allowance

    def sample(self, bounds: Floats, uniform: Floats) -> tuple[Floats, Floats]:
        """Map uniform points to points η within the bounds. Return the logs of their weights, and the points.

        The points are the columns of a matrix, which has one row for each variable in `order`.
        """
        with np.errstate(all="ignore"):
            log_weights, drawn, _ = self._forward(bounds, uniform, [True] * len(self.stages))
        return log_weights, drawn

    def _forward(
        self, bounds: Floats, uniform: Floats, needs_draw: list[bool]
    ) -> tuple[Floats, Floats, list[tuple[Floats, Draw]]]:
        """Run through the stages for a block of uniform points, and draw the variables for which `needs_draw` is true.

        Return the log weight of each point, the drawn values with one row per variable, and a tape for the backward
        sweep. For each stage the tape holds the limit that each constraint puts on the variable, and the draw.
        """
        count = uniform.shape[1]
        drawn = np.zeros((len(self.stages), count))
        log_weights = np.zeros(count)
        tape = []
        draws_made = 0
        for k, (rows, pivots, earlier, upper_count) in enumerate(self.stages):
            slack = bounds[rows, None] - earlier @ drawn[:k] if k else bounds[rows, None]
            limits = slack / pivots
            high = None
            if upper_count:
                # A single upper bound is the usual case, and needs no copy.
                high = limits[0] if upper_count == 1 else limits[:upper_count].min(axis=0)
            low = limits[upper_count:].max(axis=0) if upper_count < len(rows) else None
            draw = self.kernels[k](low, high, uniform[draws_made] if needs_draw[k] else None)
            draws_made += needs_draw[k]
            log_weights += draw.log_mass
            drawn[k] = draw.value
            tape.append((limits, draw))
        return log_weights, drawn, tape

    def _log_weights_and_slopes(self, bounds: Floats, uniform: Floats, tilt: Floats) -> tuple[Floats, Floats]:
        """Return the log weight of each uniform point, and its derivatives sᵢ with one row for each bound i.

        The stages are swept backward. If constraint i sets the end e of the interval of ηₖ, whose mass is mₖ, then

            sᵢ = (∂log mₖ/∂e − pullₖ·∂ηₖ/∂e) / Lᵢₖ,  where pullₖ = μₖ + Σⱼ Lⱼₖ·sⱼ over later stages' constraints j.

        So pullₖ is the rate at which the rest of the log weight falls as ηₖ rises, and μ is the tilt. A constraint that
        does not set an end has sᵢ = 0.
        """
        log_weights, drawn, tape = self._forward(bounds, uniform, self.needs_draw)
        if tilt.any():
            # The true variables are μ + drawn, and this is the log of the likelihood ratio φ(μ + drawn) / φ(drawn).
            log_weights -= tilt @ drawn + tilt @ tilt / 2
        slopes = np.zeros((len(bounds), uniform.shape[1]))
        for k in reversed(range(len(self.stages))):
            rows, pivots, _, upper_count = self.stages[k]
            limits, draw = tape[k]
            pull = self.L[:, k] @ slopes + tilt[k] if self.needs_draw[k] else 0.0
            upper_end = (slice(0, upper_count), np.argmin, draw.log_mass_by_high, draw.value_by_high)
            lower_end = (slice(upper_count, None), np.argmax, draw.log_mass_by_low, draw.value_by_low)
            for part, tightest, by_mass, by_value in (upper_end, lower_end):
                row_count = len(rows[part])
                if not row_count:
                    continue
                slope = (by_mass - pull * by_value) / pivots[part]
                if row_count > 1:
                    sets_the_end = tightest(limits[part], axis=0) == np.arange(row_count)[:, None]
                    slope = np.where(sets_the_end, slope, 0.0)
                slopes[rows[part]] = slope
        return log_weights, slopes


def _variable_order(L: Floats) -> list[int]:
    """Return the columns of L in an order that avoids weak pivots. Columns of zeros may be left out.

    The given order is kept if every row ends in a column of its own, with a pivot that is not weak. Otherwise the order
    is built greedily from its end. Each column that is placed becomes the pivot of the open rows that involve it, and
    so closes them.
    """
    sizes = np.abs(L)
    last_column = np.where(sizes > 0, np.arange(L.shape[1]), 0).max(axis=1)
    if len(set(last_column)) == len(L) and sizes[np.arange(len(L)), last_column].min() >= _WEAK_PIVOT:
        return list(range(L.shape[1]))
    unplaced = list(range(L.shape[1]))
    last_to_first = []
    open_rows = sizes
    while unplaced and len(open_rows):
        entries = open_rows[:, unplaced]
        weakest = np.where(entries > 0, entries, np.inf).min(axis=0)
        weakest[np.isinf(weakest)] = 0
        # Among the columns with no weak pivot, prefer the one that closes the fewest rows: the integrand then has fewer
        # kinks. If there is no such column, take the one whose weakest pivot is largest.
        rows_closed = np.count_nonzero(entries, axis=0)
        merit = np.where(weakest >= _WEAK_PIVOT, weakest + 2 * (len(L) - rows_closed), weakest)
        last_best = len(unplaced) - 1 - int(merit[::-1].argmax())
        column = unplaced.pop(last_best)
        last_to_first.append(column)
        open_rows = open_rows[open_rows[:, column] == 0]
    return [k for k in unplaced if L[:, k].any()] + last_to_first[::-1]


def normal_kernel(low: Floats | None, high: Floats | None, u: Floats | None) -> Draw:
    """Draw a standard normal variable inside [low, high] from the uniform numbers u. This is a `Kernel`.

    With the cdf Φ and the density φ, the mass is m = Φ(high) − Φ(low) and the draw is x = Φ⁻¹(Φ(low) + u·m). Then

        ∂log m/∂low = −φ(low)/m,  ∂x/∂low = (1 − u)·φ(low)/φ(x),
        ∂log m/∂high = φ(high)/m,  ∂x/∂high = u·φ(high)/φ(x).
    """
    if low is None and high is None and u is not None:
        return Draw(np.zeros(1), scipy.special.ndtri(u), 0.0, 0.0, 0.0, 0.0)
    if low is None and high is not None and high.min() > -30:
        # The usual case has only an upper bound, at which Φ does not underflow, so it can do without logarithms.
        mass = scipy.special.ndtr(high)
        exponent = -0.5 * high * high
        by_high = np.exp(exponent - _LOG_SQRT_2PI) / mass
        if u is None:
            return Draw(np.log(mass), 0.0, 0.0, by_high, 0.0, 0.0)
        value = scipy.special.ndtri(u * mass)
        return Draw(np.log(mass), value, 0.0, by_high, 0.0, u * np.exp(0.5 * value * value + exponent))
    a = np.full(1, -1e150) if low is None else low
    b = np.full(1, 1e150) if high is None else high
    return _normal_draw_in_logs(a, b, u)


def _normal_draw_in_logs(a: Floats, b: Floats, u: Floats | None) -> Draw:
    """Return the result of `normal_kernel` for any interval [a, b] with finite ends, even far out in a tail."""
    # Φ is accurate only in the lower tail, so an interval whose midpoint is positive is mirrored to [−b, −a].
    mirrored = a + b > 0
    log_cdf_low = scipy.special.log_ndtr(np.where(mirrored, -b, a))
    log_cdf_high = scipy.special.log_ndtr(np.where(mirrored, -a, b))
    log_mass = np.where(b > a, log_cdf_high + np.log(-np.expm1(log_cdf_low - log_cdf_high)), -np.inf)
    by_low = -np.exp(-0.5 * a * a - _LOG_SQRT_2PI - log_mass)
    by_high = np.exp(-0.5 * b * b - _LOG_SQRT_2PI - log_mass)
    if u is None:
        return Draw(log_mass, 0.0, by_low, by_high, 0.0, 0.0)
    log_level = np.logaddexp(log_cdf_low, np.log(np.where(mirrored, 1 - u, u)) + log_mass)
    value = scipy.special.ndtri_exp(log_level)
    value = np.nan_to_num(np.where(mirrored, -value, value), posinf=0.0, neginf=0.0)
    density_ratio_low = np.exp(0.5 * (value * value - a * a))
    density_ratio_high = np.exp(0.5 * (value * value - b * b))
    return Draw(log_mass, value, by_low, by_high, (1 - u) * density_ratio_low, u * density_ratio_high)
