"""What a solver returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Self

from ..certificates import Certificate
from ..certificates.rationals import Rational, Vector, magnitude, spell
from ..core.numbers import Extended, Point, approximate, rounded
from ..probability.enclosure import Enclosure, Evidence

SolveStatus = Literal["optimal", "infeasible", "unbounded", "limit"]


class Step(NamedTuple):
    """The bounds on the optimum after one step of a method."""

    lower: Extended
    upper: Extended


@dataclass(frozen=True)
class Solution:
    """The optimum lies in [lower, upper], as surely as `evidence` says. `value` is the objective at x, y.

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
    """P(Tx + Wy ≥ ξ) at the solution. For an unreachable p, the highest probability within reach."""
    z: Point | None = None
    """The prices of the rows Tx + Wy."""
    u: Point | None = None
    """The prices of the rows Ax + By ≥ b."""
    point: Point | None = None
    """The point of {F ≥ p}, or of its hull for a relaxation, that Tx + Wy lies above."""
    certified: Extended | None = None
    """Where the bound opposite `value` is a MIP solver's word: the best such bound that is proved exactly."""
    problem: str = "true"
    """"true", "relaxed" or "product": the problem that the status and the bounds are about."""
    certificate: Certificate | None = field(default=None, repr=False)
    history: Sequence[Step] = field(default=(), repr=False)
    notes: Sequence[str] = ()
    rounded_data: bool = field(default=False, repr=False, kw_only=True)
    """Whether the problem that was solved may differ from the one meant by the rounding of floats in CVXPY."""
    unverified_bound: bool = field(default=False, repr=False, kw_only=True)
    """Whether a step's bound was a MIP solver's word, where `evidence` and `certified` do not show it."""

    @property
    def on_solvers_word(self) -> bool:
        """Whether a bound is unproved. `evidence` alone does not tell, as an estimated law is weaker still."""
        return self.evidence == "solver" or self.certified is not None or self.unverified_bound

    @property
    def exact(self) -> Fraction | None:
        """The optimum, where it is known as a fraction, and rests on neither an estimate nor a solver's word."""
        proved = self.evidence in ("exact", "enclosed") and not self.on_solvers_word
        known = self.status == "optimal" and self.lower == self.upper and proved
        return self.value if known else None

    @property
    def optimum(self) -> Extended:
        """The optimum or its best estimate, with ±inf for an infeasible or unbounded problem."""
        if self.value is not None:
            return self.value
        return self.lower if self.lower == self.upper else math.nan

    @property
    def certified_above(self) -> bool:
        """Whether `certified` is an upper bound, as it is for a maximum."""
        return self.certified is not None and self.certified > self.lower

    def negated(self) -> Self:
        """The same answer, read as the maximum of minus the objective."""
        return replace(
            self,
            lower=-self.upper,
            upper=-self.lower,
            value=None if self.value is None else -self.value,
            certified=None if self.certified is None else -self.certified,
            history=[Step(-upper, -lower) for lower, upper in self.history],
        )

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def to_json(self) -> dict[str, Any]:
        """Floats for reading, with bounds rounded outward, and the exact numbers as text."""
        chance = self.probability
        # An optimum that is one number is shown as one float, so that lower = value = upper.
        low, high = (approximate(v) if self._is_one_number else rounded(v, up=up) for v, up in self._bounds())
        return {
            "status": self.status,
            "value": finite(self.value),
            "exact": None if self.exact is None else spell(self.exact),
            "lower": finite(low),
            "upper": finite(high),
            "x": _floats(self.x),
            "y": _floats(self.y),
            "probability": chance and chance.value,
            "method": self.method,
            "problem": self.problem,
            "evidence": self.evidence,
            "certified_bound": finite(self._certified_float()),
            "unverified_bound": self.on_solvers_word,
            "probability_error": chance and chance.error,
            "probability_evidence": chance and chance.evidence,
            "x_exact": None if self.x is None else [*map(spell, self.x)],
            "y_exact": None if self.y is None else [*map(spell, self.y)],
            "z": _floats(self.z),
            "u": _floats(self.u),
            "notes": list(self.notes),
        }

    @property
    def _is_one_number(self) -> bool:
        return self.status == "optimal" and self.lower == self.upper and not self.on_solvers_word

    def _certified_float(self) -> float | None:
        return None if self.certified is None else rounded(self.certified, up=self.certified_above)

    def _bounds(self) -> tuple[tuple[Extended, bool], ...]:
        return (self.lower, False), (self.upper, True)


def infeasible(method: str, evidence: Evidence, **details: Any) -> Solution:
    return Solution("infeasible", method, evidence, math.inf, math.inf, **details)


def unbounded(method: str, evidence: Evidence, **details: Any) -> Solution:
    return Solution("unbounded", method, evidence, -math.inf, -math.inf, **details)


def unfinished(method: str, reason: str, **details: Any) -> Solution:
    return Solution("limit", method, "exact", -math.inf, math.inf, notes=[reason], **details)


def finite(value: Extended | None) -> float | None:
    """A float that JSON can hold."""
    return None if value is None or not math.isfinite(approximate(value)) else approximate(value)


def _floats(values: Vector | None) -> list[float | None] | None:
    return None if values is None else [*map(finite, values)]


def allowed_gap(lower: Extended, upper: Extended, tol: float, scale: Rational = 0) -> Fraction:
    """tol relative to the bounds. Where they hold 0, no relative gap can close, so it is relative to `scale` too."""
    sizes = [magnitude(bound) for bound in (lower, upper) if not isinstance(bound, float)]
    return Fraction(tol) * max([*sizes, scale if lower <= 0 <= upper else 0])


def closed(lower: Extended, upper: Extended, tol: float) -> bool:
    return upper - lower <= allowed_gap(lower, upper, tol)
