"""Discrete laws of one variable, and the exact comparison of a product of their cdfs with p."""

import math
from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...certificates.rationals import Rational
from ...core.errors import InputError, Undecided, at
from ...core.floats import Floats
from ...core.numbers import brief
from ...tables.inputs import labelled_vector
from ..ball_arithmetic import ANY_ACCURACY, PRECISIONS, Ball, ball, precision, sharp
from ..enclosure import Evidence
from ..galloping import lowest_integer
from ..weights import aligned, normalised
from .discrete_families import DISCRETE, LOGCONCAVE, SUMMED
from .marginal import Marginal, support_of, undefined

_LIKELY = Fraction(1, 10**6)
_LONGEST_SUM = 10**6
_CHEAP_LEVEL = 300  # up to here an exact sum costs less than a special function


class DiscreteMarginal(Marginal):
    """Its values are indexed by integer levels from `first` to `last`; None is no end."""

    rounding: Rational = 0

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self._formulas = formulas = DISCRETE.get(name)
        if formulas:
            # SciPy checks the shapes in floats, which can round them into range, or a narrow randint out of it.
            if name != "randint":
                support_of(self)
            whole = all(isinstance(parameters[key], int) for key in formulas.whole)
            if not whole or parameters.get("p", 0) > 1 or (name == "randint" and self.shapes[0] >= self.shapes[1]):
                raise undefined(self)
            if not formulas.applies(*self.shapes):
                self._formulas = None
        self.evidence: Evidence = "exact" if self._formulas or name == "finite" else "estimated"
        self.first, self.last = self._levels()
        self._losses: dict[int, float] = {}

    def _levels(self) -> tuple[int | None, int | None]:
        if self._formulas is None:
            first, last = (int(end) if math.isfinite(end) else None for end in support_of(self))
            return first, last
        first, last = self._formulas.support(*self.shapes)
        if self.parameters.get("p") == 1 and self.name in ("binom", "bernoulli"):
            return last, last
        sure = self.parameters.get("p") in (0, 1) or 0 in (self.parameters.get("mu"), self.parameters.get("r"))
        return first, first if sure else last

    def value(self, level: int) -> Rational:
        return self.loc + level

    @property
    def bottom(self) -> Rational | None:
        return None if self.first is None else self.value(self.first)

    @property
    def ceiling(self) -> Rational | None:
        return None if self.last is None else self.value(self.last)

    @property
    def gaps(self) -> set[Rational]:
        """Between neighbouring values."""
        return set() if self.first is not None and self.first == self.last else {1}

    @cached_property
    def likely_count(self) -> int:
        """About how many values hold all but a millionth of the probability."""
        if self.first is not None and self.last is not None and (self.last - self.first < 50 or self.name == "finite"):
            return self.last - self.first + 1
        return max(self._guess(1 - _LIKELY) - self._guess(_LIKELY), 0) + 1

    @property
    def likely_width(self) -> Rational:
        return self.likely_count - 1

    @property
    def logconcave(self) -> bool:
        """Whether the probabilities of neighbouring values are known to have falling ratios."""
        return self.name in LOGCONCAVE or (self.name == "nbinom" and self.shapes[0] >= 1)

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
        if self._formulas is None and self.is_costly_in_scipy(level):
            return self._estimate((self.first or 0) + _LONGEST_SUM).union(ball(1))
        if self._formulas is None:
            return self._estimate(level)
        assert self._formulas.cdf, "a family with no ball formula is always exact"
        return self._formulas.cdf(level, *self.shapes)

    def is_costly_in_scipy(self, level: int) -> bool:
        """Return whether SciPy would find the cdf at this level by adding up too many probabilities."""
        return self.name in SUMMED and level - (self.first or 0) > _LONGEST_SUM

    def loss(self, level: int) -> float:
        """−log P(X ≤ the level's value), to nearly full relative accuracy where the family is rigorous."""
        if level not in self._losses:
            bits = 56 if self._formulas or self.name == "finite" else ANY_ACCURACY
            self._losses[level] = -float(sharp(lambda: self.cdf(level).log(), bits).mid())
        return self._losses[level]

    def quantile(self, p: Fraction) -> int:
        """The lowest level whose cdf is at least p, decided exactly."""
        return lowest_integer(lambda level: compare_product([(self, level)], p) >= 0, self._guess(p))

    def _guess(self, p: Fraction) -> int:
        if self.first is not None and self.last is not None and self.last - self.first < 50:
            return self.first
        level = min(max(float(p), 1e-12), 1 - 1e-12)
        if self.name in SUMMED and self.last is None:  # in a heavy tail SciPy's own search would add terms for ever
            ends = ((self.first or 0) + terms for terms in (100, 10_000, _LONGEST_SUM))
            if not any(self.call("cdf", end) >= level for end in ends):
                return (self.first or 0) + _LONGEST_SUM
        try:
            guess = float(self.call("ppf", level))
        except RuntimeError:  # SciPy's own search gives up for some families
            guess = math.nan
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

    @property
    def gaps(self) -> set[Rational]:
        return {high - low for low, high in pairwise(self._values)}

    @property
    def likely_width(self) -> Rational:
        return self._values[-1] - self._values[0]

    @property
    def logconcave(self) -> bool:
        return all(b * b >= a * c for a, b, c in zip(self._masses, self._masses[1:], self._masses[2:], strict=False))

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
