"""What a claim's function says about one case."""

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
from .claim_errors import Slip, condition_of
from .quantities import Interval, Quantity, entries, interval, labelled

MISSING_TRIAL = "the function's first argument is the trial, and the case comes after it"


class Refuted(AssertionError):
    """The case is a counterexample."""


@dataclass
class Log:
    """What a trial was told. Whoever runs the case reads it."""

    shown: list[tuple[str, Any]] = field(default_factory=list)
    tallies: list[str] = field(default_factory=list)
    records: dict[str, float] = field(default_factory=dict)
    margin: float | None = None
    nontrivial: bool = True
    rounding: float | None = None
    """The largest allowance with which floats were compared, if any were."""
    excused: bool = False
    """Whether a comparison passed only by that allowance."""
    swamped: bool = False
    """Whether the allowance was as large as the numbers that it excused, so that the case tests nothing."""
    tied: bool = False
    """Whether `at_most` passed, but returned False."""

    @property
    def counts(self) -> bool:
        return self.nontrivial and not self.swamped


def check_rounding(rounding: float | None) -> None:
    if rounding is not None and not 0 <= rounding < 1:
        raise Slip(f"rounding must be at least 0 and below 1, but is {rounding}")


class Trial:
    """What a claim reports about one case. `verify` passes one to the claim's function.

    Examples
    --------
    >>> from dualcheck import Trial
    >>> Trial().at_most(("a", 1), ("b", 2)), Trial().at_most(("a", 0.1 + 0.2), ("b", 0.3))
    (True, False)
    """

    def __init__(self, log: Log | None = None, rounding: float | None = None, passed: Any = None) -> None:
        """`passed`, if given, is what `at_most` returns whenever it passes."""
        self._log, self._rounding, self._passed = log or Log(), rounding, passed
        self._compared: list[tuple[str, Any]] = []

    def show(self, label: str, value: Any) -> None:
        """Add a line to the worked example, should this case be chosen for the report."""
        self._log.shown.append((label, value))

    def require(self, condition: Any, otherwise: str) -> bool:
        """Refute the claim, in these words, unless the condition holds."""
        if isinstance(condition, str) and not isinstance(otherwise, str):
            raise Slip("trial.require takes the condition first, and then the words")
        if not condition_of(condition, "trial.require"):
            raise Refuted(otherwise)
        return True

    def at_most(
        self, left: tuple[str, Quantity], right: tuple[str, Quantity], *, rounding: float | None = None
    ) -> bool:
        """Require left ≤ right, each given as (label, value). A difference within the error refutes nothing.

        Return whether left < right for certain. The room between them counts towards the closest call. `rounding`
        replaces the claim's allowance for floats.
        """
        (left_label, left_value), (right_label, right_value) = self._sides(left, right, "trial.at_most")
        low, high = interval(left_label, left_value), interval(right_label, right_value)
        allowance = self._allowance(low, high, rounding)
        self._insist(self._may_be_at_most(low, high, allowance), f"{left_label} exceeds {right_label}")
        strict = low.high < high.low and high.low - low.high > allowance
        if strict:
            self.margin(high.low - low.high)
        self._log.tied |= not strict
        return self._passed or strict

    def equal(self, left: tuple[str, Any], right: tuple[str, Any], *, rounding: float | None = None) -> bool:
        """Require equality, or overlap where the values have errors. Vectors are compared entry by entry."""
        (left_label, left_value), (right_label, right_value) = self._sides(left, right, "trial.equal")
        for first, second in list(entries(left_value, right_value)):
            if _same_kind_of_thing(first, second):
                same = bool(first == second)
            else:
                one, other = interval(left_label, first), interval(right_label, second)
                allowance = self._allowance(one, other, rounding)
                same = self._may_be_at_most(one, other, allowance) and self._may_be_at_most(other, one, allowance)
            self._insist(same, f"{left_label} differs from {right_label}")
        return True

    def nontrivial(self, condition: Any) -> None:
        """Say whether the case really tests the claim. With too few that do, the verdict is inconclusive."""
        self._log.nontrivial = condition_of(condition, "trial.nontrivial")

    def margin(self, room: Extended) -> None:
        """How far the case is from refuting the claim. The least margin is reported, and is what targeting aims at."""
        if math.isfinite(value := approximate(room)):
            self._log.margin = value if self._log.margin is None else min(self._log.margin, value)

    def tally(self, label: str, condition: Any = True) -> None:
        """Count the cases of some sort."""
        if condition_of(condition, "trial.tally") and label not in self._log.tallies:
            self._log.tallies.append(label)

    def record(self, **values: Extended) -> None:
        """Keep numbers for the claim's exhibits."""
        self._log.records.update({key: approximate(v) for key, v in values.items() if math.isfinite(approximate(v))})

    def undecided(self, reason: str) -> NoReturn:
        """End the case as one that cannot be told."""
        raise Undecided(reason)

    def _sides(self, left: Any, right: Any, call: str) -> list[tuple[str, Any]]:
        sides = [labelled(left, call), labelled(right, call)]
        self._compared = sides
        for label, value in sides:
            if all(label != shown for shown, _ in self._log.shown):
                self.show(label, value)
        return sides

    def _insist(self, holds: bool, otherwise: str) -> None:
        """In a loop the labels repeat, and the page must show the values that failed."""
        if not holds:
            labels = [label for label, _ in self._compared]
            self._log.shown = [line for line in self._log.shown if line[0] not in labels] + self._compared
            raise Refuted(otherwise)

    def _allowance(self, one: Interval, other: Interval, rounding: float | None) -> Fraction:
        check_rounding(rounding)
        if not (default := max(one.rounding, other.rounding)):
            return Fraction(0)
        relative = next(value for value in (rounding, self._rounding, default) if value is not None)
        self._log.rounding = max(self._log.rounding or 0.0, relative)
        return Fraction(relative) * max([Fraction(1), *_sizes(one, other)])

    def _may_be_at_most(self, left: Interval, right: Interval, allowance: Fraction) -> bool:
        if left.low <= right.high:
            return True
        if left.low - right.high > allowance:
            return False
        self._log.excused = True
        # The allowance is absolute for small numbers, and can then excuse a difference as large as they are.
        self._log.swamped |= all(0 < size < min(1, 100 * (left.low - right.high)) for size in _sizes(left, right))
        return True

    # A function that forgets the trial gets it in place of its case, where == would answer without complaint.
    def __eq__(self, other: object) -> bool:
        if other is not None and not isinstance(other, Trial):
            raise Slip(f"the trial is compared with a value; {MISSING_TRIAL}")
        return self is other

    __hash__ = object.__hash__


def _sizes(*sides: Interval) -> list[Fraction]:
    return [abs(Fraction(end)) for side in sides for end in (side.low, side.high) if not isinstance(end, float)]


def _same_kind_of_thing(first: Any, second: Any) -> bool:
    """Whether both are text, sets, laws or the like, which are simply equal or not."""
    kinds = (str, set | frozenset, dict, type(None), Law, Model, Pair, LinearProgram, IntegerProgram)
    return any(isinstance(first, kind) and isinstance(second, kind) for kind in kinds)
