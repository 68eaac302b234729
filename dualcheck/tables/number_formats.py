"""Recognising and reading numbers as people and spreadsheets write them.

This covers decimal commas, thousands marks, currency signs, percentages, fractions and accountants' negative numbers.
`layout.py` uses the tests here to tell data from headings, and `table.py` reads its irregular cells here.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from ..certificates.rationals import Rational, simplest
from ..core.bulk_parsing import PLAIN
from ..core.errors import InputError
from ..core.numbers import MAX_NUMBER_LENGTH, Unquoted, exact
from .cells import Stored, StoredSingle, Unreadable

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
    "#n/a",
    "#nv",
    "#div/0!",
    "#name?",
    "#num!",
    "#ref!",
    "#value!",
    "<na>",
    "\\n",
}
"""The texts, in lower case, by which people, spreadsheets and databases mark a missing value."""
_CURRENCY = re.compile(r"^(?:[$€£¥]|USD|EUR|GBP|CHF) ?|(?<=^[+-])[$€£¥]| ?(?:[$€£¥]|USD|EUR|GBP|CHF)$")
"""The pattern of a currency at the start of a cell, after its sign, or at its end."""
_GROUPED = r"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
"""The template for an integer with thousands marks, in groups of three (1,234,567) or Indian style (12,34,567)."""
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+|{_GROUPED.format(mark=marks)})(?:[{decimal}][0-9]*)?|"
        rf"[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?%?"
        r"|[+-]?[0-9]+/[0-9]+"
    )
    for decimal, marks in ((".", "[, '’_]"), (",", "[. '’_]"))
}
"""For each decimal mark, the pattern of a decimal, with any thousands marks, exponent or % sign, or of a fraction."""
_PLAIN = re.compile(PLAIN["."])
_DATE = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b|[0-9]{1,2}:[0-9]{2}|[0-9]{4}[-/ ]?[QWM]?[0-9]{1,2}$|"
    r"[0-9]{1,2}[-. /]+[^\W\d]{3}"
)
"""The pattern of the start of a date or a time, such as 2024-01-31, 12:30, 2024Q1 or 31 Jan."""


def is_missing(cell: str) -> bool:
    """Return whether a cell holds no value: it is empty, is a marker such as "n/a", or is `Unreadable`."""
    return cell.lower() in _MISSING or isinstance(cell, Unreadable)


def is_date(cell: str) -> bool:
    """Return whether a cell starts like a date or a time."""
    return bool(_DATE.match(cell))


def _bare(cell: str) -> str:
    """Return a cell without its currency, a spreadsheet's text markers (' and =), quotation marks or unusual spaces.

    The accountants' forms of a negative number, (5) and 5-, become -5.
    """
    # Normalising would turn superscripts and fraction signs into ordinary digits, and so read 10² as 102.
    has_special_digits = re.search("[²³¹⁰-⁹¼-¾]", cell)
    text = cell if has_special_digits else unicodedata.normalize("NFKC", cell)
    text = text.replace("−", "-").replace("–", "-")
    text = text.removeprefix("'").removeprefix("=").strip('" ')
    if text[:1] + text[-1:] == "()":
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return _CURRENCY.sub("", text).replace(" %", "%")


def looks_numeric(cell: str) -> bool:
    """Return whether a cell is a number in any accepted format, with either decimal mark."""
    if isinstance(cell, Stored) or _PLAIN.fullmatch(cell):
        return True
    if len(cell) > MAX_NUMBER_LENGTH:
        # An overlong run of digits counts as a number, so that it is refused for its length and not taken for a label.
        return cell[1:100].replace(".", "").isdecimal()
    bare = _bare(cell)
    return any(form.fullmatch(bare) for form in _FORMS.values())


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """Return the decimal mark that the cells show, or "." if they show none. Each cell comes with its line number.

    A cell shows a mark if it is a number with that mark only. "1,250" is ambiguous, and so is "1.250" in a file whose
    `delimiter` is a semicolon. `InputError` is raised if both marks are shown, or if neither is shown and some cell
    is ambiguous.
    """
    shown: dict[str, tuple[int, str]] = {}
    ambiguous = None
    for line, cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Stored | Unreadable):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(cell))]
            if len(fitting) == 1:
                shown.setdefault(fitting[0], (line, cell))
            elif fitting and ("," in cell or delimiter == ";"):
                ambiguous = ambiguous or (line, cell)
    if len(shown) == 2:
        point_line, point_cell = shown["."]
        comma_line, comma_cell = shown[","]
        raise InputError(
            f"line {point_line} has a decimal point ({point_cell!r}) "
            f"but line {comma_line} a decimal comma ({comma_cell!r})"
        )
    if ambiguous and not shown:
        line, cell = ambiguous
        raise InputError(
            f"line {line}: {cell!r} may have a decimal mark or a thousands mark; set decimal to '.' or ','"
        )
    return next(iter(shown), ".")


def read_number(cell: str, decimal: str) -> Rational:
    """Return the exact value of a cell that is written with this decimal mark, or raise `InputError`."""
    if len(cell) < 19 and cell.isdecimal() and cell.isascii():
        return int(cell)
    if isinstance(cell, Stored):
        return exact(cell)
    bare = _bare(cell)
    if len(cell) > MAX_NUMBER_LENGTH or not _FORMS[decimal].fullmatch(bare):
        exact(cell)  # This raises a more specific error, unless the cell is a number with the other decimal mark.
        raise InputError(f"{cell[:40]!r} is not a number with the decimal mark {decimal!r}")
    thousands_marks = "[ '’_,]" if decimal == "." else "[ '’_.]"
    digits = re.sub(thousands_marks, "", bare).replace(",", ".")
    if digits.endswith("%"):
        return simplest(Fraction(exact(digits[:-1]), 100))
    return exact(digits)


def as_written(cell: str, value: Rational) -> object:
    """Return a cell's value in a type that tells `core.probabilities` what rounding error it may carry.

    A float32 stays one, a decimal becomes `Unquoted` because it may be a printed double, and a fraction stays exact.
    """
    if isinstance(cell, StoredSingle):
        return np.float32(cell)
    if "/" in cell:
        return value
    return Unquoted(Context(2 * MAX_NUMBER_LENGTH).divide(Decimal(value.numerator), Decimal(value.denominator)))
