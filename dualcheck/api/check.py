"""The function `check`, which reads a certificate, has `certificates` check it, and says what it proves.

This module imports none of the numerical libraries. They are loaded, through `comparison`, only if the certificate is
to be compared with a model.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .. import certificates
from ..certificates import Certificate, Malformed
from ..certificates.document import MAX_BYTES
from ..certificates.vipr import ViprResult, check_vipr, is_vipr
from ..core.errors import InputError, at
from ..core.text import decode, read_bytes
from ..report.certificate_summary import proved_sentences

if TYPE_CHECKING:
    from ..problems.model import Model


def check(certificate: Certificate | str | Path, model: Model | str | Path | None = None) -> list[str]:
    """Check a certificate in exact arithmetic, without a solver.

    Parameters
    ----------
    certificate
        A certificate, or the path of one in dualcheck's JSON format or in VIPR 1.0. A certificate states the problem
        that it is about, so it can be checked on its own.
    model
        A `Model`, or the path of a model file or an MPS or LP file. If it is given, the certificate must be about this
        problem, and the value is reported in this problem's objective sense.

    Returns
    -------
    A list of sentences that say what was proved. If the proof is not valid, or is about another problem than `model`,
    `certificates.Rejected` is raised instead.

    Examples
    --------
    >>> from dualcheck import Pair, check, solve
    >>> check(solve(Pair(C=[2, 3], S=[[1, 4], [3, 1]])).certificate)[0]
    'Problem (13), with N = 2 points and M = 1 cost vector, has the optimum 9.'
    """
    proof = _read_certificate(Path(certificate)) if isinstance(certificate, str | Path) else certificate
    if not isinstance(proof, ViprResult):
        certificates.check(proof)
    if model is None:
        return proved_sentences(proof, maximize=False, compared=False)
    from .comparison import compare

    match = compare(proof, model)
    return [*proved_sentences(proof, maximize=match.maximize, compared=True), *match.lines]


def _read_certificate(path: Path) -> Certificate | ViprResult:
    """Read a certificate file. A VIPR file is checked as it is read, and a JSON certificate is returned unchecked."""
    with at(path):
        text = decode(read_bytes(path, MAX_BYTES), path)
        try:
            return check_vipr(text) if is_vipr(text) or path.suffix.lower() == ".vipr" else certificates.loads(text)
        except Malformed as error:
            raise InputError(str(error)) from None
