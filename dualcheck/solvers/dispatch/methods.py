"""The table of methods. Each says what it solves, which models it accepts, and which steps it takes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...core.clock import OutOfTime
from ...core.errors import InputError, unknown
from ...problems.model import Model
from ...problems.solution import Solution
from ..continuous.hybrid import HYBRID, HYPERPLANE, NEWTON, Variant
from ..continuous.regions import Region
from ..discrete.hull import solve_hull
from ..discrete.parallel_rows import Merged
from ..discrete.proof_budget import Proving
from ..discrete.pvb import solve_pvb
from .task import Task


class Need(NamedTuple):
    met: Callable[[Model], bool]
    otherwise: str


_TRY_CONTINUOUS = "needs a discrete law; for this model use auto, hybrid or hyperplane"
DISCRETE_XI = Need(lambda model: model.xi.discrete, _TRY_CONTINUOUS)
DISCRETE_ETA = Need(lambda model: model.eta.discrete, _TRY_CONTINUOUS)
A_CONTINUOUS_LAW = Need(
    lambda model: not (model.xi.discrete and model.eta.discrete),
    "needs a continuous law; for this model use auto, enumerate or mip",
)
INDEPENDENT_XI = Need(
    lambda model: model.xi.separable, "needs independent components of ξ; product gives a bound for other laws"
)


@dataclass(frozen=True)
class Method:
    name: str
    run: Callable[[Task], Solution]
    needs: tuple[Need, ...] = ()
    problem: Literal["true", "relaxed", "product"] = "true"
    certifies: bool = False
    """Whether it gives a certificate where both laws are discrete."""
    variant: Variant = NEWTON
    list_costs: bool = False

    def check(self, model: Model) -> None:
        for need in self.needs:
            if not need.met(model):
                raise InputError(f"method: {self.name} {need.otherwise}")


def _auto(task: Task) -> Solution:
    model = task.model
    if not model.xi.discrete:
        return task.convex(task.region(model.xi, model.p), task.tol)
    merged = None if task.proving is Proving.ALWAYS else Merged.of(model)
    if merged and task.lists.if_few(task.xi, model.p) is None:
        return merged.restored(_auto(replace(task, model=merged.model())))
    if model.whole:
        return _mip(task)
    return task.disjunctive(task.lists.if_few(task.xi, model.p))


def _enumerate(task: Task) -> Solution:
    return task.disjunctive(task.lists.required(task.xi, task.model.p))


def _mip(task: Task) -> Solution:
    return task.disjunctive(None if task.proving is Proving.ALWAYS else task.xi.given_points)


def _separable(task: Task) -> Solution:
    if task.model.xi.discrete:
        return _mip(task)
    return _auto(replace(task, variant=NEWTON._replace(name="separable")))


def _relaxation(task: Task) -> Solution:
    if not task.model.xi.discrete:
        return _auto(task)  # there is nothing to relax
    xi = task.region(task.xi, task.model.p)
    if xi.complete and task.costs.complete:
        return task.on_laws(solve_hull(task.model.pair_on(xi.points, task.costs.points), task.clock))
    return replace(task.convex(xi, task.tol), problem="relaxed")


def _pvb(task: Task) -> Solution:
    points = task.lists.required(task.xi, task.model.p)
    return task.on_laws(solve_pvb(task.model.pair_on(points, task.costs.points), task.clock))


def _cone(task: Task) -> Solution:
    points = task.xi.given_points
    if points is None:
        return task.convex(task.priced(task.xi, task.model.p), task.tol)
    found = task.convex(Region(points), task.tol)
    return replace(found, certificate=_relaxation(task).certificate) if task.proving is Proving.ALWAYS else found


def _product(task: Task) -> Solution:
    """Section 6: the product of the marginal probabilities stands in for the joint one."""
    model = task.model
    apart = replace(task, model=model.one_sided().replace(xi=model.xi.decoupled()))
    found = replace(_auto(apart), method="product", problem="product", certificate=None)
    with suppress(OutOfTime):
        found = task.with_probability(found)
    if found.probability is None or found.x is None:
        return found
    if found.probability.lower >= model.p:
        return found.noting("The solution meets the joint constraint, so its value bounds the true optimum.")
    if found.probability.upper < model.p:
        return found.noting("The solution misses the joint constraint: for this law the product is no safe bound.")
    return found.noting("Whether the solution meets the joint constraint is too close to tell.")


METHODS = {
    method.name: method
    for method in (
        Method("auto", _auto, certifies=True),
        Method("enumerate", _enumerate, (DISCRETE_XI,), certifies=True, list_costs=True),
        Method("mip", _mip, (DISCRETE_XI,), certifies=True),
        Method("relaxation", _relaxation, problem="relaxed", certifies=True),
        Method("pvb", _pvb, (DISCRETE_XI, DISCRETE_ETA), "relaxed", certifies=True, list_costs=True),
        Method("cone", _cone, (DISCRETE_XI, DISCRETE_ETA), "relaxed", certifies=True),
        Method("newton", _auto, (A_CONTINUOUS_LAW,)),
        Method("hybrid", _auto, (A_CONTINUOUS_LAW,), variant=HYBRID),
        Method("hyperplane", _auto, (A_CONTINUOUS_LAW,), variant=HYPERPLANE),
        Method("separable", _separable, (INDEPENDENT_XI,), certifies=True),
        Method("product", _product, problem="product"),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]
