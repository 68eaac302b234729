"""Checking a certificate. This loads nothing of the numerical stack, unless a model is to be compared."""

from pathlib import Path

from .. import certificates
from ..certificates import Certificate, LinearCertificate, Malformed
from ..certificates.document import MAX_BYTES
from ..certificates.pair_certificate import EQUATION
from ..core.errors import InputError, at
from ..core.numbers import decimal_or_fraction, display
from ..core.text import decode, read_bytes

_DIGITS = 40


def check(certificate: Certificate | str | Path, model: str | Path | None = None) -> list[str]:
    """Check a certificate in exact arithmetic, with no solver.

    Parameters
    ----------
    certificate
        A certificate, or the path of one. It carries its own problem.
    model
        A model or MPS file. The certificate must then be about that problem, and its value is given in that sense.

    Returns
    -------
    What was proved, in sentences. If it is not proved, `certificates.Rejected` is raised.

    Examples
    --------
    >>> from dualcheck import Pair, check, solve
    >>> check(solve(Pair(C=[2, 3], S=[[1, 4], [3, 1]])).certificate)[0]
    'Problem (13), with N = 2 points and M = 1 costs, has the optimum 9.'
    """
    if isinstance(certificate, str | Path):
        path = Path(certificate)
        with at(path):
            try:
                certificate = certificates.loads(decode(read_bytes(path, MAX_BYTES), path))
            except Malformed as error:
                raise InputError(str(error)) from None
    certificates.check(certificate)
    if model is None:
        return _proved(certificate, negated=False, compared=False)
    from .comparison import compare

    match = compare(certificate, Path(model))
    return [*_proved(certificate, negated=match.maximize, compared=True), *match.lines]


def _proved(certificate: Certificate, *, negated: bool, compared: bool) -> list[str]:
    value = certificate.value
    answer = f"is {certificate.status}"
    if value is not None:
        answer = f"has the optimum {display(-value if negated else value, _DIGITS)}"
    if isinstance(certificate, LinearCertificate):
        program = certificate.program
        return [f"The linear program, with {len(program.rows):,} rows and {len(program.cost):,} variables, {answer}."]
    data = certificate.data
    lines = [
        f"Problem {EQUATION[certificate.problem]}, with N = {len(data.S):,} points and M = {len(data.C):,} costs, "
        f"{answer}."
    ]
    for letter, table in (("ξ", certificate.xi), ("η", certificate.eta)):
        if table:
            lines.append(
                f"The points of {letter} describe exactly where its {len(table.values):,} scenarios "
                f"reach p = {decimal_or_fraction(table.p)}."
            )
    if not compared:
        if not certificate.xi:
            lines.append("The points of ξ are taken as given; --model compares them with a model file.")
        lines.append("A model that maximises is stored with its objective negated; --model gives its own sense.")
    return lines
