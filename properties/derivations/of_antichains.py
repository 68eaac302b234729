"""Proofs for Section 1: the p-efficient points describe the chance constraint, and every antichain is a set of them.

The claims in `efficient_points` attach these proofs. An antichain is a set of points of which none lies below another.
"""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from typing import Any

from sympy import symbols

from dualcheck import generators as gen
from dualcheck.proofs import exhaust, identity, nonnegative

from .._oracles import atoms_of, below, minimal
from .notation import Steps, in_prose

_GRID = list(product(range(3), repeat=2))
"""The 3 by 3 grid on which the exhaustive steps run."""


def efficient_points(monotone: bool = True, on_grid: bool = True) -> Steps:
    """Yield the proof that (2) and (3) are equivalent, with p-efficient points on the product of the marginal supports.

    Mutations: `monotone=False` drops the hypothesis that F is nondecreasing, and `on_grid=False` takes the points from
    the support of ξ alone.
    """
    cdf_at_point, cdf_at_z, p = symbols("cdf_at_point cdf_at_z p")
    monotonicity = [cdf_at_z - cdf_at_point] if monotone else []
    yield (
        "If z ≥ s for a p-efficient point s, then F(z) ≥ F(s) ≥ p. So (3) implies (2).",
        nonnegative(cdf_at_z - p, [cdf_at_point - p, *monotonicity]),
    )
    marginal_cdf = symbols("marginal_cdf")
    yield (
        "Conversely, let F(z) ≥ p. Each marginal cdf is at least F, so its value at zᵢ is at least p. Thus z lies "
        "above the vector of the marginal p-quantiles, which are finite because 0 < p < 1.",
        nonnegative(marginal_cdf - p, [cdf_at_z - p, marginal_cdf - cdf_at_z]),
    )
    yield in_prose(
        "The discreteness of ξ is used here, and no tool checks it. Lowering each zᵢ to the largest value of ξᵢ that "
        "is at most zᵢ does not change the event ξ ≤ z, so it does not change F. Only finitely many points of the "
        "product of the marginal supports lie between the quantiles and z, so one of those with F ≥ p is minimal, and "
        "it is p-efficient. So (2) implies (3). If the values of each component are numbered upwards from its "
        "quantile, Dickson's lemma shows that there are only finitely many p-efficient points."
    )

    def is_equivalent(case: tuple[Any, int]) -> bool:
        """Return whether (2) and (3) agree on the grid. The case is the scenarios, and how many must lie below z."""
        scenarios, needed = case

        def is_feasible(z: Any) -> bool:
            return bool(sum(below(scenario, z) for scenario in scenarios) >= needed)

        marginal_supports = map(set, zip(*scenarios, strict=True))
        candidates = product(*marginal_supports) if on_grid else scenarios
        points = minimal(filter(is_feasible, candidates))
        return all(is_feasible(z) == any(below(point, z) for point in points) for z in _GRID)

    yield (
        "Independently of that argument, (2) and (3) agree for every three equally likely scenarios on the 3 by 3 "
        "grid, at every probability level and at every z.",
        exhaust(product(combinations_with_replacement(_GRID, 3), (1, 2, 3)), is_equivalent),
    )


def _is_antichain(points: Any) -> bool:
    return not any(below(a, b) or below(b, a) for a, b in combinations(points, 2))


def theorem_1(denominator_offset: int = 1, only_antichains: bool = True) -> Steps:
    """Yield the proof of Theorem 1, which builds a distribution on the M given points and one extra point d.

    Mutations: `denominator_offset=0` gives each point the mass (1 − p)/M in place of (1 − p)/(M − 1), and
    `only_antichains=False` also admits sets in which one point lies above another.
    """
    # `count` is the number of the M points that lie below z.
    p, M, count = symbols("p M count")
    positives = [p, 1 - p]
    yield (
        "If Mp ≤ 1, give each of the M points the mass p, and the remaining mass to a point d above them all. This is "
        "a probability distribution.",
        nonnegative([p, 1 - M * p], [1 - M * p], positive=positives) and identity(M * p + (1 - M * p), 1),
    )
    yield (
        "Where z is above one of the M points, F(z) ≥ p. Elsewhere z is not above d either, and F(z) = 0 < p.",
        nonnegative([count * p - p, count * p + (1 - M * p) - p], [count - 1, 1 - M * p], positive=positives)
        and nonnegative(p, strictly=True, positive=positives),
    )

    positives = [p, 1 - p, M * p - 1]
    point_mass = (1 - p) / (M - denominator_offset)
    mass_of_d = 1 - M * point_mass
    yield (
        "Otherwise M > 1. Give each point the mass (1 − p)/(M − 1), and the remaining mass to a point d below them "
        "all. This is a probability distribution.",
        nonnegative((M - 1) * p, strictly=True, positive=positives)
        and nonnegative([point_mass, mass_of_d], positive=[*positives, M - 1]),
    )
    positives = [*positives, M - 1]
    yield (
        "Where z is above k ≥ 1 points it is above d too, and F(z) = p + (k − 1)(1 − p)/(M − 1) ≥ p.",
        identity(mass_of_d + count * point_mass, p + (count - 1) * point_mass)
        and nonnegative((count - 1) * point_mass, [count - 1], positive=positives),
    )
    yield (
        "Elsewhere F(z) is at most the mass of d, which is less than p. So in both cases {F ≥ p} is the union of the "
        "orthants above the M points.",
        nonnegative(p - mass_of_d, strictly=True, positive=positives),
    )
    yield in_prose(
        "That the points are an antichain is used here, and no tool checks it. The minimal points of the union of the "
        "orthants sᵢ + R₊ are the sᵢ, because none of these lies below another."
    )

    def library_builds_this_distribution(case: tuple[Any, Fraction]) -> bool:
        points, level = case
        masses = dict(atoms_of(gen.antichain_law(points, level)))
        size = len(points)
        extra_points = masses.keys() - set(points)
        if size * level <= 1:
            expected_mass = level
            d_is_in_place = all(below(s, d) for d, s in product(extra_points, points))
        else:
            expected_mass = point_mass.subs({p: level, M: size})
            d_is_in_place = all(below(d, s) for d, s in product(extra_points, points))
        return (
            d_is_in_place
            and _is_antichain(points)
            and len(masses) <= size + 1
            and all(masses[s] == expected_mass for s in points)
        )

    point_sets = [points for size in (1, 2, 3) for points in combinations(_GRID, size)]
    if only_antichains:
        point_sets = [points for points in point_sets if _is_antichain(points)]
    levels = [Fraction(k, 6) for k in range(1, 6)]
    yield (
        "The library's antichain_law builds this distribution, for every antichain of the 3 by 3 grid and every p "
        "among 1/6, …, 5/6.",
        exhaust(product(point_sets, levels), library_builds_this_distribution),
    )


def eta_support(denominator_offset: int = 1) -> Steps:
    """Yield the proof that one extra point is enough for the distribution of η, by applying Theorem 1 to the −cⱼ.

    `denominator_offset` is the mutation of that name in `theorem_1`.
    """
    first, second = symbols("first second")
    yield (
        "Negation reverses the order in each coordinate, so the −cⱼ are an antichain too.",
        nonnegative(-second - (-first), [first - second]),
    )
    yield from theorem_1(denominator_offset)
