"""Writing an LP or a MILP in free MPS, so that the fuzzer's findings can be given to any solver."""

from collections.abc import Collection
from decimal import Context, Decimal

from ...certificates.linear import Bound, LinearProgram
from ...certificates.rationals import Rational
from ...core.numbers import is_printed_double
from ...core.writing import MARK


def _row_type(low: Bound, high: Bound) -> str:
    """Return the MPS type of a row with these bounds. With two different ones it is G, and needs an entry in RANGES."""
    if low is None:
        return "N" if high is None else "L"
    return "E" if low == high else "G"


def _format_number(value: Rational) -> str:
    """Return the value as a decimal, which is exact if it needs at most 200 significant digits."""
    text = f"{Context(prec=200).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
    if value.denominator != 1 and is_printed_double(text):
        # The reader takes exactly 17 digits for a printed double and shortens them. A trailing zero prevents that.
        digits, letter, exponent = text.partition("e")
        return f"{digits}0{letter}{exponent}"
    return text


def _bound_lines(j: int, low: Bound, high: Bound, *, is_integer: bool) -> list[str]:
    """Return the lines of the BOUNDS section for variable j."""
    if low is not None:
        lines = [f" LO BOUND X{j} {_format_number(low)}"]
    elif high is None:
        lines = [f" FR BOUND X{j}"]
    else:
        lines = [f" MI BOUND X{j}"]
    if high is not None:
        lines.append(f" UP BOUND X{j} {_format_number(high)}")
    elif is_integer and low is not None:
        # Without this line, some readers would give an integer variable the upper bound 1.
        lines.append(f" PL BOUND X{j}")
    return lines


def format_mps(lp: LinearProgram, integer: Collection[int] = ()) -> str:
    """Return the text of a free MPS file for an LP, in which the variables at the positions `integer` are integer.

    The variables are named X0, X1, … and the rows R0, R1, …. Numbers with a finite decimal form, as every float has,
    are written exactly, up to 200 significant digits.
    """
    rows = [" N COST"]
    columns = [[f" X{j} COST {_format_number(c)}"] for j, c in enumerate(lp.cost)]
    # By convention, the right-hand side of the objective row is minus the objective's constant.
    right_hand_sides = [f" RHS COST {_format_number(-lp.offset)}"] if lp.offset else []
    ranges = []
    for i, (terms, low, high) in enumerate(lp.rows):
        rows.append(f" {_row_type(low, high)} R{i}")
        for j, a in terms.items():
            columns[j].append(f" X{j} R{i} {_format_number(a)}")
        rhs = high if low is None else low
        if rhs:
            right_hand_sides.append(f" RHS R{i} {_format_number(rhs)}")
        if low is not None and high is not None and low != high:
            ranges.append(f" RANGE R{i} {_format_number(high - low)}")
    bounds = []
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        bounds += _bound_lines(j, low, high, is_integer=j in integer)
    for j in integer:
        columns[j] = [" M 'MARKER' 'INTORG'", *columns[j], " M 'MARKER' 'INTEND'"]

    lines = [f"* {MARK}", "NAME CASE FREE"]
    if lp.maximize:
        lines += ["OBJSENSE", " MAX"]
    lines += ["ROWS", *rows, "COLUMNS"]
    for column in columns:
        lines += column
    lines += ["RHS", *right_hand_sides, "RANGES", *ranges, "BOUNDS", *bounds, "ENDATA"]
    return "\n".join(lines) + "\n"
