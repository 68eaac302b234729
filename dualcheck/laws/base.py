"""The interface that every distribution offers to models and solvers.

`DiscreteLaw` and `ContinuousLaw` extend it with what the solvers of each kind need. Throughout, ξ is the random vector,
F(z) = P(ξ ≤ z) is its cdf, and p is a probability level. The p-efficient points are the minimal z with F(z) ≥ p.
"""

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

# The shares of the risk are rounded to at most this many distinct positive sizes.
_SHARE_SIZES = 8


class Law(ABC):
    """The probability distribution of a random vector ξ. Build one with the functions in `dualcheck.laws`.

    For a distribution of your own, derive from `DiscreteLaw` or `ContinuousLaw`; docs/extending.md has an example. Two
    distributions are equal if their `spec()` is equal.
    """

    dimension: int
    """The number of components of ξ."""
    names: tuple[str, ...] = ()
    """The names of the components, or an empty tuple if they have none."""
    evidence: Evidence
    """The label that says how reliable the computed probabilities are."""
    discrete: ClassVar[bool]
    """True for a `DiscreteLaw`, and False for a `ContinuousLaw`."""
    mixed = False
    """True if there are both continuous and discrete components.

    Such a distribution counts as discrete, but its p-efficient points cannot be listed.
    """
    separable = False
    """True if the components are independent."""
    given_points: Sequence[Point] | None = None
    """The p-efficient points, if the distribution is known only by them, and otherwise None."""
    built_from: tuple[tuple[Any, ...], dict[str, Any]]
    """The positional and keyword arguments of the constructor of a user's own class. A saved case stores them."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        """Create the object. For a user's own class, also record the constructor's arguments in `built_from`."""
        law = super().__new__(cls)
        if cls.is_users_own():
            # An ordinary assignment would fail if the user's class is a frozen dataclass.
            vars(law)["built_from"] = arguments, keywords
        return law

    @classmethod
    def is_users_own(cls) -> bool:
        """Return whether the class is defined outside `dualcheck.laws`, and so is not a built-in distribution."""
        return not cls.__module__.startswith("dualcheck.laws.")

    @property
    def fully_discrete(self) -> bool:
        """True if every component is discrete. `discrete` alone is also true of a distribution that is `mixed`."""
        return self.discrete and not self.mixed

    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """Return the keys that describe this distribution in a model file, including its "kind"."""

    @abstractmethod
    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        """Return bounds on F(z) = P(ξ ≤ z).

        Where F is estimated, the work stops once the error is below `tol`, or when it reaches its own limit.
        """

    @abstractmethod
    def sample(self, count: int, seed: int = 0) -> Floats:
        """Return `count` independent draws of ξ, as the rows of a matrix."""

    @abstractmethod
    def floor(self, p: Fraction) -> Point:
        """Return a point that is a componentwise lower bound on every z with F(z) ≥ p."""

    @abstractmethod
    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point z with F(z) ≥ p that is quick to find.

        The risks P(ξᵢ > zᵢ) of the components are roughly proportional to `shares`.
        """

    def lowered(self, point: Point, p: Fraction) -> Point:
        """Return a point z with F(z) ≥ p at or below `point`, which must itself have probability at least p.

        The result is p-efficient if such a point is cheap to find. By default it is `point` itself.
        """
        return point

    def decoupled(self) -> Law:
        """Return the distribution with the same marginals and independent components."""
        raise InputError(
            f"the distribution {type(self).__name__} lacks the method decoupled(), which the product bound needs"
        )

    def component(self, i: int) -> Law:
        """Return the marginal distribution of component i, as a distribution of dimension 1."""
        with suppress(InputError):
            independent = self.decoupled()
            if independent is not self:
                return independent.component(i)
        raise InputError(
            f"the distribution {type(self).__name__} lacks the method component(), which gives its marginals"
        )

    def highest(self, i: int) -> Bound:
        """Return the upper end of the support of component i, or None if it is unbounded above."""
        raise InputError(f"the distribution {type(self).__name__} lacks the method highest(), which p = 1 needs")

    def as_table(self, p: Fraction) -> ScenarioTable | None:
        """Return the table of scenarios that a certificate can be checked against, or None if there is none."""
        return None

    def check_complete(self) -> None:
        """Raise `InputError` if a subclass has the wrong base class or lacks required attributes, and name them."""
        if not hasattr(self, "discrete"):
            raise InputError(f"the distribution {type(self).__name__} must derive from DiscreteLaw or ContinuousLaw")
        wanted = ("dimension",) if self.discrete else ("dimension", "centre", "spread", "ceiling", "evidence")
        if missing := [name for name in wanted if not hasattr(self, name)]:
            raise InputError(f"the distribution {type(self).__name__} lacks the attributes {', '.join(missing)}")

    def _point(self, z: VectorLike) -> Point:
        """Convert a user's vector z to an exact point, reordered to match the components if both have names."""
        with at("z"):
            given = labelled_vector(z)
            axes = {"the distribution": Axis.of(self.dimension, self.names), "z": given.rows}
            point = take(given.data, align(axes).orders["z"])
            if len(point) != self.dimension:
                raise InputError(f"has {len(point)} entries, but the distribution has {self.dimension} components")
        return point

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Law) and self.spec() == other.spec())

    def __hash__(self) -> int:
        return hash(self.dimension)

    def __repr__(self) -> str:
        return f"<{self.spec()['kind']} distribution in {self.dimension} dimensions>"


def coarse_shares(shares: Floats) -> list[Fraction]:
    """Return fractions that sum to 1 and are roughly proportional to `shares`, but take only a few distinct values.

    Each distinct value costs the caller one computation of the quantiles. So each share is rounded up to a multiple of
    1/`_SHARE_SIZES` of the largest, before they are scaled to sum to 1.
    """
    coarse = np.ceil(shares / shares.max() * _SHARE_SIZES).astype(int).tolist()
    return [Fraction(share, sum(coarse)) for share in coarse]
