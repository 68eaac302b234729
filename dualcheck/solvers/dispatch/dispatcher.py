"""Running a method on a model, finishing its answer, and having that checked."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ...certificates.rationals import Vector, dot
from ...core.clock import Clock, OutOfTime
from ...core.errors import SizeLimit, Undecided
from ...core.matrix import Matrix
from ...core.numbers import check_tolerance
from ...core.time_limits import enforced
from ...laws.discrete.listed_points import Points
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution, unfinished
from ...recheck.exit_check import Statement, check_probability, check_solution
from ..discrete.proof_budget import Proving
from ..steps.individual_constraints import bracketed
from ..steps.initial_bounds import first_bounds, with_first
from .methods import Method, method_named
from .point_lists import PointLists
from .task import CONTINUOUS_TOL, Task

_MOMENT = 0.1  # seconds that each finishing step gets once the time is up
_CHECK_SHARE = 0.03  # of the time that a solve took: what the second method for its probability may add
_MOST_CHECK = 5.0  # seconds


class Dispatcher:
    """Solves models that share their distributions and one deadline."""

    def __init__(
        self, tol: float | None, clock: Clock, max_points: int | None, proving: Proving = Proving.WITHIN_BUDGET
    ) -> None:
        check_tolerance(tol)
        self.tol, self.clock, self.lists = tol, clock, PointLists(clock, max_points)
        self.proving = proving

    @property
    def corner_tol(self) -> float:
        """For optima that are bracketed between the two corners of the quantiles."""
        return CONTINUOUS_TOL if self.tol is None else self.tol

    def solve(self, model: Model, name: str = "auto") -> Solution:
        """Return the result of the method with this name, in the minimised sense. It has passed the exit check."""
        method, started = method_named(name), time.monotonic()
        method.check(model)
        solution = self._row_by_row(model, method) if model.row_levels else self._jointly(model, method)
        return self._finished(model, solution, started)

    def bound_quickly(self, model: Model) -> Solution:
        """Return only the two quick bounds of `first_bounds`, or the solution if each row has a level of its own."""
        if model.row_levels:
            return self.solve(model)
        started = time.monotonic()
        first = first_bounds(model, self.clock, improved=False)
        solution = with_first(unfinished("quantiles", "The time limit was reached."), first)
        return self._finished(model, solution, started, with_probability=False)

    def worst_cost(self, model: Model, x: Vector) -> Solution:
        """Return the largest cᵀx over the model's costs, as the optimum of a model in which x is held fixed."""
        n = model.T.width
        held = Model(
            p=Fraction(1, 2),
            xi=Points([(0,)]),
            eta=model.eta,
            p_eta=model.p_eta,
            A=Matrix(tuple({j: sign} for sign in (1, -1) for j in range(n)), n),
            b=[sign * value for sign in (1, -1) for value in x],
            T=Matrix(({},), n),
        )
        return self._run(
            method_named("auto"), Task(held, self.tol, self.clock, self.lists, self.proving), in_hand=False
        )

    def _jointly(self, model: Model, method: Method) -> Solution:
        dropped = bool(model.whole) and method.problem == "relaxed"
        list_costs = method.list_costs or self.proving is Proving.ALWAYS  # a certificate holds the costs
        task = Task(
            model.relaxed() if dropped else model,
            self.tol,
            self.clock,
            self.lists,
            self.proving,
            method.variant,
            list_costs,
        )
        first = first_bounds(task.model, self.clock) if self.clock.deadline < math.inf else None
        solution = self._run(method, task, in_hand=bool(first and first.x) and self.proving is not Proving.ALWAYS)
        if solution.status == "limit":
            solution = with_first(solution, first or first_bounds(task.model, self.clock))
        if dropped:
            solution = replace(solution, problem="relaxed").noting("The whole variables were taken as continuous.")
        return solution

    def _row_by_row(self, model: Model, method: Method) -> Solution:
        try:
            corner = enforced(self.clock, lambda: model.corner, grace=True)
        except (OutOfTime, KeyboardInterrupt) as cause:
            return unfinished(method.name, self.clock.stopped(cause))
        except Undecided as cause:
            return unfinished(method.name, f"Cannot tell: {cause}.")
        if method.problem != "relaxed" and method.name != "mip":
            method = method_named("auto")
        high = self._jointly(model.above(corner.high), method)
        low = high if corner.low == corner.high else self._jointly(model.above(corner.low), method)
        return replace(bracketed(model, low, high, self.corner_tol), method="quantiles")

    def _run(self, method: Method, task: Task, *, in_hand: bool) -> Solution:
        try:
            if not self.clock.remaining and (in_hand or time.monotonic() > self.clock.last_moment):
                raise OutOfTime
            return task.labelled(enforced(self.clock, lambda: method.run(task)))
        except (OutOfTime, KeyboardInterrupt) as cause:
            reason = self.clock.stopped(cause)
        except Undecided as cause:
            reason = f"Cannot tell: {cause}."
        except OverflowError:
            raise SizeLimit("the model's numbers are too large for a method that uses floats; rescale them") from None
        return unfinished(method.name, reason, problem=method.problem)

    def _finished(self, model: Model, solution: Solution, started: float, *, with_probability: bool = True) -> Solution:
        """Give the solution its true cost and its probability, and check it."""
        if solution.x is not None and solution.status == "limit" and model.eta.given_points is None:
            solution = self._with_true_cost(model, solution)
        if solution.x is not None and model.restated:
            solution = _settled(model, solution)
        stated = Statement.of(model, self.lists.known(model.eta, model.p_eta))
        check_solution(stated, solution)
        if solution.x is None:
            return solution
        if with_probability and solution.probability is None and model.xi.given_points is None:
            task, found = Task(model, self.tol, self.clock, self.lists, self.proving), solution
            solution = self._even_if_late(lambda: task.with_probability(found)) or solution.noting(
                "There was no time left to compute the probability that the solution reaches."
            )
        return self.checked(stated, solution, min(_CHECK_SHARE * (time.monotonic() - started), _MOST_CHECK))

    def checked(self, stated: Statement, solution: Solution, seconds: float) -> Solution:
        """Return the solution once a second method, given about these seconds, has confirmed its probability."""

        def check() -> Solution:
            check_probability(stated, solution, min(seconds, max(self.clock.remaining, _MOMENT) / 2))
            return solution

        if stated.xi.given_points is not None:
            return check()
        return self._even_if_late(check) or solution.noting(
            "There was no time left to confirm its probability by a second method."
        )

    def _even_if_late(self, step: Callable[[], Solution]) -> Solution | None:
        """Run a finishing step. If the time is up before or during it, it gets a moment more."""
        for _ in range(1 + bool(self.clock.remaining)):
            try:
                return enforced(self.clock if self.clock.remaining else Clock(_MOMENT, grace=_MOMENT), step)
            except (OutOfTime, KeyboardInterrupt) as cause:
                self.clock.stopped(cause)
        return None

    def _with_true_cost(self, model: Model, solution: Solution) -> Solution:
        """Return the solution with its worst cost as its value, or with no value if that cost cannot be found.

        Under a distribution of costs, a search that ends early knows only an upper bound on its solution's cost.
        """
        assert solution.x is not None and solution.y is not None
        pricer = self
        if self.clock.remaining < _MOMENT:
            pricer = Dispatcher(self.tol, Clock(2 * _MOMENT, grace=_MOMENT), self.lists.max_points, self.proving)
        cost = pricer.worst_cost(model, solution.x)
        if cost.status != "optimal" or cost.value is None:
            return replace(solution, value=None).noting(
                "The cost of the solution is known only to be within the bounds."
            )
        value = min(cost.value + dot(model.q, solution.y), solution.upper)
        if value < solution.lower:  # only an estimate or an unverified bound can be so far off
            return replace(solution, value=None)
        evidence = weakest([solution.evidence, cost.evidence])
        unverified = solution.unverified_bound or cost.on_solvers_word
        return replace(solution, value=Fraction(value), upper=value, evidence=evidence, unverified_bound=unverified)


def _settled(model: Model, solution: Solution) -> Solution:
    """Set the hidden variables of a restated model to the values that they stand for. That can lower the cost."""
    assert solution.x is not None and solution.y is not None
    x = model.naming.settled(solution.x)
    if x == solution.x or solution.value is None or model.eta.given_points is None:
        return replace(solution, x=x)
    value = Fraction(max(-dot(point, x) for point in model.eta.given_points) + dot(model.q, solution.y))
    return replace(solution, x=x, value=value, upper=min(solution.upper, value))
