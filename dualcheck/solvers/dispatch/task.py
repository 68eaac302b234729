"""The `Task` record: one model to solve, with the steps that the methods are made of.

`Dispatcher` builds a task and passes it to a method of `methods.py`. The two main steps, `Task.convex` and
`Task.disjunctive`, choose among the algorithms in `solvers.continuous` and `solvers.discrete`. The others describe the
level sets of ξ and η, or complete a solution.
"""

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
from ..continuous.convex_minlp import solve_convex_minlp
from ..continuous.hybrid import NEWTON, Variant
from ..discrete.cone import solve_cone
from ..discrete.disjunctive import solve_disjunctive
from ..discrete.lazy_costs import solve_with_lazy_costs
from ..discrete.mip import ChanceProblem, solve_mip
from ..discrete.outer_approximation import solve_by_cuts, takes_cuts
from ..discrete.proof_budget import Proving
from ..regions import PricedRegion, Region
from .point_lists import PointLists

CONTINUOUS_TOL = 1e-4
"""The default relative gap if ξ or η has a continuous component."""
_CONTINUOUS_ERROR = 2e-5
"""The absolute error allowed in the reported probability for a continuous ξ, which is a fifth of the default gap."""
_DISCRETE_ERROR = 1e-9
"""The absolute error allowed in the reported probability for a discrete ξ, where accuracy is cheap."""
_HURRIED_ERROR = 1e-3
"""The absolute error allowed in the reported probability once the time limit has passed."""


@dataclass(frozen=True)
class Task:
    """A model to solve, with the settings of the solve and the steps that a method can take on it."""

    model: Model
    asked_tol: float | None
    """The relative gap that the user asked for, or None for the default."""
    clock: Clock
    lists: PointLists
    proving: Proving
    variant: Variant = NEWTON
    """The algorithm that is used if ξ or η is continuous."""
    list_costs: bool = False
    """Whether the p-efficient points of a discrete η must be listed, however many there are."""
    bound_sources: list[Solution | PricedRegion] = field(default_factory=list)
    """The intermediate results and pricing regions so far that may rest on an unverified bound of a MIP solver."""

    @property
    def tol(self) -> float:
        """The relative gap to solve to. By default it is 0, unless ξ or η has a continuous component."""
        if self.asked_tol is not None:
            return self.asked_tol
        return 0.0 if self.model.xi.fully_discrete and self.model.eta.fully_discrete else CONTINUOUS_TOL

    @property
    def xi(self) -> DiscreteLaw:
        """The distribution of ξ, for code that has already made sure that it is discrete."""
        assert isinstance(self.model.xi, DiscreteLaw)
        return self.model.xi

    @cached_property
    def costs(self) -> Region:
        """The known part of the level set of η, whose points are the negated cost vectors."""
        return self.region(self.model.eta, self.model.p_eta, listed=self.list_costs)

    def region(self, law: Law, p: Fraction, *, listed: bool = False) -> Region:
        """Return the level set {F ≥ p} of a distribution, in the form that the algorithms work on.

        For a discrete distribution this is the list of its p-efficient points, if there are few or `listed` demands it.
        Otherwise the points are generated as they are needed.
        """
        if isinstance(law, ContinuousLaw):
            return LevelSet(law, p)
        assert isinstance(law, DiscreteLaw)
        points = self.lists.required(law, p) if listed else self.lists.if_few(law, p)
        return self.priced_region(law, p) if points is None else Region(points, law.evidence)

    def priced_region(self, law: DiscreteLaw, p: Fraction) -> PricedRegion:
        """Return the level set {F ≥ p} as a region that generates its points by solving pricing problems."""
        region = PricedRegion(law, p, self.proving)
        self.bound_sources.append(region)
        return region

    def with_unverified_flag(self, solution: Solution) -> Solution:
        """Return the solution with `unverified_bound` set, if its label hides that it rests on an unverified bound.

        A solution carries only its weakest label, so "estimated" hides "solver".
        """
        hidden = solution.evidence == "estimated" and any(source.on_solvers_word for source in self.bound_sources)
        return replace(solution, unverified_bound=True) if hidden and not solution.on_solvers_word else solution

    def convex(self, xi: Region, tol: float) -> Solution:
        """Solve (7) with Tx + Wy in a convex set: a continuous level set, or the convex hull of some points."""
        if self.model.integer_columns:
            return solve_convex_minlp(self.model, xi, self.costs, self._convex_without_integrality, tol, self.clock)
        return self._convex_without_integrality(self.model, xi, self.costs, tol)

    def _convex_without_integrality(self, model: Model, xi: Region, eta: Region, tol: float) -> Solution:
        """Solve a model over convex regions of ξ and η, with all its variables taken as continuous."""
        if model.xi.discrete and model.eta.discrete:
            return self._with_scenario_tables(solve_cone(model, xi, eta, tol, self.clock))
        return solve_convex(model, xi, eta, self.variant, tol, self.clock)

    def disjunctive(self, points: Sequence[Point] | None) -> Solution:
        """Solve (7) for a discrete ξ, with Tx + Wy above one of these points. With None, a MILP replaces the list."""
        if self.costs.complete:
            solution = self._disjunctive_for_costs(points, [*map(negated, self.costs.points)])
            return replace(solution, evidence=weakest([solution.evidence, self.costs.evidence]))
        self.costs.start(self.clock)
        solve_master = partial(self._disjunctive_for_costs, points)
        return solve_with_lazy_costs(solve_master, self.convex, self.costs, self.tol, self.clock)

    def _disjunctive_for_costs(self, points: Sequence[Point] | None, C: Sequence[Point]) -> Solution:
        """Solve the problem of `disjunctive` with the cost vectors C, and record the result in `bound_sources`."""
        solution = self._run_discrete_solver(points, C)
        self.bound_sources.append(solution)
        return solution

    def _run_discrete_solver(self, points: Sequence[Point] | None, C: Sequence[Point]) -> Solution:
        """Solve (7) with the cost vectors C: by outer approximation, by enumerating `points`, or by a MILP encoding."""
        model = self.model
        # With a continuous η, all of the tolerance is left for the approximation of η.
        tol = self.tol if model.eta.discrete else 0.0
        if points is None and takes_cuts(self.xi, self.proving):
            pair = Pair(C, [self.xi.floor(model.p)], **model.blocks())
            if self.xi.mixed and not self.costs.complete:
                # The continuous components of ξ need a share of the tolerance too.
                tol = self.tol / 2
            return solve_by_cuts(pair, model.integer_columns, self.xi, model.p, tol, self.clock, self.proving)
        if points is None:
            encoding = self.xi.encoding(model.p, self.clock)
            if self.proving is Proving.ALWAYS and not encoding.faithful:
                # This encoding only relaxes the distribution, so a certificate has to come from the list of points.
                encoding = Encoding(ListedLaw(self.lists.required(self.xi, model.p)))
        elif model.integer_columns:
            encoding = Encoding(ListedLaw(points))
        else:
            return self.with_listing_evidence(solve_disjunctive(Pair(C, points, **model.blocks()), self.clock))
        pair = Pair(C, encoding.ladders.floor, **model.blocks())
        problem = ChanceProblem(pair, model.integer_columns, self.xi, model.p, encoding)
        return self._with_scenario_tables(solve_mip(problem, tol, self.clock, self.proving))

    def with_listing_evidence(self, solution: Solution) -> Solution:
        """Return an exact solution on listed points with the evidence label of the distributions that listed them.

        The solution is only as reliable as the lists. Its certificate gets the scenario tables, if there are any.
        """
        evidence = weakest(law.evidence for law in (self.model.xi, self.model.eta) if law.discrete)
        return self._with_scenario_tables(replace(solution, evidence=evidence))

    def _with_scenario_tables(self, solution: Solution) -> Solution:
        """Add to the certificate the scenario tables that its points came from, so the checker verifies the lists."""
        model = self.model
        certificate = solution.certificate
        eta_table = model.eta.as_table(model.p_eta)
        if isinstance(certificate, PairCertificate):
            certificate = replace(certificate, xi=model.xi.as_table(model.p), eta=eta_table)
        elif isinstance(certificate, ChanceCertificate):
            certificate = replace(certificate, eta=eta_table)
        elif isinstance(certificate, ConeCertificate):
            certificate = replace(certificate, hull=replace(certificate.hull, eta=eta_table))
        return replace(solution, certificate=certificate)

    def with_probability(self, solution: Solution) -> Solution:
        """Return the solution with bounds on P(Tx + Wy ≥ ξ), unless it has no x or ξ is known only by its points.

        If an estimate of that probability contradicts the solver's finding that the solution is feasible, the upper
        bound is withdrawn and the status becomes "limit".
        """
        model = self.model
        if solution.x is None or solution.y is None or model.xi.given_points is not None:
            return solution
        error = _DISCRETE_ERROR if model.xi.discrete else _CONTINUOUS_ERROR
        supply = model.supply(solution.x, solution.y)
        probability = model.xi.cdf(supply, error if self.clock.remaining else _HURRIED_ERROR)
        if model.levels:
            # Individual chance constraints promise nothing about the joint probability.
            return replace(solution, probability=probability)
        if solution.problem == "true" and probability.lower < model.p <= probability.upper:
            # The solver has already shown that the probability is at least p.
            probability = Enclosure(model.p, probability.upper, probability.evidence)
        elif solution.problem == "true" and probability.upper < model.p and probability.evidence == "estimated":
            solution = replace(solution, status="limit", upper=math.inf).noting(
                "A second estimate puts the solution's probability below p. "
                "Solve again with another seed for the distribution."
            )
        return replace(solution, probability=probability)
