"""What a result depends on besides its settings."""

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
    return {"dualcheck": VERSION, "python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


@cache
def code_fingerprint() -> str:
    """A digest of this package's source, its claims and the libraries' versions, wherever they are installed."""
    folders = [Path(__file__).parents[1], *map(Path, importlib.import_module("dualcheck.properties").__path__)]
    files = {path.resolve() for folder in folders for path in folder.rglob("*.py")}
    hashes = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for path in files)
    return hashlib.sha256(repr([hashes, [versions()[name] for name in _LIBRARIES]]).encode()).hexdigest()[:16]
