"""Reading MPS."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, magnitude
from ...core.clock import polled
from ...core.errors import InputError, SizeLimit, at, unknown
from ...core.notes import note
from ...core.numbers import as_meant, brief, exact, is_printed_double, shortening
from ...core.text import decode, read_bytes
from .dialects import NotFixed, dialect_of, fixed_fields, free_fields

MAX_ENTRIES = 2_000_000
_INFINITE = 10**20  # as for CPLEX, Gurobi, HiGHS, SCIP and Xpress
_PLAINLY_INFINITE = 10**30
_NOT_LINEAR = {
    *("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "PWLOBJ", "PWLNAM", "PWLCON", "GENCONS"),
    *("SOS", "SETS", "INDICATORS", "USERCUTS", "MODELCUTS", "SCENARIOS", "SLPDATA"),
}
_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
_ALIASES = {"OBJSENS": "OBJSENSE", "DELAYEDROWS": "LAZYCONS"}
_PREAMBLE = ("NAME", "OBJSENSE", "OBJNAME")
_BOUND_TYPES = ("LO", "UP", "FX", "FR", "MI", "PL", "BV", "LI", "UI")


@dataclass(frozen=True)
class NamedProgram:
    """A linear program with the names that its author gave. Variables and rows past the named ones are auxiliary."""

    program: LinearProgram
    variables: tuple[str, ...]
    rows: tuple[str, ...]
    name: str = ""
    integer: tuple[int, ...] = ()
    fill: Callable[[dict[str, Rational] | None], None] | None = None
    """Hands a solution back to the user's own variable objects."""
    rounded_data: bool = False
    """Whether some of its numbers came as floats that look like roundings of other numbers."""


def is_mps(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(".mps")


def read_mps(path: str | Path, *, every_digit: bool = False) -> NamedProgram:
    """Read an MPS file, gzipped or not. With `every_digit`, numbers of 17 digits are taken as they stand too."""
    with at(path):
        lines = decode(read_bytes(Path(path)), Path(path)).split("\n")
        failures: list[tuple[int, InputError]] = []
        # Fixed first: a name with a space in it can pass for two fields of a free line.
        for fixed in (True, False):
            reader = _MpsReader(lines, fixed=fixed, every_digit=every_digit)
            try:
                named = reader.read()
            except SizeLimit:
                raise
            except InputError as error:
                failures.append((0 if isinstance(error, NotFixed) else reader.line_number, error))
                continue
            for text in reader.notes:
                note(f"{Path(path).name}: {text}")
            return named
        raise max(reversed(failures), key=lambda failure: failure[0])[1]


class _MpsReader:
    def __init__(self, lines: list[str], *, fixed: bool, every_digit: bool) -> None:
        self.every_digit, self.shortened = every_digit, False
        self.lines, self.fixed, self.dialect = lines, fixed, dialect_of(lines)
        self.line_number, self.section, self.entries = 0, "", 0
        self.last_name = ""
        self.name, self.objective, self.maximize = "", "", self.dialect.maximize
        self.in_integers = False
        self.integer: set[int] = set()
        self.kinds: dict[str, str] = {}
        self.terms: dict[str, dict[int, Rational]] = {}
        self.columns: dict[str, int] = {}
        self.sides: dict[str, dict[str, Rational]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}
        self.notes: dict[str, None] = {}
        self.handlers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._name,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "LAZYCONS": self._row,  # held back by a solver, but binding all the same
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bounds,
        }

    def read(self) -> NamedProgram:
        ended, ignoring = False, False
        for number, line in enumerate(polled(self.lines, 1000), 1):
            self.line_number, words = number, line.split()
            if not words or self._is_comment(line, words):
                continue
            with at(f"line {self.line_number}"):
                head = words[0].upper()
                if head in _NOT_LINEAR and (len(words) == 1 or not line[0].isspace()):
                    raise InputError(f"the section {head} is not linear programming, and is refused")
                if ended and not ignoring:
                    ignoring = True
                    self.notes[f"what follows ENDATA, from line {self.line_number} on, is ignored"] = None
                ended = ended or (head == "ENDATA" and (len(words) == 1 or not line[6:72].strip()))
                if not ended:
                    self._line(line, words)
        if not ended:
            raise InputError("there is no ENDATA line; the file may be cut short")
        return self._finish()

    def _is_comment(self, line: str, words: list[str]) -> bool:
        """A star in column 1 starts a comment. Further in, it may start a name, as in Xpress's *RHS*."""
        if not words[0].startswith("*"):
            return False
        if line[0] == "*" or not words[0].strip("*") or self.section not in ("COLUMNS", "RHS", "RANGES"):
            return True
        return len(words) < 3 or not words[2].lstrip("+-.")[:1].isdigit()

    def _line(self, line: str, words: list[str]) -> None:
        head = _ALIASES.get(words[0].upper(), words[0].upper())
        alone = len(words) == 1 or (self.fixed and not line[len(words[0]) : 72].strip())
        states_sense = head == "OBJSENSE" and len(words) == 2 and words[1].upper() in _SENSES
        if states_sense or (head in _PREAMBLE and not self.kinds) or (alone and head in self.handlers):
            self.section, self.last_name = head, ""
            if not alone:
                self.handlers[head](words[1:])
        elif not self.section or (alone and self.section != "OBJNAME" and head not in _SENSES):
            raise unknown("section", words[0], self.handlers)
        elif self.section == "NAME":
            raise InputError("expected the section ROWS")
        elif self.section in _PREAMBLE:
            self.handlers[self.section](words)
        elif self.fixed:
            self.handlers[self.section](fixed_fields(line, self.section))
        else:
            self.handlers[self.section](free_fields(line, self.kinds, self.columns))

    def _name(self, fields: list[str]) -> None:
        self.name = " ".join(fields).removesuffix("FREE").strip()

    def _sense(self, fields: list[str]) -> None:
        if fields[0].upper() not in _SENSES:
            raise unknown("objective sense", fields[0], ["MIN", "MAX"])
        self.maximize = _SENSES[fields[0].upper()]
        if self.dialect.maximize not in (None, self.maximize):
            self.notes["OBJSENSE contradicts the comment *SENSE, and was followed"] = None

    def _objective(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise InputError("a model with several objectives is refused; keep one row of type N, with its name alone")
        if len(fields) not in ((2, 3) if self.section == "LAZYCONS" else (2,)) or kind not in ("N", "G", "L", "E"):
            raise InputError("a row is a type (N, G, L or E) and a name")
        name = fields[1]
        if name in self.kinds:
            raise InputError(f"the row {name!r} is declared twice")
        self.kinds[name], self.terms[name] = kind, {}
        if kind == "N" and not self.objective:
            self.objective = name

    def _pairs(self, fields: list[str], read: Callable[[str], Rational]) -> list[tuple[str, Rational]]:
        if len(fields) not in (2, 4):
            raise InputError("expected one or two pairs of a row and a value")
        for row in fields[::2]:
            if row not in self.kinds:
                raise unknown("row", row, self.kinds)
        return list(zip(fields[::2], map(read, fields[1::2]), strict=True))

    def _column(self, fields: list[str]) -> None:
        marks = [field.strip("'\"").upper() for field in fields[1:]]
        if "MARKER" in marks and marks[-1] in ("INTORG", "INTEND"):
            self.in_integers = marks[-1] == "INTORG"
            return
        if "'MARKER'" in (field.upper() for field in fields):
            raise InputError(f"the marker {fields[-1]} is not linear programming, and is refused")
        if len(fields) % 2 == 0 and fields[0] in self.kinds:
            fields = ["", *fields]
        name = self.last_name = fields[0] or self.last_name
        if not name:
            raise InputError("the first entry has no column name")
        j = self.columns.setdefault(name, len(self.columns))
        if self.in_integers:
            self.integer.add(j)
        for row, value in self._pairs(fields[1:], self._number):
            if j in self.terms[row]:
                raise InputError(f"the column {name!r} has two entries in the row {row!r}")
            self.terms[row][j] = value
            self.entries += 1
        if self.entries > MAX_ENTRIES:
            raise SizeLimit(f"the matrix is past the limit of {MAX_ENTRIES:,} entries")

    def _in_first_set(self, name: str) -> bool:
        """A file may hold several right-hand sides, ranges or bounds; by convention the first one counts."""
        name = self.last_name = name or self.last_name
        if not name or self.sets.setdefault(self.section, name) == name:
            return True
        self.notes[f"the {self.section} set {name!r} is ignored, as only the first one counts"] = None
        return False

    def _number(self, text: str) -> Rational:
        text = text.replace("D", "E").replace("d", "e") if text[-1].isdigit() else text
        if self.every_digit or not is_printed_double(text):
            return exact(text)
        value = as_meant(text)
        if not self.shortened and value != exact(text):
            self.shortened = True
            self.notes[f"line {self.line_number}: {shortening(text)}; add a zero at the end to keep every digit"] = None
        return value

    def _limit(self, text: str) -> Rational:
        word = text.lower()
        if word.lstrip("+-") in ("inf", "infinity"):
            return -_INFINITE if word[0] == "-" else _INFINITE
        value = self._number(text)
        if _INFINITE <= magnitude(value) < _PLAINLY_INFINITE:
            self.notes[f"a bound of {brief(_INFINITE)} or more in size is infinite, as it is for most solvers"] = None
        return value

    def _side(self, fields: list[str]) -> None:
        name, *rest = fields if len(fields) % 2 else ["", *fields]
        pairs = self._pairs(rest, self._limit)
        if self._in_first_set(name):
            for row, value in pairs:
                if row in self.sides[self.section]:
                    raise InputError(f"the row {row!r} has two entries in {self.section}")
                self.sides[self.section][row] = value

    def _bounds(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            column = next((field for field in rest if field in self.columns), "")
            raise InputError(f"the bound {kind} makes {column!r} semi-continuous, which is refused")
        if kind not in _BOUND_TYPES:
            raise unknown("bound type", kind, _BOUND_TYPES)
        valued = kind in ("LO", "UP", "FX", "LI", "UI") or len(rest) == 3
        if kind == "BV" and len(rest) == 2 and rest[0] in self.columns and rest[1] not in self.columns:
            valued = True  # a column and its value, with no set
        value = self._limit(rest.pop()) if valued and rest else 0
        if len(rest) not in (1, 2):
            raise InputError("a bound is a type, a set, a column and a value")
        if rest[-1] not in self.columns and not self.dialect.or_tools:
            raise unknown("column", rest[-1], self.columns)
        if not self._in_first_set(rest[0] if len(rest) == 2 else ""):
            return
        j = self.columns.setdefault(rest[-1], len(self.columns))
        what = f"the column {rest[-1]!r}"
        if kind in ("BV", "LI", "UI"):
            self.integer.add(j)
        if kind == "BV":
            self.lower[j], self.upper[j] = 0, 1
        kind = {"LI": "LO", "UI": "UP"}.get(kind, kind)
        if kind in ("LO", "FX", "FR", "MI"):
            self.lower[j] = _finite(value, -1, what) if kind in ("LO", "FX") else None
        if kind in ("UP", "FX", "FR", "PL"):
            self.upper[j] = _finite(value, 1, what) if kind in ("UP", "FX") else None

    def _finish(self) -> NamedProgram:
        if not self.columns:
            raise InputError("the file has no columns")
        if self.objective and self.kinds.get(self.objective) != "N":
            raise InputError(f"OBJNAME {self.objective!r} is not a row of type N")
        if bare := [j for j in self.integer if j not in self.lower and j not in self.upper]:
            self._bound_bare_integers(bare)
        for column, j in self.columns.items():
            if j not in self.lower and (self.upper.get(j) or 0) < 0:
                self.lower[j] = None
                self.notes[f"{column!r} has a negative upper bound and no lower one, so it is free below"] = None
        if spare := [name for name, kind in self.kinds.items() if kind == "N" and name != self.objective]:
            listed = ", ".join(map(repr, spare[:5])) + (", …" if len(spare) > 5 else "")
            self.notes[f"{self.objective!r} is the objective; the other rows of type N are ignored: {listed}"] = None
        if (doubt := self.dialect.doubtful_sense) and self.maximize is None:
            self.notes[f"{doubt}, so this minimises; to maximise, add the line OBJSENSE MAX"] = None
        names = [name for name, kind in self.kinds.items() if kind != "N"]
        cost, n = self.terms.get(self.objective, {}), len(self.columns)
        program = LinearProgram(
            cost=tuple(cost.get(j, 0) for j in range(n)),
            rows=tuple(map(self._constraint, names)),
            lower=tuple(self.lower.get(j, 0) for j in range(n)),
            upper=tuple(self.upper.get(j) for j in range(n)),
            maximize=bool(self.maximize),
            offset=self._constant(),
        )
        return NamedProgram(program, tuple(self.columns), tuple(names), self.name, tuple(sorted(self.integer)))

    def _bound_bare_integers(self, bare: list[int]) -> None:
        """Solvers disagree on a marked column with no bound of its own."""
        self.upper |= dict.fromkeys(bare, 1)
        self.notes[
            f"{len(bare):,} integer columns have no bounds, such as {list(self.columns)[min(bare)]!r}, and are taken "
            "to be 0 or 1, as most solvers take them; give such a column the bound PL if it has no upper one"
        ] = None

    def _constant(self) -> Rational:
        stated = self.sides["RHS"].get(self.objective, 0)
        if stated and self.dialect.glpk:
            self.notes["GLPK wrote this file, so the objective's right-hand side is its constant, not minus it"] = None
            return stated
        return -stated

    def _constraint(self, name: str) -> Row:
        kind, rhs, span = self.kinds[name], self.sides["RHS"].get(name, 0), self.sides["RANGES"].get(name)
        if kind == "E" and span:
            kind = "G" if span > 0 else "L"
        low: Bound = None if kind == "L" else rhs
        high: Bound = None if kind == "G" else rhs
        if span is not None and magnitude(span) < _INFINITE:
            low, high = (rhs - magnitude(span), rhs) if kind == "L" else (rhs, rhs + magnitude(span))
        terms = {j: a for j, a in self.terms[name].items() if a}
        return Row(terms, _finite(low, -1, f"the row {name!r}"), _finite(high, 1, f"the row {name!r}"))


def _finite(value: Bound, side: int, what: str) -> Bound:
    """None for an infinite bound on its own side: −1 for a lower one, and +1 for an upper one."""
    if value is None or side * value >= _INFINITE:
        return None
    if side * value <= -_INFINITE:
        raise InputError(f"{what} has an infinite bound that no value can meet")
    return value
