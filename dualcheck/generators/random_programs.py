"""Strategies for small LPs and MILPs, for claims that compare solvers and check certificates.

Each problem is built around a planted point, which is drawn first. Every number is exactly representable as a float, so
a floating-point solver sees the same problem as an exact one.
"""

from fractions import Fraction

from hypothesis import strategies as st

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, dot, simplest
from ..certificates.tree import IntegerProgram
from ..core.matrix import sparse
from ..programs.transforms import rescaled
from .basics import among, random_matrices, random_vectors, scaled_by_size

_BOUND_KINDS = ["nonnegative", "nonnegative", "boxed", "free", "lower", "upper", "fixed"]
"""The kinds of bounds on a variable. A repeated kind is drawn more often."""
_COMPLICATIONS = [
    "none",
    "none",
    "none",
    "zero",
    "duplicate",
    "dependent",
    "thin",
    "fractions",
    "scaled",
    "stretched",
    "large",
    "entry",
]
"""The ways in which `_add_complication` makes an LP awkward. A repeated one is drawn more often."""


@st.composite
def linear_programs(draw: st.DrawFn, max_size: int = 14) -> LinearProgram:
    """Draw a minimisation LP that may have free, fixed and boxed variables, and equality constraints.

    Most of the LPs have an optimum, often a degenerate one, because a primal and a dual feasible solution are planted.
    Some get a zero, duplicate or linearly dependent constraint, a thin feasible region, fractional data, or
    coefficients that are very small or large.

    Parameters
    ----------
    max_size
        The largest number of variables, and of constraints before a few are added, in a run with `size=1`. A larger
        `size` raises it.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.linear_programs(3), lambda case: True)
    >>> len(case.cost)
    1
    """
    size_limit = scaled_by_size(max_size)
    largest = min(draw(among(3, 3, 5, 5, 7, size_limit)), size_limit)
    n = draw(st.integers(1, largest))
    m = draw(st.integers(0, largest))
    matrix: list[list[Rational]] = [[*row] for row in draw(random_matrices(m, n, -4, 4))]
    x = draw(random_vectors(n, -5, 5))
    keep_primal_feasible = draw(st.integers(0, 5)) < 5
    keep_dual_feasible = draw(st.integers(0, 5)) < 5

    # The cost is built as d + Aᵀy. The reduced costs d and the dual values y get the signs that dual feasibility needs.
    lower: list[Bound] = []
    upper: list[Bound] = []
    cost: list[Rational] = []
    for j, (below, above, cost_size) in enumerate(draw(random_matrices(n, 3, 0, 3))):
        kind = draw(among(*_BOUND_KINDS))
        if kind == "nonnegative":
            x[j] = abs(x[j])
        low, high, reduced_cost = _bounds_and_reduced_cost(kind, x[j], below, above, cost_size)
        lower.append(low)
        upper.append(high)
        cost.append(reduced_cost)
    rows = []
    for coefficients, (sense, slack, dual_size) in zip(matrix, draw(random_matrices(m, 3, 0, 4)), strict=True):
        offset = 0 if keep_primal_feasible else draw(st.integers(-6, 6))
        activity = dot(coefficients, x) + offset
        slack = max(slack - 1, 0)  # This makes a tight constraint more likely.
        if sense < 2:
            rows.append(Row(sparse(coefficients), None, activity + slack))
            dual_value = -dual_size
        elif sense < 4:
            rows.append(Row(sparse(coefficients), activity - slack, None))
            dual_value = dual_size
        else:
            rows.append(Row(sparse(coefficients), activity, activity))
            dual_value = dual_size - 2
        cost = [c + dual_value * a for c, a in zip(cost, coefficients, strict=True)]
    if not keep_dual_feasible:
        cost = [*draw(random_vectors(n, -5, 5))]
    return _add_complication(draw, LinearProgram(cost, rows, lower, upper), matrix, x)


def _bounds_and_reduced_cost(kind: str, value: int, below: int, above: int, cost_size: int) -> tuple[Bound, Bound, int]:
    """Return a variable's lower bound, its upper bound, and a reduced cost whose sign is dual feasible for them.

    The bounds are of the given kind and contain the planted `value`. The nonnegative numbers `below` and `above` set
    their distances from it, and `cost_size` sets the size of the reduced cost.
    """
    if kind == "nonnegative":
        return 0, None, cost_size
    if kind == "lower":
        return value - below, None, cost_size
    if kind == "upper":
        return None, value + above, -cost_size
    if kind == "boxed":
        return value - below, value + above + 1, cost_size - above
    if kind == "fixed":
        return value, value, cost_size - below
    return None, None, 0


def _add_complication(draw: st.DrawFn, lp: LinearProgram, matrix: list[list[Rational]], x: list[int]) -> LinearProgram:
    """Return the LP as it is, or with one feature that is awkward for solvers.

    `matrix` is the dense constraint matrix of the LP, and x is its planted point.
    """
    kind = draw(among(*_COMPLICATIONS))
    if kind in ("fractions", "scaled", "stretched", "large"):
        return _badly_scaled(draw, lp, kind)
    rows = list(lp.rows)
    if kind == "zero":
        bound = draw(st.integers(-1, 2))
        position = draw(st.integers(0, len(rows)))
        is_equality = draw(st.booleans())
        rows.insert(position, Row({}, bound if is_equality else None, bound))
    elif rows and kind != "none":
        i = draw(st.integers(0, len(rows) - 1))
        j = draw(st.integers(0, len(rows) - 1))
        terms, low, high = rows[i]
        if kind == "duplicate":
            shift = draw(st.integers(-1, 1))
            rows.append(Row(terms, None if low is None else low + shift, None if high is None else high + shift))
        elif kind == "dependent":
            # The new equality combines constraints i and j. One time in four it misses the planted point by 1.
            combination = [a + 2 * b for a, b in zip(matrix[i], matrix[j], strict=True)]
            right_hand_side = dot(combination, x) + draw(st.integers(0, 3)) // 3
            rows.append(Row(sparse(combination), right_hand_side, right_hand_side))
        elif kind == "thin":
            # Two opposite inequalities leave a slab that is thin, flat or, if the width is negative, just empty.
            sign = draw(among(0, 1, -1))
            width = sign * Fraction(1, 2 ** draw(st.integers(4, 30)))
            activity = dot(matrix[i], x)
            rows += [Row(terms, activity, None), Row(terms, None, simplest(activity + width))]
        else:
            # One coefficient is replaced by a number that may be very small or very large.
            power = draw(st.integers(-20, 20))
            entry = simplest(Fraction(2) ** power * draw(among(1, -1, 3)))
            rows[i] = Row({**terms, j % len(lp.cost): entry}, low, high)
    return LinearProgram(lp.cost, rows, lp.lower, lp.upper)


def _badly_scaled(draw: st.DrawFn, lp: LinearProgram, kind: str) -> LinearProgram:
    """Multiply the constraints, the columns and the objective of an LP by powers of two.

    The kinds "fractions" and "scaled" draw a power for each constraint and column, from a narrow and from a wide range.
    The kind "large" leaves the matrix and the costs alone, and enlarges all right-hand sides and bounds by one factor.
    The kind "stretched" multiplies those by one factor that may also be small, and rescales the objective separately.
    """
    m, n = len(lp.rows), len(lp.cost)
    if kind == "large":
        power = draw(st.integers(5, 24))
        return rescaled(lp, [power] * m, [-power] * n, power)
    bound_power, objective_power = draw(random_vectors(2, -8, 16)) if kind == "stretched" else [0, 0]
    max_power = {"fractions": 3, "scaled": 10, "stretched": 0}[kind]
    row_powers = [power + bound_power for power in draw(random_vectors(m, -max_power, max_power))]
    column_powers = [power - bound_power for power in draw(random_vectors(n, -max_power, max_power))]
    return rescaled(lp, row_powers, column_powers, objective_power)


@st.composite
def integer_programs(draw: st.DrawFn, max_whole: int = 4) -> IntegerProgram:
    """Draw a MILP whose integer variables have narrow bounds, so that all their values can be enumerated.

    Up to two more variables are continuous, and may have no bounds. The constraints hold at a planted point, whose
    first component may be fractional. Some of them are equalities or ranges.

    Parameters
    ----------
    max_whole
        The largest number of integer variables.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> find(generators.integer_programs(), lambda case: True).integer
    (0,)
    """
    integer_count = draw(st.integers(1, max_whole))
    n = integer_count + draw(among(0, 0, 1, 2))
    x: list[Rational] = [*draw(random_vectors(n, -2, 2))]
    lower: list[Bound] = [value - distance for value, distance in zip(x, draw(random_vectors(n, 0, 2)), strict=True)]
    upper: list[Bound] = [value + distance for value, distance in zip(x, draw(random_vectors(n, 1, 2)), strict=True)]
    for j in range(integer_count, n):
        lower[j], upper[j] = draw(among((lower[j], upper[j]), (lower[j], None), (None, upper[j]), (None, None)))
    # A fractional planted point keeps the relaxation feasible, while the MILP may not be.
    x[0] += draw(among(0, 0, Fraction(1, 2)))

    rows = []
    m = draw(st.integers(1, 4))
    for coefficients in draw(random_matrices(m, n, -7, 7)):
        activity = simplest(dot(coefficients, x))
        slack = simplest(Fraction(draw(st.integers(0, 8)), 2))
        at_least = (activity - slack, None)
        at_most = (None, activity + slack)
        ranged = (activity - slack, activity + 1)
        equality = (activity, activity)
        low, high = draw(among(at_least, at_most, at_least, at_most, ranged, equality))
        rows.append(Row(sparse(coefficients), low, high))

    cost_scale = draw(among(1, 1, 3, Fraction(1, 4), 2**30))
    cost = [simplest(cost_scale * c) for c in draw(random_vectors(n, -9, 9))]
    maximize = draw(st.booleans())
    offset = draw(among(0, 0, Fraction(-5, 2)))
    relaxation = LinearProgram(cost, rows, lower, upper, maximize, offset)
    return IntegerProgram(relaxation, tuple(range(integer_count)))
