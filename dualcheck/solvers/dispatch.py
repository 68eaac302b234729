"""Choosing a method for a model, and finishing its answer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..certificates.pair_certificate import PairCertificate
from ..certificates.scenario_table import ScenarioTable
from ..core.clock import Clock, OutOfTime
from ..core.errors import InputError, SizeLimit, Undecided, unknown
from ..core.numbers import Point, negated
from ..laws.base import Law
from ..laws.continuous.continuous_law import ContinuousLaw
from ..laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw
from ..laws.discrete.independent_discrete import DiscreteProduct
from ..laws.discrete.listed_points import Points
from ..laws.discrete.scenarios import Scenarios
from ..laws.enclosure import Enclosure, weakest
from ..problems.model import Model
from ..problems.pair import Pair
from ..problems.solution import Solution
from .continuous.convex import solve_convex
from .continuous.levelset import LevelSet
from .discrete.cone import solve_cone
from .discrete.disjunctive import solve_disjunctive
from .discrete.hull import solve_hull
from .discrete.lazy_costs import solve_with_lazy_costs
from .discrete.mip import solve_mip
from .discrete.pvb import solve_pvb
from .regions import Priced, Region

METHODS = (
    "auto",
    "enumerate",
    "mip",
    "relaxation",
    "pvb",
    "cone",
    "newton",
    "hybrid",
    "hyperplane",
    "separable",
    "product",
)
AUTO_POINTS = 30_000
"""`auto` lists the points up to this many, as that route is fully certified, and turns to a MIP beyond."""
CONTINUOUS_TOL = 1e-4

_CONTINUOUS = ("newton", "hybrid", "hyperplane")
_RELAXED = ("relaxation", "pvb", "cone")


class Dispatcher:
    """Solves models that share their laws, listing the points of each law at most once."""

    def __init__(self, tol: float | None, clock: Clock, max_points: int | None, *, listing: bool = False) -> None:
        """With `listing`, a law with too many points is an error, and no reason to choose another method."""
        if tol is not None and not 0 <= tol < 1:
            raise InputError(f"tol: must be at least 0 and below 1, found {tol}")
        self.tol, self.clock, self.max_points, self.listing = tol, clock, max_points, listing
        self._lists: dict[tuple[Law, Fraction], Sequence[Point] | None] = {}

    def solve(self, model: Model, method: str = "auto") -> Solution:
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        if method == "product":
            return self._product(model)
        try:
            solution = self._route(model, method)
        except (OutOfTime, KeyboardInterrupt) as cause:
            return Solution("limit", method, "exact", -math.inf, math.inf, notes=[self.clock.stopped(cause)])
        except OverflowError:
            raise SizeLimit("the model's numbers are too large for a method that uses floats; rescale them") from None
        except Undecided as cause:
            return Solution("limit", method, "exact", -math.inf, math.inf, notes=[f"Cannot tell: {cause}."])
        return self._with_probability(model, solution)

    def _route(self, model: Model, method: str) -> Solution:
        xi, eta = model.xi, model.eta
        smooth_xi, smooth_eta = isinstance(xi, ContinuousLaw), isinstance(eta, ContinuousLaw)
        if method == "separable" and not (
            isinstance(xi, DiscreteProduct) or (isinstance(xi, ContinuousLaw) and xi.separable)
        ):
            raise InputError(
                "method: separable needs independent components of ξ; product gives a bound for other laws"
            )
        if method in _CONTINUOUS and not (smooth_xi or smooth_eta):
            raise InputError(f"method: {method} needs a continuous law; for this model use auto, enumerate or mip")
        if (method in ("enumerate", "mip", "pvb", "cone") and smooth_xi) or (method in ("pvb", "cone") and smooth_eta):
            raise InputError(f"method: {method} needs a discrete law; for this model use auto, hybrid or hyperplane")
        inner = method if method in _CONTINUOUS or (method == "separable" and smooth_xi) else "newton"
        tol = self.tol if self.tol is not None else CONTINUOUS_TOL if smooth_xi or smooth_eta else 0.0

        costs = self._region(eta, model.p_eta, must_list=method in ("enumerate", "pvb"))
        if smooth_xi:
            return solve_convex(model, self._region(xi, model.p), costs, inner, tol, self.clock)
        assert isinstance(xi, DiscreteLaw)
        unlisted = method in ("mip", "cone", "separable") and not isinstance(xi, Points)
        points = None if unlisted else self._list(xi, model.p, must=method in ("enumerate", "pvb"))

        def convex(region: Region, tol: float) -> Solution:
            if smooth_eta:
                return solve_convex(model, region, costs, inner, tol, self.clock)
            return solve_cone(model, region, costs, tol, self.clock)

        def disjunctive(C: Sequence[Point]) -> Solution:
            if points is None:
                return solve_mip(model, C, xi, model.p, 0.0 if smooth_eta else tol, self.clock)
            return _on_law(solve_disjunctive(Pair(C, points, **model.blocks()), self.clock), model)

        if method in _RELAXED:
            if points is not None and costs.complete and method != "cone":
                solve = solve_pvb if method == "pvb" else solve_hull
                return _on_law(solve(model.pair_on(points, costs.points), self.clock), model)
            region = Priced(xi, model.p) if points is None else Region(points, xi.evidence)
            return replace(convex(region, tol), problem="relaxed")
        if costs.complete:
            solution = disjunctive([*map(negated, costs.points)])
            return replace(solution, evidence=weakest([solution.evidence, costs.evidence]))
        costs.start(self.clock)
        return solve_with_lazy_costs(disjunctive, convex, costs, tol, self.clock)

    def _region(self, law: Law, p: Fraction, *, must_list: bool = False) -> Region:
        if isinstance(law, ContinuousLaw):
            return LevelSet(law, p)
        assert isinstance(law, DiscreteLaw)
        points = self._list(law, p, must=must_list)
        return Priced(law, p) if points is None else Region(points, law.evidence)

    def _list(self, law: DiscreteLaw, p: Fraction, *, must: bool) -> Sequence[Point] | None:
        if isinstance(law, Points):
            return law.points
        key, must = (law, p), must or self.listing
        if key not in self._lists or (must and self._lists[key] is None):
            limit = self.max_points if self.max_points is not None else MAX_POINTS if must else AUTO_POINTS
            try:
                self._lists[key] = sorted(law.efficient(p, limit, self.clock))
            except (SizeLimit, Undecided):
                if must:
                    raise
                self._lists[key] = None
        return self._lists[key]

    def _with_probability(self, model: Model, solution: Solution) -> Solution:
        if solution.x is None or solution.y is None or isinstance(model.xi, Points):
            return solution
        tol = 1e-3 if not self.clock.remaining else 1e-9 if isinstance(model.xi, DiscreteLaw) else 2e-5
        chance = model.xi.cdf(model.supply(solution.x, solution.y), tol)
        if solution.problem == "true" and chance.lower < model.p <= chance.upper:
            chance = Enclosure(model.p, chance.upper, chance.evidence)  # the solver proved this much already
        elif solution.problem == "true" and chance.upper < model.p:
            note = (
                "A second estimate puts the solution's probability below p. Solve again with another seed for the law."
            )
            solution = replace(solution, status="limit", upper=math.inf).noting(note)
        return replace(solution, probability=chance)

    def _product(self, model: Model) -> Solution:
        """Section 6: the product of the marginal probabilities stands in for the joint one."""
        found = self.solve(model.replace(xi=model.xi.decoupled()))
        found = self._with_probability(model, replace(found, method="product", problem="product", certificate=None))
        if found.probability is None or found.x is None:
            return found
        if found.probability.lower >= model.p:
            return found.noting("The solution meets the joint constraint, so its value bounds the true optimum.")
        if found.probability.upper < model.p:
            return found.noting("The solution misses the joint constraint: for this law the product is no safe bound.")
        return found.noting("Whether the solution meets the joint constraint is too close to tell.")


def _on_law(solution: Solution, model: Model) -> Solution:
    """Tie a certificate on points to the tables that they came from, so that the checker covers the listing too."""
    kinds = [law.evidence for law in (model.xi, model.eta) if isinstance(law, DiscreteLaw)]
    solution = replace(solution, evidence=weakest(kinds))
    if not isinstance(solution.certificate, PairCertificate):
        return solution
    return replace(
        solution,
        certificate=replace(solution.certificate, xi=table_of(model.xi, model.p), eta=table_of(model.eta, model.p_eta)),
    )


def table_of(law: Law, p: Fraction) -> ScenarioTable | None:
    if not isinstance(law, Scenarios):
        return None
    spec = law.spec()
    return ScenarioTable(spec["values"], spec["probabilities"], p)
