"""Aligning inputs that carry labels, so that entries with equal labels meet whatever their order.

A model's vectors and matrices may come from tables or data frames that list the same variables or constraints in
different orders. The `tables` package records their labels on an `Axis`, and `align` finds how to reorder each input.
"""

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
"""The indices of the entries to take, in their new order. None takes all the entries as they stand."""

# The most entries that a message lists before it only counts the rest.
_MOST_LISTED = 5


@dataclass(frozen=True)
class Axis:
    """The entries of a vector, or the rows or the columns of a matrix."""

    size: int
    labels: Sequence[Names] = ()
    """The sets of labels, if any. A table can label its rows in several ways, such as by a code and by a name."""
    totals: Mapping[int, str] = field(default_factory=dict)
    """The indices of the entries that sum up others, each with the note to give if it is left out."""

    @staticmethod
    def of(size: int, names: Sequence[str]) -> "Axis":
        """Return an axis with `names` as its one set of labels, or with no labels if `names` is empty."""
        return Axis(size, [tuple(names)] if names else ())


@dataclass(frozen=True)
class Labelled(Generic[T]):
    """A vector or a matrix together with the labels of its axes. The entries of a vector are on the axis `rows`."""

    data: T
    rows: Axis
    columns: Axis = field(default_factory=lambda: Axis(0))


class Alignment(NamedTuple):
    """The result of `align`: how to put several inputs into one order."""

    names: Names
    """The labels of the entries in their common order. This is empty if no input names the entries."""
    orders: Mapping[str, Order]
    """For each input, by its key, the entries to take so that it follows the common order."""


def folded(name: str) -> str:
    """Return a label in a form that ignores differences of case, spacing and Unicode representation."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def take(items: Sequence[T], order: Order) -> tuple[T, ...]:
    """Return the items at the indices in `order`, or all of them if it is None."""
    return tuple(items) if order is None else tuple(items[k] for k in order)


def is_numbering(names: Sequence[str]) -> bool:
    """Return whether the labels only number the entries: 0, 1, …, as pandas does, or 1, 2, …, or "column 1", …."""
    for start in (0, 1):
        if list(names) == [str(k) for k in range(start, start + len(names))]:
            return True
    return all(re.fullmatch("column [0-9]+", name) for name in names)


def align(axes: Mapping[str, Axis], related: Sequence[Axis] = ()) -> Alignment:
    """Return how to put inputs that share one axis into the order of the first. An input with no labels is not moved.

    The keys of `axes` name the inputs in notes and errors. Entries that are totals are left out. Where a table has
    several sets of labels, the one that best matches the other inputs, or the `related` axes, is used.
    """
    orders: dict[str, Order] = dict.fromkeys(axes)
    if not any(axis.labels or axis.totals for axis in axes.values()):
        return Alignment((), orders)
    for key, axis in axes.items():
        orders[key] = _without_totals(axis, list(axes.values()))
    labels = {key: take(_best_labels(key, axes, related), orders[key]) for key, axis in axes.items() if axis.labels}
    first = next(iter(axes))
    unlabelled = [key for key in axes if key not in labels]
    # A "leader" is an input whose labels match those of no earlier input. Any other follows the leader that it matches.
    leaders: list[str] = []
    for key, names in labels.items():
        for leader in leaders:
            order = matching(leader, labels[leader], key, names)
            if order is None:
                continue
            if order != sorted(order):
                _announce_reordering(key, leader, first, unlabelled)
                orders[key] = take(orders[key] or range(len(names)), order)
            break
        else:
            leaders.append(key)
    named = [key for key in leaders if not is_numbering(labels[key])]
    for key in named[1:]:
        note(f"{named[0]} and {key} have no label in common, so they were matched by position")
    return Alignment(labels[named[0]] if named else (), orders)


def _announce_reordering(key: str, leader: str, first: str, unlabelled: list[str]) -> None:
    """Give a note that the input `key` is put into the order of the input `leader`.

    Only the `first` input may set the order. With any other leader the order is ambiguous, and `InputError` is raised.
    """
    if leader != first:
        raise InputError(
            f"{leader} and {key} have the same labels in different orders, and {first} does not say which is meant; "
            f"give {first} those labels too, or use one order"
        )
    rest = f"; {' and '.join(unlabelled)}, with no labels, should follow {leader} too" if unlabelled else ""
    note(f"{key} was put into the order of {leader}, by label{rest}")


def _without_totals(axis: Axis, others: list[Axis]) -> Order:
    """Return the entries of an axis that are not totals, with a note for each total, or None to keep all the entries.

    A real constraint may be named "total" and be the sum of others. So the totals are kept if another input, with no
    totals of its own, has as many entries.
    """
    if not axis.totals or any(other.size == axis.size and not other.totals for other in others):
        return None
    for text in axis.totals.values():
        note(text)
    return [k for k in range(axis.size) if k not in axis.totals]


def _best_labels(key: str, axes: Mapping[str, Axis], related: Sequence[Axis]) -> Names:
    """Return the set of labels of `axes[key]` that shares the most labels with the other axes and the related ones.

    In a tie, real names are preferred to a mere numbering.
    """
    other_axes = [*related, *(axis for other, axis in axes.items() if other != key)]
    used_elsewhere: set[str] = set()
    for axis in other_axes:
        for names in axis.labels:
            if not is_numbering(names):
                used_elsewhere.update(map(folded, names))

    def merit(names: Names) -> tuple[int, bool]:
        return len(used_elsewhere & {*map(folded, names)}), not is_numbering(names)

    return max(axes[key].labels, key=merit)


def matching(first: str, wanted: Sequence[str], second: str, found: Sequence[str]) -> list[int] | None:
    """Return the position in `found` of each label in `wanted`, or None if the two lists are unrelated.

    Case and spacing are ignored unless the labels match exactly. A partial match raises `InputError`, in which `first`
    names the owner of `wanted` and `second` that of `found`. A mere numbering that does not match counts as unrelated.
    """
    left, right = list(wanted), list(found)
    if set(left) != set(right):
        left, right = [*map(folded, left)], [*map(folded, right)]
    if left == right:
        return list(range(len(left)))
    positions = {name: k for k, name in enumerate(right)}
    if len(left) == len(right) == len(positions) and set(left) == positions.keys():
        return [positions[name] for name in left]
    if positions.keys().isdisjoint(left) or is_numbering(wanted) or is_numbering(found):
        return None
    reasons = []
    for owner, names, own_keys, other_keys in ((first, wanted, left, set(right)), (second, found, right, set(left))):
        unmatched = [name for name, key in zip(names, own_keys, strict=True) if key not in other_keys]
        if unmatched:
            reasons.append(f"only {owner} has {_quoted_few(unmatched)}")
        elif len(set(own_keys)) < len(own_keys):
            reasons.append(f"{owner} repeats a label")
    raise InputError(f"the labels of {first} and {second} match only in part: {', and '.join(reasons)}")


def first_few(texts: Sequence[str]) -> str:
    """Return the first few texts as a list for a message, with a count of the rest."""
    rest = f" and {len(texts) - _MOST_LISTED:,} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + rest


def _quoted_few(labels: Sequence[str]) -> str:
    """Return the first few labels for a message, each shortened and in quotes."""
    return first_few([repr(label[:40]) for label in labels])


def same_labels(left: Axis, right: Axis) -> bool:
    """Return whether two axes carry the same set of labels, in any order. A mere numbering does not count."""

    def label_sets(axis: Axis) -> list[set[str]]:
        return [{*map(folded, names)} for names in axis.labels if not is_numbering(names)]

    right_sets = label_sets(right)
    return any(names in right_sets for names in label_sets(left))
