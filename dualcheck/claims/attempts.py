"""Running a claim on one case, and classifying how that ended.

`shard.py` and `replay` call `attempt`. It distinguishes a counterexample from a crash, from an error in how the claim
is written and from a case that runs too long, so that none of those passes for a verdict.
"""

import inspect
import traceback
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from hypothesis.errors import StopTest, UnsatisfiedAssumption

from ..campaigns.case_text import distinguishable_texts, parts
from ..campaigns.codec import decode, encode
from ..certificates import Rejected
from ..core.errors import Undecided
from ..core.notes import collecting
from ..core.time_limits import Overdue, time_limited
from ..core.worker import summary
from .census import Traits, traits_of
from .claim import Claim
from .claim_errors import ClaimError, brief_repr, check_signature, error_location, truth_value
from .trial import MISSING_TRIAL, Log, Refuted, Trial

Ending = Literal["passed", "refuted", "undecided", "crashed", "slipped", "stopped"]
"""How an attempt ended. "slipped" means that it raised `ClaimError`, and "stopped" that it ran past the time limit."""
WorkedExample = dict[str, Any]
"""A worked example: a case with the values that were computed on it, as plain JSON. See `Attempt.worked`."""


class _Passed(int):
    """The type of a sentinel that acts as True in a condition, but can be distinguished from True by identity."""


_PASSED = _Passed(1)


@dataclass(frozen=True)
class Attempt:
    """The result of running a claim on one case."""

    data: Any
    """The case, encoded as JSON."""
    log: Log
    ending: Ending
    message: str = ""
    """The reason why the case did not pass, if it did not."""
    traits: Traits = field(default_factory=dict)

    def worked(self) -> WorkedExample:
        """Return the case as a worked example, in which "given" and "computed" are lists of (label, text) lines."""
        return {
            "case": self.data,
            "given": parts("", decode(self.data)),
            "computed": distinguishable_texts(self.log.shown),
            "message": self.message,
            "margin": self.log.margin,
        }


class _ReturnedFalse(Refuted):
    """A refutation in which the claim's function returned False, and did not fail a check."""


def attempt(claim: Claim, case: Any, seconds: float | None) -> Attempt:
    """Run a claim on one case, with a time limit of `seconds`, or with none if that is None."""
    # The case is encoded and described first, because the claim may change it.
    data = encode(case)
    traits = traits_of(case)
    log = Log()
    timeout_message = f"it ran past the time limit of {seconds or 0:g} s, and was stopped"
    result_if_killed = {"killed": {"case": data, "message": timeout_message}}
    try:
        with collecting():
            time_limited(seconds, partial(_run, claim, case, data, log), result_if_killed)
    except (UnsatisfiedAssumption, StopTest):
        raise  # Hypothesis uses these exceptions for its own control flow.
    except Overdue:
        return Attempt(data, log, "stopped", timeout_message, traits)
    except (Exception, SystemExit) as error:
        ending, message = _classify_error(error, claim)
        return Attempt(data, log, ending, message, traits)
    return Attempt(data, log, "passed", "", traits)


def _run(claim: Claim, case: Any, data: Any, log: Log) -> None:
    """Call the claim's function on a case, whose encoded form is `data`, and raise an exception unless it passes.

    `trial.at_most` returns whether the inequality is strict, which an author may mistake for whether it holds. So a
    claim that fails after such a tie is run again, with `at_most` returning a true value whenever it passes. If the
    claim then passes, the tie alone made it fail. That is a `ClaimError`, unless the claim just returns the comparison.
    """
    check_signature(claim.function, case)
    try:
        _check_result(_call(claim, Trial(log, claim.rounding), case))
    except AssertionError as error:
        failed_a_check_of_the_trial = type(error) is Refuted
        if not log.tied or failed_a_check_of_the_trial:
            raise
        result = _call(claim, Trial(Log(), claim.rounding, passed=_PASSED), decode(data))
        if result is _PASSED and isinstance(error, _ReturnedFalse):
            return
        if result is not _PASSED:
            _check_result(result)
        raise ClaimError(
            "trial.at_most refutes the claim by itself if the inequality fails, and returns only whether it is strict; "
            "call it on a line of its own, or use trial.require if strictness is the claim"
        ).with_traceback(error.__traceback__) from None


def _call(claim: Claim, trial: Trial, case: Any) -> Any:
    """Call the claim's function. A case that is a dict is passed as keyword arguments."""
    return claim.function(trial, **case) if isinstance(case, dict) else claim.function(trial, case)


def _check_result(result: Any) -> None:
    """Raise `Refuted` if a claim's function returned False, and `ClaimError` unless it returned True or None."""
    if result is None:
        return
    if inspect.iscoroutine(result):
        result.close()  # Python would otherwise warn that it was never awaited.
    holds = truth_value(result)
    if holds is None:
        raise ClaimError(f"a claim returns True, False or nothing, but this one returned {brief_repr(result)}")
    if not holds:
        raise _ReturnedFalse("the claim returned False")


def _classify_error(error: BaseException, claim: Claim) -> tuple[Ending, str]:
    """Return the ending and the message for an exception that a claim's function raised."""
    if isinstance(error, Undecided):
        return "undecided", str(error)
    location = error_location(error, claim.function)
    if isinstance(error, ClaimError):
        return "slipped", f"{location}: {error}"
    if isinstance(error, TypeError | AttributeError) and "'Trial'" in str(error):
        # The function used the trial as if it were the case, or asked for a member that a trial does not have.
        hint = f"; {MISSING_TRIAL}" if isinstance(error, TypeError) else ""
        return "slipped", f"{location}: {error}{hint}"
    # An assertion that fails inside the library is a bug in dualcheck, not a counterexample.
    if isinstance(error, Refuted) or (isinstance(error, AssertionError) and not _raised_in_library(error)):
        source_line = traceback.extract_tb(error.__traceback__)[-1].line
        return "refuted", str(error).strip()[:500] or source_line or "an assertion failed"
    if isinstance(error, Rejected):
        return "crashed", summary(error)
    return "crashed", f"{summary(error)} ({location})"


def _raised_in_library(error: BaseException) -> bool:
    """Return whether an exception was raised in dualcheck's own code. The built-in claims do not count as such."""
    innermost_frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
    module: str = innermost_frame.f_globals.get("__name__", "")
    return module.startswith("dualcheck.") and not module.startswith("dualcheck.properties")
