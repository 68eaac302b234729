"""F = P(Aη ≤ b) for a few independent η with smooth densities, by nested Gauss–Legendre rules.

This is a special-case route, for sums of up to four terms with smooth logconcave densities, as in the flood model.
`sums_group` prefers `grid_convolution` for running sums of four terms, and otherwise falls back on that module or on
`sampled_sums`. With the densities fₖ, F is the iterated integral

    F = ∫ f₁(η₁) ∫ f₂(η₂) … P(ηₙ lies in the interval that η₁, …, ηₙ₋₁ leave it) … dη₂ dη₁.

The last variable is integrated by its cdf. Fixing the variables before ηₖ leaves a slice of the polytope, and the
integrand in ηₖ is smooth between the vertices of that slice. So the range of ηₖ is cut into pieces at those vertices,
and each piece gets its own rule. Leibniz's rule gives the gradient in the same pass.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.floats import Floats
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile
from ..integration.gauss_legendre import legendre

MOST_VARIABLES = 4
"""The largest number of variables that are integrated by nested rules."""
# The polytope may have at most this many candidate vertices, which are choices of one constraint per variable.
_MAX_VERTICES = 8_000
# The rules are limited so that there are roughly this many nodes at most, over all the nested variables together.
_MAX_NODES = 3_000_000
# This much probability is dropped from each tail of each variable, which makes its range finite.
_TAIL = 1e-13
# A range is also cut at the quantiles of these levels, so that the density has a simple shape on each piece.
_CUT_LEVELS = (1e-6, 0.02, 0.5, 0.98, 1 - 1e-6)
# The array that tests the candidate vertices for a block of nodes has at most this many entries.
_MAX_VERTEX_TEST_ENTRIES = 2_000_000
# The nodes of a block, times the nodes of one rule, are at most this many, so their children fit the processor's cache.
_MAX_BLOCK_NODES = 2_000
# This value of `_Nodes.row` marks a node that adds to F itself. As an index, it picks the last column of the totals.
_NO_ROW = -1

_Indices = NDArray[np.intp]


class _Nodes(NamedTuple):
    """Quadrature nodes, at each of which the variables before some ηₖ are fixed. The last axis runs over the nodes."""

    slack: Floats
    """The vector b − Aη over the variables that are fixed, as one column for each node."""
    weight: Floats
    """The product of the quadrature weights and the densities of the variables that are fixed."""
    piece: _Indices
    """The piece of the first variable's range that the node lies in, counted from 1, or 0 at an end of that range."""
    row: _Indices
    """The constraint on whose boundary the node lies, and to whose derivative alone it adds, or else `_NO_ROW`."""

    def subset(self, indices: _Indices | slice) -> "_Nodes":
        return _Nodes(self.slack[:, indices], self.weight[indices], self.piece[indices], self.row[indices])


class _VertexMaps(NamedTuple):
    """The linear maps from a node's slack to the candidate vertices of its slice, in ηₖ and the later variables."""

    rows: _Indices
    """The constraints that involve ηₖ or a later variable. The maps apply to the slack of these constraints."""
    position: Floats
    """A matrix that gives the value of ηₖ at each candidate."""
    remaining_slack: Floats
    """For each candidate, a matrix that gives the slack left there. The candidate is a vertex if none is negative."""


class _End(NamedTuple):
    """One end of a variable's interval. Each field has an entry for each node, or one entry that holds for all."""

    value: Floats
    row: _Indices
    """The constraint that sets this end."""


def can_nest(rows: int, marginals: Sequence[ContinuousMarginal]) -> bool:
    """Return whether nested quadrature can handle this number of constraints on variables with these distributions."""
    count = len(marginals)
    small_enough = count <= MOST_VARIABLES and math.comb(rows + 2 * count, count) <= _MAX_VERTICES
    return small_enough and all(marginal.smooth_density for marginal in marginals)


class NestedRule:
    """The integrator of F = P(Aη ≤ b), where ηⱼ has the distribution `marginals[j]` at loc 0 and scale 1.

    The attribute `A` holds the given constraints, scaled to length 1 and with the variables in the order of
    integration. They are followed by constraints for the upper ends and then the lower ends of the variables' ranges.
    """

    def __init__(self, A: Floats, marginals: Sequence[ContinuousMarginal]) -> None:
        self.lengths = np.linalg.norm(A, axis=1)
        A = A / self.lengths[:, None]
        sds = np.array([float(marginal.call("std")) for marginal in marginals])
        # The variable that spreads the constraints most comes last, where its cdf smooths the integrand.
        order = np.argsort(np.abs(A * sds).sum(axis=0), kind="stable")
        size = len(order)
        self.marginals = [marginals[j] for j in order]
        self.constraint_count = len(A)
        """The number of given constraints, without those for the ranges."""
        lows, highs = zip(*(marginal.float_range(_TAIL) for marginal in self.marginals), strict=True)
        self.box = np.concatenate([highs, np.negative(lows)])
        """The right-hand sides of the constraints for the ranges."""
        self.A = np.vstack([A[:, order], np.eye(size), -np.eye(size)])
        self.quantile_cuts = [marginal.call("ppf", _CUT_LEVELS) for marginal in self.marginals]
        self.last_variable = np.where(self.A != 0, np.arange(size), 0).max(axis=1)
        """For each constraint, the last variable that it involves."""
        self.vertex_maps = [self._vertex_maps(k) for k in range(size - 1)]

    def _vertex_maps(self, k: int) -> _VertexMaps:
        """Return the maps to the candidate vertices of a slice in which the variables before ηₖ are fixed.

        A candidate makes as many linearly independent constraints tight as there are free variables. If these form the
        basis matrix B and have the slack s, the candidate is B⁻¹s.
        """
        rows = np.flatnonzero(self.last_variable >= k)
        A = self.A[rows, k:]
        bases = np.array(list(combinations(range(len(rows)), A.shape[1])))
        # The product of the rows' lengths is the largest that the determinant could be (Hadamard's inequality).
        is_regular = np.abs(np.linalg.det(A[bases])) > 1e-11 * np.linalg.norm(A[bases], axis=2).prod(axis=1)
        bases = bases[is_regular]
        slack_to_vertex = np.linalg.inv(A[bases]) @ np.eye(len(rows))[bases]
        return _VertexMaps(rows, slack_to_vertex[:, 0], np.eye(len(rows)) - A @ slack_to_vertex)

    def profile(self, b: Floats, effort: int) -> Profile:
        """Return log F and its gradient with respect to b. Each step of effort adds 35% to the nodes of each rule.

        The error is estimated as twice the difference from a coarser rule, plus an allowance for the dropped tails. The
        difference is taken on each piece of the first variable's range separately, so that errors cannot cancel.
        """
        # Each variable but the last is nested, and its range is reckoned to have 7 pieces.
        max_count = int(_MAX_NODES ** (1 / (len(self.marginals) - 1)) / 7)
        count = min(round(7 * 1.35**effort), max_count)
        fine = self._integrals(b / self.lengths, count)
        coarse = self._integrals(b / self.lengths, round(count / 1.4))
        sums = fine.sum(axis=0)
        errors = 2 * np.abs(fine - coarse).sum(axis=0)
        least_error = 4 * _TAIL * len(self.marginals)
        slopes = sums[:-1] / self.lengths
        slope_errors = (errors[:-1] + 100 * least_error) / self.lengths
        return Profile.of_floats(sums[_NO_ROW], errors[_NO_ROW] + least_error, slopes, slope_errors)

    def _integrals(self, b: Floats, count: int) -> Floats:
        """Integrate with `count` nodes on each piece, where b holds the right-hand sides of the scaled constraints.

        The result has a row for each piece of the first variable's range. The row holds that piece's contribution to
        the derivative of F with respect to each entry of b, followed by its contribution to F.
        """
        # A right-hand side far beyond the values that Aη can take is clipped, since the tolerances grow with the slack.
        largest_values = np.abs(self.box).reshape(2, -1).max(axis=0)
        limit = 2 * np.abs(self.A[: self.constraint_count]) @ largest_values
        slack = np.concatenate([b.clip(-limit, limit), self.box])[:, None]
        max_pieces = len(self.vertex_maps[0].position) + len(_CUT_LEVELS) + 1
        totals = np.zeros((max_pieces, self.constraint_count + 1))
        root = _Nodes(slack, weight=np.ones(1), piece=np.zeros(1, int), row=np.full(1, _NO_ROW))
        self._integrate_from(0, root, count, totals)
        return totals

    def _integrate_from(self, k: int, nodes: _Nodes, count: int, totals: Floats) -> None:
        """Integrate over ηₖ and the later variables at these nodes, a block at a time, and add the results to `totals`.

        `count` is the number of Gauss–Legendre nodes on each piece, and `totals` is laid out as `_integrals` says.
        """
        if k + 1 == len(self.marginals):
            self._integrate_last(nodes, totals)
            return
        test_entries_per_node = self.vertex_maps[k].remaining_slack[:, 0].size
        block_size = max(min(_MAX_VERTEX_TEST_ENTRIES // test_entries_per_node, _MAX_BLOCK_NODES // count), 1)
        for start in range(0, len(nodes.row), block_size):
            block = nodes.subset(slice(start, start + block_size))
            parts = [self._children(k, block, count)]
            for parents, end, weight, row in self._boundary_terms(k, block, *self._interval(k, block)):
                slack = block.slack[:, parents] - self.A[:, k, None] * end
                parts.append(_Nodes(slack, weight, block.piece[parents], row))
            joined_fields = (np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))
            self._integrate_from(k + 1, _Nodes(*joined_fields), count, totals)

    def _integrate_last(self, nodes: _Nodes, totals: Floats) -> None:
        """Integrate over the last variable by its cdf at each of these nodes, and add the results to `totals`.

        `totals[piece, i]` accumulates ∂F/∂bᵢ over one piece of the first variable's range, and the last column F.
        """
        k = len(self.marginals) - 1
        low, high = self._interval(k, nodes)
        cdf_low = self.marginals[k].call("cdf", low.value)
        cdf_high = self.marginals[k].call("cdf", high.value)
        parts = [(nodes.piece, nodes.weight * np.maximum(cdf_high - cdf_low, 0), nodes.row)]
        for parents, _, weight, row in self._boundary_terms(k, nodes, low, high):
            parts.append((nodes.piece[parents], weight, row))
        columns = totals.shape[1]
        for piece, weight, row in parts:
            # This adds each weight to totals[piece, row]. `row % columns` maps _NO_ROW (−1) to the last column.
            sums = np.bincount(piece * columns + row % columns, weight)
            totals.ravel()[: len(sums)] += sums

    def _children(self, k: int, nodes: _Nodes, count: int) -> _Nodes:
        """Return the nodes that fix ηₖ too: for each given node, `count` of them on each piece of the range of ηₖ."""
        rows, position, remaining_slack = self.vertex_maps[k]
        slack = nodes.slack[rows]
        # This array is indexed by candidate vertex, constraint and node.
        slack_at_vertices = (remaining_slack.reshape(-1, len(rows)) @ slack).reshape(*remaining_slack.shape[:2], -1)
        is_vertex = (slack_at_vertices > -1e-9 * np.abs(slack).max(axis=0)).all(axis=1)
        # An infeasible candidate becomes NaN, which fmin and fmax ignore, which sorts last, and which ends no piece.
        vertex_cuts = np.where(is_vertex, position @ slack, np.nan)
        low = np.fmin.reduce(vertex_cuts, axis=0)
        high = np.fmax.reduce(vertex_cuts, axis=0)
        quantile_cuts = np.clip(self.quantile_cuts[k][:, None], low, high)
        cuts = np.sort(np.vstack([vertex_cuts, quantile_cuts]), axis=0)
        lengths = np.diff(cuts, axis=0)
        piece, parent = np.nonzero(lengths > 1e-14 * (high - low))
        x, w = legendre(count)
        start = cuts[piece, parent, None]
        length = lengths[piece, parent, None]
        values = start + length * x
        weight = nodes.weight[parent, None] * length * w * self.marginals[k].call("pdf", values)
        new_slack = nodes.slack[:, parent, None] - self.A[:, k, None, None] * values
        first_variable_piece = nodes.piece[parent] if k else np.arange(1, len(piece) + 1)
        return _Nodes(
            slack=new_slack.reshape(len(new_slack), -1),
            weight=weight.ravel(),
            piece=first_variable_piece.repeat(count),
            row=nodes.row[parent].repeat(count),
        )

    def _interval(self, k: int, nodes: _Nodes) -> tuple[_End, _End]:
        """Return the lower and the upper end that the constraints whose last variable is ηₖ give it at each node."""

        def tightest(sign: int) -> _End:
            rows = np.flatnonzero((self.last_variable == k) & (sign * self.A[:, k] > 0))
            limits = nodes.slack[rows] / np.abs(self.A[rows, k, None])
            if len(rows) <= 1:
                # The only constraint is the end of the variable's range, which is the same at every node.
                limits = limits[:, :1]
            return _End(sign * limits.min(axis=0), rows[limits.argmin(axis=0)])

        return tightest(-1), tightest(1)

    def _boundary_terms(
        self, k: int, nodes: _Nodes, low: _End, high: _End
    ) -> Iterator[tuple[_Indices, Floats, Floats, _Indices]]:
        """Yield the contributions to the gradient from the two ends of the interval of ηₖ, by Leibniz's rule.

        If constraint i sets the end e, then relaxing bᵢ moves that end at the rate 1/|Aᵢₖ|. So ∂F/∂bᵢ gains the inner
        integral at ηₖ = e, times fₖ(e)/|Aᵢₖ| for the density fₖ. For each end this yields the indices of the nodes that
        contribute, and for each of those nodes the end e, its weight times that factor, and the constraint i.
        """
        for end, row in (low, high):
            # A node contributes if it is not on a boundary already, the constraint is a given one, and the interval is
            # not empty.
            contributes = (nodes.row == _NO_ROW) & (row < self.constraint_count) & (low.value < high.value)
            parents = np.flatnonzero(contributes)
            if parents.size:
                density = self.marginals[k].call("pdf", end[parents]) / np.abs(self.A[row[parents], k])
                yield parents, end[parents], nodes.weight[parents] * density, row[parents]
