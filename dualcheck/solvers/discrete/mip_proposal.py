"""HiGHS on the MILP formulation of (7), which gives `mip.py` a proposed solution and an unverified lower bound.

The MILP has a "ladder" of values for each random constraint, with a binary for each step down it (see `mip.py`).

Reduced-cost fixing is a special-case route here, for MILPs with at least `_MIN_BINARIES_FOR_FIXING` binaries, such as
those of large scenario tables. A smaller MILP goes to HiGHS as it is.
"""

from collections.abc import Sequence

import numpy as np

from ...certificates.chance import Formulation
from ...certificates.rationals import Vector
from ...core.clock import Clock
from ...core.floats import Floats
from ...core.routes import use_route
from ...programs.float_mip import FloatMip, MipAnswer
from ...programs.integer.branching import INTEGRALITY_TOL

_MIN_BINARIES_FOR_FIXING = 200
"""The number of binaries from which a first solution and reduced-cost fixing save more time than they take."""
_FIRST_SOLUTION_NODES = 200
"""The node limit of the search for a first solution."""
_NO_NODE_LIMIT = 2**31 - 1
"""The largest node limit that HiGHS accepts."""
_GENERAL_INTEGER_NODES = 100_000
"""The node limit if the model has integer variables. HiGHS may never end if they have no bounds."""


def depths_of(formulation: Formulation, x: Floats | Vector) -> list[int]:
    """Return for each ladder the number of steps that x takes down it, counting a step with a fractional binary too."""
    return [sum(bool(value > INTEGRALITY_TOL) for value in x[steps.start : steps.stop]) for steps in formulation.steps]


class Proposer:
    """One formulation of (7), loaded into HiGHS."""

    def __init__(self, formulation: Formulation, model_integers: Sequence[int]) -> None:
        """Load the MILP. Its integer variables are the model's own, `model_integers`, followed by binaries."""
        program = formulation.program
        self.formulation = formulation
        self.binaries = list(program.integer[len(model_integers) :])
        self.node_limit = _GENERAL_INTEGER_NODES if model_integers else _NO_NODE_LIMIT
        self.mip = FloatMip(program.relaxation, program.integer)

    def solve_relaxation(self, clock: Clock) -> MipAnswer:
        """Solve the LP relaxation of the MILP."""
        return self.mip.solve(clock, gap=None)

    def solve(self, relaxed: MipAnswer, gap: float, clock: Clock) -> MipAnswer:
        """Solve the MILP to the relative `gap`. `relaxed` is the solution of its LP relaxation.

        A large MILP is solved in three stages: a short search near `relaxed` finds a first solution, reduced-cost
        fixing removes the binaries that cannot improve on it, and HiGHS solves the rest.
        """
        if (
            relaxed.x is None
            or relaxed.reduced_costs is None
            or not use_route("fixing binaries", len(self.binaries) >= _MIN_BINARIES_FOR_FIXING)
        ):
            return self.mip.solve(clock, gap=gap, mip_max_nodes=self.node_limit)
        self._confine_near(relaxed.x)
        first = self.mip.solve(clock, gap=gap, mip_max_nodes=_FIRST_SOLUTION_NODES)
        if first.x is not None and not clock.remaining:
            # The short search's own bound holds only near the relaxed solution.
            return first._replace(bound=relaxed.bound, finished=False)
        # The margin allows for HiGHS's tolerance, which applies to the scaled objective, and for rounding.
        margin = INTEGRALITY_TOL * 2.0**-self.mip.scaled.objective + 1e-9 * abs(relaxed.bound)
        self._fix_by_reduced_costs(relaxed.reduced_costs[self.binaries], first.value - relaxed.bound + margin)
        final = self.mip.solve(clock, gap=gap, start=first.x, mip_max_nodes=self.node_limit)
        best = first if first.value < final.value else final
        # The final bound does not cover the solutions that fixing removed, but they cost more than the first solution.
        bound = max(min(final.bound, first.value), relaxed.bound)
        return MipAnswer(best.x, best.value, bound, final.finished)

    def _confine_near(self, x: Floats) -> None:
        """Fix the binaries of the steps that are far from the depths of the relaxed solution x.

        On each ladder, the steps that stay free run from the last that x takes in full to the second after the last
        that it takes at all.
        """
        lower, upper = np.zeros(len(x)), np.ones(len(x))
        for steps, depth in zip(self.formulation.steps, depths_of(self.formulation, x), strict=True):
            fully_taken = int((x[steps.start : steps.stop] > 1 - INTEGRALITY_TOL).sum())
            lower[steps[: max(fully_taken - 1, 0)]] = 1
            upper[steps[depth + 2 :]] = 0
        self.mip.set_bounds(self.binaries, lower[self.binaries], upper[self.binaries])

    def _fix_by_reduced_costs(self, reduced_costs: Floats, gap: float) -> None:
        """Fix each binary that cannot leave its value in the LP relaxation in any better solution, and free the others.

        Flipping a binary with the reduced cost d raises the LP's bound by at least |d|. With `gap` as the distance from
        that bound to the first solution, a binary is therefore fixed at 0 if d > gap, and at 1 if d < −gap.
        """
        lower = (reduced_costs < -gap).astype(float)
        upper = (reduced_costs <= gap).astype(float)
        self.mip.set_bounds(self.binaries, lower, upper)
