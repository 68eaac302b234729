"""A program under construction, around a point that satisfies it."""

from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import NamedTuple

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, simplest
from ..execution.program_forms import Program, joined, relaxation_of, whole_of


class Style(NamedTuple):
    """The numbers of one batch of programs. A choice that is listed twice is twice as likely."""

    entries: tuple[Rational, ...]
    bounds: tuple[str, ...]
    senses: tuple[str, ...]
    widths: tuple[int, ...]
    slacks: tuple[Rational, ...]
    whole: float
    """The share of variables that are whole."""
    costless: float
    """The share of variables that cost nothing."""
    cornered: float
    """The share of variables whose planted value is on a bound."""
    halves: float
    """The share of continuous variables whose planted value is not whole."""
    positive: float
    """The share of entries that are positive."""
    endless: bool
    """Whether a whole variable may lack a bound."""


@dataclass(slots=True)
class Column:
    at: Rational
    low: Bound
    high: Bound
    cost: Rational
    whole: bool


@dataclass
class Sketch:
    random: Random
    style: Style
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def entry(self) -> Rational:
        size = self.random.choice(self.style.entries)
        return size if self.random.random() < self.style.positive else -size

    def cost(self) -> int:
        return 0 if self.random.random() < self.style.costless else int(19 * self.random.random()) - 9

    def column(self, kind: str | None = None, *, whole: bool | None = None) -> int:
        """Add a variable, and return its position."""
        random, style = self.random, self.style
        whole = random.random() < style.whole if whole is None else whole
        kind = kind or random.choice(style.bounds)
        width = 1 if kind == "binary" else random.choice(style.widths)
        low = 0 if kind in ("binary", "nonnegative", "from zero") else int(9 * random.random()) - 5
        at: Rational = low + int((width + 1) * random.random())
        if random.random() < style.cornered:
            at = random.choice((low, low, low + width))
        if not whole and at > low and random.random() < style.halves:
            at -= Fraction(1, 2)
        column = Column(at, low, low + width, self.cost(), whole)
        if kind == "fixed":
            column.low = column.high = at
        elif style.endless or not whole:
            column.low = None if kind in ("free", "below") else column.low
            column.high = None if kind in ("free", "above", "nonnegative") else column.high
        self.columns.append(column)
        return len(self.columns) - 1

    def some(self, count: int) -> list[int]:
        return self.random.sample(range(len(self.columns)), min(count, len(self.columns)))

    def terms(self, count: int) -> dict[int, Rational]:
        return {j: self.entry() for j in self.some(count)}

    def level(self, terms: dict[int, Rational]) -> Rational:
        return sum([a * self.columns[j].at for j, a in terms.items()])

    def row(self, terms: dict[int, Rational], sense: str | None = None) -> None:
        """Add a row that the planted point satisfies."""
        random, slacks = self.random, self.style.slacks
        sense, level = sense or random.choice(self.style.senses), self.level(terms)
        if sense == "=":
            self.rows.append(Row(terms, level, level))
        else:
            low = None if sense == "≤" else level - random.choice(slacks)
            self.rows.append(Row(terms, low, None if sense == "≥" else level + random.choice(slacks)))

    def any_row(self) -> int:
        if not self.rows:
            self.row(self.terms(3))
        return self.random.randrange(len(self.rows))

    def put(self, i: int, j: int, entry: Rational) -> None:
        """Set an entry, and move the row's sides along, so that the planted point keeps its slack."""
        terms, low, high = self.rows[i]
        shift = (entry - terms.get(j, 0)) * self.columns[j].at
        self.rows[i] = Row({**terms, j: entry}, low, high)
        self.shift(i, shift)

    def shift(self, i: int, by: Rational) -> None:
        terms, low, high = self.rows[i]
        self.rows[i] = Row(terms, None if low is None else low + by, None if high is None else high + by)

    def program(self, *, maximize: bool = False, offset: Rational = 0) -> Program:
        """With its rows and columns shuffled. The costs are negated for a maximum, which keeps the optimal points."""
        order, sign = self.some(len(self.columns)), -1 if maximize else 1
        place, columns = {j: k for k, j in enumerate(order)}, [self.columns[j] for j in order]
        rows = [
            Row({place[j]: _plain(a) for j, a in terms.items() if a}, low and _plain(low), high and _plain(high))
            for terms, low, high in self.random.sample(self.rows, len(self.rows))
        ]
        lower, upper = [c.low and _plain(c.low) for c in columns], [c.high and _plain(c.high) for c in columns]
        lp = LinearProgram([_plain(sign * c.cost) for c in columns], rows, lower, upper, maximize, offset)
        return joined(lp, tuple(j for j, column in enumerate(columns) if column.whole))

    def adopt(self, program: Program, point: list[Rational]) -> None:
        """Start from this program."""
        lp, whole = relaxation_of(program), set(whole_of(program))
        self.columns = [
            Column(point[j], lp.lower[j], lp.upper[j], cost, j in whole) for j, cost in enumerate(lp.minimised_cost)
        ]
        self.rows = list(lp.rows)


def _plain(value: Rational) -> Rational:
    return value if type(value) is int else simplest(value)
