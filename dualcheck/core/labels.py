"""Lining up inputs that carry labels, so that equal labels meet whatever their order."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from .errors import InputError
from .notes import note

T = TypeVar("T")
Names = tuple[str, ...]
Order = Sequence[int] | None
"""The entries to take, in turn. None takes them all as they stand."""


@dataclass(frozen=True)
class Axis:
    """The entries of a vector, or the rows or the columns of a matrix."""

    size: int
    labels: Sequence[Names] = ()
    """A table can label its rows in several ways, such as by a code and by a name."""
    totals: Mapping[int, str] = field(default_factory=dict)
    """The entries that sum up others, each with a note for when it is left out."""

    @staticmethod
    def of(size: int, names: Sequence[str]) -> "Axis":
        return Axis(size, [tuple(names)] if names else ())


@dataclass(frozen=True)
class Labelled(Generic[T]):
    """A vector has only `rows`."""

    data: T
    rows: Axis
    columns: Axis = field(default_factory=lambda: Axis(0))


class Alignment(NamedTuple):
    names: Names
    """Empty if no input names the entries."""
    orders: Mapping[str, Order]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def take(items: Sequence[T], order: Order) -> tuple[T, ...]:
    return tuple(items) if order is None else tuple(items[k] for k in order)


def is_numbering(names: Sequence[str]) -> bool:
    """Whether these only count the entries, as pandas does where there are no labels."""
    counted = [[str(k) for k in range(start, start + len(names))] for start in (0, 1)]
    return list(names) in counted or all(re.fullmatch("column [0-9]+", name) for name in names)


def align(axes: Mapping[str, Axis], related: Sequence[Axis] = ()) -> Alignment:
    """Put inputs that share one axis into the order of the first. An input with no labels stays as it is.

    Where a table has several sets of labels, the one that the other inputs, or the `related` ones, know is used.
    """
    orders: dict[str, Order] = dict.fromkeys(axes)
    if not any(axis.labels or axis.totals for axis in axes.values()):
        return Alignment((), orders)
    for key, axis in axes.items():
        orders[key] = _without_totals(axis, list(axes.values()))
    labels = {key: take(_best_labels(key, axes, related), orders[key]) for key, axis in axes.items() if axis.labels}
    first, leaders = next(iter(axes)), list[str]()
    for key, names in labels.items():
        for leader in leaders:
            if (order := matching(leader, labels[leader], key, names)) is not None:
                if order != sorted(order):
                    _announce(key, leader, first, [other for other in axes if other not in labels])
                    orders[key] = take(orders[key] or range(len(names)), order)
                break
        else:
            leaders.append(key)
    named = [key for key in leaders if not is_numbering(labels[key])]
    for key in named[1:]:
        note(f"{named[0]} and {key} have no label in common, so they were matched by position")
    return Alignment(labels[named[0]] if named else (), orders)


def _announce(key: str, leader: str, first: str, unlabelled: list[str]) -> None:
    if leader != first:
        raise InputError(
            f"{leader} and {key} have the same labels in different orders, and {first} does not say which is meant; "
            f"give {first} those labels too, or use one order"
        )
    rest = f"; {' and '.join(unlabelled)}, with no labels, should follow {leader} too" if unlabelled else ""
    note(f"{key} was put into the order of {leader}, by label{rest}")


def _without_totals(axis: Axis, others: list[Axis]) -> Order:
    """A constraint may be named "total" and be the sum of others. It stays if another input has an entry for it."""
    if not axis.totals or any(other.size == axis.size and not other.totals for other in others):
        return None
    for text in axis.totals.values():
        note(text)
    return [k for k in range(axis.size) if k not in axis.totals]


def _best_labels(key: str, axes: Mapping[str, Axis], related: Sequence[Axis]) -> Names:
    rest = [*related, *(axis for other, axis in axes.items() if other != key)]
    others = (names for axis in rest for names in axis.labels if not is_numbering(names))
    elsewhere = {folded(name) for names in others for name in names}
    return max(axes[key].labels, key=lambda names: (len(elsewhere & {*map(folded, names)}), not is_numbering(names)))


def matching(first: str, wanted: Sequence[str], second: str, found: Sequence[str]) -> list[int] | None:
    """Where each wanted label stands among those found, or None if they are unrelated. A partial match is an error."""
    left, right = list(wanted), list(found)
    if set(left) != set(right):
        left, right = [*map(folded, left)], [*map(folded, right)]
    if left == right:
        return list(range(len(left)))
    places = {name: k for k, name in enumerate(right)}
    if len(left) == len(right) == len(places) and set(left) == places.keys():
        return [places[name] for name in left]
    if places.keys().isdisjoint(left) or is_numbering(wanted) or is_numbering(found):
        return None
    reasons = []
    for owner, names, own, other in ((first, wanted, left, set(right)), (second, found, right, set(left))):
        if alone := [name for name, key in zip(names, own, strict=True) if key not in other]:
            reasons.append(f"only {owner} has {_some(alone)}")
        elif len(set(own)) < len(own):
            reasons.append(f"{owner} repeats a label")
    raise InputError(f"the labels of {first} and {second} match only in part: {', and '.join(reasons)}")


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:5])
    return shown if len(names) <= 5 else f"{shown} and {len(names) - 5:,} more"


def same_labels(left: Axis, right: Axis) -> bool:
    """Whether two axes carry one set of names, in any order."""
    sets = [[{*map(folded, names)} for names in axis.labels if not is_numbering(names)] for axis in (left, right)]
    return any(names in sets[1] for names in sets[0])
