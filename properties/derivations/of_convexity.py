"""Proofs for Section 3: Theorem 3 from Theorem 2, and the repaired Theorem 5.

The claims in `logconcavity` and `theorem_5` attach these proofs. The tools check the linear algebra. The steps that
need measure theory or the minimax theorem are in prose.
"""

from typing import Any

from sympy import MatrixSymbol, symbols

from dualcheck.proofs import identity, nonnegative

from . import of_duality
from .notation import ANY_SIZE, Steps, in_prose, n, r


def _primed(symbol: Any) -> Any:
    """Return a second matrix symbol of the same shape, such as x′ for x."""
    return MatrixSymbol(f"other_{symbol.name}", *symbol.shape)


def _combined(weight: Any, symbol: Any) -> Any:
    """Return λx + (1 − λ)x′ for the weight λ and the matrix symbol x."""
    return weight * symbol + (1 - weight) * _primed(symbol)


def theorem_3(weight_at_most_one: bool = True, logconcave: bool = True) -> Steps:
    """Yield the proof that a logconcave density makes the feasible set of the chance constraint convex.

    Mutations: `weight_at_most_one=False` lets λ exceed 1, and `logconcave=False` leaves Theorem 2 out of the last step.
    """
    weight = symbols("weight")
    weight_bounds = [weight, 1 - weight] if weight_at_most_one else [weight]
    T, x = ANY_SIZE.T, ANY_SIZE.x
    outcome = MatrixSymbol("outcome", r, 1)
    yield (
        "Let A and B be the orthants below Tx and Tx′, and 0 ≤ λ ≤ 1. Every point of λA + (1 − λ)B lies below "
        "T(λx + (1 − λ)x′). So at λx + (1 − λ)x′ the random constraints hold with a probability of at least "
        "P(λA + (1 − λ)B).",
        nonnegative(
            T * _combined(weight, x) - _combined(weight, outcome),
            [*weight_bounds, T * x - outcome, T * _primed(x) - _primed(outcome)],
        ),
    )
    yield in_prose(
        "The logconcave density is used here, and no tool checks it. A and B are convex, so by Theorem 2, "
        "log P(λA + (1 − λ)B) ≥ λ log P(A) + (1 − λ) log P(B). Both logarithms on the right are finite, since "
        "P(A), P(B) ≥ p > 0."
    )
    log_first, log_second, log_combined, log_p = symbols("log_first log_second log_combined log_p")
    by_theorem_2 = [log_combined - weight * log_first - (1 - weight) * log_second] if logconcave else []
    yield (
        "As log P(A) ≥ log p and log P(B) ≥ log p, the right-hand side is at least log p. So λx + (1 − λ)x′ is "
        "feasible.",
        nonnegative(log_combined - log_p, [*weight_bounds, log_first - log_p, log_second - log_p, *by_theorem_2]),
    )


def theorem_5(sign: int = 1, weight_at_most_one: bool = True) -> Steps:
    """Yield the proof of the repaired Theorem 5, which applies the minimax theorem, LP duality, and minimax again.

    Mutations: `sign=-1` reverses the dual constraint that belongs to y, and `weight_at_most_one=False` lets the weight
    of a convex combination exceed 1.
    """
    A, B, b, T, W, q = ANY_SIZE.A, ANY_SIZE.B, ANY_SIZE.b, ANY_SIZE.T, ANY_SIZE.W, ANY_SIZE.q
    x, y, z, u = ANY_SIZE.x, ANY_SIZE.y, ANY_SIZE.z, ANY_SIZE.u
    s, c = MatrixSymbol("s", r, 1), MatrixSymbol("c", n, 1)
    weight = symbols("weight")
    weight_bounds = [weight, 1 - weight] if weight_at_most_one else [weight]

    def primal_inequalities(x: Any, y: Any, s: Any) -> list[Any]:
        return [x, y, A * x + B * y - b, T * x + W * y - s]

    def dual_inequalities(z: Any, u: Any) -> list[Any]:
        return [z, u, c - A.T * u - T.T * z, q - B.T * u - W.T * z]

    def define_convex_set(inequalities: Any, *variables: Any) -> bool:
        """Return whether the inequalities hold at a convex combination of any two points at which they hold."""
        at_combination = inequalities(*(_combined(weight, variable) for variable in variables))
        at_both_ends = [*inequalities(*variables), *inequalities(*map(_primed, variables))]
        return nonnegative(at_combination, [*weight_bounds, *at_both_ends])

    yield in_prose(
        "The compact supports and the continuity of the cdfs are used here, and no tool checks it. Let S be the part "
        "of {F ≥ p₀} in the bounding box of the support of ξ, and −C that of {G ≥ p₁} for η. Both are compact, and "
        "contain the top corner of their box. Lowering w to that corner, wherever it exceeds it, does not change F(w), "
        "so F(w) ≥ p₀ if and only if w ≥ s for some s in S. F is 0 at the bottom corner, so below each s in S lies a "
        "point of the box with F = p₀. Hence, as z ≥ 0, sᵀz has the same minimum over the surface as over S. The same "
        "holds for G, C and x ≥ 0."
    )
    yield in_prose("The quasi-concavity of F and G is used here, and no tool checks it: it makes S and C convex.")
    yield (
        "Let X be the set of feasible solutions (x, y) of (19), each together with an s in S such that Tx + Wy ≥ s. A "
        "convex combination of two elements satisfies every linear constraint, so X is convex.",
        define_convex_set(primal_inequalities, x, y, s),
    )
    yield in_prose(
        "Let (19) be feasible, so that X is not empty. The objective cᵀx + qᵀy is affine in c and in (x, y, s), and C "
        "is compact. By the minimax theorem, val(19) is the supremum over c in C of the infimum over X."
    )
    *_, deterministic_slack, random_slack = primal_inequalities(x, y, s)
    *_, reduced_cost_of_x, reduced_cost_of_y = dual_inequalities(z, u)
    yield (
        "For fixed c and s, that infimum is an LP. Its dual maximises sᵀz + bᵀu over the polyhedron Y(c) of "
        "z, u ≥ 0 with Tᵀz + Aᵀu ≤ c and Wᵀz + Bᵀu ≤ q, since the two have the same Lagrangian.",
        identity(
            c.T * x + q.T * y - u.T * deterministic_slack - z.T * random_slack,
            s.T * z + b.T * u + x.T * reduced_cost_of_x + sign * y.T * reduced_cost_of_y,
        ),
    )
    yield in_prose(
        "The feasibility of (19) is used here, and no tool checks it. Y(c) does not depend on s. If it is empty, then "
        "by LP duality the primal LP is unbounded for each s for which it is feasible, and there is such an s. The "
        "infimum over X is then −∞, and so is the supremum over Y(c). Otherwise the two LPs have equal values for "
        "every s, +∞ included."
    )
    yield (
        "Y(c) is convex: a convex combination of two of its elements satisfies its constraints.",
        define_convex_set(dual_inequalities, z, u),
    )
    yield in_prose(
        "The function sᵀz + bᵀu is affine in s and in (z, u), and S is compact. By the minimax theorem again, the "
        "infimum over X is the supremum over Y(c) of the minimum over S. The union of the Y(c) over C is the feasible "
        "set of (20). Hence val(19) = val(20)."
    )
    yield (
        "The self-duality map turns the data of (20) into those of a problem of the form (19), with its objective "
        "negated. Applied twice, it gives back the original data.",
        all(holds for _, holds in of_duality.self_duality()),
    )
    yield in_prose("So if (20) is feasible, the same argument applies to it, and again val(19) = val(20).")
    yield in_prose(
        "This step is a remark on the theorem as printed. From step 3 on, only the compactness and convexity of S and "
        "C were used. The level sets within convex supports have both properties, so if they are not empty, "
        "val(21) = val(22) in the same way."
    )
