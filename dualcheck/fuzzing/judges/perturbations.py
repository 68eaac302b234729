"""Whether a small change of the data makes a wrong claim right. Each change is made, and its program solved exactly.

"Infeasible", "unbounded" and "optimal" each deny that a point exists: a feasible, a dual feasible, or a better one.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, Terms, Vector, dot, magnitude
from ..execution.program_forms import Program, joined, relaxation_of, whole_of
from .certified_answer import truth_of
from .tolerances import Promise

_ZERO = 1e-3  # of the tolerance: solvers take a difference of 1e-9 for none
_ROUNDING = 2.0**-46  # some dozens of roundings
_PATTERNS = 8  # of signs; a program that hangs on two nearly parallel rows is undone by about one in four


class Better(NamedTuple):
    """The points z whose minimised cost, plus Σ doubt[j]·|z[j] − x[j]|, is at most `than`.

    Those beat x for every cost vector that is within the doubt of the true one.
    """

    x: Sequence[float]
    doubt: Sequence[float]
    than: float

    def holds(self, lp: LinearProgram, z: Vector) -> bool:
        distance = sum(d * abs(float(v) - x) for d, v, x in zip(self.doubt, z, self.x, strict=True))
        return float(dot(lp.minimised_cost, z)) + distance <= self.than

    def added_to(self, lp: LinearProgram) -> LinearProgram:
        n, rows = len(lp.cost), list(lp.rows)
        for j, x in enumerate(map(Fraction, self.x)):
            rows += [Row({n + j: 1, j: -1}, -x), Row({n + j: 1, j: 1}, x)]
        terms = enumerate([*lp.minimised_cost, *map(Fraction, self.doubt)])
        rows.append(Row({j: a for j, a in terms if a}, None, Fraction(self.than)))
        return LinearProgram([0] * (2 * n), rows, [*lp.lower, *[0] * n], [*lp.upper, *[None] * n])


def excuse(program: Program, promise: Promise, witness: Vector = (), better: Better | None = None) -> str | None:
    """The small change after which the program has no point, or no better one. None if there is no such change.

    A feasible `witness` saves the solves, if none of the changes can touch it.
    """
    lp, integer = relaxation_of(program), whole_of(program)

    def point(changed: LinearProgram) -> Vector:
        changed = better.added_to(changed) if better else replace(changed, cost=[0] * len(lp.cost))
        return truth_of(joined(changed, integer)).x[: len(lp.cost)]

    if not witness or (better and not better.holds(lp, witness)):
        witness = point(lp)
    if not witness:
        return "a change of the costs within the tolerance"
    small = promise.whole if integer else promise.tol
    changes = [*_changes(lp, promise, small, witness)]
    return next((change for change, changed in changes if not point(changed)), None)


def _changes(lp: LinearProgram, promise: Promise, small: float, witness: Vector) -> Iterator[tuple[str, LinearProgram]]:
    """Only those that could cut the witness off.

    The rows are loosened by the tolerance as well. Otherwise any two equal rows would be an excuse, though a tolerance
    exists to let a solver accept them.
    """
    x, tol = [abs(float(v)) for v in witness], promise.tol
    if promise.normwise and max(x) * tol > 1:
        far = Fraction(1 / tol)
        box = [Row({j: 1}, -far, far) for j in range(len(x))]
        yield f"taking {1 / tol:g} for infinity", replace(lp, rows=[*lp.rows, *box])
    kept = [_without_small(row.terms, small) for row in lp.rows]
    if any(x[j] for row, terms in zip(lp.rows, kept, strict=True) for j in row.terms.keys() - terms.keys()):
        yield f"dropping entries below {small:g} of their row", _with_terms(lp, kept, tol, relative=True)
    sizes = [sum(abs(float(a)) * x[j] for j, a in row.terms.items()) for row in lp.rows]
    first = tol if promise.normwise else _ZERO * tol
    for step, relative in ((first, True), (_ROUNDING, False)):
        rooms = (_room(side, tol, relative) for row in lp.rows for side in row[1:])
        if all(step * sizes[k // 2] <= room for k, room in enumerate(rooms) if room is not None):
            continue
        signs, factors = random.Random(0), (1 - Fraction(step), 1 + Fraction(step))
        for _ in range(_PATTERNS):
            moved = [{j: a * signs.choice(factors) for j, a in sorted(row.terms.items())} for row in lp.rows]
            yield f"changing entries by {step:.0e} of their size", _with_terms(lp, moved, tol, relative=relative)


def _without_small(terms: Terms, ratio: float) -> Terms:
    least = ratio * float(max([1, *map(magnitude, terms.values())]))
    return {j: a for j, a in terms.items() if abs(float(a)) > least}


def _room(side: Bound, tol: float, relative: bool) -> float | None:
    if side is None:
        return None
    return tol * (1 + abs(float(side))) if relative else tol


def _with_terms(lp: LinearProgram, rows: Sequence[Terms], tol: float, *, relative: bool) -> LinearProgram:
    def loosened(side: Bound, sign: int) -> Rational | None:
        return None if side is None else side + sign * Fraction(_room(side, tol, relative) or 0)

    pairs = zip(rows, lp.rows, strict=True)
    return replace(lp, rows=[Row(terms, loosened(row.lower, -1), loosened(row.upper, 1)) for terms, row in pairs])
