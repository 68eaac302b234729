"""A record, in the user's cache folder, of the claims files and solver functions that this user has run.

A saved counterexample is data: replaying it must not run code just because the file names that code. So `verify` and
`fuzz` store only a key in the file, and `replay` looks the key up here, among the code that the user has named before.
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


def _cache_file(key: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "dualcheck", f"{key}.json")


def remember(**location: str) -> str:
    """Record where some code is, as `claims=path` or as `solver=name, folder=path`, and return the key for `recall`."""
    key = digest(location)
    # A cache that cannot be written is no error: `replay` then asks the user to name the code.
    with contextlib.suppress(InputError, OSError, RuntimeError):
        write(_cache_file(key), json.dumps({"about": MARK, **location}))
    return key


def recall(key: Any) -> dict[str, str]:
    """Return what `remember` recorded under a key, or an empty dict if the key is unknown."""
    # The key comes from an untrusted file, so its form is checked before it becomes part of a path.
    if isinstance(key, str) and re.fullmatch("[0-9a-f]{16}", key):
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            return dict(json.loads(_cache_file(key).read_bytes()))
    return {}
