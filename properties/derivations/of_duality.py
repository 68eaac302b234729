"""Proofs for Sections 1 and 2: LP duality for the convexified problems, and the bounds for the disjunctive ones.

The claims in `relaxations`, `discrete_duality`, `continuous_duality` and `integer_variables` attach these proofs. They
have two kinds of step. Steps on `ANY_SIZE` prove the mathematics for every size. Steps on `of_fixed_size` confirm that
the LPs that `dualcheck.equations` builds are the problems that the mathematics is about.
"""

from typing import Any

from sympy import Identity, Matrix, MatrixSymbol, ZeroMatrix, eye, symbols

from dualcheck import equations as eq
from dualcheck.proofs import constraints, exhaust, identity, nonnegative

from .notation import (
    ANY_SIZE,
    ONE,
    Notation,
    Steps,
    SymbolicProblem,
    in_prose,
    is_same_problem,
    k,
    m,
    n,
    of_fixed_size,
    r,
)

_AT_ONE_SIZE = "for all real data of one size"
"""The scope of a step about the library's LPs, as its sentence states it."""


def _have_same_lagrangian(data: Notation, sign: int) -> bool:
    """Return whether (9) and (11) have the same Lagrangian. `sign` multiplies y, the multiplier of Bᵀu + Wᵀz ≤ q."""
    primal, dual = data.eq9(), data.eq11()
    # The first three inequalities of each problem only say that its variables are nonnegative.
    primal_lagrangian = primal.objective - data.v * primal.equalities[0]
    for multiplier, slack in zip((data.mu, data.u, data.z), primal.inequalities[3:], strict=True):
        primal_lagrangian -= multiplier.T * slack
    dual_lagrangian = dual.objective - data.t * dual.equalities[0]
    for multiplier, slack in zip((data.lam, sign * data.y, data.x), dual.inequalities[3:], strict=True):
        dual_lagrangian += multiplier.T * slack
    return identity(primal_lagrangian, dual_lagrangian)


def _linear_duality(sign: int) -> Steps:
    """Yield the steps that show that (11) is the LP dual of (9). `sign=-1` reverses the dual constraint of y."""
    pair, fixed = of_fixed_size()
    yield (
        "The library's eq9 and eq11 are (9), with t ≥ cⱼᵀx in place of its maximum, and (11), constraint by "
        f"constraint, {_AT_ONE_SIZE}.",
        is_same_problem(constraints(eq.eq9(pair), [fixed.x, fixed.y, fixed.t, fixed.lam]), fixed.eq9())
        and is_same_problem(constraints(eq.eq11(pair), [fixed.z, fixed.u, fixed.v, fixed.mu]), fixed.eq11()),
    )
    yield (
        "(11) is the LP dual of (9): the Lagrangian of (9), with the multipliers μ, u, z and v, is the objective "
        "of (11) plus its constraints times λ, y, x and t.",
        _have_same_lagrangian(ANY_SIZE, sign),
    )


def convexified(sign: int = 1, weights_sum_to_one: bool = True) -> Steps:
    """Yield the proof of LP duality and complementary slackness for (9) and (11).

    Mutations: `sign=-1` reverses the constraint of (11) that belongs to y, and `weights_sum_to_one=False` drops
    Σλᵢ = 1 and Σμⱼ = 1.
    """
    yield from _linear_duality(sign)
    data = ANY_SIZE
    S, C, A, B, b, T, W, q = data.S, data.C, data.A, data.B, data.b, data.T, data.W, data.q
    x, y, t, lam = data.x, data.y, data.t, data.lam
    z, u, v, mu = data.z, data.u, data.v, data.mu
    primal, dual = data.eq9(), data.eq11()
    equalities = [*primal.equalities, *dual.equalities] if weights_sum_to_one else []
    inequalities = [*primal.inequalities, *dual.inequalities]
    products = [
        u.T * (A * x + B * y - b),
        z.T * (T * x + W * y - S.T * lam),
        x.T * (C.T * mu - A.T * u - T.T * z),
        y.T * (q - B.T * u - W.T * z),
    ]
    yield (
        "The gap (μᵀCx + qᵀy) − (λᵀSz + bᵀu) is the sum of the four complementary slackness products.",
        identity(mu.T * C * x + q.T * y - lam.T * S * z - b.T * u, sum(products[1:], products[0])),
    )
    products += [t - mu.T * C * x, lam.T * S * z - v]
    yield (
        "At feasible points each of the four products is at least 0, and so are t − μᵀCx and λᵀSz − v. This is weak "
        "duality.",
        nonnegative(products, inequalities, zero=equalities),
    )
    gap = primal.objective - dual.objective
    yield (
        "Where the two objectives are equal, all six terms are also at most 0. The last two vanish only if μ is "
        "supported on cost vectors with cⱼᵀx = t, and λ on points with sᵢᵀz = v.",
        nonnegative([-product for product in products], inequalities, zero=[*equalities, gap]),
    )


def _reduces_to_disjunct(relaxation: Any, disjunct: Any, variables: list[Any], weights: Any) -> bool:
    """Return whether the library's relaxed LP, with its weights fixed at the given numbers, is the disjunct's LP.

    The constraints on the weights alone become numbers, and must hold. The objective and all the other constraints must
    be those of the disjunct. `variables` are the variables other than the weights.
    """
    objective, inequalities, equalities = constraints(relaxation, [*variables, weights])
    on_weights = [slack for slack in inequalities if slack.is_number]
    others = [slack for slack in inequalities if not slack.is_number]
    return (
        nonnegative(on_weights)
        and identity(equalities, [0])
        and identity([objective, others, []], [*constraints(disjunct, variables)])
    )


def _library_disjuncts(sizes: dict[str, int], scale: int) -> Steps:
    """Yield the steps that each disjunct in the library is the relaxation with a unit vector as its weights.

    `sizes` is passed to `of_fixed_size`. `scale` multiplies the unit vector λ, so any value but 1 is an error.
    """
    pair, fixed = of_fixed_size(**sizes)
    point_count, cost_count = len(pair.S), len(pair.C)
    # With a single cost vector, the library's primal has no variable t.
    primal_variables = [fixed.x, fixed.y, fixed.t] if cost_count > 1 else [fixed.x, fixed.y]
    dual_variables = [fixed.z, fixed.u, fixed.v]

    def holds_in_primal(i: int) -> bool:
        return _reduces_to_disjunct(eq.eq9(pair), eq.eq13(pair)[i], primal_variables, scale * eye(point_count)[:, i])

    def holds_in_dual(j: int) -> bool:
        return _reduces_to_disjunct(eq.eq11(pair), eq.eq14(pair)[j], dual_variables, eye(cost_count)[:, j])

    yield (
        f"In the library, disjunct i of the primal is its relaxation with λ the unit vector eᵢ, {_AT_ONE_SIZE}.",
        exhaust(range(point_count), holds_in_primal),
    )
    yield "Likewise, disjunct j of the dual is its relaxation with μ = eⱼ.", exhaust(range(cost_count), holds_in_dual)


def _unit_vectors() -> Steps:
    """Yield the steps that, at any size, a relaxation with a unit vector as its weights is equivalent to a disjunct."""
    data = ANY_SIZE
    point, cost = MatrixSymbol("s", r, 1), MatrixSymbol("c", n, 1)

    def are_equivalent(relaxation: SymbolicProblem, disjunct: SymbolicProblem, weights: Any, selection: Any) -> bool:
        """Return whether the two problems agree wherever `selection`, which is Sᵀλ − s or Cᵀμ − c, is 0."""
        return (
            nonnegative(relaxation.inequalities, [weights, *disjunct.inequalities], zero=[selection], degree=1)
            and nonnegative(disjunct.inequalities, relaxation.inequalities, zero=[selection], degree=1)
            and identity(relaxation.objective, disjunct.objective)
        )

    yield (
        "At any size, for a unit vector λ with Sᵀλ = sᵢ, the constraints of the relaxed primal and those of disjunct i "
        "imply each other, and the objectives are the same.",
        are_equivalent(data.eq9(), data.primal_at(point), data.lam, data.S.T * data.lam - point),
    )
    yield (
        "At any size, for a unit vector μ with Cᵀμ = cⱼ, the constraints of the relaxed dual and those of disjunct j "
        "imply each other, and the objectives are the same.",
        are_equivalent(data.eq11(), data.dual_at(cost), data.mu, data.C.T * data.mu - cost),
    )


def sandwich(sign: int = 1, scale: int = 1) -> Steps:
    """Yield the proof of the chain val(14) ≤ val(11) = val(9) ≤ val(13).

    Mutations: `sign=-1` reverses the constraint of (11) that belongs to y, and `scale=2` doubles the unit vector λ.
    """
    yield from _library_disjuncts({}, scale)
    yield from _unit_vectors()
    yield from _linear_duality(sign)
    primal, dual = ANY_SIZE.eq9(), ANY_SIZE.eq11()
    yield (
        "Weak duality holds: at feasible points the objective of (9) is at least that of (11).",
        nonnegative(
            primal.objective - dual.objective,
            [*primal.inequalities, *dual.inequalities],
            zero=primal.equalities + dual.equalities,
        ),
    )


def integer_chain(sign: int = 1, scale: int = 1) -> Steps:
    """Yield the proof of the chain's inequalities when some variables are integer, with the mutations of `sandwich`."""
    yield from sandwich(sign, scale)
    yield in_prose(
        "The integrality of some variables is used here, and no tool checks it. It only removes solutions from (9) and "
        "(13), so it cannot lower their optima, and weak duality still bounds (9) by (11). The steps above turn a "
        "solution of (13) into one of (9) with the same x and y, so an integer solution remains integer."
    )


def zero_gap(scale: int = 1, use_dual_bound: bool = True) -> Steps:
    """Yield the proof that finite optima of (13) and (14) are equal exactly when unit vectors solve (9) and (11).

    Mutations: `scale=2` doubles the unit vector λ, and `use_dual_bound=False` drops val(14) ≤ val(11).
    """
    yield from sandwich(scale=scale)
    weight = symbols("weight")
    _, one_point = of_fixed_size(N=1)
    weights_sum_to_one = one_point._replace(lam=Matrix([weight])).eq9().equalities
    yield (
        "With one point, or one cost vector, the only weight is 1, so the relaxation is its only disjunct.",
        nonnegative([weight - 1, 1 - weight], zero=weights_sum_to_one),
    )
    primal, relaxed, dual = symbols("primal relaxed dual")
    chain = [primal - relaxed, relaxed - dual] if use_dual_bound else [primal - relaxed]
    yield (
        "By the chain val(14) ≤ val(11) = val(9) ≤ val(13), finite optima are equal only if neither problem has a gap "
        "to its relaxation. A problem has no such gap if and only if its best disjunct, which corresponds to a unit "
        "vector, is optimal in the relaxation.",
        nonnegative([relaxed - primal, dual - relaxed], chain, zero=[primal - dual]),
    )


def basic(sign: int = 1, v_is_bounded: bool = True) -> Steps:
    """Yield the proof that val(3) ≥ val(4) = val(5) = val(6), for problems with one cost vector and no y.

    Mutations: `sign=-1` negates Tᵀz in (5), and `v_is_bounded=False` drops the constraints v ≤ sᵢᵀz.
    """
    pair, fixed = of_fixed_size(M=1, k=0)
    # (4) is (9) with cᵀx in place of t. That makes inequality 3, which is t ≥ cᵀx, void, so it is left out.
    eq9 = fixed._replace(t=fixed.C * fixed.x).eq9()
    eq4 = eq9._replace(inequalities=eq9.inequalities[:3] + eq9.inequalities[4:])
    eq5 = fixed.dual_at(fixed.C.T)
    yield (
        f"The library's eq4 and eq5 are (4) and (5), constraint by constraint, {_AT_ONE_SIZE}.",
        is_same_problem(constraints(eq.eq4(pair), [fixed.x, fixed.lam]), eq4)
        and is_same_problem(constraints(eq.eq5(pair), [fixed.z, fixed.u, fixed.v]), eq5),
    )
    yield from _library_disjuncts({"M": 1, "k": 0}, 1)
    yield from _unit_vectors()
    data = ANY_SIZE
    S, A, b, T, ones = data.S, data.A, data.b, data.T, data.eN
    x, lam, z, u, v = data.x, data.lam, data.z, data.u, data.v
    c = MatrixSymbol("c", n, 1)
    yield (
        "(5) is the LP dual of (4): the Lagrangian of (4), with the multipliers u, z and v, is the objective of "
        "(5) plus its constraints times λ and x.",
        identity(
            c.T * x - u.T * (A * x - b) - z.T * (T * x - S.T * lam) - v * (ones.T * lam - ONE),
            v + b.T * u + lam.T * (S * z - ones * v) + x.T * (c - A.T * u - sign * T.T * z),
        ),
    )
    bounds_on_v = [S * z - ones * v] if v_is_bounded else []
    yield (
        "In (5), v is at most sᵢᵀz for each i, so its objective is at most that of (6). With v = min sᵢᵀz the two "
        "objectives are equal.",
        nonnegative(lam.T * S * z - v, [lam, *bounds_on_v], zero=[ones.T * lam - ONE]),
    )

    def is_eq5_with_v_eliminated(i: int) -> bool:
        stated = fixed._replace(v=fixed.S[i, :] * fixed.z).dual_at(fixed.C.T)
        return is_same_problem(constraints(eq.eq6(pair)[i], [fixed.z, fixed.u]), stated)

    yield (
        f"The i-th LP of the library's eq6 is (5) with v = sᵢᵀz, {_AT_ONE_SIZE}.",
        exhaust(range(len(pair.S)), is_eq5_with_v_eliminated),
    )


def _self_duality_map(data: Notation, sign_of_T: int) -> Notation:
    """Return the notation in which the dual, with its objective negated, is a problem of the primal's form.

    The data (C, S, A, B, b, T, W, q) become (−S, −C, −Wᵀ, −Bᵀ, −q, −Tᵀ, −Aᵀ, −b), and the primal and dual variables
    change places. `sign_of_T` multiplies the mapped T, so -1 is an error.
    """
    # The blocks come from the library's own map, so that the proof covers it.
    blocks = eq.dual_blocks(data.A, data.B, data.b, data.T, data.W, data.q)
    blocks["T"] *= sign_of_T
    primal_variables = {"x": data.z, "y": data.u, "t": -data.v, "lam": data.mu}
    dual_variables = {"z": data.x, "u": data.y, "v": -data.t, "mu": data.lam}
    return data._replace(C=-data.S, S=-data.C, eN=data.eM, eM=data.eN, **blocks, **primal_variables, **dual_variables)


def self_duality(sign: int = 1) -> Steps:
    """Yield the proof that the self-duality map turns (13) into (14) and (9) into (11), and is its own inverse.

    Mutation: with `sign=-1`, T is mapped to Tᵀ in place of −Tᵀ.
    """
    mapped = _self_duality_map(ANY_SIZE, sign)
    c = MatrixSymbol("c", n, 1)

    def is_negation(one: SymbolicProblem, other: SymbolicProblem) -> bool:
        """Return whether the two problems have the same constraints and opposite objectives."""
        return identity([*one], [-other.objective, other.inequalities, other.equalities])

    yield (
        "With t = −v, the disjunct of the mapped (13) for the point −c is the disjunct of (14) for the cost vector c, "
        "constraint by constraint, with its objective negated.",
        is_negation(mapped.primal_at(-c), ANY_SIZE.dual_at(c)),
    )
    yield "With λ = μ as well, the mapped (9) is (11) in the same way.", is_negation(mapped.eq9(), ANY_SIZE.eq11())
    yield "Applied twice, the map gives back all the data.", identity([*_self_duality_map(mapped, sign)], [*ANY_SIZE])

    pair, fixed = of_fixed_size()
    variables = [fixed.z, fixed.u, -fixed.v]

    def is_disjunct_of_eq14(numbered_lp: tuple[int, Any]) -> bool:
        j, lp = numbered_lp
        return is_same_problem(constraints(lp, variables), fixed.dual_at(fixed.C[j, :].T), sign=-1)

    yield (
        f"The same holds in the library: eq9 and eq13 on the mapped pair are (11) and (14), {_AT_ONE_SIZE}.",
        is_same_problem(constraints(eq.eq9(pair.dual()), [*variables, fixed.mu]), fixed.eq11(), sign=-1)
        and exhaust(enumerate(eq.eq13(pair.dual())), is_disjunct_of_eq14),
    )


def matrix_game(negative_points: bool = False, negative_costs: bool = False) -> Steps:
    """Yield the proof that, with T = I and nonnegative data, (15) and (16) are the matrix game with payoffs cⱼᵀsᵢ.

    Mutations: `negative_points=True` drops the hypothesis S ≥ 0, and `negative_costs=True` drops C ≥ 0.
    """
    yield from _library_disjuncts({"k": 0, "m": 0}, 1)
    # T = I makes r = n, and (15) and (16) have zeros for A, B, W, b and q.
    game = ANY_SIZE._replace(T=Identity(n), S=MatrixSymbol("S", ANY_SIZE.S.shape[0], n), z=MatrixSymbol("z", n, 1))
    game = game._replace(
        A=ZeroMatrix(m, n), B=ZeroMatrix(m, k), W=ZeroMatrix(n, k), b=ZeroMatrix(m, 1), q=ZeroMatrix(k, 1)
    )
    S, C, lam, mu = game.S, game.C, game.lam, game.mu
    nonnegative_data = []
    if not negative_points:
        nonnegative_data.append(S)
    if not negative_costs:
        nonnegative_data.append(C)
    t_minus_payoffs = game.eM * game.t - C * S.T * lam
    payoffs_minus_v = S * C.T * mu - game.eN * game.v
    yield (
        "For any weights λ, a feasible t is at least every payoff cⱼᵀ(Sᵀλ), since x ≥ Sᵀλ and the costs are "
        "nonnegative.",
        nonnegative(t_minus_payoffs, [*nonnegative_data, *game.eq9().inequalities]),
    )
    yield (
        "Any such t is feasible, with x = Sᵀλ, since the points are nonnegative. So the best t is the largest payoff. "
        "Its minimum over the unit vectors is the pure minimax, and over all λ it is the value in mixed strategies.",
        nonnegative(game._replace(x=S.T * lam).eq9().inequalities, [*nonnegative_data, lam, game.y, t_minus_payoffs]),
    )
    yield (
        "For any weights μ, a feasible v is at most every payoff sᵢᵀ(Cᵀμ), since z ≤ Cᵀμ.",
        nonnegative(payoffs_minus_v, [*nonnegative_data, *game.eq11().inequalities]),
    )
    yield (
        "Any such v is feasible, with z = Cᵀμ. The best v over the unit vectors is the pure maximin, and over all μ it "
        "is again the value in mixed strategies.",
        nonnegative(game._replace(z=C.T * mu).eq11().inequalities, [*nonnegative_data, mu, game.u, payoffs_minus_v]),
    )


def balas(scale_b: bool = True) -> Steps:
    """Yield the proof that Balas's lifted hull, with a copy of (x, y, t) for each point, has the value of (13).

    Mutation: `scale_b=False` leaves the right-hand side b of a copy unscaled.
    """
    data = ANY_SIZE
    point = MatrixSymbol("s", r, 1)

    def hull_copy(data: Notation, point: Any, weight: Any) -> SymbolicProblem:
        """Return one copy in the hull: the disjunct of the point, with its right-hand sides times the weight λᵢ."""
        return data._replace(b=data.b * weight if scale_b else data.b).primal_at(point * weight)

    pair, fixed = of_fixed_size(N=1)
    # The first inequality of the library's hull is λ ≥ 0, which belongs to no copy.
    objective, (_, *inequalities), equalities = constraints(eq.balas_hull(pair), [fixed.lam, fixed.x, fixed.y, fixed.t])
    stated = hull_copy(fixed, fixed.S.T, fixed.lam)._replace(equalities=fixed.eq9().equalities)
    yield (
        "In the library's hull, each copy has the constraints of its disjunct with the right-hand sides scaled by λᵢ, "
        f"{_AT_ONE_SIZE}.",
        is_same_problem((objective, inequalities, equalities), stated),
    )

    zero_copy = hull_copy(data._replace(x=0 * data.x, y=0 * data.y, t=0 * data.t), point, 0 * ONE)
    yield (
        "A solution of one disjunct is a solution of the hull, with weight 1 on its copy and 0 in all the others. So "
        "the hull's value is at most val(13).",
        identity([*hull_copy(data, point, ONE)], [*data.primal_at(point)])
        and exhaust([zero_copy.objective, *zero_copy.inequalities], lambda expression: identity(expression, 0)),
    )

    weight, inverse = MatrixSymbol("weight", 1, 1), MatrixSymbol("inverse", 1, 1)
    weighted_copy = hull_copy(data, point, weight)
    divided = data._replace(x=data.x * inverse, y=data.y * inverse, t=data.t * inverse).primal_at(point)
    yield (
        "A copy with λᵢ > 0, divided by λᵢ, is feasible in disjunct i. So it costs at least λᵢ·val(13), and the hull "
        "is infeasible if (13) is.",
        nonnegative(divided.inequalities, [inverse, *weighted_copy.inequalities], zero=[weight * inverse - ONE])
        and identity(divided.objective, weighted_copy.objective * inverse),
    )

    best_x, best_y, best_t = MatrixSymbol("best_x", n, 1), MatrixSymbol("best_y", k, 1), MatrixSymbol("best_t", 1, 1)
    at_optimum = data._replace(x=best_x, y=best_y, t=best_t).primal_at(point)
    weightless_copy = hull_copy(data, point, 0 * ONE)
    at_sum = data._replace(x=best_x + data.x, y=best_y + data.y, t=best_t + data.t).primal_at(point)
    yield (
        "Adding a copy with λᵢ = 0 to an optimal solution of (13) leaves that solution feasible. So such a copy costs "
        "at least 0, and the copies together cost at least val(13).",
        nonnegative(at_sum.inequalities, [*at_optimum.inequalities, *weightless_copy.inequalities], degree=1)
        and identity(at_sum.objective, at_optimum.objective + weightless_copy.objective),
    )


def refinement(nested: bool = True) -> Steps:
    """Yield the proof that val(23) and val(24) cannot rise with more points, and cannot fall with more cost vectors.

    Mutation: `nested=False` drops the hypothesis that the shorter list is part of the longer one.
    """
    data = ANY_SIZE
    sublist_length = symbols("sublist_length", integer=True, nonnegative=True)
    sublist_ones = MatrixSymbol("e", sublist_length, 1)

    def bounds_sublist(bound: Any, matrix: Any, variable: Any, ones: Any, sign: int) -> bool:
        """Return whether a bound on all entries of `matrix * variable` also holds for a sublist of the matrix's rows.

        `sign` is 1 for an upper bound and -1 for a lower one. `ones` has a 1 for each row of the matrix.
        """
        # The rows of the selection matrix P are unit vectors. The proof needs only that P ≥ 0 and Pe = e.
        selection = MatrixSymbol("P", sublist_length, matrix.shape[0])
        rows_sum_to_one = [selection * ones - sublist_ones] if nested else []
        slack = ones * bound - matrix * variable
        sublist_slack = sublist_ones * bound - selection * matrix * variable
        return nonnegative(sign * sublist_slack, [selection, sign * slack], zero=rows_sum_to_one)

    yield (
        "If t ≥ cᵢᵀx for every cost vector, the same holds for a sublist, so more cost vectors can only raise val(23).",
        bounds_sublist(data.t, data.C, data.x, data.eM, sign=1),
    )
    yield (
        "If v ≤ sᵢᵀz for every point, the same holds for a sublist, so more points can only lower val(24).",
        bounds_sublist(data.v, data.S, data.z, data.eN, sign=-1),
    )
    small, _ = of_fixed_size()
    more_points, _ = of_fixed_size(N=4)
    more_costs, _ = of_fixed_size(M=3)
    yield (
        "A disjunct of (23) involves only its own point, and a disjunct of (24) only its own cost vector. So more "
        "points only add disjuncts to (23), and more cost vectors only add disjuncts to (24), as the library's LPs "
        f"show {_AT_ONE_SIZE}.",
        exhaust(range(len(small.S)), lambda i: eq.eq13(more_points)[i] == eq.eq13(small)[i])
        and exhaust(range(len(small.C)), lambda j: eq.eq14(more_costs)[j] == eq.eq14(small)[j]),
    )
