"""Reading model files in TOML or JSON, and tables of scenarios. docs/models.md describes the format.

A file is parsed into a spec, which is a mapping of its keys. This module loads the tables that the spec refers to, and
`problems.specs` builds the model from it. If the spec has the key `lp` or `mps`, the costs and constraints come from
that problem, and `program_models` builds the model.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..core.errors import InputError, at
from ..core.input_types import HasArray
from ..core.notes import collecting
from ..core.numbers import describe, exact, is_list
from ..core.probabilities import probability
from ..laws.base import Law
from ..laws.constructors import from_table
from ..laws.discrete.discrete_law import DiscreteLaw
from ..problems.block_alignment import refuse_random
from ..problems.model import Model
from ..problems.specs import BLOCK_KEYS, KINDS, MODEL_KEYS, check_keys, kind_of, law_from, model_from
from ..tables.frames import is_pandas
from ..tables.table import OPTIONS, TableOptions, read_table, table_options
from .lp import parse_lp, read_lp
from .program_files import is_program_file, read_program
from .program_models import with_chance_constraint
from .toml_json import read_document

FORMAT = 1
"""The version of the model file format that this release reads."""
_KEYS_OF_LP_TEXT = ("maximize", "maximise", "minimize", "minimise", "sense", "bounds", "objective", "constraints")
"""Keys that people try for what only the text of an LP can say."""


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

    With `every_digit`, numbers of 17 digits in an MPS or LP file are taken literally, and not shortened.
    """
    with collecting(passing_on=True) as notes:
        model = _read_model(path, every_digit)
    model.notes = notes
    return model


def _read_model(path: Path, every_digit: bool) -> Model:
    """Read a model file of either kind: one with the key `lp` or `mps`, or one that gives the matrices itself."""
    folder = path.parent
    with at(path):
        spec = _read_spec(path)
        if "lp" in spec or "mps" in spec:
            return _from_program(spec, folder, every_digit=every_digit)
        for key in ("random_rows", "rhs"):
            if key in spec:
                raise InputError(f"{key}: needs mps or lp, the key that gives the problem with the random constraints")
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

    Return the whole model instead if the file has the key `lp` or `mps`, or two-sided constraints, because its
    constraints may then change the signs of ξ.
    """
    folder = path.parent
    with at(path):
        spec = _read_spec(path, ("xi",) if p is not None else ("p", "xi"))
        level = spec["p"] if p is None else p
        if not is_list(level):
            with at("p"):
                level = probability(level, certain=True)
        if "lp" in spec or "mps" in spec:
            return _from_program({**spec, "p": level}, folder)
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
        if hint := next((key for key in _KEYS_OF_LP_TEXT if key in spec), None):
            raise InputError(
                f"unknown key {hint!r}; to maximise, or to give bounds or constraints with <= or =, write the "
                "problem as text under the key lp"
            )
    check_keys(spec, required, (*MODEL_KEYS, "lp", "mps", "random_rows", "rhs"))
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


def _from_program(spec: Mapping[str, Any], folder: Path, *, every_digit: bool = False) -> Model:
    """Build the model of a spec that takes its costs and constraints from an LP or a MILP, under `lp` or `mps`."""
    key = "lp" if "lp" in spec else "mps"
    if conflicting := [other for other in (*BLOCK_KEYS, "eta", "mps") if other in spec and other != key]:
        raise InputError(f"{conflicting[0]}: cannot be given with {key}, which supplies the costs and the constraints")
    with at(key):
        if key == "lp" and _is_lp_text(spec[key]):
            named = parse_lp(spec[key], key, every_digit=every_digit)
        else:
            path, _ = _resolve_reference(spec[key], folder)
            read = read_lp if key == "lp" and not is_program_file(path) else read_program
            named = read(path, every_digit=every_digit)
    with at("xi"):
        xi = _load_law(spec["xi"], folder)
    return with_chance_constraint(named, xi, spec)


def _is_lp_text(value: object) -> bool:
    """Return whether the value of the key `lp` is the text of a problem, and not a path. A path has no line break."""
    if not isinstance(value, str):
        return False
    starts_like_a_problem = re.match(r"\s*m(in|ax)(imi[sz]e|imum)?[\s:]", value, re.IGNORECASE)
    return "\n" in value or bool(starts_like_a_problem and not is_program_file(Path(value)))
