"""The key `random_rows` of a model file: which constraints it selects, and which component of ξ each of them gets.

A list of plain names is in the user's own order. The order that a wildcard gives is that of the file, which a modelling
tool may have changed: PuLP sorts by name, so that Friday comes before Monday, and 10 before 2. Pairing such rows with ξ
by position would give an exact answer to the wrong problem, so their names are used wherever they can be.
"""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from ..core.errors import InputError, unknown
from ..core.labels import Order, first_few, folded, is_numbering, matching
from ..core.notes import note
from ..core.numbers import items
from ..laws.base import Law

_SHORTEST_ABBREVIATION = 3


def select_random_rows(entries: object, rows: Sequence[str], xi: Law) -> tuple[list[str], Order]:
    """Return the names of the selected rows, and the position among them of each component of ξ.

    The second is None if the components are matched with the rows by position.
    """
    known = set(rows)
    selected: dict[str, None] = {}
    used_wildcard = False
    for entry in [entries] if isinstance(entries, str) else items(entries, "a list of row names"):
        if not isinstance(entry, str) or (entry not in known and not set(entry) & set("*?")):
            raise unknown("row", entry, rows)
        used_wildcard |= entry not in known
        for name in [entry] if entry in known else _rows_matching(entry, rows):
            if name in selected:
                raise InputError(f"{name!r} is listed twice")
            selected[name] = None
    names = list(selected)

    has_labels = not is_numbering(xi.names)
    order = matching("xi", xi.names, "random_rows", names) if has_labels else None
    if len(names) != xi.dimension:
        which = f" ({first_few(names)})" if used_wildcard else ""
        raise InputError(f"lists {len(names)} rows{which}, but ξ has {xi.dimension} components")
    if order is None and used_wildcard and len(names) > 1:
        order = _order_by_contained_labels(xi.names, names) if has_labels else None
        if order is None:
            labels = xi.names if has_labels else [f"ξ{i}" for i in range(1, len(names) + 1)]
            pairs = [f"{name} with {label}" for name, label in zip(names, labels, strict=True)]
            note(f"random_rows: the constraints were paired with ξ by position: {first_few(pairs)}")
    elif order is None and has_labels and not used_wildcard:
        note("xi and random_rows have no label in common, so they were matched by position")
    return names, order


def _rows_matching(pattern: str, rows: Sequence[str]) -> list[str]:
    """Return the rows whose names match a pattern, in which * stands for any text and ? for one character.

    They are in the file's order. But if that is alphabetical, they are sorted with their numbers taken as numbers.
    """
    # Square brackets are common in names, so they must not start a set of characters.
    literal_brackets = pattern.replace("[", "[[]")
    found = [name for name in rows if fnmatchcase(name, literal_brackets)]
    if not found:
        raise InputError(f"no row matches {pattern!r}; the rows are {first_few(rows)}")
    return sorted(found, key=_natural_key) if found == sorted(found) else found


def _natural_key(name: str) -> list[str | int]:
    """Return a key that sorts week_2 before week_10. Text is at its even positions, and numbers are at the odd ones."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]{1,30})", name))]


def _words(name: str) -> tuple[str, ...]:
    """Return the runs of letters and the runs of digits in a name, in lower case."""
    return tuple(re.findall(r"[0-9]+|[^\W\d_]+", folded(name)))


def _order_by_contained_labels(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Return the position of the row that goes with each label, such as cover_mon or c_l_cover(mon)_ for "Mon".

    The leading and trailing words that all the rows share are set aside, and so are those that all the labels share.
    What is left must be equal, or one must abbreviate the other. Return None if the names are unrelated, so that the
    order of the rows has to serve. Raise `InputError` if that order is doubtful.
    """
    row_keys = _distinguishing_words(names)
    label_keys = _distinguishing_words(labels)
    position = {key: k for k, key in enumerate(row_keys)}
    if len(position) == len(names) and position.keys() == set(label_keys):
        return [position[key] for key in label_keys]
    candidates = [_rows_named_after(key, row_keys) for key in label_keys]
    order = [rows[0] for rows in candidates if len(rows) == 1]
    if len(set(order)) == len(labels):
        return order
    if all(word.isdigit() for key in row_keys for word in key):
        return None  # The rows are only numbered, perhaps from 0 where the labels count from 1.
    looks_sorted_by_a_tool = len(names) > 2 and list(names) == sorted(names) and list(labels) != sorted(labels)
    if any(candidates) or looks_sorted_by_a_tool:
        raise InputError(
            f"cannot decide which of the rows {first_few(names)} goes with each of {first_few(labels)}; name each row "
            "after its label, or list the rows in the order of xi"
        )
    return None


def _rows_named_after(label: tuple[str, ...], row_keys: Sequence[tuple[str, ...]]) -> list[int]:
    """Return the positions of the rows with the same words as a label, or else of those that differ by abbreviation."""

    def abbreviates(words: tuple[str, ...]) -> bool:
        if len(words) != 1 or len(label) != 1:
            return False
        short, long = sorted((*words, *label), key=len)
        return len(short) >= _SHORTEST_ABBREVIATION and short.isalpha() and long.startswith(short)

    equal = [k for k, key in enumerate(row_keys) if key == label]
    return equal or [k for k, key in enumerate(row_keys) if abbreviates(key)]


def _distinguishing_words(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Return the words of each name, without the leading and the trailing words that all the names share."""
    keys = [*map(_words, names)]
    while all(len(key) > 1 for key in keys) and len({key[0] for key in keys}) == 1:
        keys = [key[1:] for key in keys]
    while all(len(key) > 1 for key in keys) and len({key[-1] for key in keys}) == 1:
        keys = [key[:-1] for key in keys]
    return keys
