"""Branch-and-bound proofs of a lower bound for a mixed-integer linear program (MILP), or of its infeasibility.

A tree splits the integer points into cases, by the fact that an integer is at most k or at least k + 1. At each leaf,
LP weak duality "closes" the case: it shows that the bound holds there, or that the case is empty. A "lemma" is a
cutting plane with a tree of its own. `integer.py` and `chance.py` call `check_bound`, and the MILP solver tests its
leaves with a `Prover` as it searches.

Variables and constraints share one numbering: with n variables, variable j has the index j and constraint i has the
index n + i. The constraints are those of the MILP, followed by those that the lemmas add.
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
    """A mixed-integer linear program: an LP in which some variables must be integers.

    Parameters
    ----------
    relaxation
        The LP, without the integrality conditions.
    integer
        The indices of the integer variables, counted from 0.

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
    """An inner node of a tree, which splits on the variable or constraint with the index `on`.

    That variable, or the constraint's left-hand side, is at most `at` in the first subtree and at least `at` + 1 in the
    second. It must be an integer at every integer point.
    """

    on: int
    at: Rational


class Leaf(NamedTuple):
    """A leaf of a tree, whose multipliers give a lower bound on `weight` times the objective by weak duality.

    With a weight of 0 the multipliers are a Farkas ray, which shows that no feasible point is left at this node.
    """

    weight: Rational
    multipliers: Terms
    """The multipliers of the constraints. The key of constraint i is i, not n + i."""


Tree = Sequence[Branch | Leaf]
"""The nodes of a tree in depth-first order: a branch is followed by its first subtree, and then by its second."""
Poll = Callable[[], None]
"""A callback that a check calls regularly. A caller with a time limit ends the check by raising from it."""


def never_stop() -> None:
    """Do nothing. As a `Poll`, this lets a check run to its end."""


class Lemma(NamedTuple):
    """A valid inequality terms·x ≥ lower with integer coefficients and an integer bound, together with its proof.

    It becomes the next constraint, with two special cases. If `lower` is None, there is nothing to prove, and the new
    constraint only names a sum to branch on. If its only coefficient is ±1, it tightens a variable's bound instead.
    """

    terms: Terms
    lower: Bound
    split: Terms
    """The integer coefficients of a sum that only this lemma's tree may branch on, as in a split cut."""
    tree: Tree
    """The proof of the lower bound on terms·x."""


class Goal(NamedTuple):
    """The statement that a tree must prove: cost·x ≥ threshold at every feasible point, or > if `strict`.

    A threshold of None states that there is no feasible point. The cost is multiplied by the prover's `unit`, and the
    threshold by its `unit` and its `scale`.
    """

    cost: list[int]
    threshold: Fraction | None
    strict: bool


class _OpenBranch(NamedTuple):
    """A branch on the path from the root of a tree to the node that is being checked."""

    branch: Branch
    low: int | None
    """The lower bound that the branching variable or constraint had before the branch."""
    high: int | None
    """The upper bound that it had before the branch."""
    in_second_subtree: bool


class Prover:
    """The state of a proof's check: the constraints so far, and the bounds that hold at the current node.

    The data are kept as integers. Coefficients are multiplied by `unit`, and bounds by `scale`.
    """

    def __init__(self, program: IntegerProgram, poll: Poll = never_stop) -> None:
        lp = program.relaxation
        self.poll = poll
        self.n = len(lp.cost)
        """The number of variables."""
        self.integer = set(program.integer)
        require(all(0 <= j < self.n for j in self.integer), "the index of an integer variable is out of range")
        entries = (a for row in lp.rows for a in row.terms.values())
        self.unit = math.lcm(*{a.denominator for a in (*lp.cost, *entries)})
        """The common denominator of the coefficients in the objective and the constraints."""
        ranges = lp.ranges
        self.scale = math.lcm(*{bound.denominator for pair in ranges for bound in pair if bound is not None})
        """The common denominator of all the bounds."""
        self.rows = [self._scaled_terms(row.terms) for row in lp.rows]
        """The pairs (column, scaled coefficient) of each constraint."""
        self.low = [None if low is None else int(low * self.scale) for low, _ in ranges]
        """The scaled lower bound of each variable and then of each constraint, or None where there is none."""
        self.high = [None if high is None else int(high * self.scale) for _, high in ranges]
        """The scaled upper bounds, in the same order as `low`."""

    def _scaled_terms(self, terms: Terms) -> list[tuple[int, int]]:
        """Return the pairs (column, coefficient·unit) for the nonzero terms. `unit` must clear their denominators."""
        return [(j, int(a * self.unit)) for j, a in terms.items() if a]

    def spacing(self, terms: Terms) -> Fraction:
        """Return a spacing g such that terms·x is a multiple of g at every integer point.

        This is the greatest common divisor of the coefficients. It is 0 if a continuous variable has a nonzero
        coefficient, or if no variable has one.
        """
        scaled_terms = self._scaled_terms(terms)
        if not all(j in self.integer for j, _ in scaled_terms):
            return Fraction(0)
        return Fraction(math.gcd(*(a for _, a in scaled_terms)), self.unit)

    def goal(self, terms: Terms, target: Rational | None) -> Goal:
        """Return the goal that proves terms·x ≥ target or, if the target is None, that there is no feasible point.

        If terms·x takes only multiples of some g > 0, it is enough to prove terms·x > g·(⌈target / g⌉ − 1), which is
        the largest multiple of g below the target.
        """
        cost = [0] * self.n
        for j, a in self._scaled_terms(terms):
            cost[j] = a
        if target is None:
            return Goal(cost, None, strict=True)
        grain = self.spacing(terms)
        if grain:
            target = grain * (math.ceil(target / grain) - 1)
        return Goal(cost, Fraction(target) * self.unit * self.scale, strict=bool(grain))

    def dual_bound(self, cost: Sequence[int], leaf: Leaf) -> Rational | None:
        """Return the leaf's lower bound on weight·cost·x at the current node, or None if it needs a missing bound.

        With A the constraint matrix and y the multipliers, weight·cost·x = y·(Ax) + (weight·cost − Aᵀy)·x. Each term on
        the right is at least its factor times the lower bound if the factor is positive, and times the upper bound
        otherwise (weak duality). `cost` must be multiplied by `unit`, and the result is multiplied by unit·scale.
        """
        low, high, weight = self.low, self.high, leaf.weight
        reduced_costs = [weight * c for c in cost]
        total: Rational = 0
        for i, y in leaf.multipliers.items():
            bound = low[self.n + i] if y > 0 else high[self.n + i]
            if bound is None:
                return None
            total += y * bound
            for j, a in self.rows[i]:
                reduced_costs[j] -= y * a
        # The reduced costs carry the factor `unit`, so the constraints' part of the sum needs it too.
        total *= self.unit
        for j, factor in enumerate(reduced_costs):
            if factor:
                bound = low[j] if factor > 0 else high[j]
                if bound is None:
                    return None
                total += factor * bound
        return total

    def closes(self, goal: Goal, leaf: Leaf) -> bool:
        """Return whether the leaf proves the goal under the bounds of the current node.

        The leaf gives weight·cost·x ≥ dual bound. With a weight of 0, a positive dual bound is a contradiction, so the
        node has no feasible point. With a positive weight, dual bound / weight must meet the goal's threshold.
        """
        dual_bound = self.dual_bound(goal.cost, leaf)
        if dual_bound is None or leaf.weight < 0:
            return False
        if not leaf.weight:
            return dual_bound > 0
        if goal.threshold is None:
            return False
        excess = dual_bound * goal.threshold.denominator - leaf.weight * goal.threshold.numerator
        return excess > 0 if goal.strict else excess >= 0

    def crossed(self) -> bool:
        """Return whether some lower bound lies above its upper bound, so that the current node is infeasible."""
        ranges = zip(self.low, self.high, strict=True)
        return any(low is not None and high is not None and low > high for low, high in ranges)

    def tighten(self, k: int, *, low: Bound = None, high: Bound = None) -> None:
        """Intersect the range of the variable or constraint k with the given bounds, which are unscaled integers."""
        if low is not None:
            new, old = int(low) * self.scale, self.low[k]
            self.low[k] = new if old is None else max(old, new)
        if high is not None:
            new, old = int(high) * self.scale, self.high[k]
            self.high[k] = new if old is None else min(old, new)

    def add_row(self, terms: Terms, lower: Bound = None) -> None:
        """Append the constraint terms·x ≥ lower without checking it. Its coefficients and bound must be integers."""
        self.rows.append(self._scaled_terms(terms))
        self.low.append(None if lower is None else int(lower) * self.scale)
        self.high.append(None)

    def drop_row(self) -> None:
        """Remove the constraint that was added last."""
        del self.rows[-1], self.low[-1], self.high[-1]

    def learn(self, lemma: Lemma, name: str = "a lemma") -> None:
        """Raise `Rejected` unless the lemma's tree proves it, and then add it as a constraint or a tighter bound.

        `name` names the lemma in messages.
        """
        numbers = [*lemma.terms.values(), *lemma.split.values(), lemma.lower or 0]
        require(all(a.denominator == 1 for a in numbers), f"{name} has numbers that are not integers")
        require(all(0 <= j < self.n for j in (*lemma.terms, *lemma.split)), f"{name} has a column out of range")
        if lemma.lower is not None:
            # The split is added with no bounds, so it restricts nothing until the tree branches on it.
            self.add_row(lemma.split)
            self.walk(self.goal(lemma.terms, lemma.lower), lemma.tree, name)
            self.drop_row()
        variable = bounded_variable(lemma)
        if variable is None:
            self.add_row(lemma.terms, lemma.lower)
        elif lemma.terms[variable] > 0:
            self.tighten(variable, low=lemma.lower)
        else:
            self.tighten(variable, high=-(lemma.lower or 0))

    def walk(self, goal: Goal, tree: Tree, name: str) -> None:
        """Raise `Rejected` unless the tree proves the goal. `name` names the tree in messages.

        Each branch must split an integer quantity at an integer, so that no integer point lies between its two cases.
        Each leaf must close its case, and the nodes must form exactly one complete tree, so that no case is left out.
        """
        path: list[_OpenBranch] = []
        for number, node in enumerate(tree, 1):
            self.poll()
            require(number == 1 or bool(path), f"{name} has nodes after its last leaf")
            if isinstance(node, Branch):
                is_valid_split = self._is_integer_valued(node.on) and node.at.denominator == 1
                require(is_valid_split, f"node {number} of {name} is not a valid split")
                path.append(_OpenBranch(node, self.low[node.on], self.high[node.on], in_second_subtree=False))
                self.tighten(node.on, high=node.at)
                continue
            rows_exist = not node.multipliers or 0 <= min(node.multipliers) <= max(node.multipliers) < len(self.rows)
            if not (rows_exist and (self.closes(goal, node) or self.crossed())):
                raise Rejected(f"the multipliers of node {number} of {name} do not close it")
            self._backtrack(path)
        require(bool(tree) and not path, f"{name} leaves a case open")

    def _backtrack(self, path: list[_OpenBranch]) -> None:
        """Undo the branches that a leaf has completed, and enter the second subtree of the nearest one that is left.

        The path becomes empty once the entire tree is complete.
        """
        while path:
            branch, low, high, in_second_subtree = path.pop()
            self.low[branch.on], self.high[branch.on] = low, high
            if not in_second_subtree:
                path.append(_OpenBranch(branch, low, high, in_second_subtree=True))
                self.tighten(branch.on, low=branch.at + 1)
                return

    def _is_integer_valued(self, k: int) -> bool:
        """Return whether k is an integer variable, or a constraint with integer coefficients on integer variables only.

        The answer is False for an index that is out of range.
        """
        is_constraint = self.n <= k < self.n + len(self.rows)
        if not is_constraint:
            return k in self.integer
        return all(j in self.integer and a % self.unit == 0 for j, a in self.rows[k - self.n])


def bounded_variable(lemma: Lemma) -> int | None:
    """Return j if the lemma is the variable bound xⱼ ≥ lower or −xⱼ ≥ lower, and None for any other lemma."""
    if lemma.lower is not None and len(lemma.terms) == 1 and all(a in (1, -1) for a in lemma.terms.values()):
        return next(iter(lemma.terms))
    return None


def check_bound(
    program: IntegerProgram, lemmas: Sequence[Lemma], tree: Tree, bound: Rational | None, poll: Poll = never_stop
) -> None:
    """Raise `Rejected` unless the lemmas and the tree prove that no solution of the MILP is better than the bound.

    A bound of None requires a proof that the MILP is infeasible. Each lemma may use those before it.
    """
    prover = Prover(program, poll)
    lp = program.relaxation
    for number, lemma in enumerate(lemmas, 1):
        prover.learn(lemma, f"lemma {number}")
    if bound is not None:
        # The tree proves a lower bound on the minimised cost, without the objective's constant.
        bound = lp.offset - bound if lp.maximize else bound - lp.offset
    goal = prover.goal(dict(enumerate(lp.minimised_cost)), bound)
    prover.walk(goal, tree, "the tree")
