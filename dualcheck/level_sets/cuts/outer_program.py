"""The interface of a MILP relaxation of the level set {F ≥ p}, which cuts tighten wherever a solution violates F ≥ p.

F is the cdf of ξ. A distribution that is `solved_by_cuts` returns such a relaxation from its method `outer_program`.
`solvers.discrete.outer_approximation` joins it to the rest of the model, and alternates between solving and refining.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from ...certificates.rationals import Rational, Terms, Vector, activity
from ...core.numbers import Point
from ...programs.builder import Builder


class PointSet(Builder):
    """The set of points z = origin + steps·v, over all v that satisfy this builder's bounds and constraints.

    `steps` is a sparse matrix with a row for each coordinate of z, and `integer` lists the entries of v that must be
    integers. With no variables, the set is the single point `origin`.
    """

    def __init__(self, origin: Sequence[Rational]) -> None:
        super().__init__()
        self.origin = list(origin)
        self.steps: list[Terms] = [{} for _ in origin]
        self.integer: list[int] = []

    def integer_variables(self, lower: Sequence[int], upper: Sequence[int]) -> range:
        """Add integer variables with these bounds and no cost, and return their indices."""
        variables = self.variables([0] * len(lower), lower, upper)
        self.integer += variables
        return variables

    def point(self, values: Vector) -> Point:
        """Return the point origin + steps·v for these values of the variables v."""
        return tuple(start + activity(terms, values) for start, terms in zip(self.origin, self.steps, strict=True))


class OuterProgram(PointSet, ABC):
    """An outer approximation of the level set: every z with F(z) ≥ p lies above one of its points."""

    @abstractmethod
    def refine(self, values: Vector, *, integral: bool) -> bool:
        """Try to cut off a solution whose point has F < p, and return whether the approximation was tightened.

        `values` holds the values of this set's variables. `integral` is True if they solve the MILP, and False if they
        solve its LP relaxation, so that integer variables may be fractional.
        """

    @abstractmethod
    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """Yield sets near this solution whose points are likely to have F ≥ p, as a primal heuristic.

        The caller must test any point that it takes from them.
        """
