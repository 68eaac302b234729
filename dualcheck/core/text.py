"""Reading users' files as bytes and decoding them to text.

The readers of models, tables and certificates come through here, so that they share one treatment of size limits, gzip,
encodings and line endings.
"""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from .errors import InputError, SizeLimit
from .notes import note

MAX_BYTES = 100_000_000
"""The default limit on the size of a file."""
# The mark of UTF-32-LE starts with that of UTF-16-LE, so it must be tested first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Return a file's content, decompressed if it is gzipped, or raise `InputError` if it cannot be read.

    `limit` is the most bytes allowed, both before and after decompression.
    """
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
    except SizeLimit:  # This is a ValueError too, and must not reach the next clause.
        raise
    except ValueError:
        raise InputError("is not a usable file name") from None
    if len(content) > limit:
        raise too_large
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode a file's content to text whose lines end in a plain newline, or raise `InputError`.

    With no `encoding`, UTF-16 and UTF-32 are detected, and UTF-8 is the default. Content that is not valid UTF-8 is
    read as Windows-1252, with a note that names `path`. That guess can change only names, never numbers.
    """
    chosen = encoding or _detected_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}; try 'utf-8' or 'cp1250'") from None
    except ValueError as error:
        if chosen:
            raise InputError(f"is not valid {chosen}: {error}") from None
        note(f"{path.name} is not UTF-8, so it was read as Windows-1252; this affects names only")
        text = content.decode("cp1252", errors="replace")
    # A byte order mark at the start, and DOS end-of-file marks or padding at the end, are not part of the text.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("is a binary file, not text")
    return text


def _detected_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte order mark or a pattern of zero bytes shows, or None if there is neither."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 with no mark, each ASCII character has a zero high byte, and zero low bytes are rare.
    head = content[:2000]
    for high_offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        zero_high_bytes = head[high_offset::2].count(0)
        zero_low_bytes = head[1 - high_offset :: 2].count(0)
        if zero_high_bytes > len(head) / 4 > zero_low_bytes * 4:
            return encoding
    return None
