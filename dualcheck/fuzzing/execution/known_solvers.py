"""The catalogue of built-in solvers, and the look-up of a solver by its name.

For each solver it records the adapter that calls it, the accuracy that it promises, and the options that the fuzzer
uses. `api.fuzz` and `api.regression` call `target_of`.
"""

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...core.errors import InputError, unknown
from ..judges.tolerances import Promise
from .targets import Family, Switches, Target

_BOTH = ("lp", "milp")
# The time limit in seconds that a solver is given for a problem on which branch and bound may not end.
_HURRY = 0.1
# The promises of a MILP solver whose default gap is 0, of an interior-point method, and of a first-order method.
_NO_GAP = Promise(gap=1e-6)
_INTERIOR = Promise(normwise=True)
_FIRST_ORDER = Promise(1e-3, normwise=True)
# A solver of CVXPY that is not listed here is held to the promise of an interior-point method.
_CVXPY_PROMISES = {
    **dict.fromkeys(("SCS", "OSQP", "PDLP", "PROXQP", "COSMO", "CUOPT"), _FIRST_ORDER),
    **dict.fromkeys(("HIGHS", "SCIPY", "GLPK", "GLPK_MI", "GLOP", "SCIP", "CBC"), Promise()),
}
# The packages of those solvers of CVXPY whose package is not named after the solver.
_CVXPY_PACKAGES = {"HIGHS": "highspy", "SCIP": "pyscipopt", "GLOP": "ortools", "PDLP": "ortools"}
# The methods of dualcheck itself, each with the family of models that it solves.
_OWN_METHODS: dict[str, Family] = {
    **dict.fromkeys(("auto", "enumerate", "mip"), "discrete"),
    **dict.fromkeys(("relaxation", "pvb", "cone"), "relaxed"),
    **dict.fromkeys(("newton", "hybrid", "hyperplane"), "continuous"),
}
_ALIASES = {
    "scipy": "scipy-highs",
    "linprog": "scipy-highs",
    "milp": "scipy-milp",
    "dualcheck": "dualcheck-auto",
    "pyscipopt": "scip",
    "swiglpk": "glpk",
    "cpsat": "cp-sat",
    "sat": "cp-sat",
}

# The presolve rules of HiGHS, in the order of the bits of its option presolve_rule_off from bit 6 on. The bits from 16
# on are named by number, since their meaning differs between releases.
_HIGHS_RULES = (
    *("forcing rows", "forcing columns", "free column substitution", "doubleton equations", "dependent equations"),
    *("dependent free columns", "the aggregator", "parallel rows and columns", "sparsify", "probing"),
    *(f"rule {bit}" for bit in range(16, 24)),
)
_HIGHS = Switches(
    presolve_off={"presolve": "off"},
    rules_off={rule: {"presolve_rule_off": 2**bit} for bit, rule in enumerate(_HIGHS_RULES, 6)},
    every_rule_off={"presolve_rule_off": 2**24 - 2**6},
    hurry={"time_limit": _HURRY},
    tolerances=(*(f"{kind}_feasibility_tolerance" for kind in ("primal", "dual", "mip")), "kkt_tolerance"),
    gaps=("mip_rel_gap", "mip_abs_gap"),
)
_SCIPY = replace(_HIGHS, presolve_off={"presolve": False}, rules_off={}, every_rule_off={})
_SCIP = Switches(
    presolve_off={"presolve": "off"},
    rules_off={
        "symmetry": {"misc/usesymmetry": 0},
        "probing": {"propagating/probing/maxprerounds": 0},
        "dominated columns": {"presolving/domcol/maxrounds": 0},
        "pairs of rows": {"constraints/linear/presolpairwise": False},
        "simplified inequalities": {"constraints/linear/simplifyinequalities": False},
        "ranged row propagation": {"constraints/linear/rangedrowpropagation": False},
        "multi-aggregation": {"presolving/donotmultaggr": True},
        "aggregation": {"presolving/donotaggr": True},
        "dual reductions": {"misc/allowstrongdualreds": False},
    },
    hurry={"limits/time": _HURRY},
    tolerances=("numerics/feastol", "numerics/dualfeastol"),
    gaps=("limits/gap", "limits/absgap"),
)
_GLPK = Switches(
    presolve_off={"presolve": 0},
    hurry={"tm_lim": int(1000 * _HURRY)},
    tolerances=("tol_bnd", "tol_dj", "tol_int"),
    gaps=("mip_gap", "tol_obj"),
)
_CBC = Switches(hurry={"time_limit": _HURRY}, gaps=("relative_mip_gap",))
_CLP = Switches(presolve_off={"presolve": "off"})
_GLOP = replace(_CLP, tolerances=tuple(f"{kind}_feasibility_tolerance" for kind in ("primal", "dual", "solution")))
_CP_SAT = Switches(
    presolve_off={"cp_model_presolve": False},
    rules_off={"symmetry": {"symmetry_level": 0}, "probing": {"cp_model_probing_level": 0}},
    gaps=("relative_gap_limit", "absolute_gap_limit"),
)
_PYTHON_MIP = Switches(
    presolve_off={"preprocess": 0},
    hurry={"max_seconds": _HURRY},
    tolerances=("infeas_tol", "integer_tol"),
    gaps=("max_mip_gap", "max_mip_gap_abs"),
)


def _adapter(name: str, function: str, package: str, engine: str, settings: Switches, **rest: Any) -> Target:
    """Return the target for a solver that has an adapter. `rest` holds further fields of the `Target`.

    `function` is "FILE" or "FILE:FUNCTION", for a function in adapters/by_FILE.py that is `solve` by default.
    """
    file, _, function = function.partition(":")
    path = Path(__file__).parents[1] / "adapters" / f"by_{file}.py"
    rest = {"form": "general", "problems": _BOTH, **rest}
    return Target(name, f"{path}:{function or 'solve'}", packages=(package,), engine=engine, settings=settings, **rest)


def _linprog(method: str, **rest: Any) -> Target:
    """Return the target for one method of `scipy.optimize.linprog`. `rest` holds further fields of the `Target`."""
    name = f"scipy-{method.replace(' ', '-')}"
    is_highs = method.startswith("highs")
    settings = _SCIPY if is_highs else Switches({"presolve": False}, tolerances=("tol",))
    rest = {"form": "linprog", "problems": ("lp",), "fixed": {"method": method}, **rest}
    return _adapter(name, "scipy:linprog", "scipy", "highs" if is_highs else "scipy", settings, **rest)


def _direct() -> list[Target]:
    """Return the LP and MILP solvers that are called without CVXPY. None of them is imported for this."""
    return [
        _adapter("highspy", "highspy", "highspy", "highs", _HIGHS),
        _linprog("highs", problems=_BOTH),
        _adapter("scipy-milp", "scipy:milp", "scipy", "highs", _SCIPY),
        *map(_linprog, ("highs-ds", "highs-ipm", "revised simplex", "simplex")),
        _linprog("interior-point", promise=_INTERIOR),
        _adapter("scip", "scip", "pyscipopt", "scip", _SCIP, promise=_NO_GAP),
        _adapter("glpk", "glpk", "swiglpk", "glpk", _GLPK, promise=_NO_GAP),
        _adapter("cbc", "ortools", "ortools", "coin", _CBC, fixed={"engine": "CBC"}),
        _adapter("python-mip", "python_mip", "mip", "coin", _PYTHON_MIP),
        _adapter("clp", "ortools", "ortools", "coin", _CLP, fixed={"engine": "CLP"}, problems=("lp",)),
        _adapter("glop", "ortools", "ortools", "glop", _GLOP, fixed={"engine": "GLOP"}, problems=("lp",)),
        _adapter("cp-sat", "cp_sat", "ortools", "cp-sat", _CP_SAT, form="whole", problems=("milp",), promise=_NO_GAP),
    ]


def _through_cvxpy() -> list[Target]:
    """Return the LP solvers that CVXPY finds installed."""
    import cvxpy
    from cvxpy.reductions.solvers import defines

    targets = []
    for solver in sorted(set(cvxpy.installed_solvers()) & {*defines.CONIC_SOLVERS, *defines.QP_SOLVERS}):
        engine = {"SCIPY": "highs", "CBC": "coin", "GLPK_MI": "glpk"}.get(solver, solver.lower())
        target = _adapter(f"cvxpy-{solver.lower()}", "cvxpy", "cvxpy", engine, Switches(), fixed={"solver": solver})
        packages = ("cvxpy", _CVXPY_PACKAGES.get(solver, solver.lower()))
        promise = _CVXPY_PROMISES.get(solver, _INTERIOR)
        targets.append(replace(target, form="linprog", problems=("lp",), packages=packages, promise=promise))
    return targets


def _own() -> list[Target]:
    """Return the methods of dualcheck itself. Those for discrete distributions are held to a tolerance of 0."""
    return [
        Target(
            f"dualcheck-{method}",
            "dualcheck:solve",
            family,
            Promise(1e-4 if family == "continuous" else 0.0),
            fixed={"method": method},
            packages=("dualcheck",),
        )
        for method, family in _OWN_METHODS.items()
    ]


def is_installed(target: Target) -> bool:
    """Return whether a built-in solver's package is installed in the current environment.

    The package is not imported, since the libraries of two solvers can clash in one process.
    """
    return find_spec(target.packages[0]) is not None


def built_in() -> dict[str, Target]:
    """Return the built-in solvers by name, installed or not. Of CVXPY's solvers, only installed ones are listed."""
    return {target.name: target for target in (*_direct(), *_through_cvxpy(), *_own())}


def second_opinions(target: Target) -> list[Target]:
    """Return the installed solvers with another engine than the target's, in the order in which to ask them."""
    direct = {other.name: other for other in _direct()}
    others = [direct[name] for name in ("scip", "glpk", "highspy", "glop", "cbc", "scipy-interior-point")]
    return [other for other in others if other.engine != target.engine and is_installed(other)]


def target_of(solver: str | Callable[..., Any], *, takes_model: bool = False) -> Target:
    """Return the target for a built-in solver's name, for `module:function` or `file.py:function`, or for a function.

    `takes_model` says that a user's own function takes a chance-constrained model instead of linprog's arguments.
    """
    family: Family = "discrete" if takes_model else "linear"
    if callable(solver):
        name = f"{getattr(solver, '__module__', '')}:{getattr(solver, '__qualname__', type(solver).__name__)}"
        return Target(name, solver, family)
    if ":" in solver:
        module, _, function = solver.rpartition(":")
        if module.endswith(".py"):
            path = Path(module).resolve()
            folder, module = path.parent, path.stem
        else:
            folder = Path.cwd()
        return Target(f"{module}:{function}", f"{module}:{function}", family, folder=str(folder))
    name = solver.lower().replace("_", "-").replace(" ", "-").removeprefix("ortools-")
    name = _ALIASES.get(name, name)
    known = {target.name: target for target in _direct()}
    # The full list is built only if it is needed, since CVXPY takes a second to load.
    if name not in known:
        known = built_in()
    for prefix in ("", "scipy-", "cvxpy-", "dualcheck-"):
        if prefix + name in known:
            return known[prefix + name]
    raise InputError(f"{unknown('solver', solver, known)} (for a solver of your own, give module:function)")
