"""Reading model files."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..certificates.rationals import Rational
from ..core.errors import InputError, at, unknown
from ..core.input_types import HasArray
from ..core.labels import is_numbering, matching, take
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
from .toml_json import read_document

FORMAT = 1


def is_model_file(path: Path) -> bool:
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
    return model_in(Path(path))


def model_in(path: Path, *, every_digit: bool = False) -> Model:
    """Read a model file, and keep the notes on it. `every_digit` is passed on to `read_mps`."""
    with collecting(passing_on=True) as notes:
        model = _read_model(path, every_digit)
    model.notes = notes
    return model


def _read_model(path: Path, every_digit: bool) -> Model:
    folder = path.parent
    with at(path):
        spec = _spec(path)
        if "mps" in spec:
            return _from_mps(spec, folder, every_digit=every_digit)
        for key in ("random_rows", "rhs"):
            if key in spec:
                raise InputError(f"{key}: needs mps, the file whose rows are random")
        return model_from(_with_tables(spec, folder), partial(_law, folder=folder))


def read_scenarios(
    path: str | Path | HasArray, *, probabilities: str | int | None = None, **options: Any
) -> DiscreteLaw:
    """The law of a table with a row for each scenario.

    Parameters
    ----------
    path
        A CSV or .xlsx file, or a data frame.
    probabilities
        The column that holds them: its name, or its position from 1. One headed so is found by itself.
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
    """Only ξ and p of a model file, unless its rows give ξ other signs."""
    with at(path):
        spec = _spec(path, ("xi",) if p is not None else ("p", "xi"))
        level = spec["p"] if p is None else p
        if not is_list(level):
            with at("p"):
                level = probability(level, certain=True)
        if "mps" in spec:
            return _from_mps({**spec, "p": level}, path.parent)
        if "lower" in spec or "upper" in spec:
            return model_from(_with_tables({**spec, "p": level}, path.parent), partial(_law, folder=path.parent))
        with at("xi"):
            return _law(spec["xi"], path.parent), level


def _spec(path: Path, required: tuple[str, ...] = ("p", "xi")) -> dict[str, Any]:
    spec = read_document(path)
    if isinstance(spec, Mapping):
        if spec.get("format", FORMAT) != FORMAT:
            raise InputError(f"format: is {describe(spec['format'])}, but this release reads format {FORMAT}")
        if "p" in required and "p" not in spec and isinstance(spec.get("xi"), Mapping) and "p" in spec["xi"]:
            raise InputError("xi: the key 'p' belongs at the top of the file, above the first [section]")
    check_keys(spec, required, (*MODEL_KEYS, "mps", "random_rows", "rhs"))
    return {key: value for key, value in spec.items() if value is not None or key in required}  # JSON's null is absence


def _is_reference(value: Any) -> bool:
    return isinstance(value, str | Mapping)


def _is_limit(value: Any) -> bool:
    """Whether text is one limit for all rows, and not the name of a file."""
    return isinstance(value, str) and bool(re.fullmatch(r"[-+]?(?:inf|infinity|[0-9][0-9./eE+-]*)", value.lower()))


def _reference(value: Any, folder: Path) -> tuple[Path, dict[str, Any]]:
    """A path, or { file = …, with options for reading it }."""
    options = {}
    if isinstance(value, Mapping):
        check_keys(value, ("file",), OPTIONS)
        options, value = table_options(value), value["file"]
    if not isinstance(value, str):
        raise InputError(f"expected a file name, found {describe(value)}")
    try:
        exact(value)
    except InputError:
        return folder / value.replace("\\", "/"), options
    raise InputError(f"expected a list or a file name, found the single number {value}")


def _with_tables(spec: Mapping[str, Any], folder: Path, keys: Collection[str] = BLOCK_KEYS) -> dict[str, Any]:
    """Return the spec with a table read in place of each file name that stands under one of these keys."""
    loaded = dict(spec)
    for key, value in spec.items():
        if key in keys and _is_reference(value) and not (key in ("lower", "upper") and _is_limit(value)):
            with at(key):
                if key in ("A", "B", "T", "W"):
                    refuse_random(value)
                path, options = _reference(value, folder)
                loaded[key] = read_table(path, TableOptions(**options), as_weights=key == "probabilities")
    return loaded


def _law(spec: Any, folder: Path) -> Law:
    if kind_of(spec) != "scenarios" or not _is_reference(spec.get("values")):
        if spec["kind"] == "scenarios":
            check_keys(spec, ("kind", "values"), ("probabilities", *OPTIONS))
            if stray := [key for key in OPTIONS if key in spec]:
                raise InputError(f"{stray[0]}: applies only when values is the name of a table")
        return law_from(_with_tables(spec, folder, KINDS[spec["kind"]].tables))
    check_keys(spec, ("kind", *KINDS["scenarios"].required), ("probabilities", *OPTIONS))
    options, masses = table_options(spec), spec.get("probabilities")
    with at("values"):
        path, inner = _reference(spec["values"], folder)
        is_column = type(masses) is int or (isinstance(masses, str) and not any(mark in masses for mark in "./\\"))
        if masses is None or is_column:
            return read_scenarios(path, probabilities=masses, **{**options, **inner})
        table = read_table(path, TableOptions(**{**options, **inner}), observations=True)
    return from_table(table, _with_tables({"probabilities": masses}, folder, ["probabilities"])["probabilities"])


def _adds_to_rhs(rhs: Any, sides: Mapping[str, Rational]) -> bool:
    """Return whether ξ is added to these right-hand sides. If the file does not say, ξ replaces them, with a note."""
    if rhs is not None and rhs not in ("replace", "add"):
        raise InputError(f'rhs: expected "replace" or "add", found {describe(rhs)}')
    dropped = [f"{name} ({brief(side)})" for name, side in sides.items() if side]
    if rhs is None and dropped:
        listed = ", ".join(dropped[:5]) + (f" and {len(dropped) - 5:,} more" if len(dropped) > 5 else "")
        note(
            f'ξ replaces the right-hand side of {listed}; set rhs = "add" if ξ is to be added to it, or '
            'rhs = "replace" to confirm'
        )
    return bool(rhs == "add")


def _from_mps(spec: dict[str, Any], folder: Path, *, every_digit: bool = False) -> Model:
    """Build the model in which a component of ξ replaces the right-hand side of each random row, or is added to it."""
    if clash := [key for key in (*BLOCK_KEYS, "eta") if key in spec]:
        raise InputError(f"{clash[0]}: cannot stand beside mps, which gives the costs and the rows")
    with at("mps"):
        named = read_mps(_reference(spec["mps"], folder)[0], every_digit=every_digit)
    lp, rows = named.program, dict(zip(named.rows, named.program.rows, strict=True))
    with at("xi"):
        xi = _law(spec["xi"], folder)
    supply, signs, sides = [], [], {}
    with at("random_rows"):
        if "random_rows" not in spec:
            raise InputError("is missing; list the rows whose right-hand sides are ξ")
        for name in items(spec["random_rows"], "a list of row names"):
            if not isinstance(name, str) or name not in rows:
                raise (
                    InputError(f"{name!r} is listed twice") if name in named.rows else unknown("row", name, named.rows)
                )
            terms, low, high = rows.pop(name)
            if low is not None and high is not None:
                raise InputError(f"{name!r} is an equality or a range; a random row must be of type G or L")
            signs.append(-1 if high is not None else 1)
            sides[name] = low or high or 0
            supply.append((name, Affine(terms, -sides[name]).times(signs[-1])))
        order = None
        if not is_numbering(xi.names):
            order = matching("xi", xi.names, "random_rows", [name for name, _ in supply])
        if len(signs) != xi.dimension:
            raise InputError(f"lists {len(signs)} rows, but ξ has {xi.dimension} components")
        if order is None and not is_numbering(xi.names):
            note("xi and random_rows have no label in common, so they were matched by position")
        supply, signs = list(take(supply, order)), list(take(signs, order))
        if -1 in signs:
            stated, copies = xi, [SignedCopy(i, sign) for i, sign in enumerate(signs)]
            xi = law_of_copies(stated, copies, "a row of type L")  # it asks for −row ≥ −ξ
            xi.names = stated.names
    if not _adds_to_rhs(spec.get("rhs"), sides):
        supply = [(name, Affine(row.terms)) for name, row in supply]
    with at("integer"):
        whole = {*named.integer, *positions_of(spec.get("integer", []), named.variables)}
    variables = [Variable(name, lp.lower[j], lp.upper[j], j in whole) for j, name in enumerate(named.variables)]
    cost = Affine(dict(enumerate(lp.minimised_cost)), -lp.offset if lp.maximize else lp.offset)
    name, p = name_of(spec) or named.name, spec["p"]
    if is_list(p) and order and order != sorted(order):
        raise InputError(
            "p: random_rows and xi are in different orders, and the levels could follow either; use one order"
        )
    turned = dict(enumerate(signs))
    ordinary = list(rows.items())
    model = standard_form(
        variables, [cost], ordinary, supply, maximize=lp.maximize, xi=xi, p=p, name=name, signs=turned
    )
    model.negates_xi = -1 in signs
    return model
