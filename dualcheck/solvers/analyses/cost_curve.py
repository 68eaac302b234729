"""The optimum at several levels p, within one time limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher
from ..dispatch.methods import method_named
from ..steps.initial_bounds import with_first

_QUICK_SHARE = 0.25  # of the time limit, for the quick bounds at all levels together


class CostCurve:
    """Under a time limit, each level gets its quick bounds before the main solve, which may use up all the rest."""

    def __init__(self, model: Model, levels: Sequence[Fraction], dispatcher: Dispatcher, method: str) -> None:
        self.model, self.dispatcher, self.method = model, dispatcher, method
        self.variants = [model.replace(p=[p] * len(model.levels) if model.levels else p) for p in levels]
        self._quick: dict[Fraction, Solution] = {}

    def bound_quickly(self) -> None:
        clock, solves = self.dispatcher.clock, method_named(self.method).problem
        if clock.deadline == math.inf or solves == "product":
            return
        allotted = clock.at_most(_QUICK_SHARE * clock.remaining)
        # A solution at the highest level serves for all, and so does a lower bound at the lowest.
        rising = sorted(self.variants, key=lambda variant: variant.p)
        for variant in (*rising[-1:], *rising[:-1]):
            if allotted.remaining and not self._is_main(variant):
                quick = Dispatcher(self.dispatcher.tol, allotted, self.dispatcher.lists.max_points)
                found = quick.bound_quickly(variant.relaxed() if solves == "relaxed" else variant)
                self._quick[variant.p] = found

    def _is_main(self, variant: Model) -> bool:
        return (variant.p, variant.levels) == (self.model.p, self.model.levels)

    def solutions(self, main: Solution) -> list[tuple[Fraction, Solution]]:
        """Return each level with its solution, in the minimised sense. `main` is that of the model itself."""
        found = []
        for variant in self.variants:
            if self._is_main(variant):
                solution = main
            elif variant.p in self._quick and not self.dispatcher.clock.remaining:
                solution = replace(self._quick[variant.p], problem=main.problem)
            else:
                solution = self.dispatcher.solve(variant, self.method)
                solution = with_first(solution, self._quick[variant.p]) if variant.p in self._quick else solution
            found.append((variant.p, solution))
        return [(p, each if each is main else _with_neighbours(p, each, found)) for p, each in found]


def _with_neighbours(p: Fraction, solution: Solution, curve: Sequence[tuple[Fraction, Solution]]) -> Solution:
    """Tighten unfinished bounds: a lower bound holds at every higher level, and a solution at every lower one."""
    for level, other in curve:
        if solution.status != "limit" or other.on_solvers_word or level == p:
            continue
        evidence = weakest([solution.evidence, other.evidence])
        if level < p and solution.lower < other.lower <= (solution.upper if solution.value is None else solution.value):
            solution = replace(solution, lower=other.lower, evidence=evidence, certificate=None)
            if other.status == "infeasible":
                solution = replace(solution, status="infeasible", notes=())
        if level > p and solution.lower <= other.upper < solution.upper and other.value is not None:
            kept = {key: getattr(other, key) for key in ("upper", "value", "x", "y", "point", "probability")}
            solution = replace(solution, **kept, z=None, u=None, evidence=evidence, certificate=None)
    return solution
