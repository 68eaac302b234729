"""The ways in which MPS files differ, for `reader`.

Fixed MPS has its fields at set positions in a line, and free MPS separates them by white space. Some tools also depart
from the usual conventions, which shows only in the comments or the names that they write.
"""

import re
from collections.abc import Container, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...core.errors import InputError

# The six fields of a line of fixed MPS, as slices: a type code, a name, and two pairs of a name and a value.
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
# The number of characters that count in a line of fixed MPS. A sequence number may follow them.
CARD_WIDTH = 72
# The slices before, between and after the fields, which must be blank.
_FIXED_GAPS = [
    (0, 1),
    *((end, next_start) for (_, end), (next_start, _) in pairwise(_FIXED_FIELDS)),
    (_FIXED_FIELDS[-1][1], CARD_WIDTH),
]


class NotFixed(InputError):
    """A line does not keep to the columns of fixed MPS."""


class Dialect(NamedTuple):
    """What the start of an MPS file reveals about the conventions of the tool that wrote it."""

    maximize: bool | None
    """The objective sense given in a comment, as PuLP writes it, or None if there is no such comment."""
    doubtful_sense: str
    """A reason why the file may be meant to maximise even if it states no sense, or "" if there is none."""
    glpk: bool
    """True if GLPK wrote the file. It gives the objective's constant the opposite sign to all other solvers."""
    or_tools: bool
    """True if OR-Tools wrote the file. It lists a variable that is in no row under BOUNDS, but not under COLUMNS."""


def dialect_of(lines: Sequence[str]) -> Dialect:
    """Recognise the tool that wrote an MPS file from its first 100 lines."""
    preamble = "\n".join(takewhile(lambda line: line.split()[:1] != ["ROWS"], lines[:100]))
    sense = re.search(r"^\s*\*\s*SENSE\s*:\s*(MAX|MIN)", preamble, re.IGNORECASE | re.MULTILINE)
    glpk = all(re.search(rf"^\* {key}:", preamble, re.MULTILINE) for key in ("Class", "Non-zeros", "Format"))
    doubt = ""
    if glpk:
        doubt = "GLPK records no sense"
    elif any(line.split() == ["N", "OBJROW"] for line in lines[:100]):
        doubt = "CBC and CLP record no sense"
    elif re.search(r"^\*.*maximi[sz]", preamble, re.IGNORECASE | re.MULTILINE):
        doubt = "a comment speaks of maximising, but the file states no sense"
    return Dialect(
        maximize=sense[1].upper() == "MAX" if sense else None,
        doubtful_sense=doubt,
        glpk=glpk,
        or_tools="MPModelProtoExporter" in preamble,
    )


def fixed_fields(line: str, section: str) -> list[str]:
    """Split a data line of fixed MPS into its fields, or raise `NotFixed` if it does not keep to the columns.

    Names may hold spaces. Empty fields are dropped, except for the name in the second field: there an empty one means
    the same name as on the line above, and is returned as "".
    """
    # A dollar sign in place of the third or the fifth field starts a comment.
    for start, _ in (_FIXED_FIELDS[2], _FIXED_FIELDS[4]):
        if line[start : start + 1] == "$" or line[start - 1 :].lstrip()[:2] == "$ ":
            line = line[: start - 1]
    if "\t" in line or any(line[start:end].strip() for start, end in _FIXED_GAPS):
        raise NotFixed("is not in the columns of fixed MPS")
    code, name, *rest = (line[start:end].strip() for start, end in _FIXED_FIELDS)
    needs_code = section in ("ROWS", "LAZYCONS", "BOUNDS")
    needs_third_field = section not in ("ROWS", "LAZYCONS")
    if bool(code) != needs_code or (needs_third_field and not rest[0]):
        raise NotFixed("is not in the columns of fixed MPS")
    fields = [name, *filter(None, rest)]
    return [code, *fields] if needs_code else fields


def free_fields(line: str, *known_names: Container[str]) -> list[str]:
    """Split a data line of free MPS into its fields, and drop a trailing comment.

    From the third field on, a word that starts with a dollar sign starts a comment, unless it is a known name.
    """
    words = line.split()
    for k, word in enumerate(words[2:], 2):
        if word[0] == "$" and not any(word in names for names in known_names):
            return words[:k]
    return words
