"""A mix: the sizes, the style of numbers and the few shapes from which one batch of problems is drawn.

A mix holds only a few shapes. A fault that needs two of them together is then far likelier than if every problem drew
from all shapes. A mix is encoded as a list of integers, its genes, so that `batches` can vary one that found a fault.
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

# The number of integers that encode a mix.
GENES = 30

# The tables below hold the options that a gene chooses among. An option listed twice is twice as likely.
_ENTRIES: Sequence[tuple[Rational, ...]] = (
    (1, 1, 1, 2),
    (1, 1, 2, 2, 3, 4),
    (1, 1, 2, 3, 4, 5, 6),
    (1, 2, 3, 4, 5, 6, 7, 8, 9),
    (1, 2, 3, 5, 7, 11, 12, 16, 25, 40, 89),
    (1, 2, 3, Fraction(1, 2), Fraction(3, 2), Fraction(1, 4), Fraction(1, 10), Fraction(27, 10), Fraction(43, 5)),
)
_TRANSFORMATIONS = ("", "", "", "", "dual", "fractions", "scaled", "stretched", "large")
_BOUNDS = ("boxed", "from zero", "binary", "nonnegative", "above", "below", "free")
_SENSES = ("≤", "≥", "=", "range")
_WIDTHS = ((1,), (1, 2), (1, 2, 3, 4), (1, 1, 3, 10), (1, 5, 10, 40, 100))
_SLACKS: Sequence[tuple[Rational, ...]] = ((0, 0, 1), (0, 1, 2, 3), (0, 1, 2, 5, 10), (0, Fraction(1, 2), 1, 4, 20))


@dataclass(frozen=True)
class Mix:
    """The settings from which the problems of one batch are drawn."""

    style: Style
    shapes: Sequence[shapes.Shape]
    columns: int
    """The largest number of variables that a problem has before its shapes are added."""
    rows: int
    """The largest number of constraints that a problem has before its shapes are added."""
    most_shapes: int
    """The largest number of shapes that are added to a problem."""
    dual_feasible_share: float
    """The share of problems whose costs are chosen so that the objective is bounded."""
    transformation: str = ""
    """The name of a transformation that `_transformed` applies to each LP, or "" for none."""

    def draw(self, random: Random) -> Program:
        """Draw one problem: random variables and constraints, to which some of the mix's shapes are added."""
        sketch = Sketch(random, self.style)
        for _ in range(random.randint(max(1, self.columns // 2), self.columns)):
            sketch.column()
        if self.style.integer_share and not any(column.integer for column in sketch.columns):
            sketch.column(integer=True)
        for _ in range(random.randint(max(1, self.rows // 2), self.rows)):
            sketch.row(sketch.terms(random.randint(2, 3 + self.columns // 4)))
        for _ in range(random.randint(1, self.most_shapes)):
            random.choice(self.shapes)(sketch)
        if random.random() < self.dual_feasible_share:
            _set_dual_feasible_costs(sketch)
        offset = random.choice((0, 0, 0, 7, -100, Fraction(5, 2)))
        program = sketch.program(maximize=random.random() < 0.3, offset=offset)
        return _transformed(random, program, self.transformation) if isinstance(program, LinearProgram) else program


def mix_of(genes: Sequence[int], size: int, *, milp: bool) -> Mix:
    """Return the mix that the genes encode: one of MILPs if `milp` is true, and otherwise one of LPs.

    Each gene makes one choice, so that mixes with nearly the same genes are alike. `size` scales the problems.
    """
    unused = iter(genes)

    def pick(*options: Any) -> Any:
        return options[next(unused) % len(options)]

    integer_share = pick(0.3, 0.5, 0.5, 0.7, 1.0)
    style = Style(
        entries=pick(*_ENTRIES),
        bounds=(*(pick(*_BOUNDS) for _ in range(4)), "boxed")[: pick(1, 2, 5, 5)],
        senses=tuple(pick(*_SENSES) for _ in range(4)),
        widths=pick(*_WIDTHS),
        slacks=pick(*_SLACKS),
        integer_share=integer_share if milp else 0.0,
        zero_cost_share=pick(0.0, 0.2, 0.5),
        on_bound_share=pick(0.0, 0.4, 0.8),
        fractional_share=pick(0.0, 0.3, 0.8),
        positive_share=pick(0.5, 0.5, 0.9),
        unbounded_integers=pick(False, False, False, False, True),
    )
    candidates = (*shapes.FOR_ALL, *shapes.FOR_MILPS, *shapes.FOR_MILPS) if milp else shapes.FOR_ALL
    chosen = [pick(*candidates) for _ in range(3)][: pick(1, 2, 2, 3, 3)]
    # A quarter of the LP mixes are numerically awkward: they get a transformation, or else a numerical shape.
    awkward = pick(True, False, False, False)
    transformation = pick(*_TRANSFORMATIONS)
    numerical_shape = pick(*shapes.NUMERICAL)
    if milp or not awkward:
        transformation = ""
    elif not transformation:
        chosen.append(numerical_shape)
    # Most faults shrink to a few variables, and such problems are also the quickest to solve.
    columns = size * (pick(2, 2, 3, 3, 3, 4, 4, 5, 7) if milp else pick(2, 3, 3, 4, 4, 6, 10, 16))
    rows = pick(1, 1, 2, 3, columns // 2 + 1, columns)
    most_shapes = size * pick(1, 2, 3, 5)
    dual_feasible_share = pick(0.0, 0.5, 1.0, 1.0)
    return Mix(style, chosen, columns, rows, most_shapes, dual_feasible_share, transformation)


def _set_dual_feasible_costs(sketch: Sketch) -> None:
    """Replace the costs by c = d + Aᵀy, for random reduced costs d and dual values y that are dual feasible.

    A is the constraint matrix. The objective is then bounded below. The entries of d and y are small integers, so that
    ties are common.
    """
    random = sketch.random

    def dual_value(low: object, high: object) -> int:
        """Draw a dual value, which can be positive only with a lower bound and negative only with an upper bound."""
        return random.randint(0 if high is None else -3, 0 if low is None else 3)

    for column in sketch.columns:
        column.cost = dual_value(column.low, column.high)
    for terms, low, high in sketch.rows:
        multiplier = dual_value(low, high)
        for j, a in terms.items():
            sketch.columns[j].cost += multiplier * a


def _transformed(random: Random, lp: LinearProgram, transformation: str) -> LinearProgram:
    """Return the LP's dual, or the LP scaled by powers of two, which cause no rounding in floats.

    "fractions" and "scaled" scale each row and column by a factor of its own. "stretched" and "large" keep the matrix,
    scale all bounds and right-hand sides by one factor, and scale the objective by another.
    """
    m, n = len(lp.rows), len(lp.cost)
    if transformation == "dual":
        return transforms.dualised(replace(lp, cost=lp.minimised_cost, maximize=False))
    if transformation in ("fractions", "scaled"):
        largest = 3 if transformation == "fractions" else 10
        row_powers = [random.randint(-largest, largest) for _ in range(m)]
        column_powers = [random.randint(-largest, largest) for _ in range(n)]
        return transforms.rescaled(lp, row_powers, column_powers)
    if transformation in ("stretched", "large"):
        power = random.randint(5, 24) if transformation == "large" else random.randint(-8, 16)
        return transforms.rescaled(lp, [power] * m, [-power] * n, random.randint(-8, power + 8))
    return lp
