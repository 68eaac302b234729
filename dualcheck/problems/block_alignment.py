"""Fitting the blocks of (7) together: by label where they have labels, and checked for shape."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.errors import InputError, at
from ..core.labels import Alignment, Axis, Labelled, Names, Order, align, is_numbering, matching, same_labels, take
from ..core.matrix import Matrix
from ..core.notes import note
from ..core.numbers import Point
from ..tables.inputs import labelled_matrix, labelled_vector

_SIDES = {"A": ("b", "c"), "B": ("b", "q"), "T": ("xi", "c"), "W": ("xi", "q")}
"""For each matrix, the input that its rows go with, and the one that its columns go with."""
_ENTRY = {"b": "entry of b", "xi": "component of ξ", "c": "entry of a cost vector", "q": "entry of q"}


class Labels(NamedTuple):
    """The names that the inputs gave; each is empty if they gave none."""

    x: Names
    y: Names
    rows: Names
    xi: Names


class Fitted(NamedTuple):
    matrices: Mapping[str, Matrix]
    b: Point
    q: Point
    labels: Labels
    costs: Order
    """The entries of a cost vector to keep."""
    xi: Order
    plain_identity: bool
    """Whether T was left out, and is the identity."""


def fit(costs: Labelled[Any], xi: Axis, **given: Any) -> Fitted:
    """x follows the order of the costs, y that of q, and the rows those of b and ξ. `given` holds the other blocks."""
    matrices, vectors = _read(given)
    axes = {"c": costs.columns, "xi": xi, **{key: vector.rows for key, vector in vectors.items()}}
    for other in (xi, *(matrices[key].columns for key in "AT" if key in matrices)) if costs.rows.labels else ():
        if same_labels(costs.rows, other) and not same_labels(costs.columns, other):
            raise InputError("c: its labels show that it is transposed; give a row for each cost vector")
    _refuse_transposed(matrices, axes)
    related = {} if "T" in matrices else {"c": [xi]}
    aligned = {key: align(_along(key, axes, matrices), related.get(key, ())) for key in _ENTRY}

    def order(key: str, side: int) -> Order:
        return aligned[_SIDES[key][side]].orders[_title(key, side)]

    fitted = {key: matrix.data.taken(order(key, 0), order(key, 1)) for key, matrix in matrices.items()}
    entries = {key: take(vector.data, aligned[key].orders[key]) for key, vector in vectors.items()}
    b = entries.get("b", ())
    q = entries.get("q", (0,) * max((fitted[key].width for key in "WB" if key in fitted), default=0))
    if "b" not in entries and (stray := [key for key in "AB" if key in fitted and fitted[key].rows]):
        raise InputError(f"b: is missing, but {stray[0]} is given; Ax + By ≥ b needs its right-hand side")
    if b and "A" not in fitted and "B" not in fitted:
        raise InputError("b: is given without A or B")
    sizes = {"b": len(b), "q": len(q)}
    sizes |= {key: len(aligned[key].orders[key] or range(axes[key].size)) for key in ("c", "xi")}
    if "T" not in fitted:
        fitted["T"] = _implied(aligned["c"], aligned["xi"], axes, sizes)
    elif not isinstance(given["T"], Matrix):
        _refuse_ambiguous(matrices["T"], aligned["c"].names, aligned["xi"].names)
    for key, (rows, columns) in _SIDES.items():
        if key in fitted:
            _check_shape(key, fitted[key], sizes)
        else:
            fitted[key] = Matrix.zeros(sizes[rows], sizes[columns])
    labels = Labels(*(aligned[key].names for key in ("c", "q", "b", "xi")))
    plain = "T" not in matrices and fitted["T"] == Matrix.identity(sizes["xi"])
    return Fitted(fitted, b, q, labels, aligned["c"].orders["c"], aligned["xi"].orders["xi"], plain)


def _read(given: Mapping[str, Any]) -> tuple[dict[str, Labelled[Matrix]], dict[str, Labelled[Any]]]:
    matrices, vectors = {}, {}
    for key, value in given.items():
        if value is None:
            continue
        with at(key):
            if key not in _SIDES:
                vectors[key] = labelled_vector(value)
                continue
            try:
                matrix = labelled_matrix(value)
            except InputError:
                refuse_random(value)
                raise
            if matrix.data.shape != (0, 0):
                matrices[key] = matrix
    return matrices, vectors


def refuse_random(block: Any) -> None:
    """For a law where numbers belong: as the whole block, or as an entry."""
    level = [block]
    for _ in range(3):
        for item in level:
            if hasattr(type(item), "cdf") or (isinstance(item, Mapping) and ("kind" in item or "name" in item)):
                raise InputError("is random, and random matrices are out of scope: only the right-hand side ξ may be")
        level = [inner for item in level if isinstance(item, list | tuple) for inner in item]


def _title(key: str, side: int) -> str:
    return f"the {('rows', 'columns')[side]} of {key}"


def _along(lead: str, axes: Mapping[str, Axis], matrices: Mapping[str, Labelled[Matrix]]) -> dict[str, Axis]:
    """The inputs that go with one vector, that vector first."""
    found = {lead: axes[lead]} if lead in axes else {}
    for key, matrix in matrices.items():
        if lead in _SIDES[key]:
            side = _SIDES[key].index(lead)
            found[_title(key, side)] = (matrix.rows, matrix.columns)[side]
    return found


def _refuse_transposed(matrices: Mapping[str, Labelled[Matrix]], axes: Mapping[str, Axis]) -> None:
    """A square matrix has the right shape either way round, so only its labels can tell."""
    for key, matrix in matrices.items():
        if matrix.rows.labels or matrix.columns.labels:
            rows, columns = (axes.get(lead, Axis(0)) for lead in _SIDES[key])
            straight = same_labels(matrix.rows, rows) or same_labels(matrix.columns, columns)
            if not straight and (same_labels(matrix.rows, columns) or same_labels(matrix.columns, rows)):
                raise InputError(f"{key}: its labels show that it is transposed; it needs {_shape_in_words(key)}")


def _implied(x: Alignment, xi: Alignment, axes: Mapping[str, Axis], sizes: Mapping[str, int]) -> Matrix:
    """With no T, each component of ξ is covered by the variable of the same name, or else of the same position."""
    order = None
    if x.names and xi.names:
        order = matching("xi", xi.names, "c", x.names)
    n, r = sizes["c"], sizes["xi"]
    if n != r:
        raise InputError(f"T: is needed, as the costs have {n} entries and ξ has {r}; give T as {r} by {n}")
    if order is None and x.names and xi.names:
        note("the variables and xi have no label in common, so they were matched by position")
    if order is None or order == sorted(order):
        return Matrix.identity(r)
    for key in ("c", "xi"):
        if not _named(axes[key]):
            raise InputError(
                f"the variables and the random rows have the same labels in different orders, and {key} does not say "
                f"which it follows; give {key} those labels too, or use one order"
            )
    note("each variable was matched to the component of xi with its label; the variables keep the order of c")
    return Matrix.identity(r).taken(order, None)


def _named(axis: Axis) -> bool:
    return not all(map(is_numbering, axis.labels))


def _refuse_ambiguous(T: Labelled[Matrix], x: Names, xi: Names) -> None:
    if (_named(T.rows) and _named(T.columns)) or not same_labels(Axis.of(len(x), x), Axis.of(len(xi), xi)):
        return
    if (order := matching("xi", xi, "c", x)) != sorted(order or ()):
        raise InputError(
            "T: the variables and xi have the same labels in different orders, and T does not say which it follows; "
            "label its rows and its columns, or use one order"
        )


def _shape_in_words(key: str) -> str:
    return f"a row for each {_ENTRY[_SIDES[key][0]]} and a column for each {_ENTRY[_SIDES[key][1]]}"


def _check_shape(key: str, matrix: Matrix, sizes: Mapping[str, int]) -> None:
    height, width = (sizes[lead] for lead in _SIDES[key])
    if matrix.shape != (height, width):
        hint = "; is it transposed?" if matrix.shape == (width, height) else ""
        raise InputError(
            f"{key}: is {len(matrix.rows)} by {matrix.width}, but must be {height} by {width}: "
            f"{_shape_in_words(key)}{hint}"
        )
