"""Fitting the blocks of problem (7), which are its matrices and vectors, to each other.

`Model` and `Pair` pass their arguments to `fit`. It puts labelled inputs into one order with `core.labels`, fills in
the blocks that were left out, and checks the shapes. Each dimension of the problem has a leading input, whose order the
others follow: c for the variables x, q for y, b for the deterministic constraints and xi for the random ones.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.errors import InputError, at
from ..core.labels import Alignment, Axis, Labelled, Names, Order, align, is_numbering, matching, same_labels, take
from ..core.matrix import Matrix
from ..core.notes import note
from ..core.numbers import Point
from ..tables.inputs import labelled_matrix, labelled_vector

_LEADS = {"A": ("b", "c"), "B": ("b", "q"), "T": ("xi", "c"), "W": ("xi", "q")}
"""For each matrix, the leading input that its rows follow, and the one that its columns follow."""
_ENTRY_NAMES = {"b": "entry of b", "xi": "component of ξ", "c": "entry of a cost vector", "q": "entry of q"}
"""For each leading input, what error messages call one of its entries."""
# The positions of a matrix's two axes in the pairs of `_LEADS`.
_ROWS = 0
_COLUMNS = 1


class Labels(NamedTuple):
    """The names that the inputs gave to each dimension of the problem. A field is empty if they gave none."""

    x: Names
    y: Names
    rows: Names
    """The names of the deterministic constraints."""
    xi: Names
    """The names of the components of ξ, which are also those of the random constraints."""


class Fitted(NamedTuple):
    """The blocks of (7) in matching orders and shapes, as `fit` returns them."""

    matrices: Mapping[str, Matrix]
    """The matrices A, B, T and W, by name."""
    b: Point
    q: Point
    labels: Labels
    costs: Order
    """The positions of the entries to keep from each cost vector, or None to keep all. A table's totals are dropped."""
    xi: Order
    """The positions of the entries to keep from each value of ξ, or None to keep all."""
    plain_identity: bool
    """Whether T was left out, and is the identity."""


def fit(costs: Labelled[Any], xi: Axis, **given: Any) -> Fitted:
    """Align the blocks by their labels, fill in those that are missing, and check their shapes.

    `costs` has a row for each cost vector, and `xi` gives the size and the labels of ξ. `given` holds q, A, B, b, T and
    W, with None for a block that is left out. x follows the order of the costs, y that of q, and the constraints those
    of b and ξ.
    """
    matrices, vectors = _read_blocks(given)
    axes = {"c": costs.columns, "xi": xi, **{key: vector.rows for key, vector in vectors.items()}}
    _refuse_transposed_costs(costs, xi, matrices)
    _refuse_transposed_matrices(matrices, axes)
    # With no T the variables are matched to ξ, so a table of costs is read with the labels that it shares with ξ.
    related = {} if "T" in matrices else {"c": [xi]}
    aligned = {lead: align(_axes_following(lead, axes, matrices), related.get(lead, ())) for lead in _ENTRY_NAMES}

    def order(key: str, direction: int) -> Order:
        lead = _LEADS[key][direction]
        return aligned[lead].orders[_axis_title(key, direction)]

    fitted = {key: matrix.data.taken(order(key, _ROWS), order(key, _COLUMNS)) for key, matrix in matrices.items()}
    entries = {key: take(vector.data, aligned[key].orders[key]) for key, vector in vectors.items()}
    _check_b_goes_with_a_matrix(entries.get("b"), fitted)
    b = entries.get("b", ())
    y_count = max((fitted[key].width for key in "WB" if key in fitted), default=0)
    q = entries.get("q", (0,) * y_count)

    cost_order = aligned["c"].orders["c"]
    xi_order = aligned["xi"].orders["xi"]
    sizes = {
        "b": len(b),
        "q": len(q),
        "c": len(cost_order) if cost_order else costs.columns.size,
        "xi": len(xi_order) if xi_order else xi.size,
    }
    if "T" not in fitted:
        fitted["T"] = _default_T(aligned["c"], aligned["xi"], axes, sizes)
    elif not isinstance(given["T"], Matrix):
        _refuse_ambiguous_T(matrices["T"], aligned["c"].names, aligned["xi"].names)
    for key, (row_lead, column_lead) in _LEADS.items():
        if key in fitted:
            _check_shape(key, fitted[key], sizes)
        else:
            fitted[key] = Matrix.zeros(sizes[row_lead], sizes[column_lead])

    labels = Labels(x=aligned["c"].names, y=aligned["q"].names, rows=aligned["b"].names, xi=aligned["xi"].names)
    plain_identity = "T" not in matrices and fitted["T"] == Matrix.identity(sizes["xi"])
    return Fitted(fitted, b, q, labels, cost_order, xi_order, plain_identity)


def _read_blocks(given: Mapping[str, Any]) -> tuple[dict[str, Labelled[Matrix]], dict[str, Labelled[Any]]]:
    """Return the given matrices and the given vectors, with their labels. A 0 by 0 matrix counts as left out."""
    matrices, vectors = {}, {}
    for key, value in given.items():
        if value is None:
            continue
        with at(key):
            if key not in _LEADS:
                vectors[key] = labelled_vector(value)
                continue
            try:
                matrix = labelled_matrix(value)
            except InputError:
                # If a distribution is the cause, say so instead of reporting an unreadable number.
                refuse_random(value)
                raise
            if matrix.data.shape != (0, 0):
                matrices[key] = matrix
    return matrices, vectors


def refuse_random(block: Any) -> None:
    """Raise `InputError` if a distribution stands in place of a matrix, of one of its rows, or of an entry."""
    candidates = [block]
    # The three rounds look at the block itself, at its rows, and at their entries.
    for _ in range(3):
        if any(map(_is_distribution, candidates)):
            raise InputError("is random, and random matrices are out of scope: only the right-hand side ξ may be")
        candidates = [inner for item in candidates if isinstance(item, list | tuple) for inner in item]


def _is_distribution(item: Any) -> bool:
    """Return whether the item is a distribution object, or the keys that describe one in a model file."""
    return hasattr(type(item), "cdf") or (isinstance(item, Mapping) and ("kind" in item or "name" in item))


def _axis_title(key: str, direction: int) -> str:
    """Return a phrase such as "the rows of A", which names an axis in messages and is its key in an `Alignment`."""
    return f"the rows of {key}" if direction == _ROWS else f"the columns of {key}"


def _axes_following(lead: str, axes: Mapping[str, Axis], matrices: Mapping[str, Labelled[Matrix]]) -> dict[str, Axis]:
    """Return the axis of a leading input, if that is given, and then the axes of the matrices that must follow it."""
    found = {lead: axes[lead]} if lead in axes else {}
    for key, matrix in matrices.items():
        if lead in _LEADS[key]:
            direction = _LEADS[key].index(lead)
            found[_axis_title(key, direction)] = matrix.rows if direction == _ROWS else matrix.columns
    return found


def _refuse_transposed_costs(costs: Labelled[Any], xi: Axis, matrices: Mapping[str, Labelled[Matrix]]) -> None:
    """Raise `InputError` if the rows of the costs, and not their columns, have the labels of the variables or of ξ."""
    if not costs.rows.labels:
        return
    other_axes = [xi, *(matrices[key].columns for key in "AT" if key in matrices)]
    for axis in other_axes:
        if same_labels(costs.rows, axis) and not same_labels(costs.columns, axis):
            raise InputError("c: its labels show that it is transposed; give a row for each cost vector")


def _refuse_transposed_matrices(matrices: Mapping[str, Labelled[Matrix]], axes: Mapping[str, Axis]) -> None:
    """Raise `InputError` if the labels of a matrix match its leading inputs only when it is transposed.

    A square matrix has the right shape either way round, so only its labels can reveal this error.
    """
    for key, matrix in matrices.items():
        if matrix.rows.labels or matrix.columns.labels:
            rows, columns = (axes.get(lead, Axis(0)) for lead in _LEADS[key])
            fits_as_given = same_labels(matrix.rows, rows) or same_labels(matrix.columns, columns)
            if not fits_as_given and (same_labels(matrix.rows, columns) or same_labels(matrix.columns, rows)):
                raise InputError(f"{key}: its labels show that it is transposed; it needs {_shape_in_words(key)}")


def _check_b_goes_with_a_matrix(b: Point | None, matrices: Mapping[str, Matrix]) -> None:
    """Raise `InputError` if only one side of Ax + By ≥ b is given."""
    with_rows = [key for key in "AB" if key in matrices and matrices[key].rows]
    if b is None and with_rows:
        raise InputError(f"b: is missing, but {with_rows[0]} is given; Ax + By ≥ b needs its right-hand side")
    if b and "A" not in matrices and "B" not in matrices:
        raise InputError("b: is given without A or B")


def _default_T(x: Alignment, xi: Alignment, axes: Mapping[str, Axis], sizes: Mapping[str, int]) -> Matrix:
    """Return the permutation matrix that stands for a T that was left out.

    It pairs each component of ξ with the variable of the same name, or else with the variable at the same position.
    """
    both_named = bool(x.names and xi.names)
    order = matching("xi", xi.names, "c", x.names) if both_named else None
    n, r = sizes["c"], sizes["xi"]
    if n != r:
        raise InputError(f"T: is needed, as the costs have {n} entries and ξ has {r}; give T as {r} by {n}")
    if order is None and both_named:
        note("the variables and xi have no label in common, so they were matched by position")
    if order is None or order == sorted(order):
        return Matrix.identity(r)
    for key in ("c", "xi"):
        if not _has_names(axes[key]):
            raise InputError(
                "the variables and the random constraints have the same labels in different orders, "
                f"and {key} does not say which it follows; give {key} those labels too, or use one order"
            )
    note("each variable was matched to the component of xi with its label; the variables keep the order of c")
    return Matrix.identity(r).taken(order, None)


def _has_names(axis: Axis) -> bool:
    """Return whether the axis has labels that do more than number its entries."""
    return not all(map(is_numbering, axis.labels))


def _refuse_ambiguous_T(T: Labelled[Matrix], x: Names, xi: Names) -> None:
    """Raise `InputError` if x and ξ have the same names in different orders, and T lacks the labels to settle which."""
    if _has_names(T.rows) and _has_names(T.columns):
        return
    if not same_labels(Axis.of(len(x), x), Axis.of(len(xi), xi)):
        return
    order = matching("xi", xi, "c", x)
    if order is None or order != sorted(order):
        raise InputError(
            "T: the variables and xi have the same labels in different orders, and T does not say which it follows; "
            "label its rows and its columns, or use one order"
        )


def _shape_in_words(key: str) -> str:
    row_lead, column_lead = _LEADS[key]
    return f"a row for each {_ENTRY_NAMES[row_lead]} and a column for each {_ENTRY_NAMES[column_lead]}"


def _check_shape(key: str, matrix: Matrix, sizes: Mapping[str, int]) -> None:
    """Raise `InputError` unless the matrix named `key` has the shape that the `sizes` of its leading inputs demand."""
    height, width = (sizes[lead] for lead in _LEADS[key])
    if matrix.shape != (height, width):
        hint = "; is it transposed?" if matrix.shape == (width, height) else ""
        raise InputError(
            f"{key}: is {len(matrix.rows)} by {matrix.width}, but must be {height} by {width}: "
            f"{_shape_in_words(key)}{hint}"
        )
