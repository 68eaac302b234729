"""The check that a list of points describes the level set {z : F(z) ≥ p} of a table of scenarios with the cdf F.

A vector z "covers" a scenario that is at most z in every coordinate, and "loses" the others. With the probabilities
scaled to integer weights, F(z) ≥ p says that the lost weight is at most a "budget". The checks of pair and chance
certificates call `check_points`, which shares no code with the solvers' enumeration of p-efficient points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .rationals import Rational, Vector, require, scaled


@dataclass(frozen=True)
class ScenarioTable:
    """A distribution with finitely many scenarios, and the probability level p of its p-efficient points."""

    values: Sequence[Vector]
    """The scenarios, one in each row."""
    probabilities: Vector
    p: Rational


def integer_weights(table: ScenarioTable, dimension: int) -> tuple[list[int], int]:
    """Return the probabilities scaled to integer weights, and the budget ⌊(1 − p)·(total weight)⌋.

    F(z) ≥ p holds if and only if the scenarios that z does not cover weigh at most the budget. `Rejected` is raised
    unless the table is a distribution of this dimension, with 0 < p < 1.
    """
    require(len(table.values) == len(table.probabilities) > 0, "there must be one probability for each scenario")
    require(all(len(row) == dimension for row in table.values), "the scenarios and the points differ in length")
    weights, total = scaled(table.probabilities)
    require(
        sum(weights) == total and min(weights) >= 0 and 0 < table.p < 1,
        "the table is not a probability distribution with 0 < p < 1",
    )
    return weights, math.floor((1 - table.p) * total)


class _Rung(NamedTuple):
    """One value that a coordinate takes in the table. The sets of scenarios and of points are bit masks."""

    value: Rational
    at: int
    """The scenarios whose coordinate equals the value."""
    above: int
    """The scenarios whose coordinate exceeds the value."""
    points_below: int
    """The listed points whose coordinate is at most the value."""


def check_points(table: ScenarioTable, points: Sequence[Vector]) -> None:
    """Raise `Rejected` unless F(z) ≥ p holds exactly for those z that lie above one of the points.

    F is nondecreasing, so it is enough that each point has probability at least p, and that each minimal z with
    F(z) ≥ p lies above one of the points.
    """
    dimension = len(points[0])
    weights, budget = integer_weights(table, dimension)
    ladders = [_ladder(table, points, weights, budget, j) for j in range(dimension)]
    for number, point in enumerate(points, 1):
        reason = f"point {number} has probability below p"
        lost = 0
        for ladder, z in zip(ladders, point, strict=True):
            require(z >= ladder[-1].value, reason)
            # The scenarios above z are those above the highest rung that z reaches.
            lost |= next(rung.above for rung in ladder if rung.value <= z)
        require(_weight(lost, weights) <= budget, reason)
    _check_none_missing(ladders, weights, budget, len(points))


def _check_none_missing(ladders: list[list[_Rung]], weights: list[int], budget: int, point_count: int) -> None:
    """Raise `Rejected` unless every p-efficient point of the table lies above one of the listed points.

    In a p-efficient z, each coordinate equals that of a scenario that z covers, or else it could be lowered at no loss.
    A depth-first search fixes one coordinate at a time, and visits every z with this property that loses at most the
    budget. A partial z has probability at least p if its other coordinates are large, so it too needs a point below it.
    """
    # An entry describes a partial z: the scenarios that it loses, their weight, the scenarios that tie with it in each
    # fixed coordinate, and the listed points that lie below it in those coordinates. All the sets are bit masks.
    all_points = (1 << point_count) - 1
    stack: list[tuple[int, int, tuple[int, ...], int]] = [(0, 0, (), all_points)]
    while stack:
        lost, lost_weight, ties, points_below = stack.pop()
        require(points_below != 0, "the list leaves out a p-efficient point")
        coordinate = len(ties)
        if coordinate == len(ladders):
            continue
        for rung in ladders[coordinate]:
            lost_weight += _weight(rung.above & ~lost, weights)
            lost |= rung.above
            # Lower rungs only lose more scenarios, so neither failure can be undone further down.
            if lost_weight > budget or not all(tied & ~lost for tied in ties):
                break
            if rung.at & ~lost:
                stack.append((lost, lost_weight, (*ties, rung.at), points_below & rung.points_below))


def _ladder(table: ScenarioTable, points: Sequence[Vector], weights: list[int], budget: int, j: int) -> list[_Rung]:
    """Return a rung for each value of coordinate j, from the highest down to the marginal p-quantile.

    That quantile is the lowest value for which the scenarios above it weigh at most the budget.
    """
    scenarios_at: dict[Rational, list[int]] = {}
    for k, row in enumerate(table.values):
        scenarios_at.setdefault(row[j], []).append(k)
    rungs: list[_Rung] = []
    above = 0
    points_below = (1 << len(points)) - 1
    increasing = sorted(range(len(points)), key=lambda i: points[i][j])
    for value in sorted(scenarios_at, reverse=True):
        if budget < 0:
            break
        while increasing and points[increasing[-1]][j] > value:
            points_below ^= 1 << increasing.pop()
        at = sum(1 << k for k in scenarios_at[value])
        rungs.append(_Rung(value, at, above, points_below))
        above |= at
        budget -= sum(weights[k] for k in scenarios_at[value])
    return rungs


def _weight(scenarios: int, weights: list[int]) -> int:
    """Return the total weight of the scenarios in a bit mask."""
    total = 0
    while scenarios:
        k = scenarios.bit_length() - 1
        total += weights[k]
        scenarios ^= 1 << k
    return total
