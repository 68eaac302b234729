"""Finding the value that a given solution has for each variable of a model, by name or by position.

Whatever is assumed on the way leaves a note. A name that the model lacks is ignored only if no variable is left without
a value, since it could otherwise be a misspelling of that variable.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from ...certificates.rationals import Rational
from ...core.errors import InputError
from ...core.notes import note
from ...core.numbers import plural
from .artificial_variables import PLACEHOLDERS
from .given_solution import GivenSolution
from .name_spellings import match_names, stem_and_indices

# The name that PuLP gives a column in the file that it passes to CBC, and the characters that it replaces in any name.
_PULP_COLUMN = re.compile(r"X\d{7}")
_PULP_ILLEGAL = re.compile(r"[-+\[\] >/]")
# The largest number of names that a note or an error lists.
_MAX_LISTED = 4

_PULP_ADVICE = "write the names too, with PuLP's problem.toJson"
_GLPK_ADVICE = "write the names too, with glpsol -o"


@dataclass(frozen=True)
class ModelVariables:
    """The variables of the model that a solution is matched to."""

    names: Sequence[str]
    artificial: Collection[str] = ()
    """The variables that a solution need not list, because their values follow from the model."""
    default_names: Sequence[str] = ()
    """The names x1, …, y1, … that may stand for the variables in their order, or nothing if they may not."""


@dataclass(frozen=True)
class MatchedValues:
    """The value of each variable by the model's name for it. Only artificial variables may be missing."""

    values: Mapping[str, Rational]
    if_order_is_wrong: str | None = None
    """Advice for the user, if a tool's numbering of the columns was assumed to fit the model, and otherwise None."""


def match_variables(given: GivenSolution, model: ModelVariables) -> MatchedValues:
    """Return the solution's values for the model's variables, or raise `InputError` if they cannot be determined."""
    if given.x is not None and given.numbered_by_glpk:
        values = _by_position([*given.x], model.names, model, _GLPK_ADVICE)
        note(f"GLPK's raw file has no names, so its columns are taken in the model's order: {_listed(list(values))}")
        return MatchedValues(values, _GLPK_ADVICE)
    if given.x is not None:
        return MatchedValues(_by_position([*given.x, *given.y], model.names, model))
    if given.named and all(map(_PULP_COLUMN.fullmatch, given.named)) and given.named.keys().isdisjoint(model.names):
        return MatchedValues(_by_pulp_number(given.named, model), _PULP_ADVICE)
    return MatchedValues(_by_name(given, model))


def _by_position(
    values: Sequence[Rational], order: Sequence[str], model: ModelVariables, advice: str | None = None
) -> dict[str, Rational]:
    """Pair the values with the variables in `order`. The values may leave out all the artificial variables."""
    for names in (order, [name for name in order if name not in model.artificial]):
        if len(names) == len(values):
            return dict(zip(names, values, strict=True))
    message = f"has {plural(len(values), 'value')}, but the model has {plural(len(order), 'variable')}"
    raise InputError(f"{message}, and the file does not say which is which; {advice}" if advice else message)


def _by_pulp_number(named: Mapping[str, Rational], model: ModelVariables) -> dict[str, Rational]:
    """Match the columns X0000000, X0000001, …, which are PuLP's variables sorted by name."""
    columns = [f"X{j:07}" for j in range(len(named))]
    if absent := [column for column in columns if column not in named]:
        raise InputError(f"numbers the columns as PuLP does, but lacks {absent[0]}; {_PULP_ADVICE}")
    order = sorted(model.names, key=lambda name: _PULP_ILLEGAL.sub("_", name))
    values = _by_position([named[column] for column in columns], order, model, _PULP_ADVICE)
    note(f"PuLP's X0000000, X0000001, … are taken as the variables sorted by name: {_listed(list(values))}")
    return values


def _by_name(given: GivenSolution, model: ModelVariables) -> dict[str, Rational]:
    """Match a solution that names its variables, and set to 0 those that its format may leave out."""
    if given.labelled_by_pyomo and ("x1" in model.names or not given.named.keys() <= set(model.names)):
        raise InputError(
            "has the labels x2, x3, … that Pyomo made up for the solver, and not the variables' names; "
            "call model.solutions.store_to(results) before results.write"
        )
    matches = match_names(model.names, given.named)
    matches |= _match_default_names(model, given.named, matches)
    used = set(matches.values())
    extra = [name for name in given.named if name not in used and name not in PLACEHOLDERS]
    missing = [name for name in model.names if name not in matches and name not in model.artificial]
    renamed = {variable: name for variable, name in matches.items() if variable != name}
    _check_first_index(list(renamed.values()), extra)
    if missing:
        _check_missing(given, missing, extra, renamed=bool(renamed))
    if renamed:
        pairs = [f"{name} as {variable}" for variable, name in renamed.items()]
        note(f"the solution's names differ from the model's, and are read so: {_listed(pairs)}")
    if extra:
        note(f"ignored {plural(len(extra), 'variable')} of the solution that the model lacks: {_listed(extra)}")
    return dict.fromkeys(missing, 0) | {variable: given.named[name] for variable, name in matches.items()}


def _match_default_names(model: ModelVariables, given: Collection[str], matches: Mapping[str, str]) -> dict[str, str]:
    """Return the given name, among x1, …, y1, …, that stands by its position for each variable not in `matches`.

    There are none if the model has such a name at another position. Nor are there any if the solution has both the
    model's own names and extra variables, since x1 or y1 is then more likely to be one of the extra variables.
    """
    if not model.default_names or len(matches) == len(model.names):
        return {}
    defaults = dict(zip(model.default_names, model.names, strict=True))
    position_by_parts = {stem_and_indices(default): j for j, default in enumerate(defaults)}
    if any(position_by_parts.get(stem_and_indices(name), j) != j for j, name in enumerate(model.names)):
        return {}
    used = set(matches.values())
    unused = dict.fromkeys(name for name in given if name not in used and name not in PLACEHOLDERS)
    found = match_names([default for default, name in defaults.items() if name not in matches], unused)
    uses_own_names = any(stem_and_indices(name) not in position_by_parts for name in matches)
    if uses_own_names and len(found) < len(unused):
        return {}
    return {defaults[default]: name for default, name in found.items()}


def _check_first_index(renamed: Sequence[str], extra: Sequence[str]) -> None:
    """Raise `InputError` if x[0] is left over while x[1] was matched to another name, as all may be off by one."""
    stems = {stem_and_indices(name)[:-1] for name in renamed}
    for name in extra:
        parts = stem_and_indices(name)
        if parts[-1:] == ("0",) and parts[:-1] in stems:
            raise InputError(
                f"has {name!r}, so it counts from 0 where the model does not, and its indices may all be off by one; "
                "use the model's names"
            )


def _check_missing(given: GivenSolution, missing: Sequence[str], extra: Sequence[str], *, renamed: bool) -> None:
    """Raise `InputError` unless the variables that the solution does not list can safely be taken as 0.

    That needs no note if the format leaves zeros out, unless some names had to be `renamed` to fit the model.
    """
    message = f"has no value for {plural(len(missing), 'variable')}, the first being {missing[0]!r}"
    if extra:
        advice = "" if given.complete else ", so list any that is 0 too"
        raise InputError(
            f"{_likeliest_misspelling(extra, missing)} Extra variables are ignored only if every variable of the model "
            f"is given{advice}. The solution {message}"
        )
    if given.complete or (given.complete is None and not given.named):
        raise InputError(message)
    if given.complete is None or renamed:
        note(f"the solution {message}; 0 is taken")


def _likeliest_misspelling(extra: Sequence[str], missing: Sequence[str]) -> str:
    """Return a sentence that names an unknown variable, preferring one that resembles the first missing variable."""
    folded = {name.casefold(): name for name in extra}
    if close := get_close_matches(missing[0].casefold(), folded, n=1):
        return f"unknown variable {folded[close[0]]!r}; did you mean {missing[0]!r}?"
    return f"unknown variable {extra[0][:60]!r}."


def _listed(names: Sequence[str]) -> str:
    """Return the first few of the names, separated by commas."""
    return ", ".join(names[:_MAX_LISTED]) + (", …" if len(names) > _MAX_LISTED else "")
