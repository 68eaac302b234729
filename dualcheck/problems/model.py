"""The class `Model`, which holds the chance-constrained problem (7) and is the input of most of dualcheck.

It builds on `block_alignment` for its matrices, on `laws` for the distributions of ξ and η, and on `two_sided` for
constraints with two limits. A model always holds the standard form (7). If the user stated it in another form, its
`naming` maps the columns and rows back to the user's variables and constraints.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from ..core.errors import InputError, at
from ..core.input_types import MatrixLike, NumberLike, VectorLike, VectorsLike
from ..core.labels import Axis, Labelled, Names, Order, align, matching, take
from ..core.matrix import Matrix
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

# This probability level goes with a distribution that is given as a list of points, which is the same at every level.
_ANY_LEVEL = Fraction(1, 2)
# `replace` can change these arguments without affecting what an auxiliary variable stands for.
_KEYS_THAT_KEEP_HELPERS = {"p", "p_eta", "xi", "integer", "name", "lower", "upper"}
# `replace` can change these arguments without affecting the problem that a chance constraint was added to.
_KEYS_THAT_KEEP_THE_PROBLEM = {"p", "xi", "T", "W", "name", "lower", "upper"}


class Model(Blocks):
    """The chance-constrained problem (7).

    It minimises the largest cᵀx + qᵀy over the cost vectors c, subject to Ax + By ≥ b, P(Tx + Wy ≥ ξ) ≥ p, and
    x, y ≥ 0. Series and data frames are aligned by their labels, which then name the results. If T is the
    identity and x has no labels, it takes those of ξ.

    Parameters
    ----------
    p
        The probability with which all random constraints must hold together, or a list with a level for each of them.
        It may be 1 for a bounded distribution.
    xi
        The distribution of ξ: one from `dualcheck.laws`, frozen scipy.stats distributions, or a table of scenarios.
    c
        A cost vector, or a list of them, in which case the largest cᵀx is minimised.
    eta, p_eta
        A distribution and a probability level, in place of c. The cost vectors are minus its p_eta-efficient points.
    q
        The costs of y. By default there is no y, or it is free of cost if B or W is given.
    A, B, b
        The deterministic constraints Ax + By ≥ b. A matrix that is left out is zero.
    T, W
        The left-hand sides Tx + Wy of the random constraints. By default T is the identity and W is zero.
    lower, upper
        If either is given, the constraint is P(lower ≤ Tx + Wy + ξ ≤ upper) ≥ p. Each is one number, or one for each
        random constraint. None and ±inf mean no limit.
    integer
        The integer variables: "all", or a list of names or of positions from 1, counting x and then y.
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
            ending = "" if c is None else ", not both"
            raise InputError(f"c: give either the costs c or a distribution eta for them{ending}")
        with at("xi"):
            self.xi = as_law(xi)
        with at("p"):
            self.levels = _individual_levels(p, self.xi)
            """The probability level of each random constraint if p is a list, or else None. `p` is then the lowest."""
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
        """The two-sided constraints as given, or None. `xi`, `T` and `W` then have a row for each finite limit."""
        if self.band:
            if self.levels:
                raise InputError(
                    "p: a level for each random constraint cannot go with lower and upper; "
                    "give each limit as a constraint of its own"
                )
            self.xi, fitted = self.band.stacked()
        with at("p"):
            check_levels(self.xi, self.row_levels or ())
        super().__init__(fitted)
        if eta is None:
            self.eta = Points([negated(take(row, fitted.costs)) for row in costs.data], self.labels.x)
        self.name = name
        self.restated: Naming | None = None
        """The map back to the user's variables and constraints, if the model was converted to the standard form."""
        self.negates_xi = False
        """Whether `xi` holds −ξ for the constraints that the user stated as ≤, so that `replace` must negate too."""
        self.notes: Sequence[str] = ()
        """The notes that were issued while the model's file was read."""
        with at("integer"):
            self.integer_columns = () if integer is None else self.naming.columns_of(integer)
            """The positions, from 0, of the integer columns in x followed by y."""

    @property
    def integer(self) -> tuple[int, ...]:
        """The positions of the integer variables among the user's own, from 1."""
        integer_columns = set(self.integer_columns)
        variables = self.naming.variables.values()
        return tuple(position for position, columns in enumerate(variables, 1) if min(columns) in integer_columns)

    @property
    def row_levels(self) -> tuple[Fraction, ...] | None:
        """The level of each random constraint if the chance constraint splits into individual ones, or else None.

        It splits if p was given as a list, and also at p = 1, unless ξ is given only by its p-efficient points.
        """
        if self.levels is None and self.p == 1 and not self.xi.given_points:
            return (self.p,) * self.xi.dimension
        return self.levels

    @cached_property
    def quantile_bounds(self) -> Corner:
        """Bounds on the quantiles of ξ at the `row_levels`, which Tx + Wy must lie above if those levels exist."""
        return corner_of(self.xi, self.row_levels or ())

    def above(self, point: Point) -> Model:
        """Return the model with Tx + Wy ≥ point in place of its chance constraint."""
        return self.one_sided().replace(p=_ANY_LEVEL, xi=Points([point], self.xi.names))

    def one_sided(self) -> Model:
        """Return an equal model whose `replace` takes a new ξ as `xi` stores it, with every constraint of the type ≥.

        Otherwise `replace` takes ξ as the user first gave it, before two-sided or ≤ constraints were rewritten.
        """
        if self.band is None and not self.negates_xi:
            return self
        model = copy.copy(self)
        model.band = None
        model.negates_xi = False
        model.restated = self.naming
        return model

    def relaxed(self) -> Model:
        """Return the continuous relaxation, which is the model without its integrality conditions."""
        return self.replace(integer=None) if self.integer_columns else self

    @property
    def naming(self) -> Naming:
        """The map from the user's variables and constraints to the columns and rows of this model."""
        if self.restated:
            return self.restated
        labels = self.labels._replace(xi=self.labels.xi or self.xi.names)
        plain = plain_naming(labels, self.T.width, len(self.q), len(self.b), self.xi.dimension, self._supplied_names())
        return dataclasses.replace(plain, signs=self.band.signs) if self.band else plain

    def _supplied_names(self) -> Names:
        """Return the labels of ξ if T, as the user gave it, is the identity, so that each xᵢ stands against ξᵢ."""
        T, labels = (self.band.fitted.matrices["T"], self.band.fitted.labels) if self.band else (self.T, self.labels)
        return labels.xi if labels.xi and T.width == len(labels.xi) and Matrix.identity(T.width) == T else ()

    @staticmethod
    def of(pair: Pair) -> Model:
        """Return the model that has the pair's cost vectors, and whose ξ is given by the pair's p-efficient points."""
        costs: Any = labelled_as(pair.C, pair.labels.x)
        return Model(p=_ANY_LEVEL, xi=Points(pair.S, pair.labels.xi), c=costs, **pair.labelled_blocks())

    def dual(self) -> Model:
        """Return the dual, (14) or (20), with its objective negated so that it has the form (7).

        ξ and η change places in it. Integer variables are treated as continuous.
        """
        if self.row_levels:
            if self.quantile_bounds.evidence != "exact":
                raise InputError(
                    "the dual cannot be stated, as the quantiles of ξ are not known exactly; "
                    "use `duality` to bound its optimum"
                )
            return self.above(self.quantile_bounds.high).dual()
        level = _ANY_LEVEL if self.p == 1 else self.p
        return Model(p=self.p_eta, xi=self.eta, eta=self.xi, p_eta=level, name=self.name, **self.dual_blocks())

    def replace(self, **changes: Any) -> Model:
        """Return a variant, with these arguments of `Model` changed.

        For a model from CVXPY or an MPS or LP file, `integer` refers to the user's own variables, while matrices and
        costs refer to the standard form (7) that it was converted to. The variant of a model that maximises does so
        too, unless new costs are given.
        """
        integer = changes.get("integer")
        if integer is not None:
            # The integer variables are set at the end, once the variant has the user's names to look them up by.
            changes = {**changes, "integer": None}
        if self.negates_xi and changes.get("xi", self.xi) is not self.xi:
            with at("xi"):
                changes = {**changes, "xi": self._with_signs(as_law(changes["xi"]))}
        # Two-sided constraints are split and stacked afresh if one of the arguments that state them changes.
        restack = self.band is not None and not changes.keys().isdisjoint(self.band.arguments())
        model = Model(**{**self._kept_arguments(changes, restack=restack), **changes})
        if self.band and not restack:
            model.band = self.band
        model.negates_xi = self.negates_xi
        if self.restated:
            restacked = restack or model.band is not self.band
            model.restated = self._naming_of(model, changes.keys(), restacked=restacked)
        with at("integer"):
            if integer is not None:
                model.integer_columns = model.naming.columns_of(integer)
            elif self.integer_columns and "integer" not in changes:
                model.integer_columns = self._integer_columns_in(model)
        return model

    def _kept_arguments(self, changes: Mapping[str, Any], *, restack: bool) -> dict[str, Any]:
        """Return the arguments of `Model` that rebuild this model, to be overridden by the `changes` of `replace`.

        With `restack`, two-sided constraints are passed as the user gave them, and not in their stacked form.
        """
        costs: dict[str, Any] = {} if "c" in changes else {"eta": self.eta, "p_eta": self.p_eta}
        # With no y, B and W have no entries, and must not hold the variant to the old number of rows.
        blocks = {key: block for key, block in self.labelled_blocks().items() if self.q or key not in ("B", "W")}
        # A list of levels cannot go with two-sided constraints, and `Model` must see them in order to refuse it.
        if self.band and (restack or is_list(changes.get("p"))):
            blocks |= self.band.arguments()
        p: Any = self.p
        if self.levels:
            p = Labelled([(level,) for level in self.levels], Axis.of(len(self.levels), self.labels.xi), Axis(1))
        return {"p": p, "xi": self.xi, "name": self.name, **costs, **blocks}

    def _with_signs(self, xi: Law) -> Law:
        """Return the distribution with the components negated that belong to constraints stated as ≤."""
        if xi.dimension != self.xi.dimension:
            raise InputError(f"has {xi.dimension} components, but the model has {self.xi.dimension} random constraints")
        signs = self.naming.with_random_rows(self._order_of_rows(xi.names)).signs
        signed = law_of_copies(xi, [SignedCopy(i, sign) for i, sign in signs.items()], "a row of type L")
        signed.names = xi.names
        return signed

    def _naming_of(self, variant: Model, changed: Set[str], *, restacked: bool) -> Naming:
        """Return the naming for a variant from `replace`: this model's own, as far as it still applies.

        `changed` holds the names of the replaced arguments, and `restacked` says whether two-sided constraints were
        split afresh. The parts that do not apply are taken from the variant's plain naming.
        """
        naming = self.naming
        plain = variant.naming
        maximize = naming.maximize and changed.isdisjoint(("c", "eta"))
        if naming.maximize and not maximize:
            note("replace: the model maximises, but its copy minimises the new costs")
        same_columns = (variant.T.width, len(variant.q)) == (self.T.width, len(self.q))
        x_relabelled = self.labels.x and variant.labels.x != self.labels.x
        y_relabelled = self.labels.y and variant.labels.y != self.labels.y
        # An auxiliary variable is defined by the constraints and the costs that it appears in.
        helpers_redefined = naming.helpers and not changed <= _KEYS_THAT_KEEP_HELPERS
        if not same_columns or x_relabelled or y_relabelled or helpers_redefined:
            note("replace: the copy's variables are the columns of the standard form (7), not the model's own")
            signs = naming.signs if self.negates_xi else plain.signs
            return dataclasses.replace(plain, maximize=maximize, signs=signs)
        altered = naming.altered or not changed <= _KEYS_THAT_KEEP_THE_PROBLEM
        naming = dataclasses.replace(naming, maximize=maximize, altered=altered)
        if len(variant.b) != len(self.b) or variant.labels.rows != self.labels.rows:
            naming = dataclasses.replace(naming, rows=plain.rows)
        if restacked or variant.xi.dimension != self.xi.dimension:
            return dataclasses.replace(naming, random_rows=plain.random_rows, signs=plain.signs)
        return naming.with_random_rows(self._order_of_rows(variant.labels.xi))

    def _order_of_rows(self, names: Names) -> Order:
        """Return the position of each name among the random constraints, or None if they are matched by position."""
        return matching("xi", names, "the model", self.labels.xi) if self.labels.xi else None

    def unnamed(self) -> Model:
        """Return a copy in the bare standard form (7): it minimises, and its variables are just its columns."""
        model = copy.copy(self)
        model.restated = None
        model.negates_xi = False
        return model

    def _integer_columns_in(self, variant: Model) -> tuple[int, ...]:
        """Return the columns that this model's integer variables have in a variant, which may have reordered them."""
        n, k = self.T.width, len(self.q)
        if (variant.T.width, len(variant.q)) != (n, k):
            raise InputError("must be given again, as the number of variables has changed")
        x_positions = matching("the model", self.labels.x, "c", variant.labels.x) or range(n)
        y_positions = matching("the model", self.labels.y, "q", variant.labels.y) or range(k)
        return tuple(sorted(x_positions[j] if j < n else n + y_positions[j - n] for j in self.integer_columns))

    def pair(self, max_points: int = MAX_POINTS) -> Pair:
        """Return the finite pair (13)/(14), by listing the efficient points of ξ and of η.

        Both distributions must be discrete, with at most `max_points` such points each. The pair has no integrality
        conditions.
        """
        if self.row_levels and self.xi.fully_discrete:
            return self.above(self.quantile_bounds.high).pair(max_points)
        return self.pair_on(listed(self.xi, self.p, max_points), listed(self.eta, self.p_eta, max_points))

    def pair_on(self, xi_points: Sequence[Point], eta_points: Sequence[Point]) -> Pair:
        """Return the pair with this model's blocks, and with these points in place of the efficient points of ξ and η.

        If the points lie on the level surfaces of two continuous distributions, the pair is (23)/(24).
        """
        return Pair([*map(negated, eta_points)], xi_points, **self.blocks())

    def spec(self) -> dict[str, Any]:
        """Return the model as a mapping with the keys of a model file."""
        costs: dict[str, Any] = {"eta": {"p": self.p_eta, **self.eta.spec()}}
        if isinstance(self.eta, Points):
            costs = {"c": [*map(negated, self.eta.points)]}
        name = {"name": self.name} if self.name else {}
        integer = {"integer": tuple(j + 1 for j in self.integer_columns)} if self.integer_columns else {}
        return {**name, "p": self.levels or self.p, "xi": self.xi.spec(), **costs, **self.written_blocks(), **integer}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.spec() == other.spec()

    def __hash__(self) -> int:
        return hash((self.p, self.xi))

    def __repr__(self) -> str:
        variable_count = self.T.width + len(self.q)
        return f"<model with {variable_count} variables, {len(self.b)} constraints and {self.xi!r} at p = {self.p}>"


def _individual_levels(p: Any, xi: Law) -> tuple[Fraction, ...] | None:
    """Return the probability level of each random constraint in the order of ξ, or None if p is a single number."""
    if not (isinstance(p, Labelled) or is_list(p)):
        return None
    given = labelled_vector(p, as_weights=True)
    order = align({"xi": Axis.of(xi.dimension, xi.names), "p": given.rows}).orders["p"]
    entries = take(given.data, order)
    if len(entries) != xi.dimension:
        raise InputError(
            f"has {len(entries)} levels, but ξ has {xi.dimension} components; give one for each, or one for all"
        )
    # Individual levels need marginals. Asking for one raises the error early if the distribution has none.
    xi.component(0)
    levels = []
    for number, entry in enumerate(entries, 1):
        with at(f"entry {number}"):
            levels.append(probability(entry, certain=True))
    return tuple(levels)


def listed(law: Law, p: Fraction, limit: int) -> Sequence[Point]:
    """Return the p-efficient points of a discrete distribution in sorted order, of which there may be `limit` at most.

    A list of points that the user gave is returned as it is.
    """
    return law.given_points or sorted(efficient_points(law, p, limit))
