"""Splitting a delimited text file into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable

from ..core.clock import polled
from ..core.errors import InputError
from .cells import Line, counted
from .number_formats import looks_numeric


def read_delimited(
    text: str, delimiter: str | None, decimal: str | None, say: Callable[[str], None]
) -> tuple[list[Line], str]:
    """The rows that are not blank, and the delimiter that was used."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError("delimiter: expected one character, such as ',' or ';'")
    delimiter = delimiter or _delimiter(text, decimal, say)
    return _split(text, delimiter), delimiter


def _split(text: str, delimiter: str, *, strict: bool = True) -> list[Line]:
    if delimiter != " " and '"' not in text and _is_trim(text.replace("\n", "").replace(delimiter, "")):
        rows = {number: row for number, row in enumerate(text.split("\n"), 1) if row.strip(delimiter)}
        widths = [row.count(delimiter) + 1 for row in rows.values()] or [0]
        counted(sum(widths) - max(widths), max(widths))
        return [Line(number, row.split(delimiter)) for number, row in polled(rows.items(), 1000)]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines, count, start = [], 0, 1
    try:
        for cells in polled(reader, 1000):
            # Most rows have nothing to trim, and looking at each cell would take longer than all the rest.
            if delimiter == " " or not _is_trim("".join(cells)):
                cells = [cell.strip().strip("\u200b\ufeff") for cell in cells if cell or delimiter != " "]
            if strict and reader.line_num > start + 3:
                raise InputError(f"line {start}: a quotation mark is opened and not closed")
            if any(cells):
                lines.append(Line(start, cells))
                count = counted(count, len(cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}") from None
    return lines


def _is_trim(text: str) -> bool:
    return " " not in text and text.isprintable()


def _delimiter(text: str, decimal: str | None, say: Callable[[str], None]) -> str:
    """The first delimiter that splits most of the lines with numbers into cells with numbers."""
    sample = re.match(r"(?:.*\n?){,300}", text)[0]  # type: ignore[index]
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
                say("there is one heading, so it was read as one column, with commas inside the numbers")
                return "\0"
        elif titles and not re.search("[, ]", titles[0]):
            return "\0"
    return (
        " " if by_space and (not by_comma or space_share > comma_share) and not (by_comma and ", " in sample) else ","
    )
