"""The depth-first search. Every leaf has passed the checker's own test before it is kept."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...certificates.linear import Bound, LinearProgram
from ...certificates.rationals import Terms, Vector, activity, dot
from ...certificates.tree import Branch, Leaf, Lemma
from ...core.clock import Clock, OutOfTime, checkpoint
from ...core.floats import Floats
from ...core.matrix import sparse
from ...core.numbers import Extended, approximate
from ..exact import LinearSolution, finish, solve_exactly
from .branching import WHOLE, PseudoCosts
from .completion import completed
from .float_lp import Direction, FloatLp
from .lattice import bounded_sums
from .leaves import LeafMaker
from .strengthened_program import Knowledge

_TIE = 1e-9  # a float value this near to the threshold, relative to its size, may be on either side of it
_FIRST_DEPTH = 24  # where whole variables are unbounded, deeper nodes wait until the shallower ones are done
_PROBING_SIZE = 3000  # in rows: beyond it, trying a branch out costs more than a poor choice does
_PROBING_NODES = 20  # a tree smaller than this is not worth the trouble either

Ranges = dict[int, tuple[Bound, Bound]]


class Incumbent(NamedTuple):
    """The best value known of the minimised cost. `x` is empty if the caller holds the solution."""

    value: Fraction
    x: Vector = ()


class Refused(Exception):
    """The program has a better solution, which the caller does not admit."""

    def __init__(self, x: Vector) -> None:
        self.x = x


class UnboundedRelaxation(Exception):
    def __init__(self, ray: Vector) -> None:
        self.ray = ray


class _Parent(NamedTuple):
    value: float
    solution: Any
    """HiGHS's, whose duals bound the children if the search stops before them."""
    on: int
    level: float


@dataclass(slots=True)
class _Node:
    ranges: Ranges | None
    """The bounds that differ from the root's; None once the node is settled."""
    depth: int = 0
    parent: _Parent | None = None
    up: bool = False
    step: Branch | Leaf | None = None
    children: tuple["_Node", ...] = ()


class TreeSearch:
    def __init__(
        self,
        known: Knowledge,
        best: Incumbent | None,
        tol: float,
        clock: Clock,
        admits: Callable[[Vector], bool] | None,
    ) -> None:
        self.known, self.prover, self.tol, self.clock, self.admits = known, known.prover, tol, clock, admits
        self.best, self.nodes = best, 0
        self._cost = sparse(known.cost)
        self._root = _Node({})
        self._open, self._waiting = [self._root], list[_Node]()
        self._ranges: Ranges = {}
        self._sums: dict[bool, dict[int, Terms]] = {}
        """What to branch on first, by its index; there is a set for before a solution is known, and one for after."""
        endless = any(known.lower[j] is None or known.upper[j] is None for j in known.integer)
        self._depth_limit = _FIRST_DEPTH if endless else math.inf
        self._root_leaves: list[Leaf] | None = None
        self._pseudo = PseudoCosts(known.integer)
        self._goal, self._closing = self.prover.goal(self._cost, None), math.inf
        self._relaxation, self._lp, self._leaves, self._place = self._programs()
        self._aim()

    def _programs(self) -> tuple[LinearProgram, FloatLp, LeafMaker, dict[int, int]]:
        """The relaxation, exactly and in floats, and where each of the prover's rows stands in it."""
        known, n = self.known, self.prover.n
        relaxation = known.relaxation()
        lp = FloatLp(relaxation, known.integer, self.clock)
        place = {n + i: n + position for position, i in enumerate(known.in_use)}
        return relaxation, lp, LeafMaker(lp, relaxation, list(known.in_use)), place

    @property
    def target(self) -> Fraction | None:
        """The bound that is to be proved."""
        return None if self.best is None else self.best.value - Fraction(self.tol) * abs(self.best.value)

    def _aim(self) -> None:
        self._goal = self.prover.goal(self._cost, self.target)
        if self._goal.threshold is not None:
            threshold = approximate(self._goal.threshold / (self.prover.unit * self.prover.scale))
            doubt = _TIE * (abs(threshold) + self._lp.unit)
            self._closing = threshold + doubt if self._goal.strict else threshold - doubt

    def run(self, node_limit: float = math.inf) -> bool:
        """Return whether every case is closed. After a limit or an exception, `tree` still gives a proof of less."""
        try:
            while self._open and self.nodes < node_limit:
                self.clock.check()
                if self.nodes % 200 == 0:
                    self.clock.progress("nodes", self.nodes, None)
                self.nodes += 1
                node = self._open[-1]
                self._settle(node)
                self._open.pop()
                (self._open if node.depth < self._depth_limit else self._waiting).extend(node.children[::-1])
                if not self._open and self._waiting:
                    self._find_sums()
                    self._open, self._waiting, self._depth_limit = self._waiting, [], self._depth_limit + _FIRST_DEPTH
        finally:
            self._move_to({})
        return not self._open

    def _find_sums(self) -> None:
        if (by_cost := self.best is not None) in self._sums:
            return
        self._move_to({})
        known, sums = self.known, {}
        found = bounded_sums(self._relaxation, known.integer, self.clock, by_cost=by_cost)
        if any(len(terms) > 1 for terms in found) or len(found) < len(known.integer):
            for terms in found:
                sums[self.prover.n + len(known.rows)] = terms
                known.learn(Lemma(terms, None, {}, []))
            self._relaxation, self._lp, self._leaves, self._place = self._programs()
        self._sums[by_cost] = sums

    def _root_range(self, k: int) -> tuple[Bound, Bound]:
        n, known = self.prover.n, self.known
        return (known.lower[k], known.upper[k]) if k < n else known.rows[k - n][1:]

    def _move_to(self, ranges: Ranges) -> None:
        changed = [(k, self._root_range(k)) for k in self._ranges.keys() - ranges.keys()]
        changed += ranges.items() - self._ranges.items()
        self._ranges, scale = ranges, self.prover.scale
        for k, (low, high) in changed:
            self._lp.confine(self._place.get(k, k), low, high)
            self.prover.low[k] = None if low is None else int(low * scale)
            self.prover.high[k] = None if high is None else int(high * scale)

    def _side(self, k: int, at: int, up: bool) -> tuple[Bound, Bound]:
        low, high = self._ranges.get(k) or self._root_range(k)
        return (at + 1, high) if up else (low, at)

    def _settle(self, node: _Node) -> None:
        """Give the node a leaf, or a branch and two children."""
        self._move_to(node.ranges or {})
        value = self._lp.solve()
        if parent := node.parent:
            moved = -parent.level % 1 if node.up else parent.level % 1
            self._pseudo.observe(parent.on, node.up, moved, min(value, self._closing) - parent.value)
        step = self._by_floats(node, value)
        node.step, node.ranges, node.parent = step or self._exactly(node), None, None

    def _by_floats(self, node: _Node, value: float) -> Branch | Leaf | None:
        if math.isnan(value):
            return None
        if value == math.inf:
            return self._closed_by(self._lp.farkas())
        solution = self._lp.solution()
        if value < self._closing:
            x = np.array(solution.col_value)
            if chosen := self._choose(x, value):
                k, level = chosen
                return self._branch(node, k, math.floor(level), _Parent(value, solution, k, level))
            self.offer(x[self.known.integer])
        return self._closed_by(Direction(1.0, np.array(solution.row_dual))) if value >= self._closing else None

    def _closed_by(self, direction: Direction | None) -> Leaf | None:
        leaves = self._leaves.candidates(direction) if direction else ()
        return next((leaf for leaf in leaves if self.prover.closes(self._goal, leaf)), None)

    def _choose(self, x: Floats, value: float) -> tuple[int, float] | None:
        for k, terms in self._sums.get(self.best is not None, {}).items():
            level = sum(float(a) * x[j] for j, a in terms.items())
            if WHOLE < level % 1 < 1 - WHOLE:
                return k, level

        def probe(j: int, at: int, up: bool) -> float:
            self._lp.confine(j, *self._side(j, at, up))
            gain = self._lp.solve() - value
            self._lp.confine(j, *(self._ranges.get(j) or self._root_range(j)))
            return 0.0 if math.isnan(gain) else gain

        size = len(self._relaxation.rows)
        worthwhile = size < _PROBING_SIZE and (self.nodes > _PROBING_NODES or size > _PROBING_NODES)
        j = self._pseudo.choose(x, self._closing - value, probe if worthwhile else None)
        return None if j is None else (j, float(x[j]))

    def _branch(self, node: _Node, k: int, at: int, parent: _Parent | None) -> Branch | None:
        low, high = self._ranges.get(k) or self._root_range(k)
        if (low is not None and at < low) or (high is not None and at >= high):
            return None  # the float solution lies outside its own bounds
        node.children = tuple(
            _Node({**self._ranges, k: self._side(k, at, up)}, node.depth + 1, parent, up) for up in (False, True)
        )
        return Branch(k, at)

    def _exactly(self, node: _Node) -> Branch | Leaf:
        """Where floats cannot settle a node, an exact solve from their basis does."""
        found = self._solve_node()
        if found.status == "unbounded":
            raise UnboundedRelaxation(found.ray)
        leaf = self._leaves.exact(int(found.status == "optimal"), found.multipliers)
        if found.status == "infeasible" or self.prover.closes(self._goal, leaf):
            return leaf
        sums = self._sums.get(self.best is not None, {})
        levels = {
            **{k: activity(terms, found.x) for k, terms in sums.items()},
            **{j: found.x[j] for j in self.known.integer},
        }
        for k, level in levels.items():
            if level.denominator != 1 and (branch := self._branch(node, k, math.floor(level), None)):
                return branch
        self._improve(found.x)
        return leaf

    def _solve_node(self) -> LinearSolution:
        lp, n = self._relaxation, self.prover.n
        lower, upper, rows = list(lp.lower), list(lp.upper), list(lp.rows)
        for k, (low, high) in self._ranges.items():
            if k < n:
                lower[k], upper[k] = low, high
            else:
                rows[self._place[k] - n] = rows[self._place[k] - n]._replace(lower=low, upper=high)
        here = LinearProgram(lp.cost, rows, lower, upper)
        return solve_exactly(here) if here.crossed else finish(here, self._lp.basis(), self.clock)

    def offer(self, whole: Floats) -> None:
        """Try these values of the whole variables, with the best values of the others."""
        if (x := completed(self.known.program, whole, self.clock.finishing())) is not None:
            self._improve(x)

    def _improve(self, x: Vector) -> None:
        value = Fraction(dot(self.known.cost, x))
        if self.best is None or value < self.best.value:
            if self.admits and not self.admits(x):
                raise Refused(x)
            self.best = Incumbent(value, tuple(x))
            self._aim()

    def tree(self) -> tuple[list[Branch | Leaf], Extended]:
        """The tree so far, and the bound that it proves. An open node is closed as well as its parent's duals allow."""
        self._move_to({})
        steps: list[Branch | Leaf] = []
        bound: Extended = math.inf if self.target is None else self.target
        for node in self._walk():
            if node.step is None:
                checkpoint()
                self._move_to(node.ranges or {})
                leaf, worth = self._best_effort(node)
                if leaf is None:
                    self._move_to({})
                    return [], -math.inf
                steps.append(leaf)
                bound = min(bound, worth)
            else:
                steps.append(node.step)
        self._move_to({})
        if (grain := self.prover.grain(self._cost)) and not isinstance(bound, float):
            bound = grain * math.ceil(bound / grain)
        return steps, bound

    def _walk(self) -> Iterator[_Node]:
        stack = [self._root]
        while stack:
            yield (node := stack.pop())
            stack += node.children[::-1] if node.step else ()

    def _best_effort(self, node: _Node) -> tuple[Leaf | None, Extended]:
        duals = np.array(node.parent.solution.row_dual) if node.parent else np.zeros(0)
        duals = np.concatenate([duals, np.zeros(len(self._relaxation.rows) - len(duals))])
        for leaf in self._fallbacks(Direction(1.0, duals)):
            worth = self.prover.worth(self._goal.cost, leaf)
            if worth is not None and leaf.weight > 0:
                return leaf, Fraction(worth) / (leaf.weight * self.prover.unit * self.prover.scale)
        return None, -math.inf

    def _fallbacks(self, direction: Direction) -> Iterator[Leaf]:
        if direction.y.any():
            yield from self._leaves.candidates(direction)
        if self._root_leaves is None:
            with suppress(OutOfTime):
                found = solve_exactly(self._relaxation, clock=self.clock.finishing())
                self._root_leaves = [self._leaves.exact(int(found.status == "optimal"), found.multipliers)]
        yield from self._root_leaves or ()
