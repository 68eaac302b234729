"""Pieces that several reports share: the layout of their JSON files, two-column tables, paths and titles."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..campaigns.fingerprint import versions
from ..core.writing import MARK
from .page import Page

# The version of the format of the JSON files, which is checked when one is read back.
FORMAT = 1
# The number of characters after which `lines_table` cuts a text short.
_LONGEST_CELL = 700


def document(**content: Any) -> str:
    """Return the content as the text of a JSON file, headed by dualcheck's marker and the format number."""
    return _laid_out({"about": MARK, "format": FORMAT, **content}, 0) + "\n"


def _laid_out(value: Any, depth: int) -> str:
    """Return a value as JSON with one item per line, except that a short or deeply nested value stays on one line."""
    one_line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if depth > 2 or not isinstance(value, dict | list) or (depth > 0 and len(one_line) < 100):
        return one_line
    indent = " " * depth
    if isinstance(value, list):
        lines = [f"{indent} {_laid_out(item, depth + 1)}" for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    lines = [f"{indent} {json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def lines_table(page: Page, header: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    """Add a table of (label, text) pairs to the page. A very long text is cut short."""
    rows = ([label, text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + " …"] for label, text in lines)
    page.table(header, rows)


def relative_path(folder: Path, path: str | Path) -> str:
    """Return the path as it must be written in a command that is run in the folder."""
    try:
        relative = os.path.relpath(Path(path).resolve(), folder.resolve())
    except ValueError:
        # On Windows there is no relative path to another drive.
        return Path(path).resolve().as_posix()
    # A path that starts with a dash would be taken for a flag.
    return Path(relative).as_posix() if relative[0] != "-" else f"./{relative}"


def title(text: str, *, partial: bool) -> str:
    """Return a report's title, which is marked as partial if the run was interrupted."""
    return f"{text} (partial)" if partial else text


def add_versions(page: Page) -> None:
    """Add a line with the versions of dualcheck and of the libraries that it uses."""
    page.text("Versions: " + ", ".join(f"{name} {number}" for name, number in versions().items()) + ".")
