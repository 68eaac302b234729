"""The checker's verdict as a truth value, for the claims that offer it forgeries."""

from pathlib import Path

import dualcheck
from dualcheck import certificates


def accepted(proof: certificates.Certificate | Path) -> bool:
    try:
        dualcheck.check(proof)
    except certificates.Rejected:
        return False
    return True
