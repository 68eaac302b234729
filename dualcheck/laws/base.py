"""What every law offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from ..certificates.linear import Bound
from ..certificates.scenario_table import ScenarioTable
from ..core.errors import InputError, at
from ..core.floats import Floats
from ..core.input_types import VectorLike
from ..core.labels import Axis, align, take
from ..core.numbers import Point
from ..probability.enclosure import Enclosure, Evidence
from ..tables.inputs import labelled_vector

_SIZES = 8


class Law(ABC):
    """The law of a random vector. Build one with the functions in `dualcheck.laws`.

    For a law of your own, derive from `DiscreteLaw` or `ContinuousLaw`; docs/extending.md has an example.
    """

    dimension: int
    names: tuple[str, ...] = ()
    evidence: Evidence
    discrete: ClassVar[bool]
    mixed = False
    """Whether it has continuous components beside discrete ones. It then counts as discrete, but has no list."""
    separable = False
    """Whether the components are independent."""
    given_points: Sequence[Point] | None = None
    """For a law that is known only by its p-efficient points: those."""
    built_from: tuple[tuple[Any, ...], dict[str, Any]]
    """For a user's own class: the positional and keyword arguments of its constructor, with which a case is saved."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        law = super().__new__(cls)
        if cls.is_users_own():
            vars(law)["built_from"] = arguments, keywords  # an assignment would fail on a frozen dataclass
        return law

    @classmethod
    def is_users_own(cls) -> bool:
        return not cls.__module__.startswith("dualcheck.laws.")

    @property
    def fully_discrete(self) -> bool:
        """Whether every component is discrete. `discrete` alone is also true of a distribution that is `mixed`."""
        return self.discrete and not self.mixed

    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """The keys that describe this law in a model file."""

    @abstractmethod
    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        """F(z) = P(ξ ≤ z). Where it is estimated, the work stops once the error is below `tol`, or at its limit."""

    @abstractmethod
    def sample(self, count: int, seed: int = 0) -> Floats:
        """Independent draws, a row each."""

    @abstractmethod
    def floor(self, p: Fraction) -> Point:
        """A point below every z with F(z) ≥ p."""

    @abstractmethod
    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """A point with F ≥ p that is quick to find. The risks of the components are about in these proportions."""

    def lowered(self, point: Point, p: Fraction) -> Point:
        """A point of {F ≥ p} at or below this one, and p-efficient if that is cheap to find."""
        return point

    def decoupled(self) -> Law:
        """The law with the same marginals and independent components."""
        raise InputError(f"the law {type(self).__name__} lacks the method decoupled(), which the product bound needs")

    def component(self, i: int) -> Law:
        """The law of component i alone."""
        with suppress(InputError):
            if (apart := self.decoupled()) is not self:
                return apart.component(i)
        raise InputError(f"the law {type(self).__name__} lacks the method component(), which gives its marginals")

    def highest(self, i: int) -> Bound:
        """The top of the support of component i; None if it has none."""
        raise InputError(f"the law {type(self).__name__} lacks the method highest(), which p = 1 needs")

    def as_table(self, p: Fraction) -> ScenarioTable | None:
        """The table that a certificate can be checked against, if the law is one."""
        return None

    def check_complete(self) -> None:
        """Name what a subclass has left out."""
        if not hasattr(self, "discrete"):
            raise InputError(f"the law {type(self).__name__} must derive from DiscreteLaw or ContinuousLaw")
        wanted = ("dimension",) if self.discrete else ("dimension", "centre", "spread", "ceiling", "evidence")
        if missing := [name for name in wanted if not hasattr(self, name)]:
            raise InputError(f"the law {type(self).__name__} lacks the attributes {', '.join(missing)}")

    def _point(self, z: VectorLike) -> Point:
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


def coarse_shares(shares: Floats) -> list[Fraction]:
    """Fractions that sum to 1, of few different sizes: each size costs a set of quantiles."""
    coarse = np.ceil(shares / shares.max() * _SIZES).astype(int).tolist()
    return [Fraction(share, sum(coarse)) for share in coarse]
