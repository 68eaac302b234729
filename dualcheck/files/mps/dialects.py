"""Where MPS files differ: how a line is cut into fields, and what a writer says only in its comments."""

import re
from collections.abc import Container, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...core.errors import InputError

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_CARD_WIDTH = 72  # a sequence number may follow
_FIXED_GAPS = [(0, 1), *((a[1], b[0]) for a, b in pairwise(_FIXED_FIELDS)), (_FIXED_FIELDS[-1][1], _CARD_WIDTH)]


class NotFixed(InputError):
    """The line does not keep to the columns of fixed MPS."""


class Dialect(NamedTuple):
    maximize: bool | None
    """PuLP gives the sense in a comment."""
    doubtful_sense: str
    """Why a file that states no sense may be meant to maximise all the same."""
    glpk: bool
    """GLPK gives the objective's constant the sign opposite to everyone else's."""
    or_tools: bool
    """OR-Tools lists a variable that is in no row under BOUNDS alone."""


def dialect_of(lines: Sequence[str]) -> Dialect:
    head = "\n".join(takewhile(lambda line: line.split()[:1] != ["ROWS"], lines[:100]))
    sense = re.search(r"^\s*\*\s*SENSE\s*:\s*(MAX|MIN)", head, re.IGNORECASE | re.MULTILINE)
    glpk = all(re.search(rf"^\* {key}:", head, re.MULTILINE) for key in ("Class", "Non-zeros", "Format"))
    doubt = ""
    if glpk:
        doubt = "GLPK records no sense"
    elif any(line.split() == ["N", "OBJROW"] for line in lines[:100]):
        doubt = "CBC and CLP record no sense"
    elif re.search(r"^\*.*maximi[sz]", head, re.IGNORECASE | re.MULTILINE):
        doubt = "a comment speaks of maximising, but the file states no sense"
    return Dialect(
        maximize=sense[1].upper() == "MAX" if sense else None,
        doubtful_sense=doubt,
        glpk=glpk,
        or_tools="MPModelProtoExporter" in head,
    )


def fixed_fields(line: str, section: str) -> list[str]:
    """Names may hold spaces. An empty second field stands for the one above it, and is returned empty."""
    for start, _ in (_FIXED_FIELDS[2], _FIXED_FIELDS[4]):
        if line[start : start + 1] == "$" or line[start - 1 :].lstrip()[:2] == "$ ":
            line = line[: start - 1]
    if "\t" in line or any(line[start:end].strip() for start, end in _FIXED_GAPS):
        raise NotFixed("is not in the columns of fixed MPS")
    code, name, *rest = (line[start:end].strip() for start, end in _FIXED_FIELDS)
    coded = section in ("ROWS", "LAZYCONS", "BOUNDS")
    if bool(code) != coded or (section not in ("ROWS", "LAZYCONS") and not rest[0]):
        raise NotFixed("is not in the columns of fixed MPS")
    return [code, name, *filter(None, rest)] if coded else [name, *filter(None, rest)]


def free_fields(line: str, *names: Container[str]) -> list[str]:
    """From the third field on, a dollar sign starts a comment, unless it starts one of these names."""
    words = line.split()
    for k, word in enumerate(words[2:], 2):
        if word[0] == "$" and not any(word in known for known in names):
            return words[:k]
    return words
