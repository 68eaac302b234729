"""Running a claim on one case, so that neither a slip nor a hang passes for a verdict."""

import inspect
import traceback
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from hypothesis.errors import StopTest, UnsatisfiedAssumption

from ..campaigns.case_text import distinct_words, parts
from ..campaigns.codec import decode, encode
from ..certificates import Rejected
from ..core.errors import Undecided
from ..core.notes import collecting
from ..core.time_limits import Overdue, time_limited
from ..core.worker import summary
from .census import Traits, traits_of
from .claim import Claim
from .claim_errors import Slip, check_signature, found, place_of, truth
from .trial import MISSING_TRIAL, Log, Refuted, Trial

Ending = Literal["passed", "refuted", "undecided", "crashed", "slipped", "stopped"]
Worked = dict[str, Any]
"""A case with what was computed on it, as plain JSON."""


class _Passed(int):
    """Serves as True, but can be told from it."""


_PASSED = _Passed(1)


@dataclass(frozen=True)
class Attempt:
    """One case, tried."""

    data: Any
    log: Log
    ending: Ending
    message: str = ""
    traits: Traits = field(default_factory=dict)

    def worked(self) -> Worked:
        return {
            "case": self.data,
            "given": parts("", decode(self.data)),
            "computed": distinct_words(self.log.shown),
            "message": self.message,
            "margin": self.log.margin,
        }


class _ReturnedFalse(Refuted):
    pass


def attempt(claim: Claim, case: Any, seconds: float | None) -> Attempt:
    data, traits, log = encode(case), traits_of(case), Log()  # first, as the claim may change the case
    overdue = f"it ran past the time limit of {seconds or 0:g} s, and was stopped"
    try:
        with collecting():
            time_limited(seconds, partial(_run, claim, case, data, log), {"killed": {"case": data, "message": overdue}})
    except (UnsatisfiedAssumption, StopTest):
        raise
    except Overdue:
        return Attempt(data, log, "stopped", overdue, traits)
    except (Exception, SystemExit) as error:
        return Attempt(data, log, *_ending(error, claim), traits)
    return Attempt(data, log, "passed", "", traits)


def _run(claim: Claim, case: Any, data: Any, log: Log) -> None:
    check_signature(claim.function, case)
    try:
        _judge(_call(claim, Trial(log, claim.rounding), case))
    except AssertionError as error:
        if not log.tied or type(error) is Refuted:
            raise
        # `at_most` returns whether the inequality is strict. The author may have read that as whether it holds.
        result = _call(claim, Trial(Log(), claim.rounding, _PASSED), decode(data))
        if result is _PASSED and isinstance(error, _ReturnedFalse):
            return
        if result is not _PASSED:
            _judge(result)
        raise Slip(
            "trial.at_most fails by itself, and returns only whether the inequality is strict; call it on a line of "
            "its own, or use trial.require if strictness is the claim"
        ).with_traceback(error.__traceback__) from None


def _call(claim: Claim, trial: Trial, case: Any) -> Any:
    return claim.function(trial, **case) if isinstance(case, dict) else claim.function(trial, case)


def _judge(result: Any) -> None:
    if result is None:
        return
    if inspect.iscoroutine(result):
        result.close()
    if (holds := truth(result)) is None:
        raise Slip(f"a claim returns True, False or nothing, but this one returned {found(result)}")
    if not holds:
        raise _ReturnedFalse("the claim returned False")


def _ending(error: BaseException, claim: Claim) -> tuple[Ending, str]:
    if isinstance(error, Undecided):
        return "undecided", str(error)
    place = place_of(error, claim.function)
    if isinstance(error, Slip):
        return "slipped", f"{place}: {error}"
    if isinstance(error, TypeError | AttributeError) and "'Trial'" in str(error):
        hint = f"; {MISSING_TRIAL}" if isinstance(error, TypeError) else ""
        return "slipped", f"{place}: {error}{hint}"
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    # An assertion inside the library is a bug of ours, not a counterexample.
    module = frame.f_globals.get("__name__", "")
    internal = module.startswith("dualcheck.") and not module.startswith("dualcheck.properties")
    if isinstance(error, Refuted) or (isinstance(error, AssertionError) and not internal):
        line = traceback.extract_tb(error.__traceback__)[-1].line
        return "refuted", str(error).strip()[:500] or line or "an assertion failed"
    return "crashed", summary(error) if isinstance(error, Rejected) else f"{summary(error)} ({place})"
