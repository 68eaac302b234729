"""Tools that check the steps of a claim's proof, for use in a function under `@my_claim.proof`.

The tools `identity`, `nonnegative` and `exhaust` return True only for what they have shown, so False means "not shown".
The first two build on the normal form of `claims/algebra.py` and on the LP of `claims/signs.py`. `symbolic_pair` and
`constraints` state the library's own LPs in symbols, which ties a proof to the code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import sympy

from .certificates.linear import LinearProgram
from .claims.algebra import Polynomial, exact_expression, polynomial
from .claims.claim_errors import ClaimError, brief_repr, truth_value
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
    """Return whether two expressions are shown to be equal at all real values at which both are defined.

    Quotients are cross-multiplied, and the resulting polynomials are compared in a normal form.

    Parameters
    ----------
    left, right
        Polynomials in SymPy's symbols and matrix symbols, whose sizes may be symbols too; quotients of polynomials in
        scalars; or two lists of such expressions, which are compared entry by entry.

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
    left_numerator, left_denominator = _numerator_and_denominator(left)
    right_numerator, right_denominator = _numerator_and_denominator(right)
    if not (left_denominator.terms and right_denominator.terms):
        raise ClaimError("a side of an identity divides by zero")
    left_product = left_numerator.times(right_denominator)
    right_product = right_numerator.times(left_denominator)
    if right == 0 or left == 0:
        # The number 0 stands for a zero matrix of any shape, so the shapes are not compared.
        return not (left_product.terms or right_product.terms)
    return left_product == right_product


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
    """Return whether the hypotheses show that every entry of an expression is at least 0.

    An exact LP tries to write the expression as a sum of products of the hypotheses, with nonnegative weights (a
    Handelman representation). A product with a factor from `zero` may have any weight, and any symbol as another
    factor. A symbol that SymPy knows to be nonnegative or positive is a hypothesis too.

    Parameters
    ----------
    expression
        An expression as for `identity`. In a list, every entry must be nonnegative. The denominator of a quotient must
        be shown to be positive.
    given
        Polynomials whose entries are all assumed to be at least 0.
    positive
        Scalar polynomials that are assumed to be above 0.
    zero
        Polynomials whose entries are all assumed to be 0.
    strictly
        If true, show that a scalar expression is above 0.
    degree
        The largest number of factors in a product.

    Examples
    --------
    >>> from dualcheck import proofs
    >>> from sympy import symbols
    >>> p = symbols("p")
    >>> proofs.nonnegative(p - p**2, [p, 1 - p]), proofs.nonnegative(p - p**2, [p])
    (True, False)
    """
    goals = _flattened(expression)
    if not goals:
        raise ClaimError("nonnegative was given an empty list, which would show nothing")
    stated: list[tuple[Any, Sign]] = []
    stated += [(hypothesis, "nonnegative") for hypothesis in _flattened(given)]
    stated += [(hypothesis, "positive") for hypothesis in _flattened(positive)]
    stated += [(hypothesis, "zero") for hypothesis in _flattened(zero)]

    symbols = set()
    for part in goals + [hypothesis for hypothesis, _ in stated]:
        symbols |= _symbols(part)
    for symbol in sorted(symbols, key=sympy.srepr):
        if not symbol.is_Matrix and symbol.is_nonnegative:
            stated.append((symbol, "positive" if symbol.is_positive else "nonnegative"))
        elif zero:
            # A symbol of unknown sign is of use only as a multiplier of a hypothesis that is zero.
            stated.append((symbol, "unknown"))

    hypotheses = [Signed(polynomial(hypothesis), sign) for hypothesis, sign in stated]
    for goal in goals:
        numerator, denominator = _numerator_and_denominator(goal)
        if not has_sign(numerator, hypotheses, degree, strictly=strictly):
            return False
        if not has_sign(denominator, hypotheses, degree, strictly=True):
            return False
    return True


@proof_tool
def exhaust(domain: Iterable[_Element], holds: Callable[[_Element], bool]) -> bool:
    """Return whether a condition holds for every element of a finite domain. An empty domain is an error.

    Parameters
    ----------
    domain
        All the cases, and not a sample of them.
    holds
        A function that returns True or False for one element.

    Examples
    --------
    >>> from dualcheck import proofs
    >>> proofs.exhaust(range(7), lambda k: (k**7 - k) % 7 == 0)
    True
    """
    is_empty = True
    for element in domain:
        is_empty = False
        result = holds(element)
        verdict = truth_value(result)
        if verdict is None:
            raise ClaimError(
                f"the condition of exhaust must be True or False, but is {brief_repr(result)} for {brief_repr(element)}"
            )
        if not verdict:
            return False
    if is_empty:
        raise ClaimError("the domain of exhaust is empty, so nothing was checked")
    return True


class _SymbolicPair(Pair):
    """A pair whose entries are SymPy expressions. It bypasses the constructor of `Pair`, which accepts only numbers."""

    def __init__(self, C: Any, S: Any, **blocks: Any) -> None:
        self.C = C
        self.S = S
        vars(self).update(blocks)

    def dual(self) -> Pair:
        """Return (14) with its objective negated, whose costs are −S and whose points are −C."""
        costs = tuple(tuple(-entry for entry in point) for point in self.S)
        points = tuple(tuple(-entry for entry in cost) for cost in self.C)
        return _SymbolicPair(costs, points, **self.dual_blocks())


def symbolic_pair(*, N: int, M: int, n: int, r: int, m: int = 0, k: int = 0) -> Pair:
    """Return a pair whose entries are symbols such as A_0_1 and q_0, so that its problems stand for all real data.

    The functions of `equations` for (3) to (6) and (9) to (14) accept it, as does `balas_hull`, and it has a `dual()`.
    It cannot be solved.

    Parameters
    ----------
    N, M
        The numbers of points and of cost vectors.
    n, k
        The lengths of x and y.
    r, m
        The numbers of random constraints and of deterministic ones.

    Examples
    --------
    >>> from dualcheck import equations, proofs
    >>> equations.eq9(proofs.symbolic_pair(N=2, M=1, n=1, r=1)).cost
    (C_0_0, 0, 0)
    """
    if min(N, M, n, r) < 1 or min(m, k) < 0:
        raise InputError("N, M, n and r must be at least 1, and m and k at least 0")

    def vector(name: str, length: int) -> tuple[Any, ...]:
        return tuple(sympy.Symbol(f"{name}_{j}") for j in range(length))

    def table(name: str, height: int, width: int) -> tuple[tuple[Any, ...], ...]:
        return tuple(vector(f"{name}_{i}", width) for i in range(height))

    def matrix(name: str, height: int, width: int) -> Matrix:
        sparse_rows = tuple(dict(enumerate(row)) for row in table(name, height, width))
        return Matrix(sparse_rows, width)

    return _SymbolicPair(
        C=table("C", M, n),
        S=table("S", N, r),
        b=vector("b", m),
        q=vector("q", k),
        A=matrix("A", m, n),
        B=matrix("B", m, k),
        T=matrix("T", r, n),
        W=matrix("W", r, k),
    )


def constraints(lp: LinearProgram, values: Sequence[Expression]) -> tuple[Any, list[Any], list[Any]]:
    """Substitute expressions for the variables of an LP, and return (objective, inequalities, equalities).

    The LP requires each expression in the first list to be at least 0, and each in the second to be 0. In both lists
    the bounds on the variables come first, and then the constraints in their order.

    Parameters
    ----------
    lp
        The LP. Its entries may be symbols, as in the problems of a `symbolic_pair`.
    values
        An expression for each variable.

    Examples
    --------
    >>> from dualcheck import LinearProgram, Row, proofs
    >>> from sympy import symbols
    >>> proofs.constraints(LinearProgram([3], [Row({0: 2}, upper=5)], [0], [None]), [symbols("x")])
    (3*x, [x, 5 - 2*x], [])
    """
    x = _flattened(values)
    if len(x) != len(lp.cost):
        raise ClaimError(f"the LP has {len(lp.cost)} variables, but {len(x)} values were given")
    activities = [sympy.Add(*(a * x[j] for j, a in row.terms.items())) for row in lp.rows]
    inequalities, equalities = [], []
    for value, (low, high) in zip(x + activities, lp.ranges, strict=True):
        if low is not None and low == high:
            equalities.append(value - low)
            continue
        if low is not None:
            inequalities.append(value - low)
        if high is not None:
            inequalities.append(high - value)
    objective = sympy.Add(lp.offset, *(cost * value for cost, value in zip(lp.cost, x, strict=True)))
    return objective, inequalities, equalities


def _flattened(value: Any) -> list[Any]:
    """Return the entries of nested lists, tuples and explicit SymPy matrices, as one list of exact expressions."""
    if isinstance(value, list | tuple | sympy.MatrixBase):
        return [entry for part in value for entry in _flattened(part)]
    return [exact_expression(value)]


def _symbols(expression: Any) -> set[Any]:
    """Return the scalar and matrix symbols in an expression, except those that only give a matrix's size."""
    if isinstance(expression, sympy.Symbol | sympy.MatrixSymbol):
        return {expression}
    if isinstance(expression, sympy.Identity | sympy.ZeroMatrix):
        # The arguments of these matrices are only their sizes.
        return set()
    symbols = set()
    for argument in expression.args:
        symbols |= _symbols(argument)
    return symbols


def _numerator_and_denominator(value: Any) -> tuple[Polynomial, Polynomial]:
    """Write an expression as a quotient of polynomials. The denominator is 1 unless it is a scalar with a division."""
    expression = exact_expression(value)
    has_division = not expression.is_Matrix and any(power.exp.is_negative for power in expression.atoms(sympy.Pow))
    if has_division:
        numerator, denominator = expression.as_numer_denom()
    else:
        numerator, denominator = expression, sympy.Integer(1)
    return polynomial(numerator), polynomial(denominator)
