"""Finding the variables in a line that Gurobi, HiGHS or SCIP wrote.

These three write a variable's name even if the format forbids it, such as `2nd`, `y-1` or `10022`. But they put white
space around every name, and lay out each line in a fixed way. So a name can be recognised by its place among the words.
"""

import re
from collections.abc import Container, Sequence

from ...core.errors import InputError

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}")
# A word that holds no operator but, perhaps, a hyphen after its first character.
_POSSIBLE_NAME = re.compile(rf"{NUMBER}|[^-+\[\]*^<>=:][^+*^<>=:]*")
_COMPARISONS = ("<=", ">=", "=")


def _is_number(word: str) -> bool:
    return bool(_SIGNED_NUMBER.fullmatch(word))


def possible_names(words: Sequence[str]) -> set[int]:
    """Return the positions of all the words that could be names. In a list of integer variables, they are."""
    return {k for k, word in enumerate(words) if _POSSIBLE_NAME.fullmatch(word)}


def names_in_terms(words: Sequence[str], *, omits_unit_coefficients: bool) -> set[int]:
    """Return the positions of the variables among the words of an objective or a constraint.

    A variable follows its coefficient. Gurobi omits a coefficient of 1, and never writes a constant on the left, so for
    it the last word of every term is a variable.
    """
    possible = possible_names(words)
    names: set[int] = set()
    for k, word in enumerate(words):
        if word in _COMPARISONS:
            break
        follows_a_coefficient = k > 0 and k - 1 not in names and _is_number(words[k - 1])
        ends_its_term = not _is_number(word) or k + 1 not in possible
        if k in possible and (follows_a_coefficient or (omits_unit_coefficients and ends_its_term)):
            names.add(k)
    return names


def names_in_bound(words: Sequence[str], known: Container[str], *, name_comes_first: bool) -> set[int]:
    """Return the position of the variable among the words of a bound, given the names that have occurred so far.

    In a bound with a single comparison Gurobi puts the name first, but HiGHS writes a lower bound as `2 <= x`.
    """
    possible = possible_names(words)
    if len(words) == len(["lower", "<=", "name", "<=", "upper"]):
        return possible & {2}
    if len(words) != len(["left", "<=", "right"]) or name_comes_first or words[1] != "<=":
        return possible & {0}
    not_numbers = {k for k in (0, 2) if not _is_number(words[k])}
    names = possible & (not_numbers or {k for k in (0, 2) if words[k] in known})
    if len(names) > 1 and not not_numbers:
        raise InputError(f"either number in {' '.join(words)!r} could be the variable; write the model as MPS instead")
    return names
