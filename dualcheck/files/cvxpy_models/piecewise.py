"""Rewriting CVXPY's piecewise linear atoms, such as `max` and `abs`, in linear terms.

`Flattener` uses the epigraph reformulation: it replaces maxᵢ fᵢ(x) by an auxiliary variable t with t ≥ fᵢ(x) for every
i, and a minimum likewise. The affine functions fᵢ are called the pieces. `cost_pieces` instead writes an objective as
one maximum of pieces, which needs no auxiliary variable. `bridge` and `plain_problem` call them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.unary_operators import NegExpression

from ...certificates.rationals import Rational
from ...core.errors import InputError
from ...problems.naming import Affine, AuxiliaryVariable
from .affine_parts import AffineReader
from .coefficients import exact_coefficient

# The largest number of pieces into which a sum of maxima is expanded.
MAX_PIECES = 10_000
# The atoms that take a maximum have the sign +1, and those that take a minimum −1.
_SIGNS = {"max": 1, "maximum": 1, "min": -1, "minimum": -1}
# The class names of all the piecewise linear atoms that are supported. CVXPY builds others, such as `pos`, from these.
_ATOMS = (*_SIGNS, "abs", "norm1", "norm_inf", "sum_largest", "cummax")


def cost_pieces(reader: AffineReader, expression: Any, factor: Rational) -> list[Affine] | None:
    """Return affine functions whose maximum is factor·expression, or its largest entry if it has several.

    Return None if the expression is not built from sums, scalar multiples and maxima, or if a sum would expand into
    more than `MAX_PIECES` pieces. The pieces become the cost vectors cⱼ of the paper's objective maxⱼ cⱼᵀx, so that the
    model's dual is the paper's dual.
    """
    if expression.is_affine():
        return [piece.times(factor) for piece in reader.affine(expression)]
    arguments = expression.args
    if isinstance(expression, NegExpression):
        return cost_pieces(reader, arguments[0], -factor)
    is_sum = expression.size == 1 and isinstance(expression, AddExpression)
    # A minimum times a negative factor is a maximum too.
    is_maximum = _SIGNS.get(type(expression).__name__, 0) * factor > 0
    if is_sum or is_maximum:
        pieces_by_argument = [cost_pieces(reader, argument, factor) for argument in arguments]
        groups = [pieces for pieces in pieces_by_argument if pieces]
        if len(groups) < len(arguments):
            return None
        return _pieces_of_sum(groups) if is_sum else [piece for group in groups for piece in group]
    if isinstance(expression, MulExpression | DivExpression) and all(argument.size == 1 for argument in arguments):
        is_product = isinstance(expression, MulExpression)
        operand, multiplier = arguments[::-1] if arguments[0].is_constant() and is_product else arguments
        if multiplier.is_constant():
            scale = exact_coefficient(np.ravel(multiplier.value)[0])
            if scale:
                return cost_pieces(reader, operand, factor * scale if is_product else factor / Fraction(scale))
    return None


def _pieces_of_sum(groups: list[list[Affine]]) -> list[Affine] | None:
    """Return the pieces of a sum of maxima, given those of each maximum, or None if there would be too many.

    They follow from maxᵢ fᵢ + maxⱼ gⱼ = maxᵢⱼ (fᵢ + gⱼ), so there is one for each choice of a piece from every group.
    """
    if math.prod(map(len, groups)) > MAX_PIECES:
        return None
    common = _affine_sum([group[0] for group in groups if len(group) == 1])
    choices = product(*(group for group in groups if len(group) > 1))
    return [_affine_sum([common, *choice]) for choice in choices]


def _affine_sum(functions: Sequence[Affine]) -> Affine:
    terms: dict[int, Rational] = {}
    for function in functions:
        for j, a in function.terms.items():
            terms[j] = terms.get(j, 0) + a
    return Affine(terms, sum(function.constant for function in functions))


class Flattener:
    """A rewriter that makes expressions affine, by replacing each piecewise linear atom with auxiliary variables.

    An auxiliary variable is to lie above a convex atom, and below a concave one. The caller adds those constraints.
    """

    def __init__(self, reader: AffineReader) -> None:
        self.reader = reader
        self.helpers: list[AuxiliaryVariable] = []
        """The definition of each scalar auxiliary variable, in the order of their columns in the reader."""

    def affine(self, expression: Any, *, convex: bool, concave: bool) -> Any:
        """Return an affine CVXPY expression, in the user's and the auxiliary variables, that replaces the given one.

        `convex` and `concave` say what curvature the expression needs where it is used; any other raises `InputError`.
        With the wrong curvature, a solver could gain by moving an auxiliary variable away from its atom's value.
        """
        if expression.is_affine():
            return expression
        flat = self._flatten(expression)
        if (convex and not expression.is_convex()) or (concave and not expression.is_concave()):
            wanted = "convex" if convex else "concave"
            if convex and concave:
                wanted = "linear"
            raise InputError(
                f"{_outermost_nonlinear_atom(expression)} is refused here: the expression must be {wanted}, by "
                "CVXPY's rules"
            )
        return flat

    def _flatten(self, expression: Any) -> Any:
        """Replace the piecewise linear atoms in an expression from the inside out, without checking its curvature."""
        if expression.is_affine():
            return expression
        name = type(expression).__name__
        if name not in _ATOMS and not isinstance(expression, AffAtom):
            raise _not_linear(expression, f"the atom {name.removesuffix('Approx')!r}")
        arguments = [self._flatten(argument) for argument in expression.args]
        if isinstance(expression, AffAtom):
            flat = expression.copy(arguments)
            if not flat.is_affine():
                raise _not_linear(expression, "a product of variables")
            return flat
        if name in ("abs", "norm1", "norm_inf"):
            # |e| is max(e, −e), and the two norms are the sum and the maximum of the absolute values.
            entries = self.reader.affine(arguments[0])
            absolute = self._new_variable(arguments[0].shape, [[entry, entry.times(-1)] for entry in entries])
            if name == "abs":
                return absolute
            reduction = cp.sum if name == "norm1" else cp.max
            return self._flatten(reduction(absolute, expression.axis, expression.keepdims))
        if name in ("maximum", "minimum"):
            # These atoms work entry by entry, so each entry has one piece from each argument.
            entries_by_argument = [self._entries(argument, expression.shape).ravel() for argument in arguments]
            return self._new_variable(expression.shape, list(zip(*entries_by_argument, strict=True)), _SIGNS[name])
        return self._flatten_along_axis(expression, self._entries(arguments[0], arguments[0].shape))

    def _entries(self, argument: Any, shape: tuple[int, ...]) -> Any:
        """Return the entries of an affine expression as a NumPy array of `Affine` objects, broadcast to a shape."""
        entries = np.fromiter(self.reader.affine(argument), object, argument.size)
        return np.broadcast_to(entries.reshape(argument.shape), shape)

    def _flatten_along_axis(self, expression: Any, entries: Any) -> Any:
        """Return the variable that replaces a `max`, `min`, `cummax` or `sum_largest` of the array `entries`."""
        name = type(expression).__name__
        axis = getattr(expression, "axis", None)
        if name == "cummax":
            axis = axis or 0
            prefixes = []
            for index in np.ndindex(entries.shape):
                up_to_here = (*index[:axis], slice(index[axis] + 1), *index[axis + 1 :])
                prefixes.append(entries[up_to_here])
            return self._new_variable(expression.shape, prefixes)
        # Each row of `groups` holds the entries that the atom reduces to one entry of its result.
        axes = list(range(entries.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        groups = np.moveaxis(entries, axes, range(-len(axes), 0)).reshape(expression.size, -1)
        if name != "sum_largest":
            return self._new_variable(expression.shape, list(groups), _SIGNS[name])
        k = min(exact_coefficient(expression.k), groups.shape[1])
        return self._new_variable(expression.shape, [[self._sum_of_largest(group, k)] for group in groups])

    def _sum_of_largest(self, entries: Sequence[Affine], k: Rational) -> Affine:
        """Return an affine function of new auxiliary variables that stands for the sum of the k largest entries.

        The sum of the k largest eᵢ is the minimum over t of k·t + Σᵢ max(eᵢ − t, 0), and the ⌈k⌉-th largest eᵢ attains
        it. The threshold t becomes a free variable, and each excess max(eᵢ − t, 0) a variable of its own.
        """
        (threshold_column,) = self.reader.include(cp.Variable())
        threshold = Affine({threshold_column: 1})
        self.helpers.append(AuxiliaryVariable(list(entries), 1, rank=math.ceil(k)))
        first_excess = self.reader.width
        excess_pieces = [[_affine_sum([entry, threshold.times(-1)]), Affine({})] for entry in entries]
        self._new_variable((len(entries),), excess_pieces)
        total_excess = Affine(dict.fromkeys(range(first_excess, self.reader.width), 1))
        return _affine_sum([threshold.times(k), total_excess])

    def _new_variable(self, shape: tuple[int, ...], pieces: Sequence[Sequence[Affine]], sign: int = 1) -> Any:
        """Return a new CVXPY variable whose entry i stands for the maximum of pieces[i], or for sign −1 the minimum."""
        variable = cp.Variable(shape)
        self.reader.include(variable)
        self.helpers += [AuxiliaryVariable(list(entry_pieces), sign) for entry_pieces in pieces]
        return variable


def _not_linear(expression: Any, what: str) -> InputError:
    """Return the error for an expression that is not piecewise linear. `what` names the offending part."""
    scope = ": quadratic costs and constraints are out of scope" if expression.is_quadratic() else ""
    return InputError(f"{what} is not piecewise linear, and is refused{scope}")


def _outermost_nonlinear_atom(expression: Any) -> str:
    """Return a phrase for an error message that names the outermost atom that makes the expression non-affine."""
    if isinstance(expression, AffAtom):
        return _outermost_nonlinear_atom(next(argument for argument in expression.args if not argument.is_affine()))
    return f"the atom {type(expression).__name__!r}"
