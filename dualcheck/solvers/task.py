"""One model to solve, with the steps that the methods are made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

from ..certificates.pair_certificate import PairCertificate
from ..core.clock import Clock
from ..core.numbers import Point, negated
from ..laws.base import Law
from ..laws.continuous.continuous_law import ContinuousLaw
from ..laws.discrete.discrete_law import DiscreteLaw
from ..laws.enclosure import Enclosure, weakest
from ..problems.model import Model
from ..problems.pair import Pair
from ..problems.solution import Solution
from .continuous.convex import solve_convex
from .continuous.hybrid import NEWTON, Variant
from .continuous.levelset import LevelSet
from .discrete.cone import solve_cone
from .discrete.disjunctive import solve_disjunctive
from .discrete.lazy_costs import solve_with_lazy_costs
from .discrete.mip import solve_mip
from .listing import PointLists
from .regions import Priced, Region

CONTINUOUS_TOL = 1e-4
# The error allowed in the probability that is reported: a fifth of the default gap, and little where it is cheap.
_CONTINUOUS_ERROR, _DISCRETE_ERROR, _HURRIED_ERROR = 2e-5, 1e-9, 1e-3


@dataclass(frozen=True)
class Task:
    model: Model
    asked_tol: float | None
    clock: Clock
    lists: PointLists
    variant: Variant = NEWTON
    """How any continuous law is dealt with."""
    list_costs: bool = False
    """Whether a discrete η must be listed, however many points it has."""

    @property
    def tol(self) -> float:
        if self.asked_tol is not None:
            return self.asked_tol
        return 0.0 if self.model.xi.discrete and self.model.eta.discrete else CONTINUOUS_TOL

    @property
    def xi(self) -> DiscreteLaw:
        """For the methods that take only a discrete ξ."""
        assert isinstance(self.model.xi, DiscreteLaw)
        return self.model.xi

    @cached_property
    def costs(self) -> Region:
        """What is known of the level set of η, whose points are minus the costs."""
        return self.region(self.model.eta, self.model.p_eta, listed=self.list_costs)

    def region(self, law: Law, p: Fraction, *, listed: bool = False) -> Region:
        if isinstance(law, ContinuousLaw):
            return LevelSet(law, p)
        assert isinstance(law, DiscreteLaw)
        points = self.lists.required(law, p) if listed else self.lists.if_few(law, p)
        return Priced(law, p) if points is None else Region(points, law.evidence)

    def convex(self, xi: Region, tol: float) -> Solution:
        """(7) with Tx + Wy in a convex set: a level set, or the hull of some points."""
        if self.model.xi.discrete and self.model.eta.discrete:
            return solve_cone(self.model, xi, self.costs, tol, self.clock)
        return solve_convex(self.model, xi, self.costs, self.variant, tol, self.clock)

    def disjunctive(self, points: Sequence[Point] | None) -> Solution:
        """(7) for a discrete ξ: over its points, or with no list, by a MIP."""
        if self.costs.complete:
            solution = self.for_costs(points, [*map(negated, self.costs.points)])
            return replace(solution, evidence=weakest([solution.evidence, self.costs.evidence]))
        self.costs.start(self.clock)
        return solve_with_lazy_costs(partial(self.for_costs, points), self.convex, self.costs, self.tol, self.clock)

    def for_costs(self, points: Sequence[Point] | None, C: Sequence[Point]) -> Solution:
        if points is None:
            tol = self.tol if self.model.eta.discrete else 0.0  # the tolerance is then spent on η
            return solve_mip(self.model, C, self.xi, self.model.p, tol, self.clock)
        return self.on_laws(solve_disjunctive(Pair(C, points, **self.model.blocks()), self.clock))

    def on_laws(self, solution: Solution) -> Solution:
        """Tie a certificate on points to the tables that they came from, so that the checker covers the listing too."""
        model = self.model
        solution = replace(solution, evidence=weakest(law.evidence for law in (model.xi, model.eta) if law.discrete))
        if not isinstance(solution.certificate, PairCertificate):
            return solution
        tables = replace(solution.certificate, xi=model.xi.as_table(model.p), eta=model.eta.as_table(model.p_eta))
        return replace(solution, certificate=tables)

    def with_probability(self, solution: Solution) -> Solution:
        model = self.model
        if solution.x is None or solution.y is None or model.xi.given_points is not None:
            return solution
        error = _DISCRETE_ERROR if model.xi.discrete else _CONTINUOUS_ERROR
        chance = model.xi.cdf(model.supply(solution.x, solution.y), error if self.clock.remaining else _HURRIED_ERROR)
        if solution.problem == "true" and chance.lower < model.p <= chance.upper:
            chance = Enclosure(model.p, chance.upper, chance.evidence)  # the solver proved this much already
        elif solution.problem == "true" and chance.upper < model.p:
            note = (
                "A second estimate puts the solution's probability below p. Solve again with another seed for the law."
            )
            solution = replace(solution, status="limit", upper=math.inf).noting(note)
        return replace(solution, probability=chance)
