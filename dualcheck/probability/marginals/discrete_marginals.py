"""Discrete univariate distributions, and the exact comparison of a product of their cdfs with p.

The values of a distribution are indexed by consecutive integers, called levels. The loss of a level is −log of the cdf
there, so that a product of cdfs is at least p when the losses sum to at most −log p. The distributions in
`laws.discrete` and the algorithms in `level_sets` work with levels and losses. The formulas are in `discrete_families`.
"""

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
from ..ball_arithmetic import ANY_ACCURACY, PRECISIONS, Ball, ball, evaluate_accurately, precision
from ..enclosure import Evidence
from ..galloping import lowest_integer
from ..weights import aligned, normalised
from .discrete_families import DISCRETE, LOGCONCAVE, SUMMED, DiscreteFamily
from .marginal import Marginal, support_of, undefined

# This much probability is ignored in each tail when the likely values are counted.
_UNLIKELY_TAIL = Fraction(1, 10**6)
# SciPy is not asked for a cdf for which it would add up more than this many probabilities.
_LONGEST_SUM = 10**6
# Up to this level, an exact sum for the cdf costs less than a special function in ball arithmetic.
_CHEAP_LEVEL = 300
# A support that spans fewer levels than this is counted and searched without asking SciPy for quantiles.
_FEW_LEVELS = 50


class DiscreteMarginal(Marginal):
    """The distribution of loc + X, where X follows a discrete scipy.stats family.

    Its values are indexed by the integer levels from `first` to `last`, where None means that there is no such end.
    Here a level is a value of X. The evidence is "exact" if the cdf is rigorous, and "estimated" if it comes from
    SciPy.
    """

    rounding: Rational = 0
    """How far the cdf may be from what the user meant, if the given probabilities look rounded."""

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        super().__init__(name, parameters)
        self._formulas = formulas = DISCRETE.get(name)
        if formulas:
            self._check_shapes(formulas)
            if not formulas.applies(*self.shapes):
                self._formulas = None
        self.evidence: Evidence = "exact" if self._formulas or name == "finite" else "estimated"
        self.first, self.last = self._level_range()
        self._losses: dict[int, float] = {}

    def _check_shapes(self, formulas: DiscreteFamily) -> None:
        """Raise `InputError` unless the shape parameters are valid for a family that has rigorous formulas."""
        # SciPy checks the shapes in floats. That can round an invalid shape into range, so the exact shapes are checked
        # too. It can also round the two ends of a narrow randint together, so SciPy does not check that family.
        if self.name != "randint":
            support_of(self)
        if not all(isinstance(self.parameters[key], int) for key in formulas.integer_shapes):
            raise undefined(self)
        if self.parameters.get("p", 0) > 1 or (self.name == "randint" and self.shapes[0] >= self.shapes[1]):
            raise undefined(self)

    def _level_range(self) -> tuple[int | None, int | None]:
        """Return the first and the last level of the support, with None for an infinite end."""
        if self._formulas is None:
            first, last = (int(end) if math.isfinite(end) else None for end in support_of(self))
            return first, last
        first, last = self._formulas.support(*self.shapes)
        # Some parameters make the variable a constant. binom with p = 1 is always at its last value, while poisson
        # with mu = 0, geom with p = 1 and binom with p = 0, for example, are always at their first.
        if self.parameters.get("p") == 1 and self.name in ("binom", "bernoulli"):
            return last, last
        if self.parameters.get("p") in (0, 1) or 0 in (self.parameters.get("mu"), self.parameters.get("r")):
            return first, first
        return first, last

    def value(self, level: int) -> Rational:
        """Return the value that a level stands for."""
        return self.loc + level

    @property
    def bottom(self) -> Rational | None:
        return None if self.first is None else self.value(self.first)

    @property
    def ceiling(self) -> Rational | None:
        return None if self.last is None else self.value(self.last)

    @property
    def gaps(self) -> set[Rational]:
        """The set of differences between neighbouring values. It is empty for a constant."""
        return set() if self.first is not None and self.first == self.last else {1}

    @cached_property
    def likely_count(self) -> int:
        """The approximate number of values that remain when a probability of 1e-6 is cut from each tail.

        A short or explicitly listed support is counted in full.
        """
        if self.first is not None and self.last is not None:
            span = self.last - self.first
            if span < _FEW_LEVELS or self.name == "finite":
                return span + 1
        return max(self._guess_quantile(1 - _UNLIKELY_TAIL) - self._guess_quantile(_UNLIKELY_TAIL), 0) + 1

    @property
    def likely_width(self) -> Rational:
        """The approximate distance from the lowest to the highest of the values that `likely_count` counts."""
        return self.likely_count - 1

    @property
    def logconcave(self) -> bool:
        """True if the ratios of the probabilities of neighbouring values are known to be nonincreasing."""
        return self.name in LOGCONCAVE or (self.name == "nbinom" and self.shapes[0] >= 1)

    def level(self, z: Rational) -> int:
        """Return the highest level whose value is at most z. It may lie outside the support."""
        return math.floor(z - self.loc)

    def exact_cdf(self, level: int) -> Fraction | None:
        """Return the cdf at a level as a fraction, or None if it is irrational, too expensive or has no formula."""
        if self.first is not None and level < self.first:
            return Fraction(0)
        if self.last is not None and level >= self.last:
            return Fraction(1)
        return self._formulas.exact(level, *self.shapes) if self._formulas else None

    def cheap_cdf(self, level: int) -> Fraction | None:
        """Return the cdf at a level as a fraction, or None if it is not available or a ball would be much quicker."""
        inside = (self.first is None or level >= self.first) and (self.last is None or level < self.last)
        costly = self._formulas and self._formulas.cdf and max(level, self.last or 0) > _CHEAP_LEVEL
        return None if inside and costly else self.exact_cdf(level)

    def cdf(self, level: int) -> Ball:
        """Return a ball that contains the cdf at a level, at the working precision."""
        if (known := self.cheap_cdf(level)) is not None:
            return ball(known)
        if self._formulas is None and self.is_costly_in_scipy(level):
            # The cdf lies between its value at the farthest affordable level and 1.
            return self._estimate((self.first or 0) + _LONGEST_SUM).union(ball(1))
        if self._formulas is None:
            return self._estimate(level)
        assert self._formulas.cdf, "a family with no ball formula is always exact"
        return self._formulas.cdf(level, *self.shapes)

    def is_costly_in_scipy(self, level: int) -> bool:
        """Return whether SciPy would find the cdf at this level by adding up too many probabilities."""
        return self.name in SUMMED and level - (self.first or 0) > _LONGEST_SUM

    def loss(self, level: int) -> float:
        """Return −log of the cdf at a level. For a rigorous family it is accurate to nearly all digits of a float."""
        if level not in self._losses:
            bits = 56 if self._formulas or self.name == "finite" else ANY_ACCURACY
            self._losses[level] = -float(evaluate_accurately(lambda: self.cdf(level).log(), bits).mid())
        return self._losses[level]

    def quantile(self, p: Fraction) -> int:
        """Return the lowest level at which the cdf is at least p. Ties are decided exactly, or raise `Undecided`."""
        return lowest_integer(lambda level: compare_product([(self, level)], p) >= 0, self._guess_quantile(p))

    def _guess_quantile(self, p: Fraction) -> int:
        """Return a level from which to start the search for the p-quantile. It is usually SciPy's own quantile."""
        if self.first is not None and self.last is not None and self.last - self.first < _FEW_LEVELS:
            return self.first
        probability = min(max(float(p), 1e-12), 1 - 1e-12)
        if self.name in SUMMED and self.last is None:
            # In a heavy tail SciPy's own search would add terms for ever, so first check that the quantile is near.
            probes = ((self.first or 0) + terms for terms in (100, 10_000, _LONGEST_SUM))
            if not any(self.call("cdf", probe) >= probability for probe in probes):
                return (self.first or 0) + _LONGEST_SUM
        try:
            guess = float(self.call("ppf", probability))
        except RuntimeError:
            # SciPy's own search gives up for some families.
            guess = math.nan
        return int(guess) if math.isfinite(guess) else (self.first or 0)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        draws: Floats = float(self.loc) + self.call("rvs", size=count, random_state=rng)
        return draws


class FiniteMarginal(DiscreteMarginal):
    """A distribution that is given by a list of values and their probabilities, which are equal by default.

    Repeated values are merged, and values of probability 0 are dropped. Level k stands for the k-th smallest value,
    counted from 0.
    """

    def __init__(self, values: Any, probabilities: Any = None) -> None:
        with at("values"):
            given = labelled_vector(values)
            listed = given.data
            if not listed:
                raise InputError("is empty")
        ordered_probabilities = aligned(replace(given.rows, totals={}), probabilities)
        weights, total, self.rounding = normalised(ordered_probabilities, len(listed))
        masses: dict[Rational, Fraction] = {}
        for value, weight in sorted(zip(listed, weights, strict=True)):
            if weight:
                masses[value] = masses.get(value, 0) + Fraction(weight, total)
        self._values, self._masses = list(masses), list(masses.values())
        super().__init__("finite", {"values": self._values, "probabilities": self._masses})

    def _level_range(self) -> tuple[int, int]:
        return 0, len(self._values) - 1

    def _guess_quantile(self, p: Fraction) -> int:
        return 0

    @property
    def gaps(self) -> set[Rational]:
        return {high - low for low, high in pairwise(self._values)}

    @property
    def likely_width(self) -> Rational:
        return self._values[-1] - self._values[0]

    @property
    def logconcave(self) -> bool:
        triples = zip(self._masses, self._masses[1:], self._masses[2:], strict=False)
        return all(middle * middle >= left * right for left, middle, right in triples)

    @cached_property
    def _cumulative(self) -> list[Fraction]:
        """The cumulative probabilities, starting from 0, so that entry k + 1 is the cdf at level k."""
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
    """Return the sign (−1, 0 or 1) of Πᵢ Fᵢ(kᵢ) − p, where `factors` pairs each marginal's cdf Fᵢ with a level kᵢ.

    The methods are tried from the cheapest up: exact cdfs that are cheap, balls at the lowest precision, all exact cdfs
    that are available, and balls at ever higher precisions. Raise `Undecided` if none of them gives the sign.
    """
    sign = _exact_sign([marginal.cheap_cdf(level) for marginal, level in factors], p)
    if sign is not None:
        return sign
    for bits in PRECISIONS:
        with precision(bits):
            difference = math.prod(marginal.cdf(level) for marginal, level in factors) - ball(p)
        if difference > 0:
            return 1
        if difference < 0:
            return -1
        if bits == PRECISIONS[0]:
            # This may be a tie, which no higher precision would decide.
            sign = _exact_sign([marginal.exact_cdf(level) for marginal, level in factors], p)
            if sign is not None:
                return sign
    raise Undecided(f"a probability is too close to p = {brief(p)} to decide which is larger")


def _exact_sign(cdfs: list[Fraction | None], p: Fraction) -> int | None:
    """Return the sign of the product of the cdfs minus p, or None if it depends on the cdfs that are given as None."""
    known = [cdf for cdf in cdfs if cdf is not None]
    product = math.prod(known)
    if len(known) == len(cdfs):
        return (product > p) - (product < p)
    # A cdf of 1 is always known exactly, so the unknown factors are below 1 and can only lower the product.
    return -1 if product <= p else None
