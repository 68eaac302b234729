"""Variants of the user's own programs."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import NamedTuple

from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational, magnitude, simplest
from ..execution.program_forms import Program, relaxation_of, whole_of
from ..judges.certified_answer import Unsettled, truth_of
from .mix import Mix
from .sketch import Sketch

_PARTS = (4, 6, 10, 16, 30)  # the sizes of the part that is kept, in variables
_REACH = 10  # a variable that is made whole gets bounds this far from the point, so that a search over it ends


class Original(NamedTuple):
    name: str
    program: Program
    point: list[Rational]
    """Near the optimum, within the bounds, and with short numbers."""


def original(name: str, program: Program) -> Original:
    lp, integer = relaxation_of(program), set(whole_of(program))
    point: list[Rational] = [0] * len(lp.cost)
    for source in (lp, program) if integer else (lp,):
        with suppress(Unsettled):
            point = [*truth_of(source).x] or point
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        point[j] = round(point[j]) if j in integer else simplest(Fraction(round(8 * point[j]), 8))
        point[j] = point[j] if low is None else max(point[j], low)
        point[j] = point[j] if high is None else min(point[j], high)
    return Original(name, program, point)


def mutant(random: Random, source: Original, mix: Mix, size: int) -> Program:
    """The program, or a connected part of it, with a few numbers changed and some of the mix's shapes added."""
    lp = relaxation_of(source.program)
    entries = tuple(
        magnitude(a) for row in random.sample(lp.rows, min(5, len(lp.rows))) for a in row.terms.values() if a
    )
    sketch = Sketch(random, mix.style._replace(entries=entries or mix.style.entries))
    sketch.adopt(source.program, source.point)
    if len(lp.cost) > (most := size * random.choice(_PARTS)):
        _keep(sketch, _connected(random, lp, most))
    for _ in range(random.randint(1, 3)):
        random.choice((*_CHANGES, *mix.shapes))(sketch)
    if not mix.style.whole:
        for column in sketch.columns:
            column.whole = False
    elif not any(column.whole for column in sketch.columns):
        for j in sketch.some(1 + len(sketch.columns) // 2):
            column = sketch.columns[j]
            column.low = column.at - _REACH if column.low is None else column.low
            column.high = column.at + _REACH if column.high is None else column.high
            column.whole = True
    return sketch.program(maximize=lp.maximize, offset=lp.offset)


def _connected(random: Random, lp: LinearProgram, count: int) -> list[int]:
    """Variables that share rows with each other."""
    chosen = {random.randrange(len(lp.cost))}
    while len(chosen) < count:
        rows = [row.terms for row in lp.rows if not chosen.isdisjoint(row.terms) and not chosen.issuperset(row.terms)]
        near = sorted((random.choice(rows).keys() if rows else set(range(len(lp.cost)))) - chosen)
        chosen.update(random.sample(near, min(len(near), 4, count - len(chosen))))
    return sorted(chosen)


def _keep(sketch: Sketch, kept: list[int]) -> None:
    """The other variables are fixed at the point. A row that the point misses, having been rounded, is moved to it."""
    place, rows = {j: k for k, j in enumerate(kept)}, []
    touched = [row for row in sketch.rows if not place.keys().isdisjoint(row.terms)]
    for terms, low, high in sketch.random.sample(touched, min(len(touched), 2 * len(kept))):
        level = sketch.level(dict(terms))
        reached = level if low is None else max(level, low)
        reached = reached if high is None else min(reached, high)
        shift = sketch.level({j: a for j, a in terms.items() if j in place}) - reached
        sides = (None if side is None else side + shift for side in (low, high))
        rows.append(Row({place[j]: a for j, a in terms.items() if j in place}, *sides))
    sketch.columns, sketch.rows = [sketch.columns[j] for j in kept], rows


def _other_entry(sketch: Sketch) -> None:
    sketch.put(sketch.any_row(), sketch.some(1)[0], sketch.random.choice((0, sketch.entry(), sketch.entry())))


def _other_side(sketch: Sketch) -> None:
    sketch.row(dict(sketch.rows.pop(sketch.any_row()).terms))


def _other_cost(sketch: Sketch) -> None:
    column = sketch.columns[sketch.some(1)[0]]
    column.cost = sketch.random.choice((0, -column.cost, 2 * column.cost, sketch.cost()))


def _other_bounds(sketch: Sketch) -> None:
    (j,) = sketch.some(1)
    at = sketch.columns[j].at
    sketch.columns[j] = replace(
        sketch.columns[j], low=at - sketch.random.randint(0, 3), high=at + sketch.random.randint(0, 3)
    )


def _dropped_row(sketch: Sketch) -> None:
    del sketch.rows[sketch.any_row()]


_CHANGES = (_other_entry, _other_side, _other_cost, _other_bounds, _dropped_row)
