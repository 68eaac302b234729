"""What every law offers."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from ..core.errors import InputError, at
from ..core.labels import Axis, align, take
from ..core.numbers import Point
from ..programs.highs import Floats
from ..tables.inputs import labelled_vector
from .enclosure import Enclosure


class Law(ABC):
    """The law of a random vector. Build one with the functions in `dualcheck.laws`."""

    dimension: int
    names: tuple[str, ...] = ()

    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """The keys that describe this law in a model file."""

    @abstractmethod
    def cdf(self, z: Any, tol: float = 1e-5) -> Enclosure:
        """F(z) = P(ξ ≤ z). Where it is estimated, the work stops once the error is below `tol`, or at its limit."""

    @abstractmethod
    def sample(self, count: int, seed: int = 0) -> Floats:
        """Independent draws, a row each."""

    @abstractmethod
    def floor(self, p: Fraction) -> Point:
        """A point below every z with F(z) ≥ p."""

    def decoupled(self) -> "Law":
        """The law with the same marginals and independent components."""
        raise InputError("a list of p-efficient points has no marginals, so there is no product bound")

    def _point(self, z: Any) -> Point:
        with at("z"):
            given = labelled_vector(z)
            point = take(
                given.data, align({"the law": Axis.of(self.dimension, self.names), "z": given.rows}).orders["z"]
            )
            if len(point) != self.dimension:
                raise InputError(f"has {len(point)} entries, but the law has {self.dimension} components")
        return point

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Law) and self.spec() == other.spec())

    def __hash__(self) -> int:
        return hash(self.dimension)

    def __repr__(self) -> str:
        return f"<{self.spec()['kind']} law in {self.dimension} dimensions>"
