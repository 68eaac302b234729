"""Reading a sheet of an .xlsx workbook, with what its values alone do not show."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

from ..core.clock import polled
from ..core.errors import InputError, SizeLimit, unknown
from ..core.text import MAX_BYTES
from .cells import Line, Stored, UncomputedTotal, Unreadable, counted
from .number_formats import looks_numeric

_MAX_UNPACKED = 4 * MAX_BYTES
_TOTAL_FORMULA = re.compile(r"(?:SUM|SUBTOTAL|AVERAGE)\([^()]*\)", re.IGNORECASE)

Place = tuple[int, int]
"""A row and a column, each from 1."""


def read_workbook(content: bytes, sheet: str | None, say: Callable[[str], None]) -> list[Line]:
    """The named sheet, or the first visible one with numbers."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
            raise SizeLimit(f"the workbook unpacks to more than the limit of {_MAX_UNPACKED:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not bear on values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, sheets)
            visible = [title for title, page in sheets.items() if page.sheet_state == "visible"]
            for title in visible if sheet is None else [sheet]:
                markup = _markup_of(archive, title)
                lines = _lines(sheets[title], markup)
                cells = (cell for line in lines for cell in line.cells)
                if sheet is not None or any(looks_numeric(cell) or isinstance(cell, Unreadable) for cell in cells):
                    if sheet is None and len(sheets) > 1:
                        say(f"the sheet {title!r} was read; set sheet to choose another")
                    _announce_hidden(lines, markup, say)
                    return lines
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere inside the zip and XML readers
        raise InputError(
            f"is not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None
    return []


@dataclass
class _Markup:
    """openpyxl's streaming reader leaves these out, and its full reader builds every cell of any merged range."""

    uncomputed: dict[Place, str] = field(default_factory=dict)
    """The formulas that have no stored value."""
    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)


def _markup_of(archive: zipfile.ZipFile, title: str) -> _Markup:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(relation.attrib["Target"] for relation in links if relation.get("Id") == link)
    recalculates = any(_is_set(settings, "fullCalcOnLoad") for settings in book.iterfind("{*}calcPr"))
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as source:
        return _scan(source, recalculates=recalculates)


def _is_set(element: ElementTree.Element, flag: str) -> bool:
    return element.get(flag) in ("1", "true")


def _scan(source: IO[bytes], *, recalculates: bool) -> _Markup:
    from openpyxl.utils import coordinate_to_tuple

    markup, row = _Markup(), 0
    zeros: dict[Place, str] = {}
    shared: dict[str | None, str] = {}
    for _, element in polled(ElementTree.iterparse(source), 1000):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            markup.merged.append(element.attrib["ref"])
        elif tag == "col" and _is_set(element, "hidden"):
            markup.hidden_columns.append(range(int(element.attrib["min"]), int(element.attrib["max"]) + 1))
        elif tag == "row":
            row, column = int(element.get("r", row + 1)), 0
            if _is_set(element, "hidden"):
                markup.hidden_rows.add(row)
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if (formula := cell.find("{*}f")) is None:
                    continue
                text = shared[formula.get("si")] = formula.text or shared.get(formula.get("si"), "")
                value = cell.findtext("{*}v")
                if value == "0":
                    zeros[row, column] = text
                elif value:
                    recalculates = False
                elif value is None or cell.get("t") != "str":
                    markup.uncomputed[row, column] = text
            element.clear()
    if recalculates:  # XlsxWriter stores 0 for every formula, and asks the spreadsheet program to compute them
        markup.uncomputed |= zeros
    return markup


def _lines(page: Any, markup: _Markup) -> list[Line]:
    from openpyxl.utils import get_column_letter, range_boundaries

    page.reset_dimensions()  # some writers record a wrong size
    rows: dict[int, list[str]] = {}
    count = 0
    for number, row in enumerate(polled(page.iter_rows(values_only=True), 100), 1):
        count = counted(count, len(row) or 1)
        if any(cells := [*map(_cell, row)]):
            rows[number] = cells

    def put(row: int, column: int, cell: str) -> None:
        cells = rows.setdefault(row, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = cell

    for (row, column), formula in markup.uncomputed.items():
        kind = UncomputedTotal if _TOTAL_FORMULA.fullmatch(formula) else Unreadable
        mend = "open the workbook in a spreadsheet program and save it"
        put(row, column, kind(f"the cell {get_column_letter(column)}{row} is a formula with no stored value; {mend}"))
    for span in markup.merged:
        left, top, right, bottom = range_boundaries(span)
        corner = "".join(rows.get(top, [])[left - 1 : left])
        if not looks_numeric(corner):
            continue  # a title or a label
        for row in range(top, bottom + 1):
            count = counted(count, right)
            for column in range(left + 1 if row == top else left, right + 1):
                cause = f"the cell {get_column_letter(column)}{row} is merged with others ({span})"
                put(row, column, Unreadable(f"{cause}; unmerge them, and give each its own value"))
    return [Line(number, rows[number]) for number in sorted(rows)]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return Stored(int(value) if value.is_integer() else f"{value:.15g}")  # Excel keeps 15 digits
    return "" if value is None else str(value).strip()


def _announce_hidden(lines: list[Line], markup: _Markup, say: Callable[[str], None]) -> None:
    from openpyxl.utils import get_column_letter

    filled = sorted({j for line in lines for j, cell in enumerate(line.cells, 1) if cell})
    rows = [str(line.number) for line in lines if line.number in markup.hidden_rows]
    columns = [get_column_letter(j) for j in filled if any(j in span for span in markup.hidden_columns)]
    for what, hidden in (("rows", rows), ("columns", columns)):
        if hidden:
            listed = ", ".join(hidden[:10]) + (", …" if len(hidden) > 10 else "")
            say(f"hidden {what} count like the others ({listed}); delete them if they are not data")
