"""The `Trial`, through which a claim's function checks one case and reports on it.

A failed check raises `Refuted`, and everything else goes into a `Log`. `attempts.py` creates both for each case. Values
are compared as the intervals of `quantities.py`, with an allowance for rounding if either is a float.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NoReturn

from ..certificates.linear import LinearProgram
from ..certificates.tree import IntegerProgram
from ..core.errors import Undecided
from ..core.numbers import Extended, approximate
from ..laws.base import Law
from ..problems.model import Model
from ..problems.pair import Pair
from .claim_errors import ClaimError, checked_bool
from .quantities import Interval, Quantity, interval, label_and_value, paired_entries

MISSING_TRIAL = "the function's first argument is the trial, and the case comes after it"
"""The hint for an author whose function seems to lack the `trial` parameter."""


class Refuted(AssertionError):
    """The exception by which a case is reported as a counterexample."""


@dataclass
class Log:
    """The record of what a claim's function reported to its trial. The code that runs the case reads it afterwards."""

    shown: list[tuple[str, Any]] = field(default_factory=list)
    """The (label, value) lines of the worked example."""
    tallies: list[str] = field(default_factory=list)
    """The labels under which this case is counted."""
    records: dict[str, float] = field(default_factory=dict)
    """The numbers that are kept for the claim's exhibits, by name."""
    margin: float | None = None
    """The smallest distance from refuting the claim that was reported, if any was."""
    nontrivial: bool = True
    """False if the claim's function declared the case trivial."""
    rounding: float | None = None
    """The largest relative allowance for rounding with which floats were compared, if any were."""
    needed_allowance: bool = False
    """True if some comparison passed only because of the allowance for rounding."""
    allowance_dominates: bool = False
    """True if the allowance covered a difference comparable to the numbers themselves, so the case tests nothing."""
    tied: bool = False
    """True if some call of `at_most` passed but returned False, because the inequality was not certainly strict."""

    @property
    def tests_the_claim(self) -> bool:
        """True if the case counts as non-trivial."""
        return self.nontrivial and not self.allowance_dominates


class Trial:
    """The object through which a claim checks one case and reports on it. `verify` passes one to the claim's function.

    Examples
    --------
    >>> from dualcheck import Trial
    >>> Trial().at_most(("a", 1), ("b", 2)), Trial().at_most(("a", 0.1 + 0.2), ("b", 0.3))
    (True, False)
    """

    def __init__(self, log: Log | None = None, rounding: float | None = None, passed: Any = None) -> None:
        """Create a trial that writes to `log`, and compares floats with the claim's allowance `rounding`.

        If `passed` is given, `at_most` returns it whenever it passes, in place of whether the inequality is strict.
        """
        self._log = log or Log()
        self._rounding = rounding
        self._passed = passed
        self._current_sides: list[tuple[str, Any]] = []

    def show(self, label: str, value: Any) -> None:
        """Add a line to the worked example, which appears if this case is chosen for the report."""
        self._log.shown.append((label, value))

    def require(self, condition: Any, otherwise: str) -> bool:
        """Refute the claim with the message `otherwise`, unless the condition holds. Return True if it does."""
        if isinstance(condition, str) and not isinstance(otherwise, str):
            raise ClaimError("trial.require takes the condition first, and then the message")
        if not checked_bool(condition, "trial.require"):
            raise Refuted(otherwise)
        return True

    def at_most(
        self, left: tuple[str, Quantity], right: tuple[str, Quantity], *, rounding: float | None = None
    ) -> bool:
        """Require left ≤ right, each given as (label, value). A difference within their errors refutes nothing.

        Return whether left < right for certain. In that case the gap between them is also reported as a `margin`.
        `rounding` replaces the claim's allowance for rounding in floats.
        """
        (left_label, left_value), (right_label, right_value) = self._start_comparison(left, right, "trial.at_most")
        smaller = interval(left_label, left_value)
        larger = interval(right_label, right_value)
        allowance = self._allowance(smaller, larger, rounding)
        self._refute_unless(self._may_be_at_most(smaller, larger, allowance), f"{left_label} exceeds {right_label}")
        is_strict = smaller.high < larger.low and larger.low - smaller.high > allowance
        if is_strict:
            self.margin(larger.low - smaller.high)
        else:
            self._log.tied = True
        return self._passed or is_strict

    def equal(self, left: tuple[str, Any], right: tuple[str, Any], *, rounding: float | None = None) -> bool:
        """Require left = right, each given as (label, value), and return True. Values with errors need only overlap.

        Vectors and matrices are compared entry by entry. `rounding` replaces the claim's allowance for rounding in
        floats.
        """
        (left_label, left_value), (right_label, right_value) = self._start_comparison(left, right, "trial.equal")
        # The list is built first, so that a mismatch of shapes is reported before any entry can refute the claim.
        for first, second in list(paired_entries(left_value, right_value)):
            if _are_same_non_numeric_kind(first, second):
                same = bool(first == second)
            else:
                one = interval(left_label, first)
                other = interval(right_label, second)
                allowance = self._allowance(one, other, rounding)
                same = self._may_be_at_most(one, other, allowance) and self._may_be_at_most(other, one, allowance)
            self._refute_unless(same, f"{left_label} differs from {right_label}")
        return True

    def nontrivial(self, condition: Any) -> None:
        """State whether the case really tests the claim. With too few cases that do, the verdict is inconclusive."""
        self._log.nontrivial = checked_bool(condition, "trial.nontrivial")

    def margin(self, room: Extended) -> None:
        """Report how far the case is from refuting the claim. An infinite margin is ignored.

        The claim's page shows the smallest margin, and `--target` steers the search towards small ones.
        """
        value = approximate(room)
        if math.isfinite(value):
            self._log.margin = value if self._log.margin is None else min(self._log.margin, value)

    def tally(self, label: str, condition: Any = True) -> None:
        """Count this case under the label, if the condition holds. The claim's page shows the total for each label."""
        if checked_bool(condition, "trial.tally") and label not in self._log.tallies:
            self._log.tallies.append(label)

    def record(self, **values: Extended) -> None:
        """Keep named numbers for the claim's exhibits, as floats. A number that is not finite is left out."""
        approximations = {name: approximate(value) for name, value in values.items()}
        self._log.records.update({name: value for name, value in approximations.items() if math.isfinite(value)})

    def undecided(self, reason: str) -> NoReturn:
        """End the case as one that cannot be decided, so that it neither supports nor refutes the claim."""
        raise Undecided(reason)

    def _start_comparison(self, left: Any, right: Any, method: str) -> list[tuple[str, Any]]:
        """Return both sides of a comparison as (label, value), and add those with new labels to the worked example."""
        sides = [label_and_value(left, method), label_and_value(right, method)]
        self._current_sides = sides
        for label, value in sides:
            if all(label != shown_label for shown_label, _ in self._log.shown):
                self.show(label, value)
        return sides

    def _refute_unless(self, holds: bool, message: str) -> None:
        """Raise `Refuted` unless the current comparison holds.

        A comparison in a loop repeats its labels, so the worked example may hold values from an earlier iteration. They
        are replaced by the values that failed.
        """
        if not holds:
            labels = [label for label, _ in self._current_sides]
            other_lines = [(label, value) for label, value in self._log.shown if label not in labels]
            self._log.shown = other_lines + self._current_sides
            raise Refuted(message)

    def _allowance(self, one: Interval, other: Interval, rounding: float | None) -> Fraction:
        """Return the absolute allowance for rounding in a comparison, which is 0 unless it involves a float.

        It is ε·max(1, |one|, |other|). The relative allowance ε is the first that is given of: the comparison's own
        `rounding`, the claim's, and the default for the type of the float.
        """
        if rounding is not None and not 0 <= rounding < 1:
            raise ClaimError(f"rounding must be at least 0 and below 1, but is {rounding}")
        default = max(one.rounding, other.rounding)
        if not default:
            return Fraction(0)
        relative = next(value for value in (rounding, self._rounding, default) if value is not None)
        self._log.rounding = max(self._log.rounding or 0.0, relative)
        return Fraction(relative) * max([Fraction(1), *_finite_magnitudes(one, other)])

    def _may_be_at_most(self, left: Interval, right: Interval, allowance: Fraction) -> bool:
        """Return whether left ≤ right + allowance for some points of the intervals. Log any use of the allowance."""
        if left.low <= right.high:
            return True
        excess = left.low - right.high
        if excess > allowance:
            return False
        self._log.needed_allowance = True
        # The allowance is absolute for numbers below 1, so it can cover a difference as large as they are. If the
        # difference is over 1% of each number, and none of them is 0, the comparison has tested nothing.
        if all(0 < magnitude < min(1, 100 * excess) for magnitude in _finite_magnitudes(left, right)):
            self._log.allowance_dominates = True
        return True

    def __eq__(self, other: object) -> bool:
        """Raise `ClaimError` if the trial is compared with a value.

        A function that lacks the `trial` parameter gets the trial in place of its case. The default `==` would then
        return False without complaint.
        """
        if other is not None and not isinstance(other, Trial):
            raise ClaimError(f"the trial is compared with a value; {MISSING_TRIAL}")
        return self is other

    __hash__ = object.__hash__


def _finite_magnitudes(*intervals: Interval) -> list[Fraction]:
    """Return the absolute values of the finite ends of the intervals. Only an infinite end is a float."""
    ends = [end for side in intervals for end in (side.low, side.high)]
    return [abs(Fraction(end)) for end in ends if not isinstance(end, float)]


def _are_same_non_numeric_kind(first: Any, second: Any) -> bool:
    """Return whether both values are texts, or both sets, distributions, models or the like, which `==` compares."""
    kinds = (str, set | frozenset, dict, type(None), Law, Model, Pair, LinearProgram, IntegerProgram)
    return any(isinstance(first, kind) and isinstance(second, kind) for kind in kinds)
