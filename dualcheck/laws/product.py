"""What all distributions with independent components share, whether discrete, continuous or mixed.

Their cdf is the product F(z) = Πᵢ Fᵢ(zᵢ) of the marginal cdfs. The subclasses are `DiscreteProduct`,
`ContinuousProduct` and `MixedProduct`, and `laws.independent` chooses among them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

from ..certificates.linear import Bound
from ..core.floats import Floats
from ..probability.ball_arithmetic import Ball, ends
from ..probability.enclosure import Enclosure, Evidence, weakest
from ..probability.marginals.marginal import Marginal, sample_all
from .base import Law

M = TypeVar("M", bound=Marginal)


class Product(Law, Generic[M]):
    """The distribution of a vector with independent components, whose marginals are of the type M."""

    separable = True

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

    def highest(self, i: int) -> Bound:
        return self.marginals[i].ceiling

    def component(self, i: int) -> Law:
        return type(self)([self.marginals[i]])

    def _enclose(self, product: Ball) -> Enclosure:
        """Convert a ball that contains a product of marginal cdfs to an enclosure, clipped to [0, 1]."""
        low, high = ends(product)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), weakest([self.evidence, "enclosed"]))


def exact_product(cdfs: list[Fraction | None]) -> Enclosure | None:
    """Return the exact product of some cdfs, or None if it is not known.

    An entry of None is a cdf that is not known exactly. The product is known if there is no such entry, or if some cdf
    is 0.
    """
    known = [cdf for cdf in cdfs if cdf is not None]
    if 0 in known or len(known) == len(cdfs):
        return Enclosure.exactly(math.prod(known))
    return None
