"""The function `figures`, which returns the pictures of a solution's report as Matplotlib figures."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..core.clock import Clock
from ..core.errors import InputError, InternalError
from ..problems.model import Model
from ..recheck.exit_check import Statement, check_solution
from ..solvers.analyses.approximations import why_not_comparable
from ..solvers.dispatch.dispatcher import Dispatcher
from .illustrating import curve_to_draw, pictures
from .solve_result import Result
from .solving import ModelLike, in_users_sense, load_model, solve, solve_approximations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The most seconds for the levels of the cost curve. A caller who asks for figures can wait longer than a report does.
_SKETCH_SECONDS = 5.0
# The most seconds for looking for a solution that shows that a given result is not the model's own.
_RECHECK_SECONDS = 1.0


def figures(model: ModelLike, result: Result | None = None) -> dict[str, Figure]:
    """Draw the solution of a chance-constrained model, and return the Matplotlib figures by name.

    These are the figures of the report that `solve` writes. Nothing is shown, printed or written, and pyplot is not
    used. Save a figure with its method `savefig`, or make it the value of a notebook's cell.

    Parameters
    ----------
    model
        A `Model`, a `Pair`, or the path of a model file.
    result
        The result of `solve` for this same model. By default the model is solved here. What the result lacks is solved
        too: the three approximations, and for up to 5 seconds, the levels of the cost curve. To choose those levels
        or to set a time limit, pass a result of `solve` with `curve` and `compare`.

    Returns
    -------
    A dict with those of the following figures that apply to the model. "coverage" shows the solution against the
    scenarios or the distribution. "risks" shows each random constraint's probability of failing. "curve" shows the
    optimum against the required probability, beside the individual, Bonferroni and product approximations.

    Examples
    --------
    >>> from dualcheck import Model, figures
    >>> drawn = figures(Model(p=0.75, xi=[[50, 2], [60, 3], [70, 4], [90, 9]], c=[1, 20]))
    >>> list(drawn)
    ['coverage', 'risks', 'curve']
    >>> drawn["coverage"].get_suptitle()
    'The solution covers 3 of 4 scenarios, with probability 75%'
    """
    model = load_model(model)
    if result is None:
        result = solve(model)
    else:
        _check_belongs(model, result)
    dispatcher = Dispatcher(None, Clock(), None)
    if not result.comparison and not why_not_comparable(model):
        # Negating twice changes nothing, so this call takes the result back to the solvers' sense.
        result = replace(result, comparison=solve_approximations(model, in_users_sense(model, result), dispatcher))
    curve = curve_to_draw(model, result, dispatcher, _SKETCH_SECONDS)
    return {name: picture.figure for name, picture in pictures(model, result, curve, 0, dispatcher.clock)}


def _check_belongs(model: Model, result: object) -> None:
    """Raise `InputError` if this is no `Result`, or if quick tests show that it is the result of another model."""
    if not isinstance(result, Result):
        raise InputError(f"result: expected the Result of solve, found a {type(result).__name__}")
    if result.x is None:
        return
    if (len(result.x), len(result.y or ())) != (model.T.width, len(model.q)):
        raise InputError("result: belongs to another model, which has a different number of variables")
    try:
        check_solution(Statement.of(model, None), in_users_sense(model, result))
    except InternalError:
        raise InputError("result: belongs to another model; it does not fit the constraints or costs here") from None
    if result.problem != "true":
        return
    if not model.levels and result.probability and result.probability.upper < model.p:
        raise InputError("result: belongs to another model; its solution has a probability below this model's p")
    # A result for a higher p passes the tests above, and would be drawn as an optimum. A short solve can expose it.
    found = Dispatcher(None, Clock(_RECHECK_SECONDS), None).solve(model)
    is_rigorous = {found.evidence, result.evidence} <= {"exact", "enclosed"}
    if is_rigorous and found.upper < in_users_sense(model, result).lower:
        raise InputError("result: belongs to another model; this one has a better solution")
