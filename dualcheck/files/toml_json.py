"""Parsing TOML and JSON files, for model files, solutions and saved counterexamples.

Decimals are kept exact and never pass through floats. The size of a file, its depth of nesting and the length of a
number are limited, so that no input can exhaust the parser. A syntax error comes with a hint at its likely cause.
"""

import json
import re
import tomllib
from contextlib import suppress
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from ..certificates.document import unique_keys
from ..core.bulk_parsing import gc_paused
from ..core.errors import InputError, SizeLimit
from ..core.numbers import MAX_NUMBER_LENGTH, Unquoted
from ..core.text import decode, read_bytes

# The largest size of a file, and the largest number of levels to which its tables and arrays may be nested.
MAX_BYTES = 20_000_000
MAX_DEPTH = 32

# This maps every character that can be a digit of a TOML number to 0, so that one search finds an overlong number.
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789ABCDEFabcdef_", b"0" * 22)
# A TOML value that is an array of plain numbers, possibly nested, and at least 5,000 characters long.
_LONG_ARRAY = re.compile(r"(?<==) *+(\[[-+0-9eE.,\[\] \t\n]{5000,}\])(?= *(?:[,}#]|$))", re.MULTILINE)
# The unlikely float that replaces such an array while TOML is parsed. The array's index fills the braces.
_PLACEHOLDER = "1.{}0123456789012345678901234567890e0"

# Common mistakes: a pattern to look for in the line of a syntax error, and the advice to give. The first match counts.
_HINTS = (
    ("[“”‘’„]", "use plain quotation marks, not curly ones"),
    (r'"[^"]*\\[^"]*"', "write a path with forward slashes"),
    (r"=\s*-?[0-9]+,[0-9]+\s*$", "write decimals with a point"),
    (r"[=\[,]\s*-?[0-9]+/[0-9]+", 'put a fraction in quotation marks, as in "1/3"'),
    (r"[=:\[,]\s*-?\.[0-9]", "write a digit before the decimal point"),
    (r"[0-9]\s*%", "write 90% as 0.9"),
    (r",\s*[\]}]", "remove the comma before the closing bracket"),
)


@gc_paused()
def read_document(path: Path) -> Any:
    """Return the contents of a TOML or JSON file, with each decimal as an exact `Unquoted`.

    The file is JSON if its name ends in .json or its text starts with "{". Raise `InputError` if it is malformed, and
    `SizeLimit` if it is past a limit.
    """
    text = decode(read_bytes(path, MAX_BYTES), path)
    is_json = text.lstrip()[:1] == "{" or path.suffix.lower() == ".json"
    if b"0" * (MAX_NUMBER_LENGTH + 1) in text.encode(errors="replace").translate(_DIGITS_TO_ZERO):
        raise SizeLimit(f"a number is past the limit of {MAX_NUMBER_LENGTH:,} characters")
    if not is_json and re.search(rf"^(?:[^.=,\n#]*\.){{{MAX_DEPTH}}}", text, re.MULTILINE):
        # A long dotted key is refused before parsing, because it takes the TOML parser quadratic time.
        raise _too_deep()
    try:
        document = _parse_json(text) if is_json else _parse_toml(text.replace("\xa0", " "))
    except RecursionError:
        raise _too_deep() from None
    except InputError:
        raise  # It is a `ValueError` too, but is not a syntax error.
    except ValueError as error:
        raise InputError(f"is not valid {'JSON' if is_json else 'TOML'}: {error}{_hint(error, text)}") from None
    _check_depth(document)
    return document


def _hint(error: ValueError, text: str) -> str:
    """Return advice to append to a parser's error message, based on the line that it names, or "" if there is none."""
    line_number = re.search(r"line ([0-9]+)", str(error))
    line = text.split("\n")[int(line_number[1]) - 1][:500] if line_number else ""
    for pattern, hint in _HINTS:
        if re.search(pattern, line):
            return f"; {hint}"
    return ""


def _check_depth(document: Any) -> None:
    """Raise `SizeLimit` if dicts and lists are nested more than `MAX_DEPTH` levels deep."""
    containers = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        next_level = []
        for container in containers:
            children = container.values() if isinstance(container, dict) else container
            # This test passes over a long list of numbers without a Python loop.
            if not {dict, list}.isdisjoint(map(type, children)):
                next_level += [child for child in children if isinstance(child, dict | list)]
        containers = next_level
    if containers:
        raise _too_deep()


def _parse_json(text: str) -> Any:
    """Parse JSON with exact decimals, and refuse repeated keys. A decimal that recurs is converted only once."""
    return json.loads(text, parse_float=cache(_decimal), parse_constant=_decimal, object_pairs_hook=unique_keys)


def _parse_toml(text: str) -> Any:
    """Parse TOML with exact decimals, and use the JSON parser for long arrays of numbers, as it is many times faster.

    Each such array is cut out and replaced by a placeholder float. The TOML parser hands the placeholder to
    `parse_float`, which returns the array. If anything goes wrong, the original text is parsed in the ordinary way.
    """
    # Each array is wrapped in a tuple, because `tomllib` does not allow `parse_float` to return a list.
    arrays: dict[str, tuple[Any]] = {}

    def cut_out(match: re.Match[str]) -> str:
        placeholder = _PLACEHOLDER.format(len(arrays))
        if placeholder in text:
            raise ValueError
        # TOML allows a comma before a closing bracket, and JSON does not.
        as_json = re.sub(r"(?<=[0-9\]]),\s*\]", "]", match[1])
        arrays[placeholder] = (_parse_json(as_json),)
        return placeholder

    def unwrapped(value: Any) -> Any:
        if isinstance(value, tuple):
            return value[0]
        if isinstance(value, dict):
            return {key: unwrapped(item) for key, item in value.items()}
        return list(map(unwrapped, value)) if isinstance(value, list) else value

    # An error is left to the ordinary parse below, whose message has the right line number.
    with suppress(ValueError):
        shortened = _LONG_ARRAY.sub(cut_out, text)
        if arrays:
            document = tomllib.loads(shortened, parse_float=lambda number: arrays.pop(number, None) or _decimal(number))
            # An array that is left over was cut out of a string or a comment, so this document is not the file's.
            if not arrays:
                return unwrapped(document)
    return tomllib.loads(text, parse_float=_decimal)


def _decimal(text: str) -> Decimal:
    """Return a number's text as an exact decimal.

    A `Decimal` holds a huge exponent without expanding it. So dualcheck's limit on exponents is applied later, where
    the message can name the key, and only an exponent that `Decimal` itself cannot hold is refused here.
    """
    try:
        return Unquoted(text)
    except ArithmeticError:
        raise SizeLimit(f"the exponent of {text[:40]!r} is past the limit") from None


def _too_deep() -> SizeLimit:
    return SizeLimit(f"is nested deeper than the limit of {MAX_DEPTH} levels")
