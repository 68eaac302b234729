"""A certificate that the user asked for: which method gives it, and writing it in the format that its name says."""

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
    """The method to run. Refuses now what could not be certified after a long solve."""
    if not all(law.discrete and not law.mixed for law in (model.xi, model.eta)):
        raise InputError("certificate: only discrete laws and linear programs have one; a continuous law gets bounds")
    if not method_named(method).certifies:
        others = ", ".join(name for name, other in METHODS.items() if other.certifies)
        raise InputError(f"certificate: the method {method} gives none; use {others}")
    if not _is_vipr(path):
        return method
    if method not in ("auto", "mip"):
        raise InputError("certificate: VIPR states an integer program, so it needs the method mip")
    return "mip"


def write_certificate(path: Path, solution: Solution, names: Sequence[str]) -> list[str]:
    """Returns notes for the user."""
    proof = solution.certificate
    if proof is None:
        cause = "the solve did not finish" if solution.status == "limit" else "the checker cannot state this result"
        return [f"No certificate was written, as {cause}."]
    if not _is_vipr(path):
        write(path, dumps(proof))
    elif proof.status == "unbounded":
        return ["No certificate was written, as VIPR cannot state that a problem is unbounded; JSON can."]
    elif isinstance(proof, ChanceCertificate):
        write(path, format_vipr(as_integer_certificate(proof)))
        return ["The VIPR file is about the model's integer program; only JSON ties that to the law."]
    else:
        assert isinstance(proof, LinearCertificate | IntegerCertificate)
        write(path, format_vipr(proof, names))
    return []
