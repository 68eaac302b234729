"""Checking a certificate. This loads nothing of the numerical stack, unless a model is to be compared."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .. import certificates
from ..certificates import Certificate, Malformed
from ..certificates.document import MAX_BYTES
from ..certificates.vipr import ViprResult, check_vipr, is_vipr
from ..core.errors import InputError, at
from ..core.text import decode, read_bytes
from ..report.certificate_summary import proved

if TYPE_CHECKING:
    from ..problems.model import Model


def check(certificate: Certificate | str | Path, model: Model | str | Path | None = None) -> list[str]:
    """Check a certificate in exact arithmetic, with no solver.

    Parameters
    ----------
    certificate
        A certificate, or the path of one, in dualcheck's JSON or in VIPR 1.0. It carries its own problem.
    model
        A `Model`, or a model or MPS file. The certificate must then be about it, and its value is given in that sense.

    Returns
    -------
    What was proved, in sentences. If it is not proved, `certificates.Rejected` is raised.

    Examples
    --------
    >>> from dualcheck import Pair, check, solve
    >>> check(solve(Pair(C=[2, 3], S=[[1, 4], [3, 1]])).certificate)[0]
    'Problem (13), with N = 2 points and M = 1 costs, has the optimum 9.'
    """
    accepted = _read(Path(certificate)) if isinstance(certificate, str | Path) else certificate
    if not isinstance(accepted, ViprResult):
        certificates.check(accepted)
    if model is None:
        return proved(accepted, maximize=False, compared=False)
    from .comparison import compare

    match = compare(accepted, model)
    return [*proved(accepted, maximize=match.maximize, compared=True), *match.lines]


def _read(path: Path) -> Certificate | ViprResult:
    """A VIPR file is checked as it is read."""
    with at(path):
        text = decode(read_bytes(path, MAX_BYTES), path)
        try:
            return check_vipr(text) if is_vipr(text) or path.suffix.lower() == ".vipr" else certificates.loads(text)
        except Malformed as error:
            raise InputError(str(error)) from None
