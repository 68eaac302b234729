"""Reading one sheet of an .xlsx workbook as lines of cells, for `table.py`.

openpyxl supplies the values. The sheet's XML is scanned as well, for what the values alone do not show: formulas that
were never computed, merged cells, and hidden rows and columns.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

from ..core.clock import polled
from ..core.errors import InputError, SizeLimit, unknown
from ..core.text import MAX_BYTES
from .cells import Line, Stored, UncomputedTotal, Unreadable, count_with_row
from .number_formats import looks_numeric

_MAX_UNPACKED = 4 * MAX_BYTES
"""The most bytes that the files in a workbook's zip archive may hold together, once decompressed."""
_TOTAL_FORMULA = re.compile(r"(?:SUM|SUBTOTAL|AVERAGE)\([^()]*\)", re.IGNORECASE)

Place = tuple[int, int]
"""The row and the column of a cell, each counted from 1."""


def read_workbook(content: bytes, sheet: str | None, add_note: Callable[[str], None]) -> list[Line]:
    """Return the nonblank lines of the named sheet or, with no name, of the first visible sheet that has numbers.

    The result is empty if no visible sheet has numbers. A damaged workbook raises `InputError`.
    """
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
            raise SizeLimit(f"the workbook unpacks to more than the limit of {_MAX_UNPACKED:,} bytes")
        # openpyxl warns about styles and extensions that do not bear on the values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, sheets)
            visible = [title for title, page in sheets.items() if page.sheet_state == "visible"]
            candidates = visible if sheet is None else [sheet]
            for title in candidates:
                markup = _markup_of(archive, title)
                lines = _lines(sheets[title], markup)
                cells = (cell for line in lines for cell in line.cells)
                if sheet is not None or any(looks_numeric(cell) or isinstance(cell, Unreadable) for cell in cells):
                    if sheet is None and len(sheets) > 1:
                        add_note(f"the sheet {title!r} was read; set sheet to choose another")
                    _announce_hidden(lines, markup, add_note)
                    return lines
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere inside the zip and XML readers.
        raise InputError(
            f"is not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None
    return []


@dataclass
class _Markup:
    """The facts about a sheet that openpyxl's streaming reader leaves out.

    Its full reader has them, but is avoided because it builds every cell of any merged range, however large.
    """

    uncomputed: dict[Place, str] = field(default_factory=dict)
    """The text of each formula that has no stored value."""
    merged: list[str] = field(default_factory=list)
    """The merged ranges, such as "A1:B2"."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)


def _markup_of(archive: zipfile.ZipFile, title: str) -> _Markup:
    """Find the XML file of the sheet with this title, through the workbook's relationships, and return its markup."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(relation.attrib["Target"] for relation in links if relation.get("Id") == link)
    recalculates = any(_is_set(settings, "fullCalcOnLoad") for settings in book.iterfind("{*}calcPr"))
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as source:
        return _scan(source, recalculates=recalculates)


def _is_set(element: ElementTree.Element, flag: str) -> bool:
    """Return whether a Boolean XML attribute is present and true."""
    return element.get(flag) in ("1", "true")


def _scan(source: IO[bytes], *, recalculates: bool) -> _Markup:
    """Return the markup in a sheet's XML. `recalculates` says that the workbook asks to be recalculated on loading.

    XlsxWriter asks for that, and stores 0 for every formula. So if no formula has any other value, those zeros are
    taken as uncomputed too.
    """
    markup = _Markup()
    row = 0
    zeros: dict[Place, str] = {}
    shared_formulas: dict[str | None, str] = {}
    has_computed_formula = False
    for _, element in polled(ElementTree.iterparse(source), 1000):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            markup.merged.append(element.attrib["ref"])
        elif tag == "col" and _is_set(element, "hidden"):
            markup.hidden_columns.append(range(int(element.attrib["min"]), int(element.attrib["max"]) + 1))
        elif tag == "row":
            row = int(element.get("r", row + 1))
            if _is_set(element, "hidden"):
                markup.hidden_rows.add(row)
            for column, cell, text in _formulas(element, shared_formulas):
                value = cell.findtext("{*}v")
                if value == "0":
                    zeros[row, column] = text
                elif value:
                    has_computed_formula = True
                elif value is None or cell.get("t") != "str":  # An empty value is a real result only for text.
                    markup.uncomputed[row, column] = text
            element.clear()
    if recalculates and not has_computed_formula:
        markup.uncomputed |= zeros
    return markup


def _formulas(
    row: ElementTree.Element, shared_formulas: dict[str | None, str]
) -> Iterator[tuple[int, ElementTree.Element, str]]:
    """Yield the column, the XML element and the formula's text for each cell in the row that has a formula.

    Only the first cell of a shared formula holds its text, so `shared_formulas` records the texts by their index "si".
    """
    from openpyxl.utils import coordinate_to_tuple

    column = 0
    for cell in row.iterfind("{*}c"):
        # A cell with no address follows the one before it.
        address = cell.get("r")
        column = coordinate_to_tuple(address)[1] if address else column + 1
        formula = cell.find("{*}f")
        if formula is not None:
            index = formula.get("si")
            shared_formulas[index] = formula.text or shared_formulas.get(index, "")
            yield column, cell, shared_formulas[index]


def _lines(page: Any, markup: _Markup) -> list[Line]:
    """Return the nonblank rows of an openpyxl sheet.

    An uncomputed formula, and each cell that a merged number covers besides its own, becomes an `Unreadable` cell.
    """
    from openpyxl.utils import get_column_letter, range_boundaries

    page.reset_dimensions()  # Some writers record a wrong size.
    rows: dict[int, list[str]] = {}
    count = 0
    for number, row in enumerate(polled(page.iter_rows(values_only=True), 100), 1):
        count = count_with_row(count, len(row) or 1)
        cells = [*map(_cell, row)]
        if any(cells):
            rows[number] = cells

    def put(row: int, column: int, cell: str) -> None:
        """Set the cell at a position counted from 1, and lengthen its row if needed."""
        cells = rows.setdefault(row, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = cell

    for (row, column), formula in markup.uncomputed.items():
        kind = UncomputedTotal if _TOTAL_FORMULA.fullmatch(formula) else Unreadable
        cause = f"the cell {get_column_letter(column)}{row} is a formula with no stored value"
        put(row, column, kind(f"{cause}; open the workbook in a spreadsheet program and save it"))
    for span in markup.merged:
        left, top, right, bottom = range_boundaries(span)
        # The slice is empty, and so is the text, if the row is too short to have the range's first cell.
        corner = "".join(rows.get(top, [])[left - 1 : left])
        if not looks_numeric(corner):
            continue  # A merged title or label does no harm.
        for row in range(top, bottom + 1):
            count = count_with_row(count, right)
            first_column = left + 1 if row == top else left  # The corner keeps its value.
            for column in range(first_column, right + 1):
                cause = f"the cell {get_column_letter(column)}{row} is merged with others ({span})"
                put(row, column, Unreadable(f"{cause}; unmerge them, and give each its own value"))
    return [Line(number, rows[number]) for number in sorted(rows)]


def _cell(value: Any) -> str:
    """Return a value from openpyxl as a cell: `Stored` for a float, and trimmed text for anything else."""
    if isinstance(value, float):
        return Stored(int(value) if value.is_integer() else f"{value:.15g}")  # Excel keeps 15 digits.
    return "" if value is None else str(value).strip()


def _announce_hidden(lines: list[Line], markup: _Markup, add_note: Callable[[str], None]) -> None:
    """Give a note on any hidden rows or columns that are not empty, because they are read like the others."""
    from openpyxl.utils import get_column_letter

    filled = sorted({j for line in lines for j, cell in enumerate(line.cells, 1) if cell})
    rows = [str(line.number) for line in lines if line.number in markup.hidden_rows]
    columns = [get_column_letter(j) for j in filled if any(j in span for span in markup.hidden_columns)]
    for what, hidden in (("rows", rows), ("columns", columns)):
        if hidden:
            listed = ", ".join(hidden[:10]) + (", …" if len(hidden) > 10 else "")
            add_note(f"hidden {what} count like the others ({listed}); delete them if they are not data")
