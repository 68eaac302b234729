"""Branch-and-bound proofs: a tree splits the whole points into cases, and weak duality closes each.

Variable j has the index j, and row i the index n + i. The rows are the program's, followed by its lemmas.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .linear import Bound, LinearProgram
from .rationals import Rational, Rejected, Terms, require


@dataclass(frozen=True)
class IntegerProgram:
    """A linear program in which some variables must be whole numbers.

    Parameters
    ----------
    relaxation
        The program without that condition.
    integer
        The positions of those variables, from 0.

    Examples
    --------
    >>> from dualcheck import IntegerProgram, LinearProgram, Row, solve
    >>> lp = LinearProgram([1, 1], [Row({0: 3, 1: 2}, lower=7)], [0, 0], [None, None])
    >>> solve(lp).exact, solve(IntegerProgram(lp, [0, 1])).exact
    (Fraction(7, 3), Fraction(3, 1))
    """

    relaxation: LinearProgram
    integer: Sequence[int]


class Branch(NamedTuple):
    """The variable or row `on` is at most `at` in the next subtree, and at least `at` + 1 in the one after it."""

    on: int
    at: Rational


class Leaf(NamedTuple):
    """Multipliers on rows that bound `weight` times the objective. With a weight of 0: that no point is left."""

    weight: Rational
    multipliers: Terms


Tree = Sequence[Branch | Leaf]
Poll = Callable[[], None]
"""Called now and then during a check. A caller with a time limit ends the check by raising from it."""


def never_stop() -> None:
    """Let a check run to its end."""


class Lemma(NamedTuple):
    """A further row terms·x ≥ lower, with whole numbers. Its tree bounds terms·x, and may branch on the row `split`.

    With no bound it only names a sum to branch on. With one coefficient of ±1 it tightens a bound, and is no row.
    """

    terms: Terms
    lower: Bound
    split: Terms
    tree: Tree


class Goal(NamedTuple):
    """That cost·x is above the threshold, in the prover's units. With no threshold: that there is no x."""

    cost: list[int]
    threshold: Fraction | None
    strict: bool


class Prover:
    """The rows and the present bounds, as integers: entries are multiplied by `unit`, and bounds by `scale`."""

    def __init__(self, program: IntegerProgram, poll: Poll = never_stop) -> None:
        lp, self.poll = program.relaxation, poll
        self.n, self.integer = len(lp.cost), set(program.integer)
        require(all(0 <= j < self.n for j in self.integer), "a whole variable is out of range")
        entries = (a for row in lp.rows for a in row.terms.values())
        self.unit = math.lcm(*{a.denominator for a in (*lp.cost, *entries)})
        ranges = lp.ranges
        self.scale = math.lcm(*{end.denominator for ends in ranges for end in ends if end is not None})
        self.rows = [self._whole(row.terms) for row in lp.rows]
        self.low = [None if low is None else int(low * self.scale) for low, _ in ranges]
        self.high = [None if high is None else int(high * self.scale) for _, high in ranges]

    def _whole(self, terms: Terms) -> list[tuple[int, int]]:
        return [(j, int(a * self.unit)) for j, a in terms.items() if a]

    def grain(self, terms: Terms) -> Fraction:
        """terms·x is a multiple of this at every whole point; 0 if there is no such number."""
        whole = self._whole(terms)
        if not all(j in self.integer for j, _ in whole):
            return Fraction(0)
        return Fraction(math.gcd(*(a for _, a in whole)), self.unit)

    def goal(self, terms: Terms, target: Rational | None) -> Goal:
        """That terms·x ≥ target. Where the values are spaced, it is enough to pass the one below the target."""
        cost = [0] * self.n
        for j, a in self._whole(terms):
            cost[j] = a
        if target is None:
            return Goal(cost, None, strict=True)
        if grain := self.grain(terms):
            target = grain * (math.ceil(target / grain) - 1)
        return Goal(cost, Fraction(target) * self.unit * self.scale, strict=bool(grain))

    def worth(self, cost: Sequence[int], leaf: Leaf) -> Rational | None:
        """A lower bound on weight·cost·x, from y·(Ax) + (weight·cost − Aᵀy)·x. None if it leans on a missing bound."""
        low, high, weight = self.low, self.high, leaf.weight
        reduced = [weight * c for c in cost]
        total: Rational = 0
        for i, y in leaf.multipliers.items():
            end = low[self.n + i] if y > 0 else high[self.n + i]
            if end is None:
                return None
            total += y * end
            for j, a in self.rows[i]:
                reduced[j] -= y * a
        total *= self.unit
        for j, factor in enumerate(reduced):
            if factor:
                end = low[j] if factor > 0 else high[j]
                if end is None:
                    return None
                total += factor * end
        return total

    def closes(self, goal: Goal, leaf: Leaf) -> bool:
        worth = self.worth(goal.cost, leaf)
        if worth is None or leaf.weight < 0:
            return False
        if not leaf.weight:
            return worth > 0
        if goal.threshold is None:
            return False
        excess = worth * goal.threshold.denominator - leaf.weight * goal.threshold.numerator
        return excess > 0 if goal.strict else excess >= 0

    def crossed(self) -> bool:
        """Whether some lower bound lies above its upper one, which closes any leaf."""
        ranges = zip(self.low, self.high, strict=True)
        return any(low is not None and high is not None and low > high for low, high in ranges)

    def tighten(self, k: int, *, low: Bound = None, high: Bound = None) -> None:
        """The new bounds are whole numbers."""
        if low is not None:
            new, old = int(low) * self.scale, self.low[k]
            self.low[k] = new if old is None else max(old, new)
        if high is not None:
            new, old = int(high) * self.scale, self.high[k]
            self.high[k] = new if old is None else min(old, new)

    def add_row(self, terms: Terms, lower: Bound = None) -> None:
        self.rows.append(self._whole(terms))
        self.low.append(None if lower is None else int(lower) * self.scale)
        self.high.append(None)

    def drop_row(self) -> None:
        del self.rows[-1], self.low[-1], self.high[-1]

    def learn(self, lemma: Lemma, name: str = "a lemma") -> None:
        """Check a lemma, and keep it."""
        numbers = [*lemma.terms.values(), *lemma.split.values(), lemma.lower or 0]
        require(all(a.denominator == 1 for a in numbers), f"{name} has numbers that are not whole")
        require(all(0 <= j < self.n for j in (*lemma.terms, *lemma.split)), f"{name} has a column out of range")
        if lemma.lower is not None:
            self.add_row(lemma.split)
            self.walk(self.goal(lemma.terms, lemma.lower), lemma.tree, name)
            self.drop_row()
        if (bounded := bounded_variable(lemma)) is None:
            self.add_row(lemma.terms, lemma.lower)
        elif lemma.terms[bounded] > 0:
            self.tighten(bounded, low=lemma.lower)
        else:
            self.tighten(bounded, high=-(lemma.lower or 0))

    def walk(self, goal: Goal, tree: Tree, name: str) -> None:
        """Raise `Rejected` unless the tree, read depth first, proves the goal."""
        path: list[tuple[Branch, int | None, int | None, bool]] = []  # with the bounds above it, and which side is open
        for number, node in enumerate(tree, 1):
            self.poll()
            require(number == 1 or bool(path), f"{name} has nodes after its last leaf")
            if isinstance(node, Branch):
                require(
                    self._is_whole(node.on) and node.at.denominator == 1, f"node {number} of {name} is no valid split"
                )
                path.append((node, self.low[node.on], self.high[node.on], False))
                self.tighten(node.on, high=node.at)
                continue
            rows_exist = not node.multipliers or 0 <= min(node.multipliers) <= max(node.multipliers) < len(self.rows)
            if not (rows_exist and (self.closes(goal, node) or self.crossed())):
                raise Rejected(f"the multipliers of node {number} of {name} do not close it")
            while path:
                branch, low, high, second = path.pop()
                self.low[branch.on], self.high[branch.on] = low, high
                if not second:
                    path.append((branch, low, high, True))
                    self.tighten(branch.on, low=branch.at + 1)
                    break
        require(bool(tree) and not path, f"{name} leaves a case open")

    def _is_whole(self, k: int) -> bool:
        """Whether the variable or row is a whole number at every whole point."""
        if not self.n <= k < self.n + len(self.rows):
            return k in self.integer
        return all(j in self.integer and a % self.unit == 0 for j, a in self.rows[k - self.n])


def bounded_variable(lemma: Lemma) -> int | None:
    """The variable whose bound the lemma tightens, if it is of that kind."""
    if lemma.lower is not None and len(lemma.terms) == 1 and all(a in (1, -1) for a in lemma.terms.values()):
        return next(iter(lemma.terms))
    return None


def check_bound(
    program: IntegerProgram, lemmas: Sequence[Lemma], tree: Tree, bound: Rational | None, poll: Poll = never_stop
) -> None:
    """Raise `Rejected` unless no whole point has a better objective than the bound. With None: unless there is none."""
    prover, lp = Prover(program, poll), program.relaxation
    for number, lemma in enumerate(lemmas, 1):
        prover.learn(lemma, f"lemma {number}")
    if bound is not None:
        bound = lp.offset - bound if lp.maximize else bound - lp.offset
    prover.walk(prover.goal(dict(enumerate(lp.minimised_cost)), bound), tree, "the tree")
