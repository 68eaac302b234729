"""Strategies for general linear programs. Every number is a float exactly, so a float solver sees the same problem."""

from fractions import Fraction

from hypothesis import strategies as st

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, dot, simplest
from ..core.matrix import sparse
from ..programs.transforms import rescaled
from .basics import among, grown, matrices, vectors

_BOUNDS = ["nonnegative", "nonnegative", "boxed", "free", "lower", "upper", "fixed"]
_TWISTS = [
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


@st.composite
def linear_programs(draw: st.DrawFn, max_size: int = 14) -> LinearProgram:
    """Minimisations with free, fixed and boxed variables, and with equalities.

    Most have an optimum, planted on both sides and often degenerate. Some get a zero, duplicate or dependent row, a
    thin region, fractional data, or coefficients that are very small or large.

    Parameters
    ----------
    max_size
        The most variables and rows at size 1, before a few rows are added; a run's `size` raises it.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.linear_programs(3), lambda case: True)
    >>> len(case.cost)
    1
    """
    most = draw(among(3, 3, 5, 5, 7, grown(max_size)))
    n, m = draw(st.integers(1, min(most, grown(max_size)))), draw(st.integers(0, min(most, grown(max_size))))
    dense: list[list[Rational]] = [[*row] for row in draw(matrices(m, n, -4, 4))]
    x = draw(vectors(n, -5, 5))
    feasible, bounded = (draw(st.integers(0, 5)) < 5 for _ in range(2))
    lower: list[Bound] = []
    upper: list[Bound] = []
    cost: list[Rational] = []
    for j, (below, above, pull) in enumerate(draw(matrices(n, 3, 0, 3))):
        kind = draw(among(*_BOUNDS))
        x[j] = abs(x[j]) if kind == "nonnegative" else x[j]
        lower.append({"nonnegative": 0, "boxed": x[j] - below, "lower": x[j] - below, "fixed": x[j]}.get(kind))
        upper.append({"boxed": x[j] + above + 1, "upper": x[j] + above, "fixed": x[j]}.get(kind))
        cost.append({"free": 0, "upper": -pull, "boxed": pull - above, "fixed": pull - below}.get(kind, pull))
    rows = []
    for row, (sense, slack, price) in zip(dense, draw(matrices(m, 3, 0, 4)), strict=True):
        level, slack = dot(row, x) + (0 if feasible else draw(st.integers(-6, 6))), max(slack - 1, 0)
        rows.append(Row(sparse(row), *[(None, level + slack), (level - slack, None), (level, level)][sense // 2]))
        multiplier = [-price, price, price - 2][sense // 2]
        cost = [c + multiplier * a for c, a in zip(cost, row, strict=True)]
    if not bounded:
        cost = [*draw(vectors(n, -5, 5))]
    return _twisted(draw, LinearProgram(cost, rows, lower, upper), dense, x)


def _twisted(draw: st.DrawFn, lp: LinearProgram, dense: list[list[Rational]], x: list[int]) -> LinearProgram:
    twist, n, rows = draw(among(*_TWISTS)), len(lp.cost), list(lp.rows)
    if twist == "zero":
        level = draw(st.integers(-1, 2))
        rows.insert(draw(st.integers(0, len(rows))), Row({}, level if draw(st.booleans()) else None, level))
    elif twist == "large":
        power = draw(st.integers(5, 24))
        return rescaled(lp, [power] * len(rows), [-power] * n, power)
    elif twist in ("fractions", "scaled", "stretched"):
        reach = {"fractions": 3, "scaled": 10, "stretched": 0}[twist]
        whole = draw(vectors(2, -8, 16)) if twist == "stretched" else [0, 0]
        row_powers, column_powers = draw(vectors(len(rows), -reach, reach)), draw(vectors(n, -reach, reach))
        return rescaled(lp, [k + whole[0] for k in row_powers], [k - whole[0] for k in column_powers], whole[1])
    elif rows and twist != "none":
        i, j = draw(st.integers(0, len(rows) - 1)), draw(st.integers(0, len(rows) - 1))
        if twist == "duplicate":
            shift = draw(st.integers(-1, 1))
            rows.append(Row(rows[i].terms, *(None if bound is None else bound + shift for bound in rows[i][1:])))
        elif twist == "dependent":
            both = [a + 2 * b for a, b in zip(dense[i], dense[j], strict=True)]
            rows.append(Row(sparse(both), *[dot(both, x) + draw(st.integers(0, 3)) // 3] * 2))
        elif twist == "thin":
            width = draw(among(0, 1, -1)) * Fraction(1, 2 ** draw(st.integers(4, 30)))
            rows += [
                Row(rows[i].terms, dot(dense[i], x), None),
                Row(rows[i].terms, None, simplest(dot(dense[i], x) + width)),
            ]
        else:
            entry = simplest(Fraction(2) ** draw(st.integers(-20, 20)) * draw(among(1, -1, 3)))
            rows[i] = rows[i]._replace(terms={**rows[i].terms, j % n: entry})
    return LinearProgram(lp.cost, rows, lp.lower, lp.upper)
