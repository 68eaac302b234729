"""The `certificate` argument of `solve`: choosing a method that gives a certificate, and writing the file.

A file whose name ends in .vipr is written in the VIPR format, and any other in dualcheck's JSON format.
"""

from collections.abc import Sequence
from pathlib import Path

from ..certificates import ChanceCertificate, IntegerCertificate, LinearCertificate, dumps
from ..core.errors import InputError
from ..core.writing import write
from ..files.vipr_writer import as_integer_certificate, format_vipr
from ..problems.model import Model
from ..problems.solution import Solution
from ..solvers.dispatch.methods import METHODS, method_named


def _is_vipr(path: Path) -> bool:
    return path.suffix.lower() == ".vipr"


def certifying_method(model: Model, method: str, path: Path) -> str:
    """Return the method to run so that a certificate can be written to `path`.

    If there can be no certificate, raise `InputError`, so that the user learns it before a long solve and not after.
    """
    if not (model.xi.fully_discrete and model.eta.fully_discrete):
        raise InputError(
            "certificate: only LPs, MILPs and models with discrete distributions have one; a continuous distribution "
            "gets bounds"
        )
    if not method_named(method).certifies:
        others = ", ".join(name for name, other in METHODS.items() if other.certifies)
        raise InputError(f"certificate: the method {method} gives none; use {others}")
    if not _is_vipr(path):
        return method
    if method not in ("auto", "mip"):
        raise InputError("certificate: a VIPR file describes a MILP, so it needs the method mip")
    return "mip"


def write_certificate(path: Path, solution: Solution, names: Sequence[str]) -> list[str]:
    """Write the solution's certificate to `path` if it has one that the format can hold, and return notes for the user.

    `names` are the names of the variables, for the VIPR file of an LP or a MILP.
    """
    proof = solution.certificate
    if proof is None:
        cause = (
            "the solve did not finish"
            if solution.status == "limit"
            else "the certificate format cannot express this result"
        )
        return [f"No certificate was written, as {cause}."]
    if not _is_vipr(path):
        write(path, dumps(proof))
    elif proof.status == "unbounded":
        return ["No certificate was written, as VIPR cannot state that a problem is unbounded; JSON can."]
    elif isinstance(proof, ChanceCertificate):
        write(path, format_vipr(as_integer_certificate(proof)))
        return ["The VIPR file is about the model's MILP formulation; only JSON ties that to the distribution."]
    else:
        assert isinstance(proof, LinearCertificate | IntegerCertificate)
        write(path, format_vipr(proof, names))
    return []
