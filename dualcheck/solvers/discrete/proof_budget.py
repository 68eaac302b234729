"""How much is spent on proving what a MIP solver proposes."""

import time
from enum import Enum, auto

from ...core.clock import Clock

PROOF_SECONDS, PROOF_FACTOR = 10.0, 5.0
"""A proof that is not insisted on gets these seconds, and this many times what the float solve took."""
AGREEMENT = 1e-9  # how closely the solver's bound must match the exact value, relative to their size


class Proving(Enum):
    NEVER = auto()
    WITHIN_BUDGET = auto()
    ALWAYS = auto()


def proof_clock(proving: Proving, clock: Clock, started: float) -> Clock:
    """For a solve that began at this moment."""
    if proving is Proving.ALWAYS:
        return clock
    return clock.at_most(PROOF_SECONDS + PROOF_FACTOR * (time.monotonic() - started))
