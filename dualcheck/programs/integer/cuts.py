"""Mixed-integer rounding (MIR) cuts, from single constraints and from rows of the simplex tableau (Gomory's cuts).

This is a special-case route for MILPs whose plain branch-and-bound tree is large. `branch_and_bound` adds the cuts at
the root once a search without them has reached its node limit. A MILP that is solved before that, or that has too many
constraints, is left to plain branch and bound.

Each cut is a split cut: it holds both where π·x ≤ k and where π·x ≥ k + 1, for integers π and k, so a tree of two
leaves proves it. The split and the leaves' multipliers are chosen in floating point. The cut is then fitted to them in
exact arithmetic, so a rounding error can weaken it but cannot make it invalid.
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
from .strengthened_program import StrengthenedProgram

_ROUNDS = 20
"""The most rounds of cuts."""
_CUTS_PER_ROUND = 40
"""The most cuts that one round adds."""
_TABLEAU_ROWS = 60
"""The most rows of the simplex tableau that one round tries."""
_DIVISORS = 4
"""The most coefficients by which a single constraint is divided, each giving one candidate for a cut."""
_LEAST_FRACTIONALITY = 0.01
"""The least distance from an integer at which a value is split. Any nearer gives multipliers too large to round."""
_LEAST_EFFICACY = 1e-4
"""The least Euclidean distance, in scaled units, by which a cut must cut off the LP solution to be worth adding."""
_PARALLEL_COSINE = 0.9
"""The cosine of the angle between two cuts from which the weaker one is dropped, as a repeat of the other."""
_MOST_TERMS = 30
"""The most nonzeros in a cut, plus `_MOST_TERMS_SHARE` for each variable. A denser cut slows every node too much."""
_MOST_TERMS_SHARE = 0.15
"""The further nonzeros that a cut may have, as a share of the number of variables."""
_LEAST_PROGRESS = 0.005
"""The share of the initial gap that a round must close, on average over the last three, for the rounds to go on."""
_COEFFICIENT_BITS = 20
"""The number of bits in the largest integer coefficient of an exact cut."""
_MULTIPLIER_BITS = 30
"""The number of binary places to which the multipliers in a cut's proof are rounded."""


class _Cut(NamedTuple):
    """A candidate for a cut normal·x ≥ constant, in floating point and in the units of the scaled LP.

    The constant is not stored, because the exact proof determines it.
    """

    efficacy: float
    """The Euclidean distance by which the cut cuts off the LP solution."""
    normal: Floats
    split: Floats
    """The integer coefficients π of the split π·x ≤ at or π·x ≥ at + 1."""
    at: float
    proofs: tuple[tuple[Floats, float], ...]
    """The proofs for the ≤ case and the ≥ case. Each has the constraints' multipliers, and the one of the split."""


def add_cuts(program: StrengthenedProgram, best: float, clock: Clock) -> None:
    """Add rounds of cuts to the MILP while its LP bound keeps rising, and leave in use only the cuts that are binding.

    `best` is the cost of the best known solution, or +inf if there is none.
    """
    first_cut = len(program.rows)
    lp_bounds = []
    for round_number in range(_ROUNDS + 1):
        clock.check()
        lp = FloatLp(program.relaxation(), program.integer, clock)
        lp_bounds.append(lp.solve())
        if not math.isfinite(lp_bounds[-1]):
            return
        basis = lp.basis()
        if basis is None:
            return
        # The separator notes which constraints this LP has, so it is made before the cuts with no dual value go.
        separator = _Separator(program, lp, sorted(basis.basic))
        duals = lp.solution().row_dual
        program.in_use = [i for i, dual in zip(program.in_use, duals, strict=True) if i < first_cut or dual]
        initial_gap = best - lp_bounds[0] if math.isfinite(best) else 1 + abs(lp_bounds[0])
        stalled = round_number > 2 and lp_bounds[-1] - lp_bounds[-4] < 3 * _LEAST_PROGRESS * initial_gap
        if round_number == _ROUNDS or stalled or lp_bounds[-1] >= best:
            return
        if not separator.add_best_cuts():
            return


class _Separator:
    """One round of the search for cuts that the solution x of the LP relaxation violates.

    Let v = (x, Ax) list the variables and then the left-hand sides of the constraints, in the units of the scaled LP.
    Each vₖ is measured by its distance from the nearer of its bounds, tₖ = signₖ·(vₖ − boundₖ), which is nonnegative at
    every feasible point. Except for `x` and `is_fractional`, the arrays here have an entry for each vₖ.
    """

    def __init__(self, program: StrengthenedProgram, lp: FloatLp, basic: list[int]) -> None:
        """Prepare to cut off the solution of `lp`, which has just been solved. `basic` lists its basic indices."""
        self.program = program
        self.prover_rows = list(program.in_use)
        """The prover's index of each constraint of the LP."""
        self.basic = basic
        self.scaled = scaled = lp.scaled
        self.x = np.array(lp.solution().col_value)
        v = np.concatenate([self.x, scaled.times(self.x)])
        lower_is_nearer = v - scaled.low <= scaled.high - v
        self.sign = np.where(lower_is_nearer, 1.0, -1.0)
        nearer_bound = np.where(lower_is_nearer, scaled.low, scaled.high)
        self.is_free = np.isinf(nearer_bound)
        self.bound = np.where(self.is_free, 0.0, nearer_bound)
        self.distance = np.maximum(self.sign * (v - self.bound), 0)
        """The value of t at the LP solution."""
        self.is_fixed = scaled.low == scaled.high
        self.is_integer = np.zeros(len(v), bool)
        self.is_integer[program.integer] = True
        self.is_fractional = self.is_integer[: scaled.n] & (np.abs(self.x - self.x.round()) > _LEAST_FRACTIONALITY)

    def add_best_cuts(self) -> int:
        """Prove and add the most violated cuts, except those nearly parallel to a better one. Return their number."""
        cuts = [cut for multipliers in self._aggregations() if (cut := self._mir_cut(multipliers))]
        added_normals: list[Floats] = []
        for cut in sorted(cuts, key=lambda cut: -cut.efficacy):
            unit_normal = cut.normal / np.linalg.norm(cut.normal)
            is_new = all(unit_normal @ other < _PARALLEL_COSINE for other in added_normals)
            if is_new and (lemma := self._exact_lemma(cut)):
                self.program.learn(lemma)
                added_normals.append(unit_normal)
            if len(added_normals) == _CUTS_PER_ROUND:
                break
        return len(added_normals)

    def _aggregations(self) -> Iterator[Floats]:
        """Yield vectors of multipliers, each of which combines the constraints into one equation for a cut."""
        yield from self._single_constraints()
        yield from self._tableau_rows()

    def _single_constraints(self) -> Iterator[Floats]:
        """Yield multipliers that divide one constraint by one of its largest coefficients on a fractional variable."""
        scaled = self.scaled
        rows_with_fractional = np.unique(scaled.row_of[self.is_fractional[scaled.column_of]])
        for i in rows_with_fractional.tolist():
            row = slice(scaled.starts[i], scaled.starts[i + 1])
            coefficients = scaled.entries[row][self.is_fractional[scaled.column_of[row]]]
            divisors = np.unique(np.abs(coefficients))
            for divisor in divisors[divisors > 0][-_DIVISORS:]:
                multipliers = np.zeros(scaled.m)
                multipliers[i] = 1 / divisor
                yield multipliers

    def _tableau_rows(self) -> Iterator[Floats]:
        """Yield the multipliers that give the simplex tableau's rows for the most fractional basic variables.

        With B the basic columns of [A, −I], those of the basic variable in position p are row p of B⁻¹.
        """
        scaled = self.scaled
        matrix = scipy.sparse.csr_array((scaled.entries, scaled.column_of, scaled.starts), (scaled.m, scaled.n))
        try:
            with_slacks = scipy.sparse.hstack([matrix, -scipy.sparse.eye(scaled.m)], format="csc")
            factors = scipy.sparse.linalg.splu(with_slacks[:, self.basic])
        except (RuntimeError, ValueError):
            # The basis is singular or empty.
            return
        positions = [position for position, k in enumerate(self.basic) if k < scaled.n and self.is_fractional[k]]
        positions.sort(key=lambda position: abs(self.x[self.basic[position]] % 1 - 0.5))
        for position in positions[:_TABLEAU_ROWS]:
            unit_vector = np.eye(1, scaled.m, position)[0]
            multipliers = factors.solve(unit_vector, "T")
            is_significant = np.abs(multipliers) > 1e-11 * np.abs(multipliers).max()
            yield np.where(is_significant, multipliers, 0.0)

    def _mir_cut(self, y: Floats) -> _Cut | None:
        """Return the MIR cut of the constraints combined with the multipliers y, or None if it gives no useful cut.

        In terms of the distances t ≥ 0 from the bounds, the identity (Aᵀy)·x − y·(Ax) = 0 is an equation a·t = b. Let f
        be the fractional part of b. Let πₖ = ⌈aₖ − f⌉ for an integer variable and 0 otherwise, and let r = a − π. Then

            π·t ≤ ⌊b⌋      implies   (r / f)·t ≥ 1,  and
            π·t ≥ ⌊b⌋ + 1  implies   (−r / (1 − f))·t ≥ 1.

        So w·t ≥ 1 holds in both cases, with wₖ = max(rₖ / f, −rₖ / (1 − f)). This is Gomory's mixed-integer cut.
        """
        n = self.scaled.n
        identity = np.concatenate([self.scaled.transposed_times(y), -y])
        a = self.sign * identity
        b = -float(identity @ self.bound)
        f = b % 1
        if not _LEAST_FRACTIONALITY < f < 1 - _LEAST_FRACTIONALITY:
            return None
        pi = np.where(self.is_integer, np.ceil(a - f), 0.0)
        r = a - pi
        r[np.abs(r) < 1e-11] = 0
        w_down = r / f
        w_up = -r / (1 - f)
        # Where both bounds coincide, t is always 0 and needs no coefficient.
        w = np.where(self.is_fixed, 0.0, np.maximum(w_down, w_up))
        if w[self.is_free].any():
            # With no bound to measure from, t can be negative, and the cut would be invalid.
            return None

        # Write the cut and the split in terms of x.
        on_v = self.sign * w
        normal = on_v[:n] + self.scaled.transposed_times(on_v[n:])
        normal[np.abs(normal) < 1e-9 * np.abs(normal).max()] = 0
        efficacy = (1 - w @ self.distance) / (np.linalg.norm(normal) or 1e-9)
        if efficacy < _LEAST_EFFICACY or not 0 < np.count_nonzero(normal) <= _MOST_TERMS + _MOST_TERMS_SHARE * n:
            return None
        split = (self.sign * pi)[:n]
        at = math.floor(b) + split @ self.bound[:n]
        # In each case the cut is that case's inequality, plus (w − w_down)·t ≥ 0 or (w − w_up)·t ≥ 0.
        proof_down = (self.sign * (w - w_down))[n:], -1 / f
        proof_up = (self.sign * (w - w_up))[n:], 1 / (1 - f)
        return _Cut(efficacy, normal, split, at, (proof_down, proof_up))

    def _exact_lemma(self, cut: _Cut) -> Lemma | None:
        """Return the cut with integer coefficients in the MILP's own units, and with its exact proof.

        Return None if its coefficients differ too much in size, if the rounded multipliers prove nothing, or if the
        exact cut does not cut off the LP solution.
        """
        prover, scaled = self.program.prover, self.scaled
        normal = np.ldexp(cut.normal, -scaled.column_exponents)
        # The cut is multiplied by 2^cut_exponent, and its multipliers also by the leaves' weight, before rounding.
        cut_exponent = _COEFFICIENT_BITS - math.frexp(np.abs(normal).max())[1]
        multiplier_exponent = cut_exponent + _MULTIPLIER_BITS
        # Even the smallest coefficient must keep four bits, and the multipliers must stay in the range of a float.
        if np.abs(normal[normal != 0]).min() < 2.0 ** (4 - cut_exponent) or abs(multiplier_exponent) > 500:
            return None
        split_row = len(prover.rows)
        leaves = []
        for on_constraints, on_split in cut.proofs:
            rounded = np.rint(np.ldexp(on_constraints, scaled.row_exponents + multiplier_exponent))
            multipliers = {self.prover_rows[i]: int(rounded[i]) for i in np.flatnonzero(rounded).tolist()}
            multipliers[split_row] = round(math.ldexp(on_split, multiplier_exponent))
            leaves.append(Leaf(2**_MULTIPLIER_BITS, multipliers))
        split = {j: int(cut.split[j]) for j in np.flatnonzero(cut.split).tolist()}
        at = round(cut.at)
        prover.add_row(split)
        terms = self._integer_coefficients(np.ldexp(normal, cut_exponent), leaves)
        lower = self._proved_lower_bound(terms, leaves, at)
        prover.drop_row()
        if lower is None or not terms:
            return None
        at_lp_solution = sum(a * math.ldexp(self.x[j], int(scaled.column_exponents[j])) for j, a in terms.items())
        tree: list[Branch | Leaf] = [Branch(prover.n + split_row, at), *leaves]
        return Lemma(terms, lower, split, tree) if at_lp_solution < lower else None

    def _integer_coefficients(self, normal: Floats, leaves: list[Leaf]) -> dict[int, Rational]:
        """Round a cut's coefficients to integers for which both leaves can prove a finite bound.

        A leaf with the multipliers y gives variable j the reduced cost weight·coefficientⱼ − (Aᵀy)ⱼ. That must not be
        negative if the variable has no upper bound, or positive if it has no lower bound. So the coefficient of such a
        variable is raised or lowered to (Aᵀy)ⱼ / weight if necessary. The prover's last constraint must be the split.
        """
        prover = self.program.prover
        terms = {j: round(float(normal[j])) for j in np.flatnonzero(normal).tolist()}
        for leaf in leaves:
            combination: dict[int, Rational] = {}
            for i, y in leaf.multipliers.items():
                for j, a in prover.rows[i]:
                    combination[j] = combination.get(j, 0) + y * a
            for j in combination.keys() | terms.keys():
                if prover.low[j] is not None and prover.high[j] is not None:
                    continue
                limit = Fraction(combination.get(j, 0), leaf.weight * prover.unit)
                if prover.high[j] is None:
                    terms[j] = max(terms.get(j, 0), math.ceil(limit))
                else:
                    terms[j] = min(terms.get(j, 0), math.floor(limit))
        return {j: a for j, a in sorted(terms.items()) if a}

    def _proved_lower_bound(self, terms: dict[int, Rational], leaves: list[Leaf], at: int) -> int | None:
        """Return the largest integer lower bound on terms·x that both leaves prove, or None if one of them proves none.

        The prover's last constraint must be the split. It is at most `at` for the first leaf, and at least `at` + 1 for
        the second.
        """
        prover = self.program.prover
        cost = prover.goal(terms, None).cost
        split_ranges = (None, at * prover.scale), ((at + 1) * prover.scale, None)
        bounds = []
        for leaf, (low, high) in zip(leaves, split_ranges, strict=True):
            prover.low[-1], prover.high[-1] = low, high
            dual_bound = prover.dual_bound(cost, leaf)
            if dual_bound is None:
                return None
            bounds.append(dual_bound // (leaf.weight * prover.unit * prover.scale))
        return min(bounds)
