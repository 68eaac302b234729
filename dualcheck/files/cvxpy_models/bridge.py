"""The function `from_cvxpy`, which turns a piecewise linear CVXPY problem and a chance constraint into a `Model`.

Each CVXPY variable and constraint is split into named scalar ones, which `problems.standard_form` brings to the paper's
form (7). `plain_problem` shares the helpers for that step.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from ...certificates.linear import Bound, Row
from ...core.errors import InputError, at
from ...core.input_types import NumberLike, VectorLike
from ...core.labels import matching, take
from ...core.numbers import is_list
from ...laws.constructors import LawLike, as_law
from ...problems.model import Limits, Model
from ...problems.naming import Affine
from ...problems.standard_form import Variable, standard_form
from ...tables.frames import is_pandas
from .affine_parts import AffineReader
from .coefficients import exact_coefficient
from .piecewise import Flattener, cost_pieces
from .write_back import CvxpyWriter

# The attributes that a CVXPY variable may have. Any other, such as PSD or symmetric, is refused.
_SUPPORTED_ATTRIBUTES = ("nonneg", "nonpos", "pos", "neg", "bounds", "integer", "boolean")


def from_cvxpy(
    problem: cp.Problem,
    expression: cp.Expression | Sequence[cp.Expression],
    law: LawLike,
    p: NumberLike | VectorLike,
    name: str = "",
    *,
    lower: Limits = None,
    upper: Limits = None,
) -> Model:
    """Add the chance constraint P(expression ≥ ξ) ≥ p to a CVXPY problem, and return the result as a `Model`.

    Solving the model sets the `value` of the CVXPY variables, and the problem's `status` and `value`.

    Parameters
    ----------
    problem
        A linear or mixed-integer problem. It may use CVXPY's piecewise linear atoms, such as `abs` and `maximum`,
        wherever they keep it convex.
    expression
        The left-hand side of the chance constraint, as one expression or a list of them, with one entry for each
        component of ξ. It must be affine, or concave and piecewise linear. A matrix is read row by row.
    law
        The distribution of ξ, in any form that `Model` accepts as `xi`.
    p
        The probability with which all the entries must hold together, or a list with a separate level for each entry.
    name
        A title for reports.
    lower, upper
        If either is given, the constraint is P(lower ≤ expression + ξ ≤ upper) ≥ p instead, as for `Model`. The
        expression must then be affine.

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
        raise InputError(
            "expression: expected the affine left-hand side of P(expression ≥ ξ), not a constraint or a number"
        )
    with at("law"):
        xi = as_law(law)
    cvxpy_variables = cvxpy_variables_of(problem, *parts)
    variables = [scalar for variable in cvxpy_variables for scalar in scalar_variables(variable)]
    reader = AffineReader(cvxpy_variables)
    flattener = Flattener(reader)
    maximize = isinstance(problem.objective, cp.Maximize)
    with at("objective"):
        costs = _minimised_costs(flattener, problem.objective.expr, maximize=maximize)
    rows = constraint_rows(flattener, problem)
    left_sides: list[tuple[str, Affine]] = []
    with at("expression"):
        has_limits = lower is not None or upper is not None
        for part in parts:
            flat = flattener.affine(part, convex=has_limits, concave=True)
            names = _entry_names(_short_text(part) or "row", part.shape)
            left_sides += zip(names, reader.affine(flat), strict=True)
    if len(xi.names) == len(left_sides):
        left_sides = _in_order_of_components(left_sides, xi.names, (p, lower, upper))
    return standard_form(
        variables,
        costs,
        rows,
        left_sides,
        flattener.helpers,
        maximize=maximize,
        xi=xi,
        p=p,
        name=name,
        lower=lower,
        upper=upper,
        fill=CvxpyWriter(problem, cvxpy_variables, *parts),
    )


def _minimised_costs(flattener: Flattener, objective: Any, *, maximize: bool) -> list[Affine]:
    """Return affine functions whose maximum is to be minimised. An objective that is maximised is negated."""
    sign = -1 if maximize else 1
    costs = cost_pieces(flattener.reader, objective, sign)
    if costs is not None:
        return costs
    # The objective is not one maximum of a few pieces, so auxiliary variables make it a single affine function.
    flat = flattener.affine(objective, convex=not maximize, concave=maximize)
    return [cost.times(sign) for cost in flattener.reader.affine(flat)]


def _in_order_of_components(
    left_sides: list[tuple[str, Affine]], component_names: Sequence[str], per_entry_arguments: Sequence[Any]
) -> list[tuple[str, Affine]]:
    """Match the named entries of the expression to the components of ξ, and return them under ξ's names and order.

    `per_entry_arguments` are p and the limits. If the entries have to be reordered and one of these is a list with no
    labels, its order is ambiguous, which raises `InputError`.
    """
    order = matching("law", component_names, "expression", [label for label, _ in left_sides])
    is_reordered = order and order != sorted(order)
    if is_reordered and any(is_list(given) and not is_pandas(given) for given in per_entry_arguments):
        raise InputError(
            "the distribution and the expression are in different orders, and p or the limits could follow either"
        )
    return [(name, affine) for name, (_, affine) in zip(component_names, take(left_sides, order), strict=True)]


def cvxpy_variables_of(*owners: Any) -> list[Any]:
    """Return the CVXPY variables of a problem and of further expressions, each once.

    Raise `InputError` if there are none, or if a CVXPY parameter has no value.
    """
    by_id = {variable.id: variable for owner in owners for variable in owner.variables()}
    if not by_id:
        raise InputError("problem: has no variables")
    for owner in owners:
        for parameter in owner.parameters():
            if parameter.value is None:
                raise InputError(f"the parameter {parameter.name()!r} has no value")
    return list(by_id.values())


def constraint_rows(flattener: Flattener, problem: cp.Problem) -> list[tuple[str, Row]]:
    """Return a named linear constraint for each entry of each of the problem's constraints."""
    rows = []
    for number, constraint in enumerate(problem.constraints, 1):
        label = getattr(constraint, "label", None) or _short_text(constraint) or f"constraint {number}"
        with at(f"constraint {number}"):
            rows += _scalar_constraints(flattener, constraint, label)
    return rows


def _short_text(expression_or_constraint: Any) -> str:
    """Return CVXPY's text for an expression or a constraint on one line, or "" if it is too long to serve as a name."""
    text = " ".join(str(expression_or_constraint).split())
    return text if len(text) <= 48 else ""


def _entry_names(stem: str, shape: tuple[int, ...]) -> list[str]:
    """Return a name such as x[0,1] or (x + y)[2] for each entry of an array, or the stem alone for a scalar."""
    if not shape:
        return [stem]
    if any(operator in stem for operator in "+-*/@="):
        stem = f"({stem})"
    return [f"{stem}[{','.join(map(str, index))}]" for index in np.ndindex(shape)]


def scalar_variables(variable: Any) -> list[Variable]:
    """Return the name, the bounds and the integrality of each entry of a CVXPY variable."""
    for attribute, value in variable.attributes.items():
        if attribute not in _SUPPORTED_ATTRIBUTES and value is not None and value is not False:
            raise InputError(
                f"the variable {variable.name()!r} is {attribute}, which is refused: only real, integer "
                "and boolean variables with bounds are supported"
            )
    given_low, given_high = variable.attributes.get("bounds") or (None, None)
    low = _bound_array(given_low, -np.inf, variable.shape)
    high = _bound_array(given_high, np.inf, variable.shape)
    if variable.attributes["nonneg"] or variable.attributes["pos"]:
        low = np.maximum(low, 0)
    if variable.attributes["nonpos"] or variable.attributes["neg"]:
        high = np.minimum(high, 0)

    is_binary = _entries_with(variable, "boolean")
    low = np.where(is_binary, np.maximum(low, 0), low)
    high = np.where(is_binary, np.minimum(high, 1), high)
    is_integer = (is_binary | _entries_with(variable, "integer")).tolist()

    names = _entry_names(variable.name(), variable.shape)
    return [
        Variable(name, _exact_bound(lower), _exact_bound(upper), integer)
        for name, lower, upper, integer in zip(names, low, high, is_integer, strict=True)
    ]


def _bound_array(bound: Any, default: float, shape: tuple[int, ...]) -> Any:
    """Return a variable's lower or upper bound for each entry, given a number, an array, a CVXPY parameter or None."""
    value = getattr(bound, "value", bound)
    return np.broadcast_to(default if value is None else value, shape).ravel()


def _exact_bound(value: Any) -> Bound:
    return None if np.isinf(value) else exact_coefficient(value)


def _entries_with(variable: Any, attribute: str) -> Any:
    """Return a flat Boolean array that says which entries of a variable have the attribute "boolean" or "integer".

    The attribute is either a flag for the whole variable, or indices, which are read as CVXPY's own solvers read them.
    """
    marked = np.zeros(variable.size, bool)
    given = variable.attributes[attribute]
    if given is True:
        marked[:] = True
    elif given is not False and given is not None:
        marked[np.ravel_multi_index(getattr(variable, f"{attribute}_idx"), variable.shape or (1,))] = True
    return marked


def _scalar_constraints(flattener: Flattener, constraint: Any, label: str) -> list[tuple[str, Row]]:
    """Return a named linear constraint for each entry of a CVXPY constraint, except those with an infinite bound."""
    kind = type(constraint).__name__
    if kind not in ("Inequality", "Equality", "NonNeg", "NonPos", "Zero"):
        raise InputError(f"a constraint of type {kind} is not linear, and is refused")
    # CVXPY stores x ≥ 2 as 2 − x ≤ 0. It is turned back, so that the dual value is the one that belongs to the 2.
    flipped = len(constraint.args) == 2 and constraint.args[0].is_constant()
    expression = -constraint.expr if flipped else constraint.expr
    # The constraint is expression ≥ 0 if it has a lower bound, and expression ≤ 0 if it has an upper one.
    if kind in ("Equality", "Zero"):
        has_lower = has_upper = True
    else:
        stored_as_at_most = kind in ("Inequality", "NonPos")
        has_upper = stored_as_at_most != flipped
        has_lower = not has_upper
    flat = flattener.affine(expression, concave=has_lower, convex=has_upper)
    names = _entry_names(label, flat.shape)
    all_terms, constants = flattener.reader.terms_and_constants(flat)
    rows = []
    for name, terms, constant in zip(names, all_terms, constants, strict=True):
        if np.isinf(constant):
            # Both +∞ ≥ 0 and −∞ ≤ 0 always hold, and can be left out.
            cannot_hold = has_upper if constant > 0 else has_lower
            if cannot_hold:
                raise InputError(f"{name} has an infinite bound that no value can meet")
            continue
        rhs = -exact_coefficient(constant)
        rows.append((name, Row(terms, rhs if has_lower else None, rhs if has_upper else None)))
    return rows
