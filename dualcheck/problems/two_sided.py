"""Bringing two-sided random constraints, lower ≤ Tx + Wy + ξ ≤ upper, to the standard form (7).

Each finite limit becomes a one-sided constraint of its own: Tx + Wy ≥ lower − ξ, or −Tx − Wy ≥ ξ − upper. These are
stacked, the lower limits first. The distributions recognise that two such right-hand sides belong to one component of
ξ, and integrate over a rectangle. `Model` builds a `Band` when it is given `lower` or `upper`.
"""

from dataclasses import dataclass
from typing import Any

from ..certificates.linear import Bound
from ..core.errors import InputError, at
from ..core.labels import Axis, Labelled, align, take
from ..core.matrix import Matrix
from ..core.numbers import brief, exact, is_list, items
from ..laws.base import Law
from ..laws.signed_copies import SignedCopy, law_of_copies
from ..tables.frames import is_pandas
from ..tables.inputs import labelled_vector
from .block_alignment import Fitted
from .naming import names_of

_LIMIT_NAMES = {1: "lower", -1: "upper"}
"""The limit that a stacked constraint states, by the sign that Tx + Wy has in it."""


@dataclass(frozen=True)
class Band:
    """The two-sided constraints as the user gave them, before they are split. A limit of None is no limit."""

    xi: Law
    fitted: Fitted
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]

    @staticmethod
    def of(xi: Law, fitted: Fitted, lower: Any, upper: Any) -> "Band":
        """Read the user's limits, and check that lower ≤ upper and that at least one limit is finite."""
        axis = Axis.of(xi.dimension, fitted.labels.xi)
        band = Band(xi, fitted, _read_limits(lower, "lower", axis), _read_limits(upper, "upper", axis))
        for number, (low, high) in enumerate(zip(band.lower, band.upper, strict=True), 1):
            if low is not None and high is not None and low > high:
                raise InputError(f"lower: entry {number} is {brief(low)}, above the upper limit {brief(high)}")
        if not band.right_hand_sides:
            raise InputError("lower, upper: no random constraint has a finite limit")
        return band

    @property
    def right_hand_sides(self) -> list[SignedCopy]:
        """The right-hand sides of the stacked constraints: each lowerᵢ − ξᵢ, and then each ξᵢ − upperᵢ."""
        lower = [SignedCopy(i, -1, limit) for i, limit in enumerate(self.lower) if limit is not None]
        upper = [SignedCopy(i, 1, -limit) for i, limit in enumerate(self.upper) if limit is not None]
        return lower + upper

    @property
    def signs(self) -> dict[int, int]:
        """The sign of Tx + Wy in each stacked constraint: 1 for a lower limit, and −1 for an upper limit."""
        return {k: -side.sign for k, side in enumerate(self.right_hand_sides)}

    def stacked(self) -> tuple[Law, Fitted]:
        """Return the distribution of the stacked right-hand sides, and the blocks with T and W stacked to match."""
        sides = self.right_hand_sides
        names = names_of(self.fitted.labels.xi, "ξ", self.xi.dimension)
        with at("xi"):
            law = law_of_copies(self.xi, sides, "a two-sided constraint")
        law.names = tuple(f"{names[side.component]} {_LIMIT_NAMES[-side.sign]}" for side in sides)
        matrices = dict(self.fitted.matrices)
        for key in "TW":
            given = matrices[key]
            rows = []
            for side in sides:
                rows.append({j: -side.sign * a for j, a in given.rows[side.component].items()})
            matrices[key] = Matrix(tuple(rows), given.width)
        labels = self.fitted.labels._replace(xi=law.names)
        return law, self.fitted._replace(matrices=matrices, labels=labels, plain_identity=False)

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments of `Model` that state these two-sided constraints, with their labels."""
        labels = self.fitted.labels
        T, W = self.fitted.matrices["T"], self.fitted.matrices["W"]
        rows = Axis.of(self.xi.dimension, labels.xi)
        return {
            "xi": self.xi,
            "T": Labelled(T, rows, Axis.of(T.width, labels.x)),
            "W": Labelled(W, rows, Axis.of(W.width, labels.y)) if W.width else None,
            "lower": Labelled([(limit,) for limit in self.lower], rows, Axis(1)),
            "upper": Labelled([(limit,) for limit in self.upper], rows, Axis(1)),
        }


def _read_limits(given: Any, key: str, axis: Axis) -> tuple[Bound, ...]:
    """Return the limit of each random constraint in the order of ξ, whose size and labels are in `axis`.

    `key` is "lower" or "upper". `given` is one limit for all constraints, or one for each. None means no limit, and so
    does −inf as a lower limit or +inf as an upper one.
    """
    with at(key):
        if isinstance(given, Labelled) or getattr(given, "ndim", 1) == 2:
            table = labelled_vector(given)
            entries = list(table.data)
            given_axis = table.rows
        else:
            entries = items(given, "a list") if is_list(given) else [given] * axis.size
            given_axis = Axis.of(len(entries), [*map(str, given.index)] if is_pandas(given) else ())
        order = align({"xi": axis, key: given_axis}).orders[key]
        entries = list(take(entries, order))
        if len(entries) != axis.size:
            raise InputError(f"has {len(entries)} entries, but ξ has {axis.size} components")
        infinite_spellings = ("-inf", "-infinity") if key == "lower" else ("inf", "infinity")
        limits: list[Bound] = []
        for number, entry in enumerate(entries, 1):
            with at(f"entry {number}"):
                is_absent = entry is None or str(entry).lower().lstrip("+") in infinite_spellings
                limits.append(None if is_absent else exact(entry))
    return tuple(limits)
