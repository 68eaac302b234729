"""A referee for chance-constrained programming: floating-point solvers propose, and exact arithmetic decides.

Describe a problem with `Model`, `read_model` or `from_cvxpy`, and pass it to one of these functions:

- `solve` solves a chance-constrained model, an LP or a MILP, and `check` checks the certificate of a result.
- `figures` draws a model's solution, its risks, and its cost against reliability.
- `duality` solves a model's primal, its dual and their convex relaxations, and explains the gaps.
- `converge` shows how finite approximations of a continuous model approach its optimum.
- `efficient_points` lists the p-efficient points of a discrete distribution.
- `audit` measures the feasibility and the optimality gap of another solver's solution.

To test mathematics and software, `verify` checks theorems and conjectures on generated cases, `fuzz` looks for a
solver's wrong answers, and `replay` runs the cases that they saved again.

"The paper" is András Prékopa's "On the relationship between probabilistic constrained, disjunctive and multiobjective
programming", and numbers such as (7) are its equation numbers; docs/mathematics.md states those problems.

The public API is the names in `__all__`. They include the modules `laws` (probability distributions), `generators`,
`equations`, `proofs` and `certificates`. Each is imported on first use, so that checking a certificate never waits
for the numerical libraries to load.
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
    from .api.figures import figures
    from .api.fuzz import fuzz, fuzz_all
    from .api.points import efficient_points
    from .api.replay import Replay, replay
    from .api.solve_result import Result
    from .api.solving import solve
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

_SUBMODULES = ("certificates", "equations", "generators", "laws", "proofs")
# For each internal module, the public names that it defines.
_NAMES_BY_MODULE = {
    "api.audit": ("Audit", "audit"),
    "api.check": ("check",),
    "api.converge": ("Convergence", "converge"),
    "api.duality": ("Duality", "duality"),
    "api.figures": ("figures",),
    "api.fuzz": ("fuzz", "fuzz_all"),
    "api.points": ("efficient_points",),
    "api.replay": ("Replay", "replay"),
    "api.solve_result": ("Result",),
    "api.solving": ("solve",),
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
    "figures",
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
    """Import a public name on first use, and keep it in the package's namespace for later uses."""
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            value = getattr(import_module(f"{__name__}.{module}"), name)
            globals()[name] = value
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
