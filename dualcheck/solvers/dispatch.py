"""Running a method on a model, and finishing its answer."""

import math
from dataclasses import replace

from ..core.clock import Clock, OutOfTime
from ..core.errors import SizeLimit, Undecided
from ..core.numbers import check_tolerance
from ..problems.model import Model
from ..problems.solution import Solution
from .discrete.mip import Proving
from .listing import PointLists
from .methods import method_named
from .task import Task


class Dispatcher:
    """Solves models that share their laws and one deadline."""

    def __init__(
        self, tol: float | None, clock: Clock, max_points: int | None, proving: Proving = Proving.WITHIN_BUDGET
    ) -> None:
        check_tolerance(tol)
        self.tol, self.clock, self.lists = tol, clock, PointLists(clock, max_points)
        self.proving = proving

    def solve(self, model: Model, name: str = "auto") -> Solution:
        method = method_named(name)
        method.check(model)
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
        try:
            solution = method.run(task)
        except (OutOfTime, KeyboardInterrupt) as cause:
            reason = self.clock.stopped(cause)
        except Undecided as cause:
            reason = f"Cannot tell: {cause}."
        except OverflowError:
            raise SizeLimit("the model's numbers are too large for a method that uses floats; rescale them") from None
        else:
            if dropped:
                solution = replace(solution, problem="relaxed").noting("The whole variables were taken as continuous.")
            return task.with_probability(solution) if solution.probability is None else solution
        return Solution("limit", name, "exact", -math.inf, math.inf, problem=method.problem, notes=[reason])
