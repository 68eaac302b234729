"""Reading an LP or a MILP from a fixed or free MPS file, with its numbers taken exactly.

`program_files.read_program` calls `read_mps` for every command. Where solvers disagree on what a file
means, the reader follows the majority and leaves a note. Anything that is not linear is refused, and never ignored.
"""

from collections.abc import Callable
from pathlib import Path

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, magnitude
from ...core.clock import polled
from ...core.errors import InputError, SizeLimit, at, unknown
from ...core.notes import note
from ...core.text import decode, read_bytes
from ..named_program import NamedProgram
from ..program_numbers import INFINITE, MAX_ENTRIES, NumberReader, finite_or_none
from .dialects import CARD_WIDTH, NotFixed, dialect_of, fixed_fields, free_fields

# The sections of MPS extensions that go beyond LPs and MILPs.
_NOT_LINEAR = {
    *("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "PWLOBJ", "PWLNAM", "PWLCON", "GENCONS"),
    *("SOS", "SETS", "INDICATORS", "USERCUTS", "MODELCUTS", "SCENARIOS", "SLPDATA"),
}
# For each word that OBJSENSE accepts, whether it means to maximise.
_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
# Other spellings of section names.
_ALIASES = {"OBJSENS": "OBJSENSE", "DELAYEDROWS": "LAZYCONS"}
# The sections that come before ROWS. Their value may stand on the same line as their name.
_PREAMBLE = ("NAME", "OBJSENSE", "OBJNAME")
# Lower, upper, fixed, free, minus infinity, plus infinity, binary, integer lower, and integer upper.
_BOUND_TYPES = ("LO", "UP", "FX", "FR", "MI", "PL", "BV", "LI", "UI")


def read_mps(path: str | Path, *, every_digit: bool = False) -> NamedProgram:
    """Read an MPS file, which may be fixed or free, and may be gzipped. `every_digit` is as for `NumberReader`."""
    with at(path):
        lines = decode(read_bytes(Path(path)), Path(path)).split("\n")
        failures: list[tuple[int, InputError]] = []
        # Fixed MPS is tried first, because the free reader could mistake a name with a space in it for two fields.
        for fixed in (True, False):
            reader = _MpsReader(lines, fixed=fixed, every_digit=every_digit)
            try:
                named = reader.read()
            except SizeLimit:
                raise
            except InputError as error:
                lines_read = 0 if isinstance(error, NotFixed) else reader.line_number
                failures.append((lines_read, error))
                continue
            for text in reader.notes:
                note(f"{Path(path).name}: {text}")
            return named
        # The reader that got further has the more useful error. On a tie, that is taken to be the free one.
        (fixed_lines_read, fixed_error), (free_lines_read, free_error) = failures
        raise fixed_error if fixed_lines_read > free_lines_read else free_error


class _MpsReader:
    """One attempt to read the lines of an MPS file, either as fixed or as free MPS."""

    def __init__(self, lines: list[str], *, fixed: bool, every_digit: bool) -> None:
        self.lines = lines
        self.fixed = fixed
        self.numbers = NumberReader(self._note, every_digit=every_digit)
        self.dialect = dialect_of(lines)

        self.line_number = 0
        self.section = ""
        self.last_name = ""
        """The column or set name of the previous line, which a line with an empty name field repeats."""
        self.in_integers = False
        """True between the markers INTORG and INTEND, where columns are integer."""
        self.entry_count = 0
        self.notes: dict[str, None] = {}
        """The notes for the user, as an ordered set. They are passed on only if this attempt succeeds."""

        self.name = ""
        self.objective = ""
        """The name of the objective row."""
        self.maximize = self.dialect.maximize
        self.row_types: dict[str, str] = {}
        """The type N, G, L or E of each row, by its name."""
        self.terms: dict[str, dict[int, Rational]] = {}
        """The coefficients of each row, by the row's name and the column's position."""
        self.columns: dict[str, int] = {}
        """The position of each column, by its name."""
        self.integer: set[int] = set()
        self.row_values: dict[str, dict[str, Rational]] = {"RHS": {}, "RANGES": {}}
        """The entries of the sections RHS and RANGES, by the row's name."""
        self.first_sets: dict[str, str] = {}
        """The name of the first set in each of the sections RHS, RANGES and BOUNDS."""
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}

        self.handlers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._read_name,
            "OBJSENSE": self._read_sense,
            "OBJNAME": self._read_objective_name,
            "ROWS": self._read_row,
            "LAZYCONS": self._read_row,  # A solver adds lazy constraints late, but they must hold like any other.
            "COLUMNS": self._read_column,
            "RHS": self._read_rhs_or_range,
            "RANGES": self._read_rhs_or_range,
            "BOUNDS": self._read_bound,
        }
        """For each section, the method that reads the fields of one of its lines."""

    def read(self) -> NamedProgram:
        """Read all the lines and return the problem. After an `InputError`, `line_number` says how far it got."""
        ended = False
        noted_trailing_text = False
        for number, line in enumerate(polled(self.lines, 1000), 1):
            self.line_number = number
            words = line.split()
            if not words or self._is_comment(line, words):
                continue
            with at(f"line {self.line_number}"):
                head = words[0].upper()
                # This is checked after ENDATA too, so that a quadratic part that is appended there is not ignored.
                if head in _NOT_LINEAR and (len(words) == 1 or not line[0].isspace()):
                    raise InputError(f"the section {head} is not linear programming, and is refused")
                if ended:
                    if not noted_trailing_text:
                        noted_trailing_text = True
                        self._note(f"what follows ENDATA, from line {self.line_number} on, is ignored")
                elif head == "ENDATA" and (len(words) == 1 or not line[len("ENDATA") : CARD_WIDTH].strip()):
                    ended = True
                else:
                    self._read_line(line, words)
        if not ended:
            raise InputError("there is no ENDATA line; the file may be cut short")
        return self._build_program()

    def _note(self, text: str) -> None:
        self.notes[text] = None

    def _is_comment(self, line: str, words: list[str]) -> bool:
        """Return whether a non-blank line is a comment.

        A star as the very first character starts a comment. An indented star usually does too, but it may also start a
        name, such as Xpress's *RHS*. It is taken for a name if the line looks like data: its third word is a number.
        """
        if not words[0].startswith("*"):
            return False
        if line[0] == "*" or not words[0].strip("*") or self.section not in ("COLUMNS", "RHS", "RANGES"):
            return True
        return len(words) < 3 or not words[2].lstrip("+-.")[:1].isdigit()

    def _read_line(self, line: str, words: list[str]) -> None:
        """Start a new section if the line is a section heading, and otherwise pass it to the current section."""
        head = _ALIASES.get(words[0].upper(), words[0].upper())
        # In fixed MPS a word is alone on its line even if a sequence number follows.
        alone = len(words) == 1 or (self.fixed and not line[len(words[0]) : CARD_WIDTH].strip())
        states_sense = head == "OBJSENSE" and len(words) == 2 and words[1].upper() in _SENSES
        # Once there are rows, a word such as NAME with more after it is the name of a column or a set.
        is_preamble_heading = head in _PREAMBLE and not self.row_types
        if states_sense or is_preamble_heading or (alone and head in self.handlers):
            self.section = head
            self.last_name = ""
            if not alone:
                self.handlers[head](words[1:])
        elif not self.section or (alone and self.section != "OBJNAME" and head not in _SENSES):
            # Only the objective's name and its sense may be a single word without being a section heading.
            raise unknown("section", words[0], self.handlers)
        elif self.section == "NAME":
            raise InputError("expected the section ROWS")
        elif self.section in _PREAMBLE:
            self.handlers[self.section](words)
        elif self.fixed:
            self.handlers[self.section](fixed_fields(line, self.section))
        else:
            self.handlers[self.section](free_fields(line, self.row_types, self.columns))

    def _read_name(self, fields: list[str]) -> None:
        """Read the problem's name, without the word FREE by which some writers mark free MPS."""
        self.name = " ".join(fields).removesuffix("FREE").strip()

    def _read_sense(self, fields: list[str]) -> None:
        if fields[0].upper() not in _SENSES:
            raise unknown("objective sense", fields[0], ["MIN", "MAX"])
        self.maximize = _SENSES[fields[0].upper()]
        if self.dialect.maximize not in (None, self.maximize):
            self._note("OBJSENSE contradicts the comment *SENSE, and was followed")

    def _read_objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _read_row(self, fields: list[str]) -> None:
        """Read a row's type and name. The first row of type N is the objective, unless OBJNAME has named another."""
        row_type = fields[0].upper()
        # In a multi-objective file, an objective's name is followed by its priority, its weight and two tolerances.
        if row_type == "N" and len(fields) == 6:
            raise InputError("a model with several objectives is refused; keep one row of type N, with its name alone")
        # A lazy constraint may have a third field, which is only a hint for the solver.
        field_counts = (2, 3) if self.section == "LAZYCONS" else (2,)
        if len(fields) not in field_counts or row_type not in ("N", "G", "L", "E"):
            raise InputError("a row is a type (N, G, L or E) and a name")
        name = fields[1]
        if name in self.row_types:
            raise InputError(f"the row {name!r} is declared twice")
        self.row_types[name] = row_type
        self.terms[name] = {}
        if row_type == "N" and not self.objective:
            self.objective = name

    def _row_value_pairs(self, fields: list[str], parse: Callable[[str], Rational]) -> list[tuple[str, Rational]]:
        """Return the one or two pairs of a row's name and a number that end a line of COLUMNS, RHS or RANGES."""
        if len(fields) not in (2, 4):
            raise InputError("expected one or two pairs of a row and a value")
        for row in fields[::2]:
            if row not in self.row_types:
                raise unknown("row", row, self.row_types)
        return list(zip(fields[::2], map(parse, fields[1::2]), strict=True))

    def _read_column(self, fields: list[str]) -> None:
        """Read a line of COLUMNS: up to two coefficients of a column, or a marker that starts or ends integer ones."""
        unquoted = [field.strip("'\"").upper() for field in fields[1:]]
        if "MARKER" in unquoted and unquoted[-1] in ("INTORG", "INTEND"):
            self.in_integers = unquoted[-1] == "INTORG"
            return
        if "'MARKER'" in (field.upper() for field in fields):
            raise InputError(f"the marker {fields[-1]} is not linear programming, and is refused")
        if len(fields) % 2 == 0 and fields[0] in self.row_types:
            # The line starts with a row, so it continues the column of the line above.
            fields = ["", *fields]
        name = fields[0] or self.last_name
        self.last_name = name
        if not name:
            raise InputError("the first entry has no column name")
        j = self.columns.setdefault(name, len(self.columns))
        if self.in_integers:
            self.integer.add(j)
        for row, value in self._row_value_pairs(fields[1:], self._parse_number):
            if j in self.terms[row]:
                raise InputError(f"the column {name!r} has two entries in the row {row!r}")
            self.terms[row][j] = value
            self.entry_count += 1
        if self.entry_count > MAX_ENTRIES:
            raise SizeLimit(f"the matrix is past the limit of {MAX_ENTRIES:,} entries")

    def _in_first_set(self, name: str) -> bool:
        """Return whether a line with this set name belongs to the first set of its section, and leave a note if not.

        A file may hold several named sets of right-hand sides, ranges or bounds. By convention only the first counts.
        """
        name = name or self.last_name
        self.last_name = name
        if not name or self.first_sets.setdefault(self.section, name) == name:
            return True
        self._note(f"the {self.section} set {name!r} is ignored, as only the first one counts")
        return False

    def _parse_number(self, text: str) -> Rational:
        """Return a number's exact value, or for a printed double of 17 digits its shortest form; see `read_mps`."""
        if text[-1].isdigit():
            text = text.replace("D", "E").replace("d", "e")  # Fortran writes an exponent with the letter D.
        return self.numbers.number(text, self.line_number)

    def _parse_bound(self, text: str) -> Rational:
        """Return a bound, right-hand side or range. The word "inf" or "infinity" gives ±`INFINITE`."""
        word = text.lower()
        if word.lstrip("+-") in ("inf", "infinity"):
            return -INFINITE if word[0] == "-" else INFINITE
        value = self._parse_number(text)
        self.numbers.note_if_infinite(value)
        return value

    def _read_rhs_or_range(self, fields: list[str]) -> None:
        """Read a line of RHS or RANGES: an optional set name, and one or two pairs of a row and a value."""
        has_set_name = len(fields) % 2 == 1
        set_name, *rest = fields if has_set_name else ["", *fields]
        pairs = self._row_value_pairs(rest, self._parse_bound)
        if self._in_first_set(set_name):
            values = self.row_values[self.section]
            for row, value in pairs:
                if row in values:
                    raise InputError(f"the row {row!r} has two entries in {self.section}")
                values[row] = value

    def _read_bound(self, fields: list[str]) -> None:
        """Read a line of BOUNDS: a type, an optional set name, a column, and a value if the type needs one."""
        bound_type = fields[0].upper()
        rest = fields[1:]
        if bound_type in ("SC", "SI"):
            column = next((field for field in rest if field in self.columns), "")
            raise InputError(f"the bound {bound_type} makes {column!r} semi-continuous, which is refused")
        if bound_type not in _BOUND_TYPES:
            raise unknown("bound type", bound_type, _BOUND_TYPES)
        has_value = bound_type in ("LO", "UP", "FX", "LI", "UI") or len(rest) == 3
        if bound_type == "BV" and len(rest) == 2 and rest[0] in self.columns and rest[1] not in self.columns:
            has_value = True  # The two fields are a column and a value, not a set and a column.
        value = self._parse_bound(rest.pop()) if has_value and rest else 0
        if len(rest) not in (1, 2):
            raise InputError("a bound is a type, a set, a column and a value")
        set_name = rest[0] if len(rest) == 2 else ""
        column = rest[-1]
        if column not in self.columns and not self.dialect.or_tools:
            raise unknown("column", column, self.columns)
        if self._in_first_set(set_name):
            self._apply_bound(bound_type, column, value)

    def _apply_bound(self, bound_type: str, column: str, value: Rational) -> None:
        """Set the bounds and the integrality that one line of BOUNDS gives a column."""
        j = self.columns.setdefault(column, len(self.columns))
        owner = f"the column {column!r}"
        if bound_type in ("BV", "LI", "UI"):
            self.integer.add(j)
        if bound_type == "BV":
            self.lower[j], self.upper[j] = 0, 1
        if bound_type in ("LO", "LI", "FX"):
            self.lower[j] = finite_or_none(value, -1, owner)
        if bound_type in ("UP", "UI", "FX"):
            self.upper[j] = finite_or_none(value, 1, owner)
        if bound_type in ("FR", "MI"):
            self.lower[j] = None
        if bound_type in ("FR", "PL"):
            self.upper[j] = None

    def _build_program(self) -> NamedProgram:
        """Return the problem that has been read, with the conventional defaults for whatever the file leaves open."""
        if not self.columns:
            raise InputError("the file has no columns")
        if self.objective and self.row_types.get(self.objective) != "N":
            raise InputError(f"OBJNAME {self.objective!r} is not a row of type N")
        self._make_unbounded_integers_binary()
        self._free_columns_with_negative_upper_bounds()
        self._note_ignored_rows()
        if self.dialect.doubtful_sense and self.maximize is None:
            self._note(f"{self.dialect.doubtful_sense}, so this minimises; to maximise, add the line OBJSENSE MAX")
        names = [name for name, row_type in self.row_types.items() if row_type != "N"]
        cost = self.terms.get(self.objective, {})
        n = len(self.columns)
        program = LinearProgram(
            cost=tuple(cost.get(j, 0) for j in range(n)),
            rows=tuple(map(self._constraint, names)),
            lower=tuple(self.lower.get(j, 0) for j in range(n)),
            upper=tuple(self.upper.get(j) for j in range(n)),
            maximize=bool(self.maximize),
            offset=self._objective_constant(),
        )
        return NamedProgram(program, tuple(self.columns), tuple(names), self.name, tuple(sorted(self.integer)))

    def _make_unbounded_integers_binary(self) -> None:
        """Give the upper bound 1 to each integer column with no entry in BOUNDS, with a note, as solvers disagree."""
        without_bounds = [j for j in self.integer if j not in self.lower and j not in self.upper]
        if not without_bounds:
            return
        self.upper |= dict.fromkeys(without_bounds, 1)
        example = list(self.columns)[min(without_bounds)]
        self._note(
            f"{len(without_bounds):,} integer columns have no bounds, such as {example!r}, and are taken to be 0 or 1, "
            "as most solvers take them; give such a column the bound PL if it has no upper one"
        )

    def _free_columns_with_negative_upper_bounds(self) -> None:
        """Remove the default lower bound of 0 from each column whose upper bound is negative, with a note."""
        for column, j in self.columns.items():
            if j not in self.lower and (self.upper.get(j) or 0) < 0:
                self.lower[j] = None
                self._note(f"{column!r} has a negative upper bound and no lower one, so it is free below")

    def _note_ignored_rows(self) -> None:
        """Leave a note if there are rows of type N besides the objective."""
        ignored = [name for name, row_type in self.row_types.items() if row_type == "N" and name != self.objective]
        if ignored:
            listed = ", ".join(map(repr, ignored[:5])) + (", …" if len(ignored) > 5 else "")
            self._note(f"{self.objective!r} is the objective; the other rows of type N are ignored: {listed}")

    def _objective_constant(self) -> Rational:
        """Return the objective's constant: minus the right-hand side of its row, but with no minus for GLPK."""
        rhs = self.row_values["RHS"].get(self.objective, 0)
        if rhs and self.dialect.glpk:
            self._note("GLPK wrote this file, so the objective's right-hand side is its constant, not minus it")
            return rhs
        return -rhs

    def _constraint(self, name: str) -> Row:
        """Return the named row as a constraint with a lower and an upper bound.

        With the right-hand side b and an entry R in RANGES, a row of type G lies in [b, b + |R|], and one of type L in
        [b − |R|, b]. A row of type E is treated as G if R > 0, and as L if R < 0.
        """
        row_type = self.row_types[name]
        rhs = self.row_values["RHS"].get(name, 0)
        span = self.row_values["RANGES"].get(name)
        if row_type == "E" and span:
            row_type = "G" if span > 0 else "L"
        low: Bound = None if row_type == "L" else rhs
        high: Bound = None if row_type == "G" else rhs
        if span is not None and magnitude(span) < INFINITE:
            if row_type == "L":
                low = rhs - magnitude(span)
            else:
                high = rhs + magnitude(span)
        terms = {j: a for j, a in self.terms[name].items() if a}
        owner = f"the row {name!r}"
        return Row(terms, finite_or_none(low, -1, owner), finite_or_none(high, 1, owner))
