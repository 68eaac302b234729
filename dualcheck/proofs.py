"""Tools for the steps of a proof. Each gives True only for what it has shown, and False if it could not."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import sympy

from .certificates.linear import LinearProgram
from .claims.algebra import Polynomial, exact_expression, polynomial
from .claims.claim_errors import Slip, found, truth
from .claims.proof_tools import proof_tool
from .claims.signs import Sign, Signed, has_sign
from .core.errors import InputError
from .core.matrix import Matrix
from .problems.pair import Pair

__all__ = ["constraints", "exhaust", "identity", "nonnegative", "symbolic_pair"]

Expression: TypeAlias = "sympy.Expr | int | Sequence[Expression]"
_Element = TypeVar("_Element")


@proof_tool
def identity(left: Expression, right: Expression) -> bool:
    """Whether the two are equal at all real values of their symbols for which both are defined.

    Parameters
    ----------
    left, right
        Polynomials in SymPy's symbols and matrix symbols, whose sizes may be symbols too; quotients of polynomials in
        scalars; or two lists of such, which are compared entry by entry.

    Examples
    --------
    >>> from dualcheck import proofs
    >>> from sympy import MatrixSymbol, symbols
    >>> m, n = symbols("m n", integer=True)
    >>> A, x, u = MatrixSymbol("A", m, n), MatrixSymbol("x", n, 1), MatrixSymbol("u", m, 1)
    >>> proofs.identity(u.T * A * x, x.T * A.T * u), proofs.identity((m + n) ** 2, m**2 + n**2)
    (True, False)
    """
    if isinstance(left, list | tuple) and isinstance(right, list | tuple):
        return len(left) == len(right) and all(map(identity, left, right))
    (top, bottom), (other_top, other_bottom) = _quotient(left), _quotient(right)
    if not (bottom.terms and other_bottom.terms):
        raise Slip("a side of an identity divides by zero")
    one, other = top.times(other_bottom), other_top.times(bottom)
    if right == 0 or left == 0:
        return not (one.terms or other.terms)
    return one == other


@proof_tool
def nonnegative(
    expression: Expression,
    given: Sequence[Expression] = (),
    *,
    positive: Sequence[Expression] = (),
    zero: Sequence[Expression] = (),
    strictly: bool = False,
    degree: int = 2,
) -> bool:
    """Whether it follows from the hypotheses that every entry is at least 0.

    It must be a sum of products of the hypotheses, with nonnegative weights; a product that holds a zero may have any
    weight, and any symbol as a factor. A symbol that SymPy knows to be nonnegative or positive is a hypothesis too.

    Parameters
    ----------
    expression
        As for `identity`. Of a list, each must be nonnegative. The denominator of a quotient must be shown positive.
    given
        Polynomials whose entries are all at least 0.
    positive
        Scalar polynomials that are above 0.
    zero
        Polynomials whose entries are all 0.
    strictly
        Show that a scalar is above 0.
    degree
        The most factors in a product.

    Examples
    --------
    >>> from dualcheck import proofs
    >>> from sympy import symbols
    >>> p = symbols("p")
    >>> proofs.nonnegative(p - p**2, [p, 1 - p]), proofs.nonnegative(p - p**2, [p])
    (True, False)
    """
    goals = _flat(expression)
    if not goals:
        raise Slip("nonnegative was given an empty list, which would show nothing")
    stated: list[tuple[Any, Sign]] = []
    for hypotheses, sign in ((given, "nonnegative"), (positive, "positive"), (zero, "zero")):
        stated += [(hypothesis, sign) for hypothesis in _flat(hypotheses)]  # type: ignore[misc]
    symbols = {symbol for part in (*goals, *(h for h, _ in stated)) for symbol in _symbols(part)}
    for symbol in sorted(symbols, key=sympy.srepr):
        if not symbol.is_Matrix and symbol.is_nonnegative:
            stated.append((symbol, "positive" if symbol.is_positive else "nonnegative"))
        elif zero:
            stated.append((symbol, "unknown"))
    known = [Signed(polynomial(hypothesis), sign) for hypothesis, sign in stated]
    return all(
        has_sign(top, known, degree, strictly=strictly) and has_sign(bottom, known, degree, strictly=True)
        for top, bottom in map(_quotient, goals)
    )


@proof_tool
def exhaust(domain: Iterable[_Element], holds: Callable[[_Element], bool]) -> bool:
    """Whether a condition holds for every element of a finite domain. An empty domain is an error.

    Parameters
    ----------
    domain
        All the cases, and not a sample of them.
    holds
        Returns True or False for one of them.

    Examples
    --------
    >>> from dualcheck import proofs
    >>> proofs.exhaust(range(7), lambda k: (k**7 - k) % 7 == 0)
    True
    """
    count = 0
    for count, element in enumerate(domain, 1):  # noqa: B007
        result = holds(element)
        if (verdict := truth(result)) is None:
            raise Slip(f"the condition of exhaust must be True or False, but is {found(result)} for {found(element)}")
        if not verdict:
            return False
    if not count:
        raise Slip("the domain of exhaust is empty, so nothing was checked")
    return True


class _SymbolicPair(Pair):
    def __init__(self, C: Any, S: Any, **blocks: Any) -> None:
        self.C, self.S = C, S
        vars(self).update(blocks)

    def dual(self) -> Pair:
        C, S = (tuple(tuple(-v for v in point) for point in points) for points in (self.S, self.C))
        return _SymbolicPair(C, S, **self.dual_blocks())


def symbolic_pair(*, N: int, M: int, n: int, r: int, m: int = 0, k: int = 0) -> Pair:
    """A pair of symbols such as A_0_1 and q_0, so that `equations` builds its problems for all real data.

    It serves for (3) to (6) and (9) to (14), for `balas_hull` and for its own `dual()`. It cannot be solved.

    Parameters
    ----------
    N, M
        The numbers of points and of cost vectors.
    n, k
        The lengths of x and y.
    r, m
        The numbers of random rows and of ordinary ones.

    Examples
    --------
    >>> from dualcheck import equations, proofs
    >>> equations.eq9(proofs.symbolic_pair(N=2, M=1, n=1, r=1)).cost
    (C_0_0, 0, 0)
    """
    if min(N, M, n, r) < 1 or min(m, k) < 0:
        raise InputError("N, M, n and r must be at least 1, and m and k at least 0")

    def table(name: str, height: int, width: int) -> tuple[tuple[Any, ...], ...]:
        return tuple(sympy.symbols(f"{name}_{i}_:{width}", seq=True) if width else () for i in range(height))

    shapes = {"A": (m, n), "B": (m, k), "T": (r, n), "W": (r, k)}
    blocks = {
        key: Matrix(tuple(dict(enumerate(row)) for row in table(key, *shape)), shape[1])
        for key, shape in shapes.items()
    }
    b, q = (tuple(sympy.Symbol(f"{name}_{i}") for i in range(size)) for name, size in (("b", m), ("q", k)))
    return _SymbolicPair(table("C", M, n), table("S", N, r), b=b, q=q, **blocks)


def constraints(lp: LinearProgram, values: Sequence[Expression]) -> tuple[Any, list[Any], list[Any]]:
    """A program's objective at these values, all that it asks to be at least 0, and all that it asks to be 0.

    The bounds on variables come first, then the rows in their order.

    Parameters
    ----------
    lp
        Its entries may be symbols, as in the problems of a `symbolic_pair`.
    values
        An expression for each variable.

    Examples
    --------
    >>> from dualcheck import LinearProgram, Row, proofs
    >>> from sympy import symbols
    >>> proofs.constraints(LinearProgram([3], [Row({0: 2}, upper=5)], [0], [None]), [symbols("x")])
    (3*x, [x, 5 - 2*x], [])
    """
    x = _flat(values)
    if len(x) != len(lp.cost):
        raise Slip(f"the program has {len(lp.cost)} variables, but {len(x)} values were given")
    levels = [*x, *(sympy.Add(*(a * x[j] for j, a in row.terms.items())) for row in lp.rows)]
    at_least, equal = [], []
    for level, (low, high) in zip(levels, lp.ranges, strict=True):
        if low is not None and low == high:
            equal.append(level - low)
            continue
        if low is not None:
            at_least.append(level - low)
        if high is not None:
            at_least.append(high - level)
    return sympy.Add(lp.offset, *(c * v for c, v in zip(lp.cost, x, strict=True))), at_least, equal


def _flat(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | sympy.MatrixBase):
        return [entry for part in value for entry in _flat(part)]
    return [exact_expression(value)]


def _symbols(expression: Any) -> set[Any]:
    """Not those that only give the size of a matrix."""
    if isinstance(expression, sympy.Symbol | sympy.MatrixSymbol):
        return {expression}
    return (
        set()
        if isinstance(expression, sympy.Identity | sympy.ZeroMatrix)
        else set().union(*map(_symbols, expression.args))
    )


def _quotient(value: Any) -> tuple[Polynomial, Polynomial]:
    top, bottom = exact_expression(value), sympy.Integer(1)
    if not top.is_Matrix and any(power.exp.is_negative for power in top.atoms(sympy.Pow)):
        top, bottom = top.as_numer_denom()
    return polynomial(top), polynomial(bottom)
