"""The exact coefficients of affine CVXPY expressions. The work follows the size of each, not that of the problem."""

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
from .coefficients import computed

_Row = dict[int, float]


class AffineReader:
    """Entries are numbered row by row, although CVXPY's gradients go column by column."""

    def __init__(self, variables: Iterable[Any]) -> None:
        self.starts: dict[int, int] = {}
        self.width = 0
        self._exactly, self._rng = cache(computed), np.random.default_rng(0)
        for variable in variables:
            self.include(variable)

    def include(self, variable: Any) -> range:
        """Give the variable the next columns."""
        self.starts[variable.id], self.width = self.width, self.width + variable.size
        return range(self.starts[variable.id], self.width)

    def affine(self, expression: Any) -> list[Affine]:
        terms, constants = self.linearised(expression)
        return [Affine(row, self._exactly(constant)) for row, constant in zip(terms, constants, strict=True)]

    def linearised(self, expression: Any) -> tuple[list[Terms], list[float]]:
        """The coefficients of each entry, and its constant, which may be infinite."""
        if expression.is_complex():
            raise InputError("complex numbers are refused")
        variables = expression.variables()
        with _set_to(variables, [np.zeros(v.shape) for v in variables]), np.errstate(invalid="ignore"):
            constants, rows = _value(expression), self._slopes(expression)
        probes = [self._rng.random(v.shape) for v in variables]
        with _set_to(variables, probes), np.errstate(invalid="ignore"):
            found = _value(expression)
        at: _Row = {}
        for variable, probe in zip(variables, probes, strict=True):
            at.update(enumerate(np.ravel(probe).tolist(), self.starts[variable.id]))
        for row, constant, value in zip(rows, constants, found, strict=True):
            terms = [constant, *(a * at[j] for j, a in row.items())]
            if not (np.isinf(constant) or abs(sum(terms) - value) <= 1e-8 * (sum(map(abs, terms)) + 1e-8)):
                raise InputError(f"CVXPY's coefficients for {str(expression)[:60]} do not reproduce its value")
        return [{j: self._exactly(row[j]) for j in sorted(row) if row[j]} for row in rows], constants

    def _slopes(self, expression: Any) -> list[_Row]:
        """Sums and multiples, which models of many scalar variables are made of, are taken apart here."""
        checkpoint()
        arguments = expression.args
        if isinstance(expression, Variable):
            return [{self.starts[expression.id] + k: 1.0} for k in range(expression.size)]
        if expression.is_constant():
            return [{} for _ in range(expression.size)]
        if isinstance(expression, AddExpression) and all(a.shape == expression.shape for a in arguments):
            return [_combined((1.0, row) for row in rows) for rows in zip(*map(self._slopes, arguments), strict=True)]
        if isinstance(expression, NegExpression):
            return [_combined([(-1.0, row)]) for row in self._slopes(arguments[0])]
        if isinstance(expression, Hstack) and expression.ndim == 1:
            return [row for argument in arguments for row in self._slopes(argument)]
        if isinstance(expression, MulExpression | DivExpression) and all(a.size == 1 for a in arguments):
            factor, rest = arguments if arguments[0].is_constant() else arguments[::-1]
            (number,) = _value(factor)
            if isinstance(expression, MulExpression):
                return [_combined([(number, row)]) for row in self._slopes(rest)]
            if number:
                return [{j: a / number for j, a in row.items()} for row in self._slopes(rest)]
        return self._by_chain_rule(expression)

    def _by_chain_rule(self, expression: Any) -> list[_Row]:
        """CVXPY differentiates the atom alone, with a stand-in for each argument."""
        stand_ins = [argument if argument.is_constant() else Variable(argument.shape) for argument in expression.args]
        free = [(new, old) for new, old in zip(stand_ins, expression.args, strict=True) if new is not old]
        for new, _ in free:
            new.save_value(np.zeros(new.shape))
        try:
            slopes = {v.id: slope for v, slope in expression.copy(stand_ins).grad.items()}
        except NotImplementedError:
            raise InputError(f"the atom {type(expression).__name__!r} is not supported; write it without") from None
        parts: list[list[tuple[float, _Row]]] = [[] for _ in range(expression.size)]
        for new, old in free:
            slope, inner = slopes[new.id], self._slopes(old)
            matrix = sparse.coo_array(
                slope if sparse.issparse(slope) else np.reshape(slope, (new.size, expression.size))
            )
            sources, targets = _by_columns(new.shape)[matrix.row], _by_columns(expression.shape)[matrix.col]
            for source, target, a in zip(sources.tolist(), targets.tolist(), matrix.data.tolist(), strict=True):
                parts[target].append((a, inner[source]))
        return [*map(_combined, parts)]


def _combined(parts: Iterable[tuple[float, _Row]]) -> _Row:
    total: _Row = {}
    for factor, row in parts:
        for j, a in row.items():
            total[j] = total.get(j, 0.0) + factor * a
    return total


def _by_columns(shape: tuple[int, ...]) -> Any:
    """For each entry in CVXPY's order, its number row by row."""
    return np.arange(int(np.prod(shape))).reshape(shape).ravel(order="F")


def _value(expression: Any) -> list[float]:
    found = expression.value
    values: list[float] = np.ravel(found.toarray() if sparse.issparse(found) else found).astype(float).tolist()
    return values


@contextmanager
def _set_to(variables: list[Any], values: list[Any]) -> Iterator[None]:
    before = [variable.value for variable in variables]
    try:
        for variable, value in zip(variables, values, strict=True):
            variable.save_value(value)
        yield
    finally:
        for variable, value in zip(variables, before, strict=True):
            variable.save_value(value)
