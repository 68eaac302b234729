"""Splitting a delimited text file or a workbook into rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, SizeLimit, unknown
from ..core.notes import note
from .spelling import looks_numeric
from .text import MAX_BYTES, decode, read_bytes

MAX_CELLS = 5_000_000
MAX_COLUMNS = 20_000


class Line(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    """The rows that are not blank, with the delimiter that was used; a workbook has none."""

    lines: list[Line]
    delimiter: str


def read_grid(
    path: Path, *, sheet: str | None, encoding: str | None, delimiter: str | None, decimal: str | None
) -> Grid:
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return Grid(_workbook(content, sheet, path), "")
    text = decode(content, path, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError("delimiter: expected one character, such as ',' or ';'")
    delimiter = delimiter or _delimiter(text, decimal, path)
    return Grid(_split(text, delimiter), delimiter)


def _split(text: str, delimiter: str, *, strict: bool = True) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines, count, start = [], 0, 1
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in row if cell or delimiter != " "]
            if strict and reader.line_num > start + 3:
                raise InputError(f"line {start}: a quotation mark is opened and not closed")
            if any(cells):
                lines.append(Line(start, cells))
                count = _counted(count, len(cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}") from None
    return lines


def _counted(count: int, width: int) -> int:
    if count + width > MAX_CELLS or width > MAX_COLUMNS:
        raise SizeLimit(f"the table is past the limit of {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns")
    return count + width


def _delimiter(text: str, decimal: str | None, path: Path) -> str:
    """The first delimiter that splits most of the lines with numbers into cells with numbers."""
    sample = "".join(islice(io.StringIO(text), 300))
    whole = [line.cells[0] for line in _split(sample, "\0", strict=False)]

    def fits(delimiter: str) -> tuple[bool, float]:
        rows = [line.cells for line in _split(sample, delimiter, strict=False)]
        body = [row for row in rows if any(map(looks_numeric, row))]
        numeric = sum(looks_numeric(cell) for row in body for cell in row) / (sum(map(len, body)) or 1)
        plain = sum(map(looks_numeric, whole))
        return sum(len(row) > 1 for row in body) > max(0.6 * len(body), 0.6 * plain), numeric

    for delimiter in "\t;|":
        if fits(delimiter)[0]:
            return delimiter
    (by_comma, comma_share), (by_space, space_share) = fits(","), fits(" ")
    titles = [line for line in whole if not looks_numeric(line)]
    if len(titles) <= 1 and titles == whole[: len(titles)] and len(whole) > len(titles):
        # Every line is one number as it stands, yet "1,5" could also be two.
        pieces = Counter(len(re.split("[, ]", line)) for line in whole[len(titles) :])
        quoted = '"' in sample.partition("\n")[2]
        if set(pieces) == {1} or quoted or (decimal == "," and not any("," in title for title in titles)):
            return "\0"
        if titles and "," not in titles[0] and "," in "".join(whole):
            if len(pieces) == 1 and " " in titles[0] and decimal is None:
                raise InputError(f"{whole[1]!r} may be one number or two; set decimal = ',' or delimiter = ','")
            if decimal is None:
                note(f"{path.name} has one heading, so it was read as one column, with commas inside the numbers")
                return "\0"
        elif titles and not re.search("[, ]", titles[0]):
            return "\0"
    return (
        " " if by_space and (not by_comma or space_share > comma_share) and not (by_comma and ", " in sample) else ","
    )


def _workbook(content: bytes, sheet: str | None, path: Path) -> list[Line]:
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 4 * MAX_BYTES:
            raise SizeLimit(f"the workbook unpacks to more than the limit of {4 * MAX_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not bear on values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, sheets)
            for title in (
                [sheet] if sheet is not None else [t for t, page in sheets.items() if page.sheet_state == "visible"]
            ):
                lines = _sheet(sheets[title])
                if sheet is not None or any(looks_numeric(cell) for line in lines for cell in line.cells):
                    if sheet is None and len(sheets) > 1:
                        note(f"{path.name}: the sheet {title!r} was read; set sheet to choose another")
                    return lines
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere inside the zip and XML readers
        raise InputError(
            f"is not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None
    return []


def _sheet(page: Any) -> list[Line]:
    page.reset_dimensions()  # some writers record a wrong size
    lines, count = [], 0
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        count = _counted(count, len(row) or 1)
        if any(cells := [*map(_cell, row)]):
            lines.append(Line(number, cells))
    return lines


def _cell(value: Any) -> str:
    """A stored number gets an exponent, which marks its point as the decimal mark. Excel keeps 15 digits."""
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.14e}"
    return "" if value is None else str(int(value) if isinstance(value, float) else value).strip()
