"""The policy on how much time is spent on proving a MIP solver's bound by exact branch and bound.

The `api` package chooses a value of `Proving` from the user's options, and `mip.py` and `outer_approximation.py` follow
it. A bound that is not proved is reported as an unverified solver result.
"""

import time
from enum import Enum, auto

from ...core.clock import Clock

PROOF_SECONDS = 10.0
"""The seconds that an optional proof gets in any case."""
PROOF_FACTOR = 5.0
"""The further time that an optional proof gets, as a multiple of the time that the floating-point solve took."""
AGREEMENT_TOL = 1e-9
"""The relative difference within which a floating-point solver's bound counts as equal to an exact value."""


class Proving(Enum):
    """The effort that is spent on proving a MIP solver's bound."""

    NEVER = auto()
    """The proof is skipped, as with `--no-prove`."""
    WITHIN_BUDGET = auto()
    """The proof is attempted, and is given up after the time that `proof_clock` allows. This is the default."""
    ALWAYS = auto()
    """The proof is required, as for a certificate, and only the user's time limit ends it."""


def proof_clock(proving: Proving, clock: Clock, started: float) -> Clock:
    """Return the clock for the proof in a solve that began at the time `started` of `time.monotonic`."""
    if proving is Proving.ALWAYS:
        return clock
    return clock.at_most(PROOF_SECONDS + PROOF_FACTOR * (time.monotonic() - started))
