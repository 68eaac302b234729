"""The optimum of one model at several probability levels p, all within one time limit.

`api.solving` calls `CostCurve.bound_quickly`, then solves the model at its own p (the "main" solve), and then calls
`CostCurve.solutions`. The minimum cost cannot fall as p rises, so solves that are unfinished can share their bounds.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher
from ..dispatch.methods import method_named
from ..steps.initial_bounds import with_initial_bounds

# The quick bounds at all levels together may take this fraction of the remaining time.
_QUICK_SHARE = 0.25


class CostCurve:
    """The solves of a model at each of the given levels, by the method with the given name.

    `variants` holds the model at each level. If the model has a level for each random constraint, a variant sets them
    all to its level.
    """

    def __init__(self, model: Model, levels: Sequence[Fraction], dispatcher: Dispatcher, method: str) -> None:
        self.model, self.dispatcher, self.method = model, dispatcher, method
        self.variants = [model.replace(p=[p] * len(model.levels) if model.levels else p) for p in levels]
        self._quick_bounds: dict[Fraction, Solution] = {}

    def bound_quickly(self) -> None:
        """Under a time limit, find quick bounds at each level before the main solve, which may use up all the time.

        Nothing is done for the product method, since the quick bounds do not hold for the problem that it solves.
        """
        clock = self.dispatcher.clock
        problem = method_named(self.method).problem
        if clock.deadline == math.inf or problem == "product":
            return
        allotted = clock.at_most(_QUICK_SHARE * clock.remaining)
        # The highest level comes first, since its solution is feasible at all levels. The lowest comes next, since its
        # lower bound holds at all levels.
        rising = sorted(self.variants, key=lambda variant: variant.p)
        for variant in (*rising[-1:], *rising[:-1]):
            if allotted.remaining and not self._is_main(variant):
                quick = Dispatcher(self.dispatcher.tol, allotted, self.dispatcher.lists.max_points)
                found = quick.bound_quickly(variant.relaxed() if problem == "relaxed" else variant)
                self._quick_bounds[variant.p] = found

    def _is_main(self, variant: Model) -> bool:
        """Return whether a variant has the model's own probability levels, so that the main solve covers it."""
        return (variant.p, variant.levels) == (self.model.p, self.model.levels)

    def solutions(self, main: Solution) -> list[tuple[Fraction, Solution]]:
        """Solve the variants, and return each level with its result, in the minimised sense.

        `main` is the result for the model itself. Once the time is up, a level that has quick bounds gets only those.
        """
        curve = []
        for variant in self.variants:
            quick = self._quick_bounds.get(variant.p)
            if self._is_main(variant):
                solution = main
            elif quick is not None and not self.dispatcher.clock.remaining:
                solution = replace(quick, problem=main.problem)
            else:
                solution = self.dispatcher.solve(variant, self.method)
                if quick is not None:
                    solution = with_initial_bounds(solution, quick)
            curve.append((variant.p, solution))
        return [(p, main if solution is main else _tightened(p, solution, curve)) for p, solution in curve]


def _tightened(p: Fraction, solution: Solution, curve: Sequence[tuple[Fraction, Solution]]) -> Solution:
    """Return the result at level p, with its bounds tightened by the results at other levels if it is unfinished.

    A lower bound holds at every higher level, and a solution is feasible at every lower level. Unverified solver
    results are not used, and neither is a bound that would cross the result's own.
    """
    for level, other in curve:
        if solution.status != "limit" or other.on_solvers_word or level == p:
            continue
        evidence = weakest([solution.evidence, other.evidence])
        best_cost = solution.upper if solution.value is None else solution.value
        if level < p and solution.lower < other.lower <= best_cost:
            solution = replace(solution, lower=other.lower, evidence=evidence, certificate=None)
            if other.status == "infeasible":
                solution = replace(solution, status="infeasible", notes=())
        if level > p and solution.lower <= other.upper < solution.upper and other.value is not None:
            borrowed = {key: getattr(other, key) for key in ("upper", "value", "x", "y", "point", "probability")}
            solution = replace(solution, **borrowed, z=None, u=None, evidence=evidence, certificate=None)
    return solution
