"""The search for a small change of the data that would make a solver's wrong claim right.

"Infeasible", "unbounded" and "optimal" each deny that a point exists: a feasible point, a dual feasible point, or a
better point. `of_programs` excuses a wrong claim if a small change removes all such points. Each change is actually
made, and the changed problem is solved exactly.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, Terms, Vector, dot, magnitude
from ..execution.program_forms import Program, integer_variables, relaxation_of, with_integers
from .certified_answer import certified_answer_of
from .tolerances import Promise

# The relative change of a coefficient that a solver ignores, as a share of its tolerance. Solvers with a tolerance of
# 1e-6 treat a difference of 1e-9 as zero.
_NEGLIGIBLE_SHARE = 1e-3
# The relative error of some dozens of floating-point roundings.
_ROUNDING_ERROR = 2.0**-46
# The number of random sign patterns with which the coefficients are changed. A problem whose feasibility depends on two
# nearly parallel constraints is made infeasible by about one pattern in four.
_SIGN_PATTERNS = 8


class Better(NamedTuple):
    """The set of points z that are clearly better than the solver's point x: cᵀz + Σ δⱼ·|zⱼ − xⱼ| ≤ `threshold`.

    Here c is the minimised cost, and δ are the `cost_allowances`. Such a point beats x for every cost vector that
    differs from c by at most δ.
    """

    x: Sequence[float]
    cost_allowances: Sequence[float]
    threshold: float

    def contains(self, lp: LinearProgram, z: Vector) -> bool:
        """Return whether z is in the set, for the costs of this LP."""
        distance = sum(d * abs(float(v) - x) for d, v, x in zip(self.cost_allowances, z, self.x, strict=True))
        return float(dot(lp.minimised_cost, z)) + distance <= self.threshold

    def added_to(self, lp: LinearProgram) -> LinearProgram:
        """Return a feasibility problem for the LP's points in the set. Variable n + j is at least |zⱼ − xⱼ|."""
        n, rows = len(lp.cost), list(lp.rows)
        for j, x in enumerate(map(Fraction, self.x)):
            rows += [Row({n + j: 1, j: -1}, -x), Row({n + j: 1, j: 1}, x)]
        coefficients = [*lp.minimised_cost, *map(Fraction, self.cost_allowances)]
        rows.append(Row({j: a for j, a in enumerate(coefficients) if a}, None, Fraction(self.threshold)))
        return LinearProgram([0] * (2 * n), rows, [*lp.lower, *[0] * n], [*lp.upper, *[None] * n])


def excuse(program: Program, promise: Promise, witness: Vector = (), better: Better | None = None) -> str | None:
    """Describe a small change after which the problem has no feasible point, or none in `better` if that is given.

    Return None if no such change is found. `witness` is a feasible point, if one is known. It saves solving the
    changed problems in which it certainly stays feasible.
    """
    lp, integer = relaxation_of(program), integer_variables(program)

    def find_point(changed: LinearProgram) -> Vector:
        """Return a feasible point, within `better` if that is given, or an empty vector if there is none."""
        changed = better.added_to(changed) if better else replace(changed, cost=[0] * len(lp.cost))
        return certified_answer_of(with_integers(changed, integer)).x[: len(lp.cost)]

    if not witness or (better and not better.contains(lp, witness)):
        witness = find_point(lp)
    if not witness:
        return "a change of the costs within the tolerance"
    small = promise.integrality_tol if integer else promise.tol
    changes = [*_changed_problems(lp, promise, small, witness)]
    for description, changed in changes:
        if not find_point(changed):
            return description
    return None


def _changed_problems(
    lp: LinearProgram, promise: Promise, small: float, witness: Vector
) -> Iterator[tuple[str, LinearProgram]]:
    """Yield a description and the changed LP for each small change that could cut off the feasible point `witness`.

    A coefficient may be dropped if it is at most `small` times the largest one in its constraint. Wherever coefficients
    change, the constraints are also loosened by the tolerance. Otherwise any two equal constraints would be an excuse,
    although the purpose of a tolerance is to let a solver accept them.
    """
    tol = promise.tol
    abs_x = [abs(float(v)) for v in witness]
    if promise.normwise and max(abs_x) * tol > 1:
        far = Fraction(1 / tol)
        box = [Row({j: 1}, -far, far) for j in range(len(abs_x))]
        yield f"treating values beyond {1 / tol:g} as infinite", replace(lp, rows=[*lp.rows, *box])

    kept = [_without_small(row.terms, small) for row in lp.rows]
    dropped = (j for row, terms in zip(lp.rows, kept, strict=True) for j in row.terms.keys() - terms.keys())
    if any(abs_x[j] for j in dropped):
        description = f"dropping the coefficients below {small:g} times the scale of their constraint"
        yield description, _loosened_with_terms(lp, kept, tol, relative=True)

    scales = [sum(abs(float(a)) * abs_x[j] for j, a in row.terms.items()) for row in lp.rows]
    negligible = tol if promise.normwise else _NEGLIGIBLE_SHARE * tol
    for step, relative in ((negligible, True), (_ROUNDING_ERROR, False)):
        # The change moves a constraint by at most step·scale at the witness, which the loosening may absorb.
        witness_stays_feasible = all(
            step * scale <= _loosening(bound, tol, relative)
            for row, scale in zip(lp.rows, scales, strict=True)
            for bound in (row.lower, row.upper)
            if bound is not None
        )
        if witness_stays_feasible:
            continue
        signs = random.Random(0)
        factors = (1 - Fraction(step), 1 + Fraction(step))
        description = f"changing the coefficients by {step:.0e} of their size"
        for _ in range(_SIGN_PATTERNS):
            moved = [{j: a * signs.choice(factors) for j, a in sorted(row.terms.items())} for row in lp.rows]
            yield description, _loosened_with_terms(lp, moved, tol, relative=relative)


def _without_small(terms: Terms, ratio: float) -> Terms:
    """Return the terms whose coefficients exceed `ratio` times the largest one, or times 1 if that is more."""
    least = ratio * float(max([1, *map(magnitude, terms.values())]))
    return {j: a for j, a in terms.items() if abs(float(a)) > least}


def _loosening(bound: Rational, tol: float, relative: bool) -> float:
    """Return the distance by which a relative or an absolute tolerance loosens a constraint's bound."""
    return tol * (1 + abs(float(bound))) if relative else tol


def _loosened_with_terms(lp: LinearProgram, new_terms: Sequence[Terms], tol: float, *, relative: bool) -> LinearProgram:
    """Return the LP with new coefficients in each constraint, and each constraint loosened by the tolerance."""

    def loosened(bound: Bound, sign: int) -> Bound:
        return None if bound is None else bound + sign * Fraction(_loosening(bound, tol, relative))

    pairs = zip(new_terms, lp.rows, strict=True)
    return replace(lp, rows=[Row(terms, loosened(row.lower, -1), loosened(row.upper, 1)) for terms, row in pairs])
