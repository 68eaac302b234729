"""What a claim is, and the trial of one case."""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn

from hypothesis import strategies as st

from ..core.errors import InputError, Undecided
from ..core.numbers import Extended, approximate
from ..distributions.enclosure import Enclosure
from ..problems.solution import Solution

Cases = st.SearchStrategy[Any] | Mapping[str, st.SearchStrategy[Any]]
Quantity = Extended | Enclosure | Solution
ErrorKind = Literal["misprint", "missing hypothesis", "substantive error"]

_ESTIMATE_WIDENING = 3  # a campaign makes so many comparisons that a 99.9% error bar alone would raise false alarms


class Refuted(AssertionError):
    """The case is a counterexample."""


class Trial:
    """What a claim reports about one case."""

    def __init__(self) -> None:
        self._shown: list[tuple[str, Any]] = []
        self._tallies: list[str] = []
        self._records: dict[str, float] = {}
        self._margin: float | None = None
        self._nontrivial = True

    def show(self, label: str, value: Any) -> None:
        """Add a line to the worked example, should this case be chosen for the report."""
        self._shown.append((label, value))

    def require(self, condition: Any, otherwise: str) -> None:
        """Refute the claim, in these words, unless the condition holds."""
        if not condition:
            raise Refuted(otherwise)

    def at_most(self, left: tuple[str, Quantity], right: tuple[str, Quantity]) -> bool:
        """Require left ≤ right, each given as (label, value). A difference within the error refutes nothing.

        Return whether left < right for certain. The room between them counts towards the closest call.
        """
        (left_low, left_high), (right_low, right_high) = self._ends(*left), self._ends(*right)
        self.require(left_low <= right_high, f"{left[0]} exceeds {right[0]}")
        if left_high < right_low and math.isfinite(room := approximate(right_low) - approximate(left_high)):
            self.margin(room)
        return left_high < right_low

    def equal(self, left: tuple[str, Quantity], right: tuple[str, Quantity]) -> None:
        """Require equality, or overlap where the values have errors."""
        (left_low, left_high), (right_low, right_high) = self._ends(*left), self._ends(*right)
        self.require(left_low <= right_high and right_low <= left_high, f"{left[0]} differs from {right[0]}")

    def nontrivial(self, condition: Any) -> None:
        """Say whether the case really tests the claim. With too few that do, the verdict is inconclusive."""
        self._nontrivial = bool(condition)

    def margin(self, room: Extended) -> None:
        """How far the case is from refuting the claim. The least margin is reported, and is what targeting aims at."""
        if math.isfinite(value := approximate(room)):
            self._margin = value if self._margin is None else min(self._margin, value)

    def tally(self, label: str, condition: Any = True) -> None:
        """Count the cases of some sort."""
        if condition and label not in self._tallies:
            self._tallies.append(label)

    def record(self, **values: Extended) -> None:
        """Keep numbers for the claim's exhibits."""
        self._records.update({key: approximate(v) for key, v in values.items() if math.isfinite(approximate(v))})

    def undecided(self, reason: str) -> NoReturn:
        """End the case as one that cannot be told."""
        raise Undecided(reason)

    def _ends(self, label: str, value: Quantity) -> tuple[Extended, Extended]:
        if all(label != shown for shown, _ in self._shown):
            self.show(label, value)
        if not isinstance(value, Enclosure | Solution):
            if value != value:
                raise ValueError(f"{label} is NaN")
            return value, value
        if value.evidence != "estimated" or isinstance(value.upper - value.lower, float):
            return value.lower, value.upper
        extra = (value.upper - value.lower) * (_ESTIMATE_WIDENING - 1) / 2
        return value.lower - extra, value.upper + extra


@dataclass(eq=False)
class Claim:
    """Made by the `claim` decorator. Its methods attach controls, proofs and exhibits."""

    id: str
    function: Callable[..., Any]
    cases: st.SearchStrategy[Any]
    expected: Literal["holds", "false"]
    source: str
    generated: str
    share: float
    witnesses: Sequence[Any]
    erratum: tuple[ErrorKind, str, str] | None
    controls: list[tuple[str, st.SearchStrategy[Any]]] = field(default_factory=list)
    proofs: list[Callable[[], Iterable[tuple[str, Any]]]] = field(default_factory=list)
    exhibits: list[Callable[..., None]] = field(default_factory=list)

    def control(self, dropped: str, cases: Cases) -> None:
        """Cases that break a hypothesis of the claim. The same check must fail on one of them."""
        self.controls.append((dropped, _strategy(cases, self.id)))

    def proof(self, steps: Callable[[], Iterable[tuple[str, Any]]]) -> Callable[[], Iterable[tuple[str, Any]]]:
        """Decorates a function that yields (step, whether it was verified), symbolically or exhaustively."""
        self.proofs.append(steps)
        return steps

    def exhibit(self, draw: Callable[..., None]) -> Callable[..., None]:
        """Decorates a function of (page, outcome) that adds text, tables or figures to the claim's page."""
        self.exhibits.append(draw)
        return draw

    def quota(self, examples: int) -> int:
        return max(math.ceil(examples * self.share), min(examples, 12))

    def describe(self) -> dict[str, Any]:
        title, _, statement = inspect.cleandoc(self.function.__doc__ or self.id).partition("\n\n")
        return {
            "id": self.id,
            "title": " ".join(title.split()),
            "statement": statement,
            "expected": self.expected,
            "source": self.source,
            "generated": self.generated,
            "erratum": self.erratum and dict(zip(("kind", "repair", "repaired_claim"), self.erratum, strict=True)),
        }


def claim(
    id: str,
    cases: Cases,
    *,
    expected: Literal["holds", "false"] = "holds",
    source: str = "",
    generated: str = "",
    share: float = 1.0,
    witnesses: Sequence[Any] = (),
    erratum: tuple[ErrorKind, str, str] | None = None,
) -> Callable[[Callable[..., Any]], Claim]:
    """Make a claim of a function `(trial, case)`; a case that is a dict is passed as keyword arguments.

    The docstring gives the title and then the statement. A failed `assert`, a returned False, or a failed check of the
    trial refutes the claim. `share` scales the number of cases for a costly claim. `witnesses` are fixed cases that
    must go as `expected` says. `erratum` is (its kind, the repair, the id of the claim that holds instead).
    """
    if not (isinstance(id, str) and re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}", id)) or id.lower() == "readme":
        raise InputError(f"the claim id {id!r} must be letters, digits, '-', '_' or '.', as it names a page")
    if expected not in ("holds", "false"):
        raise InputError(f"{id}: expected must be 'holds' or 'false'")
    strategy = _strategy(cases, id)
    return lambda function: Claim(id, function, strategy, expected, source, generated, share, witnesses, erratum)


def _strategy(cases: Cases, id: str) -> st.SearchStrategy[Any]:
    if isinstance(cases, Mapping):
        return st.fixed_dictionaries(dict(cases))
    if not isinstance(cases, st.SearchStrategy):
        raise InputError(
            f"{id}: the cases must be a Hypothesis strategy, such as generators.pairs(), or a dict of them"
        )
    return cases
