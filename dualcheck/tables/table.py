"""Reading a table of numbers, with its labels, from a file or a data frame."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..certificates.rationals import Rational
from ..core.bulk_parsing import uncollected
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


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. docs/models.md explains each."""

    columns: Sequence[str | int] | None = None
    drop_missing: bool = False
    keep_totals: bool = False
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None


OPTIONS = tuple(option.name for option in fields(TableOptions))


def table_options(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a model file that say how to read a table."""
    kinds = {"columns": list, "drop_missing": bool, "keep_totals": bool, "header": bool}
    options = {key: spec[key] for key in OPTIONS if key in spec}
    for key, value in options.items():
        if not isinstance(value, kind := kinds.get(key, str)):
            wanted = {list: "a list", bool: "true or false", str: "text"}[kind]
            raise InputError(f"{key}: expected {wanted}, found {describe(value)}")
    return options


@dataclass(frozen=True)
class Table(Labelled[Sequence[Point]]):
    """Rows of numbers. Rows of totals are still there, and are marked on the axis."""

    names: Names = ()
    """A name for each column, made up where there is no heading."""
    probabilities: Sequence[object] | None = None
    """The column of them, as it was written."""
    dropped: bool = False
    """Whether rows with a missing cell were left out."""


@uncollected()
def read_table(
    source: Any,
    options: TableOptions | None = None,
    *,
    observations: bool = False,
    probabilities: str | int | None = None,
    as_weights: bool = False,
    row_names: Set[str] = frozenset(),
) -> Table:
    """From a path or a data frame.

    `observations` marks a table of scenarios, which may hold dates, an index and the column `probabilities` as well.
    With `as_weights` every number is a probability, and is kept as it was written. A line that is labelled with one of
    `row_names` is data, however little it looks like it.
    """
    options = options or TableOptions()
    name = source.name if isinstance(source, Path) else "the data frame"

    def say(text: str) -> None:
        note(f"{name}: {text}")

    with at(source if isinstance(source, Path) else name):
        if options.decimal not in (None, ".", ","):
            raise InputError("decimal: expected '.' or ','")
        layout, delimiter = (
            _file_layout(source, options, row_names, say) if isinstance(source, Path) else (layout_of(source), "")
        )
        summaries = summary_labels(layout)
        plain = layout
        if 0 < len(summaries) < len(layout.body):
            plain = replace(layout, body=[line for k, line in enumerate(layout.body) if k not in summaries])
        labels = label_columns(plain, observations=observations)
        announce = (lambda _: None) if row_names else say  # a column of the expected names needs no remark
        chosen, weights = _choose(plain, options.columns, labels, probabilities, announce, observations=observations)
        used = chosen if weights is None else [*chosen, weights]
        mark = options.decimal or _mark(layout, used, delimiter)
        totals: dict[int, str] = {}
        if not options.keep_totals:
            totals = Totals(layout, used, weights, mark).find(summaries, say, observations=observations)
        kept, grid = _numbers(
            layout, used, mark, totals, say, drop_missing=options.drop_missing, observations=observations
        )

    def written(j: int) -> list[Any]:
        values = grid.values(grid.whole[:, used.index(j)])
        return [as_written(layout.columns[j][k], value) for k, value in zip(kept, values, strict=True)]

    spare = [j for j, numeric in enumerate(layout.numeric) if j not in used and (j in labels or not numeric)]
    candidates = [*(layout.columns[j] for j in spare), *filter(None, [layout.index])]
    names = tuple(layout.names[j] or f"column {j + 1}" for j in chosen)
    return Table(
        list(zip(*map(written, chosen), strict=True)) if as_weights else grid.taken(columns=slice(len(chosen))),
        Axis(
            len(kept),
            [tuple(column[k] for k in kept) for column in candidates if any(column)],
            {position: f"{name}: {totals[k]}" for position, k in enumerate(kept) if k in totals},
        ),
        Axis.of(len(chosen), names),
        names,
        None if weights is None else written(weights),
        len({*kept, *totals}) < len(layout.body),
    )


def _file_layout(
    path: Path, options: TableOptions, row_names: Set[str], say: Callable[[str], None]
) -> tuple[Layout, str]:
    """The layout, and the delimiter if the file is text."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        lines, delimiter = read_workbook(content, options.sheet, say), ""
    else:
        text = decode(content, path, options.encoding)
        lines, delimiter = read_delimited(text, options.delimiter, options.decimal, say)
    wanted = [name for name in options.columns or () if isinstance(name, str)]
    return find_layout(lines, options.header, wanted, row_names, say), delimiter


def _mark(layout: Layout, used: list[int], delimiter: str) -> str:
    columns = enumerate(layout.columns[j] for j in used)
    places = sorted((k, order, used[order]) for order, column in columns for k in column.witnesses(typed=not delimiter))
    return decimal_mark(((layout.body[k].number, layout.columns[j][k]) for k, _, j in places), delimiter)


def _choose(
    layout: Layout,
    columns: Sequence[str | int] | None,
    labels: list[int],
    probabilities: str | int | None,
    say: Callable[[str], None],
    *,
    observations: bool,
) -> tuple[list[int], int | None]:
    """The columns of values, and the one of probabilities if there is one."""
    weights = None if probabilities is None else _find(layout, probabilities)
    if columns is None:
        chosen = data_columns(layout, labels, say, observations=observations)
    else:
        chosen = [_find(layout, column) for column in columns]
    if observations and weights is None:
        free = [j for j in range(len(layout.names)) if columns is None or j not in chosen]
        weights = next((j for j in free if layout.names[j].lower() in _PROBABILITY), None)
        if weights is not None:
            say(f"{layout.title(weights)} gives the probabilities")
    if columns is None:
        chosen = [j for j in chosen if j != weights]
    if not chosen:
        raise InputError("no column of values is chosen")
    return chosen, weights


def _numbers(
    layout: Layout,
    used: list[int],
    mark: str,
    totals: dict[int, str],
    say: Callable[[str], None],
    *,
    drop_missing: bool,
    observations: bool,
) -> tuple[list[int], Grid]:
    """The places in the body of the rows that are kept, and their numbers.

    A total among observations, or one with an empty cell, is left out here. Rows of plain numbers are read together.
    """
    known: dict[tuple[type, str], Rational] = {}

    def read(line: Line) -> Point | None:
        for j in used:
            cell = line.cells[j]
            if (type(cell), cell) in known:
                continue
            with at(f"{layout.place(line)}, {layout.title(j)}"):
                if isinstance(cell, Unreadable):
                    raise InputError(cell)
                if not is_missing(cell):
                    known[type(cell), cell] = read_number(cell, mark)
                elif drop_missing:
                    return None
                else:
                    advice = ", or drop such rows with drop_missing = true (--drop-missing)" if observations else ""
                    raise InputError(f"the value is missing; fill it in{advice}")
        return tuple(known[type(line.cells[j]), line.cells[j]] for j in used)

    rows, dropped = {}, []
    odd = {*totals, *(k for j in used for k in layout.columns[j].odd(mark))}
    for k in sorted(odd):
        line = layout.body[k]
        if k in totals and (observations or not all(looks_numeric(line.cells[j]) for j in used)):
            say(totals[k])
        elif (row := read(line)) is None:
            dropped.append(line)
        else:
            rows[k] = row
    if not rows and len(odd) == len(layout.body):
        raise InputError("every row has a missing cell")
    if dropped:
        first = layout.place(dropped[0])
        say(f"dropped {len(dropped)} of {len(layout.body)} rows for a missing cell, the first on {first}")
    parts = [Grid.of_rows(list(rows.values()))] if rows else []
    if plain := [k for k in range(len(layout.body)) if k not in odd]:
        parts.append(Grid.stacked([layout.columns[j].numbers(mark) for j in used], axis=1).taken(plain))
    places = [*rows, *plain]
    return sorted(places), Grid.stacked(parts, axis=0).taken(np.argsort(places))


def _find(layout: Layout, column: str | int) -> int:
    """By name, or by position counting from 1."""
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
