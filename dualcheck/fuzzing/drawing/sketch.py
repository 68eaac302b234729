"""An LP or MILP under construction, built around a planted point that satisfies it.

The planted point is chosen first, and each constraint is placed relative to it, so that most problems are feasible.
`mix` and `mutation` start a `Sketch`, the functions in `shapes` add to it, and `Sketch.program` finishes it.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import NamedTuple

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, simplest
from ..execution.program_forms import Program, integer_variables, relaxation_of, with_integers


class Style(NamedTuple):
    """The choices from which one batch of problems draws its numbers. A choice listed twice is twice as likely."""

    entries: tuple[Rational, ...]
    """The absolute values of the constraint coefficients."""
    bounds: tuple[str, ...]
    """The kinds of variable bounds, as `Sketch.column` names them."""
    senses: tuple[str, ...]
    """The kinds of constraints: "≤", "≥", "=" or "range"."""
    widths: tuple[int, ...]
    """The distances between a variable's two bounds."""
    slacks: tuple[Rational, ...]
    """The slacks that an inequality has at the planted point."""
    integer_share: float
    """The share of variables that are integer."""
    zero_cost_share: float
    """The share of variables whose cost is set to 0."""
    on_bound_share: float
    """The share of variables whose planted value is moved onto a bound."""
    fractional_share: float
    """The share of continuous variables whose planted value is not an integer."""
    positive_share: float
    """The share of coefficients that are positive."""
    unbounded_integers: bool
    """True if an integer variable may lack a bound."""


@dataclass(slots=True)
class Column:
    """A variable of a sketch. A bound of None is infinite."""

    at: Rational
    """The variable's value at the planted point."""
    low: Bound
    high: Bound
    cost: Rational
    integer: bool


@dataclass
class Sketch:
    """A minimisation problem that is being built: its variables (`columns`) and its constraints (`rows`)."""

    random: Random
    style: Style
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def entry(self) -> Rational:
        """Draw a nonzero constraint coefficient."""
        size = self.random.choice(self.style.entries)
        return size if self.random.random() < self.style.positive_share else -size

    def cost(self) -> int:
        """Draw an objective coefficient between −9 and 9."""
        if self.random.random() < self.style.zero_cost_share:
            return 0
        return int(19 * self.random.random()) - 9

    def column(self, kind: str | None = None, *, integer: bool | None = None) -> int:
        """Add a variable, and return its index. An argument that is None is drawn according to the style.

        `kind` names the bounds: "boxed" is [l, u], "from zero" [0, u], "binary" [0, 1], "nonnegative" [0, ∞),
        "above" [l, ∞), "below" (−∞, u], "free" (−∞, ∞), and "fixed" the planted value alone. An integer variable gets
        two finite bounds whatever its kind, unless the style allows unbounded integers.
        """
        random, style = self.random, self.style
        if integer is None:
            integer = random.random() < style.integer_share
        kind = kind or random.choice(style.bounds)
        width = 1 if kind == "binary" else random.choice(style.widths)
        low = 0 if kind in ("binary", "nonnegative", "from zero") else int(9 * random.random()) - 5
        at: Rational = low + int((width + 1) * random.random())
        if random.random() < style.on_bound_share:
            at = random.choice((low, low, low + width))
        if not integer and at > low and random.random() < style.fractional_share:
            at -= Fraction(1, 2)
        column = Column(at, low, low + width, self.cost(), integer)
        if kind == "fixed":
            column.low = column.high = at
        elif style.unbounded_integers or not integer:
            if kind in ("free", "below"):
                column.low = None
            if kind in ("free", "above", "nonnegative"):
                column.high = None
        self.columns.append(column)
        return len(self.columns) - 1

    def pick_columns(self, count: int) -> list[int]:
        """Return the indices of `count` different variables, or of all if there are fewer, in random order."""
        return self.random.sample(range(len(self.columns)), min(count, len(self.columns)))

    def pick_column(self) -> int:
        """Return the index of a random variable."""
        return self.pick_columns(1)[0]

    def pick_row(self) -> int:
        """Return the index of a random constraint, after adding one if there is none."""
        if not self.rows:
            self.row(self.terms(3))
        return self.random.randrange(len(self.rows))

    def terms(self, count: int) -> dict[int, Rational]:
        """Draw a linear expression in up to `count` variables, as a map from variable index to coefficient."""
        return {j: self.entry() for j in self.pick_columns(count)}

    def activity(self, terms: dict[int, Rational]) -> Rational:
        """Return the value of a linear expression at the planted point."""
        return sum([a * self.columns[j].at for j, a in terms.items()])

    def row(self, terms: dict[int, Rational], sense: str | None = None) -> None:
        """Add a constraint on this linear expression that the planted point satisfies."""
        random, slacks = self.random, self.style.slacks
        sense = sense or random.choice(self.style.senses)
        activity = self.activity(terms)
        if sense == "=":
            self.rows.append(Row(terms, activity, activity))
        else:
            low = None if sense == "≤" else activity - random.choice(slacks)
            high = None if sense == "≥" else activity + random.choice(slacks)
            self.rows.append(Row(terms, low, high))

    def set_entry(self, i: int, j: int, entry: Rational) -> None:
        """Set the coefficient of variable j in constraint i, whose bounds move to keep the planted point's slack."""
        terms, low, high = self.rows[i]
        shift = (entry - terms.get(j, 0)) * self.columns[j].at
        self.rows[i] = Row({**terms, j: entry}, low, high)
        self.shift_row(i, shift)

    def shift_row(self, i: int, by: Rational) -> None:
        """Add `by` to the finite bounds of constraint i."""
        terms, low, high = self.rows[i]
        self.rows[i] = Row(terms, None if low is None else low + by, None if high is None else high + by)

    def program(self, *, maximize: bool = False, offset: Rational = 0) -> Program:
        """Return the finished problem, with its constraints and variables shuffled.

        For a maximisation the costs are negated, which keeps the optimal points. `offset` is the objective's constant.
        """
        order = self.pick_columns(len(self.columns))
        new_index = {j: k for k, j in enumerate(order)}
        columns = [self.columns[j] for j in order]
        rows = []
        for terms, low, high in self.random.sample(self.rows, len(self.rows)):
            renumbered = {new_index[j]: _simplified(a) for j, a in terms.items() if a}
            rows.append(Row(renumbered, low and _simplified(low), high and _simplified(high)))
        lower = [column.low and _simplified(column.low) for column in columns]
        upper = [column.high and _simplified(column.high) for column in columns]
        sign = -1 if maximize else 1
        cost = [_simplified(sign * column.cost) for column in columns]
        lp = LinearProgram(cost, rows, lower, upper, maximize, offset)
        return with_integers(lp, tuple(j for j, column in enumerate(columns) if column.integer))

    def start_from(self, program: Program, point: list[Rational]) -> None:
        """Replace the contents of the sketch by an existing problem, with `point` as the planted point."""
        lp, integer = relaxation_of(program), set(integer_variables(program))
        self.columns = [
            Column(point[j], lp.lower[j], lp.upper[j], cost, j in integer) for j, cost in enumerate(lp.minimised_cost)
        ]
        self.rows = list(lp.rows)


def _simplified(value: Rational) -> Rational:
    """Return the value as an int if it is an integer. Most values are ints already, so that is tested first."""
    return value if type(value) is int else simplest(value)
