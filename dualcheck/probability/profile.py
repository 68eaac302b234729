"""The value of log F and its gradient at one point, with error bounds.

A continuous distribution with the cdf F returns a `Profile` from its method `profile`, and the continuous solvers build
their cuts from it.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.floats import Floats
from .ball_arithmetic import Ball


@dataclass(frozen=True)
class Profile:
    """The value of log F at one point and its gradient there, with error bounds on both.

    F is the cdf of a continuous distribution. The gradient is taken in the distribution's standard coordinates t, where
    z = centre + spread·t.

    Parameters
    ----------
    value, lower, upper
        The value of log F, and a lower and an upper bound on it.
    gradient, gradient_error
        The gradient of log F, and a bound on the absolute error of each of its entries.
    """

    value: float
    lower: float
    upper: float
    gradient: Floats
    gradient_error: Floats
    replicates: Floats | None = None
    """For a sampled estimate, a matrix with one row for the gradient from each independent randomisation."""

    @staticmethod
    def impossible(dimension: int, upper: float = -math.inf) -> Profile:
        """Return the profile of a point at which F is 0, or cannot be distinguished from 0.

        `upper` is an upper bound on log F. Nothing is known about the gradient, so its errors are infinite.
        """
        return Profile(-math.inf, -math.inf, upper, np.zeros(dimension), np.full(dimension, math.inf))

    @staticmethod
    def of_balls(log: Ball, gradient: Sequence[Ball]) -> Profile:
        """Return the profile for balls that contain log F and the entries of its gradient.

        Each error bound is twice the ball's radius, plus 1e-15 of the value for the conversion to a float, plus 1e-300
        for underflow. An entry of the gradient that is exactly 0 gets no error.
        """
        value = float(log.mid())
        error = 2 * float(log.rad()) + 1e-300
        if value == -math.inf:
            # The logarithm overflowed the range of floats, so F is tiny, but it need not be 0.
            return Profile.impossible(len(gradient), -sys.float_info.max / 2)
        error += 1e-15 * abs(value)
        slopes = np.array([float(g.mid()) for g in gradient])
        errors = np.array([2 * float(g.rad()) for g in gradient]) + 1e-15 * np.abs(slopes)
        errors += [0.0 if g.is_zero() else 1e-300 for g in gradient]
        return Profile(value, value - error, value + error, slopes, errors)

    @staticmethod
    def of_floats(chance: float, error: float, gradient: Floats, gradient_error: Floats) -> Profile:
        """Return the profile for a value of F itself (`chance`) and the gradient of F, each with an absolute error.

        The gradient of log F is g / F, where g is the gradient of F. If F has the error δ and g has the error ε, then
        by the error bound for a quotient, g / F has an error of at most (ε + |g|·δ/F) / (F − δ).
        """
        upper = min(math.log(max(chance, 0.0) + error), 0.0)
        if chance <= error:
            return Profile.impossible(len(gradient), upper)
        errors = (gradient_error + np.abs(gradient) * error / chance) / (chance - error)
        return Profile(min(math.log(chance), 0.0), math.log(chance - error), upper, gradient / chance, errors)

    def mapped(self, matrix: Floats) -> Profile:
        """Return the profile in other coordinates, in which the gradient is `matrix` times this gradient (chain rule).

        The matrix must have no negative entry, since the error bounds are multiplied by it too.
        """
        if self.value == -math.inf:
            return Profile.impossible(len(matrix), self.upper)
        replicates = None if self.replicates is None else self.replicates @ matrix.T
        gradient = matrix @ self.gradient
        error = matrix @ self.gradient_error
        return replace(self, gradient=gradient, gradient_error=error, replicates=replicates)

    @staticmethod
    def joined(parts: Sequence[tuple[Sequence[int], Profile]], units: Floats) -> Profile:
        """Return the profile of a distribution that consists of independent groups of components.

        Each part holds the indices of a group's components and the group's profile. F is the product of the groups'
        cdfs, so the logarithms add up and each group fills its own entries of the gradient. Entry i is then multiplied
        by `units[i]`.
        """
        value = sum(part.value for _, part in parts)
        lower = sum(part.lower for _, part in parts)
        upper = sum(part.upper for _, part in parts)
        if value == -math.inf:
            return Profile.impossible(len(units), upper)
        gradient, error = np.zeros((2, len(units)))
        for rows, part in parts:
            gradient[rows] = part.gradient
            error[rows] = part.gradient_error + 1e-15 * np.abs(part.gradient)
        replicates = None
        for rows, part in parts:
            if part.replicates is None:
                continue
            if replicates is None:
                # A group that was not sampled has the same gradient in every replicate.
                replicates = np.tile(gradient * units, (len(part.replicates), 1))
            replicates[:, rows] = part.replicates * units[rows]
        # Each addition above may have rounded. The logarithms are negative, so these factors move the bounds outward.
        rounding = 2e-16 * (len(parts) - 1)
        return Profile(
            value, lower * (1 + rounding), upper * (1 - rounding), gradient * units, error * units, replicates
        )
