"""The chance-constrained model (7)."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Sequence, Set
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from ..core.errors import InputError, at
from ..core.input_types import MatrixLike, NumberLike, VectorLike, VectorsLike
from ..core.labels import Axis, Labelled, Names, Order, align, matching, take
from ..core.notes import note
from ..core.numbers import Point, is_list, negated
from ..core.probabilities import probability
from ..laws.base import Law
from ..laws.constructors import LawLike, as_law, efficient_points
from ..laws.discrete.discrete_law import MAX_POINTS
from ..laws.discrete.listed_points import Points
from ..laws.quantiles import Corner, check_levels, corner_of
from ..laws.signed_copies import SignedCopy, law_of_copies
from ..tables.inputs import labelled_as, labelled_vector, labelled_vectors
from .block_alignment import fit
from .blocks import Blocks
from .naming import Naming, plain_naming
from .pair import Pair
from .two_sided import Band

Limits: TypeAlias = NumberLike | VectorLike | Sequence[NumberLike | None] | None
_ANY_LEVEL = Fraction(1, 2)  # a list of points means the same at every level
_OUTSIDE_THE_FORM = {"p", "p_eta", "xi", "integer", "name", "lower", "upper"}


class Model(Blocks):
    """Problem (7): min max cᵀx + qᵀy, with Ax + By ≥ b, P(Tx + Wy ≥ ξ) ≥ p, and x, y ≥ 0.

    Series and data frames are lined up by their labels, which then name the results.

    Parameters
    ----------
    p
        The probability that all random rows hold, or a list with a level for each row. It may be 1 for a bounded law.
    xi
        The law of ξ: one from `dualcheck.laws`, frozen scipy.stats laws, or a table of scenarios.
    c
        A cost vector, or a list of them, of which the largest counts.
    eta, p_eta
        In place of c: a law, whose efficient points at this level are minus the costs.
    q
        The costs of y. By default there is no y, or it is free of cost if B or W is given.
    A, B, b
        The ordinary rows Ax + By ≥ b. A matrix that is left out is zero.
    T, W
        The random rows Tx + Wy. By default T is the identity and W is zero.
    lower, upper
        If either is given, the constraint is P(lower ≤ Tx + Wy + ξ ≤ upper) ≥ p. Each is one number, or one for each
        row; None and ±inf are no limit.
    integer
        The variables that must be whole: "all", or a list of names or of positions from 1, counting x and then y.
    name
        A title for reports.

    Examples
    --------
    >>> from dualcheck import Model, solve
    >>> model = Model(p=0.75, xi=[[50, 2], [60, 3], [70, 4], [90, 9]], c=[1, 20])
    >>> solve(model).exact, solve(model.replace(p=0.9)).exact
    (Fraction(150, 1), Fraction(270, 1))
    """

    def __init__(
        self,
        *,
        p: NumberLike | VectorLike,
        xi: LawLike,
        c: VectorsLike | None = None,
        eta: LawLike | None = None,
        p_eta: NumberLike | None = None,
        q: VectorLike | None = None,
        A: MatrixLike | None = None,
        B: MatrixLike | None = None,
        b: VectorLike | None = None,
        T: MatrixLike | None = None,
        W: MatrixLike | None = None,
        lower: Limits = None,
        upper: Limits = None,
        integer: Literal["all"] | Sequence[int | str] | None = None,
        name: str = "",
    ) -> None:
        if (c is None) == (eta is None):
            raise InputError("c: give either the costs c or a law eta for them" + ("" if c is None else ", not both"))
        with at("xi"):
            self.xi = as_law(xi)
        with at("p"):
            self.levels = _levels(p, self.xi)
            """A level for each row, if they are given so. `p` is then the lowest."""
            self.p = min(self.levels) if self.levels else probability(p, certain=True)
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
        self.band = None if lower is None and upper is None else Band.of(self.xi, fitted, lower, upper)
        """For two-sided rows: how they were given. `xi`, `T` and `W` then have a row for each side."""
        if self.band:
            if self.levels:
                raise InputError(
                    "p: a level for each row cannot go with lower and upper; give each side as its own row"
                )
            self.xi, fitted = self.band.stacked()
        with at("p"):
            check_levels(self.xi, self.row_levels or ())
        super().__init__(fitted)
        if eta is None:
            self.eta = Points([negated(take(row, fitted.costs)) for row in costs.data], self.labels.x)
        self.name = name
        self.restated: Naming | None = None
        """For a model that was brought to the form (7): how its own variables and rows are read off that."""
        self.negates_xi = False
        """Whether `xi` holds −ξ for the rows that the user stated as ≤, so that `replace` must do the same."""
        self.notes: Sequence[str] = ()
        """On how its file was read."""
        with at("integer"):
            self.whole = () if integer is None else self.naming.columns_of(integer)
            """The columns of x and y that must be integers, from 0."""

    @property
    def integer(self) -> tuple[int, ...]:
        """The positions of the integer variables among the user's own, from 1."""
        whole = set(self.whole)
        return tuple(k for k, columns in enumerate(self.naming.variables.values(), 1) if min(columns) in whole)

    @property
    def row_levels(self) -> tuple[Fraction, ...] | None:
        """The levels, if the rows can be taken one by one, as they also can at p = 1."""
        if self.levels is None and self.p == 1 and not self.xi.given_points:
            return (self.p,) * self.xi.dimension
        return self.levels

    @cached_property
    def corner(self) -> Corner:
        """What Tx + Wy must then lie above."""
        return corner_of(self.xi, self.row_levels or ())

    def above(self, point: Point) -> Model:
        """The model with Tx + Wy ≥ point in place of its chance constraint."""
        return self.one_sided().replace(p=_ANY_LEVEL, xi=Points([point], self.xi.names))

    def one_sided(self) -> Model:
        """Return the same model, but that `replace` takes ξ as `xi` holds it: with every row in the form ≥."""
        if self.band is None and not self.negates_xi:
            return self
        model = copy.copy(self)
        model.band, model.negates_xi, model.restated = None, False, self.naming
        return model

    def relaxed(self) -> Model:
        """The model with no whole variables."""
        return self.replace(integer=None) if self.whole else self

    @property
    def naming(self) -> Naming:
        if self.restated:
            return self.restated
        labels = self.labels._replace(xi=self.labels.xi or self.xi.names)
        plain = plain_naming(labels, self.T.width, len(self.q), len(self.b), self.xi.dimension)
        return dataclasses.replace(plain, signs=self.band.signs) if self.band else plain

    @staticmethod
    def of(pair: Pair) -> Model:
        """The model whose laws are given by the pair's points."""
        costs: Any = labelled_as(pair.C, pair.labels.x)
        return Model(p=_ANY_LEVEL, xi=Points(pair.S, pair.labels.xi), c=costs, **pair.labelled_blocks())

    def dual(self) -> Model:
        """(14), or (20), with its objective negated: ξ and η change places. Whole variables count as continuous."""
        if self.row_levels:
            if self.corner.evidence != "exact":
                raise InputError("the quantiles of ξ are not known exactly, so nor is the dual; `duality` bounds it")
            return self.above(self.corner.high).dual()
        level = _ANY_LEVEL if self.p == 1 else self.p
        return Model(p=self.p_eta, xi=self.eta, eta=self.xi, p_eta=level, name=self.name, **self.dual_blocks())

    def replace(self, **changes: Any) -> Model:
        """Return a variant, with these arguments of `Model` changed.

        For a model from CVXPY or an MPS file, `integer` refers to the user's own variables, while matrices and costs
        refer to the form (7) that it was brought to. The variant keeps the model's sense, unless new costs are given.
        """
        integer = changes.get("integer")
        if integer is not None:  # it is read further down, once the variant has the user's names
            changes = {**changes, "integer": None}
        if self.negates_xi and changes.get("xi", self.xi) is not self.xi:
            with at("xi"):
                changes = {**changes, "xi": self._with_signs(as_law(changes["xi"]))}
        costs: dict[str, Any] = {} if "c" in changes else {"eta": self.eta, "p_eta": self.p_eta}
        # With no y, B and W have no entries, and must not hold the variant to the old number of rows.
        blocks = {key: block for key, block in self.labelled_blocks().items() if self.q or key not in ("B", "W")}
        restack = self.band is not None and not changes.keys().isdisjoint(self.band.arguments())
        if self.band and (restack or is_list(changes.get("p"))):
            blocks |= self.band.arguments()
        p: Any = self.p
        if self.levels:
            p = Labelled([(level,) for level in self.levels], Axis.of(len(self.levels), self.labels.xi), Axis(1))
        model = Model(**{"p": p, "xi": self.xi, "name": self.name, **costs, **blocks, **changes})
        if self.band and not restack:
            model.band = self.band
        model.negates_xi = self.negates_xi
        if self.restated:
            model.restated = self._naming_of(model, changes.keys(), restacked=restack or model.band is not self.band)
        with at("integer"):
            if integer is not None:
                model.whole = model.naming.columns_of(integer)
            elif self.whole and "integer" not in changes:
                model.whole = self._whole_in(model)
        return model

    def _with_signs(self, xi: Law) -> Law:
        """Return the distribution with the components negated that belong to rows stated as ≤."""
        if xi.dimension != self.xi.dimension:
            raise InputError(f"has {xi.dimension} components, but the model has {self.xi.dimension} random rows")
        signs = self.naming.with_random_rows(self._order_of_rows(xi.names)).signs
        signed = law_of_copies(xi, [SignedCopy(i, sign) for i, sign in signs.items()], "a row of type L")
        signed.names = xi.names
        return signed

    def _naming_of(self, variant: Model, changed: Set[str], *, restacked: bool) -> Naming:
        """Return as much of this model's own names and sense as still holds of the variant."""
        naming, plain = self.naming, variant.naming
        maximize = naming.maximize and changed.isdisjoint(("c", "eta"))
        if naming.maximize and not maximize:
            note("replace: the model maximises, but its copy minimises the new costs")
        same_columns = (variant.T.width, len(variant.q)) == (self.T.width, len(self.q))
        reordered = any(
            old and new != old for old, new in ((self.labels.x, variant.labels.x), (self.labels.y, variant.labels.y))
        )
        # A hidden variable is defined by the rows and the costs that it appears in.
        if not same_columns or reordered or (naming.helpers and not changed <= _OUTSIDE_THE_FORM):
            note("replace: the copy's variables are the columns of the form (7), and no longer the model's own")
            return dataclasses.replace(plain, maximize=maximize, signs=naming.signs if self.negates_xi else plain.signs)
        naming = dataclasses.replace(naming, maximize=maximize)
        if len(variant.b) != len(self.b) or variant.labels.rows != self.labels.rows:
            naming = dataclasses.replace(naming, rows=plain.rows)
        if restacked or variant.xi.dimension != self.xi.dimension:
            return dataclasses.replace(naming, random_rows=plain.random_rows, signs=plain.signs)
        return naming.with_random_rows(self._order_of_rows(variant.labels.xi))

    def _order_of_rows(self, names: Names) -> Order:
        """Return the position among this model's random rows of each name, or None if they go by position."""
        return matching("xi", names, "the model", self.labels.xi) if self.labels.xi else None

    def unnamed(self) -> Model:
        """Return the same model in the plain form (7), which minimises, and has no variables but its columns."""
        model = copy.copy(self)
        model.restated, model.negates_xi = None, False
        return model

    def _whole_in(self, variant: Model) -> tuple[int, ...]:
        """The same whole variables, where the variant may have put them in another order."""
        n, k = self.T.width, len(self.q)
        if (variant.T.width, len(variant.q)) != (n, k):
            raise InputError("must be given again, as the number of variables has changed")
        x = matching("the model", self.labels.x, "c", variant.labels.x) or range(n)
        y = matching("the model", self.labels.y, "q", variant.labels.y) or range(k)
        return tuple(sorted(x[j] if j < n else n + y[j - n] for j in self.whole))

    def pair(self, max_points: int = MAX_POINTS) -> Pair:
        """List the p-efficient points of both laws, which must be discrete. A pair has no whole variables."""
        if self.row_levels and self.xi.fully_discrete:
            return self.above(self.corner.high).pair(max_points)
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
        integer = {"integer": tuple(j + 1 for j in self.whole)} if self.whole else {}
        return {**name, "p": self.levels or self.p, "xi": self.xi.spec(), **costs, **self.written_blocks(), **integer}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.spec() == other.spec()

    def __hash__(self) -> int:
        return hash((self.p, self.xi))

    def __repr__(self) -> str:
        return (
            f"<model with {self.T.width + len(self.q)} variables, {len(self.b)} rows and {self.xi!r} at p = {self.p}>"
        )


def _levels(p: Any, xi: Law) -> tuple[Fraction, ...] | None:
    if not (isinstance(p, Labelled) or is_list(p)):
        return None
    given = labelled_vector(p, as_weights=True)
    entries = take(given.data, align({"xi": Axis.of(xi.dimension, xi.names), "p": given.rows}).orders["p"])
    if len(entries) != xi.dimension:
        raise InputError(
            f"has {len(entries)} levels, but ξ has {xi.dimension} components; give one for each, or one for all"
        )
    xi.component(0)  # a law with no marginals says so now
    levels = []
    for number, entry in enumerate(entries, 1):
        with at(f"entry {number}"):
            levels.append(probability(entry, certain=True))
    return tuple(levels)


def listed(law: Law, p: Fraction, limit: int) -> Sequence[Point]:
    """The points of a discrete law in a fixed order. A list that the user gave stays as it is."""
    return law.given_points or sorted(efficient_points(law, p, limit))
