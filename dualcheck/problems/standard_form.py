"""Bringing a model with free variables, bounds, equalities and constants to the standard form (7).

That form has only nonnegative variables and constraints of the type ≥, with no constant in the costs or in Tx + Wy.
Models from CVXPY and from MPS or LP files come through here. The `Naming` of the result maps solutions back to them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..certificates.linear import Bound, Row
from ..certificates.rationals import Rational, Terms
from ..core.errors import InputError
from ..core.labels import Axis, Labelled
from ..core.matrix import Matrix
from ..laws.base import Law
from .model import Model
from .naming import Affine, AuxiliaryVariable, Naming, distinct

_Inequality = tuple[Terms, Rational]
"""A row of Ax ≥ b, as its terms and its right-hand side."""


class Variable(NamedTuple):
    """One of the user's variables, with its bounds. None means no bound."""

    name: str
    lower: Bound = 0
    upper: Bound = None
    integer: bool = False
    """Whether the variable must be an integer."""


class _ColumnLayout:
    """The columns of the standard form: those of the user's variables, of the auxiliary ones, and of the constants.

    A variable that may be negative, as every auxiliary one may, is the difference of two columns. A constant becomes
    the coefficient of a last column, which is fixed at 1 and exists only if `has_constants`.
    """

    def __init__(self, variables: Sequence[Variable], helper_count: int, *, has_constants: bool) -> None:
        may_be_negative = [variable.lower is None or variable.lower < 0 for variable in variables]
        self.columns: list[dict[int, Rational]] = []
        """For each variable, and then for each auxiliary one, its columns with their signs."""
        width = 0
        for is_split in may_be_negative + [True] * helper_count:
            self.columns.append({width: 1, width + 1: -1} if is_split else {width: 1})
            width += 2 if is_split else 1
        self.has_constants = has_constants
        self.constant_column = width
        self.width = width + 1 if has_constants else width

    def expand(self, terms: Terms, constant: Rational = 0, sign: int = 1) -> dict[int, Rational]:
        """Return sign·(the terms) + constant, which is written on the variables, as a sparse row on the columns."""
        row = {}
        for j, coefficient in terms.items():
            if coefficient:
                for column, column_sign in self.columns[j].items():
                    row[column] = sign * coefficient * column_sign
        if constant:
            row[self.constant_column] = constant
        return row


def standard_form(
    variables: Sequence[Variable],
    costs: Sequence[Affine],
    rows: Sequence[tuple[str, Row]],
    supply: Sequence[tuple[str, Affine]],
    helpers: Sequence[AuxiliaryVariable] = (),
    *,
    maximize: bool,
    xi: Law,
    p: Any,
    name: str = "",
    lower: Any = None,
    upper: Any = None,
    **extras: Any,
) -> Model:
    """Return the model that minimises the largest of the `costs`, subject to the `rows` and to P(supply ≥ ξ) ≥ p.

    `rows` are the deterministic constraints, and `supply` the left-hand sides of the random ones, each with its name.
    Their terms refer to the `variables` by position, and the auxiliary variables in `helpers` are numbered after those.
    If the user maximises, the costs must be negated already: `maximize` only records that for the results. `xi`, `p`,
    `name`, `lower` and `upper` go to `Model`, and `extras` are further fields of the model's `Naming`.
    """
    if len(supply) != xi.dimension:
        raise InputError(
            f"the number of random constraints is {len(supply)}, but the distribution has {xi.dimension} components"
        )
    left_sides = [affine for _, affine in supply]
    has_constants = any(affine.constant for affine in (*costs, *left_sides))
    layout = _ColumnLayout(variables, len(helpers), has_constants=has_constants)
    variable_columns = layout.columns[: len(variables)]
    helper_columns = layout.columns[len(variables) :]

    inequalities, rows_by_name = _as_inequalities([*rows, *_bound_constraints(variables, layout)], layout)
    expanded_helpers = []
    for columns, helper in zip(helper_columns, helpers, strict=True):
        pieces = [Affine(layout.expand(piece.terms), piece.constant) for piece in helper.pieces]
        expanded_helpers.append((columns, helper._replace(pieces=pieces)))
        if helper.rank is None:
            inequalities += _helper_inequalities(columns, pieces, helper.sign)
    if layout.has_constants:
        # These two inequalities fix the column at 1.
        inequalities += [({layout.constant_column: 1}, 1), ({layout.constant_column: -1}, -1)]

    A = Matrix(tuple(terms for terms, _ in inequalities), layout.width)
    b = [rhs for _, rhs in inequalities]
    c = Matrix(tuple(layout.expand(*affine) for affine in costs), layout.width).dense()
    T = Matrix(tuple(layout.expand(*affine) for affine in left_sides), layout.width)
    random_names = distinct([label for label, _ in supply])
    labelled_T: Any = Labelled(T, Axis.of(len(supply), xi.names or random_names), Axis(layout.width))
    integer_positions = []
    for variable, columns in zip(variables, variable_columns, strict=True):
        if variable.integer:
            integer_positions += [column + 1 for column in columns]
    model = Model(
        p=p, xi=xi, c=c, A=A, b=b, T=labelled_T, lower=lower, upper=upper, integer=integer_positions, name=name
    )

    if model.band:
        # `Model` has split the two-sided constraints into one-sided ones, with names and signs of their own.
        random_names = list(model.xi.names)
        extras["signs"] = model.band.signs
    variable_names = distinct([variable.name for variable in variables])
    columns_by_name = dict(zip(variable_names, variable_columns, strict=True))
    model.restated = Naming(columns_by_name, rows_by_name, random_names, maximize, helpers=expanded_helpers, **extras)
    return model


def _bound_constraints(variables: Sequence[Variable], layout: _ColumnLayout) -> list[tuple[str, Row]]:
    """Return a named constraint for each variable that has bounds other than the x ≥ 0 of the standard form."""
    constraints = []
    for j, variable in enumerate(variables):
        lower_is_implied = len(layout.columns[j]) == 1 and variable.lower == 0
        lower = None if lower_is_implied else variable.lower
        if lower is not None or variable.upper is not None:
            constraints.append((f"bounds of {variable.name}", Row({j: 1}, lower, variable.upper)))
    return constraints


def _as_inequalities(
    constraints: Sequence[tuple[str, Row]], layout: _ColumnLayout
) -> tuple[list[_Inequality], dict[str, dict[int, Rational]]]:
    """Write each finite bound of the named constraints as an inequality of the type ≥ on the columns.

    Return the inequalities, and the map of `Naming.rows` from each name to its inequalities' positions and signs.
    """
    inequalities: list[_Inequality] = []
    rows_by_name: dict[str, dict[int, Rational]] = {}
    names = distinct([name for name, _ in constraints])
    for name, (_, row) in zip(names, constraints, strict=True):
        for sign, bound in ((1, row.lower), (-1, row.upper)):
            if bound is not None:
                rows_by_name.setdefault(name, {})[len(inequalities)] = sign
                inequalities.append((layout.expand(row.terms, sign=sign), sign * bound))
    return inequalities, rows_by_name


def _helper_inequalities(columns: Terms, pieces: Sequence[Affine], sign: int) -> list[_Inequality]:
    """Return sign·h ≥ sign·piece for each piece, where h is the auxiliary variable with these columns.

    This is the epigraph form of a maximum if the sign is 1, and the hypograph form of a minimum if it is −1.
    """
    helper_terms = {j: sign * column_sign for j, column_sign in columns.items()}
    inequalities: list[_Inequality] = []
    for piece in pieces:
        piece_terms = {j: -sign * coefficient for j, coefficient in piece.terms.items()}
        inequalities.append((piece_terms | helper_terms, sign * piece.constant))
    return inequalities
