"""Building an LP or a MILP from the statements of an LP file. docs/models.md describes the format.

Where solvers disagree on what a file means, the reader takes the plain meaning and leaves a note. Anything that is not
linear is refused, and never ignored.
"""

import re
from pathlib import Path

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational
from ...core.errors import InputError, at
from ...core.notes import note
from ...core.numbers import brief
from ...core.text import decode, read_bytes
from ..named_program import NamedProgram
from ..program_numbers import NumberReader, finite_or_none
from .lexer import SENSES, Lexer, error_at
from .spaced_names import NUMBER
from .statements import Comparison, Expression, StatementParser
from .typing_errors import typing_notes

# The comment in which Gurobi, CPLEX, SCIP, GLPK, Pyomo or PuLP gives the problem's name.
_NAME_COMMENT = re.compile(
    r"^\\(?: Model |\s*Problem name\s*: |\* (?:Problem: |Source Pyomo model name=)?)(\S+)(?: \*\\)?$", re.MULTILINE
)
# GLPK cannot write a constant into the objective, and puts it into this comment.
_GLPK_CONSTANT = re.compile(r"^\\\* constant term = (\S+) \*\\$", re.MULTILINE)


def read_lp(path: str | Path, *, every_digit: bool = False) -> NamedProgram:
    """Read a file in the CPLEX LP format, which may be gzipped. `every_digit` is as for `NumberReader`."""
    with at(path):
        text = decode(read_bytes(Path(path)), Path(path))
        return parse_lp(text, Path(path).name, every_digit=every_digit, is_file=True)


def parse_lp(text: str, source: str, *, every_digit: bool = False, is_file: bool = False) -> NamedProgram:
    """Read a problem from text in the CPLEX LP format. `source` names the text in notes.

    Only a file can be cut short unnoticed, so only there does a missing `End` matter.
    """
    reader = _LpReader(text, every_digit)
    named = reader.read(is_file)
    for message in reader.notes:
        note(f"{source}: {message}")
    return named


class _LpReader:
    """The parts of a problem, as they are collected section by section."""

    def __init__(self, text: str, every_digit: bool) -> None:
        self.text = text
        self.notes: dict[str, None] = {}
        """The notes for the user, as an ordered set."""
        self.numbers = NumberReader(self._note, every_digit=every_digit)
        self.lexer = Lexer(text)
        self.parser = StatementParser(self.lexer, self.numbers)

        self.columns: dict[str, int] = {}
        """The position of each variable, in the order of first appearance."""
        self.only_on_the_right: dict[str, int] = {}
        """For each variable that has so far been only on right-hand sides, the first line of that."""
        self.objective = Expression()
        self.constraints: list[tuple[str | None, Row, Rational]] = []
        """Each constraint's name if it has one, its row, and the constant that stood on its left."""
        self.variables_on_both_sides: list[int] = []
        """The positions of the constraints that were written with variables on both sides."""
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}
        self.integer: set[int] = set()
        self.binary: set[int] = set()

    def _note(self, text: str) -> None:
        self.notes[text] = None

    def _note_once(self, topic: str, line: int, text: str) -> None:
        """Leave a note on the first line to which it applies. `topic` is a part of the text that identifies it."""
        if not any(topic in earlier for earlier in self.notes):
            self._note(f"line {line}: {text}")

    def read(self, is_file: bool) -> NamedProgram:
        parser = self.parser
        if not parser.at("heading") or parser.token.text not in SENSES:
            raise parser.unexpected("'minimize' or 'maximize', with which an LP file starts")
        maximize = parser.take().text == "maximize"
        self._read_objective()
        ended = False
        while parser.at("heading") and not ended:
            _, section, line = parser.take()
            ended = section == "end"
            if not ended:
                self._read_section(section, line)
        if not parser.at("end of text"):
            raise error_at(parser.token.line, "there is more text after End")
        if is_file and not ended:
            if self.lexer.written_by_a_tool:
                raise error_at(parser.token.line, "there is no End line; the file may be cut short")
            self._note("there is no End line, so make sure that the file is complete")
        return self._build_program(maximize)

    def _read_objective(self) -> None:
        parser = self.parser
        if re.search(r"^[ \t]*m\w+[ \t]+multi-objectives", self.text, re.IGNORECASE | re.MULTILINE):
            raise error_at(parser.last_line, "a model with several objectives (multi-objectives) is refused")
        parser.label()
        self.objective = parser.expression()
        if not parser.section_ended:
            raise parser.unexpected("+, - or the heading 'subject to' after the objective")
        self._columns_of(self.objective.terms)
        if comment := _GLPK_CONSTANT.search(self.text):
            line = self.text.count("\n", 0, comment.start()) + 1
            with at(f"line {line}"):
                self.objective.constant += self.numbers.number(comment[1], line)
            self._note(f"line {line}: GLPK's comment gives the objective a constant of {comment[1]}, which is included")

    def _read_section(self, section: str, line: int) -> None:
        """Read all the statements under one heading."""
        if section in SENSES:
            raise error_at(line, "a model with several objectives is refused")
        # HiGHS writes the heading of the semi-continuous section even if there is nothing under it.
        while not self.parser.section_ended:
            match section:
                case "subject to" | "lazy constraints":  # A solver adds lazy ones late, but they must hold too.
                    self._read_constraint()
                case "bounds":
                    self._read_bound()
                case "general" | "binary":
                    self._read_integer(section)
                case _:
                    raise error_at(line, f"the {section} section is not linear programming, and is refused")

    def _columns_of(self, terms: dict[str, Rational]) -> dict[int, Rational]:
        """Return the terms by the position of their variable. A variable that is new gets the next position."""
        return {self.columns.setdefault(name, len(self.columns)): a for name, a in terms.items()}

    def _read_constraint(self) -> None:
        parser = self.parser
        name = parser.label()
        line = parser.token.line
        written = parser.constraint()
        comparisons = [comparison.with_variables_on_the_left() for comparison in written]
        left, _, right = comparisons[0]
        if written[0].right.terms and parser.at("sign"):
            raise error_at(
                parser.token.line,
                "this line could continue the right-hand side above or start a new constraint; keep a right-hand side "
                "on one line, or give the new constraint a name",
            )
        if left.constant:
            self._note_once("constant on the left", line, "a constant on the left counts, though some solvers drop it")

        terms = self._columns_of(left.terms)
        for variable in left.terms:
            self.only_on_the_right.pop(variable, None)
        for variable in right.terms.keys() - self.columns.keys():
            self.only_on_the_right[variable] = parser.last_line
        for j, a in self._columns_of(right.terms).items():
            terms[j] = terms.get(j, 0) - a
        with at(f"line {line}"):
            lower, upper = self._limits(comparisons)
        if right.terms:
            self.variables_on_both_sides.append(len(self.constraints))
        self.constraints.append((name, Row({j: a for j, a in terms.items() if a}, lower, upper), left.constant))

    def _limits(self, comparisons: list[Comparison]) -> tuple[Bound, Bound]:
        """Return the lower and the upper limit that a constraint's comparisons put on its variable terms."""
        lower: Bound = None
        upper: Bound = None
        for left, operator, right in comparisons:
            self.numbers.note_if_infinite(right.constant)
            if operator != "<=" and finite_or_none(right.constant, -1, "the constraint") is not None:
                lower = right.constant - left.constant
            if operator != ">=" and finite_or_none(right.constant, 1, "the constraint") is not None:
                upper = right.constant - left.constant
        return lower, upper

    def _declared(self, name: str, section: str) -> int:
        """Return the position of a variable that a bound or a list names. A new one may be a typing error."""
        self.only_on_the_right.pop(name, None)
        if name not in self.columns and not self.lexer.written_by_a_tool:
            message = f"{name!r} is under {section}, but in neither the objective nor a constraint"
            self._note_once(f"under {section}, but", self.parser.last_line, message)
        return self.columns.setdefault(name, len(self.columns))

    def _read_bound(self) -> None:
        name, limits = self.parser.bound()
        j = self._declared(name, "bounds")
        with at(f"line {self.parser.last_line}"):
            for operator, value in limits:
                self.numbers.note_if_infinite(value)
                if operator != "<=":
                    self._set_bound(self.lower, j, finite_or_none(value, -1, repr(name)), name)
                if operator != ">=":
                    self._set_bound(self.upper, j, finite_or_none(value, 1, repr(name)), name)

    def _set_bound(self, bounds: dict[int, Bound], j: int, value: Bound, name: str) -> None:
        if bounds.get(j) is not None and bounds[j] != value:
            self._note_once("replaces", self.parser.last_line, f"this bound on {name!r} replaces an earlier one")
        bounds[j] = value

    def _read_integer(self, section: str) -> None:
        """Read one name of the section General or Binary."""
        if not self.parser.at("name"):
            raise self.parser.unexpected(f"the name of a variable under {section}")
        word = self.parser.take().text
        # A name may hold a comma, so "x,y" is a list only if it is no variable and its parts are.
        is_list = word not in self.columns and all(part in self.columns for part in word.split(","))
        for name in word.split(",") if is_list else [word]:
            j = self._declared(name, section)
            self.integer.add(j)
            if section == "binary":
                self.binary.add(j)
        if self.parser.token.text == ",":
            self.parser.take()

    def _build_program(self, maximize: bool) -> NamedProgram:
        if not self.columns:
            raise InputError("the problem has no variables")
        for name, line in self.only_on_the_right.items():
            # Otherwise a unit, as in "<= 400 kg", would become a variable that makes the constraint void.
            raise error_at(
                line,
                f"{name!r} occurs only on right-hand sides, so it may be a unit or a typing error; if it is a "
                "variable, move it to the left or give it a bound",
            )
        if self.lexer.by_gurobi and (
            numeric := next((name for name in self.columns if re.fullmatch(NUMBER, name)), "")
        ):
            self._note(f"a term that is only a number, such as {numeric}, is a variable in a file from Gurobi")
        lower, upper = zip(*(self._bounds_of(name, j) for name, j in self.columns.items()), strict=True)
        program = LinearProgram(
            cost=tuple(self.objective.terms.get(name, 0) for name in self.columns),
            rows=tuple(row for _, row, _ in self.constraints),
            lower=lower,
            upper=upper,
            maximize=maximize,
            offset=self.objective.constant,
        )
        if not self.lexer.written_by_a_tool:
            declared = {*self.lower, *self.upper, *self.integer}
            for text in typing_notes(self.text, program, self.columns, declared, has_integers=bool(self.integer)):
                self._note(text)
        names = self._constraint_names()
        constants = {name: constant for name, (_, _, constant) in zip(names, self.constraints, strict=True) if constant}
        title = _NAME_COMMENT.search(self.text, 0, 500)
        return NamedProgram(
            program,
            tuple(self.columns),
            tuple(names),
            title[1] if title else "",
            tuple(sorted(self.integer)),
            left_constants=constants,
            variables_on_both_sides={names[i] for i in self.variables_on_both_sides},
        )

    def _bounds_of(self, name: str, j: int) -> tuple[Bound, Bound]:
        """Return a variable's bounds. They are 0 and +∞ by default, and those of a binary one lie within [0, 1]."""
        lower, upper = self.lower.get(j, 0), self.upper.get(j)
        if j in self.binary:
            if lower is None or lower < 0 or (upper is not None and upper > 1):
                self._note(f"{name!r} is binary, so its wider bounds are narrowed to 0 and 1")
            return max(lower or 0, 0), 1 if upper is None else min(upper, 1)
        if j not in self.lower and upper is not None and upper < 0:
            self._note(
                f"{name!r} has the upper bound {brief(upper)} and the default lower bound 0, which no value meets; "
                f"for no lower bound write -inf <= {name} <= {brief(upper)}"
            )
        return lower, upper

    def _constraint_names(self) -> list[str]:
        """Return a distinct name for each constraint. Number k is called ck if it has none, and a repeat gets #k."""
        written = {name for name, _, _ in self.constraints}
        names: dict[str, None] = {}
        noted_repeat = False
        for number, (given, _, _) in enumerate(self.constraints, 1):
            name = given or f"c{number}"
            while name in names or (name != given and name in written):
                name += f"#{number}"
            if given and name != given and not noted_repeat:
                noted_repeat = True
                self._note(f"several constraints are called {given!r}, so the later ones get a number, as in {name!r}")
            names[name] = None
        return list(names)
