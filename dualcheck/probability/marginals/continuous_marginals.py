"""Continuous univariate distributions, with error bounds on their cdf and density.

The families in `continuous_families.CONTINUOUS` are evaluated rigorously in ball arithmetic. Any other family is
evaluated by SciPy, with an assumed error. The joint distributions in `laws.continuous` are built from these marginals.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from ...certificates.rationals import Rational
from ...core.errors import InputError, Undecided
from ...core.floats import Floats
from ...core.numbers import approximate, brief, exact
from ..ball_arithmetic import PRECISIONS, Ball, ball, evaluate_accurately, precision
from ..enclosure import Evidence
from . import continuous_families
from .marginal import FLOAT_ERROR, Marginal, support_of

# SciPy treats a levy_stable distribution whose alpha is within this distance of 1 as if alpha were 1.
_LEVY_GAP = Fraction(5, 1000)


class ContinuousMarginal(Marginal):
    """The distribution of loc + scale·X, where X follows a continuous scipy.stats family at loc 0 and scale 1.

    Its evidence is "enclosed" if the family has rigorous formulas, and "estimated" otherwise.
    """

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self.scale: Rational = parameters.get("scale", 1)
        if self.scale <= 0:
            raise InputError(f"scale: must be positive, found {brief(self.scale)}")
        if name == "levy_stable" and 0 < abs(parameters["alpha"] - 1) < _LEVY_GAP:
            raise InputError("levy_stable: SciPy treats an alpha this close to 1 as 1, and its cdf is then wrong")
        low, high = support_of(self)
        self._standard_support = [self._rational_end(low, -1), self._rational_end(high, 1)]
        self._formulas = continuous_families.CONTINUOUS.get(name)
        self.evidence: Evidence = "enclosed" if self._formulas else "estimated"
        self._support = [None if end is None else self.loc + self.scale * end for end in self._standard_support]

    @property
    def bottom(self) -> Rational | None:
        return self._support[0]

    @property
    def ceiling(self) -> Rational | None:
        return self._support[1]

    def _rational_end(self, end: float, direction: int) -> Rational | None:
        """Return an end of the support, which SciPy gives as a float, as a rational. Return None if it is infinite.

        `direction` is −1 for the lower end and 1 for the upper. An end that equals a shape parameter in floats is taken
        to be that parameter, and an integer is kept. Any other end is moved outward by 4 units in the last place, to
        cover SciPy's rounding.
        """
        if not math.isfinite(end):
            return None
        shapes: list[Rational] = [shape for shape in self.shapes if approximate(shape) == end]
        if shapes:
            return max(shapes) if direction > 0 else min(shapes)
        return int(end) if end.is_integer() else exact(end + direction * 4 * math.ulp(end))

    def exact_cdf(self, z: Rational) -> Fraction | None:
        """Return the cdf at z if it is known exactly, or else None.

        It is known at and beyond the ends of the support, and everywhere for a uniform distribution.
        """
        x = Fraction(z - self.loc) / self.scale
        low, high = self._standard_support
        if low is not None and x <= low:
            return Fraction(0)
        if high is not None and x >= high:
            return Fraction(1)
        return x if self.name == "uniform" else None

    def cdf(self, z: Rational) -> Ball:
        """Return a ball that contains the cdf at z. It is all of [0, 1] if no accurate value can be computed."""
        if (known := self.exact_cdf(z)) is not None:
            return ball(known)
        x = Fraction(z - self.loc) / self.scale
        formulas = self._formulas
        if formulas is None:
            return self._estimate(x)
        try:
            return evaluate_accurately(lambda: formulas.cdf(ball(x), *map(ball, self.shapes)))
        except Undecided:
            return arb(0.5, 0.5)

    def density(self, z: Rational) -> Ball:
        """Return a ball that contains the density at z, which must be above the lower end of the support.

        At the upper end of the support, the density is its limit from the left.
        """
        x = Fraction(z - self.loc) / self.scale
        if self._standard_support[1] is not None and x > self._standard_support[1]:
            return arb(0)
        if self._formulas is None:
            value = float(self.call("pdf", approximate(x)))
            return arb(value, FLOAT_ERROR * value) / ball(self.scale)
        return self._formulas.density(ball(x), *map(ball, self.shapes)) / ball(self.scale)

    def quantile(self, level: float) -> Rational:
        """Return SciPy's quantile for the probability `level`. It has floating-point accuracy, with no error bound."""
        x = float(self.call("ppf", level))
        if not math.isfinite(x):
            raise InputError(f"the {level:.15g}-quantile of {self.name} is not finite in floating point")
        return self.loc + self.scale * Fraction(x)

    def above(self, tail: float) -> Rational:
        """Return a point that is exceeded with probability at most `tail`.

        This is the upper end of the support if there is one. Otherwise it is SciPy's quantile for half that tail, which
        leaves ample room for rounding, capped at loc + 1e100·scale.
        """
        if self.ceiling is not None:
            return self.ceiling
        return self.loc + self.scale * Fraction(min(1e100, float(self.call("isf", tail / 2))))

    def float_range(self, tail: float) -> tuple[float, float]:
        """Return an interval, at loc 0 and scale 1, that leaves out a probability of at most `tail` on each side.

        The interval is extended to an end of the support if that end is within a tenth of its width.
        """
        low, high = float(self.call("ppf", tail)), float(self.call("isf", tail))
        bottom, top = support_of(self)
        near = (high - low) / 10
        if low - bottom < near:
            low = bottom
        if top - high < near:
            high = top
        return low, high

    def below(self, p: Fraction) -> Rational:
        """Return a point close to the p-quantile that is proved not to exceed it.

        SciPy's quantiles are tried for ever lower probabilities, until the ball for the cdf at one of them lies below
        p.
        """
        if self.name == "uniform":
            return self.loc + self.scale * p
        for slack in (1e-12, 1e-9, 1e-6, 1e-3, 0.5):
            # The slack is relative to the smaller tail, and the cap keeps a p near 1 from rounding to 1.
            level = min(float(p) - slack * float(min(p, 1 - p)), 1 - 2e-16)
            z = self.quantile(level)
            with precision(PRECISIONS[1]):
                if self.cdf(z) < ball(p):
                    return z
        raise Undecided(f"the {brief(p)}-quantile of {self.name} could not be bounded")

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        draws: Floats = float(self.loc) + float(self.scale) * self.call("rvs", size=count, random_state=rng)
        return draws

    def _is_listed_in(self, table: dict[str, dict[str, int]]) -> bool:
        """Return whether the table has this family, and each shape is at least the value that the table gives."""
        return self.name in table and all(self.parameters[key] >= least for key, least in table[self.name].items())

    @property
    def logconcave_density(self) -> bool:
        """True if the density is known to be logconcave."""
        return self._is_listed_in(continuous_families.LOGCONCAVE_DENSITY)

    @property
    def smooth_density(self) -> bool:
        """True if the density is known to be logconcave, hence bounded and light-tailed, and has no interior kink."""
        return self.logconcave_density and self.name not in continuous_families.KINKED_DENSITY

    def logconcave_cdf(self, p: Fraction) -> bool:
        """Return whether the cdf is known to be logconcave from the p-quantile upward."""
        past_median = self.name in continuous_families.CONCAVE_ABOVE_MEDIAN and self.below(p) >= self.loc
        return past_median or self._is_listed_in(continuous_families.LOGCONCAVE_CDF)
