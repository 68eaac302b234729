"""Sums of whole variables that stay bounded where the variables themselves do not.

Branching on variables need never end on an unbounded set, as on 2x − 2y = 1. Branching on these sums does: they take
finitely many values, and where they are all whole, a whole point lies somewhere along the unbounded directions.
"""

from collections.abc import Sequence

from flint import fmpz_mat

from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Terms, scaled
from ...core.clock import Clock
from ...core.matrix import sparse
from ..builder import Builder
from ..exact import solve_exactly


def bounded_sums(lp: LinearProgram, integer: Sequence[int], clock: Clock, *, by_cost: bool) -> list[Terms]:
    """A basis of the whole π with π·d = 0 for each direction d of the set; with `by_cost`, each that is free."""
    n = len(lp.cost)
    sides = [Row({j: 1}, *ends) for j, ends in enumerate(zip(lp.lower, lp.upper, strict=True))] + list(lp.rows)
    if by_cost:
        sides.append(Row(sparse(lp.cost), None, 0))
    flat = [[0] * n, *(scaled(terms.get(j, 0) for j in range(n))[0] for terms in _equalities(sides, n, clock))]
    directions, count = fmpz_mat(flat).nullspace()
    if not count:
        return [{j: 1} for j in integer]
    along = fmpz_mat([[directions[j, k] for k in range(count)] for j in integer])
    reduced, transform = along.hnf(transform=True)
    kernel = [row for row, image in zip(transform.tolist(), reduced.tolist(), strict=True) if not any(image)]
    short = fmpz_mat(kernel).lll().tolist() if kernel else []
    return [{j: int(a) for j, a in zip(integer, row, strict=True) if a} for row in short]


def _equalities(sides: Sequence[Row], n: int, clock: Clock) -> list[Terms]:
    """The rows that no direction moves. One program finds them: it moves as many rows as it can by 1."""
    cone = Builder()
    cone.variables([0] * n, lower=None)
    moved: list[tuple[Terms, int | None]] = []
    for terms, low, high in sides:
        if low is not None and high is not None:
            cone.row(terms, 0, 0)
            moved.append((terms, None))
        elif low is not None or high is not None:
            (by,) = cone.variables([-1], upper=1)
            cone.row({**{j: a if high is None else -a for j, a in terms.items()}, by: -1}, 0)
            moved.append((terms, by))
    x = solve_exactly(cone.program(), clock=clock).x
    return [terms for terms, by in moved if by is None or not x[by]]
