"""Reading model files in TOML or JSON, and tables of scenarios. docs/models.md describes the format.

A file is parsed into a spec, which is a mapping of its keys. This module loads the tables that the spec refers to, and
`problems.specs` builds the model from it. If the spec names an MPS file, the costs and constraints come from there, and
`problems.standard_form` converts them.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ..certificates.linear import Row
from ..certificates.rationals import Rational, Terms
from ..core.errors import InputError, at, unknown
from ..core.input_types import HasArray
from ..core.labels import Order, is_numbering, matching, take
from ..core.notes import collecting, note
from ..core.numbers import brief, describe, exact, is_list, items
from ..core.probabilities import probability
from ..laws.base import Law
from ..laws.constructors import from_table
from ..laws.discrete.discrete_law import DiscreteLaw
from ..laws.signed_copies import SignedCopy, law_of_copies
from ..problems.block_alignment import refuse_random
from ..problems.model import Model
from ..problems.naming import Affine, positions_of
from ..problems.specs import BLOCK_KEYS, KINDS, MODEL_KEYS, check_keys, kind_of, law_from, model_from, name_of
from ..problems.standard_form import Variable, standard_form
from ..tables.frames import is_pandas
from ..tables.table import OPTIONS, TableOptions, read_table, table_options
from .mps import read_mps
from .named_program import NamedProgram
from .toml_json import read_document

FORMAT = 1
"""The version of the model file format that this release reads."""
_MAX_ROWS_IN_NOTE = 5
"""The number of constraints that a note lists by name before it only counts the rest."""


def is_model_file(path: Path) -> bool:
    """Return whether the file's name ends in .toml or .json, which may be followed by .txt, .gz or both."""
    return path.name.lower().removesuffix(".gz").removesuffix(".txt").endswith((".toml", ".json"))


def read_model(path: str | Path) -> Model:
    """Read a model file. docs/models.md lists its keys.

    Parameters
    ----------
    path
        A TOML or JSON file. Paths inside it are relative to it.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dualcheck import read_model
    >>> _ = Path("m.toml").write_text('p = 0.9\\nc = [2]\\nxi = { kind = "scenarios", values = [5, 8] }')
    >>> read_model("m.toml").p
    Fraction(9, 10)
    """
    return read_model_with_notes(Path(path))


def read_model_with_notes(path: Path, *, every_digit: bool = False) -> Model:
    """Read a model file, and store the notes that this issues in the model's `notes`.

    With `every_digit`, numbers of 17 digits in an MPS file are taken literally, and not shortened.
    """
    with collecting(passing_on=True) as notes:
        model = _read_model(path, every_digit)
    model.notes = notes
    return model


def _read_model(path: Path, every_digit: bool) -> Model:
    """Read a model file of either kind: one that names an MPS file, or one that gives the matrices itself."""
    folder = path.parent
    with at(path):
        spec = _read_spec(path)
        if "mps" in spec:
            return _from_mps(spec, folder, every_digit=every_digit)
        for key in ("random_rows", "rhs"):
            if key in spec:
                raise InputError(f"{key}: needs mps, the key that names the MPS file with the random constraints")
        return _from_matrices(spec, folder)


def read_scenarios(
    path: str | Path | HasArray, *, probabilities: str | int | None = None, **options: Any
) -> DiscreteLaw:
    """Read a table with a row for each scenario, and return its discrete distribution.

    Parameters
    ----------
    path
        A CSV or .xlsx file, or a data frame.
    probabilities
        The column that holds the scenarios' probabilities: its name, or its position from 1. By default a column with
        a heading such as "probability" is used, and without one the scenarios are equally likely.
    **options
        `columns`, `drop_missing`, `keep_totals`, `header`, `sheet`, `encoding`, `delimiter` and `decimal`, as
        docs/models.md describes them.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dualcheck import read_scenarios
    >>> _ = Path("demand.csv").write_text("rye;wheat\\n1,5;4\\n3;2\\n")
    >>> print(read_scenarios("demand.csv", columns=["rye"]).cdf([2]))
    1/2 (exact)
    """
    source = Path(path) if isinstance(path, str | PathLike) else path
    if not (isinstance(source, Path) or is_pandas(source)):
        raise InputError(f"expected a path or a data frame, found {describe(path)}")
    table = read_table(source, TableOptions(**options), observations=True, probabilities=probabilities)
    with at("the data frame" if is_pandas(path) else path):
        return from_table(table)


def read_law(path: Path, p: Any = None) -> Model | tuple[Law, Any]:
    """Read only the distribution of ξ and the probability level from a model file. A given `p` overrides the file's.

    Return the whole model instead if the file names an MPS file or has two-sided constraints, because its constraints
    may then change the signs of ξ.
    """
    folder = path.parent
    with at(path):
        spec = _read_spec(path, ("xi",) if p is not None else ("p", "xi"))
        level = spec["p"] if p is None else p
        if not is_list(level):
            with at("p"):
                level = probability(level, certain=True)
        if "mps" in spec:
            return _from_mps({**spec, "p": level}, folder)
        if "lower" in spec or "upper" in spec:
            return _from_matrices({**spec, "p": level}, folder)
        with at("xi"):
            return _load_law(spec["xi"], folder), level


def _read_spec(path: Path, required: tuple[str, ...] = ("p", "xi")) -> dict[str, Any]:
    """Parse a model file, check its format number and its top-level keys, and return those keys with their values."""
    spec = read_document(path)
    if isinstance(spec, Mapping):
        if spec.get("format", FORMAT) != FORMAT:
            raise InputError(f"format: is {describe(spec['format'])}, but this release reads format {FORMAT}")
        # In TOML, a line p = … that is written below [xi] becomes a key of xi.
        p_is_under_xi = isinstance(spec.get("xi"), Mapping) and "p" in spec["xi"]
        if "p" in required and "p" not in spec and p_is_under_xi:
            raise InputError("xi: the key 'p' belongs at the top of the file, above the first [section]")
    check_keys(spec, required, (*MODEL_KEYS, "mps", "random_rows", "rhs"))
    # An optional key whose value is JSON's null counts as absent.
    return {key: value for key, value in spec.items() if value is not None or key in required}


def _from_matrices(spec: Mapping[str, Any], folder: Path) -> Model:
    """Build the model of a spec that gives its vectors and matrices itself, as lists or as tables in `folder`."""
    return model_from(_with_tables(spec, folder), partial(_load_law, folder=folder))


def _is_file_reference(value: Any) -> bool:
    """Return whether a value has the type of a reference to a file: a path, or a mapping { file = …, … }."""
    return isinstance(value, str | Mapping)


def _is_single_limit(value: Any) -> bool:
    """Return whether the value is text that spells a number or ±inf, and so is a limit and not a file name."""
    return isinstance(value, str) and bool(re.fullmatch(r"[-+]?(?:inf|infinity|[0-9][0-9./eE+-]*)", value.lower()))


def _resolve_reference(value: Any, folder: Path) -> tuple[Path, dict[str, Any]]:
    """Return the path of the file that a value refers to, and the options for reading it.

    The value is a path relative to `folder`, or a mapping with such a path under `file` and the options beside it.
    """
    options = {}
    if isinstance(value, Mapping):
        check_keys(value, ("file",), OPTIONS)
        options = table_options(value)
        value = value["file"]
    if not isinstance(value, str):
        raise InputError(f"expected a file name, found {describe(value)}")
    if _is_number(value):
        raise InputError(f"expected a list or a file name, found the single number {value}")
    return folder / value.replace("\\", "/"), options


def _is_number(text: str) -> bool:
    try:
        exact(text)
    except InputError:
        return False
    return True


def _with_tables(spec: Mapping[str, Any], folder: Path, keys: Collection[str] = BLOCK_KEYS) -> dict[str, Any]:
    """Return the spec with a table read in place of each file name that stands under one of these keys."""
    loaded = dict(spec)
    for key, value in spec.items():
        if key not in keys or not _is_file_reference(value):
            continue
        if key in ("lower", "upper") and _is_single_limit(value):
            continue
        with at(key):
            if key in ("A", "B", "T", "W"):
                refuse_random(value)
            path, options = _resolve_reference(value, folder)
            loaded[key] = read_table(path, TableOptions(**options), as_weights=key == "probabilities")
    return loaded


def _load_law(spec: Any, folder: Path) -> Law:
    """Build the distribution that a spec describes, reading the tables that it names from `folder`."""
    kind = kind_of(spec)
    if kind == "scenarios":
        check_keys(spec, ("kind", "values"), ("probabilities", *OPTIONS))
        if _is_file_reference(spec["values"]):
            return _load_scenario_table(spec, folder)
        if stray := [key for key in OPTIONS if key in spec]:
            raise InputError(f"{stray[0]}: applies only when values is the name of a table")
    return law_from(_with_tables(spec, folder, KINDS[kind].tables))


def _load_scenario_table(spec: Mapping[str, Any], folder: Path) -> DiscreteLaw:
    """Build the distribution of a spec of the kind "scenarios" whose `values` names a file.

    Its `probabilities`, if given, are a column of that file, a list, or the name of another file.
    """
    outer_options = table_options(spec)
    probabilities = spec.get("probabilities")
    with at("values"):
        path, inner_options = _resolve_reference(spec["values"], folder)
        options = {**outer_options, **inner_options}
        if probabilities is None or _names_a_column(probabilities):
            return read_scenarios(path, probabilities=probabilities, **options)
        table = read_table(path, TableOptions(**options), observations=True)
    loaded = _with_tables({"probabilities": probabilities}, folder, ["probabilities"])
    return from_table(table, loaded["probabilities"])


def _names_a_column(value: Any) -> bool:
    """Return whether the value is a column's position or name. Text with a dot or a slash is taken as a file name."""
    return type(value) is int or (isinstance(value, str) and not any(mark in value for mark in "./\\"))


class _MpsRandomRow(NamedTuple):
    """A row of an MPS file that the model file lists under `random_rows`."""

    name: str
    terms: Terms
    sign: int
    """The sign is 1 for a row of type G (≥), and −1 for a row of type L (≤)."""
    rhs: Rational
    """The right-hand side that the MPS file gives the row."""

    def left_side(self, *, keep_rhs: bool) -> Affine:
        """Return the left-hand side of the random constraint in the form ≥: sign·(row − rhs), or else sign·row."""
        return Affine(self.terms, -self.rhs if keep_rhs else 0).times(self.sign)


def _from_mps(spec: dict[str, Any], folder: Path, *, every_digit: bool = False) -> Model:
    """Build the model of a spec that takes its costs and constraints from an MPS file.

    In each row that is listed under `random_rows`, a component of ξ replaces the right-hand side, or is added to it.
    """
    if conflicting := [key for key in (*BLOCK_KEYS, "eta") if key in spec]:
        raise InputError(f"{conflicting[0]}: cannot be given with mps, which supplies the costs and the constraints")
    with at("mps"):
        path, _ = _resolve_reference(spec["mps"], folder)
        mps = read_mps(path, every_digit=every_digit)
    with at("xi"):
        xi = _load_law(spec["xi"], folder)
    with at("random_rows"):
        listed_rows, deterministic_rows = _split_rows(spec, mps)
        order = _order_of_xi(xi, listed_rows)
        random_rows = take(listed_rows, order)
        signs = [row.sign for row in random_rows]
        xi = _with_signs(xi, signs)
    keep_rhs = _adds_to_rhs(spec.get("rhs"), listed_rows)
    with at("integer"):
        variables = _mps_variables(mps, spec.get("integer", []))
    name = name_of(spec) or mps.name
    _refuse_ambiguous_levels(spec["p"], order)

    lp = mps.program
    cost = Affine(dict(enumerate(lp.minimised_cost)), -lp.offset if lp.maximize else lp.offset)
    supply = [(row.name, row.left_side(keep_rhs=keep_rhs)) for row in random_rows]
    model = standard_form(
        variables,
        [cost],
        deterministic_rows,
        supply,
        maximize=lp.maximize,
        xi=xi,
        p=spec["p"],
        name=name,
        signs=dict(enumerate(signs)),
    )
    model.negates_xi = -1 in signs
    return model


def _split_rows(spec: Mapping[str, Any], mps: NamedProgram) -> tuple[list[_MpsRandomRow], list[tuple[str, Row]]]:
    """Return the MPS rows that the spec lists under `random_rows`, in that order, and the other rows with names."""
    if "random_rows" not in spec:
        raise InputError("is missing; list the rows of the MPS file whose right-hand sides are ξ")
    remaining = dict(zip(mps.rows, mps.program.rows, strict=True))
    random_rows = []
    for name in items(spec["random_rows"], "a list of row names"):
        if not isinstance(name, str) or name not in remaining:
            if name in mps.rows:
                raise InputError(f"{name!r} is listed twice")
            raise unknown("row", name, mps.rows)
        terms, lower, upper = remaining.pop(name)
        if lower is not None and upper is not None:
            raise InputError(f"{name!r} is an equality or a range; a random constraint must be of type G or L")
        sign = 1 if upper is None else -1
        random_rows.append(_MpsRandomRow(name, terms, sign, rhs=lower or upper or 0))
    return random_rows, list(remaining.items())


def _order_of_xi(xi: Law, rows: Sequence[_MpsRandomRow]) -> Order:
    """Return the position among the rows of each component of ξ, by name, or None if they are matched by position."""
    has_names = not is_numbering(xi.names)
    order = matching("xi", xi.names, "random_rows", [row.name for row in rows]) if has_names else None
    if len(rows) != xi.dimension:
        raise InputError(f"lists {len(rows)} rows, but ξ has {xi.dimension} components")
    if has_names and order is None:
        note("xi and random_rows have no label in common, so they were matched by position")
    return order


def _with_signs(xi: Law, signs: Sequence[int]) -> Law:
    """Return the distribution of ξ with each component multiplied by its sign.

    A row of type L asks for row ≤ ξᵢ, which the standard form writes as −row ≥ −ξᵢ.
    """
    if -1 not in signs:
        return xi
    signed = law_of_copies(xi, [SignedCopy(i, sign) for i, sign in enumerate(signs)], "a row of type L")
    signed.names = xi.names
    return signed


def _adds_to_rhs(rhs: Any, rows: Sequence[_MpsRandomRow]) -> bool:
    """Return whether ξ is added to the right-hand sides of these rows, according to the value of the key `rhs`.

    Without that key ξ replaces them, and a note names those that are not 0.
    """
    if rhs is not None and rhs not in ("replace", "add"):
        raise InputError(f'rhs: expected "replace" or "add", found {describe(rhs)}')
    dropped = [f"{row.name} ({brief(row.rhs)})" for row in rows if row.rhs]
    if rhs is None and dropped:
        listed = ", ".join(dropped[:_MAX_ROWS_IN_NOTE])
        if len(dropped) > _MAX_ROWS_IN_NOTE:
            listed += f" and {len(dropped) - _MAX_ROWS_IN_NOTE:,} more"
        note(
            f'ξ replaces the right-hand side of {listed}; set rhs = "add" if ξ is to be added to it, or '
            'rhs = "replace" to confirm'
        )
    return bool(rhs == "add")


def _mps_variables(mps: NamedProgram, also_integer: object) -> list[Variable]:
    """Return the MPS file's variables. `also_integer` is the model file's key `integer`, which adds integer ones."""
    lp = mps.program
    integer = {*mps.integer, *positions_of(also_integer, mps.variables)}
    return [Variable(name, lp.lower[j], lp.upper[j], j in integer) for j, name in enumerate(mps.variables)]


def _refuse_ambiguous_levels(p: Any, order: Order) -> None:
    """Raise `InputError` if p is a list of levels, and `order` shows that the rows were reordered to match ξ."""
    if is_list(p) and order and order != sorted(order):
        raise InputError(
            "p: random_rows and xi are in different orders, and the levels could follow either; use one order"
        )
