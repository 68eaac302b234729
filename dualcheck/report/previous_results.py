"""The results that the folder of a `verify` report already holds, read back from its results.json.

`api.verify` merges them with the new results, so that a run of only some claims keeps the others in the report.
"""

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

# The keys of results.json that describe the run, rather than a claim.
RUN_KEYS = ("seed", "examples", "size", "target", "time_limit", "versions")


@dataclass(frozen=True)
class Entry:
    """One claim of a report: its outcome, and what the index needs to show it and to repeat it."""

    outcome: Outcome
    answers: list[tuple[str, str]] = field(default_factory=list)
    """The questions and answers that the claim's exhibit puts at the top of the index."""
    built_in: bool = True
    file: str | None = None
    """The file that defines a user's claim, relative to the report's folder."""
    earlier_run: dict[str, Any] | None = None
    """The settings of the run that gave this outcome, or None if that is the latest run."""

    def to_json(self) -> dict[str, Any]:
        """Return the entry as it is stored in the list "claims" of results.json."""
        kept = {"earlier_run": self.earlier_run} if self.earlier_run else {}
        return {**self.outcome.to_json(), "answers": self.answers, "built_in": self.built_in, "file": self.file, **kept}


def earlier_entries(folder: Path) -> list[Entry]:
    """Return the claims of the report in this folder whose pages still exist, or an empty list if there is no report.

    Raise `InputError` if results.json is damaged or in another format, since a new run would overwrite its results.
    """
    path = folder / "results.json"
    if not is_ours(path):
        return []
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise InputError(f"{path}: is in a newer format, so its results would be lost; choose another folder")
        run = {key: saved[key] for key in RUN_KEYS if key in saved}
        entries = [_entry(claim, run, folder) for claim in saved.get("claims", ())]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: is damaged ({error}), so its results cannot be kept; delete it to continue"
        ) from None
    return [entry for entry in entries if (folder / f"{entry.outcome.id}.md").is_file()]


def _entry(saved: dict[str, Any], run: dict[str, Any], folder: Path) -> Entry:
    """Build an entry from one stored claim. `run` holds the settings of the run that last wrote the file."""
    outcome = Outcome(**{item.name: saved[item.name] for item in fields(Outcome) if item.name in saved})
    # The id is used as a file name, so it must not be able to name a path.
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", outcome.id):
        raise ValueError(f"{outcome.id[:40]!r} is not a valid claim id")
    run = saved.get("earlier_run") or run
    if "answers" not in saved:
        # A file from the first release lacks the keys "answers", "built_in" and "file".
        return Entry(outcome, _answers_in_index(folder, outcome.id), outcome.id in claims_of(None), None, run)
    answers = [(str(question), str(answer)) for question, answer in saved["answers"]]
    return Entry(outcome, answers, saved["built_in"], saved["file"], run)


def _answers_in_index(folder: Path, id: str) -> list[tuple[str, str]]:
    """Recover the questions and answers of the claim with this id from the table in the report's index."""
    index = folder / "README.md"
    text = index.read_text("utf-8", "replace") if index.is_file() else ""
    rows = re.findall(rf"^\| \*\*(.*)\*\* \| (.*) \| \[.*\]\({re.escape(id)}\.md\) \|$", text, re.MULTILINE)
    return [(unescape(question), unescape(answer)) for question, answer in rows]
