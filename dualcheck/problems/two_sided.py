"""Two-sided rows, lower ≤ Tx + Wy + ξ ≤ upper, brought to the form (7).

Each finite side becomes a row of its own: Tx + Wy ≥ lower − ξ, and −Tx − Wy ≥ ξ − upper. The laws see that the two
belong to one component, and integrate over a rectangle.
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

_WORDS = {1: "lower", -1: "upper"}


@dataclass(frozen=True)
class Band:
    """The rows as the user gave them."""

    xi: Law
    fitted: Fitted
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]

    @staticmethod
    def of(xi: Law, fitted: Fitted, lower: Any, upper: Any) -> "Band":
        axis = Axis.of(xi.dimension, fitted.labels.xi)
        band = Band(xi, fitted, _limits(lower, "lower", axis), _limits(upper, "upper", axis))
        for number, (low, high) in enumerate(zip(band.lower, band.upper, strict=True), 1):
            if low is not None and high is not None and low > high:
                raise InputError(f"lower: entry {number} is {brief(low)}, above the upper limit {brief(high)}")
        if not band.sides:
            raise InputError("lower, upper: no row has a finite limit")
        return band

    @property
    def sides(self) -> list[SignedCopy]:
        """The right-hand sides of the stacked rows."""
        lower = [SignedCopy(i, -1, limit) for i, limit in enumerate(self.lower) if limit is not None]
        return lower + [SignedCopy(i, 1, -limit) for i, limit in enumerate(self.upper) if limit is not None]

    @property
    def signs(self) -> dict[int, int]:
        """What Tx + Wy is multiplied by in each stacked row."""
        return {k: -side.sign for k, side in enumerate(self.sides)}

    def stacked(self) -> tuple[Law, Fitted]:
        sides, own = self.sides, names_of(self.fitted.labels.xi, "ξ", self.xi.dimension)
        with at("xi"):
            law = law_of_copies(self.xi, sides, "a two-sided constraint")
        law.names = tuple(f"{own[side.component]} {_WORDS[-side.sign]}" for side in sides)
        matrices = dict(self.fitted.matrices)
        for key in "TW":
            rows = ({j: -sign * a for j, a in matrices[key].rows[i].items()} for i, sign, _ in sides)
            matrices[key] = Matrix(tuple(rows), matrices[key].width)
        labels = self.fitted.labels._replace(xi=law.names)
        return law, self.fitted._replace(matrices=matrices, labels=labels, plain_identity=False)

    def arguments(self) -> dict[str, Any]:
        """Those of `Model` that state it, with their labels."""
        labels, (T, W) = self.fitted.labels, (self.fitted.matrices[key] for key in "TW")
        rows = Axis.of(self.xi.dimension, labels.xi)
        return {
            "xi": self.xi,
            "T": Labelled(T, rows, Axis.of(T.width, labels.x)),
            "W": Labelled(W, rows, Axis.of(W.width, labels.y)) if W.width else None,
            "lower": Labelled([(limit,) for limit in self.lower], rows, Axis(1)),
            "upper": Labelled([(limit,) for limit in self.upper], rows, Axis(1)),
        }


def _limits(given: Any, key: str, axis: Axis) -> tuple[Bound, ...]:
    """One for all rows, or one for each. None, or the infinity on its own side, is no limit."""
    with at(key):
        if isinstance(given, Labelled) or getattr(given, "ndim", 1) == 2:
            table = labelled_vector(given)
            entries, own = list(table.data), table.rows
        else:
            entries = items(given, "a list") if is_list(given) else [given] * axis.size
            own = Axis.of(len(entries), [*map(str, given.index)] if is_pandas(given) else ())
        entries = list(take(entries, align({"xi": axis, key: own}).orders[key]))
        if len(entries) != axis.size:
            raise InputError(f"has {len(entries)} entries, but ξ has {axis.size} components")
        endless = ("-inf", "-infinity") if key == "lower" else ("inf", "infinity")
        limits: list[Bound] = []
        for number, entry in enumerate(entries, 1):
            with at(f"entry {number}"):
                limits.append(None if entry is None or str(entry).lower().lstrip("+") in endless else exact(entry))
    return tuple(limits)
