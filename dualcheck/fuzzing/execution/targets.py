"""The description of a solver under test: where its function is, which problems it takes, and what it promises.

`known_solvers` creates a `Target` from a name or a function, and `solver_process` runs it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..judges.tolerances import Promise
from .program_forms import Form

Family = Literal["linear", "discrete", "relaxed", "continuous"]
"""The problems that a solver takes. "linear" means LPs and MILPs. The others mean chance-constrained models: "discrete"
and "continuous" name the kind of distribution, and "relaxed" is the convexified problem (9) of a discrete model.
"""

Option = bool | int | float | str
Options = Mapping[str, Option]


@dataclass(frozen=True)
class Switches:
    """The options of a solver whose meaning the fuzzer knows."""

    presolve_off: Options = field(default_factory=dict)
    """The options that turn presolve off."""
    rules_off: Mapping[str, Options] = field(default_factory=dict)
    """For each rule of presolve that can be turned off alone, the options that do so."""
    every_rule_off: Options = field(default_factory=dict)
    """The options that turn all of those rules off at once, so that one try can save many."""
    hurry: Options = field(default_factory=dict)
    """The options that set a short time limit, for a problem on which branch and bound may not end."""
    tolerances: tuple[str, ...] = ()
    """The names of the options that set a feasibility or optimality tolerance."""
    gaps: tuple[str, ...] = ()
    """The names of the options that set the gap at which a MILP counts as solved."""


@dataclass(frozen=True)
class Target:
    """A solver under test, with all that is needed to run it and to judge its answers."""

    name: str
    function: str | Callable[..., Any]
    """The solver's function, as `module:function`, as `path.py:function`, or as the function itself."""
    family: Family = "linear"
    promise: Promise = field(default_factory=Promise)
    form: Form = "linprog"
    problems: tuple[str, ...] = ("lp",)
    """The kinds of problem that a solver of the family "linear" is given: "lp", "milp" or both."""
    fixed: Options = field(default_factory=dict)
    """The arguments that select this solver among those of its function, such as SciPy's method."""
    options: Options = field(default_factory=dict)
    """The options that the user gave."""
    settings: Switches = field(default_factory=Switches)
    packages: tuple[str, ...] = ()
    """The packages whose versions are reported. The first is the one to install. A user's own solver has none."""
    engine: str = ""
    """The name of the underlying solver library. Two solvers with the same engine do not confirm each other."""
    folder: str = ""
    """The folder from which the module of a user's own solver is imported."""
    python: str | None = None
    """The interpreter that runs the solver, or None for the current one."""

    @property
    def built_in(self) -> bool:
        """True for a solver that dualcheck knows by name, and False for a user's own function."""
        return bool(self.packages)

    @property
    def slug(self) -> str:
        """The name in a form that is safe as the name of a folder."""
        return re.sub(r"[^A-Za-z0-9_]+", "-", self.name).strip("-")

    def with_options(self, options: Options) -> "Target":
        """Return the target with these options added. One that loosens a tolerance or a gap loosens the promise too."""

        def loosest(promised: float, names: tuple[str, ...]) -> float:
            values = [options.get(name) for name in names]
            return max([promised, *(float(value) for value in values if isinstance(value, int | float))])

        promise = self.promise._replace(
            tol=loosest(self.promise.tol, self.settings.tolerances), gap=loosest(self.promise.gap, self.settings.gaps)
        )
        return replace(self, options={**self.options, **options}, promise=promise)


def option_strings(options: Options) -> list[str]:
    """Return each option as `name=value`, as it is written on the command line."""
    return [f"{name}={str(value).lower() if isinstance(value, bool) else value}" for name, value in options.items()]
