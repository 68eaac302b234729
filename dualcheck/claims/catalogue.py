"""Loading claims: the built-in catalogue in `dualcheck.properties`, and those in a user's own file.

`verify` and `replay` look claims up here by id, in the main process and again in each worker. The reports also take the
catalogue's headings and bibliography from here. The catalogue is imported by name, since it builds on the public API.
"""

import contextlib
import importlib
import linecache
import sys
import traceback
import types
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import decode_source
from pathlib import Path

from ..campaigns.codec import digest
from ..core.errors import InputError
from ..core.worker import summary
from .claim import CREATED_CLAIMS, Claim


@dataclass(frozen=True)
class Source:
    """A claims file. It carries its text, so that a worker on another machine needs no copy."""

    path: str
    text: str

    @staticmethod
    def read(path: Path) -> "Source":
        try:
            return Source(str(path.resolve()), decode_source(path.read_bytes()))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (SyntaxError, ValueError):
            raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None


def sections() -> tuple[dict[str, tuple[str, ...]], dict[str, tuple[str, ...]]]:
    """Return two maps from headings to built-in claim ids: those about the paper, in its order, and the others."""
    package = importlib.import_module("dualcheck.properties")
    return package.PAPER, package.APART


def works_cited(texts: Iterable[str]) -> list[str]:
    """Return the references of the built-in bibliography whose keys, such as [Sion 1958], occur in these texts."""
    # Whitespace is collapsed, since a key may be broken across lines.
    text = " ".join(" ".join(texts).split())
    bibliography = importlib.import_module("dualcheck.properties").BIBLIOGRAPHY
    return [f"[{key}] {reference}" for key, reference in bibliography.items() if f"[{key}]" in text]


@cache
def claims_of(source: Source | None) -> dict[str, Claim]:
    """Return the claims of a file by id, or those of the built-in catalogue if `source` is None."""
    return _built_in_claims() if source is None else _claims_in_file(source)


def _built_in_claims() -> dict[str, Claim]:
    """Return the built-in claims by id, in the order of `sections`. Any that it does not list come last."""
    package = importlib.import_module("dualcheck.properties")
    claims = _top_level_claims(importlib.import_module(f"{package.__name__}.{topic}") for topic in package.TOPICS)
    ordered: dict[str, Claim] = {}
    for headings in sections():
        for ids in headings.values():
            ordered |= {id: claims[id] for id in ids if id in claims}
    return ordered | claims


def _claims_in_file(source: Source) -> dict[str, Claim]:
    """Run a claims file as a new module, and return its claims by id. Raise `InputError` if it fails or has none."""
    path = Path(source.path)
    module = types.ModuleType(f"claims_{digest(source.text)}")
    module.__file__ = source.path
    sys.modules[module.__name__] = module
    # Tracebacks must show the text that ran, even on a machine that does not have the file.
    linecache.cache[source.path] = (len(source.text), None, source.text.splitlines(keepends=True), source.path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    created: list[tuple[str, Claim]] = []
    token = CREATED_CLAIMS.set(created)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            # With optimize=0, the claims keep their assertions even under `python -O`.
            exec(compile(source.text, source.path, "exec", optimize=0), module.__dict__)
        named = _top_level_claims([module])
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source.path]
        location = f"{path.name}: line {lines[-1]}" if lines else path.name
        raise InputError(f"{location}: {summary(error)}") from None
    finally:
        CREATED_CLAIMS.reset(token)
    # A loop or a factory creates claims that no variable holds, and those count too. A claim that an imported module
    # created counts only if a variable of this file holds it.
    created_here = {claim.id: claim for creator, claim in created if creator == module.__name__}
    claims = created_here | named
    if not claims:
        raise InputError(f"{path.name}: holds no claim; decorate a function with @dualcheck.claim")
    return claims


def _top_level_claims(modules: Iterable[types.ModuleType]) -> dict[str, Claim]:
    """Return the claims that the global variables of these modules hold, by id. Two claims must not share an id."""
    claims: dict[str, Claim] = {}
    for module in modules:
        for value in vars(module).values():
            if not isinstance(value, Claim):
                continue
            if value.id in claims and claims[value.id] is not value:
                raise InputError(f"two claims have the id {value.id!r}")
            claims[value.id] = value
    return claims
