"""Shapes: functions that each add one structure, such as a parallel constraint or a knapsack, to a sketch.

Most structures are what one rule of a presolver looks for, or narrowly miss being that. `mix` chooses a few shapes for
each batch of problems. The planted point stays feasible, except under `shifted_constraint` and the shapes in
`NUMERICAL`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ...certificates.linear import Row
from ...certificates.rationals import Rational
from .sketch import Sketch

Shape = Callable[[Sketch], None]

# The factors by which a parallel row or column differs from the original.
_FACTORS: tuple[Rational, ...] = (1, -1, 2, -2, 3, -3, 4, Fraction(1, 2))


def singleton_row(sketch: Sketch) -> None:
    """Add a constraint on a single variable."""
    sketch.row(sketch.terms(1))


def doubleton_equation(sketch: Sketch) -> None:
    """Add an equation in two variables."""
    sketch.row(sketch.terms(2), "=")


def doubleton_row(sketch: Sketch) -> None:
    """Add a constraint of any sense in two variables."""
    sketch.row(sketch.terms(2))


def ranged_row(sketch: Sketch) -> None:
    """Add a constraint that has both a lower and an upper bound."""
    sketch.row(sketch.terms(3), "range")


def _multiple_of_row(sketch: Sketch) -> dict[int, Rational]:
    """Return a random multiple of the coefficients of a random constraint."""
    factor = sketch.random.choice(_FACTORS)
    return {j: factor * a for j, a in sketch.rows[sketch.pick_row()].terms.items()}


def parallel_row(sketch: Sketch) -> None:
    """Add a constraint whose coefficients are a multiple of those of another."""
    sketch.row(_multiple_of_row(sketch))


def opposite_row(sketch: Sketch) -> None:
    """Bound an existing constraint's expression from the other side, so that two constraints state a range."""
    terms, low, _ = sketch.rows[sketch.pick_row()]
    factor = sketch.random.choice((1, 1, 2))
    sketch.row({j: factor * a for j, a in terms.items()}, "≥" if low is None else "≤")


def nearly_parallel_row(sketch: Sketch) -> None:
    """Add a constraint that is parallel to another except in one coefficient, which may be that of a new variable."""
    terms = _multiple_of_row(sketch)
    j = sketch.column() if sketch.random.random() < 0.5 else sketch.pick_column()
    sketch.row({**terms, j: terms.get(j, 0) + sketch.entry()})


def dominated_row(sketch: Sketch) -> None:
    """Add a copy of a constraint in which some coefficients are larger by 1, so that one may imply the other."""
    terms, low, _ = sketch.rows[sketch.pick_row()]
    sketch.row({j: a + sketch.random.choice((0, 0, 1)) for j, a in terms.items()}, "≤" if low is None else "≥")


def dependent_row(sketch: Sketch) -> None:
    """Add a constraint whose coefficients are a linear combination of those of two existing ones."""
    first, second = _multiple_of_row(sketch), _multiple_of_row(sketch)
    sketch.row({j: first.get(j, 0) + second.get(j, 0) for j in sorted({*first, *second})})


def forcing_row(sketch: Sketch) -> None:
    """Add a constraint that can be satisfied only with all its variables on their bounds."""
    terms = sketch.terms(3)
    for j, a in terms.items():
        column = sketch.columns[j]
        if a > 0:
            column.low = column.at
        else:
            column.high = column.at
    sketch.rows.append(Row(terms, None, sketch.activity(terms)))


def empty_row(sketch: Sketch) -> None:
    """Add a constraint with no variables."""
    sketch.row({})


def _copy_column(sketch: Sketch, factor: Rational) -> tuple[int, int]:
    """Add a variable whose column is `factor` times that of a random variable. Return the old and the new index."""
    old = sketch.pick_column()
    new = sketch.column()
    for i, row in enumerate(sketch.rows):
        if old in row.terms:
            sketch.set_entry(i, new, factor * row.terms[old])
    return old, new


def parallel_column(sketch: Sketch) -> None:
    """Add a variable whose column, and often also its cost, is a multiple of that of another."""
    factor = sketch.random.choice(_FACTORS)
    old, new = _copy_column(sketch, factor)
    if sketch.random.random() < 0.6:
        sketch.columns[new].cost = factor * sketch.columns[old].cost


def dominated_column(sketch: Sketch) -> None:
    """Add a copy of a variable that costs at least as much, and whose coefficient in one constraint is worse by 1."""
    old, new = _copy_column(sketch, 1)
    sketch.columns[new].cost = sketch.columns[old].cost + sketch.random.choice((0, 1, 2))
    i = sketch.pick_row()
    sketch.set_entry(i, new, sketch.rows[i].terms.get(new, 0) + (1 if sketch.rows[i].lower is None else -1))


def singleton_column(sketch: Sketch) -> None:
    """Add a variable that occurs in only one constraint."""
    sketch.set_entry(sketch.pick_row(), sketch.column(), sketch.entry())


def several_singletons(sketch: Sketch) -> None:
    """Add two or three continuous variables that occur only in one constraint.

    A presolver can fill such variables greedily, in the order of their cost per unit of the constraint.
    """
    i = sketch.pick_row()
    for _ in range(sketch.random.randint(2, 3)):
        sketch.set_entry(i, sketch.column(integer=False), sketch.entry())


def slack_column(sketch: Sketch) -> None:
    """Add a continuous variable with no cost that occurs in only one constraint."""
    i = sketch.pick_row()
    j = sketch.column(integer=False)
    sketch.columns[j].cost = 0
    sketch.set_entry(i, j, sketch.entry())


def defined_column(sketch: Sketch) -> None:
    """Add a variable that an equation defines, so that it can be substituted out of the other constraint it is in."""
    terms = sketch.terms(2)
    i = sketch.pick_row()
    j = sketch.column(sketch.random.choice(("free", "boxed")), integer=False)
    sketch.set_entry(i, j, sketch.entry())
    sketch.row({**terms, j: sketch.entry()}, "=")


def fixed_column(sketch: Sketch) -> None:
    """Add a variable whose two bounds are equal."""
    sketch.set_entry(sketch.pick_row(), sketch.column("fixed"), sketch.entry())


def unbounded_below(sketch: Sketch) -> None:
    """Remove the lower bounds of up to three continuous variables."""
    for j in sketch.pick_columns(3):
        if not sketch.columns[j].integer:
            sketch.columns[j].low = None


def _pick_integers(sketch: Sketch, count: int, kind: str | None = None) -> list[int]:
    """Return the indices of `count` integer variables, after adding new ones if there are too few.

    `kind` is "binary" for binary variables only, or None for any integer variables.
    """
    found = [
        j
        for j, column in enumerate(sketch.columns)
        if column.integer and (kind is None or (column.low, column.high) == (0, 1))
    ]
    found += [sketch.column(kind, integer=True) for _ in range(count - len(found))]
    return sketch.random.sample(found, count)


def _pick_binary(sketch: Sketch) -> int:
    """Return the index of a random binary variable, after adding one if there is none."""
    return _pick_integers(sketch, 1, "binary")[0]


def implied_integer(sketch: Sketch) -> None:
    """Add a constraint in integer variables and one continuous variable.

    It is usually an equation, which makes the continuous variable an integer or a multiple of a fraction.
    """
    unit = sketch.entry()
    integers = _pick_integers(sketch, sketch.random.randint(1, 2))
    terms = {j: sketch.entry() * sketch.random.choice((1, unit)) for j in integers}
    continuous = [j for j, column in enumerate(sketch.columns) if not column.integer]
    if not continuous:
        continuous = [sketch.column(integer=False)]
    sketch.row({**terms, sketch.random.choice(continuous): unit}, sketch.random.choice(("=", "=", None)))


def knapsack(sketch: Sketch) -> None:
    """Add a constraint with positive integer weights on a few integer variables."""
    items = _pick_integers(sketch, sketch.random.randint(2, 5), sketch.random.choice(("binary", None)))
    sketch.row({j: sketch.random.randint(1, 20) for j in items}, sketch.random.choice(("≤", "≤", "≥", "=")))


def common_divisor(sketch: Sketch) -> None:
    """Add a constraint in which all coefficients but one share a factor, so that its bounds can be rounded."""
    factor = sketch.random.randint(2, 6)
    terms = {j: factor * sketch.entry() for j in _pick_integers(sketch, 2)}
    sketch.row({**terms, **sketch.terms(1)})


def big_m(sketch: Sketch) -> None:
    """Add a constraint that a binary variable switches on. With only one other variable it is a variable bound."""
    terms = sketch.terms(sketch.random.choice((1, 1, 2)))
    switch = _pick_binary(sketch)
    big = sketch.random.choice((5, 10, 20, 100, 1000, 10_000))
    sketch.row({**terms, switch: big if sketch.columns[switch].at else -big}, "≤")


def clique(sketch: Sketch) -> None:
    """Add a set packing, covering or partitioning constraint, in which some binary variables are complemented."""
    binaries = _pick_integers(sketch, sketch.random.randint(2, 4), "binary")
    terms: dict[int, Rational] = {j: sketch.random.choice((1, 1, 1, -1)) for j in binaries}
    activity = sketch.activity(terms)
    low, high = sketch.random.choice(((None, activity), (activity, None), (activity, activity)))
    sketch.rows.append(Row(terms, low, high))


def implication(sketch: Sketch) -> None:
    """Add a constraint by which one value of a binary variable fixes or bounds another variable."""
    switch = _pick_binary(sketch)
    j = sketch.pick_column()
    terms = {j: sketch.random.choice((1, -1)), switch: sketch.random.choice((1, -1, sketch.entry()))}
    sketch.rows.append(Row(terms, None, sketch.activity(terms) + sketch.random.choice((0, 0, 1))))


def product(sketch: Sketch) -> None:
    """Add a variable that the McCormick inequalities make the product of a binary variable and a bounded one."""
    switch = _pick_binary(sketch)
    factor = sketch.column(sketch.random.choice(("binary", "from zero")))
    new = sketch.column("nonnegative")
    top = sketch.columns[factor].high or 1
    sketch.columns[new].at = sketch.columns[switch].at * sketch.columns[factor].at
    sketch.columns[new].high = sketch.random.choice((top, 2 * top))
    sketch.rows += [
        Row({new: 1, switch: -top}, None, 0),
        Row({new: 1, factor: -1}, None, 0),
        Row({new: 1, factor: -1, switch: -top}, -top, None),
    ]
    # The two new variables also go into earlier constraints, which ties them to the rest of the problem.
    for j in (factor, new):
        sketch.set_entry(sketch.random.randrange(max(1, len(sketch.rows) - 3)), j, sketch.entry())


def fixed_charge(sketch: Sketch) -> None:
    """Add flows that meet at one node, each of which can be positive only if its binary variable is 1."""
    flows = [sketch.column("from zero", integer=False) for _ in range(sketch.random.randint(2, 3))]
    for flow in flows:
        switch = sketch.column("binary", integer=True)
        capacity = sketch.columns[flow].high or 1
        sketch.columns[switch].at = 1
        sketch.rows.append(Row({flow: 1, switch: -capacity - sketch.random.choice((0, 0, 3))}, None, 0))
    sketch.row({**sketch.terms(1), **{flow: sketch.random.choice((1, 1, -1)) for flow in flows}})


def either_or(sketch: Sketch) -> None:
    """Add two big-M constraints, of which a binary variable chooses the one that must hold."""
    switch = _pick_binary(sketch)
    big = sketch.random.choice((10, 30, 1000))
    for sign in (1, -1):
        sketch.row({**sketch.terms(2), switch: sign * big}, "≤")
        switched_off = (sign > 0) != bool(sketch.columns[switch].at)
        if switched_off:
            sketch.shift_row(-1, big - sketch.random.randint(1, 5))


def symmetry(sketch: Sketch) -> None:
    """Add a twin of a variable, so that the two can be exchanged in any solution."""
    old = sketch.pick_column()
    new = sketch.column()
    sketch.columns[new] = replace(sketch.columns[old])
    # Each constraint on the old variable either gets the twin as well, or is repeated with the twin in its place.
    for i, (terms, low, high) in enumerate(list(sketch.rows)):
        if old in terms and sketch.random.random() < 0.5:
            sketch.set_entry(i, new, terms[old])
        elif old in terms:
            sketch.rows.append(Row({new if j == old else j: a for j, a in terms.items()}, low, high))


def cost_along_row(sketch: Sketch) -> None:
    """Make the objective parallel to a constraint, so that an entire face is optimal. Then perhaps change one cost."""
    terms, low, _ = sketch.rows[sketch.pick_row()]
    factor = sketch.random.choice((1, 1, 2, 3)) * (-1 if low is None else 1)
    for j, column in enumerate(sketch.columns):
        column.cost = factor * terms.get(j, 0)
    if sketch.random.random() < 0.5:
        sketch.columns[sketch.pick_column()].cost += sketch.random.choice((-1, 1))


def one_cost(sketch: Sketch) -> None:
    """Make the objective depend on a single variable."""
    for column in sketch.columns:
        column.cost = 0
    sketch.columns[sketch.pick_column()].cost = sketch.entry()


def fractional_bound(sketch: Sketch) -> None:
    """Give an integer variable a fractional bound that admits the same integers."""
    column = sketch.columns[_pick_integers(sketch, 1)[0]]
    if column.high is not None and sketch.random.random() < 0.5:
        column.high = math.floor(column.high) + Fraction(1, 2)
    elif column.low is not None:
        column.low = math.ceil(column.low) - Fraction(1, 2)


def shifted_constraint(sketch: Sketch) -> None:
    """Shift the bounds of a constraint, which may cut off the planted point and make the problem infeasible."""
    sketch.shift_row(sketch.pick_row(), sketch.random.choice((1, -1, 2, -3, 6, -6, Fraction(1, 2))))


def thin_region(sketch: Sketch) -> None:
    """Add two opposite constraints whose bounds are equal, a tiny distance apart, or crossed by a tiny distance."""
    terms = dict(sketch.rows[sketch.pick_row()].terms)
    activity = sketch.activity(terms)
    width = sketch.random.choice((0, 1, -1)) * Fraction(1, 2 ** sketch.random.randint(4, 30))
    sketch.rows += [Row(terms, activity, None), Row(terms, None, activity + width)]


def extreme_entry(sketch: Sketch) -> None:
    """Set one coefficient to a usual one times a power of two between 2⁻²⁰ and 2²⁰."""
    i = sketch.pick_row()
    j = sketch.pick_column()
    sketch.set_entry(i, j, Fraction(2) ** sketch.random.randint(-20, 20) * sketch.entry())


def far_bound(sketch: Sketch) -> None:
    """Move one bound of a random variable to a distance of 10³ to 10⁷ from 0, unless the variable is integer."""
    column = sketch.columns[sketch.pick_column()]
    far = 10 ** sketch.random.randint(3, 7)
    if column.integer:
        return
    if sketch.random.random() < 0.5:
        column.high = far
    else:
        column.low = -far


# A mix chooses shapes by their position in these tuples, so reordering them changes the problems of every seed.
# The first are for LPs and MILPs alike.
FOR_ALL: tuple[Shape, ...] = (
    *(singleton_row, doubleton_equation, doubleton_row, ranged_row, parallel_row, nearly_parallel_row),
    *(dominated_row, dependent_row, forcing_row, empty_row, shifted_constraint),
    *(parallel_column, dominated_column, singleton_column, slack_column, defined_column, fixed_column),
    *(unbounded_below, symmetry, opposite_row, cost_along_row, one_cost, several_singletons),
)
# These shapes need integer variables.
FOR_MILPS: tuple[Shape, ...] = (
    *(implied_integer, knapsack, common_divisor, big_m, clique, fractional_bound),
    *(implication, product, fixed_charge, either_or),
)
# These shapes are numerically difficult, and are used for LPs only.
NUMERICAL: tuple[Shape, ...] = (thin_region, extreme_entry, far_bound)
