"""P(Aη ≤ b) for a few independent η with smooth densities, by nested Gauss–Legendre rules.

The last variable is integrated by its cdf. For each earlier one the integrand is smooth between the vertices of the
slice of the polytope that is left, so those are where its range is cut.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...programs.highs import Floats
from ..marginals.continuous_marginals import ContinuousMarginal
from .continuous_law import Profile
from .quadrature import legendre

MOST_VARIABLES = 4
_MOST_VERTICES = 8_000  # candidates at the first level
_MOST_NODES = 3_000_000
_TAIL = 1e-13
_CUTS = (1e-6, 0.02, 0.5, 0.98, 1 - 1e-6)  # quantiles at which a range is cut too, so that each piece is a simple one
_BLOCK = 2_000_000  # entries of the array that tests vertices
_NO_ROW = -1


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
        fine, coarse = (self._integrals(b, nodes) for nodes in (count, round(count / 1.4)))
        sums, errors = fine.sum(axis=0), 2 * np.abs(fine - coarse).sum(axis=0)
        floor = 4 * _TAIL * len(self.marginals)
        return Profile.of_floats(sums[_NO_ROW], errors[_NO_ROW] + floor, sums[:-1], errors[:-1] + 100 * floor)

    def _integrals(self, b: Floats, count: int) -> Floats:
        """For each piece: the derivative by each row, and then the probability."""
        slack = np.concatenate([np.minimum(b, np.abs(self.A[: self.height]) @ self._reach()), self.box])[:, None]
        nodes = _Nodes(slack, np.ones(1), np.zeros(1, int), np.full(1, _NO_ROW))
        for k in range(len(self.marginals) - 1):
            size = max(_BLOCK // self.vertices[k][2][:, 0].size, 1)
            blocks = [self._spread(k, nodes.taken(slice(i, i + size)), count) for i in range(0, len(nodes.row), size)]
            parts = [*blocks, *self._boundaries(k, nodes)]
            nodes = _Nodes(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
        k = len(self.marginals) - 1
        (low, _), (high, _) = self._ends(k, nodes)
        below, upto = (self.marginals[k].call("cdf", end) for end in (low, high))
        parts = [nodes._replace(weight=nodes.weight * np.maximum(upto - below, 0)), *self._boundaries(k, nodes)]
        totals = np.zeros((int(nodes.piece.max(initial=0)) + 1, self.height + 1))
        for part in parts:
            places = part.piece * totals.shape[1] + part.row % totals.shape[1]
            totals += np.bincount(places, part.weight, totals.size).reshape(totals.shape)
        return totals

    def _reach(self) -> Floats:
        reach: Floats = 2 * np.abs(self.box).reshape(2, -1).max(axis=0)
        return reach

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
        values, children = (start + length * x).ravel(), nodes.taken(np.repeat(parent, count))
        weight = children.weight * (length * w).ravel() * self.marginals[k].call("pdf", values)
        pieces = children.piece if k else np.repeat(np.arange(1, len(piece) + 1), count)
        return _Nodes(children.slack - self.A[:, k, None] * values, weight, pieces, children.row)

    def _ends(self, k: int, nodes: _Nodes) -> list[tuple[Floats, NDArray[np.intp]]]:
        """The lower and the upper end that the rows which end at variable k give it, each with its row."""
        ends = []
        for sign in (-1, 1):
            rows = np.flatnonzero((self.last == k) & (sign * self.A[:, k] > 0))
            limits = nodes.slack[rows] / np.abs(self.A[rows, k, None])
            ends.append((sign * limits.min(axis=0), rows[limits.argmin(axis=0)]))
        return ends

    def _boundaries(self, k: int, nodes: _Nodes) -> list[_Nodes]:
        """Leibniz's rule: moving a row that ends the range of variable k adds what lies at that end."""
        ends, found = self._ends(k, nodes), []
        for end, row in ends:
            kept = np.flatnonzero((nodes.row == _NO_ROW) & (row < self.height) & (ends[0][0] < ends[1][0]))
            part, pivots = nodes.taken(kept), np.abs(self.A[row[kept], k])
            weight = part.weight * self.marginals[k].call("pdf", end[kept]) / pivots
            found.append(_Nodes(part.slack - self.A[:, k, None] * end[kept], weight, part.piece, row[kept]))
        return found
