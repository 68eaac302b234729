"""Writing free MPS."""

from collections.abc import Collection
from decimal import Context, Decimal

from ...certificates.linear import Bound, LinearProgram
from ...certificates.rationals import Rational
from ...core.numbers import is_printed_double
from ...core.writing import MARK


def _row_type(low: Bound, high: Bound) -> str:
    if low is None:
        return "N" if high is None else "L"
    return "E" if low == high else "G"


def format_mps(lp: LinearProgram, integer: Collection[int] = ()) -> str:
    """Free-format MPS. Numbers with a finite decimal form, as every float has, are written exactly."""

    def text(value: Rational) -> str:
        written = f"{Context(prec=200).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
        if value.denominator != 1 and is_printed_double(written):  # one more digit says that all of them are meant
            digits, letter, exponent = written.partition("e")
            return f"{digits}0{letter}{exponent}"
        return written

    rows, rhs, ranges, bounds = [" N COST"], [f" RHS COST {text(-lp.offset)}"] if lp.offset else [], [], []
    columns = [[f" X{j} COST {text(c)}"] for j, c in enumerate(lp.cost)]
    for i, (terms, low, high) in enumerate(lp.rows):
        side = high if low is None else low
        rows.append(f" {_row_type(low, high)} R{i}")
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
        elif j in integer and low is not None:  # some readers would give it the upper bound 1
            bounds.append(f" PL BOUND X{j}")
    for j in integer:
        columns[j] = [" M 'MARKER' 'INTORG'", *columns[j], " M 'MARKER' 'INTEND'"]
    sense = ["OBJSENSE", " MAX"] if lp.maximize else []
    body = ["ROWS", *rows, "COLUMNS", *(line for column in columns for line in column), "RHS", *rhs]
    return "\n".join([f"* {MARK}", "NAME CASE FREE", *sense, *body, "RANGES", *ranges, "BOUNDS", *bounds, "ENDATA", ""])
