"""Polynomials in scalars and in matrices of any size, in a normal form. Equal forms are equal at all real values.

SymPy's own expansion does not know that zᵀTx is xᵀTᵀz, or that a 1 by 1 product commutes with everything.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy

from .claim_errors import Slip, found

SCALAR = (1, 1)


class Factor(NamedTuple):
    symbol: str
    transposed: bool
    is_row: bool
    is_column: bool

    @property
    def flipped(self) -> "Factor":
        is_scalar = self.is_row and self.is_column
        return self if is_scalar else Factor(self.symbol, not self.transposed, self.is_column, self.is_row)


Chain = tuple[Factor, ...]


class Monomial(NamedTuple):
    scalars: tuple[Chain, ...]
    """Its 1 by 1 products, in a fixed order, each read in a fixed direction."""
    rest: Chain


def _flipped(chain: Chain) -> Chain:
    return tuple(factor.flipped for factor in reversed(chain))


def _monomial(scalars: Iterable[Chain], chain: Chain) -> Monomial:
    """A run from a row to a column is a number, and is taken out of the chain."""
    numbers, rest = list(scalars), list[Factor]()
    start = 0
    for end, factor in enumerate(chain, 1):
        if factor.is_column or end == len(chain):
            run, start = chain[start:end], end
            if run[0].is_row and factor.is_column:
                numbers.append(min(run, _flipped(run)))
            else:
                rest += run
    return Monomial(tuple(sorted(numbers)), tuple(rest))


class Polynomial(NamedTuple):
    terms: dict[Monomial, Fraction]
    shape: tuple[Any, Any]

    @property
    def transposed(self) -> "Polynomial":
        terms = {Monomial(scalars, _flipped(rest)): a for (scalars, rest), a in self.terms.items()}
        return Polynomial(terms, self.shape[::-1])

    def shape_with(self, other: "Polynomial") -> tuple[Any, Any] | None:
        """That of their product, if they have one."""
        if SCALAR in (self.shape, other.shape):
            return other.shape if self.shape == SCALAR else self.shape
        return (self.shape[0], other.shape[1]) if self.shape[1] == other.shape[0] else None

    def times(self, other: "Polynomial") -> "Polynomial":
        shape = self.shape_with(other)
        assert shape
        products = (
            (_monomial(left.scalars + right.scalars, left.rest + right.rest), a * b)
            for left, a in self.terms.items()
            for right, b in other.terms.items()
        )
        return _collected(products, shape)


def _collected(terms: Iterable[tuple[Monomial, Fraction]], shape: tuple[Any, Any]) -> Polynomial:
    total: dict[Monomial, Fraction] = {}
    for monomial, a in terms:
        total[monomial] = total.get(monomial, 0) + a
    return Polynomial({monomial: a for monomial, a in total.items() if a}, shape)


def constant(value: Fraction, shape: tuple[Any, Any] = SCALAR) -> Polynomial:
    """The number, or that multiple of the identity."""
    return _collected([(Monomial((), ()), value)], shape)


def exact_expression(value: Any) -> Any:
    """A float would make an identity depend on rounding, and text would be run as code."""
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or isinstance(expression, sympy.MatrixBase):
        raise Slip(f"a proof needs SymPy expressions or exact numbers, but was given {found(value)}")
    if expression.has(sympy.Float, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise Slip(f"{found(value)} holds a float or an infinity; use sympy.Rational or Fraction")
    return expression


def polynomial(expression: Any) -> Polynomial:
    shape = tuple(expression.shape) if expression.is_Matrix else SCALAR
    if expression.is_Rational:
        return constant(Fraction(expression.p, expression.q))
    if isinstance(expression, sympy.Identity | sympy.ZeroMatrix):
        return constant(Fraction(isinstance(expression, sympy.Identity)), shape)
    if isinstance(expression, sympy.Symbol | sympy.MatrixSymbol) and (
        expression.is_Matrix or expression.is_commutative
    ):
        factor = Factor(sympy.srepr(expression), False, shape[0] == 1, shape[1] == 1)
        return Polynomial({_monomial((), (factor,)): Fraction(1)}, shape)
    if isinstance(expression, sympy.Transpose):
        return polynomial(expression.arg).transposed
    if isinstance(expression, sympy.Add):
        return _collected((term for part in expression.args for term in polynomial(part).terms.items()), shape)
    if isinstance(expression, sympy.Mul):
        return reduce(Polynomial.times, map(polynomial, expression.args))
    if isinstance(expression, sympy.Pow | sympy.MatPow) and expression.exp.is_Integer and expression.exp > 0:
        return reduce(Polynomial.times, [polynomial(expression.base)] * int(expression.exp))
    raise Slip(f"{found(expression)} is not a polynomial; give it a symbol, and state what is known of that")
