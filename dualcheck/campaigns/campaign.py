"""Saving each shard of a run as it finishes, so that a run that is killed at any moment can resume where it was.

`verify` and `fuzz` give their shards to a `Campaign`, together with a runner from `pool.py`. Each result goes into a
file of its own under `.shards/` in the output folder, with a stamp of the settings and the code that produced it.
"""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.clock import Progress
from ..core.errors import InputError
from ..core.notes import note
from ..core.writing import MARK, is_ours, write
from .codec import digest
from .fingerprint import code_fingerprint
from .pool import Runner, Task

FORMAT = 1  # This is the version of the format of a saved shard.
# This glob matches the temporary file that `core.writing.write` leaves behind if it is killed.
_UNFINISHED_FILES = f".{'[0-9a-f]' * 32}.part"


class Campaign:
    """The shards of one run, with the results of those that have finished, by name."""

    def __init__(self, out: Path | None, settings: Mapping[str, Any], *, fresh: bool = False) -> None:
        """Start a campaign in the folder `out`, and load the shards that an unfinished run saved there.

        Raise `InputError` if that run had other settings or other code. With `fresh`, its shards are deleted instead.
        If `out` is None, nothing is loaded or saved.
        """
        self.folder = out and out / ".shards"
        # The round trip through JSON makes the stamp comparable with one that is read from a file.
        self.stamp = json.loads(json.dumps({"code": code_fingerprint(), **settings}))
        self.results: dict[str, dict[str, Any]] = {}
        self.interrupted = False
        if fresh:
            self.clear()
        for path in self._shard_files():
            self._load_shard(path)
        if self.results:
            note(f"resumed with {len(self.results)} finished shards")

    def _shard_files(self) -> list[Path]:
        """Return the saved shards, without any file in their folder that dualcheck did not write."""
        return sorted(filter(is_ours, self.folder.glob("*.json"))) if self.folder else []

    def _load_shard(self, path: Path) -> None:
        """Add a saved shard to the results. A damaged file is deleted, so that its shard is simply run again."""
        try:
            saved = json.loads(path.read_bytes())
            name = saved["shard"]
            result = saved["result"]
            stamp = dict(saved["stamp"])
            is_intact = saved["format"] == FORMAT and saved["digest"] == digest([name, result])
        except (ValueError, KeyError, TypeError):
            is_intact = False
        if not is_intact:
            path.unlink()
            return
        differing = [key for key in stamp | self.stamp if stamp.get(key) != self.stamp.get(key)]
        if differing:
            raise InputError(
                f"{self.folder}: holds an unfinished campaign that differs in {', '.join(differing)}; "
                "repeat its command to finish it, or discard it with --fresh"
            )
        self.results[name] = result

    def _save_shard(self, name: str, result: dict[str, Any]) -> None:
        """Save the result of a shard, with a digest that reveals damage. A failed shard is left to be run again."""
        if not self.folder or "error" in result:
            return
        saved = {
            "about": MARK,
            "format": FORMAT,
            "stamp": self.stamp,
            "shard": name,
            "result": result,
            "digest": digest([name, result]),
        }
        write(self.folder / f"{digest(name)}.json", json.dumps(saved))

    def run(self, tasks: Mapping[str, Task], run: Runner, progress: Progress, label: str) -> None:
        """Run the tasks that have no result yet, and report progress under `label`.

        Ctrl-C ends this early, and sets `interrupted`.
        """
        waiting = {name: task for name, task in tasks.items() if name not in self.results}
        finished_count = len(tasks) - len(waiting)
        try:
            progress(label, finished_count, len(tasks))
            for name, result in run(waiting):
                self._save_shard(name, result)
                self.results[name] = result
                finished_count += 1
                progress(label, finished_count, len(tasks))
        except KeyboardInterrupt:
            self.interrupted = True

    def clear(self) -> None:
        """Delete the saved shards, which are not needed once the report is written, and their folder if it is empty."""
        if self.folder:
            for path in (*self._shard_files(), *self.folder.glob(_UNFINISHED_FILES)):
                path.unlink()
            with contextlib.suppress(OSError):
                self.folder.rmdir()
