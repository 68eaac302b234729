"""Checking a certificate. This loads nothing of the numerical stack, unless a model is to be compared."""

from pathlib import Path

from .. import certificates
from ..certificates import Certificate, LinearCertificate, Malformed, PairCertificate
from ..certificates.document import MAX_BYTES, encode_value
from ..certificates.numbers import require
from ..certificates.pair import EQUATION
from ..core.errors import InputError, at
from ..core.numbers import brief, display
from ..files.text import decode, read_bytes


def check(certificate: Certificate | str | Path, model: str | Path | None = None) -> list[str]:
    """Return what the certificate proves, or raise `certificates.Rejected`.

    A certificate carries its own problem. With `model`, that problem must also be the one in this model or MPS file.
    """
    if isinstance(certificate, str | Path):
        path = Path(certificate)
        with at(path):
            try:
                certificate = certificates.loads(decode(read_bytes(path, MAX_BYTES), path))
            except Malformed as error:
                raise InputError(str(error)) from None
    certificates.check(certificate)
    value = certificate.value
    answer = (
        f"is {certificate.status}"
        if value is None
        else f"has the optimum {display(value) if display(value)[0] != '≈' else '≈' + brief(value, 40)}"
    )
    if isinstance(certificate, LinearCertificate):
        program = certificate.program
        proved = [f"The linear program, with {len(program.rows):,} rows and {len(program.cost):,} variables, {answer}."]
    else:
        data = certificate.data
        proved = [
            (
                f"Problem {EQUATION[certificate.problem]}, with N = {len(data.S):,} points and M = "
                f"{len(data.C):,} costs, {answer}."
            )
        ]
        for letter, table in (("ξ", certificate.xi), ("η", certificate.eta)):
            if table:
                proved.append(
                    f"The points of {letter} describe exactly where its {len(table.values):,} scenarios "
                    f"reach p = {brief(table.p)}."
                )
        if not certificate.xi and model is None:
            proved.append("The points of ξ are taken as given; --model compares them with a model file.")
    if model is not None:
        _compare(certificate, Path(model))
        proved.append(f"That is the problem in {model}.")
    return proved


def _compare(certificate: Certificate, path: Path) -> None:
    from ..files.mps import is_mps, read_mps

    differs = f"it is about another problem than the one in {path}"
    if is_mps(path):
        stated = certificate.program if isinstance(certificate, LinearCertificate) else None
        require(encode_value(stated) == encode_value(read_mps(path).program), differs)
        return
    from ..files.models import read_model

    model = read_model(path)
    require(isinstance(certificate, PairCertificate), differs)
    assert isinstance(certificate, PairCertificate)
    size = max(len(certificate.data.S), len(certificate.data.C), 100_000)
    require(encode_value(certificate.data) == encode_value(model.pair(size)._data()), differs)
