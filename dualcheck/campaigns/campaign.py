"""Saving shards as they end, so that a campaign killed at any moment goes on from where it was."""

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

FORMAT = 1


class Campaign:
    """The shards of one run. With no folder, nothing is saved."""

    def __init__(self, out: Path | None, settings: Mapping[str, Any], *, fresh: bool = False) -> None:
        self.folder = out and out / ".shards"
        self.stamp = json.loads(json.dumps({"code": code_fingerprint(), **settings}))
        self.results: dict[str, dict[str, Any]] = {}
        self.interrupted = False
        if fresh:
            self.clear()
        for path in self._files():
            try:
                saved = json.loads(path.read_bytes())
                name, result, stamp = saved["shard"], saved["result"], dict(saved["stamp"])
                intact = saved["format"] == FORMAT and saved["digest"] == digest([name, result])
            except (ValueError, KeyError, TypeError):
                intact = False
            if not intact:
                path.unlink()  # damaged after it was written; it is simply run again
                continue
            if differing := [key for key in {**stamp, **self.stamp} if stamp.get(key) != self.stamp.get(key)]:
                raise InputError(
                    f"{self.folder}: holds an unfinished campaign that differs in {', '.join(differing)}; "
                    "repeat its command to finish it, or discard it with --fresh"
                )
            self.results[name] = result
        if self.results:
            note(f"resumed with {len(self.results)} finished shards")

    def _files(self) -> list[Path]:
        return sorted(filter(is_ours, self.folder.glob("*.json"))) if self.folder else []

    def run(self, tasks: Mapping[str, Task], run: Runner, progress: Progress, label: str) -> None:
        """Run the tasks that have no result yet. Ctrl-C ends this early, and sets `interrupted`."""
        waiting = {name: task for name, task in tasks.items() if name not in self.results}
        try:
            progress(label, len(tasks) - len(waiting), len(tasks))
            for count, (name, result) in enumerate(run(waiting), len(tasks) - len(waiting) + 1):
                if self.folder and "error" not in result:
                    saved = {"about": MARK, "format": FORMAT, "stamp": self.stamp, "shard": name, "result": result}
                    write(self.folder / f"{digest(name)}.json", json.dumps({**saved, "digest": digest([name, result])}))
                self.results[name] = result
                progress(label, count, len(tasks))
        except KeyboardInterrupt:
            self.interrupted = True

    def clear(self) -> None:
        """Remove the saved shards, once the report holds all that they say."""
        if self.folder:
            for path in (*self._files(), *self.folder.glob(f".{'[0-9a-f]' * 32}.part")):
                path.unlink()
            with contextlib.suppress(OSError):
                self.folder.rmdir()
