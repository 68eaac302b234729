"""The entry point of the solvers: it runs a method on a model, completes the result, and has it checked.

The `api` package and `solvers.analyses` solve chance-constrained models through a `Dispatcher`. The methods are in
`methods.py`. This module adds what they all share: the time limit, individual chance constraints, the probability and
the true cost of the solution, and the exit check, in which `recheck` verifies a result with code of its own.
"""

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
from ..steps.individual_constraints import combine_corner_results
from ..steps.initial_bounds import find_initial_bounds, with_initial_bounds
from .methods import Method, method_named
from .point_lists import PointLists
from .task import CONTINUOUS_TOL, Task

_MOMENT = 0.1
"""The seconds that each finishing step gets once the time limit has passed."""
_CHECK_SHARE = 0.03
"""The time for confirming a solution's probability by a second method, as a share of the time that the solve took."""
_MAX_CHECK_SECONDS = 5.0
"""The most seconds for that second method, however long the solve took."""


class Dispatcher:
    """A runner for solves that share one deadline, one tolerance, and the lists of p-efficient points."""

    def __init__(
        self, tol: float | None, clock: Clock, max_points: int | None, proving: Proving = Proving.WITHIN_BUDGET
    ) -> None:
        """Set the relative gap `tol` and the most p-efficient points to list. None selects the default of either."""
        check_tolerance(tol)
        self.tol = tol
        self.clock = clock
        self.lists = PointLists(clock, max_points)
        self.proving = proving

    @property
    def corner_tol(self) -> float:
        """The relative gap allowed between the optima at the lower and the upper bounds on the quantiles of ξ."""
        return CONTINUOUS_TOL if self.tol is None else self.tol

    def solve(self, model: Model, name: str = "auto") -> Solution:
        """Solve the model by the method with this name. The result is for a minimum, and has passed the exit check."""
        method = method_named(name)
        started = time.monotonic()
        method.check(model)
        solution = self._solve_individual(model, method) if model.row_levels else self._solve_joint(model, method)
        return self._finished(model, solution, started)

    def bound_quickly(self, model: Model) -> Solution:
        """Return only the two quick bounds of `find_initial_bounds`.

        A model with individual chance constraints is solved in full instead.
        """
        if model.row_levels:
            return self.solve(model)
        started = time.monotonic()
        initial = find_initial_bounds(model, self.clock, improve=False)
        solution = with_initial_bounds(unfinished("quantiles", "The time limit was reached."), initial)
        return self._finished(model, solution, started, with_probability=False)

    def worst_cost(self, model: Model, x: Vector) -> Solution:
        """Return a result whose optimum is the largest cᵀx over the model's cost vectors c, for this x.

        It solves a model with the same costs, in which pairs of inequalities fix x and the chance constraint is 0 ≥ 0.
        """
        n = model.T.width
        fixed_x = Model(
            p=Fraction(1, 2),
            xi=Points([(0,)]),
            eta=model.eta,
            p_eta=model.p_eta,
            A=Matrix(tuple({j: sign} for sign in (1, -1) for j in range(n)), n),
            b=[sign * value for sign in (1, -1) for value in x],
            T=Matrix(({},), n),
        )
        task = Task(fixed_x, self.tol, self.clock, self.lists, self.proving)
        return self._run(method_named("auto"), task, has_fallback=False)

    def _solve_joint(self, model: Model, method: Method) -> Solution:
        """Solve a model with a joint chance constraint. A result that ends at a limit gets the initial bounds too.

        The initial bounds are computed first if there is a time limit, and otherwise only when they are needed.
        """
        drops_integrality = bool(model.integer_columns) and method.problem == "relaxed"
        # A certificate contains all the cost vectors, so they must be listed if one is required.
        list_costs = method.list_costs or self.proving is Proving.ALWAYS
        task = Task(
            model.relaxed() if drops_integrality else model,
            self.tol,
            self.clock,
            self.lists,
            self.proving,
            method.variant,
            list_costs,
        )
        initial = find_initial_bounds(task.model, self.clock) if self.clock.deadline < math.inf else None
        has_fallback = bool(initial and initial.x) and self.proving is not Proving.ALWAYS
        solution = self._run(method, task, has_fallback=has_fallback)
        if solution.status == "limit":
            solution = with_initial_bounds(solution, initial or find_initial_bounds(task.model, self.clock))
        if drops_integrality:
            solution = replace(solution, problem="relaxed").noting("The integer variables were taken as continuous.")
        return solution

    def _solve_individual(self, model: Model, method: Method) -> Solution:
        """Solve a model with individual chance constraints, which say that Tx + Wy is at least a vector of quantiles.

        If the quantiles are known only within bounds, the model is solved at both bounds.
        """
        try:
            corner = enforced(self.clock, lambda: model.quantile_bounds, grace=True)
        except (OutOfTime, KeyboardInterrupt) as cause:
            return unfinished(method.name, self.clock.stopped(cause))
        except Undecided as cause:
            return unfinished(method.name, f"Cannot decide: {cause}.")
        # In the models solved below, ξ is a single point, so a method chosen for the original ξ may not apply.
        if method.problem != "relaxed" and method.name != "mip":
            method = method_named("auto")
        high = self._solve_joint(model.above(corner.high), method)
        low = high if corner.low == corner.high else self._solve_joint(model.above(corner.low), method)
        return replace(combine_corner_results(model, low, high, self.corner_tol), method="quantiles")

    def _run(self, method: Method, task: Task, *, has_fallback: bool) -> Solution:
        """Run a method under the time limit. A timeout, Ctrl-C or an undecided probability gives the status "limit".

        After the deadline, the method is started only during the grace period, and only if the caller has no fallback,
        which is a feasible solution that it could report instead.
        """
        try:
            if not self.clock.remaining and (has_fallback or time.monotonic() > self.clock.last_moment):
                raise OutOfTime
            solution = enforced(self.clock, lambda: method.run(task))
            return task.with_unverified_flag(solution)
        except (OutOfTime, KeyboardInterrupt) as cause:
            reason = self.clock.stopped(cause)
        except Undecided as cause:
            reason = f"Cannot decide: {cause}."
        except OverflowError:
            raise SizeLimit("the model's numbers are too large for a method that uses floats; rescale them") from None
        return unfinished(method.name, reason, problem=method.problem)

    def _finished(self, model: Model, solution: Solution, started: float, *, with_probability: bool = True) -> Solution:
        """Return the solution with its true cost and its probability, once it has passed the exit check.

        `started` is the reading of `time.monotonic` at which the solve began.
        """
        if solution.x is not None and solution.status == "limit" and model.eta.given_points is None:
            solution = self._with_true_cost(model, solution)
        if solution.x is not None and model.restated:
            solution = _with_auxiliaries_set(model, solution)
        statement = Statement.of(model, self.lists.known(model.eta, model.p_eta))
        check_solution(statement, solution)
        if solution.x is None:
            return solution
        if with_probability and solution.probability is None and model.xi.given_points is None:
            solution = self._with_probability(model, solution)
        check_seconds = min(_CHECK_SHARE * (time.monotonic() - started), _MAX_CHECK_SECONDS)
        return self.checked(statement, solution, check_seconds)

    def _with_probability(self, model: Model, solution: Solution) -> Solution:
        """Return the solution with P(Tx + Wy ≥ ξ), or with a note that there was no time to compute it."""
        task = Task(model, self.tol, self.clock, self.lists, self.proving)
        completed = self._run_even_if_late(lambda: task.with_probability(solution))
        return completed or solution.noting("There was no time left to compute the solution's probability.")

    def checked(self, stated: Statement, solution: Solution, seconds: float) -> Solution:
        """Return the solution once a second method, given about these seconds, has confirmed its probability.

        If there is no time for that, the solution gets a note instead. A mismatch raises `InternalError`.
        """

        def check() -> Solution:
            seconds_left = max(self.clock.remaining, _MOMENT)
            check_probability(stated, solution, min(seconds, seconds_left / 2))
            return solution

        if stated.xi.given_points is not None:
            return check()
        confirmed = self._run_even_if_late(check)
        return confirmed or solution.noting(
            "There was no time left to confirm the solution's probability by a second method."
        )

    def _run_even_if_late(self, step: Callable[[], Solution]) -> Solution | None:
        """Run a finishing step, and return its result, or None if it did not end in time.

        If the time limit passes before or during the step, the step gets one attempt of `_MOMENT` seconds.
        """
        attempts = 2 if self.clock.remaining else 1
        for _ in range(attempts):
            try:
                clock = self.clock if self.clock.remaining else Clock(_MOMENT, grace=_MOMENT)
                return enforced(clock, step)
            except (OutOfTime, KeyboardInterrupt) as cause:
                self.clock.stopped(cause)
        return None

    def _with_true_cost(self, model: Model, solution: Solution) -> Solution:
        """Return the solution with its worst cost as its value, or with no value if that cost cannot be found.

        Under a distribution of costs, a search that ends early knows only an upper bound on its solution's cost.
        """
        assert solution.x is not None and solution.y is not None
        dispatcher = self
        if self.clock.remaining < _MOMENT:
            dispatcher = Dispatcher(self.tol, Clock(2 * _MOMENT, grace=_MOMENT), self.lists.max_points, self.proving)
        cost = dispatcher.worst_cost(model, solution.x)
        if cost.status != "optimal" or cost.value is None:
            return replace(solution, value=None).noting(
                "The cost of the solution is known only to be within the bounds."
            )
        value = min(cost.value + dot(model.q, solution.y), solution.upper)
        if value < solution.lower:
            # Only an estimate or an unverified bound can be so far off, so this is not an internal error.
            return replace(solution, value=None)
        evidence = weakest([solution.evidence, cost.evidence])
        unverified = solution.unverified_bound or cost.on_solvers_word
        return replace(solution, value=Fraction(value), upper=value, evidence=evidence, unverified_bound=unverified)


def _with_auxiliaries_set(model: Model, solution: Solution) -> Solution:
    """Return the solution with each auxiliary variable set to the value of the expression that it stands for.

    The conversion of a model to the standard form (7) adds such variables. Setting them can lower the cost, which is
    recomputed if the cost vectors are given as a list.
    """
    assert solution.x is not None and solution.y is not None
    x = model.naming.with_auxiliaries_set(solution.x)
    if x == solution.x or solution.value is None or model.eta.given_points is None:
        return replace(solution, x=x)
    # The points of η are the negated cost vectors.
    cost_of_x = max(-dot(point, x) for point in model.eta.given_points)
    value = Fraction(cost_of_x + dot(model.q, solution.y))
    return replace(solution, x=x, value=value, upper=min(solution.upper, value))
