"""One model to solve, with the steps that the methods are made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial

from ...certificates.chance import ChanceCertificate, ConeCertificate
from ...certificates.pair_certificate import PairCertificate
from ...certificates.stated_laws import ListedLaw
from ...core.clock import Clock
from ...core.numbers import Point, negated
from ...laws.base import Law
from ...laws.continuous.continuous_law import ContinuousLaw
from ...laws.discrete.discrete_law import DiscreteLaw
from ...level_sets.encoding import Encoding
from ...probability.enclosure import Enclosure, weakest
from ...problems.model import Model
from ...problems.pair import Pair
from ...problems.solution import Solution
from ..continuous.convex import solve_convex
from ..continuous.convex_level_set import LevelSet
from ..continuous.convex_minlp import solve_whole
from ..continuous.hybrid import NEWTON, Variant
from ..continuous.regions import Priced, Region
from ..discrete.cone import solve_cone
from ..discrete.disjunctive import solve_disjunctive
from ..discrete.lazy_costs import solve_with_lazy_costs
from ..discrete.mip import ChanceProblem, solve_mip
from ..discrete.outer_approximation import solve_by_cuts, takes_cuts
from ..discrete.proof_budget import Proving
from .point_lists import PointLists

CONTINUOUS_TOL = 1e-4
# The error allowed in the probability that is reported: a fifth of the default gap, and little where it is cheap.
_CONTINUOUS_ERROR, _DISCRETE_ERROR, _HURRIED_ERROR = 2e-5, 1e-9, 1e-3


@dataclass(frozen=True)
class Task:
    model: Model
    asked_tol: float | None
    clock: Clock
    lists: PointLists
    proving: Proving
    variant: Variant = NEWTON
    """How any continuous law is dealt with."""
    list_costs: bool = False
    """Whether a discrete η must be listed, however many points it has."""
    sources: list[Solution | Priced] = field(default_factory=list)
    """The steps that may rest on an unverified bound of a MIP solver."""

    @property
    def tol(self) -> float:
        if self.asked_tol is not None:
            return self.asked_tol
        return 0.0 if self.model.xi.fully_discrete and self.model.eta.fully_discrete else CONTINUOUS_TOL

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
        return self.priced(law, p) if points is None else Region(points, law.evidence)

    def priced(self, law: DiscreteLaw, p: Fraction) -> Priced:
        self.sources.append(region := Priced(law, p, self.proving))
        return region

    def labelled(self, solution: Solution) -> Solution:
        """Say so if an unverified bound went into the solution. The label "estimated" is weaker, and would hide it."""
        hidden = solution.evidence == "estimated" and any(source.on_solvers_word for source in self.sources)
        return replace(solution, unverified_bound=True) if hidden and not solution.on_solvers_word else solution

    def convex(self, xi: Region, tol: float) -> Solution:
        """(7) with Tx + Wy in a convex set: a level set, or the hull of some points."""
        if self.model.whole:
            return solve_whole(self.model, xi, self.costs, self._continuous, tol, self.clock)
        return self._continuous(self.model, xi, self.costs, tol)

    def _continuous(self, model: Model, xi: Region, eta: Region, tol: float) -> Solution:
        if model.xi.discrete and model.eta.discrete:
            return self.with_tables(solve_cone(model, xi, eta, tol, self.clock))
        return solve_convex(model, xi, eta, self.variant, tol, self.clock)

    def disjunctive(self, points: Sequence[Point] | None) -> Solution:
        """(7) for a discrete ξ: over its points, or with no list, by a MIP."""
        if self.costs.complete:
            solution = self.for_costs(points, [*map(negated, self.costs.points)])
            return replace(solution, evidence=weakest([solution.evidence, self.costs.evidence]))
        self.costs.start(self.clock)
        return solve_with_lazy_costs(partial(self.for_costs, points), self.convex, self.costs, self.tol, self.clock)

    def for_costs(self, points: Sequence[Point] | None, C: Sequence[Point]) -> Solution:
        self.sources.append(solution := self._for_costs(points, C))
        return solution

    def _for_costs(self, points: Sequence[Point] | None, C: Sequence[Point]) -> Solution:
        model = self.model
        tol = self.tol if model.eta.discrete else 0.0  # the tolerance is then spent on η
        if points is None and takes_cuts(self.xi, self.proving):
            pair = Pair(C, [self.xi.floor(model.p)], **model.blocks())
            tol = self.tol / 2 if self.xi.mixed and not self.costs.complete else tol
            return solve_by_cuts(pair, model.whole, self.xi, model.p, tol, self.clock, self.proving)
        if points is None:
            encoding = self.xi.encoding(model.p, self.clock)
            if self.proving is Proving.ALWAYS and not encoding.faithful:
                encoding = Encoding(ListedLaw(self.lists.required(self.xi, model.p)))
        elif model.whole:
            encoding = Encoding(ListedLaw(points))
        else:
            return self.on_laws(solve_disjunctive(Pair(C, points, **model.blocks()), self.clock))
        problem = ChanceProblem(
            Pair(C, encoding.ladders.floor, **model.blocks()), model.whole, self.xi, model.p, encoding
        )
        return self.with_tables(solve_mip(problem, tol, self.clock, self.proving))

    def on_laws(self, solution: Solution) -> Solution:
        """For a solution on listed points, which is as sound as the listing."""
        laws = (self.model.xi, self.model.eta)
        return self.with_tables(replace(solution, evidence=weakest(law.evidence for law in laws if law.discrete)))

    def with_tables(self, solution: Solution) -> Solution:
        """Tie the listed points of a certificate to the tables that they came from, so that the checker covers them."""
        model, proof = self.model, solution.certificate
        costs = model.eta.as_table(model.p_eta)
        if isinstance(proof, PairCertificate):
            proof = replace(proof, xi=model.xi.as_table(model.p), eta=costs)
        elif isinstance(proof, ChanceCertificate):
            proof = replace(proof, eta=costs)
        elif isinstance(proof, ConeCertificate):
            proof = replace(proof, hull=replace(proof.hull, eta=costs))
        return replace(solution, certificate=proof)

    def with_probability(self, solution: Solution) -> Solution:
        model = self.model
        if solution.x is None or solution.y is None or model.xi.given_points is not None:
            return solution
        error = _DISCRETE_ERROR if model.xi.discrete else _CONTINUOUS_ERROR
        chance = model.xi.cdf(model.supply(solution.x, solution.y), error if self.clock.remaining else _HURRIED_ERROR)
        if model.levels:
            return replace(solution, probability=chance)
        if solution.problem == "true" and chance.lower < model.p <= chance.upper:
            chance = Enclosure(model.p, chance.upper, chance.evidence)  # the solver proved this much already
        elif solution.problem == "true" and chance.upper < model.p and chance.evidence == "estimated":
            note = (
                "A second estimate puts the solution's probability below p. Solve again with another seed for the law."
            )
            solution = replace(solution, status="limit", upper=math.inf).noting(note)
        return replace(solution, probability=chance)
