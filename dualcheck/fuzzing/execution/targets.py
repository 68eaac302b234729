"""A solver as it is to be run: where it is, what it takes, and what it promises."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..judges.tolerances import Promise
from .program_forms import Form

Family = Literal["linear", "discrete", "relaxed", "continuous"]
"""What a solver takes: linear programs, with whole variables or none, or models of the kind that its method is for."""

Option = bool | int | float | str
Options = Mapping[str, Option]


@dataclass(frozen=True)
class Switches:
    """What is known of a solver's options."""

    presolve_off: Options = field(default_factory=dict)
    rules_off: Mapping[str, Options] = field(default_factory=dict)
    """The parts of its presolve that can be turned off one by one."""
    every_rule_off: Options = field(default_factory=dict)
    """All of those at once, where one try can spare many."""
    hurry: Options = field(default_factory=dict)
    """A short time limit, for a program on which a search need not end."""
    tolerances: tuple[str, ...] = ()
    gaps: tuple[str, ...] = ()


@dataclass(frozen=True)
class Target:
    name: str
    function: str | Callable[..., Any]
    """`module:function`, `path.py:function`, or the function itself."""
    family: Family = "linear"
    promise: Promise = field(default_factory=Promise)
    form: Form = "linprog"
    problems: tuple[str, ...] = ("lp",)
    fixed: Options = field(default_factory=dict)
    """Arguments that make it this solver, such as SciPy's method."""
    options: Options = field(default_factory=dict)
    settings: Switches = field(default_factory=Switches)
    packages: tuple[str, ...] = ()
    engine: str = ""
    """Two solvers with one engine do not confirm each other."""
    folder: str = ""
    python: str | None = None

    @property
    def built_in(self) -> bool:
        return bool(self.packages)

    @property
    def slug(self) -> str:
        return re.sub(r"[^A-Za-z0-9_]+", "-", self.name).strip("-")

    def with_options(self, options: Options) -> "Target":
        """An option that loosens a tolerance or a gap loosens the promise too."""

        def loosest(least: float, names: tuple[str, ...]) -> float:
            return max([least, *(float(v) for name in names if isinstance(v := options.get(name), int | float))])

        promise = self.promise._replace(
            tol=loosest(self.promise.tol, self.settings.tolerances), gap=loosest(self.promise.gap, self.settings.gaps)
        )
        return replace(self, options={**self.options, **options}, promise=promise)


def spelled(options: Options) -> list[str]:
    """As they are given on a command line."""
    return [f"{name}={str(value).lower() if isinstance(value, bool) else value}" for name, value in options.items()]
