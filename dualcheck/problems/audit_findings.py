"""What an audit finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..certificates.rationals import magnitude
from ..core.numbers import Extended
from ..probability.enclosure import Enclosure, Evidence
from .solution import Solution
from .violations import Violation


@dataclass(frozen=True)
class Findings:
    """The value, the bound and the gap are in the user's own sense."""

    feasible: bool | None
    """Within the tolerance. None if the probability is too close to p to tell."""
    exactly_feasible: bool | None
    tol: float
    violations: Sequence[Violation]
    cost: Enclosure | None
    reference: Solution
    """dualcheck's own solve."""
    maximize: bool
    p: Fraction | None = None
    probability: Enclosure | None = None
    probability_within_tolerance: Enclosure | None = None
    reaches_p: bool | None = True
    """Within the tolerance."""
    notes: Sequence[str] = ()

    @property
    def value(self) -> Fraction | None:
        """The objective at the solution; the middle of its bounds where the costs have a continuous law."""
        return None if self.cost is None else (self.cost.lower + self.cost.upper) / 2

    @property
    def value_exact(self) -> Fraction | None:
        """The value, unless a law of costs leaves it enclosed, estimated or on a solver's word."""
        known = self.cost is not None and self.cost.evidence == "exact" and self.cost.lower == self.cost.upper
        return self.value if known else None

    @property
    def bound(self) -> Extended:
        """No feasible solution does better. It is never a MIP solver's word."""
        if self.reference.certified is not None:
            return self.reference.certified
        if self.reference.on_solvers_word:
            return math.inf if self.maximize else -math.inf
        return self.reference.upper if self.maximize else self.reference.lower

    @property
    def bound_evidence(self) -> Evidence:
        return "exact" if self.reference.evidence == "solver" else self.reference.evidence

    @property
    def absolute_gap(self) -> Fraction | None:
        """How much worse than the bound the value is. It is negative if violations let it do better."""
        if self.value is None or isinstance(self.bound, float):
            return None
        return self.bound - self.value if self.maximize else self.value - self.bound

    @property
    def gap(self) -> Fraction | None:
        """Relative to the value."""
        if not self.absolute_gap:
            return self.absolute_gap
        return self.absolute_gap / magnitude(self.value) if self.value else None
