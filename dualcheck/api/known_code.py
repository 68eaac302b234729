"""Remembering which claims files and solvers this user has run.

A counterexample is data: replaying it must not run code just because the file names it. So it holds only a key, and the
key is looked up here, among the code that the user has named before.
"""

import contextlib
import json
import os
import re
from pathlib import Path
from typing import Any

from ..campaigns.codec import digest
from ..core.errors import InputError
from ..core.writing import MARK, write


def _path(key: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "dualcheck", f"{key}.json")


def remember(**place: str) -> str:
    key = digest(place)
    with contextlib.suppress(InputError, OSError, RuntimeError):  # with no cache, replay asks for the code by name
        write(_path(key), json.dumps({"about": MARK, **place}))
    return key


def recall(key: Any) -> dict[str, str]:
    if isinstance(key, str) and re.fullmatch("[0-9a-f]{16}", key):
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            return dict(json.loads(_path(key).read_bytes()))
    return {}
