"""Parsing TOML and JSON within stated limits, with decimals kept exact."""

import json
import re
import tomllib
from contextlib import suppress
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from ..certificates.document import unique_keys
from ..core.bulk_parsing import uncollected
from ..core.errors import InputError, SizeLimit
from ..core.numbers import MAX_NUMBER_LENGTH, Unquoted
from ..core.text import decode, read_bytes

MAX_BYTES = 20_000_000
MAX_DEPTH = 32

_AS_DIGITS = bytes.maketrans(b"123456789ABCDEFabcdef_", b"0" * 22)
_LONG_ARRAY = re.compile(r"(?<==) *+(\[[-+0-9eE.,\[\] \t\n]{5000,}\])(?= *(?:[,}#]|$))", re.MULTILINE)
_STAND_IN = "1.{}0123456789012345678901234567890e0"

_HINTS = (
    ("[“”‘’„]", "use plain quotation marks, not curly ones"),
    (r'"[^"]*\\[^"]*"', "write a path with forward slashes"),
    (r"=\s*-?[0-9]+,[0-9]+\s*$", "write decimals with a point"),
    (r"[=\[,]\s*-?[0-9]+/[0-9]+", 'put a fraction in quotation marks, as in "1/3"'),
    (r"[=:\[,]\s*-?\.[0-9]", "write a digit before the decimal point"),
    (r"[0-9]\s*%", "write 90% as 0.9"),
    (r",\s*[\]}]", "remove the comma before the closing bracket"),
)


@uncollected()
def read_document(path: Path) -> Any:
    text = decode(read_bytes(path, MAX_BYTES), path)
    is_json = text.lstrip()[:1] == "{" or path.suffix.lower() == ".json"
    if b"0" * (MAX_NUMBER_LENGTH + 1) in text.encode(errors="replace").translate(_AS_DIGITS):
        raise SizeLimit(f"a number is past the limit of {MAX_NUMBER_LENGTH:,} characters")
    if not is_json and re.search(rf"^(?:[^.=,\n#]*\.){{{MAX_DEPTH}}}", text, re.MULTILINE):
        raise _too_deep()  # long dotted keys take the TOML parser quadratic time
    try:
        document = _json(text) if is_json else _toml(text.replace("\xa0", " "))
    except RecursionError:
        raise _too_deep() from None
    except InputError:
        raise
    except ValueError as error:
        place = re.search(r"line ([0-9]+)", str(error))
        line = text.split("\n")[int(place[1]) - 1][:500] if place else ""
        hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise InputError(f"is not valid {'JSON' if is_json else 'TOML'}: {error}{hint}") from None
    level = [document]
    for _ in range(MAX_DEPTH):
        nested = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        holding = (group for group in nested if not {dict, list}.isdisjoint(map(type, group)))
        level = [inner for group in holding for inner in group if isinstance(inner, dict | list)]
    if level:
        raise _too_deep()
    return document


def _json(text: str) -> Any:
    return json.loads(text, parse_float=cache(_decimal), parse_constant=_decimal, object_pairs_hook=unique_keys)


def _toml(text: str) -> Any:
    """A long array of plain numbers is JSON too, which is parsed many times faster. A float stands in for it."""
    arrays: dict[str, Any] = {}

    def lifted(found: re.Match[str]) -> str:
        if (stand_in := _STAND_IN.format(len(arrays))) in text:
            raise ValueError
        arrays[stand_in] = (_json(re.sub(r"(?<=[0-9\]]),\s*\]", "]", found[1])),)
        return stand_in

    def restored(value: Any) -> Any:
        if isinstance(value, tuple):
            return value[0]
        if isinstance(value, dict):
            return {key: restored(item) for key, item in value.items()}
        return [*map(restored, value)] if isinstance(value, list) else value

    with suppress(ValueError):  # the second attempt names the right line
        rest = _LONG_ARRAY.sub(lifted, text)
        if arrays:
            document = tomllib.loads(rest, parse_float=lambda number: arrays.pop(number, None) or _decimal(number))
            if not arrays:  # or one lay inside text or a comment
                return restored(document)
    return tomllib.loads(text, parse_float=_decimal)


def _decimal(text: str) -> Decimal:
    """Decimal holds any exponent lazily, so the limit on it is applied later, where the key is known."""
    try:
        return Unquoted(text)
    except ArithmeticError:
        raise SizeLimit(f"the exponent of {text[:40]!r} is past the limit") from None


def _too_deep() -> SizeLimit:
    return SizeLimit(f"is nested deeper than the limit of {MAX_DEPTH} levels")
