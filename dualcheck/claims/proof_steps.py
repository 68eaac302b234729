"""Running a claim's proofs, and their spoiled versions. Each step has the time limit of a case."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ..core.time_limits import Overdue, time_limited
from ..core.worker import summary
from .claim import Claim
from .claim_errors import Slip, found, place_of, truth
from .proof_tools import without_tools


def prove(claim: Claim, seconds: float | None) -> dict[str, Any]:
    """Return the steps, which of them a tool checked, and where each spoiled version failed; or else the error."""
    steps: list[tuple[str, bool]] = []
    checked: list[bool] = []
    spoiled: list[dict[str, Any]] = []
    for proof in claim.proofs:
        overdue = {"error": f"a step of the proof at {place_of(None, proof.steps)} ran past the time limit"}
        try:
            own_steps = list(_steps(proof.steps, seconds, overdue))
            for mistake, arguments in proof.spoiled.items():
                tried = _steps(partial(proof.steps, **arguments), seconds, overdue)
                spoiled.append({"mistake": mistake, "fails_at": next((step for step, ok in tried if not ok), None)})
            steps += own_steps
            checked += _checked_by_tools(proof.steps, own_steps, seconds, overdue)
        except Slip as slip:
            return {"slip": str(slip)}
        except Overdue:
            return overdue
        except Exception as error:
            return {"error": f"{summary(error)} ({place_of(error, proof.steps)})"}
    return {"proof": steps, "checked_by_tool": checked, "spoiled": spoiled}


def _checked_by_tools(
    proof: Callable[[], Any], steps: list[tuple[str, bool]], seconds: float | None, overdue: Any
) -> list[bool]:
    """Return, for each step, whether it fails once the tools of `dualcheck.proofs` are switched off.

    The proof may then take another path, or raise. The steps that it no longer gives count as its author's word, which
    is the weaker label.
    """
    checked = [False] * len(steps)
    with without_tools(), suppress(Exception):
        for k, ((text, _), rerun) in enumerate(zip(steps, _steps(proof, seconds, overdue), strict=False)):
            checked[k] = rerun == (text, False)
    return checked


def _steps(proof: Callable[[], Any], seconds: float | None, overdue: Any) -> Iterator[tuple[str, bool]]:
    place = place_of(None, proof)

    def limited(call: Callable[[], Any]) -> Any:
        try:
            return time_limited(seconds, call, overdue)
        except Slip as slip:  # from one of the tools
            raise Slip(f"{place_of(slip, proof)}: {slip}") from None

    given = limited(proof)
    if inspect.iscoroutine(given):
        given.close()
    if not isinstance(given, Iterable):
        raise Slip(f"{place}: a proof yields (step, verified) for each step, but this one returned {found(given)}")
    source, count = iter(given), 0
    while (step := limited(partial(next, source, StopIteration))) is not StopIteration:
        frame = getattr(source, "gi_frame", None)
        here = f"{place.rpartition(' ')[0]} {frame.f_lineno}" if frame else place
        if not (isinstance(step, tuple | list) and len(step) == 2) or truth(step[0]) is not None:
            raise Slip(f"{here}: a proof yields (step, verified), but this one gave {found(step)}")
        if (verified := truth(step[1])) is None:
            raise Slip(
                f'{here}: a step of a proof must be a truth value, but this is {found(step[1])}; is "== 0" missing?'
            )
        count += 1
        yield str(step[0]), verified
    if not count:
        raise Slip(f"{place}: the proof has no steps")
