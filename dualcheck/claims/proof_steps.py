"""Running a claim's proofs and their mutated versions, which `shard.py` does once for each claim.

A mutated version (`spoiled` in the API) makes a deliberate mistake and must fail, which shows that the checks of the
proof are able to fail. Each step has the same time limit as a case.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ..core.time_limits import Overdue, time_limited
from ..core.worker import summary
from .claim import Claim
from .claim_errors import ClaimError, brief_repr, error_location, truth_value
from .proof_tools import without_tools

_NO_MORE_STEPS = object()


def prove(claim: Claim, seconds: float | None) -> dict[str, Any]:
    """Run all the proofs of a claim, with a time limit of `seconds` for each step, and return the results as a dict.

    The keys "proof", "checked_by_tool" and "spoiled" hold the fields of `Outcome` with those names. If a proof cannot
    be run, the dict holds only a message: under "slip" if the proof is written wrongly, and otherwise under "error".
    """
    all_steps: list[tuple[str, bool]] = []
    checked_by_tool: list[bool] = []
    mutations: list[dict[str, Any]] = []
    for proof in claim.proofs:
        timeout_result = {
            "error": f"a step of the proof at {error_location(None, proof.steps)} ran past the time limit"
        }
        try:
            steps = list(_run_steps(proof.steps, seconds, timeout_result))
            for mistake, arguments in proof.spoiled.items():
                mutated_steps = _run_steps(partial(proof.steps, **arguments), seconds, timeout_result)
                first_failed = next((text for text, verified in mutated_steps if not verified), None)
                mutations.append({"mistake": mistake, "fails_at": first_failed})
            all_steps += steps
            checked_by_tool += _checked_by_tools(proof.steps, steps, seconds, timeout_result)
        except ClaimError as error:
            return {"slip": str(error)}
        except Overdue:
            return timeout_result
        except Exception as error:
            return {"error": f"{summary(error)} ({error_location(error, proof.steps)})"}
    return {"proof": all_steps, "checked_by_tool": checked_by_tool, "spoiled": mutations}


def _checked_by_tools(
    proof: Callable[[], Any], steps: list[tuple[str, bool]], seconds: float | None, timeout_result: Any
) -> list[bool]:
    """Return, for each step of a proof, whether it fails once the tools of `dualcheck.proofs` are switched off.

    Without the tools the proof may take another path, or raise an exception. A step that it then does not yield counts
    as merely asserted, which is the weaker label.
    """
    checked = [False] * len(steps)
    with without_tools(), suppress(Exception):
        rerun_steps = _run_steps(proof, seconds, timeout_result)
        for k, ((text, _), rerun_step) in enumerate(zip(steps, rerun_steps, strict=False)):
            checked[k] = rerun_step == (text, False)
    return checked


def _run_steps(proof: Callable[[], Any], seconds: float | None, timeout_result: Any) -> Iterator[tuple[str, bool]]:
    """Run a proof one step at a time, and yield each step as (its sentence, whether it was verified).

    Raise `ClaimError` if the proof is malformed, and `Overdue` if a step takes longer than `seconds`. If the worker
    process has to be killed instead, `timeout_result` becomes the result of its shard.
    """
    proof_location = error_location(None, proof)

    def with_time_limit(call: Callable[[], Any]) -> Any:
        try:
            return time_limited(seconds, call, timeout_result)
        except ClaimError as error:  # A tool raised it, and the message does not have the line of the proof yet.
            raise ClaimError(f"{error_location(error, proof)}: {error}") from None

    returned = with_time_limit(proof)
    if inspect.iscoroutine(returned):
        returned.close()  # Python would otherwise warn that it was never awaited.
    if not isinstance(returned, Iterable):
        raise ClaimError(
            f"{proof_location}: a proof yields (step, verified) for each step, but this one returned "
            f"{brief_repr(returned)}"
        )
    steps = iter(returned)
    has_steps = False
    while True:
        step = with_time_limit(partial(next, steps, _NO_MORE_STEPS))
        if step is _NO_MORE_STEPS:
            break
        has_steps = True
        yield _validated_step(step, _yield_location(steps, proof_location))
    if not has_steps:
        raise ClaimError(f"{proof_location}: the proof has no steps")


def _yield_location(steps: Iterator[Any], proof_location: str) -> str:
    """Return the location of the `yield` at which a proof is paused, or that of the proof if it is not a generator."""
    frame = getattr(steps, "gi_frame", None)
    if not frame:
        return proof_location
    without_line_number, _, _ = proof_location.rpartition(" ")
    return f"{without_line_number} {frame.f_lineno}"


def _validated_step(step: Any, location: str) -> tuple[str, bool]:
    """Return what a proof yielded as (sentence, verified), or raise `ClaimError` if it does not have that form."""
    is_pair = isinstance(step, tuple | list) and len(step) == 2
    # A truth value in first place means that the sentence is missing, or that the two are swapped.
    if not is_pair or truth_value(step[0]) is not None:
        raise ClaimError(f"{location}: a proof yields (step, verified), but this one gave {brief_repr(step)}")
    verified = truth_value(step[1])
    if verified is None:
        raise ClaimError(
            f"{location}: a step of a proof must be a truth value, but this is {brief_repr(step[1])}; "
            'is "== 0" missing?'
        )
    return str(step[0]), verified
