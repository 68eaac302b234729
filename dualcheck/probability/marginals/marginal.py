"""One-dimensional laws, named as in scipy.stats, with exact parameters."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from ...certificates.rationals import Rational
from ...core.clock import checkpoint
from ...core.errors import InputError
from ...core.floats import Floats
from ...core.numbers import Point, approximate, brief, rounded
from ..ball_arithmetic import Ball
from ..enclosure import Evidence
from . import continuous_families

FLOAT_ERROR = 1e-10  # the relative error allowed to SciPy's own cdf, for families with no rigorous formula here
_QUADRATURE_ERROR = 1e-7  # and the absolute one, where that cdf is a numerical integral
_NONSENSE = 1e-6  # a cdf that contradicts itself by more than this has failed
_LANDMARKS = (1e-4, 0.5, 1 - 1e-4)


class Marginal(ABC):
    evidence: Evidence

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        self.name, self.parameters = name, parameters
        self.loc: Rational = parameters.get("loc", 0)
        self.shapes = [value for key, value in parameters.items() if key not in ("loc", "scale")]

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self.parameters}

    @property
    @abstractmethod
    def bottom(self) -> Rational | None:
        """The lower end of the support, if it has one."""

    @property
    @abstractmethod
    def ceiling(self) -> Rational | None:
        """The upper end."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent draws."""

    def call(self, method: str, *arguments: Any, **options: Any) -> Any:
        """A scipy.stats method at loc 0 and scale 1. Freezing the law would cost more than most calls do."""
        checkpoint()
        shapes = [value if type(value) is int and abs(value) < 2**53 else approximate(value) for value in self.shapes]
        with np.errstate(all="ignore"):
            return getattr(continuous_families.scipy_family(self.name), method)(*arguments, *shapes, **options)

    def _estimate(self, x: Rational) -> Ball:
        """Return SciPy's cdf at the floats on either side of x, or on either side of a gap in which it is wrong."""
        low, high = rounded(x, up=False), rounded(x, up=True)
        if abs(low) < (gap := continuous_families.WRONG_NEAR_ZERO.get(self.name, 0.0)):
            low, high = -gap, gap
        return self._estimate_at(low) if low == high else self._estimate_at(low).union(self._estimate_at(high))

    def _estimate_at(self, x: float) -> Ball:
        """Return SciPy's cdf with its allowance. Where that makes no sense, return what a quantile says of it."""
        below, above = float(self.call("cdf", x)), float(self.call("sf", x))
        absolute = _QUADRATURE_ERROR if self.name in continuous_families.BY_QUADRATURE else 0.0
        least, most = self._bracket(x)
        if not (abs(below + above - 1) < _NONSENSE and least - _NONSENSE <= below <= most + _NONSENSE):
            return arb(least).union(arb(most))
        if below < above:
            return arb(below, FLOAT_ERROR * abs(below) + absolute or sys.float_info.min)  # a 0 may be an underflow
        return 1 - arb(above, FLOAT_ERROR * abs(above) + absolute + 1e-15)

    def _bracket(self, x: float) -> tuple[float, float]:
        """Return bounds on the cdf at x from a few quantiles, as SciPy's own cdf can fail far out in a tail."""
        least = max((cdf for quantile, cdf in self._landmarks if quantile <= x), default=0.0)
        most = min((cdf for quantile, cdf in self._landmarks if quantile >= x), default=1.0)
        return max(least - _NONSENSE, 0.0), min(most + _NONSENSE, 1.0)

    @cached_property
    def _landmarks(self) -> list[tuple[float, float]]:
        """Some points with their cdf. Only a cdf that integrates needs them, which can miss the bulk from afar."""
        landmarks = []
        for level in _LANDMARKS if self.name in continuous_families.BY_QUADRATURE else ():
            with suppress(ValueError, RuntimeError):  # SciPy's root finder gives up
                quantile = float(self.call("ppf", level))
                if abs((cdf := float(self.call("cdf", quantile))) - level) < _NONSENSE:
                    landmarks.append((quantile, cdf))
        return landmarks


def sample_all(marginals: Sequence[Marginal], count: int, seed: int) -> Floats:
    """Independent draws, a column for each marginal."""
    rng = np.random.default_rng(seed)
    return np.column_stack([marginal.sample(count, rng) for marginal in marginals])


def sample_linear(D: Sequence[Point], marginals: Sequence[Marginal], shift: Point, count: int, seed: int) -> Floats:
    """Independent draws of shift + Dη."""
    draws: Floats = np.array(shift, float) + sample_all(marginals, count, seed) @ np.array(D, float).T
    return draws


def highest_sum(row: Point, marginals: Sequence[Marginal], offset: Rational) -> Rational | None:
    """The top of the support of offset + row·η, if it has one."""
    for d, marginal in zip(row, marginals, strict=True):
        if d:
            if (end := marginal.ceiling if d > 0 else marginal.bottom) is None:
                return None
            offset += d * end
    return offset


def linear_spec(D: Sequence[Point], marginals: Sequence[Marginal], shift: Point) -> dict[str, Any]:
    spec = {"kind": "linear", "D": list(D), "marginals": [marginal.spec() for marginal in marginals]}
    return {**spec, "shift": shift} if any(shift) else spec


def support_of(marginal: Marginal) -> tuple[float, float]:
    try:
        low, high = map(float, marginal.call("support"))
    except (TypeError, ValueError):
        low = high = math.nan
    if math.isnan(low) or math.isnan(high):
        raise undefined(marginal)
    return low, high


def undefined(marginal: Marginal) -> InputError:
    given = ", ".join(f"{key} = {brief(value, 25)}" for key, value in marginal.parameters.items())
    return InputError(f"{marginal.name} is not defined for {given}")
