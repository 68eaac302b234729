"""Laws with independent components."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

from ..certificates.numbers import Vector
from ..core.clock import Clock
from ..core.numbers import Point
from ..lp.highs import Floats
from .balls import Ball, ball, ends, precision, sharp
from .enclosure import Enclosure, Evidence, weakest
from .increments import product_points
from .law import ContinuousLaw, DiscreteLaw, Law, Profile, power_of_two
from .marginals import ContinuousMarginal, DiscreteMarginal, compare_product, sample_all

M = TypeVar("M", DiscreteMarginal, ContinuousMarginal)


class _Product(Law, Generic[M]):
    def __init__(self, marginals: Sequence[M]) -> None:
        self.marginals: Sequence[M] = marginals
        self.dimension = len(marginals)
        self.evidence: Evidence = weakest(marginal.evidence for marginal in marginals)

    def spec(self) -> dict[str, Any]:
        return {"kind": "independent", "marginals": [marginal.spec() for marginal in self.marginals]}

    def sample(self, count: int, seed: int = 0) -> Floats:
        return sample_all(self.marginals, count, seed)

    def decoupled(self) -> Law:
        return self

    def _enclose(self, product: Ball) -> Enclosure:
        low, high = ends(product)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), weakest([self.evidence, "enclosed"]))


def _exact_product(cdfs: list[Fraction | None]) -> Enclosure | None:
    known = [cdf for cdf in cdfs if cdf is not None]
    return Enclosure.exactly(math.prod(known)) if 0 in known or len(known) == len(cdfs) else None


class DiscreteProduct(_Product[DiscreteMarginal], DiscreteLaw):
    def __init__(self, marginals: Sequence[DiscreteMarginal]) -> None:
        super().__init__(marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)

    def factors(self, z: Vector) -> list[tuple[DiscreteMarginal, int]]:
        return [(marginal, marginal.level(value)) for marginal, value in zip(self.marginals, z, strict=True)]

    def cdf(self, z: Any, tol: float = 1e-5) -> Enclosure:
        factors = self.factors(self._point(z))
        return _exact_product([m.cheap_cdf(level) for m, level in factors]) or self._enclose(
            sharp(lambda: math.prod(m.cdf(level) for m, level in factors), 56 if self.evidence == "exact" else 0)
        )

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return compare_product(self.factors(z), p) >= 0

    def floor(self, p: Fraction) -> Point:
        return tuple(marginal.value(marginal.quantile(p)) for marginal in self.marginals)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        return product_points(self.marginals, p, limit, clock)


class ContinuousProduct(_Product[ContinuousMarginal], ContinuousLaw):
    separable = True

    def __init__(self, marginals: Sequence[ContinuousMarginal]) -> None:
        super().__init__(marginals)
        quartiles = [marginal.call("ppf", [0.25, 0.5, 0.75]).tolist() for marginal in marginals]
        units = [power_of_two(high - low) or 1 for low, _, high in quartiles]
        self.spread = tuple(marginal.scale * unit for marginal, unit in zip(marginals, units, strict=True))
        self.centre = tuple(
            marginal.loc + spread * round(middle / unit)
            for marginal, (_, middle, _), unit, spread in zip(marginals, quartiles, units, self.spread, strict=True)
        )
        self.ceiling = tuple(marginal.ceiling for marginal in marginals)

    def cdf(self, z: Any, tol: float = 1e-5) -> Enclosure:
        factors = list(zip(self.marginals, self._point(z), strict=True))
        with precision(96):
            exact = _exact_product([marginal.exact_cdf(value) for marginal, value in factors])
            return exact or self._enclose(math.prod(marginal.cdf(value) for marginal, value in factors))

    def floor(self, p: Fraction) -> Point:
        return tuple(marginal.below(p) for marginal in self.marginals)

    def logconcave(self, p: Fraction) -> bool:
        return all(marginal.logconcave_cdf(p) for marginal in self.marginals)

    def beyond(self, tail: float) -> Floats:
        return self.standard([marginal.above(tail) for marginal in self.marginals])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        at_top = zip(self.original(t), self.ceiling, t == self.top, strict=True)
        return self.profile_at(tuple(top if top is not None and there else z for z, top, there in at_top), effort)

    def profile_at(self, z: Point, effort: int) -> Profile:
        logs, slopes = [], []
        with precision(96):
            for marginal, value, spread in zip(self.marginals, z, self.spread, strict=True):
                cdf = marginal.cdf(value)
                if not cdf > 0:
                    return Profile.impossible(self.dimension, -math.inf if cdf.is_zero() else 0.0)
                logs.append(cdf.log())
                slopes.append(marginal.density(value) * ball(spread) / cdf)
            return Profile.of_balls(sum(logs), slopes)
