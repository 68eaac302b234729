"""A law as the checker states it, with ladders that start short and grow where a solution needs them to."""

from collections.abc import Sequence
from fractions import Fraction

from ..certificates.scenario_table import ScenarioTable
from ..certificates.stated_laws import IndependentLaw, StatedLaw, TableLadders, ladders_of
from ..core.clock import checkpoint
from ..core.routes import takes
from ..probability.ball_arithmetic import allowance
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.stated_marginals import statement

_LEAST_STEPS, _STEPS_FACTOR = 12, 16  # of r coordinates, each can afford about 1/r of its rungs; this leaves ample room
_TAIL_SHARE = Fraction(1, 10**4)  # of the risk 1 − p: a ladder starts where its tail is this small
_MOST_FIRST_STEPS = 500
_NEGLIGIBLE_LOSS = 1e-10  # of −log p: there is no use in climbing a tail that loses less


class Encoding:
    def __init__(self, law: StatedLaw, *, faithful: bool = True) -> None:
        """A law that is not `faithful` admits more than the true one. It serves for bounds, but for no certificate."""
        self.law, self.faithful, self.ladders = law, faithful, ladders_of(law, checkpoint)
        self.steps = [0] * self.ladders.dimension

    def deepen(self, depths: Sequence[int]) -> bool:
        """Lengthen the ladders on which a solution that goes this deep takes a liberty. Return whether any was."""
        return False


class Mixing(Encoding):
    """For a table. The liberty is the last step of a short ladder, which goes all the way to the quantile."""

    def __init__(self, table: ScenarioTable, *, faithful: bool) -> None:
        super().__init__(table, faithful=faithful)
        assert isinstance(self.ladders, TableLadders)
        self.full = [len(rungs) - 1 for rungs in self.ladders.rungs]
        self.steps = [min(most, max(_LEAST_STEPS, _STEPS_FACTOR * (most + 1) // len(self.full))) for most in self.full]
        if takes("short ladders", by_default=False):
            self.steps = [min(most, 1) for most in self.full]

    def deepen(self, depths: Sequence[int]) -> bool:
        short = [i for i, depth in enumerate(depths) if depth == self.steps[i] < self.full[i]]
        for i in short:
            self.steps[i] = min(2 * self.steps[i], self.full[i])
        return bool(short)


class SumOfLogs(Encoding):
    """For independent components. The liberty is the top of a ladder, which stands for a whole tail at no loss."""

    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals, self.p = marginals, p
        self.bottoms = [marginal.quantile(p) for marginal in marginals]
        tops = [marginal.quantile(1 - (1 - p) * _TAIL_SHARE) + 1 for marginal in marginals]
        most = 1 if takes("short ladders", by_default=False) else _MOST_FIRST_STEPS
        self._state([min(top - bottom, most) for top, bottom in zip(tops, self.bottoms, strict=True)])

    def _state(self, steps: list[int]) -> None:
        triples = zip(self.marginals, self.bottoms, steps, strict=True)
        stated = [statement(marginal, range(bottom, bottom + count + 1)) for marginal, bottom, count in triples]
        super().__init__(IndependentLaw([law for law, _ in stated], self.p), faithful=all(same for _, same in stated))
        self.steps = steps

    def deepen(self, depths: Sequence[int]) -> bool:
        least, steps = _NEGLIGIBLE_LOSS * allowance(self.p), list(self.steps)
        for i, (marginal, depth) in enumerate(zip(self.marginals, depths, strict=True)):
            if not depth and marginal.loss(self.bottoms[i] + steps[i]) > least:
                steps[i] = 2 * steps[i] + 1
        if steps == self.steps:
            return False
        self._state(steps)
        return True
