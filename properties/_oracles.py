"""Plain, slow reference computations that the claims and tests compare the library with.

None of them calls the library's cdfs, enumerators or solvers: a distribution is read only through its `spec()`.
Throughout, F is a cdf, and an atom is a pair (value, probability) of a discrete distribution.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from operator import le, mul
from typing import Any

import numpy as np

from dualcheck import Enclosure, Model, Pair

Point = tuple[Any, ...]


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return sum(map(mul, left, right))


def below(left: Sequence[Any], right: Sequence[Any]) -> bool:
    """Return whether left ≤ right in every component."""
    return all(map(le, left, right))


def near(value: Any, error: float) -> Enclosure:
    """Return the interval value ± error·(1 + |value|), which allows for the error of a floating-point reference."""
    radius = Fraction(error) * (1 + abs(Fraction(value)))
    return Enclosure(Fraction(value) - radius, Fraction(value) + radius, "solver")


def finite(*values: Any) -> bool:
    """Return whether all these exact values are finite. Each must be rational or ±inf, so any float is infinite."""
    return not any(isinstance(value, float) for value in values)


def minimal(points: Iterable[Point]) -> list[Point]:
    """Return the distinct points that are minimal in the componentwise order, sorted lexicographically."""
    kept: list[Point] = []
    for point in sorted(set(points)):
        if not any(below(other, point) for other in kept):
            kept.append(point)
    return kept


def masses(marginal: dict[str, Any]) -> list[tuple[Any, Fraction]]:
    """Return the atoms of a finite, binomial, geometric or Poisson marginal, which is given by its spec.

    An infinite support is cut off where the remaining probability is below 1e-13.
    """
    name = marginal["name"]
    if name == "finite":
        return list(zip(marginal["values"], marginal["probabilities"], strict=True))
    if name == "binom":
        n, p = marginal["n"], marginal["p"]
        return [(k, math.comb(n, k) * p**k * (1 - p) ** (n - k)) for k in range(n + 1)]
    if name == "geom":
        p = marginal["p"]
        last = math.ceil(-30 / math.log(1 - p))  # The tail beyond it is (1 − p)^last ≤ exp(−30) < 1e-13.
        return [(k, p * (1 - p) ** (k - 1)) for k in range(1, last + 1)]
    # The Poisson terms μᵏ/k! are divided by a sum of two more terms than are returned. That keeps the cdf below 1, like
    # the true one, which matters when the other components' probability is exactly p.
    terms = [Fraction(marginal["mu"]) ** k / math.factorial(k) for k in range(int(4 * marginal["mu"]) + 20)]
    total = sum(terms)
    return [(k, term / total) for k, term in enumerate(terms[:-2])]


def independent_atoms(marginals: list[dict[str, Any]]) -> list[tuple[Point, Any]]:
    """Return the atoms of a random vector whose components are independent and have these marginals."""
    atoms = []
    for combination in product(*map(masses, marginals)):
        point = tuple(value for value, _ in combination)
        atoms.append((point, math.prod(mass for _, mass in combination)))
    return atoms


def atoms_of(law: Any) -> list[tuple[Point, Any]]:
    """Return the atoms of a scenario table, or of ξ = Dη with a finite η. A value may occur more than once."""
    spec = law.spec()
    if spec["kind"] == "scenarios":
        return list(zip(spec["values"], spec["probabilities"], strict=True))
    return [(tuple(dot(row, eta) for row in spec["D"]), mass) for eta, mass in independent_atoms(spec["marginals"])]


def grid_cdf(law: Any) -> tuple[list[list[Any]], Callable[[Point], Any]]:
    """Return the values that each component of a discrete distribution takes, and F as a function on their grid."""
    spec = law.spec()
    if spec["kind"] == "independent":
        marginal_cdfs = [_cdf_table(marginal) for marginal in spec["marginals"]]
        axes = [list(cdf) for cdf in marginal_cdfs]
        return axes, lambda z: math.prod(cdf[v] for cdf, v in zip(marginal_cdfs, z, strict=True))
    atoms = atoms_of(law)
    axes = [sorted(set(column)) for column in zip(*(value for value, _ in atoms), strict=True)]
    return axes, lambda z: sum(mass for value, mass in atoms if below(value, z))


def _cdf_table(marginal: dict[str, Any]) -> dict[Any, Fraction]:
    """Return a dict from each value of a discrete marginal to its cdf at that value."""
    atoms = masses(marginal)
    return dict(zip((value for value, _ in atoms), accumulate(mass for _, mass in atoms), strict=True))


def efficient_points_by_scan(law: Any, p: Fraction) -> list[Point]:
    """Return the p-efficient points of a discrete distribution, by a scan of the grid of its components' values.

    The scan visits each `head`, a choice of all coordinates but the last, in lexicographic order. It completes the head
    with the least last coordinate at which F ≥ p, unless that point would lie above one that was found earlier.
    """
    axes, cdf = grid_cdf(law)
    # No point with F ≥ p has a coordinate below its marginal p-quantile, so those values are left out.
    tops = [axis[-1] for axis in axes]
    axes = [[v for v in axis if cdf((*tops[:i], v, *tops[i + 1 :])) >= p] for i, axis in enumerate(axes)]
    found: list[Point] = []
    for head in product(*axes[:-1]):
        dominated_from = min((point[-1] for point in found if below(point[:-1], head)), default=math.inf)
        candidates = [v for v in axes[-1] if v < dominated_from]
        if candidates and cdf((*head, candidates[-1])) >= p:
            found.append((*head, next(v for v in candidates if cdf((*head, v)) >= p)))
    return found


def efficient_points_by_joins(law: Any, p: Fraction) -> list[Point]:
    """Return the p-efficient points of a scenario table, without visiting its grid.

    Each is the join (the componentwise maximum) of some scenarios. So scenarios are joined, one at a time, until F ≥ p.
    """
    atoms = atoms_of(law)
    seen = {value for value, _ in atoms}
    waiting = list(seen)
    in_level_set = []
    while waiting:
        z = waiting.pop()
        if sum(mass for value, mass in atoms if below(value, z)) >= p:
            in_level_set.append(z)
        else:
            joins = {tuple(map(max, z, value)) for value, _ in atoms} - seen
            seen |= joins
            waiting += joins
    return minimal(in_level_set)


def scanned_pair(model: Model) -> Pair:
    """Return the `Pair` of a model with listed costs and a discrete ξ, whose points are found by a scan."""
    return Pair(model.spec()["c"], efficient_points_by_scan(model.xi, model.p), **model.blocks())


@cache
def _frozen_marginal(spec_items: tuple[tuple[str, Any], ...]) -> Any:
    """Return the frozen SciPy distribution of a marginal. Its spec is passed as items, which the cache can hash."""
    from scipy import stats

    spec = dict(spec_items)
    family = getattr(stats, spec.pop("name"))
    return family(**{key: float(value) for key, value in spec.items()})


def frozen(law: Any) -> list[Any]:
    """Return a frozen SciPy distribution for each of a distribution's independent continuous components."""
    return [_frozen_marginal(tuple(marginal.items())) for marginal in law.spec()["marginals"]]


def float_cdf(law: Any, z: Sequence[Any]) -> float:
    """Return F(z) for independent continuous components, as the product of SciPy's marginal cdfs."""
    return float(math.prod(marginal.cdf(float(v)) for marginal, v in zip(frozen(law), z, strict=True)))


def array(block: Any) -> Any:
    """Return a model's sparse matrix, a vector or a nested sequence as a NumPy array of floats."""
    if hasattr(block, "dense"):
        return np.array(block.dense(), dtype=float).reshape(block.shape)
    return np.array(block, dtype=float)
