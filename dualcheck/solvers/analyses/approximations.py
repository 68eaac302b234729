"""The joint optimum beside the three usual stand-ins for it."""

from typing import NamedTuple

from ...core.errors import InputError
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher


class Alternative(NamedTuple):
    """`solution.probability` is always the joint one."""

    name: str
    solution: Solution
    reaches_p: bool | None
    """None if there is no solution, or it is too close to tell."""


def why_not_comparable(model: Model) -> str | None:
    if model.levels:
        return "the model has a level for each row; give one p, for all rows together"
    return "a list of p-efficient points has no marginals; give a law" if model.xi.given_points else None


def alternatives(model: Model, joint: Solution, dispatcher: Dispatcher) -> list[Alternative]:
    """Those that the law allows: one of the user's own may have no marginals."""
    rows = model.xi.dimension
    found = [Alternative("joint", joint, True if joint.value is not None else None)]
    for name, level in (("individual", model.p), ("bonferroni", 1 - (1 - model.p) / rows), ("product", None)):
        try:
            if level is None:
                solution = dispatcher.solve(model, "product")
            else:
                solution = dispatcher.solve(model.one_sided().replace(p=[level] * rows))
        except InputError:
            continue
        found.append(Alternative(name, solution, _reaches(model, solution, proved=name == "bonferroni")))
    return found


def _reaches(model: Model, solution: Solution, *, proved: bool) -> bool | None:
    if solution.value is None or (chance := solution.probability) is None:
        return None
    if proved or chance.lower >= model.p:
        return True
    return False if chance.upper < model.p else None
