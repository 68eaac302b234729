"""CVXPY's piecewise linear atoms, as linear rows on further variables."""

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
from ...problems.naming import Affine, Helper
from .affine_parts import AffineReader
from .coefficients import computed

MAX_PIECES = 10_000
_SIGNS = {"max": 1, "maximum": 1, "min": -1, "minimum": -1}
_ATOMS = (*_SIGNS, "abs", "norm1", "norm_inf", "sum_largest", "cummax")


def cost_pieces(reader: AffineReader, expression: Any, factor: Rational) -> list[Affine] | None:
    """Affine functions whose maximum is factor·expression, or over its entries. None if they are too many, or unclear.

    They are the paper's several costs, so the dual is then the paper's.
    """
    if expression.is_affine():
        return [piece.times(factor) for piece in reader.affine(expression)]
    arguments = expression.args
    if isinstance(expression, NegExpression):
        return cost_pieces(reader, arguments[0], -factor)
    is_sum = expression.size == 1 and isinstance(expression, AddExpression)
    if is_sum or _SIGNS.get(type(expression).__name__, 0) * factor > 0:
        groups = [group for argument in arguments if (group := cost_pieces(reader, argument, factor))]
        if len(groups) < len(arguments) or (is_sum and math.prod(map(len, groups)) > MAX_PIECES):
            return None
        if not is_sum:
            return [piece for group in groups for piece in group]
        fixed = _added([group[0] for group in groups if len(group) == 1])
        return [_added([fixed, *choice]) for choice in product(*(group for group in groups if len(group) > 1))]
    if isinstance(expression, MulExpression | DivExpression) and all(argument.size == 1 for argument in arguments):
        is_product = isinstance(expression, MulExpression)
        left, right = arguments[::-1] if arguments[0].is_constant() and is_product else arguments
        if right.is_constant() and (scale := computed(np.ravel(right.value)[0])):
            return cost_pieces(reader, left, factor * scale if is_product else factor / Fraction(scale))
    return None


def _added(pieces: Sequence[Affine]) -> Affine:
    terms: dict[int, Rational] = {}
    for piece in pieces:
        for j, a in piece.terms.items():
            terms[j] = terms.get(j, 0) + a
    return Affine(terms, sum(piece.constant for piece in pieces))


class Flattener:
    """Puts a variable in place of each atom, above it if it is convex and below it if it is concave."""

    def __init__(self, reader: AffineReader) -> None:
        self.reader = reader
        self.helpers: list[Helper] = []

    def affine(self, expression: Any, *, convex: bool, concave: bool) -> Any:
        """The expression must curve as stated, or the variables could gain by leaving their atoms."""
        if expression.is_affine():
            return expression
        flat = self._flat(expression)
        if (convex and not expression.is_convex()) or (concave and not expression.is_concave()):
            wanted = "linear" if convex and concave else ("convex" if convex else "concave")
            raise InputError(
                f"{_culprit(expression)} is refused here: the expression must be {wanted}, by CVXPY's rules"
            )
        return flat

    def _flat(self, expression: Any) -> Any:
        if expression.is_affine():
            return expression
        name = type(expression).__name__
        if name not in _ATOMS and not isinstance(expression, AffAtom):
            raise _not_linear(expression, f"the atom {name.removesuffix('Approx')!r}")
        arguments = [*map(self._flat, expression.args)]
        if isinstance(expression, AffAtom):
            if not (flat := expression.copy(arguments)).is_affine():
                raise _not_linear(expression, "a product of variables")
            return flat
        if name in ("abs", "norm1", "norm_inf"):
            entries = self.reader.affine(arguments[0])
            sizes = self._variable(arguments[0].shape, [[entry, entry.times(-1)] for entry in entries])
            if name == "abs":
                return sizes
            return self._flat((cp.sum if name == "norm1" else cp.max)(sizes, expression.axis, expression.keepdims))
        if name in ("maximum", "minimum"):
            columns = [self._entries(argument, expression.shape).ravel() for argument in arguments]
            return self._variable(expression.shape, list(zip(*columns, strict=True)), _SIGNS[name])
        return self._along_an_axis(expression, self._entries(arguments[0], arguments[0].shape))

    def _entries(self, argument: Any, shape: tuple[int, ...]) -> Any:
        entries = np.fromiter(self.reader.affine(argument), object, argument.size)
        return np.broadcast_to(entries.reshape(argument.shape), shape)

    def _along_an_axis(self, expression: Any, entries: Any) -> Any:
        name, axis = type(expression).__name__, getattr(expression, "axis", None)
        if name == "cummax":
            axis = axis or 0
            starts = (entries[(*at[:axis], slice(at[axis] + 1), *at[axis + 1 :])] for at in np.ndindex(entries.shape))
            return self._variable(expression.shape, list(starts))
        axes = list(range(entries.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        groups = np.moveaxis(entries, axes, range(-len(axes), 0)).reshape(expression.size, -1)
        if name != "sum_largest":
            return self._variable(expression.shape, list(groups), _SIGNS[name])
        # The k largest sum to the least, over t, of k·t plus the excesses over t. The k-th largest is such a t.
        count = min(computed(expression.k), groups.shape[1])
        sums = []
        for group in groups:
            level = Affine({self.reader.include(cp.Variable())[0]: 1})
            self.helpers.append(Helper(list(group), 1, rank=math.ceil(count)))
            start = self.reader.width
            self._variable((len(group),), [[_added([entry, level.times(-1)]), Affine({})] for entry in group])
            sums.append([_added([level.times(count), Affine(dict.fromkeys(range(start, self.reader.width), 1))])])
        return self._variable(expression.shape, sums)

    def _variable(self, shape: tuple[int, ...], pieces: Sequence[Sequence[Affine]], sign: int = 1) -> Any:
        """Each entry stands for the largest of its pieces, or with the sign −1 for the least."""
        self.reader.include(variable := cp.Variable(shape))
        self.helpers += [Helper(list(own), sign) for own in pieces]
        return variable


def _not_linear(expression: Any, what: str) -> InputError:
    scope = ": quadratic costs and constraints are out of scope" if expression.is_quadratic() else ""
    return InputError(f"{what} is not piecewise linear, and is refused{scope}")


def _culprit(expression: Any) -> str:
    """The outermost atom that bends the expression."""
    if isinstance(expression, AffAtom):
        return _culprit(next(argument for argument in expression.args if not argument.is_affine()))
    return f"the atom {type(expression).__name__!r}"
