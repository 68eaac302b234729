"""Extracting the exact coefficients of affine CVXPY expressions, for the other modules of this package.

The coefficients of an affine expression are its Jacobian, which is computed by the chain rule along the expression
tree. The work therefore depends on the size of the expression, and not on that of the whole problem.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from cvxpy import Variable
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.unary_operators import NegExpression
from scipy import sparse

from ...certificates.rationals import Terms
from ...core.clock import checkpoint
from ...core.errors import InputError
from ...problems.naming import Affine
from .coefficients import exact_coefficient

# The coefficients of one entry of an expression, as floats, by column.
_Row = dict[int, float]


class AffineReader:
    """A reader of affine CVXPY expressions, which gives each entry of each variable a column of its own.

    The entries of a variable or an expression are numbered in row-major order, although CVXPY's gradients use
    column-major order.
    """

    def __init__(self, variables: Iterable[Any]) -> None:
        self.starts: dict[int, int] = {}
        """The first column of each variable, by its CVXPY id."""
        self.width = 0
        """The number of columns so far."""
        self._exact = cache(exact_coefficient)
        self._rng = np.random.default_rng(0)
        for variable in variables:
            self.include(variable)

    def include(self, variable: Any) -> range:
        """Give the entries of a variable the next free columns, and return those columns."""
        start = self.width
        self.starts[variable.id] = start
        self.width += variable.size
        return range(start, self.width)

    def affine(self, expression: Any) -> list[Affine]:
        """Return each entry of an affine expression as an exact affine function. Its constants must be finite."""
        terms, constants = self.terms_and_constants(expression)
        return [Affine(row, self._exact(constant)) for row, constant in zip(terms, constants, strict=True)]

    def terms_and_constants(self, expression: Any) -> tuple[list[Terms], list[float]]:
        """Return the exact coefficients of each entry of an affine expression, and each constant as a float.

        A constant may be infinite, as in the constraint x ≤ inf.
        """
        if expression.is_complex():
            raise InputError("complex numbers are refused")
        variables = expression.variables()
        zeros = [np.zeros(variable.shape) for variable in variables]
        with _temporary_values(variables, zeros), np.errstate(invalid="ignore"):
            constants = _flat_value(expression)
            rows = self._jacobian(expression)
        self._check_at_random_point(expression, variables, rows, constants)
        return [self._exact_terms(row) for row in rows], constants

    def _exact_terms(self, row: _Row) -> Terms:
        return {j: self._exact(row[j]) for j in sorted(row) if row[j]}

    def _check_at_random_point(
        self, expression: Any, variables: list[Any], rows: list[_Row], constants: list[float]
    ) -> None:
        """Raise `InputError` unless the coefficients reproduce CVXPY's value of the expression at a random point.

        This guards against an atom whose gradient is wrong, or is laid out in another order than is assumed here.
        """
        random_values = [self._rng.random(variable.shape) for variable in variables]
        with _temporary_values(variables, random_values), np.errstate(invalid="ignore"):
            expected = _flat_value(expression)
        point: _Row = {}
        for variable, values in zip(variables, random_values, strict=True):
            point.update(enumerate(np.ravel(values).tolist(), self.starts[variable.id]))
        for row, constant, value in zip(rows, constants, expected, strict=True):
            summands = [constant, *(a * point[j] for j, a in row.items())]
            tolerance = 1e-8 * (sum(map(abs, summands)) + 1e-8)
            if not (np.isinf(constant) or abs(sum(summands) - value) <= tolerance):
                raise InputError(f"CVXPY's coefficients for {str(expression)[:60]} do not reproduce its value")

    def _jacobian(self, expression: Any) -> list[_Row]:
        """Return the coefficients of each entry of an affine expression, as floats.

        Sums, negations, concatenations and scalar multiples are handled directly, for speed: a model with many scalar
        variables consists mostly of these. Every other atom goes through CVXPY's own gradient.
        """
        checkpoint()
        arguments = expression.args
        if isinstance(expression, Variable):
            return [{self.starts[expression.id] + k: 1.0} for k in range(expression.size)]
        if expression.is_constant():
            return [{} for _ in range(expression.size)]
        if isinstance(expression, AddExpression) and all(argument.shape == expression.shape for argument in arguments):
            rows_by_entry = zip(*map(self._jacobian, arguments), strict=True)
            return [_linear_combination((1.0, row) for row in rows) for rows in rows_by_entry]
        if isinstance(expression, NegExpression):
            return [_linear_combination([(-1.0, row)]) for row in self._jacobian(arguments[0])]
        if isinstance(expression, Hstack) and expression.ndim == 1:
            return [row for argument in arguments for row in self._jacobian(argument)]
        if isinstance(expression, MulExpression | DivExpression) and all(argument.size == 1 for argument in arguments):
            constant, operand = arguments if arguments[0].is_constant() else arguments[::-1]
            (number,) = _flat_value(constant)
            if isinstance(expression, MulExpression):
                return [_linear_combination([(number, row)]) for row in self._jacobian(operand)]
            if number:
                return [{j: a / number for j, a in row.items()} for row in self._jacobian(operand)]
        return self._jacobian_by_chain_rule(expression)

    def _jacobian_by_chain_rule(self, expression: Any) -> list[_Row]:
        """Return the Jacobian of an atom f(g₁, g₂, …) as Σₖ (∂f/∂gₖ)·(the Jacobian of gₖ).

        To get ∂f/∂gₖ, CVXPY differentiates a copy of the atom in which a new variable stands in for each gₖ that is not
        constant.
        """
        new_arguments = [
            argument if argument.is_constant() else Variable(argument.shape) for argument in expression.args
        ]
        replaced = [(new, old) for new, old in zip(new_arguments, expression.args, strict=True) if new is not old]
        for stand_in, _ in replaced:
            stand_in.save_value(np.zeros(stand_in.shape))  # CVXPY gives no gradient for a variable without a value.
        try:
            gradients = {variable.id: gradient for variable, gradient in expression.copy(new_arguments).grad.items()}
        except NotImplementedError:
            raise InputError(
                f"the atom {type(expression).__name__!r} is not supported; write the expression without it"
            ) from None
        # For each entry of the expression, this collects pairs of a partial derivative and a row of an inner Jacobian.
        summands: list[list[tuple[float, _Row]]] = [[] for _ in range(expression.size)]
        for stand_in, argument in replaced:
            gradient = gradients[stand_in.id]
            inner_rows = self._jacobian(argument)
            if not sparse.issparse(gradient):
                gradient = np.reshape(gradient, (stand_in.size, expression.size))
            # The gradient has a row for each entry of the argument, and a column for each entry of the expression.
            matrix = sparse.coo_array(gradient)
            inputs = _row_major_positions(stand_in.shape)[matrix.row].tolist()
            outputs = _row_major_positions(expression.shape)[matrix.col].tolist()
            for input_entry, output_entry, derivative in zip(inputs, outputs, matrix.data.tolist(), strict=True):
                summands[output_entry].append((derivative, inner_rows[input_entry]))
        return [_linear_combination(pairs) for pairs in summands]


def _linear_combination(pairs: Iterable[tuple[float, _Row]]) -> _Row:
    """Return Σ factor·row over the pairs (factor, row)."""
    total: _Row = {}
    for factor, row in pairs:
        for j, a in row.items():
            total[j] = total.get(j, 0.0) + factor * a
    return total


def _row_major_positions(shape: tuple[int, ...]) -> Any:
    """Return an array that maps an entry's position in CVXPY's column-major order to its row-major position."""
    return np.arange(int(np.prod(shape))).reshape(shape).ravel(order="F")


def _flat_value(expression: Any) -> list[float]:
    """Return the current value of each entry of an expression, in row-major order."""
    value = expression.value
    entries: list[float] = np.ravel(value.toarray() if sparse.issparse(value) else value).astype(float).tolist()
    return entries


@contextmanager
def _temporary_values(variables: list[Any], values: list[Any]) -> Iterator[None]:
    """Give the CVXPY variables these values inside the block, and restore the user's own values afterwards."""
    before = [variable.value for variable in variables]
    try:
        for variable, value in zip(variables, values, strict=True):
            variable.save_value(value)
        yield
    finally:
        for variable, value in zip(variables, before, strict=True):
            variable.save_value(value)
