"""Turning the solution that a user passes to `audit` into a point of the problem, with a value for every column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ..certificates.rationals import Rational, Terms, Vector, dot, magnitude
from ..core.errors import InputError, at
from ..core.input_types import NumberLike, VectorLike
from ..core.notes import note
from ..core.numbers import brief, negated, plural
from ..files.named_program import NamedProgram
from ..files.solution_files.artificial_variables import find_artificial
from ..files.solution_files.given_solution import GivenSolution
from ..files.solution_files.plain_solutions import from_table
from ..files.solution_files.solution_reader import from_mapping, read_solution
from ..files.solution_files.variable_matching import MatchedValues, ModelVariables, match_variables
from ..laws.discrete.listed_points import Points
from ..problems.model import Model
from ..problems.naming import names_of
from ..problems.violations import Requirements

SolutionLike = str | Path | Mapping[str, NumberLike | VectorLike] | VectorLike

# The relative error that is accepted in the objective value that a file states. Some solvers print only six digits.
STATED_VALUE_TOL = Fraction(1, 10**5)


class GivenPoint(NamedTuple):
    """A user's solution in the columns of the problem."""

    point: Vector
    """The columns of an LP or a MILP, or x followed by y in the standard form (7) of a chance-constrained model."""
    objective: Rational | None
    """The objective value that the file states, if it states one."""
    required: Requirements
    """The constraints, bounds and integrality conditions that the point is judged by."""


def given_point(problem: Model | NamedProgram, solution: SolutionLike) -> GivenPoint:
    """Read a solution, and match it to the problem's variables. Raise `InputError` if it does not fit them."""
    variables: Mapping[str, Terms]
    if isinstance(problem, Model):
        variables = problem.naming.variables
        required = Requirements.of_model(problem)
        default_names = _default_names(problem)
        # The column that carries the model's constants belongs to no variable, and keeps the value 1.
        point: list[Rational] = [1] * (problem.T.width + len(problem.q))
    else:
        variables = {name: {j: 1} for j, name in enumerate(problem.variables)}
        required = Requirements.of_program(problem.program, problem.variables, problem.rows, problem.integer)
        default_names = []
        point = [0] * len(variables)
    artificial = find_artificial(variables, required)
    given = _read_given(solution, [*variables, *default_names])
    with at(solution if isinstance(solution, str | Path) else "solution"):
        matched = _from_standard_form(problem, given) if isinstance(problem, Model) else None
        matched = matched or match_variables(given, ModelVariables(list(variables), artificial, default_names))
        for name, columns in variables.items():
            _set_variable(point, columns, matched.values.get(name, 0))
        if derived := [name for name in artificial if name not in matched.values]:
            for name in derived:
                _set_variable(point, variables[name], artificial[name].value(point))
            note(
                f"the model's file has {plural(len(derived), 'variable')} for constants or ranges that the solution "
                f"does not list, such as {derived[0]}; their values are computed from the model"
            )
        settled = required.settled(point)
        _check_stated_value(problem, settled, given, matched)
    # A computed value has no rounding error, so the slack variable of a wide range must not widen the tolerance.
    fixed = {*required.fixed, *(j for name in derived for j in variables[name])}
    return GivenPoint(settled, given.objective, replace(required, fixed=fixed))


def _read_given(solution: SolutionLike, variables: Sequence[str]) -> GivenSolution:
    """Read the solution from a file, a mapping or a vector. `variables` are the names of the model's variables."""
    if isinstance(solution, str | Path):
        return read_solution(Path(solution), variables)
    with at("solution"):
        return from_mapping(solution) if isinstance(solution, Mapping) else from_table(solution)


def _default_names(model: Model) -> list[str]:
    """Return the names x1, …, y1, … that the model's variables would have if it did not name them."""
    variables = model.naming.variables.values()
    in_x = sum(min(columns) < model.T.width for columns in variables)
    return [*names_of((), "x", in_x), *names_of((), "y", len(variables) - in_x)]


def _from_standard_form(model: Model, given: GivenSolution) -> MatchedValues | None:
    """Return the variables' values if the solution lists the columns of the standard form, as dualcheck's own does."""
    if given.x is None or given.numbered_by_glpk:
        return None
    if given.y and len(given.y) != len(model.q):
        raise InputError(f"y: has {plural(len(given.y), 'value')}, but the model has {len(model.q)}")
    if len(given.x) + len(given.y) != model.T.width + len(model.q):
        return None
    return MatchedValues(model.naming.values((*given.x, *given.y)))


def _set_variable(point: list[Rational], columns: Terms, value: Rational) -> None:
    """Set a variable's columns. In the standard form, one that may be negative is the difference of two columns."""
    for j, sign in columns.items():
        point[j] = value if len(columns) == 1 else max(sign * value, 0)


def _check_stated_value(
    problem: Model | NamedProgram, point: Vector, given: GivenSolution, matched: MatchedValues
) -> None:
    """Raise `InputError` if the point rests on an assumption that the file's own objective value contradicts.

    The assumption is that columns without names are in the model's order, or that a file with no values means zeros.
    """
    if matched.if_order_is_wrong:
        cause = (
            "which its columns do not give when they are matched to the model's variables by position, so their order "
            f"may differ; {matched.if_order_is_wrong}"
        )
    elif given.x is None and not given.named:
        cause = "but lists no variable, and zeros do not give that value"
    else:
        return
    if given.objective is not None and _contradicts(given.objective, problem, point):
        raise InputError(f"states the objective value {brief(given.objective)}, {cause}")


def _contradicts(stated: Rational, problem: Model | NamedProgram, point: Vector) -> bool:
    """Return whether no tool would state this objective value for the point.

    Tools drop or negate the objective's constant, and negate an objective that is maximised, so all of that is allowed.
    """
    if isinstance(problem, NamedProgram):
        costs, constant = problem.program.cost, problem.program.offset
    elif not isinstance(problem.eta, Points) or len(problem.eta.points) > 1:
        return False  # With random costs, the user's formulation has an objective of its own.
    else:
        naming = problem.naming
        costs = [*negated(problem.eta.points[0]), *problem.q]
        columns = [*naming.variables.values(), *(columns for columns, _ in naming.helpers)]
        varying = {j for terms in columns for j in terms}
        constant = sum(cost for j, cost in enumerate(costs) if j not in varying)
        costs = [cost if j in varying else 0 for j, cost in enumerate(costs)]
    value = dot(costs, point)
    allowed = STATED_VALUE_TOL * max(1, magnitude(value), magnitude(stated))
    return all(magnitude(magnitude(value + shift) - magnitude(stated)) > allowed for shift in (0, constant, -constant))
