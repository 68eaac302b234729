"""Finding a table's heading, its body, and the columns that only label the rows.

Real tables have titles, rows of units, comments and remarks around their data. The rules here are heuristics, so they
give a note for what they skip, and raise `InputError` where a wrong guess could lose data. `table.py` calls them.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from ..core.errors import InputError
from .cells import Line, Stored, Unreadable
from .column import TextColumn, columns_of
from .number_formats import is_date, is_missing, looks_numeric

_LABEL = re.compile(
    r"(?:date|datum|fecha|data|datetime|timestamp|time|year|jahr|année|año|ano|yr|month|monat|week|day|tag|"
    r"weekday|hour|quarter"
    r"|period|index|idx|id|row|obs|observation|scenario|sample|no\.?|nr\.?|#|unnamed: 0|level_0)(?:[ "
    r"_-]?(?:id|no\.?|nr\.?|number|index|#))?"
    r"|.*[ _-](?:id|date|year)",
    re.IGNORECASE,
)
"""The pattern of a heading, in several languages, for a column of dates, periods or row numbers."""
_KEY = re.compile(
    r"id|sku|code|key|label|name|(?:item|product|article|part)[ _-]?(?:id|no\.?|number|code)", re.IGNORECASE
)
"""The pattern of a heading for a column of identifiers, which are labels even if they are numbers."""
_STAMP = re.compile(r"(?:19|20)[0-9]{2}(?:(?:0[1-9]|1[0-2])[0-3][0-9]|/[0-9]{1,2})")
"""The pattern of a date that also reads as a number, such as 20240131 or 2024/1."""


@dataclass
class Layout:
    """A table whose heading has been separated from its body. Its cells are still text."""

    names: list[str]
    """The heading of each column, or an empty string where there is none."""
    body: list[Line]
    """The rows of data. Each has exactly one cell for each name."""
    numeric: list[bool]
    """A flag for each column, which is true if the column holds mostly numbers."""
    index: tuple[str, ...] = ()
    """The row labels of a data frame. This is empty for a file."""

    def place(self, line: Line) -> str:
        """Return the name of a row for messages: "line 5" in a file, and "row 5" in a data frame."""
        return f"{'row' if self.index else 'line'} {line.number}"

    def title(self, j: int) -> str:
        """Return the name of column j for messages, with its heading if it has one."""
        return f"column {j + 1}" + (f" ({self.names[j]!r})" if self.names[j] else "")

    @cached_property
    def columns(self) -> list[TextColumn]:
        """The cells of the body, column by column."""
        return columns_of(self.body, len(self.names))


def find_layout(
    lines: list[Line], header: bool | None, wanted: Sequence[str], row_names: Set[str], add_note: Callable[[str], None]
) -> Layout:
    """Separate a file's nonblank lines into a heading and a body, and skip titles, comments and remarks with a note.

    `header` says whether there is a heading, or is None to detect that. `wanted` holds names that the heading should
    contain, and `row_names` holds labels that only rows of data carry.
    """
    with_values = [line for line in lines if _has_values(line)]
    if not with_values:
        raise InputError("holds no numbers")
    width = _width(lines, with_values)
    padded = [line if len(line.cells) >= width else _fitted(line, width) for line in lines]
    sample = [line.cells + [""] * width for line in with_values[-500:]]
    numeric = [mostly_numeric([cells[j] for cells in sample]) for j in range(width)]

    start, heading = _find_heading(padded, numeric, wanted, row_names, header)
    if start:
        # R writes no heading above the row names, so its heading is one cell shorter than the rows.
        above = lines[start - 1]
        if width > 2 and len(above.cells) == width - 1 and all(above.cells):
            heading = Line(above.number, ["", *above.cells])
    body = padded[start:]
    if body and heading is None:
        first_row_is_heading = _numbers_as_heading(body, numeric, add_note) if header is None else header
        if first_row_is_heading:
            heading, body = body[0], body[1:]

    for line in padded[:start]:
        if heading is None or line.number != heading.number:
            add_note(f"line {line.number} is not part of the table, and was skipped")
    _announce_gaps(body, add_note)
    body = _without_remarks(body, add_note)
    used = {line.number for line in body}
    if heading:
        used.add(heading.number)
    _refuse_lost_rows(padded, used, row_names)
    for line in body:
        if _length(line) > width:
            raise InputError(f"line {line.number} has {_length(line)} cells, but the table has {width} columns")
    if not body:
        raise InputError("has a heading but no rows")
    names = _column_names(heading, width, add_note)
    return Layout(names, [line if len(line.cells) == width else _fitted(line, width) for line in body], numeric)


def _column_names(heading: Line | None, width: int, add_note: Callable[[str], None]) -> list[str]:
    """Return the names of the `width` columns, without any leading comment sign. Give a note for each name beyond."""
    if heading is None:
        return [""] * width
    for name in heading.cells[width:]:
        if name:
            add_note(f"the column {name[:40]!r} has a heading but no values, and was left out")
    return [cell.lstrip("# ") or cell for cell in heading.cells[:width]]


def _refuse_lost_rows(lines: list[Line], used: Set[int], row_names: Set[str]) -> None:
    """Raise `InputError` if a skipped line starts with the label of a missing row, and so is probably that row.

    `used` holds the numbers of the lines that were not skipped.
    """
    if not row_names:
        return
    missing = row_names - {cell for line in lines if line.number in used for cell in line.cells}
    for line in lines:
        label = re.split(r"[\s;,=:]", line.cells[0])[0]
        if line.number not in used and (line.cells[0] in missing or label in missing):
            raise InputError(f"line {line.number}: cannot be read as a row of the table, but starts with {label!r}")


def _fitted(line: Line, width: int) -> Line:
    """Return the line cut, or padded with empty cells, to exactly `width` cells."""
    return Line(line.number, line.cells[:width] + [""] * (width - len(line.cells)))


def _has_values(line: Line) -> bool:
    """Return whether any cell of the line is a number, or is an unreadable cell that stands for one."""
    # The last cell is tried first, because a row of data often starts with labels.
    return looks_numeric(line.cells[-1]) or any(looks_numeric(c) or isinstance(c, Unreadable) for c in line.cells)


def _announce_gaps(body: list[Line], add_note: Callable[[str], None]) -> None:
    """Give a note if there are empty lines inside the body, because each may be a spacer or a lost observation."""
    gaps = [
        range(before.number + 1, after.number)
        for before, after in pairwise(body)
        if after.number > before.number + 1 and _has_values(after)
    ]
    if gaps:
        count = sum(map(len, gaps))
        add_note(f"empty lines inside the table were skipped: {count:,}, the first being line {gaps[0][0]}")


def _width(lines: list[Line], with_values: list[Line]) -> int:
    """Return the number of columns: the most common length among the lines `with_values`.

    The last columns may be mostly empty. So a longer heading above those lines sets the width instead, provided that it
    has no gap after its first cell and that some line with values has as many cells.
    """
    width, _ = Counter(map(_length, with_values)).most_common(1)[0]
    longest = max(len(line.cells) for line in with_values)
    for line in lines[:30]:
        if line.number < with_values[0].number:
            length = _length(line)
            if all(line.cells[1:length]) and length <= longest:
                width = max(width, length)
    return width


def _length(line: Line) -> int:
    """Return the number of cells in a nonblank line, not counting the empty cells at its end."""
    return len(line.cells) if line.cells[-1] else max(j for j, cell in enumerate(line.cells, 1) if cell)


def mostly_numeric(cells: list[str]) -> bool:
    """Return whether at least half of the cells that are not missing are numbers, and not all the cells are empty."""
    if cells and set(map(type, cells)) == {Stored}:
        return True
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, present)) >= len(present) and any(cells)


def _find_heading(
    lines: list[Line], numeric: list[bool], wanted: Sequence[str], row_names: Set[str], header: bool | None
) -> tuple[int, Line | None]:
    """Return the index in `lines` at which the body starts, and the heading above it, or None if there is none.

    A line is judged by its cells in the `numeric` columns. A damaged first row must not pass for a heading, so a
    candidate in which half of those cells are numbers raises `InputError`, unless something else marks it as a heading.
    """
    headings: list[Line] = []
    doubtful: Line | None = None
    start = 0
    for line in lines:
        cells = _in_numeric_columns(line, numeric)
        has_row_name = not numeric[0] and line.cells[0] in row_names
        if has_row_name or _looks_like_data(line, cells, after_heading=bool(headings)):
            break
        if _may_be_heading(line, cells):
            is_marked_as_heading = header or _LABEL.fullmatch(line.cells[0])
            if _half_are_numbers(cells) and not is_marked_as_heading:
                doubtful = line
            else:
                doubtful = None
                headings.append(line)
        start += 1
    if doubtful:
        text = next(cell for cell in _in_numeric_columns(doubtful, numeric) if not looks_numeric(cell))
        raise InputError(
            f"line {doubtful.number}: {text[:40]!r} is not a number; if this is the heading, set header = true"
        )
    if header is False and headings:
        raise InputError(f"line {headings[-1].number}: is text, but header = false")

    def merit(line: Line) -> tuple[int, int]:
        """Rank a candidate by the wanted names in it, and then by its distinct names that are not in brackets.

        This prefers the real heading to a line of units, or to a line that names groups of columns.
        """
        wanted_count = sum(name in line.cells for name in wanted)
        distinct_names = {cell for cell in line.cells if cell[:1] not in "(["}
        return wanted_count, len(distinct_names)

    # In a tie, the candidate nearest to the body wins.
    heading = max(reversed(headings), key=merit, default=None)
    if heading and not numeric[0]:
        # Under the heading, a label with no values is not a title but a row that has lost them, so it joins the body.
        while lines[start - 1].number > heading.number and _is_lone_label(lines[start - 1]):
            start -= 1
    return start, heading


def _in_numeric_columns(line: Line, numeric: list[bool]) -> list[str]:
    """Return the cells of the line that lie in the columns flagged as numeric."""
    return [cell for cell, is_numeric in zip(line.cells, numeric, strict=False) if is_numeric]


def _is_text(cell: str) -> bool:
    """Return whether a cell is neither a number nor a missing value."""
    return not (looks_numeric(cell) or is_missing(cell))


def _half_are_numbers(cells: list[str]) -> bool:
    """Return whether at least half of the cells are numbers."""
    return 2 * sum(map(looks_numeric, cells)) >= len(cells)


def _looks_like_data(line: Line, cells: list[str], *, after_heading: bool) -> bool:
    """Return whether a line at the top of a table is a row of data, perhaps a damaged one.

    `cells` are its cells in the numeric columns. `after_heading` says that a possible heading stands above it.
    """
    if not any(map(_is_text, cells)):
        # A number or a marker such as "n/a" shows a row of data, but dashes alone may be a rule under the heading.
        has_entry = any(looks_numeric(cell) or cell.strip("-–—") for cell in cells)
        if has_entry or is_date(line.cells[0]):
            return True
    if not after_heading:
        return False
    if _half_are_numbers(cells) and all(cells):
        return True
    # With a single numeric column, a cell that only starts like a number, or is infinite, is a damaged value.
    return len(cells) == 1 and bool(re.match(r"[0-9]|[-+]?inf(inity)?$", cells[0], re.IGNORECASE))


def _may_be_heading(line: Line, cells: list[str]) -> bool:
    """Return whether a line has text over enough of the numeric columns to be a heading, and not a title.

    `cells` are its cells in the numeric columns.
    """
    text_count = sum(map(_is_text, cells))
    if not text_count:
        return False
    spans_the_columns = all(cells[1:]) or 2 * text_count > len(cells)
    return spans_the_columns and (len(cells) == 1 or _length(line) > 1)


def _is_lone_label(line: Line) -> bool:
    """Return whether only the first cell of a line is filled, and is not a comment or a remark in brackets."""
    return _length(line) == 1 and not line.cells[0].startswith(("#", "(", "["))


def _numbers_as_heading(body: list[Line], numeric: list[bool], add_note: Callable[[str], None]) -> bool:
    """Return whether the first line of the body is a heading that is made of numbers.

    pandas heads its columns 0, 1, 2, …, and people head them with years. Such a line is taken as the heading if it
    starts with a corner cell that is empty or reads like "id", or if its cells differ in length from the data below.
    """
    first = body[0].cells[: len(numeric)]
    if len(body) < 2 or len(first) < 2:
        return False
    has_corner_cell = not first[0] or bool(_LABEL.fullmatch(first[0]))
    consecutive = _are_consecutive_integers(first[1:] if has_corner_cell else first)
    if has_corner_cell and (consecutive or not numeric[0]):
        return True
    if not consecutive or not (first[0] == "0" or int(first[0]) > 1800):
        return False

    def differs_from_its_column(j: int) -> bool:
        """Return whether the first line's cell j is shorter, or longer, than every value below it."""
        lengths = [len(line.cells[j]) for line in body[1:] if not is_missing(line.cells[j])] or [0]
        return not min(lengths) <= len(first[j]) <= max(lengths)

    number = body[0].number
    if len(body) > 5 and all(map(differs_from_its_column, range(len(first)))):
        add_note(f"line {number} counts the columns, and was taken as the heading; set header = false if it is data")
        return True
    if len(first) > 2:
        add_note(f"line {number} counts upward, but was taken as data; set header = true if it is the heading")
    return False


def _without_remarks(body: list[Line], add_note: Callable[[str], None]) -> list[Line]:
    """Return the body without its comments ("# …") and without the remarks under the table, with a note for each.

    A remark is a line below the last numbers that has text in its first cell only. In a table of one column that text
    must contain a space, because a single word there may be a damaged value.
    """
    last_with_values = next((k for k in reversed(range(len(body))) if _has_values(body[k])), -1)
    kept = []
    for k, line in enumerate(body):
        first = line.cells[0]
        is_remark = (
            k > last_with_values
            and _length(line) == 1
            and not is_missing(first)
            and not is_date(first)
            and (" " in first or len(line.cells) > 1)
        )
        if is_remark or first.startswith("# "):
            add_note(f"line {line.number} ({first[:30]!r}) is not data, and was skipped")
        else:
            kept.append(line)
    return kept


def _are_consecutive_integers(cells: Sequence[str]) -> bool:
    """Return whether the cells are nonnegative integers that count upward in steps of 1."""
    if not all(cell.isdecimal() and len(cell) < 12 for cell in cells):
        return False
    return all(int(after) - int(before) == 1 for before, after in pairwise(cells))


def label_columns(layout: Layout, *, observations: bool) -> list[int]:
    """Return the columns that only label the rows.

    `observations` marks a table of scenarios, in which numeric columns such as years or day numbers are labels too.
    """
    return [j for j in range(len(layout.names)) if _is_label(layout, j, observations=observations)]


def _is_label(layout: Layout, j: int, *, observations: bool) -> bool:
    """Return whether column j only labels the rows, judging by its heading and its cells."""
    name = layout.names[j]
    has_label_heading = bool(_LABEL.fullmatch(name))
    present = (cell for cell in layout.columns[j] if not is_missing(cell))
    if not layout.numeric[j]:
        first = next(present, None)
        if first is None:
            return False
        # A column of cells such as "12 kg" is data that cannot be read, and not a column of labels.
        is_word_or_date = (is_date(cell) or not re.match(r"[-+]?[0-9]", cell) for cell in chain([first], present))
        return has_label_heading or all(is_word_or_date)

    if len(layout.names) == 1:
        return False
    lacks_its_heading = not name and any(layout.names)
    if j == 0 and (_KEY.fullmatch(name) or lacks_its_heading):
        return True
    if not observations:
        return False
    # "Data" means "date" in several languages, but above numbers it more likely has its English meaning.
    if has_label_heading and name.lower() != "data":
        return True
    first = next(present, None)
    return first is not None and all(map(_STAMP.fullmatch, chain([first], present)))


def data_columns(
    layout: Layout, labels: list[int], add_note: Callable[[str], None], *, observations: bool
) -> list[int]:
    """Return the columns that hold values: all but the `labels` and the empty columns with no heading.

    In a table of `observations`, a column that counts upward may be an index. It gets a note, or in a file it raises
    `InputError` if it has at least 20 rows or counts years.
    """
    kept = []
    for j, name in enumerate(layout.names):
        cells = layout.columns[j]
        if not any(cells) and not name:
            continue
        title = layout.title(j)
        if j in labels:
            add_note(f"{title} labels the rows, and was left out; list it in columns if it is data")
            continue
        if observations and len(layout.names) > 1 and len(cells) > 2 and _are_consecutive_integers(cells):
            # A data frame has an index of its own, so there such a column is more likely data.
            if not layout.index and (len(cells) >= 20 or int(cells[0]) > 1800):
                raise InputError(
                    f"{title} counts {cells[0]}, {cells[1]}, …, like an index or a date; say which columns to use"
                )
            add_note(f"{title} counts upward like an index, but was taken as data; set columns to leave it out")
        kept.append(j)
    if not kept:
        raise InputError("has no column of values; say which columns to use")
    return kept
