"""One-dimensional laws, named as in scipy.stats, with exact parameters."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

from ...certificates.rationals import Rational
from ...core.errors import InputError
from ...core.numbers import Point, approximate, brief, rounded
from ...programs.highs import Floats
from ..balls import Ball
from ..enclosure import Evidence
from . import continuous_families

FLOAT_ERROR = 1e-10  # the relative error allowed to SciPy's own cdf, for families with no rigorous formula here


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
        shapes = [value if type(value) is int and abs(value) < 2**53 else approximate(value) for value in self.shapes]
        with np.errstate(all="ignore"):
            return getattr(continuous_families.scipy_family(self.name), method)(*arguments, *shapes, **options)

    def _estimate(self, x: Rational) -> Ball:
        """SciPy's cdf at the floats on either side of x."""
        low, high = rounded(x, up=False), rounded(x, up=True)
        return self._estimate_at(low) if low == high else self._estimate_at(low).union(self._estimate_at(high))

    def _estimate_at(self, x: float) -> Ball:
        below, above = float(self.call("cdf", x)), float(self.call("sf", x))
        if below < above:
            return arb(below, FLOAT_ERROR * below or sys.float_info.min)  # a 0 may be an underflow
        return 1 - arb(above, FLOAT_ERROR * above + 1e-15)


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
