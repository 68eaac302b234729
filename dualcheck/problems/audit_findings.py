"""The record of what an audit finds: the feasibility, the objective value and the optimality gap of a solution.

`api.audit` fills it in, and `report.audit_page` presents it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..certificates.rationals import magnitude
from ..core.numbers import Extended, readable
from ..probability.enclosure import Enclosure, Evidence
from .solution import Solution
from .violations import Violation


@dataclass(frozen=True)
class Findings:
    """The findings on a solution from another solver.

    The value, the bound and the gap refer to the objective as the user stated it, whether minimised or maximised.
    """

    feasible: bool | None
    """Whether the solution is feasible within `tol`, or None if its probability is too close to p to decide."""
    exactly_feasible: bool | None
    """Whether the solution is feasible with no tolerance, or None if that cannot be decided."""
    tol: float
    """The feasibility tolerance, relative to the size of each constraint."""
    violations: Sequence[Violation]
    cost: Enclosure | None
    """Bounds on the objective value of the solution, or None if they could not be computed."""
    reference: Solution
    """The result of dualcheck's own solve, which gives the bound on the optimum."""
    maximize: bool
    p: Fraction | None = None
    """The required probability. It is None for an LP or a MILP, and if each random constraint has its own level."""
    probability: Enclosure | None = None
    """The probability P(Tx + Wy ≥ ξ) at the solution as it was given."""
    probability_within_tolerance: Enclosure | None = None
    """The probability once nearly integer variables are rounded, and each random constraint is relaxed by `tol`."""
    reaches_p: bool | None = True
    """Whether the chance constraint holds within the tolerance, or None if that cannot be decided."""
    notes: Sequence[str] = ()

    @property
    def value(self) -> Fraction | None:
        """The solution's objective value, or the midpoint of its bounds if the costs have a continuous distribution."""
        return None if self.cost is None else (self.cost.lower + self.cost.upper) / 2

    @property
    def value_exact(self) -> Fraction | None:
        """The objective value if it is known exactly, and otherwise None.

        With random costs the value may be only enclosed or estimated, or rest on an unverified solver result.
        """
        known = self.cost is not None and self.cost.evidence == "exact" and self.cost.lower == self.cost.upper
        return self.value if known else None

    @property
    def bound(self) -> Extended:
        """A value that no feasible solution improves on. It never rests on an unverified result of a MIP solver."""
        if self.reference.certified is not None:
            return self.reference.certified
        if self.reference.on_solvers_word:
            return math.inf if self.maximize else -math.inf
        return self.reference.upper if self.maximize else self.reference.lower

    @property
    def bound_evidence(self) -> Evidence:
        """The evidence for `bound`. It is never "solver", as an exact bound takes the place of an unverified one."""
        return "exact" if self.reference.evidence == "solver" else self.reference.evidence

    @property
    def absolute_gap(self) -> Fraction | None:
        """The amount by which the value is worse than the bound, or None if either is unknown or infinite.

        The gap is negative if the solution beats the bound by violating a constraint.
        """
        if self.value is None or isinstance(self.bound, float):
            return None
        return self.bound - self.value if self.maximize else self.value - self.bound

    @property
    def gap(self) -> Fraction | None:
        """The relative gap, absolute_gap / |value|. It is None if that is unknown, or if only the value is 0."""
        if not self.absolute_gap:
            return self.absolute_gap
        return self.absolute_gap / magnitude(self.value) if self.value else None

    def __repr__(self) -> str:
        parts = [self._feasibility()]
        if self.cost is not None and self.value is not None:
            value = str(self.cost) if self.value_exact is None else readable(self.value)
            parts.append(f"value {value}")
        if self.absolute_gap is not None:
            parts.append(f"gap to the {self.bound_evidence} bound {readable(self.absolute_gap, 4)}")
        return f"<{type(self).__name__}: {', '.join(parts)}>"

    def _feasibility(self) -> str:
        """Return the verdict in a few words, with a warning if it rests on an estimate of the probability."""
        if self.feasible is None:
            return "feasibility undecided"
        verdict = "feasible" if self.feasible else "not feasible"
        if self.feasible and not self.exactly_feasible:
            verdict += " within the tolerance"
        estimated = self.probability is not None and self.probability.evidence == "estimated"
        return f"{verdict} (the probability is estimated)" if estimated else verdict
