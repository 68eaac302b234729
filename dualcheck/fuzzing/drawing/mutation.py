"""Random variants of the user's own LPs and MILPs, for `dualcheck fuzz --mutate`.

`original` prepares each problem once. `batches` then calls `mutant`, which cuts a large problem down to a small part,
changes a few numbers and adds shapes.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import NamedTuple

from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational, magnitude, simplest
from ..execution.program_forms import Program, integer_variables, relaxation_of
from ..judges.certified_answer import Unsettled, certified_answer_of
from .mix import Mix
from .sketch import Sketch

# The possible numbers of variables in the part of a large problem that is kept.
_PART_SIZES = (4, 6, 10, 16, 30)
# A variable that is made integer gets any missing bound at this distance from the point, so that branch and bound ends.
_BOUND_DISTANCE = 10


class Original(NamedTuple):
    """One of the user's problems, with the point around which its variants are built."""

    name: str
    program: Program
    point: list[Rational]
    """A point near the optimum that lies within the variables' bounds and has short coordinates."""


def original(name: str, program: Program) -> Original:
    """Prepare a problem for mutation by finding a point near its optimum.

    The point comes from the exact solution of the problem, or else from that of its LP relaxation, or else is 0. It is
    rounded to eighths, or to integers for integer variables, and clipped to the bounds.
    """
    lp, integer = relaxation_of(program), set(integer_variables(program))
    point: list[Rational] = [0] * len(lp.cost)
    for source in (lp, program) if integer else (lp,):
        with suppress(Unsettled):
            point = [*certified_answer_of(source).x] or point
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        point[j] = round(point[j]) if j in integer else simplest(Fraction(round(8 * point[j]), 8))
        if low is not None:
            point[j] = max(point[j], low)
        if high is not None:
            point[j] = min(point[j], high)
    return Original(name, program, point)


def mutant(random: Random, source: Original, mix: Mix, size: int) -> Program:
    """Return the problem, or a connected part of it, with a few numbers changed and some of the mix's shapes added.

    The result is an LP or a MILP as the mix is, whichever the original was. `size` scales the part that is kept.
    """
    lp = relaxation_of(source.program)
    # New coefficients are drawn from those of the problem itself, so that they fit its scale.
    sampled_rows = random.sample(lp.rows, min(5, len(lp.rows)))
    entries = tuple(magnitude(a) for row in sampled_rows for a in row.terms.values() if a)
    sketch = Sketch(random, mix.style._replace(entries=entries or mix.style.entries))
    sketch.start_from(source.program, source.point)
    part_size = size * random.choice(_PART_SIZES)
    if len(lp.cost) > part_size:
        _restrict(sketch, _connected_variables(random, lp, part_size))
    for _ in range(random.randint(1, 3)):
        random.choice((*_CHANGES, *mix.shapes))(sketch)
    if not mix.style.integer_share:
        for column in sketch.columns:
            column.integer = False
    elif not any(column.integer for column in sketch.columns):
        _add_integrality(sketch)
    return sketch.program(maximize=lp.maximize, offset=lp.offset)


def _add_integrality(sketch: Sketch) -> None:
    """Turn just over half of the variables into bounded integer variables."""
    for j in sketch.pick_columns(1 + len(sketch.columns) // 2):
        column = sketch.columns[j]
        if column.low is None:
            column.low = column.at - _BOUND_DISTANCE
        if column.high is None:
            column.high = column.at + _BOUND_DISTANCE
        column.integer = True


def _connected_variables(random: Random, lp: LinearProgram, count: int) -> list[int]:
    """Return `count` variables that are linked by shared constraints, as far as the problem is connected.

    The set grows from one random variable. Each step adds up to four variables of a constraint that has variables both
    inside and outside the set, or any variables if there is no such constraint.
    """
    chosen = {random.randrange(len(lp.cost))}
    while len(chosen) < count:
        links = [row.terms for row in lp.rows if not chosen.isdisjoint(row.terms) and not chosen.issuperset(row.terms)]
        neighbours = random.choice(links).keys() if links else set(range(len(lp.cost)))
        new = sorted(neighbours - chosen)
        chosen.update(random.sample(new, min(len(new), 4, count - len(chosen))))
    return sorted(chosen)


def _restrict(sketch: Sketch, kept: list[int]) -> None:
    """Keep only these variables, and fix the others at the planted point.

    At most two constraints per kept variable remain. The point was rounded and may violate a constraint, whose bounds
    are then shifted so that it holds.
    """
    new_index = {j: k for k, j in enumerate(kept)}
    touched = [row for row in sketch.rows if not new_index.keys().isdisjoint(row.terms)]
    rows = []
    for terms, low, high in sketch.random.sample(touched, min(len(touched), 2 * len(kept))):
        activity = sketch.activity(dict(terms))
        clipped = activity if low is None else max(activity, low)
        clipped = clipped if high is None else min(clipped, high)
        kept_terms = {j: a for j, a in terms.items() if j in new_index}
        shift = sketch.activity(kept_terms) - clipped
        bounds = (None if bound is None else bound + shift for bound in (low, high))
        rows.append(Row({new_index[j]: a for j, a in kept_terms.items()}, *bounds))
    sketch.columns = [sketch.columns[j] for j in kept]
    sketch.rows = rows


def _change_coefficient(sketch: Sketch) -> None:
    i = sketch.pick_row()
    j = sketch.pick_column()
    sketch.set_entry(i, j, sketch.random.choice((0, sketch.entry(), sketch.entry())))


def _change_right_hand_side(sketch: Sketch) -> None:
    """Replace a constraint by one with the same coefficients, whose sense and bounds are drawn afresh."""
    removed = sketch.rows.pop(sketch.pick_row())
    sketch.row(dict(removed.terms))


def _change_cost(sketch: Sketch) -> None:
    column = sketch.columns[sketch.pick_column()]
    column.cost = sketch.random.choice((0, -column.cost, 2 * column.cost, sketch.cost()))


def _change_bounds(sketch: Sketch) -> None:
    """Give a variable new bounds within a distance of 3 from its planted value."""
    j = sketch.pick_column()
    at = sketch.columns[j].at
    low = at - sketch.random.randint(0, 3)
    high = at + sketch.random.randint(0, 3)
    sketch.columns[j] = replace(sketch.columns[j], low=low, high=high)


def _drop_constraint(sketch: Sketch) -> None:
    del sketch.rows[sketch.pick_row()]


_CHANGES = (_change_coefficient, _change_right_hand_side, _change_cost, _change_bounds, _drop_constraint)
