"""Parsing TOML and JSON within stated limits, with decimals kept exact."""

import json
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..certificates.document import unique_keys
from ..core.errors import InputError, SizeLimit
from ..core.numbers import MAX_NUMBER_LENGTH, Unquoted
from ..core.text import decode, read_bytes

MAX_BYTES = 20_000_000
MAX_DEPTH = 32

_HINTS = (
    ("[“”‘’„]", "use plain quotation marks, not curly ones"),
    (r'"[^"]*\\[^"]*"', "write a path with forward slashes"),
    (r"=\s*-?[0-9]+,[0-9]+\s*$", "write decimals with a point"),
    (r"[=\[,]\s*-?[0-9]+/[0-9]+", 'put a fraction in quotation marks, as in "1/3"'),
    (r"[=:\[,]\s*-?\.[0-9]", "write a digit before the decimal point"),
    (r"[0-9]\s*%", "write 90% as 0.9"),
    (r",\s*[\]}]", "remove the comma before the closing bracket"),
)


def read_document(path: Path) -> Any:
    text = decode(read_bytes(path, MAX_BYTES), path)
    is_json = text.lstrip()[:1] == "{" or path.suffix.lower() == ".json"
    if re.search(rf"(?<![0-9A-Fa-f_])[0-9A-Fa-f_]{{{MAX_NUMBER_LENGTH + 1}}}", text):
        raise SizeLimit(f"a number is past the limit of {MAX_NUMBER_LENGTH:,} characters")
    if not is_json and re.search(rf"^(?:[^.=,\n#]*\.){{{MAX_DEPTH}}}", text, re.MULTILINE):
        raise _too_deep()  # long dotted keys take the TOML parser quadratic time
    try:
        if is_json:
            document = json.loads(text, parse_float=_decimal, parse_constant=_decimal, object_pairs_hook=unique_keys)
        else:
            document = tomllib.loads(text.replace("\xa0", " "), parse_float=_decimal)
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
        level = [inner for group in nested for inner in group if isinstance(inner, dict | list)]
    if level:
        raise _too_deep()
    return document


def _decimal(text: str) -> Decimal:
    """Decimal holds any exponent lazily, so the limit on it is applied later, where the key is known."""
    try:
        return Unquoted(text)
    except ArithmeticError:
        raise SizeLimit(f"the exponent of {text[:40]!r} is past the limit") from None


def _too_deep() -> SizeLimit:
    return SizeLimit(f"is nested deeper than the limit of {MAX_DEPTH} levels")
