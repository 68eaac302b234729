"""The table `METHODS`, which has an entry for each value of `--method`.

An entry says which problem the method solves and which models it accepts. Its function composes the steps that `Task`
offers, and `Dispatcher` runs it. Problem (7) is the chance-constrained problem itself, and (9) is its relaxation, in
which the level set {F ≥ p} is replaced by its convex hull. docs/extending.md shows how to add a method.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...core.clock import OutOfTime
from ...core.errors import InputError, unknown
from ...problems.model import Model
from ...problems.solution import Solution
from ..continuous.hybrid import HYBRID, HYPERPLANE, NEWTON, Variant
from ..discrete.hull import solve_hull
from ..discrete.parallel_rows import MergedConstraints
from ..discrete.proof_budget import Proving
from ..discrete.pvb import solve_pvb
from ..regions import Region
from .task import Task


class Need(NamedTuple):
    """A condition that a model must satisfy for a method to accept it."""

    is_met: Callable[[Model], bool]
    message: str
    """The error for a model that does not satisfy the condition. It is printed after the name of the method."""


_NEEDS_DISCRETE = "needs a discrete distribution; for this model use auto, hybrid or hyperplane"
DISCRETE_XI = Need(lambda model: model.xi.discrete, _NEEDS_DISCRETE)
DISCRETE_ETA = Need(lambda model: model.eta.discrete, _NEEDS_DISCRETE)
CONTINUOUS_XI_OR_ETA = Need(
    lambda model: not (model.xi.discrete and model.eta.discrete),
    "needs a continuous distribution; for this model use auto, enumerate or mip",
)
INDEPENDENT_XI = Need(
    lambda model: model.xi.separable,
    "needs independent components of ξ; the method product gives a bound for other distributions",
)


@dataclass(frozen=True)
class Method:
    """A way to solve a model, which the user selects by its name."""

    name: str
    run: Callable[[Task], Solution]
    needs: tuple[Need, ...] = ()
    problem: Literal["true", "relaxed", "product"] = "true"
    """The problem that the method solves: (7), its relaxation (9), or (7) with independent components of ξ."""
    certifies: bool = False
    """Whether the method can give a certificate when ξ and η are both discrete."""
    variant: Variant = NEWTON
    """The algorithm that is used if ξ or η is continuous."""
    list_costs: bool = False
    """Whether the method needs all the p-efficient points of a discrete η, however many there are."""

    def check(self, model: Model) -> None:
        """Raise `InputError` unless the method accepts the model."""
        for need in self.needs:
            if not need.is_met(model):
                raise InputError(f"method: {self.name} {need.message}")


def _auto(task: Task) -> Solution:
    """Solve (7) by the algorithm that suits the model.

    A continuous ξ gives a convex problem. For a discrete ξ, the p-efficient points are enumerated if there are few and
    no variable is an integer, and otherwise a MILP is solved. If a scenario table has too many points, its random
    constraints with proportional left-hand sides are merged first.
    """
    model = task.model
    if not model.xi.discrete:
        return task.convex(task.region(model.xi, model.p), task.tol)
    # A certificate of the merged model would not be about the user's data.
    merged = None if task.proving is Proving.ALWAYS else MergedConstraints.of(model)
    if merged and task.lists.if_few(task.xi, model.p) is None:
        merged_solution = _auto(replace(task, model=merged.model()))
        return merged.restored(merged_solution)
    if model.integer_columns:
        return _mip(task)
    points = task.lists.if_few(task.xi, model.p)  # With too many points this is None, and a MILP is solved instead.
    return task.disjunctive(points)


def _enumerate(task: Task) -> Solution:
    """Solve (7) over the full list of the p-efficient points of ξ."""
    return task.disjunctive(task.lists.required(task.xi, task.model.p))


def _mip(task: Task) -> Solution:
    """Solve (7) as a MILP, without enumerating the p-efficient points of ξ.

    If the user gave ξ as a list of points and no certificate is required, the solve works on that list instead.
    """
    return task.disjunctive(None if task.proving is Proving.ALWAYS else task.xi.given_points)


def _separable(task: Task) -> Solution:
    """Solve (7) for independent components of ξ, whose chance constraint is Σ log Fᵢ(zᵢ) ≥ log p (Section 6).

    The MILP and Newton's method both use that form for such a distribution, so no other algorithm is needed.
    """
    if task.model.xi.discrete:
        return _mip(task)
    return _auto(replace(task, variant=NEWTON._replace(name="separable")))


def _relaxation(task: Task) -> Solution:
    """Solve (9): as one LP if all points and cost vectors are listed, and otherwise by generating them as needed."""
    if not task.model.xi.discrete:
        # A continuous distribution has nothing to convexify.
        return _auto(task)
    xi = task.region(task.xi, task.model.p)
    if xi.complete and task.costs.complete:
        pair = task.model.pair_on(xi.points, task.costs.points)
        return task.with_listing_evidence(solve_hull(pair, task.clock))
    return replace(task.convex(xi, task.tol), problem="relaxed")


def _pvb(task: Task) -> Solution:
    """Solve (9) by the cutting plane method of Prékopa, Vizvári and Badics, on the full list of points."""
    points = task.lists.required(task.xi, task.model.p)
    pair = task.model.pair_on(points, task.costs.points)
    return task.with_listing_evidence(solve_pvb(pair, task.clock))


def _cone(task: Task) -> Solution:
    """Solve (9) by cone generation, which is column generation over the p-efficient points of ξ."""
    points = task.xi.given_points
    if points is None:
        return task.convex(task.priced_region(task.xi, task.model.p), task.tol)
    found = task.convex(Region(points), task.tol)
    if task.proving is Proving.ALWAYS:
        # On a given list of points, cone generation makes no certificate of its own.
        return replace(found, certificate=_relaxation(task).certificate)
    return found


def _product(task: Task) -> Solution:
    """Solve (7) with the product of the marginal probabilities in place of the joint probability (Section 6).

    If there is time to compute the solution's joint probability, a note says whether that is at least p.
    """
    model = task.model
    independent = replace(task, model=model.one_sided().replace(xi=model.xi.decoupled()))
    found = replace(_auto(independent), method="product", problem="product", certificate=None)
    with suppress(OutOfTime):
        found = task.with_probability(found)
    if found.probability is None or found.x is None:
        return found
    if found.probability.lower >= model.p:
        return found.noting("The solution satisfies the joint constraint, so its value bounds the true optimum.")
    if found.probability.upper < model.p:
        return found.noting(
            "The solution violates the joint constraint: for this distribution, the product gives no safe bound."
        )
    return found.noting("The solution's probability is too close to p to decide whether the joint constraint holds.")


METHODS = {
    method.name: method
    for method in (
        Method("auto", _auto, certifies=True),
        Method("enumerate", _enumerate, (DISCRETE_XI,), certifies=True, list_costs=True),
        Method("mip", _mip, (DISCRETE_XI,), certifies=True),
        Method("relaxation", _relaxation, problem="relaxed", certifies=True),
        Method("pvb", _pvb, (DISCRETE_XI, DISCRETE_ETA), problem="relaxed", certifies=True, list_costs=True),
        Method("cone", _cone, (DISCRETE_XI, DISCRETE_ETA), problem="relaxed", certifies=True),
        Method("newton", _auto, (CONTINUOUS_XI_OR_ETA,)),
        Method("hybrid", _auto, (CONTINUOUS_XI_OR_ETA,), variant=HYBRID),
        Method("hyperplane", _auto, (CONTINUOUS_XI_OR_ETA,), variant=HYPERPLANE),
        Method("separable", _separable, (INDEPENDENT_XI,), certifies=True),
        Method("product", _product, problem="product"),
    )
}


def method_named(name: str) -> Method:
    """Return the entry of `METHODS` with this name, or raise `InputError` if there is none."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]
