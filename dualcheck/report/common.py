"""Pieces that several reports share."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..campaigns.fingerprint import versions
from ..core.writing import MARK
from .page import Page

FORMAT = 1
_LONGEST = 700


def document(**content: Any) -> str:
    """JSON with the mark and a format number. Lists of scalars stay on one line."""

    def laid_out(value: Any, depth: int) -> str:
        flat = json.dumps(value, ensure_ascii=False, allow_nan=False)
        if depth > 2 or not isinstance(value, dict | list) or (depth and len(flat) < 100):
            return flat
        pad = " " * (depth + 1)
        if isinstance(value, list):
            return "[\n" + ",\n".join(pad + laid_out(item, depth + 1) for item in value) + f"\n{pad[1:]}]"
        lines = (f"{pad}{json.dumps(key)}: {laid_out(item, depth + 1)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{pad[1:]}}}"

    return laid_out({"about": MARK, "format": FORMAT, **content}, 0) + "\n"


def lines_table(page: Page, header: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    page.table(header, ([label, text if len(text) <= _LONGEST else text[:_LONGEST] + " …"] for label, text in lines))


def seen_from(folder: Path, path: str | Path) -> str:
    """The path as a command run in the folder must give it."""
    try:
        relative = os.path.relpath(Path(path).resolve(), folder.resolve())
    except ValueError:  # on another drive
        return Path(path).resolve().as_posix()
    return Path(relative).as_posix() if relative[0] != "-" else f"./{relative}"


def title(text: str, *, partial: bool) -> str:
    return f"{text} (partial)" if partial else text


def made_with(page: Page) -> None:
    page.text("Versions: " + ", ".join(f"{name} {number}" for name, number in versions().items()) + ".")
