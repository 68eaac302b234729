"""One-dimensional laws, named as in scipy.stats, with exact parameters."""

import math
import sys
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb

from ..certificates.numbers import Rational
from ..core.errors import InputError, Undecided, at
from ..core.numbers import approximate, brief, exact, rounded
from ..lp.highs import Floats
from ..tables.inputs import labelled_vector
from . import families
from .balls import PRECISIONS, Ball, ball, precision, sharp
from .discrete_families import DISCRETE
from .enclosure import Evidence
from .weights import aligned, normalised

_FLOAT_ERROR = 1e-10  # the relative error allowed to SciPy's own cdf, for families with no rigorous formula here
_CHEAP_LEVEL = 300  # up to here an exact sum costs less than a special function


class Marginal:
    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        self.name, self.parameters = name, parameters
        self.loc: Rational = parameters.get("loc", 0)
        self.shapes = [value for key, value in parameters.items() if key not in ("loc", "scale")]

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self.parameters}

    def call(self, method: str, *arguments: Any, **options: Any) -> Any:
        """A scipy.stats method at loc 0 and scale 1. Freezing the law would cost more than most calls do."""
        shapes = [value if type(value) is int and abs(value) < 2**53 else approximate(value) for value in self.shapes]
        with np.errstate(all="ignore"):
            return getattr(families.scipy_family(self.name), method)(*arguments, *shapes, **options)

    def _estimate(self, x: Rational) -> Ball:
        """SciPy's cdf at the floats on either side of x."""
        low, high = rounded(x, up=False), rounded(x, up=True)
        return self._estimate_at(low) if low == high else self._estimate_at(low).union(self._estimate_at(high))

    def _estimate_at(self, x: float) -> Ball:
        below, above = float(self.call("cdf", x)), float(self.call("sf", x))
        if below < above:
            return arb(below, _FLOAT_ERROR * below or sys.float_info.min)  # a 0 may be an underflow
        return 1 - arb(above, _FLOAT_ERROR * above + 1e-15)


class ContinuousMarginal(Marginal):
    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self.scale: Rational = parameters.get("scale", 1)
        if self.scale <= 0:
            raise InputError(f"scale: must be positive, found {brief(self.scale)}")
        self._ends = [self._end(end, side) for end, side in zip(_support(self), (-1, 1), strict=True)]
        self._formulas = families.CONTINUOUS.get(name)
        self.evidence: Evidence = "enclosed" if self._formulas else "estimated"
        ends = [None if end is None else self.loc + self.scale * end for end in self._ends]
        self.bottom: Rational | None = ends[0]
        self.ceiling: Rational | None = ends[1]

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
            return arb(value, _FLOAT_ERROR * value) / ball(self.scale)
        return self._formulas.density(ball(x), *map(ball, self.shapes)) / ball(self.scale)

    def quantile(self, level: float) -> Rational:
        """To floating-point accuracy."""
        x = float(self.call("ppf", level))
        if not math.isfinite(x):
            raise InputError(f"the {level:g}-quantile of {self.name} is not finite in floating point")
        return self.loc + self.scale * Fraction(x)

    def above(self, tail: float) -> Rational:
        """A point exceeded with probability at most `tail`; halving it leaves ample room for rounding."""
        if self.ceiling is not None:
            return self.ceiling
        return self.loc + self.scale * Fraction(min(1e100, float(self.call("isf", tail / 2))))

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
        return self._among(families.LOGCONCAVE_DENSITY)

    def logconcave_cdf(self, p: Fraction) -> bool:
        past_median = self.name in families.CONCAVE_ABOVE_MEDIAN and self.below(p) >= self.loc
        return past_median or self._among(families.LOGCONCAVE_CDF)


class DiscreteMarginal(Marginal):
    """Its values are indexed by integer levels from `first` to `last`; None is no end."""

    rounding: Rational = 0

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self._formulas = formulas = DISCRETE.get(name)
        if formulas:
            # SciPy checks the shapes in floats, which can round them into range, or a narrow randint out of it.
            if name != "randint":
                _support(self)
            whole = all(isinstance(parameters[key], int) for key in formulas.whole)
            if not whole or parameters.get("p", 0) > 1 or (name == "randint" and self.shapes[0] >= self.shapes[1]):
                raise _undefined(self)
            if not formulas.applies(*self.shapes):
                self._formulas = None
        self.evidence: Evidence = "exact" if self._formulas or name == "finite" else "estimated"
        self.first, self.last = self._levels()
        self._losses: dict[int, float] = {}

    def _levels(self) -> tuple[int | None, int | None]:
        if self._formulas is None:
            first, last = (int(end) if math.isfinite(end) else None for end in _support(self))
            return first, last
        first, last = self._formulas.support(*self.shapes)
        if self.parameters.get("p") == 1 and self.name in ("binom", "bernoulli"):
            return last, last
        sure = self.parameters.get("p") in (0, 1) or 0 in (self.parameters.get("mu"), self.parameters.get("r"))
        return first, first if sure else last

    def value(self, level: int) -> Rational:
        return self.loc + level

    def level(self, z: Rational) -> int:
        """The highest level whose value is at most z."""
        return math.floor(z - self.loc)

    def exact_cdf(self, level: int) -> Fraction | None:
        if self.first is not None and level < self.first:
            return Fraction(0)
        if self.last is not None and level >= self.last:
            return Fraction(1)
        return self._formulas.exact(level, *self.shapes) if self._formulas else None

    def cheap_cdf(self, level: int) -> Fraction | None:
        """The exact cdf, unless a ball would be much quicker."""
        inside = (self.first is None or level >= self.first) and (self.last is None or level < self.last)
        costly = self._formulas and self._formulas.cdf and max(level, self.last or 0) > _CHEAP_LEVEL
        return None if inside and costly else self.exact_cdf(level)

    def cdf(self, level: int) -> Ball:
        """At the working precision."""
        if (known := self.cheap_cdf(level)) is not None:
            return ball(known)
        if self._formulas is None:
            return self._estimate(level)
        assert self._formulas.cdf, "a family with no ball formula is always exact"
        return self._formulas.cdf(level, *self.shapes)

    def loss(self, level: int) -> float:
        """−log P(X ≤ the level's value), to nearly full relative accuracy where the family is rigorous."""
        if level not in self._losses:
            bits = 56 if self._formulas or self.name == "finite" else -1000
            self._losses[level] = -float(sharp(lambda: self.cdf(level).log(), bits).mid())
        return self._losses[level]

    def quantile(self, p: Fraction) -> int:
        """The lowest level whose cdf is at least p, decided exactly."""
        guess = self._guess(p)
        low, high, step = guess - 1, guess, 1
        while compare_product([(self, low)], p) >= 0:
            low, high, step = low - step, low, 2 * step
        while compare_product([(self, high)], p) < 0:
            low, high, step = high, high + step, 2 * step
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if compare_product([(self, middle)], p) >= 0 else (middle, high)
        return high

    def _guess(self, p: Fraction) -> int:
        if self.first is not None and self.last is not None and self.last - self.first < 50:
            return self.first
        guess = float(self.call("ppf", min(max(float(p), 1e-12), 1 - 1e-12)))
        return int(guess) if math.isfinite(guess) else self.first or 0

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        draws: Floats = float(self.loc) + self.call("rvs", size=count, random_state=rng)
        return draws


class FiniteMarginal(DiscreteMarginal):
    def __init__(self, values: Any, probabilities: Any = None) -> None:
        with at("values"):
            given = labelled_vector(values)
            if not (listed := given.data):
                raise InputError("is empty")
        weights, total, self.rounding = normalised(aligned(replace(given.rows, totals={}), probabilities), len(listed))
        masses: dict[Rational, Fraction] = {}
        for value, weight in sorted(zip(listed, weights, strict=True)):
            if weight:
                masses[value] = masses.get(value, 0) + Fraction(weight, total)
        self._values, self._masses = list(masses), list(masses.values())
        super().__init__("finite", {"values": self._values, "probabilities": self._masses})

    def _levels(self) -> tuple[int, int]:
        return 0, len(self._values) - 1

    def _guess(self, p: Fraction) -> int:
        return 0

    @cached_property
    def _cumulative(self) -> list[Fraction]:
        return [Fraction(0), *accumulate(self._masses)]

    def value(self, level: int) -> Rational:
        return self._values[level]

    def level(self, z: Rational) -> int:
        return bisect_right(self._values, z) - 1

    def exact_cdf(self, level: int) -> Fraction:
        return self._cumulative[min(max(level + 1, 0), len(self._values))]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(np.array(self._values, dtype=float), count, p=np.array(self._masses, dtype=float))


def compare_product(factors: list[tuple[DiscreteMarginal, int]], p: Fraction) -> int:
    """The sign of (the product of the cdfs at these levels) − p."""

    def exactly(cdfs: list[Fraction | None]) -> int | None:
        known = [cdf for cdf in cdfs if cdf is not None]
        product = math.prod(known)
        if len(known) == len(cdfs):
            return (product > p) - (product < p)
        return -1 if product <= p else None  # the other factors lie below 1

    for bits in (0, *PRECISIONS):
        if bits:
            with precision(bits):
                difference = math.prod(marginal.cdf(level) for marginal, level in factors) - ball(p)
            if difference > 0 or difference < 0:
                return 1 if difference > 0 else -1
        if bits <= PRECISIONS[0]:
            sign = exactly([(m.exact_cdf if bits else m.cheap_cdf)(level) for m, level in factors])
            if sign is not None:
                return sign
    raise Undecided(f"a probability is too close to p = {brief(p)} to tell which is larger")


def sample_all(marginals: Sequence[DiscreteMarginal] | Sequence[ContinuousMarginal], count: int, seed: int) -> Floats:
    """Independent draws, a column for each marginal."""
    rng = np.random.default_rng(seed)
    return np.column_stack([marginal.sample(count, rng) for marginal in marginals])


def _support(marginal: Marginal) -> tuple[float, float]:
    try:
        low, high = map(float, marginal.call("support"))
    except (TypeError, ValueError):
        low = high = math.nan
    if math.isnan(low) or math.isnan(high):
        raise _undefined(marginal)
    return low, high


def _undefined(marginal: Marginal) -> InputError:
    given = ", ".join(f"{key} = {brief(value, 25)}" for key, value in marginal.parameters.items())
    return InputError(f"{marginal.name} is not defined for {given}")
