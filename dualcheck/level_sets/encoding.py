"""The formulation of F(z) ≥ p that the MILP solver searches: a distribution as the checker states it, and its size.

`certificates.stated_laws` derives the constraints. It gives each coordinate of z a "ladder", which is a list of values
(its "rungs") from the top down to the marginal p-quantile, with a binary for each step down. A solution's "depth" on a
ladder is the number of steps that it takes. Ladders may be cut short, which relaxes the constraint. The classes here
choose their first lengths, and extend them when `solvers.discrete.mip` finds a solution that exploits the relaxation.
"""

from collections.abc import Sequence
from fractions import Fraction

from ..certificates.scenario_table import ScenarioTable
from ..certificates.stated_laws import IndependentLaw, StatedLaw, TableLadders, ladders_of
from ..core.clock import checkpoint
from ..core.routes import use_route
from ..probability.ball_arithmetic import loss_budget
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.stated_marginals import statement

# A table's ladder starts with at least this many steps, if it has that many.
_MIN_TABLE_STEPS = 12
# In a table with r columns, a solution can typically afford about 1/r of each ladder's steps. A ladder starts with this
# many times that number, which leaves ample room.
_TABLE_STEPS_FACTOR = 16
# An independent component's ladder first extends up to where its tail is this fraction of the risk 1 − p.
_TAIL_SHARE = Fraction(1, 10**4)
# Such a ladder starts with at most this many steps.
_MAX_FIRST_STEPS = 500
# Such a ladder is not extended once the loss −log Fᵢ at its top is at most this fraction of −log p.
_NEGLIGIBLE_LOSS = 1e-10


class Encoding:
    """A stated distribution with its ladders. This base class is for a list of points, whose ladders are never short.

    `steps[i]` is the number of steps that is asked of ladder i. `faithful` is False if the stated distribution admits
    more points than the true one. It then serves for bounds, but not for a certificate.
    """

    def __init__(self, law: StatedLaw, *, faithful: bool = True) -> None:
        self.law = law
        self.faithful = faithful
        self.ladders = ladders_of(law, checkpoint)
        self.steps = [0] * self.ladders.dimension

    def extend_ladders(self, depths: Sequence[int]) -> bool:
        """Extend each ladder whose shortness a solution with these depths may exploit. Return whether any was."""
        return False


class Mixing(Encoding):
    """The extended mixing formulation of a table of scenarios, with ladders that are extended on demand.

    Short ladders are a special-case route for large tables, whose full ladders would have far more binaries than any
    solution uses. A table with at most `_TABLE_STEPS_FACTOR` columns gets its full ladders from the start, and so does
    any ladder of at most `_MIN_TABLE_STEPS` steps.

    The last step of a short ladder goes all the way down to the quantile, without paying for the scenarios in between.
    """

    def __init__(self, table: ScenarioTable, *, faithful: bool) -> None:
        super().__init__(table, faithful=faithful)
        assert isinstance(self.ladders, TableLadders)
        self.full_steps = [len(rungs) - 1 for rungs in self.ladders.rungs]
        """The number of steps that each ladder has when it is not cut short."""
        columns = len(self.full_steps)
        self.steps = [
            min(full, max(_MIN_TABLE_STEPS, _TABLE_STEPS_FACTOR * (full + 1) // columns)) for full in self.full_steps
        ]
        # Forcing this route cuts every ladder to one step, so that small test models exercise `extend_ladders` too.
        if use_route("short ladders", by_default=False):
            self.steps = [min(full, 1) for full in self.full_steps]

    def extend_ladders(self, depths: Sequence[int]) -> bool:
        """Double each short ladder whose last step the solution takes, and return whether there was one."""
        exhausted = [i for i, depth in enumerate(depths) if depth == self.steps[i] < self.full_steps[i]]
        for i in exhausted:
            self.steps[i] = min(2 * self.steps[i], self.full_steps[i])
        return bool(exhausted)


class SumOfLogs(Encoding):
    """The formulation Σ −log Fᵢ(zᵢ) ≤ −log p for independent components with the cdfs Fᵢ.

    The term −log Fᵢ(zᵢ) is called a loss. A support may be infinite, so each ladder is cut off at the top. Its top rung
    stands for the entire tail above it, and is charged no loss.
    """

    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals, self.p = marginals, p
        self.bottoms = [marginal.quantile(p) for marginal in marginals]
        """The level (the index in its component's support) of the lowest rung of each ladder."""
        tops = [marginal.quantile(1 - (1 - p) * _TAIL_SHARE) + 1 for marginal in marginals]
        # Forcing this route cuts every ladder to one step, so that small test models exercise `extend_ladders` too.
        max_steps = 1 if use_route("short ladders", by_default=False) else _MAX_FIRST_STEPS
        self._set_steps([min(top - bottom, max_steps) for top, bottom in zip(tops, self.bottoms, strict=True)])

    def _set_steps(self, steps: list[int]) -> None:
        """Give the ladders these numbers of steps, and state the marginals for the checker on the levels they span."""
        stated_marginals = []
        faithful = True
        for marginal, bottom, count in zip(self.marginals, self.bottoms, steps, strict=True):
            stated, is_exact = statement(marginal, range(bottom, bottom + count + 1))
            stated_marginals.append(stated)
            faithful = faithful and is_exact
        super().__init__(IndependentLaw(stated_marginals, self.p), faithful=faithful)
        self.steps = steps

    def extend_ladders(self, depths: Sequence[int]) -> bool:
        """Double each ladder on whose top rung the solution stays, unless the true loss there is negligible.

        Return whether any ladder was extended.
        """
        negligible = _NEGLIGIBLE_LOSS * loss_budget(self.p)
        steps = list(self.steps)
        for i, (marginal, depth) in enumerate(zip(self.marginals, depths, strict=True)):
            if not depth and marginal.loss(self.bottoms[i] + steps[i]) > negligible:
                steps[i] = 2 * steps[i] + 1
        if steps == self.steps:
            return False
        self._set_steps(steps)
        return True
