"""The depth-first tree search of exact branch and bound, which `branch_and_bound.prove` runs in stages.

Each node's LP is solved in floating point. If its bound is too low, the search branches. Otherwise `leaves` makes the
dual values exact, and the node is closed (pruned) only if they pass the checker's own test. Where floating point
achieves neither, an exact LP solve decides. The tree is therefore a proof, whatever errors HiGHS makes.

An index k names variable k or, with n variables, constraint k − n in the prover's numbering. The search branches on a
constraint only if it is one of the bounded sums of `lattice`.
"""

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
from .branching import INTEGRALITY_TOL, PseudoCosts
from .completion import completed
from .float_lp import FloatDuals, FloatLp
from .lattice import bounded_sums
from .leaves import LeafMaker
from .strengthened_program import StrengthenedProgram

_TIE = 1e-9
"""The relative distance from a threshold within which a floating-point LP value may truly lie on either side of it."""
_DEPTH_STEP = 24
"""The levels by which the depth limit grows. With unbounded integer variables, deeper nodes wait for the others."""
_PROBING_MOST_CONSTRAINTS = 3000
"""The number of constraints from which strong branching costs more than a poor choice of variable does."""
_PROBING_LEAST_SIZE = 20
"""The number of nodes or of constraints that must be exceeded before strong branching is worth the trouble."""
_PROGRESS_NODES = 200
"""The number of nodes between two reports of progress."""

Ranges = dict[int, tuple[Bound, Bound]]
"""The lower and the upper bound of some variables or constraints, by their index."""


class Incumbent(NamedTuple):
    """The best solution that is known."""

    value: Fraction
    """The solution's minimised cost, without the objective's constant."""
    x: Vector = ()
    """The solution itself. It is empty if the caller holds the solution and has passed only its cost."""


class Refused(Exception):
    """The search has found an improving solution `x` of the MILP, which the caller's test `admits` has rejected."""

    def __init__(self, x: Vector) -> None:
        self.x = x


class UnboundedRelaxation(Exception):
    """The LP relaxation is unbounded along the direction `ray`."""

    def __init__(self, ray: Vector) -> None:
        self.ray = ray


class _Parent(NamedTuple):
    """What an open node keeps of its parent's floating-point LP solve."""

    value: float
    """The optimum of the parent's LP."""
    solution: Any
    """The solution from HiGHS, whose dual values bound the children if the search stops before it reaches them."""
    on: int
    """The index of the variable or sum that the parent branched on."""
    level: float
    """The fractional value of that variable or sum in the parent's solution."""


@dataclass(slots=True)
class _Node:
    """A node of the search tree. It is open until it is "settled", which gives it a branch or a leaf as its step."""

    ranges: Ranges | None
    """The bounds that differ from the root's, or None once the node is settled."""
    depth: int = 0
    parent: _Parent | None = None
    """The parent's LP result. It is None at the root, below a branch from an exact solve, and once settled."""
    up: bool = False
    """True if this is the child with the raised lower bound, and False if it has the lowered upper bound."""
    step: Branch | Leaf | None = None
    """The node's entry in the proof, or None while it is open."""
    children: tuple["_Node", ...] = ()


class TreeSearch:
    """A branch-and-bound search that can be paused, resumed, and read as a proof at any time."""

    def __init__(
        self,
        program: StrengthenedProgram,
        best: Incumbent | None,
        tol: float,
        clock: Clock,
        admits: Callable[[Vector], bool] | None,
    ) -> None:
        """Start a search at the root, with `best` as the incumbent and `tol` as the relative gap to be proved.

        `admits`, if given, must accept each improving solution, or else the search raises `Refused`.
        """
        self.program = program
        self.prover = program.prover
        self.tol = tol
        self.clock = clock
        self.admits = admits
        self.best = best
        self.nodes = 0
        """The number of nodes that have been visited."""
        self._cost = sparse(program.cost)
        self._root = _Node({})
        self._open = [self._root]
        """The stack of open nodes within the depth limit."""
        self._waiting: list[_Node] = []
        """The open nodes beyond the depth limit."""
        self._ranges: Ranges = {}
        """The ranges of the current node, which is the one whose bounds the floating-point LP and the prover hold."""
        self._sums: dict[bool, dict[int, Terms]] = {}
        """The bounded sums to branch on before any variable, by index. The outer key is whether a solution is known."""
        has_unbounded_integer = any(program.lower[j] is None or program.upper[j] is None for j in program.integer)
        self._depth_limit = _DEPTH_STEP if has_unbounded_integer else math.inf
        self._root_leaves: list[Leaf] | None = None
        """A list of the one leaf from an exact solve of the root's LP, once `_fallback_leaves` has needed it."""
        self._pseudocosts = PseudoCosts(program.integer)
        self._goal = self.prover.goal(self._cost, None)
        """The statement that a leaf must prove. Until a solution is known, it is that the node is infeasible."""
        self._cutoff = math.inf
        """The floating-point LP value from which the search tries to close a node, rather than branch."""
        self._relaxation, self._lp, self._leaves, self._index_in_lp = self._build_relaxation()
        self._update_goal()

    def _build_relaxation(self) -> tuple[LinearProgram, FloatLp, LeafMaker, dict[int, int]]:
        """Return the root's LP with exact data, the same in floating point, its leaf maker, and a map of indices.

        The LP has only the constraints that are in use. The map takes their indices n + i in the prover to those in it.
        """
        program, n = self.program, self.prover.n
        relaxation = program.relaxation()
        lp = FloatLp(relaxation, program.integer, self.clock)
        index_in_lp = {n + i: n + position for position, i in enumerate(program.in_use)}
        return relaxation, lp, LeafMaker(lp, relaxation, list(program.in_use)), index_in_lp

    @property
    def target(self) -> Fraction | None:
        """The lower bound to be proved, which is the incumbent's cost minus the allowed gap; None with no incumbent."""
        return None if self.best is None else self.best.value - Fraction(self.tol) * abs(self.best.value)

    def _update_goal(self) -> None:
        """Derive the exact goal of the leaves and the floating-point cutoff from the current incumbent."""
        self._goal = self.prover.goal(self._cost, self.target)
        if self._goal.threshold is not None:
            threshold = approximate(self._goal.threshold / (self.prover.unit * self.prover.scale))
            margin = _TIE * (abs(threshold) + self._lp.unit)
            # An LP value that ties with the threshold can close a node only if the goal is not strict.
            self._cutoff = threshold + margin if self._goal.strict else threshold - margin

    def run(self, node_limit: float = math.inf) -> bool:
        """Search until the tree is complete or `nodes` reaches the limit, and return whether it is complete.

        After the limit or an exception, `tree` still gives a proof of a weaker bound.
        """
        try:
            while self._open and self.nodes < node_limit:
                self.clock.check()
                if self.nodes % _PROGRESS_NODES == 0:
                    self.clock.progress("nodes", self.nodes, None)
                self.nodes += 1
                # The node leaves the stack only once it is settled, so an exception leaves it open.
                node = self._open[-1]
                self._settle(node)
                self._open.pop()
                stack = self._open if node.depth < self._depth_limit else self._waiting
                stack.extend(node.children[::-1])
                if not self._open and self._waiting:
                    # Branching on single variables may never end if they are unbounded, so deep nodes branch on sums.
                    self._add_bounded_sums()
                    self._open, self._waiting = self._waiting, []
                    self._depth_limit += _DEPTH_STEP
        finally:
            self._move_to_root()
        return not self._open

    def _add_bounded_sums(self) -> None:
        """Find the bounded sums of integer variables, and add each as a constraint with no bounds, to be branched on.

        This is done at most twice: once with no incumbent, and once with one, whose cost can make more sums bounded.
        """
        has_incumbent = self.best is not None
        if has_incumbent in self._sums:
            return
        self._move_to_root()
        program = self.program
        found = bounded_sums(self._relaxation, program.integer, self.clock, by_cost=has_incumbent)
        are_just_the_variables = len(found) >= len(program.integer) and all(len(terms) <= 1 for terms in found)
        sums = {}
        if not are_just_the_variables:
            for terms in found:
                sums[self.prover.n + len(program.rows)] = terms
                program.learn(Lemma(terms, lower=None, split={}, tree=[]))
            self._relaxation, self._lp, self._leaves, self._index_in_lp = self._build_relaxation()
        self._sums[has_incumbent] = sums

    def _current_sums(self) -> dict[int, Terms]:
        """Return the bounded sums that apply at present, by index. There are none until the tree has grown deep."""
        return self._sums.get(self.best is not None, {})

    def _root_range(self, k: int) -> tuple[Bound, Bound]:
        """Return the lower and the upper bound of the variable or constraint k at the root."""
        program, n = self.program, self.prover.n
        return (program.lower[k], program.upper[k]) if k < n else program.rows[k - n][1:]

    def _current_range(self, k: int) -> tuple[Bound, Bound]:
        """Return the lower and the upper bound of the variable or constraint k at the current node."""
        return self._ranges.get(k) or self._root_range(k)

    def _child_range(self, k: int, at: int, up: bool) -> tuple[Bound, Bound]:
        """Return the bounds of k in the current node's child with k ≥ at + 1 if `up`, else in that with k ≤ at."""
        low, high = self._current_range(k)
        return (at + 1, high) if up else (low, at)

    def _move_to_root(self) -> None:
        """Give every variable its bounds at the root of the tree again."""
        self._move_to({})

    def _move_to(self, ranges: Ranges) -> None:
        """Give the floating-point LP and the prover the bounds of the node with these ranges. The root has none."""
        changed = [(k, self._root_range(k)) for k in self._ranges.keys() - ranges.keys()]
        changed += ranges.items() - self._ranges.items()
        self._ranges = ranges
        scale = self.prover.scale
        for k, (low, high) in changed:
            self._lp.set_bounds(self._index_in_lp.get(k, k), low, high)
            self.prover.low[k] = None if low is None else int(low * scale)
            self.prover.high[k] = None if high is None else int(high * scale)

    def _settle(self, node: _Node) -> None:
        """Solve the node's LP, update the pseudocosts, and give the node a leaf or a branch with two children."""
        self._move_to(node.ranges or {})
        value = self._lp.solve()
        if parent := node.parent:
            distance = -parent.level % 1 if node.up else parent.level % 1
            gain = min(value, self._cutoff) - parent.value
            self._pseudocosts.observe(parent.on, node.up, distance, gain)
        node.step = self._step_by_floats(node, value) or self._step_by_exact_solve(node)
        # A settled node needs neither of these, and a large tree would fill the memory with them.
        node.ranges = node.parent = None

    def _step_by_floats(self, node: _Node, value: float) -> Branch | Leaf | None:
        """Return the node's branch or leaf from its floating-point LP solution, or None if that gives neither.

        `value` is the optimum of that LP, as `FloatLp.solve` has just returned it.
        """
        if math.isnan(value):
            return None
        if value == math.inf:
            return self._closing_leaf(self._lp.farkas_ray())
        solution = self._lp.solution()
        if value < self._cutoff:
            x = np.array(solution.col_value)
            if chosen := self._choose_branch(x, value):
                k, level = chosen
                return self._branch(node, k, math.floor(level), _Parent(value, solution, k, level))
            # The solution looks integer. If it becomes the incumbent, the cutoff falls and may close this node.
            self.offer(x[self.program.integer])
        if value >= self._cutoff:
            return self._closing_leaf(FloatDuals(1.0, np.array(solution.row_dual)))
        return None

    def _closing_leaf(self, duals: FloatDuals | None) -> Leaf | None:
        """Return a leaf made from these floating-point duals that provably closes the current node, or None."""
        leaves = self._leaves.candidates(duals) if duals else ()
        return next((leaf for leaf in leaves if self.prover.closes(self._goal, leaf)), None)

    def _choose_branch(self, x: Floats, value: float) -> tuple[int, float] | None:
        """Return the index of a fractional sum or variable to branch on and its value at x, or None if there is none.

        x is the current node's floating-point LP solution, and `value` is its cost.
        """
        for k, terms in self._current_sums().items():
            level = sum(float(a) * x[j] for j, a in terms.items())
            if INTEGRALITY_TOL < level % 1 < 1 - INTEGRALITY_TOL:
                return k, level

        def probe(j: int, at: int, up: bool) -> float:
            """Return the rise of the LP value in one child of a branch on variable j (strong branching)."""
            self._lp.set_bounds(j, *self._child_range(j, at, up))
            gain = self._lp.solve() - value
            self._lp.set_bounds(j, *self._current_range(j))
            return 0.0 if math.isnan(gain) else gain

        constraint_count = len(self._relaxation.rows)
        is_large_enough = self.nodes > _PROBING_LEAST_SIZE or constraint_count > _PROBING_LEAST_SIZE
        probing_pays = is_large_enough and constraint_count < _PROBING_MOST_CONSTRAINTS
        j = self._pseudocosts.choose(x, self._cutoff - value, probe if probing_pays else None)
        return None if j is None else (j, float(x[j]))

    def _branch(self, node: _Node, k: int, at: int, parent: _Parent | None) -> Branch | None:
        """Give the current node the children with k ≤ at and k ≥ at + 1, and return that branch.

        Return None if the branch does not divide the range of k, which happens when a floating-point solution lies
        outside its own bounds. `parent` is what the children keep of this node's LP solve.
        """
        low, high = self._current_range(k)
        if (low is not None and at < low) or (high is not None and at >= high):
            return None
        children = []
        for up in (False, True):
            ranges = {**self._ranges, k: self._child_range(k, at, up)}
            children.append(_Node(ranges, node.depth + 1, parent, up))
        node.children = tuple(children)
        return Branch(k, at)

    def _step_by_exact_solve(self, node: _Node) -> Branch | Leaf:
        """Return the node's branch or leaf from an exact solve of its LP, for when floating point gives neither."""
        found = self._solve_node_exactly()
        if found.status == "unbounded":
            raise UnboundedRelaxation(found.ray)
        leaf = self._exact_leaf(found)
        if found.status == "infeasible" or self.prover.closes(self._goal, leaf):
            return leaf
        levels = {k: activity(terms, found.x) for k, terms in self._current_sums().items()}
        levels |= {j: found.x[j] for j in self.program.integer}
        for k, level in levels.items():
            if level.denominator != 1 and (branch := self._branch(node, k, math.floor(level), None)):
                return branch
        # The solution is integer, so the leaf proves that this node has none better than the updated incumbent.
        self._update_incumbent(found.x)
        return leaf

    def _exact_leaf(self, found: LinearSolution) -> Leaf:
        """Return the leaf with the dual values of an exact LP solve, or with its Farkas ray and a weight of 0."""
        weight = 1 if found.status == "optimal" else 0
        return self._leaves.from_exact(weight, found.multipliers)

    def _solve_node_exactly(self) -> LinearSolution:
        """Solve the current node's LP by the exact simplex method, starting from the floating-point LP's basis."""
        root_lp, n = self._relaxation, self.prover.n
        lower, upper, rows = list(root_lp.lower), list(root_lp.upper), list(root_lp.rows)
        for k, (low, high) in self._ranges.items():
            if k < n:
                lower[k], upper[k] = low, high
            else:
                i = self._index_in_lp[k] - n
                rows[i] = rows[i]._replace(lower=low, upper=high)
        node_lp = LinearProgram(root_lp.cost, rows, lower, upper)
        if node_lp.crossed:
            # The simplex method assumes that no lower bound lies above its upper bound.
            return solve_exactly(node_lp)
        return finish(node_lp, self._lp.basis(), self.clock)

    def offer(self, integer_values: Floats) -> None:
        """Complete these values of the integer variables to an exact solution, and keep it if it is the best yet."""
        x = completed(self.program.original, integer_values, self.clock.finishing())
        if x is not None:
            self._update_incumbent(x)

    def _update_incumbent(self, x: Vector) -> None:
        """Make the feasible point x the incumbent if it is better. Raise `Refused` if `admits` then rejects it."""
        value = Fraction(dot(self.program.cost, x))
        if self.best is None or value < self.best.value:
            if self.admits and not self.admits(x):
                raise Refused(x)
            self.best = Incumbent(value, tuple(x))
            self._update_goal()

    def tree(self) -> tuple[list[Branch | Leaf], Extended]:
        """Return the tree so far as a proof, and the lower bound that it proves.

        Each open node becomes a leaf with the dual values of its parent or of the root, which may lower the bound.
        If an open node gets no finite bound in that way, the tree is empty and the bound is −inf.
        """
        self._move_to_root()
        steps: list[Branch | Leaf] = []
        bound: Extended = math.inf if self.target is None else self.target
        for node in self._nodes_depth_first():
            if node.step is None:
                checkpoint()
                self._move_to(node.ranges or {})
                leaf, node_bound = self._bound_open_node(node)
                if leaf is None:
                    self._move_to_root()
                    return [], -math.inf
                steps.append(leaf)
                bound = min(bound, node_bound)
            else:
                steps.append(node.step)
        self._move_to_root()
        # If every solution's cost is a multiple of some spacing, a finite bound can be rounded up to such a multiple.
        spacing = self.prover.spacing(self._cost)
        if spacing and not isinstance(bound, float):
            bound = spacing * math.ceil(bound / spacing)
        return steps, bound

    def _nodes_depth_first(self) -> Iterator[_Node]:
        """Yield the nodes in the order of a proof: each branch, then its down subtree, and then its up subtree."""
        stack = [self._root]
        while stack:
            node = stack.pop()
            yield node
            if node.step:
                stack += node.children[::-1]

    def _bound_open_node(self, node: _Node) -> tuple[Leaf | None, Extended]:
        """Return a leaf for the current node without solving its LP, and the bound that it proves; or None and −inf."""
        y = np.array(node.parent.solution.row_dual) if node.parent else np.zeros(0)
        # Constraints that were added after the parent's solve get the multiplier 0.
        y = np.concatenate([y, np.zeros(len(self._relaxation.rows) - len(y))])
        for leaf in self._fallback_leaves(FloatDuals(1.0, y)):
            dual_bound = self.prover.dual_bound(self._goal.cost, leaf)
            if dual_bound is not None and leaf.weight > 0:
                return leaf, Fraction(dual_bound) / (leaf.weight * self.prover.unit * self.prover.scale)
        return None, -math.inf

    def _fallback_leaves(self, parent_duals: FloatDuals) -> Iterator[Leaf]:
        """Yield leaves that may bound an open node: those from its parent's duals, and then the root's exact leaf.

        The root's LP is solved exactly when that leaf is first needed, in the clock's grace period if necessary.
        """
        if parent_duals.y.any():
            yield from self._leaves.candidates(parent_duals)
        if self._root_leaves is None:
            with suppress(OutOfTime):
                found = solve_exactly(self._relaxation, clock=self.clock.finishing())
                self._root_leaves = [self._exact_leaf(found)]
        yield from self._root_leaves or ()
