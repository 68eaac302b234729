"""Reading and writing linear programs in MPS, fixed or free, with decimals taken exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from pathlib import Path

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.numbers import Rational, magnitude
from ..core.errors import InputError, SizeLimit, at, unknown
from ..core.notes import note
from ..core.numbers import exact
from ..core.writing import MARK
from .text import decode, read_bytes

MAX_ENTRIES = 2_000_000
_INFINITE = 10**30
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_NOT_LINEAR = {"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "SOS", "SETS", "CSECTION", "INDICATORS", "GENCONS"}
_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}


@dataclass(frozen=True)
class NamedProgram:
    """A linear program with the names that its author gave."""

    program: LinearProgram
    variables: tuple[str, ...]
    rows: tuple[str, ...]
    name: str = ""


def is_mps(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(".mps")


def read_mps(path: str | Path) -> NamedProgram:
    """Read an MPS file, gzipped or not. Integer variables are refused, never relaxed."""
    with at(path):
        lines = decode(read_bytes(Path(path)), Path(path)).split("\n")
        try:
            return _Reader().read(lines, str.split)
        except SizeLimit:
            raise
        except InputError as error:
            # Fixed columns allow spaces in names.
            try:
                return _Reader().read(lines, _fixed)
            except InputError:
                raise error from None


def _fixed(line: str) -> list[str]:
    if any(line[gap].strip() for gap in (slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49))):
        raise InputError("not in fixed columns")
    if line[61:].strip():
        raise InputError("not in fixed columns")
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _number(text: str) -> Rational:
    return exact(text.replace("D", "E").replace("d", "e") if text[-1].isdigit() else text)


def _bound(text: str) -> Rational:
    word = text.lower()
    if word.lstrip("+-") in ("inf", "infinity"):
        return -_INFINITE if word[0] == "-" else _INFINITE
    return _number(text)


class _Reader:
    def __init__(self) -> None:
        self.name, self.objective, self.maximize, self.entries = "", "", False, 0
        self.kinds: dict[str, str] = {}
        self.terms: dict[str, dict[int, Rational]] = {}
        self.columns: dict[str, int] = {}
        self.sides: dict[str, dict[str, Rational]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}

    def read(self, lines: list[str], split: Callable[[str], list[str]]) -> NamedProgram:
        section = ""
        handlers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._name,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda fields: self._side("RHS", fields),
            "RANGES": lambda fields: self._side("RANGES", fields),
            "BOUNDS": self._bounds,
        }
        for number, line in enumerate(lines, 1):
            words = line.split()
            if not words or line.lstrip().startswith("*"):
                continue
            with at(f"line {number}"):
                head = words[0].upper()
                alone = len(words) == 1
                preamble = head in ("NAME", "OBJSENSE", "OBJNAME") and not self.kinds
                if head == "ENDATA" and alone:
                    return self._finish()
                if head in _NOT_LINEAR and (alone or not line[0].isspace()):
                    raise InputError(f"the section {head} is not linear programming, and is refused")
                if preamble or (alone and head in handlers):
                    section = head
                    if not alone:
                        handlers[section](words[1:])
                elif not section or (alone and section != "OBJNAME" and head not in _SENSES):
                    raise unknown("section", words[0], handlers)
                elif section == "NAME":
                    raise InputError("expected the section ROWS")
                else:
                    handlers[section](words if section.startswith("OBJ") else split(line) or words)
        raise InputError("there is no ENDATA line; the file may be cut short")

    def _name(self, fields: list[str]) -> None:
        self.name = fields[0]

    def _sense(self, fields: list[str]) -> None:
        if fields[0].upper() not in _SENSES:
            raise unknown("objective sense", fields[0], ["MIN", "MAX"])
        self.maximize = _SENSES[fields[0].upper()]

    def _objective(self, fields: list[str]) -> None:
        self.objective = fields[0]

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "G", "L", "E"):
            raise InputError("a row is a type (N, G, L or E) and a name")
        kind, name = fields[0].upper(), fields[1]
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
        if "'MARKER'" in (field.upper() for field in fields) or fields[-1].strip("'").upper() == "INTORG":
            raise InputError(
                f"the integer marker {fields[0]!r} (INTORG) is refused: only linear programs are solved; "
                "delete the MARKER lines if you want the relaxation"
            )
        j = self.columns.setdefault(fields[0], len(self.columns))
        for row, value in self._pairs(fields[1:], _number):
            if j in self.terms[row]:
                raise InputError(f"the column {fields[0]!r} has two entries in the row {row!r}")
            self.terms[row][j] = value
            self.entries += 1
        if self.entries > MAX_ENTRIES:
            raise SizeLimit(f"the matrix is past the limit of {MAX_ENTRIES:,} entries")

    def _in_first_set(self, section: str, name: str) -> bool:
        """A file may hold several right-hand sides, ranges or bounds; by convention the first one counts."""
        if not name or self.sets.setdefault(section, name) == name:
            return True
        note(f"the {section} set {name!r} is ignored, as only the first one counts")
        return False

    def _side(self, section: str, fields: list[str]) -> None:
        named = len(fields) % 2
        pairs = self._pairs(fields[named:], _bound)
        if self._in_first_set(section, fields[0] if named else ""):
            for row, value in pairs:
                if row in self.sides[section]:
                    raise InputError(f"the row {row!r} has two entries in {section}")
                self.sides[section][row] = value

    def _bounds(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            column = next((field for field in rest if field in self.columns), "")
            raise InputError(f"the bound {kind} makes {column!r} integer or semi-continuous, which is refused")
        if kind not in ("LO", "UP", "FX", "FR", "MI", "PL"):
            raise unknown("bound type", kind, ["LO", "UP", "FX", "FR", "MI", "PL"])
        valued = kind in ("LO", "UP", "FX") or len(rest) == 3
        value = _bound(rest.pop()) if valued and rest else 0
        if len(rest) not in (1, 2):
            raise InputError("a bound is a type, a set, a column and a value")
        if rest[-1] not in self.columns:
            raise unknown("column", rest[-1], self.columns)
        if not self._in_first_set("BOUNDS", rest[0] if len(rest) == 2 else ""):
            return
        j = self.columns[rest[-1]]
        if kind in ("LO", "FX", "FR", "MI"):
            self.lower[j] = value if kind in ("LO", "FX") and value > -_INFINITE else None
        if kind in ("UP", "FX", "FR", "PL"):
            self.upper[j] = value if kind in ("UP", "FX") and value < _INFINITE else None

    def _finish(self) -> NamedProgram:
        if not self.columns:
            raise InputError("the file has no columns")
        if self.objective and self.kinds.get(self.objective) != "N":
            raise InputError(f"OBJNAME {self.objective!r} is not a row of type N")
        for column, j in self.columns.items():
            if j not in self.lower and (self.upper.get(j) or 0) < 0:
                self.lower[j] = None
                note(f"{column!r} has a negative upper bound and no lower one, so it is free below")
        names = [name for name, kind in self.kinds.items() if kind != "N"]
        cost, n = self.terms.get(self.objective, {}), len(self.columns)
        program = LinearProgram(
            cost=tuple(cost.get(j, 0) for j in range(n)),
            rows=tuple(map(self._constraint, names)),
            lower=tuple(self.lower.get(j, 0) for j in range(n)),
            upper=tuple(self.upper.get(j) for j in range(n)),
            maximize=self.maximize,
            offset=-self.sides["RHS"].get(self.objective, 0),
        )
        return NamedProgram(program, tuple(self.columns), tuple(names), self.name)

    def _constraint(self, name: str) -> Row:
        kind, rhs, span = self.kinds[name], self.sides["RHS"].get(name, 0), self.sides["RANGES"].get(name)
        if kind == "E" and span:
            kind = "G" if span > 0 else "L"
        width = None if span is None or magnitude(span) >= _INFINITE else magnitude(span)
        low: Bound = rhs if kind != "L" else None if width is None else rhs - width
        high: Bound = rhs if kind != "G" else None if width is None else rhs + width
        return Row(
            {j: a for j, a in self.terms[name].items() if a},
            None if low is None or low <= -_INFINITE else low,
            None if high is None or high >= _INFINITE else high,
        )


def format_mps(lp: LinearProgram) -> str:
    """Free-format MPS. Numbers with a finite decimal form, as every float has, are written exactly."""

    def text(value: Rational) -> str:
        return f"{Context(prec=200).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"

    rows, rhs, ranges, bounds = [" N COST"], [f" RHS COST {text(-lp.offset)}"] if lp.offset else [], [], []
    columns = [[f" X{j} COST {text(c)}"] for j, c in enumerate(lp.cost)]
    for i, (terms, low, high) in enumerate(lp.rows):
        side = high if low is None else low
        rows.append(f" {'N' if side is None else 'E' if low == high else 'L' if low is None else 'G'} R{i}")
        for j, a in terms.items():
            columns[j].append(f" X{j} R{i} {text(a)}")
        if side:
            rhs.append(f" RHS R{i} {text(side)}")
        if low is not None and high is not None and low != high:
            ranges.append(f" RANGE R{i} {text(high - low)}")
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        bounds.append(
            f" LO BOUND X{j} {text(low)}" if low is not None else f" {'FR' if high is None else 'MI'} BOUND X{j}"
        )
        if high is not None:
            bounds.append(f" UP BOUND X{j} {text(high)}")
    sense = ["OBJSENSE", " MAX"] if lp.maximize else []
    body = ["ROWS", *rows, "COLUMNS", *(line for column in columns for line in column), "RHS", *rhs]
    return "\n".join([f"* {MARK}", "NAME CASE", *sense, *body, "RANGES", *ranges, "BOUNDS", *bounds, "ENDATA", ""])
