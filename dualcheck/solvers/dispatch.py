"""Running a method on a model, and finishing its answer."""

import math
import time
from dataclasses import replace

from ..core.clock import Clock, OutOfTime
from ..core.errors import SizeLimit, Undecided
from ..core.numbers import check_tolerance
from ..core.watchdog import enforced
from ..problems.model import Model
from ..problems.solution import Solution, unfinished
from .discrete.proving import Proving
from .first_bounds import first_bounds, with_first
from .listing import PointLists
from .methods import Method, method_named
from .row_levels import bracketed
from .task import CONTINUOUS_TOL, Task

_MOMENT = 0.1  # seconds


class Dispatcher:
    """Solves models that share their laws and one deadline."""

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
        method = method_named(name)
        method.check(model)
        if model.row_levels:
            return self._row_by_row(model, method)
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
        return self._with_probability(task, solution) if solution.probability is None else solution

    def _with_probability(self, task: Task, solution: Solution) -> Solution:
        for _ in range(1 + bool(self.clock.remaining)):
            # Once the time is up, a rougher figure gets a moment more.
            clock = self.clock if self.clock.remaining else Clock(_MOMENT)
            try:
                return enforced(clock, lambda: task.with_probability(solution))
            except (OutOfTime, KeyboardInterrupt) as cause:
                self.clock.stopped(cause)
        return solution.noting("There was no time left to compute the probability that the solution reaches.")

    def _row_by_row(self, model: Model, method: Method) -> Solution:
        try:
            corner = enforced(self.clock, lambda: model.corner, grace=True)
        except (OutOfTime, KeyboardInterrupt) as cause:
            return unfinished(method.name, self.clock.stopped(cause))
        except Undecided as cause:
            return unfinished(method.name, f"Cannot tell: {cause}.")
        name = method.name if method.problem == "relaxed" or method.name == "mip" else "auto"
        high = self.solve(model.above(corner.high), name)
        low = high if corner.low == corner.high else self.solve(model.above(corner.low), name)
        found = bracketed(model, low, high, self.corner_tol)
        return self._with_probability(
            Task(model, self.tol, self.clock, self.lists, self.proving), replace(found, method="quantiles")
        )

    def _run(self, method: Method, task: Task, *, in_hand: bool) -> Solution:
        try:
            if not self.clock.remaining and (in_hand or time.monotonic() > self.clock.last_moment):
                raise OutOfTime
            return enforced(self.clock, lambda: method.run(task))
        except (OutOfTime, KeyboardInterrupt) as cause:
            reason = self.clock.stopped(cause)
        except Undecided as cause:
            reason = f"Cannot tell: {cause}."
        except OverflowError:
            raise SizeLimit("the model's numbers are too large for a method that uses floats; rescale them") from None
        return unfinished(method.name, reason, problem=method.problem)
