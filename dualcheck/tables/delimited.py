"""Splitting a delimited text file, such as CSV, into rows of cells.

`table.py` calls `read_delimited` for every file that is not a workbook. The delimiter is guessed unless it is given.
"""

import csv
import io
import re
from collections.abc import Callable

from ..core.clock import polled
from ..core.errors import InputError
from .cells import Line, count_with_row
from .number_formats import looks_numeric

_NO_DELIMITER = "\0"
"""The delimiter of a table with one column. It never occurs in decoded text, so it leaves each line as one cell."""


def read_delimited(
    text: str, delimiter: str | None, decimal: str | None, add_note: Callable[[str], None]
) -> tuple[list[Line], str]:
    """Return the rows that are not blank, and the delimiter that was used.

    The delimiter is the one given, or else the one in Excel's "sep=" line, or else a guess. `decimal` is the decimal
    mark if the user has set one, which helps with the guess.
    """
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        # The newline is kept, so that the later lines keep their numbers.
        text = text[declared.end() - 1 :]
        delimiter = delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError("delimiter: expected one character, such as ',' or ';'")
    delimiter = delimiter or _guess_delimiter(text, decimal, add_note)
    return _split(text, delimiter), delimiter


def _split(text: str, delimiter: str, *, strict: bool = True) -> list[Line]:
    """Return the rows that are not blank, with their cells trimmed. With a space as delimiter, a run counts as one.

    If `strict`, a row that extends over more than four lines is taken for an unclosed quotation mark, and is refused.
    """
    if delimiter != " " and '"' not in text and _needs_no_trimming(text.replace("\n", "").replace(delimiter, "")):
        # With nothing to unquote or trim, a plain split gives the cells. The size limits are checked first.
        rows = {number: row for number, row in enumerate(text.split("\n"), 1) if row.strip(delimiter)}
        widths = [row.count(delimiter) + 1 for row in rows.values()] or [0]
        count_with_row(sum(widths) - max(widths), max(widths))
        return [Line(number, row.split(delimiter)) for number, row in polled(rows.items(), 1000)]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = []
    cell_count = 0
    start = 1  # This is the line on which the next row starts.
    try:
        for cells in polled(reader, 1000):
            # Most rows have nothing to trim, and looking at each cell would take longer than all the rest.
            if delimiter == " " or not _needs_no_trimming("".join(cells)):
                cells = [cell.strip().strip("\u200b\ufeff") for cell in cells if cell or delimiter != " "]
            if strict and reader.line_num > start + 3:
                raise InputError(f"line {start}: a quotation mark is opened and not closed")
            if any(cells):
                lines.append(Line(start, cells))
                cell_count = count_with_row(cell_count, len(cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}") from None
    return lines


def _needs_no_trimming(text: str) -> bool:
    """Return whether the text is free of spaces and of invisible characters."""
    return " " not in text and text.isprintable()


def _guess_delimiter(text: str, decimal: str | None, add_note: Callable[[str], None]) -> str:
    """Return the delimiter that the first 300 lines suggest, or `_NO_DELIMITER` for a table with one column.

    A tab, a semicolon or a bar is taken, in that order, if it splits most of the lines that hold numbers. Commas and
    spaces need more care, because they also occur inside numbers.
    """
    sample = re.match(r"(?:.*\n?){,300}", text)[0]  # type: ignore[index]
    unsplit_lines = [line.cells[0] for line in _split(sample, _NO_DELIMITER, strict=False)]

    def try_delimiter(delimiter: str) -> tuple[bool, float]:
        """Return whether the delimiter splits most lines with numbers, and the share of numeric cells in those."""
        rows = [line.cells for line in _split(sample, delimiter, strict=False)]
        body = [row for row in rows if any(map(looks_numeric, row))]
        numeric_share = sum(looks_numeric(cell) for row in body for cell in row) / (sum(map(len, body)) or 1)
        numeric_unsplit = sum(map(looks_numeric, unsplit_lines))
        split_rows = sum(len(row) > 1 for row in body)
        return split_rows > max(0.6 * len(body), 0.6 * numeric_unsplit), numeric_share

    for delimiter in "\t;|":
        splits, _ = try_delimiter(delimiter)
        if splits:
            return delimiter
    comma_splits, comma_share = try_delimiter(",")
    space_splits, space_share = try_delimiter(" ")
    if _is_one_column(sample, unsplit_lines, decimal, add_note):
        return _NO_DELIMITER
    if not space_splits:
        return ","
    if not comma_splits:
        return " "
    # Both split the lines. In "1, 2" the space is only padding after the comma.
    return " " if space_share > comma_share and ", " not in sample else ","


def _is_one_column(sample: str, lines: list[str], decimal: str | None, add_note: Callable[[str], None]) -> bool:
    """Return whether the `lines` of the sample are a single column of numbers, under at most one heading.

    Even if every line reads as one number, "1,5" could also be two. The heading, any quotation marks and the `decimal`
    option decide that. `InputError` is raised if the heading leaves it in doubt.
    """
    headings = [line for line in lines if not looks_numeric(line)]
    numbers = lines[len(headings) :]
    if len(headings) > 1 or headings != lines[: len(headings)] or not numbers:
        return False
    heading = headings[0] if headings else ""
    piece_counts = {len(re.split("[, ]", line)) for line in numbers}
    is_quoted = '"' in sample.partition("\n")[2]
    if piece_counts == {1} or is_quoted or (decimal == "," and "," not in heading):
        return True
    if not headings:
        return False
    if "," not in heading and "," in "".join(lines):
        if decimal is not None:
            return False
        if len(piece_counts) == 1 and " " in heading:
            raise InputError(f"{lines[1]!r} may be one number or two; set decimal = ',' or delimiter = ','")
        add_note("there is one heading, so it was read as one column, with commas inside the numbers")
        return True
    return not re.search("[, ]", heading)
