"""The certificate checker's verdict as a truth value.

The claims in `machinery` and `integer_variables` use it to test that forged certificates are rejected.
"""

from pathlib import Path

import dualcheck
from dualcheck import certificates


def accepted(proof: certificates.Certificate | Path) -> bool:
    """Return whether the checker accepts a certificate, which is given as an object or as the path of its file."""
    try:
        dualcheck.check(proof)
    except certificates.Rejected:
        return False
    return True
