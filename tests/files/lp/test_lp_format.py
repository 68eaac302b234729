"""The reader of the CPLEX LP format, against HiGHS's reader and against problems that are written out by hand."""

import contextlib
import gzip
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import InputError, SizeLimit
from dualcheck import generators as gen
from dualcheck.core.notes import collecting
from dualcheck.files.lp import parse_lp, read_lp
from dualcheck.files.mps import format_mps

# One problem, as each tool writes it: max 3n − 5y + x + 7.25, with a range, an empty row and every kind of bound.
WRITTEN = {
    "CPLEX": """\\ENCODING=ISO-8859-1\n\\Problem name: rich\n\nMaximize\n profit: 3 n#0 - 5 y#1 + x(1,a)#2\n    + 7.25
Subject To\n band#0: n#0 + 1.5 x(1,a)#2 - Rgband#0  = 1\n _empty#1:   >= -3\nLazy Constraints\n lz: n#0 - 4 y#1 <= 2
Bounds\n-2 <= n#0 <= 7\n 0 <= y#1 <= 1\n      x(1,a)#2 Free\n 0 <= Rgband#0 <= 7.5\nBinaries
 y#1 \nGenerals\n n#0\nEnd""",
    "GLPK": """\\* Problem: rich *\\\n\nMaximize\n profit: + 3 n - 5 y + inf\n\\* constant term = 7.25 *\\\n\nSubject To
 band: + n + 1.5 inf - ~r_1 = 1\n empty: 0 n >= -3\n lz: + n - 4 y <= 2\n\nBounds\n 0 <= ~r_1 <= 7.5\n -2 <= n <= 7
 0 <= y <= 1\n inf free\n\nGenerals\n n\n y\n\nEnd""",
    "Gurobi": """\\ Model rich
\\ LP format - for model browsing. Use MPS format to capture full model detail.\nMaximize
  3 2nd - 5 y-1 + x[a-b,-1] + 7.25 Constant\nSubject To\n x[1,a]-r: 2nd + 1.5 x[a-b,-1] - MPS_Rg = 1\n empty: >= -3
Lazy Constraints\n lz: 2nd - 4 y-1 <= 2\nBounds\n -2 <= 2nd <= 7\n -infinity <= x[a-b,-1]\n MPS_Rg <= 7.5\n Constant = 1
Binaries\n y-1\nGenerals\n 2nd\nEnd""",
    "HiGHS": """\\ File written by HiGHS .lp file handler\nmax\n obj: +3 c0 -5 c1 +1 c2  +7.25\nst
 lo: +1 c0 +1.5 c2 >= +1
 up: +1 c0 +1.5 c2 <= +8.5\n r3: >= -3\n lz: +1 c0 -4 c1 <= +2\nbounds\n -2 <= c0 <= 7\n c1 <= 1\n c2 free\nbin\n c1
gen\n c0\nsemi\nend""",
    "Pyomo": """\\* Source Pyomo model name=rich *\\\n\nmax \nmax:\n+7.25 ONE_VAR_CONSTANT\n+3 n
-5 y\n+1 x(1_a)\n\ns.t.\n
r_l_band_:\n+1 n\n+1.5 x(1_a)\n>= 1\n\nr_u_band_:\n+1 n\n+1.5 x(1_a)\n<= 8.5\n\nc_u_lz_:\n+1 n\n-4 y\n<= 2\n\nbounds
   1 <= ONE_VAR_CONSTANT <= 1\n   -2 <= n <= 7\n   -inf <= x(1_a) <= +inf\ngeneral\n  n\nbinary\n  y\nend""",
    "SCIP": """\\ SCIP STATISTICS\n\\   Problem name     : rich\nMaximize\n Obj: -5 y +3 n +1 free +7.25\nSubject to
 band_lhs: +1 n +1.5 free >= +1\n band_rhs: +1 n +1.5 free <= +8.5\n 2nd: +1 n -4 y <= +2\nBounds\n 0 <= y <= 1
 -2 <= n <= 7\n free free\nBinaries\n y\nGenerals\n n\nEnd""",
    "a person": """Maximise: 3n − 5*y + x + 7.25 \\ the profit\nSubject to:\n  1 ≤ n + 3/2 x ≤ 8.5\n  gen : n <= 4y + 2
Bounds:\n  7 >= n >= -2\n  x >= -Infinity\nintegers n, y\nbinary y\nEND""",
}


def parsed(text):
    with collecting() as notes:
        return parse_lp(text, "lp"), notes


@pytest.mark.parametrize("writer", WRITTEN)
def test_each_writer(write, writer):
    with collecting():
        found = dualcheck.solve(write("rich.lp", WRITTEN[writer]))
    # By hand: y = 1, n = 6 and x = 5/3.
    assert found.exact == 18 - 5 + Fraction(5, 3) + Fraction(29, 4)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("joinery-pulp", 256), ("depot-pyomo", 156), ("blend-highs", 17.75), ("kiln-glpk", 23), ("nine-tenths-highs", 30)],
)
def test_files_that_the_tools_wrote(name, optimum):
    with collecting():
        assert dualcheck.solve(Path(__file__).with_name("written_by_tools") / f"{name}.lp").exact == optimum


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, line_end):
    text = "min\n\t2 café\nst\n c: café >= 0.1\nend\n".replace("\n", line_end)
    with collecting():
        named = read_lp(write("M.LP.gz", gzip.compress(text.encode(encoding))))
    assert (named.variables, named.program.rows[0].lower) == (("café",), Fraction(1, 10))


@given(gen.integer_programs() | gen.linear_programs())
def test_what_highs_writes_is_read_as_highs_reads_it(write, program):
    lp, integer = (program.relaxation, program.integer) if hasattr(program, "integer") else (program, ())
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(write("m.mps", format_mps(lp, integer))))
    highs.writeModel("m.lp")
    highs.readModel("m.lp")
    theirs = highs.getLp()
    if not theirs.num_col_:  # HiGHS leaves out a variable that has no cost, no constraint and no bound.
        return
    with collecting():
        named = read_lp("m.lp")
    ours, columns = named.program, [named.variables.index(name) for name in theirs.col_names_]

    def floats(values, missing):
        return [missing if value is None else float(value) for value in values]

    assert (ours.maximize, float(ours.offset)) == (theirs.sense_ == highspy.ObjSense.kMaximize, theirs.offset_)
    assert [float(ours.cost[j]) for j in columns] == list(theirs.col_cost_)
    assert floats((ours.lower[j] for j in columns), -np.inf) == list(theirs.col_lower_)
    assert floats((ours.upper[j] for j in columns), np.inf) == list(theirs.col_upper_)
    assert floats((row.lower for row in ours.rows), -np.inf) == list(theirs.row_lower_)
    assert floats((row.upper for row in ours.rows), np.inf) == list(theirs.row_upper_)
    assert set(named.integer) == {j for j, kind in zip(columns, theirs.integrality_, strict=False) if int(kind)}
    matrix = theirs.a_matrix_
    entries = {
        (matrix.index_[k], j): matrix.value_[k]
        for j, start, stop in zip(columns, matrix.start_, matrix.start_[1:], strict=False)
        for k in range(start, stop)
    }
    assert {(i, j): float(a) for i, row in enumerate(ours.rows) for j, a in row.terms.items()} == entries


@pytest.mark.parametrize(
    ("text", "optimum", "noted"),
    [
        ("max x + x\nst x + 2 x <= 9", 6, None),
        ("max 3e1x + 2e\nst x + e <= 9", 270, None),
        ("min x + y\nst\n-x <= -2\n-x + y >= -7", 2, None),
        ("max x - 1/2 y\nst\nx <= 2\ny >= x", 1, None),
        ("max x + y(1)\nst\nx <= 0.25 (x + y(1))\n2*(y(1) - (1 - x)) <= 14", 8, "line 4: a constant on the left"),
        ("max x + y\nst\nx <= 1.5\ny <= 1.5\ngeneral x,y", 2, None),
        ("min start\nst\nstart + strat >= 4", 0, "'strat' has no cost and occurs in only one constraint"),
        ("min x\nst x > 7\ngeneral x", 7, "line 2: < and > are read as <= and >="),
        ("min full-time\nst a-b: full - time >= 1", 1, "line 1: 'full-time' is read as full minus time"),
        ("max x\nst\n9 >= x", 9, None),
        ("max x\nst x <= inf\nc: x < 4", 4, None),
        ("max gen + bin\nst\ngen + bin <= 3.5\nbounds\ngen <= 1\ngeneral gen bin", 3, None),
        ("max x\nst x + 2 <= 9", 7, "line 2: a constant on the left"),
        ("max x\nst x <= 9\nbounds x <= 5\nbinary x", 1, "narrowed to 0 and 1"),
        ("max x\nst x <= 9\nbounds\nx <= 3\nx <= 5", 5, "line 5: this bound on 'x' replaces"),
        ("max x\nst\nc: x <= 2\nc: x <= 1", 1, "as in 'c#2'"),
        ("max chairs\nst chairs <= 2.5\ngeneral chiars", Fraction(5, 2), "'chiars' is under general, but in neither"),
        ("max x + X\nst\nx <= 2\nX <= 1", 3, "'x' and 'X' are two variables"),
        ("min x\nst x >= -5\nbounds x <= -1", None, "default lower bound 0"),
        ("max x\nst x >= 1\nbounds x <= 1e20", None, "1e+20 or more in size is infinite"),
    ],
)
def test_what_people_type(text, optimum, noted):
    named, notes = parsed(text)
    assert dualcheck.solve(dualcheck.IntegerProgram(named.program, named.integer)).exact == optimum
    assert [noted in note for note in notes] == ([True] if noted else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: expected 'minimize' or 'maximize'"),
        ("min x + [ x ^ 2 ] / 2\nst x >= 1", "line 1: a quadratic term"),
        ("min x\nst\nx * y >= 1", "line 3: a quadratic term"),
        ("min x²\nst x >= 1", "line 1: a quadratic term"),
        ("min x\nst x >= 1\nSOS\n s1: S1:: x:1", "line 3: the SOS section"),
        ("min x\nst x >= 1\nSemi-Continuous\n x", "line 3: the semi-continuous section"),
        ("min x\nst x >= 1\nGeneral Constraints\n g: x = MAX ( y )", "line 3: the general constraints section"),
        ("min x\nst\nb = 1 -> x >= 1", "line 3: an indicator"),
        ("Minimize multi-objectives\n a: Priority=2\n x\nst x >= 1", "several objectives"),
        ("min x\nst x >= 1\nmax x", "line 3: a model with several objectives"),
        ("min x\nx >= 1", "line 2: expected .* 'subject to'"),
        ("min x\nst\nx(x + y) >= 1", "line 3: .* unbalanced parentheses"),
        ("min x\nst\n(x + y)(x - y) >= 1", "line 3: "),
        ("min x\nst\n2 (x + y >= 1", "line 3: expected .* a closing parenthesis"),
        ("min x\nst\n" + "(" * 5000 + "x >= 1", "line 3: parentheses are nested"),
        ("min x\nst\nx" + ")" * 5000 + " >= 1", "line 3: a name is longer than"),
        ("min 3d+2e+4n\nst d + n + e >= 1", "line 1: '2e' could start a number"),
        ("min 3e1+2e2\nst e1 + e2 >= 1", "line 1: '3e1' could start a number"),
        ("min x\nst\nx/2 >= 1", "line 3: 'x/2' looks like a division"),
        ("min x\nst\nx <= 400 kg", "line 3: 'kg' occurs only on right-hand sides"),
        ("min x\nst\nx >= 1,000", "line 3: .*found a comma"),
        ("min x\nst\nx >= 1 000", "line 3: .*found '000'"),
        ("min x\nst\nx >= 4;", "line 3: .*lp_solve"),
        ("min x\nst\nx >= 4 #need", "line 3: .*a comment starts with a backslash"),
        ("min x\nst\nx y >= 4", "line 3: expected .*found 'y'"),
        ("min x\nst\na: x >=\nb: x >= 1", "line 3: expected a right-hand side"),
        ("min x + y\nst\nx >= 2 y >= 1 + x", "line 3: two comparisons must form a range"),
        ("min x + y\nst\nx >= y\n- z >= 1", "line 4: this line could continue"),
        ("min x\nst x >= 1\nbounds\n2 x <= 4", "line 4: .*no coefficient"),
        ("min x\nst x >= 1\nbounds\nx >= inf", "line 4: 'x' has an infinite bound"),
        ("min x\nst x >= 1e999", "line 2: "),
        ("min x\nst x >= 1/0", "line 2: "),
        ("min x\nst x >= 1\nend\nx <= 0", "line 4: there is more text after End"),
        ("min x + bin\nst x >= 1\nGenerals\nbin\nx", "line 4: 'bin' could be a variable or the heading"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


def test_numbers_as_names():
    highs = "\\ File written by HiGHS\nmax\n obj: +3 1 +1 \n2E5 +7\nst\n 1: +1 1 +2 2E5 <= +9\n"
    highs += "bounds\n 1 <= 4\ngen\n 2E5\nend"
    gurobi = "\\ LP format - for model browsing\nMaximize\n 3 1 + 2E5\nSubject To\n 1: 1 + 2 2E5 <= 9\n"
    gurobi += "Bounds\n 1 <= 4\nEnd"
    for text, offset in ((highs, 7), (gurobi, 0)):
        named, _ = parsed(text)
        assert (named.variables, named.program.cost, named.program.upper) == (("1", "2E5"), (3, 1), (4, None))
        assert (named.program.rows[0].terms, named.program.offset) == ({0: 1, 1: 2}, offset)
    with pytest.raises(InputError, match="line 8: either number"):
        parsed(highs.replace("1 <= 4", "1 <= 2E5"))


def test_a_file_that_is_cut_short_never_passes_in_silence(write):
    for writer, text in WRITTEN.items():
        for length in range(0, len(text) - 1, 7):
            with collecting() as notes, contextlib.suppress(InputError):
                read_lp(write("cut.lp", text[:length]))
                assert writer == "a person"
                assert any("no End line" in note for note in notes)


def test_the_size_limit(monkeypatch):
    monkeypatch.setattr("dualcheck.files.lp.statements.MAX_ENTRIES", 3)
    with pytest.raises(SizeLimit, match="line 2"):
        parsed("min x + y\nst x + y >= 1")


@settings(max_examples=400)
@given(
    st.sampled_from(sorted(WRITTEN)),
    st.integers(0, 300),
    st.integers(0, 8),
    st.text("xe019 \n+-*/.,:<=>[]()\\", max_size=5),
)
def test_a_damaged_file_is_read_or_refused_by_line(writer, start, length, inserted):
    text = WRITTEN[writer]
    try:
        named, _ = parsed(text[:start] + inserted + text[start + length :])
    except InputError as error:
        assert str(error).startswith("line ")
    else:
        assert all(j < len(named.variables) for row in named.program.rows for j in row.terms)


def test_an_lp_file_serves_wherever_mps_does(write, cli):
    write("m.lp", "max 3 x + 2 y\nst x + y <= 4.5\ngeneral x y\nend")
    assert cli("solve", "m.lp", "--certificate", "proof.vipr").exit_code == 0
    assert "That is the problem in m.lp" in cli("check", "proof.vipr", "--model", "m.lp").output
    write("other.lp", "max 3 x + 2 y\nst x + y <= 5.5\ngeneral x y\nend")
    assert cli("check", "proof.vipr", "--model", "other.lp").exit_code == 1
    assert dualcheck.audit("m.lp", {"x": 3, "y": 1}).gap == Fraction(1, 11)
