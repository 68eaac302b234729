"""Bringing a model with free variables, equalities and constants to the form (7)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..certificates.linear import Bound, Row
from ..certificates.rationals import Rational, Terms
from ..core.errors import InputError
from ..core.labels import Axis, Labelled
from ..core.matrix import Matrix
from ..laws.base import Law
from .model import Model
from .naming import Affine, Helper, Naming, distinct


class Variable(NamedTuple):
    name: str
    lower: Bound = 0
    upper: Bound = None
    whole: bool = False


def standard_form(
    variables: Sequence[Variable],
    costs: Sequence[Affine],
    rows: Sequence[tuple[str, Row]],
    supply: Sequence[tuple[str, Affine]],
    helpers: Sequence[Helper] = (),
    *,
    maximize: bool,
    xi: Law,
    p: Any,
    name: str = "",
    lower: Any = None,
    upper: Any = None,
    **extras: Any,
) -> Model:
    """Minimise the largest of the costs, which are already negated if the user maximises, with P(supply ≥ ξ) ≥ p.

    The `helpers` are numbered after the variables. `extras` are further fields of the model's `Naming`.
    """
    if len(supply) != xi.dimension:
        raise InputError(f"there are {len(supply)} random rows, but the law has {xi.dimension} components")
    # A variable that may be negative is a difference of two; a constant multiplies a variable held at 1.
    columns: list[dict[int, Rational]] = []
    width = 0
    for variable in variables:
        signed = variable.lower is None or variable.lower < 0
        columns.append({width: 1, width + 1: -1} if signed else {width: 1})
        width += 1 + signed
    for _ in helpers:
        columns.append({width: 1, width + 1: -1})
        width += 2
    one = width
    width += any(affine.constant for affine in (*costs, *(affine for _, affine in supply)))

    def expand(terms: Terms, constant: Rational = 0, sign: int = 1) -> dict[int, Rational]:
        expanded = {k: sign * a * part for j, a in terms.items() if a for k, part in columns[j].items()}
        return {**expanded, one: constant} if constant else expanded

    bounds = [
        (f"bounds of {v.name}", Row({j: 1}, v.lower or None if len(columns[j]) == 1 else v.lower, v.upper))
        for j, v in enumerate(variables)
    ]
    named = [*rows, *((label, row) for label, row in bounds if (row.lower, row.upper) != (None, None))]
    A: list[Terms] = []
    b: list[Rational] = []
    stated: dict[str, dict[int, Rational]] = {}
    for label, (_, row) in zip(distinct([label for label, _ in named]), named, strict=True):
        for sign, bound in ((1, row.lower), (-1, row.upper)):
            if bound is not None:
                stated.setdefault(label, {})[len(A)] = sign
                A.append(expand(row.terms, sign=sign))
                b.append(sign * bound)
    defined = []
    for own, helper in zip(columns[len(variables) :], helpers, strict=True):
        pieces = [Affine(expand(piece.terms), piece.constant) for piece in helper.pieces]
        defined.append((own, helper._replace(pieces=pieces)))
        for piece in (piece.times(helper.sign) for piece in pieces if helper.rank is None):
            A.append({**{j: -a for j, a in piece.terms.items()}, **{j: helper.sign * a for j, a in own.items()}})
            b.append(piece.constant)
    if width > one:
        A += [{one: 1}, {one: -1}]
        b += [1, -1]
    c = Matrix(tuple(expand(*affine) for affine in costs), width).dense()
    T = Matrix(tuple(expand(*affine) for _, affine in supply), width)
    whole = [k + 1 for variable, parts in zip(variables, columns, strict=False) if variable.whole for k in parts]
    random_rows = distinct([label for label, _ in supply])
    labelled: Any = Labelled(T, Axis.of(len(supply), xi.names or random_rows), Axis(width))
    model = Model(
        p=p, xi=xi, c=c, A=Matrix(tuple(A), width), b=b, T=labelled, lower=lower, upper=upper, integer=whole, name=name
    )
    labels = distinct([variable.name for variable in variables])
    if model.band:
        random_rows, extras["signs"] = list(model.xi.names), model.band.signs
    named_columns = dict(zip(labels, columns, strict=False))
    model.restated = Naming(named_columns, stated, random_rows, maximize, helpers=defined, **extras)
    return model
