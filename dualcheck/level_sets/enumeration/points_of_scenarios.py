"""Enumeration of the p-efficient points of a table of weighted scenarios, for `laws.discrete.scenarios`.

A point z loses a scenario if the scenario exceeds z in some coordinate. A set of lost scenarios is affordable if its
weight is at most the budget, which corresponds to the probability 1 − p. The ladder of a coordinate lists the values
that it can take, from the highest in its column down to the marginal p-quantile, and a rung is an index into that list.

The search is depth-first backtracking on batches of nodes. It fixes one coordinate after another, and keeps the
scenarios lost so far as a bitset. A branch ends as soon as some fixed coordinate is not attained by any surviving
scenario, since that coordinate could then be lowered at no loss. So the work grows with the number of distinct
affordable sets of lost scenarios, and not with the volume of the grid.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Rational
from ...core.clock import Clock
from ...core.errors import SizeLimit
from ...core.numbers import Point
from .point_output import as_points, too_many

Bits = NDArray[np.uint64]
"""Sets of scenarios as bitsets: each column is one set, stored in 64-bit words along the first axis."""
Ladder = list[tuple[Rational, list[int]]]
"""A coordinate's values from the highest down to its p-quantile, each with the indices of its scenarios."""

# A batch of nodes takes about this many 64-bit words.
_CHUNK_WORDS = 1 << 17
# The bitsets of all rungs together may take at most this many 64-bit words.
_MAX_TABLE_WORDS = 20_000_000
# The search may use this many operations on words for each point that its limit allows.
_WORK_PER_POINT = 10_000
# The estimate of the search's size follows this many nodes at each depth.
_PROBES = 64
# An estimate from so few nodes is rough, so it must exceed a limit by this factor to count.
_SAFETY_FACTOR = 3


def minimal_points(
    ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int, clock: Clock
) -> Iterator[Point]:
    """Yield the minimal points z for which the scenarios that are not ≤ z weigh at most `budget`.

    There is a ladder for each coordinate and a weight for each scenario, and the budget must be less than the total
    weight. Raise `SizeLimit` if there are more than `limit` points, or if the work grows out of proportion to that
    limit.
    """
    search = _ScenarioSearch(ladders, weights, budget, limit)
    # Entry d of the stack yields the batches of nodes that have fixed d coordinates.
    stack = [iter([search.root()])]
    found = 0
    while stack:
        clock.check()
        if search.work > _allowed_work(limit):
            raise too_many(limit)
        batch = next(stack[-1], None)
        if batch is None:
            stack.pop()
        elif len(stack) < len(search.values):
            stack.append(search.children(*batch))
        else:
            chosen = search.leaves(*batch)
            found += chosen.shape[1]
            if found > limit:
                raise too_many(limit)
            if chosen.size:
                yield from as_points(search.values, chosen)


def _allowed_work(limit: int) -> int:
    """Return the number of operations on 64-bit words that a search for at most `limit` points may use."""
    return _WORK_PER_POINT * limit + 10**7


def likely_too_many(ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int) -> bool:
    """Return whether `minimal_points` would very likely raise `SizeLimit` for the same arguments.

    This is Knuth's estimate of the size of a backtracking tree. At each depth only a random sample of the nodes is
    expanded, and the work and the number of points are scaled up by the inverse of the fraction that was followed.
    """
    try:
        search = _ScenarioSearch(ladders, weights, budget, limit)
    except SizeLimit:
        return True
    lost, chosen = search.root()
    rng = np.random.default_rng(0)
    # Each node that is followed stands for this many nodes of the full search.
    multiplicity = 1.0
    estimated_work = 0.0
    for _ in ladders[1:]:
        search.work = 0
        batches = list(search.children(lost, chosen))
        if not batches:
            return False
        lost, chosen = (np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True))
        estimated_work += multiplicity * search.work
        if estimated_work > _SAFETY_FACTOR * _allowed_work(limit):
            return True
        count = lost.shape[1]
        if count > _PROBES:
            followed = rng.choice(count, _PROBES, replace=False)
            lost, chosen = lost[:, followed], chosen[:, followed]
            multiplicity = multiplicity * count / _PROBES
    found: int = search.leaves(lost, chosen).shape[1]
    # Only a sample with a fair number of points is trusted to be scaled up.
    return found >= _PROBES / 8 and multiplicity * found > _SAFETY_FACTOR * limit


class _ScenarioSearch:
    """The bitset tables of the search, and its operations on batches of nodes.

    A batch is a pair of arrays (lost, chosen) with a column for each node. `lost` holds the scenarios that the node has
    lost, and `chosen` holds the rung of each coordinate that it has fixed.

    For coordinate j and rung r, `values[j][r]` is the value, `at[j][:, r]` is the set of scenarios with that value, and
    `above[j][:, r]` is the set with a higher one. Only scenarios above some marginal quantile can be lost, so only they
    get a bit. Bit 0 is a sentinel that weighs more than the budget. It alone stands on the lowest rung of every ladder,
    below which no coordinate can go.
    """

    def __init__(self, ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int) -> None:
        losable = sorted({k for ladder in ladders for _, scenarios in ladder[:-1] for k in scenarios})
        bit_of = {k: index for index, k in enumerate(losable, 1)}
        self.words = len(losable) // 64 + 1
        if self.words * sum(map(len, ladders)) > _MAX_TABLE_WORDS:
            raise too_many(limit)
        self.values = [[value for value, _ in ladder] for ladder in ladders]
        self.at, self.above = [], []
        for ladder in ladders:
            at = np.zeros((self.words, len(ladder)), np.uint64)
            members = [(bit_of[k], rung) for rung, (_, scenarios) in enumerate(ladder[:-1]) for k in scenarios]
            sentinel = (0, len(ladder) - 1)
            bits, rungs = np.array([*members, sentinel]).T
            np.bitwise_or.at(at, (bits // 64, rungs), np.uint64(1) << (bits % 64).astype(np.uint64))
            self.at.append(at)
            self.above.append(np.bitwise_or.accumulate(at, axis=1) ^ at)
        # The weights are indexed by bit, so the sentinel's comes first.
        self.weights = [budget + 1, *(weights[k] for k in losable)]
        self.budget = budget
        # The work is counted in operations on words.
        self.work = 0
        self.byte_weights: Any = None
        if len(set(self.weights[1:])) > 1:
            self.byte_weights = _byte_weight_table(self.weights, budget, self.words)

    def root(self) -> tuple[Bits, NDArray[np.int32]]:
        """Return the batch of one node that has fixed no coordinate and lost no scenario."""
        return np.zeros((self.words, 1), np.uint64), np.zeros((0, 1), np.int32)

    def affordable(self, lost: Bits) -> NDArray[np.bool_]:
        """Return for each set of lost scenarios whether its weight is at most the budget.

        Equal weights need only a count of the bits. Unequal weights are summed in floats from a look-up table for each
        byte, and summed again in integers where the float is too close to the budget to decide.
        """
        self.work += lost.size
        if self.byte_weights is None:
            count = np.bitwise_count(lost).sum(axis=0, dtype=np.int32)
            keeps_sentinel = (lost[0] & np.uint64(1)) == 0
            few: NDArray[np.bool_] = (count <= self.budget // self.weights[-1]) & keeps_sentinel
            return few
        self.work += 8 * lost.size
        set_bytes = np.ascontiguousarray(lost.T, dtype="<u8").view(np.uint8)
        share = self.byte_weights[set_bytes + 256 * np.arange(8 * self.words)].sum(axis=1)
        # In the table's units, the threshold lies halfway between the integer weights budget and budget + 1.
        threshold = (2 * self.budget + 1) / (2 * self.budget + 2)
        within: NDArray[np.bool_] = share < threshold
        for index in np.flatnonzero(np.abs(share - threshold) < 1e-11):
            members = np.flatnonzero(np.unpackbits(set_bytes[index], bitorder="little"))
            within[index] = sum(self.weights[k] for k in members) <= self.budget
        return within

    def children(self, lost: Bits, chosen: NDArray[np.int32]) -> Iterator[tuple[Bits, NDArray[np.int32]]]:
        """Yield, in batches, the nodes that extend the given ones by an affordable rung of the next coordinate.

        A child is dropped if one of its fixed coordinates is not attained by any surviving scenario.
        """
        depth = len(chosen)
        # A node has a child for each rung down to its lowest affordable one. The children are numbered consecutively,
        # and each child's number gives its parent and its rung.
        counts = self._lowest_affordable(lost, depth) + 1
        ends = np.cumsum(counts)
        size = max(64, _CHUNK_WORDS // max(self.words, depth // 2))
        for start in range(0, int(ends[-1]), size):
            numbers = np.arange(start, min(start + size, int(ends[-1])))
            parent = np.searchsorted(ends, numbers, side="right")
            rung = (numbers - ends[parent] + counts[parent]).astype(np.int32)
            child = lost.take(parent, axis=1) | self.above[depth].take(rung, axis=1)
            path = np.vstack([chosen.take(parent, axis=1), rung])
            for j in range(depth, -1, -1):
                self.work += child.size + path.size
                attained = (self.at[j].take(path[j], axis=1) & ~child).any(axis=0)
                if not attained.all():
                    child, path = child.compress(attained, axis=1), path.compress(attained, axis=1)
            if child.size:
                yield child, path

    def leaves(self, lost: Bits, chosen: NDArray[np.int32]) -> NDArray[np.int32]:
        """Complete nodes that lack only the last coordinate, and return the rungs of the minimal points among them.

        The last coordinate goes as low as the budget allows. The point is then minimal if no other coordinate can
        afford to lose the scenarios on its own rung.
        """
        depth = len(chosen)
        rung = self._lowest_affordable(lost, depth)
        lost = lost | self.above[depth].take(rung, axis=1)
        path = np.vstack([chosen, rung])
        for j in range(depth):
            minimal = ~self.affordable(lost | self.at[j].take(path[j], axis=1))
            lost, path = lost.compress(minimal, axis=1), path.compress(minimal, axis=1)
        return path

    def _lowest_affordable(self, lost: Bits, depth: int) -> NDArray[np.int32]:
        """Return for each node the rung with the lowest value that it can afford in coordinate `depth`.

        This is a binary search that determines the bits of the rung's index from the highest to the lowest.
        """
        above = self.above[depth]
        rung = np.zeros(lost.shape[1], np.int32)
        for power in reversed(range((above.shape[1] - 1).bit_length())):
            trial = np.minimum(rung + (1 << power), above.shape[1] - 1)
            rung = np.where(self.affordable(lost | above.take(trial, axis=1)), trial, rung)
        return rung


def _byte_weight_table(weights: Sequence[int], budget: int, words: int) -> NDArray[np.float64]:
    """Return a look-up table for the weight of a bitset, in units of budget + 1, one byte at a time.

    Entry 256·b + v is the weight of the scenarios whose bits are set when byte b of the bitset has the value v. Each
    weight is capped at one unit, which is already unaffordable.
    """
    bit_weights = np.zeros(64 * words)
    bit_weights[: len(weights)] = [min(weight, budget + 1) / (budget + 1) for weight in weights]
    # Entry (j, v) is bit j of the byte value v.
    bits_of_values = (np.arange(256) >> np.arange(8)[:, None]) & 1
    table: NDArray[np.float64] = (bit_weights.reshape(-1, 8) @ bits_of_values).ravel()
    return table
