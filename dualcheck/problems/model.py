"""The chance-constrained model (7)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError, at
from ..core.labels import Axis, Labelled, matching, take
from ..core.numbers import Point, negated
from ..core.probabilities import probability
from ..laws.base import Law
from ..laws.constructors import as_law, efficient_points
from ..laws.discrete.discrete_law import MAX_POINTS
from ..laws.discrete.listed_points import Points
from ..tables.inputs import labelled_as, labelled_vectors
from .blocks import Blocks
from .fitting import fit
from .pair import Pair

if TYPE_CHECKING:
    from .naming import Naming

_ANY_LEVEL = Fraction(1, 2)  # a list of points means the same at every level


class Model(Blocks):
    """min max cᵀx + qᵀy, with Ax + By ≥ b, P(Tx + Wy ≥ ξ) ≥ p, and x, y ≥ 0.

    `c` is a cost vector or a list of them. In its place, the law `eta` makes the costs minus its `p_eta`-efficient
    points.
    """

    def __init__(
        self,
        *,
        p: Any,
        xi: Any,
        c: Any = None,
        eta: Any = None,
        p_eta: Any = None,
        q: Any = None,
        A: Any = None,
        B: Any = None,
        b: Any = None,
        T: Any = None,
        W: Any = None,
        name: str = "",
    ) -> None:
        if (c is None) == (eta is None):
            raise InputError("c: give either the costs c or a law eta for them" + ("" if c is None else ", not both"))
        with at("xi"):
            self.xi = as_law(xi)
        with at("p"):
            self.p = probability(p)
        if eta is None:
            with at("c"):
                costs = labelled_vectors(c, scalars=T is None and self.xi.dimension == 1)
        else:
            with at("eta"):
                self.eta = as_law(eta)
            costs = Labelled((), Axis(0), Axis.of(self.eta.dimension, self.eta.names))
        with at("p_eta"):
            self.p_eta = _ANY_LEVEL if eta is None else probability(p_eta)
        fitted = fit(costs, Axis.of(self.xi.dimension, self.xi.names), q=q, A=A, B=B, b=b, T=T, W=W)
        super().__init__(fitted)
        if eta is None:
            self.eta = Points([negated(take(row, fitted.costs)) for row in costs.data], self.labels.x)
        self.name = name
        self._naming: Naming | None = None
        self._notes: Sequence[str] = ()  # on how its file was read

    @staticmethod
    def of(pair: Pair) -> "Model":
        """The model whose laws are given by the pair's points."""
        costs = labelled_as(pair.C, pair.labels.x)
        return Model(p=_ANY_LEVEL, xi=Points(pair.S, pair.labels.xi), c=costs, **pair.labelled_blocks())

    def dual(self) -> "Model":
        """(14), or (20), with its objective negated: ξ and η change places."""
        return Model(p=self.p_eta, xi=self.eta, eta=self.xi, p_eta=self.p, name=self.name, **self.dual_blocks())

    def replace(self, **changes: Any) -> "Model":
        costs = {} if "c" in changes else {"eta": self.eta, "p_eta": self.p_eta}
        model = Model(**{"p": self.p, "xi": self.xi, "name": self.name, **costs, **self.labelled_blocks(), **changes})
        if self._naming and changes.keys() <= {"p", "p_eta", "xi", "name"}:
            order = matching("xi", model.labels.xi, "the model", self.labels.xi) if self.labels.xi else None
            model._naming = self._naming.with_random_rows(order)
        return model

    def pair(self, max_points: int = MAX_POINTS) -> Pair:
        """List the p-efficient points of both laws, which must be discrete."""
        return self.pair_on(listed(self.xi, self.p, max_points), listed(self.eta, self.p_eta, max_points))

    def pair_on(self, xi_points: Sequence[Point], eta_points: Sequence[Point]) -> Pair:
        """The pair on these points. With points of the two level surfaces, it is (23)/(24)."""
        return Pair([*map(negated, eta_points)], xi_points, **self.blocks())

    def spec(self) -> dict[str, Any]:
        """The keys of this model's file."""
        costs: dict[str, Any] = {"eta": {"p": self.p_eta, **self.eta.spec()}}
        if isinstance(self.eta, Points):
            costs = {"c": [*map(negated, self.eta.points)]}
        name = {"name": self.name} if self.name else {}
        return {**name, "p": self.p, "xi": self.xi.spec(), **costs, **self.written_blocks()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.spec() == other.spec()

    def __hash__(self) -> int:
        return hash((self.p, self.xi))

    def __repr__(self) -> str:
        return (
            f"<model with {self.T.width + len(self.q)} variables, {len(self.b)} rows and {self.xi!r} at p = {self.p}>"
        )


def listed(law: Law, p: Fraction, limit: int) -> Sequence[Point]:
    """The points of a discrete law in a fixed order. A list that the user gave stays as it is."""
    return law.points if isinstance(law, Points) else sorted(efficient_points(law, p, limit))
