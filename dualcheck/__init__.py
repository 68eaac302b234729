"""A referee for chance-constrained programming: solvers propose, and a small exact checker decides.

Public are the names below and the modules `laws`, `generators`, `equations`, `proofs` and `certificates`. They load on
first use, so that checking a certificate never waits for the numerical stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.version import VERSION

if TYPE_CHECKING:
    from . import certificates, equations, generators, laws, proofs
    from .api.audit import Audit, audit
    from .api.check import check
    from .api.converge import Convergence, converge
    from .api.duality import Duality, duality
    from .api.fuzz import fuzz, fuzz_all
    from .api.points import efficient_points
    from .api.replay import Replay, replay
    from .api.solving import Result, solve
    from .api.verify import Verification, list_claims, verify
    from .certificates import IntegerProgram, LinearProgram, Row
    from .claims.claim import Claim, claim
    from .claims.outcome import Outcome
    from .claims.trial import Trial
    from .core.errors import InputError, InternalError, SizeLimit, Undecided
    from .core.input_types import MatrixLike, NumberLike, VectorLike
    from .core.notes import InputNote
    from .files.cvxpy_models.bridge import from_cvxpy
    from .files.model_files import read_model, read_scenarios
    from .fuzzing.findings.fuzz_result import FuzzResult
    from .probability.enclosure import Enclosure
    from .problems.model import Model
    from .problems.pair import Pair
    from .problems.solution import Solution
    from .programs.exact import solve_lp
    from .report.page import Page

__version__ = VERSION

_MODULES = ("certificates", "equations", "generators", "laws", "proofs")
_HOMES = {
    "api.audit": ("Audit", "audit"),
    "api.check": ("check",),
    "api.converge": ("Convergence", "converge"),
    "api.duality": ("Duality", "duality"),
    "api.fuzz": ("fuzz", "fuzz_all"),
    "api.points": ("efficient_points",),
    "api.replay": ("Replay", "replay"),
    "api.solving": ("Result", "solve"),
    "api.verify": ("Verification", "list_claims", "verify"),
    "certificates": ("IntegerProgram", "LinearProgram", "Row"),
    "claims.claim": ("Claim", "claim"),
    "claims.trial": ("Trial",),
    "fuzzing.findings.fuzz_result": ("FuzzResult",),
    "claims.outcome": ("Outcome",),
    "core.errors": ("InputError", "InternalError", "SizeLimit", "Undecided"),
    "core.input_types": ("MatrixLike", "NumberLike", "VectorLike"),
    "core.notes": ("InputNote",),
    "probability.enclosure": ("Enclosure",),
    "files.cvxpy_models.bridge": ("from_cvxpy",),
    "files.model_files": ("read_model", "read_scenarios"),
    "programs.exact": ("solve_lp",),
    "problems.model": ("Model",),
    "problems.pair": ("Pair",),
    "problems.solution": ("Solution",),
    "report.page": ("Page",),
}

__all__ = [
    "Audit",
    "Claim",
    "Convergence",
    "Duality",
    "Enclosure",
    "FuzzResult",
    "InputError",
    "InputNote",
    "IntegerProgram",
    "InternalError",
    "LinearProgram",
    "MatrixLike",
    "Model",
    "NumberLike",
    "Outcome",
    "Page",
    "Pair",
    "Replay",
    "Result",
    "Row",
    "SizeLimit",
    "Solution",
    "Trial",
    "Undecided",
    "VectorLike",
    "Verification",
    "audit",
    "certificates",
    "check",
    "claim",
    "converge",
    "duality",
    "efficient_points",
    "equations",
    "from_cvxpy",
    "fuzz",
    "fuzz_all",
    "generators",
    "laws",
    "list_claims",
    "proofs",
    "read_model",
    "read_scenarios",
    "replay",
    "solve",
    "solve_lp",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = found = getattr(import_module(f"{__name__}.{home}"), name)
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
