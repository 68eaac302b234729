"""Shapes that are added to a sketch. Most are what one rule of a presolver looks for, or just miss being that."""

import math
from collections.abc import Callable
from fractions import Fraction

from ...certificates.linear import Row
from ...certificates.rationals import Rational
from .sketch import Sketch

Shape = Callable[[Sketch], None]

_FACTORS: tuple[Rational, ...] = (1, -1, 2, -2, 3, -3, 4, Fraction(1, 2))


def singleton_row(sketch: Sketch) -> None:
    sketch.row(sketch.terms(1))


def doubleton_equation(sketch: Sketch) -> None:
    sketch.row(sketch.terms(2), "=")


def doubleton_row(sketch: Sketch) -> None:
    sketch.row(sketch.terms(2))


def ranged_row(sketch: Sketch) -> None:
    sketch.row(sketch.terms(3), "range")


def _multiple(sketch: Sketch) -> dict[int, Rational]:
    factor = sketch.random.choice(_FACTORS)
    return {j: factor * a for j, a in sketch.rows[sketch.any_row()].terms.items()}


def parallel_row(sketch: Sketch) -> None:
    sketch.row(_multiple(sketch))


def opposite_row(sketch: Sketch) -> None:
    """A range, written as two rows."""
    terms, low, _ = sketch.rows[sketch.any_row()]
    factor = sketch.random.choice((1, 1, 2))
    sketch.row({j: factor * a for j, a in terms.items()}, "≥" if low is None else "≤")


def nearly_parallel_row(sketch: Sketch) -> None:
    """Parallel but for one entry, which may be that of a new variable."""
    terms = _multiple(sketch)
    j = sketch.column() if sketch.random.random() < 0.5 else sketch.some(1)[0]
    sketch.row({**terms, j: terms.get(j, 0) + sketch.entry()})


def dominated_row(sketch: Sketch) -> None:
    terms, low, _ = sketch.rows[sketch.any_row()]
    sketch.row({j: a + sketch.random.choice((0, 0, 1)) for j, a in terms.items()}, "≤" if low is None else "≥")


def dependent_row(sketch: Sketch) -> None:
    first, second = _multiple(sketch), _multiple(sketch)
    sketch.row({j: first.get(j, 0) + second.get(j, 0) for j in sorted({*first, *second})})


def forcing_row(sketch: Sketch) -> None:
    """It can be met only with its variables on their bounds."""
    terms = sketch.terms(3)
    for j, a in terms.items():
        column = sketch.columns[j]
        column.low, column.high = (column.at, column.high) if a > 0 else (column.low, column.at)
    sketch.rows.append(Row(terms, None, sketch.level(terms)))


def empty_row(sketch: Sketch) -> None:
    sketch.row({})


def _copied_column(sketch: Sketch, factor: Rational) -> tuple[int, int]:
    (old,), new = sketch.some(1), sketch.column()
    for i, row in enumerate(sketch.rows):
        if old in row.terms:
            sketch.put(i, new, factor * row.terms[old])
    return old, new


def parallel_column(sketch: Sketch) -> None:
    factor = sketch.random.choice(_FACTORS)
    old, new = _copied_column(sketch, factor)
    if sketch.random.random() < 0.6:
        sketch.columns[new].cost = factor * sketch.columns[old].cost


def dominated_column(sketch: Sketch) -> None:
    old, new = _copied_column(sketch, 1)
    sketch.columns[new].cost = sketch.columns[old].cost + sketch.random.choice((0, 1, 2))
    i = sketch.any_row()
    sketch.put(i, new, sketch.rows[i].terms.get(new, 0) + (1 if sketch.rows[i].lower is None else -1))


def singleton_column(sketch: Sketch) -> None:
    sketch.put(sketch.any_row(), sketch.column(), sketch.entry())


def several_singletons(sketch: Sketch) -> None:
    """Continuous variables that are only in one row, and so can be filled in the order of their worth."""
    i = sketch.any_row()
    for _ in range(sketch.random.randint(2, 3)):
        sketch.put(i, sketch.column(whole=False), sketch.entry())


def slack_column(sketch: Sketch) -> None:
    i, j = sketch.any_row(), sketch.column(whole=False)
    sketch.columns[j].cost = 0
    sketch.put(i, j, sketch.entry())


def defined_column(sketch: Sketch) -> None:
    """An equation gives it, so it can be substituted out of the other row that it is in."""
    terms, i = sketch.terms(2), sketch.any_row()
    j = sketch.column(sketch.random.choice(("free", "boxed")), whole=False)
    sketch.put(i, j, sketch.entry())
    sketch.row({**terms, j: sketch.entry()}, "=")


def fixed_column(sketch: Sketch) -> None:
    sketch.put(sketch.any_row(), sketch.column("fixed"), sketch.entry())


def unbounded_below(sketch: Sketch) -> None:
    for j in sketch.some(3):
        if not sketch.columns[j].whole:
            sketch.columns[j].low = None


def _whole(sketch: Sketch, count: int, kind: str | None = None) -> list[int]:
    """Some whole variables, or binary ones; new ones where there are too few."""
    found = [j for j, c in enumerate(sketch.columns) if c.whole and (kind is None or (c.low, c.high) == (0, 1))]
    found += [sketch.column(kind, whole=True) for _ in range(count - len(found))]
    return sketch.random.sample(found, count)


def implied_integer(sketch: Sketch) -> None:
    """A continuous variable that an equation makes whole, or a multiple of a fraction."""
    unit = sketch.entry()
    terms = {j: sketch.entry() * sketch.random.choice((1, unit)) for j in _whole(sketch, sketch.random.randint(1, 2))}
    continuous = [j for j, column in enumerate(sketch.columns) if not column.whole] or [sketch.column(whole=False)]
    sketch.row({**terms, sketch.random.choice(continuous): unit}, sketch.random.choice(("=", "=", None)))


def knapsack(sketch: Sketch) -> None:
    items = _whole(sketch, sketch.random.randint(2, 5), sketch.random.choice(("binary", None)))
    sketch.row({j: sketch.random.randint(1, 20) for j in items}, sketch.random.choice(("≤", "≤", "≥", "=")))


def common_divisor(sketch: Sketch) -> None:
    """All entries but one share a factor, so the sides can be rounded."""
    factor = sketch.random.randint(2, 6)
    terms = {j: factor * sketch.entry() for j in _whole(sketch, 2)}
    sketch.row({**terms, **sketch.terms(1)})


def big_m(sketch: Sketch) -> None:
    """A binary variable switches a row on. It is a bound on one variable when the row has one entry."""
    terms, (switch,) = sketch.terms(sketch.random.choice((1, 1, 2))), _whole(sketch, 1, "binary")
    big = sketch.random.choice((5, 10, 20, 100, 1000, 10_000))
    sketch.row({**terms, switch: big if sketch.columns[switch].at else -big}, "≤")


def clique(sketch: Sketch) -> None:
    """Packing, covering or partitioning, some of it in the complements of the variables."""
    terms: dict[int, Rational] = {
        j: sketch.random.choice((1, 1, 1, -1)) for j in _whole(sketch, sketch.random.randint(2, 4), "binary")
    }
    level = sketch.level(terms)
    sketch.rows.append(Row(terms, *sketch.random.choice(((None, level), (level, None), (level, level)))))


def implication(sketch: Sketch) -> None:
    """One binary variable at one value forces the value of another, or a bound on any variable."""
    (switch,), (j,) = _whole(sketch, 1, "binary"), sketch.some(1)
    terms = {j: sketch.random.choice((1, -1)), switch: sketch.random.choice((1, -1, sketch.entry()))}
    sketch.rows.append(Row(terms, None, sketch.level(terms) + sketch.random.choice((0, 0, 1))))


def product(sketch: Sketch) -> None:
    """A new variable that McCormick's rows make the product of a binary variable and a bounded one."""
    (switch,), factor = _whole(sketch, 1, "binary"), sketch.column(sketch.random.choice(("binary", "from zero")))
    new, top = sketch.column("nonnegative"), sketch.columns[factor].high or 1
    sketch.columns[new].at = sketch.columns[switch].at * sketch.columns[factor].at
    sketch.columns[new].high = sketch.random.choice((top, 2 * top))
    sketch.rows += [
        Row({new: 1, switch: -top}, None, 0),
        Row({new: 1, factor: -1}, None, 0),
        Row({new: 1, factor: -1, switch: -top}, -top, None),
    ]
    for j in (factor, new):
        sketch.put(sketch.random.randrange(max(1, len(sketch.rows) - 3)), j, sketch.entry())


def fixed_charge(sketch: Sketch) -> None:
    """Flows that meet at a node, each open only if its binary variable is paid for."""
    flows = [sketch.column("from zero", whole=False) for _ in range(sketch.random.randint(2, 3))]
    for flow in flows:
        switch, capacity = sketch.column("binary", whole=True), sketch.columns[flow].high or 1
        sketch.columns[switch].at = 1
        sketch.rows.append(Row({flow: 1, switch: -capacity - sketch.random.choice((0, 0, 3))}, None, 0))
    sketch.row({**sketch.terms(1), **{flow: sketch.random.choice((1, 1, -1)) for flow in flows}})


def either_or(sketch: Sketch) -> None:
    """A binary variable chooses which of two rows holds."""
    (switch,), big = _whole(sketch, 1, "binary"), sketch.random.choice((10, 30, 1000))
    for sign in (1, -1):
        sketch.row({**sketch.terms(2), switch: sign * big}, "≤")
        if (sign > 0) != bool(sketch.columns[switch].at):  # this is the row that is switched off
            sketch.shift(-1, big - sketch.random.randint(1, 5))


def symmetry(sketch: Sketch) -> None:
    """Two variables that can be exchanged."""
    (old,), new = sketch.some(1), sketch.column()
    first, second = sketch.columns[old], sketch.columns[new]
    second.at, second.low, second.high, second.cost, second.whole = (
        first.at,
        first.low,
        first.high,
        first.cost,
        first.whole,
    )
    for i, (terms, low, high) in enumerate(list(sketch.rows)):
        if old in terms and sketch.random.random() < 0.5:
            sketch.put(i, new, terms[old])
        elif old in terms:
            sketch.rows.append(Row({new if j == old else j: a for j, a in terms.items()}, low, high))


def cost_along_row(sketch: Sketch) -> None:
    """The objective is parallel to a row, perhaps but for one entry, so that a whole face is optimal."""
    terms, low, _ = sketch.rows[sketch.any_row()]
    factor = sketch.random.choice((1, 1, 2, 3)) * (-1 if low is None else 1)
    for j, column in enumerate(sketch.columns):
        column.cost = factor * terms.get(j, 0)
    if sketch.random.random() < 0.5:
        sketch.columns[sketch.some(1)[0]].cost += sketch.random.choice((-1, 1))


def one_cost(sketch: Sketch) -> None:
    for column in sketch.columns:
        column.cost = 0
    sketch.columns[sketch.some(1)[0]].cost = sketch.entry()


def fractional_bound(sketch: Sketch) -> None:
    column = sketch.columns[_whole(sketch, 1)[0]]
    if column.high is not None and sketch.random.random() < 0.5:
        column.high = math.floor(column.high) + Fraction(1, 2)
    elif column.low is not None:
        column.low = math.ceil(column.low) - Fraction(1, 2)


def moved_side(sketch: Sketch) -> None:
    """The planted point may now be cut off, and the program infeasible."""
    sketch.shift(sketch.any_row(), sketch.random.choice((1, -1, 2, -3, 6, -6, Fraction(1, 2))))


def thin_region(sketch: Sketch) -> None:
    terms = dict(sketch.rows[sketch.any_row()].terms)
    level, width = (
        sketch.level(terms),
        sketch.random.choice((0, 1, -1)) * Fraction(1, 2 ** sketch.random.randint(4, 30)),
    )
    sketch.rows += [Row(terms, level, None), Row(terms, None, level + width)]


def extreme_entry(sketch: Sketch) -> None:
    sketch.put(sketch.any_row(), sketch.some(1)[0], Fraction(2) ** sketch.random.randint(-20, 20) * sketch.entry())


def far_bound(sketch: Sketch) -> None:
    column, far = sketch.columns[sketch.some(1)[0]], 10 ** sketch.random.randint(3, 7)
    if not column.whole:
        column.low, column.high = (column.low, far) if sketch.random.random() < 0.5 else (-far, column.high)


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
