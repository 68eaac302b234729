"""A normal form for polynomials in scalars and in matrices of any size. Equal forms are equal at all real values.

`proofs.identity` compares normal forms, and `signs.py` combines them. SymPy's own expansion is not enough, because it
does not know that zᵀTx is xᵀTᵀz, or that a 1 by 1 product commutes with everything. Here a monomial is therefore split
into its 1 by 1 products, which are put in a canonical order, and the remaining matrix product, whose order is kept.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy

from .claim_errors import ClaimError, brief_repr

SCALAR = (1, 1)
"""The shape of a scalar."""


class Factor(NamedTuple):
    """One symbol in a product, possibly transposed. A scalar counts as both a row and a column."""

    symbol: str
    transposed: bool
    is_row: bool
    is_column: bool

    def transpose(self) -> "Factor":
        if self.is_row and self.is_column:
            return self
        return Factor(self.symbol, not self.transposed, is_row=self.is_column, is_column=self.is_row)


Chain = tuple[Factor, ...]
"""A product of factors, from left to right."""


class Monomial(NamedTuple):
    """A product of symbols in normal form, with no coefficient."""

    scalars: tuple[Chain, ...]
    """The 1 by 1 products, sorted. Each equals its own transpose, and is stored as whichever of the two sorts first."""
    matrix_part: Chain
    """The remaining factors, which do not commute, in their original order."""


def _transpose_chain(chain: Chain) -> Chain:
    """Return the transpose of a product, by the rule (AB)ᵀ = BᵀAᵀ."""
    return tuple(factor.transpose() for factor in reversed(chain))


def _monomial(scalars: Iterable[Chain], chain: Chain) -> Monomial:
    """Return the normal form of the product of some scalars, which are in normal form already, and a chain.

    The chain is cut after each column vector. A piece that starts with a row vector and ends with a column vector is
    1 by 1, so it moves to the scalars.
    """
    all_scalars = list(scalars)
    matrix_part: list[Factor] = []
    start = 0
    for end, factor in enumerate(chain, 1):
        if factor.is_column or end == len(chain):
            piece = chain[start:end]
            start = end
            if piece[0].is_row and factor.is_column:
                all_scalars.append(min(piece, _transpose_chain(piece)))
            else:
                matrix_part += piece
    return Monomial(tuple(sorted(all_scalars)), tuple(matrix_part))


class Polynomial(NamedTuple):
    """A sum of monomials with rational coefficients, whose value is a scalar or a matrix."""

    terms: dict[Monomial, Fraction]
    """The nonzero coefficient of each monomial. The zero polynomial has no terms."""
    shape: tuple[Any, Any]
    """The numbers of rows and of columns, which may be SymPy expressions."""

    @property
    def transposed(self) -> "Polynomial":
        terms = {
            Monomial(scalars, _transpose_chain(matrix_part)): coefficient
            for (scalars, matrix_part), coefficient in self.terms.items()
        }
        return Polynomial(terms, self.shape[::-1])

    def product_shape(self, other: "Polynomial") -> tuple[Any, Any] | None:
        """Return the shape of the product self·other, or None if the shapes do not allow that product."""
        if self.shape == SCALAR:
            return other.shape
        if other.shape == SCALAR:
            return self.shape
        return (self.shape[0], other.shape[1]) if self.shape[1] == other.shape[0] else None

    def times(self, other: "Polynomial") -> "Polynomial":
        """Return the expanded product self·other. The shapes must allow it."""
        shape = self.product_shape(other)
        assert shape
        products = (
            (_monomial(left.scalars + right.scalars, left.matrix_part + right.matrix_part), a * b)
            for left, a in self.terms.items()
            for right, b in other.terms.items()
        )
        return _sum_of_terms(products, shape)


def _sum_of_terms(terms: Iterable[tuple[Monomial, Fraction]], shape: tuple[Any, Any]) -> Polynomial:
    """Add up (monomial, coefficient) pairs, collecting like terms and dropping those that cancel."""
    totals: dict[Monomial, Fraction] = {}
    for monomial, coefficient in terms:
        totals[monomial] = totals.get(monomial, 0) + coefficient
    return Polynomial({monomial: total for monomial, total in totals.items() if total}, shape)


def constant(value: Fraction, shape: tuple[Any, Any] = SCALAR) -> Polynomial:
    """Return a number as a polynomial or, given the shape of a matrix, that multiple of the identity."""
    return _sum_of_terms([(Monomial((), ()), value)], shape)


def exact_expression(value: Any) -> Any:
    """Convert a value to a SymPy expression, or raise `ClaimError` if it is not an exact and finite one.

    Floats are refused because they would make an identity depend on rounding, and text because SymPy runs it as code.
    """
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or isinstance(expression, sympy.MatrixBase):
        raise ClaimError(f"a proof needs SymPy expressions or exact numbers, but was given {brief_repr(value)}")
    if expression.has(sympy.Float, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ClaimError(f"{brief_repr(value)} holds a float or an infinity; use sympy.Rational or Fraction")
    return expression


def polynomial(expression: Any) -> Polynomial:
    """Return the normal form of a SymPy expression, or raise `ClaimError` if it is not a polynomial."""
    shape = tuple(expression.shape) if expression.is_Matrix else SCALAR
    if expression.is_Rational:
        return constant(Fraction(expression.p, expression.q))
    if isinstance(expression, sympy.Identity):
        return constant(Fraction(1), shape)
    if isinstance(expression, sympy.ZeroMatrix):
        return constant(Fraction(0), shape)
    is_scalar_symbol = isinstance(expression, sympy.Symbol) and expression.is_commutative
    if is_scalar_symbol or isinstance(expression, sympy.MatrixSymbol):
        factor = Factor(sympy.srepr(expression), transposed=False, is_row=shape[0] == 1, is_column=shape[1] == 1)
        return Polynomial({_monomial((), (factor,)): Fraction(1)}, shape)
    if isinstance(expression, sympy.Transpose):
        return polynomial(expression.arg).transposed
    if isinstance(expression, sympy.Add):
        terms: list[tuple[Monomial, Fraction]] = []
        for summand in expression.args:
            terms += polynomial(summand).terms.items()
        return _sum_of_terms(terms, shape)
    if isinstance(expression, sympy.Mul):
        return reduce(Polynomial.times, map(polynomial, expression.args))
    if isinstance(expression, sympy.Pow | sympy.MatPow) and expression.exp.is_Integer and expression.exp > 0:
        return reduce(Polynomial.times, [polynomial(expression.base)] * int(expression.exp))
    raise ClaimError(
        f"{brief_repr(expression)} is not a polynomial; replace it by a symbol, and state what is known of that symbol"
    )
