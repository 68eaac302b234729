"""P(Aη ≤ b) for a few independent η with smooth densities, by nested Gauss–Legendre rules.

The last variable is integrated by its cdf. For each earlier one the integrand is smooth between the vertices of the
slice of the polytope that is left, so those are where its range is cut.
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
_MOST_VERTICES = 8_000  # candidates at the first level
_MOST_NODES = 3_000_000
_TAIL = 1e-13
_CUTS = (1e-6, 0.02, 0.5, 0.98, 1 - 1e-6)  # quantiles at which a range is cut too, so that each piece is a simple one
_BLOCK = 2_000_000  # entries of the array that tests vertices
_CACHED = 2_000  # nodes times their rule, so that their children fit in the processor's cache
_NO_ROW = -1

Places = NDArray[np.intp]
_End = tuple[Floats, Places]


class _Nodes(NamedTuple):
    slack: Floats
    """b − Aη so far, a column for each node."""
    weight: Floats
    piece: NDArray[np.intp]
    """Of the first variable's range."""
    row: NDArray[np.intp]
    """For a node that stands on a row's boundary: that row, to whose derivative it alone adds."""

    def taken(self, places: NDArray[np.intp] | slice) -> "_Nodes":
        return _Nodes(self.slack[:, places], self.weight[places], self.piece[places], self.row[places])


def can_nest(rows: int, marginals: Sequence[ContinuousMarginal]) -> bool:
    count = len(marginals)
    few = count <= MOST_VARIABLES and math.comb(rows + 2 * count, count) <= _MOST_VERTICES
    return few and all(marginal.smooth_density for marginal in marginals)


class NestedRule:
    """The variables are at loc 0 and scale 1. The ends of their ranges count as further rows."""

    def __init__(self, A: Floats, marginals: Sequence[ContinuousMarginal]) -> None:
        self.lengths = np.linalg.norm(A, axis=1)
        A = A / self.lengths[:, None]
        spreads = np.array([float(marginal.call("std")) for marginal in marginals])
        # The widest comes last, where its cdf smooths the integrand.
        order = np.argsort(np.abs(A * spreads).sum(axis=0), kind="stable")
        self.marginals, self.height, size = [marginals[j] for j in order], len(A), len(order)
        lows, highs = zip(*(marginal.float_range(_TAIL) for marginal in self.marginals), strict=True)
        self.box = np.concatenate([highs, np.negative(lows)])
        self.A = np.vstack([A[:, order], np.eye(size), -np.eye(size)])
        self.cuts = [marginal.call("ppf", _CUTS) for marginal in self.marginals]
        self.last = np.where(self.A != 0, np.arange(size), 0).max(axis=1)
        self.vertices = [self._vertex_maps(k) for k in range(size - 1)]

    def _vertex_maps(self, k: int) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The rows still open, and from their slack: variable k at each candidate vertex, and the slack left there."""
        rows = np.flatnonzero(self.last >= k)
        A = self.A[rows, k:]
        chosen = np.array(list(combinations(range(len(rows)), A.shape[1])))
        chosen = chosen[np.abs(np.linalg.det(A[chosen])) > 1e-11 * np.linalg.norm(A[chosen], axis=2).prod(axis=1)]
        solve = np.linalg.inv(A[chosen]) @ np.eye(len(rows))[chosen]
        return rows, solve[:, 0], np.eye(len(rows)) - A @ solve

    def profile(self, b: Floats, effort: int) -> Profile:
        """The error is taken from a coarser rule, piece by piece, so that differences cannot cancel."""
        most = int(_MOST_NODES ** (1 / (len(self.marginals) - 1)) / 7)
        count = min(round(7 * 1.35**effort), most)
        fine, coarse = (self._integrals(b / self.lengths, nodes) for nodes in (count, round(count / 1.4)))
        sums, errors = fine.sum(axis=0), 2 * np.abs(fine - coarse).sum(axis=0)
        floor = 4 * _TAIL * len(self.marginals)
        slopes, slope_errors = sums[:-1] / self.lengths, (errors[:-1] + 100 * floor) / self.lengths
        return Profile.of_floats(sums[_NO_ROW], errors[_NO_ROW] + floor, slopes, slope_errors)

    def _integrals(self, b: Floats, count: int) -> Floats:
        """For each piece: the derivative by each row, and then the probability."""
        reach = 2 * np.abs(self.A[: self.height]) @ np.abs(self.box).reshape(2, -1).max(axis=0)
        slack = np.concatenate([b.clip(-reach, reach), self.box])[:, None]
        totals = np.zeros((len(self.vertices[0][1]) + len(_CUTS) + 1, self.height + 1))
        self._descend(0, _Nodes(slack, np.ones(1), np.zeros(1, int), np.full(1, _NO_ROW)), count, totals)
        return totals

    def _descend(self, k: int, nodes: _Nodes, count: int, totals: Floats) -> None:
        """Integrate over variable k and those after it, a block of nodes at a time."""
        if k + 1 == len(self.marginals):
            self._finish(nodes, totals)
            return
        size = max(min(_BLOCK // self.vertices[k][2][:, 0].size, _CACHED // count), 1)
        for start in range(0, len(nodes.row), size):
            block = nodes.taken(slice(start, start + size))
            parts = [self._spread(k, block, count)]
            for kept, end, weight, row in self._boundaries(k, block, self._ends(k, block)):
                parts.append(_Nodes(block.slack[:, kept] - self.A[:, k, None] * end, weight, block.piece[kept], row))
            joined = _Nodes(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
            self._descend(k + 1, joined, count, totals)

    def _finish(self, nodes: _Nodes, totals: Floats) -> None:
        k = len(self.marginals) - 1
        ends = self._ends(k, nodes)
        below, upto = (self.marginals[k].call("cdf", end) for end, _ in ends)
        parts = [(nodes.piece, nodes.weight * np.maximum(upto - below, 0), nodes.row)]
        parts += [(nodes.piece[kept], weight, row) for kept, _, weight, row in self._boundaries(k, nodes, ends)]
        for piece, weight, row in parts:
            sums = np.bincount(piece * totals.shape[1] + row % totals.shape[1], weight)
            totals.ravel()[: len(sums)] += sums

    def _spread(self, k: int, nodes: _Nodes, count: int) -> _Nodes:
        """Replace each node by a rule for variable k."""
        rows, position, left = self.vertices[k]
        slack = nodes.slack[rows]
        room = (left.reshape(-1, len(rows)) @ slack).reshape(*left.shape[:2], -1)
        real = (room > -1e-9 * np.abs(slack).max(axis=0)).all(axis=1)
        at = np.where(real, position @ slack, np.nan)
        low, high = np.fmin.reduce(at, axis=0), np.fmax.reduce(at, axis=0)
        cuts = np.sort(np.vstack([at, np.clip(self.cuts[k][:, None], low, high)]), axis=0)
        lengths = np.diff(cuts, axis=0)
        piece, parent = np.nonzero(lengths > 1e-14 * (high - low))
        x, w = legendre(count)
        start, length = cuts[piece, parent, None], lengths[piece, parent, None]
        values = start + length * x
        weight = nodes.weight[parent, None] * length * w * self.marginals[k].call("pdf", values)
        moved = nodes.slack[:, parent, None] - self.A[:, k, None, None] * values
        pieces = nodes.piece[parent] if k else np.arange(1, len(piece) + 1)
        return _Nodes(
            moved.reshape(len(moved), -1), weight.ravel(), pieces.repeat(count), nodes.row[parent].repeat(count)
        )

    def _ends(self, k: int, nodes: _Nodes) -> list[_End]:
        """The lower and the upper end that the rows which end at variable k give it. Each has its row."""
        ends = []
        for sign in (-1, 1):
            rows = np.flatnonzero((self.last == k) & (sign * self.A[:, k] > 0))
            limits = nodes.slack[rows] / np.abs(self.A[rows, k, None])
            limits = limits if len(rows) > 1 else limits[:, :1]  # the end of the support alone, the same for all
            ends.append((sign * limits.min(axis=0), rows[limits.argmin(axis=0)]))
        return ends

    def _boundaries(self, k: int, nodes: _Nodes, ends: list[_End]) -> Iterator[tuple[Places, Floats, Floats, Places]]:
        """Leibniz's rule: moving a row that ends the range of variable k adds what lies at that end.

        Yields the nodes for which it does, their ends, their new weights, and those rows.
        """
        for end, row in ends:
            kept = np.flatnonzero((nodes.row == _NO_ROW) & (row < self.height) & (ends[0][0] < ends[1][0]))
            if kept.size:
                density = self.marginals[k].call("pdf", end[kept]) / np.abs(self.A[row[kept], k])
                yield kept, end[kept], nodes.weight[kept] * density, row[kept]
