"""A mix of features, and the programs drawn from it.

A mix holds only a few shapes. A fault that needs two of them together is then far likelier than if every program drew
from all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any

from ...certificates.linear import LinearProgram
from ...certificates.rationals import Rational
from ...programs import transforms
from ..execution.program_forms import Program
from . import shapes
from .sketch import Sketch, Style

GENES = 30

_ENTRIES: Sequence[tuple[Rational, ...]] = (
    (1, 1, 1, 2),
    (1, 1, 2, 2, 3, 4),
    (1, 1, 2, 3, 4, 5, 6),
    (1, 2, 3, 4, 5, 6, 7, 8, 9),
    (1, 2, 3, 5, 7, 11, 12, 16, 25, 40, 89),
    (1, 2, 3, Fraction(1, 2), Fraction(3, 2), Fraction(1, 4), Fraction(1, 10), Fraction(27, 10), Fraction(43, 5)),
)
_TWISTS = ("", "", "", "", "dual", "fractions", "scaled", "stretched", "large")
_BOUNDS = ("boxed", "from zero", "binary", "nonnegative", "above", "below", "free")
_SENSES = ("≤", "≥", "=", "range")
_WIDTHS = ((1,), (1, 2), (1, 2, 3, 4), (1, 1, 3, 10), (1, 5, 10, 40, 100))
_SLACKS: Sequence[tuple[Rational, ...]] = ((0, 0, 1), (0, 1, 2, 3), (0, 1, 2, 5, 10), (0, Fraction(1, 2), 1, 4, 20))


@dataclass(frozen=True)
class Mix:
    style: Style
    shapes: Sequence[shapes.Shape]
    columns: int
    rows: int
    added: int
    """The most variables, rows and shapes that a program starts from."""
    planted: float
    """The share of programs whose costs are made to have an optimum."""
    twist: str = ""

    def draw(self, random: Random) -> Program:
        sketch = Sketch(random, self.style)
        for _ in range(random.randint(max(1, self.columns // 2), self.columns)):
            sketch.column()
        if self.style.whole and not any(column.whole for column in sketch.columns):
            sketch.column(whole=True)
        for _ in range(random.randint(max(1, self.rows // 2), self.rows)):
            sketch.row(sketch.terms(random.randint(2, 3 + self.columns // 4)))
        for _ in range(random.randint(1, self.added)):
            random.choice(self.shapes)(sketch)
        if random.random() < self.planted:
            _plant_costs(sketch)
        offset = random.choice((0, 0, 0, 7, -100, Fraction(5, 2)))
        program = sketch.program(maximize=random.random() < 0.3, offset=offset)
        return _twisted(random, program, self.twist) if isinstance(program, LinearProgram) else program


def mix_of(genes: Sequence[int], size: int, *, whole: bool) -> Mix:
    """Each gene makes one choice, so that mixes with nearly the same genes are alike."""
    unused = iter(genes)

    def pick(*options: Any) -> Any:
        return options[next(unused) % len(options)]

    share = pick(0.3, 0.5, 0.5, 0.7, 1.0)
    style = Style(
        entries=pick(*_ENTRIES),
        bounds=(*(pick(*_BOUNDS) for _ in range(4)), "boxed")[: pick(1, 2, 5, 5)],
        senses=tuple(pick(*_SENSES) for _ in range(4)),
        widths=pick(*_WIDTHS),
        slacks=pick(*_SLACKS),
        whole=share if whole else 0.0,
        costless=pick(0.0, 0.2, 0.5),
        cornered=pick(0.0, 0.4, 0.8),
        halves=pick(0.0, 0.3, 0.8),
        positive=pick(0.5, 0.5, 0.9),
        endless=pick(False, False, False, False, True),
    )
    known = (*shapes.FOR_ALL, *shapes.FOR_WHOLE, *shapes.FOR_WHOLE) if whole else shapes.FOR_ALL
    chosen = [pick(*known) for _ in range(3)][: pick(1, 2, 2, 3, 3)]
    awkward, twist, extreme = pick(True, False, False, False), pick(*_TWISTS), pick(*shapes.NUMERICAL)
    if whole or not awkward:
        twist = ""
    elif not twist:
        chosen.append(extreme)
    # Most faults shrink to a few variables, and such programs are also the quickest to solve.
    columns = size * (pick(2, 2, 3, 3, 3, 4, 4, 5, 7) if whole else pick(2, 3, 3, 4, 4, 6, 10, 16))
    rows = pick(1, 1, 2, 3, columns // 2 + 1, columns)
    return Mix(style, chosen, columns, rows, size * pick(1, 2, 3, 5), pick(0.0, 0.5, 1.0, 1.0), twist)


def _plant_costs(sketch: Sketch) -> None:
    """Costs for which the dual is feasible. They are small sums of the rows, so that ties are common."""
    random = sketch.random

    def price(low: object, high: object) -> int:
        return random.randint(0 if high is None else -3, 0 if low is None else 3)

    for column in sketch.columns:
        column.cost = price(column.low, column.high)
    for terms, low, high in sketch.rows:
        multiplier = price(low, high)
        for j, a in terms.items():
            sketch.columns[j].cost += multiplier * a


def _twisted(random: Random, lp: LinearProgram, twist: str) -> LinearProgram:
    """Powers of two change the scale and round nothing."""
    m, n = len(lp.rows), len(lp.cost)
    if twist == "dual":
        return transforms.dualised(replace(lp, cost=lp.minimised_cost, maximize=False))
    if twist in ("fractions", "scaled"):
        reach = 3 if twist == "fractions" else 10
        rows, columns = ([random.randint(-reach, reach) for _ in range(k)] for k in (m, n))
        return transforms.rescaled(lp, rows, columns)
    if twist in ("stretched", "large"):
        power = random.randint(5, 24) if twist == "large" else random.randint(-8, 16)
        return transforms.rescaled(lp, [power] * m, [-power] * n, random.randint(-8, power + 8))
    return lp
