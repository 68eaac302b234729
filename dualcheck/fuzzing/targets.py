"""The solvers that can be fuzzed, and how one is called in its own process."""

import hashlib
import importlib
import inspect
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Literal

from ..core.errors import InputError, unknown
from ..core.version import VERSION

Family = Literal["linear", "discrete", "relaxed", "continuous"]
"""What a solver takes: linear programs, or models of the kind that its method is for."""

DEFAULT_TOL = 1e-6
_ADAPTERS = f"{__package__}.adapters"
_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_FIRST_ORDER = {"SCS": 1e-3, "OSQP": 1e-3, "PDLP": 1e-3, "PROXQP": 1e-3, "COSMO": 1e-3}
_OWN: dict[str, Family] = {
    **dict.fromkeys(("auto", "enumerate", "mip"), "discrete"),
    **dict.fromkeys(("relaxation", "pvb", "cone"), "relaxed"),
    **dict.fromkeys(("newton", "hybrid", "hyperplane"), "continuous"),
}


@dataclass(frozen=True)
class Target:
    name: str
    function: str | Callable[..., Any]
    """`module:function`, or the function itself."""
    family: Family = "linear"
    tol: float = DEFAULT_TOL
    options: Mapping[str, str] = field(default_factory=dict)
    packages: tuple[str, ...] = ()
    folder: str = ""

    @property
    def built_in(self) -> bool:
        return bool(self.packages)

    @property
    def slug(self) -> str:
        return re.sub(r"[^A-Za-z0-9_]+", "-", self.name).strip("-")

    def version(self) -> str:
        found = []
        for package in self.packages:
            try:
                found.append(f"{package} {VERSION if package == 'dualcheck' else version(package)}")
            except PackageNotFoundError:
                continue
        return ", ".join(found)

    def load(self) -> Callable[..., Any]:
        if callable(self.function):
            return self.function
        if self.folder and self.folder not in sys.path:
            sys.path.insert(0, self.folder)
        module, _, path = self.function.partition(":")
        found: Any = importlib.import_module(module)
        for attribute in path.split("."):
            found = getattr(found, attribute)
        if not callable(found):
            raise TypeError(f"{path} is not a function")
        return found  # type: ignore[no-any-return]


def built_in() -> dict[str, Target]:
    import cvxpy
    from cvxpy.reductions.solvers import defines

    targets = [
        Target(
            f"scipy-{method.replace(' ', '-')}",
            f"{_ADAPTERS}:scipy_linprog",
            options={"method": method},
            packages=("scipy",),
        )
        for method in _SCIPY_METHODS
    ]
    targets.append(Target("highspy", f"{_ADAPTERS}:highspy_linprog", packages=("highspy",)))
    for solver in sorted(set(cvxpy.installed_solvers()) & {*defines.CONIC_SOLVERS, *defines.QP_SOLVERS}):
        packages = ("cvxpy", {"HIGHS": "highspy"}.get(solver, solver.lower()))
        tol = _FIRST_ORDER.get(solver, DEFAULT_TOL)
        targets.append(
            Target(f"cvxpy-{solver.lower()}", f"{_ADAPTERS}:cvxpy_linprog", "linear", tol, {"solver": solver}, packages)
        )
    for method, family in _OWN.items():
        tol = 1e-4 if family == "continuous" else 0.0
        targets.append(
            Target(f"dualcheck-{method}", "dualcheck:solve", family, tol, {"method": method}, ("dualcheck",))
        )
    return {target.name: target for target in targets}


def target_of(solver: str | Callable[..., Any], *, takes_model: bool = False) -> Target:
    family: Family = "discrete" if takes_model else "linear"
    if callable(solver):
        name = f"{getattr(solver, '__module__', '')}:{getattr(solver, '__qualname__', type(solver).__name__)}"
        return Target(name, solver, family)
    if ":" in solver:
        module, _, function = solver.rpartition(":")
        path = Path(module).resolve()
        folder, module = (path.parent, path.stem) if module.endswith(".py") else (Path.cwd(), module)
        return Target(f"{module}:{function}", f"{module}:{function}", family, folder=str(folder))
    known, name = built_in(), solver.lower().replace("_", "-").replace(" ", "-")
    name = {"scipy": "scipy-highs", "linprog": "scipy-highs", "dualcheck": "dualcheck-auto"}.get(name, name)
    for prefix in ("", "scipy-", "cvxpy-", "dualcheck-"):
        if prefix + name in known:
            return known[prefix + name]
    raise InputError(f"{unknown('solver', solver, known)} (for your own, give module:function)")


def prepare(target: Target) -> str:
    """In the solver's process: import it, and return a digest of its source file."""
    warnings.simplefilter("ignore")
    function = target.load()
    for package in target.packages[:1]:
        importlib.import_module({"scipy": "scipy.optimize", "dualcheck": "dualcheck.api.solving"}.get(package, package))
    try:
        return hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()[:16]
    except (TypeError, OSError):
        return ""


def ask(target: Target, problem: Any) -> dict[str, Any]:
    """In the solver's process: call it, and return plain values or the reason why its result is malformed."""
    import numpy as np

    if target.family == "linear":
        result = target.load()(
            problem["c"], **{key: value for key, value in problem.items() if key != "c"}, **target.options
        )
    else:
        result = target.load()(problem, **target.options)

    def get(owner: Any, name: str) -> Any:
        return owner.get(name) if isinstance(owner, Mapping) else getattr(owner, name, None)

    def numbers(values: Any) -> list[Any] | None:
        if values is None:
            return None
        return [v if hasattr(v, "denominator") else float(v) for v in np.ravel(np.array(values, dtype=object)).tolist()]

    try:
        status = get(result, "status")
        answer: dict[str, Any] = {"status": status if isinstance(status, str) else int(status)}
        if answer["status"] in (0, "optimal"):
            value = get(result, "fun") if get(result, "value") is None else get(result, "value")
            answer |= {"x": numbers(get(result, "x")), "y": numbers(get(result, "y")), "value": numbers(value)}
            answer |= {key: numbers(get(get(result, key), "marginals")) for key in ("ineqlin", "eqlin")}
    except (TypeError, ValueError):
        return {"status": None, "malformed": f"the result {repr(result)[:80]} has no usable status, x and fun"}
    return answer
