import contextlib
import gzip
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import InputError
from dualcheck import generators as gen
from dualcheck.core.notes import collecting
from dualcheck.files.mps import format_mps, read_mps
from dualcheck.lp.highs import quiet_highs

SAMPLE = """* a comment
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  COST
 L  BELOW
 G  ABOVE
 E  UP
 E  DOWN
 N  SPARE
COLUMNS
    X         COST      0.1            BELOW     1
    X         ABOVE     1.D0           SPARE     7
    Y         COST      .2             UP        1
    Z         COST      -1             DOWN      1
    W         COST      1
RHS
    RHS       COST      -5             BELOW     4
    RHS       UP        1              DOWN      1
RANGES
    RNG       BELOW     3              ABOVE     -2.5
    RNG       UP        2              DOWN      -2
BOUNDS
 MI BND       Z
 UP BND       W         -3
 UP BND       X         1e30
ENDATA
"""


def test_ranges_bounds_constant_and_sense(write):
    with collecting() as notes:
        lp = read_mps(write("a.mps", SAMPLE)).program
    assert [row[1:] for row in lp.rows] == [(1, 4), (0, Fraction(5, 2)), (1, 3), (-1, 1)]
    assert list(zip(lp.lower, lp.upper, strict=True)) == [(0, None), (0, None), (None, None), (None, -3)]
    assert dualcheck.solve_lp(lp).value == 5 + Fraction(1, 4) + Fraction(3, 5) + 1 - 3
    assert "free below" in notes[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("BELOW", "B LOW"),
        lambda text: text.replace("RHS       ", " " * 10),
        lambda text: "\n".join(" ".join(line.split()) for line in text.split("\n")),
    ],
)
def test_other_forms(write, cli, change):
    assert (
        '"exact": "77/20"'
        in cli("solve", write("a.MPS.gz", change(SAMPLE)), "--certificate", "proof.json", "--json").stdout
    )
    assert cli("check", "proof.json", "--model", "a.MPS.gz").exit_code == 0
    assert cli("check", "proof.json", "--model", write("b.mps", SAMPLE.replace("0.1", "0.3"))).exit_code == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("COLUMNS\n", "COLUMNS\n    M1  'MARKER'  'INTORG'\n", "line 13: the integer marker 'M1'"),
        (" MI BND", " BV BND", "the bound BV makes 'Z' integer"),
        ("BOUNDS", "QUADOBJ", "QUADOBJ is not linear"),
        ("ENDATA", "", "no ENDATA"),
        ("UP        1\n", "UPP       1\n", "unknown row 'UPP'"),
        ("0.1", "1e999999999", "past the limit"),
        ("0.1", "nan", "not a finite"),
        ("SPARE     7", "BELOW     7", "two entries"),
        ("RANGES", "RANGE", "did you mean 'RANGES'"),
    ],
)
def test_refusals(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mps(write("a.mps", SAMPLE.replace(old, new)))


@given(gen.linear_programs(6))
def test_written_files_read_back_here_and_in_highs(write, lp):
    lp = dualcheck.LinearProgram(
        lp.cost, [row for row in lp.rows if None in row[1:] or row.lower <= row.upper], lp.lower, lp.upper
    )
    path = write("a.mps", format_mps(lp))
    assert dualcheck.solve(path).optimum == dualcheck.solve_lp(lp).optimum
    highs = quiet_highs()
    highs.readModel(str(path))
    assert list(highs.getLp().col_cost_) == [float(c) for c in lp.cost]
    assert list(highs.getLp().col_lower_) == [float("-inf" if low is None else low) for low in lp.lower]


@settings(max_examples=400)
@given(
    st.integers(0, len(SAMPLE)),
    st.integers(0, 12),
    st.sampled_from(["", " ", "\n", "X", "-", " 1 ", "inf", "\nRHS\n", "OBJNAME X\n", "1e"]),
)
def test_any_damage_is_read_or_refused(write, start, length, text):
    with contextlib.suppress(InputError), collecting():
        assert dualcheck.solve(write("a.mps", SAMPLE[:start] + text + SAMPLE[start + length :])).certificate
