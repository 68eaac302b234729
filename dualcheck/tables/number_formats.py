"""Numbers as people and spreadsheets spell them."""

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
_CURRENCY = re.compile(r"^(?:[$€£¥]|USD|EUR|GBP|CHF) ?|(?<=^[+-])[$€£¥]| ?(?:[$€£¥]|USD|EUR|GBP|CHF)$")
_GROUPED = r"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+|{_GROUPED.format(mark=marks)})(?:[{decimal}][0-9]*)?|"
        rf"[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?%?"
        r"|[+-]?[0-9]+/[0-9]+"
    )
    for decimal, marks in ((".", "[, '’_]"), (",", "[. '’_]"))
}
_PLAIN = re.compile(PLAIN["."])
_DATE = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b|[0-9]{1,2}:[0-9]{2}|[0-9]{4}[-/ ]?[QWM]?[0-9]{1,2}$|"
    r"[0-9]{1,2}[-. /]+[^\W\d]{3}"
)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or isinstance(cell, Unreadable)


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell))


def _bare(cell: str) -> str:
    """Without currency, text markers, accountants' signs or unusual spaces."""
    text = unicodedata.normalize("NFKC", cell) if not re.search("[²³¹⁰-⁹¼-¾]", cell) else cell
    text = text.replace("−", "-").replace("–", "-").removeprefix("'").removeprefix("=").strip('" ')
    if text[:1] + text[-1:] == "()":
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return _CURRENCY.sub("", text).replace(" %", "%")


def looks_numeric(cell: str) -> bool:
    if isinstance(cell, Stored) or _PLAIN.fullmatch(cell):
        return True
    if len(cell) > MAX_NUMBER_LENGTH:
        return cell[1:100].replace(".", "").isdecimal()  # so that it is refused for its length
    bare = _bare(cell)
    return any(form.fullmatch(bare) for form in _FORMS.values())


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark that the numbers show, from (line, cell) pairs. If none settles it and it matters, ask."""
    shown: dict[str, tuple[int, str]] = {}
    doubtful = None
    for line, cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Stored | Unreadable):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(cell))]
            if len(fitting) == 1:
                shown.setdefault(fitting[0], (line, cell))
            elif fitting and ("," in cell or delimiter == ";"):
                doubtful = doubtful or (line, cell)
    if len(shown) == 2:
        (first, point), (second, comma) = shown["."], shown[","]
        raise InputError(f"line {first} has a decimal point ({point!r}) but line {second} a decimal comma ({comma!r})")
    if doubtful and not shown:
        raise InputError(
            f"line {doubtful[0]}: {doubtful[1]!r} may have a decimal mark or a thousands mark; set decimal "
            "to '.' or ','"
        )
    return next(iter(shown), ".")


def read_number(cell: str, decimal: str) -> Rational:
    if len(cell) < 19 and cell.isdecimal() and cell.isascii():
        return int(cell)
    if isinstance(cell, Stored):
        return exact(cell)
    bare = _bare(cell)
    if len(cell) > MAX_NUMBER_LENGTH or not _FORMS[decimal].fullmatch(bare):
        exact(cell)  # for its message
        raise InputError(f"{cell[:40]!r} is not a number with the decimal mark {decimal!r}")
    digits = re.sub("[ '’_" + ("," if decimal == "." else ".") + "]", "", bare).replace(",", ".")
    return simplest(Fraction(exact(digits[:-1]), 100)) if digits.endswith("%") else exact(digits)


def as_written(cell: str, value: Rational) -> object:
    """The value in a type that says whether it may carry the rounding of a float. A fraction does not."""
    if isinstance(cell, StoredSingle):
        return np.float32(cell)
    if "/" in cell:
        return value
    return Unquoted(Context(2 * MAX_NUMBER_LENGTH).divide(Decimal(value.numerator), Decimal(value.denominator)))
