"""HiGHS on the formulation of (7): a proposal, and a bound that is only its word."""

from collections.abc import Sequence

import numpy as np

from ...certificates.chance import Formulation
from ...certificates.rationals import Vector
from ...core.clock import Clock
from ...core.floats import Floats
from ...core.routes import takes
from ...programs.float_mip import FloatMip, MipAnswer
from ...programs.integer.branching import WHOLE

_LARGE = 200  # binaries from which a first solution and fixing pay for themselves
_FIRST_NODES = 200  # the search for a first solution is kept this short
_ALL_NODES = 2**31 - 1
_ENDLESS_NODES = 100_000  # HiGHS may never end on whole variables with no bounds


def depths_of(formulation: Formulation, x: Floats | Vector) -> list[int]:
    """How many steps down each ladder are taken, at least in part."""
    return [sum(bool(value > WHOLE) for value in x[steps.start : steps.stop]) for steps in formulation.steps]


class Proposer:
    def __init__(self, formulation: Formulation, own_integers: Sequence[int]) -> None:
        """`own_integers` are the model's whole variables. The program's others are binary."""
        self.formulation, program = formulation, formulation.program
        self.binaries = list(program.integer[len(own_integers) :])
        self.nodes = _ENDLESS_NODES if own_integers else _ALL_NODES
        self.mip = FloatMip(program.relaxation, program.integer)

    def relax(self, clock: Clock) -> MipAnswer:
        return self.mip.solve(clock, gap=None)

    def solve(self, relaxed: MipAnswer, gap: float, clock: Clock) -> MipAnswer:
        """Find a first solution near the relaxed one, fix each binary that cannot improve on it, and solve the rest."""
        if (
            relaxed.x is None
            or relaxed.reduced_costs is None
            or not takes("fixing binaries", len(self.binaries) >= _LARGE)
        ):
            return self.mip.solve(clock, gap=gap, mip_max_nodes=self.nodes)
        self._confine_near(relaxed.x)
        first = self.mip.solve(clock, gap=gap, mip_max_nodes=_FIRST_NODES)
        if first.x is not None and not clock.remaining:
            return first._replace(bound=relaxed.bound, finished=False)
        doubt = WHOLE * 2.0**-self.mip.scaled.objective + 1e-9 * abs(relaxed.bound)
        self._fix(relaxed.reduced_costs[self.binaries], first.value - relaxed.bound + doubt)
        final = self.mip.solve(clock, gap=gap, start=first.x, mip_max_nodes=self.nodes)
        best = first if first.value < final.value else final
        return MipAnswer(best.x, best.value, max(min(final.bound, first.value), relaxed.bound), final.finished)

    def _confine_near(self, x: Floats) -> None:
        """Let each ladder move one rung above the steps that x takes whole, and two below those that it touches."""
        low, high = np.zeros(len(x)), np.ones(len(x))
        for steps, depth in zip(self.formulation.steps, depths_of(self.formulation, x), strict=True):
            whole = int((x[steps.start : steps.stop] > 1 - WHOLE).sum())
            low[steps[: max(whole - 1, 0)]] = 1
            high[steps[depth + 2 :]] = 0
        self.mip.confine(self.binaries, low[self.binaries], high[self.binaries])

    def _fix(self, reduced_costs: Floats, room: float) -> None:
        """A binary stays at its bound if leaving it would cost more than the room below the first solution."""
        self.mip.confine(self.binaries, (reduced_costs < -room).astype(float), (reduced_costs <= room).astype(float))
