"""Finding a table's heading, its body, and the columns that only label the rows."""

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
_KEY = re.compile(
    r"id|sku|code|key|label|name|(?:item|product|article|part)[ _-]?(?:id|no\.?|number|code)", re.IGNORECASE
)
_STAMP = re.compile(r"(?:19|20)[0-9]{2}(?:(?:0[1-9]|1[0-2])[0-3][0-9]|/[0-9]{1,2})")


@dataclass
class Layout:
    names: list[str]
    """Empty strings where there is no heading."""
    body: list[Line]
    """Each line has a cell for each name."""
    numeric: list[bool]
    index: tuple[str, ...] = ()
    """A data frame's labels of its rows."""

    def place(self, line: Line) -> str:
        return f"{'row' if self.index else 'line'} {line.number}"

    def title(self, j: int) -> str:
        return f"column {j + 1}" + (f" ({self.names[j]!r})" if self.names[j] else "")

    @cached_property
    def columns(self) -> list[TextColumn]:
        return columns_of(self.body, len(self.names))


def find_layout(
    lines: list[Line], header: bool | None, wanted: Sequence[str], row_names: Set[str], say: Callable[[str], None]
) -> Layout:
    """`wanted` are names that the heading should hold, and `row_names` are labels that only rows of data carry."""
    counted = [line for line in lines if _has_values(line)]
    if not counted:
        raise InputError("holds no numbers")
    width = _width(lines, counted)
    padded = [line if len(line.cells) >= width else _fitted(line, width) for line in lines]
    sample = [line.cells + [""] * width for line in counted[-500:]]
    numeric = [mostly_numeric([cells[j] for cells in sample]) for j in range(width)]
    start, heading = _top(padded, numeric, wanted, row_names, header)
    if start and len(lines[start - 1].cells) == width - 1 > 1 and all(lines[start - 1].cells):
        heading = Line(lines[start - 1].number, ["", *lines[start - 1].cells])  # R leaves the row names unheaded
    body = padded[start:]
    if body and heading is None and (header or (header is None and _numbers_as_heading(body, numeric, say))):
        heading, body = body[0], body[1:]
    for line in padded[:start]:
        if heading is None or line.number != heading.number:
            say(f"line {line.number} is not part of the table, and was skipped")
    _announce_gaps(body, say)
    body = _without_asides(body, say)
    _refuse_lost_rows(padded, {line.number for line in (*body, *filter(None, [heading]))}, row_names)
    for line in body:
        if _length(line) > width:
            raise InputError(f"line {line.number} has {_length(line)} cells, but the table has {width} columns")
    if not body:
        raise InputError("has a heading but no rows")
    names = [cell.lstrip("# ") or cell for cell in heading.cells[:width]] if heading else [""] * width
    for name in filter(None, heading.cells[width:] if heading else ()):
        say(f"the column {name[:40]!r} has a heading but no values, and was left out")
    return Layout(names, [line if len(line.cells) == width else _fitted(line, width) for line in body], numeric)


def _refuse_lost_rows(lines: list[Line], used: Set[int], row_names: Set[str]) -> None:
    """A skipped line that starts with the label of a missing row is that row, damaged."""
    if not row_names:
        return
    missing = row_names - {cell for line in lines if line.number in used for cell in line.cells}
    for line in lines:
        label = re.split(r"[\s;,=:]", line.cells[0])[0]
        if line.number not in used and (line.cells[0] in missing or label in missing):
            raise InputError(f"line {line.number}: cannot be read as a row of the table, but starts with {label!r}")


def _fitted(line: Line, width: int) -> Line:
    return Line(line.number, line.cells[:width] + [""] * (width - len(line.cells)))


def _has_values(line: Line) -> bool:
    return looks_numeric(line.cells[-1]) or any(looks_numeric(c) or isinstance(c, Unreadable) for c in line.cells)


def _announce_gaps(body: list[Line], say: Callable[[str], None]) -> None:
    """An empty row may be a spacer, or an observation that was lost."""
    gaps = [range(a.number + 1, b.number) for a, b in pairwise(body) if b.number > a.number + 1 and _has_values(b)]
    if gaps:
        say(f"empty lines inside the table were skipped: {sum(map(len, gaps)):,}, the first being line {gaps[0][0]}")


def _width(lines: list[Line], counted: list[Line]) -> int:
    """The usual length of a row, or that of the heading if the last columns are mostly empty."""
    usual, longest = Counter(map(_length, counted)).most_common(1)[0][0], max(len(line.cells) for line in counted)
    headings = (line for line in lines[:30] if line.number < counted[0].number and all(line.cells[1 : _length(line)]))
    return max([usual, *(length for length in map(_length, headings) if length <= longest)])


def _length(line: Line) -> int:
    """Without the empty cells at its end."""
    return len(line.cells) if line.cells[-1] else max(j for j, cell in enumerate(line.cells, 1) if cell)


def mostly_numeric(cells: list[str]) -> bool:
    if cells and set(map(type, cells)) == {Stored}:
        return True
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, present)) >= len(present) and any(cells)


def _top(
    lines: list[Line], numeric: list[bool], wanted: Sequence[str], row_names: Set[str], header: bool | None
) -> tuple[int, Line | None]:
    """Where the body starts, and the heading. A damaged first row must not pass for part of the heading."""
    headings: list[Line] = []
    mixed: Line | None = None
    start = 0
    for line in lines:
        cells = [cell for cell, number in zip(line.cells, numeric, strict=False) if number]
        figures, texts = sum(map(looks_numeric, cells)), [c for c in cells if not (looks_numeric(c) or is_missing(c))]
        if not numeric[0] and line.cells[0] in row_names:
            break
        if not texts and (figures or is_date(line.cells[0]) or any(cell.strip("-–—") for cell in cells)):
            break
        if headings and 2 * figures >= len(cells) and all(cells):
            break
        if headings and len(cells) == 1 and re.match(r"[0-9]|[-+]?inf(inity)?$", cells[0], re.IGNORECASE):
            break
        if texts and (all(cells[1:]) or 2 * len(texts) > len(cells)) and (len(cells) == 1 or _length(line) > 1):
            doubtful = 2 * figures >= len(cells) and not (header or _LABEL.fullmatch(line.cells[0]))
            mixed = line if doubtful else None
            headings += [] if doubtful else [line]
        start += 1
    if mixed:
        text = next(c for c, number in zip(mixed.cells, numeric, strict=False) if number and not looks_numeric(c))
        raise InputError(
            f"line {mixed.number}: {text[:40]!r} is not a number; if this is the heading, set header = true"
        )
    if header is False and headings:
        raise InputError(f"line {headings[-1].number}: is text, but header = false")

    def merit(line: Line) -> tuple[int, int]:
        """Beside a line of units or of groups, the heading has the wanted names, or names that differ."""
        return sum(name in line.cells for name in wanted), len({c for c in line.cells if c[:1] not in "(["})

    heading = max(reversed(headings), key=merit, default=None)
    # Under the heading, a label with no values is a row that has lost them, and no title.
    while heading and not numeric[0] and lines[start - 1].number > heading.number and _length(lines[start - 1]) == 1:
        if lines[start - 1].cells[0].startswith(("#", "(", "[")):
            break
        start -= 1
    return start, heading


def _numbers_as_heading(body: list[Line], numeric: list[bool], say: Callable[[str], None]) -> bool:
    """pandas heads its columns 0, 1, 2, …, and people head them with years."""
    first = body[0].cells[: len(numeric)]
    if len(body) < 2 or len(first) < 2:
        return False
    labelled = not first[0] or bool(_LABEL.fullmatch(first[0]))
    counts = _counts(first[1:] if labelled else first)
    if labelled and (counts or not numeric[0]):
        return True
    if not counts or not (first[0] == "0" or int(first[0]) > 1800):
        return False
    columns = [[line.cells[j] for line in body[1:]] for j in range(len(first))]
    sizes = [[len(cell) for cell in column if not is_missing(cell)] or [0] for column in columns]
    if len(body) > 5 and all(not min(size) <= len(cell) <= max(size) for cell, size in zip(first, sizes, strict=True)):
        say(f"line {body[0].number} counts the columns, and was taken as the heading; set header = false if it is data")
        return True
    if len(first) > 2:
        say(f"line {body[0].number} counts upward, but was taken as data; set header = true if it is the heading")
    return False


def _without_asides(body: list[Line], say: Callable[[str], None]) -> list[Line]:
    """Drop comments, and remarks under the table."""
    last = next((k for k in reversed(range(len(body))) if _has_values(body[k])), -1)
    kept = []
    for k, line in enumerate(body):
        first = line.cells[0]
        remark = (
            k > last
            and _length(line) == 1
            and not is_missing(first)
            and not is_date(first)
            and (" " in first or len(line.cells) > 1)
        )
        if remark or first.startswith("# "):
            say(f"line {line.number} ({first[:30]!r}) is not data, and was skipped")
        else:
            kept.append(line)
    return kept


def _counts(cells: Sequence[str]) -> bool:
    return all(cell.isdecimal() and len(cell) < 12 for cell in cells) and all(
        int(b) - int(a) == 1 for a, b in pairwise(cells)
    )


def label_columns(layout: Layout, *, observations: bool) -> list[int]:
    """The columns that only label the rows. In a table of observations, years and numbers of days do too."""
    return [j for j in range(len(layout.names)) if _is_label(layout, j, observations=observations)]


def _is_label(layout: Layout, j: int, *, observations: bool) -> bool:
    name = layout.names[j]
    if layout.numeric[j] and len(layout.names) == 1:
        return False
    if layout.numeric[j] and j == 0 and (_KEY.fullmatch(name) or (not name and any(layout.names))):
        return True
    present = (cell for cell in layout.columns[j] if not is_missing(cell))
    if (first := next(present, None)) is None:
        return layout.numeric[j] and observations and name.lower() != "data" and bool(_LABEL.fullmatch(name))
    if not layout.numeric[j]:
        # A column of "12 kg" is data that cannot be read, not a label.
        words = (is_date(cell) or not re.match(r"[-+]?[0-9]", cell) for cell in chain([first], present))
        return bool(_LABEL.fullmatch(name)) or all(words)
    stamps = all(map(_STAMP.fullmatch, chain([first], present)))
    return observations and (stamps or (name.lower() != "data" and bool(_LABEL.fullmatch(name))))


def data_columns(layout: Layout, labels: list[int], say: Callable[[str], None], *, observations: bool) -> list[int]:
    """The columns that hold values. In a table of observations, one that merely counts is suspect."""
    kept = []
    for j, name in enumerate(layout.names):
        cells = layout.columns[j]
        if not any(cells) and not name:
            continue
        if j in labels:
            say(f"{layout.title(j)} labels the rows, and was left out; list it in columns if it is data")
            continue
        if observations and len(layout.names) > 1 and len(cells) > 2 and _counts(cells):
            # A data frame has an index of its own, so there such a column is more likely data.
            if not layout.index and (len(cells) >= 20 or int(cells[0]) > 1800):
                raise InputError(
                    f"{layout.title(j)} counts {cells[0]}, {cells[1]}, …, like an index or a date; say "
                    "which columns to use"
                )
            say(f"{layout.title(j)} counts upward like an index, but was taken as data; set columns to leave it out")
        kept.append(j)
    if not kept:
        raise InputError("has no column of values; say which columns to use")
    return kept
