"""The results that a report's folder already holds, so that a run of some claims keeps the others."""

import json
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..claims.catalogue import claims_of
from ..claims.outcome import Outcome
from ..core.errors import InputError
from ..core.writing import is_ours
from .common import FORMAT
from .page import unescape

RUN_KEYS = ("seed", "examples", "size", "target", "time_limit", "versions")


@dataclass(frozen=True)
class Entry:
    """One claim of a report."""

    outcome: Outcome
    answers: list[tuple[str, str]] = field(default_factory=list)
    built_in: bool = True
    file: str | None = None
    """The file that defines it, from the report's folder."""
    earlier_run: dict[str, Any] | None = None
    """The settings of the run that it comes from, unless that is the latest."""

    def to_json(self) -> dict[str, Any]:
        kept = {"earlier_run": self.earlier_run} if self.earlier_run else {}
        return {**self.outcome.to_json(), "answers": self.answers, "built_in": self.built_in, "file": self.file, **kept}


def earlier_entries(folder: Path) -> list[Entry]:
    path = folder / "results.json"
    if not is_ours(path):
        return []
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise InputError(f"{path}: is in a later format, whose results would be lost; choose another folder")
        run = {key: saved[key] for key in RUN_KEYS if key in saved}
        entries = [_entry(claim, run, folder) for claim in saved.get("claims", ())]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is damaged ({error}), so its results cannot be kept; delete it to go on") from None
    return [entry for entry in entries if (folder / f"{entry.outcome.id}.md").is_file()]


def _entry(saved: dict[str, Any], run: dict[str, Any], folder: Path) -> Entry:
    outcome = Outcome(**{item.name: saved[item.name] for item in fields(Outcome) if item.name in saved})
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", outcome.id):
        raise ValueError(f"{outcome.id[:40]!r} is no claim id")
    run = saved.get("earlier_run") or run
    if "answers" not in saved:  # the first release did not store these three
        return Entry(outcome, _answers_in_index(folder, outcome.id), outcome.id in claims_of(None), None, run)
    answers = [(str(question), str(answer)) for question, answer in saved["answers"]]
    return Entry(outcome, answers, saved["built_in"], saved["file"], run)


def _answers_in_index(folder: Path, id: str) -> list[tuple[str, str]]:
    index = folder / "README.md"
    text = index.read_text("utf-8", "replace") if index.is_file() else ""
    rows = re.findall(rf"^\| \*\*(.*)\*\* \| (.*) \| \[.*\]\({re.escape(id)}\.md\) \|$", text, re.MULTILINE)
    return [(unescape(question), unescape(answer)) for question, answer in rows]
