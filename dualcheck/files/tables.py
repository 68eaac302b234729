"""Reading a table of numbers as people save it."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..certificates.numbers import Rational
from ..core.errors import InputError, at, unknown
from ..core.notes import note
from ..core.numbers import Point, describe
from ..distributions.law import DiscreteLaw
from ..distributions.tabular import Scenarios
from .cells import read_grid
from .layout import Layout, data_columns, find_layout
from .spelling import decimal_mark, is_missing, read_number

OPTIONS: dict[str, type] = {
    "columns": list,
    "drop_missing": bool,
    "header": bool,
    "sheet": str,
    "encoding": str,
    "delimiter": str,
    "decimal": str,
}
_PROBABILITY = ("probability", "probabilities", "prob")


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    rows: tuple[Point, ...]
    probabilities: Point | None = None


def read_table(
    path: Path,
    *,
    observations: bool = False,
    probabilities: str | int | None = None,
    columns: Sequence[str | int] | None = None,
    drop_missing: bool = False,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Table:
    """`observations` marks a table of scenarios, which may hold dates, an index and probabilities as well."""

    def say(text: str) -> None:
        note(f"{path.name}: {text}")

    with at(path):
        if decimal not in (None, ".", ","):
            raise InputError("decimal: expected '.' or ','")
        grid = read_grid(path, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal)
        layout = find_layout(grid.lines, header, [name for name in columns or () if isinstance(name, str)], say)
        weights = None if probabilities is None else _find(layout, probabilities)
        if columns is None:
            chosen = [j for j in data_columns(layout, say, observations=observations) if j != weights]
        else:
            chosen = [_find(layout, column) for column in columns]
        if observations and weights is None:
            weights = next(
                (
                    j
                    for j, name in enumerate(layout.names)
                    if name.lower() in _PROBABILITY and (columns is None or j not in chosen)
                ),
                None,
            )
            if weights is not None:
                say(f"{layout.title(weights)} gives the probabilities")
                chosen = [j for j in chosen if j != weights]
        if not chosen:
            raise InputError("no column of values is chosen")
        used = chosen + ([] if weights is None else [weights])
        mark = decimal or decimal_mark(
            ((line.number, line.cells[j]) for line in layout.body for j in used), grid.delimiter
        )
        rows, dropped = _numbers(layout, used, mark, drop_missing)
        names = tuple(layout.names[j] or f"column {j + 1}" for j in chosen)
        if dropped:
            say(f"dropped {len(dropped)} of {len(layout.body)} rows for a missing cell, the first on line {dropped[0]}")
        if weights is None:
            return Table(names, rows)
        masses = tuple(row[-1] for row in rows)
        if dropped and 0 < (total := sum(masses)) < 1:
            say("the probabilities of the remaining rows were scaled to sum to 1")
            masses = tuple(Fraction(mass) / total for mass in masses)
        return Table(names, tuple(row[:-1] for row in rows), masses)


def _numbers(layout: Layout, used: list[int], mark: str, drop_missing: bool) -> tuple[tuple[Point, ...], list[int]]:
    rows, dropped = [], []
    known: dict[str, Rational] = {}
    for line in layout.body:
        for j in used:
            if (cell := line.cells[j]) in known:
                continue
            with at(f"line {line.number}, {layout.title(j)}"):
                if not is_missing(cell):
                    known[cell] = read_number(cell, mark)
                elif drop_missing:
                    dropped.append(line.number)
                    break
                else:
                    raise InputError(
                        "the value is missing; fill it in, or drop such rows with drop_missing = true (--drop-missing)"
                    )
        else:
            rows.append(tuple(known[line.cells[j]] for j in used))
    if not rows:
        raise InputError("every row has a missing cell")
    return tuple(rows), dropped


def _find(layout: Layout, column: str | int) -> int:
    """By name, or by position counting from 1."""

    def folded(name: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

    if isinstance(column, str):
        matches = [j for j, name in enumerate(layout.names) if name == column]
        matches = matches or [j for j, name in enumerate(layout.names) if name and folded(name) == folded(column)]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are headed {column!r}; choose by position, counting from 1")
        if matches:
            return matches[0]
        if not (column.isdecimal() and len(column) < 9):
            if not any(layout.names):
                raise InputError(
                    f"has no heading, so there is no column {column!r}; choose by position, counting from 1"
                )
            raise unknown("column", column, filter(None, layout.names))
        column = int(column)
    if type(column) is not int or not 1 <= column <= len(layout.names):
        raise InputError(f"columns: {describe(column)} is neither a name nor a position from 1 to {len(layout.names)}")
    return column - 1


def table_options(spec: Any) -> dict[str, Any]:
    """The keys of a model file that say how to read a table."""
    options = {key: spec[key] for key in OPTIONS if key in spec}
    for key, value in options.items():
        if not isinstance(value, OPTIONS[key]):
            wanted = {list: "a list", bool: "true or false", str: "text"}[OPTIONS[key]]
            raise InputError(f"{key}: expected {wanted}, found {describe(value)}")
    return options


def read_scenarios(path: str | Path, **options: Any) -> DiscreteLaw:
    """The law of a CSV or .xlsx table with a row for each scenario.

    Options: `columns` and `probabilities` (names, or positions from 1), `drop_missing`, `header`, `sheet`, `encoding`,
    `delimiter` and `decimal`.
    """
    table = read_table(Path(path), observations=True, **options)
    with at(path):
        return Scenarios(table.rows, table.probabilities, table.names)
