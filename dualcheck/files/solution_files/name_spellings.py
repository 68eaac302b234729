"""Recognising one variable under the spellings that different tools give it, such as x[1], x(1), x_1 and x1."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable

from ...core.errors import InputError

# A pair of quotation marks around an index, as in PuLP's x_(1,_'a').
_QUOTED = re.compile(r"""(['"])(.*?)\1""")
# What lies between a stem and its indices: punctuation, or the step from a letter to a digit. A hyphen counts only
# after a letter or a digit, since it is otherwise the sign of an index.
_SEPARATOR = re.compile(r"[\[\](){},_.\s]+|(?<=[^\W_])-(?=[^\W_])|(?<=[^\W\d_])(?=\d)")


def stem_and_indices(name: str) -> tuple[str, ...]:
    """Return the parts of a name without their punctuation, such as ("x", "a", "1") for x[a,1] and for x(a_1)."""
    return tuple(part for part in _SEPARATOR.split(_QUOTED.sub(r"\2", name)) if part)


def usual_spellings(name: str) -> set[str]:
    """Return the name together with the ways in which the common tools would write it."""
    stem, *indices = stem_and_indices(name) or (name,)
    if not indices:
        return {name}
    listed, joined = ",".join(indices), "_".join(indices)
    return {name, f"{stem}[{listed}]", f"{stem}({listed})", f"{stem}({joined})", f"{stem}_{joined}", stem + joined}


def match_names(variables: Collection[str], given: Collection[str]) -> dict[str, str]:
    """Return the given name that stands for each variable that has one.

    Equal names are matched first. Raise `InputError` if another spelling fits several names on either side.
    """
    matches = {name: name for name in variables if name in given}
    for key in (_with_punctuation_masked, _parts_if_indexed):
        if len(matches) in (len(variables), len(given)):
            break
        # Names that matched as they are still count as rivals: beside x1 and x_1, it is not clear which one x[1] is.
        respelled = {variable: name for variable, name in matches.items() if variable != name}
        used = set(respelled.values())
        given_by_key = _grouped((name for name in given if name not in used), key)
        for shared, rivals in _grouped((name for name in variables if name not in respelled), key).items():
            candidates = given_by_key.get(shared, [])
            open_variables = [name for name in rivals if name not in matches]
            open_names = [name for name in candidates if name not in matches]
            if not open_variables or not open_names:
                continue
            if len(rivals) > 1:
                raise InputError(f"{open_names[0]!r} could be {rivals[0]!r} or {rivals[1]!r}; use the model's names")
            if len(candidates) > 1:
                raise InputError(
                    f"both {candidates[0]!r} and {candidates[1]!r} could be {rivals[0]!r}; use the model's names"
                )
            matches[rivals[0]] = candidates[0]
    return matches


def _with_punctuation_masked(name: str) -> str | None:
    """Return an indexed name with each punctuation mark replaced by "_", or None if the name has no brackets.

    Pyomo and PuLP replace such marks one for one. So this tells x[-1] from x[1], which Pyomo writes as x(_1) and x(1).
    """
    return re.sub(r"\W", "_", name) if name.endswith(("]", ")", "_")) else None


def _parts_if_indexed(name: str) -> tuple[str, ...] | None:
    """Return the stem and the indices of a name, or None if it has only one part."""
    parts = stem_and_indices(name)
    return parts if len(parts) > 1 else None


def _grouped(names: Iterable[str], key: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
    """Return the names grouped by their key, without those whose key is None."""
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    groups.pop(None, None)
    return groups
