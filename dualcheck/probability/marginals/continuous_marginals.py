"""Continuous laws of one variable."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from ...certificates.rationals import Rational
from ...core.errors import InputError, Undecided
from ...core.floats import Floats
from ...core.numbers import approximate, brief, exact
from ..ball_arithmetic import PRECISIONS, Ball, ball, precision, sharp
from ..enclosure import Evidence
from . import continuous_families
from .marginal import FLOAT_ERROR, Marginal, support_of

_LEVY_GAP = Fraction(5, 1000)


class ContinuousMarginal(Marginal):
    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self.scale: Rational = parameters.get("scale", 1)
        if self.scale <= 0:
            raise InputError(f"scale: must be positive, found {brief(self.scale)}")
        if name == "levy_stable" and 0 < abs(parameters["alpha"] - 1) < _LEVY_GAP:
            raise InputError("levy_stable: SciPy takes an alpha this near to 1 for 1, and its cdf is then wrong")
        self._ends = [self._end(end, side) for end, side in zip(support_of(self), (-1, 1), strict=True)]
        self._formulas = continuous_families.CONTINUOUS.get(name)
        self.evidence: Evidence = "enclosed" if self._formulas else "estimated"
        self._support = [None if end is None else self.loc + self.scale * end for end in self._ends]

    @property
    def bottom(self) -> Rational | None:
        return self._support[0]

    @property
    def ceiling(self) -> Rational | None:
        return self._support[1]

    def _end(self, end: float, side: int) -> Rational | None:
        """An end of the support that SciPy gives as a float: a shape, a whole number, or else moved outward."""
        if not math.isfinite(end):
            return None
        shapes: list[Rational] = [shape for shape in self.shapes if approximate(shape) == end]
        if shapes:
            return max(shapes) if side > 0 else min(shapes)
        return int(end) if end.is_integer() else exact(end + side * 4 * math.ulp(end))

    def exact_cdf(self, z: Rational) -> Fraction | None:
        x, (low, high) = Fraction(z - self.loc) / self.scale, self._ends
        if low is not None and x <= low:
            return Fraction(0)
        if high is not None and x >= high:
            return Fraction(1)
        return x if self.name == "uniform" else None

    def cdf(self, z: Rational) -> Ball:
        if (known := self.exact_cdf(z)) is not None:
            return ball(known)
        x, formulas = Fraction(z - self.loc) / self.scale, self._formulas
        if formulas is None:
            return self._estimate(x)
        try:
            return sharp(lambda: formulas.cdf(ball(x), *map(ball, self.shapes)))
        except Undecided:
            return arb(0.5, 0.5)

    def density(self, z: Rational) -> Ball:
        """At the top of the support this is the limit from the left. Not for z at or below the bottom."""
        x = Fraction(z - self.loc) / self.scale
        if self._ends[1] is not None and x > self._ends[1]:
            return arb(0)
        if self._formulas is None:
            value = float(self.call("pdf", approximate(x)))
            return arb(value, FLOAT_ERROR * value) / ball(self.scale)
        return self._formulas.density(ball(x), *map(ball, self.shapes)) / ball(self.scale)

    def quantile(self, level: float) -> Rational:
        """To floating-point accuracy."""
        x = float(self.call("ppf", level))
        if not math.isfinite(x):
            raise InputError(f"the {level:.15g}-quantile of {self.name} is not finite in floating point")
        return self.loc + self.scale * Fraction(x)

    def above(self, tail: float) -> Rational:
        """A point exceeded with probability at most `tail`; halving it leaves ample room for rounding."""
        if self.ceiling is not None:
            return self.ceiling
        return self.loc + self.scale * Fraction(min(1e100, float(self.call("isf", tail / 2))))

    def float_range(self, tail: float) -> tuple[float, float]:
        """At loc 0 and scale 1: a range that leaves at most this tail on each side. It keeps an end that is near."""
        low, high = float(self.call("ppf", tail)), float(self.call("isf", tail))
        bottom, top = support_of(self)
        near = (high - low) / 10
        return bottom if low - bottom < near else low, top if top - high < near else high

    def below(self, p: Fraction) -> Rational:
        """A point that is proved not to exceed the p-quantile, and is close to it."""
        if self.name == "uniform":
            return self.loc + self.scale * p
        for slack in (1e-12, 1e-9, 1e-6, 1e-3, 0.5):
            z = self.quantile(min(float(p) - slack * float(min(p, 1 - p)), 1 - 2e-16))
            with precision(PRECISIONS[1]):
                if self.cdf(z) < ball(p):
                    return z
        raise Undecided(f"the {brief(p)}-quantile of {self.name} could not be bounded")

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        draws: Floats = float(self.loc) + float(self.scale) * self.call("rvs", size=count, random_state=rng)
        return draws

    def _among(self, table: dict[str, dict[str, int]]) -> bool:
        return self.name in table and all(self.parameters[key] >= least for key, least in table[self.name].items())

    @property
    def logconcave_density(self) -> bool:
        return self._among(continuous_families.LOGCONCAVE_DENSITY)

    @property
    def smooth_density(self) -> bool:
        """Whether it is bounded, has light tails, and has no corner inside its support."""
        return self.logconcave_density and self.name not in continuous_families.CORNERED

    def logconcave_cdf(self, p: Fraction) -> bool:
        past_median = self.name in continuous_families.CONCAVE_ABOVE_MEDIAN and self.below(p) >= self.loc
        return past_median or self._among(continuous_families.LOGCONCAVE_CDF)
