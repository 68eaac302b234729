"""Identifying the code on which a result depends: the source of dualcheck, and the versions of its libraries.

Reports state the versions. The fingerprint keeps a campaign from mixing shards that different code produced, whether in
an earlier run (`campaign.py`) or on another machine of a cluster (`pool.py`).
"""

import hashlib
import importlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..core.version import VERSION

_LIBRARIES = ("hypothesis", "highspy", "python-flint", "numpy", "scipy", "sympy", "cvxpy", "clarabel")


@cache
def versions() -> dict[str, str]:
    """Return the versions of dualcheck, of Python and of the libraries that can affect a result, by name."""
    return {"dualcheck": VERSION, "python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


@cache
def code_fingerprint() -> str:
    """Return a hash of this package's source, its built-in claims and the versions of its libraries.

    The hash ignores paths and line endings, so it is the same wherever the same code is installed.
    """
    package_folder = Path(__file__).parents[1]
    claims_folders = map(Path, importlib.import_module("dualcheck.properties").__path__)
    files = {path.resolve() for folder in (package_folder, *claims_folders) for path in folder.rglob("*.py")}
    file_hashes = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for path in files)
    library_versions = [versions()[name] for name in _LIBRARIES]
    return hashlib.sha256(repr([file_hashes, library_versions]).encode()).hexdigest()[:16]
