"""Reading a table of numbers, with its labels, from a file or a data frame.

`read_table` is the entry point for model files, scenario tables, solution files and pandas inputs. It finds the layout,
chooses the columns, detects the decimal mark and any rows of totals, and then reads the numbers exactly.
"""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..certificates.rationals import Rational
from ..core.bulk_parsing import gc_paused
from ..core.errors import InputError, at, unknown
from ..core.grid import Grid
from ..core.labels import Axis, Labelled, Names, folded
from ..core.notes import note
from ..core.numbers import Point, describe
from ..core.text import decode, read_bytes
from .cells import Line, Unreadable
from .delimited import read_delimited
from .frames import layout_of
from .layout import Layout, data_columns, find_layout, label_columns
from .number_formats import as_written, decimal_mark, is_missing, looks_numeric, read_number
from .totals import Totals, summary_labels
from .workbook import read_workbook

_PROBABILITY = ("probability", "probabilities", "prob")
"""The headings by which a column of probabilities is recognised in a table of scenarios."""


@dataclass(frozen=True)
class TableOptions:
    """The user's options for reading a table, which docs/models.md explains. What is left as None is detected."""

    columns: Sequence[str | int] | None = None
    """The columns to read, by heading or by position counted from 1."""
    drop_missing: bool = False
    """True to drop a row that has a missing cell, instead of raising an error."""
    keep_totals: bool = False
    """True to keep a row that sums up the others as data."""
    header: bool | None = None
    """True if the table has a heading, and False if it has none."""
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    """The decimal mark: a point or a comma."""


OPTIONS = tuple(option.name for option in fields(TableOptions))


def table_options(spec: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries of a model file's section that are table options. Raise `InputError` for a wrong type."""
    kinds = {"columns": list, "drop_missing": bool, "keep_totals": bool, "header": bool}
    options = {key: spec[key] for key in OPTIONS if key in spec}
    for key, value in options.items():
        kind = kinds.get(key, str)
        if not isinstance(value, kind):
            wanted = {list: "a list", bool: "true or false", str: "text"}[kind]
            raise InputError(f"{key}: expected {wanted}, found {describe(value)}")
    return options


@dataclass(frozen=True)
class Table(Labelled[Sequence[Point]]):
    """A table of exact numbers with its labels. Any rows of totals that it still holds are marked in `rows.totals`."""

    names: Names = ()
    """A name for each column, made up where there is no heading."""
    probabilities: Sequence[object] | None = None
    """The column of probabilities, if there is one, with its numbers as `as_written` returns them."""
    dropped: bool = False
    """True if rows with a missing cell were left out."""


@gc_paused()
def read_table(
    source: Any,
    options: TableOptions | None = None,
    *,
    observations: bool = False,
    probabilities: str | int | None = None,
    as_weights: bool = False,
    row_names: Set[str] = frozenset(),
) -> Table:
    """Read a table from a path, a DataFrame or a Series, or raise an `InputError` that names the place of the fault.

    `observations` marks a table of scenarios, which may hold dates, an index and the column `probabilities` as well.
    With `as_weights` every number is a probability, and is kept as it was written. A line that is labelled with one of
    `row_names` is data, however little it looks like it.
    """
    options = options or TableOptions()
    name = source.name if isinstance(source, Path) else "the data frame"

    def add_note(text: str) -> None:
        note(f"{name}: {text}")

    with at(source if isinstance(source, Path) else name):
        if options.decimal not in (None, ".", ","):
            raise InputError("decimal: expected '.' or ','")
        if isinstance(source, Path):
            layout, delimiter = _file_layout(source, options, row_names, add_note)
        else:
            layout, delimiter = layout_of(source), ""

        # The columns are judged without rows such as "Total", whose label would disguise a column of dates or indices.
        summaries = summary_labels(layout)
        ordinary = layout
        if 0 < len(summaries) < len(layout.body):
            ordinary = replace(layout, body=[line for k, line in enumerate(layout.body) if k not in summaries])
        labels = label_columns(ordinary, observations=observations)
        # A caller that gives row names expects a column of labels, so that column needs no note.
        note_on_columns = (lambda _: None) if row_names else add_note
        value_columns, weight_column = _choose_columns(
            ordinary, options.columns, labels, probabilities, note_on_columns, observations=observations
        )
        used = value_columns if weight_column is None else [*value_columns, weight_column]

        mark = options.decimal or _detect_decimal_mark(layout, used, delimiter)
        totals: dict[int, str] = {}
        if not options.keep_totals:
            totals = Totals(layout, used, weight_column, mark).find(summaries, add_note, observations=observations)
        kept, grid = _read_numbers(
            layout, used, mark, totals, add_note, drop_missing=options.drop_missing, observations=observations
        )

    def column_as_written(j: int) -> list[Any]:
        values = grid.values(grid.numerators[:, used.index(j)])
        return [as_written(layout.columns[j][k], value) for k, value in zip(kept, values, strict=True)]

    data: Sequence[Point]
    if as_weights:
        data = list(zip(*map(column_as_written, value_columns), strict=True))
    else:
        data = grid.taken(columns=slice(len(value_columns)))
    kept_totals = {position: f"{name}: {totals[k]}" for position, k in enumerate(kept) if k in totals}
    names = tuple(layout.names[j] or f"column {j + 1}" for j in value_columns)
    return Table(
        data=data,
        rows=Axis(len(kept), _row_labels(layout, used, labels, kept), kept_totals),
        columns=Axis.of(len(value_columns), names),
        names=names,
        probabilities=None if weight_column is None else column_as_written(weight_column),
        dropped=len({*kept, *totals}) < len(layout.body),
    )


def _row_labels(layout: Layout, used: list[int], labels: list[int], kept: list[int]) -> list[Names]:
    """Return each set of labels for the `kept` rows: from any unused column of labels or text, and a frame's index."""
    candidates: list[Sequence[str]] = []
    for j, is_numeric in enumerate(layout.numeric):
        if j not in used and (j in labels or not is_numeric):
            candidates.append(layout.columns[j])
    if layout.index:
        candidates.append(layout.index)
    return [tuple(column[k] for k in kept) for column in candidates if any(column)]


def _file_layout(
    path: Path, options: TableOptions, row_names: Set[str], add_note: Callable[[str], None]
) -> tuple[Layout, str]:
    """Read a workbook or a text file, and return its layout and its delimiter, which is "" for a workbook."""
    content = read_bytes(path)
    # These are the signatures of an OLE compound file, such as .xls, and of a zip archive, such as .xlsx.
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        lines, delimiter = read_workbook(content, options.sheet, add_note), ""
    else:
        text = decode(content, path, options.encoding)
        lines, delimiter = read_delimited(text, options.delimiter, options.decimal, add_note)
    wanted = [name for name in options.columns or () if isinstance(name, str)]
    return find_layout(lines, options.header, wanted, row_names, add_note), delimiter


def _detect_decimal_mark(layout: Layout, used: list[int], delimiter: str) -> str:
    """Return the decimal mark that the `used` columns show. `delimiter` is "" for a workbook or a data frame."""
    evidence = []
    for position, j in enumerate(used):
        evidence += [(k, position, j) for k in layout.columns[j].decimal_mark_evidence(typed=not delimiter)]
    # The cells are examined row by row, so that an error names the first one at fault.
    evidence.sort()
    cells = ((layout.body[k].number, layout.columns[j][k]) for k, _, j in evidence)
    return decimal_mark(cells, delimiter)


def _choose_columns(
    layout: Layout,
    columns: Sequence[str | int] | None,
    labels: list[int],
    probabilities: str | int | None,
    add_note: Callable[[str], None],
    *,
    observations: bool,
) -> tuple[list[int], int | None]:
    """Return the indices of the columns of values, and the index of the column of probabilities or None.

    `columns` and `probabilities` are the user's choices, if any. By default every column but the `labels` holds values,
    and in a table of `observations` a column headed like "probability" holds the probabilities.
    """
    weight_column = None if probabilities is None else _find_column(layout, probabilities)
    if columns is None:
        chosen = data_columns(layout, labels, add_note, observations=observations)
    else:
        chosen = [_find_column(layout, column) for column in columns]
    if observations and weight_column is None:
        available = [j for j in range(len(layout.names)) if columns is None or j not in chosen]
        weight_column = next((j for j in available if layout.names[j].lower() in _PROBABILITY), None)
        if weight_column is not None:
            add_note(f"{layout.title(weight_column)} gives the probabilities")
    if columns is None:
        chosen = [j for j in chosen if j != weight_column]
    if not chosen:
        raise InputError("no column of values is chosen")
    return chosen, weight_column


def _read_numbers(
    layout: Layout,
    used: list[int],
    mark: str,
    totals: dict[int, str],
    add_note: Callable[[str], None],
    *,
    drop_missing: bool,
    observations: bool,
) -> tuple[list[int], Grid]:
    """Return the indices in the body of the rows that are kept, and their numbers in the `used` columns.

    `mark` is the decimal mark, and `totals` maps each row of totals to its note. Such a row is left out here if the
    table holds `observations`, or if one of its cells is not a number. Rows of plain numbers are read together, and the
    other, irregular rows one by one.
    """
    # The key includes the type, because a stored number and the same text can be read differently.
    cache: dict[tuple[type, str], Rational] = {}

    def read_row(line: Line) -> Point | None:
        """Return the numbers in one line, or None if it is to be dropped for a missing cell."""
        for j in used:
            cell = line.cells[j]
            if (type(cell), cell) in cache:
                continue
            with at(f"{layout.place(line)}, {layout.title(j)}"):
                if isinstance(cell, Unreadable):
                    raise InputError(cell)
                if not is_missing(cell):
                    cache[type(cell), cell] = read_number(cell, mark)
                elif drop_missing:
                    return None
                else:
                    advice = ", or drop such rows with drop_missing = true (--drop-missing)" if observations else ""
                    raise InputError(f"the value is missing; fill it in{advice}")
        return tuple(cache[type(line.cells[j]), line.cells[j]] for j in used)

    irregular = set(totals)
    for j in used:
        irregular |= layout.columns[j].irregular(mark)
    irregular_rows = {}
    dropped = []
    for k in sorted(irregular):
        line = layout.body[k]
        if k in totals and (observations or not all(looks_numeric(line.cells[j]) for j in used)):
            add_note(totals[k])
            continue
        row = read_row(line)
        if row is None:
            dropped.append(line)
        else:
            irregular_rows[k] = row
    if not irregular_rows and len(irregular) == len(layout.body):
        raise InputError("every row has a missing cell")
    if dropped:
        first = layout.place(dropped[0])
        add_note(f"dropped {len(dropped)} of {len(layout.body)} rows for a missing cell, the first on {first}")

    parts = [Grid.of_rows(list(irregular_rows.values()))] if irregular_rows else []
    plain = [k for k in range(len(layout.body)) if k not in irregular]
    if plain:
        all_rows = Grid.stacked([layout.columns[j].numbers(mark) for j in used], axis=1)
        parts.append(all_rows.taken(plain))
    # The stacked parts hold the irregular rows first, so they are sorted back into the order of the table.
    indices = [*irregular_rows, *plain]
    return sorted(indices), Grid.stacked(parts, axis=0).taken(np.argsort(indices))


def _find_column(layout: Layout, column: str | int) -> int:
    """Return the index of a column that is given by its heading or by its position from 1, or raise `InputError`.

    An exact heading is tried first, then one that differs only in case or spacing, and then digits as a position.
    """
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
