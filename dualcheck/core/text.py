"""The one place where users' files become text."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from .errors import InputError, SizeLimit
from .notes import note

MAX_BYTES = 100_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content, unpacked if it is gzipped. The limit holds before and after unpacking."""
    too_large = SizeLimit(f"the file is past the limit of {limit:,} bytes")
    try:
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            content = file.read(limit + 1)
        if content[:2] == b"\x1f\x8b":
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data are damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except SizeLimit:
        raise
    except ValueError:
        raise InputError("is not a usable file name") from None
    if len(content) > limit:
        raise too_large
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with plain line ends. A guessed code page can change only names, and leaves a note."""
    chosen = encoding or _marked(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}; try 'utf-8' or 'cp1250'") from None
    except ValueError as error:
        if chosen:
            raise InputError(f"is not valid {chosen}: {error}") from None
        note(f"{path.name} is not UTF-8, so it was read as Windows-1252; this affects names only")
        text = content.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("is a binary file, not text")
    return text


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by the zero half of each ASCII character.
    head = content[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > head[1 - start :: 2].count(0) * 4:
            return encoding
    return None
