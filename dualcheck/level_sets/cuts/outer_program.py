"""A set {F ≥ p} as a mixed-integer program that admits too much, and is cut down where a solution asks for it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from ...certificates.rationals import Rational, Terms, Vector, activity
from ...core.numbers import Point
from ...programs.builder import Builder


class PointSet(Builder):
    """The points origin + steps·v, for the v that meet its rows. With no variables it is one point."""

    def __init__(self, origin: Sequence[Rational]) -> None:
        super().__init__()
        self.origin = list(origin)
        self.steps: list[Terms] = [{} for _ in origin]
        self.integer: list[int] = []

    def whole(self, lower: Sequence[int], upper: Sequence[int]) -> range:
        variables = self.variables([0] * len(lower), lower, upper)
        self.integer += variables
        return variables

    def point(self, values: Vector) -> Point:
        return tuple(start + activity(terms, values) for start, terms in zip(self.origin, self.steps, strict=True))


class OuterProgram(PointSet, ABC):
    """Every z with F(z) ≥ p lies above one of its points."""

    @abstractmethod
    def refine(self, values: Vector, *, whole: bool) -> bool:
        """Cut this solution off if it misses p, and say whether that was done. It is `whole` where it should be."""

    @abstractmethod
    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """Sets near this solution whose points are likely to reach p."""
