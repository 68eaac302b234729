"""Shapes that are added to a draft. Most are what one rule of a presolver looks for, or just miss being that."""

import math
from collections.abc import Callable
from fractions import Fraction

from ...certificates.linear import Row
from ...certificates.rationals import Rational
from .draft import Draft

Shape = Callable[[Draft], None]

_FACTORS: tuple[Rational, ...] = (1, -1, 2, -2, 3, -3, 4, Fraction(1, 2))


def singleton_row(draft: Draft) -> None:
    draft.row(draft.terms(1))


def doubleton_equation(draft: Draft) -> None:
    draft.row(draft.terms(2), "=")


def doubleton_row(draft: Draft) -> None:
    draft.row(draft.terms(2))


def ranged_row(draft: Draft) -> None:
    draft.row(draft.terms(3), "range")


def _multiple(draft: Draft) -> dict[int, Rational]:
    factor = draft.random.choice(_FACTORS)
    return {j: factor * a for j, a in draft.rows[draft.any_row()].terms.items()}


def parallel_row(draft: Draft) -> None:
    draft.row(_multiple(draft))


def opposite_row(draft: Draft) -> None:
    """A range, written as two rows."""
    terms, low, _ = draft.rows[draft.any_row()]
    factor = draft.random.choice((1, 1, 2))
    draft.row({j: factor * a for j, a in terms.items()}, "≥" if low is None else "≤")


def nearly_parallel_row(draft: Draft) -> None:
    """Parallel but for one entry, which may be that of a new variable."""
    terms = _multiple(draft)
    j = draft.column() if draft.random.random() < 0.5 else draft.some(1)[0]
    draft.row({**terms, j: terms.get(j, 0) + draft.entry()})


def dominated_row(draft: Draft) -> None:
    terms, low, _ = draft.rows[draft.any_row()]
    draft.row({j: a + draft.random.choice((0, 0, 1)) for j, a in terms.items()}, "≤" if low is None else "≥")


def dependent_row(draft: Draft) -> None:
    first, second = _multiple(draft), _multiple(draft)
    draft.row({j: first.get(j, 0) + second.get(j, 0) for j in sorted({*first, *second})})


def forcing_row(draft: Draft) -> None:
    """It can be met only with its variables on their bounds."""
    terms = draft.terms(3)
    for j, a in terms.items():
        column = draft.columns[j]
        column.low, column.high = (column.at, column.high) if a > 0 else (column.low, column.at)
    draft.rows.append(Row(terms, None, draft.level(terms)))


def empty_row(draft: Draft) -> None:
    draft.row({})


def _copied_column(draft: Draft, factor: Rational) -> tuple[int, int]:
    (old,), new = draft.some(1), draft.column()
    for i, row in enumerate(draft.rows):
        if old in row.terms:
            draft.put(i, new, factor * row.terms[old])
    return old, new


def parallel_column(draft: Draft) -> None:
    factor = draft.random.choice(_FACTORS)
    old, new = _copied_column(draft, factor)
    if draft.random.random() < 0.6:
        draft.columns[new].cost = factor * draft.columns[old].cost


def dominated_column(draft: Draft) -> None:
    old, new = _copied_column(draft, 1)
    draft.columns[new].cost = draft.columns[old].cost + draft.random.choice((0, 1, 2))
    i = draft.any_row()
    draft.put(i, new, draft.rows[i].terms.get(new, 0) + (1 if draft.rows[i].lower is None else -1))


def singleton_column(draft: Draft) -> None:
    draft.put(draft.any_row(), draft.column(), draft.entry())


def several_singletons(draft: Draft) -> None:
    """Continuous variables that are only in one row, and so can be filled in the order of their worth."""
    i = draft.any_row()
    for _ in range(draft.random.randint(2, 3)):
        draft.put(i, draft.column(whole=False), draft.entry())


def slack_column(draft: Draft) -> None:
    i, j = draft.any_row(), draft.column(whole=False)
    draft.columns[j].cost = 0
    draft.put(i, j, draft.entry())


def defined_column(draft: Draft) -> None:
    """An equation gives it, so it can be substituted out of the other row that it is in."""
    terms, i = draft.terms(2), draft.any_row()
    j = draft.column(draft.random.choice(("free", "boxed")), whole=False)
    draft.put(i, j, draft.entry())
    draft.row({**terms, j: draft.entry()}, "=")


def fixed_column(draft: Draft) -> None:
    draft.put(draft.any_row(), draft.column("fixed"), draft.entry())


def unbounded_below(draft: Draft) -> None:
    for j in draft.some(3):
        if not draft.columns[j].whole:
            draft.columns[j].low = None


def _whole(draft: Draft, count: int, kind: str | None = None) -> list[int]:
    """Some whole variables, or binary ones; new ones where there are too few."""
    found = [j for j, c in enumerate(draft.columns) if c.whole and (kind is None or (c.low, c.high) == (0, 1))]
    found += [draft.column(kind, whole=True) for _ in range(count - len(found))]
    return draft.random.sample(found, count)


def implied_integer(draft: Draft) -> None:
    """A continuous variable that an equation makes whole, or a multiple of a fraction."""
    unit = draft.entry()
    terms = {j: draft.entry() * draft.random.choice((1, unit)) for j in _whole(draft, draft.random.randint(1, 2))}
    continuous = [j for j, column in enumerate(draft.columns) if not column.whole] or [draft.column(whole=False)]
    draft.row({**terms, draft.random.choice(continuous): unit}, draft.random.choice(("=", "=", None)))


def knapsack(draft: Draft) -> None:
    items = _whole(draft, draft.random.randint(2, 5), draft.random.choice(("binary", None)))
    draft.row({j: draft.random.randint(1, 20) for j in items}, draft.random.choice(("≤", "≤", "≥", "=")))


def common_divisor(draft: Draft) -> None:
    """All entries but one share a factor, so the sides can be rounded."""
    factor = draft.random.randint(2, 6)
    terms = {j: factor * draft.entry() for j in _whole(draft, 2)}
    draft.row({**terms, **draft.terms(1)})


def big_m(draft: Draft) -> None:
    """A binary variable switches a row on. It is a bound on one variable when the row has one entry."""
    terms, (switch,) = draft.terms(draft.random.choice((1, 1, 2))), _whole(draft, 1, "binary")
    big = draft.random.choice((5, 10, 20, 100, 1000, 10_000))
    draft.row({**terms, switch: big if draft.columns[switch].at else -big}, "≤")


def clique(draft: Draft) -> None:
    """Packing, covering or partitioning, some of it in the complements of the variables."""
    terms: dict[int, Rational] = {
        j: draft.random.choice((1, 1, 1, -1)) for j in _whole(draft, draft.random.randint(2, 4), "binary")
    }
    level = draft.level(terms)
    draft.rows.append(Row(terms, *draft.random.choice(((None, level), (level, None), (level, level)))))


def implication(draft: Draft) -> None:
    """One binary variable at one value forces the value of another, or a bound on any variable."""
    (switch,), (j,) = _whole(draft, 1, "binary"), draft.some(1)
    terms = {j: draft.random.choice((1, -1)), switch: draft.random.choice((1, -1, draft.entry()))}
    draft.rows.append(Row(terms, None, draft.level(terms) + draft.random.choice((0, 0, 1))))


def product(draft: Draft) -> None:
    """A new variable that McCormick's rows make the product of a binary variable and a bounded one."""
    (switch,), factor = _whole(draft, 1, "binary"), draft.column(draft.random.choice(("binary", "from zero")))
    new, top = draft.column("nonnegative"), draft.columns[factor].high or 1
    draft.columns[new].at = draft.columns[switch].at * draft.columns[factor].at
    draft.columns[new].high = draft.random.choice((top, 2 * top))
    draft.rows += [
        Row({new: 1, switch: -top}, None, 0),
        Row({new: 1, factor: -1}, None, 0),
        Row({new: 1, factor: -1, switch: -top}, -top, None),
    ]
    for j in (factor, new):
        draft.put(draft.random.randrange(max(1, len(draft.rows) - 3)), j, draft.entry())


def fixed_charge(draft: Draft) -> None:
    """Flows that meet at a node, each open only if its binary variable is paid for."""
    flows = [draft.column("from zero", whole=False) for _ in range(draft.random.randint(2, 3))]
    for flow in flows:
        switch, capacity = draft.column("binary", whole=True), draft.columns[flow].high or 1
        draft.columns[switch].at = 1
        draft.rows.append(Row({flow: 1, switch: -capacity - draft.random.choice((0, 0, 3))}, None, 0))
    draft.row({**draft.terms(1), **{flow: draft.random.choice((1, 1, -1)) for flow in flows}})


def either_or(draft: Draft) -> None:
    """A binary variable chooses which of two rows holds."""
    (switch,), big = _whole(draft, 1, "binary"), draft.random.choice((10, 30, 1000))
    for sign in (1, -1):
        draft.row({**draft.terms(2), switch: sign * big}, "≤")
        if (sign > 0) != bool(draft.columns[switch].at):  # this is the row that is switched off
            draft.shift(-1, big - draft.random.randint(1, 5))


def symmetry(draft: Draft) -> None:
    """Two variables that can be exchanged."""
    (old,), new = draft.some(1), draft.column()
    first, second = draft.columns[old], draft.columns[new]
    second.at, second.low, second.high, second.cost, second.whole = (
        first.at,
        first.low,
        first.high,
        first.cost,
        first.whole,
    )
    for i, (terms, low, high) in enumerate(list(draft.rows)):
        if old in terms and draft.random.random() < 0.5:
            draft.put(i, new, terms[old])
        elif old in terms:
            draft.rows.append(Row({new if j == old else j: a for j, a in terms.items()}, low, high))


def cost_along_row(draft: Draft) -> None:
    """The objective is parallel to a row, perhaps but for one entry, so that a whole face is optimal."""
    terms, low, _ = draft.rows[draft.any_row()]
    factor = draft.random.choice((1, 1, 2, 3)) * (-1 if low is None else 1)
    for j, column in enumerate(draft.columns):
        column.cost = factor * terms.get(j, 0)
    if draft.random.random() < 0.5:
        draft.columns[draft.some(1)[0]].cost += draft.random.choice((-1, 1))


def one_cost(draft: Draft) -> None:
    for column in draft.columns:
        column.cost = 0
    draft.columns[draft.some(1)[0]].cost = draft.entry()


def fractional_bound(draft: Draft) -> None:
    column = draft.columns[_whole(draft, 1)[0]]
    if column.high is not None and draft.random.random() < 0.5:
        column.high = math.floor(column.high) + Fraction(1, 2)
    elif column.low is not None:
        column.low = math.ceil(column.low) - Fraction(1, 2)


def moved_side(draft: Draft) -> None:
    """The planted point may now be cut off, and the program infeasible."""
    draft.shift(draft.any_row(), draft.random.choice((1, -1, 2, -3, 6, -6, Fraction(1, 2))))


def thin_region(draft: Draft) -> None:
    terms = dict(draft.rows[draft.any_row()].terms)
    level, width = draft.level(terms), draft.random.choice((0, 1, -1)) * Fraction(1, 2 ** draft.random.randint(4, 30))
    draft.rows += [Row(terms, level, None), Row(terms, None, level + width)]


def extreme_entry(draft: Draft) -> None:
    draft.put(draft.any_row(), draft.some(1)[0], Fraction(2) ** draft.random.randint(-20, 20) * draft.entry())


def far_bound(draft: Draft) -> None:
    column, far = draft.columns[draft.some(1)[0]], 10 ** draft.random.randint(3, 7)
    if not column.whole:
        column.low, column.high = (column.low, far) if draft.random.random() < 0.5 else (-far, column.high)


FOR_ALL: tuple[Shape, ...] = (
    *(singleton_row, doubleton_equation, doubleton_row, ranged_row, parallel_row, nearly_parallel_row),
    *(dominated_row, dependent_row, forcing_row, empty_row, moved_side),
    *(parallel_column, dominated_column, singleton_column, slack_column, defined_column, fixed_column),
    *(unbounded_below, symmetry, opposite_row, cost_along_row, one_cost, several_singletons),
)
FOR_WHOLE: tuple[Shape, ...] = (
    *(implied_integer, knapsack, common_divisor, big_m, clique, fractional_bound),
    *(implication, product, fixed_charge, either_or),
)
NUMERICAL: tuple[Shape, ...] = (thin_region, extreme_entry, far_bound)
