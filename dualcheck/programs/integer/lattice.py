"""Integer combinations of the integer variables that stay bounded even where the variables themselves do not.

This is a special-case route for MILPs in which some integer variable lacks a lower or an upper bound. `search` turns to
it once the tree of such a MILP has grown deep. In every other case the search branches on single variables only.

Branching on variables need never end on an unbounded set, as on 2x − 2y = 1. Branching on the bounded sums, here x − y,
does end: they take finitely many integer values, and where they are all integers, an integer point lies somewhere along
the unbounded directions.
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
    """Return a lattice basis of the integer vectors π on the integer variables for which π·x is bounded on the LP.

    These are the π with π·d = 0 for every direction d in the recession cone of the LP's feasible set. With `by_cost`,
    only directions with cost·d ≤ 0 count, which is enough once a known solution bounds the cost.

    The cone spans the null space of its implicit equalities. Let the columns of D be a basis of that space, restricted
    to the integer variables, and let UD be the Hermite normal form of D, with U unimodular. The rows of U that give
    zero rows of UD are a basis of the π with πᵀD = 0. LLL reduction then makes their coefficients small.
    """
    n = len(lp.cost)
    bounds = [Row({j: 1}, low, high) for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True))]
    constraints = [*bounds, *lp.rows]
    if by_cost:
        constraints.append(Row(sparse(lp.cost), None, 0))
    # A row of zeros gives the matrix its width even if there are no equalities.
    equalities = [[0] * n]
    for terms in _implicit_equalities(constraints, n, clock):
        numerators, _ = scaled(terms.get(j, 0) for j in range(n))
        equalities.append(numerators)
    null_space, dimension = fmpz_mat(equalities).nullspace()
    if not dimension:
        return [{j: 1} for j in integer]
    directions = fmpz_mat([[null_space[j, k] for k in range(dimension)] for j in integer])
    hermite_form, unimodular = directions.hnf(transform=True)
    basis = [row for row, image in zip(unimodular.tolist(), hermite_form.tolist(), strict=True) if not any(image)]
    reduced_basis = fmpz_mat(basis).lll().tolist() if basis else []
    return [{j: int(a) for j, a in zip(integer, row, strict=True) if a} for row in reduced_basis]


def _implicit_equalities(constraints: Sequence[Row], n: int, clock: Clock) -> list[Terms]:
    """Return the left-hand sides a of those constraints that have a·d = 0 on the entire recession cone.

    A constraint with two bounds is always one of them. Each with one bound is written as a·d ≥ s, with its own slack
    0 ≤ s ≤ 1, and a single LP maximises the sum of these slacks. Directions in a cone can be added and scaled up, so at
    the optimum every slack that can be positive is 1, and the others belong to implicit equalities.
    """
    cone = Builder()
    cone.variables([0] * n, lower=None)
    with_slacks: list[tuple[Terms, int | None]] = []
    for terms, low, high in constraints:
        if low is not None and high is not None:
            cone.row(terms, 0, 0)
            with_slacks.append((terms, None))
        elif low is not None or high is not None:
            (slack,) = cone.variables([-1], upper=1)
            as_lower_bound = terms if high is None else {j: -a for j, a in terms.items()}
            cone.row({**as_lower_bound, slack: -1}, 0)
            with_slacks.append((terms, slack))
    x = solve_exactly(cone.program(), clock=clock).x
    return [terms for terms, slack in with_slacks if slack is None or not x[slack]]
