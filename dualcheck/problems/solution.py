"""The `Solution` record that every solver returns, and the test of whether its bounds are close enough.

Solvers return it for the standard form (7), which minimises. `api.solving` negates it for a model that maximises.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Self

from ..certificates import Certificate
from ..certificates.rationals import Rational, Vector, magnitude, spell
from ..core.numbers import Extended, Point, approximate, between, brief, readable, rounded
from ..probability.enclosure import Enclosure, Evidence

SolveStatus = Literal["optimal", "infeasible", "unbounded", "limit"]
# The words that follow the status in a one-line summary, for each value of `Solution.problem` but the user's own.
_OTHER_PROBLEMS = {"relaxed": " for the convex relaxation", "product": " for the product approximation"}


class Step(NamedTuple):
    """The bounds on the optimum after one step of a method."""

    lower: Extended
    upper: Extended


@dataclass(frozen=True)
class Solution:
    """The result of a solve: bounds on the optimum, and the best point x, y that was found.

    The optimum lies in [lower, upper], with the certainty that `evidence` states. `value` is the objective at x, y.
    The bounds are ±inf where none is known, and equal and infinite for an infeasible or unbounded problem.
    """

    status: SolveStatus
    method: str
    evidence: Evidence
    lower: Extended
    upper: Extended
    value: Fraction | None = None
    x: Point | None = None
    y: Point | None = None
    probability: Enclosure | None = None
    """The probability P(Tx + Wy ≥ ξ) at the solution, or the highest attainable probability if that is below p."""
    z: Point | None = None
    """The dual values of the random constraints."""
    u: Point | None = None
    """The dual values of the deterministic constraints Ax + By ≥ b."""
    point: Point | None = None
    """The point that Tx + Wy lies above. It is in the level set {F ≥ p}, or for a relaxation in its convex hull."""
    certified: Extended | None = None
    """The best dual bound that is proved exactly. It is set only if the dual bound that is reported, which is `lower`
    for a minimum and `upper` for a maximum, is an unverified result of a MIP solver."""
    problem: str = "true"
    """The problem that the status and the bounds refer to: "true" for the model itself, "relaxed" for its convex
    relaxation, or "product" for the model with the components of ξ taken as independent."""
    certificate: Certificate | None = field(default=None, repr=False)
    history: Sequence[Step] = field(default=(), repr=False)
    notes: Sequence[str] = ()
    rounded_data: bool = field(default=False, repr=False, kw_only=True)
    """Whether floating-point rounding in CVXPY may have made the solved problem differ from the intended one."""
    unverified_bound: bool = field(default=False, repr=False, kw_only=True)
    """Whether some step used an unverified bound from a MIP solver, which `evidence` and `certified` may not show."""

    @property
    def on_solvers_word(self) -> bool:
        """Whether a bound rests on an unverified solver result.

        `evidence` alone does not show this, because it names only the weakest kind, and "estimated" is weaker still.
        """
        return self.evidence == "solver" or self.certified is not None or self.unverified_bound

    @property
    def exact(self) -> Fraction | None:
        """The optimum as an exact fraction, or None if it is only bounded, or is estimated or unverified."""
        proved = self.evidence in ("exact", "enclosed") and not self.on_solvers_word
        known = self.status == "optimal" and self.lower == self.upper and proved
        return self.value if known else None

    @property
    def optimum(self) -> Extended:
        """The optimum or its best estimate. It is ±inf for an infeasible or unbounded problem, and NaN if unknown."""
        if self.value is not None:
            return self.value
        return self.lower if self.lower == self.upper else math.nan

    @property
    def certified_above(self) -> bool:
        """Whether `certified` is an upper bound, as it is for a maximum."""
        return self.certified is not None and self.certified > self.lower

    def negated(self) -> Self:
        """Return the result for the negated objective, which turns a minimum into a maximum or the reverse."""
        return replace(
            self,
            lower=-self.upper,
            upper=-self.lower,
            value=None if self.value is None else -self.value,
            certified=None if self.certified is None else -self.certified,
            history=[Step(-upper, -lower) for lower, upper in self.history],
        )

    def noting(self, *notes: str) -> Self:
        """Return a copy with these notes appended."""
        return replace(self, notes=(*self.notes, *notes))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {one_line(self)}>"

    def to_json(self) -> dict[str, Any]:
        """Return the result as JSON values: floats, with the bounds rounded outward, and the exact numbers as text."""
        probability = self.probability
        lower, upper = self._float_bounds()
        return {
            "status": self.status,
            "value": finite(self.value),
            "exact": None if self.exact is None else spell(self.exact),
            "lower": finite(lower),
            "upper": finite(upper),
            "x": _floats(self.x),
            "y": _floats(self.y),
            "probability": probability and probability.value,
            "method": self.method,
            "problem": self.problem,
            "evidence": self.evidence,
            "certified_bound": finite(self._certified_float()),
            "unverified_bound": self.on_solvers_word,
            "probability_error": probability and probability.error,
            "probability_evidence": probability and probability.evidence,
            "x_exact": None if self.x is None else [*map(spell, self.x)],
            "y_exact": None if self.y is None else [*map(spell, self.y)],
            "z": _floats(self.z),
            "u": _floats(self.u),
            "notes": list(self.notes),
        }

    def _float_bounds(self) -> tuple[float, float]:
        """Return the lower and the upper bound as floats, rounded outward unless they are one verified number."""
        if self.status == "optimal" and self.lower == self.upper and not self.on_solvers_word:
            # Rounding to the nearest float keeps lower = value = upper in the output.
            return approximate(self.lower), approximate(self.upper)
        return rounded(self.lower, up=False), rounded(self.upper, up=True)

    def _certified_float(self) -> float | None:
        """Return `certified` as a float, rounded in the direction that keeps it a valid bound."""
        return None if self.certified is None else rounded(self.certified, up=self.certified_above)


def optimum_text(solution: Solution) -> str:
    """Return what is known of the optimum: a number, an infinite value with the status, or the two bounds on it."""
    if solution.lower != solution.upper:
        return between(solution.lower, solution.upper)
    if solution.value is None:
        return f"{brief(solution.lower)} ({solution.status})"
    return readable(solution.value)


def status_text(solution: Solution) -> str:
    """Return the status, with a warning if it rests on a result of the MILP solver that was not verified."""
    return f"{solution.status} (unverified solver result, not proved)" if solution.on_solvers_word else solution.status


def one_line(solution: Solution) -> str:
    """Return the status, the evidence and then the optimum, as in "optimal, exact, optimum 188.7"."""
    parts = [status_text(solution) + _OTHER_PROBLEMS.get(solution.problem, "")]
    if solution.evidence != "solver":  # The status has said that already.
        parts.append(solution.evidence)
    if solution.status in ("optimal", "limit"):
        parts.append(f"optimum {optimum_text(solution)}")
    return ", ".join(parts)


def infeasible(method: str, evidence: Evidence, **details: Any) -> Solution:
    return Solution("infeasible", method, evidence, math.inf, math.inf, **details)


def unbounded(method: str, evidence: Evidence, **details: Any) -> Solution:
    return Solution("unbounded", method, evidence, -math.inf, -math.inf, **details)


def unfinished(method: str, reason: str, **details: Any) -> Solution:
    """Return the result of a solve that stopped with no bounds on the optimum. The `reason` becomes its note."""
    return Solution("limit", method, "exact", -math.inf, math.inf, notes=[reason], **details)


def finite(value: Extended | None) -> float | None:
    """Return the value as a float, or None if it is missing or not finite as a float, which JSON cannot hold."""
    return None if value is None or not math.isfinite(approximate(value)) else approximate(value)


def _floats(values: Vector | None) -> list[float | None] | None:
    return None if values is None else [*map(finite, values)]


def allowed_gap(lower: Extended, upper: Extended, tol: float, scale: Rational = 0) -> Fraction:
    """Return the absolute gap that the relative tolerance allows: tol·max(|lower|, |upper|), over the finite bounds.

    If the bounds enclose 0, a gap relative to them can never close, so `scale` is then included in the maximum.
    """
    sizes = [magnitude(bound) for bound in (lower, upper) if not isinstance(bound, float)]
    return Fraction(tol) * max([*sizes, scale if lower <= 0 <= upper else 0])


def closed(lower: Extended, upper: Extended, tol: float) -> bool:
    """Return whether the gap between the bounds is within the relative tolerance."""
    return upper - lower <= allowed_gap(lower, upper, tol)
