"""Splitting the text of an LP file into tokens, and recognising the headings of its sections.

The format has no standard, and allows almost any character in a name. So much that people type, such as `2(x + y)` or
`x/2`, could be read as variables with odd names. That reading is never the one meant, so such text is split or refused.
"""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Literal, NamedTuple

from ...core.clock import polled
from ...core.errors import InputError, at
from .spaced_names import NUMBER, names_in_bound, names_in_terms, possible_names

TokenKind = Literal[
    "heading", "label", "number", "name", "sign", "times", "comparison", "comma", "(", ")", "end of text"
]

# Each section, with a regular expression for the ways to spell its heading. The longer spellings come first.
_HEADINGS = {
    "minimize": "minimi[sz]e|minimum|min",
    "maximize": "maximi[sz]e|maximum|max",
    "general constraints": r"general\s+constr(?:aints?|s)?|gencons|g\.c\.",
    "subject to": r"subject\s+to|such\s+that|s\.t\.?|st\.?|constraints",
    "lazy constraints": r"lazy\s+constraints(?:\s+[123]$)?",
    "user cuts": r"user\s+cuts",
    "bounds": "bounds?",
    "general": "generals?|gen|integers?|int",
    "binary": "binaries|binary|bin",
    "semi-continuous": "semi-continuous|semi-integers?|semis?",
    "SOS": "sos[12]?",
    "piecewise linear": "pwlobj|pwl",
    "scenario": "scenario",
    "end": "end",
}
_HEADING = re.compile(
    r"\s*(?:" + "|".join(f"({spellings})" for spellings in _HEADINGS.values()) + r")(?=[\s:]|$)", re.IGNORECASE
)
SENSES = ("minimize", "maximize")
_LISTS = ("general", "binary")

_COMPARISON = r"<=|>=|=<|=>|==|[<>=≤≥]"
# An index in square brackets may hold any sign, as in Gurobi's flow[a-b,-1].
_INDEX = r"\[[^\s\[\]]{0,255}\]"
_NAME_CHARACTER = r"[^\s\[\]+\-−–*·×^<>=≤≥:]"
_TOKEN = re.compile(
    rf"""
      (?P<label>(?<!\S)[^\s:]{{1,255}})[ \t]*:
    | (?P<number>[0-9]+/[0-9]+(?![0-9.])|{NUMBER})
    | (?P<indicator><?->)
    | (?P<comparison>{_COMPARISON})
    | (?P<sign>[-+−–])
    | (?P<times>[*·×])
    | (?P<comma>,)
    | (?P<parenthesis>[()])
    | (?P<name>{_NAME_CHARACTER}(?:{_NAME_CHARACTER}|{_INDEX})*+)
    | (?P<other>\S)
    """,
    re.VERBOSE,
)
_COMPARISONS = {"<": "<=", "=<": "<=", "≤": "<=", ">": ">=", "=>": ">=", "≥": ">=", "==": "="}
# The comments with which tools start a file. The last is the \* … *\ of GLPK, PuLP and Pyomo.
_GUROBI = re.compile(r"^\\ LP format - for model browsing", re.MULTILINE)
_HIGHS_OR_SCIP = re.compile(r"\\ (?:File written by HiGHS|SCIP STATISTICS)")
_OTHER_WRITERS = re.compile(r"\\(?:ENCODING=|Problem name:|\* .* \*\\$)", re.MULTILINE)
_HEADER_LENGTH = 2_000
_LONGEST_NAME = 1_000

QUADRATIC = "a quadratic term is not linear programming, and is refused"
_ABOUT_COMMENTS = "a comment starts with a backslash, which in a TOML file needs the quotes ''' around the text"
_HINTS = {"/": "write x / 2 as 1/2 x", "%": "write 60% as 0.6"}


class Token(NamedTuple):
    """One word or symbol. The `text` of a heading, a sign or a comparison is its standard spelling."""

    kind: TokenKind
    text: str
    line: int


def error_at(line: int, message: str) -> InputError:
    return InputError(f"line {line}: {message}")


class Lexer:
    """The tokens of one LP text. A backslash starts a comment, which runs to the end of its line."""

    def __init__(self, text: str) -> None:
        self.text = text
        header = text[:_HEADER_LENGTH]
        self.by_gurobi = bool(_GUROBI.search(header))
        self._names_are_spaced = self.by_gurobi or bool(_HIGHS_OR_SCIP.match(header))
        self.written_by_a_tool = self._names_are_spaced or bool(_OTHER_WRITERS.match(header))
        self._section = ""
        self._section_is_empty = True
        self._names: set[str] = set()
        self._open_coefficient: list[str] = []

    def __iter__(self) -> Iterator[Token]:
        last_line = 1
        for number, full_line in enumerate(polled(self.text.split("\n"), 200), 1):
            line = full_line.partition("\\")[0].rstrip()
            if not line:
                continue
            last_line = number
            if heading := self._heading(line, number):
                self._section, line = heading
                self._section_is_empty = True
                yield Token("heading", self._section, number)
            for token in polled(self._tokens(line, number), 10_000):
                self._section_is_empty = False
                yield token
        yield Token("end of text", "", last_line)

    def _heading(self, line: str, number: int) -> tuple[str, str] | None:
        """Return the section that this line starts and the rest of the line, or None if it starts no section.

        A keyword is not reserved, so a line that starts with `gen` or `bin` may start with a variable or a label.
        """
        found = _HEADING.match(line)
        if not found:
            return None
        assert found.lastindex
        section = list(_HEADINGS)[found.lastindex - 1]
        word, rest = found[found.lastindex], line[found.end() :].strip()
        has_colon = rest.startswith(":")
        rest = rest.removeprefix(":")
        if not self._section:
            return section, rest
        if has_colon and " " not in word:
            names_the_objective = self._section in SENSES and self._section_is_empty
            return None if rest or names_the_objective else (section, "")
        if section == "subject to" and self._section in SENSES and word not in self._names:
            return section, rest
        continues_a_statement = re.match(r"[-+−–*<>=≤≥]|free$", rest, re.IGNORECASE)
        if word not in self._names:
            return None if continues_a_statement and section != "bounds" else (section, rest)
        if continues_a_statement or (line[0].isspace() and self._section in _LISTS):
            return None
        if self._section in _LISTS:
            raise error_at(number, f"{word!r} could be a variable or the heading of a section; rename the variable")
        return section, rest

    def _tokens(self, line: str, number: int) -> Iterator[Token]:
        """Yield the tokens of a line that holds neither a heading nor a comment."""
        pieces = line.split() if self._names_are_spaced else [line]
        names = self._spaced_names(pieces, number) if self._names_are_spaced else set()
        for k, piece in enumerate(pieces):
            if k in names:
                self._names.add(piece)
                yield Token("name", piece, number)
                continue
            for found in _TOKEN.finditer(piece):
                yield from self._classified(found, number)

    def _spaced_names(self, words: list[str], number: int) -> set[int]:
        """Return the positions of the variables among the words of a line that Gurobi, HiGHS or SCIP wrote."""
        if self._section in _LISTS:
            return possible_names(words)
        if self._section != "bounds":
            # HiGHS may break a line between a coefficient and its variable, so that coefficient is put in front again.
            carried = [] if self._section_is_empty else self._open_coefficient
            names = {
                k - len(carried) for k in names_in_terms([*carried, *words], omits_unit_coefficients=self.by_gurobi)
            }
            ends_in_a_term = len(words) - 1 not in names and not re.search(_COMPARISON, "".join(words[-2:]))
            self._open_coefficient = words[-1:] if ends_in_a_term else []
            return names
        with at(f"line {number}"):
            return names_in_bound(words, self._names, name_comes_first=self.by_gurobi)

    def _classified(self, found: re.Match[str], line: int) -> Iterator[Token]:
        """Yield the token that a match stands for, or raise `InputError` if an LP has no such token."""
        match found.lastgroup, found[found.lastgroup or 0]:
            case "number", text:
                yield Token("number", text, line)
            case "sign", text:
                yield Token("sign", "+" if text == "+" else "-", line)
            case "name", text if len(text) > _LONGEST_NAME:
                raise error_at(line, f"a name is longer than {_LONGEST_NAME:,} characters")
            case "name", text:
                # A comma may follow a name in a list of variables, and a parenthesis may close a sum that it ends.
                name = text.rstrip(",")
                closing = 0
                while name.endswith(")") and name.count(")") > name.count("(") and not self.written_by_a_tool:
                    name = name[:-1]
                    closing += 1
                if name not in self._names:
                    self._check_name(name, line)
                    self._names.add(name)
                yield Token("name", name, line)
                yield from [Token(")", ")", line)] * closing
                if text.endswith(","):
                    yield Token("comma", ",", line)
            case "label", text:
                yield Token("label", text, line)
            case "comparison", text:
                yield Token("comparison", _COMPARISONS.get(text, text), line)
            case "times", text:
                yield Token("times", text, line)
            case "comma", text:
                yield Token("comma", text, line)
            case "parenthesis", text:
                yield Token("(" if text == "(" else ")", text, line)
            case "indicator", _:
                raise error_at(line, "an indicator constraint (->) is not linear programming, and is refused")
            case _, "[" | "^":
                raise error_at(line, QUADRATIC)
            case _, text:
                raise error_at(line, f"did not expect {text!r}; a constraint's name is one word, followed by one colon")

    def _check_name(self, name: str, line: int) -> None:
        """Raise `InputError` if what looks like a new variable is more likely a piece of arithmetic or punctuation."""
        if self.written_by_a_tool and name[0] not in "#;":
            return
        depths = list(accumulate({"(": 1, ")": -1}.get(character, 0) for character in name))
        if min(depths) < 0 or depths[-1]:
            raise error_at(
                line, f"{name!r} has unbalanced parentheses; only a number may multiply a sum, from the left"
            )
        if name.startswith(("#", "//", "/*", "%")) or name == "/":
            raise error_at(line, f"did not expect {name!r}; {_HINTS.get(name, _ABOUT_COMMENTS)}")
        if name.startswith("/") or re.search(r"/[0-9.]+$", name):
            raise error_at(line, f"{name!r} looks like a division; write x/2 as 1/2 x, or as 0.5 x")
        if ";" in (name[0], name[-1]):
            raise error_at(line, "did not expect ';'. This is the CPLEX LP format, not that of lp_solve")
        if name.endswith(("²", "³")):
            raise error_at(line, QUADRATIC)
        if not (name[0].isalpha() or name[0] in "_~"):
            raise error_at(line, f"did not expect {name!r}; a variable's name starts with a letter or '_'")
