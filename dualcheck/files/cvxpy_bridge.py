"""Reading a linear CVXPY problem as a model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.unary_operators import NegExpression
from scipy import sparse

from ..certificates.linear import Bound, Row
from ..certificates.rationals import Rational, Terms
from ..core.errors import InputError, SizeLimit, at
from ..core.input_types import NumberLike
from ..core.labels import matching, take
from ..laws.constructors import LawLike, as_law
from ..problems.model import Model
from ..problems.standard_form import Affine, Variable, standard_form
from .coefficients import computed

MAX_PIECES = 10_000
_ALLOWED = ("nonneg", "nonpos", "pos", "neg", "bounds", "integer", "boolean")


def from_cvxpy(
    problem: cp.Problem,
    expression: cp.Expression | Sequence[cp.Expression],
    law: LawLike,
    p: NumberLike,
    name: str = "",
) -> Model:
    """A linear CVXPY problem with P(expression ≥ ξ) ≥ p added. Solving the model fills in the variables' values.

    Parameters
    ----------
    problem
        Its objective may also be a maximum or minimum of linear costs.
    expression
        Affine, or a list of such. A matrix is read row by row.
    law
        That of ξ, as for `Model`.
    p
        The probability.
    name
        A title for reports.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from dualcheck import from_cvxpy, solve
    >>> stock = cp.Variable(2)
    >>> model = from_cvxpy(cp.Problem(cp.Minimize(cp.sum(stock))), stock, [[4, 9], [7, 3], [5, 6]], "2/3")
    >>> solve(model).exact, stock.value.tolist()
    (Fraction(13, 1), [7.0, 6.0])
    """
    if not isinstance(problem, cp.Problem):
        raise InputError(f"problem: expected a cvxpy.Problem, found a {type(problem).__name__}")
    parts: list[Any] = list(expression) if isinstance(expression, list | tuple) else [expression]
    if not parts or not all(isinstance(part, cp.Expression) for part in parts):
        raise InputError("expression: expected the affine left side of P(expression ≥ ξ), not a constraint or a number")
    with at("law"):
        xi = as_law(law)
    unknowns = {v.id: v for owner in (problem, *parts) for v in owner.variables()}
    if not unknowns:
        raise InputError("problem: has no variables")
    for parameter in (parameter for owner in (problem, *parts) for parameter in owner.parameters()):
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()!r} has no value")
    variables = [scalar for variable in unknowns.values() for scalar in _scalars(variable)]
    reader, maximize = _ExpressionReader(list(unknowns.values())), isinstance(problem.objective, cp.Maximize)
    with at("objective"):
        costs = reader.pieces(problem.objective.expr, -1 if maximize else 1)
    rows = []
    for number, constraint in enumerate(problem.constraints, 1):
        label = getattr(constraint, "label", None) or _short(constraint) or f"constraint {number}"
        with at(f"constraint {number}"):
            rows += reader.rows(constraint, label)
    with at("expression"):
        supply = [
            entry
            for part in parts
            for entry in zip(_names(_short(part) or "row", part.shape), reader.affine(part), strict=True)
        ]
    if len(xi.names) == len(supply):
        supply = list(take(supply, matching("law", xi.names, "expression", [label for label, _ in supply])))
        supply = [(column, affine) for column, (_, affine) in zip(xi.names, supply, strict=True)]
    return standard_form(variables, costs, rows, supply, maximize=maximize, xi=xi, p=p, name=name, fill=reader.fill)


def _short(thing: Any) -> str:
    text = " ".join(str(thing).split())
    return text if len(text) <= 48 else ""


def _names(stem: str, shape: tuple[int, ...]) -> list[str]:
    stem = f"({stem})" if shape and any(sign in stem for sign in "+-*/@=") else stem
    return [f"{stem}[{','.join(map(str, index))}]" if shape else stem for index in np.ndindex(shape)]


def _scalars(variable: Any) -> list[Variable]:
    for attribute, value in variable.attributes.items():
        if attribute not in _ALLOWED and value is not None and value is not False:
            raise InputError(
                f"the variable {variable.name()!r} is {attribute}, which is refused: only real, integer "
                "and boolean variables with bounds are supported"
            )
    ends = [getattr(end, "value", end) for end in variable.attributes.get("bounds") or (None, None)]
    low, high = (
        np.broadcast_to(far if end is None else end, variable.shape).ravel()
        for end, far in zip(ends, (-np.inf, np.inf), strict=True)
    )
    if variable.attributes["nonneg"] or variable.attributes["pos"]:
        low = np.maximum(low, 0)
    if variable.attributes["nonpos"] or variable.attributes["neg"]:
        high = np.minimum(high, 0)

    binary = _marked(variable, "boolean")
    low, high = np.where(binary, np.maximum(low, 0), low), np.where(binary, np.minimum(high, 1), high)
    whole = (binary | _marked(variable, "integer")).tolist()

    def bound(value: Any) -> Bound:
        return None if np.isinf(value) else computed(value)

    return [*map(Variable, _names(variable.name(), variable.shape), map(bound, low), map(bound, high), whole)]


def _marked(variable: Any, attribute: str) -> Any:
    """Which entries have the attribute. It is a flag, or else says which as CVXPY's own solvers read it."""
    marked = np.zeros(variable.size, bool)
    given = variable.attributes[attribute]
    if given is True:
        marked[:] = True
    elif given is not False and given is not None:
        marked[np.ravel_multi_index(getattr(variable, f"{attribute}_idx"), variable.shape or (1,))] = True
    return marked


class _ExpressionReader:
    """Entries are numbered row by row, although CVXPY's gradients go column by column."""

    def __init__(self, variables: list[Any]) -> None:
        self.variables = variables
        self.starts = np.cumsum([0, *(variable.size for variable in variables)])

    @contextmanager
    def _at(self, point: Any) -> Iterator[None]:
        before = [variable.value for variable in self.variables]
        try:
            self._set(point)
            yield
        finally:
            for variable, value in zip(self.variables, before, strict=True):
                variable.save_value(value)

    def _set(self, point: Any) -> None:
        for variable, start in zip(self.variables, self.starts, strict=False):
            variable.save_value(None if point is None else point[start : start + variable.size].reshape(variable.shape))

    def fill(self, values: dict[str, Rational] | None) -> None:
        self._set(np.array(list(values.values()), dtype=float) if values else None)

    def affine(self, expression: Any) -> list[Affine]:
        terms, constants = self._linearised(expression)
        return [Affine(row, computed(constant)) for row, constant in zip(terms, constants, strict=True)]

    def _linearised(self, expression: Any) -> tuple[list[Terms], list[float]]:
        """The coefficients of each entry, and its constant, which may be infinite."""
        if not expression.is_affine():
            raise InputError(f"{_culprit(expression)} is not linear, and is refused")
        if expression.is_complex():
            raise InputError("complex numbers are refused")

        def by_rows(shape: tuple[int, ...]) -> Any:
            return np.arange(int(np.prod(shape))).reshape(shape, order="F").ravel()

        def value() -> Any:
            found = expression.value
            return np.ravel(found.toarray() if sparse.issparse(found) else found).astype(float)

        with self._at(np.zeros(self.starts[-1])), np.errstate(invalid="ignore"):
            constant = value()
            try:
                slopes = {v.id: slope for v, slope in expression.grad.items()} if expression.variables() else {}
            except NotImplementedError:
                raise InputError(f"{_without_gradient(expression)} is not supported; write it without") from None
        blocks = []
        for variable in self.variables:
            slope = slopes.get(variable.id)
            if slope is None:
                blocks.append(sparse.csr_array((expression.size, variable.size)))
                continue
            slope = sparse.csr_array(
                slope if sparse.issparse(slope) else np.reshape(slope, (variable.size, expression.size))
            )
            blocks.append(slope[by_rows(variable.shape)][:, by_rows(expression.shape)].T)
        matrix = sparse.hstack(blocks, format="csr")
        matrix.sum_duplicates()
        exactly = {entry: computed(entry) for entry in set(matrix.data.tolist())}
        probe, finite = np.random.default_rng(0).random(self.starts[-1]), ~np.isinf(constant)
        with self._at(probe), np.errstate(invalid="ignore"):
            agrees = np.abs(matrix @ probe + constant - value()) <= 1e-8 * (
                abs(matrix) @ probe + np.abs(constant) + 1e-8
            )
        if not agrees[finite].all():
            raise InputError(f"CVXPY's coefficients for {str(expression)[:60]} do not reproduce its value")
        spans = (slice(start, stop) for start, stop in pairwise(matrix.indptr))
        entries = (zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True) for span in spans)
        return [{j: exactly[a] for j, a in row if a} for row in entries], constant.tolist()

    def rows(self, constraint: Any, label: str) -> list[tuple[str, Row]]:
        kind = type(constraint).__name__
        if kind not in ("Inequality", "Equality", "NonNeg", "NonPos", "Zero"):
            raise InputError(f"a constraint of type {kind} is not linear, and is refused")
        # CVXPY stores x ≥ 2 as 2 − x ≤ 0; turn it back, so that the price belongs to the 2.
        flipped = len(constraint.args) == 2 and constraint.args[0].is_constant()
        below = kind in ("Inequality", "NonPos")
        bounded = (True, True) if kind in ("Equality", "Zero") else (below == flipped, below != flipped)
        entries = self._linearised(-constraint.expr if flipped else constraint.expr)
        rows = []
        for name, terms, constant in zip(_names(label, constraint.expr.shape), *entries, strict=True):
            if not np.isinf(constant):
                rows.append((name, Row(terms, *(-computed(constant) if present else None for present in bounded))))
            elif bounded != (constant > 0, constant < 0):
                raise InputError(f"{name} has an infinite bound that no value can meet")
        return rows

    def pieces(self, expression: Any, factor: Rational) -> list[Affine]:
        """Affine functions whose maximum is factor·expression, or over its entries."""
        if expression.is_affine():
            return [
                Affine({j: factor * a for j, a in terms.items()}, factor * constant)
                for terms, constant in self.affine(expression)
            ]
        arguments, name = expression.args, type(expression).__name__
        if isinstance(expression, NegExpression):
            return self.pieces(arguments[0], -factor)
        if name in (("max", "maximum") if factor > 0 else ("min", "minimum")):
            return [piece for argument in arguments for piece in self.pieces(argument, factor)]
        if expression.size == 1 and isinstance(expression, AddExpression):
            groups = [self.pieces(argument, factor) for argument in arguments]
            if np.prod([float(len(group)) for group in groups]) > MAX_PIECES:
                raise SizeLimit(f"the sum of maxima has more linear pieces than the limit of {MAX_PIECES:,}")
            return [_added(choice) for choice in product(*groups)]
        if isinstance(expression, MulExpression | DivExpression) and all(argument.size == 1 for argument in arguments):
            left, right = (
                arguments[::-1] if arguments[0].is_constant() and isinstance(expression, MulExpression) else arguments
            )
            if right.is_constant() and (scale := computed(np.ravel(right.value)[0])):
                return self.pieces(
                    left, factor * scale if isinstance(expression, MulExpression) else factor / Fraction(scale)
                )
        raise InputError(
            f"{_culprit(expression)} is refused here: minimise a linear cost, or a maximum of linear costs"
        )


def _added(pieces: tuple[Affine, ...]) -> Affine:
    terms: dict[int, Rational] = {}
    for piece in pieces:
        for j, a in piece.terms.items():
            terms[j] = terms.get(j, 0) + a
    return Affine(terms, sum(piece.constant for piece in pieces))


def _without_gradient(expression: Any) -> str:
    """The name of the innermost atom whose coefficients CVXPY cannot give."""
    for argument in expression.args:
        try:
            argument.grad  # noqa: B018
        except NotImplementedError:
            return _without_gradient(argument)
    return f"the atom {type(expression).__name__!r}"


def _culprit(expression: Any) -> str:
    """The name of the outermost atom that makes the expression nonlinear."""
    inner = next((argument for argument in expression.args if not argument.is_affine()), None)
    if isinstance(expression, AffAtom):
        return "a product of variables" if inner is None else _culprit(inner)
    return f"the atom {type(expression).__name__.removesuffix('Approx')!r}"
