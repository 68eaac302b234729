"""Mixed-integer rounding cuts, from single rows and from rows of the simplex tableau (Gomory's cuts).

Each holds on both sides of a split π·x ≤ k or π·x ≥ k + 1, so a tree of two leaves proves it. Floats choose the split
and the multipliers. The cut is then made to fit those exactly, so rounding can weaken it but not spoil it.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from ...certificates.rationals import Rational
from ...certificates.tree import Branch, Leaf, Lemma
from ...core.clock import Clock
from ...core.floats import Floats
from .float_lp import FloatLp
from .strengthened_program import Knowledge

_ROUNDS, _PER_ROUND, _TABLEAU_ROWS, _DIVISORS = 20, 40, 60, 4
_AWAY = 0.01  # a split this near to the present point gives multipliers too large to round
_EFFICACY = 1e-4  # the least distance at which a cut is worth a row
_PARALLEL = 0.9  # the cosine above which a cut repeats a better one
_TERMS, _TERMS_SHARE = 30, 0.15  # a longer cut slows every node more than it saves
_STALL = 0.005  # the share of the first gap that a round must close
_COEFFICIENT_BITS, _MULTIPLIER_BITS = 20, 30


class _Cut(NamedTuple):
    """In the float program's units."""

    efficacy: float
    normal: Floats
    split: Floats
    at: float
    sides: tuple[tuple[Floats, float], ...]
    """For each side of the split: the multipliers on the rows, and the one on the split."""


def add_cuts(known: Knowledge, best: float, clock: Clock) -> None:
    """Cut in rounds while the bound rises, and leave in use only the cuts that bind. `best` may be infinite."""
    first_cut, values = len(known.rows), []
    for turn in range(_ROUNDS + 1):
        clock.check()
        lp = FloatLp(known.relaxation(), known.integer, clock)
        values.append(lp.solve())
        if not math.isfinite(values[-1]) or (basis := lp.basis()) is None:
            return
        separator = _Separator(known, lp, sorted(basis.basic))
        duals = lp.solution().row_dual
        known.in_use = [i for i, dual in zip(known.in_use, duals, strict=True) if i < first_cut or dual]
        gap = best - values[0] if math.isfinite(best) else 1 + abs(values[0])
        stalled = turn > 2 and values[-1] - values[-4] < 3 * _STALL * gap
        if turn == _ROUNDS or stalled or values[-1] >= best:
            return
        if not separator.learn_best():
            return


class _Separator:
    def __init__(self, known: Knowledge, lp: FloatLp, basic: list[int]) -> None:
        self.known, self.rows, self.basic = known, list(known.in_use), basic
        self.scaled = scaled = lp.scaled
        self.x = np.array(lp.solution().col_value)
        values = np.concatenate([self.x, scaled.times(self.x)])
        # Each variable and each row is measured from its nearer bound.
        self.from_below = values - scaled.low <= scaled.high - values
        self.sign = np.where(self.from_below, 1.0, -1.0)
        ends = np.where(self.from_below, scaled.low, scaled.high)
        self.free = np.isinf(ends)
        self.ends = np.where(self.free, 0.0, ends)
        self.distance = np.maximum(self.sign * (values - self.ends), 0)
        self.fixed = scaled.low == scaled.high
        self.whole = np.zeros(len(values), bool)
        self.whole[known.integer] = True
        self.fractional = self.whole[: scaled.n] & (np.abs(self.x - self.x.round()) > _AWAY)

    def learn_best(self) -> int:
        """Prove and keep the deepest cuts that differ enough. Return how many."""
        cuts = [cut for combination in self._combinations() if (cut := self._rounded(combination))]
        taken: list[Floats] = []
        for cut in sorted(cuts, key=lambda cut: -cut.efficacy):
            unit = cut.normal / np.linalg.norm(cut.normal)
            if all(unit @ other < _PARALLEL for other in taken) and (lemma := self._proved(cut)):
                self.known.learn(lemma)
                taken.append(unit)
            if len(taken) == _PER_ROUND:
                break
        return len(taken)

    def _combinations(self) -> Iterator[Floats]:
        """Multipliers on the rows: single rows over a coefficient, and rows of the basis's inverse."""
        scaled = self.scaled
        for i in np.unique(scaled.row_of[self.fractional[scaled.column_of]]).tolist():
            span = slice(scaled.starts[i], scaled.starts[i + 1])
            sizes = np.unique(np.abs(scaled.entries[span][self.fractional[scaled.column_of[span]]]))
            for size in sizes[sizes > 0][-_DIVISORS:]:
                combination = np.zeros(scaled.m)
                combination[i] = 1 / size
                yield combination
        matrix = scipy.sparse.csr_array((scaled.entries, scaled.column_of, scaled.starts), (scaled.m, scaled.n))
        try:
            factors = scipy.sparse.linalg.splu(
                scipy.sparse.hstack([matrix, -scipy.sparse.eye(scaled.m)], format="csc")[:, self.basic]
            )
        except (RuntimeError, ValueError):  # singular, or empty
            return
        places = [place for place, k in enumerate(self.basic) if k < scaled.n and self.fractional[k]]
        for place in sorted(places, key=lambda place: abs(self.x[self.basic[place]] % 1 - 0.5))[:_TABLEAU_ROWS]:
            combination = factors.solve(np.eye(1, scaled.m, place)[0], "T")
            yield np.where(np.abs(combination) > 1e-11 * np.abs(combination).max(), combination, 0.0)

    def _rounded(self, combination: Floats) -> _Cut | None:
        """With t ≥ 0 the distances from the bounds, the combination says Σ a·t = side."""
        n = self.scaled.n
        identity = np.concatenate([self.scaled.transposed_times(combination), -combination])
        a, side = self.sign * identity, -float(identity @ self.ends)
        share = side % 1
        if not _AWAY < share < 1 - _AWAY:
            return None
        split = np.where(self.whole, np.ceil(a - share), 0.0)
        rest = a - split
        rest[np.abs(rest) < 1e-11] = 0
        below, above = rest / share, -rest / (1 - share)
        weights = np.where(self.fixed, 0.0, np.maximum(below, above))
        if weights[self.free].any():
            return None
        signed = self.sign * weights
        normal = signed[:n] + self.scaled.transposed_times(signed[n:])
        normal[np.abs(normal) < 1e-9 * np.abs(normal).max()] = 0
        efficacy = (1 - weights @ self.distance) / (np.linalg.norm(normal) or 1e-9)
        if efficacy < _EFFICACY or not 0 < np.count_nonzero(normal) <= _TERMS + _TERMS_SHARE * n:
            return None
        split = (self.sign * split)[:n]
        sides = tuple(
            ((self.sign * (weights - part))[n:], on_split)
            for part, on_split in ((below, -1 / share), (above, 1 / (1 - share)))
        )
        return _Cut(efficacy, normal, split, math.floor(side) + split @ self.ends[:n], sides)

    def _proved(self, cut: _Cut) -> Lemma | None:
        prover, scaled = self.known.prover, self.scaled
        normal = np.ldexp(cut.normal, -scaled.columns)
        size = math.frexp(np.abs(normal).max())[1]
        weight = 2**_MULTIPLIER_BITS
        power = _COEFFICIENT_BITS + _MULTIPLIER_BITS - size
        if np.abs(normal[normal != 0]).min() < 2.0 ** (size - _COEFFICIENT_BITS + 4) or abs(power) > 500:
            return None
        leaves = []
        for multipliers, on_split in cut.sides:
            whole = np.rint(np.ldexp(multipliers, scaled.rows + power))
            found = {self.rows[i]: int(whole[i]) for i in np.flatnonzero(whole).tolist()}
            leaves.append(Leaf(weight, {**found, len(prover.rows): round(math.ldexp(on_split, power))}))
        split, at = {j: int(cut.split[j]) for j in np.flatnonzero(cut.split).tolist()}, round(cut.at)
        prover.add_row(split)
        terms = self._fitted(np.ldexp(normal, _COEFFICIENT_BITS - size), leaves)
        lower = self._lower(terms, leaves, at)
        prover.drop_row()
        if lower is None or not terms:
            return None
        level = sum(a * math.ldexp(self.x[j], int(scaled.columns[j])) for j, a in terms.items())
        branch = Branch(prover.n + len(prover.rows), at)
        return Lemma(terms, lower, split, [branch, *leaves]) if level < lower else None

    def _fitted(self, normal: Floats, leaves: list[Leaf]) -> dict[int, Rational]:
        """Whole coefficients. That of a variable with one bound is rounded so that both leaves lean on that bound."""
        prover = self.known.prover
        terms = {j: round(float(normal[j])) for j in np.flatnonzero(normal).tolist()}
        for leaf in leaves:
            used: dict[int, Rational] = {}
            for i, y in leaf.multipliers.items():
                for j, a in prover.rows[i]:
                    used[j] = used.get(j, 0) + y * a
            for j in used.keys() | terms.keys():
                needed = (
                    Fraction(used.get(j, 0), leaf.weight * prover.unit)
                    if None in (prover.low[j], prover.high[j])
                    else 0
                )
                if prover.high[j] is None:
                    terms[j] = max(terms.get(j, 0), math.ceil(needed))
                elif prover.low[j] is None:
                    terms[j] = min(terms.get(j, 0), math.floor(needed))
        return {j: a for j, a in sorted(terms.items()) if a}

    def _lower(self, terms: dict[int, Rational], leaves: list[Leaf], at: int) -> int | None:
        """What both leaves prove of terms·x, where the prover's last row is the split."""
        prover = self.known.prover
        cost, bounds = prover.goal(terms, None).cost, []
        for leaf, low, high in zip(leaves, (None, (at + 1) * prover.scale), (at * prover.scale, None), strict=True):
            prover.low[-1], prover.high[-1] = low, high
            if (worth := prover.worth(cost, leaf)) is None:
                return None
            bounds.append(worth // (leaf.weight * prover.unit * prover.scale))
        return min(bounds)
