"""The value of log F and its gradient at one point, with error bounds. Continuous solvers build their cuts from it."""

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
    """log F at one point, with its gradient in the law's standard coordinates, and error bounds on both.

    Parameters
    ----------
    value, lower, upper
        log F, and bounds on it.
    gradient, gradient_error
        Its gradient, and a bound on the error of each entry.
    """

    value: float
    lower: float
    upper: float
    gradient: Floats
    gradient_error: Floats
    replicates: Floats | None = None
    """For an estimate: the gradient from each independent randomisation, a row each."""

    @staticmethod
    def impossible(dimension: int, upper: float = -math.inf) -> Profile:
        return Profile(-math.inf, -math.inf, upper, np.zeros(dimension), np.full(dimension, math.inf))

    @staticmethod
    def of_balls(log: Ball, gradient: Sequence[Ball]) -> Profile:
        value, error = float(log.mid()), 2 * float(log.rad()) + 1e-300
        if value == -math.inf:
            return Profile.impossible(len(gradient), -sys.float_info.max / 2)
        error += 1e-15 * abs(value)
        slopes = np.array([float(g.mid()) for g in gradient])
        errors = np.array([2 * float(g.rad()) for g in gradient]) + 1e-15 * np.abs(slopes)
        errors += [0.0 if g.is_zero() else 1e-300 for g in gradient]
        return Profile(value, value - error, value + error, slopes, errors)

    @staticmethod
    def of_floats(chance: float, error: float, gradient: Floats, gradient_error: Floats) -> Profile:
        """From F itself and its gradient, with their absolute errors."""
        upper = min(math.log(max(chance, 0.0) + error), 0.0)
        if chance <= error:
            return Profile.impossible(len(gradient), upper)
        errors = (gradient_error + np.abs(gradient) * error / chance) / (chance - error)
        return Profile(min(math.log(chance), 0.0), math.log(chance - error), upper, gradient / chance, errors)

    def mapped(self, matrix: Floats) -> Profile:
        """In other coordinates, by a matrix with no negative entry."""
        if self.value == -math.inf:
            return Profile.impossible(len(matrix), self.upper)
        replicates = None if self.replicates is None else self.replicates @ matrix.T
        gradient, error = matrix @ self.gradient, matrix @ self.gradient_error
        return replace(self, gradient=gradient, gradient_error=error, replicates=replicates)

    @staticmethod
    def joined(parts: Sequence[tuple[Sequence[int], Profile]], units: Floats) -> Profile:
        """From independent groups of components, each with its rows. `units` scale the gradient."""
        value, lower, upper = (sum(getattr(part, key) for _, part in parts) for key in ("value", "lower", "upper"))
        if value == -math.inf:
            return Profile.impossible(len(units), upper)
        gradient, error = np.zeros((2, len(units)))
        for rows, part in parts:
            gradient[rows], error[rows] = part.gradient, part.gradient_error + 1e-15 * np.abs(part.gradient)
        replicates = None
        for rows, part in parts:
            if part.replicates is not None:
                replicates = np.tile(gradient * units, (len(part.replicates), 1)) if replicates is None else replicates
                replicates[:, rows] = part.replicates * units[rows]
        rounding = 2e-16 * (len(parts) - 1)
        return Profile(
            value, lower * (1 + rounding), upper * (1 - rounding), gradient * units, error * units, replicates
        )
