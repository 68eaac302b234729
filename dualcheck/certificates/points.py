"""The check that a list of points describes {z : F(z) ≥ p} for a table of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass

from .numbers import Rational, Vector, require, scaled


@dataclass(frozen=True)
class Table:
    """A finite law, and the level p at which its points are taken."""

    values: Sequence[Vector]
    probabilities: Vector
    p: Rational


def check_points(table: Table, points: Sequence[Vector]) -> None:
    """Raise `Rejected` unless F(z) ≥ p holds exactly for those z that lie above one of the points."""
    require(len(table.values) == len(table.probabilities), "there must be one probability for each scenario")
    require(all(len(row) == len(points[0]) for row in table.values), "the scenarios and the points differ in length")
    (*weights, p), total = scaled([*table.probabilities, table.p])
    require(sum(weights) == total and min(weights) >= 0 and 0 < p < total, "the table is not a law with 0 < p < 1")
    budget = total - p
    columns = list(zip(*table.values, strict=True))
    falling = [sorted(range(len(weights)), key=column.__getitem__, reverse=True) for column in columns]

    for number, point in enumerate(points, 1):
        missed = set()
        for column, order, z in zip(columns, falling, point, strict=True):
            for k in order:
                if column[k] <= z:
                    break
                missed.add(k)
        require(sum(weights[k] for k in missed) <= budget, f"point {number} does not reach the probability")

    # Walk over every feasible z whose coordinates are values of scenarios that it still covers; each minimal z is
    # among them. An entry holds the depth, the scenarios lost so far, their weight, and the points still below z.
    stack = [(0, frozenset[int](), 0, list(points))]
    while stack:
        depth, lost, spent, below = stack.pop()
        require(bool(below), "the list leaves out a p-efficient point")
        if depth == len(columns):
            continue
        column, last, level = columns[depth], None, None
        dropped: list[int] = []
        for k in falling[depth]:
            if k in lost:
                continue
            if column[k] != level:
                if spent > budget:
                    break
                level = column[k]
                below = [point for point in below if point[depth] <= level]
                last = (depth + 1, lost.union(dropped), spent, below)
                if depth + 1 < len(columns):
                    stack.append(last)
            dropped.append(k)
            spent += weights[k]
        if last and depth + 1 == len(columns):
            stack.append(last)  # in the last coordinate the lowest value settles the higher ones
