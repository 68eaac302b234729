"""The check that a list of points describes {z : F(z) ≥ p} for a table of scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .rationals import Rational, Vector, require, scaled


@dataclass(frozen=True)
class ScenarioTable:
    """A finite law, and the level p at which its points are taken."""

    values: Sequence[Vector]
    probabilities: Vector
    p: Rational


def whole_weights(table: ScenarioTable, dimension: int) -> tuple[list[int], int]:
    """The probabilities as whole numbers, and the most weight that a z with F(z) ≥ p leaves uncovered."""
    require(len(table.values) == len(table.probabilities) > 0, "there must be one probability for each scenario")
    require(all(len(row) == dimension for row in table.values), "the scenarios and the points differ in length")
    weights, total = scaled(table.probabilities)
    require(sum(weights) == total and min(weights) >= 0 and 0 < table.p < 1, "the table is not a law with 0 < p < 1")
    return weights, math.floor((1 - table.p) * total)


def check_points(table: ScenarioTable, points: Sequence[Vector]) -> None:
    """Raise `Rejected` unless F(z) ≥ p holds exactly for those z that lie above one of the points."""
    weights, budget = whole_weights(table, len(points[0]))
    # Sets of scenarios and of points are the bits of an int.
    ladders = [_ladder(table, points, weights, budget, j) for j in range(len(points[0]))]
    for number, point in enumerate(points, 1):
        lost = 0
        for ladder, z in zip(ladders, point, strict=True):
            require(z >= ladder[-1].level, f"point {number} does not reach the probability")
            lost |= next(rung.above for rung in ladder if rung.level <= z)
        require(_weight(lost, weights) <= budget, f"point {number} does not reach the probability")

    # Walk over the feasible z in which each coordinate is the value of a scenario that z covers: every minimal z is
    # among them. An entry holds the scenarios lost, their weight, those at each level so far, and the points below z.
    stack: list[tuple[int, int, tuple[int, ...], int]] = [(0, 0, (), (1 << len(points)) - 1)]
    while stack:
        lost, spent, touching, below = stack.pop()
        require(below != 0, "the list leaves out a p-efficient point")
        for rung in ladders[len(touching)] if len(touching) < len(ladders) else ():
            spent, lost = spent + _weight(rung.above & ~lost, weights), lost | rung.above
            if spent > budget or not all(scenarios & ~lost for scenarios in touching):
                break
            if rung.at & ~lost:
                stack.append((lost, spent, (*touching, rung.at), below & rung.points))


class _Rung(NamedTuple):
    level: Rational
    at: int
    above: int
    points: int
    """The points whose coordinate is at most the level."""


def _ladder(table: ScenarioTable, points: Sequence[Vector], weights: list[int], budget: int, j: int) -> list[_Rung]:
    """The values of coordinate j from the top, as long as the scenarios above them can be spared."""
    at: dict[Rational, list[int]] = {}
    for k, row in enumerate(table.values):
        at.setdefault(row[j], []).append(k)
    rungs: list[_Rung] = []
    above, below = 0, (1 << len(points)) - 1
    rising = sorted(range(len(points)), key=lambda i: points[i][j])
    for level in sorted(at, reverse=True):
        if budget < 0:
            break
        while rising and points[rising[-1]][j] > level:
            below ^= 1 << rising.pop()
        rungs.append(_Rung(level, sum(1 << k for k in at[level]), above, below))
        above, budget = above | rungs[-1].at, budget - sum(weights[k] for k in at[level])
    return rungs


def _weight(scenarios: int, weights: list[int]) -> int:
    total = 0
    while scenarios:
        k = scenarios.bit_length() - 1
        total, scenarios = total + weights[k], scenarios ^ (1 << k)
    return total
