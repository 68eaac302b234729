"""The base class of univariate distributions, and functions for linear combinations of independent ones.

A marginal has the name of a scipy.stats family and exact rational parameters. This module calls SciPy for it, and puts
error bounds on SciPy's cdf for the families that have no rigorous formula. The subclasses are `DiscreteMarginal` and
`ContinuousMarginal`. The functions at the end serve the distributions of ξ = shift + Dη, where η has independent
components.
"""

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

FLOAT_ERROR = 1e-10
"""The relative error assumed for SciPy's cdf and density, in the families that have no rigorous formula here."""
# This absolute error is assumed in addition where SciPy's cdf is a numerical integral.
_QUADRATURE_ERROR = 1e-7
# SciPy's cdf is taken to have failed if it contradicts itself by more than this probability.
_CONSISTENCY_TOLERANCE = 1e-6
# A cdf that is a numerical integral is checked against the quantiles for these probabilities.
_CHECKED_PROBABILITIES = (1e-4, 0.5, 1 - 1e-4)


class Marginal(ABC):
    """A univariate distribution from a scipy.stats family, with exact parameters.

    `parameters` must list the shape parameters in SciPy's order, and may also hold "loc" and "scale". `shapes` holds
    the values of the shape parameters alone, and `evidence` says how reliable the cdf is.
    """

    evidence: Evidence

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        self.name, self.parameters = name, parameters
        self.loc: Rational = parameters.get("loc", 0)
        self.shapes = [value for key, value in parameters.items() if key not in ("loc", "scale")]

    def spec(self) -> dict[str, Any]:
        """Return the keys that describe this marginal in a model file."""
        return {"name": self.name, **self.parameters}

    @property
    @abstractmethod
    def bottom(self) -> Rational | None:
        """The lower end of the support, or None if it is unbounded below."""

    @property
    @abstractmethod
    def ceiling(self) -> Rational | None:
        """The upper end of the support, or None if it is unbounded above."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Return `count` independent draws."""

    def call(self, method: str, *arguments: Any, **options: Any) -> Any:
        """Call a method of the scipy.stats family, such as "cdf", with this marginal's shapes at loc 0 and scale 1.

        The shapes are passed in each call, since freezing the distribution would cost more than most calls do.
        """
        checkpoint()
        shapes = [value if type(value) is int and abs(value) < 2**53 else approximate(value) for value in self.shapes]
        with np.errstate(all="ignore"):
            return getattr(continuous_families.scipy_family(self.name), method)(*arguments, *shapes, **options)

    def _estimate(self, x: Rational) -> Ball:
        """Return a ball for the cdf at x, at loc 0 and scale 1, from SciPy's cdf at the floats on either side of x.

        If x lies in an interval around 0 in which SciPy's cdf is known to be wrong, the two ends of that interval are
        used.
        """
        low, high = rounded(x, up=False), rounded(x, up=True)
        gap = continuous_families.WRONG_NEAR_ZERO.get(self.name, 0.0)
        if abs(low) < gap:
            low, high = -gap, gap
        if low == high:
            return self._estimate_at(low)
        return self._estimate_at(low).union(self._estimate_at(high))

    def _estimate_at(self, x: float) -> Ball:
        """Return a ball for the cdf at the float x: SciPy's value, widened by the error that it is assumed to have.

        The smaller of the cdf and the survival function is used, since the error is relative. If the two do not sum to
        1, or the cdf contradicts a known quantile, return only the bounds that the known quantiles give.
        """
        below, above = float(self.call("cdf", x)), float(self.call("sf", x))
        absolute = _QUADRATURE_ERROR if self.name in continuous_families.BY_QUADRATURE else 0.0
        least, most = self._bracket(x)
        sums_to_one = abs(below + above - 1) < _CONSISTENCY_TOLERANCE
        fits_quantiles = least - _CONSISTENCY_TOLERANCE <= below <= most + _CONSISTENCY_TOLERANCE
        if not (sums_to_one and fits_quantiles):
            return arb(least).union(arb(most))
        if below < above:
            radius = FLOAT_ERROR * abs(below) + absolute
            # A cdf of 0 may be an underflow, so the radius must not be 0.
            return arb(below, radius or sys.float_info.min)
        return 1 - arb(above, FLOAT_ERROR * abs(above) + absolute + 1e-15)

    def _bracket(self, x: float) -> tuple[float, float]:
        """Return a lower and an upper bound on the cdf at x from the known quantiles, or 0 and 1 if there are none.

        They serve as a check, because SciPy's own cdf can fail far out in a tail.
        """
        least = max((cdf for quantile, cdf in self._known_quantiles if quantile <= x), default=0.0)
        most = min((cdf for quantile, cdf in self._known_quantiles if quantile >= x), default=1.0)
        return max(least - _CONSISTENCY_TOLERANCE, 0.0), min(most + _CONSISTENCY_TOLERANCE, 1.0)

    @cached_property
    def _known_quantiles(self) -> list[tuple[float, float]]:
        """A few pairs (point, cdf at the point) on which SciPy's quantile function and its cdf agree.

        The list is empty unless SciPy computes the cdf by numerical integration. Only such a cdf needs the check, since
        an integral up to a distant point can miss the bulk of the distribution.
        """
        if self.name not in continuous_families.BY_QUADRATURE:
            return []
        known = []
        for probability in _CHECKED_PROBABILITIES:
            # SciPy's root finder may give up, and that quantile is then left out.
            with suppress(ValueError, RuntimeError):
                quantile = float(self.call("ppf", probability))
                cdf = float(self.call("cdf", quantile))
                if abs(cdf - probability) < _CONSISTENCY_TOLERANCE:
                    known.append((quantile, cdf))
        return known


def sample_all(marginals: Sequence[Marginal], count: int, seed: int) -> Floats:
    """Return a matrix of independent draws, with `count` rows and a column for each marginal."""
    rng = np.random.default_rng(seed)
    return np.column_stack([marginal.sample(count, rng) for marginal in marginals])


def sample_linear(D: Sequence[Point], marginals: Sequence[Marginal], shift: Point, count: int, seed: int) -> Floats:
    """Return `count` independent draws of shift + Dη as rows, where η has these independent marginals."""
    draws: Floats = np.array(shift, float) + sample_all(marginals, count, seed) @ np.array(D, float).T
    return draws


def highest_sum(row: Point, marginals: Sequence[Marginal], offset: Rational) -> Rational | None:
    """Return the upper end of the support of offset + row·η for independent ηⱼ, or None if there is none."""
    for coefficient, marginal in zip(row, marginals, strict=True):
        if coefficient:
            end = marginal.ceiling if coefficient > 0 else marginal.bottom
            if end is None:
                return None
            offset += coefficient * end
    return offset


def linear_spec(D: Sequence[Point], marginals: Sequence[Marginal], shift: Point) -> dict[str, Any]:
    """Return the keys that describe the distribution of shift + Dη in a model file. A zero shift is left out."""
    spec = {"kind": "linear", "D": list(D), "marginals": [marginal.spec() for marginal in marginals]}
    return {**spec, "shift": shift} if any(shift) else spec


def support_of(marginal: Marginal) -> tuple[float, float]:
    """Return SciPy's two ends of the support at loc 0 and scale 1. Raise `InputError` if SciPy rejects the shapes."""
    try:
        low, high = map(float, marginal.call("support"))
    except (TypeError, ValueError):
        low = high = math.nan
    if math.isnan(low) or math.isnan(high):
        raise undefined(marginal)
    return low, high


def undefined(marginal: Marginal) -> InputError:
    """Return the error to raise when a marginal's parameters are not valid for its family."""
    given = ", ".join(f"{key} = {brief(value, 25)}" for key, value in marginal.parameters.items())
    return InputError(f"{marginal.name} is not defined for {given}")
